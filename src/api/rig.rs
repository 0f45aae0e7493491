//! What the handles of one board share: the chip, the budget and the power.

use std::convert::Infallible;
use std::io;
use std::ops::Range;
use std::path::{Path, PathBuf};

use super::Flash;
use super::types::{BusError, SetupError};
use crate::export::{Layout, WaveFormat, WaveWriter};
use crate::files::{ExportError, write_whole};
use crate::part::Catalog;
use crate::sim::{Bench, Done, RunError, Runner, STEP_LIMIT, Script, Step};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Power {
    On,
    /// It goes after this many more cycles.
    Failing(u64),
    Off,
}

#[derive(Debug)]
pub struct Rig {
    pub flash: Flash,
    pub cycles: u64,
    pub power: Power,
    /// What is left of the budget.
    budget: u64,
    is_overdrawn: bool,
    vcd_on_failure: Option<PathBuf>,
}

/// The steps that statements take on a bench, once they have been checked against its part.
pub fn steps_of(statements: &str, bench: &Bench) -> Result<Vec<Step>, SetupError> {
    let script = Script::typed(statements, Catalog::built_in(), bench);
    let script = script.map_err(|error| SetupError::Unsupported(error.message))?;
    let mut steps = Vec::new();
    let collect = |_: &mut Bench, step: &Step, _: &Done, _: &Range<usize>| {
        steps.push(step.clone());
        Ok::<_, Infallible>(())
    };
    match Runner::run(&script, &mut bench.unrecorded(), STEP_LIMIT, collect) {
        Ok(()) => Ok(steps),
        Err(RunError::Runaway(error)) => Err(SetupError::Unsupported(error.message)),
    }
}

impl Rig {
    pub fn new(flash: Flash, budget: u64, vcd_on_failure: Option<PathBuf>) -> Self {
        Self {
            flash,
            cycles: 0,
            power: Power::On,
            budget,
            is_overdrawn: false,
            vcd_on_failure,
        }
    }

    pub fn is_overdrawn(&self) -> bool {
        self.is_overdrawn
    }

    /// Pays for a cycle, or for a look at a pin.
    pub fn spend(&mut self) -> Result<(), BusError> {
        if self.power == Power::Off {
            return Err(BusError::PowerOff);
        }
        self.is_overdrawn = self.budget == 0;
        self.budget = self.budget.checked_sub(1).ok_or(BusError::BudgetSpent)?;
        Ok(())
    }

    /// Takes a step of the host's.
    pub fn perform(&mut self, step: &Step) -> Result<Done, BusError> {
        if !step.is_cycle() {
            return Ok(self.flash.step(step));
        }
        self.spend()?;
        let done = self.flash.step(step);
        self.cycles += 1;
        if let Power::Failing(cycles) = self.power {
            self.cut_power_after(cycles - 1);
        }
        Ok(done)
    }

    pub fn cut_power_after(&mut self, cycles: u64) {
        if cycles > 0 {
            self.power = Power::Failing(cycles);
        } else {
            self.power = Power::Off;
            self.flash.step(&Step::Vcc {
                volts: 0.0,
                hold: None,
            });
        }
    }

    pub fn write_vcd(&self, path: &Path) -> Result<(), ExportError> {
        let Some(log) = self.flash.ended().log else {
            return Err(ExportError::new(
                path,
                "the board was built without `record`",
            ));
        };
        let layout = Layout::of_simulation(WaveFormat::Vcd, self.flash.bench.lines());
        let write = |out: &mut dyn io::Write| {
            let mut writer = WaveWriter::new(layout, out)?;
            log.changes
                .iter()
                .try_for_each(|change| writer.change(change))?;
            writer.finish()
        };
        write_whole(path, &[], |out, failed| write(out).map_err(failed))
    }
}

impl Drop for Rig {
    fn drop(&mut self) {
        if let Some(path) = self
            .vcd_on_failure
            .as_ref()
            .filter(|_| std::thread::panicking())
        {
            match self.write_vcd(path) {
                Ok(()) => eprintln!("The traffic on the bus is in {}", path.display()),
                Err(error) => eprintln!("{error}"),
            }
        }
    }
}
