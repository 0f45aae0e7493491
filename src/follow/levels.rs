//! How the lines of a bus have moved.

use crate::signal::Bits;

/// Each field is a mask of lines.
#[derive(Clone, Copy, Debug, Default)]
pub struct Levels {
    pub high: u32,
    pub low: u32,
    /// Seen at another level than the next line up.
    apart: u32,
}

impl Levels {
    #[inline]
    pub fn see(&mut self, bits: Bits) {
        let (value, known) = (bits.value(), bits.known());
        self.high |= value;
        self.low |= !value & known;
        self.apart |= (value ^ value >> 1) & known & known >> 1;
    }

    pub fn of(values: impl IntoIterator<Item = Bits>) -> Self {
        let mut levels = Self::default();
        values.into_iter().for_each(|bits| levels.see(bits));
        levels
    }

    /// The lines seen at one level only.
    pub fn still(self) -> u32 {
        self.high ^ self.low
    }

    pub fn moved(self) -> u32 {
        self.high & self.low
    }

    /// Two neighbours that have always had the same level as each other, and that include all of `lines`.
    pub fn joined_to(self, lines: u32) -> Option<u32> {
        let seen = self.high | self.low;
        let lower_lines = seen & seen >> 1 & !self.apart;
        let lowest = lines & lines.wrapping_neg();
        let is_joined =
            |lower: &u32| lower_lines & lower != 0 && lines & !(lower | lower << 1) == 0;
        let lower = [lowest >> 1, lowest].into_iter().find(is_joined)?;
        Some(lower | lower << 1)
    }
}

/// Sets of lines, anywhere on a bus, that have had the same level as each other every time.
#[derive(Clone, Debug)]
pub struct Lockstep(Vec<u32>);

impl Default for Lockstep {
    fn default() -> Self {
        Self(vec![u32::MAX])
    }
}

impl Lockstep {
    #[inline]
    pub fn see(&mut self, value: u32) {
        if self
            .0
            .iter()
            .any(|set| value & set != 0 && value & set != *set)
        {
            let halves = self.0.iter().flat_map(|set| [set & value, set & !value]);
            self.0 = halves.filter(|set| set.count_ones() > 1).collect();
        }
    }

    pub fn sets(&self) -> &[u32] {
        &self.0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lines_far_apart_may_be_in_lockstep() {
        let mut lockstep = Lockstep::default();
        [0b1001, 0b0010, 0b1101]
            .into_iter()
            .for_each(|value| lockstep.see(value));
        assert_eq!(lockstep.sets(), [0b1001, !0b1111]);
    }

    #[test]
    fn lines_that_move_together_are_joined() {
        let levels = Levels::of([0xA8, 0x54, 0x93].map(|value| Bits::new(value, 0xFF)));
        assert_eq!(levels.joined_to(0b10), Some(0b11));
        assert_eq!(levels.joined_to(0b100), None);
        assert_eq!((levels.moved(), levels.still()), (0xFF, 0));
    }
}
