//! Ways to use a chip outside the conditions under which its datasheet promises anything.

use std::fmt;

use super::Time;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Millivolts(u16);

impl Millivolts {
    pub fn of_volts(volts: f32) -> Self {
        Self((volts * 1000.0).round() as u16)
    }
}

impl fmt::Display for Millivolts {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} V", f32::from(self.0) / 1000.0)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Breach {
    /// A write inside tVCS.
    SupplyRising {
        after: Time,
        needs: Time,
    },
    /// A write inside tRSP.
    VidRising {
        after: Time,
        needs: Time,
    },
    /// A cycle at such a supply.
    OutOfRange {
        vcc: Millivolts,
        range: [Millivolts; 2],
    },
    Overvoltage {
        vcc: Millivolts,
        most: Millivolts,
    },
    WidthWhileBusy,
    /// Later than tELFL after CE# fell.
    WidthInCycle,
    Worn {
        sector: usize,
        endurance: u32,
    },
    /// An unprotect pulse while this sector was not protected, or not seen to be.
    UnevenUnprotect {
        sector: usize,
        is_certain: bool,
    },
}

impl fmt::Display for Breach {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::SupplyRising { after, needs } => write!(
                f,
                "A write came {after} after VCC came up, but the chip needs {needs} (tVCS)."
            ),
            Self::VidRising { after, needs } => write!(
                f,
                "A write came {after} after RESET# reached VID, but the chip needs {needs} (tRSP)."
            ),
            Self::OutOfRange {
                vcc,
                range: [least, most],
            } => {
                write!(
                    f,
                    "The chip was used at {vcc}, outside its range of {least} to {most}."
                )
            }
            Self::Overvoltage { vcc, most } => {
                write!(f, "VCC was {vcc}, above the absolute maximum of {most}.")
            }
            Self::WidthWhileBusy => {
                f.write_str("BYTE# changed while the chip was programming or erasing.")
            }
            Self::WidthInCycle => f.write_str("BYTE# changed in the middle of a cycle."),
            Self::Worn { sector, endurance } => write!(
                f,
                "Sector {sector} has been erased more than the {endurance} times that it is rated for."
            ),
            Self::UnevenUnprotect { sector, is_certain } => {
                let was = if is_certain {
                    "was not"
                } else {
                    "was not seen to be"
                };
                write!(
                    f,
                    "An unprotect pulse came while sector {sector} {was} protected."
                )
            }
        }
    }
}
