//! The chip model with a clock: it decides what the chip does, and when.

mod algorithms;
mod cells;
mod conditions;
mod output;
mod pins;
mod timers;
mod worst;

use std::sync::Arc;

use self::timers::{Timer, Timers};
use super::Refusal;
use super::faults::{ChipFaults, Pace};
use crate::chip::{
    Action, Chip, Command, Completion, Effect, Fate, Guard, Machine, Memory, Parse, Phase,
    ResetLevel, Work,
};
use crate::part::{Feature, Grade, Part};
use crate::signal::{Cycle, Time};

/// How long an injected power loss lasts.
const OUTAGE: Time = Time::us(10);

/// What the simulator has decided about an operation.
#[derive(Clone, Copy, Debug, Default)]
pub struct Schedule {
    fate: Fate,
    /// As it was when the operation began.
    guard: Guard,
    /// What remains of its time from the moment it halts.
    left: Time,
}

/// What a polling host needs to know about the latest operation.
#[derive(Clone, Copy, Debug, Default)]
pub struct Awaited {
    pub addr: u32,
    pub data: u32,
    pub pace: Pace,
}

#[derive(Clone, Debug)]
pub struct TimedChip {
    pub memory: Memory,
    pub faults: ChipFaults,
    pub a9_at_vid: bool,
    pub is_vpp_low: bool,
    machine: Machine<Schedule>,
    awaited: Awaited,
    /// How often the supply has failed by injection.
    outages: u32,
    grade: Option<Grade>,
    now: Time,
    timers: Timers,
    /// The present levels of the status bits that toggle.
    toggles: u32,
    writable_from: Time,
    readable_from: Time,
    vcc: Option<f32>,
    conditions: conditions::Conditions,
    /// The last read showed DQ5, as the operation was about to end.
    is_ending: bool,
}

impl TimedChip {
    pub fn new(part: Arc<Part>, grade: Option<Grade>) -> Self {
        let mut memory = Memory::blank(&part);
        memory.reset_locks(&part);
        Self {
            memory,
            faults: ChipFaults::default(),
            a9_at_vid: false,
            is_vpp_low: false,
            machine: Machine::new(part),
            awaited: Awaited::default(),
            outages: 0,
            grade,
            now: Time::ZERO,
            timers: Timers::NONE,
            toggles: 0,
            writable_from: Time::ZERO,
            readable_from: Time::ZERO,
            vcc: None,
            conditions: Default::default(),
            is_ending: false,
        }
    }

    pub fn machine(&self) -> &Machine<Schedule> {
        &self.machine
    }

    pub fn snapshot(&self) -> Chip {
        Chip {
            machine: self.machine.without_notes(),
            memory: self.memory.clone(),
        }
    }

    pub fn awaited(&self) -> Awaited {
        self.awaited
    }

    pub fn outages(&self) -> u32 {
        self.outages
    }

    /// The level of RY/BY#, which may lag behind the chip.
    pub fn shows_ready(&self) -> bool {
        self.is_ready() || self.timers.is_set(Timer::ReadyFalls)
    }

    pub fn is_ready(&self) -> bool {
        self.machine.running().is_none()
            && !self.timers.is_set(Timer::Recovers)
            && !self.timers.is_set(Timer::PhaseEnds)
    }

    /// When the chip will next change by itself.
    #[inline]
    pub fn next_event(&self) -> Option<Time> {
        self.timers.next()
    }

    #[inline]
    pub fn advance(&mut self, to: Time) {
        if self.timers.is_any_due(to) {
            self.take_events(to);
        }
        self.now = to;
    }

    #[inline(never)]
    fn take_events(&mut self, to: Time) {
        while let Some((timer, time)) = self.timers.take_due(to) {
            self.now = time;
            match timer {
                Timer::PhaseEnds => self.end_phase(),
                Timer::ResetTakesEffect => self.take_reset(),
                Timer::PowerFails => {
                    self.outages += 1;
                    self.cut_operations();
                    self.deafen_until(time + OUTAGE);
                }
                Timer::ReadyFalls | Timer::Recovers => {}
            }
        }
    }

