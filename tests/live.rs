//! The command on a pipe that stays open.
#![cfg(unix)]

use std::error::Error;
use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, Command, Stdio};

const NORSCOPE: &str = env!("CARGO_BIN_EXE_norscope");

type Outcome<T = ()> = Result<T, Box<dyn Error>>;

fn start(arguments: &[&str]) -> Outcome<Child> {
    let mut command = Command::new(NORSCOPE);
    Ok(command
        .args(arguments)
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()?)
}

fn whole_output(arguments: &[&str]) -> Outcome<String> {
    Ok(String::from_utf8(
        Command::new(NORSCOPE).args(arguments).output()?.stdout,
    )?)
}

#[test]
fn commands_come_before_the_pipe_ends_and_ctrl_c_gives_the_report() -> Outcome {
    let mut child = start(&["decode", "-", "--part", "Am29LV200BT"])?;
    let mut input = child.stdin.take().ok_or("no input")?;
    let mut output = BufReader::new(child.stdout.take().ok_or("no output")?);
    input.write_all(&std::fs::read("traces/unlock-554.csv")?)?;
    let mut lines = output.by_ref().lines().map_while(Result::ok);
    assert!(lines.any(|line| line.contains("ignored")));

    Command::new("sh")
        .args(["-c", &format!("kill -INT {}", child.id())])
        .status()?;
    let mut rest = String::new();
    output.read_to_string(&mut rest)?;
    assert!(rest.contains("error[bad-unlock-address]"), "{rest}");
    assert!(child.wait()?.success());
    Ok(())
}

#[test]
fn pauses_change_neither_the_cycles_nor_the_findings() -> Outcome {
    let file = "traces/faults.vcd";
    let capture = std::fs::read(file)?;
    for (command, compared) in [("cycles", ""), ("decode", "\"type\":\"finding\"")] {
        let mut child = start(&[command, "-", "--format", "jsonl"])?;
        let mut input = child.stdin.take().ok_or("no input")?;
        for piece in capture.chunks(capture.len() / 6) {
            input.write_all(piece)?;
            std::thread::sleep(std::time::Duration::from_millis(200));
        }
        drop(input);
        let live = String::from_utf8(child.wait_with_output()?.stdout)?;
        let stored = whole_output(&[command, file, "--format", "jsonl"])?;
        let lines = |text: &str| {
            text.lines()
                .filter(|line| line.contains(compared))
                .map(String::from)
                .collect::<Vec<_>>()
        };
        assert_eq!(lines(&live), lines(&stored));
        assert!(lines(&live).len() > 2);
    }
    Ok(())
}
