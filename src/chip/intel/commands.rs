//! The command table. It is the only place that spells the commands out.

use std::sync::LazyLock;

use enumset::enum_set;

use super::STATUS;
use crate::chip::rows::{self, code, operand};
use crate::chip::state::*;
use crate::chip::{Action, Area, At, Carries, Command, Kind, Setting, Slot, Table};
use crate::part::Feature;

pub static TABLE: LazyLock<Table> = LazyLock::new(|| Table::new(ROWS));

const DATA_CYCLE: Slot = operand(Carries::Data, At::Cell, "data", &PROGRAMMING);
const LOCK_CYCLE: Slot = code(0x60, At::Anywhere, "set-up", &SETTING_SETUP);
const SUSPEND_CYCLE: Slot = code(0xB0, At::Anywhere, "suspend", &SUSPENDING);

/// No FFh is needed between commands.
static IDLE: &[&State] = &[
    &READ,
    &STATUS,
    &AUTOSELECT,
    &CFI,
    &SUSPENDED,
    &PROGRAM_SUSPENDED,
];

static ROWS: &[Command] = &[
    Command {
        statement: Some("program"),
        slots: &[
            code(0x40, At::Anywhere, "set-up", &PROGRAM_SETUP),
            DATA_CYCLE,
        ],
        ..row(Kind::Program, "program", Action::Start)
    },
    Command {
        slots: &[
            code(0x10, At::Anywhere, "set-up", &PROGRAM_SETUP),
            DATA_CYCLE,
        ],
        ..row(Kind::Program, "program", Action::Start)
    },
    Command {
        statement: Some("buffer"),
        slots: &[
            code(0xE8, At::Sector, "set-up", &BUFFER_LOAD),
            operand(Carries::Count, At::Sector, "load", &BUFFER_LOAD),
            operand(Carries::Cells, At::Run, "load", &BUFFER_LOAD),
            code(0xD0, At::Anywhere, "confirm", &PROGRAMMING),
        ],
        needs: enum_set!(Feature::WriteBuffer),
        ..row(Kind::BufferProgram, "buffer program", Action::Start)
    },
    Command {
        slots: &[
            code(0x20, At::Anywhere, "set-up", &ERASE_SETUP),
            code(0xD0, At::Sector, "confirm", &ERASING),
        ],
        ..row(Kind::SectorErase, "block erase", Action::Start)
    },
    Command {
        statement: Some("erase chip"),
        slots: &[
            code(0x30, At::Anywhere, "set-up", &ERASE_SETUP),
            code(0xD0, At::Anywhere, "confirm", &ERASING),
        ],
        needs: enum_set!(Feature::ChipErase),
        ..row(Kind::ChipErase, "chip erase", Action::Start)
    },
    Command {
        statement: Some("reset"),
        slots: &[code(0xFF, At::Anywhere, "read array", &READ)],
        ..row(Kind::Reset, "read array", Action::Switch)
    },
    Command {
        statement: Some("status"),
        slots: &[code(0x70, At::Anywhere, "read status", &STATUS)],
        taken_in: &[
            &READ,
            &STATUS,
            &AUTOSELECT,
            &CFI,
            &SUSPENDED,
            &PROGRAM_SUSPENDED,
            &PROGRAMMING,
            &ERASING,
            &SUSPENDING,
            &SETTING,
            &BUSY,
        ],
        ..row(Kind::ReadStatus, "status read", Action::Switch)
    },
    Command {
        statement: Some("clear"),
        slots: &[code(0x50, At::Anywhere, "clear status", &SAME)],
        ..row(Kind::ClearStatus, "status clear", Action::Switch)
    },
    Command {
        statement: Some("autoselect"),
        slots: &[code(0x90, At::Anywhere, "read ID", &AUTOSELECT)],
        ..row(Kind::Autoselect, "ID read", Action::Switch)
    },
    Command {
        statement: Some("query"),
        slots: &[code(0x98, At::Anywhere, "CFI query", &CFI)],
        needs: enum_set!(Feature::Cfi),
        ..row(Kind::CfiQuery, "CFI query", Action::Switch)
    },
    Command {
        statement: Some("suspend"),
        slots: &[SUSPEND_CYCLE],
        taken_in: &[&ERASING],
        needs: enum_set!(Feature::EraseSuspend),
        ..row(Kind::EraseSuspend, "erase suspend", Action::Suspend)
    },
    Command {
        statement: Some("suspend"),
        slots: &[SUSPEND_CYCLE],
        taken_in: &[&PROGRAMMING],
        needs: enum_set!(Feature::ProgramSuspend),
        ..row(Kind::ProgramSuspend, "program suspend", Action::Suspend)
    },
    Command {
        statement: Some("resume"),
        slots: &[code(0xD0, At::Anywhere, "resume", &ERASING)],
        needs: enum_set!(Feature::EraseSuspend),
        ..row(Kind::EraseResume, "erase resume", Action::Resume)
    },
    Command {
        statement: Some("resume"),
        slots: &[code(0xD0, At::Anywhere, "resume", &PROGRAMMING)],
        needs: enum_set!(Feature::ProgramSuspend),
        ..row(Kind::ProgramResume, "program resume", Action::Resume)
    },
    // Stored lock bits take time to change, and one unlock clears them all.
    Command {
        statement: Some("lock"),
        slots: &[LOCK_CYCLE, code(0x01, At::Sector, "lock", &SETTING)],
        ..stored(
            Setting::Protect,
            row(Kind::SectorProtect, "block lock", Action::Start),
        )
    },
    Command {
        statement: Some("unlock"),
        slots: &[LOCK_CYCLE, code(0xD0, At::Sector, "unlock", &SETTING)],
        ..stored(
            Setting::UnprotectAll,
            row(Kind::SectorUnprotect, "unlock of all blocks", Action::Start),
        )
    },
    Command {
        slots: &[
            LOCK_CYCLE,
            code(0xF1, At::Anywhere, "master lock", &SETTING),
        ],
        ..stored(
            Setting::Latch,
            row(Kind::Configure, "master lock", Action::Start),
        )
    },
    Command {
        slots: &[
            code(0xB8, At::Anywhere, "set-up", &SETTING_SETUP),
            operand(Carries::Data, At::Anywhere, "STS mode", &STATUS),
        ],
        ..stored(
            Setting::Latch,
            row(Kind::Configure, "STS configuration", Action::Switch),
        )
    },
    Command {
        statement: Some("lock"),
        slots: &[LOCK_CYCLE, code(0x01, At::Sector, "lock", &STATUS)],
        ..instant(
            Setting::Lock,
            row(Kind::SectorProtect, "block lock", Action::Switch),
        )
    },
    Command {
        statement: Some("unlock"),
        slots: &[LOCK_CYCLE, code(0xD0, At::Sector, "unlock", &STATUS)],
        ..instant(
            Setting::Unlock,
            row(Kind::SectorUnprotect, "block unlock", Action::Switch),
        )
    },
    Command {
        statement: Some("lock down"),
        slots: &[LOCK_CYCLE, code(0x2F, At::Sector, "lock down", &STATUS)],
        ..instant(
            Setting::LockDown,
            row(Kind::LockDown, "lock-down", Action::Switch),
        )
    },
    Command {
        slots: &[LOCK_CYCLE, code(0x03, At::Anywhere, "configure", &READ)],
        ..instant(
            Setting::Latch,
            row(Kind::Configure, "read configuration", Action::Switch),
        )
    },
    Command {
        statement: Some("otp"),
        slots: &[
            code(0xC0, At::Anywhere, "set-up", &SETTING_SETUP),
            Slot {
                leads_to: &SETTING,
                ..DATA_CYCLE
            },
        ],
        needs: enum_set!(Feature::Otp),
        sets: Some(Setting::Store(Area::OneTime)),
        ..row(Kind::OtpProgram, "OTP program", Action::Start)
    },
    Command {
        statement: Some("blank check"),
        slots: &[
            code(0xBC, At::Anywhere, "set-up", &SETTING_SETUP),
            code(0xD0, At::Sector, "confirm", &SETTING),
        ],
        needs: enum_set!(Feature::BlankCheck),
        sets: Some(Setting::BlankCheck),
        ..row(Kind::BlankCheck, "blank check", Action::Start)
    },
];

const fn row(kind: Kind, noun: &'static str, action: Action) -> Command {
    Command {
        taken_in: IDLE,
        ..rows::row(kind, noun, action)
    }
}

const fn stored(setting: Setting, command: Command) -> Command {
    Command {
        needs: enum_set!(Feature::StoredLocks),
        sets: Some(setting),
        ..command
    }
}

const fn instant(setting: Setting, command: Command) -> Command {
    Command {
        needs: enum_set!(Feature::InstantLocks),
        sets: Some(setting),
        ..command
    }
}
