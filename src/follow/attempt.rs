//! Some writes, read as the command that the host meant by them.

use std::sync::Arc;

use smallvec::SmallVec;

use super::{Crossing, Detail, Outcome, Record, Slip, Why};
use crate::chip::{
    Action, Command, Commands, Dialect, Kind, Parse, Program, Work, family_of, parse,
};
use crate::part::Part;
use crate::signal::{Ahead, Bits, Cycle};

/// One store of a CPU becomes at most this many writes.
pub const WIDEST_STORE: u32 = 4;
/// Enough writes for an erase whose every store became four.
const WINDOW: usize = 24;
/// Enough for an erase with a slip in it.
const SHORT_WINDOW: usize = 8;

#[derive(Clone, Debug)]
pub struct Attempt {
    /// None if the writes end before they tell which command.
    pub command: Option<&'static Command>,
    /// None if they are a correct command.
    pub flaw: Option<Flaw>,
    pub seen: Arc<[Cycle]>,
    /// The same with their data put right and extra writes left out.
    pub meant: Arc<[Cycle]>,
}

/// Why the datasheet refuses an attempt.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Flaw {
    Address,
    /// The part lacks the command.
    Unsupported,
    /// The part has it, but not in this state.
    State,
    /// A shortened command, though the chip was not seen to enter the mode for those.
    NoShortcut,
    /// An unlock before a query that needs none, as drivers try on chips that might.
    NeedlessUnlock,
    /// None if the lines are mixed up in a way that cannot be named.
    Crossed(Option<Crossing>),
    /// Each store became this many writes.
    Split(usize),
    /// The codes are wrong in these data lines only, and in both unlock cycles or all through the capture.
    DataLines(u32),
    /// The addresses are a command's, but the data is one value throughout.
    NoCodes,
    Slip(Slip),
    /// It is a command of another family.
    Foreign,
}

impl Attempt {
    /// `first` and the writes after it, as many as any command needs.
    pub fn upcoming(part: &Part, first: &[Cycle], ahead: Ahead) -> SmallVec<[Cycle; WINDOW]> {
        let mut writes = SmallVec::from_slice(first);
        let mut later = ahead.all_writes();
        for write in later
            .by_ref()
            .take(SHORT_WINDOW.saturating_sub(first.len()))
        {
            writes.push(*write);
        }
        // Only a buffer load or a split store takes more, and both go to neighbouring cells.
        let are_neighbours = |pair: &[Cycle]| pair[0].distance_to(&pair[1]) < WIDEST_STORE;
        if writes.windows(2).any(are_neighbours) {
            let wanted = WINDOW.max(first.len() + WINDOW / 2) - writes.len();
            for write in later.by_ref().take(wanted) {
                writes.push(*write);
            }
        }
        let buffered = Dialect::anywhere(part, family_of(part).table().buffered);
        if matches!(parse(&buffered, &writes), Parse::Incomplete(_)) {
            writes.extend(later.copied());
        }
        writes
    }

    /// The command among `allowed` that `writes` begin with, at any addresses.
    pub fn fitting(part: &Part, allowed: Commands, writes: &[Cycle]) -> Option<Self> {
        let (command, length) = match parse(&Dialect::anywhere(part, allowed), writes) {
            Parse::Complete { command, length } => (Some(command), length),
            Parse::Incomplete(_) if writes.len() >= 2 => (None, writes.len()),
            Parse::Aborted(command, _) => (None, command.cells_slot()? - 1),
            Parse::Incomplete(_) | Parse::Invalid => return None,
        };
        Some(Self::of(command, &writes[..length]))
    }

    /// Like `fitting`. Where the same writes mean different things to different parts, this part's meaning counts.
    pub fn as_part_takes(part: &Part, allowed: Commands, writes: &[Cycle]) -> Option<Self> {
        let any = Self::fitting(part, allowed, writes)?;
        if any.command.is_none_or(|command| command.is_on(part)) {
            return Some(any);
        }
        let own = Self::fitting(part, allowed.that(|row| row.is_on(part)), writes);
        own.filter(|own| own.command.is_some() && own.seen.len() == any.seen.len())
            .or(Some(any))
    }

    /// The command that `writes` begin with, whatever the chip is doing.
    pub fn as_written(part: &Part, in_shortcut: bool, writes: &[Cycle]) -> Option<Self> {
        let table = family_of(part).table();
        let unseen = table.needing_vid | table.extending | table.secluded;
        let allowed = if in_shortcut {
            table.all
        } else {
            table.all - table.shortcuts
        };
        Self::as_part_takes(part, allowed - unseen, writes)
    }

    pub(super) fn of(command: Option<&'static Command>, writes: &[Cycle]) -> Self {
        let writes: Arc<[Cycle]> = writes.into();
        Self {
            command,
            flaw: None,
            seen: writes.clone(),
            meant: writes,
        }
    }

    pub(super) fn with_flaw(self, flaw: Flaw) -> Self {
        Self {
            flaw: Some(flaw),
            ..self
        }
    }

    pub fn kind(&self) -> Option<Kind> {
        self.command.map(|command| command.kind)
    }

    pub fn action(&self) -> Option<Action> {
        self.command.map(|command| command.action)
    }

    pub fn work(&self) -> Option<Work> {
        Work::of(self.command?, &self.meant)
    }

    /// The cell that it programs, or an address that it erases.
    pub fn target(&self) -> Option<Bits> {
        self.work()?.target()
    }

    /// The low lines of its first two addresses, which for most commands are the unlock's.
    pub fn fixed_addresses(&self) -> Option<[u32; 2]> {
        let low_lines = |write: &Cycle| write.addr.value() & 0xFFF;
        let second = self.seen.get(1).map_or(0, low_lines);
        Some([low_lines(self.seen.first()?), second])
    }

    /// As a command that the chip ignored. Writes that were wrong in themselves are `Invalid`.
    pub fn ignored(&self, why: Why) -> Option<Record> {
        let (first, last) = (self.seen.first()?, self.seen.last()?);
        let is_well_formed = matches!(
            self.flaw,
            None | Some(Flaw::State | Flaw::Unsupported | Flaw::NoShortcut)
        );
        let mut record = Record::of_writes(Kind::Invalid, first, last);
        match self.command {
            Some(command) if is_well_formed => {
                record.kind = command.kind;
                record.describe(&self.work().unwrap_or(Work::Unknown));
            }
            command => {
                let work = self.work();
                record.addr = work.as_ref().and_then(Work::target).unwrap_or(first.addr);
                record.data = first.data;
                record.count = self.seen.len() as u32;
                let cells = work
                    .iter()
                    .filter_map(Work::program)
                    .flat_map(Program::cells);
                let meant = command.map(|command| Detail::Meant(command, cells.collect()));
                record.detail = meant.map(Box::new);
            }
        }
        // If the command is only a guess, so is its failure.
        let outcome = if why == Why::NotWaitedFor {
            Outcome::Unknown
        } else {
            Outcome::Ignored
        };
        Some(record.decided(outcome, why))
    }
}
