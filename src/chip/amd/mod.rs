//! The AMD/JEDEC command set: two unlock cycles before a command, and status on DQ7 and DQ6 in place of data.

mod answers;
mod commands;
mod polling;
mod routines;
pub mod states;
mod wording;

use super::state::{AUTOSELECT, CFI, READ};
use super::status_register::{self, ERRORS, OWN_ERROR, PROGRAM_ERROR};
use super::{
    Action, Answer, Command, Commands, Edge, Effect, Family, Fate, Host, Kind, Mode, Phase,
    Routine, Setting, Situation, State, Stimulus, Stopped, Table, Transition, Work,
};
use crate::chip::Codes;
use crate::part::Feature;
use crate::signal::{Bits, Cycle, Time, Width};
use commands::TABLE;
use states::*;

pub const DQ7: u32 = 0x80;
pub const DQ6: u32 = 0x40;
pub const DQ5: u32 = 0x20;
pub const DQ3: u32 = 0x08;
pub const DQ2: u32 = 0x04;
pub const DQ1: u32 = 0x02;

/// The shortest pulses that protect one sector, and that unprotect all.
const PROTECT_PULSE: Time = Time::us(150);
const UNPROTECT_PULSE: Time = Time::ms(15);

/// A latch: the CFI query was entered from autoselect, where a reset leads back to.
const FROM_AUTOSELECT: u16 = 1;

/// A latch: the PPB lock is set.
const FROZEN: u16 = 0x80;

#[derive(Debug)]
pub struct Amd;

impl Family for Amd {
    fn table(&self) -> &'static Table {
        &TABLE
    }

    fn states(&self) -> &'static [&'static State] {
        states::ALL
    }

    fn own_edges(&self) -> &'static [Edge] {
        OWN_EDGES
    }

    fn state(&self, chip: &Situation) -> &'static State {
        let Some(running) = chip.running else {
            return chip
                .suspended_state()
                .filter(|_| chip.mode.state == &READ)
                .unwrap_or(chip.mode.state);
        };
        match running.phase {
            Phase::Loading => &ERASE_WINDOW,
            Phase::Failed => &FAILED,
            Phase::Aborted => &ABORTED,
            _ => running.usual_state(),
        }
    }

    fn barred(&self, chip: &Situation) -> Commands {
        let mut barred = TABLE.all.none();
        let erase = chip.running.and_then(|running| running.work.erase());
        if erase.is_some_and(|erase| erase.is_whole_chip()) {
            barred = TABLE.all.that(|row| row.action == Action::Suspend);
        }
        if chip.suspended.is_some_and(|work| work.erase().is_some()) {
            if !chip.part.has(Feature::ProgramInSuspend) {
                barred = barred | TABLE.programs;
            }
            if !chip.part.has(Feature::AutoselectInSuspend) {
                barred = barred | TABLE.queries.that(|row| row.kind == Kind::Autoselect);
            }
        }
        barred
    }

    fn step(&self, chip: &Situation, stimulus: Stimulus) -> Transition {
        let before = chip.phase();
        let phase = match stimulus {
            Stimulus::Command(command) => phase_after(chip, command),
            // Any other write inside the window drops the whole erase.
            Stimulus::WrongWrite => before.filter(|phase| *phase != Phase::Loading),
            Stimulus::WrongLoad => Some(Phase::Aborted),
            Stimulus::Deadline => Some(Phase::Running),
            Stimulus::RegisterRead(_) => before,
            // A part with no DQ5 has no way to say that it failed.
            Stimulus::Ended(Fate::Fails) if chip.part.has(Feature::Dq5) => Some(Phase::Failed),
            Stimulus::Ended(_) => None,
        };
        let latches = status_register::latches_after(chip, stimulus);
        let mode = Mode {
            latches,
            shows_register: false,
            ..chip.mode
        };
        let mode = match stimulus {
            Stimulus::Command(command) => mode_after(mode, command),
            // Only the reset command ends a query, and other modes have exits of their own.
            Stimulus::WrongWrite if mode.state.codes() == Some(Codes::Protection) => {
                in_state(mode, &READ)
            }
            Stimulus::WrongLoad => Mode {
                latches: latches | (PROGRAM_ERROR | OWN_ERROR) as u16,
                ..mode
            },
            Stimulus::Deadline | Stimulus::Ended(_) => Mode {
                latches,
                ..chip.mode
            },
            _ => mode,
        };
        Transition { mode, phase }
    }

    fn turns_away(&self, chip: &Situation) -> bool {
        let sets = match chip.running.map(|running| running.work) {
            Some(Work::Setting(command, _)) => command.sets,
            _ => None,
        };
        chip.mode.latches & FROZEN != 0
            && matches!(sets, Some(Setting::Protect | Setting::UnprotectAll))
    }

    fn deadline(&self, chip: &Situation) -> Option<Time> {
        let is_loading = chip.running?.phase == Phase::Loading;
        chip.part.erase_window.filter(|_| is_loading)
    }

    fn instant_effect(&self, command: &Command, writes: &[Cycle]) -> Effect<'static> {
        let [.., opening, verify] = writes else {
            return Effect::Nothing;
        };
        let pulse = verify.end - opening.end;
        match command.kind {
            Kind::SectorProtect if pulse >= PROTECT_PULSE => {
                Effect::Protect(opening.addr, opening.width)
            }
            Kind::SectorUnprotect if pulse >= UNPROTECT_PULSE => Effect::UnprotectAll,
            _ => Effect::Nothing,
        }
    }

    fn answer(&self, chip: &Situation, addr: Bits, width: Width) -> Answer {
        answers::answer(chip, addr, width)
    }

    fn drive(&self, routine: Routine, host: &mut dyn Host) -> Result<(), Stopped> {
        routines::drive(routine, host)
    }
}

