//! Reads a capture in the background.

use std::sync::mpsc::{Receiver, RecvTimeoutError, SyncSender, sync_channel};
use std::time::Duration;

use crate::capture::Input;
use crate::session::{Batch, Options, Pipeline, PipelineError, Session};
use crate::settings::Sidecar;
use crate::timeline::Stream;
use crate::tui::error::ScreenError;
use std::time::Instant;

/// How long a key may have to wait for the reader.
const WAIT: Duration = Duration::from_millis(5);

/// A capture and how to read it.
#[derive(Clone)]
pub struct CaptureSource {
    pub input: Input,
    pub options: Options,
    /// What was saved beside it, or is carried over from before it was read again.
    pub saved: Sidecar,
    /// What opening it again in the same way would give.
    pub kept: Sidecar,
}

impl CaptureSource {
    /// What saving it would write.
    pub fn settings(&self) -> Sidecar {
        let mut settings = Sidecar::of(
            &self.options,
            self.saved.cycle.unwrap_or(1),
            self.saved.bookmarks.clone(),
        );
        settings.breakpoints = self.saved.breakpoints.clone();
        settings.watches = self.saved.watches.clone();
        settings
    }

    pub fn has_unsaved_work(&self) -> bool {
        self.settings().differs_in_substance(&self.kept)
    }
}

pub enum LoadEvent {
    Opened(Box<Session>),
    /// The set-up of a stream has been settled anew. With all of the stream so far.
    Restarted(Box<Session>, Batch),
    Batch(Batch),
    Finished,
    Failed(ScreenError),
    /// The share of the file that has been read, if its size is known.
    Progress(Option<f64>),
}

/// Dropping it stops the reading.
pub struct Loader {
    events: Receiver<LoadEvent>,
    pub progress: Option<f64>,
    /// If the input may have no end.
    pub stream: Option<Stream>,
    /// Nothing has come lately, so there is no need to look often.
    pub is_idle: bool,
    pub began: Instant,
}

impl Loader {
    pub fn start(input: Input, mut options: Options) -> Self {
        options.read.live.is_prompt = true;
        Self::spawn(move |sender| {
            if let Err(error) = read(&input, &options, sender) {
                // If nobody listens any more, nobody needs to know.
                let _ = sender.send(LoadEvent::Failed(error.into()));
            }
        })
    }

    pub fn spawn(reader: impl FnOnce(&SyncSender<LoadEvent>) + Send + 'static) -> Self {
        let (sender, events) = sync_channel(8);
        std::thread::spawn(move || reader(&sender));
        Self {
            events,
            progress: None,
            stream: None,
            is_idle: false,
            began: Instant::now(),
        }
    }

    /// Waits a moment for the next event. `Finished` or `Failed` is the last to be asked for.
    pub fn next(&self) -> Option<LoadEvent> {
        match self.events.recv_timeout(WAIT) {
            Ok(event) => Some(event),
            Err(RecvTimeoutError::Timeout) => None,
            Err(RecvTimeoutError::Disconnected) => Some(LoadEvent::Failed(ScreenError::ReaderDied)),
        }
    }
}

fn read(
    input: &Input,
    options: &Options,
    sender: &SyncSender<LoadEvent>,
) -> Result<(), PipelineError> {
    let send = |event| sender.send(event).map_err(|_| PipelineError::Cancelled);
    let progress = |position: u64, size: Option<u64>| {
        let share = size.map(|size| position as f64 / size.max(1) as f64);
        send(LoadEvent::Progress(share))
    };
    let mut pipeline = Pipeline::open(input, options, &mut |position, size| {
        progress(position, size).is_ok()
    })?;
    send(LoadEvent::Opened(Box::new(pipeline.session())))?;
    let size = pipeline.size;
    while let Some(batch) = pipeline.next_batch()?.cloned() {
        progress(batch.position, size)?;
        if batch.restarts {
            send(LoadEvent::Restarted(Box::new(pipeline.session()), batch))?;
        } else if !batch.is_idle() {
            send(LoadEvent::Batch(batch))?;
        }
    }
    send(LoadEvent::Finished)
}
