//! The smallest things that the host can do. Every statement expands to these, and each prints as a
//! statement.

use std::fmt;
use std::path::Path;
use std::sync::Arc;

use super::Fault;
use crate::chip::ResetLevel;
use crate::files::Image;
use crate::signal::{Bits, Cycle, Time, Width};

/// How a write departs from the usual WE#-controlled cycle.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct WriteStyle {
    pub pulse: Option<Time>,
    pub by_ce: bool,
    pub oe_low: bool,
    /// The supply comes up while the strobes are already low.
    pub at_power_up: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Expect {
    pub data: u32,
    pub mask: u32,
}

impl Expect {
    pub fn holds(self, data: Bits) -> bool {
        data.knows(self.mask) && data.could_be(self.data, self.mask)
    }

    #[cold]
    fn describe_failure(self, read: &Cycle) -> String {
        let addr = read.addr.value();
        let found = read.data.hex_data(read.width);
        let wanted = Bits::exact(self.data).hex(read.data.data_bits(read.width));
        let mut text = format!("{addr:X}h reads {found}, but {wanted} was expected");
        if self.mask != read.width.mask() && self.mask != read.data.known() {
            text += &format!(" under the mask {:X}", self.mask);
        }
        text
    }
}

/// A level for one of the pins that stay put between cycles.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Drive {
    Reset(ResetLevel),
    Width(Width),
    A9Vid(bool),
    /// Whether it is high enough to program.
    Vpp(bool),
    /// CE# stays low between cycles.
    Selected(bool),
}

#[derive(Debug, PartialEq)]
pub struct LoadedImage {
    pub image: Image,
    /// The statement that loads it again, from whichever folder that is run in.
    statement: String,
}

impl LoadedImage {
    pub fn new(image: Image, file: &Path, offset: u32) -> Self {
        let statement = Step::load_statement(file, offset);
        Self { image, statement }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum Step {
    Write {
        addr: u32,
        data: u32,
        style: WriteStyle,
    },
    Read {
        addr: u32,
        expect: Option<Expect>,
    },
    Wait(Time),
    /// `hold` is how long before the next step; by default, long enough for any.
    Pin {
        drive: Drive,
        hold: Option<Time>,
    },
    Vcc {
        volts: f32,
        hold: Option<Time>,
    },
    /// As programming equipment would.
    Protect {
        sector: usize,
        protected: bool,
    },
    /// Sets a cell with no bus cycle.
    Preset {
        addr: u32,
        data: u32,
    },
    /// Places an image with no bus cycles.
    Load(Arc<LoadedImage>),
    Fault(Fault),
    Seed(u64),
    /// The chip, of those side by side, that faults and equipment act on from here. None for all.
    Select(Option<usize>),
}

impl Step {
    pub fn write(addr: u32, data: u32) -> Self {
        Self::Write {
            addr,
            data,
            style: WriteStyle::default(),
        }
    }

    pub fn read(addr: u32) -> Self {
        Self::Read { addr, expect: None }
    }

    pub fn pin(drive: Drive) -> Self {
        Self::Pin { drive, hold: None }
    }

    /// The statement that loads a file, from whichever folder it is run in.
    pub fn load_statement(file: &Path, offset: u32) -> String {
        let absolute = std::path::absolute(file);
        let file = absolute.as_deref().unwrap_or(file);
        format!("load \"{}\" at {offset:X}", file.display())
    }

    /// What is wrong, if this is a read whose expectation the cycle does not meet.
    #[inline]
    pub fn failed_expectation(&self, cycle: &Cycle) -> Option<String> {
        let Self::Read {
            expect: Some(expect),
            ..
        } = self
        else {
            return None;
        };
        if expect.holds(cycle.data) {
            return None;
        }
        Some(expect.describe_failure(cycle))
    }

    pub fn is_cycle(&self) -> bool {
        matches!(self, Self::Write { .. } | Self::Read { .. })
    }

    /// Whether it only prepares the chip, when it comes before all others.
    pub fn is_setup(&self) -> bool {
        match self {
            Self::Write { .. } | Self::Read { .. } | Self::Wait(_) | Self::Vcc { .. } => false,
            Self::Pin { drive, .. } => matches!(drive, Drive::Width(_)),
            Self::Protect { .. }
            | Self::Preset { .. }
            | Self::Load(_)
            | Self::Fault(_)
            | Self::Select(_)
            | Self::Seed(_) => true,
        }
    }

    /// Whether it changes the chip in a way that no pin shows.
    pub fn bypasses_the_bus(&self) -> bool {
        matches!(
            self,
            Self::Vcc { .. }
                | Self::Protect { .. }
                | Self::Preset { .. }
                | Self::Load(_)
                | Self::Pin {
                    drive: Drive::A9Vid(_),
                    ..
                }
        )
    }
}

impl fmt::Display for Step {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Write { addr, data, style } => {
                write!(f, "write {addr:X} {data:02X}")?;
                if let Some(pulse) = style.pulse {
                    write!(f, " pulse {}", pulse.exact())?;
                }
                if style.by_ce {
                    f.write_str(" by-ce")?;
                }
                if style.oe_low {
                    f.write_str(" oe-low")?;
                }
                if style.at_power_up {
                    f.write_str(" at-power-up")?;
                }
                Ok(())
            }
            Self::Read { addr, expect: None } => write!(f, "read {addr:X}"),
            Self::Read {
                addr,
                expect: Some(Expect { data, mask }),
            } => {
                write!(f, "read {addr:X} expect {data:02X} mask {mask:02X}")
            }
            Self::Wait(time) => write!(f, "wait {}", time.exact()),
            Self::Pin { drive, hold } => {
                f.write_str(match drive {
                    Drive::Reset(ResetLevel::Low) => "pin RESET# low",
                    Drive::Reset(ResetLevel::High) => "pin RESET# high",
                    Drive::Reset(ResetLevel::Vid) => "pin RESET# vid",
                    Drive::Width(Width::Byte) => "width 8",
                    Drive::Width(Width::Word) => "width 16",
                    Drive::A9Vid(true) => "pin A9 vid",
                    Drive::A9Vid(false) => "pin A9 normal",
                    Drive::Vpp(true) => "pin VPP high",
                    Drive::Vpp(false) => "pin VPP low",
                    Drive::Selected(true) => "pin CE# low",
                    Drive::Selected(false) => "pin CE# high",
                })?;
                match hold {
                    Some(hold) => write!(f, " hold {}", hold.exact()),
                    None => Ok(()),
                }
            }
            Self::Vcc { volts, hold: None } => write!(f, "vcc {volts}"),
            Self::Vcc {
                volts,
                hold: Some(hold),
            } => write!(f, "vcc {volts} hold {}", hold.exact()),
            Self::Protect { sector, protected } => {
                let verb = if *protected { "protect" } else { "unprotect" };
                write!(f, "{verb} {sector}")
            }
            Self::Preset { addr, data } => write!(f, "preset {addr:X} {data:02X}"),
            Self::Load(loaded) => f.write_str(&loaded.statement),
            Self::Fault(fault) => write!(f, "fault {fault}"),
            Self::Seed(seed) => write!(f, "seed {seed}"),
            Self::Select(Some(lane)) => write!(f, "select {lane}"),
            Self::Select(None) => write!(f, "select all"),
        }
    }
}