fn phase_after(chip: &Situation, command: &Command) -> Option<Phase> {
    let before = chip.phase();
    let opens_window = command.kind == Kind::SectorErase
        && !command.is_of_block()
        && chip.part.erase_window.is_some();
    match command.action {
        Action::Switch => before,
        Action::Clear => None,
        Action::Start if opens_window => Some(Phase::Loading),
        Action::Start | Action::Resume => Some(Phase::Running),
        Action::Extend => Some(Phase::Loading),
        // Inside the window nothing runs yet, so there is nothing to wait for.
        Action::Suspend if before == Some(Phase::Loading) => Some(Phase::Suspended),
        Action::Suspend => Some(Phase::Suspending),
    }
}

fn in_state(mode: Mode, state: &'static State) -> Mode {
    Mode {
        state,
        latches: mode.latches & !FROM_AUTOSELECT,
        ..mode
    }
}

fn mode_after(mode: Mode, command: &Command) -> Mode {
    let from_autoselect = mode.state == &AUTOSELECT || mode.latches & FROM_AUTOSELECT != 0;
    let with_latches = |latches: u16| Mode { latches, ..mode };
    match command.kind {
        Kind::ReadStatus => Mode {
            shows_register: true,
            ..mode
        },
        Kind::ClearStatus => mode,
        Kind::CfiQuery if from_autoselect => Mode {
            state: &CFI,
            ..with_latches(mode.latches | FROM_AUTOSELECT)
        },
        Kind::Reset if mode.state == &CFI && from_autoselect => in_state(mode, &AUTOSELECT),
        Kind::Reset if mode.state == &BYPASS => mode,
        Kind::Reset => in_state(with_latches(mode.latches & !(ERRORS as u16)), &READ),
        Kind::Configure if mode.state == &PPB_LOCK => with_latches(mode.latches | FROZEN),
        Kind::Configure if command.sets == Some(Setting::Latch) => {
            with_latches(mode.latches & !FROZEN)
        }
        _ if command.sets.is_some() => mode,
        Kind::Autoselect
        | Kind::CfiQuery
        | Kind::SectorProtect
        | Kind::SectorUnprotect
        | Kind::UnlockBypass
        | Kind::BypassReset
        | Kind::EnterMode
        | Kind::ExitMode => in_state(
            mode,
            command.slots.last().map_or(&READ, |slot| slot.leads_to),
        ),
        // A chip that obeys a six-cycle erase cannot have been in bypass.
        Kind::SectorErase | Kind::ChipErase if command.is_unlocked() => in_state(mode, &READ),
        _ if mode.state == &BYPASS => mode,
        _ => in_state(mode, &READ),
    }
}
