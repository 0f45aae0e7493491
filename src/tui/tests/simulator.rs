//! Driving the simulated chip.

use insta::assert_snapshot;

use super::User;

#[test]
fn a_command_from_the_menu_is_sent_a_cycle_a_key() {
    let mut user = User::at(120, 40, "sim");
    assert_snapshot!("menu", user.presses("c").screen());
    user.presses("enter enter")
        .sees("sends write 555 AA")
        .presses("l")
        .sees("[Unlock 1]")
        .sees("Takes 55h at 2AAh");
    assert_snapshot!("programming", user.presses("l l l p").screen());
    user.presses("a")
        .sees("from Programming to Read array")
        .presses("p")
        .sees("1234h");
}

#[test]
fn a_refused_write_says_why() {
    let mut user = User::at(120, 40, "sim");
    user.presses("w")
        .types("555 AA")
        .presses("w")
        .types("2AB 55")
        .sees("Refused: here the chip takes only 55h at 2AAh");
    user.types(":erase 1")
        .presses("a w")
        .types("555 AA")
        .sees("Refused: the chip is busy");
    user.presses("w")
        .types("5G5 0")
        .sees("5G5: expected a hex address");
}

#[test]
fn going_back_and_acting_starts_a_new_future_that_can_be_undone() {
    let mut user = User::at(120, 40, "sim");
    user.types(":program 100 1")
        .presses("h h")
        .sees("In the past")
        .presses("w")
        .types("555 90")
        .sees("cycle 3/3")
        .sees("[Autoselect]");
    user.presses("u")
        .sees("cycle 4/4")
        .sees("[Programming]")
        .presses("u")
        .sees("cycle 0/0")
        .presses("u")
        .sees("Nothing to undo");
    user.presses("U U").sees("[Autoselect]");
}

#[test]
fn single_keys_reset_and_change_width_and_part() {
    let mut user = User::at(120, 40, "sim");
    user.presses("W")
        .sees("Am29LV200BB-90 x8")
        .types(":erase 4")
        .presses("a R")
        .sees("interrupted-by-reset")
        .sees("! undefined");
    user.presses("P")
        .types("29f010b")
        .sees("Am29F010B x8")
        .presses("u")
        .sees("Am29LV200BB-90");
}

#[test]
fn a_session_is_saved_as_a_script_that_steps_through_again() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("session.nor").display().to_string();
    let mut user = User::at(120, 40, "sim");
    user.types(":program 100 1234; poll; read 100 expect 1234")
        .presses("q")
        .sees("unsaved work")
        .presses("esc");
    user.types(&format!(":export script {path}")).presses("q");
    assert!(user.0.has_quit);
    let mut user = User::at(120, 40, &format!("sim {path}"));
    user.presses("l l")
        .sees("▶  3 program 100 1234")
        .presses("G")
        .sees("finished")
        .sees("1234h");
}
