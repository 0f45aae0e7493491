//! What an operation leaves behind.
//!
//! The simulator and the follower both go through here, so they cannot disagree.

use super::{Array, Cell, Certainty, Contents, Erase, History, Memory, Origin, Program, Setting};
use crate::part::{Part, Sector, Unloaded};
use crate::signal::{Bits, Width};

#[derive(Clone, Copy, Debug)]
pub enum Effect<'a> {
    Nothing,
    /// Bits can only fall: each cell ends as its old value AND the new.
    And(&'a Program),
    /// Each cell ends as the new value, whatever it held. The part says what becomes of the rest of the page.
    Replace(&'a Program),
    Erase(&'a Erase),
    /// Protects the sector at an address.
    Protect(Bits, Width),
    UnprotectAll,
    /// With the operands of the command.
    Set(Setting, &'a Program),
}

/// How far an operation got.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Completion {
    /// To its end. The cells get this certainty at best, and this tag.
    Finished(Certainty, u8),
    /// It failed or was cut short, which leaves its cells undefined.
    Cut,
    /// Nobody saw.
    Unknown,
}

impl Completion {
    pub const CERTAIN: Self = Self::Finished(Certainty::Shown, 0);
}

/// Whether sector protection counted while an operation ran.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Guard {
    #[default]
    Holds,
    /// RESET# was at VID.
    Lifted,
    /// A logic analyzer sees VID as plain high.
    Unseen,
}

/// How programmed data meets what a cell holds.
#[derive(Clone, Copy)]
enum Merge {
    And,
    Replace,
}

impl Memory {
    /// How sure it is that an operation reached a sector; none if protection kept it out.
    pub fn reach(&self, sector: usize, guard: Guard) -> Option<Certainty> {
        match guard {
            Guard::Holds if self.is_protected(sector) => None,
            Guard::Unseen if self.is_protected(sector) => Some(Certainty::Doubted),
            _ => Some(Certainty::Shown),
        }
    }

    #[inline]
    pub fn apply(&mut self, part: &Part, effect: Effect, completion: Completion, guard: Guard) {
        let is_seen = matches!(completion, Completion::Finished(Certainty::Shown, _));
        match effect {
            Effect::Nothing => {}
            Effect::And(program) => self.program(part, program, Merge::And, completion, guard),
            Effect::Replace(program) => self.write_page(part, program, completion),
            Effect::Set(setting, cells) => self.set(
                part,
                setting,
                cells,
                matches!(completion, Completion::Finished(..)),
            ),
            Effect::Erase(erase) => self.erase(part, erase, completion, guard),
            Effect::Protect(addr, width) => {
                if let Some(sector) = part.sector_of(addr, width) {
                    self.protect(part, sector.index, is_seen.then_some(true));
                }
            }
            Effect::UnprotectAll => {
                for sector in 0..part.sector_count() {
                    self.protect(part, sector, is_seen.then_some(false));
                }
            }
        }
    }

    #[inline]
    fn program(
        &mut self,
        part: &Part,
        program: &Program,
        merge: Merge,
        completion: Completion,
        guard: Guard,
    ) {
        let width = program.width;
        let reach = match part.sector_of(program.addr, width) {
            Some(sector) => self.reach(sector.index, guard),
            None => Some(Certainty::Shown),
        };
        let Some(reach) = reach else { return };
        program.for_each_cell(
            #[inline(always)]
            |addr, data| {
                let (data, history) = match completion {
                    Completion::Cut => (Bits::UNKNOWN, History::certain(Origin::Undefined)),
                    Completion::Unknown => (Bits::UNKNOWN, History::certain(Origin::Unknown)),
                    Completion::Finished(certainty, tag) => {
                        let (data, origin, base) = match merge {
                            Merge::And => self.anded(part, addr, width, data),
                            Merge::Replace => (data, Origin::Programmed, Certainty::Shown),
                        };
                        let certainty = certainty.max(reach).max(base);
                        (data, History::new(origin, certainty, tag))
                    }
                };
                self.store(part, addr, width, data, history);
            },
        );
    }

    /// The chip latches one page, that of the last byte. Every byte that was loaded lands in it.
    fn write_page(&mut self, part: &Part, program: &Program, completion: Completion) {
        let page = part
            .sector_of(program.addr, program.width)
            .filter(|_| self.tells_cells_apart());
        let (Some(page), Some(paging)) = (page, part.paging) else {
            return self.program(part, program, Merge::Replace, completion, Guard::Lifted);
        };
        match (paging.unloaded, completion) {
            (Unloaded::Kept, _) => {}
            (Unloaded::Erased, Completion::Finished(certainty, _)) => {
                let history = History::new(Origin::Programmed, certainty, 0);
                self.fill_sector(
                    page,
                    Cell {
                        history,
                        ..Cell::ERASED
                    },
                );
            }
            (Unloaded::Undefined, Completion::Finished(..))
                if program.cells().count() as u64 >= page.bytes =>
            {
                self.fill_sector(page, Cell::UNKNOWN)
            }
            (_, Completion::Unknown) => self.fill_sector(page, Cell::UNKNOWN),
            _ => self.fill_sector(page, Cell::UNDEFINED),
        }
        let mut within = program.clone();
        for (addr, _) in &mut within.earlier {
            *addr = Bits::new(
                page.start as u32 | addr.value() & (page.bytes as u32 - 1),
                addr.known(),
            );
        }
        self.program(part, &within, Merge::Replace, completion, Guard::Lifted);
    }

    /// A cell's value once `data` is programmed over it, and how sure its old value makes that.
    #[inline(always)]
    fn anded(
        &self,
        part: &Part,
        addr: Bits,
        width: Width,
        data: Bits,
    ) -> (Bits, Origin, Certainty) {
        let offset = part.offset(addr.value(), width);
        let (old, [low, high]) = self.array.word_and_histories(offset, width);
        let base = low.certainty().max(high.certainty());
        if !self.tells_cells_apart() || base == Certainty::Doubted {
            return (data, Origin::Overwritten, Certainty::Assumed);
        }
        let value = data.value() & (old.value() | !old.known());
        let value = Bits::new(value, data.known());
        if old.knows(data.known()) {
            (value, Origin::Programmed, base)
        } else {
            (value, Origin::Overwritten, Certainty::Assumed)
        }
    }

    fn erase(&mut self, part: &Part, erase: &Erase, completion: Completion, guard: Guard) {
        let cell = |reach: Certainty| match completion {
            Completion::Cut => Cell::UNDEFINED,
            Completion::Unknown => Cell::UNKNOWN,
            Completion::Finished(certainty, tag) => Cell {
                history: History::new(Origin::Erased, certainty.max(reach), tag),
                ..Cell::ERASED
            },
        };
        // Where the sector cannot be named, forget whatever it may reach, and keep only the cell
        // addressed.
        let unplaced = |addr: &&Bits| part.sector_of(**addr, erase.width).is_none();
        let offset = |addr: &Bits| part.offset(addr.value(), erase.width);
        for addr in erase.addrs.iter().filter(unplaced) {
            if self.tells_cells_apart() {
                self.array.fill(erase.reach(part, *addr), Cell::UNKNOWN);
            } else {
                self.forget_contents();
            }
        }
        for offset in erase.addrs.iter().filter(unplaced).map(offset) {
            let range = offset..offset + erase.width.bytes();
            self.array.fill(range, cell(Certainty::Shown));
        }
        if erase.is_whole_chip() && part.geometry.is_none() {
            self.array = Array::filled(cell(Certainty::Assumed));
        }

        let sectors = erase.sectors(part);
        let is_one_of_several = sectors.len() > 1 && !erase.is_block && part.protection.is_some();
        for sector in sectors.into_iter().filter_map(|index| part.sector(index)) {
            let Some(mut reach) = self.reach(sector.index, guard) else {
                continue;
            };
            // An erase of several sectors skips the protected ones, and gives no sign of it.
            if is_one_of_several && self.sector(sector.index).protected.is_none() {
                reach = reach.max(Certainty::Assumed);
            }
            self.fill_sector(sector, cell(reach));
        }
    }

    /// Gives every cell of a sector the same state.
    pub fn fill_sector(&mut self, sector: Sector, cell: Cell) {
        let contents = match (cell.history.origin(), cell.history.certainty()) {
            (Origin::Erased, Certainty::Shown | Certainty::Assumed) => Contents::Erased,
            (Origin::Undefined, _) => Contents::Undefined,
            _ => Contents::Unknown,
        };
        self.array.fill(sector.range(), cell);
        self.change_sector(sector.index, |record| {
            record.contents = contents;
            record.erases += u32::from(contents == Contents::Erased);
        });
    }
}
