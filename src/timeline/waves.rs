//! Every pin change, delta-packed in blocks of about five bytes a change, with a summary of each
//! block for zooming out.

use crate::signal::{Change, PinSet, Pins, Time};

/// Each column of a diagram unpacks part of a block, so they are short.
const BLOCK: usize = 64;

struct WaveBlock {
    first: Change,
    /// Where the changes after the first begin in the bytes.
    offset: usize,
    /// The pins that change in it, its first change included.
    moved: PinSet,
}

#[derive(Default)]
pub struct Waves {
    blocks: Vec<WaveBlock>,
    bytes: Vec<u8>,
    len: usize,
    last: Change,
    /// The largest power of ten, in ps, that divides every time so far; 0 before any.
    unit: i64,
}

/// How far the waves had come at some time.
#[derive(Clone, Copy)]
pub struct WavesEnd {
    len: usize,
    bytes: usize,
    last: Change,
    moved: PinSet,
}

/// Flags in the low bits of a packed time step.
const IN_NANOSECONDS: u128 = 1;
const KNOWN_CHANGES: u128 = 2;
/// A flag in the byte of the control pins, which take seven bits.
const LINES_FOLLOW: u8 = 0x80;

impl Waves {
    pub fn extend(&mut self, changes: &[Change]) {
        for change in changes {
            if self.len == 0 {
                self.last = *change;
                self.unit = 1_000_000;
            }
            while change.time.as_ps() % self.unit != 0 {
                self.unit /= 10;
            }
            let moved = self.last.pins.moved(change.pins);
            match self.blocks.last_mut() {
                Some(block) if !self.len.is_multiple_of(BLOCK) => {
                    block.moved |= moved;
                    pack(&mut self.bytes, &self.last, change);
                }
                _ => self.blocks.push(WaveBlock {
                    first: *change,
                    offset: self.bytes.len(),
                    moved,
                }),
            }
            self.last = *change;
            self.len += 1;
        }
    }

    pub fn end(&self) -> WavesEnd {
        WavesEnd {
            len: self.len,
            bytes: self.bytes.len(),
            last: self.last,
            moved: self.blocks.last().map_or(PinSet::NONE, |block| block.moved),
        }
    }

    /// Drops whole blocks of the changes before `time`.
    pub fn forget_before(&mut self, time: Time) {
        let blocks = self.index_at(time) / BLOCK;
        let Some(bytes) = self.blocks.get(blocks).map(|first| first.offset) else {
            return;
        };
        self.blocks.drain(..blocks);
        self.bytes.drain(..bytes);
        self.blocks
            .iter_mut()
            .for_each(|block| block.offset -= bytes);
        self.len -= blocks * BLOCK;
    }

    /// Drops the changes that came after `end`.
    pub fn roll_back(&mut self, end: WavesEnd) {
        self.len = end.len;
        self.last = end.last;
        self.bytes.truncate(end.bytes);
        self.blocks.truncate(end.len.div_ceil(BLOCK));
        if let Some(block) = self.blocks.last_mut() {
            block.moved = end.moved;
        }
    }

    pub fn len(&self) -> usize {
        self.len
    }

    pub fn unit(&self) -> Time {
        Time::ps(self.unit.max(1))
    }

    /// The times of the first and the last change.
    pub fn extent(&self) -> (Time, Time) {
        let first = self
            .blocks
            .first()
            .map_or(Time::ZERO, |block| block.first.time);
        (first, self.last.time)
    }

    /// The changes from `index` on.
    pub fn from(&self, index: usize) -> impl Iterator<Item = Change> + '_ {
        (index / BLOCK..self.blocks.len())
            .flat_map(|block| self.block(block))
            .skip(index % BLOCK)
    }

    fn block(&self, index: usize) -> impl Iterator<Item = Change> + '_ {
        let block = &self.blocks[index];
        let end = match self.blocks.get(index + 1) {
            Some(next) => next.offset,
            None => self.bytes.len(),
        };
        let mut bytes = &self.bytes[block.offset..end];
        std::iter::successors(Some(block.first), move |last| unpack(&mut bytes, last))
    }

    /// The change in force at `time`: the last at or before it, or else the first.
    pub fn index_at(&self, time: Time) -> usize {
        let begun = self
            .blocks
            .partition_point(|block| block.first.time <= time);
        let Some(block) = begun.checked_sub(1) else {
            return 0;
        };
        let passed = self
            .block(block)
            .take_while(|change| change.time <= time)
            .count();
        block * BLOCK + passed - 1
    }

    /// The pins that change once, and those that change more often, in the changes after `from` up
    /// to `to`. Also the levels that they end at.
    pub fn activity(&self, from: usize, to: usize) -> (PinSet, PinSet, Pins) {
        let first_whole = from / BLOCK + 1;
        let last_block = to / BLOCK;
        let mut movement = Movement::default();
        if last_block <= first_whole {
            let levels = movement.follow(self.from(from).take(to - from + 1));
            return (movement.moved, movement.often, levels);
        }
        movement.follow(self.from(from).take(first_whole * BLOCK - from));
        let levels = movement.follow(self.block(last_block).take(to % BLOCK + 1));
        // Whole blocks stay packed, and whatever moves in them is taken to move often.
        for block in &self.blocks[first_whole..last_block] {
            movement.moved |= block.moved;
            movement.often |= block.moved;
        }
        if let Some(before) = self.block(last_block - 1).last() {
            movement.moved |= before.pins.moved(self.blocks[last_block].first.pins);
        }
        (movement.moved, movement.often, levels)
    }
}

#[derive(Default)]
struct Movement {
    moved: PinSet,
    /// Those that moved more than once.
    often: PinSet,
}

