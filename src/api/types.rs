//! What a board tells of itself and of what was done to it.

use std::ops::Range;
use std::time::Duration;

use crate::chip::Kind;
use crate::follow::{self, Record};
use crate::part::Part;
use crate::{diagnose, sim};

/// Why a board cannot be built or changed as asked.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum SetupError {
    /// No part has that name, or its file cannot be read.
    #[error("{0}")]
    UnknownPart(String),
    /// The chip has no such width, sector, line or pin.
    #[error("{0}")]
    Unsupported(String),
    /// The image is larger than the chips.
    #[error("the image has {bytes} bytes, but the board holds {size}")]
    ImageTooLarge {
        /// Of the image.
        bytes: u64,
        /// Of the board.
        size: u64,
    },
}

/// Why a cycle was not made.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum BusError {
    /// The driver has made as many cycles as it may, and is probably in a loop that never ends.
    #[error("the budget of cycles is spent")]
    BudgetSpent,
    /// The power has been cut, and is not back yet.
    #[error("the power is off")]
    PowerOff,
}

/// How many data lines one chip uses.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Width {
    /// Byte mode.
    X8,
    /// Word mode.
    X16,
}

/// What the chip made of a write. A real one does not say.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Reply {
    /// It is part of a command that is not complete yet.
    Pending,
    /// It has completed a command.
    Accepted,
    /// The chip did not act on it.
    Refused(Refusal),
}

/// Why the chip did not act on a write.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Refusal {
    /// It fits no command that the chip takes now.
    NoSuchCommand,
    /// An operation is running.
    Busy,
    /// An operation has failed, and has not been cleared.
    Failed,
    /// It has cancelled an erase or a buffer load.
    Cancelled,
    /// It is aimed at a sector whose erase is suspended.
    Suspended,
    /// RESET# is low, or has not been high for long enough.
    InReset,
    /// VCC is too low, or has not been up for long enough.
    Supply,
    /// The strobe did not reach the chip.
    NoStrobe,
}

impl Reply {
    pub(super) fn of(done: &sim::Done) -> Self {
        use sim::Refusal as Cause;
        Self::Refused(match done.reply {
            Ok(None) => return Self::Pending,
            Ok(Some(_)) => return Self::Accepted,
            Err(Cause::Unexpected) => Refusal::NoSuchCommand,
            Err(Cause::Busy) => Refusal::Busy,
            Err(Cause::Stuck(_)) => Refusal::Failed,
            Err(Cause::Cancelled | Cause::Aborted(_)) => Refusal::Cancelled,
            Err(Cause::SuspendedSector) => Refusal::Suspended,
            Err(Cause::InReset) => Refusal::InReset,
            Err(Cause::LowSupply | Cause::SupplyRising | Cause::PowerUp) => Refusal::Supply,
            Err(Cause::Glitch | Cause::OutputEnabled | Cause::Deaf) => Refusal::NoStrobe,
        })
    }
}

/// How grave a finding is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Severity {
    /// Worth knowing.
    Note,
    /// It may fail on another chip or another day.
    Warning,
    /// It has failed.
    Error,
}

impl Severity {
    pub(super) fn of(severity: diagnose::Severity) -> Self {
        match severity {
            diagnose::Severity::Note => Self::Note,
            diagnose::Severity::Warning => Self::Warning,
            diagnose::Severity::Error => Self::Error,
        }
    }
}

/// The board as the host sees it. Chips side by side count as one, so each of its sectors spans them all.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Geometry {
    /// In bytes.
    pub size: u64,
    /// How many bytes one cycle carries.
    pub bus_bytes: u64,
    /// As byte offsets, from the lowest up.
    pub sectors: Vec<Range<u64>>,
    /// The maker's codes, with any continuation codes first. Empty if the chip has no ID.
    pub maker: Vec<u32>,
    /// The device codes, as in the chip's widest mode.
    pub device: Vec<u32>,
}

impl Geometry {
    pub(super) fn of(bench: &sim::Bench) -> Self {
        let (part, chips) = (bench.part(), bench.lanes().count() as u64);
        let ids = part.id.iter();
        Self {
            size: bench.size(),
            bus_bytes: bench.lanes().bus().bytes(),
            sectors: part
                .sectors()
                .map(|sector| sector.start * chips..sector.range().end * chips)
                .collect(),
            maker: ids
                .clone()
                .flat_map(|id| &id.maker)
                .map(|code| u32::from(*code))
                .collect(),
            device: ids
                .flat_map(|id| &id.device)
                .map(|code| u32::from(*code))
                .collect(),
        }
    }
}

/// What a command was for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum OperationKind {
    /// Reads of the array.
    Read,
    /// Of one cell, a buffer or a page.
    Program,
    /// Of sectors, or of the chip.
    Erase,
    /// The IDs, or the CFI table.
    Query,
    /// By command, or by RESET#.
    Reset,
    /// Writes that made no command.
    Invalid,
    /// Any other; [`Operation::name`] says which.
    Other,
}

/// What the bus showed to have come of a command.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Outcome {
    /// It ran to its end.
    Done,
    /// The chip reported a failure, or the data is wrong.
    Failed,
    /// A reset cut it short.
    Interrupted,
    /// The chip did not act on it.
    Ignored,
    /// The driver never looked.
    Unknown,
}

/// A command that the driver has sent.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Operation {
    /// What it was for.
    pub kind: OperationKind,
    /// As in the JSON output: `program`, `sector_erase` and so on.
    pub name: &'static str,
    /// What came of it.
    pub outcome: Outcome,
    /// When it began.
    pub start: Duration,
    /// The address and data of a program's first cell.
    pub programmed: Option<(u32, u32)>,
    /// The sectors of an erase.
    pub erased: Vec<usize>,
}

impl Operation {
    pub(super) fn of(record: &Record, part: &Part) -> Self {
        let kind = match record.kind {
            Kind::Read => OperationKind::Read,
            Kind::Reset | Kind::HardwareReset => OperationKind::Reset,
            Kind::Invalid => OperationKind::Invalid,
            kind if kind.is_program() => OperationKind::Program,
            kind if kind.is_erase() => OperationKind::Erase,
            kind if kind.is_query() => OperationKind::Query,
            _ => OperationKind::Other,
        };
        let outcome = match record.outcome {
            follow::Outcome::Done => Outcome::Done,
            follow::Outcome::Failed => Outcome::Failed,
            follow::Outcome::Interrupted => Outcome::Interrupted,
            follow::Outcome::Ignored => Outcome::Ignored,
            follow::Outcome::Unknown => Outcome::Unknown,
        };
        Self {
            kind,
            name: record.kind.name(),
            outcome,
            start: super::duration(record.start),
            programmed: record
                .kind
                .is_program()
                .then_some((record.addr.value(), record.data.value())),
            erased: record
                .erase()
                .map(|erase| erase.sectors(part))
                .unwrap_or_default(),
        }
    }
}
