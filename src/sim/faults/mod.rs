//! What can be made to go wrong, in the chip and on the board.

mod board;
mod chip;

use std::fmt;

pub use board::BoardFaults;
pub use chip::{ChipFaults, Pace};

use crate::signal::Time;

/// A line of the bus that is tied to a rail.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ShortedLine {
    Data(u32),
    /// Counted from A0.
    Address(u32),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    /// Removes all the others.
    None,
    /// Programs and erases in this sector run to their limit and fail.
    Worn(usize),
    /// Operations take this many times their maximum time.
    Slow(u32),
    /// Operations take a random time between half their typical and their maximum.
    Jitter,
    /// Everything that the datasheet allows and a lazy driver does not expect.
    Worst,
    /// The sector has been erased so many times already.
    Aged { sector: usize, erases: u32 },
    /// One bit of one cell cannot change.
    StuckBit { addr: u32, bit: u32, high: bool },
    /// The supply fails this long into the next operation, or at a random point of it.
    PowerLoss(Option<Time>),
    /// Asking a 0 to become 1 ends like a success, as the datasheets also allow.
    Silent,
    /// Two data lines are crossed between the probe and the chip.
    Swap(u32, u32),
    /// A data line is open at the chip, and floats high on both sides.
    Open(u32),
    /// A line is tied to a rail.
    Short { line: ShortedLine, high: bool },
    /// WE# does not reach the chip.
    Deaf,
}

impl fmt::Display for ShortedLine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Data(line) => write!(f, "DQ{line}"),
            Self::Address(line) => write!(f, "A{line}"),
        }
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let level = |high: bool| if high { "high" } else { "low" };
        match *self {
            Self::None => write!(f, "none"),
            Self::Worn(sector) => write!(f, "worn {sector}"),
            Self::Slow(factor) => write!(f, "slow {factor}"),
            Self::Jitter => write!(f, "jitter"),
            Self::Worst => write!(f, "worst"),
            Self::Aged { sector, erases } => write!(f, "aged {sector} {erases}"),
            Self::StuckBit { addr, bit, high } => {
                write!(f, "stuck {addr:X} DQ{bit} {}", level(high))
            }
            Self::PowerLoss(None) => write!(f, "power-loss"),
            Self::PowerLoss(Some(after)) => write!(f, "power-loss {}", after.exact()),
            Self::Silent => write!(f, "silent"),
            Self::Swap(one, other) => write!(f, "swap DQ{one} DQ{other}"),
            Self::Open(line) => write!(f, "open DQ{line}"),
            Self::Short { line, high } => write!(f, "short {line} {}", level(high)),
            Self::Deaf => write!(f, "deaf"),
        }
    }
}
