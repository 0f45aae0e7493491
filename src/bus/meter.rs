//! Keeps the worst of each AC measurement, and flags those below their limit.

use crate::part::Grade;
use crate::signal::{Clock, Event, Measurement, Param, Time};

/// The shortest measurement of each parameter.
#[derive(Clone, Debug)]
pub struct Worst([Option<Measurement>; Param::COUNT]);

impl Default for Worst {
    fn default() -> Self {
        Self([None; Param::COUNT])
    }
}

impl Worst {
    pub fn get(&self, param: Param) -> Option<Measurement> {
        self.0[param as usize]
    }

    pub fn merge(&mut self, other: &Self) {
        for measurement in other.0.iter().flatten() {
            self.record(*measurement);
        }
    }

    pub fn record(&mut self, measurement: Measurement) {
        let worst = &mut self.0[measurement.param as usize];
        if worst.is_none_or(|worst| measurement.length() < worst.length()) {
            *worst = Some(measurement);
        }
    }
}

/// Stands for an edge from before the capture began.
pub const UNSEEN: Time = Time::MIN;

#[derive(Clone, Debug)]
pub struct Meter {
    limits: [Time; Param::COUNT],
    /// Anything at least this long is neither a new worst nor below its limit.
    unremarkable: [Time; Param::COUNT],
    pub worst: Worst,
    /// Every measurement, when someone wants them all.
    pub log: Option<Vec<Measurement>>,
}

impl Meter {
    pub fn new(grade: Option<&Grade>, clock: Clock) -> Self {
        let limit = |param| Grade::limit_of(grade, param).filter(|_| clock == Clock::Timed);
        let limits = std::array::from_fn(|n| limit(Param::ALL[n]).unwrap_or(Time::MIN));
        Self {
            limits,
            unremarkable: [Time::MAX; Param::COUNT],
            worst: Worst::default(),
            log: None,
        }
    }

    #[inline(always)]
    pub fn measure(&mut self, param: Param, from: Time, to: Time, out: &mut Vec<Event>) {
        // Plain arithmetic, since this runs a dozen times a cycle. From `UNSEEN` it may wrap.
        let length = to.as_ps().wrapping_sub(from.as_ps());
        if length < self.unremarkable[param as usize].as_ps() {
            self.remark(param, from, to, out);
        }
    }

    /// Whether a read's last sample, a `period` before its `end`, may have come before the data was due.
    #[inline(always)]
    pub fn is_early(&self, param: Param, from: Time, end: Time, period: Time) -> bool {
        let length = end
            .as_ps()
            .wrapping_sub(period.as_ps())
            .wrapping_sub(from.as_ps());
        length < self.limits[param as usize].as_ps() && from != UNSEEN
    }

    #[cold]
    #[inline(never)]
    fn remark(&mut self, param: Param, from: Time, to: Time, out: &mut Vec<Event>) {
        if from == UNSEEN {
            return;
        }
        let measurement = Measurement { param, from, to };
        let index = param as usize;
        let length = measurement.length();
        self.worst.record(measurement);
        if length < self.limits[index] {
            out.push(Event::Short(measurement));
        }
        match &mut self.log {
            Some(log) => log.push(measurement),
            None => self.unremarkable[index] = length.max(self.limits[index]),
        }
    }
}
