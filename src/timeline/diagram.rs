//! What a timing diagram needs to know of a timeline, on screen or in a picture.

use std::ops::Range;

use super::Timeline;
use crate::bus::Wiring;
use crate::follow::Role;
use crate::signal::{Bits, Param, Pin, PinSet, Pins, Spike, Time};

/// How many of the first cycles give the usual times.
const SAMPLED: usize = 33;

/// Cycles that one bracket spans: a command's own, or its polls.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Stretch {
    pub command: usize,
    pub is_wait: bool,
}

/// Lines that are drawn as one value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Bus {
    Address,
    Data,
}

impl Bus {
    pub const fn name(self) -> &'static str {
        match self {
            Self::Address => "A",
            Self::Data => "DQ",
        }
    }
}

impl Timeline {
    /// A cycle list has no pins, so those that every cycle needs are drawn.
    pub fn drawn_pins(&self) -> PinSet {
        let sketched = self.sketch.as_ref().map(|sketch| sketch.pins());
        sketched.or(self.setup.probed).unwrap_or(PinSet::NONE)
    }

    fn drawn_wiring(&self) -> Wiring {
        Wiring {
            a_minus_1: self
                .setup
                .wiring
                .a_minus_1
                .filter(|_| self.sketch.is_none()),
            ..self.setup.wiring
        }
    }

    /// The pins that make up a bus at some levels, which include BYTE#.
    pub fn bus_pins(&self, bus: Bus, levels: Pins) -> PinSet {
        let wiring = self.drawn_wiring();
        let width = wiring.width_at(levels);
        self.drawn_pins()
            & match bus {
                Bus::Address => wiring.address_pins(width),
                Bus::Data => wiring.lanes.with_chip(width).data_pins(),
            }
    }

    /// In hex.
    pub fn bus_value(&self, bus: Bus, levels: Pins) -> String {
        let wiring = self.drawn_wiring();
        let width = wiring.width_at(levels);
        match bus {
            Bus::Address => self.setup.addr(wiring.address(levels, width)),
            Bus::Data => levels
                .data()
                .hex(wiring.lanes.with_chip(width).bus().bits()),
        }
    }

    /// The single lines of a bus, from the lowest up.
    pub fn bus_lines(&self, bus: Bus) -> Vec<Pin> {
        let pins = self.bus_pins(bus, Pins::default());
        let is_lowest =
            |pin: &Pin| bus == Bus::Address && Some(*pin) == self.drawn_wiring().a_minus_1;
        let mut lines: Vec<_> = pins.iter().collect();
        lines.sort_by_key(|pin| !is_lowest(pin));
        lines
    }

    pub fn stretch_of(&self, cycle: usize) -> Option<Stretch> {
        let is_wait = matches!(
            self.note(cycle)?.role,
            Role::Status | Role::Finished | Role::ReadBack
        );
        Some(Stretch {
            command: self.command_at(cycle)?,
            is_wait,
        })
    }

    pub fn spikes(&self, cycles: Range<usize>) -> impl Iterator<Item = Spike> + '_ {
        self.recording().events.spikes(cycles)
    }

    /// The strobe under which a broken time of a cycle is marked.
    pub fn strobe_of(&self, param: Param, cycle: usize) -> Pin {
        match param {
            Param::Cp | Param::Cph | Param::DsByCe | Param::Ce => Pin::CE,
            _ if self.cycle(cycle).is_some_and(|cycle| cycle.is_write()) => Pin::WE,
            _ => Pin::OE,
        }
    }

    pub fn usual_strobe(&self) -> Option<Time> {
        let spans = (0..SAMPLED).filter_map(|index| self.wave_span(index));
        among_shortest(spans.map(|(start, end)| end - start))
    }

    /// How long each digit of an address may take, if cycles that follow each other at once are to show them all.
    pub fn time_per_digit(&self) -> Option<Time> {
        let starts = || (0..SAMPLED).filter_map(|index| Some(self.wave_span(index)?.0));
        let pitch = among_shortest(starts().zip(starts().skip(1)).map(|(one, next)| next - one))?;
        // Its two ends take a place each, and one is lost to rounding.
        Some(pitch / (self.setup.addr(Bits::exact(0)).len() as i64 + 3))
    }
}

fn among_shortest(times: impl Iterator<Item = Time>) -> Option<Time> {
    let mut times: Vec<_> = times.collect();
    times.sort_unstable();
    times.get(times.len() / 3).copied()
}
