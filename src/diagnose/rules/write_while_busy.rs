use super::prelude::*;
use crate::chip::{Kind, Program, StateGroup, Work};
use crate::follow::{BusyShown, LostWrite, Mismatch, Place, Setup, longest_time};
use crate::signal::{Bits, Time};

pub static RULE: Rule = Rule {
    name: "write-while-busy",
    severity: Severity::Error,
    summary: "A command was lost because the chip was busy",
    explanation: "While it programs or erases, the chip ignores every command but an erase suspend, and does not say so. \
        This is reported only when the earlier operation is seen running at or after the write, or when a \
        program sent on its heels never arrives. A reset, a suspend or a write that is no command loses nothing, \
        and is only a note.",
    section: "Program Command Sequence; Write Operation Status",
    bad: "program 1000 1111\n\
        program 1001 2222\n\
        poll data 1000\n\
        read 1001",
    good: "program 1000 1111\n\
        poll\n\
        program 1001 2222\n\
        poll",
    seen: Seen::Plainly,
    check,
};

fn check(case: Case) -> Vec<Claim> {
    let mut claims = case.each(explain);
    claims.extend(lost_reset(case));
    claims.extend(during_erase(case).or_else(|| after_short_delays(case)));
    claims
}

fn explain(incident: &Incident, case: Case) -> Option<Claim> {
    let claim = match incident {
        Incident::Lost(lost) if lost.state.group != StateGroup::Stuck => {
            seen_busy(case.setup, lost)
        }
        Incident::Mismatch(mismatch) => rushed(case.setup, mismatch)?,
        _ => return None,
    };
    Some(claim.depth(Depth::Guess))
}

fn seen_busy(setup: &Setup, lost: &LostWrite) -> Claim {
    let wait = setup.family().advice().wait;
    let work = the_work(setup, &lost.during);
    let matters = |kind| {
        !matches!(
            kind,
            Some(Kind::Reset | Kind::EraseSuspend | Kind::ProgramSuspend | Kind::ClearStatus)
        )
    };
    let Some(attempt) = lost
        .attempt
        .as_ref()
        .filter(|attempt| matters(attempt.kind()))
    else {
        let draft = Draft::new(
            format!("This write came during {work}, and the chip ignored it."),
            "Nothing was lost. But a reset does not stop a running operation; only RESET# does.",
        );
        return Claim::new(draft.showing(&lost.write, "ignored")).severity(Severity::Note);
    };
    let message = format!(
        "This {} came {} into {work}, while the chip was busy, so {}.",
        attempt.command.map_or("command", |command| command.noun),
        setup.clock.span(lost.elapsed),
        consequence(setup, attempt)
    );
    let why = if lost.was_polled {
        "The host had stopped polling while it was still running."
    } else {
        ""
    };
    let message = sentences([&message, why, &time_allowed(setup, &lost.during)]);
    let help = match lost.misplaced_poll {
        Some(poll) => format!(
            "The host last polled at {}, where DQ7 means nothing. {wait}",
            setup.addr_h(poll.addr)
        ),
        None => wait.into(),
    };
    Claim::new(
        Draft::new(message, help)
            .showing_each(&attempt.seen, |n, _| (n == 0).then(|| "chip busy".into())),
    )
}

fn rushed(setup: &Setup, mismatch: &Mismatch) -> Option<Claim> {
    let wait = setup.family().advice().wait;
    if mismatch.is_doubtful
        || mismatch.busy() != Some(BusyShown::NeverAndRushed)
        || !mismatch.is_unchanged()
    {
        return None;
    }
    let message = format!(
        "{} was never programmed: its command came on the heels of the one before, with no wait.",
        setup.addr_h(mismatch.read.addr)
    );
    Some(Claim::new(
        Draft::new(message, wait).showing(&mismatch.read, "unchanged"),
    ))
}

