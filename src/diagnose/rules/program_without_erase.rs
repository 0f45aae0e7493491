use super::prelude::*;
use crate::chip::{Kind, Work};
use crate::follow::{Last, longest_time};
use crate::part::{LARGEST_SECTOR, SMALLEST_SECTOR, size_text};
use crate::signal::{Bits, Cycle};

pub static RULE: Rule = Rule {
    name: "program-without-erase",
    severity: Severity::Error,
    summary: "A bit known to be 0 was asked to become 1",
    explanation: "Programming can only turn a 1 into a 0; only an erase, of the whole sector, turns bits back. The cell \
        ends up as the old value AND the new one. The chip either stays busy until DQ5 rises, or ends as if it \
        had succeeded; the datasheets allow both.",
    section: "Program Command Sequence; DQ5: Exceeded Timing Limits",
    bad: "program 1000 000F\n\
        poll\n\
        program 1000 003C\n\
        poll\n\
        reset",
    good: "program 1000 000F\n\
        poll\n\
        erase 0\n\
        poll\n\
        program 1000 003C\n\
        poll",
    seen: Seen::Plainly,
    check,
};

/// Among so few programs, two address lines may keep in step by chance.
const FEW_PROGRAMS: u64 = 16;

fn check(case: Case) -> Vec<Claim> {
    if !case.part().command_set.needs_erase() {
        return Vec::new();
    }
    let mut claims = case.each(explain);
    claims.extend(case.each(never_ends));
    claims
}

/// A program that fails or never ends, in a sector that the capture does not show erased.
fn never_ends(incident: &Incident, case: Case) -> Option<Claim> {
    let is_overdue =
        |work: &Work, time| case.setup.is_timed() && time >= longest_time(work, case.part());
    let (work, cycle, fact) = match incident {
        Incident::Failed {
            read,
            work,
            was_possible: false,
            ..
        } => (work, read, "failed with DQ5"),
        Incident::Abandoned(wait) if is_overdue(&wait.work, wait.waited) => {
            (&wait.work, wait.last_poll.as_ref()?, "never ended")
        }
        Incident::Lost(lost) if is_overdue(&lost.during, lost.elapsed) => {
            (&lost.during, &lost.write, "never ended")
        }
        _ => return None,
    };
    let program = work.program()?;
    let mut erases = case
        .ledger
        .erases()
        .iter()
        .filter(|record| record.start < cycle.start)
        .filter_map(|record| record.erase());
    if erases.any(|erase| erase.covers(case.part(), program.addr, program.width) != Some(false)) {
        return None;
    }
    let (setup, cell) = (
        case.setup,
        Cycle {
            addr: program.addr,
            ..*cycle
        },
    );
    let sector = setup.sector_name(program.addr, program.width);
    let draft = Draft::new(
        format!(
            "{} {fact}, and the capture has no erase of {sector} before it. That is what a chip \
             does when a 0 is to become 1.",
            capitalised(the_work(setup, work))
        ),
        sentences([
            &short_erase(case, &cell).unwrap_or_default(),
            &format!(
                "Erase {sector} first. If it was erased before the capture, read the cell: one \
                 that is blank and fails is worn out."
            ),
        ]),
    );
    Some(Claim::new(draft.showing(cycle, "")).depth(Depth::Condition))
}

