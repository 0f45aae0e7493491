//! A simulation driven step by step: what was done, what is queued, and every way back.

mod expand;
mod lines;
mod playing;
mod saving;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use expand::{Entered, LabStep, expand};
pub use lines::Sending;

use crate::files::SourceError;
use crate::part::Device;
use crate::signal::Lanes;
use crate::sim::{Bench, Done, Script, Step};

/// Every step is kept, so that it can be undone. This many take about half a gigabyte.
const MOST_STEPS: u64 = 3_000_000;
/// Steps between the copies of the bench.
const CHECKPOINT: usize = 1024;

/// Steps that wait to be sent.
#[derive(Clone, Debug, Default)]
struct StepQueue {
    entries: Arc<Vec<LabStep>>,
    sent: usize,
}

/// The part of the simulation that an edit replaces. Applying an edit gives the one that takes it
/// back.
#[derive(Clone, Debug)]
struct Edit {
    kept: usize,
    tail: Vec<LabStep>,
    queue: StepQueue,
    start: Start,
}

impl Edit {
    /// How many more steps may follow those that it keeps.
    fn room(&self) -> u64 {
        MOST_STEPS.saturating_sub(self.kept as u64)
    }
}

#[derive(Clone, Debug)]
struct Start {
    device: Device,
    lanes: Lanes,
}

/// How far into the queue to send.
#[derive(Clone, Copy, Debug)]
pub enum Reach {
    /// The next step that shows on the bus.
    Cycle,
    /// The next write that the chip obeys or refuses, the next change of a pin or the supply, or a failed `expect`.
    Command,
    All,
}

pub struct Lab {
    start: Start,
    history: Vec<LabStep>,
    queue: StepQueue,
    undo: Vec<Edit>,
    redo: Vec<Edit>,
    /// What it was opened with, and whether that left any steps to go through.
    opened_with: Script,
    has_script: bool,
    /// How many steps of the history are still as they were last played.
    unchanged: usize,
    savepoints: Vec<playing::Progress>,
    failures: Vec<usize>,
    /// For each cycle, how many steps it took to get through it.
    cycle_ends: Vec<usize>,
    checkpoints: Vec<Bench>,
    live: Bench,
}

impl Lab {
    /// With the script's steps queued, after those that only set the chip up.
    pub fn new(script: Script) -> Result<Self, SourceError> {
        let bench = script.bench();
        let entries = expand(&script, bench.clone(), MOST_STEPS, Entered::Script)?;
        let sent = entries
            .iter()
            .take_while(|entry| entry.step.is_setup())
            .count();
        Ok(Self {
            start: Start {
                device: script.device.clone(),
                lanes: script.lanes,
            },
            history: entries[..sent].to_vec(),
            has_script: sent < entries.len(),
            opened_with: script,
            queue: StepQueue {
                entries: Arc::new(entries),
                sent,
            },
            undo: Vec::new(),
            redo: Vec::new(),
            unchanged: 0,
            savepoints: Vec::new(),
            failures: Vec::new(),
            cycle_ends: Vec::new(),
            checkpoints: Vec::new(),
            live: bench,
        })
    }

    /// The script being stepped through.
    pub fn script(&self) -> Option<&Script> {
        self.has_script.then_some(&self.opened_with)
    }

    pub fn opened_with(&self) -> &Script {
        &self.opened_with
    }

    pub fn has_steps_by_hand(&self) -> bool {
        self.history.iter().any(|entry| entry.line.is_none())
    }

    /// How many cycles the first `steps` steps make.
    fn cycles_within(&self, steps: usize) -> usize {
        self.cycle_ends.partition_point(|end| *end <= steps)
    }

    /// How many steps at the start only set the chip up.
    fn preamble(&self) -> usize {
        self.history
            .iter()
            .take_while(|entry| entry.step.is_setup())
            .count()
    }

    pub fn live(&self) -> &Bench {
        &self.live
    }

    /// How many steps have been taken at a cursor that is this many cycles in. The end is the
    /// present.
    fn steps_at(&self, cycles: usize) -> usize {
        if cycles >= self.cycle_ends.len() {
            self.history.len()
        } else if cycles == 0 {
            self.preamble()
        } else {
            self.cycle_ends[cycles - 1]
        }
    }

    fn after_steps(&self, steps: usize) -> Bench {
        match self.checkpoints.get(steps / CHECKPOINT) {
            Some(checkpoint) if steps < self.history.len() => {
                let first = steps / CHECKPOINT * CHECKPOINT;
                played(checkpoint.clone(), &self.history[first..steps])
            }
            _ => self.live.clone(),
        }
    }

    pub fn bench_at(&self, cycles: usize) -> Bench {
        self.after_steps(self.steps_at(cycles))
    }

    /// The last step at a cursor, the bench before it, and what came of it.
    pub fn last_step(&self, cycles: usize) -> Option<(&LabStep, Bench, Done)> {
        let index = self.steps_at(cycles).checked_sub(1)?;
        let entry = self.history.get(index)?;
        let before = self.after_steps(index);
        let done = before.clone().apply(&entry.step);
        Some((entry, before, done))
    }

