//! Reads a capture in batches, on a thread of its own.
//!
//! Decoding falls to whichever thread is ahead: that one, or the one that takes the batches. So two processors are
//! kept busy whether the file is slow to read or its traffic slow to follow.

use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Arc, Mutex};

use super::{Batch, PipelineError};
use crate::bus::FrontEnd;
use crate::capture::{CaptureError, Pause};
use crate::hookup::Body;

/// How many items go between the threads at once, and how many such batches there are.
const BATCH: usize = 1 << 13;
const BATCHES: usize = 12;
/// With this many batches waiting, the thread that reads is ahead.
const LEAD: usize = 5;

type Filled = Result<Batch, CaptureError>;

/// The thread that holds this takes the next batches and decodes them.
struct Decoding {
    undecoded: Receiver<Filled>,
    /// With none, batches go on as they are.
    front_end: Option<FrontEnd>,
}

/// Its thread ends when it is dropped.
pub struct Reader {
    decoding: Arc<Mutex<Decoding>>,
    /// The batches that the thread has decoded itself. They come before the undecoded.
    decoded: Receiver<Filled>,
    spent: Sender<Batch>,
}

impl Reader {
    pub fn spawn(body: Body) -> Self {
        let (reader, worker) = Self::with_worker(body);
        std::thread::spawn(move || worker.run());
        reader
    }

    fn with_worker(body: Body) -> (Self, Worker) {
        let (to_undecoded, undecoded) = channel();
        let (to_decoded, decoded) = channel();
        let (spent, from_spent) = channel();
        let decoding = Arc::new(Mutex::new(Decoding {
            undecoded,
            front_end: None,
        }));
        let worker = Worker {
            body,
            spare: vec![Batch::default(); BATCHES],
            spent: from_spent,
            undecoded: to_undecoded,
            decoded: to_decoded,
            decoding: decoding.clone(),
            last_pause: None,
        };
        let reader = Self {
            decoding,
            decoded,
            spent,
        };
        (reader, worker)
    }

    /// A reader of the same batches, decoded.
    pub fn decoding(self, front_end: FrontEnd) -> Self {
        if let Ok(mut decoding) = self.decoding.lock() {
            decoding.front_end = Some(front_end);
        }
        self
    }

    /// Swaps `batch` for the next.
    pub fn advance(&self, batch: &mut Batch) -> Result<(), PipelineError> {
        let next = self.next().ok_or(PipelineError::ReaderDied)??;
        // The thread is gone once it has sent the last batch.
        let _ = self.spent.send(std::mem::replace(batch, next));
        Ok(())
    }

    fn next(&self) -> Option<Filled> {
        if let Ok(filled) = self.decoded.try_recv() {
            return Some(filled);
        }
        let mut decoding = self.decoding.lock().ok()?;
        // The thread may have been at work on one.
        if let Ok(filled) = self.decoded.try_recv() {
            return Some(filled);
        }
        let mut filled = decoding.undecoded.recv().ok()?;
        if let (Ok(batch), Some(front_end)) = (&mut filled, &mut decoding.front_end) {
            batch.decode(front_end);
        }
        Some(filled)
    }
}

/// The thread's side of a reader. If nobody takes what it sends, nobody needs to know.
struct Worker {
    body: Body,
    /// The last is the likeliest to be in the processor's cache.
    spare: Vec<Batch>,
    spent: Receiver<Batch>,
    undecoded: Sender<Filled>,
    decoded: Sender<Filled>,
    decoding: Arc<Mutex<Decoding>>,
    last_pause: Option<(Pause, u64)>,
}

impl Worker {
    fn run(mut self) {
        // Once the reader is dropped, it alone has the decoding.
        while Arc::strong_count(&self.decoding) > 1 {
            self.spare.extend(self.spent.try_iter());
            let Some(batch) = self.spare.pop().or_else(|| self.spent.recv().ok()) else {
                return;
            };
            // A batch comes back just as the other thread lets go of the decoding, so this is the time to try for it.
            if BATCHES - self.spare.len() > LEAD {
                self.decode();
            }
            if !self.read(batch) {
                return;
            }
        }
    }

    /// Returns whether there is more to read.
    fn read(&mut self, mut batch: Batch) -> bool {
        batch.clear();
        let filled = batch.fill(&mut self.body, BATCH);
        let goes_on = filled.is_ok() && !batch.is_last;
        // Only the first of the pauses in one silence is news. The later ones show that the reader lives.
        let pause = batch.pause.map(|pause| (pause, batch.position));
        if std::mem::replace(&mut self.last_pause, pause) == pause {
            batch.pause = None;
        }
        // What came before an error is passed on too.
        let _ = self.undecoded.send(Ok(batch));
        if let Err(error) = filled {
            let _ = self.undecoded.send(Err(error));
        }
        goes_on
    }

