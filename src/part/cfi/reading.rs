//! What a CFI table says of a chip besides its sectors.

use enumset::EnumSet;

use super::{COMMAND_SET, CfiTable, EXTENDED_AT, INTERFACE, TIMES};
use crate::part::{CommandSet, Feature, Rating, Times};
use crate::signal::{Time, Width};

/// Each feature with its entry in the extended table, and the bits of that entry that announce it.
pub(super) const AMD_FEATURES: [(Feature, u32, u8); 5] = [
    (Feature::EraseSuspend, 0x06, 0b11),
    (Feature::ProgramInSuspend, 0x06, 0b10),
    (Feature::ProtectionBits, 0x09, 0x08),
    (Feature::ProgramSuspend, 0x10, 1),
    (Feature::StatusRegister, 0x13, 1),
];
pub(super) const INTEL_FEATURES: [(Feature, u32, u8); 6] = [
    (Feature::ChipErase, 5, 1 << 0),
    (Feature::EraseSuspend, 5, 1 << 1),
    (Feature::ProgramSuspend, 5, 1 << 2),
    (Feature::StoredLocks, 5, 1 << 3),
    (Feature::InstantLocks, 5, 1 << 5),
    (Feature::Otp, 5, 1 << 6),
];

impl CfiTable {
    pub fn command_set(&self) -> Option<CommandSet> {
        // SST's own set is 0701h.
        match (
            self.get(COMMAND_SET)?,
            self.get(COMMAND_SET + 1).unwrap_or(0),
        ) {
            (1 | 3, 0) | (0, 2) => Some(CommandSet::Intel),
            (2 | 4, 0) | (1, 7) => Some(CommandSet::Amd),
            _ => None,
        }
    }

    pub fn widths(&self) -> Option<Vec<Width>> {
        match self.get(INTERFACE)? {
            0 => Some(vec![Width::Byte]),
            1 => Some(vec![Width::Word]),
            2 => Some(vec![Width::Byte, Width::Word]),
            _ => None,
        }
    }

    /// Those that the extended table announces, as far as it was read.
    pub fn features(&self) -> EnumSet<Feature> {
        let listed = match self.command_set() {
            Some(CommandSet::Intel) => &INTEL_FEATURES[..],
            _ => &AMD_FEATURES,
        };
        let Some(extended) = self.word(EXTENDED_AT).filter(|at| *at != 0) else {
            return EnumSet::empty();
        };
        let is_announced = |(_, entry, bits): &&(Feature, u32, u8)| {
            self.get(extended as u32 + entry)
                .is_some_and(|value| value & bits != 0)
        };
        listed
            .iter()
            .filter(is_announced)
            .map(|(feature, ..)| *feature)
            .collect()
    }

    pub fn times(&self) -> Times {
        let rating = |n: u32, unit: Time| {
            let factor = |index, most| {
                self.get(index)
                    .filter(|power| (1..=most).contains(power))
                    .map(|power| 1_i64 << power)
            };
            let typical = factor(TIMES + n, 19).map(|factor| unit * factor);
            let max = typical
                .zip(factor(TIMES + 4 + n, 10))
                .map(|(typical, factor)| typical * factor);
            Rating {
                typical,
                max: max.filter(|max| *max <= Time::ms(10_000_000)),
            }
        };
        Times {
            byte_program: rating(0, Time::us(1)),
            word_program: rating(0, Time::us(1)),
            buffer_program: rating(1, Time::us(1)),
            sector_erase: rating(2, Time::ms(1)),
            chip_erase: rating(3, Time::ms(1)),
            ..Times::default()
        }
    }
}
