//! Tells from the traffic whether a chip is in byte or word mode, and which pin is its A-1.

use crate::bus::Wiring;
use crate::chip::family_of;
use crate::follow::Levels;
use crate::part::{CommandSet, Part};
use crate::signal::{Cycle, Lanes, Level, Pin, PinSet, Width};

/// DQ8 to DQ14. DQ15 may be an address line.
const UPPER_DATA: u32 = 0x7F00;
const DQ15: u32 = 0x8000;

/// The start of a capture, decoded as words with DQ15 as data.
pub struct Clues<'a> {
    pub cycles: &'a [Cycle],
    pub probed: PinSet,
    /// BYTE# at the first cycle.
    pub byte_pin: Level,
    pub given_width: Option<Width>,
    pub given_part: Option<&'a Part>,
}

impl Clues<'_> {
    pub fn wiring(&self) -> Wiring {
        let named_a_minus_1 = self
            .probed
            .contains(Pin::A_MINUS_1)
            .then_some(Pin::A_MINUS_1);
        if self
            .given_part
            .is_some_and(|part| part.widest() == Width::Byte)
        {
            return Wiring {
                lanes: Lanes::one(Width::Byte),
                obeys_byte_pin: false,
                a_minus_1: named_a_minus_1,
            };
        }
        let by_traffic = if named_a_minus_1.is_none() && self.looks_like_words() {
            Width::Word
        } else {
            Width::Byte
        };
        let width = self
            .given_width
            .or(self.width_by_pin())
            .unwrap_or(by_traffic);
        Wiring {
            lanes: Lanes::one(width),
            obeys_byte_pin: self.given_width.is_none() || self.given_width == self.width_by_pin(),
            a_minus_1: named_a_minus_1.or(self.is_a_minus_1_on_dq15(width).then_some(Pin::DQ15)),
        }
    }

    fn width_by_pin(&self) -> Option<Width> {
        match self.byte_pin {
            Level::Low => Some(Width::Byte),
            Level::High => Some(Width::Word),
            Level::Floating | Level::Unknown => None,
        }
    }

    fn looks_like_words(&self) -> bool {
        let data = self.data_levels();
        let is_upper_lane_driven =
            (data.high | data.low) & UPPER_DATA != 0 || self.cycles.is_empty();
        let has_upper_lane = self.probed.data_mask() & UPPER_DATA != 0 && is_upper_lane_driven;
        !self.does_dq15_alternate()
            && (has_upper_lane || self.may_be_low_lane() && !self.lacks_lowest_line())
    }

    /// Whether byte mode would have its lowest address line on DQ15, probed or not.
    fn is_a_minus_1_on_dq15(&self, width: Width) -> bool {
        // AAAh on the lines called A0 and up: the probes are numbered from the CPU's side.
        if width == Width::Byte
            && are_unlocks_doubled(self.cycles) == Some(true)
            && !self.does_dq15_alternate()
        {
            return false;
        }
        let is_dq15_in_use = self.data_levels().moved() & DQ15 != 0 || self.given_part.is_some();
        self.probed.contains(Pin::DQ15) && is_dq15_in_use
            || self.width_by_pin().is_some()
            || self.may_be_low_lane()
            || self.lacks_lowest_line()
    }

    /// A word-wide part is named, and only the low half of its data lines may be probed.
    fn may_be_low_lane(&self) -> bool {
        self.given_part.is_some_and(|part| !part.is_generic())
            && are_unlocks_doubled(self.cycles) != Some(true)
            && !self.probed.contains(Pin::DQ15)
    }

    /// DQ15 differs between the two unlock cycles, as an address line does, and the lines below it stand still.
    fn does_dq15_alternate(&self) -> bool {
        self.data_levels().moved() & UPPER_DATA == 0
            && unlocks(self.cycles).any(|(one, two)| one.data.differences(two.data) & DQ15 != 0)
    }

    /// Cells are programmed two to each address, 0 0 1 1 2 2: there is a line below A0, and it is not probed.
    fn lacks_lowest_line(&self) -> bool {
        if self.probed.data_mask() > 0xFF || are_unlocks_doubled(self.cycles) == Some(true) {
            return false;
        }
        let cells = cells_written(self.cycles);
        let step = |pair: &[&Cycle]| {
            pair[1].addr.value().wrapping_sub(pair[0].addr.value()) & pair[0].addr.known()
        };
        let steps: Vec<_> = cells.windows(2).map(step).collect();
        let pairs = steps
            .windows(2)
            .filter(|steps| matches!(steps, [0, 1] | [1, 0]))
            .count();
        pairs >= 4 && pairs * 3 > steps.len()
    }

    fn data_levels(&self) -> Levels {
        Levels::of(self.cycles.iter().map(|cycle| cycle.data))
    }
}

/// Each two writes in a row that carry the unlock codes.
pub fn unlocks(cycles: &[Cycle]) -> impl Iterator<Item = (&Cycle, &Cycle)> {
    let codes = family_of(&Part::generic()).table().unlock_codes();
    let writes = || cycles.iter().filter(|cycle| cycle.is_write());
    let pairs = writes().zip(writes().skip(1));
    pairs.filter(move |(one, two)| Some([one.code(), two.code()]) == codes)
}

/// Whether most unlocks begin at an even address, as AAAh is: the lowest line then acts as A-1.
pub fn are_unlocks_doubled(cycles: &[Cycle]) -> Option<bool> {
    let lowest_lines: Vec<_> = unlocks(cycles)
        .filter_map(|(first, _)| first.addr.bit(1))
        .collect();
    let even = lowest_lines.iter().filter(|is_high| !**is_high).count();
    (!lowest_lines.is_empty()).then_some(even * 2 > lowest_lines.len())
}

/// The writes that are likely to be a program's data.
fn cells_written(cycles: &[Cycle]) -> Vec<&Cycle> {
    let programs = |set| family_of(&Part::generic_of(set)).table().programs;
    let writes = || cycles.iter().filter(|cycle| cycle.is_write());
    if unlocks(cycles).next().is_some() {
        let programs = programs(CommandSet::Amd);
        return writes()
            .filter(|write| !programs.has_code_of(write))
            .collect();
    }
    // With no unlock, the codes go to the cell's own address.
    let programs = programs(CommandSet::Intel);
    let pairs = writes().zip(writes().skip(1));
    pairs
        .filter(|(code, _)| programs.may_begin_with(code))
        .map(|(_, data)| data)
        .collect()
}
