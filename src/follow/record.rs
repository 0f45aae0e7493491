//! A command as it was seen in a capture.

use smallvec::SmallVec;
use strum::{EnumMessage, IntoStaticStr};

use crate::chip::{Command, Erase, Kind, Work};
use crate::signal::{Bits, Cycle, Time, Width};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Record {
    pub kind: Kind,
    pub outcome: Outcome,
    pub why: Why,
    pub proof: Proof,
    /// The chip was seen working on it.
    pub was_busy: bool,
    pub width: Width,
    pub start: Time,
    pub end: Time,
    /// The index of its first cycle; for RESET#, of the cycle after it.
    pub first_cycle: u64,
    /// Its operands; for reads and invalid writes, those of the first.
    pub addr: Bits,
    pub data: Bits,
    /// Its polls; for reads and invalid writes, how many.
    pub count: u32,
    /// How long the chip took, as far as the capture shows; zero if it does not.
    pub took: Time,
    pub detail: Option<Box<Detail>>,
    pub(super) evidence: Evidence,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, IntoStaticStr)]
#[strum(serialize_all = "lowercase")]
pub enum Outcome {
    Done,
    Failed,
    Interrupted,
    /// The chip did not act on it.
    Ignored,
    /// The capture does not show.
    Unknown,
}

impl Outcome {
    pub fn name(self) -> &'static str {
        self.into()
    }
}

/// What bears out that a program, an erase or a query did what the host wanted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Proof {
    None,
    /// The chip was busy and then done without an error, or gave an answer that a real chip could.
    Signs,
    ReadBack,
    /// The host gave up on it, so it has failed whatever the chip went on to do.
    Abandoned,
}

/// What decided an outcome.
#[derive(Clone, Copy, Debug, PartialEq, Eq, EnumMessage)]
pub enum Why {
    #[strum(message = "the chip takes these cycles, and nothing says that it did not")]
    WellFormed,
    #[strum(message = "the chip answered")]
    Answered,
    #[strum(message = "the reads after it are no answer")]
    Unanswered,
    #[strum(message = "RY/BY# rose")]
    ReadyRose,
    #[strum(message = "a read shows it over")]
    ReadShowsEnd,
    #[strum(message = "its cell reads back as written")]
    ReadBack,
    #[strum(message = "its target does not read as it should")]
    ReadBackWrong,
    #[strum(message = "it needs a 0 to become 1")]
    BitsMustRise,
    #[strum(message = "the status reports a failure")]
    StatusReportsFailure,
    #[strum(message = "the status register reports no error")]
    StatusReportsSuccess,
    #[strum(message = "the status register still has the error of an earlier operation")]
    StatusIsStale,
    #[strum(message = "its buffer load went wrong")]
    LoadAborted,
    #[strum(message = "the host went on without looking")]
    NotWaitedFor,
    #[strum(message = "the driver saw it end, but does not print the status")]
    PollsNotShown,
    #[strum(message = "the host stopped polling while it ran")]
    PollsStopped,
    #[strum(message = "the chip was not busy for long enough to have run it")]
    NeverRan,
    #[strum(message = "the chip was still busy")]
    ChipBusy,
    #[strum(message = "the datasheet refuses it, and nothing shows the chip acting on it")]
    Refused,
    #[strum(message = "the chip had nothing to apply it to")]
    NothingToDo,
    #[strum(message = "another write came before it had begun")]
    Cancelled,
    #[strum(message = "the supply was below the lockout voltage")]
    SupplyLow,
    #[strum(message = "RESET# fell")]
    Reset,
    #[strum(message = "the capture does not hold all of it")]
    CutOff,
}

impl Why {
    pub fn words(self) -> &'static str {
        self.get_message().unwrap_or_default()
    }
}

/// The cycles that decided a command, counted from its first: the earliest three, and the latest.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Evidence {
    offsets: [u32; 4],
    len: u8,
}

