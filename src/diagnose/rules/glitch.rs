use super::prelude::*;

pub static RULE: Rule = Rule {
    name: "glitch",
    severity: Severity::Warning,
    summary: "A strobe was low, or high, for under 5 ns",
    explanation: "The chip filters out pulses under 5 ns, so this one did nothing. But the figure is only typical: ringing \
        or crosstalk a little longer would be taken as a write, and would break whatever sequence was in \
        progress.",
    section: "Write Pulse Glitch Protection",
    bad: "write 0 F0 pulse 3ns",
    good: "write 0 F0",
    seen: Seen::Plainly,
    check,
};

fn check(case: Case) -> Vec<Claim> {
    case.each(explain)
}

fn explain(incident: &Incident, _: Case) -> Option<Claim> {
    let Incident::Glitch { pin, length } = incident else {
        return None;
    };
    let draft = Draft::new(
        format!("{pin} pulsed for only {length}, which the chip should filter out as noise."),
        "Look for ringing or a decoding hazard on that line, and check the probe's ground lead: \
         it may be the probe that rings.",
    );
    Some(Claim::new(draft).topic(pin))
}
