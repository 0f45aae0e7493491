//! The JSON files of gusmanb's LogicAnalyzer. They list one channel after another, so they are read whole, at a bit
//! a sample; the analyzer's memory keeps them small.

use std::fmt;
use std::io::{BufReader, Cursor, Read};

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use serde::Deserialize;
use serde::de::{self, Deserializer, IgnoredAny, SeqAccess, Visitor};

use super::{PlaneReader, SampleReader, timed_header};
use crate::capture::channel::{Channel, ChannelSlot, Header};
use crate::capture::error::{CaptureError, Result};
use crate::capture::text::TextWindow;
use crate::capture::{Hints, limits};

const MOST_CHANNELS: usize = 64;

#[derive(Deserialize)]
#[serde(rename_all = "PascalCase")]
struct LacFile {
    settings: Settings,
    /// Older files: bit `n` of each number is the `n`th channel listed.
    samples: Option<BitPlanes>,
    channel_texts: Option<Vec<Option<String>>>,
}

#[derive(Deserialize)]
#[serde(rename_all = "PascalCase")]
struct Settings {
    frequency: u64,
    #[serde(default)]
    loop_count: u64,
    capture_channels: Vec<Probe>,
}

/// The oldest files list bare channel numbers.
#[derive(Default)]
struct Probe {
    number: usize,
    name: Option<String>,
    samples: Option<BitPlanes>,
}

/// A list of numbers, turned into one stream of bits for each binary place that is in use.
#[derive(Default)]
struct BitPlanes {
    planes: Vec<Vec<u8>>,
    count: usize,
}

/// Versions 4 and 5 write their 128 bits as a decimal string, and a port of them as 32 hex digits.
#[derive(Deserialize)]
#[serde(untagged, expecting = "a sample that is a number")]
enum Sample {
    Number(u64),
    Text(String),
}

pub fn recognises(head: &[u8]) -> bool {
    head.starts_with(b"{") && memchr::memmem::find(head, b"\"Settings\"").is_some()
}

pub fn open(text: TextWindow, hints: &Hints) -> Result<(Header, SampleReader)> {
    let mut source = BufReader::new(text.into_reader()).take(limits::TEXT_FILE_BYTES);
    let file: LacFile =
        serde_json::from_reader(&mut source).map_err(|error| match source.limit() {
            0 => CaptureError::new(format!(
                "is over the limit of {} MiB for .lac files",
                limits::TEXT_FILE_BYTES >> 20
            )),
            _ => CaptureError::new(format!("is not a whole LogicAnalyzer capture: {error}")),
        })?;
    if !(1..=MOST_CHANNELS).contains(&file.settings.capture_channels.len()) {
        return Err(CaptureError::new(format!(
            "a .lac capture must have from 1 to {MOST_CHANNELS} channels"
        )));
    }
    let mut channels = Vec::new();
    let mut planes = Vec::new();
    let mut total = None;
    for (index, probe) in file.settings.capture_channels.iter().enumerate() {
        let (bits, place) = match (&probe.samples, &file.samples) {
            (Some(own), _) if own.planes.len() <= 1 => (own, 0),
            (None, Some(shared)) => (shared, index),
            _ => {
                return Err(CaptureError::new(format!(
                    "channel {} has no samples of 0 and 1",
                    index + 1
                )));
            }
        };
        if *total.get_or_insert(bits.count as u64) != bits.count as u64 {
            return Err(CaptureError::new("its channels differ in length"));
        }
        let mut plane = bits.planes.get(place).cloned().unwrap_or_default();
        plane.resize(bits.count.div_ceil(8), 0);
        planes.push(Box::new(Cursor::new(plane)) as Box<dyn Read + Send>);
        let old_name = file
            .channel_texts
            .as_ref()
            .and_then(|names| names.get(index)?.clone());
        let name = probe
            .name
            .clone()
            .or(old_name)
            .filter(|name| (1..=limits::NAME_BYTES).contains(&name.len()));
        let name = name.unwrap_or_else(|| format!("Channel {}", probe.number.saturating_add(1)));
        channels.push(Channel::new(&name, ChannelSlot::packed(index)));
    }
    let stated = file.settings.frequency.to_string().parse().ok();
    let (mut header, rate) = timed_header("logicanalyzer-lac", channels, stated, total, hints);
    if file.settings.loop_count > 0 {
        header
            .warnings
            .push("the capture is made of bursts, and the time between them is left out".into());
    }
    Ok((
        header,
        SampleReader::Planes(PlaneReader::new(planes, total, rate)),
    ))
}

impl BitPlanes {
    fn push(&mut self, mut sample: u64) {
        while sample != 0 {
            let place = sample.trailing_zeros() as usize;
            self.planes
                .resize(self.planes.len().max(place + 1), Vec::new());
            self.planes[place].resize(self.count / 8 + 1, 0);
            self.planes[place][self.count / 8] |= 1 << (self.count % 8);
            sample &= sample - 1;
        }
        self.count += 1;
    }
}

impl<'de> Visitor<'de> for BitPlanes {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("samples, as a list of numbers or in base64")
    }

    fn visit_str<E: de::Error>(mut self, text: &str) -> Result<Self, E> {
        for sample in BASE64_STANDARD.decode(text).map_err(E::custom)? {
            self.push(sample.into());
        }
        Ok(self)
    }

    fn visit_seq<A: SeqAccess<'de>>(mut self, mut list: A) -> Result<Self, A::Error> {
        while let Some(sample) = list.next_element()? {
            self.push(match sample {
                Sample::Number(number) => number,
                Sample::Text(text) => {
                    let radix = if text.len() == 32 { 16 } else { 10 };
                    u128::from_str_radix(&text, radix).map_err(de::Error::custom)? as u64
                }
            });
        }
        Ok(self)
    }
}

impl<'de> Deserialize<'de> for BitPlanes {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(Self::default())
    }
}

impl<'de> Visitor<'de> for Probe {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a channel")
    }

    fn visit_u64<E: de::Error>(self, number: u64) -> Result<Self, E> {
        Ok(Self {
            number: number as usize,
            ..self
        })
    }

    fn visit_map<A: de::MapAccess<'de>>(mut self, mut fields: A) -> Result<Self, A::Error> {
        while let Some(key) = fields.next_key::<String>()? {
            match key.as_str() {
                "ChannelNumber" => self.number = fields.next_value()?,
                "ChannelName" => self.name = fields.next_value()?,
                "Samples" => self.samples = fields.next_value()?,
                _ => {
                    fields.next_value::<IgnoredAny>()?;
                }
            }
        }
        Ok(self)
    }
}

impl<'de> Deserialize<'de> for Probe {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(Self::default())
    }
}
