//! The engine. The command line, the screen, the simulator and the library all push into one of these.

mod batch;
mod caveats;
mod exchange;
mod family;
mod identify;
mod lanes;
mod merge;
mod other_widths;
mod pipeline;
mod quiet;
mod reader;
mod start;
mod survey;
#[cfg(test)]
pub mod testing;
#[cfg(test)]
mod tests;
mod wiring;

use std::sync::Arc;

pub use batch::Batch;
pub use pipeline::{Listener, Options, Pipeline, PipelineError};
pub use quiet::follow_quietly;
pub use start::place_image;

use self::merge::Merger;
use crate::bus::FrontEnd;
use crate::chip::Memory;
use crate::diagnose::{Case, Diagnosis};
use crate::follow::{Follower, Ledger, Mark, Record, Role, Setup};
use crate::part::Device;
use crate::signal::{Ahead, Change, Cycle, Event, LOOKAHEAD, Time, Unseen};
use crate::sim::{Bench, TimedChip};

/// Takes pin changes or cycles as they come, and follows the chip through them.
///
/// An event is decided once [`LOOKAHEAD`] more have come. Each method that may decide some shows them to `seen`,
/// with the followers as each leaves them.
#[derive(Clone, Debug)]
pub struct Session {
    front_end: FrontEnd,
    /// The events that are not decided yet. The first `numbered` have been through `admit`.
    waiting: Vec<Event>,
    numbered: usize,
    cycles: u64,
    /// One of each for each chip, from the lowest lane up.
    followers: Vec<Follower>,
    ledgers: Vec<Ledger>,
    /// With chips side by side: the waiting events as each sees them, and the last write.
    lane_events: Vec<Vec<Event>>,
    last_write: Option<Cycle>,
    merger: Merger,
}

