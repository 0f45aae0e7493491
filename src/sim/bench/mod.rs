//! A host wired to a simulated chip. It carries out steps with legal timing.

mod bare;
mod cycles;
mod power;
mod recording;

use super::faults::BoardFaults;
use super::{Drive, Fault, Refusal, Step, TimedChip, WriteStyle};
use crate::bus::{Shape, Wiring};
use crate::chip::{Command, History, Origin, ResetLevel};
use crate::part::{Device, Feature, Part};
use crate::signal::{
    Bits, Breach, Change, Cycle, Lanes, Level, Param, Pin, PinSet, Pins, Time, Width,
};

/// Long enough after any pin change for a cycle to follow.
pub const SETTLE: Time = Time::ns(50);

/// What came of a step.
#[derive(Clone, Copy, Debug)]
pub struct Done {
    /// None if it was no cycle, or too malformed to be one.
    pub cycle: Option<Cycle>,
    /// The command that a write completed, or why it was refused.
    pub reply: Result<Option<&'static Command>, Refusal>,
}

impl Default for Done {
    fn default() -> Self {
        Self {
            cycle: None,
            reply: Ok(None),
        }
    }
}

#[derive(Clone, Debug)]
pub struct Bench {
    pub device: Device,
    /// The chip on the lowest lane.
    pub flash: TimedChip,
    /// Any beside it.
    others: Vec<TimedChip>,
    selected_chip: Option<usize>,
    /// Of one chip.
    pub width: Width,
    lanes: Lanes,
    pub now: Time,
    shape: Shape,
    /// The length of a write with the shape's own pulse.
    usual_write: Time,
    board: BoardFaults,
    selected: bool,
    last_address_change: Time,
    last_reset_change: Time,
    lines: PinSet,
    pins: Pins,
    /// The changes since they were last taken, if they are recorded.
    recording: Option<Vec<Change>>,
}

impl Bench {
    pub fn new(device: Device, lanes: Lanes) -> Self {
        let width = lanes.chip();
        let grade = device.simulated_grade();
        let lines = lines_of(&device.part, lanes);
        let flash = TimedChip::new(device.part.clone(), grade.cloned());
        let mut pins = Pins::default();
        pins.set_all(lines, Level::High);
        pins.set_all(lines & PinSet::ADDRESS, Level::Low);
        pins.set_all(lines & PinSet::DATA, Level::Floating);
        let shape = Shape::new(grade);
        let mut bench = Self {
            others: vec![flash.clone(); lanes.count() - 1],
            flash,
            selected_chip: None,
            lanes,
            shape,
            usual_write: shape.write_length(shape.pulse),
            width,
            now: Time::ZERO,
            board: BoardFaults::default(),
            selected: false,
            last_address_change: Time::ZERO,
            last_reset_change: Time::ZERO,
            lines,
            pins,
            recording: None,
            device,
        };
        bench.drive(Drive::Width(width));
        bench.now = SETTLE * 2;
        bench
    }

    pub fn part(&self) -> &Part {
        &self.device.part
    }

    /// The pins that the part has.
    pub fn lines(&self) -> PinSet {
        self.lines
    }

    pub fn wiring(&self) -> Wiring {
        let has_words = self.part().widest() == Width::Word;
        let is_alone = !self.lanes.are_several();
        Wiring {
            lanes: self.lanes,
            obeys_byte_pin: has_words && is_alone,
            a_minus_1: has_words.then_some(if is_alone { Pin::DQ15 } else { Pin::A_MINUS_1 }),
        }
    }

    pub fn lanes(&self) -> Lanes {
        self.lanes
    }

    /// From the lowest lane up.
    pub fn chips(&self) -> impl Iterator<Item = &TimedChip> {
        [&self.flash].into_iter().chain(&self.others)
    }

    fn chips_mut(&mut self) -> impl Iterator<Item = &mut TimedChip> {
        [&mut self.flash].into_iter().chain(&mut self.others)
    }

