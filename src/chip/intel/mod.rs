//! The Intel/Sharp command set: no unlock cycles, read modes that last, and a status register whose errors stick.

mod commands;
mod polling;
mod wording;

use commands::TABLE;

use super::state::*;
use super::status_register::{self, ERASE_ERROR, PROGRAM_ERROR, READY};
use super::{
    Action, Answer, Area, Command, Commands, Family, Host, Kind, Mode, Phase, Routine, Situation,
    Stimulus, Stopped, Table, Transition, Work,
};
use crate::part::{Feature, Id, Part};
use crate::signal::{Bits, Time, Width};

static STATUS: State = State::new("status", "Read status", "Status", StateGroup::Register);

static STATES: &[&State] = &[
    &PROGRAM_SETUP,
    &PROGRAMMING,
    &STATUS,
    &BUFFER_LOAD,
    &ERASE_SETUP,
    &ERASING,
    &SUSPENDING,
    &SUSPENDED,
    &PROGRAM_SUSPENDED,
    &AUTOSELECT,
    &CFI,
    &SETTING_SETUP,
    &SETTING,
];
static OWN_EDGES: &[Edge] = &[
    edge(&PROGRAMMING, "done", &STATUS),
    edge(&ERASING, "done", &STATUS),
    edge(&SETTING, "done", &STATUS),
    edge(&SUSPENDING, "halt", &SUSPENDED),
    edge(&SUSPENDING, "halt", &PROGRAM_SUSPENDED),
    edge(&ERASE_SETUP, "wrong", &STATUS),
    edge(&BUFFER_LOAD, "wrong", &STATUS),
    edge(&HELD, "release", &READ),
];

/// In ID mode: where the OTP register lies.
const OTP_INDICES: std::ops::Range<u32> = 0x80..0x10A;

#[derive(Debug)]
pub struct Intel;

impl Family for Intel {
    fn table(&self) -> &'static Table {
        &TABLE
    }

    fn states(&self) -> &'static [&'static State] {
        STATES
    }

    fn own_edges(&self) -> &'static [Edge] {
        OWN_EDGES
    }

    fn stays_in_status(&self) -> bool {
        true
    }

    fn latches_address_late(&self) -> bool {
        true
    }

    fn state(&self, chip: &Situation) -> &'static State {
        match chip.running {
            Some(running) => running.usual_state(),
            None => chip
                .suspended_state()
                .filter(|_| chip.mode.state == &STATUS)
                .unwrap_or(chip.mode.state),
        }
    }

    fn barred(&self, chip: &Situation) -> Commands {
        let is_barred = |row: &Command| match (chip.suspended, row.action) {
            (None, action) => action == Action::Resume,
            // A suspended program resumes first.
            (Some(Work::Program(_)), Action::Resume) => row.kind != Kind::ProgramResume,
            (Some(_), Action::Resume) => row.kind != Kind::EraseResume,
            (Some(Work::Erase(_)), Action::Start) => !row.kind.is_program(),
            (Some(_), action) => action == Action::Start,
        };
        TABLE.all.that(is_barred)
    }

    fn step(&self, chip: &Situation, stimulus: Stimulus) -> Transition {
        let mut latches = status_register::latches_after(chip, stimulus);
        let mut state = chip.mode.state;
        let mut phase = chip.phase();
        match stimulus {
            Stimulus::Command(command) => {
                state = match (command.action, command.slots.last()) {
                    (Action::Switch, Some(slot)) if slot.leads_to == &SAME => state,
                    (Action::Switch, Some(slot)) => slot.leads_to,
                    _ => &STATUS,
                };
                match command.action {
                    Action::Start | Action::Resume => phase = Some(Phase::Running),
                    Action::Suspend => phase = Some(Phase::Suspending),
                    Action::Switch | Action::Clear | Action::Extend => {}
                }
            }
            // A reserved code alone is ignored.
            Stimulus::WrongWrite if chip.register.sequence().len() < 2 => {}
            Stimulus::WrongWrite | Stimulus::WrongLoad => {
                state = &STATUS;
                latches |= (ERASE_ERROR | PROGRAM_ERROR) as u16;
            }
            Stimulus::Ended(_) => phase = None,
            Stimulus::Deadline | Stimulus::RegisterRead(_) => {}
        }
        let mode = Mode {
            state,
            latches,
            shows_register: state == &STATUS,
        };
        Transition { mode, phase }
    }

    fn answer(&self, chip: &Situation, addr: Bits, width: Width) -> Answer {
        let part = chip.part;
        let index = part.index_of(addr, width).value();
        if chip.running.is_some() || chip.mode.shows_register || chip.register.begun().is_some() {
            return Answer::Status(status_register::shown(chip));
        }
        match (chip.mode.state.codes(), &part.cfi) {
            (Some(Codes::Cfi), Some(cfi)) if index & 0xFFF > Id::PROTECTION_AT => {
                Answer::Code(cfi.get(index & 0xFFF).unwrap_or(0).into())
            }
            (Some(_), _) => identifier(part, index),
            (None, _) => Answer::Array,
        }
    }

    /// It leaves the chip showing status, as the flowcharts do until their last step.
    fn drive(&self, routine: Routine, host: &mut dyn Host) -> Result<(), Stopped> {
        let Routine::Wait(wait) = routine else {
            return Ok(());
        };
        while host.read(wait.addr)?.bit(READY) != Some(true) && host.now() <= wait.give_up_at {
            if wait.every > Time::ZERO {
                host.wait(wait.every)?;
            }
        }
        Ok(())
    }
}

fn identifier(part: &Part, index: u32) -> Answer {
    let has_locks = !part
        .features
        .is_disjoint(Feature::StoredLocks | Feature::InstantLocks);
    // A chip with no locks decodes only A0.
    let low = index & if has_locks { 0x1FF } else { 1 };
    match (low, &part.id) {
        (0 | 1, Some(id)) => Answer::Code(id.code_at(low).unwrap_or(0)),
        (Id::PROTECTION_AT, _) => Answer::Locks,
        _ if part.has(Feature::Otp) && OTP_INDICES.contains(&low) => Answer::Beside(Area::OneTime),
        _ => Answer::Code(0),
    }
}
