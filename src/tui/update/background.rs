//! What goes on between keys: loading and playing.

use std::time::Instant;

use super::search::{SLICE, STRIDE};
use crate::capture::Input;
use crate::report::Tone;
use crate::session::{PipelineError, Session};
use crate::timeline::{Direction, Reach, Timeline};
use crate::tui::error::{Result, ScreenError};
use crate::tui::state::app::{App, Screen};
use crate::tui::state::loader::LoadEvent;
use crate::tui::state::mapping::Mapping;
use crate::tui::state::menu::Menu;
use crate::tui::state::viewer::{Job, Subject, Viewer};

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

    fn await_opening(&mut self) -> Result {
        let Screen::Opening(source, loader) = &mut self.screen else {
            return Ok(());
        };
        match loader.next() {
            Some(LoadEvent::Progress(share)) => loader.progress = share,
            Some(LoadEvent::Opened(session)) => self.show_capture(*session),
            Some(LoadEvent::Failed(error)) => {
                // The mapping screen reads the capture again, which a pipe does not allow.
                let can_map = is_missing_pin(&error) && !matches!(source.input, Input::Stdin);
                if can_map && let Ok(mapping) = Mapping::new((**source).clone()) {
                    self.screen = Screen::Mapping(Box::new(mapping));
                } else {
                    self.give_up(error)?;
                }
            }
            Some(LoadEvent::Batch(_) | LoadEvent::Finished) | None => {}
        }
        Ok(())
    }

    fn show_capture(&mut self, session: Session) {
        let placeholder = Screen::Menu(Menu::new("", Vec::new()));
        let Screen::Opening(source, loader) = std::mem::replace(&mut self.screen, placeholder)
        else {
            return;
        };
        if session.setup().inference.is_some() && self.message.is_none() {
            let note = "The pins are inferred from the traffic. :map shows from what, and corrects or saves them.";
            self.message = Some((Tone::Note, note.into()));
        }
        let saved = source.saved.clone();
        let mut viewer = Viewer {
            loader: Some(loader),
            resume_at: saved.cycle,
            ..Viewer::new(Timeline::new(session), Subject::Capture(source))
        };
        let restored = viewer.restore_marks(&saved);
        self.screen = Screen::Viewer(Box::new(viewer));
        self.report(restored);
    }

    /// A capture that cannot be read at all.
    fn give_up(&mut self, error: ScreenError) -> Result {
        if self.has_start_screen {
            self.show_start();
            return Err(error);
        }
        self.fatal = Some(error);
        self.has_quit = true;
        Ok(())
    }

    fn load(&mut self) -> Result {
        let Screen::Viewer(viewer) = &mut self.screen else {
            return Ok(());
        };
        let began = Instant::now();
        while began.elapsed() < SLICE
            && let Some(loader) = &mut viewer.loader
            && let Some(event) = loader.next()
        {
            match event {
                LoadEvent::Progress(share) => loader.progress = share,
                LoadEvent::Batch(batch) => {
                    viewer.timeline.extend(batch.feed());
                    if let Some(warning) = batch.warnings.last() {
                        self.message = Some((Tone::Warning, warning.clone()));
                    }
                    viewer.warnings.extend(batch.warnings);
                }
                LoadEvent::Finished => {
                    viewer.timeline.finish();
                    viewer.loader = None;
                }
                LoadEvent::Failed(error) => {
                    // What came before the damage stays on screen; the exit status still tells of it.
                    viewer.timeline.finish();
                    viewer.loader = None;
                    let warning = format!("{error}. Only what comes before that is shown.");
                    viewer.warnings.push(warning.clone());
                    self.message = Some((Tone::Error, warning));
                    self.fatal = (!self.has_start_screen).then_some(error);
                }
                LoadEvent::Opened(_) => {}
            }
        }
        viewer.catch_up();
        Ok(())
    }

    fn play(&mut self) -> Result {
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

fn is_missing_pin(error: &ScreenError) -> bool {
    match error {
        ScreenError::Pipeline(PipelineError::Capture(error)) => error.is_missing_pin(),
        _ => false,
    }
}

impl Viewer {
    /// Keeps the cursor and the filter in step with a timeline that has grown.
    fn catch_up(&mut self) {
        match self.resume_at {
            Some(cycle) if cycle <= self.timeline.len() || self.timeline.is_complete => {
                self.go_to(cycle)
            }
            resume_at if self.cursor == 0 || self.command.is_none() => {
                self.go_to(self.cursor);
                self.tree.on_cycle = self.cursor > 1;
                self.resume_at = resume_at;
            }
            _ => {}
        }
        if self.tree.filter.is_some() && self.job.is_none() {
            self.job = Some(Job::Filter);
        }
    }
}
