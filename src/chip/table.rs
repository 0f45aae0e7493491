//! A family's command table, and sets of its rows.

use std::ops::{BitAnd, BitOr, Sub};

use super::code_index::{CodeIndex, LEADING_WRITES};
use super::{Command, Kind, State};
use crate::signal::Cycle;

/// Some rows of one table.
#[derive(Clone, Copy)]
pub struct Commands {
    index: &'static CodeIndex,
    members: u64,
}

impl Commands {
    /// In the table's order.
    #[inline]
    pub fn iter(self) -> impl Iterator<Item = &'static Command> {
        let mut left = self.members;
        std::iter::from_fn(move || {
            let row = self.index.rows.get(left.trailing_zeros() as usize)?;
            left &= left - 1;
            Some(row)
        })
    }

    /// Those that pass a test.
    pub fn that(self, test: impl Fn(&Command) -> bool) -> Self {
        let mut members = 0;
        let mut left = self.members;
        while let Some(row) = self.index.rows.get(left.trailing_zeros() as usize) {
            members |= u64::from(test(row)) << left.trailing_zeros();
            left &= left - 1;
        }
        Self { members, ..self }
    }

    /// Without those that the codes of the first few `writes` rule out.
    #[inline]
    pub fn not_ruled_out_by(self, writes: &[Cycle]) -> Self {
        let leading = writes.iter().take(LEADING_WRITES).enumerate();
        leading.fold(self, |rows, (position, write)| {
            rows.not_ruled_out_at(position, write)
        })
    }

    /// Without those that need another code than this write's at a `position`, counted from 0.
    #[inline]
    pub fn not_ruled_out_at(self, position: usize, write: &Cycle) -> Self {
        let members = self.members & self.index.not_ruled_out_at(position, write);
        Self { members, ..self }
    }

    pub fn only(self, command: &Command) -> Self {
        let members = self.members & self.bit_of(command);
        Self { members, ..self }
    }

    pub fn none(self) -> Self {
        Self { members: 0, ..self }
    }

    pub fn is_empty(self) -> bool {
        self.members == 0
    }

    pub fn first(self) -> Option<&'static Command> {
        self.iter().next()
    }

    #[inline]
    pub fn contains(self, command: &Command) -> bool {
        self.members & self.bit_of(command) != 0
    }

    /// Zero for a row of another table.
    #[inline]
    fn bit_of(self, command: &Command) -> u64 {
        let offset = std::ptr::from_ref(command)
            .addr()
            .wrapping_sub(self.index.rows.as_ptr().addr());
        let index = offset / size_of::<Command>();
        if index < self.index.rows.len() {
            1 << index
        } else {
            0
        }
    }

    pub fn any(self, test: impl Fn(&Command) -> bool) -> bool {
        self.iter().any(test)
    }

    /// Whether a write has the code of the first write of one of them.
    #[inline]
    pub fn may_begin_with(self, write: &Cycle) -> bool {
        self.members & self.index.beginning_with(write.code()) != 0
    }

    /// Whether a write has the code of the last write of one of them.
    #[inline]
    pub fn may_end_with(self, write: &Cycle) -> bool {
        self.members & self.index.ending_with(write.code()) != 0
    }

    /// Whether a write has the code of any write of one of them.
    #[inline]
    pub fn has_code_of(self, write: &Cycle) -> bool {
        self.members & self.index.having(write.code()) != 0
    }
}

impl BitOr for Commands {
    type Output = Self;
    fn bitor(self, other: Self) -> Self {
        let members = self.members | other.members;
        Self { members, ..self }
    }
}

impl BitAnd for Commands {
    type Output = Self;
    fn bitand(self, other: Self) -> Self {
        let members = self.members & other.members;
        Self { members, ..self }
    }
}

impl Sub for Commands {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        let members = self.members & !other.members;
        Self { members, ..self }
    }
}

impl std::fmt::Debug for Commands {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_list()
            .entries(self.iter().map(|row| row.noun))
            .finish()
    }
}

/// A table, with the sets that are asked for at every command worked out once.
#[derive(Debug)]
pub struct Table {
    pub all: Commands,
    pub unlocked: Commands,
    pub shortcuts: Commands,
    pub needing_vid: Commands,
    pub cutting_in: Commands,
    pub resets: Commands,
    pub queries: Commands,
    /// Those that read or clear a status register, and of them those that read it.
    pub of_status: Commands,
    pub status_reads: Commands,
    pub programs: Commands,
    pub erases: Commands,
    pub buffered: Commands,
    pub extending: Commands,
    /// Those that enter a mode with commands of its own.
    pub entering: Commands,
    /// Those that start an operation with data alone.
    pub plain: Commands,
    /// Those that the chip takes once it has been powered up.
    pub ordinary: Commands,
    /// Those of the modes that have commands of their own, which mean nothing outside them.
    pub secluded: Commands,
    unlock_codes: Option<[u8; 2]>,
    by_state: Vec<(&'static State, Commands)>,
}

impl Table {
    /// Of at most 63 rows. Where several fit some writes, the earliest counts.
    pub fn new(rows: &'static [Command]) -> Self {
        let all = Commands {
            // A table is made once, and lives as long as its rows.
            index: Box::leak(Box::new(CodeIndex::new(rows))),
            members: (1 << rows.len()) - 1,
        };
        let mut by_state: Vec<(&'static State, Commands)> = Vec::new();
        for state in rows.iter().flat_map(|row| row.taken_in) {
            if by_state.iter().all(|(listed, _)| listed != state) {
                by_state.push((state, all.that(|row| row.taken_in.contains(state))));
            }
        }
        let secluded = all.that(|row| row.taken_in.iter().all(|state| state.has_own_commands()));
        let unlocked = all.that(Command::is_unlocked) - secluded;
        Self {
            all,
            unlocked,
            unlock_codes: unlocked.first().and_then(first_two_codes),
            secluded,
            shortcuts: all.that(Command::is_shortcut),
            needing_vid: all.that(|row| row.needs_vid),
            cutting_in: all.that(|row| row.cuts_in),
            resets: all.that(|row| row.kind == Kind::Reset) - secluded,
            queries: all.that(|row| row.kind.is_query()),
            of_status: all.that(|row| row.kind.is_of_status()),
            status_reads: all.that(|row| row.kind == Kind::ReadStatus),
            programs: all.that(|row| row.kind.is_program()),
            erases: all.that(|row| row.kind.is_erase()),
            buffered: all.that(|row| row.cells_slot().is_some()) - secluded,
            extending: all.that(|row| row.action == super::Action::Extend),
            entering: all.that(|row| row.kind == Kind::EnterMode),
            plain: all.that(|row| row.is_plain() && row.action == super::Action::Start),
            ordinary: all.that(|row| row.taken_in.contains(&&super::state::READ)),
            by_state,
        }
    }

    #[inline]
    pub fn taken_in(&self, state: &State) -> Commands {
        self.by_state
            .iter()
            .find(|(listed, _)| *listed == state)
            .map_or(self.all.none(), |(_, commands)| *commands)
    }

    /// The codes of the two unlock cycles, if the family has them.
    pub fn unlock_codes(&self) -> Option<[u8; 2]> {
        self.unlock_codes
    }
}

fn first_two_codes(row: &Command) -> Option<[u8; 2]> {
    let [first, second] = row.slots.first_chunk()?;
    Some([first.code()?, second.code()?])
}