    fn selected_chips(&mut self) -> impl Iterator<Item = &mut TimedChip> {
        let selected = self.selected_chip;
        let chips = self.chips_mut().enumerate();
        chips
            .filter(move |(lane, _)| selected.is_none_or(|one| one == *lane))
            .map(|(_, chip)| chip)
    }

    pub fn chip(&self, lane: usize) -> &TimedChip {
        self.chips().nth(lane).unwrap_or(&self.flash)
    }

    /// The RY/BY# that the chips share.
    #[inline]
    pub fn shows_ready(&self) -> bool {
        self.flash.shows_ready() && self.others.iter().all(TimedChip::shows_ready)
    }

    /// What was done against the datasheet's conditions since that was last asked.
    #[inline]
    pub fn take_breach(&mut self) -> Option<Breach> {
        if !self.flash.has_breach() && self.others.is_empty() {
            return None;
        }
        let breaches = self.chips_mut().filter_map(TimedChip::take_breach);
        breaches.reduce(|first, _| first)
    }

    /// Whether no chip is at work.
    #[inline]
    pub fn is_ready(&self) -> bool {
        self.flash.is_ready() && self.others.iter().all(TimedChip::is_ready)
    }

    /// When a chip will next change by itself.
    #[inline]
    pub fn next_event(&self) -> Option<Time> {
        let others = self.others.iter().filter_map(TimedChip::next_event);
        others.fold(self.flash.next_event(), |next, other| {
            Some(next.map_or(other, |next| next.min(other)))
        })
    }

    /// A byte of an image of the whole bus.
    pub fn byte_at(&self, offset: u64) -> u8 {
        let (lane, offset) = self.lanes.chip_offset(offset);
        self.chip(lane).contents(offset, Width::Byte) as u8
    }

    /// Of all the chips, in bytes.
    pub fn size(&self) -> u64 {
        self.part().size.unwrap_or(0) * self.lanes.count() as u64
    }

    // Inlined, so that a command's plain writes lose the tests for unusual styles.
    #[inline(always)]
    pub fn apply(&mut self, step: &Step) -> Done {
        match *step {
            Step::Write { addr, data, style }
                if style == WriteStyle::default() && self.is_bare() =>
            {
                self.bare_write(addr, data)
            }
            Step::Write { addr, data, style } => self.write(addr, data, style),
            Step::Read { addr, .. } => Done {
                cycle: Some(if self.is_bare() {
                    self.bare_read(addr)
                } else {
                    self.read(addr)
                }),
                reply: Ok(None),
            },
            _ => {
                self.arrange(step);
                Done::default()
            }
        }
    }

    /// Takes a step that is no bus cycle.
    fn arrange(&mut self, step: &Step) {
        match *step {
            Step::Write { .. } | Step::Read { .. } => {}
            Step::Wait(time) => self.pass(self.now + time),
            Step::Pin { drive, hold } => {
                self.drive(drive);
                let settle = match drive {
                    Drive::Reset(ResetLevel::Vid) => self.flash.limit(Param::Rsp, SETTLE),
                    _ => SETTLE,
                };
                self.pass(self.now + hold.unwrap_or(settle));
            }
            Step::Vcc { volts, hold } => {
                let was_low = self.flash.machine().is_supply_low();
                self.chips_mut().for_each(|chip| chip.set_vcc(volts));
                self.record(self.now);
                let has_risen = was_low && !self.flash.machine().is_supply_low();
                let settle = if has_risen {
                    self.flash.limit(Param::Vcs, SETTLE)
                } else {
                    SETTLE
                };
                self.pass(self.now + hold.unwrap_or(settle));
            }
            Step::Protect { sector, protected } => {
                let part = self.device.part.clone();
                self.selected_chips()
                    .for_each(|chip| chip.memory.see_protection(&part, sector, protected));
            }
            Step::Preset { addr, data } => self.preset(addr, data),
            Step::Load(ref loaded) => {
                let (part, shares) = (self.device.part.clone(), loaded.image.shares(self.lanes));
                for (chip, share) in self.chips_mut().zip(shares) {
                    chip.memory.load_image(&part, &share);
                }
            }
            Step::Fault(fault) => self.inject(fault),
            Step::Seed(seed) => {
                for (chip, seed) in self
                    .chips_mut()
                    .zip((0..).map(|lane| seed.wrapping_add(lane)))
                {
                    chip.faults.reseed(seed);
                }
            }
            Step::Select(lane) => self.selected_chip = lane,
        }
    }

