//! What each action does.

use super::menus;
use super::overlays::step_menu;
use crate::report::Tone;
use crate::settings::Preferences;
use crate::timeline::Direction::{Backward, Forward};
use crate::timeline::Reach;
use crate::tui::error::{Result, ScreenError};
use crate::tui::input::action::Action;
use crate::tui::input::command::{Destination, Verb};
use crate::tui::input::prompt::Purpose;
use crate::tui::state::app::{App, Overlay, Screen};
use crate::tui::state::notice::Notice;
use crate::tui::state::pane::Pane;

impl App {
    pub(super) fn apply(&mut self, action: Action) -> Result {
        if let Some(overlay) = self.overlay.take() {
            return self.apply_to_overlay(overlay, action);
        }
        match (action, &mut self.screen) {
            (Action::Quit, _) => self.leave(Destination::Quit, false)?,
            (Action::Help, _) => self.overlay = Some(Overlay::Help(0)),
            (Action::CommandLine, _) => self.ask(Purpose::Command, ""),
            (Action::Theme, _) => {
                self.themes.select_next();
                self.notify(Notice::Theme(self.theme().name.clone()));
                self.remember_theme(&self.theme().name.clone());
            }
            (Action::Back, Screen::Menu(_)) => self.show_start(),
            (Action::Open, Screen::Menu(menu)) => {
                let choice = menu.choice();
                self.choose(choice)?;
            }
            (_, Screen::Menu(menu)) => step_menu(menu, action),
            (_, Screen::Mapping(_)) => self.apply_to_mapping(action)?,
            (_, Screen::Opening(..)) => {}
            (_, Screen::Viewer(_)) => self.apply_to_viewer(action)?,
        }
        Ok(())
    }