fn explain(incident: &Incident, case: Case) -> Option<Claim> {
    let (cycle, wanted, rising, holding) = match incident {
        Incident::BitsMustRise {
            write,
            rising,
            held,
            ..
        } => (
            write,
            write.data,
            *rising,
            format!("held {}", data_h(*held, write.width)),
        ),
        // Only zeros too many, in a cell that was not known to be erased: they were there before.
        Incident::Mismatch(mismatch)
            if matches!(
                mismatch.last,
                Last::Program {
                    over_unknown: true,
                    ..
                }
            ) && mismatch.has_only_extra_zeros()
                && !mismatch.is_doubtful
                && !mismatch.is_unchanged() =>
        {
            (
                &mismatch.read,
                mismatch.expected,
                mismatch.wrong(),
                "was not erased".into(),
            )
        }
        _ => return None,
    };
    let (addr, lines) = (case.setup.addr_h(cycle.addr), data_lines(rising));
    let wanted = data_h(wanted, cycle.width);
    let reason = match incident {
        Incident::BitsMustRise {
            is_second_program: true,
            ..
        } => Some(programmed_twice(case, cycle)),
        _ => short_erase(case, cycle),
    };
    let sector = case.setup.sector_name(cycle.addr, cycle.width);
    let draft = Draft::new(
        format!(
            "{} {holding}, so programming {wanted} needs {lines} to go from 0 to 1, which only an \
             erase can do.",
            capitalised(addr)
        ),
        sentences([
            &reason.unwrap_or_default(),
            &format!("Erase {sector} first, and wait for the erase to end."),
        ]),
    );
    Some(Claim::new(
        draft.showing(cycle, format!("{lines} cannot rise")),
    ))
}

/// An erase just below the cell shows a host that takes the sectors for larger than they are.
fn short_erase(case: Case, cycle: &Cycle) -> Option<String> {
    let (part, setup, width) = (case.part(), case.setup, cycle.width);
    let offset = part.offset(cycle.addr.value(), width);
    let erases = case
        .ledger
        .erases()
        .iter()
        .filter(|record| record.start < cycle.start);
    let erased = erases
        .filter_map(|record| record.erase())
        .flat_map(|erase| &erase.addrs);
    let is_below = |addr: &&Bits| {
        let distance = offset.checked_sub(part.offset(addr.value(), width));
        distance.is_some_and(|distance| (SMALLEST_SECTOR..LARGEST_SECTOR).contains(&distance))
    };
    let below = *erased.filter(is_below).max_by_key(|addr| addr.value())?;
    let reach = match (
        part.sector_of(below, width),
        part.sector_of(cycle.addr, width),
    ) {
        (Some(one), Some(other)) if one == other => return None,
        (Some(sector), _) => format!("covers only {sector}, which is {}", size_text(sector.bytes)),
        _ => format!(
            "did not reach {:X}h",
            offset / SMALLEST_SECTOR * SMALLEST_SECTOR / width.bytes()
        ),
    };
    Some(format!(
        "The erase at {} {reach}: the host may take the sectors for larger than they are.",
        setup.addr_h(below)
    ))
}

/// The host has programmed one cell twice, and may have meant two.
fn programmed_twice(case: Case, write: &Cycle) -> String {
    let (setup, tally) = (case.setup, case.tally());
    let names =
        |lines: u32| listed(bits_of(lines).map(|bit| setup.address_line(bit, setup.width())));
    let moved = tally.addresses.moved();
    let mut pairs = tally.lockstep.sets().to_vec();
    pairs.retain(|set| set.count_ones() == 2 && set & moved & write.addr.value() == *set);
    let is_above_all_moved = |line: &u32| moved >> line == 0 && *line < setup.address_bits;
    let upper: u32 = bits_of(tally.addresses.still())
        .filter(is_above_all_moved)
        .map(|line| 1 << line)
        .sum();
    // Erases of one address in a row were meant for different sectors.
    let erases: Vec<_> = case
        .ledger
        .erases()
        .iter()
        .map(|record| record.addr)
        .collect();
    let repeats_erase = erases.windows(2).any(|pair| pair[0] == pair[1]);
    let fact = "The host programmed this cell earlier in the capture.";
    match pairs.as_slice() {
        [pair] if tally.commands(Kind::is_program) > FEW_PROGRAMS => format!(
            "{fact} If it meant another one now, {} are shorted: they have the same level in \
             every write.",
            names(*pair)
        ),
        _ if upper != 0 && repeats_erase => format!(
            "{fact} It erases one address repeatedly too, and the upper address lines {} never \
             move: check them.",
            names(upper)
        ),
        _ => fact.into(),
    }
}
