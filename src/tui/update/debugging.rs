//! Setting breakpoints and watches, and working in the script's pane.

use super::menus;
use crate::files::printable;
use crate::settings::Sidecar;
use crate::timeline::{Direction, Search};
use crate::tui::error::{Result, ScreenError};
use crate::tui::input::action::Action;
use crate::tui::state::app::{App, Overlay};
use crate::tui::state::debugger::{Breakpoint, EXPECT, Trigger};
use crate::tui::state::notice::Notice;
use crate::tui::state::pane::Pane;
use crate::tui::state::viewer::Viewer;

impl App {
    pub(super) fn add_breakpoint(&mut self, text: &str) -> Result {
        self.refuse_spoiler()?;
        let viewer = self.require_viewer()?;
        let breakpoint = viewer.parse_breakpoint(text)?;
        viewer.debugger.passed = viewer.timeline.len();
        let breakpoints = &mut viewer.debugger.breakpoints;
        breakpoints.retain(|other| other.text != breakpoint.text);
        breakpoints.push(breakpoint);
        self.tell_breakpoints()
    }

    pub(super) fn remove_breakpoint(&mut self, text: &str) -> Result {
        let breakpoints = &mut self.require_viewer()?.debugger.breakpoints;
        let at = breakpoints
            .iter()
            .position(|breakpoint| breakpoint.text.eq_ignore_ascii_case(text));
        breakpoints.remove(at.ok_or_else(|| ScreenError::NoSuchBreakpoint(printable(text)))?);
        self.tell_breakpoints()
    }

    pub(super) fn clear_breakpoints(&mut self) -> Result {
        let breakpoints = &mut self.require_viewer()?.debugger.breakpoints;
        breakpoints.retain(|breakpoint| breakpoint.text == EXPECT);
        self.notify(Notice::NoBreakpoints);
        Ok(())
    }

    pub(super) fn list_breakpoints(&mut self) -> Result {
        let viewer = self.require_viewer()?;
        if viewer.debugger.breakpoints.is_empty() {
            return self.tell_breakpoints();
        }
        self.overlay = Some(Overlay::Menu(menus::breakpoints(viewer)));
        Ok(())
    }

    fn tell_breakpoints(&mut self) -> Result {
        let texts = self.require_viewer()?.breakpoint_texts();
        self.notify(if texts.is_empty() {
            Notice::NoBreakpoints
        } else {
            Notice::Breakpoints(texts.join("; "))
        });
        Ok(())
    }

    pub(super) fn watch(&mut self, addr: u32) -> Result {
        let viewer = self.require_viewer()?;
        let (setup, width) = (viewer.setup(), viewer.moment().width);
        if !setup.addresses_exact && setup.part().size.is_some() {
            return Err(ScreenError::AddressesInexact);
        }
        if setup
            .part()
            .size
            .is_some_and(|size| u64::from(addr) * width.bytes() >= size)
        {
            return Err(ScreenError::BeyondChip(addr));
        }
        if !viewer.debugger.watches.contains(&addr) {
            viewer.debugger.watches.push(addr);
        }
        Ok(())
    }

    pub(super) fn unwatch(&mut self, addr: Option<u32>) -> Result {
        let watches = &mut self.require_viewer()?.debugger.watches;
        match addr {
            Some(addr) if !watches.contains(&addr) => return Err(ScreenError::NotWatched(addr)),
            Some(addr) => watches.retain(|other| *other != addr),
            None => watches.clear(),
        }
        Ok(())
    }

    /// With the focus on the script, some keys act on its lines. Returns whether the action has been dealt with.
    pub(super) fn intercept_in_script(&mut self, action: Action) -> Result<bool> {
        let viewer = self.require_viewer()?;
        if viewer.focus != Pane::Script {
            return Ok(false);
        }
        let line = viewer.picked_line();
        match action {
            Action::NextCommand
            | Action::PreviousCommand
            | Action::NextRun
            | Action::PreviousRun => {
                viewer.step_line(super::overlays::distance(action));
            }
            Action::Breakpoint => self.toggle_line(line)?,
            Action::Open => {
                let target = viewer.line_breakpoint(line)?;
                self.start_run(Direction::Forward, Some(target))?;
            }
            _ => return Ok(false),
        }
        Ok(true)
    }

    pub(super) fn toggle_line(&mut self, line: usize) -> Result {
        let viewer = self.require_viewer()?;
        let text = viewer.line_breakpoint(line)?.text;
        if viewer.breakpoint_texts().contains(&text) {
            self.remove_breakpoint(&text)
        } else {
            self.add_breakpoint(&text)
        }
    }
}

impl Viewer {
    fn parse_breakpoint(&self, text: &str) -> Result<Breakpoint> {
        let lower = text.trim().to_lowercase();
        if lower == EXPECT {
            self.lab().ok_or(ScreenError::NoSimulator)?;
            return Ok(Breakpoint::at_failed_expect());
        }
        if let Some(("line", number)) = lower.split_once(' ').or(Some((&lower, ""))) {
            return self.line_breakpoint(number.trim().parse().map_err(|_| ScreenError::BadLine)?);
        }
        let trigger = Trigger::Traffic(self.parse_query(text)?);
        Ok(Breakpoint {
            text: printable(text),
            trigger,
        })
    }

    pub(super) fn parse_query(&self, text: &str) -> Result<Search> {
        let setup = self.setup();
        Search::parse(text, setup.part(), setup.width()).map_err(|cause| ScreenError::BadQuery {
            text: printable(text),
            cause: cause.to_string(),
        })
    }

    /// One asked for on a comment, or on the head of a loop, goes to the next line that does something.
    fn line_breakpoint(&self, line: usize) -> Result<Breakpoint> {
        let lab = self.script().and(self.lab()).ok_or(ScreenError::NoScript)?;
        Ok(Breakpoint::at_line(
            lab.acting_line(line).ok_or(ScreenError::IdleLine(line))?,
        ))
    }

    pub(super) fn breakpoint_texts(&self) -> Vec<String> {
        let breakpoints = self.debugger.breakpoints.iter();
        breakpoints
            .map(|breakpoint| breakpoint.text.clone())
            .collect()
    }

    pub(super) fn step_line(&mut self, by: isize) {
        let last = self
            .script()
            .map_or(1, |script| script.text.lines().count().max(1));
        self.debugger.picked_line =
            Some(self.picked_line().saturating_add_signed(by).clamp(1, last));
    }

    /// Puts the bookmarks, breakpoints and watches into what is to be saved.
    pub(super) fn store_marks(&self, sidecar: &mut Sidecar) {
        let texts = self.breakpoint_texts();
        sidecar.breakpoints = (self.lab().is_some() || !texts.is_empty()).then_some(texts);
        sidecar.watches = self.debugger.watches.clone();
        sidecar.bookmarks = self.bookmarks.clone();
    }

    /// Takes all that still fit, and fails with a breakpoint that does not.
    pub(super) fn restore_marks(&mut self, sidecar: &Sidecar) -> Result {
        self.bookmarks = sidecar.bookmarks.clone();
        self.debugger.watches = sidecar.watches.clone();
        let Some(texts) = &sidecar.breakpoints else {
            return Ok(());
        };
        self.debugger.breakpoints.clear();
        let mut result = Ok(());
        for text in texts {
            match self.parse_breakpoint(text) {
                Ok(breakpoint) => self.debugger.breakpoints.push(breakpoint),
                Err(error) => result = Err(error),
            }
        }
        result
    }
}
