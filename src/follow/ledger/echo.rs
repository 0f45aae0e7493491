//! Whether reads only ever give back what the host last wrote.

use crate::follow::watch::QUICKEST_PROGRAM;
use crate::signal::{Bits, Cycle, Strobe};

/// Echoes of this many different values are no chance.
const VALUES_NEEDED: u32 = 2;

#[derive(Clone, Debug, Default)]
pub struct Echoes {
    last_write: Option<Cycle>,
    /// A read has differed from the write before it.
    is_refuted: bool,
    reads: u64,
    values: u32,
    last_value: Bits,
    /// The first echo that cannot be a program's read-back, with its write.
    telling: Option<[Cycle; 2]>,
    /// The same, if the times are true: no program is that quick.
    too_soon: Option<[Cycle; 2]>,
}

impl Echoes {
    pub fn see_all<'a>(&mut self, cycles: impl Iterator<Item = &'a Cycle>) {
        for cycle in cycles {
            if self.is_refuted {
                return;
            }
            self.see(cycle);
        }
    }

    fn see(&mut self, cycle: &Cycle) {
        if cycle.is_write() {
            self.last_write = Some(*cycle).filter(|write| write.data.known() != 0);
            return;
        }
        let Some(write) = self.last_write.filter(|_| cycle.data.known() != 0) else {
            return;
        };
        self.is_refuted = write.data.differences(cycle.data) != 0;
        self.reads += 1;
        self.values += u32::from(std::mem::replace(&mut self.last_value, cycle.data) != cycle.data);
        // Neighbouring cells may well both be blank, or both zero.
        if cycle.is_blank() || cycle.data.value() == 0 {
            return;
        }
        if write.addr != cycle.addr {
            self.telling.get_or_insert([write, *cycle]);
        } else if cycle.strobe != Strobe::Listed && cycle.start - write.end < QUICKEST_PROGRAM / 4 {
            self.too_soon.get_or_insert([write, *cycle]);
        }
    }

    /// A write and its echo, and how many reads there were, if every one was an echo.
    pub fn found(&self, is_timed: bool) -> Option<([Cycle; 2], u64)> {
        let is_plain =
            self.values >= VALUES_NEEDED && self.reads > u64::from(self.values) || self.reads >= 4;
        Some((
            self.telling
                .or(self.too_soon.filter(|_| is_timed))
                .filter(|_| !self.is_refuted && is_plain)?,
            self.reads,
        ))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::signal::testing::cycles;

    fn echoes(text: &str) -> bool {
        let mut echoes = Echoes::default();
        echoes.see_all(cycles(text).iter());
        echoes.found(true).is_some()
    }

    #[test]
    fn a_read_back_is_no_echo_but_another_address_is() {
        assert!(!echoes("W1=12 R1=12 R1=12 W2=34 R2=34 R2=34"));
        assert!(echoes("U W555=90 R0=90 R1=90 W2=34 R2=34"));
        assert!(!echoes("U W555=90 R0=90 R1=90 W2=34 R2=30"));
    }
}
