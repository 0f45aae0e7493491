use super::prelude::*;
use crate::follow::Place;

pub static RULE: Rule = Rule {
    name: "reads-echo",
    severity: Severity::Error,
    summary: "Every read gives back what was last written",
    explanation: "A chip that is driving the bus gives IDs, status or data. If each read, at whatever address, shows the \
        last value that the host wrote, the chip is not what is being read: the host still drives the data lines, \
        or nothing does and they keep their charge. A verify after each write then passes, whatever the chip \
        holds.",
    section: "Device Bus Operations",
    bad: "id\n\
        program 1000 1234\n\
        wait 20us\n\
        read 1000\n\
        read 1001",
    good: "program 1000 1234\n\
        poll\n\
        read 1000",
    seen: Seen::Echoed,
    check,
};

fn check(case: Case) -> Vec<Claim> {
    let Some(([write, read], reads)) = case.tally().echoes.found(case.setup.is_timed()) else {
        return Vec::new();
    };
    let draft = Draft::new(
        format!(
            "All {} after a write only echo the last value written, even where the chip would \
             give status or other data: it is not driving the data lines.",
            counted(reads, "read")
        ),
        "Turn the host's data pins to inputs before each read. If they are, the lines are \
         floating: check that the chip has power, and that CE# and OE# reach it.",
    );
    let draft = draft.showing(&write, "").showing(&read, "the same again");
    let first = case
        .entries()
        .map(|entry| entry.place())
        .chain([Place::from(&read)])
        .min();
    let is_of_data = |incident: &Incident| {
        !matches!(
            incident,
            Incident::Short { .. } | Incident::Glitch { .. } | Incident::Removed { .. }
        )
    };
    let claim = Claim::new(draft).explaining(case.entries_that(is_of_data));
    vec![
        claim
            .severity(Severity::Error)
            .depth(Depth::Root)
            .at(first.unwrap_or_default()),
    ]
}
