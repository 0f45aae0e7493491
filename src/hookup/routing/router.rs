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
    pub levels: LevelWord,
}

impl Router {
    /// Sends a channel to the one bit in `target`.
    pub fn connect(&mut self, slot: ChannelSlot, target: u64) {
        let word = slot.word as usize;
        self.moves
            .resize(self.moves.len().max(word + 1), Vec::new());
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

    /// The bits that the first word sets, and for each of its bytes where each value of that goes.
    pub fn first_word(&self) -> ByteRoutes {
        let moves = self.moves.first().map_or(&[][..], Vec::as_slice);
        let route = |levels: u64| {
            let moved = moves
                .iter()
                .map(|step| levels.rotate_left(step.rotation) & step.targets);
            moved.fold(0, |value, bits| value | bits)
        };
        let mut tables = Box::new([[0; 256]; 8]);
        for (byte, table) in tables.iter_mut().enumerate() {
            *table = std::array::from_fn(|value| route((value as u64) << (8 * byte)));
        }
        ByteRoutes {
            targets: route(u64::MAX),
            is_narrow: route(u64::MAX << (8 * NARROW_BYTES)) == 0,
            tables,
        }
    }
}

/// Nearly every capture has its channels in this many bytes.
const NARROW_BYTES: usize = 5;

/// Routes a word of known levels by looking up each byte, which takes the same time however the probes are ordered.
pub struct ByteRoutes {
    pub targets: u64,
    is_narrow: bool,
    tables: Box<[[u64; 256]; 8]>,
}

impl ByteRoutes {
    #[inline(always)]
    pub fn route(&self, levels: u64) -> u64 {
        let bytes = levels.to_le_bytes();
        let add = |value: u64, byte: usize| value | self.tables[byte][usize::from(bytes[byte])];
        let narrow = (0..NARROW_BYTES).fold(0, add);
        if self.is_narrow {
            narrow
        } else {
            (NARROW_BYTES..8).fold(narrow, add)
        }
    }
}
