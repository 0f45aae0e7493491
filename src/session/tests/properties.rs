//! Legal traffic decodes to what was sent, and raises no alarm on any hook-up.

use proptest::prelude::*;

use super::traffic::{ALL_FAMILIES, Driver, for_every_chip, tasks};
use crate::chip::{Action, Kind};
use crate::diagnose::Severity;
use crate::export::WaveFormat;
use crate::follow::Outcome;
use crate::session::testing::{cycle_list, decode, simulate};
use crate::signal::{Cycle, Pin, PinSet, Time};

#[test]
fn exported_traffic_decodes_to_the_same_cycles_and_commands() {
    let cases = || (tasks(8), any::<u64>());
    for_every_chip(ALL_FAMILIES, 3, cases, |part, width, (tasks, seed)| {
        let mut driver = Driver::new(part, width, seed);
        for (task, details) in tasks {
            driver.perform(task, details);
        }
        let script = driver.script();
        let traffic = simulate(&script);
        prop_assert_eq!(&traffic.failed_expectations, &[""; 0]);
        let whole = traffic
            .commands
            .iter()
            .filter(|command| command.action != Action::Extend);
        let sent: Vec<Kind> = whole.map(|command| command.kind).collect();

        for format in [WaveFormat::Csv, WaveFormat::Vcd] {
            let decoded = decode(traffic.capture(format, PinSet::ALL), Some(&part.name));
            let essence = |cycle: &Cycle| Cycle {
                index: 0,
                ready: None,
                ..*cycle
            };
            let is_same = decoded
                .cycles
                .iter()
                .map(essence)
                .eq(traffic.cycles.iter().map(essence));
            prop_assert!(is_same, "{script}");
            let mut seen = decoded.records.clone();
            seen.retain(|record| !matches!(record.kind, Kind::Read | Kind::HardwareReset));
            let are_taken = seen
                .iter()
                .all(|record| matches!(record.outcome, Outcome::Done | Outcome::Unknown));
            prop_assert!(are_taken, "{}\n{script}", decoded.outline());
            let kinds: Vec<_> = seen.iter().map(|record| record.kind).collect();
            prop_assert_eq!(&kinds, &sent, "{}", script);
            let mut rules = decoded.rules(Severity::Note);
            // A host may well do nothing but ask for the ID.
            rules.retain(|rule| *rule != "unused-id");
            prop_assert_eq!(rules, [""; 0], "{}{}", decoded.told(), script);
        }
        Ok(())
    });
}

#[test]
fn legal_traffic_raises_no_alarm_however_little_is_probed() {
    let strobes: PinSet = [Pin::CE, Pin::OE, Pin::WE].into_iter().collect();
    let eleven = strobes | PinSet::data_lines(8);
    let sixteen = eleven | PinSet::address_lines(5);
    let hookups = [
        PinSet::ALL.without(Pin::READY),
        PinSet::ALL.without(Pin::CE),
        sixteen,
        eleven,
    ];
    let cases = || (tasks(8), any::<u64>(), any::<bool>());
    for_every_chip(
        ALL_FAMILIES,
        2,
        cases,
        |part, width, (tasks, seed, is_named)| {
            let mut driver = Driver::new(part, width, seed);
            for (task, details) in tasks {
                driver.perform(task, details);
            }
            let script = driver.script();
            let traffic = simulate(&script);
            let mut captures = hookups
                .map(|pins| traffic.capture(WaveFormat::Csv, pins))
                .to_vec();
            captures.push(cycle_list(&traffic.cycles));
            captures.push(
                traffic
                    .sampled(Time::ps(20_833))
                    .capture(WaveFormat::Csv, PinSet::ALL),
            );
            for (n, capture) in captures.into_iter().enumerate() {
                let decoded = decode(capture, is_named.then_some(&part.name));
                let is_quiet = decoded.rules(Severity::Warning).is_empty();
                prop_assert!(
                    is_quiet,
                    "hook-up {n}, named {is_named}: {}\n{script}",
                    decoded.told()
                );
            }
            Ok(())
        },
    );
}
