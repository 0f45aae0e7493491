//! The states of a chip as people name them. Each family lists its own.

use enumset::{EnumSet, enum_set};

use super::Area;
use crate::part::{Feature, Part};

/// A state is a `static`, and equal only to itself.
#[derive(Debug)]
pub struct State {
    /// Its name in lessons, searches and breakpoints.
    pub name: &'static str,
    pub title: &'static str,
    /// A few letters for a box in the state graph.
    pub label: &'static str,
    pub group: StateGroup,
    /// What a part must have to enter it.
    pub needs: EnumSet<Feature>,
}

/// What code that knows no family may know about a state.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StateGroup {
    /// Reads give the array.
    Array,
    /// Reads give the array, and commands need fewer writes.
    Shortcut,
    /// Reads give codes.
    Query(Codes),
    /// Reads give the status register.
    Register,
    /// Between the writes of a command.
    Sequence,
    Working,
    Suspended,
    /// An operation went wrong, and the chip waits to be told so.
    Stuck,
    /// Not known, or not running at all.
    Absent,
}

/// The codes that a query mode shows in place of the array.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Codes {
    Ids,
    Cfi,
    Protection,
    /// For each sector, a bit that is 0 if it is protected.
    Locks,
    /// One bit for the whole chip.
    Latch,
    Area(Area),
}

impl PartialEq for State {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other)
    }
}

impl Eq for State {}

impl State {
    pub const fn new(
        name: &'static str,
        title: &'static str,
        label: &'static str,
        group: StateGroup,
    ) -> Self {
        Self {
            name,
            title,
            label,
            group,
            needs: EnumSet::empty(),
        }
    }

    pub const fn needing(self, needs: EnumSet<Feature>) -> Self {
        Self { needs, ..self }
    }

    /// Every state of every family.
    pub fn all() -> impl Iterator<Item = &'static Self> {
        let mut all = vec![&UNKNOWN, &READ];
        for state in super::FAMILIES.iter().flat_map(|family| family.states()) {
            if !all.contains(state) {
                all.push(state);
            }
        }
        all.into_iter().chain([&BUSY, &HELD])
    }

    pub fn named(name: &str) -> Option<&'static Self> {
        Self::all().find(|state| state.name.eq_ignore_ascii_case(name))
    }

    pub fn is_on(&self, part: &Part) -> bool {
        part.features.is_superset(self.needs)
    }

    /// Whether it lays something else over the array, until an exit command of its own.
    pub fn has_own_commands(&self) -> bool {
        matches!(
            self.codes(),
            Some(Codes::Locks | Codes::Latch | Codes::Area(_))
        )
    }

    pub fn codes(&self) -> Option<Codes> {
        match self.group {
            StateGroup::Query(codes) => Some(codes),
            _ => None,
        }
    }
}

/// Where every chip starts.
pub static READ: State = State::new("read", "Read array", "Read", StateGroup::Array);
/// Nothing in the capture has shown the state yet.
pub static UNKNOWN: State = State::new("unknown", "Not known yet", "?", StateGroup::Absent);
/// Busy with a command that the capture does not hold.
pub static BUSY: State = State::new("busy", "Busy", "Busy", StateGroup::Working);
/// RESET# is low, or the supply is.
pub static HELD: State = State::new("reset", "Held in reset", "Reset", StateGroup::Absent);

/// Where a write leads that changes no state.
pub static SAME: State = State::new("same", "As before", "Same", StateGroup::Absent);

// The states that several families have.
pub static UNLOCK_1: State = State::new("unlock-1", "Unlock 1", "Unlock 1", StateGroup::Sequence);
pub static UNLOCK_2: State = State::new("unlock-2", "Unlock 2", "Unlock 2", StateGroup::Sequence);
pub static PROGRAM_SETUP: State = State::new(
    "program-setup",
    "Program set-up",
    "Program",
    StateGroup::Sequence,
);
pub static PROGRAMMING: State = State::new(
    "programming",
    "Programming",
    "Programming",
    StateGroup::Working,
);
pub static ERASE_SETUP: State =
    State::new("erase-setup", "Erase set-up", "Erase", StateGroup::Sequence);
pub static ERASE_UNLOCK_1: State = State::new(
    "erase-unlock-1",
    "Erase unlock 1",
    "Unlock 3",
    StateGroup::Sequence,
);
pub static ERASE_UNLOCK_2: State = State::new(
    "erase-unlock-2",
    "Erase unlock 2",
    "Unlock 4",
    StateGroup::Sequence,
);
pub static ERASING: State = State::new("erasing", "Erasing", "Erasing", StateGroup::Working);
pub static SUSPENDING: State = State::new(
    "suspending",
    "Suspending",
    "Suspending",
    StateGroup::Working,
)
.needing(enum_set!(Feature::EraseSuspend));
pub static SUSPENDED: State = State::new(
    "suspended",
    "Erase suspended",
    "Suspended",
    StateGroup::Suspended,
)
.needing(enum_set!(Feature::EraseSuspend));
pub static AUTOSELECT: State = State::new(
    "autoselect",
    "Autoselect",
    "Autoselect",
    StateGroup::Query(Codes::Ids),
)
.needing(enum_set!(Feature::Ids));
pub static CFI: State = State::new("cfi", "CFI query", "CFI", StateGroup::Query(Codes::Cfi))
    .needing(enum_set!(Feature::Cfi));
pub static BUFFER_LOAD: State = State::new(
    "buffer-load",
    "Loading buffer",
    "Loading",
    StateGroup::Sequence,
)
.needing(enum_set!(Feature::WriteBuffer));
pub static PROGRAM_SUSPENDED: State = State::new(
    "program-suspended",
    "Program suspended",
    "Paused",
    StateGroup::Suspended,
)
.needing(enum_set!(Feature::ProgramSuspend));
pub static SETTING_SETUP: State = State::new(
    "setting-setup",
    "Setting set-up",
    "Set",
    StateGroup::Sequence,
);
/// Busy with something other than the array: a lock bit, say.
pub static SETTING: State = State::new(
    "setting",
    "Changing a setting",
    "Setting",
    StateGroup::Working,
);

pub const fn edge(from: &'static State, cause: &'static str, to: &'static State) -> Edge {
    let cause = Cause::Other(cause);
    Edge { from, to, cause }
}

/// A way from one state to another.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Edge {
    pub from: &'static State,
    pub to: &'static State,
    pub cause: Cause,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cause {
    /// A write with this code.
    Code(u8),
    /// Anything else, in a word: "data", "done".
    Other(&'static str),
}

impl std::fmt::Display for Cause {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Code(code) => write!(f, "{code:02X}"),
            Self::Other(word) => f.write_str(word),
        }
    }
}
