//! Tests of the whole way from pins to findings.

mod batches;
mod families;
mod following;
mod injected;
mod logs;
mod oracle;
mod properties;
mod regressions;
mod traffic;
mod trials;

use crate::capture::SampleRate;
use crate::diagnose::Severity;
use crate::diagnose::rules::{RULES, Seen};
use crate::export::WaveFormat;
use crate::part::{Catalog, CommandSet, Feature};
use crate::session::testing::{cycle_list, decode, simulate};
use crate::signal::{Bits, Cycle, PinSet};

/// With each read showing the data of the write before it.
fn echoed(mut cycles: Vec<Cycle>) -> Vec<Cycle> {
    let mut on_the_bus = Bits::UNKNOWN;
    for cycle in &mut cycles {
        if cycle.is_write() {
            on_the_bus = cycle.data;
        }
        cycle.data = on_the_bus;
    }
    cycles
}

#[test]
fn every_rule_is_broken_by_its_bad_example_and_no_rule_by_its_good_one() {
    let mut report = String::new();
    for rule in RULES {
        let traffic = simulate(rule.bad);
        let bad = match rule.seen {
            Seen::Plainly => traffic.decoded(),
            Seen::AsPart(part) => decode(traffic.capture(WaveFormat::Vcd, PinSet::ALL), Some(part)),
            Seen::Echoed => decode(cycle_list(&echoed(traffic.cycles)), None),
            Seen::Exchanging(pair) => traffic.exchanging(pair).decoded(),
            Seen::SampledAt(rate) => traffic
                .sampled(rate.parse::<SampleRate>().unwrap().period())
                .decoded(),
        };
        assert!(
            bad.rules(rule.severity).contains(&rule.name),
            "{}: {}",
            rule.name,
            bad.told()
        );
        let good = simulate(rule.good).decoded();
        // Only an abort can show how to clear one.
        let unavoidable = if rule.name == "buffer-abort-not-reset" {
            &["buffer-page-crossed"][..]
        } else {
            &[]
        };
        assert_eq!(
            good.rules(Severity::Note),
            unavoidable,
            "the good example of {}",
            rule.name
        );
        report += &format!(
            "# {}
{}
",
            rule.name,
            bad.told()
        );
    }
    insta::assert_snapshot!("rules", report);
}

#[test]
fn every_part_is_identified_from_its_ids_and_decodes_clean() {
    for part in Catalog::built_in()
        .parts()
        .iter()
        .filter(|part| part.id.is_some())
    {
        let (work, outline) = match part.command_set {
            CommandSet::Amd => (
                "erase at 1000;poll;program 1000 5A;poll toggle",
                "sector_erase:done program:done",
            ),
            CommandSet::Intel if part.has(Feature::InstantLocks) => (
                "unlock 1000;erase at 1000;poll;program 1000 5A;poll;reset",
                "sector_unprotect:done sector_erase:done program:done reset:done",
            ),
            CommandSet::Intel => (
                "erase at 1000;poll;program 1000 5A;poll;reset",
                "sector_erase:done program:done reset:done",
            ),
            CommandSet::Page => ("program 1000 5A;poll", "page_write:done"),
        };
        for width in &part.widths {
            let script = format!(
                "part {};width {};id;{work};read 1000 expect 5A",
                part.name,
                width.bits()
            );
            let decoded = decode(cycle_list(&simulate(&script).cycles), None);
            let setup = decoded.session.setup();
            assert!(
                setup
                    .identity
                    .as_ref()
                    .is_some_and(|identity| identity.contains(&part.name)),
                "{}: {:?}",
                part.name,
                setup.identity
            );
            // Twins with other sectors leave the layout open.
            let layout = &setup.part().geometry;
            assert!(
                layout.is_none() || *layout == part.geometry,
                "{}",
                part.name
            );
            assert_eq!(
                decoded.outline(),
                format!("autoselect:done reset:done {outline}"),
                "{}",
                part.name
            );
            assert_eq!(
                decoded.rules(Severity::Note),
                [""; 0],
                "{}: {}",
                part.name,
                decoded.told()
            );
        }
    }
}

#[test]
fn parts_that_share_an_id_are_both_named() {
    let decoded = decode(
        simulate("part S29AL016JT;id").capture(WaveFormat::Vcd, PinSet::ALL),
        None,
    );
    let identity = decoded.session.setup().identity.clone().unwrap();
    assert!(
        identity.contains("Am29LV160DT")
            && identity.contains("S29AL016JT")
            && identity.contains("share"),
        "{identity}"
    );
}

#[test]
fn an_id_read_after_the_surveyed_start_is_found() {
    let decoded = decode(
        simulate("part Am29F032B;repeat 20000;read $i;end;id")
            .capture(WaveFormat::Vcd, PinSet::ALL),
        None,
    );
    assert_eq!(decoded.session.setup().part().name, "Am29F032B");
}

#[test]
fn an_unknown_chip_gets_its_size_and_sectors_from_cfi() {
    let decoded = decode(
        simulate("part S29GL01GP;width 8;cfi;erase 3;poll;buffer 60000 1 2 3;poll")
            .capture(WaveFormat::Vcd, PinSet::ALL),
        None,
    );
    let part = decoded.session.setup().part();
    assert_eq!(
        (&part.name[..], part.size, part.sector_count()),
        ("generic", Some(128 << 20), 1024)
    );
    assert_eq!(
        decoded.outline(),
        "cfi_query:done reset:done sector_erase:done buffer_program:done"
    );
}
