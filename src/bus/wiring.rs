//! Which pins carry the address and the data in byte and word mode.

use crate::signal::{Bits, Lanes, Level, Pin, PinSet, Pins, Width};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Wiring {
    /// The chips have this width wherever BYTE# does not decide it.
    pub lanes: Lanes,
    pub obeys_byte_pin: bool,
    /// The pin that carries the bit below A0 in byte mode, probed or not. None if A0 is the lowest bit.
    pub a_minus_1: Option<Pin>,
}

impl Wiring {
    /// With no BYTE# and no A-1.
    pub const fn plain(lanes: Lanes) -> Self {
        Self {
            lanes,
            obeys_byte_pin: false,
            a_minus_1: None,
        }
    }

    pub fn width_at(&self, pins: Pins) -> Width {
        match pins.level(Pin::BYTE) {
            Level::Low if self.obeys_byte_pin => Width::Byte,
            Level::High if self.obeys_byte_pin => Width::Word,
            _ => self.lanes.chip(),
        }
    }

    /// The pin that carries the bit below A0 at this width.
    fn below_a0(&self, width: Width) -> Option<Pin> {
        match width {
            Width::Byte => self.a_minus_1,
            Width::Word => None,
        }
    }

    pub fn address_pins(&self, width: Width) -> PinSet {
        let from_a0 = PinSet::address_lines(32);
        match self.below_a0(width) {
            Some(pin) => from_a0.with(pin),
            None => from_a0,
        }
    }

    #[inline]
    pub fn address(&self, pins: Pins, width: Width) -> Bits {
        let upper = pins.address();
        let Some(pin) = self.below_a0(width) else {
            return upper;
        };
        let value = u32::from(pins.is_high(pin));
        let known = u32::from(pins.known().contains(pin));
        Bits::new(upper.value() << 1 | value, upper.known() << 1 | known)
    }

    /// Puts an address on those of its pins that are among `lines`.
    pub fn drive_address(&self, pins: &mut Pins, lines: PinSet, addr: Bits, width: Width) {
        let from_a0 = lines & PinSet::address_lines(32);
        let Some(pin) = self.below_a0(width) else {
            pins.set_address(from_a0, addr);
            return;
        };
        pins.set_address(from_a0, Bits::new(addr.value() >> 1, addr.known() >> 1));
        pins.set(pin, addr.bit(1).map_or(Level::Unknown, Level::from));
    }
}
