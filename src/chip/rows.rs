//! What the families build their command tables from.

use enumset::EnumSet;

use super::state::{ERASE_SETUP, ERASE_UNLOCK_1, ERASE_UNLOCK_2, READ, UNLOCK_1, UNLOCK_2};
use super::{Action, At, Carries, Command, Kind, Slot, State};

pub const UNLOCK_1_CYCLE: Slot = Slot {
    short_label: Some("U1"),
    ..code(0xAA, At::FirstUnlock, "unlock 1", &UNLOCK_1)
};
pub const UNLOCK_2_CYCLE: Slot = Slot {
    short_label: Some("U2"),
    ..code(0x55, At::SecondUnlock, "unlock 2", &UNLOCK_2)
};
pub const ERASE_CYCLE: Slot = code(0x80, At::FirstUnlock, "set-up", &ERASE_SETUP);
pub const UNLOCK_3_CYCLE: Slot = Slot {
    leads_to: &ERASE_UNLOCK_1,
    ..UNLOCK_1_CYCLE
};
pub const UNLOCK_4_CYCLE: Slot = Slot {
    leads_to: &ERASE_UNLOCK_2,
    ..UNLOCK_2_CYCLE
};

/// The two unlock cycles, and then these slots.
macro_rules! unlocked {
    ($($slot:expr),* $(,)?) => {
        &[$crate::chip::rows::UNLOCK_1_CYCLE, $crate::chip::rows::UNLOCK_2_CYCLE, $($slot),*]
    };
}
pub(super) use unlocked;

/// An unlock, 80h, a second unlock, and then these slots.
macro_rules! twice_unlocked {
    ($($slot:expr),* $(,)?) => {
        $crate::chip::rows::unlocked![
            $crate::chip::rows::ERASE_CYCLE,
            $crate::chip::rows::UNLOCK_3_CYCLE,
            $crate::chip::rows::UNLOCK_4_CYCLE,
            $($slot),*
        ]
    };
}
pub(super) use twice_unlocked;

static FROM_READ: &[&State] = &[&READ];

/// A command that every part takes while it reads the array.
pub const fn row(kind: Kind, noun: &'static str, action: Action) -> Command {
    Command {
        kind,
        noun,
        action,
        statement: None,
        slots: &[],
        taken_in: FROM_READ,
        needs: EnumSet::empty(),
        unless: EnumSet::empty(),
        sets: None,
        needs_vid: false,
        cuts_in: false,
    }
}

pub const fn code(code: u8, at: At, label: &'static str, leads_to: &'static State) -> Slot {
    operand(Carries::Code(code), at, label, leads_to)
}

pub const fn operand(
    carries: Carries,
    at: At,
    label: &'static str,
    leads_to: &'static State,
) -> Slot {
    Slot {
        at,
        carries,
        label,
        short_label: None,
        leads_to,
    }
}

pub const fn anywhere(slot: Slot) -> Slot {
    Slot {
        at: At::Anywhere,
        ..slot
    }
}
