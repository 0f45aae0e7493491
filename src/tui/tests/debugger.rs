//! Debugging a script.

use std::path::PathBuf;

use insta::assert_snapshot;
use tempfile::TempDir;

use super::User;

/// Lines 3 to 6 make no poll, so that the cycles are easy to count: 5 a turn.
const SCRIPT: &str = "\
# A table, with a mistake in its check.
repeat 4
  program 100+$i 10+$i
  wait ready
  read 100+$i expect 10+$i
end
read 101 expect 12
read 102 expect 12
";

pub(super) fn stepping(script: &str) -> (User, PathBuf, TempDir) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("table.nor");
    std::fs::write(&path, script).unwrap();
    (
        User::at(120, 40, &format!("sim {}", path.display())),
        path,
        folder,
    )
}

#[test]
fn a_failed_expect_stops_every_kind_of_run_and_is_counted() {
    for keys in ["G", "space", "C", "j j j j j"] {
        let (mut user, ..) = stepping(SCRIPT);
        user.presses(keys)
            .sees("cycle 21/21")
            .sees("✖ 1 failed expect")
            .sees("✖▶  7 read 101")
            .sees("but 0012 was expected");
    }
    let (mut user, ..) = stepping(SCRIPT);
    user.types(":unbreak expect")
        .presses("G")
        .sees("cycle 22/22")
        .presses("g e")
        .sees("cycle 21/22");
}

#[test]
fn a_line_breakpoint_stops_at_each_turn_in_both_directions() {
    let (mut user, ..) = stepping(SCRIPT);
    user.types(":break line 5")
        .types(":continue")
        .sees("cycle 4/4")
        .sees("●▶  5")
        .sees("Stopped before line 5");
    user.presses("C")
        .sees("cycle 9/9")
        .presses("C")
        .sees("cycle 14/14");
    user.presses("<")
        .sees("cycle 9/14")
        .types(":continue back")
        .sees("cycle 4/14")
        .presses("<")
        .sees("cycle 0/14");
    user.presses("C C C")
        .sees("cycle 14/14")
        .sees("●▶  5")
        .presses("C")
        .sees("cycle 19/19");
    user.presses("u").sees("cycle 14/14");
    user.types(":break line 9")
        .sees("does nothing from line 9")
        .types(":break line x")
        .sees("line's number");
}

#[test]
fn breakpoints_on_addresses_states_and_rules_stop_a_run() {
    let (mut user, ..) = stepping(SCRIPT);
    user.types(":break W 102")
        .presses("space")
        .sees("cycle 14/14")
        .sees("breakpoint: W 102");
    user.types(":break state programming")
        .presses("G")
        .sees("cycle 19/19");
    let (mut user, ..) = stepping("program 0 1\nread 0\nread 0\nwrite 555 AA\npoll\nread 0\n");
    user.types(":break write-while-busy")
        .presses("C")
        .sees("cycle 7/");
}

#[test]
fn a_long_run_stops_at_its_breakpoint_and_is_undone_at_once() {
    let (mut user, ..) = stepping("repeat 12000\nread $i\nend\n");
    user.types(":break 2000")
        .presses("C")
        .sees("cycle 8193/8193")
        .sees("3,807 steps to go");
    user.presses("u")
        .sees("cycle 0/0")
        .presses("U")
        .sees("cycle 8193/8193");
}

#[test]
fn breakpoints_are_listed_removed_singly_and_saved() {
    let (mut user, path, _folder) = stepping(SCRIPT);
    user.types(":break line 2")
        .types(":break erase")
        .types(":watch 101")
        .types(":breaks")
        .sees("line 3");
    user.presses("j j enter")
        .sees("stops at: expect; line 3")
        .types(":unbreak erase")
        .sees("no breakpoint at erase");
    user.types(":save");
    let mut user = User::at(120, 40, &format!("sim {}", path.display()));
    user.sees("101h = FFFFh")
        .presses("C")
        .sees("cycle 0/0")
        .sees("before line 3")
        .presses("C")
        .sees("cycle 5/5");
}

#[test]
fn the_script_can_be_focused_scrolled_and_clicked() {
    let (mut user, ..) = stepping(&format!("{SCRIPT}{}read 7777\n", "read 0\n".repeat(40)));
    user.presses("backtab j j !")
        .sees("●▸  5")
        .presses("! j j enter")
        .sees("cycle 20/20");
    user.misses("read 7777")
        .presses("J J J J J")
        .sees("▸ 49 read 7777");
    user.presses("K K K K K")
        .clicks("wait ready")
        .clicks("wait ready")
        .sees("●▸  4");
}

#[test]
fn a_watch_shows_the_cell_at_the_cursor_as_wide_as_the_bus() {
    let (mut user, ..) = stepping(SCRIPT);
    user.types(":watch 100")
        .types(":watch 101h")
        .types(":break line 3")
        .presses("C C");
    assert_snapshot!("debugging", user.screen());
    user.sees("100h = 0010h (was FFFFh)  101h = FFFFh")
        .presses("g")
        .sees("100h = FFFFh");
    user.types(":unwatch 100")
        .misses("100h =")
        .types(":watch 20000")
        .sees("beyond the end");
    let (mut user, ..) = stepping("chips 2\npreset 5 12345678\nread 0\n");
    user.types(":watch 5").sees("5h = 12345678h");
    User::at(120, 40, "sim")
        .presses("W")
        .types(":preset 5 12; read 0")
        .types(":watch 5")
        .sees("5h = 12h");
}

#[test]
fn reloading_runs_the_mended_script_to_the_same_line() {
    let (mut user, path, _folder) = stepping(SCRIPT);
    user.types(":watch 101")
        .presses("G")
        .sees("1 failed expect");
    std::fs::write(&path, "read 0\nwrit 0 0\n").unwrap();
    user.types(":reload")
        .sees("table.nor:2")
        .sees("cycle 21/21");
    std::fs::write(&path, SCRIPT.replace("101 expect 12", "101 expect 11")).unwrap();
    user.types(":reload")
        .sees("cycle 21/21")
        .misses("failed expect")
        .sees("▶  7 read 101 expect 11");
    user.presses("l").sees("101h = 0011h").types(":edit");
    assert_eq!(user.0.to_edit, Some(path));
    user.types(":read 0").types(":reload").sees("unsaved work");
    User::at(120, 40, "sim")
        .types(":reload")
        .sees("needs a script");
}

#[test]
fn breakpoints_and_the_present_line_move_with_their_statements() {
    let (mut user, path, _folder) = stepping(SCRIPT);
    user.types(":break line 5").presses("C C");
    std::fs::write(&path, format!("# Two more\n# lines.\n{SCRIPT}# And one.\n")).unwrap();
    user.types(":reload")
        .sees("cycle 9/9")
        .sees("●▶  7   read 100+$i");
}

#[test]
fn the_script_shows_its_line_at_any_size() {
    let (mut user, ..) = stepping(SCRIPT);
    user.types(":watch 100").presses("G");
    for (width, height) in [(60, 16), (80, 24), (100, 26), (200, 24), (250, 70)] {
        user.0.area = ratatui::layout::Rect::new(0, 0, width, height);
        user.sees("✖▶  7 read 101");
    }
}
