//! The command table. It is the only place that spells the commands out.

use std::sync::LazyLock;

use enumset::{EnumSet, enum_set};

use super::states::*;
use crate::chip::rows::{ERASE_CYCLE, anywhere, code, operand, row, twice_unlocked, unlocked};
use crate::chip::state::*;
use crate::chip::{Action, Area, At, Carries, Command, Kind, Setting, Slot, Table};
use crate::part::Feature;

pub static TABLE: LazyLock<Table> = LazyLock::new(|| Table::new(ROWS));

/// The index lines of the protect algorithm: A1 high and A0 low, with A6 low to protect and high to unprotect.
const TO_PROTECT: At = At::SectorIndex {
    value: 0x02,
    mask: 0x43,
};
const TO_UNPROTECT: At = At::SectorIndex {
    value: 0x42,
    mask: 0x43,
};

const PROGRAM_CYCLE: Slot = code(0xA0, At::FirstUnlock, "set-up", &PROGRAM_SETUP);
const DATA_CYCLE: Slot = operand(Carries::Data, At::Cell, "data", &PROGRAMMING);
const SECTOR_CYCLE: Slot = code(0x30, At::Sector, "sector", &ERASE_WINDOW);
const CHIP_CYCLE: Slot = code(0x10, At::FirstUnlock, "chip erase", &ERASING);
const BUFFER_CYCLE: Slot = code(0x25, At::Sector, "set-up", &BUFFER_LOAD);
const COUNT_CYCLE: Slot = operand(Carries::Count, At::Sector, "load", &BUFFER_LOAD);
const CELL_CYCLES: Slot = operand(Carries::Cells, At::Cell, "load", &BUFFER_LOAD);
const CONFIRM_CYCLE: Slot = code(0x29, At::Sector, "confirm", &PROGRAMMING);
const RESET_CYCLE: Slot = code(0xF0, At::Anywhere, "reset", &READ);

const SET_CYCLE: Slot = code(0xA0, At::Anywhere, "set-up", &SETTING_SETUP);
const SETTING_CYCLE: Slot = Slot {
    leads_to: &SETTING,
    ..DATA_CYCLE
};
const EXIT_CYCLE: Slot = code(0x00, At::Anywhere, "exit", &READ);
const PASSWORD_CYCLE: Slot = code(0x25, At::Anywhere, "set-up", &SETTING_SETUP);
const FOUR_CYCLE: Slot = code(0x03, At::Anywhere, "count", &SETTING_SETUP);
const WORD: Slot = operand(Carries::Data, At::Cell, "password", &SETTING_SETUP);
const UNLOCK_CYCLE: Slot = code(0x29, At::Anywhere, "confirm", &SETTING);

static QUERYING: &[&State] = &[&READ, &SUSPENDED, &PROGRAM_SUSPENDED, &AUTOSELECT, &CFI];
static IN_SECURED: &[&State] = &[&SECURED];
static IN_PPB: &[&State] = &[&PPB];
static IN_DYB: &[&State] = &[&DYB];
static IN_PPB_LOCK: &[&State] = &[&PPB_LOCK];
static IN_LOCK_REGISTER: &[&State] = &[&LOCK_REGISTER];
static IN_PASSWORD: &[&State] = &[&PASSWORD];
static IN_ANY_SET: &[&State] = &[&PPB, &DYB, &PPB_LOCK, &LOCK_REGISTER, &PASSWORD];
static IN_PROGRAM: &[&State] = &[&PROGRAMMING];
static IN_PROGRAM_SUSPEND: &[&State] = &[&PROGRAM_SUSPENDED];

