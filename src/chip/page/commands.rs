//! The command table. It is the only place that spells the commands out.

use std::sync::LazyLock;

use enumset::enum_set;

use super::{LOADING, WRITING};
use crate::chip::rows::{code, operand, row, twice_unlocked, unlocked};
use crate::chip::state::*;
use crate::chip::{Action, At, Carries, Command, Kind, Setting, Slot, Table};
use crate::part::Feature;

pub static TABLE: LazyLock<Table> = LazyLock::new(|| Table::new(ROWS));

const BYTE_CYCLE: Slot = operand(Carries::Data, At::Cell, "byte", &LOADING);
const ON_CYCLE: Slot = code(0xA0, At::FirstUnlock, "protected", &PROGRAM_SETUP);
const OFF_CYCLE: Slot = code(0x20, At::FirstUnlock, "unprotect", &PROGRAM_SETUP);

/// Bytes may follow either command of protection. If none does, the pause completes the shorter row.
static ROWS: &[Command] = &[
    Command {
        statement: Some("program"),
        slots: unlocked![ON_CYCLE, BYTE_CYCLE],
        ..row(Kind::PageWrite, "protected page write", Action::Start)
    },
    Command {
        slots: twice_unlocked![OFF_CYCLE, BYTE_CYCLE],
        ..row(
            Kind::PageWrite,
            "page write that ends protection",
            Action::Start,
        )
    },
    Command {
        statement: Some("sdp on"),
        slots: unlocked![ON_CYCLE],
        sets: Some(Setting::Latch),
        ..row(Kind::ProtectionOn, "protection command", Action::Start)
    },
    Command {
        statement: Some("sdp off"),
        slots: twice_unlocked![OFF_CYCLE],
        sets: Some(Setting::Latch),
        ..row(
            Kind::ProtectionOff,
            "command to end protection",
            Action::Start,
        )
    },
    Command {
        statement: Some("erase chip"),
        slots: twice_unlocked![code(0x10, At::FirstUnlock, "chip erase", &ERASING)],
        needs: enum_set!(Feature::ChipErase),
        ..row(Kind::ChipErase, "chip erase", Action::Start)
    },
    Command {
        statement: Some("autoselect"),
        slots: unlocked![code(0x90, At::FirstUnlock, "ID entry", &AUTOSELECT)],
        taken_in: &[&READ, &AUTOSELECT],
        needs: enum_set!(Feature::Ids),
        ..row(Kind::Autoselect, "ID entry", Action::Switch)
    },
    Command {
        slots: twice_unlocked![code(0x60, At::FirstUnlock, "ID entry", &AUTOSELECT)],
        taken_in: &[&READ, &AUTOSELECT],
        needs: enum_set!(Feature::Ids | Feature::LongIdEntry),
        ..row(Kind::Autoselect, "long ID entry", Action::Switch)
    },
    Command {
        statement: Some("reset"),
        slots: unlocked![code(0xF0, At::FirstUnlock, "ID exit", &READ)],
        taken_in: &[&READ, &AUTOSELECT],
        needs: enum_set!(Feature::Ids),
        ..row(Kind::Reset, "ID exit", Action::Switch)
    },
    Command {
        statement: Some("page"),
        slots: &[BYTE_CYCLE],
        ..row(Kind::PageWrite, "plain page write", Action::Start)
    },
    Command {
        slots: &[BYTE_CYCLE],
        taken_in: &[&LOADING],
        ..row(Kind::PageWrite, "further byte", Action::Extend)
    },
];

pub static OWN_EDGES: &[Edge] = &[
    edge(&LOADING, "pause", &WRITING),
    edge(&WRITING, "done", &READ),
    edge(&PROGRAM_SETUP, "pause", &WRITING),
    edge(&ERASING, "done", &READ),
    edge(&HELD, "release", &READ),
];
