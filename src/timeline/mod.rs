//! A whole capture, stored compactly with checkpoints, so that the state at any cycle is at hand at once.

mod diagram;
mod events;
mod lab;
mod notes;
mod outline;
mod recording;
mod run;
mod savepoint;
mod search;
mod stream;
mod waves;

use std::ops::Range;
use std::sync::Arc;

pub use diagram::{Bus, Stretch};
pub use lab::{Lab, Reach, Sending};
pub use notes::Note;
pub use outline::Group;
pub use run::CommandRun;
pub use search::{Direction, Search};
pub use stream::Stream;
pub use waves::Waves;

use self::recording::Recording;
use crate::bus::Sketch;
use crate::chip::{Memory, Origin, State};
use crate::diagnose::{Diagnosis, Finding};
use crate::follow::{Follower, Mark, Outcome, Record, Role, Setup};
use crate::session::{Batch, Feed, Pipeline, PipelineError, Session};
use crate::signal::{Bits, Change, Cycle, Event, LOOKAHEAD, Measurement, Time, Unseen};
use crate::sim::Watcher;

pub struct Timeline {
    pub setup: Arc<Setup>,
    pub waves: Waves,
    /// In order of their start.
    pub commands: Vec<Record>,
    pub groups: Vec<Group>,
    /// In order of their cycle.
    pub marks: Vec<Mark>,
    pub is_complete: bool,
    /// Kept only if it may be rolled back.
    marks_as_they_came: Option<Vec<Mark>>,
    session: Session,
    /// Of what has been followed so far.
    diagnosis: Diagnosis,
    /// One for each chip.
    recordings: Vec<Recording>,
    /// The chip that states, roles and contents are given for.
    lane: usize,
    /// Draws the cycles of a list back to back, on a time axis of their own.
    sketch: Option<Sketch>,
}

impl Watcher for Timeline {
    fn pins(&mut self, changes: &[Change]) {
        self.extend(Feed::Pins(changes));
    }

    fn unseen(&mut self, event: Unseen) {
        self.extend(Feed::Unseen(event));
    }
}

impl Timeline {
    pub fn new(session: Session) -> Self {
        let setup = session.setup().clone();
        let is_list = setup.probed.is_none();
        Self {
            waves: Waves::default(),
            commands: Vec::new(),
            groups: Vec::new(),
            marks: Vec::new(),
            is_complete: false,
            marks_as_they_came: None,
            diagnosis: Diagnosis::default(),
            recordings: session.followers().iter().map(Recording::new).collect(),
            lane: 0,
            sketch: is_list.then(|| Sketch::new(None, setup.address_bits, setup.lanes())),
            session,
            setup,
        }
    }

    /// Reads a whole capture. `progress` sees each batch.
    pub fn load(
        mut pipeline: Pipeline,
        mut progress: impl FnMut(&Batch),
    ) -> Result<Self, PipelineError> {
        let mut timeline = Self::new(pipeline.session());
        while let Some(batch) = pipeline.next_batch()? {
            timeline.extend(batch.feed());
            progress(batch);
        }
        timeline.finish();
        Ok(timeline)
    }

    pub fn extend(&mut self, feed: Feed) {
        match (feed, &mut self.sketch) {
            (Feed::Pins(changes), _) => self.waves.extend(changes),
            (Feed::Cycles(cycles), Some(sketch)) => {
                for cycle in cycles {
                    self.waves.extend(&sketch.draw(cycle, Time::ZERO));
                }
            }
            _ => {}
        }
        self.session.push(feed, |event, followers| {
            record(&mut self.recordings, event, followers)
        });
        let marks = self.marks.len();
        self.collect();
        if self.marks.len() > marks {
            self.diagnosis = self.session.diagnose();
        }
    }

    pub fn finish(&mut self) {
        self.session
            .finish(|event, followers| record(&mut self.recordings, event, followers));
        self.collect();
        self.diagnosis = self.session.diagnose();
        self.lane = self.diagnosis.lane();
        self.marks
            .retain(|mark| self.diagnosis.finding_of(*mark).is_some());
        for mark in self.diagnosis.own_marks() {
            insert_mark(&mut self.marks, *mark);
        }
        self.is_complete = true;
    }

