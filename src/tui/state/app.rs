//! All the state of the screen.

use std::path::PathBuf;
use std::time::Duration;

use ratatui::layout::Rect;

use super::loader::{CaptureSource, Loader};
use super::mapping::Mapping;
use super::menu::Menu;
use super::notice::Notice;
use super::viewer::Viewer;
use crate::files::load;
use crate::report::Tone;
use crate::session::Options;
use crate::settings::Folders;
use crate::sim::script::KEYWORDS;
use crate::tui::error::{Result, ScreenError};
use crate::tui::input::action::Scope;
use crate::tui::input::keys::Keymap;
use crate::tui::input::prompt::{Prompt, PromptHistory};
use crate::tui::look::theme::{Theme, Themes};

/// Slow enough to watch each cycle.
const PLAY_STEP: Duration = Duration::from_millis(120);
const LESSON_STEP: Duration = Duration::from_millis(450);

/// How often live input is looked at while nothing comes.
const LIVE_STEP: Duration = Duration::from_millis(40);

pub enum Screen {
    /// The start screen, or the list of lessons.
    Menu(Menu),
    /// A capture whose part is not settled yet.
    Opening(Box<CaptureSource>, Loader),
    Mapping(Box<Mapping>),
    Viewer(Box<Viewer>),
}

/// What lies over the screen.
pub enum Overlay {
    Menu(Menu),
    /// With how far each is scrolled.
    Help(usize),
    Times(usize),
    /// With the offset of the selected byte.
    Hex(u64),
}

pub struct App {
    pub screen: Screen,
    pub overlay: Option<Overlay>,
    pub prompt: Option<Prompt>,
    pub history: PromptHistory,
    /// Shown until the next key.
    pub message: Option<(Tone, String)>,
    pub themes: Themes,
    pub keymap: Keymap,
    pub ascii: bool,
    /// From the command line.
    pub options: Options,
    /// The files that the command line names, none of which an export may replace.
    pub named_files: Vec<PathBuf>,
    pub folders: Folders,
    pub area: Rect,
    pub has_quit: bool,
    /// The script is to be opened in an editor, for which the terminal must be given up.
    pub to_edit: Option<PathBuf>,
    /// Why the capture named on the command line could not be read.
    pub fatal: Option<ScreenError>,
    /// Whether a capture that cannot be read leads back to the start screen, rather than ending the program.
    pub has_start_screen: bool,
}

impl App {
    pub fn new(
        options: Options,
        folders: Folders,
        themes: Themes,
        mut warnings: Vec<String>,
    ) -> Self {
        let keymap = load_keymap(&folders, &mut warnings);
        let message = if warnings.is_empty() {
            None
        } else {
            Some((Tone::Warning, warnings.join("; ")))
        };
        Self {
            screen: Screen::Menu(Menu::new("", Vec::new())),
            overlay: None,
            prompt: None,
            history: PromptHistory::default(),
            message,
            themes,
            keymap,
            ascii: false,
            options,
            folders,
            area: Rect::default(),
            has_quit: false,
            to_edit: None,
            named_files: Vec::new(),
            fatal: None,
            has_start_screen: false,
        }
    }

    pub fn theme(&self) -> &Theme {
        self.themes.current()
    }

    pub fn viewer(&self) -> Option<&Viewer> {
        match &self.screen {
            Screen::Viewer(viewer) => Some(viewer),
            _ => None,
        }
    }

    pub fn viewer_mut(&mut self) -> Option<&mut Viewer> {
        match &mut self.screen {
            Screen::Viewer(viewer) => Some(viewer),
            _ => None,
        }
    }

    pub fn require_viewer(&mut self) -> Result<&mut Viewer> {
        self.viewer_mut().ok_or(ScreenError::NoCapture)
    }

    pub fn notify(&mut self, notice: Notice) {
        self.message = Some((Tone::Plain, notice.to_string()));
    }

    pub fn applies(&self, scope: Scope) -> bool {
        match scope {
            Scope::Lesson => self.viewer().is_some_and(|viewer| viewer.course.is_some()),
            Scope::Simulator => self
                .viewer()
                .is_some_and(|viewer| viewer.driven_lab().is_some()),
            Scope::Moving | Scope::Viewing | Scope::Finding | Scope::General => true,
        }
    }

    /// The statements that may be typed now, each with its usage.
    pub fn statements(&self) -> &'static [(&'static str, &'static str)] {
        if self.applies(Scope::Simulator) {
            &KEYWORDS
        } else {
            &[]
        }
    }

    /// How long until `tick` is due; none while there is nothing to do.
    pub fn pause(&self) -> Option<Duration> {
        match &self.screen {
            Screen::Opening(..) => Some(Duration::ZERO),
            Screen::Viewer(viewer) if viewer.job.is_some() => Some(Duration::ZERO),
            Screen::Viewer(viewer) if viewer.loader.is_some() => {
                let is_idle = viewer.loader.as_ref().is_some_and(|loader| loader.is_idle);
                Some(if is_idle { LIVE_STEP } else { Duration::ZERO })
            }
            Screen::Viewer(viewer) if viewer.is_playing => Some(if viewer.course.is_some() {
                LESSON_STEP
            } else {
                PLAY_STEP
            }),
            _ => None,
        }
    }
}

fn load_keymap(folders: &Folders, warnings: &mut Vec<String>) -> Keymap {
    let Some(config) = &folders.config else {
        return Keymap::default();
    };
    let path = config.join("keys.toml");
    if !path.exists() {
        return Keymap::default();
    }
    match load(&path, |source| {
        Keymap::parse(source).map_err(|error| error.brief())
    }) {
        Ok(keymap) => keymap,
        Err(error) => {
            warnings.push(error.to_string());
            Keymap::default()
        }
    }
}
