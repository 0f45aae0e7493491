//! Unpacks a deflated member.
//!
//! An idle bus deflates to copies of 258 bytes from one sample back. `flate2` makes such a copy byte by byte, and
//! `fdeflate` sample by sample, which is then the largest cost of reading a sigrok session. Here it takes 32 bytes a step.

mod bits;
mod codes;

use std::io::{self, Read};

use bits::{BitReader, Stop};
use codes::{BlockCodes, take_distance, take_length};

/// How far back deflate may refer.
const HISTORY_BYTES: usize = 32 << 10;
const FRESH_BYTES: usize = 96 << 10;
/// A copy is made in steps of this many bytes, and so may write as many too far.
const STEP: usize = 32;
/// For each distance below a step, the most whole repeats that a step holds, in bytes.
const STRIDES: [usize; STEP] = {
    let mut strides = [0; STEP];
    let mut distance = 1;
    while distance < STEP {
        strides[distance] = STEP / distance * distance;
        distance += 1;
    }
    strides
};
const LONGEST_COPY: usize = 258;
const END_OF_BLOCK: usize = 256;

/// What the stream goes on with.
enum Next {
    Header,
    Stored {
        left: usize,
    },
    Coded(Box<BlockCodes>),
    End,
    /// It is reported once all that came before has been handed out.
    Error(io::Error),
}

pub struct Inflater {
    bits: BitReader,
    next: Next,
    is_last_block: bool,
    window: Window,
    /// Where the bytes begin that have not been handed out.
    start: usize,
}

struct Window {
    bytes: Vec<u8>,
    end: usize,
}

impl Inflater {
    /// Ends quietly where `packed` does; the member's checksum shows whether that was too early.
    pub fn new(packed: impl Read + Send + 'static) -> Self {
        Self {
            bits: BitReader::new(Box::new(packed)),
            next: Next::Header,
            is_last_block: false,
            window: Window {
                bytes: vec![0; HISTORY_BYTES + FRESH_BYTES + LONGEST_COPY + STEP],
                end: 0,
            },
            start: 0,
        }
    }

    /// Unpacks until the window is full or the block ends.
    fn advance(&mut self) -> Result<(), Stop> {
        let has_ended = match &mut self.next {
            Next::Header => return self.read_header(),
            Next::Stored { left } => {
                while *left > 0 && self.window.has_room() {
                    self.window.push(self.bits.read(8)? as u8);
                    *left -= 1;
                }
                *left == 0
            }
            Next::Coded(codes) => unpack(codes, &mut self.bits, &mut self.window)?,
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

    fn read_header(&mut self) -> Result<(), Stop> {
        let bits = &mut self.bits;
        self.is_last_block = bits.read(1)? == 1;
        self.next = match bits.read(2)? {
            0 => {
                bits.skip_to_byte()?;
                let left = bits.read(16)?;
                if bits.read(16)? != left ^ 0xFFFF {
                    return Err(Stop::Damaged);
                }
                Next::Stored { left }
            }
            1 => Next::Coded(Box::new(BlockCodes::fixed()?)),
            2 => Next::Coded(Box::new(BlockCodes::read(bits)?)),
            _ => return Err(Stop::Damaged),
        };
        Ok(())
    }
}

/// Returns whether the block has ended.
fn unpack(codes: &BlockCodes, bits: &mut BitReader, window: &mut Window) -> Result<bool, Stop> {
    while window.has_room() {
        bits.refill()?;
        match codes.literals.take(bits)? {
            byte @ ..END_OF_BLOCK => window.push(byte as u8),
            END_OF_BLOCK => return Ok(true),
            symbol => {
                let length = take_length(symbol, bits)?;
                let distance = take_distance(codes.distances.take(bits)?, bits)?;
                window.copy(distance, length)?;
            }
        }
    }
    Ok(false)
}

impl Window {
    fn has_room(&self) -> bool {
        self.end < HISTORY_BYTES + FRESH_BYTES
    }

    fn push(&mut self, byte: u8) {
        self.bytes[self.end] = byte;
        self.end += 1;
    }

    #[inline(always)]
    fn copy(&mut self, distance: usize, length: usize) -> Result<(), Stop> {
        let from = self.end.checked_sub(distance).ok_or(Stop::Damaged)?;
        let end = self.end + length;
        let mut to = self.end;
        if distance >= STEP {
            while to < end {
                self.bytes
                    .copy_within(to - distance..to - distance + STEP, to);
                to += STEP;
            }
        } else {
            // What lies from `from` on is whole repeats, which double until they fill a step.
            while to < end && to - from < STEP {
                self.bytes.copy_within(from..from + STEP, to);
                to += to - from;
            }
            let mut repeats = [0; STEP];
            repeats.copy_from_slice(&self.bytes[from..from + STEP]);
            let stride = STRIDES[distance];
            while to < end {
                self.bytes[to..to + STEP].copy_from_slice(&repeats);
                to += stride;
            }
        }
        self.end = end;
        Ok(())
    }

    /// Keeps only the history.
    fn make_room(&mut self) {
        self.bytes
            .copy_within(self.end - HISTORY_BYTES..self.end, 0);
        self.end = HISTORY_BYTES;
    }
}

impl Read for Inflater {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.start == self.window.end {
            match std::mem::replace(&mut self.next, Next::End) {
                Next::End => return Ok(0),
                Next::Error(error) => return Err(error),
                next => self.next = next,
            }
            if !self.window.has_room() {
                self.window.make_room();
                self.start = self.window.end;
            }
            if let Err(stop) = self.advance() {
                self.next = stop.into_error().map_or(Next::End, Next::Error);
            }
        }
        let count = (&self.window.bytes[self.start..self.window.end]).read(buffer)?;
        self.start += count;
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
