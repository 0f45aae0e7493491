//! What one change of the pins has moved, in a word that is quick to test.

use std::ops::{BitOr, Sub};

use crate::signal::{Pin, PinSet, Pins};

/// A set of control pins, with the address and the data as one member each.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Moves(u32);

impl Moves {
    pub const NONE: Self = Self(0);
    pub const CE: Self = Self::of(PinSet::of(Pin::CE));
    pub const OE: Self = Self::of(PinSet::of(Pin::OE));
    pub const WE: Self = Self::of(PinSet::of(Pin::WE));
    pub const STROBES: Self = Self::of(PinSet::STROBES);
    pub const SIDEBAND: Self = Self::of(PinSet::SIDEBAND);
    pub const ADDRESS: Self = Self(1 << 8);
    pub const DATA: Self = Self(1 << 9);

    const fn of(controls: PinSet) -> Self {
        Self(controls.to_words().1 as u32)
    }

    /// A strobe moves only by becoming low or ceasing to be.
    #[inline(always)]
    pub fn between(before: Pins, after: Pins, address_pins: PinSet, data_pins: PinSet) -> Self {
        let moved = before.moved(after);
        let toggled = before.low() ^ after.low();
        let only_if = |has_moved, bus| if has_moved { bus } else { Self::NONE };
        Self::of(toggled & PinSet::STROBES)
            | Self::of(moved & PinSet::SIDEBAND)
            | only_if(moved.intersects(address_pins), Self::ADDRESS)
            | only_if(moved.data_mask() & data_pins.data_mask() != 0, Self::DATA)
    }

    /// Whether any of `others` has moved.
    pub const fn has(self, others: Self) -> bool {
        self.0 & others.0 != 0
    }
}

impl BitOr for Moves {
    type Output = Self;
    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl Sub for Moves {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }
}
