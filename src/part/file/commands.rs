//! The `[commands]` table.

use serde::Deserialize;
use toml::Spanned;

use super::times::Duration;
use crate::files::{Source, SourceError};
use crate::part::{Feature, Part, Unlock};
use crate::signal::Time;

const USUAL_WINDOW: Time = Time::us(50);
const MOST_UNLOCK_LINES: u32 = 24;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct CommandsTable {
    unlock: Option<Spanned<[u16; 2]>>,
    unlock_lines: Option<Spanned<u32>>,
    erase_window: Option<Duration>,
    buffer_bytes: Option<Spanned<u32>>,
    #[serde(default)]
    features: Vec<Feature>,
    #[serde(default)]
    unconfirmed: Vec<Feature>,
    #[serde(default)]
    may_have_more: bool,
}

impl CommandsTable {
    /// Replaces everything that the part's base said about commands.
    pub fn apply(self, source: Source, part: &mut Part) -> Result<(), SourceError> {
        part.buffer_bytes = self.buffer_bytes(source)?;
        part.unlock = self.unlock(source)?;
        part.may_have_more = self.may_have_more;
        part.unconfirmed = self.unconfirmed.into_iter().collect();
        part.features = self.features.into_iter().collect();
        part.features |= part.unconfirmed;
        part.erase_window = match self.erase_window {
            Some(window) => Some(window.time()),
            None if part.has(Feature::EraseWindow) => Some(USUAL_WINDOW),
            None => None,
        };
        if part.erase_window.is_some() {
            part.features |= Feature::EraseWindow;
        }
        if part.buffer_bytes.is_some() {
            part.features |= Feature::WriteBuffer;
        }
        Ok(())
    }

    fn buffer_bytes(&self, source: Source) -> Result<Option<u32>, SourceError> {
        let Some(entry) = &self.buffer_bytes else {
            return Ok(None);
        };
        let bytes = *entry.get_ref();
        if !bytes.is_power_of_two() || !(2..=4096).contains(&bytes) {
            let message = "a write buffer holds a power of two from 2 to 4096 bytes";
            return Err(source.error(entry.span(), message));
        }
        Ok(Some(bytes))
    }

    fn unlock(&self, source: Source) -> Result<Option<Unlock>, SourceError> {
        let Some(addresses) = &self.unlock else {
            return Ok(None);
        };
        let [first, second] = addresses.get_ref().map(u32::from);
        let needed = (first | second | 1).ilog2() + 1;
        let lines = match &self.unlock_lines {
            None => needed,
            Some(lines) if (needed..=MOST_UNLOCK_LINES).contains(lines.get_ref()) => {
                *lines.get_ref()
            }
            Some(lines) => {
                let message =
                    format!("these unlock addresses need {needed} to {MOST_UNLOCK_LINES} lines");
                return Err(source.error(lines.span(), message));
            }
        };
        Ok(Some(Unlock {
            first,
            second,
            mask: (1 << lines) - 1,
            ..Unlock::STANDARD
        }))
    }
}
