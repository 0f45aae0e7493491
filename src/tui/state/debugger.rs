//! Breakpoints and watches, and where the user is in the script.

use std::ops::Range;

use crate::timeline::{Direction, Lab, Search, Timeline};

/// What a failed `expect` is called as a breakpoint.
pub const EXPECT: &str = "expect";

pub enum Trigger {
    Traffic(Search),
    /// Before this line of the script.
    Line(usize),
    FailedExpect,
}

pub struct Breakpoint {
    /// As it is typed, listed and saved.
    pub text: String,
    pub trigger: Trigger,
}

impl Breakpoint {
    pub fn at_line(line: usize) -> Self {
        Self {
            text: format!("line {line}"),
            trigger: Trigger::Line(line),
        }
    }

    pub fn at_failed_expect() -> Self {
        Self {
            text: EXPECT.into(),
            trigger: Trigger::FailedExpect,
        }
    }

    pub fn line(&self) -> Option<usize> {
        match self.trigger {
            Trigger::Line(line) => Some(line),
            _ => None,
        }
    }

    /// The first or last of `cycles` after which it stops a run.
    pub fn find(
        &self,
        timeline: &Timeline,
        lab: Option<&Lab>,
        cycles: Range<usize>,
        direction: Direction,
    ) -> Option<usize> {
        match &self.trigger {
            Trigger::Traffic(query) => query.find(timeline, cycles, direction),
            Trigger::Line(line) => lab?.cycle_before_line(*line, cycles, direction),
            Trigger::FailedExpect => {
                let failures = lab?.failures();
                let before = |cycle| failures.partition_point(|failure| *failure < cycle);
                let within = failures.get(before(cycles.start)..before(cycles.end))?;
                direction.find(within.iter().copied(), |_| true)
            }
        }
    }
}

#[derive(Default)]
pub struct Debugger {
    pub breakpoints: Vec<Breakpoint>,
    /// Addresses on the bus.
    pub watches: Vec<u32>,
    /// The line that a run has stopped before, until the cursor moves.
    pub stopped_before: Option<usize>,
    /// Of a stream: breakpoints on the cycles before this one have had their turn.
    pub passed: usize,
    /// The line picked in the script's pane, if not the present one.
    pub picked_line: Option<usize>,
}

impl Debugger {
    pub fn breaks_at_line(&self, line: usize) -> bool {
        self.breakpoints
            .iter()
            .any(|breakpoint| breakpoint.line() == Some(line))
    }

    /// Whether there is one besides that on a failed `expect`, which every simulation starts with.
    pub fn has_breakpoints(&self) -> bool {
        self.breakpoints
            .iter()
            .any(|breakpoint| breakpoint.text != EXPECT)
    }
}

/// A run at full speed, which goes a stretch at a time.
pub struct Run {
    pub direction: Direction,
    /// The cursor at its start.
    pub began: usize,
    /// Where the cycles that have been looked at end.
    pub reached: usize,
    pub has_sent: bool,
    /// A line to stop before, this once.
    pub target: Option<Breakpoint>,
}
