//! The command sets, and the stand-in that each has for a chip that is not known.

use enumset::{EnumSet, enum_set};
use serde::Deserialize;
use strum::{IntoStaticStr, VariantArray};

use super::{Basis, Fact, Feature, Part, Protection, Sector, Unlock};
use crate::signal::{Time, Width};

#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Deserialize, IntoStaticStr, VariantArray,
)]
#[serde(rename_all = "lowercase")]
#[strum(serialize_all = "lowercase")]
pub enum CommandSet {
    #[default]
    Amd,
    Intel,
    /// EEPROMs, and flash that is written like one.
    Page,
}

impl CommandSet {
    /// Its name in part files and JSON.
    pub fn key(self) -> &'static str {
        self.into()
    }

    pub fn title(self) -> &'static str {
        match self {
            Self::Amd => "AMD",
            Self::Intel => "Intel",
            Self::Page => "page-write",
        }
    }

    /// The name of its stand-in.
    pub fn generic_name(self) -> &'static str {
        match self {
            Self::Amd => "generic",
            Self::Intel => "generic-intel",
            Self::Page => "generic-page",
        }
    }

    /// Whether a bit that is 0 stays so until an erase.
    pub fn needs_erase(self) -> bool {
        self != Self::Page
    }
}

/// How a page-write part takes its bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Paging {
    /// After a pause this long, the chip takes no more bytes and writes the page.
    pub load_time: Time,
    pub unloaded: Unloaded,
    pub is_protected_when_new: bool,
}

/// What becomes of the bytes of a page that were not loaded.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Unloaded {
    Kept,
    Erased,
    Undefined,
}

const ANY_AMD: EnumSet<Feature> = enum_set!(
    Feature::UnlockBypass
        | Feature::BypassErase
        | Feature::EraseSuspend
        | Feature::ProgramInSuspend
        | Feature::AutoselectInSuspend
        | Feature::InSystemProtect
        | Feature::TemporaryUnprotect
        | Feature::ResetPin
        | Feature::ReadyPin
        | Feature::Dq5
        | Feature::Dq3
        | Feature::Dq2
        | Feature::EraseWindow
        | Feature::ProgramSuspend
        | Feature::StatusRegister
        | Feature::SecuredSilicon
        | Feature::ProtectionBits
        | Feature::BlockErase
        | Feature::Ids
        | Feature::Cfi
        | Feature::WriteBuffer
);
const ANY_INTEL: EnumSet<Feature> = enum_set!(
    Feature::EraseSuspend
        | Feature::ProgramSuspend
        | Feature::ResetPin
        | Feature::ReadyPin
        | Feature::SilentZeroToOne
        | Feature::StoredLocks
        | Feature::InstantLocks
        | Feature::Otp
        | Feature::Ids
        | Feature::Cfi
        | Feature::WriteBuffer
);
const ANY_PAGE: EnumSet<Feature> =
    enum_set!(Feature::ChipErase | Feature::Ids | Feature::LongIdEntry);

impl Part {
    /// A stand-in for an unknown chip of the AMD command set.
    pub fn generic() -> Self {
        Self::generic_of(CommandSet::Amd)
    }

    /// A stand-in for an unknown chip: every usual command of its set, and no limits.
    pub fn generic_of(command_set: CommandSet) -> Self {
        let any = Self {
            basis: Basis::Generic,
            name: command_set.generic_name().into(),
            maker: "any".into(),
            command_set,
            widths: vec![Width::Byte, Width::Word],
            protection: Some(Protection {
                group: 1,
                program_busy: None,
                erase_busy: None,
            }),
            ..Self::default()
        };
        match command_set {
            CommandSet::Amd => Self {
                unlock: Some(Unlock::STANDARD),
                erase_window: Some(Time::us(50)),
                features: ANY_AMD,
                ..any
            },
            CommandSet::Intel => Self {
                features: ANY_INTEL,
                ..any
            },
            CommandSet::Page => Self {
                unlock: Some(Unlock::STANDARD),
                widths: vec![Width::Byte],
                protection: None,
                features: ANY_PAGE,
                paging: Some(Paging {
                    load_time: Time::us(200),
                    unloaded: Unloaded::Kept,
                    is_protected_when_new: false,
                }),
                recalled: Fact::Page | Fact::LoadTime | Fact::Unloaded,
                ..any
            },
        }
    }

    /// The part that a capture is held to: a figure that is only recalled can make no error.
    pub fn as_confirmed(&self) -> Self {
        let mut part = self.clone();
        // A chip in a capture need not be new.
        if let Some(paging) = &mut part.paging {
            paging.is_protected_when_new = false;
        }
        for fact in self.recalled {
            match (fact, &mut part.paging) {
                (Fact::Unlock, _) => part.unlock = None,
                (Fact::Buffer, _) => part.buffer_bytes = None,
                (Fact::WriteTime, _) => part.times.page_write.max = None,
                // So a read of such a byte shows what became of it.
                (Fact::Unloaded, Some(paging)) => paging.unloaded = Unloaded::Kept,
                (Fact::Id | Fact::Page | Fact::LoadTime | Fact::Unloaded, _) => {}
            }
        }
        part
    }

    pub fn is_sure_of(&self, fact: Fact) -> bool {
        !self.recalled.contains(fact)
    }

    /// "SA4", or "page 4".
    pub fn sector_name(&self, sector: Sector) -> String {
        match self.paging {
            Some(_) => format!("page {}", sector.index),
            None => sector.to_string(),
        }
    }

    /// The size of a page, whose sectors are its pages.
    pub fn page_bytes(&self) -> Option<u64> {
        self.paging?;
        Some(self.sector(0)?.bytes)
    }
}