/// The order is that of the hints on what may come next. Programs lead, since nearly every command is one.
static ROWS: &[Command] = &[
    Command {
        statement: Some("program"),
        slots: unlocked![PROGRAM_CYCLE, DATA_CYCLE],
        taken_in: &[&READ, &SUSPENDED],
        ..row(Kind::Program, "program", Action::Start)
    },
    Command {
        statement: Some("bypass program"),
        slots: &[anywhere(PROGRAM_CYCLE), DATA_CYCLE],
        taken_in: &[&BYPASS],
        needs: enum_set!(Feature::UnlockBypass),
        ..row(Kind::BypassProgram, "bypass program", Action::Start)
    },
    Command {
        slots: twice_unlocked![SECTOR_CYCLE],
        unless: enum_set!(Feature::SectorErase50 | Feature::ChipEraseOnly),
        ..row(Kind::SectorErase, "sector erase", Action::Start)
    },
    Command {
        statement: Some("erase chip"),
        slots: twice_unlocked![CHIP_CYCLE],
        ..row(Kind::ChipErase, "chip erase", Action::Start)
    },
    Command {
        slots: &[anywhere(ERASE_CYCLE), SECTOR_CYCLE],
        taken_in: &[&BYPASS],
        needs: enum_set!(Feature::BypassErase),
        ..row(Kind::SectorErase, "sector erase", Action::Start)
    },
    Command {
        slots: &[anywhere(ERASE_CYCLE), anywhere(CHIP_CYCLE)],
        taken_in: &[&BYPASS],
        needs: enum_set!(Feature::BypassErase),
        ..row(Kind::ChipErase, "chip erase", Action::Start)
    },
    Command {
        statement: Some("autoselect"),
        slots: unlocked![code(0x90, At::FirstUnlock, "autoselect", &AUTOSELECT),],
        taken_in: QUERYING,
        ..row(Kind::Autoselect, "autoselect", Action::Switch)
    },
    Command {
        statement: Some("bypass"),
        slots: unlocked![code(0x20, At::FirstUnlock, "unlock bypass", &BYPASS),],
        needs: enum_set!(Feature::UnlockBypass),
        ..row(Kind::UnlockBypass, "unlock bypass", Action::Switch)
    },
    Command {
        statement: Some("bypass reset"),
        slots: &[
            code(0x90, At::Anywhere, "set-up", &BYPASS_EXIT),
            code(0x00, At::Anywhere, "bypass reset", &READ),
        ],
        taken_in: &[&BYPASS],
        needs: enum_set!(Feature::UnlockBypass),
        ..row(Kind::BypassReset, "bypass reset", Action::Switch)
    },
    Command {
        statement: Some("buffer"),
        slots: unlocked![BUFFER_CYCLE, COUNT_CYCLE, CELL_CYCLES, CONFIRM_CYCLE,],
        taken_in: &[&READ, &SUSPENDED],
        needs: enum_set!(Feature::WriteBuffer),
        ..row(Kind::BufferProgram, "buffer program", Action::Start)
    },
    Command {
        slots: &[BUFFER_CYCLE, COUNT_CYCLE, CELL_CYCLES, CONFIRM_CYCLE],
        taken_in: &[&BYPASS],
        needs: enum_set!(Feature::WriteBuffer | Feature::UnlockBypass),
        ..row(Kind::BufferProgram, "buffer program", Action::Start)
    },
    Command {
        slots: &[SECTOR_CYCLE],
        taken_in: &[&ERASE_WINDOW],
        needs: enum_set!(Feature::EraseWindow),
        ..row(Kind::SectorErase, "further sector", Action::Extend)
    },
    Command {
        statement: Some("resume"),
        slots: &[code(0x30, At::Anywhere, "resume", &ERASING)],
        taken_in: &[&SUSPENDED],
        needs: enum_set!(Feature::EraseSuspend),
        ..row(Kind::EraseResume, "erase resume", Action::Resume)
    },
    Command {
        statement: Some("query"),
        slots: &[code(0x98, At::Query, "CFI query", &CFI)],
        taken_in: QUERYING,
        needs: enum_set!(Feature::Cfi),
        unless: enum_set!(Feature::OnlyUnlockedCfi),
        ..row(Kind::CfiQuery, "CFI query", Action::Switch)
    },
    Command {
        statement: Some("suspend"),
        slots: &[code(0xB0, At::Anywhere, "suspend", &SUSPENDING)],
        taken_in: &[&ERASING, &ERASE_WINDOW],
        needs: enum_set!(Feature::EraseSuspend),
        ..row(Kind::EraseSuspend, "erase suspend", Action::Suspend)
    },
    // 60h starts a pulse and 40h ends it. The first pulse follows a 60h anywhere; a 40h alone only verifies.
    protect(&[pulse(At::Anywhere), pulse(TO_PROTECT), verify(TO_PROTECT)]),
    protect(&[pulse(TO_PROTECT), verify(TO_PROTECT)]),
    protect(&[verify(TO_PROTECT)]),
    unprotect(&[
        pulse(At::Anywhere),
        pulse(TO_UNPROTECT),
        verify(TO_UNPROTECT),
    ]),
    unprotect(&[pulse(TO_UNPROTECT), verify(TO_UNPROTECT)]),
    unprotect(&[verify(TO_UNPROTECT)]),
    Command {
        statement: Some("reset abort"),
        slots: unlocked![code(0xF0, At::FirstUnlock, "abort reset", &READ),],
        taken_in: &[&ABORTED],
        needs: enum_set!(Feature::WriteBuffer),
        ..row(Kind::Reset, "abort reset", Action::Clear)
    },
    Command {
        statement: Some("reset"),
        slots: &[RESET_CYCLE],
        taken_in: &[
            &READ,
            &SUSPENDED,
            &PROGRAM_SUSPENDED,
            &AUTOSELECT,
            &CFI,
            &PROTECT,
            &FAILED,
        ],
        cuts_in: true,
        ..row(Kind::Reset, "reset", Action::Clear)
    },
    // Parts with sectors and blocks. Which of 30h and 50h erases which depends on the part.
    Command {
        slots: twice_unlocked![code(0x50, At::Sector, "sector", &ERASING)],
        needs: enum_set!(Feature::SectorErase50),
        ..row(Kind::SectorErase, "sector erase", Action::Start)
    },
    Command {
        statement: Some("erase block"),
        slots: twice_unlocked![code(0x50, At::Block, "block", &ERASING)],
        needs: enum_set!(Feature::BlockErase),
        unless: enum_set!(Feature::SectorErase50),
        ..row(Kind::SectorErase, "block erase", Action::Start)
    },
    Command {
        statement: Some("erase block"),
        slots: twice_unlocked![code(0x30, At::Block, "block", &ERASING)],
        needs: enum_set!(Feature::BlockErase | Feature::SectorErase50),
        ..row(Kind::SectorErase, "block erase", Action::Start)
    },
    Command {
        statement: Some("query"),
        slots: unlocked![code(0x98, At::FirstUnlock, "CFI query", &CFI)],
        taken_in: QUERYING,
        needs: enum_set!(Feature::Cfi | Feature::UnlockedCfi),
        ..row(Kind::CfiQuery, "CFI query", Action::Switch)
    },
    // The S29GL and its like.
    suspend_program(
        &[code(0xB0, At::Anywhere, "suspend", &SUSPENDING)],
        enum_set!(Feature::ProgramSuspend),
    ),
    resume_program(
        &[code(0x30, At::Anywhere, "resume", &PROGRAMMING)],
        enum_set!(Feature::ProgramSuspend),
    ),
    suspend_program(
        &[code(0x51, At::Anywhere, "suspend", &SUSPENDING)],
        enum_set!(Feature::ProgramSuspend | Feature::StatusRegister),
    ),
    resume_program(
        &[code(0x50, At::Anywhere, "resume", &PROGRAMMING)],
        enum_set!(Feature::ProgramSuspend | Feature::StatusRegister),
    ),
    Command {
        statement: Some("status"),
        slots: &[code(0x70, At::FirstUnlock, "read status", &SAME)],
        taken_in: &[
            &READ,
            &SUSPENDED,
            &PROGRAM_SUSPENDED,
            &PROGRAMMING,
            &ERASE_WINDOW,
            &ERASING,
            &SUSPENDING,
            &FAILED,
            &ABORTED,
            &BUSY,
            &SETTING,
            &SECURED,
            &PPB,
            &DYB,
            &PPB_LOCK,
            &LOCK_REGISTER,
            &PASSWORD,
        ],
        needs: enum_set!(Feature::StatusRegister),
        ..row(Kind::ReadStatus, "status read", Action::Switch)
    },
    Command {
        statement: Some("clear"),
        slots: &[code(0x71, At::FirstUnlock, "clear status", &SAME)],
        taken_in: &[
            &READ,
            &SUSPENDED,
            &PROGRAM_SUSPENDED,
            &FAILED,
            &ABORTED,
            &SECURED,
            &PPB,
            &DYB,
        ],
        needs: enum_set!(Feature::StatusRegister),
        ..row(Kind::ClearStatus, "status clear", Action::Clear)
    },
    Command {
        statement: Some("blank check"),
        slots: &[code(
            0x33,
            At::SectorIndex {
                value: 0x555,
                mask: 0x7FF,
            },
            "blank check",
            &SETTING,
        )],
        needs: enum_set!(Feature::BlankCheck),
        sets: Some(Setting::BlankCheck),
        ..row(Kind::BlankCheck, "blank check", Action::Start)
    },
    Command {
        taken_in: &[&READ, &SUSPENDED, &PROGRAM_SUSPENDED],
        ..enter(
            "enter secured",
            "secured silicon",
            enum_set!(Feature::SecuredSilicon),
            unlocked![code(0x88, At::FirstUnlock, "enter", &SECURED)],
        )
    },
    program_secured(
        "program",
        unlocked![
            code(0xA0, At::FirstUnlock, "set-up", &SETTING_SETUP),
            SETTING_CYCLE
        ],
    ),
    program_secured(
        "buffer",
        unlocked![
            BUFFER_CYCLE,
            COUNT_CYCLE,
            CELL_CYCLES,
            Slot {
                leads_to: &SETTING,
                ..CONFIRM_CYCLE
            }
        ],
    ),
    Command {
        statement: Some("exit"),
        slots: unlocked![code(0x90, At::FirstUnlock, "set-up", &LEAVING), EXIT_CYCLE],
        taken_in: &[&SECURED],
        needs: enum_set!(Feature::SecuredSilicon),
        ..row(Kind::ExitMode, "secured silicon exit", Action::Switch)
    },
    enter(
        "enter ppb",
        "PPB command set",
        enum_set!(Feature::ProtectionBits),
        unlocked![code(0xC0, At::FirstUnlock, "enter", &PPB)],
    ),
    enter(
        "enter dyb",
        "DYB command set",
        enum_set!(Feature::ProtectionBits),
        unlocked![code(0xE0, At::FirstUnlock, "enter", &DYB)],
    ),
    enter(
        "enter ppb-lock",
        "PPB lock command set",
        enum_set!(Feature::ProtectionBits),
        unlocked![code(0x50, At::FirstUnlock, "enter", &PPB_LOCK)],
    ),
    enter(
        "enter lock-register",
        "lock register command set",
        enum_set!(Feature::Password),
        unlocked![code(0x40, At::FirstUnlock, "enter", &LOCK_REGISTER)],
    ),
    enter(
        "enter password",
        "password command set",
        enum_set!(Feature::Password),
        unlocked![code(0x60, At::FirstUnlock, "enter", &PASSWORD)],
    ),
    Command {
        statement: Some("lock"),
        slots: &[SET_CYCLE, code(0x00, At::Sector, "protect", &SETTING)],
        ..in_set(
            IN_PPB,
            Setting::Protect,
            row(Kind::SectorProtect, "PPB program", Action::Start),
        )
    },
    Command {
        statement: Some("unlock all"),
        slots: &[
            code(0x80, At::Anywhere, "set-up", &SETTING_SETUP),
            code(0x30, At::Anywhere, "erase", &SETTING),
        ],
        ..in_set(
            IN_PPB,
            Setting::UnprotectAll,
            row(Kind::SectorUnprotect, "PPB erase", Action::Start),
        )
    },
    Command {
        statement: Some("lock"),
        slots: &[SET_CYCLE, code(0x00, At::Sector, "protect", &DYB)],
        ..in_set(
            IN_DYB,
            Setting::Lock,
            row(Kind::SectorProtect, "DYB set", Action::Switch),
        )
    },
    Command {
        statement: Some("unlock"),
        slots: &[SET_CYCLE, code(0x01, At::Sector, "unprotect", &DYB)],
        ..in_set(
            IN_DYB,
            Setting::Unlock,
            row(Kind::SectorUnprotect, "DYB clear", Action::Switch),
        )
    },
    Command {
        statement: Some("freeze"),
        slots: &[SET_CYCLE, code(0x00, At::Anywhere, "freeze", &PPB_LOCK)],
        ..in_set(
            IN_PPB_LOCK,
            Setting::Latch,
            row(Kind::Configure, "PPB lock", Action::Switch),
        )
    },
    Command {
        statement: Some("program"),
        slots: &[SET_CYCLE, SETTING_CYCLE],
        ..in_set(
            IN_LOCK_REGISTER,
            Setting::Store(Area::LockRegister),
            row(Kind::Configure, "lock register program", Action::Start),
        )
    },
    Command {
        statement: Some("program"),
        slots: &[SET_CYCLE, SETTING_CYCLE],
        ..in_set(
            IN_PASSWORD,
            Setting::Store(Area::Password),
            row(Kind::Configure, "password program", Action::Start),
        )
    },
    // Four words, or in byte mode eight bytes.
    password_unlock(&[
        PASSWORD_CYCLE,
        FOUR_CYCLE,
        WORD,
        WORD,
        WORD,
        WORD,
        UNLOCK_CYCLE,
    ]),
    password_unlock(&[
        PASSWORD_CYCLE,
        FOUR_CYCLE,
        WORD,
        WORD,
        WORD,
        WORD,
        WORD,
        WORD,
        WORD,
        WORD,
        UNLOCK_CYCLE,
    ]),
    Command {
        statement: Some("exit"),
        slots: &[code(0x90, At::Anywhere, "set-up", &LEAVING), EXIT_CYCLE],
        taken_in: IN_ANY_SET,
        needs: enum_set!(Feature::ProtectionBits),
        ..row(Kind::ExitMode, "command set exit", Action::Switch)
    },
    Command {
        slots: &[RESET_CYCLE],
        taken_in: &[&SECURED, &PPB, &DYB, &PPB_LOCK, &LOCK_REGISTER, &PASSWORD],
        needs: enum_set!(Feature::StatusRegister),
        ..row(Kind::Reset, "reset", Action::Clear)
    },
];

