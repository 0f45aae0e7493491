//! The times between edges that datasheets put limits on.

use strum::{EnumMessage, IntoStaticStr, VariantArray};

use super::{Cycle, Time};

#[derive(
    Clone,
    Copy,
    Debug,
    PartialEq,
    Eq,
    PartialOrd,
    Ord,
    Hash,
    EnumMessage,
    IntoStaticStr,
    VariantArray,
)]
pub enum Param {
    #[strum(serialize = "tWC", message = "write cycle time")]
    Wc,
    #[strum(serialize = "tWP", message = "WE# pulse width")]
    Wp,
    #[strum(serialize = "tWPH", message = "WE# high between writes")]
    Wph,
    #[strum(serialize = "tAS", message = "address set-up")]
    As,
    #[strum(serialize = "tAH", message = "address hold")]
    Ah,
    #[strum(serialize = "tDS", message = "data set-up")]
    Ds,
    #[strum(serialize = "tDH", message = "data hold")]
    Dh,
    #[strum(serialize = "tCS", message = "CE# set-up")]
    Cs,
    #[strum(serialize = "tCH", message = "CE# hold")]
    Ch,
    #[strum(serialize = "tGHWL", message = "OE# high before WE# falls")]
    Ghwl,
    #[strum(serialize = "tOEH", message = "OE# hold before polling")]
    Oeh,
    #[strum(serialize = "tCP", message = "CE# pulse width")]
    Cp,
    #[strum(serialize = "tCPH", message = "CE# high between writes")]
    Cph,
    #[strum(serialize = "tDS_CE", message = "data set-up, CE#-controlled")]
    DsByCe,
    #[strum(serialize = "tWS", message = "WE# set-up")]
    Ws,
    #[strum(serialize = "tWH", message = "WE# hold")]
    Wh,
    #[strum(serialize = "tGHEL", message = "OE# high before CE# falls")]
    Ghel,
    #[strum(serialize = "tRC", message = "read cycle time")]
    Rc,
    #[strum(serialize = "tACC", message = "address to end of read")]
    Acc,
    #[strum(serialize = "tCE", message = "CE# low to end of read")]
    Ce,
    #[strum(serialize = "tOE", message = "OE# low to end of read")]
    Oe,
    #[strum(serialize = "tPACC", message = "page access")]
    Pacc,
    #[strum(serialize = "tDF", message = "output float")]
    Df,
    #[strum(serialize = "tBUSY", message = "write to RY/BY# low")]
    Busy,
    #[strum(serialize = "tRP", message = "RESET# pulse width")]
    Rp,
    #[strum(serialize = "tRH", message = "RESET# high before a read")]
    Rh,
    #[strum(serialize = "tREADY", message = "RESET# low to next cycle, chip busy")]
    Ready,
    #[strum(
        serialize = "tREADY_idle",
        message = "RESET# low to next cycle, chip idle"
    )]
    ReadyIdle,
    #[strum(serialize = "tRPD", message = "RESET# low to standby")]
    Rpd,
    #[strum(serialize = "tVCS", message = "VCC up to the first write")]
    Vcs,
    #[strum(serialize = "tRSP", message = "RESET# at VID to the first write")]
    Rsp,
    #[strum(serialize = "tVIDR", message = "rise and fall of VID")]
    Vidr,
    #[strum(serialize = "tELFL", message = "CE# low to a change of BYTE#")]
    Elfl,
    #[strum(serialize = "tFLQZ", message = "BYTE# low to output float")]
    Flqz,
    #[strum(serialize = "tFHQV", message = "BYTE# high to end of read")]
    Fhqv,
}

impl Param {
    pub const ALL: &[Self] = Self::VARIANTS;
    pub const COUNT: usize = Self::ALL.len();

    /// Its key in a part file: the datasheet's name, with a suffix where one name has two limits.
    pub fn key(self) -> &'static str {
        self.into()
    }

    /// The datasheet's name.
    pub fn name(self) -> &'static str {
        self.key().split('_').next().unwrap_or_default()
    }

    pub fn meaning(self) -> &'static str {
        self.get_message().unwrap_or_default()
    }
}

/// The time between two edges.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Measurement {
    pub param: Param,
    pub from: Time,
    pub to: Time,
}

impl Measurement {
    pub fn length(&self) -> Time {
        self.to - self.from
    }

    /// Whether it is one of a cycle's own times.
    pub fn belongs_to(&self, cycle: &Cycle) -> bool {
        match self.param {
            Param::Ah | Param::Wp | Param::Cp => self.from == cycle.start,
            Param::Dh | Param::Ch | Param::Wh => self.from == cycle.end,
            Param::Ds
            | Param::DsByCe
            | Param::Acc
            | Param::Pacc
            | Param::Ce
            | Param::Oe
            | Param::Fhqv => self.to == cycle.end,
            Param::Rc | Param::Rp => false,
            _ => self.to == cycle.start,
        }
    }
}
