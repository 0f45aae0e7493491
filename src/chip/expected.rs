//! The writes that a chip would take next, read off its command table.

use std::fmt;

use super::{At, Command, Commands, Dialect, Parse, Slot, parse};
use crate::signal::{Cycle, Width};

/// A write that the chip would take next.
#[derive(Clone, Copy, Debug)]
pub struct Expected {
    /// None for an address of the host's choice.
    pub addr: Option<u32>,
    /// None for any data.
    pub code: Option<u8>,
    /// The commands that it leads to.
    pub commands: Commands,
    picks_sector: bool,
}

impl Expected {
    /// What may follow the `pending` writes, in the table's order.
    pub fn after(pending: &[Cycle], dialect: &Dialect, width: Width) -> Vec<Self> {
        let mut choices: Vec<Self> = Vec::new();
        for command in dialect.allowed.iter() {
            let Some(slot) = next_slot(command, pending, dialect) else {
                continue;
            };
            let choice = Self::filling(slot, command, dialect, width);
            if choice.code.is_none() {
                // Data is never taken for a command, whatever it looks like.
                return vec![choice];
            }
            match choices.iter_mut().find(|other| other.code == choice.code) {
                Some(same) => same.commands = same.commands | choice.commands,
                None => choices.push(choice),
            }
        }
        choices
    }

    fn filling(slot: &Slot, command: &Command, dialect: &Dialect, width: Width) -> Self {
        let addr = match slot.at {
            At::SectorIndex { value, .. } => Some(dialect.part.index_address(value, width)),
            _ => dialect.unlock.and_then(|unlock| slot.fixed_address(unlock)),
        };
        Self {
            addr,
            code: slot.code(),
            commands: dialect.allowed.only(command),
            picks_sector: matches!(slot.at, At::Sector | At::Block) && command.kind.is_erase(),
        }
    }

    /// "AAh at 555h, 98h at 55h or F0h", so worded that no code seems to share the address of the one after it.
    pub fn list(choices: &[Self]) -> String {
        let Some((last, others)) = choices.split_last() else {
            return "no write".into();
        };
        let has_addresses = choices.iter().any(|choice| choice.addr.is_some());
        let words = |choice: &Self, is_last: bool| match choice.addr {
            None if choice.picks_sector => format!("{choice} in a sector"),
            None if has_addresses && !is_last => format!("{choice} anywhere"),
            _ => choice.to_string(),
        };
        if others.is_empty() {
            return words(last, true);
        }
        let is_mixed = has_addresses && others.iter().any(|choice| choice.addr.is_none());
        let comma = if is_mixed { "," } else { "" };
        let others: Vec<_> = others.iter().map(|choice| words(choice, false)).collect();
        format!("{}{comma} or {}", others.join(", "), words(last, true))
    }
}

/// The slot that the next write fills, if the `pending` ones begin this command.
fn next_slot(command: &Command, pending: &[Cycle], dialect: &Dialect) -> Option<&'static Slot> {
    let allowed = dialect.allowed.only(command);
    match parse(
        &Dialect {
            allowed,
            ..*dialect
        },
        pending,
    ) {
        Parse::Incomplete(_) => command.slot_of(pending.len(), dialect.part, pending),
        _ => None,
    }
}

impl fmt::Display for Expected {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.code, self.addr) {
            (None, _) => write!(f, "an address and data"),
            (Some(code), None) => write!(f, "{code:02X}h"),
            (Some(code), Some(addr)) => write!(f, "{code:02X}h at {addr:X}h"),
        }
    }
}
