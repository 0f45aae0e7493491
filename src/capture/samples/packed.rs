//! Samples of a few bytes each, one after the other, with the first channel in the lowest bit.

use std::io::Read;

use super::{set_bits, time_of};
use crate::capture::channel::{LevelWord, PLAIN_ROWS, PlainRow, Sink};
use crate::capture::error::Result;
use crate::capture::swar::word_at;
use crate::capture::{SampleRate, limits};

const READ_BYTES: usize = 100 << 10;
/// Room for the samples that are carried over. It also keeps each read's target from lying a few bytes past the
/// alignment of its source, which makes a copy several times slower on AMD processors.
const LEAD_BYTES: usize = 1024;
/// Lets whole words be loaded at the end of the data.
const SLACK: usize = 32;

pub struct PackedReader {
    source: Box<dyn Read + Send>,
    unit: usize,
    rate: SampleRate,
    /// The sample before `start` stays in it, to compare the next one with.
    buffer: Vec<u8>,
    start: usize,
    end: usize,
    /// The number of the sample at `start`.
    pub sample: u64,
    /// The number of the first, which has none before it to differ from.
    first: u64,
    pub warning: Option<String>,
    plain: Vec<PlainRow>,
}

impl PackedReader {
    pub fn new(source: Box<dyn Read + Send>, unit: usize, rate: SampleRate) -> Self {
        let buffer = vec![0; READ_BYTES + SLACK];
        Self {
            source,
            unit,
            rate,
            buffer,
            start: LEAD_BYTES,
            end: LEAD_BYTES,
            sample: 0,
            first: 0,
            warning: None,
            plain: Vec::new(),
        }
    }

    /// For a source that holds the samples from this number on.
    pub fn starting_at(self, sample: u64) -> Self {
        Self {
            sample,
            first: sample,
            ..self
        }
    }

    pub fn pump(&mut self, sink: &mut impl Sink) -> Result<bool> {
        let unit = self.unit;
        if self.end - self.start < unit {
            let partial = self.end - self.start;
            self.buffer
                .copy_within(self.start - unit..self.end, LEAD_BYTES - partial - unit);
            self.start = LEAD_BYTES - partial;
            self.end = LEAD_BYTES;
            let count = self.source.read(&mut self.buffer[self.end..READ_BYTES])?;
            self.end += count;
            if count == 0 {
                if self.end > self.start {
                    self.warning = Some("the last sample is cut off".into());
                }
                sink.at(time_of(self.rate, self.sample)?);
                return Ok(false);
            }
        }
        let whole_end = self.end - (self.end - self.start) % unit;
        let mut start = self.start;
        let mut sample = self.sample;
        let mut changes = 0;
        while start < whole_end && changes < limits::BATCH {
            let count = if start + 64 * unit <= whole_end {
                64
            } else {
                (whole_end - start) / unit
            };
            let moved = moved_samples(&self.buffer[start - unit..], count, unit)
                | u64::from(sample == self.first);
            // An idle bus tends to stay idle.
            let passed = if moved == 0 {
                repeated_bytes(&self.buffer, start, whole_end, unit) / unit
            } else {
                count
            };
            if unit <= 8 {
                self.pass_plain(moved, start, sample, sink)?;
            } else {
                self.pass_wide(moved, start, sample, sink)?;
            }
            changes += moved.count_ones() as usize;
            start += passed * unit;
            sample += passed as u64;
        }
        self.pass_on(sink);
        self.start = start;
        self.sample = sample;
        Ok(true)
    }

    /// Passes on the samples that have a bit in `moved`. The first bit is for `sample`, at `start` in the buffer.
    #[inline]
    fn pass_plain(
        &mut self,
        moved: u64,
        start: usize,
        sample: u64,
        sink: &mut impl Sink,
    ) -> Result<()> {
        for offset in set_bits(moved) {
            let time =
                time_of(self.rate, sample + offset as u64).inspect_err(|_| self.pass_on(sink))?;
            // The bytes of the next sample come along, in bits that are no channels.
            let levels = word_at(&self.buffer, start + offset * self.unit);
            self.plain.push(PlainRow { time, levels });
        }
        if self.plain.len() >= PLAIN_ROWS {
            self.pass_on(sink);
        }
        Ok(())
    }

    fn pass_on(&mut self, sink: &mut impl Sink) {
        sink.rows(&self.plain);
        self.plain.clear();
    }

    /// The same, for samples of more than one word.
    fn pass_wide(&self, moved: u64, start: usize, sample: u64, sink: &mut impl Sink) -> Result<()> {
        for offset in set_bits(moved) {
            sink.at(time_of(self.rate, sample + offset as u64)?);
            for word in 0..self.unit.div_ceil(8) {
                let levels = word_at(&self.buffer, start + offset * self.unit + 8 * word);
                sink.set(word, LevelWord::exact(levels));
            }
        }
        Ok(())
    }
}

/// A bit for each of the `count` samples after the first, set if it differs from the one before.
#[inline]
fn moved_samples(bytes: &[u8], count: usize, unit: usize) -> u64 {
    match (unit, count) {
        (1, 64) => moved_of_size::<1>(bytes),
        (2, 64) => moved_of_size::<2>(bytes),
        (3, 64) => moved_of_size::<3>(bytes),
        (4, 64) => moved_of_size::<4>(bytes),
        (5, 64) => moved_of_size::<5>(bytes),
        (6, 64) => moved_of_size::<6>(bytes),
        (8, 64) => moved_of_size::<8>(bytes),
        _ => (0..count)
            .map(|n| u64::from(bytes[n * unit..][..unit] != bytes[(n + 1) * unit..][..unit]) << n)
            .sum(),
    }
}

/// With the sizes known, each group of 16 compiles to straight code, with no branch to mispredict on a busy bus.
fn moved_of_size<const UNIT: usize>(bytes: &[u8]) -> u64 {
    let bytes = &bytes[..64 * UNIT + 8 + UNIT];
    let group = |first: usize| {
        let bytes = &bytes[first * UNIT..][..17 * UNIT + 8];
        let pair = |at: usize| bytes[at..at + 16] == bytes[at + UNIT..at + UNIT + 16];
        if (0..UNIT).fold(true, |is_idle, n| is_idle & pair(16 * n)) {
            return 0;
        }
        let sample = |n: usize| word_at(bytes, n * UNIT) << (64 - 8 * UNIT);
        (0..16).rev().fold(0, |moved, n| {
            2 * moved + u64::from(sample(n) != sample(n + 1))
        })
    };
    (0..64)
        .step_by(16)
        .fold(0, |moved, first| moved | group(first) << first)
}

/// How many bytes from `start` on equal the byte one sample earlier.
#[inline]
fn repeated_bytes(buffer: &[u8], start: usize, end: usize, unit: usize) -> usize {
    let mut at = start;
    while at < end {
        let (Some(now), Some(before)) = (
            buffer[at..].first_chunk(),
            buffer[at - unit..].first_chunk(),
        ) else {
            break;
        };
        let differences = u128::from_le_bytes(*now) ^ u128::from_le_bytes(*before);
        if differences != 0 {
            at += differences.trailing_zeros() as usize / 8;
            break;
        }
        at += 16;
    }
    at.min(end) - start
}
