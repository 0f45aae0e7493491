//! One read or write on the bus.

use std::fmt;

use super::{Bits, Time};

/// The width of the data bus.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Width {
    /// Eight data lines; addresses count bytes.
    Byte,
    /// Sixteen data lines; addresses count words.
    Word,
}

impl Width {
    pub const fn from_bits(bits: u32) -> Option<Self> {
        match bits {
            8 => Some(Self::Byte),
            16 => Some(Self::Word),
            _ => None,
        }
    }

    /// The number of data lines: 8 or 16.
    pub const fn bits(self) -> u32 {
        match self {
            Self::Byte => 8,
            Self::Word => 16,
        }
    }

    pub const fn bytes(self) -> u64 {
        self.bits() as u64 / 8
    }

    /// Every data line high, as an erased cell reads.
    pub const fn mask(self) -> u32 {
        (1 << self.bits()) - 1
    }
}

impl fmt::Display for Width {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "x{}", self.bits())
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Op {
    Read,
    Write,
}

impl Op {
    pub const fn letter(self) -> &'static str {
        match self {
            Self::Read => "R",
            Self::Write => "W",
        }
    }
}

/// What began a cycle.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Strobe {
    /// WE# for a write, OE# for a read.
    Own,
    /// OE# for a read, with CE# low since the cycle before.
    StillSelected,
    /// CE# fell last.
    ChipEnable,
    /// The address changed while CE# and OE# stayed low.
    Address,
    /// The cycle comes from a list and has no edges.
    Listed,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Cycle {
    /// How many cycles came before it. A session numbers the cycles that it is given.
    pub index: u64,
    pub op: Op,
    pub start: Time,
    pub end: Time,
    /// A word address in word mode; in byte mode a byte address, whose lowest bit may be A-1.
    pub addr: Bits,
    pub data: Bits,
    /// RY/BY# at the end of the cycle, if it is known.
    pub ready: Option<bool>,
    pub width: Width,
    pub strobe: Strobe,
}

impl Cycle {
    pub fn is_write(&self) -> bool {
        self.op == Op::Write
    }

    /// Whether two cycles are of one cell, as far as the probes tell. With A-1 left out, an address is two.
    pub fn is_at_same_cell(&self, other: &Self) -> bool {
        self.addr == other.addr && (self.addr.knows(1) || self.addr.known() == 0)
    }

    /// Whether its address is the next above another's, in the lines that are probed.
    pub fn is_next_after(&self, other: &Self) -> bool {
        let known = self.addr.known();
        let step = self.addr.value().wrapping_sub(other.addr.value()) & known;
        known != 0 && step == 1 << known.trailing_zeros()
    }

    /// How far apart two addresses are, with the lines that are not probed taken for low.
    pub fn distance_to(&self, other: &Self) -> u32 {
        self.addr.value().abs_diff(other.addr.value())
    }

    /// Whether no data line is known to be low, as in an erased cell.
    pub fn is_blank(&self) -> bool {
        self.data.could_be(u32::MAX, u32::MAX)
    }

    /// DQ7-0, which carry the command code.
    pub fn code(&self) -> u8 {
        self.data.value() as u8
    }
}
