//! The pins of a flash bus, and sets of them.

use std::fmt;
use std::ops::{BitAnd, BitOr, BitOrAssign, BitXor, Not, Sub};

/// One pin of the bus, named as the datasheets name it. The order is DQ0-31, A-1, A0-31, then the control pins.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Pin(u8);

const FIRST_ADDRESS: u8 = 33;
const FIRST_CONTROL: u8 = 65;
const CONTROL_NAMES: [&str; 6] = ["CE#", "OE#", "WE#", "RESET#", "BYTE#", "RY/BY#"];

/// The place of A0 in the word of lines.
const ADDRESS_SHIFT: u32 = 32;
/// The place of A-1 in the word of controls, above the control pins.
const A_MINUS_1_BIT: u8 = 1 << CONTROL_NAMES.len();
const ALL_CONTROLS: u8 = 2 * A_MINUS_1_BIT - 1;

impl Pin {
    pub const DQ15: Self = Self(15);
    /// The lowest address line of an x8/x16 part in byte mode, when it has a channel of that name.
    pub const A_MINUS_1: Self = Self(FIRST_ADDRESS - 1);
    pub const CE: Self = Self(FIRST_CONTROL);
    pub const OE: Self = Self(FIRST_CONTROL + 1);
    pub const WE: Self = Self(FIRST_CONTROL + 2);
    pub const RESET: Self = Self(FIRST_CONTROL + 3);
    pub const BYTE: Self = Self(FIRST_CONTROL + 4);
    pub const READY: Self = Self(FIRST_CONTROL + 5);

    pub const fn dq(line: u32) -> Option<Self> {
        if line < 32 {
            Some(Self(line as u8))
        } else {
            None
        }
    }

    pub const fn a(line: u32) -> Option<Self> {
        if line < 32 {
            Some(Self(FIRST_ADDRESS + line as u8))
        } else {
            None
        }
    }

    /// The pin that is displayed as `name`.
    pub fn named(name: &str) -> Option<Self> {
        let line = |bus: &str| name.strip_prefix(bus)?.parse().ok();
        let control = CONTROL_NAMES.iter().position(|control| *control == name);
        match (control, line("DQ"), line("A")) {
            (Some(n), ..) => Some(Self(FIRST_CONTROL + n as u8)),
            (_, Some(line), _) => Self::dq(line),
            (.., Some(line)) => Self::a(line),
            _ => (name == "A-1").then_some(Self::A_MINUS_1),
        }
    }

    pub fn all() -> impl Iterator<Item = Self> {
        (0..=Self::READY.0).map(Self)
    }
}

impl fmt::Display for Pin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::A_MINUS_1 => f.pad("A-1"),
            Self(n @ ..FIRST_ADDRESS) => f.pad(&format!("DQ{n}")),
            Self(n @ ..FIRST_CONTROL) => f.pad(&format!("A{}", n - FIRST_ADDRESS)),
            Self(n) => f.pad(CONTROL_NAMES[usize::from(n - FIRST_CONTROL)]),
        }
    }
}

/// A set of pins. `|`, `&`, `^`, `-` and `!` are the usual operations on sets.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct PinSet {
    pub(super) lines: u64,
    pub(super) controls: u32,
}

impl PinSet {
    pub const NONE: Self = Self::from_words(0, 0);
    pub const ALL: Self = Self::from_words(u64::MAX, ALL_CONTROLS);
    /// DQ0 to DQ31.
    pub const DATA: Self = Self::data_lines(32);
    /// A-1 and A0 to A31.
    pub const ADDRESS: Self = Self::address_lines(32).with(Pin::A_MINUS_1);
    /// CE#, OE# and WE#.
    pub const STROBES: Self = Self::of(Pin::CE).with(Pin::OE).with(Pin::WE);
    /// RESET#, BYTE# and RY/BY#, which take no part in a cycle.
    pub const SIDEBAND: Self = Self::of(Pin::RESET).with(Pin::BYTE).with(Pin::READY);

