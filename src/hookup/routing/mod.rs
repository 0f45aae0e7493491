//! Turns a reader's levels into changes of the chip's pins, as a [`Plan`] lays down.

mod glue;
mod router;
mod word;

use std::mem;

pub use router::Router;

use super::PinRole;
use super::plan::{PinSource, Plan};
use crate::capture::{
    CaptureError, Channel, ChannelReader, Header, LevelWord, PlainRow, Sink, Stream,
};
use crate::signal::{Change, PinSet, Pins, Time};
use glue::Glue;

pub struct PinStream<R> {
    name: String,
    reader: R,
    sink: PinSink,
    warnings: Vec<String>,
    ended: bool,
}

impl<R> PinStream<R> {
    pub fn new(name: String, header: Header, reader: R, plan: &Plan) -> Self {
        let sink = PinSink::new(&header.channels, plan);
        Self {
            name,
            reader,
            sink,
            warnings: [header.warnings, plan.warnings.clone()].concat(),
            ended: false,
        }
    }
}

impl<R: ChannelReader + Send> Stream<Change> for PinStream<R> {
    fn fill(&mut self, out: &mut Vec<Change>) -> Result<bool, CaptureError> {
        if self.ended {
            return Ok(false);
        }
        mem::swap(out, &mut self.sink.changes);
        let result = self.reader.pump(&mut self.sink);
        let goes_on = result
            .as_ref()
            .map_or_else(|error| error.pause().is_some(), |more| *more);
        if !goes_on {
            self.sink.finish();
            self.ended = true;
        }
        mem::swap(out, &mut self.sink.changes);
        result.map_err(|error| error.in_file(&self.name))
    }

    fn position(&self) -> u64 {
        self.reader.position()
    }

    fn unfinished(&self) -> Option<Change> {
        let sink = &self.sink;
        let probed = sink.main.levels();
        let main = sink
            .glue
            .clone()
            .map_or(probed, |mut glue| glue.apply(probed));
        let upper_data = sink
            .upper_data
            .as_ref()
            .map_or(LevelWord::UNKNOWN, Gatherer::levels);
        Some(Change {
            time: sink.now?,
            pins: word::to_pins(main, upper_data),
        })
    }

    fn take_warnings(&mut self) -> Vec<String> {
        self.warnings.append(&mut self.reader.take_warnings());
        mem::take(&mut self.warnings)
    }
}

/// The channels of one word of pins.
#[derive(Default)]
struct Gatherer {
    router: Router,
    inverted: u64,
}

impl Gatherer {
    fn connect(&mut self, feed: PinSource, bit: u64, channels: &[Channel]) {
        match feed {
            PinSource::Tied { high: true } => self.router.levels.merge(LevelWord::HIGH, bit),
            PinSource::Tied { high: false } => self.router.levels.merge(LevelWord::LOW, bit),
            PinSource::Channel { index, inverted } => {
                self.router.connect(channels[index].slot, bit);
                if inverted {
                    self.inverted |= bit;
                }
            }
        }
    }

    /// Out of line, so that the readers' loops stay small for the captures that have no such pins.
    #[cold]
    #[inline(never)]
    fn set_rarely(&mut self, word: usize, levels: LevelWord) {
        self.router.set(word, levels);
    }

    /// Inversion leaves x and z alone.
    #[inline]
    fn levels(&self) -> LevelWord {
        let LevelWord { value, known } = self.router.levels;
        LevelWord {
            value: value ^ (self.inverted & known),
            known,
        }
    }
}

struct PinSink {
    main: Gatherer,
    first_word: router::ByteRoutes,
    upper_data: Option<Gatherer>,
    glue: Option<Glue>,
    /// The instant whose levels are being gathered.
    now: Option<Time>,
    /// The two words at the last change.
    last_main: LevelWord,
    last_upper_data: LevelWord,
    changes: Vec<Change>,
}

