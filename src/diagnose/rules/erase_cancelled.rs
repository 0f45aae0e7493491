use super::prelude::*;
use crate::chip::{Work, family_of};

pub static RULE: Rule = Rule {
    name: "erase-cancelled",
    severity: Severity::Error,
    summary: "Another write inside the erase window dropped the erase",
    explanation: "For 50 µs after a sector erase command the chip takes only 30h and B0h. Any other write returns it to \
        reading the array, and nothing is erased. Drivers that end every command with F0h, or that send the \
        whole six cycles for each sector without waiting, run into this.",
    section: "Sector Erase Command Sequence",
    bad: "erase 4\n\
        reset\n\
        read 8000",
    good: "erase 4\n\
        poll\n\
        reset\n\
        read 8000",
    seen: Seen::Plainly,
    check,
};

fn check(case: Case) -> Vec<Claim> {
    case.each(explain)
}

fn explain(incident: &Incident, case: Case) -> Option<Claim> {
    let Incident::Cancelled { write, erase, .. } = incident else {
        return None;
    };
    let code = data_h(write.data.masked(0xFF), write.width);
    let erase = the_work(case.setup, &Work::Erase(erase.clone()));
    let help = match family_of(case.part()).foreign_code(write.code()) {
        Some(code) if !code.is_reset => format!(
            "It is '{}' in the {} command set and on chips with a status register, which this \
             chip lacks. Poll DQ7 or DQ6 instead.",
            code.meaning, code.family
        ),
        _ => "Send only further 30h writes until DQ3 is high, and nothing but B0h until the erase \
              has ended."
            .into(),
    };
    let draft = Draft::new(
        format!("{code} was written inside the erase window, which dropped {erase}."),
        help,
    );
    Some(Claim::new(
        draft.showing(write, "expected 30h, B0h or nothing"),
    ))
}
