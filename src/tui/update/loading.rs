//! Takes in a capture as the reader brings it, from a file or from live input.

use std::time::Instant;

use super::search::SLICE;
use crate::capture::Input;
use crate::report::Tone;
use crate::session::{PipelineError, Session};
use crate::signal::LOOKAHEAD;
use crate::timeline::{Direction, Stream, Timeline};
use crate::tui::error::{Result, ScreenError};
use crate::tui::state::app::{App, Screen};
use crate::tui::state::loader::{LoadEvent, Loader};
use crate::tui::state::mapping::Mapping;
use crate::tui::state::menu::Menu;
use crate::tui::state::notice::Notice;
use crate::tui::state::viewer::{Job, Subject, Tree, Viewer};
use std::time::Duration;

/// A stream that has not ended by then is taken to be live.
const LONGEST_LOAD: Duration = Duration::from_secs(2);

impl App {
    pub(super) fn await_opening(&mut self) -> Result {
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
            Some(LoadEvent::Batch(_) | LoadEvent::Restarted(..) | LoadEvent::Finished) | None => {}
        }
        Ok(())
    }

    fn show_capture(&mut self, session: Session) {
        let placeholder = Screen::Menu(Menu::new("", Vec::new()));
        let Screen::Opening(source, mut loader) = std::mem::replace(&mut self.screen, placeholder)
        else {
            return;
        };
        if session.setup().inference.is_some() && self.message.is_none() {
            let note = "The pins are inferred from the traffic. :map shows from what, and corrects or saves them.";
            self.message = Some((Tone::Note, note.into()));
        }
        let saved = source.saved.clone();
        let timeline = match source.input.is_stored(&source.options.read.live) {
            true => Timeline::new(session),
            false => {
                let (stream, timeline) = Stream::start(session);
                loader.stream = Some(stream);
                timeline
            }
        };
        let mut viewer = Viewer {
            loader: Some(loader),
            resume_at: saved.cycle,
            ..Viewer::new(timeline, Subject::Capture(source))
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

    pub(super) fn load(&mut self) -> Result {
        let began = Instant::now();

        let viewer = self.require_viewer()?;
        let was_stream = viewer
            .loader
            .as_ref()
            .is_some_and(|loader| loader.stream.is_some());
        let mut has_news = false;
        while began.elapsed() < SLICE
            && let Some(event) = self
                .require_viewer()?
                .loader
                .as_ref()
                .and_then(Loader::next)
        {
            has_news |= !matches!(event, LoadEvent::Progress(_));
            self.take_loaded(event)?;
        }
        let viewer = self.require_viewer()?;
        if let Some(loader) = &mut viewer.loader {
            loader.is_idle = was_stream && !has_news;
        }
        if was_stream
            && has_news
            && let Some(notice) = viewer.trail()
        {
            self.notify(notice);
        }
        let viewer = self.require_viewer()?;
        viewer.catch_up();
        if viewer.is_playing && was_stream && !has_news {
            self.play()?;
        }
        Ok(())
    }

    fn take_loaded(&mut self, event: LoadEvent) -> Result {
        let Screen::Viewer(viewer) = &mut self.screen else {
            return Ok(());
        };
        let Some(loader) = &mut viewer.loader else {
            return Ok(());
        };
        let batch = match event {
            LoadEvent::Batch(batch) => batch,
            LoadEvent::Restarted(session, batch) => {
                let (mut stream, timeline) = Stream::start(*session);
                stream.budget = loader
                    .stream
                    .as_ref()
                    .map_or(stream.budget, |old| old.budget);
                (loader.stream, viewer.timeline) = (Some(stream), timeline);
                batch
            }
            LoadEvent::Progress(share) => {
                loader.progress = share;
                return Ok(());
            }
            LoadEvent::Opened(_) => return Ok(()),
            LoadEvent::Finished => {
                viewer.finish_loading();
                return Ok(());
            }
            LoadEvent::Failed(error) => {
                // What came before the damage stays on screen; the exit status still tells of it.
                viewer.finish_loading();
                let warning = format!("{error}. Only what comes before that is shown.");
                viewer.warnings.push(warning.clone());
                self.message = Some((Tone::Error, warning));
                self.fatal = (!self.has_start_screen).then_some(error);
                return Ok(());
            }
        };
        if let Some(stream) = &mut loader.stream {
            viewer.is_live |= batch.pause.is_some() || loader.began.elapsed() > LONGEST_LOAD;
            if stream.add(&mut viewer.timeline, &batch) {
                viewer.tree = Tree {
                    filter: viewer.tree.filter.take(),
                    ..Tree::default()
                };
                self.message = Some((
                    Tone::Note,
                    Notice::Forgot(viewer.timeline.first_cycle()).to_string(),
                ));
            }
        } else {
            viewer.timeline.extend(batch.feed());
        }
        if let Some(warning) = batch.warnings.last() {
            self.message = Some((Tone::Warning, warning.clone()));
        }
        viewer.warnings.extend(batch.warnings);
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
    fn finish_loading(&mut self) {
        // A pause has finished it already, if nothing came after that.
        if !self.timeline.is_complete {
            self.timeline.finish();
        }
        self.loader = None;
    }

    /// After more of a stream has come. Until the user moves the cursor, it goes on to
    /// the newest cycle, or to a breakpoint on the way.
    fn trail(&mut self) -> Option<Notice> {
        // The last commands may have changed, and after a loss of old ones all have other numbers.
        if let Some(filter) = &mut self.tree.filter {
            (filter.passing, filter.tested) = (Vec::new(), 0);
        }
        let was_trailing = self.trailing_at == Some(self.cursor);
        if !self.is_live || !was_trailing {
            self.cursor = self.cursor.clamp(
                self.timeline.len().min(self.timeline.first_cycle() + 1),
                self.timeline.len(),
            );
            self.command = self
                .index()
                .and_then(|index| self.timeline.command_at(index));
            self.trailing_at = was_trailing.then_some(self.cursor);
            return None;
        }
        // A finding may be placed some cycles back, once later ones have shown it.
        let from = self
            .cursor
            .saturating_sub(LOOKAHEAD)
            .max(self.debugger.passed);
        let Some(stop) = self.first_stop(from..self.timeline.len(), Direction::Forward, None)
        else {
            self.go_to(usize::MAX);
            self.trailing_at = Some(self.cursor);
            return None;
        };
        let notice = self.halt(stop);
        (self.trailing_at, self.debugger.passed) = (None, self.cursor);
        notice
    }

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
