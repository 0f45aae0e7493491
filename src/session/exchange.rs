//! Finds lines that are exchanged between the probes and the chip.
//!
//! An exchange that makes commands of the traffic is right only if the chip answers them. Otherwise it would repair
//! the very fault that is to be found.

use super::wiring::unlocks;
use crate::follow::{Attempt, Belief, Crossing, Flaw, Response, Scene, answers_as};
use crate::part::Unlock;
use crate::signal::{Ahead, Bits, Cycle, Event, Pin, PinSet};

/// How many writes are tried as the start of a command.
const WRITES_TRIED: usize = 256;

/// The pairs of `probed` pins that are worth a try. `cycles` are decoded as the channels are named.
pub fn likely_exchanges(probed: PinSet, cycles: &[Cycle]) -> impl Iterator<Item = [Pin; 2]> {
    let mut pairs = vec![[Pin::OE, Pin::WE]];
    if unlocks(cycles).any(|(first, _)| !alternates(first.addr)) {
        let lowest = [Pin::A_MINUS_1, Pin::DQ15]
            .into_iter()
            .find(|pin| probed.contains(*pin));
        let lines: Vec<_> = lowest
            .into_iter()
            .chain((0..Unlock::STANDARD.mask.count_ones()).filter_map(Pin::a))
            .collect();
        // Neighbours first. Lines an even number apart are alike in an unlock.
        for distance in (1..lines.len()).step_by(2) {
            pairs.extend(
                lines
                    .iter()
                    .zip(&lines[distance..])
                    .map(|(one, other)| [*one, *other]),
            );
        }
    }
    pairs
        .into_iter()
        .filter(move |pair| pair.iter().all(|pin| probed.contains(*pin)))
}

fn alternates(addr: Bits) -> bool {
    addr.could_be(0x555, Unlock::STANDARD.mask) || addr.could_be(0x2AA, Unlock::STANDARD.mask)
}

/// What comes from each write on.
pub fn from_each_write(events: &[Event]) -> impl Iterator<Item = Ahead<'_>> {
    let is_write = |at: &usize| events[*at].cycle().is_some_and(Cycle::is_write);
    let writes = (0..events.len()).filter(is_write);
    writes.map(|at| Ahead::new(&events[at..]))
}

/// Whether any of the first commands has unlock addresses of the usual pattern, and is answered.
pub fn answers_a_usual_command(scene: &Scene, events: &[Event]) -> bool {
    let belief = scene.belief();
    let is_answered = |from_here: &Ahead| {
        let writes = Attempt::upcoming(belief.part(), &[], *from_here);
        let Some(attempt) =
            Attempt::fitting(belief.part(), belief.machine.table().unlocked, &writes)
        else {
            return false;
        };
        let is_usual = attempt
            .seen
            .iter()
            .take(2)
            .all(|write| alternates(write.addr));
        is_usual
            && attempt.command.is_some()
            && answers(belief, &attempt, from_here.after_writes(attempt.seen.len()))
    };
    from_each_write(events)
        .take(WRITES_TRIED)
        .any(|from_here| is_answered(&from_here))
}

/// The crossing of data lines under which some writes are a command that the chip answers.
pub fn answered_crossing(scene: &Scene, events: &[Event]) -> Option<Crossing> {
    let belief = scene.belief();
    from_each_write(events)
        .take(WRITES_TRIED)
        .find_map(|from_here| {
            let writes = Attempt::upcoming(belief.part(), &[], from_here);
            let attempt = Attempt::crossed(belief.part(), &writes, 0, from_here)?;
            let Some(Flaw::Crossed(Some(crossing))) = attempt.flaw else {
                return None;
            };
            let mut after = from_here.after_writes(attempt.seen.len()).events().to_vec();
            crossing.undo(&mut after);
            answers(belief, &attempt, Ahead::new(&after)).then_some(crossing)
        })
}

fn answers(belief: Belief, attempt: &Attempt, after: Ahead) -> bool {
    let reads: Vec<_> = after.next_reads().take(16).copied().collect();
    let mut parts = belief.setup.catalog.parts().iter();
    let gives_known_id = parts.any(|part| answers_as(part, belief.setup.width(), &reads));
    gives_known_id || belief.response(attempt, after) == Response::Acted
}
