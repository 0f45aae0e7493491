//! Unpacks a deflated member.
//!
//! An idle bus deflates to copies of 258 bytes from one sample back. `flate2` makes such a copy byte by byte, and
//! `fdeflate` sample by sample, which is then the largest cost of reading a sigrok session. Here it takes 64 bytes a step.

mod bits;
mod codes;
mod window;

use std::io::{self, BufRead, Read};
use std::sync::Arc;

use bits::{BitReader, BitSource, Stop};
use codes::{BlockCodes, Kind};
use window::{Window, Writer};

/// What the stream goes on with.
enum Next {
    Header,
    Stored {
        left: usize,
    },
    Coded(Arc<BlockCodes>),
    End,
    /// It is reported once all that came before has been handed out.
    Error(io::Error),
}

pub struct Inflater {
    bits: BitSource,
    next: Next,
    is_last_block: bool,
    window: Window,
}

impl Inflater {
    /// Ends quietly where `packed` does; the member's checksum shows whether that was too early.
    pub fn new(packed: impl Read + Send + 'static) -> Self {
        Self {
            bits: BitSource::new(Box::new(packed)),
            next: Next::Header,
            is_last_block: false,
            window: Window::new(),
        }
    }

    /// Unpacks until the window is full, the block ends, or more has to be read.
    fn advance(&mut self) -> Result<(), Stop> {
        let window = &mut self.window;
        let has_ended = match &mut self.next {
            Next::Header => {
                (self.is_last_block, self.next) = self.bits.with(read_header)?;
                false
            }
            Next::Stored { left } => self
                .bits
                .with(|bits| window.with(|out| copy_stored(left, bits, out)))?,
            Next::Coded(codes) => self.bits.with(|bits| unpack(codes, bits, window))?,
            Next::End | Next::Error(_) => false,
        };
        if has_ended {
            self.next = if self.is_last_block {
                Next::End
            } else {
                Next::Header
            };
        }
        Ok(())
    }
}

/// Whether the block is the last, and what it holds.
fn read_header(bits: &mut BitReader) -> Result<(bool, Next), Stop> {
    let is_last = bits.read(1)? == 1;
    let next = match bits.read(2)? {
        0 => {
            bits.skip_to_byte()?;
            let left = bits.read(16)?;
            if bits.read(16)? != left ^ 0xFFFF {
                return Err(Stop::Damaged);
            }
            Next::Stored { left }
        }
        1 => Next::Coded(BlockCodes::fixed()?),
        2 => Next::Coded(Arc::new(BlockCodes::read(bits)?)),
        _ => return Err(Stop::Damaged),
    };
    Ok((is_last, next))
}

/// Returns whether the block has ended.
fn copy_stored(left: &mut usize, bits: &mut BitReader, out: &mut Writer) -> Result<bool, Stop> {
    while *left > 0 && out.has_room() && bits.can_refill() {
        out.push(bits.read(8)? as u8);
        *left -= 1;
    }
    Ok(*left == 0)
}

/// Likewise.
#[inline(never)]
fn unpack(codes: &BlockCodes, reader: &mut BitReader, window: &mut Window) -> Result<bool, Stop> {
    // A copy can stay in registers.
    let mut bits = *reader;
    let result = window.with(|out| unpack_symbols(codes, &mut bits, out));
    *reader = bits;
    result
}

#[inline(always)]
fn unpack_symbols(
    codes: &BlockCodes,
    bits: &mut BitReader,
    out: &mut Writer,
) -> Result<bool, Stop> {
    while out.has_room() && bits.can_refill() {
        bits.refill();
        let mut symbol = codes.literals.find(bits.peek());
        // Plain bytes mostly come one or two at a time between copies.
        if symbol.kind == Kind::Plain {
            out.push(symbol.take_plain(bits)?);
            symbol = codes.literals.find(bits.peek());
            if symbol.kind == Kind::Plain {
                out.push(symbol.take_plain(bits)?);
                continue;
            }
            bits.refill();
        }
        if symbol.kind != Kind::Copy {
            return codes.literals.take(Kind::EndOfBlock, bits).map(|_| true);
        }
        let length = symbol.take(bits)?;
        let distance = codes.distances.take(Kind::Copy, bits)?;
        out.copy(distance, length)?;
    }
    Ok(false)
}

