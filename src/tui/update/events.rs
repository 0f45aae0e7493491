//! Turns events into actions and commands, and shows what came of them.

use crossterm::event::{Event, KeyCode, KeyEvent, KeyEventKind, KeyModifiers};

use crate::report::Tone;
use crate::tui::error::Result;
use crate::tui::input::action::Scope;
use crate::tui::input::command::{Destination, UserCommand, Verb};
use crate::tui::input::prompt::{Prompt, Purpose};
use crate::tui::state::app::{App, Overlay};
use crate::tui::state::menu::{Menu, MenuKind};
use crate::tui::state::notice::Notice;

impl App {
    pub fn handle(&mut self, event: &Event) {
        let result = match event {
            Event::Key(key) if key.kind != KeyEventKind::Release => {
                self.message = None;
                self.on_key(*key)
            }
            Event::Mouse(mouse) => self.on_mouse(*mouse),
            _ => Ok(()),
        };
        self.report(result);
    }

    /// Ends the handling of every event and tick.
    pub fn report(&mut self, result: Result) {
        self.record_pass();
        if let Err(error) = result {
            self.message = Some((Tone::Error, error.to_string()));
        }
    }

    fn on_key(&mut self, key: KeyEvent) -> Result {
        if key.code == KeyCode::Char('c') && key.modifiers == KeyModifiers::CONTROL {
            return self.on_interrupt();
        }
        if let Some(prompt) = self.prompt.take() {
            return self.on_prompt_key(prompt, key);
        }
        if self.narrow_menu(key) {
            return Ok(());
        }
        let is_covered = self.overlay.is_some();
        if !is_covered && let KeyCode::Char(letter) = key.code {
            if let Some(action) = self.mapping_action(letter) {
                return self.edit_mapping(action);
            }
            if let Some(choice) = self.choice_numbered(letter) {
                return self.on_choice(choice);
            }
        }
        let action = self.keymap.action(key.into(), |scope| {
            self.applies(scope) && !(is_covered && scope == Scope::Lesson)
        });
        match action {
            Some(action) => self.apply(action),
            None => Ok(()),
        }
    }

    /// Returns whether the key was one for the filter of the list of parts.
    fn narrow_menu(&mut self, key: KeyEvent) -> bool {
        let Some(Overlay::Menu(
            menu @ Menu {
                kind: MenuKind::Filtered,
                ..
            },
        )) = &mut self.overlay
        else {
            return false;
        };
        let mut filter = menu.filter.clone();
        match key.code {
            KeyCode::Char(letter) if !key.modifiers.contains(KeyModifiers::CONTROL) => {
                filter.push(letter)
            }
            KeyCode::Backspace => drop(filter.pop()),
            _ => return false,
        }
        // A whole ordering number is in no part's name.
        let meant = self.options.catalog.meant_by(&filter);
        menu.narrow(filter, &meant);
        true
    }

    /// Ctrl-C closes the prompt, ends live input, or else quits. The second in a row answers the question that the first asked.
    fn on_interrupt(&mut self) -> Result {
        let was_asked = match self.overlay.take() {
            Some(Overlay::Menu(menu)) => menu.kind == MenuKind::UnsavedWork,
            _ => false,
        };
        if self.prompt.take().is_some() {
            return Ok(());
        }
        let is_live = self
            .viewer()
            .is_some_and(|viewer| viewer.is_live && viewer.loader.is_some());
        if is_live && self.options.read.live.stop() {
            self.notify(Notice::StoppedReading);
            return Ok(());
        }
        self.leave(Destination::Quit, was_asked)
    }

    fn on_prompt_key(&mut self, mut prompt: Prompt, key: KeyEvent) -> Result {
        let line = prompt.input.value().to_owned();
        let purpose = prompt.purpose;
        match key.code {
            KeyCode::Esc => {}
            KeyCode::Backspace if line.is_empty() => {}
            KeyCode::Enter => self.submit(purpose, &line)?,
            _ => {
                prompt.edit(key, &self.history, |line| self.completions(purpose, line));
                self.prompt = Some(prompt);
            }
        }
        Ok(())
    }

    fn submit(&mut self, purpose: Purpose, line: &str) -> Result {
        self.history.add(purpose, line);
        match purpose {
            Purpose::Command => self.run_line(line),
            Purpose::Search => self.run(UserCommand::find(line)),
            Purpose::Answer => self.on_prediction(line),
            Purpose::Pin => self.assign_pin(line),
        }
    }

    pub(super) fn ask(&mut self, purpose: Purpose, text: &str) {
        self.prompt = Some(Prompt::new(purpose, text));
    }

    /// Opens the `:` line with a command for the user to finish.
    pub(super) fn begin_command(&mut self, verb: Verb, argument: &str) {
        self.ask(Purpose::Command, &format!("{verb} {argument}"));
    }
}
