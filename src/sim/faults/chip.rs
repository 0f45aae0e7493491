//! Faults inside the chip. Chance comes from a seed, so every run repeats.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use super::Fault;
use crate::part::{Part, Rating};
use crate::signal::{Time, Width};

/// The bits of a byte that keep their level.
#[derive(Clone, Copy, Debug, Default)]
pub struct StuckBits {
    high: u8,
    low: u8,
}

#[derive(Clone, Debug, Default)]
pub struct ChipFaults {
    pub worn: BTreeSet<usize>,
    pub slow: Option<u32>,
    pub jitter: bool,
    pub worst: bool,
    /// By offset.
    pub stuck: BTreeMap<u64, StuckBits>,
    /// How far into the next operation the supply fails. `Some(None)` leaves that to chance.
    pub power_loss: Option<Option<Time>>,
    pub silent: bool,
    pub seed: u64,
    pub draws: u64,
}

impl ChipFaults {
    /// Removes the faults. The sequence of random numbers goes on.
    pub fn clear(&mut self) {
        *self = Self {
            seed: self.seed,
            draws: self.draws,
            ..Self::default()
        };
    }

    /// Takes a fault, if it is one of the chip's own.
    pub fn inject(&mut self, fault: Fault, part: &Part, width: Width) {
        match fault {
            Fault::None => self.clear(),
            Fault::Worn(sector) => self.worn.extend([sector]),
            Fault::Slow(factor) => self.slow = Some(factor),
            Fault::Jitter => self.jitter = true,
            Fault::Worst => {
                self.worst = true;
                self.silent = true;
                self.slow.get_or_insert(1);
            }
            Fault::PowerLoss(after) => self.power_loss = Some(after),
            Fault::Silent => self.silent = true,
            Fault::StuckBit { addr, bit, high } => {
                let offset = part.offset(addr, width) + u64::from(bit / 8);
                let (stuck, mask) = (self.stuck.entry(offset).or_default(), 1 << (bit % 8));
                let (own, other) = match high {
                    true => (&mut stuck.high, &mut stuck.low),
                    false => (&mut stuck.low, &mut stuck.high),
                };
                *own |= mask;
                *other &= !mask;
            }
            Fault::Aged { .. }
            | Fault::Swap(..)
            | Fault::Open(_)
            | Fault::Short { .. }
            | Fault::Deaf => {}
        }
    }

    pub fn reseed(&mut self, seed: u64) {
        self.seed = seed;
        self.draws = 0;
    }

    /// A byte or word as it reads, given what it should hold.
    #[inline]
    pub fn with_stuck_bits(&self, offset: u64, width: Width, mut value: u32) -> u32 {
        if self.stuck.is_empty() {
            return value;
        }
        for (at, stuck) in self.stuck.range(offset..offset + width.bytes()) {
            let shift = 8 * (at - offset);
            value |= u32::from(stuck.high) << shift;
            value &= !(u32::from(stuck.low) << shift);
        }
        value
    }

    pub fn has_bit_stuck_low(&self, offsets: Range<u64>) -> bool {
        self.stuck.range(offsets).any(|(_, stuck)| stuck.low != 0)
    }

    /// A time from 0 up to `span`.
    pub fn random_time(&mut self, span: Time) -> Time {
        self.draws += 1;
        let nanoseconds = (span.as_ps() / 1_000).max(1) as u64;
        Time::ns((mix(self.seed, self.draws) % nanoseconds) as i64)
    }

    /// What an undefined cell reads.
    pub fn garbage(&self, offset: u64) -> u8 {
        mix(!self.seed, offset) as u8
    }

    pub fn duration(&mut self, pace: Pace) -> Time {
        match self.slow {
            Some(factor) => pace.max * i64::from(factor),
            None if self.jitter => pace.typical / 2 + self.random_time(pace.max - pace.typical / 2),
            None => pace.typical,
        }
    }
}

/// SplitMix64's finaliser. Written out, because saved scripts must give the same garbage in every
/// release.
fn mix(seed: u64, n: u64) -> u64 {
    let x = seed.wrapping_add(n.wrapping_add(1).wrapping_mul(0x9E37_79B9_7F4A_7C15));
    let x = (x ^ x >> 30).wrapping_mul(0xBF58_476D_1CE4_E5B9);
    let x = (x ^ x >> 27).wrapping_mul(0x94D0_49BB_1331_11EB);
    x ^ x >> 31
}

/// A rating with its gaps filled, since the simulator must take some time.
#[derive(Clone, Copy, Debug, Default)]
pub struct Pace {
    pub typical: Time,
    pub max: Time,
}

impl Pace {
    pub fn new(rating: Rating, fallback: Time) -> Self {
        let typical = rating.typical.or(rating.max).unwrap_or(fallback);
        Self {
            typical,
            max: rating.max.unwrap_or(typical * 8),
        }
    }

    pub fn times(self, count: usize) -> Self {
        Self {
            typical: self.typical * count as i64,
            max: self.max * count as i64,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::part::Catalog;

    #[test]
    fn the_latest_fault_of_a_bit_counts_and_only_in_its_cell() {
        let part = Catalog::built_in().named("Am29LV200BB").unwrap();
        let mut faults = ChipFaults::default();
        for (addr, bit, high) in [(1, 0, false), (1, 0, true), (2, 9, false), (2, 8, true)] {
            faults.inject(Fault::StuckBit { addr, bit, high }, part, Width::Word);
        }
        let read = [0, 2, 4].map(|offset| faults.with_stuck_bits(offset, Width::Word, 0x0200));
        assert_eq!(read, [0x0200, 0x0201, 0x0100]);
        assert!(!faults.has_bit_stuck_low(0..5) && faults.has_bit_stuck_low(5..6));
    }
}
