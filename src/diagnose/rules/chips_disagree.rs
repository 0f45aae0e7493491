use super::prelude::*;

pub static RULE: Rule = Rule {
    name: "chips-disagree",
    severity: Severity::Error,
    summary: "Of chips side by side, one got no command",
    explanation: "Chips side by side share the address and the strobes, but each reads its commands on its own data lines. \
        So every code must be repeated in each lane: AAAAh for two 8-bit chips, 00AA00AAh for two of 16 bits. \
        Any other fault of one chip is reported under its own rule, with its lane.",
    section: "Command Definitions",
    bad: "part Am29F040B\n\
        chips 2\n\
        id\n\
        write 555 00AA\n\
        write 2AA 0055\n\
        write 555 00A0\n\
        write 1000 1234\n\
        wait 20us\n\
        read 1000",
    good: "part Am29F040B\n\
        chips 2\n\
        id\n\
        program 1000 1234\n\
        poll\n\
        read 1000",
    seen: Seen::Plainly,
    check,
};

fn check(case: Case) -> Vec<Claim> {
    case.each(explain)
}

fn explain(incident: &Incident, case: Case) -> Option<Claim> {
    let Incident::LeftOut { write, command } = incident else {
        return None;
    };
    let lanes = case.setup.lanes();
    let code = command.slots.first()?.code()?;
    let digits = lanes.bus().bits() as usize / 4;
    let draft = Draft::new(
        format!(
            "The chips disagree. The one beside it took the {} at {}, but this one got no command \
             codes, and did nothing.",
            command.noun,
            case.setup.addr_h(write.addr)
        ),
        format!(
            "Repeat each code in every lane: {:0digits$X}h for {code:02X}h. If the driver does, \
             this chip's data lines do not carry them.",
            lanes.repeated(code.into())
        ),
    );
    let symptoms = case.entries_that(|incident| {
        matches!(
            incident,
            Incident::Stray { .. } | Incident::Broken { .. } | Incident::Mismatch(_)
        )
    });
    Some(
        Claim::new(draft.showing(write, "no command before it"))
            .explaining(symptoms)
            .depth(Depth::Root),
    )
}
