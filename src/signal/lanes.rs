//! How the chips on one bus share its data lines.

use std::fmt;

use super::{Bits, Cycle, Event, PinSet, Width};

/// The number of data lines on the board, which may be more than one chip has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BusWidth {
    X8,
    X16,
    X32,
}

impl BusWidth {
    pub const fn from_bits(bits: u32) -> Option<Self> {
        match bits {
            8 => Some(Self::X8),
            16 => Some(Self::X16),
            32 => Some(Self::X32),
            _ => None,
        }
    }

    /// The narrowest bus that has all the data lines in `mask`.
    pub const fn spanning(mask: u32) -> Self {
        match mask {
            0..=0xFF => Self::X8,
            0x100..=0xFFFF => Self::X16,
            _ => Self::X32,
        }
    }

    pub const fn bits(self) -> u32 {
        match self {
            Self::X8 => 8,
            Self::X16 => 16,
            Self::X32 => 32,
        }
    }

    pub const fn bytes(self) -> u64 {
        self.bits() as u64 / 8
    }

    pub const fn mask(self) -> u32 {
        u32::MAX >> (32 - self.bits())
    }

    /// That of the widest chip that fits it.
    pub const fn widest_chip(self) -> Width {
        match self {
            Self::X8 => Width::Byte,
            Self::X16 | Self::X32 => Width::Word,
        }
    }
}

impl From<Width> for BusWidth {
    fn from(width: Width) -> Self {
        Self::spanning(width.mask())
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error(
    "{chips} x{bits} is no bus that norscope knows: there may be one or two chips of 8 or 16 bits, or four of 8"
)]
pub struct LanesError {
    chips: u32,
    bits: u32,
}

/// Chips of one width side by side. They share the address and the strobes, and each has a lane of the data lines.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Lanes {
    chip: Width,
    count: u32,
}

impl Lanes {
    pub const fn one(chip: Width) -> Self {
        Self { chip, count: 1 }
    }

    pub fn new(count: u32, chip: Width) -> Result<Self, LanesError> {
        match BusWidth::from_bits(count.saturating_mul(chip.bits())) {
            Some(_) => Ok(Self { chip, count }),
            None => Err(LanesError {
                chips: count,
                bits: chip.bits(),
            }),
        }
    }

    /// So many equal chips that fill a bus.
    pub fn sharing(bus: BusWidth, count: u32) -> Result<Self, LanesError> {
        let bits = bus.bits() / count.max(1);
        Self::new(
            count,
            Width::from_bits(bits).ok_or(LanesError { chips: count, bits })?,
        )
    }

    /// As many chips as fill a bus, and at least one.
    pub fn filling(bus: BusWidth, chip: Width) -> Self {
        Self {
            chip,
            count: bus.bits().div_ceil(chip.bits()),
        }
    }

    pub const fn chip(self) -> Width {
        self.chip
    }

    pub const fn count(self) -> usize {
        self.count as usize
    }

    pub const fn are_several(self) -> bool {
        self.count > 1
    }

    /// The same chips once BYTE# has changed their width. That of chips side by side is fixed.
    pub const fn with_chip(self, chip: Width) -> Self {
        if self.are_several() {
            self
        } else {
            Self::one(chip)
        }
    }

    #[inline]
    pub const fn bus(self) -> BusWidth {
        match self.chip.bits() * self.count {
            8 => BusWidth::X8,
            16 => BusWidth::X16,
            _ => BusWidth::X32,
        }
    }

    /// The data lines of all the chips.
    #[inline]
    pub const fn mask(self) -> u32 {
        u32::MAX >> (32 - self.chip.bits() * self.count)
    }

    pub fn data_pins(self) -> PinSet {
        PinSet::from_data_mask(self.mask())
    }

    pub const fn lane(self, index: usize) -> Lane {
        Lane {
            index: index as u32,
            width: self.chip,
        }
    }

    /// From the lowest lane upwards.
    pub fn iter(self) -> impl Iterator<Item = Lane> {
        (0..self.count()).map(move |index| self.lane(index))
    }

