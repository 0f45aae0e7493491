//! The embedded program and erase algorithms: how long they run, and how they end.

use super::{Awaited, Schedule, TimedChip, Timer};
use crate::chip::{Contents, Erase, Fate, Guard, Phase, Program, Setting, Work};
use crate::part::{Feature, Sector};
use crate::signal::{Bits, Time};
use crate::sim::faults::Pace;

/// Stand-ins for parts whose files leave a time out.
const NOMINAL_PROGRAM: Time = Time::us(10);
const NOMINAL_BUFFER_PROGRAM: Time = Time::us(200);
const NOMINAL_PAGE_WRITE: Time = Time::ms(5);
const NOMINAL_ERASE: Time = Time::ms(500);
const NOMINAL_SUSPEND: Time = Time::us(20);

impl TimedChip {
    /// After the command that starts an operation, or adds to it.
    pub(super) fn begin_phase(&mut self) {
        match self.machine.deadline() {
            Some(deadline) => {
                self.expect_end(Time::ZERO);
                self.timers.set(Timer::PhaseEnds, self.now + deadline);
            }
            None => {
                self.plan();
                self.run();
            }
        }
    }

    /// Decides how the running operation will end, and how long it will take.
    #[inline(always)]
    pub(super) fn plan(&mut self) {
        let Some(work) = self.machine.work() else {
            return;
        };
        let guard = self.guard();
        let fate = match work {
            Work::Unknown => return,
            _ if self.is_vpp_low => Fate::Starved,
            _ if self.machine.family().turns_away(&self.machine.situation()) => Fate::Refused,
            Work::Setting(command, cells)
                if command.sets == Some(Setting::BlankCheck) && !self.is_blank(cells) =>
            {
                Fate::Fails
            }
            Work::Setting(..) => Fate::Succeeds,
            Work::Program(program) => self.fate_of_program(program, guard),
            Work::Erase(erase) => self.fate_of_erase(&self.reached_sectors(erase, guard)),
        };
        let pace = match work {
            Work::Erase(erase) => self.erase_pace(erase, self.reached_sectors(erase, guard).len()),
            _ => self.pace(work),
        };
        let left = match fate {
            Fate::Succeeds => {
                let preprogramming = work.erase().filter(|_| self.faults.slow.is_some());
                let before = preprogramming.map(|erase| erase.preprogramming(self.machine.part()));
                before.unwrap_or_default() + self.faults.duration(pace)
            }
            Fate::Fails => pace.max,
            // A protected page-write chip runs its timer all the same.
            Fate::Refused if self.machine.part().paging.is_some() => pace.typical,
            Fate::Refused | Fate::Starved => self.refusal_time(work),
        };
        // An injected power loss waits for an operation to begin.
        if let Some(after) = self.faults.power_loss.take() {
            let after = after.unwrap_or_else(|| self.faults.random_time(left));
            self.timers.set(Timer::PowerFails, self.now + after);
        }
        if let Some(running) = self.machine.running_mut() {
            running.notes = Schedule { fate, guard, left };
        }
    }

    fn refusal_time(&self, work: &Work) -> Time {
        let part = self.machine.part();
        let time = work.refusal_time(part);
        match (work, part.erase_window) {
            // The datasheets count the window into the time of a refusal.
            (Work::Erase(erase), Some(window)) if !erase.is_whole_chip() => {
                (time - window).max(Time::ZERO)
            }
            _ => time,
        }
    }

    /// Lets the running operation use the rest of its time.
    #[inline(always)]
    pub(super) fn run(&mut self) {
        let Some(running) = self.machine.running() else {
            return;
        };
        let left = running.notes.left;
        self.timers.set(Timer::PhaseEnds, self.now + left);
        self.expect_end(left);
    }

    #[inline(always)]
    fn expect_end(&mut self, left: Time) {
        let Some(work) = self.machine.work() else {
            return;
        };
        let pace = self.pace(work);
        let target = work.target().map_or(0, Bits::value);
        self.awaited = Awaited {
            addr: work
                .erase()
                .map_or(target, |erase| self.address_to_poll(erase, target)),
            data: work.awaited().value(),
            pace: Pace {
                max: pace.max.max(left),
                ..pace
            },
        };
    }

    /// In a protected sector DQ7 says nothing of the erase.
    fn address_to_poll(&self, erase: &Erase, target: u32) -> u32 {
        let part = self.machine.part();
        let reached = self.reached_sectors(erase, self.guard());
        let is_reached = |sector: Sector| reached.contains(&sector.index);
        if part
            .sector_of(Bits::exact(target), erase.width)
            .is_some_and(is_reached)
        {
            return target;
        }
        let first = reached.first().and_then(|index| part.sector(*index));
        first.map_or(target, |sector| (sector.start / erase.width.bytes()) as u32)
    }

