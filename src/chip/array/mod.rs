//! The cells of the array, stored sparsely and shared between copies, so that a checkpoint costs only what changed.

mod block;

use std::ops::Range;

// With no weak counts, changing what is not shared needs no atomic exchange.
use triomphe::Arc;

use super::{Cell, History};
use crate::signal::{Bits, Width};
use block::{BLOCK, Block, PAGE};

/// The blocks on a shelf. A copy of the array copies only the list of shelves.
const SHELF: usize = 64;

type Shelf = [Slot; SHELF];

#[derive(Clone, Debug)]
enum Slot {
    Even(Cell),
    Varied(Arc<Block>),
}

#[derive(Clone, Debug, Default)]
pub struct Array {
    /// What the missing shelves hold.
    fill: Cell,
    shelves: Vec<Option<Arc<Shelf>>>,
}

/// What is known of a stretch of the array, in bytes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Usage {
    /// Those in cells that have a 0.
    pub data: u64,
    pub is_any_known: bool,
}

impl Slot {
    fn block(&self) -> Option<&Arc<Block>> {
        match self {
            Self::Even(_) => None,
            Self::Varied(block) => Some(block),
        }
    }

    #[inline]
    fn block_mut(&mut self) -> &mut Block {
        match self {
            Self::Even(fill) => {
                let block = Block::filled(*fill);
                self.vary(block)
            }
            Self::Varied(block) => Arc::make_mut(block),
        }
    }

    #[cold]
    fn vary(&mut self, block: Block) -> &mut Block {
        *self = Self::Varied(Arc::new(block));
        self.block_mut()
    }
}

impl Array {
    pub fn filled(fill: Cell) -> Self {
        Self {
            fill,
            shelves: Vec::new(),
        }
    }

    #[inline]
    fn slot(&self, offset: u64) -> Option<&Slot> {
        let number = (offset / BLOCK) as usize;
        Some(&self.shelves.get(number / SHELF)?.as_ref()?[number % SHELF])
    }

    #[inline]
    fn slot_mut(&mut self, offset: u64) -> &mut Slot {
        let number = (offset / BLOCK) as usize;
        if self.shelves.len() <= number / SHELF {
            self.shelves.resize(number / SHELF + 1, None);
        }
        let even = || Arc::new(std::array::from_fn(|_| Slot::Even(self.fill)));
        let shelf = self.shelves[number / SHELF].get_or_insert_with(even);
        &mut Arc::make_mut(shelf)[number % SHELF]
    }

    fn block(&self, offset: u64) -> Option<&Block> {
        self.slot(offset)?.block().map(Arc::as_ref)
    }

    #[inline]
    pub fn get(&self, offset: u64) -> Cell {
        match self.slot(offset) {
            None => self.fill,
            Some(Slot::Even(fill)) => *fill,
            Some(Slot::Varied(block)) => block.get(within_block(offset)),
        }
    }

    /// A copy that is true only in these ranges, and so keeps nothing else alive.
    pub fn part_of(&self, ranges: impl Iterator<Item = Range<u64>>) -> Self {
        let mut part = Self::filled(self.fill);
        for range in ranges {
            for start in (range.start / BLOCK * BLOCK..range.end).step_by(BLOCK as usize) {
                if let Some(slot) = self.slot(start) {
                    *part.slot_mut(start) = slot.clone();
                }
            }
        }
        part
    }

    pub fn fill(&mut self, range: Range<u64>, cell: Cell) {
        let mut offset = range.start;
        while offset < range.end {
            let length = (BLOCK - offset % BLOCK).min(range.end - offset);
            let (slot, start) = (self.slot_mut(offset), within_block(offset));
            match slot {
                _ if length == BLOCK => *slot = Slot::Even(cell),
                Slot::Even(fill) if *fill == cell => {}
                _ => slot.block_mut().fill(start..start + length as usize, cell),
            }
            offset += length;
        }
    }

    /// Presumes that whole pages still hold what they do in `earlier`, where they have been written there.
    pub fn presume_as(&mut self, earlier: &Self, range: Range<u64>) {
        for start in range.step_by(PAGE) {
            let index = within_block(start) / PAGE;
            if let Some(page) = earlier.block(start).and_then(|block| block.page(index)) {
                let presumed = Arc::new(page.map(Cell::presumed));
                self.slot_mut(start).block_mut().set_page(index, presumed);
            }
        }
    }

    /// The byte or word at `offset`, low byte first.
    #[inline]
    pub fn word(&self, offset: u64, width: Width) -> Bits {
        self.word_and_histories(offset, width).0
    }

    /// With the histories of its low byte and its high one, which for a byte are the same.
    #[inline(always)]
    pub fn word_and_histories(&self, offset: u64, width: Width) -> (Bits, [History; 2]) {
        let low = self.get(offset);
        if width == Width::Byte {
            let bits = Bits::new(low.value.into(), low.known.into());
            return (bits, [low.history; 2]);
        }
        let high = self.get(offset + 1);
        let bits = Bits::new(
            u16::from_le_bytes([low.value, high.value]).into(),
            u16::from_le_bytes([low.known, high.known]).into(),
        );
        (bits, [low.history, high.history])
    }

    /// A word's offset is even, so both of its bytes lie in one page.
    #[inline]
    pub fn set_word(&mut self, offset: u64, width: Width, data: Bits, history: History) {
        let cells = [0, 8].map(|shift| Cell {
            value: (data.value() >> shift) as u8,
            known: (data.known() >> shift) as u8,
            history,
        });
        let block = self.slot_mut(offset).block_mut();
        block.set(within_block(offset), &cells[..width.bytes() as usize]);
    }

