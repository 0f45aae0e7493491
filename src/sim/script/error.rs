//! What can be wrong with a statement that is well formed.

use crate::files::ImageError;
use crate::part::ImageTooLarge;
use crate::signal::{BusWidth, Width};
use crate::sim::STEP_LIMIT;

#[derive(Debug, thiserror::Error)]
pub enum StatementError {
    #[error("the generic part has no sectors or times, so it cannot be simulated; name a real one")]
    GenericPart,
    #[error("`part` must be the first statement")]
    LatePart,
    #[error("`chips` comes at the start, after `part` and `width`")]
    LateChips,
    #[error("chips side by side keep the width that they start with")]
    FixedWidth,
    #[error("the lanes are 0 to {0}")]
    NoLane(usize),
    #[error("on the {0}, this takes one word of data")]
    OneWord(String),
    #[error("`part` and `chips` cannot change a board that is already running")]
    PartWhileRunning,
    #[error("this takes the script past the limit of {STEP_LIMIT} steps")]
    TooManySteps,
    #[error("the {part} has no {width} mode")]
    NoWidth { part: String, width: Width },
    #[error("the {part} has no {feature}")]
    NoFeature { part: String, feature: &'static str },
    #[error("the {part} has no `{statement}`")]
    NoCommand {
        part: String,
        statement: &'static str,
    },
    #[error("the {part} has no A{line}")]
    NoAddressLine { part: String, line: u32 },
    #[error("an x{} bus has no DQ{line}", width.bits())]
    NoDataLine { width: BusWidth, line: u32 },
    #[error("the {part} has sectors 0 to {last}")]
    NoSector { part: String, last: usize },
    #[error("{addr:X}h is beyond the {part}, whose last {width} address is {last:X}h")]
    BeyondChip {
        addr: u64,
        part: String,
        width: Width,
        last: u64,
    },
    #[error("this does not fit an x{} bus", .0.bits())]
    DataTooWide(BusWidth),
    #[error(transparent)]
    Image(#[from] ImageError),
    #[error(transparent)]
    ImageTooLarge(#[from] ImageTooLarge),
}
