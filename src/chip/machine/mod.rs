//! The state machine of one chip: its register, its mode and its operations.
//!
//! It has no clock. The simulator moves it on by time, and the follower by what the bus shows.

mod overruling;

use std::sync::Arc;

use super::{
    Action, Activity, Answer, Command, Commands, Dialect, Expected, Family, Fate, Mode, Parse,
    Phase, Program, Register, Report, Situation, Slot, State, Status, Stimulus, Table, Work,
    family_of, parse, state,
};
use crate::part::Part;
use crate::signal::{Bits, Cycle, Time, Width};

/// An operation, from its command until it is over. `notes` is what the machine's owner keeps about it.
#[derive(Clone, Debug)]
pub struct Operation<T> {
    work: Work,
    phase: Phase,
    pub notes: T,
}

impl<T> Operation<T> {
    pub fn work(&self) -> &Work {
        &self.work
    }

    pub fn phase(&self) -> Phase {
        self.phase
    }

    pub fn activity(&self) -> Activity<'_> {
        Activity {
            work: &self.work,
            phase: self.phase,
        }
    }

    pub fn into_parts(self) -> (Work, T) {
        (self.work, self.notes)
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum ResetLevel {
    Low,
    #[default]
    High,
    Vid,
}

#[derive(Clone, Debug)]
pub struct Machine<T = ()> {
    part: Arc<Part>,
    family: &'static dyn Family,
    table: &'static Table,
    /// Every command that the part has, in any state.
    repertoire: Commands,
    stays_in_status: bool,
    register: Register,
    mode: Mode,
    /// Oldest first. All but the last are suspended.
    operations: Vec<Operation<T>>,
    reset: ResetLevel,
    is_supply_low: bool,
}

/// What can be seen of it.
impl<T> Machine<T> {
    pub fn new(part: Arc<Part>) -> Self {
        let family = family_of(&part);
        let mut mode = Mode::READ;
        if part
            .paging
            .is_some_and(|paging| paging.is_protected_when_new)
        {
            mode.latches = Mode::PROTECTED;
        }
        let table = family.table();
        Self {
            repertoire: table.all.that(|command| command.is_on(&part)),
            part,
            family,
            table,
            register: Register::default(),
            mode,
            stays_in_status: family.stays_in_status(),
            operations: Vec::new(),
            reset: ResetLevel::High,
            is_supply_low: false,
        }
    }

    /// A copy for showing, which needs none of the owner's notes.
    pub fn without_notes(&self) -> Machine {
        let bare = |operation: &Operation<T>| Operation {
            work: operation.work.clone(),
            phase: operation.phase,
            notes: (),
        };
        Machine {
            part: self.part.clone(),
            family: self.family,
            table: self.table,
            repertoire: self.repertoire,
            stays_in_status: self.stays_in_status,
            register: self.register.clone(),
            mode: self.mode,
            operations: self.operations.iter().map(bare).collect(),
            reset: self.reset,
            is_supply_low: self.is_supply_low,
        }
    }

    pub fn part(&self) -> &Part {
        &self.part
    }

    pub fn family(&self) -> &'static dyn Family {
        self.family
    }

    pub fn table(&self) -> &'static Table {
        self.table
    }

    pub fn repertoire(&self) -> Commands {
        self.repertoire
    }

    pub fn register(&self) -> &Register {
        &self.register
    }

    pub fn mode(&self) -> Mode {
        self.mode
    }

    pub fn reset_level(&self) -> ResetLevel {
        self.reset
    }

    pub fn is_supply_low(&self) -> bool {
        self.is_supply_low
    }

    pub fn is_held(&self) -> bool {
        self.reset == ResetLevel::Low || self.is_supply_low
    }

    pub fn operations(&self) -> &[Operation<T>] {
        &self.operations
    }

    /// The operation that keeps the chip busy.
    #[inline]
    pub fn running(&self) -> Option<&Operation<T>> {
        let latest = self.operations.last();
        latest.filter(|operation| operation.phase != Phase::Suspended)
    }

    #[inline]
    pub fn running_mut(&mut self) -> Option<&mut Operation<T>> {
        let latest = self.operations.last_mut();
        latest.filter(|operation| operation.phase != Phase::Suspended)
    }

    /// The operation that a resume would take up.
    #[inline]
    pub fn suspended(&self) -> Option<&Operation<T>> {
        let mut operations = self.operations.iter();
        operations.rfind(|operation| operation.phase == Phase::Suspended)
    }

    pub fn suspended_mut(&mut self) -> Option<&mut Operation<T>> {
        let mut operations = self.operations.iter_mut();
        operations.rfind(|operation| operation.phase == Phase::Suspended)
    }

    /// Of the running operation.
    #[inline]
    pub fn phase(&self) -> Option<Phase> {
        self.running().map(Operation::phase)
    }

    /// Of the running operation.
    pub fn work(&self) -> Option<&Work> {
        self.running().map(Operation::work)
    }

    #[inline]
    pub fn situation(&self) -> Situation<'_> {
        Situation {
            part: &self.part,
            mode: self.mode,
            register: &self.register,
            running: self.running().map(Operation::activity),
            suspended: self.suspended().map(Operation::work),
        }
    }

    pub fn state(&self) -> &'static State {
        if self.is_held() {
            return &state::HELD;
        }
        match self.slot() {
            Some(slot) if self.running().is_none() => slot.leads_to,
            _ => self.family.state(&self.situation()),
        }
    }

    /// Whether it reads the array, with no command begun and no operation under way. In that, all families are alike.
    #[inline]
    pub fn is_at_rest(&self) -> bool {
        self.operations.is_empty()
            && self.mode.state == &state::READ
            && !self.mode.shows_register
            && self.register.begun().is_none()
    }

    /// Whether the next read gives the status register.
    #[inline]
    pub fn shows_register(&self) -> bool {
        self.mode.shows_register || self.stays_in_status && self.register.begun().is_some()
    }

    /// The row that a script statement sends: one that the chip takes now, or else that it has, or else any.
    pub fn sent_by(&self, test: impl Fn(&Command) -> bool) -> Option<&'static Command> {
        let find = |rows: Commands| rows.iter().find(|row| test(row));
        let usual = find(self.repertoire);
        match usual {
            Some(row)
                if self.operations.is_empty()
                    && self.mode.state == &state::READ
                    && self.table.ordinary.contains(row) =>
            {
                usual
            }
            _ => find(self.takes())
                .or(usual)
                .or_else(|| find(self.table.all)),
        }
    }

    /// The command that the pending writes are if no more come.
    pub fn command_at_pause(&self) -> Option<&'static Command> {
        let pending = self.register.pending();
        let width = pending.first()?.width;
        let takes = self.takes();
        takes.iter().find(|row| {
            matches!(
                parse(&Dialect::new(&self.part, width, takes.only(row)), pending),
                Parse::Complete { .. }
            )
        })
    }

    /// The slot that the latest write filled, while its command is incomplete.
    #[inline]
    pub fn slot(&self) -> Option<&'static Slot> {
        let pending = self.register.pending();
        let command = self.register.begun()?;
        command.slot_of(pending.len() - 1, &self.part, pending)
    }

    /// The commands that the chip would act on now.
    #[inline]
    pub fn takes(&self) -> Commands {
        if self.is_held() {
            return self.repertoire.none();
        }
        let situation = self.situation();
        let mut takes = self.table.taken_in(self.family.state(&situation)) & self.repertoire;
        if self.reset != ResetLevel::Vid {
            takes = takes - self.table.needing_vid;
        }
        takes - self.family.barred(&situation)
    }

    /// The writes that the chip would take next.
    pub fn expected(&self, width: Width) -> Vec<Expected> {
        let dialect = Dialect::new(&self.part, width, self.takes());
        Expected::after(self.register.pending(), &dialect, width)
    }

    #[inline]
    pub fn answer(&self, addr: Bits, width: Width) -> Answer {
        self.family.answer(&self.situation(), addr, width)
    }

    /// The status that a read at `addr` returns; none if it returns data or codes.
    pub fn status(&self, addr: Bits, width: Width) -> Option<Status> {
        match self.answer(addr, width) {
            Answer::Status(status) => Some(status),
            _ => None,
        }
    }

    /// How long after its last write the chip stops waiting for another.
    pub fn deadline(&self) -> Option<Time> {
        self.family.deadline(&self.situation())
    }

    /// The suspended operation, if no chip could begin this work inside it. So there are never more than two.
    #[inline]
    pub fn suspended_in_way_of(&self, work: &Work) -> Option<&Operation<T>> {
        let may_hold_it = |suspended: &Operation<T>| {
            let may_be_erase = matches!(suspended.work, Work::Erase(_) | Work::Unknown);
            may_be_erase && work.erase().is_none() && self.operations.len() == 1
        };
        self.suspended().filter(|suspended| !may_hold_it(suspended))
    }

    /// Whether new work is aimed at a sector that a suspended erase has half erased, where the chip refuses it.
    #[inline]
    pub fn is_in_suspended_sector(&self, work: &Work) -> bool {
        let erase = self
            .suspended()
            .and_then(|operation| operation.work.erase());
        match (erase, work.program()) {
            (Some(erase), Some(program)) => {
                erase.covers(&self.part, program.addr, program.width) == Some(true)
            }
            _ => false,
        }
    }
}

