//! One byte of the array, with how it came to be known.

use strum::FromRepr;

use crate::signal::Bits;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Cell {
    pub value: u8,
    pub known: u8,
    pub history: History,
}

/// What last gave a cell its value.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, FromRepr)]
#[repr(u8)]
pub enum Origin {
    #[default]
    Unknown,
    Read,
    /// Given in an image.
    Loaded,
    Erased,
    Programmed,
    /// Programmed over unknown contents: its 1 bits are right only if the cell was erased.
    Overwritten,
    /// Left by an operation that was cut short.
    Undefined,
    /// An erase of unknown reach may have wiped it. Its value is kept for an image, but no bit counts as known.
    Presumed,
}

/// How well the bus bears a value out, best first. In the simulator everything is shown.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, FromRepr)]
#[repr(u8)]
pub enum Certainty {
    #[default]
    Shown,
    /// It follows from a command, and nothing speaks for or against it.
    Assumed,
    /// It is what a command asked for, but the chip probably refused. It serves only to judge a read-back.
    Doubted,
}

/// An origin, a certainty and three bits that are the writer's own, in one byte, since chips have many cells.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct History(u8);

impl History {
    pub const fn new(origin: Origin, certainty: Certainty, tag: u8) -> Self {
        Self(origin as u8 | (certainty as u8) << 3 | tag << 5)
    }

    pub const fn certain(origin: Origin) -> Self {
        Self::new(origin, Certainty::Shown, 0)
    }

    pub fn origin(self) -> Origin {
        Origin::from_repr(self.0 & 7).unwrap_or_default()
    }

    pub fn certainty(self) -> Certainty {
        Certainty::from_repr(self.0 >> 3 & 3).unwrap_or_default()
    }

    pub fn tag(self) -> u8 {
        self.0 >> 5
    }
}

impl Cell {
    pub const UNKNOWN: Self = Self::without_value(Origin::Unknown);
    pub const UNDEFINED: Self = Self::without_value(Origin::Undefined);
    pub const ERASED: Self = Self {
        value: 0xFF,
        known: 0xFF,
        history: History::certain(Origin::Erased),
    };

    const fn without_value(origin: Origin) -> Self {
        Self {
            value: 0,
            known: 0,
            history: History::certain(origin),
        }
    }

    /// What is left of it if it was only probably spared by an erase.
    pub fn presumed(self) -> Self {
        match self.likely_byte() {
            Some(value) => Self {
                value,
                known: 0,
                history: History::new(Origin::Presumed, Certainty::Assumed, 0),
            },
            None => Self::UNKNOWN,
        }
    }

    /// What an image should have for it.
    pub fn likely_byte(self) -> Option<u8> {
        (self.bits().knows(0xFF) || self.history.origin() == Origin::Presumed).then_some(self.value)
    }

    /// What it is taken to hold: nothing, if that is doubted.
    pub fn bits(self) -> Bits {
        match self.history.certainty() {
            Certainty::Shown | Certainty::Assumed => {
                Bits::new(self.value.into(), self.known.into())
            }
            Certainty::Doubted => Bits::UNKNOWN,
        }
    }
}
