//! What a read returns in place of the array.

/// What a chip in some state drives for a read of some address.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Answer {
    Array,
    /// An ID or an entry of the CFI table; 0 where the part has none.
    Code(u32),
    /// 1 if the sector is protected.
    Protection,
    /// Bit 0 is set if the sector is locked, and bit 1 if it is locked down.
    Locks,
    /// 0 if the sector's stored protection bit is set.
    StoredBit,
    /// 0 if the sector's volatile lock is set.
    VolatileBit,
    Beside(super::Area),
    Status(Status),
}

/// One row of a datasheet's status table.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Status {
    pub title: &'static str,
    /// From DQ0 up.
    lines: [Shows; 8],
}

/// What one status bit does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shows {
    Zero,
    One,
    /// The opposite of the bit being programmed.
    Complement,
    Toggles,
    Steady,
    /// The table leaves it undefined. The simulator gives 0, and a capture is never held to it.
    Nothing,
}

impl Status {
    pub const fn new(title: &'static str) -> Self {
        Self {
            title,
            lines: [Shows::Nothing; 8],
        }
    }

    pub const fn titled(self, title: &'static str) -> Self {
        Self { title, ..self }
    }

    /// With the one line in `mask` set to show something.
    pub const fn with(mut self, mask: u32, shows: Shows) -> Self {
        self.lines[mask.ilog2() as usize] = shows;
        self
    }

    pub const fn shows(&self, mask: u32) -> Shows {
        self.lines[mask.ilog2() as usize]
    }

    /// The lines that show something.
    #[inline]
    pub fn mask_of(&self, shows: Shows) -> u32 {
        let mut mask = 0;
        for (n, line) in self.lines.iter().enumerate() {
            mask |= u32::from(*line == shows) << n;
        }
        mask
    }
}
