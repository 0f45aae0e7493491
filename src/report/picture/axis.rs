//! Where each moment lies across a picture.

use std::ops::Range;

use crate::signal::{Change, Time};
use crate::timeline::Timeline;

/// A quiet stretch wider than this is folded to this.
const FOLD: f64 = 84.0;

pub struct Axis {
    /// The place of each change, and of both ends. Between them time runs evenly.
    knots: Vec<(Time, f64)>,
    /// Where each fold is, and how long the bus is quiet there.
    pub folds: Vec<([f64; 2], Time)>,
}

impl Axis {
    /// `scale` is the time that a pixel stands for.
    pub fn new(
        timeline: &Timeline,
        changes: &[Change],
        times: Range<Time>,
        left: f64,
        scale: Time,
        folds_idle: bool,
    ) -> Self {
        let mut axis = Self {
            knots: vec![(times.start, left)],
            folds: Vec::new(),
        };
        let (mut before, mut x) = (times.start, left);
        for time in changes
            .iter()
            .skip(1)
            .map(|change| change.time)
            .chain([times.end])
        {
            let mut width = (time - before).as_ps() as f64 / scale.as_ps().max(1) as f64;
            let strobe = timeline.wave_span(timeline.cycle_after_wave(before));
            let is_in_cycle = strobe.is_some_and(|(start, _)| start <= before);
            // A bus that is parked with its strobes low is idle too.
            if folds_idle && width > FOLD * if is_in_cycle { 8.0 } else { 1.5 } {
                width = FOLD;
                axis.folds.push(([x, x + width], time - before));
            }
            (before, x) = (time, x + width);
            axis.knots.push((time, x));
        }
        axis
    }

    /// A moment beyond either end lies at that end.
    pub fn x(&self, time: Time) -> f64 {
        let after = self.knots.partition_point(|(knot, _)| *knot <= time);
        match (self.knots.get(after.wrapping_sub(1)), self.knots.get(after)) {
            (Some((from, left)), Some((to, right))) => {
                left + (right - left) * (time - *from).as_ps() as f64 / (*to - *from).as_ps() as f64
            }
            (Some((_, x)), None) | (None, Some((_, x))) => *x,
            (None, None) => 0.0,
        }
    }

    pub fn right(&self) -> f64 {
        self.x(Time::MAX)
    }
}
