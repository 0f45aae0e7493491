//! Pin changes as VCD or CSV.

mod csv;
mod vcd;

use std::io::{self, Write};
use std::ops::RangeInclusive;
use std::path::Path;

use crate::bus::Sketch;
use crate::chip::Kind;
use crate::files::ExportError;
use crate::follow::{Outcome, Record, Setup};
use crate::signal::{Change, Clock, Level, Pin, PinSet, Time};
use crate::timeline::Timeline;
use csv::CsvWriter;
use vcd::VcdWriter;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum WaveFormat {
    Csv,
    Vcd,
}

impl WaveFormat {
    pub fn of(path: &Path) -> Result<Self, ExportError> {
        let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
        match extension.to_str() {
            Some("csv") => Ok(Self::Csv),
            Some("vcd") => Ok(Self::Vcd),
            _ => Err(ExportError::new(
                path,
                "a capture's name ends in .csv or .vcd",
            )),
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Layout {
    pub format: WaveFormat,
    pub pins: PinSet,
    pub clock: Clock,
    /// A power of ten that divides every time.
    pub unit: Time,
    /// Taken from every time, since a VCD has no negative ones.
    pub origin: Time,
    pub has_commands: bool,
}

/// With nine decimals, or twelve where that is too few.
pub fn seconds(time: Time) -> String {
    let sign = if time < Time::ZERO { "-" } else { "" };
    let ps = time.as_ps().unsigned_abs();
    let whole = ps / 1_000_000_000_000;
    let fraction = ps % 1_000_000_000_000;
    if fraction.is_multiple_of(1000) {
        format!("{sign}{whole}.{:09}", fraction / 1000)
    } else {
        format!("{sign}{whole}.{fraction:012}")
    }
}

impl Layout {
    /// For the changes that a simulated bench records.
    pub fn of_simulation(format: WaveFormat, pins: PinSet) -> Self {
        Self {
            format,
            pins,
            clock: Clock::Timed,
            unit: Time::ns(1),
            origin: Time::ZERO,
            has_commands: false,
        }
    }

    /// The address lines, the data lines, then the control pins.
    fn pins_in_order(&self) -> Vec<Pin> {
        let controls = PinSet::STROBES | PinSet::SIDEBAND;
        [PinSet::ADDRESS, PinSet::DATA, controls]
            .into_iter()
            .flat_map(|group| (self.pins & group).iter())
            .collect()
    }
}

pub struct WaveWriter<'a>(FormatWriter<'a>);

enum FormatWriter<'a> {
    Csv(CsvWriter<'a>),
    Vcd(VcdWriter<'a>),
}

impl<'a> WaveWriter<'a> {
    /// Writes the header.
    pub fn new(layout: Layout, out: &'a mut dyn Write) -> io::Result<Self> {
        Ok(Self(match layout.format {
            WaveFormat::Csv => FormatWriter::Csv(CsvWriter::new(layout, out)?),
            WaveFormat::Vcd => FormatWriter::Vcd(VcdWriter::new(layout, out)?),
        }))
    }

    pub fn change(&mut self, change: &Change) -> io::Result<()> {
        match &mut self.0 {
            FormatWriter::Csv(writer) => writer.change(change),
            FormatWriter::Vcd(writer) => writer.change(change),
        }
    }

    /// A CSV has no place for commands.
    fn command(&mut self, time: Time, label: &str) -> io::Result<()> {
        match &mut self.0 {
            FormatWriter::Csv(_) => Ok(()),
            FormatWriter::Vcd(writer) => writer.command(time, label),
        }
    }

    pub fn finish(self) -> io::Result<()> {
        match self.0 {
            FormatWriter::Csv(writer) => writer.finish(),
            FormatWriter::Vcd(_) => Ok(()),
        }
    }
}

fn letter(level: Level) -> u8 {
    match level {
        Level::Low => b'0',
        Level::High => b'1',
        Level::Unknown => b'X',
        Level::Floating => b'Z',
    }
}

fn label(setup: &Setup, record: &Record) -> String {
    let mut words = vec![record.kind.name().to_owned()];
    if record.kind.is_program() {
        words.push(format!(
            "{}={}",
            setup.addr(record.addr),
            record.data.hex_data(record.width)
        ));
    }
    if let Some(erase) = record.erase()
        && record.kind == Kind::SectorErase
    {
        words.extend(erase.addrs.iter().map(|addr| setup.addr(*addr)));
    }
    if record.outcome != Outcome::Done {
        words.push(record.outcome.name().to_owned());
    }
    words.join(":")
}

/// Writes the `cycles` of a capture, or all of it. A cycle list gets edges of legal timing.
pub fn write_timeline(
    timeline: &Timeline,
    format: WaveFormat,
    cycles: Option<RangeInclusive<usize>>,
    out: &mut dyn Write,
) -> io::Result<()> {
    let setup = &*timeline.setup;
    let cycles = cycles.unwrap_or(timeline.first_cycle()..=usize::MAX);
    let mut layout = Layout {
        format,
        pins: PinSet::NONE,
        clock: Clock::Timed,
        unit: Time::ns(1),
        origin: Time::ZERO,
        has_commands: true,
    };
    let changes: Box<dyn Iterator<Item = Change>> = match setup.probed {
        Some(probed) => {
            layout.pins = probed;
            layout.clock = setup.clock;
            layout.unit = timeline.waves.unit();
            Box::new(recorded_changes(timeline, &cycles))
        }
        None => {
            let mut sketch = Sketch::new(setup.device.limits(), setup.address_bits, setup.lanes());
            layout.pins = sketch.pins();
            let listed = cycles.clone().map_while(|index| timeline.cycle(index));
            Box::new(listed.flat_map(move |cycle| sketch.draw(&cycle, cycle.start)))
        }
    };
    let mut changes = changes.peekable();
    if let Some(first) = changes.peek() {
        layout.origin = first.time.min(Time::ZERO);
    }
    let mut writer = WaveWriter::new(layout, out)?;

    let is_drawn = setup.probed.is_none();
    let is_shown = |record: &&Record| {
        format == WaveFormat::Vcd && cycles.contains(&(record.first_cycle as usize))
    };
    let mut commands = timeline.commands.iter().filter(is_shown).peekable();
    let mut shown_until = None;
    let mut cycles_begun = *cycles.start() as u64;
    for change in changes {
        writer.change(&change)?;
        let pins = change.pins;
        if pins.is_low(Pin::CE) && pins.is_high(Pin::OE) && pins.is_high(Pin::WE) {
            cycles_begun += 1;
        }
        // Drawn cycles may have been moved apart, so they are counted rather than timed.
        let has_begun = |record: &&Record| {
            if is_drawn {
                record.first_cycle < cycles_begun
            } else {
                record.start <= change.time
            }
        };
        while let Some(record) = commands.next_if(has_begun) {
            writer.command(change.time, &label(setup, record))?;
            if !is_drawn {
                shown_until = shown_until.max(Some(record.end));
            }
        }
        if shown_until.is_some_and(|end| end < change.time) {
            shown_until = None;
            writer.command(change.time, "-")?;
        }
    }
    writer.finish()
}

/// From the end of the cycle before `cycles` to the start of the one after them.
fn recorded_changes<'a>(
    timeline: &'a Timeline,
    cycles: &RangeInclusive<usize>,
) -> impl Iterator<Item = Change> + use<'a> {
    let before = cycles
        .start()
        .checked_sub(1)
        .and_then(|index| timeline.cycle(index));
    let after = timeline.cycle(cycles.end().saturating_add(1));
    let from = before.map_or(Time::MIN, |cycle| cycle.end);
    let until = after.map_or(Time::MAX, |cycle| cycle.start);
    let waves = &timeline.waves;
    waves
        .from(waves.index_at(from))
        .take_while(move |change| change.time < until)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::capture::Input;
    use crate::hookup::{self, Body, ReadOptions};
    use crate::signal::Pins;

    fn read_back(format: WaveFormat, changes: &[Change]) -> Vec<Change> {
        let layout = Layout {
            format,
            pins: PinSet::ALL,
            clock: Clock::Timed,
            unit: Time::ns(1),
            origin: Time::ZERO,
            has_commands: true,
        };
        let mut bytes = Vec::new();
        let mut writer = WaveWriter::new(layout, &mut bytes).unwrap();
        for change in changes {
            writer.change(change).unwrap();
        }
        writer.finish().unwrap();

        let input = Input::Memory {
            name: "written".into(),
            bytes: bytes.into(),
        };
        let capture = hookup::open(&input, &ReadOptions::default()).unwrap();
        assert_eq!(capture.description.probed, PinSet::ALL);
        let mut read = Vec::new();
        if let Body::Pins(mut stream) = capture.body {
            while stream.fill(&mut read).unwrap() {}
        }
        read
    }

    #[test]
    fn every_pin_of_a_32_bit_bus_is_read_back() {
        let one_high = |(pin, ns): (Pin, i64)| Change {
            time: Time::ns(10 * ns),
            pins: Pins::new(PinSet::of(pin), PinSet::ALL),
        };
        let changes: Vec<_> = Pin::all().zip(0..).map(one_high).collect();
        assert_eq!(read_back(WaveFormat::Csv, &changes), changes);
        assert_eq!(read_back(WaveFormat::Vcd, &changes), changes);
    }
}
