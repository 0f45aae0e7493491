//! What real chips and drivers do, as short cycle lists.

use crate::diagnose::Severity;
use crate::export::WaveFormat;
use crate::files::Source;
use crate::part::Catalog;
use crate::session::testing::{Followed, cycle_list, decode, simulate};
use crate::signal::testing::cycles;
use crate::signal::{Pin, PinSet};
use crate::sim::Script;
use crate::sim::script::Context;
use crate::timeline::{Lab, Timeline};

/// Follows cycles written as [`cycles`] reads them.
pub fn listed(part: Option<&str>, text: &str) -> Followed {
    decode(cycle_list(&cycles(text)), part)
}

#[track_caller]
fn assert_follows(part: Option<&str>, cycles: &str, outline: &str, rules: &[&str]) {
    let decoded = listed(part, cycles);
    assert_eq!(
        (
            decoded.outline().as_str(),
            &decoded.rules(Severity::Warning)[..]
        ),
        (outline, rules),
        "{}",
        decoded.told()
    );
}

const F032: Option<&str> = Some("Am29F032B");

#[test]
fn dq7_may_turn_true_one_read_early() {
    assert_follows(
        F032,
        "U W555=A0 W100=B5 R100=00 R100=40 R100=80 R100=B5",
        "program:done",
        &[],
    );
    assert_follows(
        F032,
        "U W555=A0 W100=B5 R100=00 R100=40 R100=80 W0=F0",
        "program:done reset:done",
        &[],
    );
}

#[test]
fn a_chip_may_show_nothing_inside_the_erase_window() {
    assert_follows(
        F032,
        "U W555=80 U W10000=30 R10000=80 R10000=80 W20000=30 +60 R10000=08 R10000=4C +900000 R10000=FF",
        "sector_erase:done",
        &[],
    );
}

#[test]
fn dq3_overrules_the_clock() {
    let decoded = listed(
        F032,
        "U W555=80 U W10000=30 +70 W20000=30 R10000=00 R10000=44 +900000 R10000=FF",
    );
    assert_eq!(
        (
            decoded.records[0].erase().unwrap().addrs.len(),
            decoded.told()
        ),
        (2, String::new())
    );
}

#[test]
fn a_command_is_not_lost_just_because_nobody_waited() {
    assert_follows(
        F032,
        "U W555=A0 W100=12 U W555=A0 W101=34 R101=80 R101=C0 R101=34",
        "program:unknown program:done",
        &[],
    );
    assert_follows(
        F032,
        "U W555=80 U W0=30 +99 U W555=80 U W10000=30 R10000=00 R10000=44",
        "sector_erase:unknown sector_erase:unknown",
        &[],
    );
}

#[test]
fn status_that_only_the_earlier_command_explains_shows_a_loss() {
    assert_follows(
        F032,
        "U W555=A0 W100=12 U W555=A0 W101=B4 R101=80 R101=C0 R101=80",
        "program:unknown program:ignored",
        &["write-while-busy"],
    );
}

#[test]
fn a_suspend_that_comes_too_late_is_no_fault() {
    let cycles = "U W555=80 U W10000=30 +900000 W10000=B0 R10000=FF R10000=FF U W555=A0 W10000=12 R10000=12 W10000=30";
    assert_follows(
        F032,
        cycles,
        "sector_erase:done erase_suspend:done program:done erase_resume:ignored",
        &[],
    );
}

#[test]
fn a_capture_may_begin_in_the_middle_of_anything() {
    assert_follows(F032, "R0=08 R0=4C R0=08 R0=FF R0=FF", "", &[]);
    assert_follows(F032, "R0=01 R1=41 W0=F0 R0=C3 R1=5A", "reset:done", &[]);
    assert_follows(
        Some("Am29LV017B"),
        "W0=A0 W100=12 R100=80 R100=C0 R100=12 W0=90 W0=00",
        "bypass_program:done bypass_reset:done",
        &[],
    );
}

