//! Reads a time cell by comparing it with the one before, for the fast path.

use super::timing::Scale;
use crate::capture::swar::{ZEROS, are_digits, digits_value, word_at};
use crate::signal::Time;

/// Room for any time cell that the fast path takes.
pub const LONGEST_TIME: usize = 48;

/// A time cell of which only the last digits change from row to row.
#[derive(Clone, Copy)]
pub struct Stamp {
    /// What stands before those digits, and which bytes that is.
    prefix: u64,
    prefix_mask: u64,
    /// Where the last eight digits begin.
    last_digits: usize,
    delimiter: u8,
    /// The time when the digits are all 0.
    base: i64,
    /// The picoseconds that the last digit counts; negative before the trigger.
    step: i64,
    /// Logic 1.x: the digits are fifteen decimals of a second, and are rounded to picoseconds.
    femtoseconds: bool,
}

impl Stamp {
    #[inline(never)]
    pub fn learn(cell: &[u8], delimiter: u8, time: Time, scale: Scale) -> Option<Self> {
        let Scale::Stamps {
            unit: Some(unit), ..
        } = scale
        else {
            return None;
        };
        let (sign, number) = cell
            .strip_prefix(b"-")
            .map_or((1, cell), |number| (-1, number));
        let mark = number.iter().position(|byte| b".,".contains(byte));
        let decimals = mark.map_or(0, |mark| number.len() - mark - 1);
        let femtoseconds = decimals == 15 && unit.0 == 12;
        let prefix_length = cell
            .len()
            .checked_sub(if femtoseconds { 15 } else { 8 })
            .filter(|length| *length <= 8)?;
        if number.iter().filter(|byte| !byte.is_ascii_digit()).count()
            != usize::from(mark.is_some())
        {
            return None;
        }
        let power = if femtoseconds {
            0
        } else {
            u32::try_from(unit.0 - decimals as i32)
                .ok()
                .filter(|p| *p <= 9)?
        };
        let mut head = [0; LONGEST_TIME];
        head[..cell.len()].copy_from_slice(cell);
        head[cell.len()] = delimiter;
        let prefix_mask = ((1_u128 << (8 * prefix_length)) - 1) as u64;
        let prefix = word_at(&head, 0) & prefix_mask;
        let step = sign * 10_i64.pow(power);
        let stamp = Self {
            prefix,
            prefix_mask,
            last_digits: cell.len() - 8,
            delimiter,
            base: 0,
            step,
            femtoseconds,
        };
        let from_digits = if femtoseconds {
            stamp.read_femtoseconds(&head)
        } else {
            stamp.read_decimal(&head)
        };
        let base = time.as_ps().checked_sub(from_digits?.as_ps())?;
        // So no later row can overflow.
        let most = if femtoseconds {
            10_i64.pow(12)
        } else {
            10_i64.pow(8)
        };
        base.checked_add(most * step)?;
        Some(Self { base, ..stamp })
    }

    /// Of the cell with its delimiter.
    #[inline(always)]
    pub fn length(&self) -> usize {
        self.last_digits % 16 + 9
    }

    pub fn has_femtoseconds(&self) -> bool {
        self.femtoseconds
    }

    #[inline(always)]
    pub fn read_decimal(&self, head: &[u8; LONGEST_TIME]) -> Option<Time> {
        Some(self.time_of(self.last_digits(head)?))
    }

    #[inline(always)]
    pub fn read_femtoseconds(&self, head: &[u8; LONGEST_TIME]) -> Option<Time> {
        let last = self.last_digits(head)?;
        // The decimal mark, which the prefix has checked, gives way to a zero.
        let first = word_at(head, self.last_digits.wrapping_sub(8) % 8) & !0xFF | ZEROS & 0xFF;
        are_digits(first)
            .then(|| self.time_of((digits_value(first, 8) * 100_000_000 + last + 500) / 1000))
    }

    /// Their value, if the rest of the cell is as before.
    #[inline(always)]
    fn last_digits(&self, head: &[u8; LONGEST_TIME]) -> Option<u64> {
        // The remainder changes nothing, but spares the checks of the bounds.
        let start = self.last_digits % 16;
        let digits = word_at(head, start);
        let is_alike =
            word_at(head, 0) & self.prefix_mask == self.prefix && head[start + 8] == self.delimiter;
        (is_alike && are_digits(digits)).then(|| digits_value(digits, 8))
    }

    #[inline(always)]
    fn time_of(&self, steps: u64) -> Time {
        Time::ps(self.base + steps as i64 * self.step)
    }
}