impl BufRead for Inflater {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        while self.window.fresh().is_empty() {
            match std::mem::replace(&mut self.next, Next::End) {
                Next::End => break,
                Next::Error(error) => return Err(error),
                next => self.next = next,
            }
            if let Err(stop) = self.advance() {
                self.next = stop.into_error().map_or(Next::End, Next::Error);
            }
        }
        Ok(self.window.fresh())
    }

    fn consume(&mut self, count: usize) {
        self.window.consume(count);
    }
}

impl Read for Inflater {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.fill_buf()?.read(buffer)?;
        self.consume(count);
        Ok(count)
    }
}

#[cfg(test)]
mod tests {
    use flate2::Compression;
    use flate2::read::{DeflateDecoder, DeflateEncoder};
    use proptest::prelude::*;
    use proptest::sample::Index;

    use super::*;

    fn all(mut reader: impl Read) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        reader.read_to_end(&mut bytes).map(|_| bytes)
    }

    fn packed(bytes: &[u8], level: u32) -> Vec<u8> {
        all(DeflateEncoder::new(bytes, Compression::new(level))).unwrap()
    }

    fn unpacked(packed: &[u8]) -> io::Result<Vec<u8>> {
        all(Inflater::new(io::Cursor::new(packed.to_vec())))
    }

    fn runs(most: usize) -> impl Strategy<Value = Vec<u8>> {
        let run = (prop::collection::vec(any::<u8>(), 1..40), 1..most);
        let joined = |runs: Vec<(Vec<u8>, usize)>| {
            runs.iter()
                .flat_map(|(sample, count)| sample.repeat(*count))
                .collect()
        };
        prop::collection::vec(run, 0..60).prop_map(joined)
    }

    proptest! {
        #![proptest_config(crate::capture::tests::seeded(48))]

        #[test]
        fn undoes_flate2_whole_or_cut(bytes in runs(800), level in 0..=9_u32, cut: Index) {
            let packed = packed(&bytes, level);
            prop_assert!(bytes.starts_with(&unpacked(&packed[..cut.index(packed.len())]).unwrap()));
            prop_assert!(bytes == unpacked(&packed).unwrap());
        }

        #[test]
        fn reads_whatever_damage_flate2_reads(bytes in runs(9), level in 0..=9_u32, flips: [Index; 24]) {
            for flip in flips {
                let mut packed = packed(&bytes, level);
                let bit = flip.index(8 * packed.len().min(200));
                packed[bit / 8] ^= 1 << (bit % 8);
                let ours = unpacked(&packed);
                if let Ok(theirs) = all(DeflateDecoder::new(&packed[..])) {
                    prop_assert!(ours.is_ok_and(|ours| ours == theirs));
                }
            }
        }
    }

    #[test]
    fn rare_bytes_have_long_codes_and_old_ones_are_far_back() {
        let scrambled = |n: u64| (n.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 20).wrapping_mul(n | 1);
        let skewed = |n: u64| {
            (scrambled(n) >> 24).trailing_zeros().min(15) as u8 * 16
                + (scrambled(n) >> 12) as u8 % 16
        };
        let bytes = (1..30_000).map(skewed).collect::<Vec<_>>().repeat(9);
        assert!(unpacked(&packed(&bytes, 9)).unwrap() == bytes);
    }

    #[test]
    fn a_copy_from_before_the_start_is_damage() {
        // A last block of fixed codes, which begins with a copy of 3 from 1 back.
        let error = unpacked(&[0x03, 0x02, 0x00]).unwrap_err();
        assert_eq!(error.kind(), io::ErrorKind::InvalidData);
    }
}