    fn deafen_until(&mut self, time: Time) {
        self.writable_from = time;
        self.readable_from = time;
    }

    /// Takes a write at the end of its pulse, and says which command that completed, if any.
    // Inlined, so that the cycle goes straight into the register. Copying one that is just made stalls the processor.
    #[inline(always)]
    pub fn write(&mut self, cycle: &Cycle) -> Result<Option<&'static Command>, Refusal> {
        if self.machine.is_supply_low() {
            return Err(Refusal::LowSupply);
        }
        if self.machine.is_held() || cycle.start < self.writable_from {
            return Err(Refusal::InReset);
        }
        if self.conditions.are_in_doubt() {
            self.check_write(cycle.start)?;
        }
        let parse = self.machine.take(cycle);
        if self.machine.part().paging.is_some() && self.machine.running().is_none() {
            match self.machine.deadline() {
                Some(deadline) => self.timers.set(Timer::PhaseEnds, self.now + deadline),
                None => self.timers.clear(Timer::PhaseEnds),
            }
        }
        match parse {
            Parse::Incomplete(_) => Ok(None),
            Parse::Complete { command, .. } => self.obey(command).map(|()| Some(command)),
            Parse::Aborted(_, abort) => {
                self.machine.abort_load(Schedule::default());
                Err(Refusal::Aborted(abort))
            }
            Parse::Invalid => Err(self.refuse()),
        }
    }

    fn refuse(&mut self) -> Refusal {
        if self.machine.refuse().is_some() {
            self.timers.clear(Timer::PhaseEnds);
            return Refusal::Cancelled;
        }
        match self.machine.phase() {
            None => Refusal::Unexpected,
            Some(phase) if phase.is_stuck() => {
                Refusal::Stuck(self.machine.family().tell_stuck(&self.machine.situation()))
            }
            Some(_) => Refusal::Busy,
        }
    }

    fn obey(&mut self, command: &'static Command) -> Result<(), Refusal> {
        let writes = self.machine.register().sequence();
        if command.action == Action::Start
            && let Some(work) = Work::of(command, writes)
        {
            if self.machine.is_in_suspended_sector(&work) {
                return Err(Refusal::SuspendedSector);
            }
            self.delay_ready_pin();
            self.machine.start(command, work, Schedule::default());
            self.begin_phase();
            return Ok(());
        }

        // A protection pulse takes only if VID lasted throughout.
        let lost_vid = command.needs_vid
            && writes
                .first()
                .is_some_and(|first| !self.had_vid_at(first.start));
        let effect = if lost_vid {
            Effect::Nothing
        } else {
            self.machine.family().instant_effect(command, writes)
        };
        let part = self.machine.part();
        self.memory
            .apply(part, effect, Completion::CERTAIN, Guard::Lifted);
        if let Some(work) = Work::of(command, writes).filter(|_| command.sets.is_some()) {
            self.memory.apply(
                part,
                work.usual_effect(),
                Completion::CERTAIN,
                Guard::Lifted,
            );
        }
        if command.action == Action::Suspend && self.machine.phase() == Some(Phase::Loading) {
            // It halts at once, so this is the last moment to decide what it will do.
            self.plan();
        }
        self.machine.obey(command);
        match command.action {
            Action::Extend => self.begin_phase(),
            Action::Suspend => self.begin_suspend(),
            Action::Resume => self.run(),
            Action::Switch | Action::Clear | Action::Start => {}
        }
        Ok(())
    }

    /// The byte-load time has passed in the middle of a command. What has come so far is taken for what it is.
    fn end_sequence(&mut self) {
        let command = self.machine.command_at_pause();
        self.machine.drop_sequence();
        if let Some(command) = command
            && self.obey(command).is_ok()
            && self.machine.phase() == Some(Phase::Loading)
        {
            self.end_phase();
        }
    }

    fn guard(&self) -> Guard {
        let is_lifted = self.machine.reset_level() == ResetLevel::Vid
            && !self.conditions.was_vid_rushed()
            && self.machine.part().has(Feature::TemporaryUnprotect);
        if is_lifted {
            Guard::Lifted
        } else {
            Guard::Holds
        }
    }
}
