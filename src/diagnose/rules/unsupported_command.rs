use super::prelude::*;
use crate::chip::state::PROGRAM_SUSPENDED;
use crate::chip::{Kind, State, StateGroup};
use crate::follow::{Attempt, Flaw, Intent, Last, LostWrite, Setup};
use crate::signal::Cycle;

pub static RULE: Rule = Rule {
    name: "unsupported-command",
    severity: Severity::Error,
    summary: "The part lacks this command, or lacks it in this state",
    explanation: "Parts of one family differ: not all have unlock bypass, CFI, a write buffer or a window for more \
        sectors. And a state narrows the choice: bypass mode takes only its own commands, a suspended erase \
        allows no other erase, and a chip erase cannot be suspended. It is only a note if the chip answered \
        anyway, or if a driver tries CFI and then falls back on the IDs.",
    section: "Command Definitions",
    bad: "part Am29F032B\n\
        bypass\n\
        bypass program 1000 12\n\
        read 1000",
    good: "part Am29F032B\n\
        program 1000 12\n\
        poll",
    seen: Seen::Plainly,
    check,
};

fn check(case: Case) -> Vec<Claim> {
    let mut claims = case.each(explain);
    claims.extend(never_taken(case));
    claims
}

/// The chip answers the commands that all parts have, and none of one kind that only some have.
fn never_taken(case: Case) -> Option<Claim> {
    let (account, first) = (case.account(), case.account().first_program()?);
    let name = match first.kind {
        Kind::BypassProgram => "unlock bypass",
        Kind::BufferProgram => "write buffer",
        _ => return None,
    };
    let answers_others = account.is_identified() || account.counts(Intent::Erase).confirmed > 0;
    let cells = account.cells();
    if !answers_others || account.has_programmed() || cells.failed == 0 || !case.part().is_generic()
    {
        return None;
    }
    let is_symptom = |incident: &Incident| match incident {
        Incident::Mismatch(mismatch) => {
            matches!(mismatch.last, Last::Program { .. }) && mismatch.is_unchanged()
        }
        Incident::NeverBusy { work, .. } => work.program().is_some(),
        _ => false,
    };
    let symptoms: Vec<_> = case.entries_that(is_symptom).collect();
    let draft = Draft::new(
        format!(
            "The chip answers other commands, but never starts a {}: it probably has no {name}.",
            first.kind.title().to_lowercase()
        ),
        "Use the standard four-cycle program. With --part, the chip's commands are checked.",
    );
    (!symptoms.is_empty()).then(|| {
        Claim::new(draft.citing(first.evidence()))
            .explaining(symptoms)
            .depth(Depth::Root)
    })
}

fn explain(incident: &Incident, case: Case) -> Option<Claim> {
    match incident {
        Incident::Flawed {
            attempt,
            state,
            followed,
            asks_again,
        } => refused(case.setup, attempt, state, *followed, *asks_again),
        Incident::LateSector { write, .. } => further_sector(case.setup, write),
        Incident::Lost(lost) => suspend(case.setup, lost),
        _ => None,
    }
}

fn refused(
    setup: &Setup,
    attempt: &Attempt,
    state: &State,
    followed: bool,
    asks_again: bool,
) -> Option<Claim> {
    let command = attempt.command?;
    let (when, fix) = match (attempt.flaw?, state.group) {
        (Flaw::Unsupported, _) if followed && setup.part().may_have_more => return None,
        (Flaw::Unsupported, _) if setup.family().stays_in_status() => (
            "",
            "Use the commands that `norscope parts` lists for this part.",
        ),
        (Flaw::Unsupported, _) => (
            "",
            "Use the standard four-cycle program and the commands that `norscope parts` lists for \
             this part.",
        ),
        (Flaw::NoShortcut, _) if !followed => (
            " outside unlock bypass mode",
            "Enter bypass mode first, with the two unlock cycles and 20h; or send the full program command.",
        ),
        // The chip takes its last two writes for a bypass program.
        (Flaw::State, StateGroup::Shortcut) if command.kind == Kind::Program => return None,
        (Flaw::State, StateGroup::Shortcut) => (
            " in unlock bypass mode",
            "Leave bypass mode first, with 90h and then 00h. F0h does not leave it.",
        ),
        // The erase before it had finished by the time of its suspend.
        (Flaw::State, StateGroup::Suspended) if followed && command.kind.is_erase() => return None,
        (Flaw::State, StateGroup::Suspended) => (
            if state == &PROGRAM_SUSPENDED {
                " while a program is suspended"
            } else {
                " while an erase is suspended"
            },
            setup.family().advice().resume,
        ),
        _ => return None,
    };
    let falls_back = command.kind == Kind::CfiQuery && (asks_again || setup.answers_queries);
    let lost = format!("so {}", consequence(setup, attempt));
    let (effect, help) = if followed {
        (
            "but the chip answered anyway",
            "Check that --part names the chip on the board.",
        )
    } else if falls_back {
        (
            lost.as_str(),
            "Nothing to do: the driver finds the chip another way.",
        )
    } else {
        (lost.as_str(), fix)
    };
    let message = format!(
        "{} has no {}{when}, {effect}.",
        capitalised(the_part(setup)),
        command.noun
    );
    let draft = Draft::new(message, help).showing_all(&attempt.seen);
    Some(
        Claim::new(draft)
            // Drivers unlock every chip, whether or not it has locks.
            .note_if(followed || falls_back || command.sets.is_some())
            .topic((command.noun, when)),
    )
}

fn further_sector(setup: &Setup, write: &Cycle) -> Option<Claim> {
    if setup.part().erase_window.is_some() {
        return None;
    }
    let sector = setup.sector_name(write.addr, write.width);
    let draft = Draft::new(
        format!(
            "The {} erases one sector a command and takes no further 30h, so {sector} was not erased.",
            setup.part().name
        ),
        "Send the whole six-cycle command for each sector, and wait for each erase to end.",
    );
    Some(Claim::new(draft.showing(write, "ignored")).topic("further sector"))
}

fn suspend(setup: &Setup, lost: &LostWrite) -> Option<Claim> {
    let erase = lost.during.erase()?;
    let what = match lost.attempt.as_ref()?.kind()? {
        Kind::EraseSuspend if erase.is_whole_chip() => "A chip erase cannot be suspended".into(),
        Kind::EraseSuspend
            if !setup.part().has(crate::part::Feature::EraseSuspend)
                && !setup.part().may_have_more =>
        {
            format!("The {} has no erase suspend", setup.part().name)
        }
        _ => return None,
    };
    let draft = Draft::new(
        format!("{what}, so the chip ignored B0h and went on erasing."),
        "Wait for the erase to end before reading or programming.",
    );
    Some(Claim::new(draft.showing(&lost.write, "ignored")).topic("suspend"))
}
