//! Takes out of a capture what only the probes saw: spikes, a power-up, and leads on the wrong pins.
//!
//! It is set from the capture's own pulse widths, since a spike at one rate is a whole cycle at another.

mod fit;
mod spikes;

use self::spikes::SpikeFilter;
use crate::signal::{Change, Pin, PinSet, Spike, Time};

/// The pins on which a spike would make or end a cycle or an operation.
const FILTERED: [Pin; 4] = [Pin::CE, Pin::OE, Pin::WE, Pin::READY];

/// Changes are cleaned this many at a time, so that they stay in the processor's first cache.
const PIECE: usize = 512;

/// The default leaves everything as it is.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Conditioning {
    /// For each filtered pin, the longest low and the longest high pulse that is a spike.
    longest_spike: [[Time; 2]; FILTERED.len()],
    /// No spike lasts longer, though chatter may.
    longest_lone: Time,
    /// When the lines had settled, if the capture begins with the supply off.
    pub powered_at: Option<Time>,
    /// How much later than another one probe may show an edge.
    pub skew: Time,
    /// Two pins whose channels are taken for each other.
    pub exchange: Option<[Pin; 2]>,
}

impl Conditioning {
    pub fn exchanging(mut self, exchange: Option<[Pin; 2]>) -> Self {
        // The spikes were measured on the channels as they are named.
        let filtered = |pin| FILTERED.iter().position(|other| *other == pin);
        if let Some([Some(one), Some(other)]) = exchange.map(|pair| pair.map(filtered)) {
            self.longest_spike.swap(one, other);
        }
        Self { exchange, ..self }
    }
}

/// Applies a conditioning to changes as they come.
#[derive(Clone, Debug)]
pub struct Conditioner {
    conditioning: Conditioning,
    filter: SpikeFilter,
    /// The changes that have come and are not yet passed on, since a spike may still turn out to begin in them.
    held: Vec<Change>,
    /// What has been taken out of them, each with the index of its change.
    spikes: Vec<(usize, Spike)>,
}

/// What a conditioner passes on.
pub enum Conditioned<'a> {
    Changes(&'a [Change]),
    /// It was taken out here.
    Spike(Spike),
}

impl Conditioner {
    pub fn new(conditioning: Conditioning) -> Self {
        Self {
            conditioning,
            filter: SpikeFilter::new(conditioning.longest_spike, conditioning.longest_lone),
            held: Vec::new(),
            spikes: Vec::new(),
        }
    }

    pub fn push(&mut self, mut changes: &[Change], mut pass: impl FnMut(Conditioned)) {
        if self.conditioning == Conditioning::default() {
            return pass(Conditioned::Changes(changes));
        }
        if let Some(powered_at) = self.conditioning.powered_at {
            changes = &changes[changes.partition_point(|change| change.time < powered_at)..];
        }
        for piece in changes.chunks(PIECE) {
            self.push_piece(&piece[..1], &mut pass);
            let is_as_named = self.conditioning.exchange.is_none();
            match self.filter.glance(piece).filter(|_| is_as_named) {
                Some(moved) => self.pass_over(piece, moved, &mut pass),
                None => self.push_piece(&piece[1..], &mut pass),
            }
        }
    }

    /// Passes on a clean piece where it lies, but for its first change, which is held already.
    fn pass_over(&mut self, piece: &[Change], moved: PinSet, mut pass: impl FnMut(Conditioned)) {
        self.flush(&mut pass);
        let settled = self.filter.pass_over(piece, moved);
        pass(Conditioned::Changes(&piece[1..settled]));
        self.held.extend_from_slice(&piece[settled..]);
        self.filter.forget(settled);
    }

    fn push_piece(&mut self, changes: &[Change], pass: impl FnMut(Conditioned)) {
        if changes.is_empty() {
            return;
        }
        let first_new = self.held.len();
        self.held.extend_from_slice(changes);
        if let Some(pair) = self.conditioning.exchange {
            for change in &mut self.held[first_new..] {
                change.pins = change.pins.exchanged(pair);
            }
        }
        let settled = self
            .filter
            .clean(&mut self.held, first_new, &mut self.spikes);
        self.release(settled, pass);
    }

    /// Passes on what is held, since nothing more is coming for now.
    pub fn flush(&mut self, pass: impl FnMut(Conditioned)) {
        self.release(self.held.len(), pass);
    }

    fn release(&mut self, count: usize, mut pass: impl FnMut(Conditioned)) {
        self.spikes.sort_by_key(|(index, _)| *index);
        let due = self.spikes.partition_point(|(index, _)| *index < count);
        let mut passed = 0;
        for (index, spike) in self.spikes.drain(..due) {
            pass(Conditioned::Changes(&self.held[passed..index]));
            pass(Conditioned::Spike(spike));
            passed = index;
        }
        pass(Conditioned::Changes(&self.held[passed..count]));
        self.held.drain(..count);
        self.filter.forget(count);
        for (index, _) in &mut self.spikes {
            *index -= count;
        }
    }
}

fn filtered_pins() -> PinSet {
    FILTERED.into_iter().collect()
}

#[cfg(test)]
mod tests;
