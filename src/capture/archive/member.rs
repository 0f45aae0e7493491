//! Streams the members of an archive. Unlike the `zip` crate's readers, several of these can be open at once, and
//! they own their share of the file.

use std::io::{self, BufRead, BufReader, ErrorKind, Read, SeekFrom};
use std::sync::{Arc, Mutex, PoisonError};

use crc32fast::Hasher;

use super::inflate::Inflater;
use super::salvage::LocalHeader;
use crate::capture::error::quote;
use crate::capture::input::Seekable;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Packing {
    Stored,
    Deflated,
    Unsupported,
}

#[derive(Clone)]
pub struct Member {
    pub name: Box<str>,
    /// Where its local header starts.
    pub header: u64,
    pub packed_size: u64,
    pub size: u64,
    /// `None` for the member in which a cut archive ends.
    pub crc: Option<u32>,
    pub packing: Packing,
}

impl Member {
    /// The names that matter are short, and the rest must not fill memory.
    pub fn short_name(raw: &[u8]) -> Box<str> {
        String::from_utf8_lossy(&raw[raw.len().saturating_sub(64)..]).into()
    }
}

/// A handle on the archive's file with a position of its own.
#[derive(Clone)]
pub struct Shared {
    file: Arc<Mutex<Box<dyn Seekable>>>,
    position: u64,
}

impl Shared {
    pub fn new(file: Box<dyn Seekable>) -> Self {
        Self {
            file: Arc::new(Mutex::new(file)),
            position: 0,
        }
    }

    /// Another handle on the same file.
    pub fn at(&self, position: u64) -> Self {
        Self {
            position,
            ..self.clone()
        }
    }
}

impl Read for Shared {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut file = self.file.lock().unwrap_or_else(PoisonError::into_inner);
        file.seek(SeekFrom::Start(self.position))?;
        let count = file.read(buffer)?;
        self.position += count as u64;
        Ok(count)
    }
}

const STORED_READ_BYTES: usize = 64 << 10;

/// The contents of some members, one after the other, each held against its checksum.
pub struct Members {
    file: Shared,
    waiting: std::vec::IntoIter<Member>,
    current: Option<OpenMember>,
}

struct OpenMember {
    member: Member,
    contents: Box<dyn BufRead + Send>,
    sum: Hasher,
    /// How many bytes in the buffer of the contents the sum has taken in already.
    summed: usize,
}

impl Members {
    pub fn new(file: Shared, members: Vec<Member>) -> Self {
        Self {
            file,
            waiting: members.into_iter(),
            current: None,
        }
    }

    /// Goes on to the next member that has bytes left, if the current one has none.
    fn advance(&mut self) -> io::Result<()> {
        loop {
            let Some(open) = &mut self.current else {
                let Some(member) = self.waiting.next() else {
                    return Ok(());
                };
                self.current = Some(OpenMember::new(&self.file, member)?);
                continue;
            };
            match (open.has_more()?, open.member.crc) {
                // Nothing may be joined on after a cut.
                (true, _) | (false, None) => return Ok(()),
                (false, Some(crc)) if crc == open.sum.clone().finalize() => self.current = None,
                (false, Some(_)) => return Err(damaged(&open.member)),
            }
        }
    }
}

impl OpenMember {
    fn new(file: &Shared, member: Member) -> io::Result<Self> {
        let mut file = file.at(member.header);
        LocalHeader::read(&mut file)?.ok_or_else(|| damaged(&member))?;
        let packed = file.take(member.packed_size);
        let contents: Box<dyn BufRead + Send> = match member.packing {
            Packing::Stored => Box::new(BufReader::with_capacity(STORED_READ_BYTES, packed)),
            Packing::Deflated => Box::new(Inflater::new(packed)),
            Packing::Unsupported => {
                return Err(io::Error::other(format!(
                    "{} is encrypted, or not packed with deflate",
                    quote(&*member.name)
                )));
            }
        };
        Ok(Self {
            member,
            contents,
            sum: Hasher::new(),
            summed: 0,
        })
    }

    fn has_more(&mut self) -> io::Result<bool> {
        let bytes = self
            .contents
            .fill_buf()
            .map_err(|error| match error.raw_os_error() {
                Some(_) => error,
                None => damaged(&self.member),
            })?;
        self.sum.update(&bytes[self.summed..]);
        self.summed = bytes.len();
        Ok(!bytes.is_empty())
    }
}

fn damaged(member: &Member) -> io::Error {
    io::Error::new(
        ErrorKind::InvalidData,
        format!("{} in the archive is damaged", quote(&*member.name)),
    )
}

impl BufRead for Members {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        self.advance()?;
        match &mut self.current {
            Some(open) if open.summed > 0 => open.contents.fill_buf(),
            _ => Ok(&[]),
        }
    }

    fn consume(&mut self, count: usize) {
        if let Some(open) = &mut self.current {
            open.contents.consume(count);
            open.summed -= count;
        }
    }
}

impl Read for Members {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.fill_buf()?.read(buffer)?;
        self.consume(count);
        Ok(count)
    }
}
