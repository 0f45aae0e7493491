//! What an operation leaves in the cells when faults or a cut get in its way.

use super::{Schedule, TimedChip};
use crate::chip::{Completion, Erase, Fate, Guard, History, Origin, Program, Work};
use crate::signal::Bits;

impl TimedChip {
    /// Gives the cells what an operation leaves: its effect, as far as the faults and a cut allow.
    #[inline(always)]
    pub(super) fn leave(&mut self, work: &Work, schedule: Schedule, is_cut: bool) {
        match work {
            _ if matches!(schedule.fate, Fate::Refused | Fate::Starved) => {}
            Work::Setting(..) if is_cut => {}
            Work::Program(program) if self.machine.part().paging.is_some() => {
                let is_spoilt = is_cut || self.faults.worn.contains(&self.sector_of(program));
                self.apply(
                    work,
                    if is_spoilt {
                        Completion::Cut
                    } else {
                        Completion::CERTAIN
                    },
                    schedule.guard,
                )
            }
            Work::Program(program) if is_cut || !self.is_sound(program) => {
                self.leave_cells(program, schedule.guard, is_cut)
            }
            Work::Erase(_) if is_cut => self.apply(work, Completion::Cut, schedule.guard),
            Work::Erase(erase) if schedule.fate == Fate::Fails => {
                self.leave_sectors(erase, schedule.guard)
            }
            _ => self.apply(work, Completion::CERTAIN, schedule.guard),
        }
    }

    fn apply(&mut self, work: &Work, completion: Completion, guard: Guard) {
        let effect = self.machine.family().effect(work);
        self.memory
            .apply(self.machine.part(), effect, completion, guard);
    }

    /// Whether a program's cells take just what it says: no fault touches them, and they hold no garbage.
    #[inline]
    fn is_sound(&self, program: &Program) -> bool {
        let (part, width) = (self.machine.part(), program.width);
        let mut is_sound = self.faults.stuck.is_empty() && self.faults.worn.is_empty();
        program.for_each_cell(
            #[inline(always)]
            |addr, data| {
                let old = self
                    .memory
                    .array
                    .word(part.offset(addr.value(), width), width);
                is_sound &= old.knows(width.mask()) && data.known() == width.mask();
            },
        );
        is_sound
    }

    /// An erase that fails still erases its healthy sectors.
    fn leave_sectors(&mut self, erase: &Erase, guard: Guard) {
        let width = erase.width;
        for index in erase.sectors(self.machine.part()) {
            let Some(sector) = self.machine.part().sector(index) else {
                continue;
            };
            let addrs = vec![Bits::exact((sector.start / width.bytes()) as u32)];
            let completion = if self.cannot_erase(index) {
                Completion::Cut
            } else {
                Completion::CERTAIN
            };
            self.apply(
                &Work::Erase(Erase {
                    is_block: false,
                    addrs,
                    width,
                }),
                completion,
                guard,
            );
        }
    }

    /// A program that is cut short or worn clears only some of its bits, so the cell keeps a
    /// definite value.
    fn leave_cells(&mut self, program: &Program, guard: Guard, is_cut: bool) {
        let is_partial = is_cut || self.faults.worn.contains(&self.sector_of(program));
        let width = program.width;
        for (addr, data) in program.cells() {
            let offset = self.machine.part().offset(addr.value(), width);
            let is_plain = self.faults.stuck.is_empty()
                && self.memory.array.word(offset, width).knows(width.mask());
            if !is_plain {
                self.store_contents(addr, program, Origin::Programmed);
            }
            let mut spared = self.faults.with_stuck_bits(offset, width, 0);
            if is_partial {
                spared |= u32::from(self.faults.garbage(offset))
                    | u32::from(self.faults.garbage(offset + 1)) << 8;
            }
            let cell = Program {
                addr,
                data: Bits::new(data.value() | spared, width.mask()),
                earlier: Vec::new(),
                ..*program
            };
            self.apply(&Work::Program(cell), Completion::CERTAIN, guard);
            if is_partial {
                self.store_contents(addr, program, Origin::Undefined);
            }
        }
    }

    /// Makes what a cell reads, with its garbage and stuck bits, what it holds.
    fn store_contents(&mut self, addr: Bits, program: &Program, origin: Origin) {
        let part = self.machine.part();
        let width = program.width;
        let value = self.contents(part.offset(addr.value(), width), width);
        let value = Bits::new(value, width.mask());
        self.memory
            .store(part, addr, width, value, History::certain(origin));
    }
}
