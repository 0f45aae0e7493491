use super::prelude::*;
use crate::chip::amd::states::FAILED;
use crate::chip::{Codes, State, StateGroup};
use crate::follow::{Flaw, LostWrite};

pub static RULE: Rule = Rule {
    name: "missing-reset",
    severity: Severity::Warning,
    summary: "The host carried on in a mode that it never left",
    explanation: "Autoselect, the CFI query and a DQ5 failure all last until a reset command. Until then reads return \
        codes or status instead of the array, and other commands need not work. Code that runs from the same \
        chip crashes at once. An Intel-style chip also shows status after every program and erase, until FFh.",
    section: "Reset Command",
    bad: "autoselect\n\
        read 0\n\
        read 1\n\
        repeat 16\n\
        read 8000+$i\n\
        end",
    good: "autoselect\n\
        read 0\n\
        read 1\n\
        reset\n\
        read 8000\n\
        program 8000 1234\n\
        poll",
    seen: Seen::Plainly,
    check,
};

fn check(case: Case) -> Vec<Claim> {
    case.each(explain)
}

fn explain(incident: &Incident, case: Case) -> Option<Claim> {
    let (state, cycle, refused) = match incident {
        Incident::ReadsInQueryMode { read, state } => (*state, read, None),
        Incident::Fetches { reads, state, .. } => (*state, reads.first()?, None),
        Incident::Flawed {
            attempt,
            state,
            followed,
            ..
        } if attempt.flaw == Some(Flaw::State) => {
            (*state, attempt.seen.first()?, Some((attempt, *followed)))
        }
        Incident::Lost(LostWrite {
            write,
            attempt: Some(attempt),
            state,
            ..
        }) => (*state, write, Some((attempt, false))),
        _ => return None,
    };
    let [mode, since, shown] = lasting_mode(state)?;
    let effect = match refused {
        None => format!(
            "so reads from {} on return {shown}, not the array",
            case.setup.addr_h(cycle.addr)
        ),
        Some((_, true)) => {
            "and the datasheet does not promise that the next command works without one".into()
        }
        Some((attempt, false)) => format!(
            "so the chip refused the next command and {}",
            consequence(case.setup, attempt)
        ),
    };
    let draft = Draft::new(
        format!("The chip is still in {mode}: there was no reset after {since}, {effect}."),
        match state.has_own_commands() {
            true => "Leave it with its exit command, which ends in 90h and 00h.",
            false => case.advice().leave_query,
        },
    );
    let expected = match state.has_own_commands() {
        true => "expected the exit first".into(),
        false => format!("expected {:02X}h first", case.advice().reset_code),
    };
    Some(Claim::new(draft.showing(cycle, expected)).topic(since))
}

/// A state that only a reset ends, what began it, and what reads show in it.
fn lasting_mode(state: &State) -> Option<[&'static str; 3]> {
    match state.codes() {
        Some(Codes::Ids) => Some(["autoselect mode", "autoselect", "ID codes"]),
        Some(Codes::Cfi) => Some(["CFI mode", "the CFI query", "the CFI table"]),
        Some(Codes::Protection) => {
            Some(["protect mode", "the protect algorithm", "protection codes"])
        }
        Some(Codes::Locks | Codes::Latch | Codes::Area(_)) => {
            Some(["a command set of its own", "its entry", "its contents"])
        }
        None if state.group == StateGroup::Register => {
            Some(["status mode", "the last command", "its status register"])
        }
        None if state == &FAILED => Some(["its failed state", "DQ5 rose", "status"]),
        None => None,
    }
}