    /// It counts whole cells of so many bytes: a word, say, or with 256 and more a quick estimate.
    pub fn usage(&self, range: Range<u64>, cell_bytes: u64) -> Usage {
        let has_zero = |cell: &Cell| !cell.bits().could_be(0xFF, 0xFF);
        let mut usage = Usage::default();
        let mut offset = range.start;
        while offset < range.end {
            let (block, index) = (self.block(offset), within_block(offset) / PAGE);
            let step = if block.is_some() { PAGE as u64 } else { BLOCK };
            let length = (step - offset % step).min(range.end - offset);
            usage.is_any_known |= self.get(offset).known != 0;
            let block = block.filter(|block| !block.is_plainly_blank(index));
            if let Some(page) = block.and_then(|block| block.page(index)) {
                let cells = &page[within_block(offset) % PAGE..][..length as usize];
                let used = cells
                    .chunks(cell_bytes as usize)
                    .filter(|cell| cell.iter().any(has_zero));
                usage.data += used.map(|cell| cell.len() as u64).sum::<u64>();
                usage.is_any_known |= usage.data > 0;
            }
            offset += length;
        }
        usage
    }

    /// Every cell below `size` of which anything is known, in order. With no size, those of the blocks that were changed.
    pub fn known(&self, size: Option<u64>) -> impl Iterator<Item = (u64, Cell)> + '_ {
        let is_known = |cell: &Cell| cell.known != 0 || cell.likely_byte().is_some();
        let end = size.unwrap_or((self.shelves.len() * SHELF) as u64 * BLOCK);
        let is_wanted = move |start: &u64| match self.slot(*start) {
            None => size.is_some() && is_known(&self.fill),
            Some(Slot::Even(fill)) => is_known(fill) && (size.is_some() || *fill != self.fill),
            Some(Slot::Varied(_)) => true,
        };
        let may_be_known = move |start: &u64| {
            let index = within_block(*start) / PAGE;
            self.block(*start)
                .is_none_or(|block| is_known(&block.fill) || block.has_page(index))
        };
        let blocks = (0..end).step_by(BLOCK as usize).filter(is_wanted);
        let pages = blocks.flat_map(|start| (start..start + BLOCK).step_by(PAGE));
        pages
            .filter(may_be_known)
            .flat_map(move |start| start..end.min(start + PAGE as u64))
            .map(|offset| (offset, self.get(offset)))
            .filter(move |(_, cell)| is_known(cell))
    }

    /// About how much memory it has that an `earlier` copy does not share.
    pub fn bytes_apart_from(&self, earlier: &Self) -> usize {
        let mut bytes = size_of_val(&self.shelves[..]);
        for (number, shelf) in self.shelves.iter().enumerate() {
            let before = earlier.shelves.get(number).and_then(Option::as_ref);
            let is_own =
                |shelf: &&Arc<Shelf>| !before.is_some_and(|before| Arc::ptr_eq(shelf, before));
            let Some(shelf) = shelf.as_ref().filter(is_own) else {
                continue;
            };
            bytes += size_of::<Shelf>();
            for (at, slot) in shelf.iter().enumerate() {
                bytes += match (slot.block(), before.and_then(|before| before[at].block())) {
                    (Some(block), Some(before)) if Arc::ptr_eq(block, before) => 0,
                    (Some(block), before) => block.bytes_apart_from(before.map(Arc::as_ref)),
                    (None, _) => 0,
                };
            }
        }
        bytes
    }
}

fn within_block(offset: u64) -> usize {
    (offset % BLOCK) as usize
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_copy_keeps_what_it_held() {
        let mut array = Array::default();
        array.set_word(
            0x1_0000,
            Width::Word,
            Bits::new(0xBEEF, 0xFFFF),
            History::certain(crate::chip::Origin::Read),
        );
        let before = array.clone();
        array.fill(0xFF80..0x2_0001, Cell::ERASED);
        assert_eq!(before.word(0x1_0000, Width::Word).value(), 0xBEEF);
        assert_eq!(
            [0xFF7F, 0xFF80, 0x2_0000, 0x2_0001].map(|at| array.get(at).known),
            [0, 0xFF, 0xFF, 0]
        );
        assert_eq!(array.known(None).count(), 0x2_0001 - 0xFF80);
    }

    #[test]
    fn scattered_and_dense_writes_agree_with_a_plain_list_of_cells() {
        let mut array = Array::default();
        let mut plain = vec![Cell::UNKNOWN; 3 * BLOCK as usize];
        let history = History::certain(crate::chip::Origin::Read);
        for n in 1..6000_u64 {
            let dice = n.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 32;
            // Every second write falls into the first few pages.
            let offset = dice % if n % 2 == 0 { 2048 } else { 2 * BLOCK };
            if n % 500 == 0 {
                let range = offset..offset + dice % 5000;
                array.fill(range.clone(), Cell::ERASED);
                plain[range.start as usize..range.end as usize].fill(Cell::ERASED);
            } else {
                array.set_word(offset, Width::Byte, Bits::new(n as u32, 0xFF), history);
                plain[offset as usize] = Cell {
                    value: n as u8,
                    known: 0xFF,
                    history,
                };
            }
        }
        let expected = (0..).zip(plain).filter(|(_, cell)| cell.known != 0);
        assert!(array.known(None).eq(expected));
    }

    #[test]
    fn scattered_cells_take_a_few_bytes_each() {
        let mut array = Array::default();
        let history = History::certain(crate::chip::Origin::Read);
        for page in 0..10_000 {
            array.set_word(page * PAGE as u64, Width::Word, Bits::exact(0), history);
        }
        assert!(array.bytes_apart_from(&Array::default()) < 10_000 * 16);
        assert!(array.bytes_apart_from(&array.clone()) < 64);
    }
}
