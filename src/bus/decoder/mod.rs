//! Turns pin changes into cycles, measuring their AC times on the way.

mod access;
mod plain;
mod read;
#[cfg(test)]
mod tests;
mod unstrobed;
mod write;

use std::ops::Range;

use enumset::EnumSet;

use super::meter::{Meter, UNSEEN};
use super::{GLITCH, Wiring, Worst};
use crate::part::Grade;
use crate::signal::{
    Bits, Breach, Change, Clock, Cycle, Event, Level, Measurement, Op, Param, Pin, PinSet, Pins,
    Strobe, Time, Width,
};
use access::AccessTime;
use read::ReadPulse;
use unstrobed::{Held, UnstrobedWatch};
use write::{Hold, WritePulse};

const READ_STROBES: PinSet = PinSet::STROBES.without(Pin::WE);
const WRITE_STROBES: PinSet = PinSet::STROBES.without(Pin::OE);

/// How long after CE# has fallen BYTE# may still change (tELFL).
const BYTE_LAG: Time = Time::ns(5);

/// When each thing last happened.
#[derive(Clone, Copy, Debug)]
struct Edges {
    ce: Time,
    oe: Time,
    we: Time,
    address: Time,
    data: Time,
    write_start: Time,
    write_end: Time,
    read_address: Time,
    cycle_end: Time,
    reset_fell: Time,
    reset_rose: Time,
    /// Until the next read has ended.
    byte_rose: Time,
}

impl Edges {
    const NONE: Self = Self {
        ce: UNSEEN,
        oe: UNSEEN,
        we: UNSEEN,
        address: UNSEEN,
        data: UNSEEN,
        write_start: UNSEEN,
        write_end: UNSEEN,
        read_address: UNSEEN,
        cycle_end: UNSEEN,
        reset_fell: UNSEEN,
        reset_rose: UNSEEN,
        byte_rose: UNSEEN,
    };
}

/// With a tag of its own, which is quicker to test than one that is packed into a pulse.
#[derive(Clone, Copy, Debug)]
#[repr(u8)]
enum BusPhase {
    Idle,
    Writing(WritePulse),
    Reading(ReadPulse),
}

#[derive(Clone, Debug)]
pub struct Decoder {
    wiring: Wiring,
    /// The one that BYTE# selects now.
    width: Width,
    data_mask: u32,
    address_pins: PinSet,
    /// A write's address counts at the end of its pulse.
    latches_late: bool,
    access: AccessTime,
    period: Time,
    /// An address that settles this soon after the strobe is in time, as far as the probes can tell.
    skew: Time,
    /// Zero without a time base.
    glitch: Time,
    meter: Meter,
    last: Option<Change>,
    edges: Edges,
    phase: BusPhase,
    /// The hold times of the last write that have not ended yet.
    holding: EnumSet<Hold>,
    unstrobed: UnstrobedWatch,
}

impl Decoder {
    pub fn new(wiring: Wiring, grade: Option<&Grade>, clock: Clock, period: Time) -> Self {
        let width = wiring.lanes.chip();
        let timed = clock == Clock::Timed;
        Self {
            wiring,
            width,
            data_mask: wiring.lanes.data_pins().data_mask(),
            latches_late: false,
            address_pins: wiring.address_pins(width),
            access: AccessTime::new(grade, clock, period),
            period,
            skew: Time::ZERO,
            glitch: if timed { GLITCH } else { Time::ZERO },
            meter: Meter::new(grade, clock, period),
            last: None,
            edges: Edges::NONE,
            phase: BusPhase::Idle,
            holding: EnumSet::empty(),
            unstrobed: UnstrobedWatch::new(),
        }
    }

    pub fn allowing_skew(self, skew: Time) -> Self {
        // A channel that is late at all shows up to a whole sample late.
        let skew = if skew > Time::ZERO {
            skew.max(self.period + self.period / 2)
        } else {
            skew
        };
        Self { skew, ..self }
    }

    pub fn latching_late(self, latches_late: bool) -> Self {
        Self {
            latches_late,
            ..self
        }
    }

    pub fn worst(&self) -> &Worst {
        &self.meter.worst
    }

    /// The time of the latest change.
    pub fn now(&self) -> Option<Time> {
        self.last.map(|change| change.time)
    }

