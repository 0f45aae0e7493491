//! Keeps a timeline in step with the history. Only the steps since the nearest savepoint are played again.

use super::{CHECKPOINT, Lab, played};
use crate::session::Session;
use crate::sim::{Bench, Tap};
use crate::timeline::Timeline;
use crate::timeline::savepoint::Savepoint;

/// Steps between the savepoints that are kept. Playing this many takes a few milliseconds.
const SAVEPOINT: usize = 4 * CHECKPOINT;

/// Everything, after some steps.
#[derive(Clone)]
pub struct Progress {
    steps: usize,
    bench: Bench,
    tap: Tap,
    timeline: Savepoint,
}

impl Lab {
    /// Plays the whole history, and returns it as a capture.
    pub fn replay(&mut self) -> Timeline {
        let bench = Bench::new(self.start.device.clone(), self.start.lanes).recorded();
        let name = self.script().map_or("simulator", |script| &script.name);
        let prepared = played(bench.unrecorded(), &self.history[..self.preamble()]);
        let mut timeline = Timeline::revisable(Session::of_bench(name, &prepared));
        self.savepoints.clear();
        self.play_from(0, bench, Tap::default(), &mut timeline);
        timeline
    }

    /// Brings the timeline that `replay` gave up to date. One of the two must follow every change.
    pub fn update(&mut self, timeline: &mut Timeline) {
        let valid = self
            .savepoints
            .partition_point(|progress| progress.steps <= self.unchanged);
        self.savepoints.truncate(valid);
        // The set-up is part of the session's start, so a change to it changes everything.
        let preamble = self.preamble();
        let Some(from) = self
            .savepoints
            .pop()
            .filter(|progress| progress.steps > preamble)
        else {
            *timeline = self.replay();
            return;
        };
        timeline.roll_back(&from.timeline);
        self.play_from(from.steps, from.bench, from.tap, timeline);
    }

    fn play_from(&mut self, first: usize, mut bench: Bench, mut tap: Tap, timeline: &mut Timeline) {
        let cycles = self.cycles_within(first);
        self.cycle_ends.truncate(cycles);
        self.failures
            .truncate(self.failures.partition_point(|cycle| *cycle < cycles));
        self.checkpoints.truncate(first.div_ceil(CHECKPOINT));
        let preamble = self.preamble();
        let progress = |steps, bench: &Bench, tap: &Tap, timeline: &Timeline| Progress {
            steps,
            bench: bench.clone(),
            tap: tap.clone(),
            timeline: timeline.savepoint(),
        };
        for (index, entry) in (first..).zip(&self.history[first..]) {
            if index.is_multiple_of(CHECKPOINT) {
                tap.flush(&mut bench, timeline);
                self.checkpoints.push(bench.unrecorded());
            }
            if index.is_multiple_of(SAVEPOINT) {
                self.savepoints
                    .push(progress(index, &bench, &tap, timeline));
            }
            if let Some(cycle) = bench.apply(&entry.step).cycle {
                if entry.step.failed_expectation(&cycle).is_some() {
                    self.failures.push(self.cycle_ends.len());
                }
                self.cycle_ends.push(index + 1);
            }
            if index >= preamble {
                tap.after(&entry.step, &mut bench, timeline);
            }
        }
        self.unchanged = self.history.len();
        tap.flush(&mut bench, timeline);
        self.savepoints
            .push(progress(self.unchanged, &bench, &tap, timeline));
        tap.finish(&mut bench, timeline);
        timeline.finish();
        self.live = bench.unrecorded();
    }
}
