//! Going from one screen to another, and reading a capture again with other settings.

use std::path::Path;

use super::menus;
use crate::capture::Input;
use crate::files::is_toml;
use crate::hookup::PinMap;
use crate::lesson;
use crate::part::PartError;
use crate::report::Tone;
use crate::settings::Sidecar;
use crate::signal::BusWidth;
use crate::tui::error::{Result, ScreenError};
use crate::tui::input::command::Destination;
use crate::tui::state::app::{App, Overlay, Screen};
use crate::tui::state::loader::{CaptureSource, Loader};
use crate::tui::state::notice::Notice;
use crate::tui::state::viewer::Viewer;

impl App {
    /// What is named is looked for first, so that nobody is asked to give up work for a typing mistake.
    pub fn leave(&mut self, to: Destination, force: bool) -> Result {
        match &to {
            Destination::Start => {
                if self.may_leave(&to, force) {
                    self.show_start();
                }
            }
            Destination::Capture(path) => {
                let input = crate::capture::built_in::input(path).map_err(ScreenError::other)?;
                if matches!(input, Input::Stdin) {
                    return Err(ScreenError::NoFileNamed);
                }
                if self.may_leave(&to, force) {
                    self.has_start_screen = true;
                    self.open_capture(input);
                }
            }
            Destination::Simulator(path) => {
                let script = self.load_script(path.as_deref())?;
                if self.may_leave(&to, force) {
                    self.simulate(script)?;
                }
            }
            Destination::Reloaded => {
                self.script_file()?;
                if self.may_leave(&to, force) {
                    self.reload()?;
                }
            }
            Destination::Edited => {
                let file = self.script_file()?;
                if self.may_leave(&to, force) {
                    self.to_edit = Some(file);
                }
            }
            Destination::LessonList => {
                if self.may_leave(&to, force) {
                    self.show_lesson_list();
                }
            }
            Destination::Lesson(name) => {
                let lesson = lesson::find(name, &self.options.catalog)?;
                if self.may_leave(&to, force) {
                    self.open_lesson(lesson)?;
                }
            }
            Destination::Quit => self.has_quit = self.may_leave(&to, force),
        }
        Ok(())
    }

    /// Asks first if work would be lost; the answer runs the command again.
    fn may_leave(&mut self, to: &Destination, force: bool) -> bool {
        // Reading a script again keeps its bookmarks.
        let is_at_risk = match to {
            Destination::Reloaded | Destination::Edited => self.has_unsaved_steps(),
            _ => self.has_unsaved_work(),
        };
        if !force && is_at_risk {
            let is_simulation = self.viewer().and_then(Viewer::lab).is_some();
            self.overlay = Some(Overlay::Menu(menus::unsaved_work(
                is_simulation,
                to.clone(),
            )));
            return false;
        }
        true
    }

    pub(super) fn show_start(&mut self) {
        self.screen = Screen::Menu(menus::start());
        self.has_start_screen = true;
        self.fatal = None;
    }

    pub fn open_capture(&mut self, input: Input) {
        let mut options = self.options.clone();
        let mut saved = Sidecar::default();
        if let Input::File(path) = &input {
            match Sidecar::load(path, &mut options) {
                Ok(sidecar) => saved = sidecar.unwrap_or_default(),
                Err(error) => self.message = Some((Tone::Warning, error.to_string())),
            }
        }
        let kept = Sidecar::of(&options, 1, saved.bookmarks.clone());
        self.read(CaptureSource {
            input,
            options,
            saved,
            kept,
        });
    }

    fn read(&mut self, source: CaptureSource) {
        let loader = Loader::start(source.input.clone(), source.options.clone());
        self.screen = Screen::Opening(Box::new(source), loader);
    }

    /// The capture on screen, if it can be read again.
    pub(super) fn rereadable(&self) -> Result<CaptureSource> {
        let source = self.capture_source().ok_or(ScreenError::NoCapture)?;
        if matches!(source.input, Input::Stdin) {
            return Err(ScreenError::StdinConsumed);
        }
        Ok(source)
    }

    /// Checks the new settings first, since a mistake must not cost what is on screen.
    pub(super) fn reread(&mut self, source: CaptureSource) -> Result {
        if let Some(device) = &source.options.device
            && let Some(width) = source.options.read.width.map(BusWidth::widest_chip)
            && source.options.read.chips.is_none()
            && !device.part.widths.contains(&width)
            && !self
                .viewer()
                .is_some_and(|viewer| viewer.setup().lanes().are_several())
        {
            let part = device.part.name.clone();
            return Err(ScreenError::UnsupportedWidth { part, width });
        }
        crate::hookup::open(&source.input, &source.options.without_following().reading())
            .map_err(ScreenError::other)?;
        self.read(source);
        Ok(())
    }

    pub(super) fn list_parts(&mut self) -> Result {
        let current = self.require_viewer()?.setup().part().name.clone();
        self.overlay = Some(Overlay::Menu(menus::parts(&self.options.catalog, &current)));
        Ok(())
    }

    pub(super) fn set_part(&mut self, name: &str) -> Result {
        let mistake = |error: PartError| ScreenError::other(error.brief());
        let device = self
            .options
            .catalog
            .find(name, Path::new(""))
            .map_err(mistake);
        if let Some(viewer) = self.viewer_mut()
            && viewer.lab().is_some()
        {
            let device = device?;
            if viewer.course.is_some() {
                return Err(ScreenError::LessonPartFixed);
            }
            if device.part.is_generic() {
                return Err(ScreenError::GenericPart);
            }
            viewer.with_lab(|lab, _| lab.change_part(device));
            self.notify(Notice::NewChip);
            return Ok(());
        }
        // The settings may be saved, and then read from another folder.
        let argument = match std::path::absolute(name) {
            Ok(path) if is_toml(name) => path.display().to_string(),
            _ => name.into(),
        };
        let choice = self
            .options
            .catalog
            .choose(name, Path::new(""))
            .map_err(mistake)?;
        let mut source = self.rereadable()?;
        source.options.set_part(choice);
        source.options.part_argument = Some(argument);
        self.reread(source)
    }

    pub(super) fn set_width(&mut self, width: BusWidth) -> Result {
        if self.viewer().and_then(Viewer::lab).is_some() {
            return self.drive_width(width.widest_chip());
        }
        let mut source = self.rereadable()?;
        source.options.read.width = Some(width);
        self.reread(source)
    }

    pub(super) fn set_map(&mut self, map: &PinMap) -> Result {
        let mut source = self.rereadable()?;
        source.options.read.map.overlay(map);
        self.reread(source)
    }
}
