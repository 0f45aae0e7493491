//! Writes: the time for which CE# and WE# are low together, and the hold times after it.

use enumset::{EnumSet, EnumSetType};

use super::{Decoder, UNSEEN, WRITE_STROBES, low_strobes};
use crate::signal::{Bits, Change, Event, Op, Param, Pin, Pins, Strobe, Time};

#[derive(Clone, Copy, Debug)]
pub struct WritePulse {
    start: Time,
    /// `start`, unless the capture began inside the pulse.
    edge: Time,
    addr: Bits,
    /// The lines once they had settled, if they did so just after the strobe.
    settled: Option<Pins>,
    strobe: Strobe,
    /// The address was still that of the cycle before, so a change inside the pulse is a late one, not an early one.
    address_stale: bool,
    /// For how long OE# has been low as well.
    overlap: Time,
    /// Set when OE# rose inside the pulse.
    oe_released: Option<Time>,
    address_move: Option<AddressMove>,
}

/// What has to stay as it is for a while after a write.
#[derive(Debug, EnumSetType)]
pub enum Hold {
    Address,
    Data,
    Ce,
    We,
}

/// The first change of the address inside a pulse.
#[derive(Clone, Copy, Debug)]
struct AddressMove {
    /// When the address before it had appeared.
    settled: Time,
    moved: Time,
}

impl WritePulse {
    /// Datasheets have one set of names for writes that WE# times, and another for those that CE# times.
    fn pick<T>(&self, by_we: T, by_ce: T) -> T {
        if self.strobe == Strobe::ChipEnable {
            by_ce
        } else {
            by_we
        }
    }
}

impl Decoder {
    #[inline(always)]
    pub(super) fn open_write(&mut self, change: &Change, edge: Time, strobe: Strobe) -> WritePulse {
        self.holding = EnumSet::empty();
        WritePulse {
            start: change.time,
            edge,
            addr: self.address(change.pins),
            settled: None,
            strobe,
            address_stale: self.edges.address < self.edges.cycle_end,
            overlap: Time::ZERO,
            oe_released: None,
            address_move: None,
        }
    }

    /// Returns whether the pulse goes on.
    #[inline(always)]
    pub(super) fn continue_write(
        &mut self,
        pulse: &mut WritePulse,
        last: &Change,
        change: &Change,
        out: &mut Vec<Event>,
    ) -> bool {
        let now = change.time;
        let goes_on = low_strobes(change.pins) & WRITE_STROBES == WRITE_STROBES;
        if last.pins.is_low(Pin::OE) {
            pulse.overlap += now - last.time;
            if goes_on && !change.pins.is_low(Pin::OE) {
                pulse.oe_released = Some(now);
            }
        }
        if !goes_on {
            self.end_write(pulse, last.pins, now, out);
        } else if self.moves_address(last, change) && pulse.address_move.is_none() {
            if now - pulse.start <= self.skew {
                pulse.settled = Some(change.pins);
            } else {
                pulse.address_move = Some(AddressMove {
                    settled: self.edges.address,
                    moved: now,
                });
            }
        }
        goes_on
    }

    #[inline(always)]
    pub(super) fn end_write(
        &mut self,
        pulse: &WritePulse,
        pins: Pins,
        now: Time,
        out: &mut Vec<Event>,
    ) {
        let start = pulse.start;
        let pin = pulse.pick(Pin::WE, Pin::CE);
        if now - pulse.edge < self.glitch {
            out.push(Event::Glitch {
                time: start,
                pin,
                length: now - start,
            });
            return;
        }
        // An overlap of one sample at either end is skew between the probes.
        if pulse.overlap > self.period || pulse.overlap == now - start {
            self.report_contention(pulse, out);
            return;
        }
        // A spike inside one pulse, which the chip rides out.
        let gap = start - self.edges.write_end;
        if gap < self.glitch {
            out.push(Event::Glitch {
                time: self.edges.write_end,
                pin,
                length: gap,
            });
            return;
        }
        self.holding = Hold::Data | pulse.pick(Hold::Ce, Hold::We);
        if pulse.edge != UNSEEN {
            self.measure_strobes(pulse, now, out);
            if !self.latches_late {
                self.measure_address(pulse, now, out);
            }
        }
        self.edges.write_start = pulse.edge;
        self.edges.write_end = now;
        // In a pulse of two samples, a change after the first may as well be the next address.
        let settled = pulse
            .settled
            .filter(|_| now - start > self.skew + self.period / 2 || pulse.address_stale);
        let settled = if self.latches_late {
            Some(pins)
        } else {
            settled
        };
        let addr = settled.map_or(pulse.addr, |pins| self.address(pins));
        self.emit(Op::Write, start..now, addr, pins, pulse.strobe, out);
    }

    #[cold]
    fn report_contention(&mut self, pulse: &WritePulse, out: &mut Vec<Event>) {
        if let Some(released) = pulse.oe_released
            && pulse.edge != UNSEEN
        {
            let param = pulse.pick(Param::Ghwl, Param::Ghel);
            self.meter.measure(param, released, pulse.start, out);
        }
        out.push(Event::Contention {
            time: pulse.start,
            length: pulse.overlap,
        });
    }

    #[inline(always)]
    fn measure_strobes(&mut self, pulse: &WritePulse, end: Time, out: &mut Vec<Event>) {
        let start = pulse.start;
        let edges = &self.edges;
        let outer_fell = pulse.pick(edges.ce, edges.we);
        let oe_rose = edges.oe.min(start);
        let mut measure = |param, from, to| self.meter.measure(param, from, to, out);
        measure(pulse.pick(Param::Wp, Param::Cp), start, end);
        measure(Param::Wc, edges.write_start, start);
        measure(pulse.pick(Param::Wph, Param::Cph), edges.write_end, start);
        measure(pulse.pick(Param::Ds, Param::DsByCe), edges.data, end);
        measure(pulse.pick(Param::Cs, Param::Ws), outer_fell, start);
        measure(pulse.pick(Param::Ghwl, Param::Ghel), oe_rose, start);
    }

    #[inline(always)]
    fn measure_address(&mut self, pulse: &WritePulse, end: Time, out: &mut Vec<Event>) {
        let start = pulse.start;
        let Some(AddressMove { settled, moved }) = pulse.address_move else {
            self.meter
                .measure(Param::As, self.edges.address.min(start), start, out);
            self.holding |= Hold::Address;
            return;
        };
        let in_first_sample = moved - start <= self.period;
        let in_first_half = moved - start < end - moved;
        // Some lines changed with the strobe, and slower ones after it.
        let was_settling = settled != UNSEEN && start - settled < moved - start;
        let came_late = in_first_sample || (pulse.address_stale || was_settling) && in_first_half;
        if came_late {
            self.meter.measure(Param::As, moved, start, out);
        } else {
            self.meter.measure(Param::As, settled, start, out);
            self.meter.measure(Param::Ah, start, moved, out);
        }
    }

    #[inline(always)]
    pub(super) fn end_hold(&mut self, hold: Hold, now: Time, out: &mut Vec<Event>) {
        if self.holding.contains(hold) {
            self.holding -= hold;
            let (param, from) = match hold {
                Hold::Address => (Param::Ah, self.edges.write_start),
                Hold::Data => (Param::Dh, self.edges.write_end),
                Hold::Ce => (Param::Ch, self.edges.write_end),
                Hold::We => (Param::Wh, self.edges.write_end),
            };
            self.meter.measure(param, from, now, out);
        }
    }
}
