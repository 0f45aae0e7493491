//! The command register: it collects writes until they make a command, or cannot.

use super::grammar::parse_next;
use super::{Command, Commands, Dialect, Parse, parse};
use crate::signal::Cycle;

#[derive(Clone, Debug, Default)]
pub struct Register {
    /// The latest sequence. Once it has ended it stays until the next write, as the operands.
    writes: Vec<Cycle>,
    /// A command that the writes begin, while they wait for more.
    begun: Option<&'static Command>,
}

impl Register {
    #[inline(always)]
    pub fn push(&mut self, write: &Cycle) {
        if self.begun.is_none() {
            self.writes.clear();
        }
        self.writes.push(*write);
    }

    /// Reads the latest sequence. Its last write alone may be one of the commands `cutting_in`.
    #[inline]
    pub fn parse(&mut self, dialect: &Dialect, cutting_in: Commands) -> Parse {
        let next = self.begun.filter(|begun| dialect.allowed.contains(begun));
        let next = next.and_then(|begun| parse_next(dialect, begun, &self.writes));
        let mut parsed = next.unwrap_or_else(|| parse(dialect, &self.writes));
        if let (Parse::Invalid, [_, .., last]) = (parsed, self.writes.as_slice()) {
            let allowed = dialect.allowed & cutting_in;
            let alone = parse(
                &Dialect {
                    allowed,
                    ..*dialect
                },
                &[*last],
            );
            if let Parse::Complete { command, .. } = alone {
                let length = self.writes.len();
                parsed = Parse::Complete { command, length };
            }
        }
        self.begun = match parsed {
            Parse::Incomplete(command) => Some(command),
            _ => None,
        };
        parsed
    }

    /// Reads the latest write, if it only carries on the command that is begun.
    #[inline(always)]
    pub fn carry_on(&mut self, dialect: &Dialect) -> Option<Parse> {
        let parsed = parse_next(dialect, self.begun?, &self.writes)?;
        if let Parse::Complete { .. } = parsed {
            self.begun = None;
        }
        Some(parsed)
    }

    pub fn begun(&self) -> Option<&'static Command> {
        self.begun
    }

    /// The writes of the sequence in progress.
    pub fn pending(&self) -> &[Cycle] {
        match self.begun {
            Some(_) => &self.writes,
            None => &[],
        }
    }

    /// The writes of the latest sequence, whether it is in progress, complete or broken.
    pub fn sequence(&self) -> &[Cycle] {
        &self.writes
    }

    /// Stops waiting for the rest of the sequence.
    pub fn close(&mut self) {
        self.begun = None;
    }
}
