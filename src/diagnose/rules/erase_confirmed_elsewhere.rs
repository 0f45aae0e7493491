use super::prelude::*;

pub static RULE: Rule = Rule {
    name: "erase-confirmed-elsewhere",
    severity: Severity::Warning,
    summary: "The two writes of an erase went to different blocks",
    explanation: "An Intel-style chip erases the block that the second write, D0h, is addressed to. The address of the \
        first does not count. A driver that sends 20h to the block and D0h to the base of the chip erases block \
        0. It is an error if data was lost by it.",
    section: "Block Erase",
    bad: "part 28F128J3\n\
        write 20000 20\n\
        write 0 D0\n\
        poll\n\
        reset",
    good: "part 28F128J3\n\
        erase 2\n\
        poll\n\
        reset",
    seen: Seen::Plainly,
    check,
};

fn check(case: Case) -> Vec<Claim> {
    case.each(explain)
}

fn explain(incident: &Incident, case: Case) -> Option<Claim> {
    let Incident::ConfirmedElsewhere {
        writes: [setup, confirm],
    } = incident
    else {
        return None;
    };
    let [meant, erased] =
        [setup, confirm].map(|write| case.setup.sector_name(write.addr, write.width));
    let draft = Draft::new(
        format!(
            "This erase was set up in {meant} and confirmed in {erased}. Only the second address \
             counts, so the chip erased {erased}."
        ),
        "Send both writes to an address inside the block.",
    );
    Some(Claim::new(
        draft
            .showing(setup, "")
            .showing(confirm, "this address counts"),
    ))
}
