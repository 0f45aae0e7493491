//! What a family of chips supplies. Outside its folder and its own rules, no code names its codes, states or status bits.

use std::fmt::Debug;

use super::amd::Amd;
use super::intel::Intel;
use super::page::PageWrite;
use super::{
    Answer, Command, Commands, Edge, Effect, Host, Register, Report, Routine, Signs, State,
    Stopped, Table, Wording, Work, state,
};
use crate::part::{CommandSet, Part};
use crate::signal::{Bits, Cycle, Time, Width};

/// Every family.
pub static FAMILIES: &[&dyn Family] = &[&Amd, &Intel, &PageWrite];

pub fn family_of(part: &Part) -> &'static dyn Family {
    match part.command_set {
        CommandSet::Amd => &Amd,
        CommandSet::Intel => &Intel,
        CommandSet::Page => &PageWrite,
    }
}

/// A command set, and how its chips behave. It has no state of its own and no clock.
pub trait Family: Signs + Wording + Debug + Sync {
    fn table(&self) -> &'static Table;

    /// Its states, apart from those that all families share.
    fn states(&self) -> &'static [&'static State];

    /// The ways between them that are not writes of a command: the end of an operation, a failure.
    fn own_edges(&self) -> &'static [Edge];

    /// The state between commands.
    fn state(&self, chip: &Situation) -> &'static State;

    /// The commands that the chip refuses now although its state takes them.
    fn barred(&self, chip: &Situation) -> Commands;

    /// Where something that happens to the chip leads.
    fn step(&self, chip: &Situation, stimulus: Stimulus) -> Transition;

    /// How long after its last write the chip moves on by itself, if it is waiting for one.
    fn deadline(&self, _chip: &Situation) -> Option<Time> {
        None
    }

    /// Whether the running operation only goes through the motions, whatever its sector's protection.
    fn turns_away(&self, _chip: &Situation) -> bool {
        false
    }

    /// Whether reads give status from a command's first write until they are told otherwise.
    fn stays_in_status(&self) -> bool {
        false
    }

    /// Whether the address of a write counts at the end of its pulse, like the data.
    fn latches_address_late(&self) -> bool {
        false
    }

    /// What an operation leaves behind if it runs to its end.
    fn effect<'w>(&self, work: &'w Work) -> Effect<'w> {
        work.usual_effect()
    }

    /// What a command leaves behind that starts no operation, and whose row names no setting.
    fn instant_effect(&self, _command: &Command, _writes: &[Cycle]) -> Effect<'static> {
        Effect::Nothing
    }

    /// What a read returns.
    fn answer(&self, chip: &Situation, addr: Bits, width: Width) -> Answer;

    /// Carries out one of the datasheet's flowcharts, as a driver would.
    fn drive(&self, routine: Routine, host: &mut dyn Host) -> Result<(), Stopped>;
}

/// What the chip shows and takes while no operation runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Mode {
    pub state: &'static State,
    /// Whatever else the family must remember, such as error bits that stay set.
    pub latches: u16,
    /// The next read gives the status register.
    pub shows_register: bool,
}

impl Mode {
    /// After power-up or a hardware reset.
    pub const READ: Self = Self::of(&state::READ);

    /// The latches that outlast a reset and a loss of power.
    pub const NON_VOLATILE: u16 = 0xFF00;

    /// A latch: writes count only after an unlock.
    pub const PROTECTED: u16 = 0x100;

    pub const fn of(state: &'static State) -> Self {
        Self {
            state,
            latches: 0,
            shows_register: false,
        }
    }

    pub const fn after_restart(self) -> Self {
        Self {
            latches: self.latches & Self::NON_VOLATILE,
            ..Self::READ
        }
    }
}

/// The stages that an operation moves through.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Phase {
    /// More sectors or cells may still be added.
    Loading,
    Running,
    /// It has been told to halt, and has not yet.
    Suspending,
    Suspended,
    /// It gave up, and holds the chip until that is cleared.
    Failed,
    /// Its buffer load went wrong, and holds the chip until that is cleared.
    Aborted,
}

impl Phase {
    pub fn is_stuck(self) -> bool {
        matches!(self, Self::Failed | Self::Aborted)
    }
}

/// An operation as a family sees it.
#[derive(Clone, Copy, Debug)]
pub struct Activity<'a> {
    pub work: &'a Work,
    pub phase: Phase,
}

/// All of a chip's state that a family decides by.
#[derive(Clone, Copy, Debug)]
pub struct Situation<'a> {
    pub part: &'a Part,
    pub mode: Mode,
    pub register: &'a Register,
    pub running: Option<Activity<'a>>,
    /// The operation that a resume would take up.
    pub suspended: Option<&'a Work>,
}

impl Situation<'_> {
    pub fn phase(&self) -> Option<Phase> {
        self.running.map(|running| running.phase)
    }

    /// The state of a chip whose operation is suspended, if it is.
    pub fn suspended_state(&self) -> Option<&'static State> {
        self.suspended.map(|work| match work {
            Work::Program(_) => &state::PROGRAM_SUSPENDED,
            _ => &state::SUSPENDED,
        })
    }
}

impl Activity<'_> {
    /// Its state, in the phases that all families have.
    pub fn usual_state(self) -> &'static State {
        match (self.phase, self.work) {
            (Phase::Suspending, _) => &state::SUSPENDING,
            (_, Work::Program(_)) => &state::PROGRAMMING,
            (_, Work::Erase(_)) => &state::ERASING,
            (_, Work::Setting(..)) => &state::SETTING,
            (_, Work::Unknown) => &state::BUSY,
        }
    }
}

/// Something that happens to a chip.
#[derive(Clone, Copy, Debug)]
pub enum Stimulus {
    Command(&'static Command),
    /// A write that fits no command.
    WrongWrite,
    /// A write that spoils a buffer load.
    WrongLoad,
    /// The time that [`Family::deadline`] gave has passed.
    Deadline,
    /// The status register was read. In the follower, the chip knows better than the model what it holds.
    RegisterRead(Report),
    /// The running operation is over.
    Ended(Fate),
}

/// How an operation ends.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Fate {
    #[default]
    Succeeds,
    Fails,
    /// Protection turns it away.
    Refused,
    /// VPP is too low for it.
    Starved,
}

/// Where a stimulus leads.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Transition {
    pub mode: Mode,
    /// Of the operation that it starts, resumes or finds running. None ends that operation.
    pub phase: Option<Phase>,
}
