//! Pin changes as an analyzer would record them.

use crate::signal::{Change, Time};

/// Each change shows at the next sample, and of several before one sample only the last.
pub struct Sampler {
    period: Time,
    /// The latest sample, which a further change may yet alter.
    open: Option<Change>,
}

impl Sampler {
    pub fn new(period: Time) -> Self {
        Self { period, open: None }
    }

    /// Takes the next change, and returns the sample before it if that is now settled.
    pub fn push(&mut self, change: Change) -> Option<Change> {
        let sample = (change.time + self.period - Time::ps(1)).as_ps() / self.period.as_ps();
        let time = self.period * sample;
        let before = self.open.replace(Change { time, ..change });
        before.filter(|before| before.time < time)
    }

    /// The last sample.
    pub fn finish(&mut self) -> Option<Change> {
        self.open.take()
    }
}
