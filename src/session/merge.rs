//! Makes one command of what chips side by side were sent together.

use std::collections::VecDeque;

use crate::chip::Kind;
use crate::follow::{Detail, Outcome, Record};
use crate::signal::{Bits, Lanes, Time};

/// One chip may get this many commands ahead of another that is stuck in one.
const MOST_WAITING: usize = 1 << 16;

#[derive(Clone, Debug)]
pub struct Merger {
    lanes: Lanes,
    /// For each chip, in order of their start.
    waiting: Vec<VecDeque<Record>>,
    /// The end of the latest command other than reads.
    busy_until: Time,
}

impl Merger {
    pub fn new(lanes: Lanes) -> Self {
        Self {
            lanes,
            waiting: vec![VecDeque::new(); lanes.count()],
            busy_until: Time::MIN,
        }
    }

    pub fn add(&mut self, lane: usize, records: impl Iterator<Item = Record>) {
        self.waiting[lane].extend(records);
    }

    /// The next command of the bus. No chip has one still to come that began before `open_since`.
    pub fn next(&mut self, open_since: Time) -> Option<Record> {
        loop {
            let fronts = self.waiting.iter().filter_map(VecDeque::front);
            let (start, first_cycle, kind) = fronts
                .min_by_key(|record| (record.start, record.first_cycle))
                .map(|record| (record.start, record.first_cycle, record.kind))?;
            let is_overfull = self.waiting.iter().any(|queue| queue.len() > MOST_WAITING);
            let has_all = self.waiting.iter().all(|queue| !queue.is_empty());
            if start >= open_since && !has_all && !is_overfull {
                return None;
            }
            let is_same =
                |record: &Record| (record.first_cycle, record.kind) == (first_cycle, kind);
            let parts: Vec<_> = self
                .waiting
                .iter_mut()
                .map(|queue| {
                    queue
                        .front()
                        .is_some_and(is_same)
                        .then(|| queue.pop_front())
                        .flatten()
                })
                .collect();
            // The chip that is done first sees the polls of the others as reads.
            if kind == Kind::Read && start <= self.busy_until && parts.iter().any(Option::is_none) {
                continue;
            }
            let record = joined(self.lanes, &parts)?;
            if kind != Kind::Read {
                self.busy_until = record.end;
            }
            return Some(record);
        }
    }
}

/// It went as it did for the chip for which it went worst.
fn joined(lanes: Lanes, parts: &[Option<Record>]) -> Option<Record> {
    const WORST_FIRST: [Outcome; 5] = [
        Outcome::Failed,
        Outcome::Interrupted,
        Outcome::Ignored,
        Outcome::Unknown,
        Outcome::Done,
    ];
    let present = || {
        lanes
            .iter()
            .zip(parts)
            .filter_map(|(lane, part)| Some((lane, part.as_ref()?)))
    };
    let rank = |record: &&Record| {
        (
            WORST_FIRST
                .iter()
                .position(|outcome| *outcome == record.outcome),
            record.proof,
        )
    };
    let mut record = parts.iter().flatten().min_by_key(rank)?.clone();
    record.data = Bits::UNKNOWN;
    if let Some(Detail::Cells(cells)) = record.detail.as_deref_mut() {
        cells.iter_mut().for_each(|(_, data)| *data = Bits::UNKNOWN);
    }
    for (lane, part) in present() {
        record.data = lane.put(record.data, part.data);
        record.end = record.end.max(part.end);
        record.took = record.took.max(part.took);
        record.count = record.count.max(part.count);
        match (record.detail.as_deref_mut(), part.detail.as_deref()) {
            (Some(Detail::Cells(cells)), Some(Detail::Cells(own))) => {
                for ((_, data), (_, own)) in cells.iter_mut().zip(own) {
                    *data = lane.put(*data, *own);
                }
            }
            (Some(Detail::Answer(answer)), Some(Detail::Answer(own))) if !answer.contains(own) => {
                *answer += &format!("; on {}: {own}", lane.lines())
            }
            _ => {}
        }
    }
    Some(record)
}
