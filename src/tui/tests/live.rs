//! A capture that is still being written.

use std::fs::File;
use std::io::Write;
use std::ops::Range;

use super::User;
use crate::capture::{Input, Live};
use crate::tui::input::keys::Key;

const HEAD: &str = "op,addr,data\nW,554,AA\nW,2AA,55\nW,555,A0\nW,100,12\nR,100,FF\n";

fn following() -> (User, File, tempfile::TempDir) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("growing.csv");
    let mut file = File::create(&path).unwrap();
    file.write_all(HEAD.as_bytes()).unwrap();
    let mut user = User::at(120, 40, "start");
    user.0.options.read.live = Live::new(true);
    user.0.open_capture(Input::File(path));
    user.until_cycles(5);
    (user, file, folder)
}

fn add_reads(file: &mut File, addrs: Range<u32>) {
    let rows: String = addrs.map(|addr| format!("R,{addr:X},FF\n")).collect();
    file.write_all(rows.as_bytes()).unwrap();
}

/// The usual helpers wait for the end of the input.
impl User {
    fn until_cycles(&mut self, count: usize) -> &mut Self {
        while !self
            .0
            .viewer()
            .is_some_and(|viewer| viewer.timeline.len() == count && viewer.timeline.is_complete)
        {
            assert!(self.0.pause().is_some(), "{}", self.screen());
            self.0.tick();
        }
        self
    }

    fn taps(&mut self, key: &str) -> &mut Self {
        self.0.handle(&crossterm::event::Event::Key(
            Key::parse(key).unwrap().into(),
        ));
        self
    }
}

#[test]
fn the_cursor_keeps_to_the_newest_cycle_until_it_is_moved_or_meets_a_breakpoint() {
    let (mut user, mut file, _folder) = following();
    user.sees("● live").sees("cycle 5/5").sees("Failed");
    add_reads(&mut file, 0..3);
    user.until_cycles(8).sees("cycle 8/8").taps("h");
    add_reads(&mut file, 0..3);
    user.until_cycles(11).sees("cycle 7/11").taps("G");
    user.0.run_line("break R 22").unwrap();
    add_reads(&mut file, 0x20..0x28);
    user.until_cycles(19)
        .sees("cycle 14/19")
        .sees("breakpoint: R 22");
    user.presses("ctrl-c")
        .misses("● live")
        .sees("cycle 14/19")
        .presses("ctrl-c");
    assert!(user.0.has_quit);
}

#[test]
fn past_its_budget_a_stream_drops_old_cycles_and_keeps_its_findings() {
    let (mut user, mut file, _folder) = following();
    add_reads(&mut file, 0..20_000);
    user.until_cycles(20_005);
    let loader = user.0.viewer_mut().unwrap().loader.as_mut().unwrap();
    loader.stream.as_mut().unwrap().budget.cycles = 10_000;
    add_reads(&mut file, 0..10);
    user.until_cycles(20_015)
        .sees("dropped)")
        .sees("cycle 20015/20015")
        .sees("Failed");
    let first = user.viewer().timeline.first_cycle();
    assert!((8_192..16_384).contains(&first));
    for key in [
        "g", "k", "e", "0", "-", "f", "enter", "x", "x", "v", "T", "T", "<",
    ] {
        user.taps(key).screen();
    }
    user.sees(&format!("cycle {}/", first + 1))
        .taps("f")
        .sees("bad-unlock-address");
}
