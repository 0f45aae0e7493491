//! KingstVIS's `.kvdat`: its settings as XML, and then the edges of one channel after another.

use std::io::{self, BufReader, Read};

use super::edges::{Edge, EdgeReader, Edges, MOST_CHANNELS};
use super::{SampleReader, read_number, time_of, timed_header};
use crate::capture::archive::Shared;
use crate::capture::error::Result;
use crate::capture::input::Bytes;
use crate::capture::{
    CaptureError, Channel, ChannelSlot, Header, Hints, SampleRate, format, limits,
};
use crate::files::decode;

const MARK: &[u8] = b"kvdat\0\0\0";
const CHANNEL_MARK: u64 = u32::from_le_bytes(*b"##D\0") as u64;
const TOTALS_BYTES: u64 = 32;
const CHANNEL_HEADER_BYTES: u64 = 16;
const EDGE_BYTES: usize = 5;

pub fn may_begin(head: &[u8]) -> bool {
    head.starts_with(b"<?xm") || head.starts_with(b"<set")
}

fn unexpected(what: impl std::fmt::Display) -> CaptureError {
    CaptureError::new(format!(
        "{what}, so this KingstVIS file is damaged or of an unknown version; export CSV from KingstVIS instead"
    ))
}

fn cut(_: io::Error) -> CaptureError {
    unexpected("it ends too soon")
}

pub fn open(bytes: Bytes, hints: &Hints) -> Result<(Header, SampleReader)> {
    let file = Shared::new(bytes.into_seekable()?);
    let mut head = Vec::new();
    file.at(0)
        .take(limits::METADATA_BYTES)
        .read_to_end(&mut head)?;
    let settings_end =
        memchr::memmem::find(&head, MARK).ok_or_else(|| CaptureError::new(format::UNKNOWN))?;
    let settings = decode(&head[..settings_end]);

    let mut position = (settings_end + MARK.len()) as u64;
    let mut totals = file.at(position);
    let mut number = || read_number::<8>(&mut totals).map_err(cut);
    let (total, hertz, trigger) = (number()?, number()?, number()?);
    let rate: SampleRate = hertz.to_string().parse().map_err(unexpected)?;
    position += TOTALS_BYTES;

    let mut channels = Vec::new();
    let mut sources: Vec<Box<dyn Edges>> = Vec::new();
    while file.at(position).read(&mut [0])? > 0 {
        let (number, edges) = ChannelEdges::open(file.at(position), total)?;
        if sources.len() == MOST_CHANNELS {
            return Err(unexpected(format!(
                "it has more than {MOST_CHANNELS} channels"
            )));
        }
        position += CHANNEL_HEADER_BYTES + edges.left * EDGE_BYTES as u64;
        channels.push(Channel::new(
            &name_of(&settings, number),
            ChannelSlot::packed(sources.len()),
        ));
        sources.push(Box::new(edges));
    }
    if sources.is_empty() || trigger > total {
        return Err(unexpected(
            "it has no channels, or its trigger lies outside them",
        ));
    }
    let (header, rate) = timed_header("kingst-kvdat", channels, Some(rate), Some(total), hints);
    let reader = EdgeReader::new(
        sources,
        0..=total,
        rate,
        time_of(rate, trigger.min(i64::MAX as u64))?,
    )?;
    Ok((header, SampleReader::Edges(reader)))
}

/// Whether the names count from 0 is not known for sure, so the settings themselves decide.
fn name_of(settings: &str, channel: u64) -> String {
    let named = |number: u64| {
        Some(
            settings
                .split_once(&format!("<chnShowName{number}>"))?
                .1
                .split_once('<')?
                .0,
        )
    };
    let counts_from_one = !settings.contains("<chnShowName0") && settings.contains("<chnShowName1");
    match named(channel + u64::from(counts_from_one))
        .filter(|name| (1..=limits::NAME_BYTES).contains(&name.len()))
    {
        Some(name) => name
            .replace("&lt;", "<")
            .replace("&gt;", ">")
            .replace("&amp;", "&"),
        None => format!("CH{channel}"),
    }
}

struct ChannelEdges {
    source: BufReader<Shared>,
    /// How many sample numbers are still to come. The last is the total, and no edge.
    left: u64,
    total: u64,
    last: Option<Edge>,
    starts_high: bool,
}

impl ChannelEdges {
    /// With the channel's number.
    fn open(file: Shared, total: u64) -> Result<(u64, Self)> {
        let mut source = BufReader::new(file);
        let mark = read_number::<4>(&mut source).map_err(cut)?;
        let [number, level, ..] = read_number::<4>(&mut source).map_err(cut)?.to_le_bytes();
        let left = read_number::<8>(&mut source).map_err(cut)?;
        if mark != CHANNEL_MARK || level > 1 || left == 0 || left > 1 << (8 * EDGE_BYTES) {
            return Err(unexpected("a channel does not begin as expected"));
        }
        Ok((
            number.into(),
            Self {
                source,
                left,
                total,
                last: None,
                starts_high: level == 1,
            },
        ))
    }
}

impl Edges for ChannelEdges {
    fn next(&mut self) -> Result<Option<Edge>> {
        let edge = match self.last {
            None => Edge {
                sample: 0,
                is_high: self.starts_high,
            },
            Some(last) => {
                let sample = read_number::<EDGE_BYTES>(&mut self.source).map_err(cut)?;
                self.left -= 1;
                if !(last.sample..=self.total).contains(&sample)
                    || self.left == 0 && sample != self.total
                {
                    return Err(unexpected(
                        "a channel's edges do not rise to the count of samples",
                    ));
                }
                Edge {
                    sample,
                    is_high: !last.is_high,
                }
            }
        };
        self.last = Some(edge);
        Ok((self.left > 0).then_some(edge))
    }

    fn end(&self) -> u64 {
        self.total
    }
}
