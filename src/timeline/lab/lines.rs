//! Where a simulation stands in its script, and running it up to a line.

use std::ops::Range;

use super::{Lab, LabStep};
use crate::timeline::Direction;

/// How a stretch of a longer run is sent.
#[derive(Clone, Copy)]
pub struct Sending<'a> {
    pub most_steps: usize,
    /// It stops before any of these lines.
    pub lines: &'a [usize],
    /// The line that the queue begins with does not count, since the run starts from there.
    pub leaves_line: bool,
    /// One undo takes it back together with the stretch before.
    pub goes_on: bool,
}

fn line_begun(entry: &LabStep) -> Option<usize> {
    entry.line.filter(|_| entry.begins)
}

impl Lab {
    /// The first line from `line` on that does something.
    pub fn acting_line(&self, line: usize) -> Option<usize> {
        let all = self.history.iter().chain(self.queued());
        all.filter_map(line_begun)
            .filter(|other| *other >= line)
            .min()
    }

    /// That of the last step at a cursor, or else of the next in the queue.
    pub fn line_at(&self, cycles: usize) -> Option<usize> {
        let last = self.history[..self.steps_at(cycles)]
            .last()
            .filter(|_| cycles > 0);
        last.and_then(|entry| entry.line)
            .or_else(|| self.queued().iter().find_map(|entry| entry.line))
    }

    /// How often a line has been begun at a cursor.
    pub fn times_begun(&self, line: usize, cycles: usize) -> usize {
        let taken = self.history[..self.steps_at(cycles)].iter();
        taken
            .filter(|entry| line_begun(entry) == Some(line))
            .count()
    }

    /// The indices of the cycles whose `expect` failed.
    pub fn failures(&self) -> &[usize] {
        &self.failures
    }

    pub fn line_of_cycle(&self, index: usize) -> Option<usize> {
        self.history.get(self.cycle_ends.get(index)? - 1)?.line
    }

    /// The first or last of `cycles` after which a line begins.
    pub fn cycle_before_line(
        &self,
        line: usize,
        cycles: Range<usize>,
        direction: Direction,
    ) -> Option<usize> {
        let end_of = |cycle| {
            self.cycle_ends
                .get(cycle)
                .copied()
                .unwrap_or(self.history.len())
        };
        let steps = end_of(cycles.start)..end_of(cycles.end);
        let step = direction.find(steps, |step| line_begun(&self.history[*step]) == Some(line))?;
        self.cycles_within(step).checked_sub(1)
    }

    /// Returns the line that it has stopped before, if it has.
    pub fn send_stretch(&mut self, sending: Sending) -> Option<usize> {
        let steps = self.queued().iter().take(sending.most_steps).enumerate();
        let stop = steps
            .skip(sending.leaves_line.into())
            .find_map(|(index, entry)| {
                Some((
                    index,
                    line_begun(entry).filter(|line| sending.lines.contains(line))?,
                ))
            });
        let count = stop.map_or(sending.most_steps, |(index, _)| index);
        let edit = self.sending(count.min(self.queued().len()));
        if sending.goes_on {
            self.apply(edit);
        } else {
            self.commit(edit);
        }
        stop.map(|(_, line)| line)
    }

    /// Puts the steps that a run has sent after so many cycles back into the queue.
    pub fn take_back(&mut self, cycles: usize) {
        let Some(kept) = cycles
            .checked_sub(1)
            .and_then(|last| self.cycle_ends.get(last).copied())
        else {
            return;
        };
        let mut edit = self.sending(0);
        edit.queue.sent -= (edit.kept - kept).min(edit.queue.sent);
        edit.kept = kept;
        self.apply(edit);
    }

    /// Sends the script until it has done `line` so many times, or with `stops_before` until it is about to again.
    pub fn send_to_line(&mut self, line: usize, times: usize, stops_before: bool) {
        let Some(line) = self.acting_line(line) else {
            return self.send_all();
        };
        let queued = self.queued();
        let begins = (0..queued.len()).filter(|index| line_begun(&queued[*index]) == Some(line));
        let Some(begin) = begins.take(times + usize::from(stops_before)).last() else {
            return;
        };
        let rest = queued[begin + 1..]
            .iter()
            .take_while(|entry| !entry.begins)
            .count();
        self.commit(self.sending(if stops_before {
            begin
        } else {
            begin + 1 + rest
        }));
    }
}