/// What happens to it. Each method that can end an operation hands that operation back.
impl<T> Machine<T> {
    /// Puts a write into the register. Nothing is acted on yet.
    #[inline(always)]
    pub fn take(&mut self, write: &Cycle) -> Parse {
        self.register.push(write);
        let dialect = || Dialect::new(&self.part, write.width, self.repertoire);
        // Only RESET# and the supply can take a command away from the chip once it has begun.
        let is_undisturbed =
            self.register.begun().is_some_and(|begun| !begun.needs_vid) && !self.is_held();
        if is_undisturbed && let Some(parsed) = self.register.carry_on(&dialect()) {
            return parsed;
        }
        self.parse_anew(write.width)
    }

    #[inline(never)]
    fn parse_anew(&mut self, width: Width) -> Parse {
        let dialect = Dialect::new(&self.part, width, self.takes());
        self.register.parse(&dialect, self.table.cutting_in)
    }

    /// Like `take`, for a write that is known not to be plain data.
    pub fn take_as_code(&mut self, write: &Cycle) -> Parse {
        let dialect = Dialect::new(&self.part, write.width, self.takes() - self.table.plain);
        self.register.push(write);
        self.register.parse(&dialect, self.table.cutting_in)
    }

    pub fn see_register_read(&mut self, report: Report) {
        self.undergo(Stimulus::RegisterRead(report));
    }

