//! Where each signal's levels go. Single wires share words, as the channels of an analyzer do.

use super::codes::Signal;
use crate::capture::channel::{ChannelSlot, LevelWord, Sink};

#[derive(Default)]
pub struct Words {
    /// The present levels in each word of wires. Bits that are no wire's are low.
    levels: Vec<LevelWord>,
    last_wire: Option<ChannelSlot>,
}

impl Words {
    pub fn add_signal(&mut self, width: u32) -> Signal {
        let new_word = ChannelSlot {
            word: self.levels.len() as u32,
            bit: 0,
        };
        let slot = match self.last_wire {
            Some(last @ ChannelSlot { bit: ..63, .. }) if width == 1 => ChannelSlot {
                bit: last.bit + 1,
                ..last
            },
            _ => new_word,
        };
        if slot == new_word {
            let words = self.levels.len() + width.div_ceil(64) as usize;
            self.levels.resize(words, LevelWord::LOW);
        }
        if width == 1 {
            self.levels[slot.word as usize].merge(LevelWord::UNKNOWN, 1 << slot.bit);
            self.last_wire = Some(slot);
        }
        Signal { slot, width }
    }

    #[inline]
    pub fn set_wire(&mut self, slot: ChannelSlot, level: LevelWord, sink: &mut impl Sink) {
        let word = &mut self.levels[slot.word as usize];
        word.merge(level, 1 << slot.bit);
        sink.set(slot.word as usize, *word);
    }

    /// The levels of all signals, if they are wires of one word and each is high or low.
    #[inline]
    pub fn plain_levels(&mut self) -> Option<&mut u64> {
        match &mut self.levels[..] {
            [only] if self.last_wire.is_some() && only.known == u64::MAX => Some(&mut only.value),
            _ => None,
        }
    }
}
