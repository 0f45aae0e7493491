//! Runs of like commands, which take one line.

use crate::chip::Kind;
use crate::follow::{Detail, Outcome, Record};
use crate::signal::{Bits, Time};

/// Fewer commands than this are shown one by one.
const SHORTEST: u32 = 4;
/// A driver looks at this many cells, at most, between two programs.
const GLANCE: u32 = 4;

#[derive(Clone, Copy, Debug)]
pub struct CommandRun {
    pub kind: Kind,
    pub outcome: Outcome,
    /// How many commands of `kind` it has.
    pub members: u32,
    /// With the short reads between them.
    pub commands: u32,
    pub lowest: Bits,
    pub highest: Bits,
    pub polls: u64,
    pub slowest: Time,
}

impl CommandRun {
    pub fn new(first: &Record) -> Self {
        Self {
            kind: first.kind,
            outcome: first.outcome,
            members: 1,
            commands: 1,
            lowest: first.addr,
            highest: first.last_addr(),
            polls: first.count.into(),
            slowest: first.took,
        }
    }

    /// Takes in the next command if it belongs to the run.
    pub fn extend(&mut self, record: &Record) -> bool {
        let repeats =
            self.kind.is_program() || self.kind.is_protection() || self.kind == Kind::Invalid;
        if !repeats || self.commands == u32::MAX {
            return false;
        }
        if record.kind == self.kind && record.outcome == self.outcome {
            self.members += 1;
            if record.addr.value() < self.lowest.value() {
                self.lowest = record.addr;
            }
            if record.last_addr().value() >= self.highest.value() {
                self.highest = record.last_addr();
            }
            self.polls += u64::from(record.count);
            self.slowest = self.slowest.max(record.took);
        } else if !is_glance(record) {
            return false;
        }
        self.commands += 1;
        true
    }

    pub fn is_folded(&self) -> bool {
        self.members >= SHORTEST
    }
}

fn is_glance(record: &Record) -> bool {
    let is_sweep = matches!(record.detail.as_deref(), Some(Detail::Reads { .. }));
    let is_long_sweep = is_sweep && record.count > GLANCE;
    record.kind == Kind::Read && !is_long_sweep
        || record.kind.is_of_status()
        || record.kind == Kind::Reset && record.data.value() & 0xFF == 0xFF
}