    fn preset(&mut self, addr: u32, data: u32) {
        let (part, lanes) = (self.device.part.clone(), self.lanes);
        let history = History::certain(Origin::Loaded);
        for (chip, lane) in self.chips_mut().zip(lanes.iter()) {
            chip.memory.store(
                &part,
                Bits::exact(addr),
                lanes.chip(),
                lane.cut(Bits::exact(data)),
                history,
            );
        }
    }

    fn drive(&mut self, drive: Drive) {
        match drive {
            Drive::Reset(level) => {
                self.chips_mut().for_each(|chip| chip.set_reset(level));
                self.last_reset_change = self.now;
                self.pins.set(Pin::RESET, (level != ResetLevel::Low).into());
            }
            Drive::Width(width) => self.set_width(width),
            Drive::A9Vid(on) => {
                self.chips_mut().for_each(|chip| chip.a9_at_vid = on);
                let a9 = PinSet::address_lines(10) - PinSet::address_lines(9);
                self.pins.set_all(self.lines & a9, on.into());
            }
            Drive::Vpp(is_high) => self
                .selected_chips()
                .for_each(|chip| chip.is_vpp_low = !is_high),
            Drive::Selected(on) => {
                self.selected = on;
                self.pins.set(Pin::CE, (!on).into());
            }
        }
        self.record(self.now);
    }

    fn set_width(&mut self, width: Width) {
        if self.lanes.are_several() {
            return;
        }
        self.width = width;
        self.lanes = Lanes::one(width);
        let byte_pin = self.lines & PinSet::of(Pin::BYTE);
        self.pins.set_all(byte_pin, (width == Width::Word).into());
        // In byte mode DQ15 is the address line A-1, which the host drives.
        let level = match width {
            Width::Byte => Level::Low,
            Width::Word => Level::Floating,
        };
        self.pins.set_all(self.lines & PinSet::of(Pin::DQ15), level);
    }

    fn inject(&mut self, fault: Fault) {
        match fault {
            Fault::None => self.board = BoardFaults::default(),
            Fault::Aged { sector, erases } => self
                .selected_chips()
                .for_each(|chip| chip.memory.set_erases(sector, erases)),
            Fault::Swap(..) | Fault::Open(_) | Fault::Short { .. } | Fault::Deaf => {
                self.board.add(fault)
            }
            _ => {}
        }
        let (part, width) = (self.device.part.clone(), self.width);
        self.selected_chips()
            .for_each(|chip| chip.faults.inject(fault, &part, width));
    }
}

fn lines_of(part: &Part, lanes: Lanes) -> PinSet {
    let widest = part.widest();
    let mut lines = PinSet::address_lines(part.address_bits(widest).unwrap_or(24));
    lines |= if lanes.are_several() {
        lanes
    } else {
        Lanes::one(widest)
    }
    .data_pins();
    lines |= PinSet::of(Pin::CE) | PinSet::of(Pin::OE) | PinSet::of(Pin::WE);
    if part.has(Feature::ResetPin) {
        lines |= PinSet::of(Pin::RESET);
    }
    if part.has(Feature::ReadyPin) {
        lines |= PinSet::of(Pin::READY);
    }
    if lanes.are_several() {
        // BYTE# is tied, and DQ15 of the bus belongs to another chip.
        if part.uses_a_minus_1(lanes.chip()) {
            lines |= PinSet::of(Pin::A_MINUS_1);
        }
    } else if part.widths.len() > 1 {
        lines |= PinSet::of(Pin::BYTE);
    }
    lines
}
