//! Opening a script in the simulator, and reading it again.

use std::path::{Path, PathBuf};

use crate::files::{Source, load, printable_path};
use crate::settings::Sidecar;
use crate::sim::Script;
use crate::sim::script::Context;
use crate::timeline::Lab;
use crate::tui::error::{Result, ScreenError};
use crate::tui::state::app::{App, Screen};
use crate::tui::state::debugger::Breakpoint;
use crate::tui::state::notice::Notice;
use crate::tui::state::viewer::Viewer;

impl App {
    pub fn simulate(&mut self, script: Script) -> Result {
        let mut viewer = Viewer::of_lab(Lab::new(script).map_err(ScreenError::other)?);
        viewer
            .debugger
            .breakpoints
            .push(Breakpoint::at_failed_expect());
        self.screen = Screen::Viewer(Box::new(viewer));
        // Marks that cannot be restored do not keep the script from opening.
        let restored = self.restore_script_marks();
        self.report(restored);
        Ok(())
    }

    fn restore_script_marks(&mut self) -> Result {
        let Ok(file) = self.script_file() else {
            return Ok(());
        };
        let Some(saved) =
            Sidecar::load(&file, &mut self.options.clone()).map_err(ScreenError::other)?
        else {
            return Ok(());
        };
        let viewer = self.require_viewer()?;
        viewer.saved_bookmarks = saved.bookmarks.clone();
        viewer.restore_marks(&saved)
    }

    /// The file that the simulation on screen was opened with.
    pub(super) fn script_file(&self) -> Result<PathBuf> {
        let lab = self
            .viewer()
            .filter(|viewer| viewer.course.is_none())
            .and_then(Viewer::lab);
        let script = lab
            .map(Lab::opened_with)
            .filter(|script| !script.text.is_empty());
        let file = script.map(|script| PathBuf::from(&script.name));
        file.filter(|file| file.is_file())
            .ok_or(ScreenError::NoScript)
    }

    /// If the script has a mistake now, what is on screen stays.
    pub fn reload(&mut self) -> Result {
        let file = self.script_file()?;
        let mut script = self.load_script(Some(&file))?;
        let old = self.require_viewer()?;
        let old_lab = old.lab().ok_or(ScreenError::NoScript)?;
        // What `--image` has put before the first line.
        let image = old_lab
            .opened_with()
            .statements
            .first()
            .filter(|first| first.span.is_empty());
        script.statements.splice(..0, image.cloned());

        let (before, after) = (old_lab.opened_with().text.clone(), script.text.clone());
        let moved = |line| moved_line(&before, &after, line);
        let mut lab = Lab::new(script).map_err(ScreenError::other)?;
        let stopped_before = old.debugger.stopped_before;
        if let Some(line) = old.present_line() {
            lab.send_to_line(
                moved(line),
                old_lab.times_begun(line, old.cursor),
                stopped_before.is_some(),
            );
        }
        let stopped_before = stopped_before.and_then(|line| lab.acting_line(moved(line)));
        for breakpoint in &mut old.debugger.breakpoints {
            if let Some(line) = breakpoint.line() {
                *breakpoint = Breakpoint::at_line(moved(line));
            }
        }
        let mut marks = Sidecar::default();
        old.store_marks(&mut marks);
        let mut viewer = Viewer {
            saved_bookmarks: std::mem::take(&mut old.saved_bookmarks),
            ..Viewer::of_lab(lab)
        };
        if viewer.script().is_some() {
            viewer.focus = old.focus;
        }
        viewer.debugger.stopped_before = stopped_before;
        let restored = viewer.restore_marks(&marks);
        *old = viewer;
        self.notify(Notice::Reloaded(printable_path(&file)));
        restored
    }

    /// With no path, an empty one.
    pub(super) fn load_script(&self, path: Option<&Path>) -> Result<Script> {
        let (width, chips) = self.options.simulated_bus().map_err(ScreenError::other)?;
        let context = Context {
            folder: path.and_then(Path::parent).unwrap_or(Path::new("")),
            device: self
                .options
                .simulated_device()
                .map_err(|error| ScreenError::other(error.brief()))?,
            width,
            chips,
            ..Context::new(&self.options.catalog)
        };
        let parse = |source: Source| Script::parse(source, &context);
        match path {
            Some(path) => load(path, parse).map_err(ScreenError::other),
            None => {
                let empty = Source {
                    name: "simulator",
                    text: "",
                };
                parse(empty).map_err(ScreenError::Simulation)
            }
        }
    }
}

/// The number that a line has after an edit. One that was itself changed keeps its distance from the top.
fn moved_line(before: &str, after: &str, line: usize) -> usize {
    let [before, after] = [before, after].map(|text| text.lines().collect::<Vec<_>>());
    let is_same = |(one, other): &(&&str, &&str)| one == other;
    let same_above = before.iter().zip(&after).take_while(is_same).count();
    let same_below = before
        .iter()
        .rev()
        .zip(after.iter().rev())
        .take_while(is_same)
        .count();
    if line <= same_above {
        return line;
    }
    if line + same_below > before.len() {
        return line + after.len() - before.len();
    }
    let twins = (1..)
        .zip(&after)
        .filter(|(_, text)| Some(*text) == before.get(line - 1));
    twins
        .map(|(number, _)| number)
        .min_by_key(|number: &usize| number.abs_diff(line))
        .unwrap_or(line)
}
