//! Runs at full speed to a breakpoint: through what has happened, and then through what is queued.

use std::ops::Range;

use super::search::STRIDE;
use crate::signal::LOOKAHEAD;
use crate::timeline::Direction::{self, Backward, Forward};
use crate::timeline::{Search, Sending};
use crate::tui::error::Result;
use crate::tui::state::app::App;
use crate::tui::state::debugger::{Breakpoint, Run, Trigger};
use crate::tui::state::notice::Notice;
use crate::tui::state::viewer::{Job, Viewer};

/// How many steps are sent between two looks at the keyboard.
const STRETCH: usize = 4096;

/// Where a breakpoint stops a run.
pub struct Stop {
    /// The index of the last cycle before it.
    index: usize,
    line: Option<usize>,
    /// None for a failed `expect`, of which the narration tells.
    notice: Option<Notice>,
    /// A finding may rest on later cycles, so those must stay.
    needs_future: bool,
}

impl App {
    pub(super) fn start_run(&mut self, direction: Direction, target: Option<Breakpoint>) -> Result {
        self.refuse_spoiler()?;
        let viewer = self.require_viewer()?;
        let began = viewer.cursor;
        let reached = if direction == Forward {
            began
        } else {
            began.saturating_sub(1)
        };
        viewer.job = Some(Job::Continue(Run {
            direction,
            began,
            reached,
            has_sent: false,
            target,
        }));
        self.work()
    }
}

impl Viewer {
    /// Puts the job back if there is more to do.
    pub(super) fn run_stretch(&mut self, mut run: Run) -> Option<Notice> {
        let end = self.timeline.len();
        let cycles = match run.direction {
            Backward => run.reached.saturating_sub(STRIDE)..run.reached,
            Forward if run.has_sent => end..end,
            Forward => run.reached..end.min(run.reached + STRIDE),
        };
        if cycles.is_empty() {
            if run.direction == Forward && self.has_queued_steps() {
                return self.send_stretch(run);
            }
            self.go_to(if run.direction == Forward { end } else { 0 });
            return None;
        }
        run.reached = if run.direction == Forward {
            cycles.end
        } else {
            cycles.start
        };
        if let Some(stop) = self.first_stop(cycles, run.direction, run.target.as_ref()) {
            return self.halt(stop);
        }
        self.job = Some(Job::Continue(run));
        None
    }

    fn send_stretch(&mut self, mut run: Run) -> Option<Notice> {
        let breakpoints = self.debugger.breakpoints.iter().chain(&run.target);
        let lines: Vec<_> = breakpoints.filter_map(Breakpoint::line).collect();
        let sending = Sending {
            most_steps: STRETCH,
            lines: &lines,
            leaves_line: !run.has_sent
                && run.began == self.timeline.len()
                && self.debugger.stopped_before.is_some(),
            goes_on: run.has_sent,
        };
        let line = self.with_lab(|lab, _| lab.send_stretch(sending)).flatten();
        run.has_sent = true;

        // What the last cycles mean may change with those that follow.
        let is_over = line.is_some() || !self.has_queued_steps();
        let unsettled = if is_over { 0 } else { LOOKAHEAD };
        let settled = self
            .timeline
            .len()
            .saturating_sub(unsettled)
            .max(run.reached);
        let others = self
            .debugger
            .breakpoints
            .iter()
            .filter(|breakpoint| breakpoint.line().is_none());
        if let Some(stop) = self.stop_among(others, run.reached..settled, Forward) {
            if !stop.needs_future {
                self.with_lab(|lab, _| lab.take_back(stop.index + 1));
            }
            return self.halt(stop);
        }
        self.debugger.stopped_before = line;
        if !is_over {
            self.job = Some(Job::Continue(Run {
                reached: settled,
                ..run
            }));
        }
        line.map(Notice::StoppedBefore)
    }

    pub(super) fn first_stop(
        &self,
        cycles: Range<usize>,
        direction: Direction,
        target: Option<&Breakpoint>,
    ) -> Option<Stop> {
        self.stop_among(
            self.debugger.breakpoints.iter().chain(target),
            cycles,
            direction,
        )
    }

    fn stop_among<'a>(
        &self,
        breakpoints: impl Iterator<Item = &'a Breakpoint>,
        cycles: Range<usize>,
        direction: Direction,
    ) -> Option<Stop> {
        let stops = breakpoints.filter_map(|breakpoint| {
            Some(Stop {
                index: breakpoint.find(&self.timeline, self.lab(), cycles.clone(), direction)?,
                line: breakpoint.line(),
                notice: match breakpoint.trigger {
                    Trigger::Traffic(_) => Some(Notice::BreakpointHit(breakpoint.text.clone())),
                    Trigger::Line(line) => Some(Notice::StoppedBefore(line)),
                    Trigger::FailedExpect => None,
                },
                needs_future: matches!(
                    breakpoint.trigger,
                    Trigger::Traffic(Search::Finding(..) | Search::Outcome(_))
                ),
            })
        });
        // A line begins after the cycle before it.
        let order = |stop: &Stop| (stop.index, stop.line.is_some());
        match direction {
            Forward => stops.min_by_key(order),
            Backward => stops.max_by_key(order),
        }
    }

    pub(super) fn halt(&mut self, stop: Stop) -> Option<Notice> {
        self.is_playing = false;
        self.go_to(stop.index + 1);
        self.debugger.stopped_before = stop.line;
        stop.notice
    }
}
