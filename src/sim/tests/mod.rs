//! The simulated chip against the datasheets' command and status tables, row by row.

mod fine_print;

use crate::chip::Contents;
use crate::files::Source;
use crate::part::Catalog;
use crate::session::testing::{Traffic, simulate};
use crate::signal::Op;
use crate::sim::Script;
use crate::sim::script::Context;

/// Runs a script whose `expect`s must all hold.
#[track_caller]
fn run(script: &str) -> Traffic {
    let traffic = simulate(script);
    assert!(
        traffic.failed_expectations.is_empty(),
        "{script}\n{}",
        traffic.failed_expectations.join("\n")
    );
    traffic
}

#[track_caller]
fn ends_in(script: &str, state: &str) {
    assert_eq!(
        run(script).bench.flash.machine().state().name,
        state,
        "{script}"
    );
}

/// Two reads at `addr` after a script: the bits that stay high, those that toggle, and RY/BY#.
fn status(script: &str, addr: &str) -> (u32, u32, bool) {
    let traffic = run(&format!("{script};read {addr};read {addr}"));
    let [.., one, two] = traffic.cycles[..] else {
        panic!()
    };
    let toggling = one.data.differences(two.data);
    (
        two.data.value() & !toggling & !0x44,
        toggling,
        two.ready.unwrap(),
    )
}

#[test]
fn status_table() {
    let suspended = "preset 100 12B9;erase 4;wait 1ms;suspend;wait 20us";
    assert_eq!(
        status("program 100 0012", "100"),
        (0x80, 0x40, false),
        "program"
    );
    assert_eq!(
        status("program 100 0092", "100"),
        (0x00, 0x40, false),
        "program of a 1 in bit 7"
    );
    assert_eq!(
        status("erase 4", "8000"),
        (0x00, 0x44, false),
        "erase window"
    );
    assert_eq!(
        status("erase 4;wait 50us", "8000"),
        (0x08, 0x44, false),
        "erase"
    );
    assert_eq!(
        status("erase 4;wait 50us", "0"),
        (0x08, 0x40, false),
        "erase, outside its sectors"
    );
    assert_eq!(status("erase chip", "0"), (0x08, 0x44, false), "chip erase");
    assert_eq!(
        status(suspended, "8000"),
        (0x80, 0x04, true),
        "suspended, inside"
    );
    assert_eq!(
        status(suspended, "100"),
        (0x12B9, 0, true),
        "suspended, outside"
    );
    assert_eq!(
        status(&format!("{suspended};program 200 0012"), "200"),
        (0x80, 0x40, false),
        "program in suspend"
    );
    assert_eq!(
        status("preset 100 0;program 100 1;wait 360us", "100"),
        (0xA0, 0x40, false),
        "failed program"
    );
    assert_eq!(
        status("fault worn 4;erase 4;wait 16s", "8000"),
        (0x28, 0x44, false),
        "failed erase"
    );
    assert_eq!(
        status("part S29GL01GP;buffer 1F 11 22", "1F"),
        (0x82, 0x40, false),
        "buffer abort"
    );
}

#[test]
fn command_table_in_both_widths() {
    for (width, first, second, step) in [(16, "555", "2AA", 1), (8, "AAA", "555", 2)] {
        let unlock = format!("write {first} AA;write {second} 55");
        let command = |code: &str| {
            format!("width {width};protect 0;preset 9000 5A;{unlock};write {first} {code}")
        };
        run(&format!(
            "{};read 0 expect 1;read {step} expect BF mask FF;read {} expect 1;write 7 F0;\
             read 9000 expect 5A",
            command("90"),
            2 * step
        ));
        run(&format!(
            "{};write 9001 12;wait 11us;read 9001 expect 12",
            command("A0")
        ));
        run(&format!(
            "{};write 3 A0;write 9001 12;wait 11us;read 9001 expect 12;write 1 90;write 2 0;\
             write 3 A0;write 9002 0;wait 11us;read 9002 expect FF mask FF",
            command("20")
        ));
        run(&format!(
            "{};{unlock};write {first} 10;wait 4999ms;read 9000 expect 0 mask 80;wait 1ms;\
             read 9000 expect FF mask FF",
            command("80")
        ));
        run(&format!(
            "{};{unlock};write 9ABC 30;wait 700ms;read 9000 expect 0 mask 80;wait 50us;\
             read 9000 expect FF mask FF",
            command("80")
        ));
        let erasing = format!("{};{unlock};write 9000 30;wait 1ms", command("80"));
        ends_in(&format!("{erasing};write 1 B0;wait 19us"), "suspending");
        ends_in(&format!("{erasing};write 1 B0;wait 9s"), "suspended");
        ends_in(
            &format!("{erasing};write 1 B0;wait 9s;write 2 30;wait 698ms"),
            "erasing",
        );
        ends_in(&format!("width {width};{unlock};write 7 F0"), "read");
    }
}

