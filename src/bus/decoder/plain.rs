//! The fast path for the cycles that make up nearly all of a capture: pulses in which only the data moves.
//!
//! It sees such a pulse whole, and so opens and ends it at once. The tests for all that else may happen in a pulse
//! then fall away as it is compiled. A property test compares it with taking each change by itself.

use super::{Decoder, Hold, READ_STROBES, WRITE_STROBES, low_strobes, opened_by};
use crate::signal::{Change, Event, Pin, PinSet, Strobe, Time};

/// A pulse from its opening change on.
struct PlainPulse<'a> {
    /// Its last change, the one that ends it, and all that follow.
    rest: &'a [Change],
    /// When the data first and last moved in it.
    data: Option<[Time; 2]>,
}

impl Decoder {
    /// Takes the changes after the first for as long as no cycle stays open. Returns the last one taken, and the rest.
    #[inline(never)]
    pub(super) fn pass_plain_cycles<'a>(
        &mut self,
        mut changes: &'a [Change],
        out: &mut Vec<Event>,
    ) -> &'a [Change] {
        while let [last, change, ..] = changes {
            if self.unstrobed.cares_for(last.pins) {
                self.watch_unstrobed(last, out);
            }
            changes = &changes[1..];
            let moved = self.note_change(last, change, out);
            let low = low_strobes(change.pins);
            let rest = if low == WRITE_STROBES {
                match opened_by(Pin::WE, moved) {
                    // Spelt out, so that each kind of write has its parameters as constants.
                    Strobe::ChipEnable => self.plain_write(changes, Strobe::ChipEnable, out),
                    _ => self.plain_write(changes, Strobe::Own, out),
                }
            } else if low == READ_STROBES {
                self.plain_read(changes, moved, out)
            } else if low == PinSet::STROBES {
                None
            } else {
                continue;
            };
            let Some(rest) = rest else {
                self.open_cycle(change, moved, false, out);
                break;
            };
            changes = rest;
        }
        changes
    }

    #[inline(always)]
    fn plain_write<'a>(
        &mut self,
        changes: &'a [Change],
        strobe: Strobe,
        out: &mut Vec<Event>,
    ) -> Option<&'a [Change]> {
        let PlainPulse { rest, data } = self.plain_pulse(changes, WRITE_STROBES)?;
        let [last, end, ..] = rest else {
            return None;
        };
        if low_strobes(end.pins) == PinSet::STROBES {
            return None;
        }
        self.unstrobed.see_write();
        let pulse = self.open_write(&changes[0], changes[0].time, strobe);
        self.note_data(data, out);
        self.end_write(&pulse, last.pins, end.time, out);
        Some(rest)
    }

    #[inline(always)]
    fn plain_read<'a>(
        &mut self,
        changes: &'a [Change],
        moved: PinSet,
        out: &mut Vec<Event>,
    ) -> Option<&'a [Change]> {
        let PlainPulse { rest, data } = self.plain_pulse(changes, READ_STROBES)?;
        let [last, end, ..] = rest else {
            return None;
        };
        let start = changes[0].time;
        if !self.access.suffices(end.time - start, false) {
            return None;
        }
        let pulse = self.open_read(start, moved, false, out);
        self.note_data(data, out);
        self.end_read(self.stretch(&pulse, last, end.time), false, out);
        Some(rest)
    }

    #[inline(always)]
    fn note_data(&mut self, times: Option<[Time; 2]>, out: &mut Vec<Event>) {
        if let Some([first, last]) = times {
            self.end_hold(Hold::Data, first, out);
            self.edges.data = last;
        }
    }

    /// The pulse that the first of the changes opens with these `strobes`, if only the data moves in it.
    #[inline(always)]
    fn plain_pulse<'a>(&self, changes: &'a [Change], strobes: PinSet) -> Option<PlainPulse<'a>> {
        let mut pulse = PlainPulse {
            rest: changes,
            data: None,
        };
        loop {
            let [last, change, ..] = pulse.rest else {
                return None;
            };
            let is_read = strobes.contains(Pin::OE);
            if is_read && self.unstrobed.cares_for(last.pins) {
                return None;
            }
            if low_strobes(change.pins) != strobes {
                return Some(pulse);
            }
            if last.pins.differs_in(change.pins, !self.data_pins()) {
                return None;
            }
            if last.pins.differs_in(change.pins, self.data_pins()) {
                let first = pulse.data.map_or(change.time, |[first, _]| first);
                pulse.data = Some([first, change.time]);
            }
            pulse.rest = &pulse.rest[1..];
        }
    }
}
