//! Traffic that was once followed wrongly.

use super::following::listed;
use crate::chip::Kind;
use crate::diagnose::Severity;
use crate::export::WaveFormat;
use crate::follow::{Outcome, Why};
use crate::session::testing::{decode, simulate};
use crate::signal::{Pin, PinSet};

#[test]
fn an_erase_that_is_extended_for_ever_lists_each_further_sector_once() {
    let setup = "W,555,AA\nW,2AA,55\nW,555,80\nW,555,AA\nW,2AA,55\n";
    let list = setup.to_owned() + &"W,10000,30\nW,20000,30\n".repeat(500) + "W,30000,30\n";
    let followed = decode(list.into(), Some("Am29F040B"));
    let addrs = &followed.records[0].erase().unwrap().addrs;
    assert_eq!((addrs.len(), addrs[64].value()), (65, 0x30000));
}

#[test]
fn a_sector_that_is_protected_or_only_briefly_busy_is_not_taken_for_erased() {
    for erase in [
        "autoselect;read 8002;reset;erase chip;poll toggle 0",
        "erase 4;poll toggle 0 every 20us",
    ] {
        let decoded = simulate(&format!("preset 8000 1234;protect 4;read 8000;{erase}")).decoded();
        let cell = decoded.session.followers()[0].memory().array.get(0x10000);
        assert_eq!(cell.bits().known(), 0, "{erase}");
    }
}

#[test]
fn three_ids_after_a_bypass_reset_are_not_status() {
    let traffic =
        simulate("part S29GL128P;bypass;bypass program 1A677A 8314;wait ready;bypass reset;id");
    let pins = PinSet::data_lines(8) | [Pin::CE, Pin::OE, Pin::WE].into_iter().collect();
    assert_eq!(
        decode(traffic.capture(WaveFormat::Csv, pins), Some("S29GL128P")).told(),
        ""
    );
}

#[test]
fn erases_are_placed_by_the_width_that_they_were_sent_in() {
    let decoded = simulate("read 0;width 8;erase at 10000;poll;erase at 28000;poll").decoded();
    assert_eq!(decoded.told(), "");
}

#[test]
fn commands_stay_in_order_however_many_lie_inside_a_suspend() {
    for (inside, outcome) in [(5_000, Outcome::Done), (80_000, Outcome::Unknown)] {
        let erase = "U W555=80 U W10000=30 +100 R10000=08 R10000=4C W0=B0 +30 R10000=80 R10000=84";
        let resets = "W0=F0 ".repeat(inside);
        let decoded = listed(
            Some("Am29F032B"),
            &format!("{erase} {resets} W0=30 +900000 R10000=FF"),
        );
        assert!(decoded.records.is_sorted_by_key(|record| record.start));
        let erases: Vec<_> = decoded
            .records
            .iter()
            .filter(|record| record.kind == Kind::SectorErase)
            .collect();
        assert_eq!((erases.len(), erases[0].outcome), (1, outcome));
    }
}

#[test]
fn a_stuck_line_is_as_grave_as_the_wrong_reads_that_it_explains() {
    let decoded = simulate("fault open DQ12;repeat 4;program 1000+$i 0123;poll;end").decoded();
    assert_eq!(decoded.rules(Severity::Error), ["stuck-line"]);
}

#[test]
fn a_command_keeps_the_cycles_that_decided_it() {
    let decoded = listed(
        Some("Am29F032B"),
        "U W555=A0 W100=12 R100=80 R100=C0 R100=80 R100=12",
    );
    let program = &decoded.records[0];
    assert_eq!(
        (program.why, program.evidence().collect()),
        (Why::ReadShowsEnd, vec![3, 4, 7])
    );
}

#[test]
fn suspended_programs_do_not_pile_up() {
    let outcomes = |part, round: &str| {
        let records = listed(Some(part), &round.repeat(20)).records.into_iter();
        let programs = records.filter(|record| record.kind == Kind::Program);
        programs.map(|program| program.outcome).collect::<Vec<_>>()
    };
    // No chip takes a program beside a suspended one.
    let unanswered = "W100000=0040 W100000=0001 W0=00B0 R0=0084 W0=00FF ";
    assert_eq!(
        outcomes("28F256P30B", unanswered)[1..],
        [Outcome::Ignored; 19]
    );
    // If it is seen to, the earlier one was over.
    let answered = "U W555=00A0 W9=0001 R9=0080 R9=00C0 R9=0080 W0=00B0 R100000=1234 R100000=1234 ";
    assert_eq!(outcomes("S29GL128P", answered)[..19], [Outcome::Done; 19]);
}
