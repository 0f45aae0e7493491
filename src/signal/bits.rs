//! A bus value of which only some bits are known.

/// A value and the mask of its known bits. Unknown bits are 0 in the value.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Bits {
    value: u32,
    known: u32,
}

impl Bits {
    pub const UNKNOWN: Self = Self { value: 0, known: 0 };

    pub const fn new(value: u32, known: u32) -> Self {
        Self {
            value: value & known,
            known,
        }
    }

    /// A value with all 32 bits known.
    pub const fn exact(value: u32) -> Self {
        Self {
            value,
            known: u32::MAX,
        }
    }

    pub const fn value(self) -> u32 {
        self.value
    }

    pub const fn known(self) -> u32 {
        self.known
    }

    /// The same value with everything outside `mask` forgotten.
    pub const fn masked(self, mask: u32) -> Self {
        Self::new(self.value, self.known & mask)
    }

    pub const fn knows(self, mask: u32) -> bool {
        self.known & mask == mask
    }

    /// The level of the one bit in `mask`.
    pub const fn bit(self, mask: u32) -> Option<bool> {
        if self.knows(mask) {
            Some(self.value & mask != 0)
        } else {
            None
        }
    }

    /// Whether no known bit inside `mask` contradicts `value`.
    pub const fn could_be(self, value: u32, mask: u32) -> bool {
        (self.value ^ value) & self.known & mask == 0
    }

    /// The bits that are known in both and differ.
    pub const fn differences(self, other: Self) -> u32 {
        (self.value ^ other.value) & self.known & other.known
    }

    /// With two bits exchanged.
    pub const fn swapped(self, one: u32, other: u32) -> Self {
        const fn swap(word: u32, one: u32, other: u32) -> u32 {
            let differ = ((word >> one) ^ (word >> other)) & 1;
            word ^ ((differ << one) | (differ << other))
        }
        Self {
            value: swap(self.value, one, other),
            known: swap(self.known, one, other),
        }
    }

    /// Upper-case hex of the low `bits` bits. A digit with no known bit shows as `?`, as does one whose known bits
    /// are not simply its lowest ones; a bus that is cut off inside a digit shows what was probed.
    pub fn hex(self, bits: u32) -> String {
        let digits = bits.clamp(1, 32).div_ceil(4);
        (0..digits).rev().map(|place| self.digit(place)).collect()
    }

    /// Hex of a word of data: as wide as a chip, or as the bus if it has the data of several.
    pub fn hex_data(self, chip: super::Width) -> String {
        self.hex(self.data_bits(chip))
    }

    pub fn data_bits(self, chip: super::Width) -> u32 {
        super::BusWidth::spanning(self.known | chip.mask()).bits()
    }

    fn digit(self, place: u32) -> char {
        let known = (self.known >> (4 * place)) & 0xF;
        let value = (self.value >> (4 * place)) & 0xF;
        match known {
            0b0001 | 0b0011 | 0b0111 | 0b1111 => char::from(b"0123456789ABCDEF"[value as usize]),
            _ => '?',
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn matches_under_the_mask() {
        let five_lines = Bits::new(0x15, 0x1F);
        assert!(five_lines.could_be(0x555, 0x7FF));
        assert!(!five_lines.could_be(0x2AA, 0x7FF));
    }

    #[test]
    fn shows_unknown_digits() {
        assert_eq!(Bits::new(0x15, 0x1F).hex(17), "???15");
        assert_eq!(Bits::new(0x44, 0xEC).hex(16), "????");
        assert_eq!(Bits::exact(0xBEEF).hex(16), "BEEF");
    }
}
