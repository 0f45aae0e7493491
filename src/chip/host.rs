//! The datasheets' flowcharts for a driver, and the host that a family runs them on.

use crate::part::Part;
use crate::signal::{Bits, Time, Width};

/// What a driver can do to the chip.
pub trait Host {
    fn part(&self) -> &Part;
    fn width(&self) -> Width;
    fn now(&self) -> Time;
    /// Sends a code to every chip on the bus.
    fn write(&mut self, addr: u32, code: u32) -> Result<(), Stopped>;
    /// Returns the part of the chip that the routine is run for.
    fn read(&mut self, addr: u32) -> Result<Bits, Stopped>;
    fn wait(&mut self, time: Time) -> Result<(), Stopped>;
    /// Raises RESET# to VID, or lowers it to plain high.
    fn set_vid(&mut self, on: bool) -> Result<(), Stopped>;
}

/// The host will not go on. It keeps the reason itself.
#[derive(Clone, Copy, Debug)]
pub struct Stopped;

#[derive(Clone, Copy, Debug)]
pub enum Routine {
    Wait(Wait),
    /// Protects this sector, with no programming equipment.
    Protect(usize),
    UnprotectAll,
}

/// Waiting for an operation by reading its status.
#[derive(Clone, Copy, Debug)]
pub struct Wait {
    pub method: PollMethod,
    pub addr: u32,
    /// What the address holds once the operation has ended well.
    pub data: u32,
    /// The pause between two looks.
    pub every: Time,
    pub give_up_at: Time,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PollMethod {
    /// Until the data shows.
    Data,
    /// Until two reads agree.
    Toggle,
}
