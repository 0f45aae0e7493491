//! What the cells are taken to hold, and what a read that says otherwise is set against.

mod erases;

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Arc;

use self::erases::PastErase;
use super::incident::IncidentKey;
use super::{BusyShown, Last, Mismatch, Place};
use crate::chip::{Certainty, Completion, Effect, Guard, History, Memory, Origin};
use crate::part::Part;
use crate::signal::{Ahead, Bits, Cycle, Width};

const REMEMBERED_EXCUSES: usize = 64;
/// How many of the reads after a wrong one are searched for cells that share its fate.
const TWIN_READS: usize = 16;

#[derive(Clone, Debug)]
pub struct Cells {
    part: Arc<Part>,
    memory: Memory,
    erases: VecDeque<Arc<PastErase>>,
    excuses: VecDeque<Excuse>,
}

/// Offsets that a reported fault left unerased, so that what goes wrong there is its consequence.
#[derive(Clone, Debug)]
struct Excuse {
    offsets: Range<u64>,
    cause: IncidentKey,
}

/// What is kept with each cell of the operation that set it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Provenance {
    pub busy: BusyShown,
    /// The operation is counted as unproven, until the cell is read.
    pub is_unproven: bool,
}

impl Provenance {
    const UNPROVEN: u8 = 0b100;

    pub fn of(history: History) -> Self {
        Self {
            busy: BusyShown::from_repr(history.tag() & !Self::UNPROVEN).unwrap_or_default(),
            is_unproven: history.tag() & Self::UNPROVEN != 0,
        }
    }

    fn tag(self) -> u8 {
        self.busy as u8 | if self.is_unproven { Self::UNPROVEN } else { 0 }
    }
}

/// How a read stands against its cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Comparison {
    /// With the history of its low byte.
    Agrees(History),
    /// It shows bits that were not known, or that were known too weakly to hold it to.
    Adds,
    Contradicts {
        expected: Bits,
        history: History,
    },
}

impl Cells {
    pub fn new(part: Arc<Part>, memory: Memory) -> Self {
        Self {
            part,
            memory,
            erases: VecDeque::new(),
            excuses: VecDeque::new(),
        }
    }

    pub fn memory(&self) -> &Memory {
        &self.memory
    }

    #[inline]
    pub fn held(&self, addr: Bits, width: Width) -> Bits {
        self.memory
            .array
            .word(self.part.offset(addr.value(), width), width)
    }

    /// Whether a program in the capture is what a cycle's cell owes its value to.
    pub fn is_programmed(&self, cycle: &Cycle) -> bool {
        let cell = self
            .memory
            .array
            .get(self.part.offset(cycle.addr.value(), cycle.width));
        matches!(
            cell.history.origin(),
            Origin::Programmed | Origin::Overwritten
        )
    }

    /// Takes the effect of an operation that ran to its end, as far as anyone saw.
    #[inline]
    pub fn finish(
        &mut self,
        effect: Effect,
        certainty: Certainty,
        provenance: Provenance,
        place: Place,
    ) {
        if let Effect::Erase(erase) = effect {
            self.remember(erase, provenance.busy, place);
        }
        self.apply(effect, Completion::Finished(certainty, provenance.tag()));
        if let Effect::Erase(erase) = effect {
            self.presume_neighbours(erase);
        }
    }

    #[inline]
    pub fn apply(&mut self, effect: Effect, completion: Completion) {
        self.memory
            .apply(&self.part, effect, completion, Guard::Unseen);
    }

    pub fn reset_locks(&mut self) {
        self.memory.reset_locks(&self.part);
    }

    pub fn forget_contents(&mut self) {
        self.memory.forget_contents();
    }

    /// Forgets protection as well.
    pub fn forget_everything(&mut self) {
        self.memory = Memory::unknown(&self.part);
    }

    /// The chip has shown whether the sector of a cycle is protected.
    pub fn see_protection(&mut self, read: &Cycle, is_protected: bool) {
        if let Some(sector) = self.part.sector_of(read.addr, read.width) {
            self.memory
                .see_protection(&self.part, sector.index, is_protected);
        }
    }

