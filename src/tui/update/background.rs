//! What goes on between keys: loading, searching and playing.

use super::search::STRIDE;
use crate::timeline::{Direction, Reach};
use crate::tui::error::Result;
use crate::tui::state::app::{App, Screen};

impl App {
    pub fn tick(&mut self) {
        let result = match &self.screen {
            Screen::Opening(..) => self.await_opening(),
            Screen::Viewer(viewer) if viewer.job.is_some() => self.work(),
            Screen::Viewer(viewer) if viewer.loader.is_some() => self.load(),
            Screen::Viewer(viewer) if viewer.is_playing => self.play(),
            _ => Ok(()),
        };
        self.report(result);
    }

    pub(super) fn play(&mut self) -> Result {
        let viewer = self.require_viewer()?;
        let from = viewer.cursor;
        if !viewer.is_at_end() {
            // With a breakpoint to reach, nobody wants to watch a million cycles go by.
            let stride = if !viewer.debugger.has_breakpoints() {
                1
            } else {
                (viewer.timeline.len() / 40).clamp(1, STRIDE * 32)
            };
            viewer.go_to(from + stride);
        } else if viewer.has_queued_steps() && viewer.debugger.has_breakpoints() {
            viewer.is_playing = false;
            return self.start_run(Direction::Forward, None);
        } else if viewer.has_queued_steps() {
            self.send_queued(Reach::Cycle)?;
        } else {
            viewer.is_playing = false;
            return Ok(());
        }
        let viewer = self.require_viewer()?;
        let stop = viewer.first_stop(from..viewer.cursor, Direction::Forward, None);
        if let Some(notice) = stop.and_then(|stop| viewer.halt(stop)) {
            self.notify(notice);
        }
        Ok(())
    }
}