/// What a session is given.
#[derive(Clone, Copy, Debug)]
pub enum Feed<'a> {
    Pins(&'a [Change]),
    /// What a copy of its front end, on another thread, has made of some changes.
    Decoded(&'a [Event]),
    /// From a list, which has no edges.
    Cycles(&'a [Cycle]),
    Unseen(Unseen),
}

impl Session {
    /// For a capture, in which the chips are known to hold these `memories` at the start.
    pub fn new(setup: Arc<Setup>, memories: &[Memory]) -> Self {
        let follower = |memory: &Memory| Follower::new(setup.clone(), memory.clone());
        Self::following(&setup, memories.iter().map(follower).collect())
    }

    /// For simulated chips that have just powered up.
    pub fn of_bench(name: &str, bench: &Bench) -> Self {
        let setup = Arc::new(bench_setup(name, bench));
        let follower =
            |chip: &TimedChip| Follower::new(setup.clone(), chip.memory.clone()).powered_up();
        Self::following(&setup, bench.chips().map(follower).collect())
    }

    fn following(setup: &Setup, followers: Vec<Follower>) -> Self {
        Self {
            front_end: setup.front_end(),
            waiting: Vec::new(),
            numbered: 0,
            cycles: 0,
            ledgers: vec![Ledger::default(); followers.len()],
            lane_events: vec![Vec::new(); followers.len()],
            last_write: None,
            merger: Merger::new(setup.lanes()),
            followers,
        }
    }

    pub fn setup(&self) -> &Arc<Setup> {
        self.followers[0].setup()
    }

    pub fn followers(&self) -> &[Follower] {
        &self.followers
    }

    /// That of the lowest lane. All have the same counts of cycles.
    pub fn ledger(&self) -> &Ledger {
        &self.ledgers[0]
    }

    pub fn ledgers(&self) -> &[Ledger] {
        &self.ledgers
    }

    pub fn push(&mut self, feed: Feed, seen: impl FnMut(&Event, &[Follower])) {
        match feed {
            Feed::Pins(changes) => self.front_end.decode(changes, &mut self.waiting),
            Feed::Decoded(events) => self.waiting.extend_from_slice(events),
            Feed::Cycles(cycles) => self.push_cycles(cycles),
            Feed::Unseen(unseen) => self.waiting.push(Event::Unseen(unseen)),
        }
        // A few at a time would spend the time on moving those that stay.
        if self.waiting.len() >= 2 * LOOKAHEAD {
            self.decide(self.waiting.len() - LOOKAHEAD, seen);
        }
    }

    /// Like `push`. The events of a long batch are decided where they lie, but for those at its end.
    fn push_batch(&mut self, batch: &mut Batch, mut seen: impl FnMut(&Event, &[Follower])) {
        if batch.events.len() < 2 * LOOKAHEAD {
            return self.push(batch.feed(), seen);
        }
        self.waiting.extend_from_slice(&batch.events[..LOOKAHEAD]);
        self.decide(self.waiting.len() - LOOKAHEAD, &mut seen);
        let events = &mut batch.events[..];
        events[..LOOKAHEAD].copy_from_slice(&self.waiting);
        self.admit(&mut events[LOOKAHEAD..]);
        let count = events.len() - LOOKAHEAD;
        self.decide_among(events, count, seen);
        self.waiting.copy_from_slice(&events[count..]);
    }

    fn push_cycles(&mut self, cycles: &[Cycle]) {
        let Some(log) = &self.followers[0].setup().log else {
            return self
                .waiting
                .extend(cycles.iter().copied().map(Event::Cycle));
        };
        for cycle in cycles {
            let origin = log.origin_at(cycle.start);
            self.waiting
                .extend(origin.and_then(|origin| origin.before).map(Event::Unseen));
            self.waiting.push(Event::Cycle(*cycle));
            self.waiting
                .extend(origin.and_then(|origin| origin.after).map(Event::Unseen));
        }
    }

    /// Nothing more is coming for now, so everything that waits is decided with what there is.
    pub fn idle(&mut self, seen: impl FnMut(&Event, &[Follower])) {
        self.front_end.flush(&mut self.waiting);
        self.decide(self.waiting.len(), seen);
    }

    /// Nothing more is coming at all.
    pub fn finish(&mut self, seen: impl FnMut(&Event, &[Follower])) {
        self.idle(seen);
        let decoder = self.front_end.decoder();
        for (follower, ledger) in self.followers.iter_mut().zip(&mut self.ledgers) {
            follower.finish(decoder.now());
            ledger.close(follower, decoder.worst());
        }
    }

    /// The commands that have ended since they were last taken, in order of their start.
    pub fn take_commands(&mut self) -> impl Iterator<Item = Record> + '_ {
        let mut merged = Vec::new();
        if self.setup().lanes().are_several() {
            let mut open_since = Time::MAX;
            for (lane, (ledger, follower)) in
                self.ledgers.iter_mut().zip(&self.followers).enumerate()
            {
                self.merger.add(lane, ledger.take_commands());
                open_since = open_since.min(ledger.open_since(follower));
            }
            merged.extend(std::iter::from_fn(|| self.merger.next(open_since)));
        }
        self.ledgers[0].take_commands().chain(merged)
    }

    /// Where incidents have occurred since that was last taken.
    pub fn take_marks(&mut self) -> impl Iterator<Item = Mark> + '_ {
        (0..)
            .zip(&mut self.ledgers)
            .flat_map(|(lane, ledger)| ledger.take_marks().map(move |mark| Mark { lane, ..mark }))
    }

    /// What the rules make of everything decided so far.
    pub fn diagnose(&self) -> Diagnosis {
        let setup = self.setup();
        let diagnoses = self
            .ledgers
            .iter()
            .map(|ledger| Diagnosis::of(Case { setup, ledger }));
        Diagnosis::of_bus(setup.lanes(), diagnoses.collect()).with_other_widths(setup)
    }

    /// Decides the first `count` of the events that wait.
    fn decide(&mut self, count: usize, seen: impl FnMut(&Event, &[Follower])) {
        let mut waiting = std::mem::take(&mut self.waiting);
        self.admit(&mut waiting[self.numbered..]);
        self.decide_among(&mut waiting, count, seen);
        waiting.drain(..count);
        self.numbered = waiting.len();
        self.waiting = waiting;
    }

    #[inline(never)]
    fn decide_among(
        &mut self,
        events: &mut [Event],
        count: usize,
        mut seen: impl FnMut(&Event, &[Follower]),
    ) {
        let ([follower], [ledger]) = (&mut self.followers[..], &mut self.ledgers[..]) else {
            return self.decide_side_by_side(events, count, seen);
        };
        ledger.count_cycles(&events[..count]);
        for n in 0..count {
            step(follower, ledger, &events[n..]);
            seen(&events[n], std::slice::from_ref(follower));
        }
    }

    #[inline(never)]
    fn decide_side_by_side(
        &mut self,
        bus_events: &mut [Event],
        count: usize,
        mut seen: impl FnMut(&Event, &[Follower]),
    ) {
        let lanes = self.setup().lanes();
        for (lane, events) in lanes.iter().zip(&mut self.lane_events) {
            let new = bus_events[events.len()..].iter();
            events.extend(new.map(|event| lane.of_event(event)));
        }
        for (ledger, events) in self.ledgers.iter_mut().zip(&self.lane_events) {
            ledger.count_cycles(&events[..count]);
        }
        for (n, event) in bus_events[..count].iter_mut().enumerate() {
            for ((follower, ledger), events) in self
                .followers
                .iter_mut()
                .zip(&mut self.ledgers)
                .zip(&self.lane_events)
            {
                step(follower, ledger, &events[n..]);
            }
            if let Event::Cycle(cycle) = event {
                cycle.width = lanes.chip();
                let cycle = *cycle;
                if cycle.is_write() {
                    self.compare_chips(cycle);
                }
            }
            seen(event, &self.followers);
        }
        for events in &mut self.lane_events {
            events.drain(..count);
        }
    }

    /// Tells every chip when one of them has taken a program or an erase with this write.
    fn compare_chips(&mut self, write: Cycle) {
        let taken = self
            .followers
            .iter()
            .find_map(|follower| match follower.role() {
                Role::Completes(command)
                    if command.kind.is_program() || command.kind.is_erase() =>
                {
                    Some(command)
                }
                _ => None,
            });
        if let (Some(before), Some(command)) = (self.last_write.replace(write), taken) {
            for (lane, follower) in self.setup().lanes().iter().zip(&mut self.followers) {
                follower.see_neighbour_take(command, &lane.of_cycle(&before));
            }
        }
    }

    /// Numbers the new cycles, and turns their data as the probes saw it into data as the chip saw it.
    fn admit(&mut self, new: &mut [Event]) {
        if let Some(crossing) = self.followers[0].setup().crossing {
            crossing.undo(new);
        }
        for event in new {
            if let Event::Cycle(cycle) = event {
                cycle.index = self.cycles;
                self.cycles += 1;
            }
        }
    }
}

/// Decides the first of `events` for one chip.
#[inline(always)]
fn step(follower: &mut Follower, ledger: &mut Ledger, events: &[Event]) {
    let Some((event, ahead)) = events.split_first() else {
        return;
    };
    let ahead = Ahead::new(ahead);
    follower.follow(event, ahead);
    ledger.collect(follower);
    if let Some(read) = event.cycle().filter(|cycle| !cycle.is_write()) {
        ledger.see_read(read, ahead, follower);
    }
}

/// The hook-up of a simulated bus, on which every pin is probed.
pub fn bench_setup(name: &str, bench: &Bench) -> Setup {
    let grade = bench.device.simulated_grade().cloned();
    let device = Device {
        grade,
        ..bench.device.clone()
    };
    Setup::ideal(name, device, bench.wiring(), bench.lines())
}
