//! What a command is for, in terms that hold for every family.

use strum::{EnumMessage, EnumString, IntoStaticStr, VariantArray};

#[derive(
    Clone, Copy, Debug, PartialEq, Eq, Hash, EnumMessage, EnumString, IntoStaticStr, VariantArray,
)]
#[strum(serialize_all = "snake_case", ascii_case_insensitive)]
pub enum Kind {
    #[strum(message = "Read")]
    Read,
    #[strum(message = "Reset")]
    Reset,
    #[strum(message = "Autoselect")]
    Autoselect,
    #[strum(message = "CFI query")]
    CfiQuery,
    #[strum(message = "Program")]
    Program,
    #[strum(message = "Unlock bypass")]
    UnlockBypass,
    #[strum(message = "Bypass program")]
    BypassProgram,
    #[strum(message = "Bypass reset")]
    BypassReset,
    #[strum(message = "Sector erase")]
    SectorErase,
    #[strum(message = "Chip erase")]
    ChipErase,
    #[strum(message = "Suspend")]
    EraseSuspend,
    #[strum(message = "Resume")]
    EraseResume,
    #[strum(message = "Protect")]
    SectorProtect,
    #[strum(message = "Unprotect")]
    SectorUnprotect,
    #[strum(message = "RESET#")]
    HardwareReset,
    #[strum(message = "Buffer program")]
    BufferProgram,
    #[strum(message = "Page write")]
    PageWrite,
    #[strum(message = "Read status")]
    ReadStatus,
    #[strum(message = "Clear status")]
    ClearStatus,
    #[strum(message = "Suspend program")]
    ProgramSuspend,
    #[strum(message = "Resume program")]
    ProgramResume,
    #[strum(message = "Lock down")]
    LockDown,
    /// Software data protection, which guards the whole chip.
    #[strum(message = "Protection on")]
    ProtectionOn,
    #[strum(message = "Protection off")]
    ProtectionOff,
    /// Of a one-time area beside the array.
    #[strum(message = "OTP program")]
    OtpProgram,
    #[strum(message = "Blank check")]
    BlankCheck,
    /// A mode in which reads and programs go to something other than the array.
    #[strum(message = "Enter")]
    EnterMode,
    #[strum(message = "Exit")]
    ExitMode,
    /// Sets a register.
    #[strum(message = "Configure")]
    Configure,
    #[strum(message = "Invalid")]
    Invalid,
}

impl Kind {
    pub const ALL: &[Self] = Self::VARIANTS;

    pub fn named(name: &str) -> Option<Self> {
        name.replace('-', "_").parse().ok()
    }

    /// Its name in JSON, filters and searches.
    pub fn name(self) -> &'static str {
        self.into()
    }

    pub fn title(self) -> &'static str {
        self.get_message().unwrap_or_default()
    }

    pub fn is_program(self) -> bool {
        matches!(
            self,
            Self::Program | Self::BypassProgram | Self::BufferProgram | Self::PageWrite
        )
    }

    pub fn is_erase(self) -> bool {
        matches!(self, Self::SectorErase | Self::ChipErase)
    }

    /// Whether it asks the chip what it is.
    pub fn is_query(self) -> bool {
        matches!(self, Self::Autoselect | Self::CfiQuery)
    }

    pub fn is_protection(self) -> bool {
        matches!(
            self,
            Self::SectorProtect
                | Self::SectorUnprotect
                | Self::LockDown
                | Self::ProtectionOn
                | Self::ProtectionOff
        )
    }

    pub fn is_suspend(self) -> bool {
        matches!(self, Self::EraseSuspend | Self::ProgramSuspend)
    }

    /// Whether it only looks at the status register, or clears it.
    pub fn is_of_status(self) -> bool {
        matches!(self, Self::ReadStatus | Self::ClearStatus)
    }
}
