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
    period: Time,
    /// Anything at least this long is neither a new worst nor too near its limit.
    unremarkable: [Time; Param::COUNT],
    pub worst: Worst,
    /// Every measurement, when someone wants them all.
    pub log: Option<Vec<Measurement>>,
}

impl Meter {
    pub fn new(grade: Option<&Grade>, clock: Clock, period: Time) -> Self {
        let limit = |param| Grade::limit_of(grade, param).filter(|_| clock == Clock::Timed);
        let limits = std::array::from_fn(|n| limit(Param::ALL[n]).unwrap_or(Time::MIN));
        Self {
            limits,
            period,
            unremarkable: [Time::MAX; Param::COUNT],
            worst: Worst::default(),
            log: None,
        }
    }

    #[inline(always)]
    pub fn measure(&mut self, param: Param, from: Time, to: Time, out: &mut Vec<Event>) {
        if self.is_remarkable(param, from, to) {
            self.remark(param, from, to, Time::ZERO, out);
        }
    }

    /// Measures up to the end of a read. Returns whether its last sample may have come before the data was due.
    #[inline(always)]
    pub fn measure_access(
        &mut self,
        param: Param,
        from: Time,
        to: Time,
        out: &mut Vec<Event>,
    ) -> bool {
        self.is_remarkable(param, from, to) && self.remark(param, from, to, self.period, out)
    }

    #[inline(always)]
    fn is_remarkable(&self, param: Param, from: Time, to: Time) -> bool {
        // Plain arithmetic, since this runs a dozen times a cycle. From `UNSEEN` it may wrap.
        to.as_ps().wrapping_sub(from.as_ps()) < self.unremarkable[param as usize].as_ps()
    }

    /// Returns whether it clears its limit by less than `margin`.
    #[cold]
    #[inline(never)]
    fn remark(
        &mut self,
        param: Param,
        from: Time,
        to: Time,
        margin: Time,
        out: &mut Vec<Event>,
    ) -> bool {
        if from == UNSEEN {
            return false;
        }
        let measurement = Measurement { param, from, to };
        let index = param as usize;
        let (length, limit) = (measurement.length(), self.limits[index]);
        self.worst.record(measurement);
        if length < limit {
            out.push(Event::Short(measurement));
        }
        match &mut self.log {
            Some(log) => log.push(measurement),
            None => self.unremarkable[index] = length.max(limit + margin),
        }
        length < limit + margin
    }
}
