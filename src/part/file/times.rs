//! The `[times]` table, and the durations in other tables.

use serde::Deserialize;

use crate::part::{Rating, Times};
use crate::signal::{Time, TimeError};

const LONGEST: Time = Time::ms(10_000_000);

#[derive(Debug, thiserror::Error)]
pub enum DurationError {
    #[error(transparent)]
    Syntax(#[from] TimeError),
    #[error("a time here is above 0 and at most 10000 s")]
    Implausible,
    #[error("typical ({typical}) is above max ({max})")]
    TypicalAboveMax { typical: Time, max: Time },
}

#[derive(Deserialize)]
#[serde(try_from = "String")]
pub struct Duration(Time);

impl Duration {
    pub fn time(self) -> Time {
        self.0
    }
}

impl TryFrom<String> for Duration {
    type Error = DurationError;

    fn try_from(text: String) -> Result<Self, DurationError> {
        let time: Time = text.parse()?;
        if time <= Time::ZERO || time > LONGEST {
            return Err(DurationError::Implausible);
        }
        Ok(Self(time))
    }
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct RatingEntry {
    typical: Option<Duration>,
    max: Option<Duration>,
}

#[derive(Default, Deserialize)]
#[serde(try_from = "RatingEntry")]
struct CheckedRating(Rating);

impl TryFrom<RatingEntry> for CheckedRating {
    type Error = DurationError;

    fn try_from(entry: RatingEntry) -> Result<Self, DurationError> {
        let typical = entry.typical.map(Duration::time);
        let max = entry.max.map(Duration::time);
        if let (Some(typical), Some(max)) = (typical, max)
            && typical > max
        {
            return Err(DurationError::TypicalAboveMax { typical, max });
        }
        Ok(Self(Rating { typical, max }))
    }
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct TimesTable {
    byte_program: CheckedRating,
    word_program: CheckedRating,
    buffer_program: CheckedRating,
    page_write: CheckedRating,
    sector_erase: CheckedRating,
    chip_erase: CheckedRating,
    suspend: CheckedRating,
}

impl From<TimesTable> for Times {
    fn from(table: TimesTable) -> Self {
        Self {
            byte_program: table.byte_program.0,
            word_program: table.word_program.0,
            buffer_program: table.buffer_program.0,
            page_write: table.page_write.0,
            sector_erase: table.sector_erase.0,
            chip_erase: table.chip_erase.0,
            suspend: table.suspend.0,
        }
    }
}
