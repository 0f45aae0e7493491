//! What goes from the thread that reads a capture to the one that follows it.

use super::Feed;
use crate::bus::FrontEnd;
use crate::capture::{CaptureError, Pause};
use crate::hookup::Body;
use crate::signal::{Change, Cycle, Event};

/// A reader that finds little to pass on is asked this often, and then its batch goes out as it is.
const FILLS: usize = 16;

/// A stretch of the capture: changes, or for a list cycles.
#[derive(Clone, Default)]
pub struct Batch {
    pub changes: Vec<Change>,
    pub cycles: Vec<Cycle>,
    /// What the changes have become, if they have been decoded.
    pub(super) events: Vec<Event>,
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

    pub(super) fn clear(&mut self) {
        self.restarts = false;
        self.changes.clear();
        self.cycles.clear();
        self.events.clear();
        self.warnings.clear();
    }
}
