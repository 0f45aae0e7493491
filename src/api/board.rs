//! A handle on a simulated board.

use std::ops::Range;
use std::path::Path;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use super::fault::Fault;
use super::rig::{Power, Rig, steps_of};
use super::types::{BusError, Geometry, Operation, Reply, SetupError, Severity};
use super::{Error, Finding};
use crate::chip::ResetLevel;
use crate::signal::Time;
use crate::sim::{self, Drive, Step};

/// How long a host takes to look at a pin.
const LOOK: Time = Time::ns(20);

/// A parallel bus, for which embedded-hal has no trait. Addresses count bus words.
pub trait Bus {
    /// Why a cycle could not be made.
    type Error;

    /// One read cycle.
    fn read(&mut self, addr: u32) -> Result<u32, Self::Error>;

    /// One write cycle.
    fn write(&mut self, addr: u32, data: u32) -> Result<(), Self::Error>;
}

/// Simulated flash on a bus, with the rules watching. A clone is another handle on the same board, so one can be the
/// driver's bus and another its delay while the test keeps a third.
///
/// ```
/// use norscope::Flash;
/// use norscope::testing::{Bus, BusError, Fault};
///
/// let mut board = Flash::builder("Am29LV200BB").fault(Fault::Worn(0)).cycle_budget(9000).build()?;
/// for (addr, data) in [(0x555, 0xAA), (0x2AA, 0x55), (0x555, 0xA0), (0x100, 0x00FF)] {
///     board.write(addr, data)?;
/// }
/// // This loop forgets DQ5, so on a real board it would hang.
/// let mut poll = || loop {
///     if board.read(0x100)? & 0x80 != 0 {
///         return Ok(());
///     }
/// };
/// assert_eq!(poll(), Err(BusError::BudgetSpent));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Board(Arc<Mutex<Rig>>);

impl Bus for Board {
    type Error = BusError;

    /// Lines that float read high.
    fn read(&mut self, addr: u32) -> Result<u32, BusError> {
        let mut rig = self.rig();
        let done = rig.perform(&Step::read(addr))?;
        Ok(rig.flash.data_read(&done))
    }

    fn write(&mut self, addr: u32, data: u32) -> Result<(), BusError> {
        self.write_with_reply(addr, data).map(drop)
    }
}

/// What the driver does.
impl Board {
    pub(super) fn new(rig: Rig) -> Self {
        Self(Arc::new(Mutex::new(rig)))
    }

    pub(super) fn rig(&self) -> MutexGuard<'_, Rig> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// One write cycle, and what the chip made of it.
    pub fn write_with_reply(&self, addr: u32, data: u32) -> Result<Reply, BusError> {
        Ok(Reply::of(&self.rig().perform(&Step::write(addr, data))?))
    }

    /// Lets simulated time pass, at no cost.
    pub fn wait(&self, time: Duration) {
        self.rig().flash.wait(time);
    }

    /// The level of RY/BY#. A look takes 20 ns, and counts against the budget like a cycle.
    pub fn is_ready(&self) -> Result<bool, BusError> {
        let mut rig = self.rig();
        rig.spend()?;
        let is_ready = rig.flash.is_ready();
        rig.flash.step(&Step::Wait(LOOK));
        Ok(is_ready)
    }

    /// Drives RESET#, low if `is_held`. No time passes, so the driver must keep to tRP and tREADY itself.
    pub fn hold_reset(&self, is_held: bool) {
        let level = if is_held {
            ResetLevel::Low
        } else {
            ResetLevel::High
        };
        self.rig().flash.step(&Step::Pin {
            drive: Drive::Reset(level),
            hold: Some(Time::ZERO),
        });
    }
}

/// What the test does.
impl Board {
    /// Adds a fault from now on.
    pub fn inject(&self, fault: Fault) -> Result<(), SetupError> {
        let flash = &mut self.rig().flash;
        for step in steps_of(&fault.statement(), &flash.bench)? {
            flash.step(&step);
        }
        Ok(())
    }

    /// Removes all faults.
    pub fn heal(&self) {
        self.rig().flash.step(&Step::Fault(sim::Fault::None));
    }

    /// Sets VCC. No time passes, so the driver must keep to tVCS itself.
    pub fn set_supply(&self, volts: f32) {
        self.rig().flash.step(&Step::Vcc {
            volts,
            hold: Some(Time::ZERO),
        });
    }

    /// Cuts the power once this many more cycles have been made. Cells that are being programmed or erased then are
    /// left undefined, and every later cycle fails until [`restore_power`](Self::restore_power).
    pub fn cut_power_after(&self, cycles: u64) {
        self.rig().cut_power_after(cycles);
    }

    /// Brings the power back and waits until the chip may be used, or calls off a cut that has not come yet.
    pub fn restore_power(&self) {
        let mut rig = self.rig();
        if std::mem::replace(&mut rig.power, Power::On) == Power::Off {
            let volts = rig.flash.bench.nominal_vcc();
            rig.flash.step(&Step::Vcc { volts, hold: None });
        }
    }

    /// Its size, sectors and IDs.
    pub fn geometry(&self) -> Geometry {
        Geometry::of(&self.rig().flash.bench)
    }

    /// The bytes at these offsets, taken with no bus cycles. Those beyond the end are left out.
    pub fn peek(&self, offsets: Range<u64>) -> Vec<u8> {
        let bench = &self.rig().flash.bench;
        (offsets.start..offsets.end.min(bench.size()))
            .map(|offset| bench.byte_at(offset))
            .collect()
    }

    /// How often a sector has been erased.
    pub fn erase_count(&self, sector: usize) -> u32 {
        self.rig().flash.bench.flash.memory.sector(sector).erases
    }

    /// How many cycles the driver has made.
    pub fn cycles(&self) -> u64 {
        self.rig().cycles
    }

    /// The simulated time since the board was built.
    pub fn elapsed(&self) -> Duration {
        self.rig().flash.elapsed()
    }

    /// The commands so far, in order of their start. None unless the board [records](super::testing::Builder::record).
    pub fn operations(&self) -> Option<Vec<Operation>> {
        let flash = &self.rig().flash;
        let records = flash.ended().log?.commands;
        Some(
            records
                .iter()
                .map(|record| Operation::of(record, flash.bench.part()))
                .collect(),
        )
    }

    /// What `norscope check` would say about all the traffic so far.
    pub fn findings(&self) -> Vec<Finding> {
        self.rig().flash.findings()
    }

    /// Writes all the traffic so far, if the board [records](super::testing::Builder::record).
    pub fn write_vcd(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        self.rig().write_vcd(path.as_ref()).map_err(Error::new)
    }

    /// # Panics
    ///
    /// If the rules have found an error or a warning, or the driver has run out of its budget. The message lists them.
    #[track_caller]
    pub fn assert_clean(&self) {
        let findings = self
            .findings()
            .into_iter()
            .filter(|finding| finding.severity > Severity::Note);
        let mut complaints: Vec<_> = findings
            .map(|finding| format!("cycle {}: {finding}\n  {}", finding.cycle, finding.help))
            .collect();
        if self.rig().is_overdrawn() {
            complaints.push(BusError::BudgetSpent.to_string());
        }
        assert!(
            complaints.is_empty(),
            "the bus is not clean:\n{}",
            complaints.join("\n")
        );
    }
}
