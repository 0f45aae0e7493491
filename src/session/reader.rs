//! Reads a capture in batches, on a thread of its own.

use std::sync::mpsc::{Receiver, Sender, channel, sync_channel};

use super::{Feed, PipelineError};
use crate::bus::FrontEnd;
use crate::capture::{CaptureError, Pause};
use crate::hookup::Body;
use crate::signal::{Change, Cycle, Event};

/// How many items go between the threads at once, and how many such batches may wait.
const BATCH: usize = 8192;
const BATCHES_WAITING: usize = 8;
/// A reader that finds little to pass on is asked this often, and then its batch goes out as it is.
const FILLS: usize = 16;

/// A stretch of the capture: changes, or for a list cycles.
#[derive(Clone, Default)]
pub struct Batch {
    pub changes: Vec<Change>,
    pub cycles: Vec<Cycle>,
    /// What the changes have become, if they have been decoded.
    events: Vec<Event>,
    /// In the last batch, the front end that decoded them all.
    pub(super) front_end: Option<Box<FrontEnd>>,
    pub warnings: Vec<String>,
    /// How far into the file it ends.
    pub position: u64,
    pub is_last: bool,
    /// It holds all that live input has brought so far, but for an `unfinished` change that more may alter.
    pub pause: Option<Pause>,
    pub unfinished: Option<Change>,
    /// It is the whole capture so far once more, for a new session: the set-up has been settled anew.
    pub restarts: bool,
}

impl Batch {
    pub fn feed(&self) -> Feed<'_> {
        match (self.cycles.is_empty(), self.changes.is_empty()) {
            (false, _) => Feed::Cycles(&self.cycles),
            (true, false) => Feed::Pins(&self.changes),
            (true, true) => Feed::Decoded(&self.events),
        }
    }

    /// Whether it tells nothing new.
    pub fn is_idle(&self) -> bool {
        self.len() == 0 && self.pause.is_none() && self.warnings.is_empty() && !self.is_last
    }

    pub(super) fn decode(&mut self, front_end: &mut FrontEnd) {
        front_end.decode(&self.changes, &mut self.events);
        self.changes.clear();
        if self.is_last {
            self.front_end = Some(Box::new(front_end.clone()));
        }
    }

    pub(super) fn len(&self) -> usize {
        self.changes.len() + self.cycles.len()
    }

    /// Reads until it holds `wanted` items, or the reader has worked for a while.
    pub(super) fn fill(&mut self, body: &mut Body, wanted: usize) -> Result<(), CaptureError> {
        (self.pause, self.unfinished) = (None, None);
        for _ in 0..FILLS {
            let (more, position, warnings) = match body {
                Body::Pins(stream) => (
                    stream.fill(&mut self.changes),
                    stream.position(),
                    stream.take_warnings(),
                ),
                Body::Cycles(stream) => (
                    stream.fill(&mut self.cycles),
                    stream.position(),
                    stream.take_warnings(),
                ),
            };
            self.warnings.extend(warnings);
            self.position = position;
            self.pause = more.as_ref().err().and_then(CaptureError::pause);
            if self.pause.is_some() {
                if let Body::Pins(stream) = body {
                    self.unfinished = stream.unfinished();
                }
                break;
            }
            self.is_last = !more?;
            if self.is_last || self.len() >= wanted {
                break;
            }
        }
        Ok(())
    }

    /// Adds the batch that follows it, but for its warnings.
    pub(super) fn append(&mut self, next: &Self) {
        self.changes.extend_from_slice(&next.changes);
        self.cycles.extend_from_slice(&next.cycles);
        (self.position, self.is_last) = (next.position, next.is_last);
        (self.pause, self.unfinished) = (next.pause, next.unfinished);
    }

    fn clear(&mut self) {
        self.restarts = false;
        self.changes.clear();
        self.cycles.clear();
        self.events.clear();
        self.warnings.clear();
    }
}

/// Its thread ends when it is dropped.
pub struct Reader {
    full: Receiver<Result<Batch, CaptureError>>,
    spent: Sender<Batch>,
}

impl Reader {
    pub fn spawn(mut body: Body) -> Self {
        let (sender, full) = sync_channel(BATCHES_WAITING);
        let (spent, reusable) = channel::<Batch>();
        std::thread::spawn(move || {
            let mut last_pause = None;
            loop {
                let mut batch = reusable.try_recv().unwrap_or_default();
                batch.clear();
                let filled = batch.fill(&mut body, BATCH);
                let is_last = batch.is_last;
                // Only the first of the pauses in one silence is news. The later ones show that the reader lives.
                let pause = batch.pause.map(|pause| (pause, batch.position));
                if std::mem::replace(&mut last_pause, pause) == pause {
                    batch.pause = None;
                }
                // What came before an error is passed on too.
                if sender.send(Ok(batch)).is_err() || is_last {
                    return;
                }
                if let Err(error) = filled {
                    // If nobody listens any more, nobody needs to know.
                    let _ = sender.send(Err(error));
                    return;
                }
            }
        });
        Self { full, spent }
    }

    /// A reader of the same batches, decoded on one more thread.
    pub fn decoding(self, mut front_end: FrontEnd) -> Self {
        let (sender, full) = sync_channel(BATCHES_WAITING);
        let undecoded = self.full;
        std::thread::spawn(move || {
            for mut batch in undecoded {
                if let Ok(batch) = &mut batch {
                    batch.decode(&mut front_end);
                }
                if sender.send(batch).is_err() {
                    return;
                }
            }
        });
        Self {
            full,
            spent: self.spent,
        }
    }

    /// Swaps `batch` for the next.
    pub fn advance(&self, batch: &mut Batch) -> Result<(), PipelineError> {
        let next = self.full.recv().map_err(|_| PipelineError::ReaderDied)??;
        // The thread is gone once it has sent the last batch.
        let _ = self.spent.send(std::mem::replace(batch, next));
        Ok(())
    }
}
