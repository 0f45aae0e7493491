//! One row of a family's command table.

use enumset::EnumSet;

use super::{Kind, Setting, State, StateGroup};
use crate::part::{Feature, Part, Unlock};
use crate::signal::{Cycle, Width};

/// A row is part of a `static` table, and equal only to itself.
#[derive(Debug)]
pub struct Command {
    pub kind: Kind,
    /// Its name in running text.
    pub noun: &'static str,
    /// The script statement that sends it. Its operands follow from the slots.
    pub statement: Option<&'static str>,
    pub slots: &'static [Slot],
    pub action: Action,
    /// The states in which its first write is taken.
    pub taken_in: &'static [&'static State],
    /// What a part must have to take it at all.
    pub needs: EnumSet<Feature>,
    /// A part with one of these lacks it, or means something else by its writes.
    pub unless: EnumSet<Feature>,
    /// What it changes, if that is not the array.
    pub sets: Option<Setting>,
    /// It is taken only with RESET# at VID, which no logic analyzer can see.
    pub needs_vid: bool,
    /// It is also taken between the writes of another command, which it drops.
    pub cuts_in: bool,
}

/// One write of a command.
#[derive(Debug, PartialEq, Eq)]
pub struct Slot {
    pub at: At,
    pub carries: Carries,
    /// A word or two, to go over a waveform.
    pub label: &'static str,
    /// Two letters, for where the label does not fit.
    pub short_label: Option<&'static str>,
    pub leads_to: &'static State,
}

/// Where a write must go.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum At {
    Anywhere,
    FirstUnlock,
    SecondUnlock,
    Query,
    /// The cell that is programmed.
    Cell,
    /// One of a run of cells, which lie within their count of the first.
    Run,
    /// Anywhere in the block that the command is aimed at.
    Block,
    /// Anywhere in the sector that the command is aimed at.
    Sector,
    /// In that sector, with the address lines of `mask` at `value`.
    SectorIndex {
        value: u32,
        mask: u32,
    },
}

/// What a write must have on the data lines.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Carries {
    /// On DQ7-0.
    Code(u8),
    Data,
    /// The number of cells, less one.
    Count,
    /// As many writes of data as the count has announced. It is the last slot but one.
    Cells,
}

/// What a command does to the chip's operations. The family says which mode it leaves the chip in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Action {
    /// Nothing: it changes only the mode.
    Switch,
    /// Ends an operation that is stuck.
    Clear,
    Start,
    /// Adds to the operation that is still loading.
    Extend,
    Suspend,
    Resume,
}

/// What one write carries, for a host with chips side by side.
#[derive(Clone, Copy, Debug)]
pub enum Word {
    /// Every chip gets the same.
    Code(u32),
    /// For the whole bus.
    Data(u32),
}

impl PartialEq for Command {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other)
    }
}

impl Eq for Command {}

impl Slot {
    pub fn code(&self) -> Option<u8> {
        match self.carries {
            Carries::Code(code) => Some(code),
            Carries::Data | Carries::Count | Carries::Cells => None,
        }
    }

    /// The address that it needs, if that is one of the part's fixed ones.
    pub fn fixed_address(&self, unlock: Unlock) -> Option<u32> {
        match self.at {
            At::FirstUnlock => Some(unlock.first),
            At::SecondUnlock => Some(unlock.second),
            At::Query => Some(unlock.query),
            At::Anywhere | At::Cell | At::Run | At::Block | At::Sector | At::SectorIndex { .. } => {
                None
            }
        }
    }
}

impl Command {
    pub fn is_on(&self, part: &Part) -> bool {
        part.features.is_superset(self.needs) && part.features.is_disjoint(self.unless)
    }

    /// Whether it begins with the unlock cycles.
    pub fn is_unlocked(&self) -> bool {
        self.slots
            .get(1)
            .is_some_and(|slot| slot.at == At::SecondUnlock)
    }

    /// Whether it exists only in a mode that shortens commands.
    pub fn is_shortcut(&self) -> bool {
        self.taken_in
            .iter()
            .all(|state| state.group == StateGroup::Shortcut)
    }

    /// Whether it is data with nothing before it.
    pub fn is_plain(&self) -> bool {
        matches!(self.slots, [only] if only.carries == Carries::Data)
    }

    pub fn is_of_block(&self) -> bool {
        self.slots.last().is_some_and(|slot| slot.at == At::Block)
    }

    /// The code of its last write, if that has one.
    pub fn last_code(&self) -> Option<u8> {
        self.slots.last()?.code()
    }

    /// Which of its slots takes the cells of a buffer. Only the confirm follows that.
    #[inline]
    pub fn cells_slot(&self) -> Option<usize> {
        let before_last = self.slots.len().checked_sub(2)?;
        (self.slots[before_last].carries == Carries::Cells).then_some(before_last)
    }

    /// The slot that write `n` fills, given the writes before it.
    pub fn slot_of(&self, n: usize, part: &Part, writes: &[Cycle]) -> Option<&'static Slot> {
        let slots = self.slots;
        match self.cells_slot() {
            Some(cells) if n > cells => {
                let announced = announced_cells(part, writes.get(cells - 1)?);
                slots.get(cells + (n - cells).saturating_sub(announced - 1))
            }
            _ => slots.get(n),
        }
    }

    /// Hands each write of the command to `write`, as an address and data.
    ///
    /// `addr` goes wherever the row leaves the address to the host, and `data` to the cells from there on.
    pub fn send<E>(
        &self,
        part: &Part,
        width: Width,
        addr: u32,
        data: &[u32],
        mut write: impl FnMut(u32, Word) -> Result<(), E>,
    ) -> Result<(), E> {
        let unlock = part.unlock_for(width).unwrap_or(Unlock::STANDARD);
        for slot in self.slots {
            let addr = match slot.at {
                At::SectorIndex { value, .. } => addr | part.index_address(value, width),
                _ => slot.fixed_address(unlock).unwrap_or(addr),
            };
            match slot.carries {
                Carries::Code(code) => write(addr, Word::Code(code.into()))?,
                Carries::Count => write(
                    addr,
                    Word::Code((data.len() as u32).wrapping_sub(1) & width.mask()),
                )?,
                Carries::Data | Carries::Cells => {
                    for (addr, data) in (addr..).zip(data) {
                        write(addr, Word::Data(*data))?;
                    }
                }
            }
        }
        Ok(())
    }
}

/// The largest load taken for a part whose buffer size is unknown.
const LARGEST_BUFFER: u64 = 2048;

/// How many cells the write buffer holds.
pub fn buffer_cells(part: &Part, width: Width) -> usize {
    (part.buffer_bytes.map_or(LARGEST_BUFFER, u64::from) / width.bytes()) as usize
}

/// How many cells the count of a buffer program announces.
pub fn announced_cells(part: &Part, count: &Cycle) -> usize {
    // Drivers that also serve two x8 chips repeat the count in the upper byte: 0F0Fh is 16 cells.
    let value = count.data.value();
    let is_doubled = value >> 8 == value & 0xFF;
    let fits = (value as usize) < buffer_cells(part, count.width);
    let is_whole = fits && (!is_doubled || part.buffer_bytes.is_some());
    (if is_whole { value } else { value & 0xFF }) as usize + 1
}
