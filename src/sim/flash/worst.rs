//! The worst chip that the datasheets allow: what their polling flowcharts take care over, it does every time.

use super::{TimedChip, Timer};
use crate::bus::Shape;
use crate::chip::amd::{DQ5, DQ6, DQ7};
use crate::chip::{Fate, Phase, Work};
use crate::part::Feature;
use crate::signal::{Bits, Param, Time, Width};

/// For a part whose file has no tBUSY.
const USUAL_BUSY_DELAY: Time = Time::ns(90);
/// A poll in this last share of the longest time meets the very end of the operation.
const LAST_SHARE: i64 = 64;

impl TimedChip {
    /// As an operation starts.
    pub(super) fn delay_ready_pin(&mut self) {
        self.is_ending = false;
        if self.faults.worst && self.is_ready() {
            self.timers.set(
                Timer::ReadyFalls,
                self.now + self.limit(Param::Busy, USUAL_BUSY_DELAY),
            );
        }
    }

    /// What a poll gives in place of the `usual` status.
    #[cold]
    pub(super) fn worst_status(&mut self, usual: u32, addr: u32, width: Width) -> u32 {
        let Some(running) = self.machine.running() else {
            return usual;
        };
        if self.machine.shows_register()
            || self.machine.family().stays_in_status()
            || running.phase().is_stuck()
        {
            return usual;
        }
        let is_valid = self.is_valid_for_dq7(running.work(), addr, width);
        let awaited = running.work().awaited().value();
        let last_share = self.now + running.notes.left / LAST_SHARE;
        let may_end = running.phase() == Phase::Running
            && running.notes.fate == Fate::Succeeds
            && self
                .timers
                .get(Timer::PhaseEnds)
                .is_some_and(|end| end <= last_share);

        let status = if is_valid {
            usual
        } else {
            usual & !DQ7 | awaited & DQ7
        };
        if !may_end {
            return status;
        }
        if self.machine.part().has(Feature::Dq5) && !std::mem::replace(&mut self.is_ending, true) {
            return status | DQ5;
        }
        // DQ7 and DQ6 have settled, and the other bits will as soon as this read is over.
        self.timers
            .set(Timer::PhaseEnds, self.now + Shape::STEP + Time::ns(1));
        let data = if is_valid {
            awaited
        } else {
            self.contents(self.machine.part().offset(addr, width), width)
        };
        status & !(DQ7 | DQ6) | data & (DQ7 | DQ6)
    }

    /// At the cell being programmed, or in a sector that is really being erased.
    fn is_valid_for_dq7(&self, work: &Work, addr: u32, width: Width) -> bool {
        let part = self.machine.part();
        match work {
            Work::Program(program) => {
                part.offset(program.addr.value(), program.width) == part.offset(addr, width)
            }
            Work::Erase(erase) => {
                let addr = Bits::exact(addr);
                let is_reached = |index| self.memory.reach(index, self.guard()).is_some();
                let own = part.sector_of(addr, width).map(|sector| sector.index);
                own.is_some_and(is_reached) && erase.covers(part, addr, width) == Some(true)
                    || !erase.selections(part).any(is_reached)
            }
            Work::Setting(..) | Work::Unknown => true,
        }
    }
}