#[test]
fn a_chip_that_answers_a_wrong_unlock_is_followed_with_a_note() {
    let decoded = listed(
        Some("Am29LV200BB"),
        "WAAA=AA W554=55 WAAA=A0 W100=12 R100=80 R100=C0 R100=12",
    );
    assert_eq!(
        (
            decoded.outline().as_str(),
            decoded.rules(Severity::Note),
            decoded.rules(Severity::Warning)
        ),
        ("program:done", vec!["bad-unlock-address"], vec![])
    );
}

#[test]
fn crossed_probes_are_decoded_through() {
    let decoded = listed(
        None,
        "W555=55 W2AA=AA W555=09 R0=80 R1=82 W0=0F W555=55 W2AA=AA W555=05 W100=48 R100=01 R100=03 R100=48",
    );
    assert_eq!(
        (
            decoded.session.setup().part().name.as_str(),
            decoded.records.last().unwrap().data.value()
        ),
        ("Am29F032B", 0x12)
    );
    assert_eq!(
        (
            decoded.rules(Severity::Note),
            decoded.rules(Severity::Warning)
        ),
        (vec!["data-lines-swapped"], vec![])
    );
}

#[test]
fn probing_at_several_addresses_is_a_working_habit() {
    let decoded = listed(
        None,
        "W0=F0F0 W0=FFFF WAA=9898 R20=FFFF W0=F0F0 U W555=9898 R10=FFFF W0=00F0 W55=0098 R10=0051 R11=0052 R12=0059 W0=00F0",
    );
    assert_eq!(
        decoded.rules(Severity::Warning),
        [""; 0],
        "{}",
        decoded.told()
    );
}

#[test]
fn each_mistake_in_an_unlock_address_is_named() {
    for (part, cycles, words) in [
        (
            "Am29LV200BB",
            "W555=AA W2AA=55 W555=A0 W9=12 R9=FF",
            "word-mode addresses",
        ),
        (
            "Am29LV200BB",
            "WAAA=00AA W554=0055 WAAA=00A0 W9=1234 R9=FFFF",
            "doubled",
        ),
        (
            "Am29LV200BB",
            "W2AA=00AA W155=0055 W2AA=00A0 W9=1234 R9=FFFF",
            "halved",
        ),
        ("SST39SF040", "W555=AA W2AA=55 W555=A0 W9=12 R9=FF", "5555h"),
    ] {
        let decoded = listed(Some(part), cycles);
        assert!(
            decoded.rules(Severity::Error) == ["bad-unlock-address"]
                && decoded.told().contains(words),
            "{}",
            decoded.told()
        );
    }
}

#[test]
fn a_cause_is_told_once_with_its_repeats_and_consequences() {
    let decoded = simulate("preset 10000 0 0;read 10000;erase 4;wait 99us;write 10000 30;poll;program 10000 1234;poll;reset;repeat 300;write 555 AA;write 2AB 55;write 555 A0;write $i 0;end").decoded();
    let findings: Vec<_> = decoded
        .findings()
        .iter()
        .map(|finding| (finding.rule.name, finding.count))
        .collect();
    assert_eq!(
        findings,
        [("erase-window-missed", 1), ("bad-unlock-address", 300)]
    );
}

#[test]
fn an_erase_of_several_sectors_that_skips_one_shows_it_protected() {
    let decoded =
        simulate("preset 8000 1234;protect 4;erase 3 4;poll data 4000;read 4001;read 8000")
            .decoded();
    assert_eq!(
        (decoded.outline().as_str(), decoded.rules(Severity::Note)),
        ("sector_erase:done", vec!["protected-sector"])
    );
}

#[test]
fn reads_with_both_strobes_low_count_each_address_held_long_enough() {
    // A0 and A1 change 10 ns apart, and the address moves again just before OE# rises.
    let rows = [
        (0, "0,0,1"),
        (100, "0,0,0"),
        (200, "1,0,0"),
        (300, "0,0,0"),
        (310, "0,1,0"),
        (400, "1,1,0"),
        (410, "1,1,1"),
        (500, "1,1,1"),
    ];
    let text: String = rows
        .iter()
        .map(|(ns, levels)| format!("0.{ns:09},{levels},1,1\n"))
        .collect();
    let decoded = decode(format!("Time [s],A0,A1,OE#,WE#,DQ0\n{text}").into(), None);
    assert_eq!(
        decoded
            .cycles
            .iter()
            .map(|cycle| cycle.addr.value())
            .collect::<Vec<_>>(),
        [0, 1, 2]
    );
}

