//! The identifier codes of a VCD's signals.

use std::collections::HashMap;

use crate::capture::ChannelSlot;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Signal {
    /// Of its lowest bit. Wires share words, and a vector has its own.
    pub slot: ChannelSlot,
    /// 0 for reals, strings and whatever else has no levels.
    pub width: u32,
}

/// Nearly all codes have one or two characters, and are found without hashing.
pub struct Identifiers {
    short: Vec<Option<Signal>>,
    long: HashMap<Box<[u8]>, Signal>,
}

impl Identifiers {
    pub fn new() -> Self {
        Self {
            short: vec![None; 1 << 14],
            long: HashMap::new(),
        }
    }

    #[inline]
    fn short_index(code: &[u8]) -> Option<usize> {
        match *code {
            [only @ ..128] => Some(only.into()),
            [first @ ..128, second @ 1..128] => Some(usize::from(first) | usize::from(second) << 7),
            _ => None,
        }
    }

    pub fn insert(&mut self, code: &[u8], signal: Signal) {
        match Self::short_index(code) {
            Some(index) => self.short[index] = Some(signal),
            None => {
                self.long.insert(code.into(), signal);
            }
        }
    }

    #[inline(always)]
    pub fn get(&self, code: &[u8]) -> Option<Signal> {
        match Self::short_index(code) {
            Some(index) => self.short[index],
            None => self.get_long(code),
        }
    }

    #[inline(never)]
    fn get_long(&self, code: &[u8]) -> Option<Signal> {
        self.long.get(code).copied()
    }
}
