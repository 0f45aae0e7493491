//! The passing of time on the bench, and the record of every pin.

use super::Bench;
use crate::signal::{Change, Pin, PinSet, Time};

impl Bench {
    /// Starts recording, from time 0. Call it before the first step.
    pub fn recorded(mut self) -> Self {
        self.recording = Some(vec![Change {
            time: Time::ZERO,
            pins: self.pins,
        }]);
        self
    }

    /// A copy that records nothing, for trying steps ahead.
    pub fn unrecorded(&self) -> Self {
        Self {
            recording: None,
            ..self.clone()
        }
    }

    /// Moves out the changes so far. With `ended`, a last one marks the present time.
    pub fn take_changes(&mut self, ended: bool, out: &mut Vec<Change>) {
        if ended {
            self.record(self.now);
        }
        let Some(recording) = &mut self.recording else {
            return;
        };
        if !ended {
            // The latest stays, since it may still be merged with one at the same time.
            let settled = recording.len().saturating_sub(1);
            out.extend(recording.drain(..settled));
            return;
        }
        if recording.last().is_none_or(|last| last.time != self.now) {
            recording.push(Change {
                time: self.now,
                pins: self.pins,
            });
        }
        out.append(recording);
    }

    /// Changes pins at `time`. Without a recording nobody would see it.
    #[inline(always)]
    pub(super) fn edge(&mut self, time: Time, change: impl FnOnce(&mut Self)) {
        if self.recording.is_some() {
            self.pass(time);
            change(self);
            self.record(time);
        }
    }

    /// Lets the chip run until `time`.
    #[inline(always)]
    pub(super) fn pass(&mut self, time: Time) {
        if self.recording.is_some() {
            self.record_events(time);
        }
        self.advance_chips(time);
        self.now = time;
    }

    #[inline(always)]
    fn advance_chips(&mut self, time: Time) {
        self.flash.advance(time);
        if !self.others.is_empty() {
            self.advance_others(time);
        }
    }

    #[cold]
    fn advance_others(&mut self, time: Time) {
        self.others.iter_mut().for_each(|chip| chip.advance(time));
    }

    fn record_events(&mut self, until: Time) {
        while let Some(event) = self.next_event()
            && event <= until
        {
            self.advance_chips(event);
            self.record(event);
        }
    }

    pub(super) fn record(&mut self, time: Time) {
        let ready_pin = self.lines & PinSet::of(Pin::READY);
        self.pins.set_all(ready_pin, self.shows_ready().into());
        let Some(recording) = &mut self.recording else {
            return;
        };
        let pins = self.pins;
        match recording.last_mut() {
            Some(last) if last.time == time => last.pins = pins,
            Some(last) if last.pins == pins => {}
            _ => recording.push(Change { time, pins }),
        }
    }
}
