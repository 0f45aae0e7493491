//! 64 KiB of the array. Memory goes with the cells that are set, however far apart those are.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::LazyLock;

use triomphe::Arc;

use crate::chip::Cell;

pub const PAGE: usize = 256;
const PAGES: usize = 256;
pub const BLOCK: u64 = (PAGE * PAGES) as u64;
/// From this many cells on, a page is stored whole.
const WORTH_A_PAGE: usize = 16;

pub type Page = [Cell; PAGE];

/// Shared by every page that has been read as blank, so that a blank check costs no memory.
static BLANK_PAGE: LazyLock<Arc<Page>> = LazyLock::new(|| Arc::new([Cell::ERASED; PAGE]));

/// Offsets count from its start.
#[derive(Clone, Debug)]
pub struct Block {
    /// What the cells hold that are stored nowhere else.
    pub fill: Cell,
    /// Empty until one is stored whole.
    pages: Vec<Option<Arc<Page>>>,
    /// The cells of the other pages, by rising offset.
    loose: Vec<(u16, Cell)>,
}

impl Block {
    pub fn filled(fill: Cell) -> Self {
        Self {
            fill,
            pages: Vec::new(),
            loose: Vec::new(),
        }
    }

    #[inline]
    pub fn get(&self, offset: usize) -> Cell {
        match self.pages.get(offset / PAGE) {
            Some(Some(page)) => page[offset % PAGE],
            _ => self.get_loose(offset),
        }
    }

    #[inline(never)]
    fn get_loose(&self, offset: usize) -> Cell {
        self.find_loose(offset)
            .map_or(self.fill, |at| self.loose[at].1)
    }

    /// The cells lie in one page.
    #[inline]
    pub fn set(&mut self, offset: usize, cells: &[Cell]) {
        let Some(Some(slot)) = self.pages.get_mut(offset / PAGE) else {
            return self.set_loose(offset, cells);
        };
        let page = Arc::make_mut(slot);
        for (own, cell) in page[offset % PAGE..].iter_mut().zip(cells) {
            *own = *cell;
        }
        let ends_page = (offset + cells.len()).is_multiple_of(PAGE);
        if ends_page && page.iter().all(|cell| *cell == Cell::ERASED) {
            *slot = BLANK_PAGE.clone();
        }
    }

    #[inline(never)]
    fn set_loose(&mut self, offset: usize, cells: &[Cell]) {
        let index = offset / PAGE;
        if self.loose_in(index).len() + cells.len() >= WORTH_A_PAGE {
            let mut page = self.page(index).map_or([self.fill; PAGE], Cow::into_owned);
            page[offset % PAGE..][..cells.len()].copy_from_slice(cells);
            return self.set_page(index, Arc::new(page));
        }
        for (offset, cell) in (offset..).zip(cells) {
            match self.find_loose(offset) {
                Ok(at) => self.loose[at].1 = *cell,
                Err(at) => self.loose.insert(at, (offset as u16, *cell)),
            }
        }
    }

    pub fn set_page(&mut self, index: usize, page: Arc<Page>) {
        self.loose.drain(self.loose_in(index));
        self.pages.resize(PAGES, None);
        self.pages[index] = Some(page);
    }

    pub fn fill(&mut self, range: Range<usize>, cell: Cell) {
        let cells = [cell; PAGE];
        let mut whole = None;
        let mut offset = range.start;
        while offset < range.end {
            let length = (PAGE - offset % PAGE).min(range.end - offset);
            if length == PAGE {
                let page = whole.get_or_insert_with(|| Arc::new(cells));
                self.set_page(offset / PAGE, page.clone());
            } else {
                self.set(offset, &cells[..length]);
            }
            offset += length;
        }
    }

    /// None if it has only the fill.
    pub fn page(&self, index: usize) -> Option<Cow<'_, Page>> {
        if let Some(Some(page)) = self.pages.get(index) {
            return Some(Cow::Borrowed(page));
        }
        let loose = &self.loose[self.loose_in(index)];
        loose.first()?;
        let mut page = [self.fill; PAGE];
        for (offset, cell) in loose {
            page[usize::from(*offset) % PAGE] = *cell;
        }
        Some(Cow::Owned(page))
    }

    /// Whether a page may have anything but the fill.
    pub fn has_page(&self, index: usize) -> bool {
        matches!(self.pages.get(index), Some(Some(_))) || !self.loose_in(index).is_empty()
    }

    /// Whether it is known, without a look at its cells, that they are all erased.
    pub fn is_plainly_blank(&self, index: usize) -> bool {
        matches!(self.pages.get(index), Some(Some(page)) if Arc::ptr_eq(page, &BLANK_PAGE))
    }

    /// About how much memory it has that `other` does not share.
    pub fn bytes_apart_from(&self, other: Option<&Self>) -> usize {
        let is_own = |(index, page): &(usize, &Option<Arc<Page>>)| {
            let others = other.and_then(|other| other.pages.get(*index)?.as_ref());
            page.as_ref()
                .is_some_and(|page| !others.is_some_and(|others| Arc::ptr_eq(page, others)))
        };
        let pages = self.pages.iter().enumerate().filter(is_own).count();
        let tables = size_of_val(&self.pages[..]) + size_of_val(&self.loose[..]);
        2 * size_of::<Self>() + tables + pages * size_of::<Page>()
    }

    fn find_loose(&self, offset: usize) -> Result<usize, usize> {
        self.loose
            .binary_search_by_key(&offset, |(own, _)| usize::from(*own))
    }

    /// Where the cells of a page are among the loose ones.
    fn loose_in(&self, index: usize) -> Range<usize> {
        let page_of = |(offset, _): &(u16, Cell)| usize::from(*offset) / PAGE;
        let first = self.loose.partition_point(|cell| page_of(cell) < index);
        let own = self.loose[first..]
            .iter()
            .take_while(|cell| page_of(cell) == index);
        first..first + own.count()
    }
}