#[test]
fn each_ac_limit_is_measured_between_its_own_edges() {
    // The levels of A0, DQ0, CE#, OE# and WE#.
    for (edges, name) in [
        ("100:10011 110:10010 130:10011", "tWP"),
        ("100:10110 110:10010 130:10110", "tCP"),
        ("100:10011 110:10010 190:11010 200:11011", "tDS"),
        ("100:10011 110:10010 147:10011 150:00011", "tAH"),
        ("100:10011 110:10010 200:10011 210:10010 300:10011", "tWPH"),
        ("100:10011 110:10001 150:10111", "tACC"),
        ("100:10111 200:10001 250:10111", "tCE"),
        ("100:10011 200:10001 220:10111", "tOE"),
    ] {
        let row = |edge: &str| {
            edge.split_once(':')
                .map(|(ns, levels)| {
                    format!(
                        "0.{ns:0>9},{}\n",
                        levels
                            .chars()
                            .map(String::from)
                            .collect::<Vec<_>>()
                            .join(",")
                    )
                })
                .unwrap()
        };
        let text: String = format!("0:00111 1:01111 2:00111 {edges} 900:00111")
            .split(' ')
            .map(row)
            .collect();
        let decoded = decode(
            format!("Time [s],A0,DQ0,CE#,OE#,WE#\n{text}").into(),
            Some("Am29LV017B-90"),
        );
        assert!(
            decoded.told().starts_with("timing-violation")
                && decoded.told().contains(&format!(": {name} ")),
            "{name}: {}",
            decoded.told()
        );
    }
    for (script, name) in [
        (
            "read 0;pin RESET# low hold 100ns;pin RESET# high hold 1us;read 0",
            "tRP",
        ),
        (
            "read 0;pin RESET# low hold 1us;pin RESET# high hold 10ns;read 0",
            "tRH",
        ),
        (
            "erase 1;wait 1ms;pin RESET# low hold 1us;pin RESET# high;read 0",
            "tREADY",
        ),
    ] {
        assert!(
            simulate(script)
                .decoded()
                .told()
                .contains(&format!(": {name} ")),
            "{name}"
        );
    }
}

#[test]
fn the_timeline_gives_the_state_at_any_cycle_across_checkpoints() {
    let traffic = simulate("part Am29F032B;erase 0;poll;repeat 1000;program $i $i;poll;end");
    let timeline = Timeline::load(
        crate::session::testing::open(traffic.capture(WaveFormat::Vcd, PinSet::ALL), F032),
        |_| {},
    )
    .unwrap();
    for index in (0..timeline.len()).step_by(397) {
        assert_eq!(
            timeline.cycle(index).map(|cycle| (cycle.start, cycle.data)),
            Some((traffic.cycles[index].start, traffic.cycles[index].data))
        );
        assert_eq!(
            timeline.after(index + 1).state(),
            timeline.note(index).unwrap().state
        );
    }
    let cause =
        timeline.cause_of_change(timeline.last_change(0x123, timeline.len()).unwrap(), 0x123);
    assert_eq!(
        timeline.cycle(cause).map(|cycle| (
            cycle.is_write(),
            cycle.addr.value(),
            cycle.data.value()
        )),
        Some((true, 0x123, 0x23))
    );
}

