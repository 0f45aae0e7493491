//! Puts commands in order of their start, although they end in another.

use crate::chip::Kind;
use crate::follow::{Follower, Outcome, Record, Why};
use crate::signal::Time;

/// How many commands may wait for an earlier one to end, as they do inside an erase suspend.
/// Beyond that the earlier one is listed as it stands, with its outcome unknown.
const MOST_HELD: usize = 1 << 16;

#[derive(Clone, Debug, Default)]
pub struct CommandOrder {
    /// By their start. The first `due` of them can be taken.
    records: Vec<Record>,
    due: usize,
    /// Commands that are still open, but have been listed.
    listed_early: Vec<(Time, Kind)>,
}

impl CommandOrder {
    #[inline]
    pub fn hold(&mut self, record: Record) {
        if let Some(at) = self.listed_at(&record) {
            self.listed_early.swap_remove(at);
            return;
        }
        let waiting = self.records[self.due..].iter().rev();
        let later = waiting.take_while(|held| held.start > record.start).count();
        self.records.insert(self.records.len() - later, record);
    }

    /// Lets go of the commands that began no later than the earliest one still open.
    #[inline]
    pub fn release(&mut self, follower: &Follower) {
        match self.records.len() - self.due {
            0 => return,
            1..=MOST_HELD => {}
            _ => self.list_open(follower),
        }
        let open_since = self.open_since(follower);
        let waiting = self.records[self.due..].iter();
        self.due += waiting.take_while(|held| held.start <= open_since).count();
    }

    /// When the earliest command began that is not yet listed.
    #[inline]
    pub fn open_since(&self, follower: &Follower) -> Time {
        let mut open_since = follower.sequence_start().unwrap_or(Time::MAX);
        follower.for_each_open(|record| {
            if self.listed_at(record).is_none() {
                open_since = open_since.min(record.start);
            }
        });
        open_since
    }

    #[cold]
    fn list_open(&mut self, follower: &Follower) {
        let oldest = self.records[self.due].start;
        follower.for_each_open(|record| {
            if record.start < oldest && self.listed_at(record).is_none() {
                self.hold(record.clone().decided(Outcome::Unknown, Why::CutOff));
                self.listed_early.push((record.start, record.kind));
            }
        });
    }

    #[inline]
    fn listed_at(&self, record: &Record) -> Option<usize> {
        self.listed_early
            .iter()
            .position(|listed| *listed == (record.start, record.kind))
    }

    pub fn take(&mut self) -> impl Iterator<Item = Record> + '_ {
        self.records.drain(..std::mem::take(&mut self.due))
    }
}