    /// Notes that an incident left the sector at `addr`, or with none the chip, unerased.
    pub fn excuse(&mut self, addr: Option<Bits>, width: Width, cause: IncidentKey) {
        if self.excuses.len() == REMEMBERED_EXCUSES {
            self.excuses.pop_front();
        }
        let sector = addr.and_then(|addr| self.part.sector_of(addr, width));
        let offsets = sector.map_or(0..u64::MAX, |sector| sector.range());
        self.excuses.push_back(Excuse { offsets, cause });
    }

    /// The incident that accounts for wrong contents at a cycle's address.
    pub fn excuse_for(&self, cycle: &Cycle) -> Option<IncidentKey> {
        let offset = self.part.offset(cycle.addr.value(), cycle.width);
        let excuse = self
            .excuses
            .iter()
            .find(|excuse| excuse.offsets.contains(&offset))?;
        Some(excuse.cause)
    }

    #[inline]
    pub fn compare(&self, read: &Cycle) -> Comparison {
        let offset = self.part.offset(read.addr.value(), read.width);
        let (expected, histories) = self.memory.array.word_and_histories(offset, read.width);
        let wrong = expected.differences(read.data);
        if wrong == 0 {
            return if expected.knows(read.data.known()) {
                Comparison::Agrees(histories[0])
            } else {
                Comparison::Adds
            };
        }
        let history = histories[usize::from(wrong & 0xFF == 0)];
        match (history.origin(), history.certainty()) {
            (Origin::Unknown | Origin::Undefined, _) | (Origin::Read, Certainty::Assumed) => {
                Comparison::Adds
            }
            _ => Comparison::Contradicts { expected, history },
        }
    }

    /// A read agrees with its cell, so whatever set the cell did work, however it showed itself.
    /// Returns the provenance of a program that had not been borne out before.
    #[inline]
    pub fn confirm(&mut self, read: &Cycle, history: History) -> Option<Provenance> {
        let origin = match history.origin() {
            _ if history.certainty() == Certainty::Shown => return None,
            Origin::Programmed | Origin::Overwritten => Origin::Programmed,
            Origin::Erased => Origin::Erased,
            _ => return None,
        };
        self.memory.store(
            &self.part,
            read.addr,
            read.width,
            read.data,
            History::certain(origin),
        );
        (origin == Origin::Programmed).then(|| Provenance::of(history))
    }

    /// Takes a read for what its cell holds. It is only `Assumed` if the chip may not have been showing its array.
    pub fn learn(&mut self, read: &Cycle, certainty: Certainty) {
        let offset = self.part.offset(read.addr.value(), read.width);
        let history = match self.memory.array.get(offset).history.origin() {
            Origin::Undefined => History::certain(Origin::Undefined),
            _ => History::new(Origin::Read, certainty, 0),
        };
        self.memory
            .store(&self.part, read.addr, read.width, read.data, history);
    }

    /// Describes a read that contradicts its cell. `old` is what a program that has just ended found there.
    pub fn mismatch(
        &self,
        read: &Cycle,
        expected: Bits,
        history: History,
        mut old: Bits,
    ) -> Mismatch {
        let erase = self.erase_of(read, history);
        let busy = Provenance::of(history).busy;
        let last = match history.origin() {
            Origin::Loaded => Last::Loaded,
            Origin::Programmed => Last::Program {
                busy,
                over_unknown: false,
            },
            Origin::Overwritten => Last::Program {
                busy,
                over_unknown: true,
            },
            Origin::Erased => Last::Erase {
                busy: erase.as_ref().map(|past| past.busy),
                of_several: erase
                    .as_ref()
                    .is_some_and(|past| past.erase.addrs.len() != 1),
            },
            Origin::Unknown | Origin::Read | Origin::Undefined | Origin::Presumed => Last::Read,
        };
        if let Some(past) = erase {
            old = past
                .before
                .word(self.part.offset(read.addr.value(), read.width), read.width);
        }
        let sector = self
            .part
            .sector_of(read.addr, read.width)
            .map(|sector| sector.index);
        Mismatch {
            read: *read,
            expected,
            last,
            old: if self.memory.tells_cells_apart() {
                old
            } else {
                Bits::UNKNOWN
            },
            sector,
            is_protected: sector.is_some_and(|sector| self.memory.is_protected(sector)),
            is_doubtful: false,
            wiped_by: None,
            twins: Vec::new(),
        }
    }