#[test]
fn cfi_returns_to_where_it_was_entered_from() {
    run(
        "part EN29LV160JT;autoselect;read 0 expect 7F;read 100 expect 1C;query;\
         read 10 expect 51;reset;read 101 expect 22C4;reset;read 1 expect FFFF",
    );
    run("part Am29LV017B;write 1234 98;read 37 expect 80;reset;read 37 expect FF");
    ends_in("part Am29F032B;write 55 98", "read");
}

#[test]
fn parts_differ_as_their_files_say() {
    ends_in(
        "part Am29LV017B;write 1 AA;write 2 55;write 3 90",
        "autoselect",
    );
    ends_in("part Am29F032B;bypass", "read");
    ends_in(
        "part EN29LV160JB;erase 4;wait 1ms;suspend;wait ready;autoselect",
        "suspended",
    );
    ends_in(
        "erase 4;suspend;autoselect;read 8001 expect 22BF;reset",
        "suspended",
    );
    run("part EN29LV160JB;preset 10000 0;erase 4 5;wait ready;read 10000 expect 0");
    run(
        "part Am29F032B;protect 5;autoselect;read 40002 expect 1;read 70002 expect 1;\
         read 80002 expect 0",
    );
    run(
        "part SST39SF010A;preset 0 0F;program 0 3C;wait ready;read 0 expect 0C;write 555 AA;\
         write 2AA 55;write 555 90;read 1 expect FF",
    );
}

#[test]
fn a_wrong_write_ends_a_sequence_and_starts_none() {
    ends_in(
        "write 555 AA;write 555 AA;write 2AA 55;write 555 90",
        "read",
    );
    ends_in("bypass;reset", "bypass");
    ends_in(
        "preset 0 0;bypass;bypass program 0 1;wait ready;reset",
        "bypass",
    );
    run("preset 8000 0;erase 4;reset;wait 1s;read 8000 expect 0");
}

#[test]
fn protection() {
    run("protect 4;program 8000 0;read 8000 expect 80 mask 80;wait 1us;read 8000 expect FFFF");
    run(
        "protect 4;pin RESET# vid;program 8000 0;wait ready;pin RESET# high;program 8001 0;\
         wait ready;read 8000 expect 0;read 8001 expect FFFF",
    );
    run(
        "protect 4 in-system;autoselect;read 8002 expect 1;reset;unprotect in-system;autoselect;\
         read 8002 expect 0",
    );
    run("pin RESET# vid;write 0 60;write 8002 60;wait 149us;write 8002 40;read 8002 expect 0");
    run("write 0 60;write 8002 60;wait 150us;write 8002 40;autoselect;read 8002 expect 0");
    run(
        "protect 4;pin A9 vid;read 0 expect 1;read 1 expect 22BF;read 8002 expect 1;\
         pin A9 normal;read 1 expect FFFF",
    );
}

#[test]
fn hardware_keeps_writes_out() {
    for hindrance in [
        "write 555 90 pulse 4ns",
        "write 555 90 oe-low",
        "write 555 90 at-power-up",
        "vcc 2.4;write 555 90;vcc 3",
        "pin RESET# low hold 1us;write 555 90;pin RESET# high",
    ] {
        run(&format!(
            "write 555 AA;write 2AA 55;{hindrance};read 1 expect FFFF"
        ));
    }
}

#[test]
fn reset_needs_its_pulse_and_its_recovery() {
    let erasing = "erase 4;wait 1ms";
    ends_in(
        &format!("{erasing};pin RESET# low hold 499ns;pin RESET# high"),
        "erasing",
    );
    let traffic = run(&format!(
        "{erasing};pin RESET# low hold 500ns;pin RESET# high;read 0;wait 20us;read 0 expect FFFF"
    ));
    let early = traffic.cycles.iter().nth_back(1).unwrap();
    assert_eq!((early.data.known(), early.ready), (0, Some(false)));
    assert_eq!(
        traffic.bench.flash.memory.sector(4).contents,
        Contents::Undefined
    );
}

