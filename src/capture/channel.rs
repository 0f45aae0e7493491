//! What every reader of pin levels has in common: named channels, whose levels it pushes into a sink.

use std::sync::Arc;

use chrono::{DateTime, FixedOffset};

use super::SampleRate;
use super::error::Result;
use crate::files::printable;
use crate::signal::{Clock, Time};

/// The levels of up to 64 channels, a bit each. A bit that is not known is `z` if it is set, and otherwise `x`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct LevelWord {
    pub value: u64,
    pub known: u64,
}

impl LevelWord {
    pub const LOW: Self = Self::exact(0);
    pub const HIGH: Self = Self::exact(u64::MAX);
    pub const UNKNOWN: Self = Self { value: 0, known: 0 };
    pub const FLOATING: Self = Self {
        value: u64::MAX,
        known: 0,
    };

    pub const fn exact(value: u64) -> Self {
        Self {
            value,
            known: u64::MAX,
        }
    }

    /// Replaces the bits in `mask` with those of `other`.
    #[inline]
    pub fn merge(&mut self, other: Self, mask: u64) {
        self.value = self.value & !mask | other.value & mask;
        self.known = self.known & !mask | other.known & mask;
    }

    #[inline]
    pub fn rotated(self, left: u32) -> Self {
        Self {
            value: self.value.rotate_left(left),
            known: self.known.rotate_left(left),
        }
    }
}

/// Where a channel's level is delivered. Aliases of one signal share a slot.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ChannelSlot {
    pub word: u32,
    pub bit: u8,
}

impl ChannelSlot {
    /// The slot of channel `index` when channels fill words in order.
    pub const fn packed(index: usize) -> Self {
        Self {
            word: (index / 64) as u32,
            bit: (index % 64) as u8,
        }
    }
}

#[derive(Clone, Debug)]
pub struct Channel {
    /// The VCD scope, with dots between its levels; otherwise empty.
    pub scope: Arc<str>,
    /// The name of the wire, or of the bus that it belongs to.
    pub label: Arc<str>,
    /// Its number within that bus.
    pub line: Option<i32>,
    pub slot: ChannelSlot,
}

impl Channel {
    pub fn new(name: &str, slot: ChannelSlot) -> Self {
        Self {
            scope: Arc::default(),
            label: printable(name.trim()).into(),
            line: None,
            slot,
        }
    }

    pub fn unnamed(index: usize) -> Self {
        Self::new(&format!("Channel {index}"), ChannelSlot::packed(index))
    }

    pub fn name(&self) -> String {
        match self.line {
            Some(line) => format!("{}[{line}]", self.label),
            None => self.label.to_string(),
        }
    }

    pub fn scoped_name(&self) -> String {
        if self.scope.is_empty() {
            self.name()
        } else {
            format!("{}.{}", self.scope, self.name())
        }
    }
}

/// Splits `data[15:0]`, `data[15..0]`, `data(15 downto 0)` or `data<15:0>` into the name and the two numbers.
pub fn split_range(name: &str) -> Option<(&str, i32, i32)> {
    let (label, range) = name
        .trim_end()
        .strip_suffix([']', ')', '>'])?
        .rsplit_once(['[', '(', '<'])?;
    let (left, right) = [":", "..", "downto"]
        .iter()
        .find_map(|between| range.split_once(between))?;
    Some((
        label.trim_end(),
        left.trim().parse().ok()?,
        right.trim().parse().ok()?,
    ))
}

/// An instant of a capture whose channels fit one word, with each of them high or low.
#[derive(Clone, Copy, Debug, Default)]
pub struct PlainRow {
    pub time: Time,
    pub levels: u64,
}

/// How many plain rows a reader gathers for one call. They stay in the processor's first cache.
pub const PLAIN_ROWS: usize = 128;

/// Takes a reader's levels. Each level holds until it is set again.
pub trait Sink {
    /// Starts the instant that the following levels belong to. Times never decrease.
    fn at(&mut self, time: Time);

    fn set(&mut self, word: usize, levels: LevelWord);

    /// Takes several instants at once, which spares a fast reader most of the work of a call.
    fn rows(&mut self, rows: &[PlainRow]) {
        for row in rows {
            self.at(row.time);
            self.set(0, LevelWord::exact(row.levels));
        }
    }
}

pub trait ChannelReader {
    /// Pushes a batch of rows; false at the end of the file.
    fn pump(&mut self, sink: &mut impl Sink) -> Result<bool>;

    fn position(&self) -> u64;

    fn take_warnings(&mut self) -> Vec<String>;
}

/// How the times of a file come about.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TimeBase {
    /// Time stamps, with the sample period if it is known.
    Stamped(Option<Time>),
    /// Sample numbers, with the rate if it is known.
    Counted(Option<SampleRate>),
}

impl TimeBase {
    pub fn clock(self) -> Clock {
        if self == Self::Counted(None) {
            Clock::Samples
        } else {
            Clock::Timed
        }
    }

    pub fn period(self) -> Option<Time> {
        match self {
            Self::Stamped(period) => period,
            Self::Counted(rate) => rate.map(SampleRate::period),
        }
    }
}

/// What the start of a file says.
#[derive(Clone, Debug)]
pub struct Header {
    pub format: &'static str,
    pub channels: Vec<Channel>,
    pub time_base: TimeBase,
    pub started: Option<DateTime<FixedOffset>>,
    /// The total that the reader's position counts up to.
    pub size: Option<u64>,
    pub warnings: Vec<String>,
}

impl Header {
    pub fn new(
        format: &'static str,
        channels: Vec<Channel>,
        time_base: TimeBase,
        size: Option<u64>,
    ) -> Self {
        Self {
            format,
            channels,
            time_base,
            started: None,
            size,
            warnings: Vec::new(),
        }
    }
}

pub const BEYOND_TIME_LIMIT: &str = "the time is beyond the limit of 106 days";
