//! What commands change besides the array: locks, and the small areas that lie beside it.

use super::{Memory, Program};
use crate::part::Part;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Setting {
    /// A sector's stored protection bit.
    Protect,
    UnprotectAll,
    /// A sector's lock, which a reset does not keep.
    Lock,
    Unlock,
    /// A lock that only a reset undoes.
    LockDown,
    /// Programs cells that no erase reaches.
    Store(Area),
    /// Changes nothing, and fails unless the sector is blank.
    BlankCheck,
    /// Something that the family keeps in its mode, or that nothing here depends on.
    Latch,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Area {
    /// Secured silicon, or the OTP register.
    OneTime,
    LockRegister,
    Password,
}

impl Area {
    /// The address lines that select a byte of it.
    fn lines(self) -> u64 {
        match self {
            Self::OneTime => 0x3FF,
            Self::LockRegister => 0x1,
            Self::Password => 0x7,
        }
    }
}

impl Memory {
    /// `cells` are the command's operands. Unless it `is_seen` to work, a lock is no longer known.
    pub(super) fn set(&mut self, part: &Part, setting: Setting, cells: &Program, is_seen: bool) {
        let sector = part
            .sector_of(cells.addr, cells.width)
            .map(|sector| sector.index);
        match (setting, sector) {
            (Setting::Protect, Some(index)) => self.protect(part, index, is_seen.then_some(true)),
            (Setting::UnprotectAll, _) => {
                for index in 0..part.sector_count() {
                    self.protect(part, index, is_seen.then_some(false));
                }
            }
            (Setting::Lock, Some(index)) => {
                self.change_sector(index, |record| record.is_locked = is_seen)
            }
            // WP# is taken to be low, and then a lock that is down stays.
            (Setting::Unlock, Some(index)) => {
                self.change_sector(index, |record| record.is_locked = record.is_locked_down)
            }
            (Setting::LockDown, Some(index)) => self.change_sector(index, |record| {
                record.is_locked = is_seen;
                record.is_locked_down = is_seen;
            }),
            (Setting::Store(area), _) if is_seen => self.store_beside(area, cells),
            _ => {}
        }
    }

    fn store_beside(&mut self, area: Area, cells: &Program) {
        let bytes = cells.width.bytes();
        for (addr, data) in cells.cells() {
            for (offset, byte) in (u64::from(addr.value()) * bytes..)
                .zip(data.value().to_le_bytes())
                .take(bytes as usize)
            {
                *self
                    .areas
                    .entry((area, offset & area.lines()))
                    .or_insert(0xFF) &= byte;
            }
        }
    }

    /// The word at a byte offset of an area.
    pub fn beside(&self, area: Area, offset: u64) -> u32 {
        let byte = |offset: u64| {
            self.areas
                .get(&(area, offset & area.lines()))
                .copied()
                .unwrap_or(0xFF)
        };
        u16::from_le_bytes([byte(offset), byte(offset + 1)]).into()
    }

    /// Gives every lock the state that it has after a reset.
    pub fn reset_locks(&mut self, part: &Part) {
        // A stand-in has the commands of every kind of lock.
        let is_locked = part.has(crate::part::Feature::InstantLocks) && !part.is_generic();
        for index in 0..part.sector_count() {
            self.change_sector(index, |record| {
                record.is_locked = is_locked;
                record.is_locked_down = false;
            });
        }
    }
}
