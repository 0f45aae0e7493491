//! What each command of the `:` line does.

use crate::files::printable;
use crate::hookup::PinMap;
use crate::settings::Bookmark;
use crate::timeline::Direction;
use crate::tui::error::{Result, ScreenError};
use crate::tui::input::action::Scope;
use crate::tui::input::command::UserCommand;
use crate::tui::state::app::{App, Overlay};
use crate::tui::state::notice::Notice;

impl App {
    pub fn run_line(&mut self, line: &str) -> Result {
        match UserCommand::parse(line, self.applies(Scope::Simulator))? {
            Some(command) => self.run(command),
            None => Ok(()),
        }
    }

    pub(super) fn run(&mut self, command: UserCommand) -> Result {
        match command {
            UserCommand::GoToCycle(cycle) => self.require_viewer()?.go_to(cycle),
            UserCommand::GoToTime(time) => {
                let viewer = self.require_viewer()?;
                viewer.go_to(viewer.timeline.cycle_at(time) + 1);
            }
            UserCommand::Find(Some(query)) => self.find(&query)?,
            UserCommand::Find(None) => self.start_search(Direction::Forward)?,
            UserCommand::Filter(query) => self.set_filter(&query)?,
            UserCommand::ClearFilter => self.clear_filter()?,
            UserCommand::AddBreakpoint(query) => self.add_breakpoint(&query)?,
            UserCommand::ClearBreakpoints => self.clear_breakpoints()?,
            UserCommand::ListBreakpoints => self.list_breakpoints()?,
            UserCommand::RemoveBreakpoint(text) => self.remove_breakpoint(&text)?,
            UserCommand::Continue(direction) => self.start_run(direction, None)?,
            UserCommand::Watch(addr) => self.watch(addr)?,
            UserCommand::Unwatch(addr) => self.unwatch(addr)?,
            UserCommand::Bookmark(note) => self.bookmark(&note)?,
            UserCommand::Export { kind, path, force } => self.export(kind, &path, force)?,
            UserCommand::Save => self.save()?,
            UserCommand::ChoosePart => self.list_parts()?,
            UserCommand::SetPart(name) => self.set_part(&name)?,
            UserCommand::SetWidth(width) => self.set_width(width)?,
            UserCommand::EditMap => self.open_mapping()?,
            UserCommand::LoadMap(path) => {
                let map = PinMap::load(&path).map_err(ScreenError::other)?;
                self.set_map(&map)?;
            }
            UserCommand::SetMap(map) => self.set_map(&map)?,
            UserCommand::Perform(statements) => self.perform(&statements)?,
            UserCommand::Enqueue(statements) => self.enqueue(&statements)?,
            UserCommand::Leave { to, force } => self.leave(to, force)?,
            UserCommand::SetTheme(name) => {
                self.themes.select(&name)?;
                self.remember_theme(&name);
            }
            UserCommand::ToggleAscii => self.ascii = !self.ascii,
            UserCommand::Help => self.overlay = Some(Overlay::Help(0)),
        }
        Ok(())
    }

    fn bookmark(&mut self, note: &str) -> Result {
        let viewer = self.require_viewer()?;
        let cycle = viewer.cursor;

        if let Some(at) = viewer.bookmarks.iter().position(|old| old.cycle == cycle) {
            viewer.bookmarks.remove(at);
            if note.is_empty() {
                self.notify(Notice::BookmarkRemoved);
                return Ok(());
            }
        }
        let note = printable(note);
        viewer.bookmarks.push(Bookmark { cycle, note });
        viewer.bookmarks.sort_by_key(|bookmark| bookmark.cycle);
        Ok(())
    }
}
