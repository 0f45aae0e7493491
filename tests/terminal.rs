//! The real binary on a real terminal: it draws, takes keys, and always gives the terminal back.
#![cfg(unix)]

#[path = "support/terminal.rs"]
mod terminal;

use terminal::{Outcome, Terminal};

const NORSCOPE: &str = env!("CARGO_BIN_EXE_norscope");

fn is_restored(screen: &vt100::Screen) -> bool {
    !screen.alternate_screen()
        && !screen.hide_cursor()
        && screen.mouse_protocol_mode() == vt100::MouseProtocolMode::None
}

#[test]
fn it_steps_through_a_capture_and_quits() -> Outcome<()> {
    let mut terminal = Terminal::start(NORSCOPE, &["traces/faults.vcd"], 120, 40)?;
    for text in [
        "cycle 1/73",
        "Commands",
        "State machine",
        "Sector map",
        "Status bits",
        "Timing",
    ] {
        terminal.wait_for(text)?;
    }
    assert!(!is_restored(terminal.screen()));
    terminal.press("e")?;
    terminal.wait_for("This program came 40 ns into")?;
    terminal.press("q")?;
    terminal.wait_until(is_restored)?;
    assert_eq!(terminal.child.wait()?.exit_code(), 0);
    Ok(())
}

#[test]
fn sigterm_restores_the_terminal() -> Outcome<()> {
    let mut terminal = Terminal::start(NORSCOPE, &["sim"], 80, 24)?;
    terminal.wait_for("cycle 0/0")?;
    let pid = terminal.child.process_id().ok_or("no process")?;
    std::process::Command::new("sh")
        .args(["-c", &format!("kill -TERM {pid}")])
        .status()?;
    terminal.wait_until(is_restored)?;
    assert_eq!(terminal.child.wait()?.exit_code(), 143);
    Ok(())
}

#[test]
fn a_bad_file_is_told_on_the_restored_terminal() -> Outcome<()> {
    let mut terminal = Terminal::start(NORSCOPE, &["LICENSE"], 200, 24)?;
    terminal
        .wait_until(|screen| is_restored(screen) && screen.contents().contains("error: LICENSE"))?;
    assert_eq!(terminal.child.wait()?.exit_code(), 2);
    Ok(())
}

#[test]
fn the_editor_gets_the_terminal_and_its_keys_and_the_script_is_read_again() -> Outcome<()> {
    let folder = tempfile::tempdir()?;
    let script = folder.path().join("a.nor").display().to_string();
    std::fs::write(&script, "read 0 expect 0\n")?;
    let editor = "EDITOR=echo editing; head -n 1 >";
    let mut terminal = Terminal::start("env", &[editor, NORSCOPE, "sim", &script], 120, 40)?;
    terminal.wait_for("cycle 0/0")?;
    terminal.press("G:edit\r")?;
    terminal.wait_until(|screen| is_restored(screen) && screen.contents().contains("editing"))?;
    terminal.press("read 77 expect FFFF\r")?;
    terminal.wait_for("1 read 77 expect FFFF")?;
    terminal.press("q")?;
    terminal.wait_until(is_restored)?;
    assert_eq!(terminal.child.wait()?.exit_code(), 0);
    Ok(())
}

#[test]
fn ctrl_c_leaves_no_file_half_written_and_a_replaced_file_keeps_its_mode() -> Outcome<()> {
    use std::os::unix::fs::PermissionsExt;

    let folder = tempfile::tempdir()?;
    let [script, output] =
        ["a.nor", "a.vcd"].map(|name| folder.path().join(name).display().to_string());
    let run = || Terminal::start(NORSCOPE, &["run", &script, "-o", &output], 80, 24);
    std::fs::write(&script, "repeat 40000000\nwrite 0 F0\nend\n")?;
    let mut terminal = run()?;
    terminal.wait_for("F0")?;
    terminal.press("\x03")?;
    assert!(!terminal.child.wait()?.success());
    assert_eq!(std::fs::read_dir(&folder)?.count(), 1);

    std::fs::write(&script, "read 0\n")?;
    std::fs::write(&output, "")?;
    std::fs::set_permissions(&output, PermissionsExt::from_mode(0o600))?;
    assert!(run()?.child.wait()?.success());
    assert_eq!(
        std::fs::metadata(&output)?.permissions().mode() & 0o777,
        0o600
    );
    Ok(())
}

#[test]
fn ctrl_z_gives_the_terminal_back_until_the_job_goes_on() -> Outcome<()> {
    let mut terminal = Terminal::start(NORSCOPE, &["traces/faults.vcd"], 120, 40)?;
    terminal.wait_for("cycle 1/73")?;
    terminal.press("\x1A")?;
    terminal.wait_until(is_restored)?;
    // It stops just after it has restored the terminal.
    let pid = terminal.child.process_id().ok_or("no process")?;
    let resume = format!("while kill -CONT {pid} 2>/dev/null; do sleep 0.1; done");
    let mut resumer = std::process::Command::new("sh")
        .args(["-c", &resume])
        .spawn()?;
    terminal.wait_for("cycle 1/73")?;
    terminal.press("l")?;
    terminal.wait_for("cycle 2/73")?;
    resumer.kill()?;
    resumer.wait()?;
    Ok(())
}
