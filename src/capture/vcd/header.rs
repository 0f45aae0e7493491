//! The declarations of a VCD.

use std::sync::Arc;

use chrono::{DateTime, FixedOffset, NaiveDateTime};

use super::VcdReader;
use super::body::Tick;
use super::codes::{Identifiers, Signal};
use super::error::DeclarationError;
use super::tokens::Tokens;
use super::wires::Words;
use crate::capture::channel::{Channel, ChannelSlot, Header, TimeBase, split_range};
use crate::capture::error::{CaptureError, Result, quote};
use crate::capture::number::{Decimal, TimeUnit, wall_clock, whole};
use crate::capture::text::{TextWindow, decode, lines_of};
use crate::capture::{Hints, SampleRate, limits};
use crate::files::printable;

const WITHOUT_LEVELS: [&str; 7] = [
    "real",
    "realtime",
    "shortreal",
    "real_parameter",
    "string",
    "event",
    "parameter",
];
const DATE_FORMATS: [&str; 3] = [
    "%a %b %e %H:%M:%S %Y",
    "%Y-%b-%d %H:%M:%S",
    "%b %e, %Y %H:%M:%S",
];

struct Declarations {
    codes: Identifiers,
    channels: Vec<Channel>,
    /// The full path of each open scope.
    scopes: Vec<Arc<str>>,
    words: Words,
    bytes: usize,
    femtoseconds_per_tick: Option<u64>,
    rate: Option<SampleRate>,
    started: Option<DateTime<FixedOffset>>,
    by_vivado: bool,
}

/// sigrok-cli may print a line of its own above the first declaration.
pub fn recognises(head: &[u8]) -> bool {
    let keywords: [&[u8]; 7] = [
        b"$date",
        b"$version",
        b"$comment",
        b"$timescale",
        b"$scope",
        b"$var",
        b"$enddefinitions",
    ];
    let mut lines = head
        .split(|byte| b"\r\n".contains(byte))
        .filter(|line| !line.is_empty())
        .take(4);
    lines.any(|line| {
        keywords
            .iter()
            .any(|keyword| line.trim_ascii_start().starts_with(keyword))
    })
}

pub fn open(mut text: TextWindow, hints: &Hints) -> Result<(Header, VcdReader)> {
    let preamble = lines_of(&text)
        .take(4)
        .take_while(|line| !line.bytes.trim_ascii_start().starts_with(b"$"))
        .count();
    for _ in 0..preamble {
        text.next_line()?;
    }
    let mut tokens = Tokens::new(text);
    let mut found = Declarations {
        codes: Identifiers::new(),
        channels: Vec::new(),
        scopes: Vec::new(),
        words: Words::default(),
        bytes: 0,
        femtoseconds_per_tick: None,
        rate: None,
        started: None,
        by_vivado: false,
    };
    // Migen goes on to the values with no `$enddefinitions`.
    let begins_values =
        |token: &[u8]| token == b"$dumpvars" || matches!(token, [b'#', b'0'..=b'9', ..]);
    while found.channels.is_empty() || !tokens.next_is(begins_values)? {
        let (line, keyword, words) = declaration(&mut tokens)?;
        if keyword == "$enddefinitions" {
            break;
        }
        found
            .take(&keyword, &words)
            .map_err(|cause| CaptureError::at(line, cause))?;
    }
    if found.channels.is_empty() {
        return Err(CaptureError::new("the VCD declares no wires"));
    }
    tokens.release();
    let counts_samples = found.by_vivado
        && found.femtoseconds_per_tick == Some(1000)
        && counts_by_one(tokens.text.look_ahead(limits::LOOK_AHEAD_BYTES)?);
    let (tick, base) = match found.femtoseconds_per_tick {
        Some(femtoseconds) if !counts_samples => (
            Tick::new(femtoseconds),
            TimeBase::Stamped(found.rate.map(SampleRate::period)),
        ),
        _ => (
            Tick::Sample(hints.samplerate.unwrap_or(SampleRate::NOMINAL)),
            TimeBase::Counted(hints.samplerate),
        ),
    };
    let header = Header {
        started: found.started,
        ..Header::new("vcd", found.channels, base, tokens.text.size())
    };
    Ok((
        header,
        VcdReader::new(tokens, found.codes, found.words, tick),
    ))
}

/// The line, keyword and words of the next `$keyword ... $end`.
fn declaration(tokens: &mut Tokens) -> Result<(u64, String, Vec<Vec<u8>>)> {
    const KEPT_WORDS: usize = 64;
    let cut =
        || CaptureError::new("the VCD is cut off before $enddefinitions, so it holds no levels");
    let first = tokens.next()?.ok_or_else(cut)?;
    let line = first.line;
    let keyword = decode(first.bytes).to_lowercase();
    if !keyword.starts_with('$') || keyword == "$end" {
        return Err(CaptureError::at(
            line,
            format!(
                "{} stands where a VCD declaration should",
                quote(first.bytes)
            ),
        ));
    }
    let mut words = Vec::new();
    loop {
        let word = tokens.next()?.ok_or_else(cut)?.bytes;
        if word.eq_ignore_ascii_case(b"$end") {
            return Ok((line, keyword, words));
        }
        let names_something = keyword == "$var" || keyword == "$scope";
        if names_something && word == b"$var" && words.len() > 2 {
            return Err(CaptureError::at(line, format!("{keyword} has no $end")));
        }
        if words.len() < KEPT_WORDS && word.len() <= limits::NAME_BYTES {
            words.push(word.to_vec());
        } else if names_something {
            return Err(CaptureError::at(
                line,
                format!("the name is over the limit of {} bytes", limits::NAME_BYTES),
            ));
        }
    }
}

