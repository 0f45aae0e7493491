//! What some chips can do and others cannot.

use enumset::EnumSetType;
use serde::Deserialize;
use strum::IntoStaticStr;

#[derive(Debug, EnumSetType, Deserialize, serde::Serialize, IntoStaticStr)]
#[serde(rename_all = "kebab-case")]
pub enum Feature {
    #[strum(to_string = "unlock bypass")]
    UnlockBypass,
    #[strum(to_string = "erase in bypass")]
    BypassErase,
    #[strum(to_string = "erase suspend")]
    EraseSuspend,
    #[strum(to_string = "program in suspend")]
    ProgramInSuspend,
    #[strum(to_string = "autoselect in suspend")]
    AutoselectInSuspend,
    #[strum(to_string = "in-system protect")]
    InSystemProtect,
    #[strum(to_string = "temporary unprotect")]
    TemporaryUnprotect,
    #[strum(to_string = "RESET#")]
    ResetPin,
    #[strum(to_string = "RY/BY#")]
    ReadyPin,
    #[strum(to_string = "DQ5")]
    Dq5,
    #[strum(to_string = "DQ3")]
    Dq3,
    #[strum(to_string = "DQ2")]
    Dq2,
    /// Asking a 0 to become 1 ends like a success, with no DQ5.
    #[strum(to_string = "no DQ5 for 0 to 1")]
    SilentZeroToOne,
    /// Follows from `erase_window`.
    #[strum(to_string = "several sectors an erase")]
    EraseWindow,
    #[strum(to_string = "program suspend")]
    ProgramSuspend,
    /// On a chip of the AMD set, which has DQ polling besides.
    #[strum(to_string = "status register")]
    StatusRegister,
    #[strum(to_string = "blank check")]
    BlankCheck,
    #[strum(to_string = "secured silicon")]
    SecuredSilicon,
    /// The command sets for persistent and dynamic protection bits.
    #[strum(to_string = "PPB and DYB")]
    ProtectionBits,
    #[strum(to_string = "lock register and password")]
    Password,
    /// 50h erases a sector. Then 30h erases a block, if there are blocks.
    #[serde(rename = "sector-erase-50")]
    #[strum(to_string = "sector erase by 50h")]
    SectorErase50,
    #[strum(to_string = "no sector erase")]
    ChipEraseOnly,
    /// On a chip of a family in which most cannot.
    #[strum(to_string = "chip erase")]
    ChipErase,
    #[strum(to_string = "CFI after an unlock")]
    UnlockedCfi,
    #[strum(to_string = "no CFI without an unlock")]
    OnlyUnlockedCfi,
    /// Lock bits that outlast the supply, and are all cleared together.
    #[strum(to_string = "stored block locks")]
    StoredLocks,
    /// Locks that are all set at each reset, and are cleared one by one.
    #[strum(to_string = "instant block locks")]
    InstantLocks,
    #[strum(to_string = "OTP register")]
    Otp,
    #[strum(to_string = "ID entry by 80h, 60h")]
    LongIdEntry,
    /// After an erase has failed, DQ2 toggles only in the sector that failed.
    #[strum(to_string = "DQ2 marks a failed sector")]
    Dq2MarksFailure,
    /// CE#, OE# and WE# all low are a read.
    #[strum(to_string = "read with WE# low")]
    AllLowReads,
    /// The CFI table does not repeat at higher addresses.
    #[strum(to_string = "CFI at address 0 only")]
    CfiAtBaseOnly,
    /// Follows from `blocks`.
    #[serde(skip)]
    #[strum(to_string = "block erase")]
    BlockErase,
    /// Follows from `[id]`.
    #[serde(skip)]
    #[strum(to_string = "ID codes")]
    Ids,
    /// A `[cfi]` table implies it. With none, one is made from the rest of the part.
    #[strum(to_string = "CFI")]
    Cfi,
    /// Follows from `buffer_bytes`.
    #[serde(skip)]
    #[strum(to_string = "write buffer")]
    WriteBuffer,
}

impl Feature {
    pub fn title(self) -> &'static str {
        self.into()
    }
}

/// A figure of a part that may be only recalled of its family.
#[derive(Debug, EnumSetType, Deserialize, IntoStaticStr)]
#[serde(rename_all = "kebab-case")]
pub enum Fact {
    #[strum(to_string = "the ID")]
    Id,
    #[strum(to_string = "the unlock addresses")]
    Unlock,
    #[strum(to_string = "the buffer's size")]
    Buffer,
    #[strum(to_string = "the page's size")]
    Page,
    #[strum(to_string = "the byte-load time")]
    LoadTime,
    #[strum(to_string = "the fate of bytes not loaded")]
    Unloaded,
    #[strum(to_string = "the write time")]
    WriteTime,
}
