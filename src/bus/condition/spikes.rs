//! Removes pulses that are too short to be meant.

use super::{FILTERED, filtered_pins};
use crate::bus::GLITCH;
use crate::signal::{Change, Pin, PinSet, Pins, Spike, Time};
use std::ops::Range;

/// Ringing dies away within this many edges. A longer burst is cleaned a piece at a time.
const LONGEST_BURST: u32 = 16;

#[derive(Clone, Debug)]
pub struct SpikeFilter {
    lines: [Line; FILTERED.len()],
    /// The filtered pins that were low in the latest change, before it was cleaned.
    low: Option<PinSet>,
}

#[derive(Clone, Copy, Debug)]
struct Line {
    longest_low: Time,
    longest_high: Time,
    /// The longest spike that is not part of a slow edge's chatter.
    longest_lone: Time,
    /// The longest low spike on WE#.
    longest_in_write: Time,
    last_edge: Time,
    /// The length of the last pulse that was kept.
    before_burst: Time,
    /// The filtered pins that were low at the end of that pulse.
    low_before_burst: PinSet,
    /// The index of the first edge after the last pulse that was long enough, while that change is still held.
    burst_start: Option<usize>,
    /// How many short pulses have come since.
    short_pulses: u32,
}

impl Line {
    fn longest_spike(&self) -> Time {
        self.longest_low.max(self.longest_high)
    }

    fn longest_at(&self, is_low: bool) -> Time {
        if is_low {
            self.longest_low
        } else {
            self.longest_high
        }
    }

    /// Takes the last of `changes`, in which the `toggled` pins have moved and the `low` ones are low.
    #[inline(always)]
    fn follow(
        &mut self,
        pin: Pin,
        toggled: PinSet,
        low: PinSet,
        changes: &mut [Change],
        spikes: &mut Vec<(usize, Spike)>,
    ) {
        if !toggled.contains(pin) {
            return;
        }
        let index = changes.len() - 1;
        let time = changes[index].time;
        let length = time - std::mem::replace(&mut self.last_edge, time);
        let longest = self.longest_at(!low.contains(pin));
        let spike = Spike {
            time: time - length,
            pin,
            length,
        };
        if length > longest || !self.remove(spike, changes, spikes) {
            self.before_burst = length;
            self.low_before_burst = low ^ toggled;
            self.burst_start = Some(index);
            self.short_pulses = 0;
        }
    }

    /// Takes the last edge among the changes from `first` on, all of whose pulses are long.
    fn catch_up(&mut self, pin: Pin, changes: &[Change], first: usize) {
        let is_edge =
            |index: &usize| changes[*index].pins.is_low(pin) != changes[index - 1].pins.is_low(pin);
        let mut edges = (first..changes.len()).rev().filter(is_edge);
        let Some(last) = edges.next() else {
            return;
        };
        let before = edges
            .next()
            .map_or(self.last_edge, |index| changes[index].time);
        self.last_edge = changes[last].time;
        self.before_burst = self.last_edge - before;
        self.low_before_burst = changes[last - 1].pins.low() & filtered_pins();
        self.burst_start = Some(last);
        self.short_pulses = 0;
    }

    /// Levels the burst that the last of `changes` adds a spike to. False if the pulse has to stay.
    #[cold]
    fn remove(
        &mut self,
        spike: Spike,
        changes: &mut [Change],
        spikes: &mut Vec<(usize, Spike)>,
    ) -> bool {
        let Some(start) = self
            .burst_start
            .filter(|_| self.short_pulses < LONGEST_BURST)
        else {
            return false;
        };
        let (during, after) = (changes[start].pins, changes[changes.len() - 1].pins);
        if self.short_pulses == 0 && self.is_meant(spike, during, after) {
            return false;
        }
        let level = after.level(spike.pin);
        for change in &mut changes[start..] {
            change.pins.set(spike.pin, level);
        }
        // A gap in CE# between cycles may be meant, and changes none of them.
        let is_between_cycles = spike.pin == Pin::CE && !during.low().intersects(PinSet::STROBES);
        if self.short_pulses == 0 && !is_between_cycles {
            spikes.push((start, spike));
        }
        self.short_pulses += 1;
        true
    }

    /// Whether a pulse is real although it is short. The pins are given `during` it and `after`.
    fn is_meant(&self, pulse: Spike, during: Pins, after: Pins) -> bool {
        match pulse.pin {
            // A host may deselect the chip for an instant as it ends a cycle.
            Pin::CE if after.is_low(Pin::CE) => {
                let has_ended =
                    |strobe| self.low_before_burst.contains(strobe) && after.is_high(strobe);
                pulse.length >= GLITCH && (has_ended(Pin::OE) || has_ended(Pin::WE))
            }
            // A write that CE# times is as short as one of WE#, however long the reads are.
            Pin::CE => during.is_low(Pin::WE) && pulse.length > self.longest_in_write,
            // An erase that is cancelled at once is as short as chatter, but follows no rise.
            Pin::READY => pulse.length > self.longest_lone && self.before_burst > self.longest_low,
            _ => false,
        }
    }
}

