//! One stream of bits for each of up to 64 channels, the earliest sample in the lowest bit.

use std::io::Read;

use super::{read_fully, set_bits, time_of};
use crate::capture::SampleRate;
use crate::capture::channel::{LevelWord, Sink};
use crate::capture::error::Result;
use crate::capture::swar::word_at;

const BLOCK_BYTES: usize = 1024;

pub struct PlaneReader {
    planes: Vec<(Box<dyn Read + Send>, [u8; BLOCK_BYTES])>,
    total: Option<u64>,
    rate: SampleRate,
    /// The levels of the sample before `sample`.
    last: u64,
    pub sample: u64,
    pub warning: Option<String>,
}

impl PlaneReader {
    pub fn new(planes: Vec<Box<dyn Read + Send>>, total: Option<u64>, rate: SampleRate) -> Self {
        let planes = planes
            .into_iter()
            .map(|plane| (plane, [0; BLOCK_BYTES]))
            .collect();
        Self {
            planes,
            total,
            rate,
            last: 0,
            sample: 0,
            warning: None,
        }
    }

    pub fn pump(&mut self, sink: &mut impl Sink) -> Result<bool> {
        let mut count = self.total.map_or(u64::MAX, |total| total - self.sample);
        for (plane, block) in &mut self.planes {
            count = count.min(8 * read_fully(plane, block)? as u64);
        }
        for first in (0..count).step_by(64) {
            let words = || {
                self.planes
                    .iter()
                    .map(|(_, block)| word_at(block, first as usize / 8))
                    .enumerate()
            };
            let edges =
                words().map(|(channel, word)| word ^ (word << 1 | self.last >> channel & 1));
            let starting_state = u64::from(self.sample + first == 0);
            let moved = edges.fold(starting_state, |all, one| all | one)
                & u64::MAX >> 64_u64.saturating_sub(count - first);
            for offset in set_bits(moved) {
                self.last = words().fold(0, |levels, (channel, word)| {
                    levels | (word >> offset & 1) << channel
                });
                sink.at(time_of(self.rate, self.sample + first + offset as u64)?);
                sink.set(0, LevelWord::exact(self.last));
            }
        }
        self.sample += count;
        if count == 8 * BLOCK_BYTES as u64 {
            return Ok(true);
        }
        // DSView rounds its count to whole words.
        if let Some(total) = self.total
            && total - self.sample >= 64
        {
            self.warning = Some(format!(
                "only {} of its {total} samples are there",
                self.sample
            ));
        }
        sink.at(time_of(self.rate, self.sample)?);
        Ok(false)
    }
}