    /// A word of the bus that gives every chip the same value.
    #[inline]
    pub fn repeated(self, value: u32) -> u32 {
        (1..self.count).fold(value, |word, _| word << self.chip.bits() | value)
    }

    /// The offset in an image of the whole bus, low lane first, of a byte of one chip.
    pub fn bus_offset(self, lane: usize, offset: u64) -> u64 {
        let bytes = self.chip.bytes();
        offset / bytes * self.bus().bytes() + lane as u64 * bytes + offset % bytes
    }

    /// The reverse of [`Self::bus_offset`].
    pub fn chip_offset(self, offset: u64) -> (usize, u64) {
        let (bytes, within) = (self.chip.bytes(), offset % self.bus().bytes());
        (
            (within / bytes) as usize,
            offset / self.bus().bytes() * bytes + within % bytes,
        )
    }
}

impl fmt::Display for Lanes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.are_several() {
            write!(f, "{} ", self.count)?;
        }
        self.chip.fmt(f)
    }
}

/// The data lines of one chip.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Lane {
    index: u32,
    width: Width,
}

impl Lane {
    pub const fn index(self) -> usize {
        self.index as usize
    }

    /// The line of the bus that is the chip's DQ0.
    pub const fn first_line(self) -> u32 {
        self.index * self.width.bits()
    }

    /// The chip's part of a word on the bus, moved down to bit 0.
    #[inline]
    pub const fn cut(self, bus_word: Bits) -> Bits {
        Bits::new(
            bus_word.value() >> self.first_line(),
            bus_word.known() >> self.first_line() & self.width.mask(),
        )
    }

    /// A word of the bus with the chip's part put in.
    #[inline]
    pub const fn put(self, bus_word: Bits, own: Bits) -> Bits {
        Bits::new(
            bus_word.value() | own.value() << self.first_line(),
            bus_word.known() | own.known() << self.first_line(),
        )
    }

    /// A cycle of the bus as the chip sees it.
    pub fn of_cycle(self, cycle: &Cycle) -> Cycle {
        Cycle {
            data: self.cut(cycle.data),
            width: self.width,
            ..*cycle
        }
    }

    pub fn of_event(self, event: &Event) -> Event {
        event
            .cycle()
            .map_or(*event, |cycle| Event::Cycle(self.of_cycle(cycle)))
    }

    /// "DQ8-DQ15".
    pub fn lines(self) -> String {
        format!(
            "DQ{}-DQ{}",
            self.first_line(),
            self.first_line() + self.width.bits() - 1
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_chip_has_its_own_part_of_a_word() {
        let word = Bits::new(0x1234_5678, 0xFFFF_0FFF);
        let lanes = Lanes::sharing(BusWidth::X32, 4).unwrap();
        let parts: Vec<_> = lanes.iter().map(|lane| lane.cut(word).hex(8)).collect();
        assert_eq!(parts, ["78", "?6", "34", "12"]);
        assert_eq!(
            lanes
                .iter()
                .fold(Bits::UNKNOWN, |all, lane| lane.put(all, lane.cut(word))),
            word
        );
        assert_eq!(lanes.repeated(0xAA), 0xAAAA_AAAA);
    }

    #[test]
    fn an_image_has_the_low_lane_first() {
        let pair = Lanes::new(2, Width::Word).unwrap();
        assert_eq!(
            [0, 1, 2].map(|offset| pair.bus_offset(1, offset)),
            [2, 3, 6]
        );
        assert_eq!(
            [3, 4, 6].map(|offset| pair.chip_offset(offset)),
            [(1, 1), (0, 2), (1, 2)]
        );
    }

    #[test]
    fn only_chips_that_exist_can_share_a_bus() {
        for (bus, count) in [
            (BusWidth::X32, 1),
            (BusWidth::X16, 4),
            (BusWidth::X32, 3),
            (BusWidth::X8, 0),
        ] {
            assert!(Lanes::sharing(bus, count).is_err(), "{bus:?} {count}");
        }
    }
}
