//! Captures that store numbered samples, and the search for the ones that change.

pub mod edges;
pub mod kingst;
pub mod lac;
pub mod ols;
mod packed;
mod planes;
mod segments;

use std::io::{self, Read};

pub use packed::PackedReader;
pub use planes::PlaneReader;
pub use segments::{Segment, SegmentReader};

use super::channel::{BEYOND_TIME_LIMIT, Channel, ChannelReader, Header, Sink, TimeBase};
use super::error::{CaptureError, Result};
use super::{Hints, SampleRate};
use crate::signal::Time;

pub enum SampleReader {
    Packed(PackedReader),
    Segments(SegmentReader),
    Planes(PlaneReader),
    Edges(edges::EdgeReader),
}

impl ChannelReader for SampleReader {
    fn pump(&mut self, sink: &mut impl Sink) -> Result<bool> {
        match self {
            Self::Packed(reader) => reader.pump(sink),
            Self::Segments(reader) => reader.pump(sink),
            Self::Planes(reader) => reader.pump(sink),
            Self::Edges(reader) => reader.pump(sink),
        }
    }

    fn position(&self) -> u64 {
        match self {
            Self::Packed(reader) => reader.sample(),
            Self::Segments(reader) => reader.sample,
            Self::Planes(reader) => reader.sample,
            Self::Edges(reader) => reader.sample(),
        }
    }

    fn take_warnings(&mut self) -> Vec<String> {
        let warning = match self {
            Self::Packed(reader) => reader.warning.take(),
            Self::Planes(reader) => reader.warning.take(),
            Self::Segments(_) | Self::Edges(_) => None,
        };
        warning.into_iter().collect()
    }
}

/// A header, and the rate that times the samples.
pub fn timed_header(
    format: &'static str,
    channels: Vec<Channel>,
    stated: Option<SampleRate>,
    size: Option<u64>,
    hints: &Hints,
) -> (Header, SampleRate) {
    let rate = stated.or(hints.samplerate);
    (
        Header::new(format, channels, TimeBase::Counted(rate), size),
        rate.unwrap_or(SampleRate::NOMINAL),
    )
}

#[inline]
fn time_of(rate: SampleRate, sample: u64) -> Result<Time> {
    rate.time_of(sample as i64)
        .ok_or_else(|| CaptureError::new(BEYOND_TIME_LIMIT))
}

/// A little-endian number of `BYTES` bytes.
pub fn read_number<const BYTES: usize>(source: &mut impl Read) -> io::Result<u64> {
    let mut bytes = [0; 8];
    source.read_exact(&mut bytes[..BYTES])?;
    Ok(u64::from_le_bytes(bytes))
}

/// Reads until `buffer` is full or the source ends.
fn read_fully(source: &mut impl Read, buffer: &mut [u8]) -> io::Result<usize> {
    let mut filled = 0;
    while filled < buffer.len() {
        match source.read(&mut buffer[filled..])? {
            0 => break,
            count => filled += count,
        }
    }
    Ok(filled)
}

fn set_bits(mut word: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lowest = (word != 0).then(|| word.trailing_zeros() as usize)?;
        word &= word - 1;
        Some(lowest)
    })
}