    fn apply_to_viewer(&mut self, action: Action) -> Result {
        let viewer = self.require_viewer()?;
        // Any key stops what runs by itself.
        let was_playing = std::mem::take(&mut viewer.is_playing);
        let was_searching = viewer.cancel_search();
        if self.intercept_in_exercise(action)? || self.intercept_in_script(action)? {
            return Ok(());
        }
        let viewer = self.require_viewer()?;
        // At the end of a simulation, moving on means sending what is queued.
        let can_send = viewer.is_at_end() && viewer.has_queued_steps();
        match action {
            Action::NextCycle if can_send => self.send_queued(Reach::Cycle)?,
            Action::NextCommand if can_send => self.send_queued(Reach::Command)?,
            Action::End if can_send && viewer.course.is_some() => self.send_queued(Reach::All)?,
            Action::End if can_send => self.start_run(Forward, None)?,
            Action::Continue => self.start_run(Forward, None)?,
            Action::ContinueBack => self.start_run(Backward, None)?,
            Action::NextCycle => viewer.step_cycles(1),
            Action::PreviousCycle => viewer.step_cycles(-1),
            Action::NextCommand => viewer.step_command(Forward),
            Action::PreviousCommand => viewer.step_command(Backward),
            Action::NextRun => viewer.next_run(),
            Action::PreviousRun => viewer.previous_run(),
            Action::NextEdge if viewer.focus == Pane::SectorMap => viewer.step_sector(1),
            Action::PreviousEdge if viewer.focus == Pane::SectorMap => viewer.step_sector(-1),
            Action::NextEdge => viewer.step_edge(Forward),
            Action::PreviousEdge => viewer.step_edge(Backward),
            Action::Start => viewer.go_to(0),
            Action::End => {
                viewer.go_to(usize::MAX);
                (viewer.trailing_at, viewer.debugger.passed) = (Some(viewer.cursor), viewer.cursor);
            }
            Action::Play => viewer.is_playing = !was_playing,

            Action::NextFinding => viewer.step_finding(Forward)?,
            Action::PreviousFinding => viewer.step_finding(Backward)?,
            Action::Evidence => viewer.walk_evidence()?,
            Action::Findings => self.overlay = Some(Overlay::Menu(menus::findings(viewer))),
            Action::Search => self.ask(Purpose::Search, ""),
            Action::NextMatch => self.start_search(Forward)?,
            Action::PreviousMatch => self.start_search(Backward)?,
            Action::Filter => self.begin_command(Verb::Filter, ""),
            Action::Breakpoint => self.begin_command(Verb::Break, ""),
            Action::Bookmark => self.begin_command(Verb::Bookmark, ""),
            Action::Bookmarks => self.list_bookmarks()?,

            Action::Open if viewer.focus == Pane::SectorMap => self.open_hex()?,
            Action::Open if can_send => self.send_queued(Reach::Cycle)?,
            Action::Open => viewer.open(),
            Action::Fold => viewer.fold(),
            Action::ZoomIn => viewer.zoom_in(),
            Action::ZoomOut => viewer.zoom_out(),
            Action::ZoomAll => viewer.timing.shows_all = !viewer.timing.shows_all,
            Action::FoldIdle => viewer.toggle_idle_folding(),
            Action::Unfold => viewer.timing.unfolding = viewer.timing.unfolding.next(),
            Action::Marker => viewer.set_marker(),
            Action::ClearMarkers => viewer.timing.markers.clear(),
            Action::Hex => self.open_hex()?,
            Action::Times => self.overlay = Some(Overlay::Times(0)),
            Action::NextPane => viewer.step_focus(Forward),
            Action::PreviousPane => viewer.step_focus(Backward),
            Action::NextLane => {
                let next = viewer.timeline.lane() + 1;
                if !viewer.timeline.show_lane(next) {
                    viewer.timeline.show_lane(0);
                }
            }
            Action::Fill => viewer.is_filled = !viewer.is_filled,

            Action::Menu => self.list_chip_commands()?,
            Action::Write => self.ask(Purpose::Command, "write "),
            Action::Read => self.ask(Purpose::Command, "read "),
            Action::Poll => self.poll()?,
            Action::Advance => self.advance()?,
            Action::PulseReset => self.pulse_reset()?,
            Action::Part => self.list_parts()?,
            Action::Width => self.toggle_width()?,
            Action::Undo => self.undo()?,
            Action::Redo => self.redo()?,

            Action::Proceed => self.proceed()?,
            Action::Hint => self.show_hint()?,
            Action::ShowMe => self.show_answer()?,
            Action::Retry => self.restart_step()?,

            Action::Save => self.overlay = Some(Overlay::Menu(menus::save(viewer))),
            Action::Back if was_playing || was_searching => self.notify(Notice::Stopped),
            Action::Back => self.go_back()?,
            // The same on every screen, so `apply` has dealt with them.
            Action::CommandLine | Action::Theme | Action::Help | Action::Quit => {}
        }
        Ok(())
    }

    /// With nowhere to keep it, the theme still holds for this run.
    pub(super) fn remember_theme(&mut self, name: &str) {
        if let Err(error) = Preferences::with_theme(name).save(&self.folders) {
            self.message = Some((Tone::Warning, error.to_string()));
        }
    }

    fn go_back(&mut self) -> Result {
        let viewer = self.require_viewer()?;
        if viewer.is_filled {
            viewer.is_filled = false;
        } else if viewer.tree.filter.is_some() {
            self.clear_filter()?;
        } else if viewer.course.is_some() {
            self.leave(Destination::LessonList, false)?;
        } else if self.has_start_screen {
            self.leave(Destination::Start, false)?;
        }
        Ok(())
    }

    fn list_bookmarks(&mut self) -> Result {
        let viewer = self.require_viewer()?;
        if viewer.bookmarks.is_empty() {
            let key = self.keymap.hint(Action::Bookmark);
            return Err(ScreenError::NoBookmarks { key });
        }
        self.overlay = Some(Overlay::Menu(menus::bookmarks(viewer)));
        Ok(())
    }
}
