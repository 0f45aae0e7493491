//! Logic 2's `.sal`: `meta.json`, and the run lengths of each channel in `digital-N.bin`.
//!
//! Saleae does not document it, so every sum in it is checked. A changed layout then fails, and is not misread.

use std::io::{self, BufRead, Read};

use chrono::DateTime;
use serde_json::Value;

use super::{Archive, Members};
use crate::capture::error::Result;
use crate::capture::samples::edges::{Edge, EdgeReader, Edges, MOST_CHANNELS};
use crate::capture::samples::{SampleReader, read_number, timed_header};
use crate::capture::{CaptureError, Channel, ChannelSlot, Header, Hints, SampleRate, limits};
use crate::signal::Time;

const MARK: u64 = u64::from_le_bytes(*b"<SALEAE>");
const DIGITAL: u64 = 100;
/// The layout of this version is known only from another reader.
const UNTESTED_VERSION: u64 = 3;
const INDEX_ENTRY_BYTES: u64 = 20;

fn unexpected(what: impl std::fmt::Display) -> CaptureError {
    CaptureError::new(format!(
        "{what}; open the capture in Logic 2 and export CSV with File > Export Raw Data"
    ))
}

fn mismatch(what: &str) -> io::Error {
    io::Error::other(what)
}

pub fn open(archive: &Archive, hints: &Hints) -> Result<(Header, SampleReader)> {
    let meta = serde_json::from_str::<Value>(&archive.text("meta.json")?);
    let meta = meta.map_err(|_| unexpected("this Saleae session has no whole `meta.json`"))?;
    let data = &meta["data"];
    let number_of = |name: &str| {
        name.strip_prefix("digital-")?
            .strip_suffix(".bin")?
            .parse::<u64>()
            .ok()
    };
    let mut members: Vec<_> = archive
        .members
        .iter()
        .filter_map(|member| Some((number_of(&member.name)?, member)))
        .collect();
    members.sort_by_key(|(number, _)| *number);
    if !(1..=MOST_CHANNELS).contains(&members.len()) || archive.is_cut() {
        return Err(unexpected(
            "this Saleae session is cut off, or has no digital channels of a known kind",
        ));
    }

    let mut channels = Vec::new();
    let mut sources: Vec<Box<dyn Edges>> = Vec::new();
    let mut common: Option<Recording> = None;
    for (number, member) in members {
        let (recording, runs) = Runs::open(&member.name, archive.read(vec![member.clone()]))?;
        if common.get_or_insert(recording).hertz != recording.hertz {
            return Err(unexpected("its channels differ in their rates"));
        }
        channels.push(Channel::new(
            &name_of(data, number),
            ChannelSlot::packed(sources.len()),
        ));
        sources.push(Box::new(runs));
    }
    let recording = common.unwrap_or_default();
    let rate: SampleRate = recording.hertz.to_string().parse().map_err(unexpected)?;

    // Logic's own exports stop where its processing had come to.
    let processed = data["captureProgress"]["processedInterval"]["end"]
        .as_f64()
        .filter(|end| *end > 0.0);
    let processed = processed.map(|seconds| (seconds * recording.hertz - 1e-3).ceil() as u64);
    let end = recording.last.into_iter().chain(processed).min();
    let trigger = data["digitalTriggerTime"]
        .as_f64()
        .filter(|seconds| (0.0..1e6).contains(seconds));
    let origin = trigger.filter(|_| data["timeManager"]["t0"]["type"] == "trigger");
    let origin = Time::ps((origin.unwrap_or(0.0) * 1e12).round() as i64);

    let (mut header, rate) = timed_header("saleae-sal", channels, Some(rate), end, hints);
    header.started = DateTime::from_timestamp_millis(recording.started_ms as i64)
        .map(|time| time.fixed_offset());
    if recording.version == UNTESTED_VERSION {
        header.warnings.push(
            "this version of .sal has not been tried on a real file; if the levels look wrong, \
             export CSV"
                .into(),
        );
    }
    let kept = recording.first.unwrap_or(0)..=end.unwrap_or(u64::MAX);
    Ok((
        header,
        SampleReader::Edges(EdgeReader::new(sources, kept, rate, origin)?),
    ))
}

fn name_of(data: &Value, number: u64) -> String {
    let is_its_row = |row: &&Value| match &row["channel"] {
        Value::Null => row["type"] == "Digital" && row["index"] == number,
        channel => channel["type"] == "Digital" && channel["deviceChannel"] == number,
    };
    let row = data["rowsSettings"]
        .as_array()
        .and_then(|rows| rows.iter().find(is_its_row));
    let name = row
        .and_then(|row| row["name"].as_str())
        .filter(|name| (1..=limits::NAME_BYTES).contains(&name.len()));
    name.map_or_else(|| format!("Channel {number}"), String::from)
}

/// What each channel's member begins with.
#[derive(Clone, Copy, Default)]
struct Recording {
    version: u64,
    hertz: f64,
    started_ms: u64,
    /// The samples that trimming has kept.
    first: Option<u64>,
    last: Option<u64>,
    chunks: u64,
}