    /// For a wrong read and those after it, the address lines across which a cell holds what was read.
    /// Those after it count now, since one wrong read can make the follower forget their cells.
    pub fn twins(&self, read: &Cycle, ahead: Ahead, address_bits: u32) -> Vec<(Bits, u32)> {
        let mut twins = Vec::new();
        for read in [read]
            .into_iter()
            .chain(ahead.next_reads().take(TWIN_READS))
        {
            let own = self.held(read.addr, read.width);
            if own.differences(read.data) == 0 {
                continue;
            }
            let explains = |line: &u32| {
                let twin = self.held(Bits::exact(read.addr.value() ^ line), read.width);
                // A cell programmed through both of its addresses keeps the zeros of both.
                let is = |value: u32| read.data.could_be(value, u32::MAX);
                twin.knows(read.data.known())
                    && (is(twin.value()) || is(twin.value() & own.value()))
            };
            twins.push((
                read.data,
                (0..address_bits).map(|bit| 1 << bit).filter(explains).sum(),
            ));
        }
        twins
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::chip::{Erase, Program};
    use crate::follow::{Incident, Setup};
    use crate::signal::Time;
    use crate::signal::testing::cycles;

    fn cells() -> Cells {
        let part = Setup::for_test("Am29F032B").device.part;
        Cells::new(part.clone(), Memory::unknown(&part))
    }

    #[test]
    fn a_read_back_turns_an_assumed_program_into_a_shown_one() {
        let (mut cells, cycles) = (cells(), cycles("W100=12 R100=12 R100=13"));
        let program = Program::of_write(&cycles[0]);
        cells.finish(
            Effect::And(&program),
            Certainty::Assumed,
            Provenance::default(),
            Place::default(),
        );
        assert!(matches!(
            cells.compare(&cycles[2]),
            Comparison::Contradicts { .. }
        ));
        let Comparison::Agrees(history) = cells.compare(&cycles[1]) else {
            panic!("the read does not agree")
        };
        cells.confirm(&cycles[1], history);
        assert_eq!(
            cells.memory().array.get(0x100).history,
            History::certain(Origin::Programmed)
        );
    }

    #[test]
    fn a_read_in_an_unknown_mode_is_never_held_against_a_later_one() {
        let (mut cells, reads) = (cells(), cycles("R0=01 R0=C3"));
        cells.learn(&reads[0], Certainty::Assumed);
        assert_eq!(cells.compare(&reads[1]), Comparison::Adds);
    }

    #[test]
    fn a_remembered_erase_keeps_only_the_cells_that_it_wiped() {
        let (mut cells, reads) = (cells(), cycles("R10005=12 R20005=34"));
        for read in &reads {
            cells.learn(read, Certainty::Shown);
        }
        let erase = Erase::of_sector(Bits::exact(0x1_FFFF), Width::Byte);
        cells.remember(&erase, BusyShown::Normally, Place::default());
        let before = &cells.last_erase().unwrap().before;
        let held = [0x1_0005, 0x2_0005].map(|offset| before.word(offset, Width::Byte));
        assert_eq!(held, [reads[0].data, Bits::UNKNOWN]);
    }

    #[test]
    fn an_excuse_lasts_until_its_sector_is_erased() {
        let (mut cells, reads) = (cells(), cycles("R10005=00 R5=00"));
        let cause = Incident::Contention { length: Time::ZERO }.key();
        cells.excuse(Some(reads[0].addr), Width::Byte, cause);
        assert_eq!(
            [&reads[0], &reads[1]].map(|read| cells.excuse_for(read)),
            [Some(cause), None]
        );
        let erase = Erase {
            is_block: false,
            addrs: vec![Bits::exact(0x1_FFFF)],
            width: Width::Byte,
        };
        cells.finish(
            Effect::Erase(&erase),
            Certainty::Shown,
            Provenance::default(),
            Place::default(),
        );
        assert_eq!(cells.excuse_for(&reads[0]), None);
    }
}
