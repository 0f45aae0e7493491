//! The board as embedded-storage's `NorFlash`, by way of a driver that follows the datasheet.

use embedded_storage::nor_flash::{
    ErrorType, MultiwriteNorFlash, NorFlash, NorFlashError, NorFlashErrorKind, ReadNorFlash,
    check_erase, check_read, check_write,
};

use super::board::{Board, Bus};
use super::rig::steps_of;
use super::types::{BusError, Geometry, SetupError};
use crate::part::{CommandSet, Feature};

/// Flash for a file system or a store to be tested on. Every access makes real cycles, so the board's faults and
/// power cuts reach it. It erases in blocks of `BLOCK` bytes, each of one sector or several.
#[derive(Clone, Debug)]
pub struct Storage<const BLOCK: usize> {
    board: Board,
    geometry: Geometry,
    is_locked_at_reset: bool,
    stays_in_status: bool,
}

/// Why an access to [`Storage`] failed.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum StorageError {
    /// It is out of bounds, or not aligned.
    #[error("{0}")]
    Range(NorFlashErrorKind),
    /// A cycle could not be made.
    #[error(transparent)]
    Bus(#[from] BusError),
    /// The chip cannot do it.
    #[error(transparent)]
    Unsupported(#[from] SetupError),
    /// The cell at this byte offset does not hold what it should afterwards.
    #[error("the chip has failed at offset {0:X}h")]
    Failed(u64),
}

impl NorFlashError for StorageError {
    fn kind(&self) -> NorFlashErrorKind {
        match self {
            Self::Range(kind) => *kind,
            _ => NorFlashErrorKind::Other,
        }
    }
}

impl Board {
    /// Fails unless the chip erases by sectors, and these make up whole blocks of `BLOCK` bytes.
    pub fn storage<const BLOCK: usize>(&self) -> Result<Storage<BLOCK>, SetupError> {
        let (geometry, part) = (self.geometry(), self.rig().flash.bench.device.part.clone());
        let block = BLOCK as u64;
        let tiles = block > 0
            && geometry.size.is_multiple_of(block)
            && geometry
                .sectors
                .iter()
                .all(|sector| sector.start / block == (sector.end - 1) / block);
        if !tiles || !part.command_set.needs_erase() || part.has(Feature::ChipEraseOnly) {
            return Err(SetupError::Unsupported(format!(
                "the {} cannot erase blocks of {BLOCK} bytes",
                part.name
            )));
        }
        Ok(Storage {
            board: self.clone(),
            geometry,
            is_locked_at_reset: part.has(Feature::InstantLocks),
            stays_in_status: part.command_set == CommandSet::Intel,
        })
    }
}

impl<const BLOCK: usize> Storage<BLOCK> {
    /// Sends a command, waits for its end, and checks that the cell at `addr` then holds `wanted`.
    fn operate(&mut self, command: &str, addr: u32, wanted: u32) -> Result<(), StorageError> {
        if self.is_locked_at_reset {
            self.send(&format!("unlock {addr:X}"))?;
        }
        self.send(&format!("{command}\npoll"))?;
        if self.stays_in_status {
            self.send("clear\nreset")?;
        }
        if self.board.read(addr)? != wanted {
            self.send("reset")?;
            return Err(StorageError::Failed(
                u64::from(addr) * self.geometry.bus_bytes,
            ));
        }
        Ok(())
    }

    fn send(&self, statements: &str) -> Result<(), StorageError> {
        let mut rig = self.board.rig();
        for step in steps_of(statements, &rig.flash.bench)? {
            rig.perform(&step)?;
        }
        Ok(())
    }

    /// Each bus address that `length` bytes from `offset` touch, with the places of those bytes in its word.
    fn words(
        &self,
        offset: u32,
        length: usize,
    ) -> impl Iterator<Item = (u32, std::ops::Range<usize>)> + use<BLOCK> {
        let (word, start) = (self.geometry.bus_bytes as usize, offset as usize);
        let end = start + length;
        let addrs = if length == 0 {
            0..0
        } else {
            start / word..end.div_ceil(word)
        };
        addrs.map(move |addr| {
            (
                addr as u32,
                start.saturating_sub(addr * word)..word.min(end - addr * word),
            )
        })
    }
}

impl<const BLOCK: usize> ErrorType for Storage<BLOCK> {
    type Error = StorageError;
}

impl<const BLOCK: usize> ReadNorFlash for Storage<BLOCK> {
    const READ_SIZE: usize = 1;

    fn read(&mut self, offset: u32, mut bytes: &mut [u8]) -> Result<(), StorageError> {
        check_read(self, offset, bytes.len()).map_err(StorageError::Range)?;
        for (addr, places) in self.words(offset, bytes.len()) {
            let (these, rest) = bytes.split_at_mut(places.len());
            these.copy_from_slice(&self.board.read(addr)?.to_le_bytes()[places]);
            bytes = rest;
        }
        Ok(())
    }

    fn capacity(&self) -> usize {
        self.geometry.size as usize
    }
}

impl<const BLOCK: usize> NorFlash for Storage<BLOCK> {
    const WRITE_SIZE: usize = 1;
    const ERASE_SIZE: usize = BLOCK;

    fn erase(&mut self, from: u32, to: u32) -> Result<(), StorageError> {
        check_erase(self, from, to).map_err(StorageError::Range)?;
        let word = self.geometry.bus_bytes;
        let starts = self.geometry.sectors.iter().map(|sector| sector.start);
        let starts: Vec<_> = starts
            .filter(|start| (from.into()..to.into()).contains(start))
            .collect();
        for addr in starts.into_iter().map(|start| (start / word) as u32) {
            self.operate(
                &format!("erase at {addr:X}"),
                addr,
                u32::MAX >> (32 - 8 * word),
            )?;
        }
        Ok(())
    }

    fn write(&mut self, offset: u32, mut bytes: &[u8]) -> Result<(), StorageError> {
        check_write(self, offset, bytes.len()).map_err(StorageError::Range)?;
        for (addr, places) in self.words(offset, bytes.len()) {
            let (these, rest) = bytes.split_at(places.len());
            let mut word = [0xFF; 4];
            word[places].copy_from_slice(these);
            // A chip may fail a program that asks a 0 to become 1.
            let wanted = self.board.read(addr)? & u32::from_le_bytes(word);
            self.operate(&format!("program {addr:X} {wanted:X}"), addr, wanted)?;
            bytes = rest;
        }
        Ok(())
    }
}

impl<const BLOCK: usize> MultiwriteNorFlash for Storage<BLOCK> {}
