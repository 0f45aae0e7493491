//! What each pane shows, and that it shows more with more room.

use super::User;
use crate::settings::Folders;

const SIZES: [(u16, u16); 5] = [(60, 16), (80, 24), (120, 40), (200, 55), (250, 70)];

fn marks(screen: &str) -> usize {
    screen
        .chars()
        .filter(|glyph| glyph.is_alphanumeric())
        .count()
}

#[test]
fn every_family_fits_every_size_in_ascii_and_shows_more_with_more_room() {
    for sample in ["faults", "write-buffer", "intel", "eeprom", "pair"] {
        let mut before = 0;
        for (width, height) in SIZES {
            let mut user = User::at(width, height, &format!("open sample:{sample}"));
            let screen = user.presses("e").screen();
            assert!(marks(&screen) > before, "{screen}");
            before = marks(&screen);
            for keys in ["z", "tab", "tab", "tab", "tab"] {
                user.0.ascii = false;
                let questions = user.presses(keys).screen().matches('?').count();
                user.0.ascii = true;
                assert_eq!(
                    user.screen().matches('?').count(),
                    questions,
                    "{}",
                    user.screen()
                );
            }
        }
    }
}

#[test]
fn a_toggle_shows_read_by_read_beside_the_table_and_the_flowchart() {
    User::at(120, 40, "open sample:update")
        .types(":goto 31")
        .sees("DQ6     0  1  0  1 ┊1  1")
        .sees("DQ2     0  1  0  1 ┊0  1")
        .presses("backtab backtab z")
        .sees("▸Erase suspended")
        .sees("DQ6 toggled? ━no▶ not busy");
}

#[test]
fn a_false_dq7_is_not_called_true() {
    User::at(120, 40, "sim")
        .types(":protect 0; program 0 0; wait ready; read 0")
        .sees("a DQ7 loop hangs");
}

#[test]
fn the_commands_hang_from_the_second_unlock_at_any_size() {
    for (width, height, text) in [
        (60, 16, "A0▶"),
        (80, 24, "A0▶Program"),
        (120, 40, "├─A0▶ Program"),
    ] {
        User::at(width, height, "sim")
            .types(":write 555 AA; write 2AA 55")
            .sees("━55▶[Unlock 2]")
            .sees(text);
    }
    User::at(80, 24, "sim").misses("A0▶");
    User::at(200, 55, "sim").sees("┃Read┃");
}

#[test]
fn a_dropped_sequence_still_lights_a_state() {
    User::at(80, 24, "open sample:unnamed")
        .presses("e")
        .sees("Unlock 1 ━wrong▶[Read?]");
}

#[test]
fn one_word_does_not_paint_its_sector() {
    User::at(120, 40, "sim")
        .types(":program 1000 BEEF; poll")
        .sees("░▏░")
        .sees("SA0 00000-01FFF 1 word");
}

#[test]
fn a_click_finds_a_sector_among_two_thousand() {
    User::at(200, 55, "sim")
        .types(":part SST39VF6401B")
        .presses("tab tab z")
        .clicks("1025")
        .sees("SA1025 200800-200FFF");
}

#[test]
fn a_running_erase_has_a_bar() {
    User::at(200, 55, "sim")
        .types(":erase 4; wait 350ms")
        .sees("Erase ━━")
        .sees("350 ms of about 700 ms");
}

#[test]
fn a_broken_limit_is_dimensioned_under_its_command() {
    User::at(120, 40, "open sample:faults")
        .types(":goto 68")
        .sees("├─┤ tWP 20 ns, needs 35")
        .sees(" Program 020000 ← 5A ─");
}

#[test]
fn the_buses_unfold() {
    let mut user = User::at(120, 40, "open sample:update");
    user.misses(" DQ7  ┄")
        .presses("d")
        .sees("│ DQ7 ")
        .presses("d")
        .sees("│ A0 ");
}

#[test]
fn neighbouring_cycles_have_different_times() {
    User::at(120, 40, "open sample:update")
        .types(":goto 36")
        .sees("0.300083435")
        .sees("0.300083525   90 ns");
}

#[test]
fn a_finding_is_told_whole_and_its_advice_names_commands() {
    User::at(80, 24, "open sample:unnamed")
        .presses("e")
        .sees("programmed.")
        .sees("f says what to do.");
    User::at(120, 40, "open sample:unnamed")
        .presses("e")
        .sees("own address pins.")
        .presses("f G")
        .sees("(:part names it)");
}

#[test]
fn the_theme_outlasts_the_run() {
    let state = tempfile::tempdir().unwrap();
    let folders = Folders {
        config: None,
        state: Some(state.path().into()),
    };
    User::with(folders.clone(), 80, 24, "start").presses("t");
    assert_eq!(User::with(folders, 80, 24, "start").0.theme().name, "light");
}

#[test]
fn a_picture_keeps_a_note_as_text() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("shown.svg");
    User::at(120, 40, "open sample:faults")
        .types(":goto 68")
        .types(":bookmark <script>&")
        .types(&format!(":export picture {}", path.display()));
    let svg = std::fs::read_to_string(path).unwrap();
    for text in [
        "68: &lt;script&gt;&amp;<",
        ">tWP 20 ns, needs 35<",
        "] timing-violation",
        ">Program 020000 ← 5A<",
    ] {
        assert!(svg.contains(text), "no {text} in {svg}");
    }
}
