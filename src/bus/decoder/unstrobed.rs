//! Finds commands that stand on the address and data lines without ever being written.

use crate::chip::{At, Slot, Table, family_of};
use crate::part::Part;
use crate::signal::{Bits, Pin, PinSet, Pins, Time, Unstrobed, WrongStrobes};

/// A1 to A4, which alternate in every unlock address, whatever the width.
const ALTERNATING_LINES: u32 = 0x1E;
/// A command is forgotten after this many changes of the pins. A CPU fetches some code between its writes.
const PATIENCE: u32 = 400;

/// A state of the bus, from one change to the next.
#[derive(Clone, Copy)]
pub struct Held {
    pub since: Time,
    pub addr: Bits,
    pub data: Bits,
    pub low_strobes: PinSet,
}

#[derive(Clone, Debug)]
pub struct UnstrobedWatch {
    table: &'static Table,
    codes: [u8; 2],
    first: Option<Standing>,
    second: Option<Standing>,
    age: u32,
}

/// An unlock code on the bus, and the nearest that the strobes came to writing it.
#[derive(Clone, Copy, Debug)]
struct Standing {
    since: Time,
    addr: Bits,
    strobes: WrongStrobes,
}

impl UnstrobedWatch {
    pub fn new() -> Self {
        let table = family_of(&Part::generic()).table();
        Self {
            table,
            codes: table.unlock_codes().unwrap_or_default(),
            first: None,
            second: None,
            age: 0,
        }
    }

    /// Whether a state of the bus may be worth showing to `see`.
    #[inline(always)]
    pub fn cares_for(&self, pins: Pins) -> bool {
        self.has_begun() || pins.value().data_mask() as u8 == self.codes[0]
    }

    #[inline(always)]
    pub fn has_begun(&self) -> bool {
        self.first.is_some()
    }

    /// A real write shows that the strobes work.
    #[inline(always)]
    pub fn see_write(&mut self) {
        self.first = None;
    }

    pub fn see(&mut self, held: Held) -> Option<Unstrobed> {
        self.age += 1;
        let code = held.data.knows(0xFF).then_some(held.data.value() as u8);
        let now = Standing {
            since: held.since,
            addr: held.addr,
            strobes: strobes_of(held.low_strobes),
        };
        match self.first {
            _ if code == Some(self.codes[0]) && alternates(held.addr) => self.see_first(now),
            Some(first) if code == Some(self.codes[1]) && are_opposite(first.addr, held.addr) => {
                self.second = Some(now.joined(self.second));
            }
            Some(first) => {
                if let Some(found) = self.command(first, held.addr, code) {
                    self.first = None;
                    return Some(found);
                }
            }
            None => {}
        }
        if self.age > PATIENCE {
            self.first = None;
        }
        None
    }

    fn see_first(&mut self, now: Standing) {
        // A host that sets the address before the data shows AAh at the second address too.
        let is_passing = self.first.is_some_and(|first| {
            first.addr != now.addr && now.strobes.rank() <= first.strobes.rank()
        });
        if is_passing && self.second.is_none() {
            return;
        }
        let earlier = self.first.filter(|_| self.second.is_none());
        self.first = Some(now.joined(earlier));
        self.second = None;
        self.age = 0;
    }

    fn command(&self, first: Standing, addr: Bits, code: Option<u8>) -> Option<Unstrobed> {
        let (second, code) = (self.second?, code?);
        let rows = self.table.unlocked - self.table.resets - self.table.entering;
        let is_at_first = first.addr.differences(addr) & ALTERNATING_LINES == 0;
        let takes =
            |slot: &Slot| slot.code() == Some(code) && (is_at_first || slot.at != At::FirstUnlock);
        let is_command = rows.any(|row| takes(&row.slots[2]));
        let strobes = std::cmp::min_by_key(first.strobes, second.strobes, |strobes| strobes.rank());
        // Without a WE# pulse, only the addresses tell this from a table of codes that is being read.
        let is_placed = (first.addr.known() & ALTERNATING_LINES).count_ones() >= 3
            || strobes.rank() >= WrongStrobes::WeAlone.rank();
        (is_command && is_placed).then_some(Unstrobed {
            time: first.since,
            addrs: [first.addr, second.addr],
            code,
            strobes,
        })
    }
}

impl Standing {
    fn joined(self, earlier: Option<Self>) -> Self {
        match earlier {
            Some(earlier)
                if earlier.addr == self.addr && earlier.strobes.rank() >= self.strobes.rank() =>
            {
                earlier
            }
            _ => self,
        }
    }
}

impl WrongStrobes {
    /// The strobes fall one after another, so of several states the one with the highest rank is the pulse.
    fn rank(self) -> u8 {
        match self {
            Self::None => 0,
            Self::CeAlone => 1,
            Self::CeAndOe => 2,
            Self::WeAlone => 3,
            Self::WeAndOe => 4,
            Self::All => 5,
        }
    }
}

fn strobes_of(low: PinSet) -> WrongStrobes {
    match [Pin::CE, Pin::OE, Pin::WE].map(|pin| low.contains(pin)) {
        [true, _, true] => WrongStrobes::All,
        [false, true, true] => WrongStrobes::WeAndOe,
        [false, false, true] => WrongStrobes::WeAlone,
        [true, true, false] => WrongStrobes::CeAndOe,
        [true, false, false] => WrongStrobes::CeAlone,
        [false, _, false] => WrongStrobes::None,
    }
}

fn alternates(addr: Bits) -> bool {
    addr.could_be(0x555, ALTERNATING_LINES) || addr.could_be(0x2AA, ALTERNATING_LINES)
}

fn are_opposite(one: Bits, other: Bits) -> bool {
    other.could_be(!one.value(), one.known() & ALTERNATING_LINES)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::signal::testing::cycles;

    /// Each cycle's address and data, first with no strobe and then with these.
    fn found(text: &str, low: &[Pin]) -> Option<WrongStrobes> {
        let mut watch = UnstrobedWatch::new();
        let pulse = low.iter().fold(PinSet::NONE, |set, pin| set.with(*pin));
        let mut states = cycles(text).into_iter().flat_map(|cycle| {
            [PinSet::NONE, pulse, PinSet::NONE].map(|low_strobes| Held {
                since: cycle.start,
                addr: cycle.addr,
                data: cycle.data,
                low_strobes,
            })
        });
        states.find_map(|held| watch.see(held).map(|found| found.strobes))
    }

    #[test]
    fn the_pulse_that_came_instead_of_a_write_is_named() {
        let command = "U W555=A0";
        assert_eq!(found(command, &[Pin::WE]), Some(WrongStrobes::WeAlone));
        assert_eq!(found(command, &[Pin::CE]), Some(WrongStrobes::CeAlone));
        assert_eq!(found(command, &[]), Some(WrongStrobes::None));
    }

    #[test]
    fn a_table_of_codes_being_read_is_no_command() {
        assert_eq!(found("R114=AA R115=55 R116=90", &[Pin::CE, Pin::OE]), None);
    }
}