/// What only some commands have. It is boxed, since a capture may hold millions of plain programs.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Detail {
    /// A run of reads at more than one address, with a digest of its data.
    Reads {
        last: Bits,
        digest: u32,
    },
    Erase(Erase),
    /// Every cell of a buffer program, or of data written with no command.
    Cells(Vec<(Bits, Bits)>),
    /// What a query found, in words.
    Answer(String),
    /// What invalid writes were meant to be, and the cells that they were to program.
    Meant(&'static Command, SmallVec<[(Bits, Bits); 1]>),
    /// The mode that a command enters, or what it sets.
    Noun(&'static str),
    /// A run of reads that returned status.
    Status,
}

impl Record {
    #[inline]
    pub fn new(kind: Kind, first: &Cycle) -> Self {
        Self {
            kind,
            outcome: Outcome::Done,
            why: Why::WellFormed,
            proof: Proof::None,
            was_busy: false,
            width: first.width,
            start: first.start,
            end: first.end,
            first_cycle: first.index,
            addr: first.addr,
            data: first.data,
            count: 0,
            took: Time::ZERO,
            detail: None,
            evidence: Evidence::default(),
        }
    }

    /// Of a complete command, whose last write is its first evidence.
    #[inline]
    pub fn of_writes(kind: Kind, first: &Cycle, last: &Cycle) -> Self {
        let mut record = Self {
            end: last.end,
            addr: last.addr,
            data: last.data,
            ..Self::new(kind, first)
        };
        record.cite(last.index);
        record
    }

    /// Takes its operands from the work that it asks for.
    #[inline]
    pub fn describe(&mut self, work: &Work) {
        match work {
            Work::Erase(erase) => self.detail = Some(Box::new(Detail::Erase(erase.clone()))),
            Work::Program(program) if program.is_buffered => {
                let cells: Vec<_> = program.cells().collect();
                if let Some((addr, data)) = cells.first() {
                    self.addr = *addr;
                    self.data = *data;
                }
                self.detail = Some(Box::new(Detail::Cells(cells)));
            }
            Work::Program(_) | Work::Setting(..) | Work::Unknown => {}
        }
    }

    pub fn with_detail(self, detail: Detail) -> Self {
        let detail = Some(Box::new(detail));
        Self { detail, ..self }
    }

    pub fn decide(&mut self, outcome: Outcome, why: Why) {
        self.outcome = outcome;
        self.why = why;
    }

    pub fn decided(mut self, outcome: Outcome, why: Why) -> Self {
        self.decide(outcome, why);
        self
    }

    /// Keeps the stronger proof.
    #[inline]
    pub fn prove(&mut self, proof: Proof) {
        self.proof = self.proof.max(proof);
    }

    /// The kind of command that the host meant by it. Data written with no command was meant as a program.
    pub fn meant(&self) -> Kind {
        match self.detail.as_deref() {
            Some(Detail::Meant(command, _)) => command.kind,
            Some(Detail::Cells(_)) if self.kind == Kind::Invalid => Kind::Program,
            _ => self.kind,
        }
    }

    /// Address and data of each cell that it was meant to program.
    pub fn cells(&self) -> impl Iterator<Item = (Bits, Bits)> + '_ {
        let (single, several): (_, &[_]) = match self.detail.as_deref() {
            Some(Detail::Cells(cells)) => (None, cells),
            Some(Detail::Meant(_, cells)) => (None, cells),
            _ if self.kind.is_program() => (Some((self.addr, self.data)), &[]),
            _ => (None, &[]),
        };
        single.into_iter().chain(several.iter().copied())
    }

    /// Adds a cycle to those that decided it.
    #[inline]
    pub fn cite(&mut self, cycle: u64) {
        let Evidence { offsets, len } = &mut self.evidence;
        let offset = cycle.checked_sub(self.first_cycle).map(u32::try_from);
        if let Some(Ok(offset)) = offset
            && !offsets[..usize::from(*len)].contains(&offset)
        {
            *len = (*len + 1).min(offsets.len() as u8);
            offsets[usize::from(*len) - 1] = offset;
        }
    }

    /// The indices of the cycles that decided it.
    pub fn evidence(&self) -> impl Iterator<Item = u64> + '_ {
        // With none cited, its first cycle is all there is to it.
        let offsets = &self.evidence.offsets[..usize::from(self.evidence.len.max(1))];
        offsets
            .iter()
            .map(|offset| self.first_cycle + u64::from(*offset))
    }

    /// Takes in one more of its reads.
    #[inline]
    pub fn count_read(&mut self, read: &Cycle) {
        self.count = self.count.saturating_add(1);
        self.end = read.end;
    }

    pub fn erase(&self) -> Option<&Erase> {
        match self.detail.as_deref() {
            Some(Detail::Erase(erase)) => Some(erase),
            _ => None,
        }
    }

    /// The last address that it reads or programs.
    pub fn last_addr(&self) -> Bits {
        match self.detail.as_deref() {
            Some(Detail::Reads { last, .. }) => *last,
            Some(Detail::Cells(cells)) => cells.last().map_or(self.addr, |(addr, _)| *addr),
            _ => self.addr,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::signal::testing::cycles;

    #[test]
    fn evidence_keeps_the_first_cycles_and_the_latest() {
        let writes = cycles("R0=00 U W555=A0 W9=12");
        let mut record = Record::of_writes(Kind::Program, &writes[1], &writes[4]);
        for cycle in [5, 5, 6, 7, 8, 9] {
            record.cite(cycle);
        }
        assert_eq!(record.evidence().collect::<Vec<_>>(), [4, 5, 6, 9]);
    }
}
