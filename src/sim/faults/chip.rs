//! Faults inside the chip. Chance comes from a seed, so every run repeats.

use super::Fault;
use crate::part::{Part, Rating};
use crate::signal::{Time, Width};

/// A bit that keeps its level.
#[derive(Clone, Copy, Debug)]
pub struct StuckBit {
    pub offset: u64,
    pub mask: u8,
    pub high: bool,
}

#[derive(Clone, Debug, Default)]
pub struct ChipFaults {
    pub worn: Vec<usize>,
    pub slow: Option<u32>,
    pub jitter: bool,
    pub worst: bool,
    pub stuck: Vec<StuckBit>,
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
            Fault::Worn(sector) => self.worn.push(sector),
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
                self.stuck.push(StuckBit {
                    offset,
                    mask: 1 << (bit % 8),
                    high,
                });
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
        let cell = offset..offset + width.bytes();
        for bit in self.stuck.iter().filter(|bit| cell.contains(&bit.offset)) {
            let mask = u32::from(bit.mask) << (8 * (bit.offset - offset));
            value = if bit.high {
                value | mask
            } else {
                value & !mask
            };
        }
        value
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
