//! Page-write parts: EEPROMs such as the 28C256, and flash that is written like one.
//!
//! There is no erase step. The host loads bytes into a latch, and when it pauses the chip rewrites the page.

mod commands;
mod polling;
mod wording;

use commands::{OWN_EDGES, TABLE};

use super::amd::{Amd, DQ6, DQ7};
use super::state::*;
use super::{
    Action, Answer, Command, Commands, Effect, Family, Host, Kind, Mode, Phase, Routine, Shows,
    Situation, Status, Stimulus, Stopped, Table, Transition, Work,
};
use crate::signal::{Bits, Time, Width};

static LOADING: State = State::new(
    "page-load",
    "Loading a page",
    "Loading",
    StateGroup::Working,
);
static WRITING: State = State::new(
    "page-write",
    "Writing the page",
    "Writing",
    StateGroup::Working,
);

static STATES: &[&State] = &[
    &LOADING,
    &WRITING,
    &UNLOCK_1,
    &UNLOCK_2,
    &PROGRAM_SETUP,
    &ERASE_SETUP,
    &ERASE_UNLOCK_1,
    &ERASE_UNLOCK_2,
    &ERASING,
    &AUTOSELECT,
];

const BUSY_STATUS: Status = Status::new("Busy").with(DQ6, Shows::Toggles);
const PAGE_STATUS: Status = BUSY_STATUS
    .titled("Page write")
    .with(DQ7, Shows::Complement);
const CHIP_ERASE_STATUS: Status = BUSY_STATUS.titled("Chip erase").with(DQ7, Shows::Zero);

/// A latch: the write in progress came with no unlock to a protected chip.
const SPURNED: u16 = 1;
/// What a boot block that is not locked reads as, in ID mode.
const UNLOCKED_BLOCK: u32 = 0xFE;

#[derive(Debug)]
pub struct PageWrite;

impl Family for PageWrite {
    fn table(&self) -> &'static Table {
        &TABLE
    }

    fn states(&self) -> &'static [&'static State] {
        STATES
    }

    fn own_edges(&self) -> &'static [Edge] {
        OWN_EDGES
    }

    fn state(&self, chip: &Situation) -> &'static State {
        match chip.running {
            None => chip.mode.state,
            Some(running) if running.phase == Phase::Loading => &LOADING,
            Some(running) if running.work.erase().is_some() => &ERASING,
            Some(_) => &WRITING,
        }
    }

    fn barred(&self, _: &Situation) -> Commands {
        TABLE.all.none()
    }

    fn step(&self, chip: &Situation, stimulus: Stimulus) -> Transition {
        let mut mode = chip.mode;
        let phase = match stimulus {
            Stimulus::Command(command) => {
                mode = mode_after(mode, command);
                match command.action {
                    _ if command.kind == Kind::PageWrite => Some(Phase::Loading),
                    Action::Start => Some(Phase::Running),
                    _ => chip.phase(),
                }
            }
            Stimulus::Deadline => Some(Phase::Running),
            Stimulus::Ended(_) => None,
            Stimulus::WrongWrite | Stimulus::WrongLoad | Stimulus::RegisterRead(_) => chip.phase(),
        };
        Transition { mode, phase }
    }

    /// The byte-load time holds between the writes of a command too.
    fn deadline(&self, chip: &Situation) -> Option<Time> {
        let is_waiting = chip.phase() == Some(Phase::Loading) || chip.register.begun().is_some();
        Some(chip.part.paging.filter(|_| is_waiting)?.load_time)
    }

    fn turns_away(&self, chip: &Situation) -> bool {
        chip.mode.latches & SPURNED != 0
    }

    fn effect<'w>(&self, work: &'w Work) -> Effect<'w> {
        work.program()
            .map_or_else(|| work.usual_effect(), Effect::Replace)
    }

    fn answer(&self, chip: &Situation, addr: Bits, _: Width) -> Answer {
        match (chip.running.map(|running| running.work), &chip.part.id) {
            (Some(Work::Program(_)), _) => Answer::Status(PAGE_STATUS),
            (Some(Work::Erase(_)), _) => Answer::Status(CHIP_ERASE_STATUS),
            (Some(_), _) => Answer::Status(BUSY_STATUS),
            (None, Some(id)) if chip.mode.state == &AUTOSELECT => {
                Answer::Code(id.code_at(addr.value() & 3).unwrap_or(UNLOCKED_BLOCK))
            }
            (None, _) => Answer::Array,
        }
    }

    /// Its flowcharts for polling are AMD's, without DQ5.
    fn drive(&self, routine: Routine, host: &mut dyn Host) -> Result<(), Stopped> {
        match routine {
            Routine::Wait(_) => Amd.drive(routine, host),
            Routine::Protect(_) | Routine::UnprotectAll => Ok(()),
        }
    }
}

fn mode_after(mode: Mode, command: &Command) -> Mode {
    let is_protected = match command.slots.get(2).and_then(|slot| slot.code()) {
        _ if command.action == Action::Extend => return mode,
        Some(0xA0) => true,
        Some(0x80) if matches!(command.kind, Kind::PageWrite | Kind::ProtectionOff) => false,
        _ => mode.latches & Mode::PROTECTED != 0,
    };
    let mut after = Mode::of(if command.kind == Kind::Autoselect {
        &AUTOSELECT
    } else {
        &READ
    });
    if is_protected {
        after.latches = Mode::PROTECTED | if command.is_plain() { SPURNED } else { 0 };
    }
    after
}