impl Movement {
    /// Adds a run of changes, and returns the levels at its end.
    fn follow(&mut self, mut changes: impl Iterator<Item = Change>) -> Pins {
        let mut levels = changes.next().unwrap_or_default().pins;
        for change in changes {
            let moved = levels.moved(change.pins);
            self.often |= self.moved & moved;
            self.moved |= moved;
            levels = change.pins;
        }
        levels
    }
}

/// The time step with its flags, the pins whose value flips, and any that become known or unknown.
fn pack(bytes: &mut Vec<u8>, last: &Change, change: &Change) {
    let step = change.time.as_ps().wrapping_sub(last.time.as_ps()) as u64;
    let mut head = if step.is_multiple_of(1000) {
        u128::from(step / 1000) << 2 | IN_NANOSECONDS
    } else {
        u128::from(step) << 2
    };
    let known = last.pins.known() ^ change.pins.known();
    if !known.is_empty() {
        head |= KNOWN_CHANGES;
    }
    pack_number(bytes, head);
    pack_pins(bytes, last.pins.value() ^ change.pins.value());
    if !known.is_empty() {
        pack_pins(bytes, known);
    }
}

/// Seven bits a byte, lowest first. The top bit says that more follow.
fn pack_number(bytes: &mut Vec<u8>, mut number: u128) {
    while number >= 0x80 {
        bytes.push(number as u8 | 0x80);
        number >>= 7;
    }
    bytes.push(number as u8);
}

/// Most changes move only a strobe, which takes one byte.
fn pack_pins(bytes: &mut Vec<u8>, pins: PinSet) {
    let (lines, controls) = pins.to_words();
    if lines == 0 {
        bytes.push(controls);
    } else {
        bytes.push(controls | LINES_FOLLOW);
        pack_word(bytes, lines);
    }
}

/// A byte that says which bytes of the word are not zero, then those.
fn pack_word(bytes: &mut Vec<u8>, mut word: u64) {
    let at = bytes.len();
    bytes.push(0);
    while word != 0 {
        let byte = word.trailing_zeros() / 8;
        bytes[at] |= 1 << byte;
        bytes.push((word >> (8 * byte)) as u8);
        word &= !(0xFF << (8 * byte));
    }
}

fn unpack(bytes: &mut &[u8], last: &Change) -> Option<Change> {
    let head = unpack_number(bytes)?;
    let mut step = (head >> 2) as u64;
    if head & IN_NANOSECONDS != 0 {
        step = step.wrapping_mul(1000);
    }
    let value = last.pins.value() ^ unpack_pins(bytes)?;
    let mut known = last.pins.known();
    if head & KNOWN_CHANGES != 0 {
        known = known ^ unpack_pins(bytes)?;
    }
    Some(Change {
        time: Time::ps(last.time.as_ps().wrapping_add(step as i64)),
        pins: Pins::new(value, known),
    })
}

fn unpack_number(bytes: &mut &[u8]) -> Option<u128> {
    let mut number = 0;
    let mut shift = 0;
    loop {
        let byte = *bytes.split_off_first()?;
        number |= u128::from(byte & 0x7F) << shift;
        if byte < 0x80 {
            return Some(number);
        }
        shift += 7;
    }
}

fn unpack_pins(bytes: &mut &[u8]) -> Option<PinSet> {
    let first = *bytes.split_off_first()?;
    let lines = if first & LINES_FOLLOW == 0 {
        0
    } else {
        unpack_word(bytes)?
    };
    Some(PinSet::from_words(lines, first & !LINES_FOLLOW))
}

fn unpack_word(bytes: &mut &[u8]) -> Option<u64> {
    let mut present = *bytes.split_off_first()?;
    let mut word = 0;
    while present != 0 {
        word |= u64::from(*bytes.split_off_first()?) << (8 * present.trailing_zeros());
        present &= present - 1;
    }
    Some(word)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::sample::{Index, select};

    use super::*;
    use crate::signal::{Level, Pin};

    /// Changes in which one pin, of all there are, takes a new level.
    fn changes() -> impl Strategy<Value = Vec<Change>> {
        let step = prop_oneof![1..99_i64, (1..9_i64).prop_map(|n| n * 1000), Just(1 << 45)];
        let pin = select(Pin::all().collect::<Vec<_>>());
        let level = select(vec![
            Level::Low,
            Level::High,
            Level::Unknown,
            Level::Floating,
        ]);
        prop::collection::vec((step, pin, level), 1..2000).prop_map(|steps| {
            let mut change = Change {
                time: Time::ns(-5),
                pins: Pins::default(),
            };
            let mut changes = Vec::new();
            for (step, pin, level) in steps {
                change.time += Time::ps(step);
                change.pins.set(pin, level);
                changes.push(change);
            }
            changes
        })
    }

    proptest! {
        #![proptest_config(crate::seeded(24))]

        #[test]
        fn gives_back_what_it_was_given(changes in changes(), one: Index, other: Index) {
            let mut waves = Waves::default();
            waves.extend(&changes);
            let from = one.index(changes.len()).min(other.index(changes.len()));
            let to = one.index(changes.len()).max(other.index(changes.len()));
            prop_assert_eq!(waves.from(from).collect::<Vec<_>>(), &changes[from..]);
            prop_assert_eq!(waves.index_at(changes[to].time), to);

            let mut moved = PinSet::NONE;
            for pair in changes[from..=to].windows(2) {
                moved |= pair[0].pins.moved(pair[1].pins);
            }
            let (found, _, levels) = waves.activity(from, to);
            prop_assert_eq!((found, levels), (moved, changes[to].pins));
        }
    }
}