/// Vivado's ILA claims picoseconds but numbers its samples; no simulation has events 1 ps apart from the start.
fn counts_by_one(body: &[u8]) -> bool {
    let times = body
        .split(u8::is_ascii_whitespace)
        .filter_map(|word| whole(word.strip_prefix(b"#")?));
    let times: Vec<u64> = times.take(256).collect();
    let close = times
        .windows(2)
        .filter(|pair| pair[1].wrapping_sub(pair[0]) < 500);
    // No ILA holds more samples, and a simulation of so many picoseconds holds no cycle.
    const DEEPEST_ILA: u64 = 1 << 17;
    2 * close.count() >= times.len() || times.iter().all(|time| *time <= DEEPEST_ILA)
}

impl Declarations {
    fn take(&mut self, keyword: &str, words: &[Vec<u8>]) -> Result<(), DeclarationError> {
        let text =
            |from: usize| decode(&words.get(from..).unwrap_or_default().join(&b' ')).into_owned();
        match keyword {
            "$var" => return self.declare(words, &text(3)),
            "$scope" if self.scopes.len() == limits::SCOPE_DEPTH => {
                return Err(DeclarationError::DeepScopes);
            }
            "$scope" => {
                let name = printable(&text(1));
                let path = match self.scopes.last() {
                    Some(outer) => format!("{outer}.{name}"),
                    None => name,
                };
                self.charge(path.len())?;
                self.scopes.push(path.into());
            }
            "$upscope" => {
                self.scopes.pop();
            }
            "$timescale" => {
                let scale = Decimal::prefix(text(0).as_bytes()).and_then(|(number, unit)| {
                    u64::try_from(number.scaled(TimeUnit::parse(unit)?.0 + 3)?).ok()
                });
                if scale.is_none_or(|scale| scale == 0) {
                    return Err(DeclarationError::NotATimeScale(quote(text(0))));
                }
                self.femtoseconds_per_tick = scale;
            }
            "$date" => {
                let date = text(0);
                let naive = DATE_FORMATS
                    .iter()
                    .find_map(|format| NaiveDateTime::parse_from_str(&date, format).ok());
                self.started = naive
                    .map(|date| date.and_utc().fixed_offset())
                    .or_else(|| wall_clock(date.as_bytes()));
            }
            "$version" => self.by_vivado = text(0).starts_with("Vivado"),
            // sigrok: "Acquisition with 7/8 channels at 8 MHz".
            "$comment" if self.rate.is_none() => {
                if let Some((_, rate)) = text(0).split_once("channels at ") {
                    self.rate = rate.parse().ok();
                }
            }
            _ => {}
        }
        Ok(())
    }

    /// Counts `bytes` of names against the limit.
    fn charge(&mut self, bytes: usize) -> Result<(), DeclarationError> {
        self.bytes += bytes + 16;
        if self.bytes > limits::DECLARATION_BYTES {
            return Err(DeclarationError::LongNames);
        }
        Ok(())
    }

    fn declare(&mut self, words: &[Vec<u8>], reference: &str) -> Result<(), DeclarationError> {
        let [kind, size, code, _, ..] = words else {
            return Err(DeclarationError::IncompleteVariable);
        };
        self.charge(code.len() + reference.len())?;
        let size = whole(size).ok_or_else(|| DeclarationError::NotAWidth(quote(size)))?;
        // Text packed into a wide register, as `norscope convert` may write the commands, is no bus.
        let is_text = reference.split([' ', '[']).next() == Some("command") && size > 32;
        let has_levels = !is_text
            && !WITHOUT_LEVELS
                .iter()
                .any(|name| kind.eq_ignore_ascii_case(name.as_bytes()));
        let width = match size {
            _ if !has_levels => 0,
            size if size <= limits::VECTOR_BITS as u64 => size as u32,
            _ => {
                return Err(DeclarationError::WideVector(quote(reference)));
            }
        };
        if self.channels.len() + width as usize > limits::CHANNELS {
            return Err(DeclarationError::ManyChannels);
        }
        let signal = match self.codes.get(code) {
            Some(alias) if alias.width == width => alias,
            Some(alias) if alias.width == 0 || width == 0 => return Ok(()),
            Some(_) => {
                return Err(DeclarationError::TwoWidths(quote(code)));
            }
            None => {
                let signal = self.words.add_signal(width);
                self.codes.insert(code, signal);
                signal
            }
        };
        self.add_channels(reference.strip_prefix('\\').unwrap_or(reference), signal);
        Ok(())
    }

    fn add_channels(&mut self, reference: &str, Signal { slot, width }: Signal) {
        let range = split_range(reference)
            .filter(|(_, left, right)| u64::from(left.abs_diff(*right)) + 1 == u64::from(width));
        let one_bit = reference
            .strip_suffix(']')
            .and_then(|rest| rest.rsplit_once('['))
            .and_then(|(label, line)| Some((label, line.parse().ok()?)));
        let (label, lowest, step) = match (range, one_bit) {
            (Some((label, left, right)), _) => {
                (label, Some(right), if left >= right { 1 } else { -1 })
            }
            (None, Some((label, line))) if width == 1 => (label, Some(line), 0),
            _ => (reference, (width > 1).then_some(0), 1),
        };
        let scope = self.scopes.last().cloned().unwrap_or_default();
        let wire = Channel {
            scope,
            ..Channel::new(label, ChannelSlot::packed(0))
        };
        self.channels.extend((0..width).map(|bit| Channel {
            line: lowest.map(|lowest| lowest + step * bit as i32),
            slot: ChannelSlot {
                word: slot.word + bit / 64,
                bit: slot.bit + (bit % 64) as u8,
            },
            ..wire.clone()
        }));
    }
}