/// The codes of the protect algorithm, which a driver sends with pauses between them.
pub const PULSE_CODE: u8 = 0x60;
pub const VERIFY_CODE: u8 = 0x40;

static FROM_READ_OR_PROTECT: &[&State] = &[&READ, &PROTECT];

const fn protect(slots: &'static [Slot]) -> Command {
    Command {
        slots,
        taken_in: FROM_READ_OR_PROTECT,
        needs: enum_set!(Feature::InSystemProtect),
        needs_vid: true,
        ..row(Kind::SectorProtect, "sector protect", Action::Switch)
    }
}

const fn unprotect(slots: &'static [Slot]) -> Command {
    Command {
        kind: Kind::SectorUnprotect,
        noun: "sector unprotect",
        ..protect(slots)
    }
}

const fn pulse(at: At) -> Slot {
    code(PULSE_CODE, at, "set-up", &PROTECT)
}

const fn verify(at: At) -> Slot {
    code(VERIFY_CODE, at, "verify", &PROTECT)
}

const fn suspend_program(slots: &'static [Slot], needs: EnumSet<Feature>) -> Command {
    Command {
        statement: Some("suspend"),
        slots,
        taken_in: IN_PROGRAM,
        needs,
        ..row(Kind::ProgramSuspend, "program suspend", Action::Suspend)
    }
}

