//! Searches and filters. They work in slices, so that keys still get through.

use std::time::{Duration, Instant};

use crate::files::printable;
use crate::timeline::{Direction, Search};
use crate::tui::error::{Result, ScreenError};
use crate::tui::state::app::App;
use crate::tui::state::notice::Notice;
use crate::tui::state::viewer::{Filter, Job, Viewer};

/// How long one slice of work may keep a key waiting.
pub const SLICE: Duration = Duration::from_millis(6);
/// How many cycles or commands are looked at between two looks at the clock.
pub const STRIDE: usize = 16_384;

impl App {
    fn parse_query(&mut self, text: &str) -> Result<Search> {
        self.refuse_spoiler()?;
        self.require_viewer()?.parse_query(text)
    }

    pub(super) fn find(&mut self, text: &str) -> Result {
        let query = self.parse_query(text)?;
        self.require_viewer()?.search = Some((printable(text), query));
        self.start_search(Direction::Forward)
    }

    pub(super) fn start_search(&mut self, direction: Direction) -> Result {
        let viewer = self.require_viewer()?;
        if viewer.search.is_none() {
            return Err(ScreenError::NoSearch);
        }
        let cursor = viewer.cursor;
        let before = cursor.saturating_sub(1);
        let end = viewer.timeline.len();
        let left = match direction {
            Direction::Forward => vec![cursor..end, 0..cursor],
            Direction::Backward => vec![0..before, before..end],
        };
        viewer.job = Some(Job::Search { direction, left });
        self.work()
    }

    pub(super) fn set_filter(&mut self, text: &str) -> Result {
        let query = self.parse_query(text)?;
        let viewer = self.require_viewer()?;
        viewer.tree.filter = Some(Filter {
            text: printable(text),
            query,
            passing: Vec::new(),
            tested: 0,
        });
        viewer.job = Some(Job::Filter);
        self.work()
    }

    pub(super) fn clear_filter(&mut self) -> Result {
        let viewer = self.require_viewer()?;
        viewer.tree.filter = None;
        viewer.job = None;
        Ok(())
    }

    /// Does a slice of the job.
    pub(super) fn work(&mut self) -> Result {
        let began = Instant::now();
        while began.elapsed() < SLICE {
            let viewer = self.require_viewer()?;
            let notice = match viewer.job.take() {
                Some(Job::Search { direction, left }) => viewer.search_stride(direction, left)?,
                Some(Job::Filter) => viewer.filter_stride(),
                Some(Job::Continue(run)) => viewer.run_stretch(run),
                None => break,
            };
            if let Some(notice) = notice {
                self.notify(notice);
            }
        }
        // A run may have sent the steps that a lesson waits for.
        self.judge();
        Ok(())
    }
}

impl Viewer {
    /// Returns whether one was running.
    pub(super) fn cancel_search(&mut self) -> bool {
        self.job
            .take_if(|job| matches!(job, Job::Search { .. } | Job::Continue(_)))
            .is_some()
    }

    /// Puts the job back if there is more to do.
    fn search_stride(
        &mut self,
        direction: Direction,
        mut left: Vec<std::ops::Range<usize>>,
    ) -> Result<Option<Notice>> {
        let (text, query) = self.search.as_ref().ok_or(ScreenError::NoSearch)?;
        let has_wrapped = left.len() == 1;
        let Some(range) = left.first_mut() else {
            return Err(ScreenError::NotFound(text.clone()));
        };
        let length = range.len().min(STRIDE);
        let (now, later) = match direction {
            Direction::Forward => (
                range.start..range.start + length,
                range.start + length..range.end,
            ),
            Direction::Backward => (
                range.end - length..range.end,
                range.start..range.end - length,
            ),
        };
        if let Some(index) = query.find(&self.timeline, now, direction) {
            self.go_to(index + 1);
            return Ok(has_wrapped.then_some(Notice::SearchWrapped));
        }
        *range = later;
        if length == 0 {
            left.remove(0);
        }
        self.job = Some(Job::Search { direction, left });
        Ok(None)
    }

    /// Puts the job back if there is more to do. At its end, the cursor moves to a command that passes.
    fn filter_stride(&mut self) -> Option<Notice> {
        let filter = self.tree.filter.as_mut()?;
        if filter.tested < self.timeline.commands.len() {
            let commands =
                filter.tested..self.timeline.commands.len().min(filter.tested + STRIDE / 8);
            filter.tested = commands.end;
            filter
                .passing
                .extend(commands.filter(|index| filter.query.admits(&self.timeline, *index)));
            self.job = Some(Job::Filter);
            return None;
        }
        let cursor_passes = self
            .command
            .is_some_and(|command| filter.passing.binary_search(&command).is_ok());
        if cursor_passes || self.loader.is_some() {
            return None;
        }
        let after = self.neighbour(self.command, Direction::Forward);
        let before = self.neighbour(self.command, Direction::Backward);
        let Some(nearest) = after.or(before) else {
            return Some(Notice::FilterPassesNothing);
        };
        // A simulation stays at its present, where the next step is taken.
        if self.lab().is_none() {
            self.go_to_command(nearest);
        }
        None
    }
}