impl SpikeFilter {
    pub fn new(longest_spike: [[Time; 2]; FILTERED.len()], longest_lone: Time) -> Self {
        let [_, _, [longest_in_write, _], _] = longest_spike;
        let line = |[longest_low, longest_high]: [Time; 2]| Line {
            longest_low,
            longest_high,
            longest_lone,
            longest_in_write,
            last_edge: Time::ZERO,
            before_burst: Time::ZERO,
            low_before_burst: PinSet::NONE,
            burst_start: None,
            short_pulses: 0,
        };
        Self {
            lines: longest_spike.map(line),
            low: None,
        }
    }

    /// Cleans the changes from `first_new` on, and returns how many of them all can no longer be altered.
    ///
    /// A burst of short pulses takes the level that it ends in. So a spike vanishes, and a ringing edge is where it began.
    pub fn clean(
        &mut self,
        changes: &mut [Change],
        first_new: usize,
        spikes: &mut Vec<(usize, Spike)>,
    ) -> usize {
        let Some(first) = changes.get(first_new) else {
            return 0;
        };
        let was_low = self.low.unwrap_or(first.pins.low() & filtered_pins());
        self.low = Some(self.follow(changes, first_new..changes.len(), was_low, spikes));
        self.settled(changes)
    }

    /// How many of the changes can no longer be altered.
    fn settled(&self, changes: &[Change]) -> usize {
        let now = changes[changes.len() - 1].time;
        let is_open = |line: &&Line| {
            line.burst_start.is_some() && now - line.last_edge <= line.longest_spike()
        };
        let open_since = self
            .lines
            .iter()
            .filter(is_open)
            .filter_map(|line| line.burst_start)
            .min();
        open_since.unwrap_or(changes.len())
    }

    /// Takes some of the changes one by one. Returns the filtered pins that are low after them.
    fn follow(
        &mut self,
        changes: &mut [Change],
        indices: Range<usize>,
        mut was_low: PinSet,
        spikes: &mut Vec<(usize, Spike)>,
    ) -> PinSet {
        for index in indices {
            let low = changes[index].pins.low() & filtered_pins();
            let toggled = low ^ was_low;
            // Spelt out, so that each pin is a constant.
            let [ce, oe, we, ready] = &mut self.lines;
            let so_far = &mut changes[..=index];
            ce.follow(FILTERED[0], toggled, low, so_far, spikes);
            oe.follow(FILTERED[1], toggled, low, so_far, spikes);
            we.follow(FILTERED[2], toggled, low, so_far, spikes);
            ready.follow(FILTERED[3], toggled, low, so_far, spikes);
            was_low = low;
        }
        was_low
    }

    /// The pins that move after the first of the changes, if none of them ends a short pulse. In most captures none
    /// does. The first has been cleaned already.
    #[inline(never)]
    pub fn glance(&self, changes: &[Change]) -> Option<PinSet> {
        let longest = self.lines.iter().map(Line::longest_spike).max()?;
        // Else a pulse that began before them may yet turn out short.
        if changes.last()?.time - changes[0].time <= longest {
            return None;
        }
        let mut last_edges = self.lines.each_ref().map(|line| line.last_edge);
        let longest = self.lines.each_ref().map(Line::longest_spike);
        let mut was_low = changes[0].pins.low();
        for change in &changes[1..] {
            let low = change.pins.low();
            for (n, pin) in FILTERED.into_iter().enumerate() {
                if (low ^ was_low).contains(pin) {
                    let length = change.time - std::mem::replace(&mut last_edges[n], change.time);
                    if length <= longest[n]
                        && length <= self.lines[n].longest_at(was_low.contains(pin))
                    {
                        return None;
                    }
                }
            }
            was_low = low;
        }
        let has_moved = |n: &usize| last_edges[*n] != self.lines[*n].last_edge;
        Some(
            (0..FILTERED.len())
                .filter(has_moved)
                .map(|n| FILTERED[n])
                .collect(),
        )
    }

    /// Takes changes that a glance has found clean, with nothing held before them. Returns how many are settled.
    pub fn pass_over(&mut self, changes: &[Change], moved: PinSet) -> usize {
        for (line, pin) in self.lines.iter_mut().zip(FILTERED) {
            if moved.contains(pin) {
                line.catch_up(pin, changes, 1);
            }
        }
        self.low = changes
            .last()
            .map(|change| change.pins.low() & filtered_pins());
        self.settled(changes)
    }

    /// The first `count` changes have been passed on.
    pub fn forget(&mut self, count: usize) {
        for line in &mut self.lines {
            line.burst_start = line.burst_start.and_then(|start| start.checked_sub(count));
        }
    }
}
