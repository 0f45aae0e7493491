use super::prelude::*;
use crate::follow::Entry;
use crate::signal::{Pin, Spike};

pub static RULE: Rule = Rule {
    name: "conditioned",
    severity: Severity::Note,
    summary: "Spikes or a power-up were taken out before decoding",
    explanation: "Probe leads ring and couple, and the chip often sees none of it. So a pulse of at most two samples that \
        is also at most a third of its line's usual width is left out, and so is the time before the supply has \
        settled. The waves on screen stay as captured, and --raw counts every edge. If something fails just where \
        a spike was, the chip may have seen it after all, and that is a warning.",
    section: "Write Pulse Glitch Protection",
    bad: "program 1000 1234\n\
        poll\n\
        write 0 F0 pulse 10ns\n\
        program 1001 5678\n\
        poll",
    good: "program 1000 1234\n\
        poll\n\
        program 1001 5678\n\
        poll",
    seen: Seen::SampledAt("100MHz"),
    check,
};

/// A spike this many cycles from a failure is a suspect.
const NEAR: u64 = 8;

fn check(case: Case) -> Vec<Claim> {
    let entries: Vec<_> = case
        .entries_that(|incident| matches!(incident, Incident::Removed { .. }))
        .collect();
    let setup = case.setup;
    let on_each_pin = entries.iter().filter_map(|entry| {
        let (spike, _) = spikes(entry).next()?;
        Some(format!(
            "{} on {}",
            counted(entry.count(), "spike"),
            spike.pin
        ))
    });
    let powered_at = setup.conditioning.powered_at;
    let power_up =
        powered_at.map(|time| format!("the power-up before {}", setup.clock.instant(time)));
    let removed = listed(on_each_pin.chain(power_up));
    if removed.is_empty() {
        return Vec::new();
    }
    let fact = format!("Left out before decoding: {removed}.");
    let claim = match suspect(case, &entries) {
        Some((spike, cycle)) => {
            let message = format!(
                "{fact} The one on {} at {} is just where something fails, so the chip may have \
                 seen it.",
                spike.pin,
                setup.clock.instant(spike.time)
            );
            let help = "See whether --raw explains the failure better. If it does, shorten or \
                        terminate that line.";
            Claim::new(Draft::new(message, help).citing([cycle])).severity(Severity::Warning)
        }
        None => Claim::new(Draft::new(
            fact,
            "Nothing to do. Shorter ground leads ring less, and --raw counts every edge.",
        )),
    };
    let claim = if powered_at.is_some() {
        claim.at(case.start())
    } else {
        claim
    };
    vec![claim.explaining(entries)]
}

/// The first few of an entry, each with the index of the cycle after it.
fn spikes(entry: &Entry) -> impl Iterator<Item = (Spike, u64)> {
    entry.samples().filter_map(|incident| match incident {
        Incident::Removed { spike, cycle } => Some((*spike, *cycle)),
        _ => None,
    })
}

/// Only a spike that makes a write can spoil a command.
fn suspect(case: Case, entries: &[&Entry]) -> Option<(Spike, u64)> {
    let is_near_failure = |cycle: u64| {
        case.failures()
            .any(|failure| failure.place().cycle.abs_diff(cycle) <= NEAR)
    };
    let mut all = entries.iter().flat_map(|entry| spikes(entry));
    all.find(|(spike, cycle)| [Pin::WE, Pin::CE].contains(&spike.pin) && is_near_failure(*cycle))
}
