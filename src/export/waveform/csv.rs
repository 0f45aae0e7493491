//! Pin changes as a table with one row a change.
//!
//! As on an analyzer, an undriven line keeps its last level. Only where a cycle takes its value is it X or Z.

use std::io::{self, Write};

use super::{Layout, letter, seconds};
use crate::signal::{Change, Clock, Level, Pin, PinSet, Pins};

/// What undriven pins show before their first level.
const IDLE: Pins = {
    let high = PinSet::STROBES
        .with(Pin::RESET)
        .with(Pin::BYTE)
        .with(Pin::READY);
    Pins::new(high, PinSet::ALL)
};

pub struct CsvWriter<'a> {
    clock: Clock,
    out: &'a mut dyn Write,
    columns: Vec<Pin>,
    /// The address and data pins that are in use while BYTE# is low.
    byte_mode_pins: PinSet,
    last_row: Vec<u8>,
    /// The last level at which each pin was driven.
    held: Option<Pins>,
    /// The change that waits for the next to show whether a cycle ends on it.
    waiting: Option<Change>,
}

impl<'a> CsvWriter<'a> {
    pub fn new(layout: Layout, out: &'a mut dyn Write) -> io::Result<Self> {
        let columns = layout.pins_in_order();
        let names: Vec<_> = columns.iter().map(Pin::to_string).collect();
        let time = match layout.clock {
            Clock::Timed => "Time [s]",
            Clock::Samples => "Sample",
        };
        writeln!(out, "{time},{}", names.join(","))?;
        // BYTE# may be that of two chips, each with its low byte.
        let low_bytes = PinSet::from_data_mask(0x00FF_00FF);
        let byte_mode_pins = PinSet::ADDRESS.with(Pin::DQ15) | low_bytes;
        Ok(Self {
            clock: layout.clock,
            out,
            columns,
            byte_mode_pins,
            last_row: Vec::new(),
            held: None,
            waiting: None,
        })
    }

    pub fn change(&mut self, change: &Change) -> io::Result<()> {
        match self.waiting.replace(*change) {
            Some(row) => self.row(&row, Some(change)),
            None => Ok(()),
        }
    }

    pub fn finish(mut self) -> io::Result<()> {
        match self.waiting.take() {
            Some(row) => self.row(&row, None),
            None => Ok(()),
        }
    }

    fn row(&mut self, row: &Change, next: Option<&Change>) -> io::Result<()> {
        let pins = row.pins;
        let mut shown = self.held.unwrap_or(IDLE);
        shown.copy_from(pins, pins.known());
        // The pin is open-drain, with a pull-up.
        if pins.level(Pin::READY) == Level::Floating {
            shown.set(Pin::READY, Level::High);
        }
        let is_repeat =
            self.held == Some(shown) && !self.last_row.iter().any(|cell| b"XZ".contains(cell));
        self.held = Some(shown);

        match next {
            Some(next) if ends_cycle(pins, next.pins) => shown.copy_from(pins, self.bus_pins(pins)),
            Some(_) if is_repeat => return Ok(()),
            _ => {}
        }
        let time = match self.clock {
            Clock::Timed => seconds(row.time),
            Clock::Samples => (row.time.as_ps() / 1000).to_string(),
        };
        self.last_row.clear();
        self.last_row.extend(time.bytes());
        for pin in &self.columns {
            self.last_row.extend([b',', letter(shown.level(*pin))]);
        }
        self.last_row.push(b'\n');
        self.out.write_all(&self.last_row)
    }

    /// The pins from which a cycle takes its address and data.
    fn bus_pins(&self, pins: Pins) -> PinSet {
        if pins.is_low(Pin::BYTE) {
            self.byte_mode_pins
        } else {
            PinSet::ADDRESS | PinSet::DATA
        }
    }
}

/// Whether `pins` may be the last sample of a cycle.
fn ends_cycle(pins: Pins, next: Pins) -> bool {
    let selected = !pins.is_high(Pin::CE);
    let strobed = pins.is_low(Pin::OE) || pins.is_low(Pin::WE);
    let mut framing = PinSet::STROBES | PinSet::ADDRESS;
    if pins.is_low(Pin::BYTE) {
        framing = framing.with(Pin::DQ15);
    }
    selected && strobed && pins.moved(next).intersects(framing)
}
