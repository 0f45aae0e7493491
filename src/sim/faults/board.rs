//! Faults of the wiring between the host and the chip.

use super::{Fault, ShortedLine};
use crate::signal::Bits;

/// They act in the order given, counted from the host.
#[derive(Clone, Debug, Default)]
pub struct BoardFaults(Vec<Fault>);

impl BoardFaults {
    pub fn add(&mut self, fault: Fault) {
        self.0.push(fault);
    }

    pub fn is_sound(&self) -> bool {
        self.0.is_empty()
    }

    pub fn is_deaf(&self) -> bool {
        self.0.contains(&Fault::Deaf)
    }

    /// `shift` is 1 where the address has A-1 below A0.
    pub fn address(&self, mut addr: u32, shift: u32) -> u32 {
        for fault in &self.0 {
            if let Fault::Short { line, high } = *fault
                && let ShortedLine::Address(line) = line
            {
                addr = with_bit(Bits::exact(addr), line + shift, high).value();
            }
        }
        addr
    }

    /// The data as any probe on the net sees it.
    pub fn shorted(&self, mut data: Bits) -> Bits {
        for fault in &self.0 {
            if let Fault::Short { line, high } = *fault
                && let ShortedLine::Data(line) = line
            {
                data = with_bit(data, line, high);
            }
        }
        data
    }

    /// The data after its way from the host to the chip.
    pub fn inward(&self, data: Bits) -> Bits {
        self.0.iter().fold(data, pass)
    }

    pub fn outward(&self, data: Bits) -> Bits {
        self.0.iter().rev().fold(data, pass)
    }
}

fn pass(data: Bits, fault: &Fault) -> Bits {
    match *fault {
        Fault::Swap(one, other) => data.swapped(one, other),
        Fault::Open(line) => with_bit(data, line, true),
        _ => data,
    }
}

fn with_bit(bits: Bits, line: u32, high: bool) -> Bits {
    let others = bits.value() & !(1 << line);
    Bits::new(others | (u32::from(high) << line), bits.known())
}
