//! Which incidents are repeats of each other.

use std::hash::{BuildHasher, Hash};
use std::mem::discriminant;

use super::Incident;
use crate::follow::{Attempt, Flaw};

/// Incidents with one key are repeats of each other.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct IncidentKey {
    /// Everything that a rule's judgement depends on.
    pub class: u64,
    /// What only makes another finding of the same kind. The ledger keeps a limited number of each class apart.
    pub detail: u64,
}

impl Incident {
    pub fn key(&self) -> IncidentKey {
        let noun = |attempt: &Attempt| attempt.command.map(|command| command.noun);
        match self {
            Self::Flawed {
                attempt,
                state,
                followed,
                asks_again,
            } => {
                let class = (
                    attempt.flaw,
                    noun(attempt),
                    state.name,
                    followed,
                    asks_again,
                );
                let addresses = attempt
                    .fixed_addresses()
                    .filter(|_| attempt.flaw == Some(Flaw::Address));
                IncidentKey::new(self, class, addresses)
            }
            Self::Broken {
                writes,
                may_be_its_own,
                ..
            } => IncidentKey::new(self, may_be_its_own, writes.len()),
            Self::Reported { trouble, work, .. } => {
                IncidentKey::new(self, (trouble, work.as_ref().map(discriminant)), ())
            }
            Self::LateLoad(late) => IncidentKey::new(self, (late.is_in_command, late.is_lost), ()),
            Self::PartialPage { wiped, .. } => IncidentKey::new(self, wiped.is_some(), ()),
            Self::Unguarded { is_protected, .. } => IncidentKey::new(self, is_protected, ()),
            Self::Stray { write } => IncidentKey::new(self, (), write.data),
            Self::Plain {
                response,
                holds_command,
                ..
            } => IncidentKey::new(self, (response, holds_command), ()),
            Self::StillSuspended { is_final, .. } => IncidentKey::new(self, is_final, ()),
            Self::Cancelled { idle_poll, .. } => IncidentKey::new(self, idle_poll.is_some(), ()),
            Self::Unstrobed(command) => IncidentKey::new(self, (command.strobes, command.code), ()),
            Self::BadId { fault, .. } => IncidentKey::new(self, fault, ()),
            Self::Abandoned(wait) => {
                let class = (discriminant(&wait.work), discriminant(&wait.then));
                IncidentKey::new(self, class, ())
            }
            Self::Mirrored { line, .. } | Self::Drift { lines: line, .. } => {
                IncidentKey::new(self, (), line)
            }
            Self::Unanswered {
                command,
                asks_again,
                ..
            } => IncidentKey::new(self, (command.noun, asks_again), ()),
            Self::OtherIds { wrong, .. } => IncidentKey::new(self, (), wrong),
            Self::Lost(lost) => {
                IncidentKey::new(self, (lost.attempt.as_ref().map(noun), lost.state.name), ())
            }
            Self::Fetches { state, .. } | Self::ReadsInQueryMode { state, .. } => {
                IncidentKey::new(self, state.name, ())
            }
            Self::Failed { work, .. } | Self::Overran { work, .. } => {
                IncidentKey::new(self, discriminant(work), ())
            }
            Self::BadLoad(load) => IncidentKey::new(self, (load.abort, load.confirms_early), ()),
            Self::ErasedAgain {
                sector, wipes_data, ..
            } => IncidentKey::new(self, wipes_data, sector),
            Self::Interrupted { work, certain } => {
                IncidentKey::new(self, (discriminant(work), certain), ())
            }
            Self::Mismatch(mismatch) => IncidentKey::new(
                self,
                mismatch.class(),
                mismatch.sector.filter(|_| mismatch.is_unchanged()),
            ),
            Self::Short {
                measurement,
                certain,
            } => IncidentKey::new(self, (measurement.param, certain), ()),
            Self::Removed { spike, .. } => IncidentKey::new(self, spike.pin, ()),
            Self::Breached(breach) => IncidentKey::new(self, discriminant(breach), ()),
            Self::Glitch { pin, .. } => IncidentKey::new(self, pin, ()),
            Self::LateSector { .. }
            | Self::StaleStatus { .. }
            | Self::NoStatus { .. }
            | Self::ConfirmedElsewhere { .. }
            | Self::PageLeft { .. }
            | Self::LeftOut { .. }
            | Self::Unfinished { .. }
            | Self::NoData { .. }
            | Self::Displaced { .. }
            | Self::NeverBusy { .. }
            | Self::TurnedAway { .. }
            | Self::EarlySample { .. }
            | Self::PairedPolls { .. }
            | Self::AbortShown { .. }
            | Self::EndlessPoll { .. }
            | Self::BitsMustRise { .. }
            | Self::InSuspendedSector { .. }
            | Self::Contention { .. } => IncidentKey::new(self, (), ()),
        }
    }
}

impl IncidentKey {
    fn new(incident: &Incident, class: impl Hash, detail: impl Hash) -> Self {
        Self {
            class: digest((discriminant(incident), class)),
            detail: digest(detail),
        }
    }
}

fn digest(value: impl Hash) -> u64 {
    foldhash::quality::FixedState::default().hash_one(value)
}
