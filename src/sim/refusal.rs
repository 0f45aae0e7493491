//! Why the simulated chip did not take a write.

use std::fmt;

use crate::chip::Abort;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Refusal {
    Glitch,
    OutputEnabled,
    PowerUp,
    LowSupply,
    SupplyRising,
    InReset,
    Deaf,
    Busy,
    /// With the reason, in the family's words.
    Stuck(&'static str),
    /// It fits no command that the chip takes now.
    Unexpected,
    Cancelled,
    SuspendedSector,
    Aborted(Abort),
}

impl fmt::Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Glitch => "a pulse under 5 ns is filtered out as noise",
            Self::OutputEnabled => "OE# was low, which inhibits writes",
            Self::PowerUp => "WE# was already low when the supply came up",
            Self::LowSupply => "VCC is not above the lockout voltage",
            Self::SupplyRising => "VCC has not been up for tVCS yet",
            Self::InReset => "RESET# is low, or the chip has not recovered from it yet",
            Self::Deaf => "WE# does not reach the chip",
            Self::Busy => "the chip is busy",
            Self::Stuck(why) => why,
            Self::Unexpected => "it fits no command here",
            Self::Cancelled => "any other write inside the window drops the whole erase",
            Self::SuspendedSector => "that sector's erase is suspended",
            Self::Aborted(Abort::CountTooLarge) => {
                "the count is larger than the buffer, so the load is aborted"
            }
            Self::Aborted(Abort::LeftSector) => {
                "it lies outside the sector that the load began in, so the load is aborted"
            }
            Self::Aborted(Abort::LeftPage) => {
                "it lies outside the buffer's page, so the load is aborted"
            }
            Self::Aborted(Abort::NoConfirm) => "the confirm code was due, so the load is aborted",
        })
    }
}
