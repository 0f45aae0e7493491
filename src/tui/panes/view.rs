//! What the panes share.

use ratatui::text::Span;

use crate::chip::Kind;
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

/// A low level touches the high level of the row below it, so neighbouring traces differ in colour.
pub fn trace_ink(row: usize) -> Ink {
    if row.is_multiple_of(2) {
        Ink::Strobe
    } else {
        Ink::Program
    }
}