    /// Takes over the commands and marks that the session has finished with.
    fn collect(&mut self) {
        for record in self.session.take_commands() {
            outline::append(&mut self.commands, &mut self.groups, record);
        }
        for mark in self.session.take_marks() {
            if let Some(marks) = &mut self.marks_as_they_came {
                marks.push(mark);
            }
            insert_mark(&mut self.marks, mark);
        }
    }

    pub fn session(&self) -> &Session {
        &self.session
    }

    pub fn diagnosis(&self) -> &Diagnosis {
        &self.diagnosis
    }

    /// In order of time.
    pub fn findings(&self) -> &[Finding] {
        self.diagnosis.findings()
    }

    /// The status reads in a row that a cycle is one of; empty if it is none.
    pub fn polls_around(&self, cycle: usize) -> Range<usize> {
        self.recording().polls_around(cycle)
    }

    /// The number of cycles.
    pub fn len(&self) -> usize {
        self.recording().events.cycles()
    }

    /// With the data of the whole bus.
    pub fn cycle(&self, index: usize) -> Option<Cycle> {
        let mut cycle = self.recordings[0].events.cycle(index)?;
        for (lane, recording) in self.setup.lanes().iter().zip(&self.recordings).skip(1) {
            cycle.data = lane.put(cycle.data, recording.events.cycle(index)?.data);
        }
        Some(cycle)
    }

    /// With the data of the chip that is shown.
    pub fn chip_cycle(&self, index: usize) -> Option<Cycle> {
        self.recording().events.cycle(index)
    }

    pub fn lane(&self) -> usize {
        self.lane
    }

    /// Returns whether there is such a chip.
    pub fn show_lane(&mut self, lane: usize) -> bool {
        let exists = lane < self.recordings.len();
        if exists {
            self.lane = lane;
        }
        exists
    }

