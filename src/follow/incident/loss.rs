//! What an incident costs the host, and where.

use super::{Abandoned, Departure, Incident};
use crate::chip::Kind;
use crate::follow::{Flaw, Response};
use crate::signal::Bits;

/// What the host loses by an incident.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Loss {
    Nothing,
    /// One try at identifying the chip.
    Identity,
    /// Perhaps a program or an erase: the capture does not show what was meant, or what came of it.
    Unclear,
    Data,
}

impl Incident {
    pub fn loss(&self) -> Loss {
        let data_if = |is_lost| if is_lost { Loss::Data } else { Loss::Nothing };
        match self {
            Self::Flawed { followed: true, .. } => Loss::Nothing,
            Self::Flawed { attempt, .. }
                if attempt.is_command_guessed() && attempt.work().is_some() =>
            {
                Loss::Unclear
            }
            // Bad lines spoil a command past naming. It is an error if the chip takes no other, just as a query is.
            Self::Flawed { attempt, .. }
                if attempt.command.is_none()
                    && matches!(
                        attempt.flaw,
                        Some(Flaw::Crossed(_) | Flaw::DataLines(_) | Flaw::NoCodes)
                    ) =>
            {
                Loss::Identity
            }
            Self::Flawed { attempt, .. } => Loss::of(attempt.kind()),
            Self::Lost(lost) => match &lost.attempt {
                Some(attempt) => Loss::of(attempt.kind()),
                None => Loss::Nothing,
            },
            Self::Broken { .. } | Self::Unfinished { .. } | Self::EarlySample { .. } => {
                Loss::Unclear
            }
            Self::Plain {
                holds_command: true,
                ..
            } => Loss::Data,
            Self::Plain { response, .. } => match response {
                Response::Acted => Loss::Nothing,
                Response::Unseen => Loss::Unclear,
                Response::DidNot => Loss::Data,
            },
            Self::Unanswered { .. } | Self::BadId { .. } => Loss::Identity,
            Self::Abandoned(Abandoned {
                then: Departure::Silence(_) | Departure::Frozen(_),
                ..
            }) => Loss::Unclear,
            Self::ErasedAgain { wipes_data, .. } => data_if(*wipes_data),
            Self::Interrupted { certain, .. } => data_if(*certain),
            Self::StillSuspended { is_final, .. } => data_if(*is_final),
            Self::Mismatch(mismatch) => data_if(!mismatch.is_doubtful),
            Self::LateLoad(late) => data_if(late.is_lost),
            Self::PartialPage { wiped, .. } => data_if(wiped.is_some()),
            Self::Unguarded { is_protected, .. } => data_if(*is_protected),
            Self::ConfirmedElsewhere { .. } => Loss::Unclear,
            Self::StaleStatus { .. } => Loss::Nothing,
            Self::Reported { .. }
            | Self::NoStatus { .. }
            | Self::PageLeft { .. }
            | Self::LeftOut { .. } => Loss::Data,
            Self::NoData { .. }
            | Self::Displaced { .. }
            | Self::NeverBusy { .. }
            | Self::TurnedAway { .. }
            | Self::Abandoned(_)
            | Self::AbortShown { .. }
            | Self::LateSector { .. }
            | Self::Cancelled { .. }
            | Self::Fetches { .. }
            | Self::EndlessPoll { .. }
            | Self::ReadsInQueryMode { .. }
            | Self::BitsMustRise { .. }
            | Self::Failed { .. }
            | Self::InSuspendedSector { .. }
            | Self::BadLoad(_) => Loss::Data,
            // A command that is not strobed may be another chip's, which only the whole capture tells.
            Self::Unstrobed(_)
            | Self::Stray { .. }
            | Self::OtherIds { .. }
            | Self::PairedPolls { .. }
            | Self::Drift { .. }
            | Self::Mirrored { .. }
            | Self::Overran { .. }
            | Self::Short { .. }
            | Self::Glitch { .. }
            | Self::Removed { .. }
            | Self::Breached(_)
            | Self::Contention { .. } => Loss::Nothing,
        }
    }

    /// The cell or sector that it affects.
    pub fn address(&self) -> Option<Bits> {
        match self {
            Self::Flawed {
                attempt,
                followed: false,
                ..
            } => attempt.target(),
            Self::Lost(lost) => lost.attempt.as_ref()?.target(),
            Self::LateSector { write, .. } | Self::BitsMustRise { write, .. } => Some(write.addr),
            Self::InSuspendedSector { program, .. } => Some(program.addr),
            Self::Mismatch(mismatch) => Some(mismatch.read.addr),
            Self::Reported { work, .. } => work.as_ref()?.target(),
            _ => None,
        }
    }
}

impl Loss {
    /// Of a command that had no effect. With none, its writes did not tell which.
    fn of(kind: Option<Kind>) -> Self {
        match kind {
            Some(kind) if kind.is_program() || kind.is_erase() => Self::Data,
            Some(kind) if kind.is_query() => Self::Identity,
            Some(Kind::UnlockBypass) => Self::Unclear,
            Some(_) => Self::Nothing,
            None => Self::Unclear,
        }
    }
}
