//! Reads the start of a capture ahead of time, and gives it out again: a pipe cannot be opened twice.

use super::routing::Router;
use crate::capture::{CaptureError, Channel, ChannelReader, LevelWord, Sink};
use crate::signal::Time;

/// Only so many channels are studied, a bit each.
pub const MOST_CHANNELS: usize = 64;
/// Live input is first studied when it has this many. A command or two can fit a wrong map, and the map then stays.
const FEWEST_SNAPSHOTS: usize = 4096;
const MOST_SNAPSHOTS: usize = 1 << 17;
/// Channels beyond those studied can fill the log without making a snapshot.
const MOST_CALLS: usize = 1 << 19;
/// How many batches a look at the start of a capture may take, waiting for something to happen.
pub const IDLE_BATCHES: u64 = 1000;
const CALLS_PER_BATCH: usize = 1 << 13;

/// The levels of the channels from `time` on.
#[derive(Clone, Copy)]
pub struct Snapshot {
    pub time: Time,
    pub levels: u64,
}

/// One call of a [`Sink`].
#[derive(Clone, Copy)]
enum Call {
    At(Time),
    Set(usize, LevelWord),
}

/// A reader whose start may have been read already.
pub struct Replay<R> {
    calls: std::vec::IntoIter<Call>,
    /// How reading ahead ended, if it met the end of the file or an error.
    end: Option<Result<bool, CaptureError>>,
    reader: R,
}

impl<R: ChannelReader> Replay<R> {
    pub fn new(reader: R) -> Self {
        Self {
            calls: Vec::new().into_iter(),
            end: None,
            reader,
        }
    }

    /// Returns what `study` makes of the start. Live input is tried at a pause each time that it has doubled, until
    /// that gives something. To be called once, before anything is pumped.
    pub fn read_ahead<T>(
        &mut self,
        channels: &[Channel],
        study: impl Fn(Vec<Snapshot>) -> Option<T>,
    ) -> Option<T> {
        let mut recorder = Recorder::new(channels);
        let (mut batches, mut studied) = (0, 0);
        let mut found = None;
        while found.is_none() && self.end.is_none() && batches < IDLE_BATCHES && !recorder.is_full()
        {
            let result = self.reader.pump(&mut recorder);
            let length = recorder.snapshots.len();
            match result.as_ref().map_err(CaptureError::pause) {
                Ok(true) => batches += 1,
                Err(Some(_)) if length >= (2 * studied).max(FEWEST_SNAPSHOTS) => {
                    studied = length;
                    found = study(recorder.snapshots.clone());
                }
                Err(Some(_)) => {}
                Ok(false) | Err(None) => self.end = Some(result),
            }
        }
        recorder.take_snapshot();
        self.calls = recorder.calls.into_iter();
        found.or_else(|| study(recorder.snapshots))
    }

    /// The damage that cut reading ahead short.
    pub fn error(&self) -> Option<&CaptureError> {
        self.end.as_ref()?.as_ref().err()
    }
}

impl<R: ChannelReader> ChannelReader for Replay<R> {
    fn pump(&mut self, sink: &mut impl Sink) -> Result<bool, CaptureError> {
        if self.calls.as_slice().is_empty() {
            return self.end.take().unwrap_or_else(|| self.reader.pump(sink));
        }
        for call in self.calls.by_ref().take(CALLS_PER_BATCH) {
            match call {
                Call::At(time) => sink.at(time),
                Call::Set(word, levels) => sink.set(word, levels),
            }
        }
        if self.calls.as_slice().is_empty() {
            // Frees the log.
            self.calls = Vec::new().into_iter();
        }
        Ok(true)
    }

    fn position(&self) -> u64 {
        self.reader.position()
    }

    fn take_warnings(&mut self) -> Vec<String> {
        self.reader.take_warnings()
    }
}

struct Recorder {
    router: Router,
    now: Option<Time>,
    calls: Vec<Call>,
    snapshots: Vec<Snapshot>,
}

impl Recorder {
    fn new(channels: &[Channel]) -> Self {
        let mut router = Router::default();
        for (index, channel) in channels.iter().take(MOST_CHANNELS).enumerate() {
            router.connect(channel.slot, 1 << index);
        }
        Self {
            router,
            now: None,
            calls: Vec::new(),
            snapshots: Vec::new(),
        }
    }

    fn is_full(&self) -> bool {
        self.snapshots.len() >= MOST_SNAPSHOTS || self.calls.len() >= MOST_CALLS
    }

    fn take_snapshot(&mut self) {
        let LevelWord { value, known } = self.router.levels;
        let last = self.snapshots.last().map(|last| last.levels);
        // A floating line keeps its last level, or it would seem to pulse.
        let levels = (value & known) | (last.unwrap_or(0) & !known);
        if let Some(time) = self.now
            && last != Some(levels)
            && self.snapshots.len() < MOST_SNAPSHOTS
        {
            self.snapshots.push(Snapshot { time, levels });
        }
    }
}

impl Sink for Recorder {
    fn at(&mut self, time: Time) {
        if self.now != Some(time) {
            self.take_snapshot();
        }
        self.now = Some(time);
        self.calls.push(Call::At(time));
    }

    fn set(&mut self, word: usize, levels: LevelWord) {
        self.router.set(word, levels);
        self.calls.push(Call::Set(word, levels));
    }
}
