//! Samples of a few bytes each, one after the other, with the first channel in the lowest bit.

use std::io::BufRead;

use wide::u8x16;

use super::{set_bits, time_of};
use crate::capture::channel::{LevelWord, PLAIN_ROWS, PlainRow, Sink};
use crate::capture::error::Result;
use crate::capture::swar::word_at;
use crate::capture::{SampleRate, limits};

const WORD: usize = size_of::<u64>();
/// So many bytes are compared at a time, since each gives a bit of a word.
const BLOCK: usize = u64::BITS as usize;

/// It looks at the samples where the source has them.
pub struct PackedReader {
    source: Box<dyn BufRead + Send>,
    /// A sample that the source's buffer ended in.
    begun: Vec<u8>,
    scanner: Scanner,
    pub warning: Option<String>,
}

/// Finds the samples that differ from the one before.
struct Scanner {
    /// The bytes of a sample.
    unit: usize,
    rate: SampleRate,
    /// The number of the next sample, and the one before it. The first has none.
    sample: u64,
    last: Vec<u8>,
}

impl PackedReader {
    pub fn new(source: Box<dyn BufRead + Send>, unit: usize, rate: SampleRate) -> Self {
        Self {
            source,
            begun: Vec::new(),
            scanner: Scanner {
                unit,
                rate,
                sample: 0,
                last: Vec::new(),
            },
            warning: None,
        }
    }

    /// For a source that holds the samples from this number on.
    pub fn starting_at(mut self, sample: u64) -> Self {
        self.scanner.sample = sample;
        self
    }

    /// The number of the next.
    pub fn sample(&self) -> u64 {
        self.scanner.sample
    }

    pub fn pump(&mut self, sink: &mut impl Sink) -> Result<bool> {
        let scanner = &mut self.scanner;
        let bytes = self.source.fill_buf()?;
        if bytes.is_empty() {
            if !self.begun.is_empty() {
                self.warning = Some("the last sample is cut off".into());
            }
            sink.at(time_of(scanner.rate, scanner.sample)?);
            return Ok(false);
        }
        let mut taken = bytes.len().min(scanner.unit - self.begun.len());
        self.begun.extend_from_slice(&bytes[..taken]);
        if self.begun.len() == scanner.unit {
            scanner.take_one(&self.begun, sink)?;
            self.begun.clear();
            taken += scanner.take_many(&bytes[taken..], sink)?;
        }
        self.source.consume(taken);
        Ok(true)
    }
}

impl Scanner {
    fn take_one(&mut self, sample: &[u8], sink: &mut impl Sink) -> Result<()> {
        if self.last != sample {
            let time = time_of(self.rate, self.sample)?;
            if self.unit <= WORD {
                let levels = word_of(sample);
                sink.rows(&[PlainRow { time, levels }]);
            } else {
                sink.at(time);
                for (word, bytes) in sample.chunks(WORD).enumerate() {
                    sink.set(word, LevelWord::exact(word_of(bytes)));
                }
            }
            sample.clone_into(&mut self.last);
        }
        self.sample += 1;
        Ok(())
    }

    /// Takes whole samples until a batch of them have changed. Returns how many bytes they had.
    fn take_many(&mut self, bytes: &[u8], sink: &mut impl Sink) -> Result<usize> {
        let unit = self.unit;
        // Blocks need a sample before them, and all of their times in range.
        let has_blocks = unit <= WORD
            && bytes.len() >= 2 * BLOCK
            && time_of(self.rate, self.sample + bytes.len() as u64).is_ok();
        if has_blocks {
            self.take_one(&bytes[..unit], sink)?;
            return Ok(self.take_blocks(bytes, sink));
        }
        let samples = bytes.chunks_exact(unit).take(limits::BATCH);
        let taken = samples.len() * unit;
        for sample in samples {
            self.take_one(sample, sink)?;
        }
        Ok(taken)
    }

    /// The same, for samples of one word whose first has been taken.
    fn take_blocks(&mut self, bytes: &[u8], sink: &mut impl Sink) -> usize {
        let layout = BlockLayout::new(self.unit);
        let mut rows = [PlainRow::default(); PLAIN_ROWS + BLOCK];
        // From the last sample taken on.
        let mut rest = bytes;
        for _ in 0..limits::BATCH / PLAIN_ROWS {
            let count = self.fill(&layout, &mut rest, &mut rows);
            sink.rows(&rows[..count]);
            if count < PLAIN_ROWS {
                break;
            }
        }
        rest[..self.unit].clone_into(&mut self.last);
        bytes.len() - rest.len() + self.unit
    }

    /// Returns how many rows it has filled.
    #[inline(never)]
    fn fill(
        &mut self,
        layout: &BlockLayout,
        bytes: &mut &[u8],
        rows: &mut [PlainRow; PLAIN_ROWS + BLOCK],
    ) -> usize {
        // The remainder changes nothing, but spares the checks of the bounds.
        let unit = self.unit % (WORD + 1);
        let (mut rest, mut sample, rate) = (*bytes, self.sample, self.rate);
        let mut count = 0;
        while count < PLAIN_ROWS
            && let Some(block) = rest.first_chunk::<{ BLOCK + 2 * WORD }>()
        {
            let differing = differing_bytes(block, &block[unit..]);
            for last_byte in set_bits(layout.last_bytes_of(differing)) {
                let number = sample + u64::from(layout.sample_of[last_byte]);
                rows[count] = PlainRow {
                    time: rate.time_of(number as i64).unwrap_or_default(),
                    // The bytes of the next sample come along, in bits that are no channels.
                    levels: word_at(block, last_byte + 1),
                };
                count += 1;
            }
            rest = &rest[layout.bytes..];
            sample += layout.samples;
        }
        *bytes = rest;
        self.sample = sample;
        count
    }
}

/// Where the whole samples lie in a block. A word has a bit for each of its bytes.
struct BlockLayout {
    samples: u64,
    bytes: usize,
    last_bytes: u64,
    other_bytes: u64,
    sample_of: [u8; BLOCK],
}

impl BlockLayout {
    fn new(unit: usize) -> Self {
        let samples = BLOCK / unit;
        let last_bytes = (1..=samples).map(|n| 1 << (n * unit - 1)).sum();
        Self {
            samples: samples as u64,
            bytes: samples * unit,
            last_bytes,
            other_bytes: !last_bytes & u64::MAX >> (BLOCK - samples * unit),
            sample_of: std::array::from_fn(|byte| byte as u8 / unit as u8),
        }
    }

    /// Of the samples that have any of these bytes.
    #[inline(always)]
    fn last_bytes_of(&self, bytes: u64) -> u64 {
        // Any other byte carries into the last.
        let carried = (bytes & self.other_bytes) + self.other_bytes;
        (carried | bytes) & self.last_bytes
    }
}

/// A bit for each byte of a block.
#[inline(always)]
fn differing_bytes(one: &[u8], other: &[u8]) -> u64 {
    let vector = |bytes: &[u8], n: usize| u8x16::new(bytes.as_chunks().0[n]);
    let equal = |n: usize| vector(one, n).cmp_eq(vector(other, n)).move_mask() as u64;
    !(0..BLOCK / 16).fold(0, |bits, n| bits | equal(n) << (16 * n))
}

fn word_of(bytes: &[u8]) -> u64 {
    let mut word = [0; WORD];
    word[..bytes.len()].copy_from_slice(bytes);
    u64::from_le_bytes(word)
}