    pub fn queued(&self) -> &[LabStep] {
        &self.queue.entries[self.queue.sent..]
    }

    /// Going on from an earlier cursor drops what came after it; steps of the script go back into
    /// the queue.
    fn branch(&self, cycles: usize) -> Edit {
        let kept = self.steps_at(cycles);
        let dropped = self.history[kept..]
            .iter()
            .filter(|entry| entry.line.is_some())
            .count();
        let is_script = self
            .queue
            .entries
            .first()
            .is_some_and(|entry| entry.line.is_some());
        let queue = if kept == self.history.len() || is_script {
            StepQueue {
                sent: self.queue.sent.saturating_sub(dropped),
                ..self.queue.clone()
            }
        } else {
            StepQueue::default()
        };
        Edit {
            kept,
            tail: Vec::new(),
            queue,
            start: self.start.clone(),
        }
    }

    /// Carries out typed statements at a cursor.
    pub fn perform(&mut self, cycles: usize, script: &Script) -> Result<(), SourceError> {
        let mut edit = self.branch(cycles);
        edit.tail = expand(script, self.bench_at(cycles), edit.room(), Entered::Typed)?;

        self.commit(edit);
        Ok(())
    }

    /// Queues typed statements at a cursor, ahead of what waits.
    pub fn enqueue(&mut self, cycles: usize, script: &Script) -> Result<(), SourceError> {
        let mut edit = self.branch(cycles);
        let mut entries = expand(script, self.bench_at(cycles), edit.room(), Entered::Queued)?;
        entries.extend_from_slice(&edit.queue.entries[edit.queue.sent..]);
        edit.queue = StepQueue {
            entries: Arc::new(entries),
            sent: 0,
        };

        self.commit(edit);
        Ok(())
    }

    pub fn send_all(&mut self) {
        self.send_up_to(Reach::All);
    }

    pub fn send_up_to(&mut self, reach: Reach) {
        self.commit(self.sending(self.steps_within(reach)));
    }

    /// The edit that sends so many steps from the queue.
    fn sending(&self, count: usize) -> Edit {
        Edit {
            kept: self.history.len(),
            tail: self.queued()[..count].to_vec(),
            queue: StepQueue {
                sent: self.queue.sent + count,
                ..self.queue.clone()
            },
            start: self.start.clone(),
        }
    }

    fn steps_within(&self, reach: Reach) -> usize {
        let mut bench = self.live.clone();
        for (index, LabStep { step, .. }) in self.queued().iter().enumerate() {
            let sets_level = matches!(step, Step::Pin { .. } | Step::Vcc { .. });
            let is_last = match reach {
                Reach::All => break,
                Reach::Cycle => sets_level || step.is_cycle(),
                Reach::Command => {
                    let done = bench.apply(step);
                    let failure = done.cycle.and_then(|cycle| step.failed_expectation(&cycle));
                    sets_level || done.reply != Ok(None) || failure.is_some()
                }
            };
            if is_last {
                return index + 1;
            }
        }
        self.queued().len()
    }

    /// Starts again with another chip. It can be undone.
    pub fn change_part(&mut self, device: Device) {
        let width = if device.part.widths.contains(&self.live.width) {
            self.live.width
        } else {
            device.part.widest()
        };
        self.commit(Edit {
            kept: 0,
            tail: Vec::new(),
            queue: StepQueue::default(),
            start: Start {
                device,
                lanes: Lanes::new(self.start.lanes.count() as u32, width)
                    .unwrap_or(Lanes::one(width)),
            },
        });
    }

    fn commit(&mut self, edit: Edit) {
        let back = self.apply(edit);
        self.undo.push(back);
        self.redo.clear();
    }

    fn apply(&mut self, edit: Edit) -> Edit {
        self.unchanged = self.unchanged.min(edit.kept);
        let tail = self.history.splice(edit.kept.., edit.tail).collect();
        Edit {
            kept: edit.kept,
            tail,
            queue: std::mem::replace(&mut self.queue, edit.queue),
            start: std::mem::replace(&mut self.start, edit.start),
        }
    }

    /// Returns whether there was anything to undo.
    pub fn undo(&mut self) -> bool {
        let Some(edit) = self.undo.pop() else {
            return false;
        };
        let forward = self.apply(edit);
        self.redo.push(forward);
        true
    }

    /// Returns whether there was anything to redo.
    pub fn redo(&mut self) -> bool {
        let Some(edit) = self.redo.pop() else {
            return false;
        };
        let back = self.apply(edit);
        self.undo.push(back);
        true
    }

    /// Makes the present the point that undo stops at.
    pub fn clear_undo(&mut self) {
        self.undo.clear();
        self.redo.clear();
    }

    pub fn steps(&self) -> &[LabStep] {
        &self.history
    }
}

fn played(mut bench: Bench, entries: &[LabStep]) -> Bench {
    for entry in entries {
        bench.apply(&entry.step);
    }
    bench
}