#[test]
fn faults_repeat_from_their_seed() {
    let garbage = |seed: u32| {
        run(&format!(
            "seed {seed};fault power-loss;erase 4;wait 1s;repeat 8;read 8000+$i;end"
        ))
        .cycles
        .iter()
        .map(|cycle| cycle.data.value())
        .collect::<Vec<_>>()
    };
    assert_eq!(garbage(1), garbage(1));
    assert_ne!(garbage(1), garbage(2));
    ends_in("fault slow;program 0 0;wait 359us", "programming");
    ends_in("fault stuck 0 DQ9 high;program 0 0;wait 360us", "failed");
    run("fault silent;preset 0 0F;program 0 3C;wait 11us;read 0 expect 0C");
}

#[test]
fn erases_are_counted_and_power_modes_named() {
    assert_eq!(
        run("repeat 3;erase 2;poll;end;erase chip;poll toggle")
            .bench
            .flash
            .memory
            .sector(2)
            .erases,
        4
    );
    let power = |script: &str, made| run(script).bench.power(made);
    assert_eq!(power("read 0", Some(Op::Read)), "reading, 7 mA");
    assert_eq!(power("read 0", None), "standby, 0.2 µA");
    assert_eq!(power("pin CE# low;read 0", None), "output disabled, 7 mA");
    assert_eq!(
        power("pin CE# low;read 0;wait 1us", None),
        "automatic sleep, 0.2 µA"
    );
    assert_eq!(power("erase 0", None), "programming or erasing, 15 mA");
}

#[test]
fn the_write_buffer_takes_one_page() {
    run("part S29GL128P;buffer 20 1 2 3;poll;read 22 expect 3");
    ends_in("part S29GL128P;buffer 3F 1 2;reset", "aborted");
    run("part S29GL128P;buffer 3F 1 2;reset abort;read 3F expect FFFF");
    ends_in(
        "part S29GL128P;write 555 AA;write 2AA 55;write 0 25;write 0 20",
        "aborted",
    );
}

#[test]
fn a_mistake_is_shown_with_its_line_and_a_caret_before_anything_runs() {
    for (text, line, word) in [
        ("read 0\nwrit 0 0", 2, "did you mean write"),
        ("write 555", 1, "hex data"),
        ("wait 5", 1, "a time"),
        ("read 20000", 1, "beyond the Am29LV200BB"),
        ("width 8\nprogram 0 100", 2, "x8 bus"),
        ("repeat 4\nread 1FFFD+$i\nend", 2, "20000h is beyond"),
        ("erase 7", 1, "sectors 0 to 6"),
        ("repeat 2\nread 0", 1, "no `end`"),
        ("part Am29F032B\nwidth 16", 2, "no x16 mode"),
        ("read 0\npart Am29F032B", 2, "first statement"),
        ("load no-such.bin", 1, "no-such.bin"),
        (
            "repeat 100000\nrepeat 100000\nend\nend",
            2,
            "limit of 100000000 steps",
        ),
    ] {
        let error = Script::parse(
            Source {
                name: "a.nor",
                text,
            },
            &Context::new(Catalog::built_in()),
        )
        .unwrap_err();
        assert!(
            error.line == line && error.message.contains(word) && error.to_string().contains('^'),
            "{error}"
        );
    }
}

#[test]
fn every_step_prints_as_a_statement_that_reads_back() {
    let text = "write 1 2 pulse 9ns by-ce oe-low;read 1 expect 2 mask 3;wait 1.5 us;\
        pin reset vid hold 1us;pin BYTE# low;pin A9 vid;vcc 2.5 hold 1us;protect SA1 # a comment;\
        preset 1 2;seed 7;fault stuck 1 DQ2 low;fault short A3 high;\
        fault power-loss 1ms"
        .replace(';', "\n");
    let steps = |text: &str| {
        let mut lab = crate::timeline::Lab::new(
            Script::parse(
                Source { name: "a", text },
                &Context::new(Catalog::built_in()),
            )
            .unwrap(),
        )
        .unwrap();
        lab.send_all();
        let printed: Vec<_> = lab
            .steps()
            .iter()
            .map(|entry| entry.step.to_string())
            .collect();
        (
            lab.steps()
                .iter()
                .map(|entry| entry.step.clone())
                .collect::<Vec<_>>(),
            printed.join("\n"),
        )
    };
    let (first, saved) = steps(&text);
    assert_eq!((first.len(), &first[..]), (13, &steps(&saved).0[..]));
}
