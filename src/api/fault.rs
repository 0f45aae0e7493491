//! What a test can make go wrong.

use std::time::Duration;

/// A fault of the chip or of the board. Sectors count from 0, and data lines from DQ0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Fault {
    /// Everything that the datasheet allows and a lazy driver does not expect: maximum times, DQ7 true one read
    /// early and wrong at other addresses, DQ5 as an operation ends, a late RY/BY#, and no DQ5 for a 0 that must rise.
    Worst,
    /// Programs and erases in this sector run to their limit and fail.
    Worn(usize),
    /// A sector has been erased many times already.
    Aged {
        /// Which.
        sector: usize,
        /// How often.
        erases: u32,
    },
    /// Operations take this many times their maximum time, from 1 to 100.
    Slow(u32),
    /// Operations take a random time, from half the typical to the maximum.
    Jitter,
    /// Asking a 0 to become 1 ends like a success.
    Silent,
    /// One bit of one cell cannot change.
    StuckBit {
        /// The cell's address on the bus.
        addr: u32,
        /// Its data line.
        bit: u32,
        /// Its level.
        high: bool,
    },
    /// The chip's supply dips this far into the next operation, while the host runs on.
    Brownout(Duration),
    /// Two data lines are crossed.
    Swap(u32, u32),
    /// A data line is cut, and floats high.
    Open(u32),
    /// A data line is tied to a rail: high if true.
    ShortData(u32, bool),
    /// An address line is tied to a rail: high if true.
    ShortAddress(u32, bool),
    /// WE# does not reach the chip.
    Deaf,
}

impl Fault {
    /// As a statement, since the script's checker knows what each chip has.
    pub(super) fn statement(self) -> String {
        let level = |high| if high { "high" } else { "low" };
        let operands = match self {
            Self::Worst => "worst".into(),
            Self::Worn(sector) => format!("worn {sector}"),
            Self::Aged { sector, erases } => format!("aged {sector} {erases}"),
            Self::Slow(factor) => format!("slow {factor}"),
            Self::Jitter => "jitter".into(),
            Self::Silent => "silent".into(),
            Self::StuckBit { addr, bit, high } => format!("stuck {addr:X} DQ{bit} {}", level(high)),
            Self::Brownout(after) => format!("power-loss {}ns", after.as_nanos()),
            Self::Swap(one, other) => format!("swap DQ{one} DQ{other}"),
            Self::Open(line) => format!("open DQ{line}"),
            Self::ShortData(line, high) => format!("short DQ{line} {}", level(high)),
            Self::ShortAddress(line, high) => format!("short A{line} {}", level(high)),
            Self::Deaf => "deaf".into(),
        };
        format!("fault {operands}")
    }
}
