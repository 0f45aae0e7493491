//! What the chip drives onto DQ.

use super::TimedChip;
use crate::chip::amd::DQ2;
use crate::chip::{Answer, Codes, Mode, Phase, Report, Shows, Situation, Status};
use crate::part::{Feature, Sector};
use crate::signal::{Bits, Time, Width};

impl TimedChip {
    /// The answer to a read that began at `start`; none if the outputs float.
    #[inline(always)]
    pub fn read(&mut self, addr: u32, width: Width, start: Time) -> Option<u32> {
        if self.floats(start) {
            return None;
        }
        self.conditions.see_cycle();
        if self.machine.is_at_rest() && !self.a9_at_vid {
            return Some(self.contents(self.machine.part().offset(addr, width), width));
        }
        Some(self.read_in_any_state(addr, width))
    }

    #[inline(never)]
    fn read_in_any_state(&mut self, addr: u32, width: Width) -> u32 {
        let part = self.machine.part();
        let sector = || {
            self.memory.sector(
                part.sector_of(Bits::exact(addr), width)
                    .map_or(0, |sector| sector.index),
            )
        };
        let value = match self.answer(Bits::exact(addr), width) {
            Answer::Array => self.contents(part.offset(addr, width), width),
            Answer::Code(code) => code,
            Answer::Protection => sector().is_guarded().into(),
            Answer::Locks => {
                u32::from(sector().is_guarded()) | u32::from(sector().is_locked_down) << 1
            }
            Answer::StoredBit => (sector().protected != Some(true)).into(),
            Answer::VolatileBit => (!sector().is_locked).into(),
            Answer::Beside(area) => self.memory.beside(area, part.offset(addr, width)),
            Answer::Status(status) if self.is_healthy_in_failure(addr, width) => {
                self.status(&status.with(DQ2, Shows::One))
            }
            Answer::Status(status) if self.faults.worst => {
                let usual = self.status(&status);
                self.worst_status(usual, addr, width)
            }
            Answer::Status(status) => self.status(&status),
        };
        if self.machine.mode().shows_register {
            self.machine.see_register_read(Report::Unclear);
        }
        value & width.mask()
    }

    fn answer(&self, addr: Bits, width: Width) -> Answer {
        let family = self.machine.family();
        let mut chip = self.machine.situation();
        // VID on A9 shows the IDs with no command.
        if self.a9_at_vid && chip.running.is_none() {
            let mut states = family.states().iter();
            if let Some(state) = states.find(|state| state.codes() == Some(Codes::Ids)) {
                chip = Situation {
                    mode: Mode::of(state),
                    ..chip
                };
            }
        }
        family.answer(&chip, addr, width)
    }

    /// Whether an erase has failed in another sector, on a chip whose DQ2 tells them apart.
    #[inline]
    fn is_healthy_in_failure(&self, addr: u32, width: Width) -> bool {
        let part = self.machine.part();
        let is_healthy = |sector: Sector| !self.cannot_erase(sector.index);
        part.has(Feature::Dq2MarksFailure)
            && self.machine.phase() == Some(Phase::Failed)
            && self
                .machine
                .work()
                .is_some_and(|work| work.erase().is_some())
            && part
                .sector_of(Bits::exact(addr), width)
                .is_some_and(is_healthy)
    }

    fn status(&mut self, status: &Status) -> u32 {
        let awaited = self.machine.work().map_or(0, |work| work.awaited().value());
        let toggling = status.mask_of(Shows::Toggles);
        self.toggles ^= toggling;
        let complemented = status.mask_of(Shows::Complement) & !awaited;
        let toggled = (toggling | status.mask_of(Shows::Steady)) & self.toggles;
        status.mask_of(Shows::One) | complemented | toggled
    }

    /// What the cells hold, with undefined ones given their garbage.
    #[inline(always)]
    pub fn contents(&self, offset: u64, width: Width) -> u32 {
        let held = self.memory.array.word(offset, width);
        if held.knows(width.mask()) && self.faults.stuck.is_empty() {
            return held.value();
        }
        self.faulty_contents(offset, width)
    }

    fn faulty_contents(&self, offset: u64, width: Width) -> u32 {
        let byte = |offset| {
            let cell = self.memory.array.get(offset);
            let is_defined = cell.known == 0xFF;
            u32::from(if is_defined {
                cell.value
            } else {
                self.faults.garbage(offset)
            })
        };
        let value = match width {
            Width::Byte => byte(offset),
            Width::Word => byte(offset) | byte(offset + 1) << 8,
        };
        self.faults.with_stuck_bits(offset, width, value)
    }
}
