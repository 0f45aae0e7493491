//! Where the bytes of a capture come from.

use std::fs::File;
use std::io::{self, Cursor, Read, Seek};
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use super::live::{Growing, Live, Patient};
pub use crate::files::peek;
use crate::files::printable;

#[derive(Clone, Debug)]
pub enum Input {
    File(PathBuf),
    Stdin,
    Memory { name: String, bytes: Arc<[u8]> },
}

pub trait Seekable: Read + Seek + Send {}
impl<T: Read + Seek + Send> Seekable for T {}

/// An opened [`Input`].
pub enum Bytes {
    Stored {
        reader: Box<dyn Seekable>,
        size: u64,
    },
    Piped(Box<dyn Read + Send>),
}

impl Input {
    pub fn name(&self) -> String {
        match self {
            Self::File(path) => printable(&path.to_string_lossy()),
            Self::Stdin => "standard input".into(),
            Self::Memory { name, .. } => printable(name),
        }
    }

    /// Whether it is all there, so that it can be read more than once.
    pub fn is_stored(&self, live: &Live) -> bool {
        match self {
            Self::File(path) => path.is_file() && !live.follows,
            Self::Memory { .. } => true,
            Self::Stdin => false,
        }
    }

    pub(super) fn open(&self, live: &Live) -> io::Result<Bytes> {
        Ok(match self {
            Self::File(path) => {
                let file = File::open(path)?;
                let metadata = file.metadata()?;
                if metadata.is_file() && live.follows {
                    Bytes::Piped(Box::new(live.read(Growing(file))))
                } else if metadata.is_file() {
                    Bytes::Stored {
                        reader: Box::new(file),
                        size: metadata.len(),
                    }
                } else {
                    Bytes::Piped(Box::new(live.read(file)))
                }
            }
            Self::Stdin => Bytes::Piped(Box::new(live.read(io::stdin()))),
            Self::Memory { bytes, .. } => Bytes::Stored {
                reader: Box::new(Cursor::new(Arc::clone(bytes))),
                size: bytes.len() as u64,
            },
        })
    }
}

impl Bytes {
    /// A pipe is first copied to a temporary file.
    pub fn into_seekable(self) -> io::Result<Box<dyn Seekable>> {
        match self {
            Self::Stored { reader, .. } => Ok(reader),
            Self::Piped(pipe) => {
                let mut spool = tempfile::tempfile()?;
                io::copy(&mut Patient(pipe), &mut spool)?;
                Ok(Box::new(spool))
            }
        }
    }

    /// The first bytes, which stay unread.
    pub fn peek(self, count: usize) -> io::Result<(Vec<u8>, Self)> {
        match self {
            Self::Stored { mut reader, size } => {
                let (head, _) = peek(&mut reader, count as u64)?;
                reader.rewind()?;
                Ok((head, Self::Stored { reader, size }))
            }
            Self::Piped(pipe) => {
                peek(pipe, count as u64).map(|(head, pipe)| (head, Self::Piped(Box::new(pipe))))
            }
        }
    }
}

/// The bytes taken from the input so far, visible from outside the decoders that are stacked on it.
#[derive(Clone, Default)]
pub struct ByteCount(Arc<AtomicU64>);

impl ByteCount {
    pub fn bytes(&self) -> u64 {
        self.0.load(Ordering::Relaxed)
    }

    pub fn count<R: Read>(&self, reader: R) -> impl Read + use<R> {
        Counted {
            reader,
            bytes_read: self.clone(),
        }
    }
}

struct Counted<R> {
    reader: R,
    bytes_read: ByteCount,
}

impl<R: Read> Read for Counted<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.reader.read(buffer)?;
        self.bytes_read.0.fetch_add(count as u64, Ordering::Relaxed);
        Ok(count)
    }
}
