//! The state that each sector is shown in.

use crate::chip::{Contents, Phase, ResetLevel};
use crate::tui::look::theme::Ink;
use crate::tui::state::viewer::Moment;

/// In order of how much each matters where several sectors share a cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, strum::Display)]
#[strum(serialize_all = "lowercase")]
pub enum Look {
    Unknown,
    Erased,
    #[strum(to_string = "data")]
    Programmed,
    Protected,
    Undefined,
    Suspended,
    Erasing,
}

impl Look {
    pub fn glyph(self) -> &'static str {
        match self {
            Self::Unknown => "·",
            Self::Erased => "░",
            Self::Programmed => "█",
            Self::Protected => "#",
            Self::Undefined => "!",
            Self::Suspended => "‖",
            Self::Erasing => "▼",
        }
    }

    pub fn ink(self) -> Ink {
        match self {
            Self::Unknown => Ink::Dim,
            Self::Erased => Ink::Good,
            Self::Programmed => Ink::Program,
            Self::Protected => Ink::Warning,
            Self::Undefined => Ink::Error,
            Self::Suspended | Self::Erasing => Ink::Erase,
        }
    }
}

pub fn looks(moment: &Moment) -> Vec<Look> {
    let chip = &moment.chip;
    let part = chip.machine.part();
    let at_rest = |index| match chip.memory.sector(index).contents {
        _ if chip.memory.is_protected(index) => Look::Protected,
        Contents::Unknown => Look::Unknown,
        Contents::Erased => Look::Erased,
        Contents::Programmed => Look::Programmed,
        Contents::Undefined => Look::Undefined,
    };
    let mut looks: Vec<_> = (0..part.sector_count()).map(at_rest).collect();
    let is_lifted = chip.machine.reset_level() == ResetLevel::Vid;
    for operation in chip.machine.operations() {
        let Some(erase) = operation.work().erase() else {
            continue;
        };
        let look = match operation.phase() {
            Phase::Loading | Phase::Running | Phase::Suspending => Look::Erasing,
            Phase::Suspended => Look::Suspended,
            Phase::Failed | Phase::Aborted => continue,
        };
        for index in erase.sectors(part) {
            if is_lifted || !chip.memory.is_protected(index) {
                looks[index] = look;
            }
        }
    }
    looks
}
