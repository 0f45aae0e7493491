//! Streams the members of an archive. Unlike the `zip` crate's readers, several of these can be open at once, and
//! they own their share of the file.

use std::io::{self, ErrorKind, Read, SeekFrom};
use std::sync::{Arc, Mutex, PoisonError};

use flate2::CrcReader;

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

pub struct Members {
    file: Shared,
    waiting: std::vec::IntoIter<Member>,
    current: Option<(Member, CrcReader<Box<dyn Read + Send>>)>,
}

impl Members {
    pub fn new(file: Shared, members: Vec<Member>) -> Self {
        Self {
            file,
            waiting: members.into_iter(),
            current: None,
        }
    }

    fn unpack(&self, member: &Member) -> io::Result<Box<dyn Read + Send>> {
        let mut file = Shared {
            position: member.header,
            ..self.file.clone()
        };
        LocalHeader::read(&mut file)?.ok_or_else(|| damaged(member))?;
        let packed = file.take(member.packed_size);
        match member.packing {
            Packing::Stored => Ok(Box::new(packed)),
            Packing::Deflated => Ok(Box::new(Inflater::new(packed))),
            Packing::Unsupported => Err(io::Error::other(format!(
                "{} is encrypted, or not packed with deflate",
                quote(&*member.name)
            ))),
        }
    }
}

fn damaged(member: &Member) -> io::Error {
    io::Error::new(
        ErrorKind::InvalidData,
        format!("{} in the archive is damaged", quote(&*member.name)),
    )
}

impl Read for Members {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while !buffer.is_empty() {
            let Some((member, reader)) = &mut self.current else {
                let Some(member) = self.waiting.next() else {
                    break;
                };
                let reader = CrcReader::new(self.unpack(&member)?);
                self.current = Some((member, reader));
                continue;
            };
            match (reader.read(buffer), member.crc) {
                (Ok(0), Some(crc)) if crc == reader.crc().sum() => self.current = None,
                (Ok(0), Some(_)) => return Err(damaged(member)),
                // Nothing may be joined on after a cut.
                (Ok(0), None) => break,
                (Err(error), _) if error.raw_os_error().is_none() => return Err(damaged(member)),
                (result, _) => return result,
            }
        }
        Ok(0)
    }
}