impl PinSink {
    fn new(channels: &[Channel], plan: &Plan) -> Self {
        let mut main = Gatherer::default();
        let mut upper_data: Option<Gatherer> = None;
        for (&role, &feed) in &plan.feeds {
            match role {
                PinRole::Pin(pin) if word::UPPER_DATA.contains(pin) => {
                    let bit = PinSet::of(pin).data_mask().into();
                    upper_data
                        .get_or_insert_default()
                        .connect(feed, bit, channels);
                }
                _ => main.connect(feed, word::bit_of(role), channels),
            }
        }
        Self {
            first_word: main.router.first_word(),
            main,
            upper_data,
            glue: Glue::new(plan),
            now: None,
            // The word has bits that no pin drives, so the first state always differs from this.
            last_main: LevelWord::HIGH,
            last_upper_data: LevelWord::UNKNOWN,
            changes: Vec::new(),
        }
    }

    /// Takes over the gathered levels, and says whether any has changed.
    #[inline(always)]
    fn settle(&mut self) -> bool {
        let mut main = self.main.levels();
        if let Some(glue) = &mut self.glue {
            main = glue.apply(main);
        }
        let mut changed = main != self.last_main;
        self.last_main = main;
        if let Some(upper_data) = &self.upper_data {
            changed |= upper_data.levels() != self.last_upper_data;
            self.last_upper_data = upper_data.levels();
        }
        changed
    }

    #[inline(always)]
    fn push_change(&mut self, time: Time) {
        let pins = word::to_pins(self.last_main, self.last_upper_data);
        self.changes.push(Change { time, pins });
    }

    /// Rows that follow one at `now`, with no logic between the probes and the pins. Only values can change.
    #[inline(never)]
    fn further_rows(&mut self, mut now: Time, rows: &[PlainRow]) {
        let LevelWord { value, known } = self.main.router.levels;
        let routes = &self.first_word;
        let inverted = self.main.inverted & known;
        let fixed = (value & !routes.targets) ^ inverted;
        let mut levels = value ^ inverted;
        let pins = |value| word::to_pins(LevelWord { value, known }, LevelWord::UNKNOWN);
        let first = self.changes.len();
        let mut last = self.last_main.value;
        let mut has_repeats = false;
        // Nearly always each row is a change. Adding them all at once is quicker than asking of each.
        self.changes.extend(rows.iter().map(|row| {
            has_repeats |= (row.time == now) | (levels == last);
            last = mem::replace(&mut levels, routes.route(row.levels) ^ fixed);
            Change {
                time: mem::replace(&mut now, row.time),
                pins: pins(last),
            }
        }));
        if has_repeats {
            let before = pins(self.last_main.value);
            last = word::bits_of(drop_repeats(&mut self.changes, first, before, now).value());
        }
        self.main.router.levels.value = levels ^ inverted;
        self.last_main.value = last;
        self.now = Some(now);
    }

    /// The last instant marks the end of the capture, even if nothing changes in it.
    fn finish(&mut self) {
        if let Some(time) = self.now.take() {
            self.settle();
            self.push_change(time);
        }
    }
}

/// From `first` on, keeps the last change of each instant, if it changes anything. Returns the pins after them.
fn drop_repeats(changes: &mut Vec<Change>, first: usize, mut pins: Pins, next_time: Time) -> Pins {
    let mut kept = first;
    for index in first..changes.len() {
        let change = changes[index];
        let until = changes.get(index + 1).map_or(next_time, |next| next.time);
        if change.time != until && change.pins != pins {
            pins = change.pins;
            changes[kept] = change;
            kept += 1;
        }
    }
    changes.truncate(kept);
    pins
}

impl Sink for PinSink {
    #[inline(always)]
    fn at(&mut self, next: Time) {
        if let Some(time) = self.now.replace(next)
            && time != next
            && self.settle()
        {
            self.push_change(time);
        }
    }

    #[inline(always)]
    fn set(&mut self, word: usize, levels: LevelWord) {
        self.main.router.set(word, levels);
        if let Some(upper_data) = &mut self.upper_data {
            upper_data.set_rarely(word, levels);
        }
    }

    fn rows(&mut self, rows: &[PlainRow]) {
        let is_direct = self.glue.is_none() && self.upper_data.is_none();
        for (n, row) in rows.iter().enumerate() {
            self.at(row.time);
            self.set(0, LevelWord::exact(row.levels));
            if is_direct && self.main.router.levels.known == self.last_main.known {
                return self.further_rows(row.time, &rows[n + 1..]);
            }
        }
    }
}
