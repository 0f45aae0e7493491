//! One list of edges for each of up to 64 channels, merged in order of time.
//!
//! Each channel in turn marks its edges in a table of the next few thousand samples, which is then read off in order.

use std::ops::RangeInclusive;

use super::{set_bits, time_of};
use crate::capture::error::Result;
use crate::capture::{LevelWord, PlainRow, SampleRate, Sink};
use crate::signal::Time;

pub const MOST_CHANNELS: usize = 64;
/// The samples in the table: a word has a bit for each 64 of them.
const SPAN: usize = 64 * 64;

/// A channel has this level from this sample on.
#[derive(Clone, Copy, Debug)]
pub struct Edge {
    pub sample: u64,
    pub is_high: bool,
}

/// The first edge gives the starting level. Samples never decrease.
pub trait Edges: Send {
    fn next(&mut self) -> Result<Option<Edge>>;

    /// Where the channel's recording ends, once `next` has given none.
    fn end(&self) -> u64;

    /// Marks the edges from the one that is `due` on, as far as the table reaches. Returns the first beyond it.
    fn mark(
        &mut self,
        mut due: Edge,
        channel: usize,
        table: &mut EdgeTable,
    ) -> Result<Option<Edge>> {
        while table.mark(due, channel) {
            match self.next()? {
                Some(edge) => due = edge,
                None => return Ok(None),
            }
        }
        Ok(Some(due))
    }
}

/// The edges of all channels in a span of samples.
pub struct EdgeTable {
    first: u64,
    /// For each sample, the levels of the channels that have an edge there. The others are not known.
    levels: [LevelWord; SPAN],
    /// A bit for each sample that has an edge, and one for each word of those that is not empty.
    marked: [u64; SPAN / 64],
    marked_words: u64,
}

impl EdgeTable {
    /// False if it lies beyond the span.
    #[inline]
    fn mark(&mut self, edge: Edge, channel: usize) -> bool {
        let offset = edge.sample - self.first;
        if offset >= SPAN as u64 {
            return false;
        }
        let offset = offset as usize;
        let level = LevelWord::exact(u64::from(edge.is_high) << channel);
        self.levels[offset].merge(level, 1 << channel);
        self.marked[offset / 64] |= 1 << (offset % 64);
        self.marked_words |= 1 << (offset / 64);
        true
    }

    /// Takes out each sample that has edges, with the levels after them.
    #[inline]
    fn drain(&mut self, mut take: impl FnMut(u64, LevelWord) -> Result<()>) -> Result<()> {
        for word in set_bits(std::mem::take(&mut self.marked_words)) {
            for bit in set_bits(std::mem::take(&mut self.marked[word])) {
                let offset = 64 * word + bit;
                let levels = std::mem::take(&mut self.levels[offset]);
                take(self.first + offset as u64, levels)?;
            }
        }
        Ok(())
    }
}

pub struct EdgeReader {
    /// Each with the edge that is due, unless it has ended.
    sources: Vec<(Box<dyn Edges>, Option<Edge>)>,
    table: Box<EdgeTable>,
    instants: Instants,
}

/// Times the levels, and passes on those that count.
struct Instants {
    /// The samples that count. It ends no later than any channel.
    kept: RangeInclusive<u64>,
    rate: SampleRate,
    /// The time, from sample 0, that is called 0.
    origin: Time,
    levels: LevelWord,
    sample: u64,
    /// A bit for each channel.
    channels: u64,
    /// The instants that are gathered for the sink.
    rows: Vec<PlainRow>,
}

impl EdgeReader {
    pub fn new(
        sources: Vec<Box<dyn Edges>>,
        kept: RangeInclusive<u64>,
        rate: SampleRate,
        origin: Time,
    ) -> Result<Self> {
        let mut reader = Self {
            sources: Vec::new(),
            table: Box::new(EdgeTable {
                first: 0,
                levels: [LevelWord::UNKNOWN; SPAN],
                marked: [0; SPAN / 64],
                marked_words: 0,
            }),
            instants: Instants {
                kept,
                rate,
                origin,
                levels: LevelWord::UNKNOWN,
                sample: 0,
                channels: (0..sources.len()).map(|channel| 1 << channel).sum(),
                rows: Vec::new(),
            },
        };
        for mut source in sources {
            let due = source.next()?;
            if due.is_none() {
                reader.instants.end_by(source.end());
            }
            reader.sources.push((source, due));
        }
        Ok(reader)
    }

    pub fn sample(&self) -> u64 {
        self.instants.sample
    }

    pub fn pump(&mut self, sink: &mut impl Sink) -> Result<bool> {
        let mut taken = 0;
        while taken < SPAN {
            let due = self
                .sources
                .iter()
                .filter_map(|(_, due)| Some(due.as_ref()?.sample));
            let Some(first) = due.min().filter(|first| first <= self.instants.kept.end()) else {
                self.instants.finish(sink)?;
                return Ok(false);
            };
            self.mark_from(first)?;
            let result = self.table.drain(|sample, levels| {
                taken += 1;
                self.instants.take(sample, levels, sink)
            });
            self.instants.pass_on(sink);
            result?;
        }
        Ok(true)
    }