    /// Every AC measurement in a short run of changes.
    pub fn measure_all(mut self, changes: &[Change]) -> Vec<Measurement> {
        self.meter.log = Some(Vec::new());
        self.decode(changes, &mut Vec::new());
        self.meter.log.unwrap_or_default()
    }

    /// Takes the next changes of the capture, and appends the events that they complete.
    pub fn decode(&mut self, changes: &[Change], out: &mut Vec<Event>) {
        let Some(first) = changes.first() else {
            return;
        };
        match self.last {
            Some(last) => self.step_through(&[last, *first], out),
            None => self.begin(first, out),
        }
        self.step_through(changes, out);
        self.last = changes.last().copied();
    }

    fn begin(&mut self, first: &Change, out: &mut Vec<Event>) {
        // A capture that begins busy or in reset says so with an event.
        let mut before = first.pins;
        before.set_all(PinSet::SIDEBAND, Level::High);
        self.follow_sideband(&before, first, out);
        self.edges.reset_fell = UNSEEN;
        self.open_cycle(first, PinSet::NONE, false, out);
    }

    /// The first of the changes has been taken already.
    fn step_through(&mut self, mut changes: &[Change], out: &mut Vec<Event>) {
        while changes.len() > 1 {
            changes = match self.phase {
                BusPhase::Idle => self.pass_plain_cycles(changes, out),
                _ => self.follow_pulse(changes, out),
            };
        }
    }