const fn resume_program(slots: &'static [Slot], needs: EnumSet<Feature>) -> Command {
    Command {
        statement: Some("resume"),
        slots,
        taken_in: IN_PROGRAM_SUSPEND,
        needs,
        ..row(Kind::ProgramResume, "program resume", Action::Resume)
    }
}

const fn enter(
    statement: &'static str,
    noun: &'static str,
    needs: EnumSet<Feature>,
    slots: &'static [Slot],
) -> Command {
    Command {
        statement: Some(statement),
        slots,
        needs,
        ..row(Kind::EnterMode, noun, Action::Switch)
    }
}

const fn program_secured(statement: &'static str, slots: &'static [Slot]) -> Command {
    Command {
        statement: Some(statement),
        slots,
        taken_in: IN_SECURED,
        needs: enum_set!(Feature::SecuredSilicon),
        sets: Some(Setting::Store(Area::OneTime)),
        ..row(Kind::OtpProgram, "secured silicon program", Action::Start)
    }
}

const fn in_set(set: &'static [&'static State], setting: Setting, command: Command) -> Command {
    Command {
        taken_in: set,
        needs: enum_set!(Feature::ProtectionBits),
        sets: Some(setting),
        ..command
    }
}

const fn password_unlock(slots: &'static [Slot]) -> Command {
    Command {
        slots,
        ..in_set(
            IN_PASSWORD,
            Setting::Latch,
            row(Kind::Configure, "password unlock", Action::Start),
        )
    }
}
