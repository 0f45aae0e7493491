//! The latest erases, with what each has wiped.

use std::sync::Arc;

use super::{Cells, Excuse};
use crate::chip::{Array, Erase, History, Origin};
use crate::follow::{BusyShown, Mismatch, Place};
use crate::part::SMALLEST_SECTOR;
use crate::signal::{Bits, Cycle};

const REMEMBERED_ERASES: usize = 64;

#[derive(Debug)]
pub struct PastErase {
    pub erase: Erase,
    pub place: Place,
    pub(super) busy: BusyShown,
    /// What the cells in its reach held.
    pub(super) before: Array,
}

impl Cells {
    pub(super) fn remember(&mut self, erase: &Erase, busy: BusyShown, place: Place) {
        if self.erases.len() == REMEMBERED_ERASES {
            self.erases.pop_front();
        }
        let array = &self.memory.array;
        let before = if erase.is_whole_chip() {
            array.clone()
        } else {
            array.part_of(
                erase
                    .addrs
                    .iter()
                    .map(|addr| erase.reach(&self.part, *addr)),
            )
        };
        self.erases.push_back(Arc::new(PastErase {
            erase: erase.clone(),
            place,
            busy,
            before,
        }));

        let part = &self.part;
        let may_be_erased = |excuse: &Excuse| {
            let addr = Bits::exact((excuse.offsets.start / erase.width.bytes()) as u32);
            erase.covers(part, addr, erase.width) != Some(false)
        };
        self.excuses.retain(|excuse| !may_be_erased(excuse));
    }

    /// With the sectors unknown, an erase has made the follower forget all that it may reach.
    /// But where the host has begun an erase of its own, another sector probably begins.
    pub(super) fn presume_neighbours(&mut self, erase: &Erase) {
        let start_of = |erase: &Erase| match erase.addrs[..] {
            [addr] => Some(self.part.offset(addr.value(), erase.width))
                .filter(|offset| offset.is_multiple_of(SMALLEST_SECTOR)),
            _ => None,
        };
        let (Some(start), Some(this)) = (start_of(erase), self.erases.back()) else {
            return;
        };
        if self.part.geometry.is_some() || !self.memory.tells_cells_apart() {
            return;
        }
        let forgotten = erase.reach(&self.part, erase.addrs[0]);
        let others = || {
            self.erases
                .iter()
                .filter_map(|past| start_of(&past.erase))
                .filter(|other| forgotten.contains(other))
        };
        let below = others()
            .filter(|other| *other < start)
            .min()
            .map(|other| other..start);
        let above = others()
            .filter(|other| *other > start)
            .min()
            .map(|other| other..forgotten.end);
        for spared in below.into_iter().chain(above) {
            self.memory.array.presume_as(&this.before, spared);
        }
    }

    /// For a blank read on a part whose sectors are unknown: the program that an erase above the cell has undone.
    /// The host took the two for different sectors, since it had erased at or below the cell before.
    pub fn wiped(&self, read: &Cycle) -> Option<Mismatch> {
        let offset = self.part.offset(read.addr.value(), read.width);
        let is_above = |past: &PastErase| {
            past.erase
                .addrs
                .first()
                .is_some_and(|addr| addr.value() > read.addr.value())
        };
        let was_programmed = |past: &&Arc<PastErase>| {
            matches!(
                past.before.get(offset).history.origin(),
                Origin::Programmed | Origin::Overwritten
            )
        };
        let wiping = self
            .erases
            .iter()
            .rfind(was_programmed)
            .filter(|past| is_above(past))?;
        let mut earlier = self
            .erases
            .iter()
            .take_while(|past| !Arc::ptr_eq(past, wiping));
        let expected = wiping.before.word(offset, read.width);
        if expected.differences(read.data) == 0
            || !earlier.any(|past| !is_above(past) && !past.erase.is_whole_chip())
        {
            return None;
        }
        let history = wiping.before.get(offset).history;
        Some(Mismatch {
            wiped_by: wiping.erase.addrs.first().copied(),
            ..self.mismatch(read, expected, history, Bits::UNKNOWN)
        })
    }

    /// The remembered erase that a cell owes its value to.
    pub fn erase_of(&self, read: &Cycle, history: History) -> Option<Arc<PastErase>> {
        let covers = |past: &&Arc<PastErase>| {
            past.erase.covers(&self.part, read.addr, read.width) == Some(true)
                || past.erase.addrs.contains(&read.addr)
        };
        let past = self.erases.iter().rfind(covers)?;
        (history.origin() == Origin::Erased).then(|| past.clone())
    }

    /// About how much memory it has that an `earlier` copy does not share, with the contents before each new erase.
    pub fn bytes_apart_from(&self, earlier: &Self) -> usize {
        let is_new =
            |past: &&Arc<PastErase>| !earlier.erases.iter().any(|old| Arc::ptr_eq(old, past));
        let between = self.erases.iter().filter(is_new).map(|past| &past.before);
        between
            .chain([&self.memory.array])
            .map(|array| array.bytes_apart_from(&earlier.memory.array))
            .sum()
    }

    pub fn last_erase(&self) -> Option<&PastErase> {
        self.erases.back().map(Arc::as_ref)
    }
}
