//! The cells of the array, stored sparsely and shared between copies, so that a checkpoint costs only what changed.

use std::ops::Range;
use std::sync::{Arc, LazyLock};

use super::{Cell, Certainty, History};
use crate::signal::{Bits, Width};

const PAGE: u64 = 256;
const PAGES: usize = 256;
const BLOCK: u64 = PAGE * PAGES as u64;

type Page = [Cell; PAGE as usize];

/// Shared by every page that has been read as blank, so that a blank check costs no memory.
static BLANK_PAGE: LazyLock<Arc<Page>> = LazyLock::new(|| Arc::new([Cell::ERASED; PAGE as usize]));

#[derive(Clone, Debug)]
struct Block {
    /// What the missing pages hold.
    fill: Cell,
    /// Empty while the whole block is `fill`.
    pages: Vec<Option<Arc<Page>>>,
}

#[derive(Clone, Debug, Default)]
pub struct Array {
    /// What the missing blocks hold.
    fill: Cell,
    /// By rising number.
    blocks: Vec<(u64, Arc<Block>)>,
}

/// What is known of a stretch of the array, in bytes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Usage {
    /// Those in cells that have a 0.
    pub data: u64,
    pub is_any_known: bool,
}

impl Array {
    /// It counts whole cells of so many bytes: a word, say, or with 256 and more a quick estimate.
    pub fn usage(&self, range: Range<u64>, cell_bytes: u64) -> Usage {
        let has_zero = |cell: &Cell| !cell.bits().could_be(0xFF, 0xFF);
        let mut usage = Usage::default();
        let mut offset = range.start;
        while offset < range.end {
            let block = self.find(offset / BLOCK).ok().map(|at| &self.blocks[at].1);
            let has_pages = block.is_some_and(|block| !block.pages.is_empty());
            let step = if has_pages { PAGE } else { BLOCK };
            let length = (step - offset % step).min(range.end - offset);
            let page =
                block.and_then(|block| block.pages.get((offset % BLOCK / PAGE) as usize)?.as_ref());
            usage.is_any_known |= self.get(offset).known != 0;
            if let Some(page) = page.filter(|page| !Arc::ptr_eq(page, &BLANK_PAGE)) {
                let cells = &page[(offset % PAGE) as usize..][..length as usize];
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

    pub fn filled(fill: Cell) -> Self {
        Self {
            fill,
            blocks: Vec::new(),
        }
    }

    /// Where a block is, or would go. On a chip that is used from its start, that is its own number.
    #[inline]
    fn find(&self, number: u64) -> Result<usize, usize> {
        match self.blocks.get(number as usize) {
            Some((there, _)) if *there == number => Ok(number as usize),
            _ => self
                .blocks
                .binary_search_by_key(&number, |(number, _)| *number),
        }
    }

    fn block_mut(&mut self, number: u64) -> &mut Arc<Block> {
        let at = self.find(number).unwrap_or_else(|at| {
            self.blocks.insert(
                at,
                (
                    number,
                    Arc::new(Block {
                        fill: self.fill,
                        pages: Vec::new(),
                    }),
                ),
            );
            at
        });
        &mut self.blocks[at].1
    }

    #[inline]
    pub fn get(&self, offset: u64) -> Cell {
        let Ok((_, block)) = self.find(offset / BLOCK).map(|at| &self.blocks[at]) else {
            return self.fill;
        };
        match block.pages.get((offset % BLOCK / PAGE) as usize) {
            Some(Some(page)) => page[(offset % PAGE) as usize],
            _ => block.fill,
        }
    }

    #[inline]
    fn page_slot(&mut self, offset: u64) -> &mut Arc<Page> {
        let block = Arc::make_mut(self.block_mut(offset / BLOCK));
        if block.pages.is_empty() {
            block.pages.resize(PAGES, None);
        }
        let page = &mut block.pages[(offset % BLOCK / PAGE) as usize];
        page.get_or_insert_with(|| Arc::new([block.fill; PAGE as usize]))
    }

    fn page_mut(&mut self, offset: u64) -> &mut Page {
        Arc::make_mut(self.page_slot(offset))
    }

    pub fn fill(&mut self, range: Range<u64>, cell: Cell) {
        let mut offset = range.start;
        while offset < range.end {
            if offset.is_multiple_of(BLOCK) && range.end - offset >= BLOCK {
                *self.block_mut(offset / BLOCK) = Arc::new(Block {
                    fill: cell,
                    pages: Vec::new(),
                });
                offset += BLOCK;
            } else {
                let length = (PAGE - offset % PAGE).min(range.end - offset);
                self.page_mut(offset)[(offset % PAGE) as usize..][..length as usize].fill(cell);
                offset += length;
            }
        }
    }

    /// Presumes that whole pages still hold what they do in `earlier`, where they have been written there.
    pub fn presume_as(&mut self, earlier: &Self, range: Range<u64>) {
        for start in range.step_by(PAGE as usize) {
            let block = earlier.find(start / BLOCK).map(|at| &earlier.blocks[at].1);
            let index = (start % BLOCK / PAGE) as usize;
            if let Some(Some(page)) = block.ok().and_then(|block| block.pages.get(index)) {
                *self.page_mut(start) = page.map(Cell::presumed);
            }
        }
    }

    /// The byte or word at `offset`, low byte first.
    pub fn word(&self, offset: u64, width: Width) -> Bits {
        let low = self.get(offset);
        let high = if width == Width::Word {
            self.get(offset + 1)
        } else {
            Cell::UNKNOWN
        };
        Bits::new(
            u16::from_le_bytes([low.value, high.value]).into(),
            u16::from_le_bytes([low.known, high.known]).into(),
        )
    }

    /// That of the less certain byte of a word.
    #[inline]
    pub fn certainty(&self, offset: u64, width: Width) -> Certainty {
        let low = self.get(offset).history.certainty();
        match width {
            Width::Byte => low,
            Width::Word => low.max(self.get(offset + 1).history.certainty()),
        }
    }

    /// A word's offset is even, so both of its bytes lie in one page.
    #[inline]
    pub fn set_word(&mut self, offset: u64, width: Width, data: Bits, history: History) {
        let slot = self.page_slot(offset);
        let page = Arc::make_mut(slot);
        let cells = page[(offset % PAGE) as usize..].iter_mut();
        for (lane, cell) in (0..width.bytes()).zip(cells) {
            *cell = Cell {
                value: (data.value() >> (8 * lane)) as u8,
                known: (data.known() >> (8 * lane)) as u8,
                history,
            };
        }
        let ends_page = (offset + width.bytes()).is_multiple_of(PAGE);
        if ends_page && page.iter().all(|cell| *cell == Cell::ERASED) {
            *slot = BLANK_PAGE.clone();
        }
    }

    /// Every cell below `size` of which anything is known, in order. With no size, those of the blocks that were touched.
    pub fn known(&self, size: Option<u64>) -> impl Iterator<Item = (u64, Cell)> + '_ {
        let blocks: Vec<u64> = match size {
            Some(size) if self.fill.known != 0 => (0..size.div_ceil(BLOCK)).collect(),
            _ => self.blocks.iter().map(|(number, _)| *number).collect(),
        };
        let end = size.unwrap_or(u64::MAX);
        let offsets = blocks
            .into_iter()
            .flat_map(move |block| block * BLOCK..end.min((block + 1) * BLOCK));
        offsets
            .map(|offset| (offset, self.get(offset)))
            .filter(|(_, cell)| cell.known != 0 || cell.likely_byte().is_some())
    }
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
}
