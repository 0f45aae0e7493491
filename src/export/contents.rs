//! What a chip is known to hold, as an image file.

use std::path::{Path, PathBuf};

use crate::chip::{Cell, Certainty, Memory, Origin};
use crate::files::{ExportError, Image, ImageFormat, write_whole};
use crate::follow::Setup;
use crate::part::size_text;
use crate::sim::Bench;
use std::iter::Peekable;

/// The largest binary that is written for a chip of unknown size.
const LARGEST_GUESS: u64 = 256 << 20;

#[derive(Debug, thiserror::Error)]
pub enum DumpError {
    #[error("not all address lines are probed, so no byte can be placed in an image")]
    AddressesUnknown,
}

/// The known bytes of a chip.
pub struct Dump {
    image: Image,
    size: u64,
    /// Where the image begins, if the chip's size is unknown and `size` is a guess.
    guessed_base: Option<u64>,
    /// How many of the bytes follow from a command, with nothing on the bus to bear them out.
    assumed: u64,
}

impl Dump {
    /// `memories` are those of the chips, from the lowest lane up.
    pub fn of(setup: &Setup, memories: &[Memory]) -> Result<Self, DumpError> {
        let (lanes, chip_size) = (setup.lanes(), setup.part().size);
        if chip_size.is_some() && !setup.addresses_exact {
            return Err(DumpError::AddressesUnknown);
        }
        let mut chips = Vec::new();
        for (lane, memory) in memories.iter().enumerate() {
            chips.push(
                memory
                    .array
                    .known(chip_size)
                    .map(move |(offset, cell)| (lanes.bus_offset(lane, offset), cell))
                    .peekable(),
            );
        }
        let mut image = Image::default();
        let mut assumed = 0;
        while let Some((offset, cell)) = lowest(&mut chips) {
            if let Some(byte) = cell.likely_byte() {
                image.push(offset, &[byte]);
                let is_read = cell.history.origin() == Origin::Read;
                assumed += u64::from(cell.history.certainty() == Certainty::Assumed && !is_read);
            }
        }
        let size = chip_size.map(|size| size * lanes.count() as u64);
        let dump = match size {
            Some(size) => Self::of_size(image, size),
            None => Self::of_unknown_size(image),
        };
        Ok(Self { assumed, ..dump })
    }

    fn of_size(image: Image, size: u64) -> Self {
        Self {
            image,
            size,
            guessed_base: None,
            assumed: 0,
        }
    }

    fn of_unknown_size(mut image: Image) -> Self {
        let first = image.runs.first().map_or(0, |(start, _)| *start);
        let size = if image.end() <= LARGEST_GUESS {
            image.end().next_power_of_two()
        } else {
            // The address bits that never vary say where the chip is mapped, not where in it a
            // byte lies.
            let varying = first ^ (image.end() - 1);
            (varying + 1).next_power_of_two()
        };
        let base = first / size * size;
        for (start, _) in &mut image.runs {
            *start -= base;
        }
        Self {
            guessed_base: Some(base),
            ..Self::of_size(image, size)
        }
    }

    /// Every byte of a simulated chip, undefined ones as they read.
    pub fn of_simulation(bench: &Bench) -> Self {
        let size = bench.size();
        let bytes = (0..size).map(|offset| bench.byte_at(offset)).collect();
        Self::of_size(Image::from_bytes(bytes), size)
    }

    /// Writes it in the format of the file's extension, and says how much of the chip is known.
    pub fn write(&self, path: &Path, inputs: &[PathBuf], fill: u8) -> Result<String, ExportError> {
        let format = Self::format(path)?;
        let is_wild_guess = self.guessed_base.is_some() && self.size > LARGEST_GUESS;
        if format == ImageFormat::Binary && is_wild_guess {
            let span = size_text(self.size);
            let cause = format!("the addresses span {span}; name the part, or write .hex or .srec");
            return Err(ExportError::new(path, cause));
        }
        write_whole(path, inputs, |out, failed| {
            self.image
                .write(format, self.size, fill, out)
                .map_err(failed)
        })?;
        Ok(self.coverage())
    }

    fn coverage(&self) -> String {
        let known = self.image.byte_count();
        let percent = known as f64 * 100.0 / self.size as f64;
        let mut text = format!("{known} of {} bytes known ({percent:.2} %)", self.size);
        if self.assumed > 0 {
            text += &format!(
                ", {} of them only from commands that were not read back",
                self.assumed
            );
        }
        if let Some(base) = self.guessed_base {
            text += "; the chip's size is unknown, so the image spans the addresses seen";
            if base > 0 {
                text += &format!(" from {base:X}h");
            }
            text += "; --part gives the real size";
        }
        text
    }

    pub fn format(path: &Path) -> Result<ImageFormat, ExportError> {
        ImageFormat::of(path)
            .ok_or_else(|| ExportError::new(path, "an image's name ends in .bin, .hex or .srec"))
    }
}

/// Takes the cell with the lowest offset that any chip has left.
fn lowest(chips: &mut [Peekable<impl Iterator<Item = (u64, Cell)>>]) -> Option<(u64, Cell)> {
    let offsets = chips
        .iter_mut()
        .enumerate()
        .filter_map(|(lane, cells)| Some((cells.peek()?.0, lane)));
    let (_, lane) = offsets.min()?;
    chips[lane].next()
}