impl Recording {
    fn read(source: &mut impl Read) -> io::Result<Self> {
        let mark = read_number::<8>(source)?;
        let (version, kind) = (read_number::<4>(source)?, read_number::<4>(source)?);
        if mark != MARK || !(1..=UNTESTED_VERSION).contains(&version) || kind != DIGITAL {
            return Err(mismatch(&format!("it says version {version}, kind {kind}")));
        }
        read_number::<1>(source)?;
        let hertz = f64::from_bits(read_number::<8>(source)?);
        let (started_ms, _fraction) = (read_number::<8>(source)?, read_number::<8>(source)?);
        let mut trim = || match read_number::<1>(source)? {
            0 => Ok(None),
            1 => read_number::<8>(source).map(Some),
            _ => Err(mismatch("a flag is neither 0 nor 1")),
        };
        let (first, last) = (trim()?, trim()?);
        Ok(Self {
            version,
            hertz,
            started_ms,
            first,
            last,
            chunks: read_number::<8>(source)?,
        })
    }
}

/// One channel. Its chunks are unpacked one at a time, since version 1 gives a chunk's first level after its runs.
struct Runs {
    name: Box<str>,
    source: Members,
    version: u64,
    chunks_left: u64,
    /// The bytes of the present chunk that are still to come.
    runs: std::vec::IntoIter<u8>,
    /// Where the next run begins, and its level.
    next: Edge,
    chunk_end: Option<u64>,
}

impl Runs {
    fn open(name: &str, mut source: Members) -> Result<(Recording, Self)> {
        let recording =
            Recording::read(&mut source).map_err(|error| Self::failure(name, &error))?;
        let runs = Self {
            name: name.into(),
            source,
            version: recording.version,
            chunks_left: recording.chunks,
            runs: Default::default(),
            next: Edge {
                sample: 0,
                is_high: false,
            },
            chunk_end: None,
        };
        Ok((recording, runs))
    }

    fn failure(name: &str, error: &io::Error) -> CaptureError {
        let cause = if error.kind() == io::ErrorKind::UnexpectedEof {
            "it ends too soon".into()
        } else {
            error.to_string()
        };
        unexpected(format!(
            "`{name}` in this Saleae session is damaged or of an unknown version: {cause}"
        ))
    }

    #[inline]
    fn next_run(&mut self) -> io::Result<Option<Edge>> {
        while self.runs.len() == 0 {
            if self.chunk_end.is_some_and(|end| end != self.next.sample) {
                return Err(mismatch("the runs of a chunk do not add up to its length"));
            }
            if self.chunks_left == 0 {
                let is_at_end = self.source.fill_buf()?.is_empty() && self.chunk_end.is_some();
                return if is_at_end {
                    Ok(None)
                } else {
                    Err(mismatch("its chunks do not fill it"))
                };
            }
            self.read_chunk()?;
        }
        let edge = self.next;
        let end = read_run(&mut self.runs)?
            .checked_add(edge.sample)
            .filter(|end| Some(*end) <= self.chunk_end);
        let sample = end.ok_or_else(|| mismatch("a run reaches beyond its chunk"))?;
        self.next = Edge {
            sample,
            is_high: !edge.is_high,
        };
        Ok(Some(edge))
    }

    #[inline(never)]
    fn read_chunk(&mut self) -> io::Result<()> {
        let source = &mut self.source;
        let (first, end) = (read_number::<8>(source)?, read_number::<8>(source)?);
        if self.chunk_end.is_some_and(|before| before != first) {
            return Err(mismatch("a chunk does not begin where the one before ends"));
        }
        let mut level = 0;
        if self.version == 1 {
            // The length and the rate, again.
            skip(source, 24)?;
        } else {
            level = read_number::<2>(source)?;
        }
        let bytes = read_number::<8>(source)?;
        if bytes > limits::CHUNK_BYTES {
            return Err(mismatch(&format!(
                "a chunk is over the limit of {} MiB",
                limits::CHUNK_BYTES >> 20
            )));
        }
        let mut runs = vec![0; bytes as usize];
        source.read_exact(&mut runs)?;
        if self.version == 1 {
            let further_entries = read_number::<8>(source)?
                .checked_sub(1)
                .ok_or_else(|| mismatch("a chunk has no index"))?;
            skip(source, 16)?;
            level = read_number::<4>(source)?;
            skip(source, further_entries.saturating_mul(INDEX_ENTRY_BYTES))?;
        }
        if level > 1 {
            return Err(mismatch("a level is neither 0 nor 1"));
        }
        self.runs = runs.into_iter();
        self.next = Edge {
            sample: first,
            is_high: level == 1,
        };
        self.chunk_end = Some(end);
        self.chunks_left -= 1;
        Ok(())
    }
}

impl Edges for Runs {
    #[inline]
    fn next(&mut self) -> Result<Option<Edge>> {
        self.next_run()
            .map_err(|error| Self::failure(&self.name, &error))
    }

    fn end(&self) -> u64 {
        self.next.sample
    }
}

fn skip(source: &mut impl Read, bytes: u64) -> io::Result<()> {
    match io::copy(&mut source.take(bytes), &mut io::sink())? == bytes {
        true => Ok(()),
        false => Err(io::ErrorKind::UnexpectedEof.into()),
    }
}

/// A length less one, highest bits first: six in the first byte, and seven in each later one. The bit above them
/// says that more follow.
#[inline]
fn read_run(bytes: &mut impl Iterator<Item = u8>) -> io::Result<u64> {
    let mut next = || {
        bytes
            .next()
            .map(u64::from)
            .ok_or(io::ErrorKind::UnexpectedEof)
    };
    let first = next()?;
    let (mut length, mut goes_on) = (first & 0x3F, first & 0x40 != 0);
    while goes_on {
        let byte = next()?;
        if length >> 48 != 0 {
            return Err(mismatch("a run is too long"));
        }
        length = length << 7 | byte & 0x7F;
        goes_on = byte & 0x80 != 0;
    }
    Ok(length + 1)
}
