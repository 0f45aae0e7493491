use super::prelude::*;
use crate::follow::Setup;
use crate::part::Compliance;
use crate::signal::{Cycle, Measurement, Param};

pub static RULE: Rule = Rule {
    name: "undersampled",
    severity: Severity::Note,
    summary: "The sample rate is too low to judge a limit, or to trust the cycles",
    explanation: "A time is known only to within one sample period. If the limit lies inside that doubt, the capture \
        cannot tell whether it is met. If strobes are only one sample long, others may have fallen between two \
        samples; a sequence that then seems to lack a cycle is not held against the driver.",
    section: "AC Characteristics",
    bad: "program 1000 1234\n\
        poll\n\
        read 1000",
    good: "program 1000 1234\n\
        poll\n\
        read 1000",
    seen: Seen::SampledAt("16MHz"),
    check,
};

fn check(case: Case) -> Vec<Claim> {
    let mut claims = case.each(|incident, case| match incident {
        Incident::Short {
            measurement,
            certain: false,
        } => cannot_tell(case.setup, *measurement),
        Incident::EarlySample { read } => Some(early_sample(case.setup, read)),
        _ => None,
    });
    claims.extend(if case.setup.may_miss_cycles {
        Some(missing_cycles(case))
    } else {
        narrow_pulse(case)
    });
    claims
}

fn cannot_tell(setup: &Setup, measurement: Measurement) -> Option<Claim> {
    let (name, length) = (measurement.param.name(), measurement.length());
    let limit = setup.device.limits()?.limit(measurement.param)?;
    let draft = Draft::new(
        format!(
            "{name} measures {length} against a minimum of {limit}, but at {} a sample the \
             capture cannot tell whether it is met.",
            setup.period
        ),
        "Capture at a higher rate to settle it. Most analyzers go faster with fewer channels.",
    );
    Some(Claim::new(draft).topic(measurement.param))
}

fn early_sample(setup: &Setup, read: &Cycle) -> Claim {
    let draft = Draft::new(
        format!(
            "This read differs from what its cell should hold, but at {} a sample it was last \
             seen before the chip had to have its data ready.",
            setup.period
        ),
        "Capture at a higher rate to settle it. Most analyzers go faster with fewer channels.",
    );
    Claim::new(draft.showing(read, "sampled too soon")).depth(Depth::Doubt)
}

/// A write pulse that measures long enough, but by less than a sample.
fn narrow_pulse(case: Case) -> Option<Claim> {
    let (setup, tally) = (case.setup, case.ledger.tally());
    let is_narrow = |pulse: &Measurement| {
        setup.limit(pulse.param).is_some_and(|limit| {
            pulse.length() >= limit
                && Compliance::of(pulse.length(), limit, setup.period) == Compliance::CannotTell
        })
    };
    let pulse = [Param::Wp, Param::Cp]
        .into_iter()
        .filter_map(|param| tally.worst.get(param))
        .find(is_narrow)?;
    Some(cannot_tell(setup, pulse)?.at(tally.last))
}

fn missing_cycles(case: Case) -> Claim {
    let draft = Draft::new(
        format!(
            "Write strobes are as short as one sample ({}), so whole cycles may be missing and \
             tWP cannot be judged.",
            case.setup.period
        ),
        "Sample at least twice within the shortest strobe; 100 MS/s is enough for every part.",
    );
    let gaps = case.entries().filter(|entry| {
        matches!(
            entry.incident(),
            Incident::Broken { .. } | Incident::Stray { .. }
        )
    });
    Claim::new(draft)
        .explaining(gaps)
        .depth(Depth::Doubt)
        .at(case.start())
}
