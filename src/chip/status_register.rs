//! The status register of the Intel set, which the latest AMD-style chips have too. Its bits are kept in a mode's latches.

use super::{Action, Fate, Kind, Shows, Situation, Status, Stimulus};
use crate::signal::Cycle;

pub const READY: u32 = 0x80;
pub const ERASE_SUSPENDED: u32 = 0x40;
pub const ERASE_ERROR: u32 = 0x20;
pub const PROGRAM_ERROR: u32 = 0x10;
/// Low VPP in the Intel set, an aborted buffer load in AMD's.
pub const OWN_ERROR: u32 = 0x08;
pub const PROGRAM_SUSPENDED: u32 = 0x04;
pub const LOCKED: u32 = 0x02;
pub const ERRORS: u32 = ERASE_ERROR | PROGRAM_ERROR | OWN_ERROR | LOCKED;
const LATCHED: u32 = ERRORS | ERASE_SUSPENDED | PROGRAM_SUSPENDED;

/// What one read of the register says.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Report {
    Busy,
    /// With the bits below the ready bit.
    Ready(u32),
    /// No chip gives this value.
    Impossible,
    /// The ready bit is not probed.
    Unclear,
}

/// What the error bits come to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Trouble {
    Locked,
    LowVpp,
    BadSequence,
    BufferAborted,
    /// The cells did not take it.
    Cells,
}

impl Report {
    pub fn of(read: &Cycle) -> Self {
        let bits = read.data.value() & LATCHED;
        match read.data.bit(READY) {
            None => Self::Unclear,
            Some(false) => Self::Busy,
            Some(true) if bits == LATCHED => Self::Impossible,
            Some(true) => Self::Ready(bits),
        }
    }
}

impl Trouble {
    /// `own` is what the family means by bit 3.
    pub fn of(bits: u32, own: Self) -> Option<Self> {
        const BOTH: u32 = ERASE_ERROR | PROGRAM_ERROR;
        match bits & BOTH {
            // The other bits only say why, and older chips leave them undefined.
            0 => None,
            _ if bits & OWN_ERROR != 0 => Some(own),
            _ if bits & LOCKED != 0 => Some(Self::Locked),
            BOTH => Some(Self::BadSequence),
            _ => Some(Self::Cells),
        }
    }
}

/// What a read of the register returns.
pub fn shown(chip: &Situation) -> Status {
    if chip
        .running
        .is_some_and(|running| !running.phase.is_stuck())
    {
        return Status::new("Status register: busy").with(READY, Shows::Zero);
    }
    let mut status = Status::new("Status register: ready").with(READY, Shows::One);
    for mask in (1..7).map(|bit| 1 << bit) {
        let is_set = u32::from(chip.mode.latches) & mask != 0;
        status = status.with(mask, if is_set { Shows::One } else { Shows::Zero });
    }
    status
}

/// The latches once something has happened. Errors stay until they are cleared.
#[inline]
pub fn latches_after(chip: &Situation, stimulus: Stimulus) -> u16 {
    let latches = u32::from(chip.mode.latches);
    let is_erase = || {
        chip.running.is_some_and(|running| match running.work {
            super::Work::Setting(command, _) => {
                matches!(command.kind, Kind::SectorUnprotect | Kind::BlankCheck)
            }
            work => work.erase().is_some(),
        })
    };
    let suspended = || {
        if is_erase() {
            ERASE_SUSPENDED
        } else {
            PROGRAM_SUSPENDED
        }
    };
    let error = || {
        if is_erase() {
            ERASE_ERROR
        } else {
            PROGRAM_ERROR
        }
    };
    let after = match stimulus {
        Stimulus::Command(command) => match command.action {
            _ if command.kind == Kind::ClearStatus => latches & !ERRORS,
            Action::Suspend => latches | suspended(),
            Action::Resume => latches & !suspended(),
            _ => latches,
        },
        // It may end before a suspend takes hold.
        Stimulus::Ended(fate) => {
            latches & !suspended()
                | match fate {
                    Fate::Succeeds => 0,
                    Fate::Fails => error(),
                    Fate::Refused => error() | LOCKED,
                    Fate::Starved => error() | OWN_ERROR,
                }
        }
        Stimulus::RegisterRead(Report::Ready(bits)) => latches & !LATCHED | bits,
        _ => latches,
    };
    after as u16
}