    fn mark_from(&mut self, first: u64) -> Result<()> {
        self.table.first = first;
        for (channel, (source, due)) in self.sources.iter_mut().enumerate() {
            if let Some(edge) = due.filter(|edge| edge.sample - first < SPAN as u64) {
                *due = source.mark(edge, channel, &mut self.table)?;
                if due.is_none() {
                    self.instants.end_by(source.end());
                }
            }
        }
        Ok(())
    }
}

impl Instants {
    fn end_by(&mut self, sample: u64) {
        self.kept = *self.kept.start()..=sample.min(*self.kept.end());
    }

    #[inline]
    fn take(&mut self, sample: u64, edges: LevelWord, sink: &mut impl Sink) -> Result<()> {
        let (start, end) = (*self.kept.start(), *self.kept.end());
        if sample > end {
            return Ok(());
        }
        // What lies before the first sample that counts only makes the starting state.
        if self.sample < start && sample > start && self.levels.known != 0 {
            self.pass(start, sink)?;
        }
        self.levels.merge(edges, edges.known);
        self.sample = sample;
        if sample >= start {
            self.pass(sample, sink)?;
        }
        Ok(())
    }

    fn finish(&mut self, sink: &mut impl Sink) -> Result<()> {
        self.pass(self.sample.max(*self.kept.end()), sink)?;
        self.pass_on(sink);
        Ok(())
    }

    #[inline]
    fn pass(&mut self, sample: u64, sink: &mut impl Sink) -> Result<()> {
        let sample = sample.max(*self.kept.start()).min(i64::MAX as u64);
        let time = time_of(self.rate, sample)? - self.origin;
        // Once every channel has begun, they all stay known.
        if self.levels.known == self.channels {
            let levels = self.levels.value;
            self.rows.push(PlainRow { time, levels });
        } else {
            sink.at(time);
            sink.set(0, self.levels);
        }
        Ok(())
    }

    fn pass_on(&mut self, sink: &mut impl Sink) {
        sink.rows(&self.rows);
        self.rows.clear();
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use proptest::prelude::*;

    use super::*;

    struct Listed {
        edges: std::vec::IntoIter<Edge>,
        end: u64,
    }

    impl Edges for Listed {
        fn next(&mut self) -> Result<Option<Edge>> {
            Ok(self.edges.next())
        }

        fn end(&self) -> u64 {
            self.end
        }
    }

    /// The levels by the nanosecond.
    #[derive(Default)]
    struct Seen(BTreeMap<u64, LevelWord>);

    impl Sink for Seen {
        fn at(&mut self, time: Time) {
            let sample = time.as_ps() as u64 / 1000;
            assert!(self.0.keys().next_back() <= Some(&sample));
            self.0.insert(sample, LevelWord::UNKNOWN);
        }

        fn set(&mut self, _: usize, levels: LevelWord) {
            self.0.last_entry().unwrap().insert(levels);
        }
    }

    /// The edges of a channel that may begin late, with gaps on both sides of the table's span.
    fn channel() -> impl Strategy<Value = Vec<Edge>> {
        let span = SPAN as u64;
        let gap = prop_oneof![0..3_u64, 0..200_u64, span - 2..span + 2];
        prop::collection::vec(gap, 1..40).prop_map(|gaps| {
            let mut sample = 0;
            let edge = |(n, gap): (usize, u64)| {
                sample += gap;
                let is_high = n % 2 == 1;
                Edge { sample, is_high }
            };
            gaps.into_iter().enumerate().map(edge).collect()
        })
    }

    proptest! {
        #![proptest_config(crate::capture::tests::seeded(128))]

        #[test]
        fn each_instant_has_the_latest_edge_of_each_channel(
            channels in prop::collection::vec(channel(), 1..5),
            start in 0..300_u64,
            length in 0..60_000_u64,
        ) {
            let kept = start..=start + length;
            let source = |edges: &Vec<Edge>| -> Box<dyn Edges> {
                Box::new(Listed { edges: edges.clone().into_iter(), end: u64::MAX })
            };
            let sources = channels.iter().map(source).collect();
            let mut reader = EdgeReader::new(sources, kept.clone(), SampleRate::NOMINAL, Time::ZERO).unwrap();
            let mut seen = Seen::default();
            while reader.pump(&mut seen).unwrap() {}

            let mut edges = channels.iter().flatten().map(|edge| edge.sample);
            prop_assert!(edges.all(|sample| !kept.contains(&sample) || seen.0.contains_key(&sample)));
            prop_assert_eq!(seen.0.keys().next_back(), Some(kept.end()));
            for (sample, levels) in seen.0 {
                prop_assert!(kept.contains(&sample));
                for (bit, edges) in channels.iter().enumerate() {
                    let latest = edges.iter().rfind(|edge| edge.sample <= sample);
                    let level = (levels.known >> bit & 1 == 1).then_some(levels.value >> bit & 1 == 1);
                    prop_assert_eq!(level, latest.map(|edge| edge.is_high));
                }
            }
        }
    }
}