#[test]
fn a_capture_may_begin_inside_a_command() {
    for start in ["W2AA=55 W555=80", "W555=80", ""] {
        let decoded = listed(
            F032,
            &format!("{start} U W10000=30 R10000=44 R10000=00 R10000=4C +900000 R10000=FF"),
        );
        assert_eq!(decoded.told(), "", "{start}");
    }
    let decoded = listed(
        F032,
        "W2AA=55 W555=A0 W100=12 R100=C0 R100=80 R100=C0 R100=12",
    );
    assert!(
        decoded.outline().ends_with(" program:done") && decoded.told().is_empty(),
        "{}",
        decoded.outline()
    );
    assert_follows(
        F032,
        "U W10000=30 R10000=12 R10000=12",
        "invalid:ignored",
        &["broken-sequence"],
    );
    assert_eq!(
        listed(F032, "W0=50 W0=20 W0=D0 R0=12").rules(Severity::Note),
        ["wrong-command-set"]
    );
}

#[test]
fn every_command_refused_for_want_of_a_reset_is_one_finding() {
    assert_follows(
        F032,
        "U W555=90 R0=01 R1=41 U W555=A0 W110=09 R110=01 R110=01 U W555=A0 W111=E1 R111=41 R111=41",
        "autoselect:done program:ignored program:ignored",
        &["missing-reset"],
    );
}

#[test]
fn an_erase_that_changes_nothing_is_not_done() {
    let cycles = "R10000=34 U W555=80 U W10000=30 R10000=34 R10000=34 +2000000 R10000=34";
    assert_follows(F032, cycles, "sector_erase:ignored", &["no-response"]);
}

#[test]
fn an_address_line_open_at_the_chip_is_named() {
    let program =
        |(addr, data)| format!("U W555=A0 W{addr}={data} R{addr}=C0 R{addr}=80 +9 R{addr}={data} ");
    let programs: String = [(10_000, 12), (10_001, 34), (10_002, 56)]
        .map(program)
        .concat();
    let erase = "U W555=80 U W10000=30 +5000 R10000=08 R10000=4C +900000 R10000=FF";
    let decoded = listed(
        F032,
        &format!("{erase} {programs} R12000=12 R12001=34 R12002=56"),
    );
    assert!(
        decoded.told().contains("A13 seems not to reach the chip"),
        "{}",
        decoded.told()
    );
    let decoded = listed(
        F032,
        &format!("{erase} {programs} R12000=12 R12001=35 R12002=56"),
    );
    assert_eq!(decoded.rules(Severity::Warning), ["verify-mismatch"]);
}

#[test]
fn commands_sent_under_low_supply_start_nothing() {
    let text = "part Am29LV200BB\nvcc 2.0\nerase 4\nvcc 3.0\nprogram 8000 1234\npoll\n";
    let script = Script::parse(
        Source { name: "test", text },
        &Context::new(Catalog::built_in()),
    )
    .unwrap();
    let mut lab = Lab::new(script).unwrap();
    lab.send_all();
    let timeline = lab.replay();
    let outcomes: Vec<_> = timeline
        .commands
        .iter()
        .map(|record| record.outcome.name())
        .collect();
    assert_eq!(
        (outcomes, timeline.findings().len()),
        (vec!["ignored", "done"], 0)
    );
}

#[test]
fn ids_that_differ_like_a_toggle_are_not_status() {
    let traffic = simulate("part Am29F032B;program 10000 F0;wait ready;id");
    let pins = PinSet::data_lines(8) | [Pin::CE, Pin::OE, Pin::WE].into_iter().collect();
    assert_eq!(
        decode(traffic.capture(WaveFormat::Csv, pins), F032).told(),
        ""
    );
}

#[test]
fn an_operation_may_end_at_any_moment_of_a_read() {
    for wait in 10_800..10_950 {
        let script = format!(
            "part Am29LV200BB;read 0;program 2000 0;read 0;wait {wait}ns;read 0;read 0;read 0"
        );
        assert_eq!(simulate(&script).decoded().told(), "", "{wait}");
    }
}

#[test]
fn a_chip_known_only_by_a_shared_device_code_may_do_what_any_of_its_twins_can() {
    let cycles = "U W555=90 R1=2249 W0=F0 U W555=80 U W10000=30 W20000=30 +60 R10000=08 R10000=4C +900000 R10000=FFFF";
    assert_follows(
        None,
        cycles,
        "autoselect:done reset:done sector_erase:done",
        &[],
    );
}
