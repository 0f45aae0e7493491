//! Reads a time cell by comparing it with the one before, for the fast path.

use super::timing::Scale;
use crate::capture::swar::{ZEROS, digits_value, leading_digits, word_at};
use crate::signal::Time;

/// Room for any time cell that the fast path takes.
pub const LONGEST_TIME: usize = 48;

/// A time cell of which only the last digits change from row to row.
#[derive(Clone, Copy)]
pub struct Stamp {
    /// What stands before those digits, and which bytes that is.
    prefix: u128,
    prefix_mask: u128,
    length: usize,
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
            .filter(|length| *length < 16)?;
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
        let prefix_mask = (1 << (8 * prefix_length)) - 1;
        let prefix = u128::from_le_bytes(*head.first_chunk()?) & prefix_mask;
        let step = sign * 10_i64.pow(power);
        let stamp = Self {
            prefix,
            prefix_mask,
            length: cell.len(),
            delimiter,
            base: 0,
            step,
            femtoseconds,
        };
        let (from_digits, _) = stamp.read(&head)?;
        Some(Self {
            base: time.as_ps().checked_sub(from_digits.as_ps())?,
            ..stamp
        })
    }

    /// The time, and the length of its cell.
    #[inline(always)]
    pub fn read(&self, head: &[u8; LONGEST_TIME]) -> Option<(Time, usize)> {
        let length = self.length % 32;
        let last = word_at(head, length.wrapping_sub(8));
        let same_prefix =
            u128::from_le_bytes(*head.first_chunk()?) & self.prefix_mask == self.prefix;
        if !same_prefix || leading_digits(last) < 8 || head[length] != self.delimiter {
            return None;
        }
        let mut number = digits_value(last, 8);
        if self.femtoseconds {
            // The decimal mark, which the prefix has checked, gives way to a zero.
            let first = word_at(head, length.wrapping_sub(16)) & !0xFF | ZEROS & 0xFF;
            if leading_digits(first) < 8 {
                return None;
            }
            number = (digits_value(first, 8) * 100_000_000 + number + 500) / 1000;
        }
        Some((
            Time::ps(self.base.checked_add(number as i64 * self.step)?),
            length,
        ))
    }
}
