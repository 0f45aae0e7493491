//! An address line that is stuck, open, floating or joined to its neighbour.

use super::{HELP, HELP_FOR_PAIR};
use crate::chip::Kind;
use crate::diagnose::Case;
use crate::diagnose::claim::Claim;
use crate::diagnose::finding::Draft;
use crate::diagnose::words::{bits_of, consequence, data_h, level, listed};
use crate::follow::{Entry, Flaw, Incident, Last};

/// With fewer different addresses than this, a line may keep its level by chance.
const FAIR_CHANCE: usize = 8;
const MIDDLE_LINES: u32 = 0x3FE;
/// This many different wrong values, each explained by one line, are no chance.
const TWINS_NEEDED: usize = 3;

pub fn claims(case: Case) -> Vec<Claim> {
    let mut claims = case.each(in_command);
    if wrong_cells(case).next().is_some() {
        let hypotheses = [drifting, skipped_in_counting, twinned, mirrored];
        let draft = hypotheses
            .into_iter()
            .find_map(|hypothesis| hypothesis(case));
        claims.extend(draft.map(|draft| Claim::new(draft).explaining(wrong_cells(case))));
    }
    claims
}

/// What goes wrong when an address reaches another cell than the host means.
fn wrong_cells(case: Case<'_>) -> impl Iterator<Item = &Entry> {
    case.entries_that(|incident| match incident {
        Incident::Mismatch(mismatch) => !mismatch.is_doubtful,
        Incident::BitsMustRise { .. } | Incident::Failed { .. } | Incident::EndlessPoll { .. } => {
            true
        }
        _ => false,
    })
}

fn names(case: Case, lines: u32) -> String {
    listed(bits_of(lines).map(|bit| case.setup.address_line(bit, case.setup.width())))
}

/// The unlock addresses need every low line at both levels.
fn in_command(incident: &Incident, case: Case) -> Option<Claim> {
    let Incident::Flawed {
        attempt,
        followed: false,
        ..
    } = incident
    else {
        return None;
    };
    let ([first, second, ..], Some(Flaw::Address)) = (&attempt.seen[..], attempt.flaw) else {
        return None;
    };
    let (setup, levels) = (case.setup, case.tally().addresses);
    let unlock = setup.part().unlock_for(first.width)?;
    let wrong_in_first = (first.addr.value() ^ unlock.first) & unlock.mask & first.addr.known();
    let wrong_in_second = (second.addr.value() ^ unlock.second) & unlock.mask & second.addr.known();
    let wrong = wrong_in_first | wrong_in_second;
    // 554h is a mistake of the software's, and so may be anything in the lowest and highest lines.
    let is_doubled = wrong == 1 && setup.part().uses_a_minus_1(first.width);
    if is_doubled || wrong & MIDDLE_LINES == 0 && setup.distinct_addresses < FAIR_CHANCE {
        return None;
    }
    let lost = consequence(setup, attempt);
    let line = names(case, wrong);
    let draft = if wrong.is_power_of_two() && levels.still() & wrong != 0 {
        let is_high = levels.high & wrong != 0;
        let message = format!(
            "{line} is {} in every cycle, even where the unlock needs it {}, so {lost}.",
            level(is_high),
            level(!is_high)
        );
        Draft::new(message, HELP)
    } else if wrong.is_power_of_two() && wrong_in_first == wrong_in_second {
        let message = format!("{line} is inverted in both unlock addresses, so {lost}.");
        Draft::new(
            message,
            "Look for an inverting buffer on that line, or a port pin set to the wrong polarity.",
        )
    } else {
        let pair = names(
            case,
            levels
                .joined_to(wrong)
                .filter(|_| wrong_in_first != 0 && wrong_in_second != 0)?,
        );
        let message = format!(
            "{pair} are shorted: they have the same level in every cycle, even where the unlock \
             needs them apart, so {lost}."
        );
        Draft::new(message, HELP_FOR_PAIR)
    };
    Some(Claim::new(draft.showing_all(&attempt.seen)).topic(wrong))
}

/// Upper lines move while the host polls one address.
fn drifting(case: Case) -> Option<Draft> {
    let drifts = case.entries().filter_map(|entry| match entry.incident() {
        Incident::Drift { reads, lines } => Some((reads, *lines)),
        _ => None,
    });
    let (reads, _) = drifts.clone().next()?;
    let lines = drifts.fold(0, |all, (_, lines)| all | lines);
    let (is, them) = if lines.is_power_of_two() {
        ("is", "it")
    } else {
        ("are", "them")
    };
    let draft = Draft::new(
        format!(
            "{} {is} floating: nothing else in the address changes while the host polls. So the \
             erase and the programs reach different cells.",
            names(case, lines)
        ),
        format!(
            "Connect {them} to the host, or tie {them} to a fixed level. A larger chip in a \
             smaller one's socket has such pins."
        ),
    );
    Some(
        draft
            .showing(&reads[0], "")
            .showing(&reads[1], "the same poll"),
    )
}

/// The probes are on the chip's side of the fault, and the programmed addresses count past a line that never moves.
fn skipped_in_counting(case: Case) -> Option<Draft> {
    let tally = case.tally();
    let moved = tally.programmed_addresses.moved();
    let bit = moved.trailing_ones().min(30);
    let is_gap = tally.commands(Kind::is_program) >= 2 * FAIR_CHANCE as u64
        && moved >> bit & 2 != 0
        && tally.addresses.still() >> bit & 1 == 1;
    let message = format!(
        "{} stays {} while the lines below and above it count, so two addresses share each cell.",
        names(case, 1 << bit),
        level(tally.addresses.high >> bit & 1 == 1)
    );
    (is_gap && wrong_cells(case).map(Entry::count).sum::<u64>() >= 2)
        .then(|| Draft::new(message, HELP))
}

/// Each wrong read gives what was written on the other side of one line.
fn twinned(case: Case) -> Option<Draft> {
    let (_, first) = case.mismatches().next()?;
    let mut lines = u32::MAX;
    let mut values = Vec::new();
    for incident in case.entries().flat_map(Entry::samples) {
        if let Incident::Mismatch(mismatch) = incident {
            for (data, twins) in &mismatch.twins {
                lines &= twins;
                values.push(*data);
            }
        }
    }
    values.dedup();
    // Zeros in a cell that was seen erased have to come from somewhere.
    let was_erased = matches!(
        first.last,
        Last::Program {
            over_unknown: false,
            ..
        }
    );
    let is_telling = was_erased && first.wrong().count_ones() >= 2 && first.read.data.value() != 0;
    if !lines.is_power_of_two() || values.len() < TWINS_NEEDED && !is_telling {
        return None;
    }
    let line = names(case, lines);
    let message = format!(
        "{line} seems not to reach the chip: every wrong read gives what was written with {line} \
         at its other level, so two addresses share each cell."
    );
    let expected = format!("expected {}", data_h(first.expected, first.read.width));
    Some(Draft::new(message, HELP).showing(&first.read, expected))
}

/// After the failure, reads give the same data on both sides of one line.
fn mirrored(case: Case) -> Option<Draft> {
    case.entries().find_map(|entry| {
        let Incident::Mirrored { read, line } = entry.incident() else {
            return None;
        };
        let line = names(case, *line);
        let message = format!(
            "{line} seems not to reach the chip: reads give the same data with {line} at either \
             level, so two addresses share each cell."
        );
        Some(Draft::new(message, HELP).showing(read, format!("as with {line} the other way")))
    })
}
