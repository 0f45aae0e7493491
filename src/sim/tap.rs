//! Probes on a simulated bus: what a perfect analyzer would see of it, and what no pin shows.

use super::{Bench, Step, TimedChip};
use crate::signal::{Change, Unseen};

/// Whatever watches the bus.
pub trait Watcher {
    fn pins(&mut self, changes: &[Change]);
    fn unseen(&mut self, event: Unseen);
}

#[derive(Clone, Debug, Default)]
pub struct Tap {
    outages: u32,
    changes: Vec<Change>,
}

impl Tap {
    /// To be called after each step, so that what no pin shows is told in its place.
    pub fn after(&mut self, step: &Step, bench: &mut Bench, watcher: &mut impl Watcher) {
        if let Some(breach) = bench.take_breach() {
            self.flush(bench, watcher);
            watcher.unseen(Unseen::Breach(breach));
        }
        let outages = bench.chips().map(TimedChip::outages).sum();
        let unseen = if outages != self.outages {
            Unseen::PowerLost
        } else if step.bypasses_the_bus() {
            Unseen::CellsChanged
        } else {
            return;
        };
        self.outages = outages;
        self.flush(bench, watcher);
        watcher.unseen(unseen);
        if let Step::Vcc { .. } = step {
            let low = bench.flash.machine().is_supply_low();
            watcher.unseen(Unseen::Supply { low });
        }
    }

    /// Hands on the changes so far. The bench must be recording.
    pub fn flush(&mut self, bench: &mut Bench, watcher: &mut impl Watcher) {
        self.hand_on(bench, false, watcher);
    }

    /// Hands on the last changes, and one that marks the present time.
    pub fn finish(&mut self, bench: &mut Bench, watcher: &mut impl Watcher) {
        self.hand_on(bench, true, watcher);
    }

    fn hand_on(&mut self, bench: &mut Bench, ended: bool, watcher: &mut impl Watcher) {
        bench.take_changes(ended, &mut self.changes);
        watcher.pins(&self.changes);
        self.changes.clear();
    }
}
