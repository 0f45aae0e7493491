//! Gathers chosen channels into one word.

use crate::capture::{ChannelSlot, LevelWord};

/// Neighbouring channels that go to neighbouring bits move together, so a bus in order costs one step.
#[derive(Clone, Copy)]
struct Move {
    rotation: u32,
    targets: u64,
}

#[derive(Default)]
pub struct Router {
    /// For each word of the reader.
    moves: Vec<Vec<Move>>,
    /// Where the first channel of each word goes.
    wires: Vec<u64>,
    pub levels: LevelWord,
}

impl Router {
    /// Sends a channel to the one bit in `target`.
    pub fn connect(&mut self, slot: ChannelSlot, target: u64) {
        let word = slot.word as usize;
        self.moves
            .resize(self.moves.len().max(word + 1), Vec::new());
        self.wires.resize(self.moves.len(), 0);
        if slot.bit == 0 {
            self.wires[word] |= target;
        }
        let rotation = target.trailing_zeros().wrapping_sub(slot.bit.into()) % 64;
        match self.moves[word]
            .iter_mut()
            .find(|known| known.rotation == rotation)
        {
            Some(known) => known.targets |= target,
            None => self.moves[word].push(Move {
                rotation,
                targets: target,
            }),
        }
    }

    #[inline]
    pub fn set(&mut self, word: usize, levels: LevelWord) {
        let Some(moves) = self.moves.get(word) else {
            return;
        };
        let mut gathered = self.levels;
        for step in moves {
            gathered.merge(levels.rotated(step.rotation), step.targets);
        }
        self.levels = gathered;
    }

    /// For a word that has one channel.
    #[inline]
    pub fn set_wire(&mut self, word: usize, is_high: bool) {
        if let Some(targets) = self.wires.get(word) {
            let level = LevelWord::exact(u64::from(is_high).wrapping_neg());
            self.levels.merge(level, *targets);
        }
    }

    /// What setting the first word makes of the gathered value, once all of its channels are known.
    #[inline]
    pub fn first_word(&self) -> impl Fn(u64) -> u64 {
        let moves = self.moves.first().map_or(&[][..], Vec::as_slice);
        let others = moves
            .iter()
            .fold(self.levels.value, |value, step| value & !step.targets);
        move |levels| {
            let moved = moves
                .iter()
                .map(|step| levels.rotate_left(step.rotation) & step.targets);
            moved.fold(others, |value, bits| value | bits)
        }
    }
}
