//! One list of edges for each of up to 64 channels, merged in order of time.

use std::ops::RangeInclusive;

use super::time_of;
use crate::capture::error::Result;
use crate::capture::{LevelWord, SampleRate, Sink, limits};
use crate::signal::Time;

pub const MOST_CHANNELS: usize = 64;

/// A channel has this level from this sample on.
#[derive(Clone, Copy)]
pub struct Edge {
    pub sample: u64,
    pub is_high: bool,
}

/// The first edge gives the starting level. Samples never decrease.
pub trait Edges: Send {
    fn next(&mut self) -> Result<Option<Edge>>;

    /// Where the channel's recording ends, once `next` has given none.
    fn end(&self) -> u64;
}

pub struct EdgeReader {
    /// Each with the edge that is due.
    channels: Vec<(Box<dyn Edges>, Option<Edge>)>,
    /// The samples that count. It ends no later than any channel.
    kept: RangeInclusive<u64>,
    rate: SampleRate,
    /// The time, from sample 0, that is called 0.
    origin: Time,
    levels: LevelWord,
    pub sample: u64,
}

impl EdgeReader {
    pub fn new(
        sources: Vec<Box<dyn Edges>>,
        kept: RangeInclusive<u64>,
        rate: SampleRate,
        origin: Time,
    ) -> Result<Self> {
        let channels = sources
            .into_iter()
            .map(|mut source| source.next().map(|first| (source, first)));
        Ok(Self {
            channels: channels.collect::<Result<_>>()?,
            kept,
            rate,
            origin,
            levels: LevelWord::UNKNOWN,
            sample: 0,
        })
    }

    pub fn pump(&mut self, sink: &mut impl Sink) -> Result<bool> {
        for _ in 0..limits::BATCH {
            let ends = self.channels.iter().filter(|(_, due)| due.is_none());
            let end = ends
                .map(|(source, _)| source.end())
                .fold(*self.kept.end(), u64::min);
            let due = self
                .channels
                .iter()
                .filter_map(|(_, due)| Some(due.as_ref()?.sample));
            let Some(sample) = due.min().filter(|sample| *sample <= end) else {
                sink.at(self.time(end.max(self.sample))?);
                sink.set(0, self.levels);
                return Ok(false);
            };
            // What lies before the first sample that counts only makes the starting state.
            let start = *self.kept.start();
            if self.sample < start && sample > start && self.levels.known != 0 {
                sink.at(self.time(start)?);
                sink.set(0, self.levels);
            }
            for (bit, (source, due)) in self.channels.iter_mut().enumerate() {
                if let Some(edge) = due.filter(|edge| edge.sample == sample) {
                    self.levels.merge(
                        if edge.is_high {
                            LevelWord::HIGH
                        } else {
                            LevelWord::LOW
                        },
                        1 << bit,
                    );
                    *due = source.next()?;
                }
            }
            self.sample = sample;
            if sample >= start {
                sink.at(self.time(sample)?);
                sink.set(0, self.levels);
            }
        }
        Ok(true)
    }

    fn time(&self, sample: u64) -> Result<Time> {
        Ok(time_of(
            self.rate,
            sample.max(*self.kept.start()).min(i64::MAX as u64),
        )? - self.origin)
    }
}