    /// The state of each chip after a cycle.
    pub fn states(&self, index: usize) -> impl Iterator<Item = &'static State> {
        self.recordings
            .iter()
            .filter_map(move |recording| Some(recording.events.note(index)?.state))
    }

    /// What each chip is known to hold after this many cycles.
    pub fn memories_after(&self, cycles: usize) -> Vec<Memory> {
        self.recordings
            .iter()
            .map(|recording| recording.after(cycles).memory().clone())
            .collect()
    }

    fn recording(&self) -> &Recording {
        &self.recordings[self.lane]
    }

    pub fn note(&self, index: usize) -> Option<Note> {
        self.recording().events.note(index)
    }

    /// The first cycle that ends at or after `time`, or else the last.
    pub fn cycle_at(&self, time: Time) -> usize {
        self.recording()
            .events
            .first_ending_from(time)
            .min(self.len().saturating_sub(1))
    }

    /// The follower as it was after this many cycles.
    pub fn after(&self, cycles: usize) -> Follower {
        self.recording().after(cycles)
    }

    /// The cycle, among the first `cycles`, after which the byte at `offset` was last seen to change.
    pub fn last_change(&self, offset: u64, cycles: usize) -> Option<usize> {
        self.recording().last_change(offset, cycles)
    }

    /// The write that brought about a change `seen` after some cycle, if an operation did; otherwise that cycle.
    pub fn cause_of_change(&self, seen: usize, offset: u64) -> usize {
        let (part, width) = (self.setup.part(), self.setup.width());
        let cell = self.after(seen + 1).memory().array.get(offset);
        if cell.history.origin() == Origin::Read {
            return seen;
        }
        let addr = Bits::exact((offset / width.bytes()) as u32);
        let offsets = |record: &Record| {
            part.offset(record.addr.value(), record.width)
                ..part.offset(record.last_addr().value(), record.width) + record.width.bytes()
        };
        let touches = |index: &usize| match self.commands[*index].erase() {
            Some(erase) => erase.covers(part, addr, width) != Some(false),
            None => {
                self.commands[*index].kind.is_program()
                    && offsets(&self.commands[*index]).contains(&offset)
            }
        };
        let acted = |index: &usize| {
            self.commands[*index].outcome != Outcome::Ignored && self.deciding_cycle(*index) < seen
        };
        let earlier = (0..self.command_at(seen).map_or(0, |last| last + 1))
            .rev()
            .take(1 << 16);
        earlier
            .filter(touches)
            .find(acted)
            .map_or(seen, |index| self.deciding_cycle(index))
    }

    /// The write that completes a command or makes it go wrong, or else its first cycle.
    pub fn deciding_cycle(&self, command: usize) -> usize {
        let cycles = self.cycles_of(command..command + 1);
        let decides = |index: &usize| {
            self.note(*index)
                .is_some_and(|note| matches!(note.role, Role::Completes(_) | Role::Wrong))
        };
        cycles
            .clone()
            .take(LOOKAHEAD)
            .find(decides)
            .unwrap_or(cycles.start)
    }

    /// Where a cycle's strobe lies on the time axis of the waves.
    pub fn wave_span(&self, index: usize) -> Option<(Time, Time)> {
        let cycle = self.cycle(index)?;
        Some(
            self.sketch
                .as_ref()
                .map_or((cycle.start, cycle.end), |sketch| {
                    sketch.strobe_span(sketch.pitch() * index as i64)
                }),
        )
    }

    /// The first cycle that ends after a time on the axis of the waves; it may be one past the last.
    pub fn cycle_after_wave(&self, time: Time) -> usize {
        match &self.sketch {
            Some(sketch) => {
                let since_first_end = (time - sketch.strobe_span(Time::ZERO).1).as_ps();
                (since_first_end.div_euclid(sketch.pitch().as_ps()) + 1).clamp(0, self.len() as i64)
                    as usize
            }
            None => self
                .recording()
                .events
                .first_ending_from(time + Time::ps(1)),
        }
    }

    /// The AC times of one cycle.
    pub fn measurements(&self, index: usize) -> Vec<Measurement> {
        let (Some(cycle), Some(_)) = (self.cycle(index), self.setup.probed) else {
            return Vec::new();
        };
        let (first, last) = (
            self.waves.index_at(cycle.start),
            self.waves.index_at(cycle.end),
        );
        let from = first.saturating_sub(32);
        let changes: Vec<_> = self
            .waves
            .from(from)
            .take((last + 32 - from).min(4096))
            .collect();
        let mut all = self.setup.decoder().measure_all(&changes);
        all.retain(|measurement| measurement.belongs_to(&cycle));
        all
    }

    /// The marks on the cycles in a range.
    pub fn marks_in(&self, cycles: Range<usize>) -> &[Mark] {
        // A finding after the last cycle belongs to it.
        let end = if cycles.end >= self.len() && cycles.start < cycles.end {
            u64::MAX
        } else {
            cycles.end as u64
        };
        let from = self
            .marks
            .partition_point(|mark| mark.cycle < cycles.start as u64);
        &self.marks[from..self
            .marks
            .partition_point(|mark| mark.cycle < end)
            .max(from)]
    }

    pub fn finding(&self, mark: &Mark) -> Option<&Finding> {
        self.diagnosis.finding_of(*mark)
    }

    /// The gravest finding among the first marks in a range.
    pub fn gravest_in(&self, cycles: Range<usize>) -> Option<&Finding> {
        self.marks_in(cycles)
            .iter()
            .take(256)
            .filter_map(|mark| self.finding(mark))
            .min_by_key(|finding| std::cmp::Reverse(finding.severity))
    }

    /// The last command that began at or before a cycle.
    pub fn command_at(&self, cycle: usize) -> Option<usize> {
        self.commands
            .partition_point(|record| record.first_cycle <= cycle as u64)
            .checked_sub(1)
    }

    /// The cycles from a command's first up to the next command's.
    pub fn cycles_of(&self, commands: Range<usize>) -> Range<usize> {
        let first = |index: usize| {
            self.commands.get(index).map_or(self.len(), |record| {
                (record.first_cycle as usize).clamp(self.first_cycle(), self.len())
            })
        };
        first(commands.start)..first(commands.end).max(first(commands.start))
    }
}

/// A mark may be for an earlier cycle, when a read shows what became of a command.
fn insert_mark(marks: &mut Vec<Mark>, mark: Mark) {
    let at = marks.partition_point(|other| other.cycle <= mark.cycle);
    if marks[..at].last() != Some(&mark) {
        marks.insert(at, mark);
    }
}

fn record(recordings: &mut [Recording], event: &Event, followers: &[Follower]) {
    match (recordings, followers) {
        ([recording], [follower]) => recording.add(event, follower),
        (recordings, _) => {
            for (index, (recording, follower)) in recordings.iter_mut().zip(followers).enumerate() {
                recording.add(
                    &follower.setup().lanes().lane(index).of_event(event),
                    follower,
                );
            }
        }
    }
}
