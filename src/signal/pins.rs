//! The levels of the pins of a flash bus.
//!
//! There are 71 pins. DQ0-31 and A0-31 fill one 64-bit word, the *lines*. A-1 and the control pins share a small
//! word, the *controls*. Most tests concern only one of the two, and so cost no more than with a single word.

mod set;

pub use set::{Pin, PinSet};

use super::{Bits, Time};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Level {
    Low,
    High,
    /// `x`, or not probed.
    Unknown,
    /// `z`.
    Floating,
}

impl From<bool> for Level {
    fn from(high: bool) -> Self {
        if high { Self::High } else { Self::Low }
    }
}

/// The level of every pin, as two sets: [`Self::value`] and [`Self::known`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Pins {
    line_values: u64,
    known_lines: u64,
    /// A byte each, from the lowest: the controls that are low, their values, and those that are known.
    /// The first follows from the others, but the decoder asks for it at every change.
    controls: u32,
}

impl Pins {
    pub const fn new(value: PinSet, known: PinSet) -> Self {
        let low = known.controls & !value.controls;
        Self {
            line_values: value.lines,
            known_lines: known.lines,
            controls: low | value.controls << 8 | known.controls << 16,
        }
    }

    /// The pins that are high or floating.
    pub const fn value(self) -> PinSet {
        PinSet {
            lines: self.line_values,
            controls: self.controls >> 8 & 0xFF,
        }
    }

    /// The pins that are high or low.
    pub const fn known(self) -> PinSet {
        PinSet {
            lines: self.known_lines,
            controls: self.controls >> 16,
        }
    }

    pub const fn low(self) -> PinSet {
        PinSet {
            lines: self.known_lines & !self.line_values,
            controls: self.controls & 0xFF,
        }
    }

    pub fn high(self) -> PinSet {
        self.known() & self.value()
    }

    pub const fn level(self, pin: Pin) -> Level {
        match (self.known().contains(pin), self.value().contains(pin)) {
            (true, false) => Level::Low,
            (true, true) => Level::High,
            (false, false) => Level::Unknown,
            (false, true) => Level::Floating,
        }
    }

    pub fn is_low(self, pin: Pin) -> bool {
        self.low().contains(pin)
    }

    pub fn is_high(self, pin: Pin) -> bool {
        self.high().contains(pin)
    }

    pub fn set(&mut self, pin: Pin, level: Level) {
        self.set_all(PinSet::of(pin), level);
    }

    /// With two pins at each other's level.
    pub fn exchanged(self, [one, other]: [Pin; 2]) -> Self {
        let mut pins = self;
        pins.set(one, self.level(other));
        pins.set(other, self.level(one));
        pins
    }

    pub fn set_all(&mut self, pins: PinSet, level: Level) {
        let everywhere = match level {
            Level::Low => Self::new(PinSet::NONE, PinSet::ALL),
            Level::High => Self::new(PinSet::ALL, PinSet::ALL),
            Level::Unknown => Self::new(PinSet::NONE, PinSet::NONE),
            Level::Floating => Self::new(PinSet::ALL, PinSet::NONE),
        };
        self.copy_from(everywhere, pins);
    }

    /// A0 upwards, without A-1.
    pub const fn address(self) -> Bits {
        Bits::new(self.value().address_mask(), self.known().address_mask())
    }

    /// The whole bus, DQ0 to DQ31.
    pub const fn data(self) -> Bits {
        Bits::new(self.value().data_mask(), self.known().data_mask())
    }

    /// Drives the `lines` among A0 upwards.
    pub fn set_address(&mut self, lines: PinSet, address: Bits) {
        let value = PinSet::from_address_mask(address.value());
        let known = PinSet::from_address_mask(address.known());
        self.copy_from(Self::new(value, known), lines);
    }

    /// Drives the `lines` among DQ0 upwards.
    pub fn set_data(&mut self, lines: PinSet, data: Bits) {
        let value = PinSet::from_data_mask(data.value());
        let known = PinSet::from_data_mask(data.known());
        self.copy_from(Self::new(value, known), lines);
    }

    /// Gives `pins` the levels that they have in `other`.
    pub fn copy_from(&mut self, other: Self, pins: PinSet) {
        let value = (self.value() - pins) | (other.value() & pins);
        let known = (self.known() - pins) | (other.known() & pins);
        *self = Self::new(value, known);
    }

    /// The pins whose level is not the same in `other`.
    pub fn moved(self, other: Self) -> PinSet {
        (self.value() ^ other.value()) | (self.known() ^ other.known())
    }

    /// Whether any of `pins` has moved. It is quicker than asking which.
    #[inline(always)]
    pub fn differs_in(self, other: Self, pins: PinSet) -> bool {
        let in_each_byte = pins.controls * 0x01_01_01;
        let controls = (self.controls ^ other.controls) & in_each_byte;
        self.moved(other).lines & pins.lines | u64::from(controls) != 0
    }
}

/// The levels of all pins from `time` until the next change.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Change {
    pub time: Time,
    pub pins: Pins,
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_pin_has_a_level_of_its_own() {
        assert_eq!(Pin::all().count(), 71);
        assert_eq!(Pin::all().collect::<PinSet>(), PinSet::ALL);
        for pin in Pin::all() {
            for level in [Level::Low, Level::High, Level::Floating] {
                let mut pins = Pins::default();
                pins.set(pin, level);
                assert_eq!(pins.level(pin), level);
                assert!(pins.moved(Pins::default()).iter().eq([pin]), "{pin}");
            }
        }
    }

    #[test]
    fn data_and_address_have_32_lines_each() {
        let mut pins = Pins::default();
        pins.set_data(PinSet::DATA, Bits::exact(0x8000_0001));
        pins.set_address(PinSet::address_lines(32), Bits::exact(0x8000_0002));
        let high: Vec<_> = pins.high().iter().map(|pin| pin.to_string()).collect();
        assert_eq!(high, ["DQ0", "DQ31", "A1", "A31"]);
        assert_eq!(pins.data(), Bits::exact(0x8000_0001));
        assert_eq!(pins.address(), Bits::exact(0x8000_0002));
    }
}
