//! Which rows of a command table have which codes.
//!
//! A look ahead asks that of up to a thousand writes, so it is looked up and not searched for.

use super::{Carries, Command};
use crate::signal::Cycle;

/// Rows differ within this many writes, but for the erases.
pub const LEADING_WRITES: usize = 3;

/// For each code, a bit for each row.
type RowsByCode = [u64; 256];

pub struct CodeIndex {
    pub rows: &'static [Command],
    leading: [RowsByCode; LEADING_WRITES],
    /// The rows that ask for no code in each of those writes.
    indifferent: [u64; LEADING_WRITES],
    last: RowsByCode,
    anywhere: RowsByCode,
}

impl CodeIndex {
    pub fn new(rows: &'static [Command]) -> Self {
        let mut index = Self {
            rows,
            leading: [[0; 256]; LEADING_WRITES],
            indifferent: [0; LEADING_WRITES],
            last: [0; 256],
            anywhere: [0; 256],
        };
        for (n, row) in rows.iter().enumerate() {
            index.add(row, 1 << n);
        }
        index
    }

    fn add(&mut self, row: &Command, bit: u64) {
        // From a buffer's count on, a slot is not one write.
        let mut single = row
            .slots
            .iter()
            .take_while(|slot| slot.carries != Carries::Count)
            .fuse();
        for write in 0..LEADING_WRITES {
            match single.next().and_then(|slot| slot.code()) {
                Some(code) => self.leading[write][usize::from(code)] |= bit,
                None => self.indifferent[write] |= bit,
            }
        }
        if let Some(code) = row.last_code() {
            self.last[usize::from(code)] |= bit;
        }
        for code in row.slots.iter().filter_map(|slot| slot.code()) {
            self.anywhere[usize::from(code)] |= bit;
        }
    }

    #[inline]
    pub fn beginning_with(&self, code: u8) -> u64 {
        self.leading[0][usize::from(code)]
    }

    #[inline]
    pub fn ending_with(&self, code: u8) -> u64 {
        self.last[usize::from(code)]
    }

    #[inline]
    pub fn having(&self, code: u8) -> u64 {
        self.anywhere[usize::from(code)]
    }

    /// A write with some of DQ7-0 unprobed rules out nothing here.
    #[inline]
    pub fn not_ruled_out_at(&self, position: usize, write: &Cycle) -> u64 {
        match self.leading.get(position) {
            Some(rows) if write.data.knows(0xFF) => {
                rows[usize::from(write.code())] | self.indifferent[position]
            }
            _ => u64::MAX,
        }
    }
}
