use super::prelude::*;
use crate::chip::{Commands, Dialect, Expected, Trouble};
use crate::follow::{Attempt, Flaw, Slip};
use crate::signal::Cycle;

pub static RULE: Rule = Rule {
    name: "broken-sequence",
    severity: Severity::Warning,
    summary: "A sequence was cut short by a wrong write",
    explanation: "A write that does not continue the sequence returns the chip to reading the array, and does not itself \
        begin a new one. The rest of the command then has no effect. Besides a wrong code, an interrupt handler \
        or a second task that writes to the chip in between is a common cause. Reads in between do no harm. It is an error if a \
        program or an erase was lost by it.",
    section: "Command Definitions",
    bad: "write 555 AA\n\
        write 2AA 55\n\
        write 555 A1\n\
        write 1000 1234",
    good: "program 1000 1234\n\
        poll\n\
        read 1000",
    seen: Seen::Plainly,
    check,
};

fn check(case: Case) -> Vec<Claim> {
    case.each(explain)
}

fn explain(incident: &Incident, case: Case) -> Option<Claim> {
    match incident {
        Incident::Broken {
            writes,
            takes,
            may_be_its_own,
        } => {
            let is_harmless = *may_be_its_own && case.account().changes().confirmed > 0;
            Some(unknown_command(case, writes, *takes)?.note_if(is_harmless))
        }
        Incident::Flawed {
            attempt, followed, ..
        } => slipped(case, attempt, *followed),
        Incident::Reported {
            trouble: Trouble::BadSequence,
            read,
            ..
        } => {
            let draft = Draft::new(
                format!(
                    "The status {} has bits 5 and 4 set: the chip took a command for broken off, \
                     though it is whole at the probes.",
                    data_h(read.data, read.width)
                ),
                "If it was a buffer program, the load may be larger than this chip's buffer. \
                 Otherwise a write was spoilt on its way, or the bits are left from before: clear \
                 them first.",
            );
            Some(Claim::new(draft.showing(read, "bad sequence")).topic("reported"))
        }
        Incident::NoData { writes, next } => {
            let draft = Draft::new(
                "This program command lacks its last write, so the chip takes whatever is written \
                 next for the data.",
                format!(
                    "Write the address and data after {:02X}h. If the driver does, see that the \
                     compiler or a cache does not drop that write.",
                    writes.last()?.code()
                ),
            );
            Some(
                Claim::new(draft.showing_all(writes).showing(next, "expected the data"))
                    .topic("no data"),
            )
        }
        Incident::Unfinished { writes } => {
            let draft = Draft::new(
                format!(
                    "The host sends {} of a command and never the rest, so the chip is still \
                     waiting for it.",
                    counted(writes.len() as u64, "write")
                ),
                "If the driver does send the rest, those writes no longer reach the chip: check \
                 WE# and CE#.",
            );
            Some(Claim::new(draft.showing_all(writes)).topic("unfinished"))
        }
        Incident::Displaced { writes, meant } => {
            let (setup, taken) = (case.setup, writes.last()?);
            let draft = Draft::new(
                format!(
                    "An extra write, {} at {}, came where this program's data was due. The chip \
                     programmed that, and {} was never programmed.",
                    data_h(taken.data, taken.width),
                    setup.addr_h(taken.addr),
                    setup.addr_h(meant.addr)
                ),
                "Let nothing come between A0h and the data: no write to a mapper's register, and \
                 no repeat of the write before.",
            );
            let draft = draft.showing_each(writes, |n, _| {
                (n + 1 == writes.len()).then(|| "taken for the data".into())
            });
            Some(Claim::new(draft.showing(meant, "lost")).topic("displaced"))
        }
        _ => None,
    }
}

fn slipped(case: Case, attempt: &Attempt, followed: bool) -> Option<Claim> {
    let (Some(Flaw::Slip(slip)), Some(command)) = (attempt.flaw, attempt.command) else {
        return None;
    };
    let setup = case.setup;
    let is_hidden = match slip {
        Slip::Extra(_) => !setup.sees_chip_select(),
        _ => setup.may_miss_cycles,
    };
    if followed && is_hidden {
        return None;
    }
    let write = |cycle: &Cycle| {
        format!(
            "{} at {}",
            data_h(cycle.data, cycle.width),
            setup.addr_h(cycle.addr)
        )
    };
    let code = |at: usize| format!("{:02X}h", attempt.meant[at].code());
    let (at, fact, help) = match slip {
        Slip::Missing(at) => (
            at,
            format!("lacks its write {}, {}", at + 1, code(at)),
            "Send every cycle of the command. If the driver does, write through a volatile \
             pointer to uncached memory: a compiler or a write buffer merges stores to one \
             address.",
        ),
        Slip::Extra(at) if is_repeat(&attempt.seen, at) => (
            at,
            format!("has {} twice", write(&attempt.seen[at])),
            "Send each cycle once. If the driver does, the strobe bounces or the bus interface \
             repeats the write.",
        ),
        Slip::Extra(at) => (
            at,
            format!(
                "is broken into by another write, {}",
                write(&attempt.seen[at])
            ),
            "The chip takes every write for a command cycle, even one to a mapper's register. \
             Keep such writes out of the sequence; if one may hold AAh, send F0h after it.",
        ),
        Slip::Code(at) => (
            at,
            format!(
                "has {} where {} belongs",
                write(&attempt.seen[at]),
                code(at)
            ),
            "Compare the codes with the command table. If the driver's are right, check the data \
             lines that differ.",
        ),
        Slip::Swapped(at) => (
            at,
            format!(
                "has its writes {} and {} in the wrong order",
                at + 1,
                at + 2
            ),
            "Keep the writes in order: use a volatile pointer, memory barriers, and a mapping \
             with no write buffering.",
        ),
    };
    let effect = if followed {
        "The chip obeyed all the same, so the probes may have it wrong.".into()
    } else {
        format!(
            "The chip dropped the sequence, and {}.",
            consequence(setup, attempt)
        )
    };
    let draft = Draft::new(
        format!("This {} command {fact}. {effect}", command.noun),
        help,
    );
    let draft = draft.showing_each(&attempt.seen, |n, _| (n == at).then(|| "here".into()));
    Some(Claim::new(draft).note_if(followed).topic(slip))
}

fn is_repeat(writes: &[Cycle], at: usize) -> bool {
    let is_same = |other: &Cycle| (other.addr, other.data) == (writes[at].addr, writes[at].data);
    writes.get(at + 1).is_some_and(is_same) || writes[..at].last().is_some_and(is_same)
}

fn unknown_command(case: Case, writes: &[Cycle], takes: Commands) -> Option<Claim> {
    let (last, before) = writes.split_last()?;
    let dialect = Dialect::new(case.part(), last.width, takes);
    let expected = Expected::list(&Expected::after(before, &dialect, last.width));
    let (data, addr) = (data_h(last.data, last.width), case.setup.addr_h(last.addr));
    let and_errors = if case.setup.family().stays_in_status() {
        ", and set bits 5 and 4 of its status until 50h"
    } else {
        ""
    };
    let draft = Draft::new(
        format!(
            "Write {} of a sequence was {data} at {addr}, where the chip takes {expected}. It \
             dropped the sequence{and_errors}.",
            writes.len()
        ),
        "Compare the sequence with the command table, and let nothing else write to the chip \
         between its cycles.",
    );
    let draft = draft.showing_each(writes, |n, _| {
        (n == before.len()).then(|| format!("expected {expected}"))
    });
    Some(Claim::new(draft).depth(Depth::Symptom).topic(before.len()))
}
