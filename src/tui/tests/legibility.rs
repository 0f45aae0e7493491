//! The screen says what is so, and says it whole.

use super::User;

const UPDATE: &str = concat!("sim ", env!("CARGO_MANIFEST_DIR"), "/traces/update.nor");

#[test]
fn a_read_shows_its_data_at_the_default_zoom() {
    User::in_lesson(1, 2)
        .types(":read 101")
        .sees("4E71◇")
        .sees("BEEF◇")
        .misses("▒");
}

#[test]
fn time_inside_a_cycle_is_not_folded() {
    let mut user = User::at(120, 40, "sim");
    user.types(":write 555 AA")
        .presses("+ + +")
        .sees(&format!("└{}┘", "─".repeat(39)));
}

#[test]
fn the_second_read_of_dq5_is_the_verdict() {
    User::in_lesson(7, 2)
        .presses("p")
        .sees("check once more")
        .presses("p")
        .sees("failed, send F0 ")
        .sees("◂ watch")
        .presses("z")
        .sees("never finished");
}

#[test]
fn a_poll_is_described_for_both_algorithms() {
    User::at(120, 40, UPDATE)
        .presses(&"l ".repeat(24))
        .sees("DQ6 toggled, DQ7 not true → read again");
    User::in_lesson(6, 1)
        .types(":read 0")
        .sees("Poll 1: read again, compare DQ6 ");
}

#[test]
fn recovery_and_lockout_are_named() {
    User::in_lesson(15, 1)
        .presses("R")
        .sees("recovering from the reset (tREADY)")
        .presses("a")
        .sees("has recovered");
    let mut user = User::at(120, 40, "sim");
    user.types(":vcc 2.0")
        .sees("VCC is now 2.0 V. The chip is locked out by low VCC")
        .misses("Held in reset");
}

#[test]
fn a_lesson_on_a_small_screen_keeps_titles_and_explanations_whole() {
    User::in_lesson(15, 1).sees("◂ watch ").sees(" 256 KiB ");
    User::in_lesson(3, 1).presses("A").sees("F0h.").misses("…");
}

#[test]
fn a_menu_shows_that_it_goes_on() {
    User::at(80, 24, "learn")
        .sees("↓ 12 more")
        .misses("↑")
        .presses("G")
        .sees("↑ 15 more")
        .misses("↓");
}

#[test]
fn a_code_without_an_address_does_not_borrow_the_next() {
    User::at(120, 40, UPDATE)
        .presses(&"l ".repeat(13))
        .sees("Takes 30h in a sector, or 10h at 555h");
}

#[test]
fn the_next_command_key_sends_a_script_on() {
    User::at(120, 40, UPDATE)
        .presses("j")
        .sees("cycle 3/3")
        .presses(&"l ".repeat(21))
        .presses("j")
        .sees("[Programming]");
}

#[test]
fn a_long_subject_keeps_its_address() {
    let mut user = User::at(120, 40, "sim");
    user.types(":write 555 AA; write 2AB 55; write 555 A0; write 1F846 0")
        .sees("meant: program 1F846");
}
