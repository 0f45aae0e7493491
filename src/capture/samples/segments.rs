//! Packed samples that come in segments, each deflated by itself. Several threads unpack and scan a segment each.
//!
//! Only the samples that change go from thread to thread, and only a megabyte or two of those wait for their turn.

use std::io::BufRead;
use std::num::NonZero;
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};

use super::{PackedReader, time_of};
use crate::capture::channel::{LevelWord, PLAIN_ROWS, PlainRow, Sink};
use crate::capture::error::{CaptureError, Result};
use crate::capture::{SampleRate, limits};
use crate::signal::Time;

/// More would only wait for the decoder.
const MOST_THREADS: usize = 4;
/// Enough for a thread to get well into its segment while it is another's turn. More only costs page faults.
const STRETCHES_WAITING: usize = 8;
/// An idle bus is reported on after this many samples, so that progress shows.
const LONGEST_STRETCH: u64 = 1 << 22;

pub struct Segment {
    /// For an error.
    pub name: String,
    pub samples: u64,
    pub source: Box<dyn BufRead + Send>,
}

/// The changes in some samples of a segment.
struct Stretch {
    rows: Vec<PlainRow>,
    /// The number of the sample after them.
    end: u64,
    ends_segment: bool,
}

/// A packed reader passes samples of one word as rows.
impl Sink for Stretch {
    fn at(&mut self, _: Time) {}

    fn set(&mut self, _: usize, _: LevelWord) {}

    fn rows(&mut self, rows: &[PlainRow]) {
        self.rows.extend_from_slice(rows);
    }
}

/// Its threads end when it is dropped.
pub struct SegmentReader {
    /// The segments are dealt out to the threads in turn.
    threads: Vec<Receiver<Result<Stretch>>>,
    segments: std::ops::Range<usize>,
    rate: SampleRate,
    pub sample: u64,
}

impl SegmentReader {
    /// A sample has `unit` bytes, 8 at most.
    pub fn new(segments: Vec<Segment>, unit: usize, rate: SampleRate) -> Self {
        let cores = std::thread::available_parallelism().map_or(1, NonZero::get);
        let count = segments.len();
        let mut shares: Vec<_> = (0..cores.min(MOST_THREADS)).map(|_| Vec::new()).collect();
        let mut first: u64 = 0;
        for (segment, thread) in segments.into_iter().zip((0..shares.len()).cycle()) {
            let next = first.saturating_add(segment.samples);
            shares[thread].push((segment, first));
            first = next;
        }
        let spawn = |share: Vec<(Segment, u64)>| {
            let (sender, receiver) = sync_channel(STRETCHES_WAITING);
            std::thread::spawn(move || {
                let mut share = share.into_iter();
                share.try_for_each(|(segment, first)| scan(segment, first, unit, rate, &sender))
            });
            receiver
        };
        Self {
            threads: shares.into_iter().map(spawn).collect(),
            segments: 0..count,
            rate,
            sample: 0,
        }
    }

    pub fn pump(&mut self, sink: &mut impl Sink) -> Result<bool> {
        if self.segments.is_empty() {
            sink.at(time_of(self.rate, self.sample)?);
            return Ok(false);
        }
        let thread = &self.threads[self.segments.start % self.threads.len()];
        let stretch = thread
            .recv()
            .map_err(|_| CaptureError::new("unpacking stopped unexpectedly"))??;
        stretch
            .rows
            .chunks(4 * PLAIN_ROWS)
            .for_each(|rows| sink.rows(rows));
        self.sample = stretch.end;
        self.segments.start += usize::from(stretch.ends_segment);
        Ok(true)
    }
}

/// None if the thread has no more to do: after an error, or once nobody listens.
fn scan(
    segment: Segment,
    first: u64,
    unit: usize,
    rate: SampleRate,
    sender: &SyncSender<Result<Stretch>>,
) -> Option<()> {
    let mut reader = PackedReader::new(segment.source, unit, rate).starting_at(first);
    loop {
        let mut stretch = Stretch {
            rows: Vec::with_capacity(limits::BATCH + PLAIN_ROWS),
            end: reader.sample(),
            ends_segment: false,
        };
        let start = reader.sample();
        let mut more = Ok(true);
        while matches!(more, Ok(true))
            && stretch.rows.len() < limits::BATCH
            && reader.sample() - start < LONGEST_STRETCH
        {
            more = reader.pump(&mut stretch);
        }
        // The segments after it have been timed by its stated size.
        let is_as_stated = reader.sample() - first == segment.samples && reader.warning.is_none();
        if matches!(more, Ok(false)) && !is_as_stated {
            let cause = format!("{} in the archive is not of its stated size", segment.name);
            more = Err(CaptureError::new(cause));
        }
        stretch.end = reader.sample();
        stretch.ends_segment = matches!(more, Ok(false));
        // What came before an error is passed on too.
        sender.send(Ok(stretch)).ok()?;
        match more {
            Ok(true) => {}
            Ok(false) => return Some(()),
            Err(error) => return sender.send(Err(error)).ok().and(None),
        }
    }
}
