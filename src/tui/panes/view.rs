//! What the panes share.

use ratatui::text::Span;

use crate::chip::{Kind, Mood};
use crate::tui::look::border::{Border, border};
use crate::tui::look::theme::{Ink, Theme};
use crate::tui::state::app::App;
use crate::tui::state::pane::Pane;
use crate::tui::state::viewer::{Moment, Viewer};

/// What a pane is drawn from.
pub struct View<'a> {
    pub app: &'a App,
    pub viewer: &'a Viewer,
    pub moment: Moment,
    pub theme: &'a Theme,
}

impl View<'_> {
    pub fn span(&self, text: impl Into<String>, ink: impl Into<Ink>) -> Span<'static> {
        Span::styled(text.into(), self.theme.style(ink))
    }

    pub fn border(&self, pane: Pane) -> Border<'_> {
        let is_watched = self
            .viewer
            .course
            .as_ref()
            .is_some_and(|course| course.watched() == pane);
        let border = border(self.theme, pane.title(), self.viewer.focus == pane);
        if is_watched {
            border.title(self.span(" ◂ watch ", Ink::Lit))
        } else {
            border
        }
    }
}

pub fn ink_of(kind: Kind) -> Ink {
    match kind {
        Kind::Read => Ink::Plain,
        Kind::Invalid | Kind::HardwareReset => Ink::Warning,
        Kind::Autoselect | Kind::CfiQuery => Ink::Note,
        Kind::EraseSuspend | Kind::EraseResume => Ink::Erase,
        Kind::ProgramSuspend | Kind::ProgramResume | Kind::OtpProgram => Ink::Program,
        kind if kind.is_erase() => Ink::Erase,
        kind if kind.is_program() => Ink::Program,
        _ => Ink::Plain,
    }
}

impl From<Mood> for Ink {
    fn from(mood: Mood) -> Self {
        match mood {
            Mood::Plain => Self::Plain,
            Mood::Faint => Self::Dim,
            Mood::Good => Self::Good,
            Mood::Erasing => Self::Erase,
            Mood::Warning => Self::Warning,
            Mood::Bad => Self::Error,
        }
    }
}

/// The heights, borders included, at which a pane shows more, from the least that it can do with.
pub type Heights = [usize; 4];
