//! Input that is still being written: a pipe, or a file that grows.

use std::fs::File;
use std::io::{self, Cursor, Read, Seek};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{Receiver, RecvTimeoutError, TryRecvError, sync_channel};
use std::time::{Duration, Instant};

/// Input that trickles in is reported this often.
const BRIEF: Duration = Duration::from_millis(50);
const QUIET: Duration = Duration::from_millis(100);
/// After a stop, what the writer still sends in this time is read too. Ctrl-C has reached it as well.
const GRACE: Duration = Duration::from_millis(300);
const LOOK_AT_FILE: Duration = Duration::from_millis(15);
const CHUNK_BYTES: usize = 64 << 10;
const CHUNKS_WAITING: usize = 16;

/// All that has come so far has been read.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Pause {
    #[error("more input is on its way")]
    Brief,
    #[error("the input has gone quiet")]
    Quiet,
}

impl Pause {
    pub fn of(error: &io::Error) -> Option<Self> {
        error.get_ref()?.downcast_ref().copied()
    }
}

/// How to read such input. Its clones share one switch that stops the reading.
#[derive(Clone, Debug, Default)]
pub struct Live {
    /// A file is read on as it grows.
    pub follows: bool,
    /// The caller shows results as they come, and so wants to hear of each pause.
    pub is_prompt: bool,
    is_reading: Arc<AtomicBool>,
}

impl Live {
    pub fn new(follows: bool) -> Self {
        Self {
            follows,
            ..Self::default()
        }
    }

    /// Makes the input end here. Returns whether any was being read.
    pub fn stop(&self) -> bool {
        self.is_reading.swap(false, Relaxed)
    }

    pub(super) fn read(&self, mut source: impl Read + Send + 'static) -> LiveSource {
        let (sender, chunks) = sync_channel(CHUNKS_WAITING);
        std::thread::spawn(move || {
            let mut buffer = vec![0; CHUNK_BYTES];
            loop {
                let chunk = match source.read(&mut buffer) {
                    Ok(0) => return,
                    Ok(count) => Ok(buffer[..count].to_vec()),
                    // An empty chunk finds out whether anyone still listens.
                    Err(error) if error.kind() == io::ErrorKind::Interrupted => Ok(Vec::new()),
                    Err(error) => Err(error),
                };
                let is_last = chunk.is_err();
                if sender.send(chunk).is_err() || is_last {
                    return;
                }
            }
        });
        self.is_reading.store(true, Relaxed);
        let now = Instant::now();
        LiveSource {
            live: self.clone(),
            chunks,
            chunk: Cursor::default(),
            heard: now,
            paused: now,
            stopped: None,
        }
    }
}

/// Its end is only ever the end for now.
pub struct Growing(pub File);

impl Read for Growing {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match self.0.read(buffer)? {
            0 if self.0.metadata()?.len() < self.0.stream_position()? => Err(io::Error::other(
                "it has become shorter while it was followed",
            )),
            0 => {
                std::thread::sleep(LOOK_AT_FILE);
                Err(io::ErrorKind::Interrupted.into())
            }
            count => Ok(count),
        }
    }
}

/// A read that would have to wait gives a [`Pause`] as its error, and may be tried again.
pub struct LiveSource {
    live: Live,
    chunks: Receiver<io::Result<Vec<u8>>>,
    chunk: Cursor<Vec<u8>>,
    /// When input last came, and when a pause was last reported.
    heard: Instant,
    paused: Instant,
    stopped: Option<Instant>,
}

impl LiveSource {
    fn has_stopped(&mut self) -> bool {
        if self.live.is_reading.load(Relaxed) {
            return false;
        }
        let stopped = self.stopped.get_or_insert_with(Instant::now);
        stopped.elapsed() > GRACE
    }

    /// None at the end.
    fn next_chunk(&mut self) -> io::Result<Option<Vec<u8>>> {
        while !self.has_stopped() {
            match self.chunks.try_recv() {
                Ok(chunk) => return chunk.map(Some),
                Err(TryRecvError::Disconnected) => break,
                Err(TryRecvError::Empty) => {}
            }
            let is_quiet = self.heard.elapsed() >= QUIET;
            let has_news = self.heard > self.paused;
            if self.live.is_prompt && self.paused.elapsed() >= BRIEF && (is_quiet || has_news) {
                self.paused = Instant::now();
                let pause = if is_quiet { Pause::Quiet } else { Pause::Brief };
                return Err(io::Error::new(io::ErrorKind::WouldBlock, pause));
            }
            match self.chunks.recv_timeout(BRIEF / 5) {
                Ok(chunk) => return chunk.map(Some),
                Err(RecvTimeoutError::Disconnected) => break,
                Err(RecvTimeoutError::Timeout) => {}
            }
        }
        Ok(None)
    }
}

impl Read for LiveSource {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.chunk.position() == self.chunk.get_ref().len() as u64 {
            let Some(chunk) = self.next_chunk()? else {
                return Ok(0);
            };
            if !chunk.is_empty() {
                self.heard = Instant::now();
            }
            self.chunk = Cursor::new(chunk);
        }
        self.chunk.read(buffer)
    }
}

/// For a format that is of no use until it is whole: waits through the pauses.
pub struct Patient<R>(pub R);

impl<R: Read> Read for Patient<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            match self.0.read(buffer) {
                Err(error) if Pause::of(&error).is_some() => {}
                result => return result,
            }
        }
    }
}
