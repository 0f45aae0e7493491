//! One write or read, edge by edge.

use super::{Bench, Done};
use crate::bus::{GLITCH, Shape};
use crate::chip::Command;
use crate::part::Feature;
use crate::signal::{Bits, Cycle, Level, Op, Param, Pin, Strobe, Time};
use crate::sim::{Refusal, TimedChip, WriteStyle};

const STEP: Time = Shape::STEP;
/// For a part whose file gives no supply voltage.
const NOMINAL_VCC: f32 = 5.0;

impl Bench {
    #[inline(never)]
    pub(super) fn write(&mut self, addr: u32, data: u32, style: WriteStyle) -> Done {
        let begin = self.now;
        let width = self.width;
        let pulse = style.pulse.unwrap_or(self.shape.pulse);
        let start = begin + STEP;
        let end = start + pulse;
        // The inner strobe falls last and rises first, so it is the one that times the write.
        let inner = if style.by_ce { Pin::CE } else { Pin::WE };
        let outer = if style.by_ce { Pin::WE } else { Pin::CE };
        let addr = self.address(addr);
        let data = self.board.shorted(Bits::new(data, self.lanes.mask()));
        if style.at_power_up {
            self.chips_mut().for_each(|chip| chip.set_vcc(0.0));
        }
        self.edge(begin, |bench| {
            bench.put_address(addr);
            bench.pins.set(inner, Level::High);
            bench.pins.set(outer, Level::Low);
        });
        self.edge(start, |bench| {
            bench.pins.set_data(bench.lanes.data_pins(), data);
            bench.pins.set(inner, Level::Low);
            bench.pins.set(Pin::OE, (!style.oe_low).into());
        });
        self.pass(end);
        let strobe = if style.by_ce {
            Strobe::ChipEnable
        } else {
            Strobe::Own
        };
        let cycle = Cycle {
            index: 0,
            op: Op::Write,
            start,
            end,
            addr,
            data,
            ready: self.ready(),
            width,
            strobe,
        };
        self.edge(end, |bench| {
            bench.pins.set(inner, Level::High);
            bench.pins.set(Pin::OE, Level::High);
        });
        let reply = match self.inhibition(style, pulse) {
            Some(refusal) => Err(refusal),
            None => {
                let data = self.board.inward(data);
                self.write_chips(&Cycle { data, ..cycle })
            }
        };
        if style.oe_low && self.part().has(Feature::AllLowReads) {
            self.read_chips(addr.value(), start);
        }
        if style.at_power_up {
            let volts = self.nominal_vcc();
            self.chips_mut().for_each(|chip| chip.set_vcc(volts));
        }
        self.edge(end + STEP, |bench| {
            let stays_low = outer == Pin::CE && bench.selected;
            bench.pins.set(outer, (!stays_low).into());
        });
        self.edge(end + STEP * 2, Self::release);
        self.pass(begin + self.shape.write_length(pulse));
        if style.at_power_up {
            self.pass(self.now + self.flash.limit(Param::Vcs, Time::ZERO));
        }
        Done {
            cycle: (pulse >= GLITCH && !style.oe_low).then_some(cycle),
            reply,
        }
    }

    /// The reply is the first refusal, if any chip refuses.
    #[inline(always)]
    fn write_chips(&mut self, cycle: &Cycle) -> Result<Option<&'static Command>, Refusal> {
        if self.others.is_empty() {
            return self.flash.write(cycle);
        }
        let lanes = self.lanes;
        let mut all = Ok(None);
        // Every chip gets the write, even if one before it refuses.
        for (chip, lane) in self.chips_mut().zip(lanes.iter()) {
            let reply = chip.write(&lane.of_cycle(cycle));
            all = all.and_then(|command| Ok(command.or(reply?)));
        }
        all
    }

    /// None if the outputs of all the chips float.
    #[inline(always)]
    fn read_chips(&mut self, addr: u32, start: Time) -> Option<Bits> {
        let (lanes, width) = (self.lanes, self.width);
        let read = |chip: &mut TimedChip| {
            chip.read(addr, width, start)
                .map_or(Bits::UNKNOWN, |value| Bits::new(value, width.mask()))
        };
        let mut word = read(&mut self.flash);
        for (n, chip) in self.others.iter_mut().enumerate() {
            word = lanes.lane(n + 1).put(word, read(chip));
        }
        (word.known() != 0).then_some(word)
    }

    /// What keeps a write from reaching the command register, if anything.
    #[inline]
    fn inhibition(&self, style: WriteStyle, pulse: Time) -> Option<Refusal> {
        if pulse < GLITCH {
            Some(Refusal::Glitch)
        } else if style.oe_low {
            Some(Refusal::OutputEnabled)
        } else if style.at_power_up {
            Some(Refusal::PowerUp)
        } else if self.board.is_deaf() {
            Some(Refusal::Deaf)
        } else {
            None
        }
    }

    #[inline(never)]
    pub(super) fn read(&mut self, addr: u32) -> Cycle {
        let begin = self.now;
        let width = self.width;
        let start = begin + STEP;
        let valid = begin + self.shape.access;
        let end = valid + STEP;
        let addr = self.address(addr);
        self.edge(begin, |bench| {
            bench.put_address(addr);
            bench.pins.set(Pin::CE, Level::Low);
        });
        self.edge(start, |bench| bench.pins.set(Pin::OE, Level::Low));
        self.pass(valid);
        let mut data = Bits::UNKNOWN;
        if let Some(value) = self.read_chips(addr.value(), start) {
            let driven = self.board.outward(value);
            data = self.board.shorted(driven);
            self.edge(valid, |bench| {
                bench.pins.set_data(bench.lanes.data_pins(), data);
            });
        }
        // An edge of RY/BY# at the very end falls after the last sample.
        self.pass(end - Time::ps(1));
        let ready = self.ready();
        self.edge(end, |bench| {
            bench.pins.set(Pin::OE, Level::High);
            bench.pins.set(Pin::CE, (!bench.selected).into());
        });
        let float = if self.flash.faults.worst {
            self.flash.limit(Param::Df, STEP).max(STEP)
        } else {
            STEP
        };
        self.edge(end + float, Self::release);
        self.pass(end + float);
        Cycle {
            index: 0,
            op: Op::Read,
            start,
            end,
            addr,
            data,
            ready,
            width,
            strobe: Strobe::Own,
        }
    }

    pub fn nominal_vcc(&self) -> f32 {
        self.part().supply.vcc.unwrap_or(NOMINAL_VCC)
    }

    fn ready(&self) -> Option<bool> {
        self.lines.contains(Pin::READY).then(|| self.shows_ready())
    }

    #[inline(always)]
    pub(super) fn address(&mut self, addr: u32) -> Bits {
        let shift = u32::from(self.part().uses_a_minus_1(self.width));
        self.last_address_change = self.now;
        let known = (self.lines.address_mask() << shift) | shift;
        // VID is a high level too.
        let a9 = u32::from(self.flash.a9_at_vid) << (9 + shift);
        Bits::new(self.board.address(addr, shift) | a9, known)
    }

    fn put_address(&mut self, addr: Bits) {
        self.wiring()
            .drive_address(&mut self.pins, self.lines, addr, self.width);
    }

    fn release(&mut self) {
        self.pins.set_all(self.lanes.data_pins(), Level::Floating);
        self.pins.set(Pin::CE, (!self.selected).into());
    }
}
