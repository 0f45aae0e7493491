//! Tests that send keys to the whole app and look at the screen.

mod debugger;
mod feedback;
mod legibility;
mod lessons;
mod live;
mod panes;
mod robustness;
mod saving;
mod simulator;
mod viewing;

use crossterm::event::{Event, KeyCode, KeyModifiers, MouseButton, MouseEvent, MouseEventKind};
use ratatui::Terminal;
use ratatui::backend::TestBackend;
use ratatui::layout::Rect;

use super::input::keys::Key;
use super::state::viewer::Viewer;
use super::{App, ColourDepth, Themes, draw};
use crate::part::Catalog;
use crate::session::Options;
use crate::settings::Folders;

struct User(App);

impl User {
    /// At a screen of this size, after a line of the `:` language.
    fn at(width: u16, height: u16, command: &str) -> Self {
        Self::with(Folders::default(), width, height, command)
    }

    fn with(folders: Folders, width: u16, height: u16, command: &str) -> Self {
        let options = Options {
            catalog: Catalog::built_in().clone(),
            ..Options::default()
        };
        let themes = Themes::new(ColourDepth::True, &folders, &mut Vec::new());
        let mut user = Self(App::new(options, folders, themes, Vec::new()));
        user.0.area = Rect::new(0, 0, width, height);
        user.0.run_line(command).unwrap();
        user.waits();
        user
    }

    /// Until nothing more happens by itself.
    fn waits(&mut self) -> &mut Self {
        while self.0.pause().is_some() {
            self.0.tick();
        }
        self
    }

    /// Keys by their names, with spaces between them.
    fn presses(&mut self, keys: &str) -> &mut Self {
        for key in keys.split_whitespace() {
            self.0.handle(&Event::Key(Key::parse(key).unwrap().into()));
            self.waits();
        }
        self
    }

    /// Text, and then Enter.
    fn types(&mut self, text: &str) -> &mut Self {
        for letter in text.chars() {
            self.0.handle(&Event::Key(KeyCode::Char(letter).into()));
        }
        self.presses("enter")
    }

    fn mouse(&mut self, kind: MouseEventKind, column: u16, row: u16) -> &mut Self {
        self.0.handle(&Event::Mouse(MouseEvent {
            kind,
            column,
            row,
            modifiers: KeyModifiers::NONE,
        }));
        self
    }

    /// On the first place where the screen shows `text`.
    fn clicks(&mut self, text: &str) -> &mut Self {
        let screen = self.screen();
        let (row, line) = screen
            .lines()
            .enumerate()
            .find(|(_, line)| line.contains(text))
            .unwrap();
        let column = line[..line.find(text).unwrap()].chars().count();
        self.mouse(
            MouseEventKind::Down(MouseButton::Left),
            column as u16,
            row as u16,
        )
        .waits()
    }

    fn screen(&self) -> String {
        let mut terminal =
            Terminal::new(TestBackend::new(self.0.area.width, self.0.area.height)).unwrap();
        let buffer = terminal
            .draw(|frame| draw::screen(&self.0, frame))
            .unwrap()
            .buffer;
        let line = |row: Rect| {
            row.positions()
                .map(|at| buffer[at].symbol())
                .collect::<String>()
                .trim_end()
                .to_owned()
        };
        buffer.area.rows().map(line).collect::<Vec<_>>().join("\n")
    }

    #[track_caller]
    fn sees(&mut self, text: &str) -> &mut Self {
        let screen = self.screen();
        assert!(screen.contains(text), "no {text:?} in\n{screen}");
        self
    }

    #[track_caller]
    fn misses(&mut self, text: &str) -> &mut Self {
        let screen = self.screen();
        assert!(!screen.contains(text), "{text:?} is in\n{screen}");
        self
    }

    fn viewer(&self) -> &Viewer {
        self.0.viewer().unwrap()
    }
}