    pub(super) fn begin_suspend(&mut self) {
        let latency = Pace::new(self.machine.part().times.suspend, NOMINAL_SUSPEND);
        self.awaited.pace = latency;
        let end = self.timers.get(Timer::PhaseEnds);
        self.timers.clear(Timer::PhaseEnds);
        if let (Some(running), Some(end)) = (self.machine.running_mut(), end) {
            let halt = end.min(self.now + latency.typical);
            running.notes.left = end - halt;
            self.timers.set(Timer::PhaseEnds, halt);
        }
    }

    pub(super) fn end_phase(&mut self) {
        let Some(running) = self.machine.running() else {
            return self.end_sequence();
        };
        let schedule = running.notes;
        match running.phase() {
            Phase::Loading => {
                self.machine.pass_deadline();
                self.begin_phase();
            }
            Phase::Suspending if schedule.left > Time::ZERO => self.machine.halt(),
            _ => {
                // One that fails may stay, and hold the chip.
                let ended = self.machine.end(schedule.fate);
                if let Some(operation) = ended.or_else(|| self.machine.running().cloned()) {
                    self.leave(operation.work(), schedule, false);
                    if let Some(erase) = operation.work().erase() {
                        self.check_wear(erase);
                    }
                }
            }
        }
    }

    /// RESET# or the supply ends whatever runs.
    pub(super) fn cut_operations(&mut self) {
        self.timers.clear(Timer::PhaseEnds);
        self.timers.clear(Timer::PowerFails);
        self.timers.clear(Timer::ReadyFalls);
        self.memory.reset_locks(self.machine.part());
        for operation in self.machine.restart() {
            // While it is loading, no cell has been touched yet.
            if operation.phase() != Phase::Loading && !operation.phase().is_stuck() {
                self.leave(operation.work(), operation.notes, true);
            }
        }
    }

    #[inline(always)]
    fn pace(&self, work: &Work) -> Pace {
        let nominal = match work {
            Work::Erase(erase) => return self.erase_pace(erase, erase.addrs.len()),
            _ if self.machine.part().paging.is_some() => NOMINAL_PAGE_WRITE,
            Work::Setting(command, _) if command.sets == Some(Setting::UnprotectAll) => {
                NOMINAL_ERASE
            }
            Work::Program(program) if program.is_buffered => NOMINAL_BUFFER_PROGRAM,
            Work::Program(_) | Work::Setting(..) | Work::Unknown => NOMINAL_PROGRAM,
        };
        Pace::new(work.rating(self.machine.part()), nominal)
    }

    fn erase_pace(&self, erase: &Erase, sectors: usize) -> Pace {
        let part = self.machine.part();
        let one = Pace::new(part.times.sector_erase, NOMINAL_ERASE);
        if erase.is_whole_chip() {
            Pace::new(
                part.times.chip_erase,
                one.typical * part.sector_count() as i64,
            )
        } else {
            one.times(sectors.min(erase.addrs.len()))
        }
    }

    #[inline]
    pub(super) fn sector_of(&self, program: &Program) -> usize {
        let sector = self.machine.part().sector_of(program.addr, program.width);
        sector.map_or(0, |sector| sector.index)
    }

    fn fate_of_program(&self, program: &Program, guard: Guard) -> Fate {
        let part = self.machine.part();
        let width = program.width;
        let reports_rising_bits = !self.faults.silent
            && !part.has(Feature::SilentZeroToOne)
            && part.command_set.needs_erase();
        let mut falls_short = false;
        program.for_each_cell(
            #[inline(always)]
            |addr, data| {
                let offset = part.offset(addr.value(), width);
                let old = self.contents(offset, width);
                let wanted = old & data.value();
                let must_rise = wanted != data.value();
                let is_stuck = self.faults.with_stuck_bits(offset, width, wanted) != wanted;
                falls_short |= is_stuck || (must_rise && reports_rising_bits);
            },
        );
        let sector = self.sector_of(program);
        if self.memory.reach(sector, guard).is_none() {
            Fate::Refused
        } else if self.faults.worn.contains(&sector) || falls_short {
            Fate::Fails
        } else {
            Fate::Succeeds
        }
    }

    fn is_blank(&self, cells: &Program) -> bool {
        self.memory.sector(self.sector_of(cells)).contents == Contents::Erased
    }

    pub(super) fn reached_sectors(&self, erase: &Erase, guard: Guard) -> Vec<usize> {
        let mut sectors = erase.sectors(self.machine.part());
        sectors.retain(|sector| self.memory.reach(*sector, guard).is_some());
        sectors
    }

    fn fate_of_erase(&self, sectors: &[usize]) -> Fate {
        if sectors.is_empty() {
            Fate::Refused
        } else if sectors.iter().any(|sector| self.cannot_erase(*sector)) {
            Fate::Fails
        } else {
            Fate::Succeeds
        }
    }

    pub(super) fn cannot_erase(&self, index: usize) -> bool {
        let sector = self.machine.part().sector(index);
        self.faults.worn.contains(&index)
            || sector.is_some_and(|sector| self.faults.has_bit_stuck_low(sector.range()))
    }
}