/// The write that was to bring the array back is lost, and the host reads on.
fn lost_reset(case: Case) -> Option<Claim> {
    let (entry, lost) = case.entries().find_map(|entry| match entry.incident() {
        Incident::Lost(lost)
            if lost.attempt.as_ref()?.kind() == Some(Kind::Reset)
                && case.setup.family().stays_in_status() =>
        {
            Some((entry, lost))
        }
        _ => None,
    })?;
    let message = format!(
        "This {:02X}h came {} into {}, while the chip was busy, and was ignored. So the reads \
         after it give status, not the array.",
        lost.write.code(),
        case.setup.clock.span(lost.elapsed),
        the_work(case.setup, &lost.during)
    );
    let reads = case
        .entries_that(|incident| matches!(incident, Incident::Fetches { .. }))
        .filter(|other| other.place() > entry.place());
    let draft = Draft::new(message, case.advice().wait).showing(&lost.write, "chip busy");
    Some(
        Claim::new(draft)
            .explaining([entry])
            .explaining(reads)
            .depth(Depth::Condition)
            .severity(Severity::Error)
            .topic("reset"),
    )
}

/// The first programs after an erase that nobody waited for are lost, and later ones are not.
fn during_erase(case: Case) -> Option<Claim> {
    let wait = case.advice().wait;
    let lost = || {
        let never_busy = |mismatch: &Mismatch| {
            matches!(
                mismatch.busy(),
                Some(BusyShown::Never | BusyShown::NeverAndRushed)
            )
        };
        case.mismatches().filter(move |(_, mismatch)| {
            never_busy(mismatch) && mismatch.is_unchanged() && !mismatch.is_doubtful
        })
    };
    let (_, first) = lost().min_by_key(|(entry, _)| entry.place())?;
    let mut unwaited = case.ledger.unwaited_erases();
    let (erase, program) = unwaited
        .find(|(_, program)| program.addr == first.read.addr && program.data == first.expected)?;
    let work = Work::Erase(erase.erase()?.clone());
    let gap = program.start - erase.end;
    let typical = work.rating(case.part()).typical.unwrap_or(Time::ms(10));
    if case.is_chip_unmoved() && (gap >= typical || !case.setup.is_timed()) {
        return None;
    }
    let message = format!(
        "The first program came {} after the command for {}, with no poll in between. The erase \
         was still running, so the chip ignored it: {} reads {}. {}",
        case.setup.clock.span(gap),
        the_work(case.setup, &work),
        case.setup.addr_h(first.read.addr),
        data_h(first.read.data, first.read.width),
        time_allowed(case.setup, &work)
    );
    let draft = Draft::new(message, format!("{wait} A poll must pulse OE#."));
    let expected = format!("expected {}", data_h(first.expected, first.read.width));
    let draft = draft
        .showing(&first.read, expected)
        .citing(erase.evidence().chain(program.evidence()));
    let place = Place {
        time: program.start,
        cycle: program.first_cycle,
    };
    Some(
        Claim::new(draft)
            .explaining(lost().map(|(entry, _)| entry))
            .depth(Depth::Root)
            .at(place),
    )
}

/// A host that never polls loses a program here and there, wherever the one before took longer than its delay.
fn after_short_delays(case: Case) -> Option<Claim> {
    let wait = case.advice().wait;
    let (setup, account) = (case.setup, case.account());
    let delay = account
        .shortest_delay()
        .filter(|_| setup.is_timed() && !case.is_chip_unmoved() && !account.has_programmed())?;
    let lost: Vec<_> = case
        .mismatches()
        .filter(|(_, mismatch)| mismatch.is_ignored_program())
        .collect();
    let (entry, first) = lost.first()?;
    let work = Work::Program(Program::of_write(&first.read));
    // A protected sector loses its cells in a row.
    let is_in_a_row = |pair: &[Bits]| pair[1].value() == pair[0].value().wrapping_add(1);
    let addresses = entry.addresses();
    if delay >= longest_time(&work, case.part())
        || addresses.len() > 2 && addresses.windows(2).all(is_in_a_row)
    {
        return None;
    }
    let message = format!(
        "{} was never programmed. The host does not poll, and sends each program {} after the \
         last, when the chip may still be busy. {}",
        capitalised(setup.addr_h(first.read.addr)),
        setup.clock.span(delay),
        time_allowed(setup, &work)
    );
    let draft = Draft::new(message, wait).showing(&first.read, "unchanged");
    Some(Claim::new(draft).explaining(lost.iter().map(|(entry, _)| *entry)))
}