    /// Takes the changes after the first until the open pulse ends. Returns the last one taken, and the rest.
    #[inline(never)]
    fn follow_pulse<'a>(
        &mut self,
        mut changes: &'a [Change],
        out: &mut Vec<Event>,
    ) -> &'a [Change] {
        // Held apart from `self`, the pulse can be changed where it lies.
        let mut phase = self.phase;
        while let [last, change, ..] = changes {
            if self.unstrobed.cares_for(last.pins) {
                self.watch_unstrobed(last, out);
            }
            changes = &changes[1..];
            let goes_on = match &mut phase {
                BusPhase::Idle => false,
                BusPhase::Writing(pulse) => self.continue_write(pulse, last, change, out),
                BusPhase::Reading(pulse) => {
                    low_strobes(change.pins) == READ_STROBES && !self.moves_address(last, change)
                        || self.continue_read(pulse, last, change, out)
                }
            };
            if !goes_on {
                self.phase = BusPhase::Idle;
            }
            let moved = self.note_change(last, change, out);
            if !goes_on {
                let write_ended = matches!(phase, BusPhase::Writing(_));
                self.open_cycle(change, moved, write_ended, out);
                return changes;
            }
        }
        self.phase = phase;
        changes
    }

    #[inline(always)]
    fn data_pins(&self) -> PinSet {
        PinSet::from_data_mask(self.data_mask)
    }

    #[inline(always)]
    fn moves_address(&self, last: &Change, change: &Change) -> bool {
        last.pins.differs_in(change.pins, self.address_pins)
    }

    /// Notes the edges of a change. Returns the strobes that have become low or ceased to be.
    #[inline(always)]
    fn note_change(&mut self, last: &Change, change: &Change, out: &mut Vec<Event>) -> PinSet {
        let now = change.time;
        // Most changes are of strobes alone.
        if last.pins.differs_in(change.pins, !PinSet::STROBES) {
            if self.moves_address(last, change) {
                self.end_hold(Hold::Address, now, out);
                self.edges.address = now;
            }
            if last.pins.differs_in(change.pins, self.data_pins()) {
                self.end_hold(Hold::Data, now, out);
                self.edges.data = now;
            }
        }
        let moved = low_strobes(last.pins) ^ low_strobes(change.pins);
        if moved.contains(Pin::CE) {
            self.end_hold(Hold::Ce, now, out);
            self.edges.ce = now;
        }
        if moved.contains(Pin::OE) {
            self.edges.oe = now;
        }
        if moved.contains(Pin::WE) {
            self.end_hold(Hold::We, now, out);
            self.edges.we = now;
        }
        if last.pins.differs_in(change.pins, PinSet::SIDEBAND) {
            self.follow_sideband(&last.pins, change, out);
        }
        moved
    }

    #[inline(always)]
    fn watch_unstrobed(&mut self, state: &Change, out: &mut Vec<Event>) {
        let low_strobes = low_strobes(state.pins);
        // A code that a write has left on the lines was strobed.
        let is_left_over = self.edges.data < self.edges.write_end && !self.unstrobed.has_begun();
        if low_strobes == WRITE_STROBES {
            self.unstrobed.see_write();
        } else if !is_left_over {
            self.show_unstrobed(state, out);
        }
    }

    #[inline(never)]
    fn show_unstrobed(&mut self, state: &Change, out: &mut Vec<Event>) {
        let held = Held {
            since: state.time,
            addr: self.address(state.pins),
            data: state.pins.data().masked(self.width.mask()),
            low_strobes: low_strobes(state.pins),
        };
        out.extend(self.unstrobed.see(held).map(Event::Unstrobed));
    }

    #[inline(never)]
    fn follow_sideband(&mut self, before: &Pins, change: &Change, out: &mut Vec<Event>) {
        let Change { time, pins } = *change;
        let width = self.wiring.width_at(pins);
        if width != self.width {
            let is_in_cycle = !matches!(self.phase, BusPhase::Idle);
            if is_in_cycle && time - self.edges.ce > BYTE_LAG + self.period {
                out.push(Event::Breach(Breach::WidthInCycle));
            }
            self.width = width;
            self.data_mask = self.wiring.lanes.with_chip(width).data_pins().data_mask();
            self.address_pins = self.wiring.address_pins(width);
        }
        if before.is_low(Pin::BYTE) && pins.is_high(Pin::BYTE) {
            self.edges.byte_rose = time;
        }
        let busy = pins.is_low(Pin::READY);
        if before.is_low(Pin::READY) != busy {
            out.push(Event::Ready { time, high: !busy });
        }
        let low = pins.is_low(Pin::RESET);
        if before.is_low(Pin::RESET) != low {
            if low {
                self.edges.reset_fell = time;
            } else {
                self.meter
                    .measure(Param::Rp, self.edges.reset_fell, time, out);
                self.edges.reset_rose = time;
            }
            out.push(Event::Reset { time, low });
        }
    }

    /// Starts a cycle if the strobes now ask for one. None have `moved` at the start of the capture.
    #[inline(never)]
    fn open_cycle(
        &mut self,
        change: &Change,
        moved: PinSet,
        write_ended: bool,
        out: &mut Vec<Event>,
    ) {
        let low = low_strobes(change.pins);
        if low & WRITE_STROBES == WRITE_STROBES {
            let edge = if moved.is_empty() {
                UNSEEN
            } else {
                change.time
            };
            let pulse = self.open_write(change, edge, opened_by(Pin::WE, moved));
            self.phase = BusPhase::Writing(pulse);
        } else if low == READ_STROBES {
            self.phase = BusPhase::Reading(self.open_read(change.time, moved, write_ended, out));
        }
    }

    #[inline(always)]
    fn address(&self, pins: Pins) -> Bits {
        self.wiring.address(pins, self.width)
    }

    /// `pins` is the last sample of the cycle.
    #[inline(always)]
    fn emit(
        &mut self,
        op: Op,
        span: Range<Time>,
        addr: Bits,
        pins: Pins,
        strobe: Strobe,
        out: &mut Vec<Event>,
    ) {
        // The pin is open-drain: released means ready.
        let is_probed = (pins.known() | pins.value()).contains(Pin::READY);
        let ready = is_probed.then_some(pins.value().contains(Pin::READY));
        self.edges.cycle_end = span.end;
        out.push(Event::Cycle(Cycle {
            index: 0,
            op,
            start: span.start,
            end: span.end,
            addr,
            data: pins.data().masked(self.data_mask),
            ready,
            width: self.width,
            strobe,
        }));
    }
}

fn low_strobes(pins: Pins) -> PinSet {
    pins.low() & PinSet::STROBES
}

/// Which strobe began a cycle whose own strobe is WE# or OE#.
fn opened_by(own: Pin, moved: PinSet) -> Strobe {
    if moved.contains(Pin::CE) && !moved.contains(own) {
        Strobe::ChipEnable
    } else {
        Strobe::Own
    }
}
