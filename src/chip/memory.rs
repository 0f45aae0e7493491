//! What outlasts a reset: the array, and each sector's protection and wear.

use std::sync::Arc;

use super::{Area, Array, Cell, Certainty, History, Origin};
use crate::files::Image;
use crate::part::Part;
use crate::signal::{Bits, Width};
use std::collections::BTreeMap;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Contents {
    #[default]
    Unknown,
    Erased,
    /// At least one bit is 0.
    Programmed,
    /// An operation in it was cut short.
    Undefined,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct SectorRecord {
    pub contents: Contents,
    /// Its stored protection.
    pub protected: Option<bool>,
    /// It is known to have its volatile lock set.
    pub is_locked: bool,
    pub is_locked_down: bool,
    pub erases: u32,
}

impl SectorRecord {
    /// Whether protection of either kind is known to hold.
    pub fn is_guarded(&self) -> bool {
        self.protected == Some(true) || self.is_locked
    }
}

#[derive(Clone, Debug)]
pub struct Memory {
    pub array: Array,
    sectors: Arc<Vec<SectorRecord>>,
    /// The bytes beside the array that are no longer blank.
    pub(super) areas: BTreeMap<(Area, u64), u8>,
    /// False where address lines are unprobed, so that one address stands for many cells.
    tells_cells_apart: bool,
}

impl Memory {
    pub fn unknown(part: &Part) -> Self {
        Self {
            array: Array::default(),
            sectors: Arc::new(vec![SectorRecord::default(); part.sector_count()]),
            areas: BTreeMap::new(),
            tells_cells_apart: true,
        }
    }

    /// As shipped: erased and unprotected.
    pub fn blank(part: &Part) -> Self {
        let record = SectorRecord {
            contents: Contents::Erased,
            protected: Some(false),
            ..SectorRecord::default()
        };
        Self {
            array: Array::filled(Cell::ERASED),
            sectors: Arc::new(vec![record; part.sector_count()]),
            areas: BTreeMap::new(),
            tells_cells_apart: true,
        }
    }

    /// For a capture in which equal addresses may be different cells.
    pub fn aliased(self) -> Self {
        Self {
            tells_cells_apart: false,
            ..self
        }
    }

    pub fn tells_cells_apart(&self) -> bool {
        self.tells_cells_apart
    }

    pub fn sector(&self, index: usize) -> SectorRecord {
        self.sectors.get(index).copied().unwrap_or_default()
    }

    pub fn is_protected(&self, index: usize) -> bool {
        self.sector(index).is_guarded()
    }

    pub(super) fn change_sector(&mut self, index: usize, change: impl FnOnce(&mut SectorRecord)) {
        let Some(before) = self.sectors.get(index) else {
            return;
        };
        let mut after = *before;
        change(&mut after);
        if after != *before {
            Arc::make_mut(&mut self.sectors)[index] = after;
        }
    }

    pub fn set_erases(&mut self, index: usize, erases: u32) {
        self.change_sector(index, |record| record.erases = erases);
    }

    /// Sets the protection of the whole group that sector `index` is in.
    pub fn protect(&mut self, part: &Part, index: usize, protected: Option<bool>) {
        let group = part.protection.map_or(1, |protection| protection.group);
        for member in (index / group * group..).take(group) {
            self.change_sector(member, |record| record.protected = protected);
        }
    }

    /// The chip has shown whether a sector is protected, though not by which means.
    pub fn see_protection(&mut self, part: &Part, index: usize, is_protected: bool) {
        if !is_protected {
            self.change_sector(index, |record| {
                record.is_locked = false;
                record.is_locked_down = false;
            });
        }
        if !self.sector(index).is_locked {
            self.protect(part, index, Some(is_protected));
        }
    }

    /// Records what a byte or word holds.
    #[inline(always)]
    pub fn store(&mut self, part: &Part, addr: Bits, width: Width, data: Bits, history: History) {
        let offset = part.offset(addr.value(), width);
        self.array.set_word(offset, width, data, history);
        let Some(sector) = part.sector_of(addr, width) else {
            return;
        };
        let has_zeros =
            !data.could_be(u32::MAX, width.mask()) && history.certainty() != Certainty::Doubted;
        self.change_sector(sector.index, |record| {
            if history.origin() == Origin::Undefined {
                record.contents = Contents::Undefined;
            } else if has_zeros && record.contents != Contents::Undefined {
                record.contents = Contents::Programmed;
            }
        });
    }

    /// Places an image, which must fit the part.
    pub fn load_image(&mut self, part: &Part, image: &Image) {
        for (start, bytes) in &image.runs {
            self.load(part, *start, bytes);
        }
    }

    /// Places the bytes of an image, which must fit the part.
    pub fn load(&mut self, part: &Part, start: u64, bytes: &[u8]) {
        for (offset, byte) in (start..).zip(bytes) {
            self.store(
                part,
                Bits::exact(offset as u32),
                Width::Byte,
                Bits::new((*byte).into(), 0xFF),
                History::certain(Origin::Loaded),
            );
        }
        let loaded = start..start + bytes.len() as u64;
        for sector in part
            .sectors()
            .filter(|s| loaded.start <= s.start && s.range().end <= loaded.end)
        {
            let blank = bytes[(sector.start - start) as usize..][..sector.bytes as usize]
                .iter()
                .all(|b| *b == 0xFF);
            self.change_sector(sector.index, |r| {
                r.contents = if blank {
                    Contents::Erased
                } else {
                    Contents::Programmed
                }
            });
        }
    }

    /// Keeps only protection and erase counts.
    pub fn forget_contents(&mut self) {
        self.array = Array::default();
        for index in 0..self.sectors.len() {
            self.change_sector(index, |record| record.contents = Contents::Unknown);
        }
    }
}