    /// It takes two batches for each that it reads, and so gains on the other thread without holding it up for long.
    fn decode(&self) {
        let Ok(mut decoding) = self.decoding.try_lock() else {
            return;
        };
        let Decoding {
            undecoded,
            front_end: Some(front_end),
        } = &mut *decoding
        else {
            return;
        };
        for mut filled in undecoded.try_iter().take(2) {
            if let Ok(batch) = &mut filled {
                batch.decode(front_end);
            }
            let _ = self.decoded.send(filled);
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::capture::Stream;
    use crate::export::WaveFormat;
    use crate::session::Feed;
    use crate::session::testing::{open, simulate};
    use crate::signal::{Change, Event, PinSet};

    /// Gives one change at a time, so that a short capture makes many batches.
    struct Trickle<I> {
        changes: I,
        ending: Result<bool, &'static str>,
    }

    impl<I: Iterator<Item = Change> + Send> Stream<Change> for Trickle<I> {
        fn fill(&mut self, out: &mut Vec<Change>) -> Result<bool, CaptureError> {
            let Some(change) = self.changes.next() else {
                return self.ending.map_err(CaptureError::new);
            };
            out.push(change);
            Ok(true)
        }

        fn position(&self) -> u64 {
            0
        }

        fn take_warnings(&mut self) -> Vec<String> {
            Vec::new()
        }
    }

    struct Sample {
        changes: Vec<Change>,
        front_end: FrontEnd,
    }

    impl Sample {
        fn new() -> Self {
            let traffic = simulate("part Am29F040B;id;program 10 5A;poll;program 11 A5;poll");
            let pipeline = open(traffic.capture(WaveFormat::Vcd, PinSet::ALL), None);
            Self {
                changes: traffic.changes,
                front_end: pipeline.session().front_end,
            }
        }

        fn body(&self, ending: Result<bool, &'static str>) -> Body {
            let changes = self.changes.clone().into_iter();
            Body::Pins(Box::new(Trickle { changes, ending }))
        }

        fn decoded_at_once(mut self) -> Vec<Event> {
            let mut events = Vec::new();
            self.front_end.decode(&self.changes, &mut events);
            events
        }
    }

    /// Adds the events of the next batch, and returns whether more will come.
    fn take(reader: &Reader, events: &mut Vec<Event>) -> Result<bool, PipelineError> {
        let mut batch = Batch::default();
        reader.advance(&mut batch)?;
        let Feed::Decoded(decoded) = batch.feed() else {
            panic!("the batch is not decoded")
        };
        events.extend(decoded);
        Ok(!batch.is_last)
    }

    proptest! {
        #![proptest_config(crate::seeded(16))]

        #[test]
        fn the_events_are_the_same_whichever_side_decodes(
            turns in prop::collection::vec((1..5_usize, any::<bool>()), 1..6),
        ) {
            let sample = Sample::new();
            let (reader, mut worker) = Reader::with_worker(sample.body(Ok(false)));
            let reader = reader.decoding(sample.front_end.clone());
            let (mut events, mut has_more) = (Vec::new(), true);
            for (batches, worker_decodes) in turns.into_iter().cycle() {
                for _ in 0..batches {
                    has_more = has_more && worker.read(Batch::default());
                }
                if worker_decodes {
                    worker.decode();
                }
                if !take(&reader, &mut events).unwrap() {
                    break;
                }
            }
            prop_assert_eq!(events, sample.decoded_at_once());
        }
    }

    #[test]
    fn an_error_comes_after_all_that_was_read() {
        let sample = Sample::new();
        let reader = Reader::spawn(sample.body(Err("cut off"))).decoding(sample.front_end.clone());
        let mut events = Vec::new();
        let error = std::iter::repeat_with(|| take(&reader, &mut events)).find_map(Result::err);
        assert!(error.unwrap().to_string().contains("cut off"));
        assert_eq!(events, sample.decoded_at_once());
    }

    #[test]
    fn the_worker_ends_with_its_reader_although_the_capture_goes_on() {
        let endless = Trickle {
            changes: std::iter::repeat(Sample::new().changes[0]),
            ending: Ok(false),
        };
        let (reader, worker) = Reader::with_worker(Body::Pins(Box::new(endless)));
        let thread = std::thread::spawn(move || worker.run());
        reader.advance(&mut Batch::default()).unwrap();
        drop(reader);
        assert!(thread.join().is_ok());
    }
}