    /// Starts the operation of the command that the register has completed.
    #[inline]
    pub fn start(&mut self, command: &'static Command, work: Work, notes: T) {
        let step = self
            .family
            .step(&self.situation(), Stimulus::Command(command));
        self.mode = step.mode;
        let phase = step.phase.unwrap_or(Phase::Running);
        self.operations.push(Operation { work, phase, notes });
    }

    /// Acts on any other command that the register has completed.
    pub fn obey(&mut self, command: &'static Command) -> Option<Operation<T>> {
        let last = self.register.sequence().last();
        match (command.action, self.operations.last_mut()) {
            (Action::Resume, Some(operation)) => operation.phase = Phase::Running,
            (Action::Extend, Some(operation)) => {
                if let Some(write) = last {
                    operation.work.extend(&self.part, command, write);
                }
            }
            _ => {}
        }
        self.undergo(Stimulus::Command(command))
    }

    /// Drops the sequence after a write that fits no command. That may cancel an operation that is still loading.
    pub fn refuse(&mut self) -> Option<Operation<T>> {
        self.register.close();
        self.undergo(Stimulus::WrongWrite)
    }

    /// Gives up the buffer load in the register, whose last write went wrong.
    pub fn abort_load(&mut self, notes: T) {
        let step = self.family.step(&self.situation(), Stimulus::WrongLoad);
        self.mode = step.mode;
        let last_loaded = self.register.sequence().iter().nth_back(1);
        if let (Some(phase), Some(write)) = (step.phase, last_loaded) {
            let work = Work::Program(Program::of_write(write));
            self.operations.push(Operation { work, phase, notes });
        }
    }

    /// The chip stops waiting for more to load.
    pub fn pass_deadline(&mut self) {
        self.undergo(Stimulus::Deadline);
    }

    /// Ends the running operation. One that fails may stay, and hold the chip.
    #[inline]
    pub fn end(&mut self, fate: Fate) -> Option<Operation<T>> {
        self.undergo(Stimulus::Ended(fate))
    }

    /// The operation that was told to suspend comes to its halt.
    pub fn halt(&mut self) {
        self.set_phase(Phase::Suspended);
    }

    pub fn set_reset(&mut self, level: ResetLevel) {
        self.reset = level;
    }

    pub fn set_supply_low(&mut self, is_low: bool) {
        self.is_supply_low = is_low;
    }

    /// Returns to reading the array, as RESET# or a failing supply makes it.
    pub fn restart(&mut self) -> Vec<Operation<T>> {
        self.register.close();
        self.mode = self.mode.after_restart();
        std::mem::take(&mut self.operations)
    }

    #[inline]
    fn undergo(&mut self, stimulus: Stimulus) -> Option<Operation<T>> {
        let step = self.family.step(&self.situation(), stimulus);
        self.mode = step.mode;
        let running = self.running_mut()?;
        match step.phase {
            Some(phase) => {
                running.phase = phase;
                None
            }
            None => self.operations.pop(),
        }
    }
}
