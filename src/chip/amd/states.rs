//! The states of an AMD-style chip, and the ways between them that no command gives.

use enumset::enum_set;

use crate::chip::Area;
use crate::chip::StateGroup::{Query, Sequence, Shortcut, Stuck, Working};
use crate::chip::state::*;
use crate::part::Feature;

pub static ERASE_WINDOW: State = State::new("erase-window", "Erase window", "Window", Working)
    .needing(enum_set!(Feature::EraseWindow));
pub static BYPASS: State = State::new("bypass", "Unlock bypass", "Bypass", Shortcut)
    .needing(enum_set!(Feature::UnlockBypass));
pub static BYPASS_EXIT: State = State::new("bypass-exit", "Leaving bypass", "Leaving", Sequence)
    .needing(enum_set!(Feature::UnlockBypass));
pub static ABORTED: State = State::new("aborted", "Buffer aborted", "Aborted", Stuck)
    .needing(enum_set!(Feature::WriteBuffer));
pub static PROTECT: State = State::new(
    "protect",
    "Protect algorithm",
    "Protect",
    Query(Codes::Protection),
)
.needing(enum_set!(Feature::InSystemProtect));
pub static FAILED: State =
    State::new("failed", "Failed (DQ5)", "Failed", Stuck).needing(enum_set!(Feature::Dq5));

pub static SECURED: State = State::new(
    "secured",
    "Secured silicon",
    "Secured",
    Query(Codes::Area(Area::OneTime)),
);
pub static PPB: State = State::new("ppb", "PPB command set", "PPB", Query(Codes::Locks));
pub static DYB: State = State::new("dyb", "DYB command set", "DYB", Query(Codes::Locks));
pub static PPB_LOCK: State =
    State::new("ppb-lock", "PPB lock set", "PPB lock", Query(Codes::Latch));
pub static LOCK_REGISTER: State = State::new(
    "lock-register",
    "Lock register set",
    "Lock reg",
    Query(Codes::Area(Area::LockRegister)),
);
pub static PASSWORD: State = State::new(
    "password",
    "Password set",
    "Password",
    Query(Codes::Area(Area::Password)),
);
pub static LEAVING: State = State::new("leaving", "Leaving the mode", "Leaving", Sequence);

pub static ALL: &[&State] = &[
    &UNLOCK_1,
    &UNLOCK_2,
    &PROGRAM_SETUP,
    &PROGRAMMING,
    &ERASE_SETUP,
    &ERASE_UNLOCK_1,
    &ERASE_UNLOCK_2,
    &ERASE_WINDOW,
    &ERASING,
    &SUSPENDING,
    &SUSPENDED,
    &AUTOSELECT,
    &CFI,
    &BYPASS,
    &BYPASS_EXIT,
    &BUFFER_LOAD,
    &ABORTED,
    &PROTECT,
    &FAILED,
    &PROGRAM_SUSPENDED,
    &SECURED,
    &PPB,
    &SETTING_SETUP,
    &SETTING,
    &LEAVING,
    &DYB,
    &PPB_LOCK,
    &LOCK_REGISTER,
    &PASSWORD,
];

pub static OWN_EDGES: &[Edge] = &[
    edge(&PROGRAMMING, "done", &READ),
    edge(&PROGRAMMING, "DQ5", &FAILED),
    edge(&ERASE_WINDOW, "shut", &ERASING),
    edge(&ERASING, "done", &READ),
    edge(&ERASING, "DQ5", &FAILED),
    edge(&SUSPENDING, "halt", &SUSPENDED),
    edge(&SUSPENDING, "halt", &PROGRAM_SUSPENDED),
    edge(&SETTING, "done", &PPB),
    edge(&SETTING, "done", &SECURED),
    edge(&BUFFER_LOAD, "wrong", &ABORTED),
    edge(&HELD, "release", &READ),
];
