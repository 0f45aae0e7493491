//! Draws edges for cycles that came from a list and have none.

use super::Shape;
use crate::part::Grade;
use crate::signal::{Change, Cycle, Lanes, Level, Pin, PinSet, Pins, Time};

#[derive(Clone, Debug)]
pub struct Sketch {
    lines: PinSet,
    /// How long each strobe is low.
    strobe: Time,
    levels: Pins,
    /// When the bus is free again; none before the first cycle.
    free: Option<Time>,
}

impl Sketch {
    /// Far enough apart for the coarse grid of the drawing to meet every limit.
    const MARGIN: Time = Time::ns(20);

    pub fn new(grade: Option<&Grade>, address_bits: u32, lanes: Lanes) -> Self {
        let lines = PinSet::address_lines(address_bits) | lanes.data_pins() | PinSet::STROBES;
        let mut levels = Pins::default();
        levels.set_all(lines, Level::Low);
        levels.set_all(PinSet::STROBES, Level::High);
        Self {
            lines,
            strobe: Shape::new(grade).access + Self::MARGIN,
            levels,
            free: None,
        }
    }

    pub fn pins(&self) -> PinSet {
        self.lines
    }

    /// From one cycle to the next, when they are drawn back to back.
    pub fn pitch(&self) -> Time {
        self.strobe + Self::MARGIN * 3
    }

    /// Where the strobe is low for a cycle drawn `at` a time.
    pub fn strobe_span(&self, at: Time) -> (Time, Time) {
        (at, at + self.strobe)
    }

    /// The strobe falls `at` that time, or as soon after it as the cycle before allows.
    pub fn draw(&mut self, cycle: &Cycle, at: Time) -> Vec<Change> {
        let at = self.free.map_or(at, |free| at.max(free));
        let mut changes = Vec::with_capacity(4);
        if self.free.is_none() {
            changes.push(Change {
                time: at - Self::MARGIN * 2,
                pins: self.levels,
            });
        }
        self.free = Some(at + self.pitch());
        let strobe = if cycle.is_write() { Pin::WE } else { Pin::OE };
        self.levels
            .set_address(self.lines & PinSet::ADDRESS, cycle.addr);
        self.levels.set(Pin::CE, Level::Low);
        changes.push(Change {
            time: at - Self::MARGIN,
            pins: self.levels,
        });
        self.levels.set_data(self.lines & PinSet::DATA, cycle.data);
        self.levels.set(strobe, Level::Low);
        changes.push(Change {
            time: at,
            pins: self.levels,
        });
        self.levels
            .set_all(PinSet::of(strobe).with(Pin::CE), Level::High);
        changes.push(Change {
            time: at + self.strobe,
            pins: self.levels,
        });
        changes
    }
}
