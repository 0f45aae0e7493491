//! The logic that a board has between the CPU and the chip: an address latch, and strobes made from R/W.

use super::word::{bit_of, bits_of};
use crate::capture::LevelWord;
use crate::hookup::{PinRole, Plan};
use crate::signal::{Pin, PinSet};

const CPU_LINES: [PinRole; 3] = [
    PinRole::AddressLatch,
    PinRole::Direction,
    PinRole::DataStrobe,
];

#[derive(Clone)]
pub struct Glue {
    latched: PinSet,
    derived: PinSet,
    /// The line that is low while R/W counts.
    gate: PinRole,
    /// The last sample in which ALE was high.
    held: LevelWord,
}

impl Glue {
    /// `None` if the probes are on the chip's own pins.
    pub fn new(plan: &Plan) -> Option<Self> {
        if !CPU_LINES.iter().any(|line| plan.feeds.contains_key(line)) {
            return None;
        }
        let gate = match plan.channel(PinRole::DataStrobe) {
            Some(_) => PinRole::DataStrobe,
            None => PinRole::CE,
        };
        Some(Self {
            latched: plan.latched,
            derived: plan.derived,
            gate,
            held: LevelWord::UNKNOWN,
        })
    }

    /// From the levels at the probes to those at the chip.
    pub fn apply(&mut self, probed: LevelWord) -> LevelWord {
        match is_high(probed, PinRole::AddressLatch) {
            Some(true) => self.held = probed,
            Some(false) => {}
            None => self.held = LevelWord::UNKNOWN,
        }
        let mut levels = probed;
        levels.merge(self.held, bits_of(self.latched));

        let idle = is_high(probed, self.gate);
        let reading = is_high(probed, PinRole::Direction);
        let writing = reading.map(|reading| !reading);
        for (pin, chosen) in [(Pin::OE, reading), (Pin::WE, writing)] {
            let strobe = match (idle, chosen) {
                (Some(true), _) | (_, Some(false)) => LevelWord::HIGH,
                (Some(false), Some(true)) => LevelWord::LOW,
                _ => LevelWord::UNKNOWN,
            };
            levels.merge(strobe, bits_of(self.derived & PinSet::of(pin)));
        }
        // The chip does not see the CPU's lines, so their edges are no changes.
        for line in CPU_LINES {
            levels.merge(LevelWord::UNKNOWN, bit_of(line));
        }
        levels
    }
}

fn is_high(levels: LevelWord, role: PinRole) -> Option<bool> {
    let bit = bit_of(role);
    (levels.known & bit != 0).then_some(levels.value & bit != 0)
}
