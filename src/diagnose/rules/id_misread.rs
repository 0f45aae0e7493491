use super::prelude::*;
use crate::follow::IdFault;

pub static RULE: Rule = Rule {
    name: "id-misread",
    severity: Severity::Error,
    summary: "The ID was read too early, or at the wrong address",
    explanation: "The chip takes the autoselect command, but the host does not read what it offers. The maker code is at \
        address 0, and only once the last write has ended. The device code is at 1, or at 2 when an x8/x16 part \
        is in byte mode, where A-1 is the lowest line. If the host goes on to program the chip, and that works, \
        it is only a warning.",
    section: "Autoselect Command Sequence",
    bad: "width 8\n\
        autoselect\n\
        read 0\n\
        read 1\n\
        reset",
    good: "width 8\n\
        autoselect\n\
        read 0\n\
        read 2\n\
        reset\n\
        program 1000 12\n\
        poll",
    seen: Seen::Plainly,
    check,
};

fn check(case: Case) -> Vec<Claim> {
    case.each(explain)
}

fn explain(incident: &Incident, _: Case) -> Option<Claim> {
    let Incident::BadId {
        fault, writes, odd, ..
    } = incident
    else {
        return None;
    };
    let value = data_h(odd.data, odd.width);
    let (message, help) = match fault {
        IdFault::NoMaker => return None,
        IdFault::Overtaken => (
            format!(
                "The maker code is read before the last write of the command, so the host gets \
                 {value} from the array."
            ),
            "The read overtakes the write. Put a memory barrier after the command, and map the \
             chip as uncached, strongly ordered memory.",
        ),
        IdFault::TooSoon => (
            format!(
                "The maker code is read too soon after the command: {value} is still the array's, \
                 while the device code after it is right."
            ),
            "Wait between the command and the first read. Some parts need up to 10 ms.",
        ),
        IdFault::ByteModeAddress => (
            format!(
                "The device code is read at address 1, but in byte mode that is the maker code \
                 again: {value}."
            ),
            "In byte mode A-1 is the lowest line, so read the device code at address 2.",
        ),
        IdFault::DoubledAddress => (
            format!(
                "The device code is read at address 2, which holds a sector's protection code: \
                 {value}."
            ),
            "This chip has no A-1 in this mode, so read the device code at address 1.",
        ),
    };
    let mut draft = Draft::new(message, help)
        .showing_all(writes)
        .showing(odd, "not the code wanted");
    draft.evidence.sort_by_key(|exhibit| exhibit.cycle.index);
    Some(Claim::new(draft).topic(fault))
}
