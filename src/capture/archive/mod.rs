//! Captures in ZIP archives: sigrok's `.sr`, DSView's `.dsl`, Saleae's `.sal`, or one zipped text file.

pub mod dsview;
mod inflate;
mod ini;
mod member;
pub mod saleae;
mod salvage;
pub mod sigrok;

use std::io::{self, BufReader, Read, Seek, SeekFrom};

use zip::{CompressionMethod, ZipArchive, result::ZipResult};

use super::error::{CaptureError, Result, quote};
use super::input::Bytes;
use super::limits;
use super::text::decode;
#[cfg(fuzzing)]
pub use inflate::Inflater;
use ini::Ini;
use member::Packing;
pub use member::{Member, Members, Shared};

pub const SIGNATURE: &[u8; 4] = b"PK\x03\x04";

pub struct Archive {
    file: Shared,
    members: Vec<Member>,
    /// The directory at the end is missing, so the last members may be too.
    cut: bool,
}

impl Archive {
    pub fn open(bytes: Bytes) -> Result<Self> {
        // The members are not read in the order in which they are stored.
        let mut file = bytes.into_seekable()?;
        let (members, cut) = match directory(&mut file) {
            Ok(members) => (members, false),
            Err(_) => (salvage::members(&mut file)?, true),
        };
        if members.len() > limits::ARCHIVE_MEMBERS {
            let limit = limits::ARCHIVE_MEMBERS;
            return Err(CaptureError::new(format!(
                "the archive has more than the limit of {limit} members"
            )));
        }
        Ok(Self {
            file: Shared::new(file),
            members,
            cut,
        })
    }

    pub fn member(&self, name: &str) -> Option<&Member> {
        self.members.iter().find(|member| *member.name == *name)
    }

    /// The one file of an archive that someone made to mail it.
    pub fn only_file(&self) -> Option<&Member> {
        let is_file =
            |member: &&Member| !member.name.ends_with('/') && !member.name.starts_with("__MACOSX/");
        let mut files = self.members.iter().filter(is_file);
        match (files.next(), files.next()) {
            (Some(only), None) => Some(only),
            _ => None,
        }
    }

    pub fn is_cut(&self) -> bool {
        self.cut
    }

    /// The members' contents, one after the other.
    pub fn read(&self, members: Vec<Member>) -> Members {
        Members::new(self.file.clone(), members)
    }

    pub fn warnings(&self) -> Vec<String> {
        if self.cut {
            vec!["the archive is cut off; the part before the cut was read".into()]
        } else {
            Vec::new()
        }
    }

    /// The members named `prefix` and a number that counts from `first`, in that order.
    fn numbered(&self, prefix: &str, first: u64) -> Result<Vec<Member>> {
        let number = |member: &Member| member.name.strip_prefix(prefix)?.parse::<u64>().ok();
        let mut parts: Vec<_> = self
            .members
            .iter()
            .filter(|member| number(member).is_some())
            .cloned()
            .collect();
        parts.sort_by_cached_key(number);
        let unbroken = parts
            .iter()
            .zip(first..)
            .take_while(|(part, wanted)| number(part) == Some(*wanted))
            .count();
        if unbroken < parts.len() && !self.cut {
            let name = quote(format!("{prefix}{}", first + unbroken as u64));
            return Err(CaptureError::new(format!(
                "the archive lacks {name}, so its samples have a gap"
            )));
        }
        parts.truncate(unbroken);
        Ok(parts)
    }

    fn settings(&self, name: &str) -> Result<Ini> {
        Ok(Ini::parse(&self.text(name)?))
    }

    /// A member that describes the samples. It is empty if it is missing.
    pub fn text(&self, name: &str) -> Result<String> {
        let mut bytes = Vec::new();
        let members = self.member(name).into_iter().cloned().collect();
        self.read(members)
            .take(limits::METADATA_BYTES + 1)
            .read_to_end(&mut bytes)?;
        if bytes.len() as u64 > limits::METADATA_BYTES {
            let limit = limits::METADATA_BYTES >> 20;
            return Err(CaptureError::new(format!(
                "`{name}` in the archive is over the limit of {limit} MiB"
            )));
        }
        Ok(decode(&bytes).into_owned())
    }
}

/// Bounds the memory that the `zip` crate spends on a directory, and its search for one that is missing.
struct Rationed<R> {
    file: R,
    left: usize,
}

impl<R: Read> Read for Rationed<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.file.read(buffer)?;
        self.left = self
            .left
            .checked_sub(count)
            .ok_or(io::ErrorKind::FileTooLarge)?;
        Ok(count)
    }
}

impl<R: Seek> Seek for Rationed<R> {
    fn seek(&mut self, target: SeekFrom) -> io::Result<u64> {
        self.file.seek(target)
    }
}

fn directory(file: impl Read + Seek) -> ZipResult<Vec<Member>> {
    let archive = ZipArchive::new(Rationed {
        file: BufReader::new(file),
        left: limits::ARCHIVE_DIRECTORY_BYTES,
    })?;
    (0..archive.len())
        .map(|index| {
            let entry = archive.by_index_data(index)?;
            let packing = match entry.compression() {
                _ if entry.encrypted() => Packing::Unsupported,
                CompressionMethod::STORE => Packing::Stored,
                CompressionMethod::DEFLATE => Packing::Deflated,
                _ => Packing::Unsupported,
            };
            Ok(Member {
                name: Member::short_name(entry.name_raw()),
                header: entry.header_start(),
                packed_size: entry.compressed_size(),
                size: entry.size(),
                crc: Some(entry.crc32()),
                packing,
            })
        })
        .collect()
}