    pub const fn of(pin: Pin) -> Self {
        match pin {
            Pin::A_MINUS_1 => Self::from_words(0, A_MINUS_1_BIT),
            Pin(n @ ..FIRST_ADDRESS) => Self::from_words(1 << n, 0),
            Pin(n @ ..FIRST_CONTROL) => {
                Self::from_words(1 << ADDRESS_SHIFT << (n - FIRST_ADDRESS), 0)
            }
            Pin(n) => Self::from_words(0, 1 << (n - FIRST_CONTROL)),
        }
    }

    /// DQ0 upwards, at most 32.
    pub const fn data_lines(count: u32) -> Self {
        Self::from_data_mask(low_bits(count))
    }

    /// A0 upwards, at most 32.
    pub const fn address_lines(count: u32) -> Self {
        Self::from_address_mask(low_bits(count))
    }

    /// Bit `n` stands for DQ`n`.
    pub const fn from_data_mask(mask: u32) -> Self {
        Self::from_words(mask as u64, 0)
    }

    pub(super) const fn from_address_mask(mask: u32) -> Self {
        Self::from_words((mask as u64) << ADDRESS_SHIFT, 0)
    }

    /// For code that packs pins. `lines` is DQ0-31 below A0-31, and `controls` has seven bits.
    pub const fn from_words(lines: u64, controls: u8) -> Self {
        Self {
            lines,
            controls: (controls & ALL_CONTROLS) as u32,
        }
    }

    /// The reverse of [`Self::from_words`].
    pub const fn to_words(self) -> (u64, u8) {
        (self.lines, self.controls as u8)
    }

    pub const fn with(self, pin: Pin) -> Self {
        let other = Self::of(pin);
        Self {
            lines: self.lines | other.lines,
            controls: self.controls | other.controls,
        }
    }

    pub const fn without(self, pin: Pin) -> Self {
        let other = Self::of(pin);
        Self {
            lines: self.lines & !other.lines,
            controls: self.controls & !other.controls,
        }
    }

    pub const fn contains(self, pin: Pin) -> bool {
        self.intersects(Self::of(pin))
    }

    pub const fn intersects(self, other: Self) -> bool {
        (self.lines & other.lines) | (self.controls & other.controls) as u64 != 0
    }

    pub const fn is_empty(self) -> bool {
        self.lines | self.controls as u64 == 0
    }

    pub fn iter(self) -> impl Iterator<Item = Pin> {
        Pin::all().filter(move |pin| self.contains(*pin))
    }

    /// Bit `n` stands for A`n`.
    pub const fn address_mask(self) -> u32 {
        (self.lines >> ADDRESS_SHIFT) as u32
    }

    /// Bit `n` stands for DQ`n`.
    pub const fn data_mask(self) -> u32 {
        self.lines as u32
    }
}

const fn low_bits(count: u32) -> u32 {
    if count < 32 {
        (1 << count) - 1
    } else {
        u32::MAX
    }
}

impl BitOr for PinSet {
    type Output = Self;
    fn bitor(self, other: Self) -> Self {
        Self {
            lines: self.lines | other.lines,
            controls: self.controls | other.controls,
        }
    }
}

impl BitOrAssign for PinSet {
    fn bitor_assign(&mut self, other: Self) {
        *self = *self | other;
    }
}

impl BitAnd for PinSet {
    type Output = Self;
    fn bitand(self, other: Self) -> Self {
        Self {
            lines: self.lines & other.lines,
            controls: self.controls & other.controls,
        }
    }
}

impl BitXor for PinSet {
    type Output = Self;
    fn bitxor(self, other: Self) -> Self {
        Self {
            lines: self.lines ^ other.lines,
            controls: self.controls ^ other.controls,
        }
    }
}

impl Sub for PinSet {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        Self {
            lines: self.lines & !other.lines,
            controls: self.controls & !other.controls,
        }
    }
}

impl Not for PinSet {
    type Output = Self;
    fn not(self) -> Self {
        Self::ALL - self
    }
}

impl FromIterator<Pin> for PinSet {
    fn from_iter<I: IntoIterator<Item = Pin>>(pins: I) -> Self {
        pins.into_iter().fold(Self::NONE, Self::with)
    }
}
