//! Saving the user's work, and knowing whether any is unsaved: by comparing it with what was saved.

use std::path::Path;

use crate::capture::Input;
use crate::files::{is_toml, printable_path};
use crate::session::Options;
use crate::settings::Sidecar;
use crate::tui::error::{Result, ScreenError};
use crate::tui::input::action::Action;
use crate::tui::state::app::{App, Screen};
use crate::tui::state::loader::CaptureSource;
use crate::tui::state::notice::Notice;
use crate::tui::state::viewer::{Subject, Viewer};

impl App {
    /// The capture on screen, with the present position and marks.
    pub(super) fn capture_source(&self) -> Option<CaptureSource> {
        let viewer = match &self.screen {
            Screen::Mapping(mapping) => return Some(mapping.source.clone()),
            Screen::Opening(source, _) => return Some((**source).clone()),
            Screen::Viewer(viewer) => viewer,
            Screen::Menu(_) => return None,
        };
        let Subject::Capture(source) = &viewer.subject else {
            return None;
        };
        let mut source = (**source).clone();
        source.saved.cycle = Some(viewer.cursor);
        viewer.store_marks(&mut source.saved);
        Some(source)
    }

    /// What was done in the simulator, with the bookmarks as comments.
    pub(super) fn session_script(&self) -> Option<String> {
        let viewer = self.viewer()?;
        let lab = viewer.lab()?;
        // A part that came from a file is named by that file, unless it has been changed since.
        let is_unchanged = self
            .options
            .device
            .as_ref()
            .is_some_and(|device| device.part.name == lab.live().part().name);
        let part_file = self
            .options
            .part_argument
            .as_deref()
            .filter(|argument| is_toml(argument) && is_unchanged);
        let notes: Vec<_> = viewer
            .bookmarks
            .iter()
            .map(|mark| (mark.cycle, mark.note.as_str()))
            .collect();
        Some(lab.as_script(part_file, &notes))
    }

    pub(super) fn has_unsaved_work(&self) -> bool {
        if let Some(source) = self.capture_source() {
            return source.has_unsaved_work();
        }
        let has_new_bookmarks = self
            .viewer()
            .is_some_and(|viewer| viewer.bookmarks != viewer.saved_bookmarks);
        self.has_unsaved_steps() || has_new_bookmarks && self.differs_from_saved_script()
    }

    pub(super) fn has_unsaved_steps(&self) -> bool {
        let lab = self.viewer().and_then(Viewer::lab);
        lab.is_some_and(|lab| lab.has_steps_by_hand()) && self.differs_from_saved_script()
    }

    /// A lesson's chip is not worth saving: its step can be started again.
    fn differs_from_saved_script(&self) -> bool {
        let viewer = self.viewer().filter(|viewer| viewer.course.is_none());
        viewer.is_some_and(|viewer| self.session_script().as_ref() != Some(&viewer.saved_script))
    }

    pub(super) fn save(&mut self) -> Result {
        match (self.capture_source(), self.script_file()) {
            (Some(source), _) => self.save_beside_capture(source),
            (None, Ok(file)) => self.save_beside_script(&file),
            (None, Err(_)) => self.apply(Action::Save),
        }
    }

    fn save_beside_capture(&mut self, mut source: CaptureSource) -> Result {
        let kept = source.settings();
        if let Some(setup) = self.viewer().map(Viewer::setup)
            && let (Some(map), Some(_)) = (&setup.map, &setup.inference)
        {
            source.options.read.map = map.parse().map_err(ScreenError::other)?;
        }
        let Input::File(capture) = &source.input else {
            return Err(ScreenError::NotAFile);
        };
        let file = printable_path(&source.settings().save(capture, &source.options.catalog)?);
        match &mut self.screen {
            Screen::Mapping(mapping) => {
                mapping.source.kept = kept;
                self.notify(Notice::SavedMap(file));
                return Ok(());
            }
            Screen::Opening(source, _) => source.kept = kept,
            Screen::Viewer(viewer) => {
                if let Subject::Capture(source) = &mut viewer.subject {
                    source.kept = kept;
                }
            }
            Screen::Menu(_) => {}
        }
        self.notify(Notice::Saved(file));
        Ok(())
    }

    fn save_beside_script(&mut self, script: &Path) -> Result {
        let mut sidecar = Sidecar::of(&Options::default(), 0, Vec::new());
        sidecar.cycle = None;
        self.require_viewer()?.store_marks(&mut sidecar);
        let file = sidecar.save(script, &self.options.catalog)?;
        self.require_viewer()?.saved_bookmarks = sidecar.bookmarks;
        self.notify(Notice::Saved(printable_path(&file)));
        Ok(())
    }
}
