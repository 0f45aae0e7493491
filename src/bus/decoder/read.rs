//! Reads: splits the time for which CE# and OE# stay low into one read for each address held long enough.

use super::{Decoder, READ_STROBES, UNSEEN, low_strobes, opened_by};
use crate::signal::{Change, Event, Level, Op, Param, Pin, PinSet, Pins, Strobe, Time};

/// A2 and below select the word within a page.
const PAGE_LINES: PinSet = PinSet::address_lines(3)
    .with(Pin::A_MINUS_1)
    .with(Pin::DQ15);

/// A time with both strobes low and the address steady.
#[derive(Clone, Copy, Debug)]
pub struct Stretch {
    start: Time,
    end: Time,
    /// The last sample.
    pins: Pins,
    strobe: Strobe,
    /// When the address appeared, which may be before the strobes fell.
    address_since: Time,
}

impl Stretch {
    fn length(&self) -> Time {
        self.end - self.start
    }
}

#[derive(Clone, Copy, Debug)]
pub struct ReadPulse {
    /// When the strobes fell.
    start: Time,
    opened_by: Strobe,
    /// The start of the current stretch.
    stretch_start: Time,
    /// Only the lines within a page changed to begin the current stretch.
    same_page: bool,
    /// Once set, a stretch that is too short is skew rather than a hurried read.
    only_full_reads: bool,
    /// The best candidate if no stretch turns out long enough.
    longest_short: Option<Stretch>,
    /// How many stretches in a row were too short for a read but too long for skew.
    hurried: u32,
}

impl Decoder {
    #[inline(always)]
    pub(super) fn open_read(
        &mut self,
        now: Time,
        moved: PinSet,
        write_ended: bool,
        out: &mut Vec<Event>,
    ) -> ReadPulse {
        if self.edges.reset_rose != UNSEEN {
            self.meter
                .measure(Param::Rh, self.edges.reset_rose, now, out);
            self.edges.reset_rose = UNSEEN;
        }
        let is_still_selected = self.edges.ce < self.edges.cycle_end;
        ReadPulse {
            start: now,
            opened_by: if is_still_selected {
                Strobe::StillSelected
            } else {
                opened_by(Pin::OE, moved)
            },
            stretch_start: now,
            same_page: false,
            // OE# was low already, so this may be just the tail of the write.
            only_full_reads: write_ended && !moved.contains(Pin::OE),
            longest_short: None,
            hurried: 0,
        }
    }

    /// Ends the current stretch, because a strobe or the address has changed. Returns whether the pulse goes on.
    #[inline(always)]
    pub(super) fn continue_read(
        &mut self,
        pulse: &mut ReadPulse,
        last: &Change,
        change: &Change,
        out: &mut Vec<Event>,
    ) -> bool {
        let now = change.time;
        let low = low_strobes(change.pins);
        let goes_on = low == READ_STROBES;
        let is_first = pulse.stretch_start == pulse.start;
        let stretch = self.stretch(pulse, last, now);
        if self.access.suffices(stretch.length(), pulse.same_page) {
            self.end_read(stretch, goes_on || !is_first, out);
            pulse.only_full_reads = true;
            pulse.hurried = 0;
        } else {
            self.note_short_stretch(pulse, stretch, goes_on && !is_first, out);
            if !goes_on && !pulse.only_full_reads && !low.contains(Pin::WE) {
                self.end_short_pulse(pulse, low, now, out);
            }
        }
        if goes_on {
            let moved = last.pins.moved(change.pins);
            let left_page = moved.intersects(self.address_pins - PAGE_LINES);
            pulse.stretch_start = now;
            pulse.same_page = self.access.has_pages() && !left_page;
        }
        goes_on
    }

    /// The current one, if it ends `now` after this `last` change.
    #[inline(always)]
    pub(super) fn stretch(&self, pulse: &ReadPulse, last: &Change, now: Time) -> Stretch {
        Stretch {
            start: pulse.stretch_start,
            end: now,
            pins: last.pins,
            strobe: if pulse.stretch_start == pulse.start {
                pulse.opened_by
            } else {
                Strobe::Address
            },
            address_since: self.edges.address,
        }
    }

    /// An `inner` stretch begins and ends with a change of address.
    #[cold]
    fn note_short_stretch(
        &mut self,
        pulse: &mut ReadPulse,
        stretch: Stretch,
        inner: bool,
        out: &mut Vec<Event>,
    ) {
        let length = stretch.length();
        if pulse
            .longest_short
            .is_none_or(|longest| length >= longest.length())
        {
            pulse.longest_short = Some(stretch);
        }
        if inner && self.access.is_beyond_skew(length) {
            pulse.hurried += 1;
        } else {
            pulse.hurried = 0;
        }
        if pulse.hurried >= 2 {
            self.meter
                .measure(Param::Rc, stretch.start, stretch.end, out);
        }
    }

    /// Ends a pulse in which no address was held for an access time.
    #[cold]
    fn end_short_pulse(
        &mut self,
        pulse: &ReadPulse,
        still_low: PinSet,
        now: Time,
        out: &mut Vec<Event>,
    ) {
        let pin = if pulse.opened_by == Strobe::ChipEnable {
            Pin::CE
        } else {
            Pin::OE
        };
        let length = now - pulse.start;
        let is_glitch = length < self.glitch;
        // One strobe falling just before the other rises is two cycles of other chips brushing past each other.
        // An OE# that only follows R/W overlaps the select by a decoder's delay.
        if still_low.contains(pin)
            && (is_glitch || length <= self.period.max(self.access.longest_brush()))
        {
            return;
        }
        if is_glitch {
            out.push(Event::Glitch {
                time: pulse.start,
                pin,
                length,
            });
        } else if let Some(longest) = pulse.longest_short {
            self.end_read(longest, false, out);
        }
    }

    #[inline(always)]
    pub(super) fn end_read(&mut self, stretch: Stretch, among_others: bool, out: &mut Vec<Event>) {
        let Stretch {
            start,
            end,
            mut pins,
            strobe,
            address_since,
        } = stretch;
        let meter = &mut self.meter;
        let edges = &mut self.edges;
        let may_be_page_read = among_others && self.access.has_pages();
        let mut is_early = false;
        if !may_be_page_read {
            is_early |= meter.measure_access(Param::Acc, address_since, end, out);
            if address_since > edges.read_address {
                meter.measure(Param::Rc, edges.read_address, address_since, out);
            }
            edges.read_address = address_since;
        }
        is_early |= meter.measure_access(Param::Ce, edges.ce, end, out);
        is_early |= meter.measure_access(Param::Oe, edges.oe, end, out);
        if edges.byte_rose != UNSEEN && edges.byte_rose < end {
            meter.measure(Param::Fhqv, edges.byte_rose, end, out);
            edges.byte_rose = UNSEEN;
        }
        if edges.cycle_end == edges.write_end && edges.oe >= edges.write_end {
            meter.measure(Param::Oeh, edges.write_end, start, out);
        }

        let addr = self.address(pins);
        if is_early && self.edges.data < start {
            // The lines still hold what they held before the read, which says nothing of the chip.
            pins.set_all(self.data_pins(), Level::Unknown);
        } else if is_early {
            out.push(Event::EarlySample);
        }
        self.emit(Op::Read, start..end, addr, pins, strobe, out);
    }
}
