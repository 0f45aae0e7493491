//! A simulation driven step by step: what was done, what is queued, and every way back.

use std::convert::Infallible;
use std::ops::Range;
use std::sync::Arc;

use crate::files::SourceError;
use crate::part::Device;
use crate::session::Session;
use crate::signal::Lanes;
use crate::sim::{Bench, Done, Drive, RunError, Runner, Script, Step, Tap};
use crate::timeline::Timeline;

/// Every edit plays the whole history again, which stays quick up to this many steps.
const MOST_STEPS: u64 = 1_000_000;
const CHECKPOINT: usize = 1024;

#[derive(Clone, Debug)]
pub struct LabStep {
    pub step: Step,
    /// The line of the script that it came from, counted from 1.
    pub line: Option<usize>,
}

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
    /// The next write that the chip obeys or refuses, or the next change of a pin or the supply.
    Command,
    All,
}

pub struct Lab {
    start: Start,
    history: Vec<LabStep>,
    queue: StepQueue,
    undo: Vec<Edit>,
    redo: Vec<Edit>,
    /// The script being stepped through.
    pub script: Option<Script>,
    /// Whether something was done by hand since the last save.
    pub unsaved: bool,
    /// For each cycle, how many steps it took to get through it.
    cycle_ends: Vec<usize>,
    checkpoints: Vec<Bench>,
    live: Bench,
}

impl Lab {
    /// With the script's steps queued, after those that only set the chip up.
    pub fn new(script: Script) -> Result<Self, SourceError> {
        let bench = script.bench();
        let entries = expand(&script, bench.clone(), 0, true)?;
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
            script: (sent < entries.len()).then_some(script),
            queue: StepQueue {
                entries: Arc::new(entries),
                sent,
            },
            undo: Vec::new(),
            redo: Vec::new(),
            unsaved: false,
            cycle_ends: Vec::new(),
            checkpoints: Vec::new(),
            live: bench,
        })
    }

    /// Plays the history, and returns it as a capture. It must follow every change.
    pub fn replay(&mut self) -> Timeline {
        let mut bench = Bench::new(self.start.device.clone(), self.start.lanes).recorded();
        let name = self
            .script
            .as_ref()
            .map_or("simulator", |script| &script.name);
        let preamble = self.preamble();
        let prepared = played(bench.unrecorded(), &self.history[..preamble]);
        let mut timeline = Timeline::new(Session::of_bench(name, &prepared));
        let mut tap = Tap::default();
        self.cycle_ends.clear();
        self.checkpoints.clear();
        for (index, LabStep { step, .. }) in self.history.iter().enumerate() {
            if index.is_multiple_of(CHECKPOINT) {
                tap.flush(&mut bench, &mut timeline);
                self.checkpoints.push(bench.unrecorded());
            }
            if bench.apply(step).cycle.is_some() {
                self.cycle_ends.push(index + 1);
            }
            if index >= preamble {
                tap.after(step, &mut bench, &mut timeline);
            }
        }
        tap.finish(&mut bench, &mut timeline);
        timeline.finish();
        self.live = bench.unrecorded();
        timeline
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
        edit.tail = expand(script, self.bench_at(cycles), edit.kept, false)?;
        self.unsaved = true;
        self.commit(edit);
        Ok(())
    }

    /// Queues typed statements at a cursor, ahead of what waits.
    pub fn enqueue(&mut self, cycles: usize, script: &Script) -> Result<(), SourceError> {
        let mut edit = self.branch(cycles);
        let mut entries = expand(script, self.bench_at(cycles), edit.kept, false)?;
        entries.extend_from_slice(&edit.queue.entries[edit.queue.sent..]);
        edit.queue = StepQueue {
            entries: Arc::new(entries),
            sent: 0,
        };
        self.unsaved = true;
        self.commit(edit);
        Ok(())
    }

    pub fn send_all(&mut self) {
        self.send_up_to(Reach::All);
    }

    pub fn send_up_to(&mut self, reach: Reach) {
        let count = self.steps_within(reach);
        let tail = self.queued()[..count].to_vec();
        let queue = StepQueue {
            sent: self.queue.sent + count,
            ..self.queue.clone()
        };
        self.commit(Edit {
            kept: self.history.len(),
            tail,
            queue,
            start: self.start.clone(),
        });
    }

    fn steps_within(&self, reach: Reach) -> usize {
        let mut bench = self.live.clone();
        for (index, LabStep { step, .. }) in self.queued().iter().enumerate() {
            let sets_level = matches!(step, Step::Pin { .. } | Step::Vcc(_));
            let is_last = match reach {
                Reach::All => break,
                Reach::Cycle => sets_level || step.is_cycle(),
                Reach::Command => sets_level || bench.apply(step).reply != Ok(None),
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

    /// What was done, as a script that does it again. `part` names the chip if it is not built in.
    pub fn as_script(&self, part: Option<&str>) -> String {
        let part = part.map_or(self.start.device.name(), |file| format!("\"{file}\""));
        let mut script = format!("part {part}\nwidth {}\n", self.start.lanes.chip().bits());
        if self.start.lanes.are_several() {
            script += &format!("chips {}\n", self.start.lanes.count());
        }
        let width = Step::pin(Drive::Width(self.start.lanes.chip()));
        let restates_width = |entry: &&LabStep| entry.step == width;
        for entry in self.history.iter().skip_while(restates_width) {
            script += &format!("{}\n", entry.step);
        }
        script
    }
}

fn played(mut bench: Bench, entries: &[LabStep]) -> Bench {
    for entry in entries {
        bench.apply(&entry.step);
    }
    bench
}

/// The steps that a script takes on this bench, which already has `taken` behind it.
fn expand(
    script: &Script,
    mut bench: Bench,
    taken: usize,
    with_lines: bool,
) -> Result<Vec<LabStep>, SourceError> {
    let line_starts: Vec<_> = script.text.match_indices('\n').map(|(at, _)| at).collect();
    let mut entries = Vec::new();
    let collect = |_: &mut Bench, step: &Step, _: &Done, span: &Range<usize>| {
        entries.push(LabStep {
            step: step.clone(),
            line: with_lines.then(|| line_starts.partition_point(|start| *start < span.start) + 1),
        });
        Ok::<_, Infallible>(())
    };
    let limit = MOST_STEPS.saturating_sub(taken as u64);
    match Runner::run(script, &mut bench, limit, collect) {
        Ok(()) => Ok(entries),
        Err(RunError::Runaway(error)) => Err(error),
    }
}
