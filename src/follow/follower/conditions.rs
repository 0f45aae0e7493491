//! The operating conditions whose breach shows on the bus.

use super::Follower;
use crate::chip::Kind;
use crate::follow::Incident;
use crate::signal::{Breach, Cycle};

impl Follower {
    /// A read of status is in another width than the cycle before it.
    #[cold]
    pub(super) fn check_width(&mut self, read: &Cycle) {
        if self.machine.running().is_some() {
            self.note(read, Incident::Breached(Breach::WidthWhileBusy));
        }
    }

    /// Before the first unprotect pulse every sector must be protected, or it is over-erased.
    pub(super) fn check_pulse(&mut self, kind: Kind, write: &Cycle) {
        if !self.trust.begins_unprotecting(kind) || !self.setup.addresses_exact {
            return;
        }
        let with = |protected| {
            let mut sectors = 0..self.setup.part().sector_count();
            sectors.find(|sector| self.memory().sector(*sector).protected == protected)
        };
        let unprotected = with(Some(false));
        if let Some(sector) = unprotected.or_else(|| with(None)) {
            let is_certain = unprotected.is_some();
            self.note(
                write,
                Incident::Breached(Breach::UnevenUnprotect { sector, is_certain }),
            );
        }
    }
}
