//! Driving the simulated chip.

use super::menus;
use crate::chip::ResetLevel;
use crate::files::SourceError;
use crate::report::counted;
use crate::signal::{Time, Width};
use crate::sim::{Bench, Drive, Script, Step};
use crate::timeline::{Lab, Reach};
use crate::tui::error::{Result, ScreenError};
use crate::tui::input::action::Action;
use crate::tui::state::app::{App, Overlay};
use crate::tui::state::notice::Notice;

/// The shortest RESET# pulse (tRP) that the datasheets allow.
const RESET_PULSE: Time = Time::ns(500);

impl App {
    /// The simulated chip at the cursor, if the user may drive it.
    fn bench(&self) -> Result<Bench> {
        let viewer = self.viewer().ok_or(ScreenError::NoSimulator)?;
        let lab = viewer.driven_lab().ok_or(ScreenError::NoSimulator)?;
        Ok(lab.bench_at(viewer.cursor))
    }

    pub(super) fn list_chip_commands(&mut self) -> Result {
        self.overlay = Some(Overlay::Menu(menus::commands(&self.bench()?)));
        Ok(())
    }

    pub(super) fn poll(&mut self) -> Result {
        let bench = self.bench()?;
        let offset = bench.part().offset(bench.flash.awaited().addr, bench.width);
        let addr = offset / bench.width.bytes();
        self.perform_steps(&[Step::read(addr as u32)])
    }

    pub(super) fn advance(&mut self) -> Result {
        let bench = self.bench()?;
        let event = bench.next_event().ok_or(ScreenError::NoChipEvent)?;
        self.perform_steps(&[Step::Wait((event - bench.now).rounded_up())])
    }

    pub(super) fn pulse_reset(&mut self) -> Result {
        let low = Step::Pin {
            drive: Drive::Reset(ResetLevel::Low),
            hold: Some(RESET_PULSE),
        };
        let high = Step::pin(Drive::Reset(ResetLevel::High));
        self.perform_steps(&[low, high])
    }

    pub(super) fn toggle_width(&mut self) -> Result {
        let other = if self.bench()?.width == Width::Word {
            Width::Byte
        } else {
            Width::Word
        };
        self.drive_width(other)
    }

    pub(super) fn drive_width(&mut self, width: Width) -> Result {
        self.perform_steps(&[Step::pin(Drive::Width(width))])
    }

    pub(super) fn undo(&mut self) -> Result {
        let changed = self.require_viewer()?.with_lab(|lab, _| lab.undo());
        self.judge();
        if changed != Some(true) {
            return Err(ScreenError::NothingToUndo);
        }
        Ok(())
    }

    pub(super) fn redo(&mut self) -> Result {
        let changed = self.require_viewer()?.with_lab(|lab, _| lab.redo());
        self.judge();
        if changed != Some(true) {
            return Err(ScreenError::NothingToRedo);
        }
        Ok(())
    }

    /// Steps go by way of a script, whose checker knows which pins and widths the part has.
    pub(super) fn perform_steps(&mut self, steps: &[Step]) -> Result {
        let statements: Vec<_> = steps.iter().map(Step::to_string).collect();
        self.perform(&statements.join("\n"))
    }

    /// Carries out statements at the cursor.
    pub(super) fn perform(&mut self, statements: &str) -> Result {
        self.act(statements, Lab::perform)
    }

    /// Queues the cycles of statements at the cursor.
    pub(super) fn enqueue(&mut self, statements: &str) -> Result {
        self.act(statements, Lab::enqueue)
    }

    fn act(
        &mut self,
        statements: &str,
        how: fn(&mut Lab, usize, &Script) -> Result<(), SourceError>,
    ) -> Result {
        let script = self.parse_statements(statements)?;
        let viewer = self.require_viewer()?;
        let later = viewer.timeline.len() - viewer.cursor;
        let acted = viewer.with_lab(|lab, cursor| how(lab, cursor, &script));
        acted.transpose().map_err(ScreenError::Simulation)?;
        if later > 0 {
            let (cycles, undo_key) = (
                counted(later as u64, "cycle"),
                self.keymap.hint(Action::Undo),
            );
            self.notify(Notice::DroppedFuture { cycles, undo_key });
        }
        self.judge();
        Ok(())
    }

    /// Semicolons stand for line ends.
    fn parse_statements(&self, statements: &str) -> Result<Script> {
        let text = statements.replace("; ", "\n").replace(';', "\n");
        Script::typed(&text, &self.options.catalog, &self.bench()?)
            .map_err(ScreenError::BadStatement)
    }

    pub(super) fn send_queued(&mut self, reach: Reach) -> Result {
        self.require_viewer()?
            .with_lab(|lab, _| lab.send_up_to(reach));
        self.judge();
        Ok(())
    }
}
