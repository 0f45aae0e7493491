//! Reads a time cell by comparing it with the one before, for the fast path.

use super::timing::Scale;
use crate::capture::swar::{ZEROS, digits_value, word_at};
use crate::signal::Time;

/// Room for any time cell that the fast path takes.
pub const LONGEST_TIME: usize = 48;

/// Enough for a cell of this kind and its delimiter.
const COMPARED: usize = 32;

/// A time cell of which only the last digits change from row to row.
#[derive(Clone, Copy)]
pub struct Stamp {
    /// For each byte from the start of the row: the lowest that it may be, and how much higher.
    lowest: [u8; COMPARED],
    leeway: [u8; COMPARED],
    /// Where the last eight digits begin.
    last_digits: usize,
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
        let (mut lowest, mut leeway) = ([0; COMPARED], [u8::MAX; COMPARED]);
        lowest[..cell.len()].copy_from_slice(cell);
        lowest[cell.len()] = delimiter;
        leeway[..=cell.len()].fill(0);
        lowest[prefix_length..cell.len()].fill(b'0');
        leeway[prefix_length..cell.len()].fill(9);
        head[cell.len()] = delimiter;
        let step = sign * 10_i64.pow(power);
        let stamp = Self {
            lowest,
            leeway,
            last_digits: cell.len() - 8,
            base: 0,
            step,
            femtoseconds,
        };
        // With fewer than eight decimals, the mark stands among the last digits.
        if !stamp.is_like(&head) {
            return None;
        }
        let from_digits = if femtoseconds {
            stamp.read::<true>(&head)
        } else {
            stamp.read::<false>(&head)
        };
        let base = time.as_ps().checked_sub(from_digits.as_ps())?;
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

    /// Whether a row begins with a cell that differs only in those digits.
    #[inline(always)]
    pub fn is_like(&self, head: &[u8; LONGEST_TIME]) -> bool {
        // With no early way out, all the bytes are compared at once.
        let mut is_like = true;
        for ((byte, lowest), leeway) in head.iter().zip(&self.lowest).zip(&self.leeway) {
            is_like &= byte.wrapping_sub(*lowest) <= *leeway;
        }
        is_like
    }

    /// The time of such a row. `FEMTOSECONDS` is [`Self::has_femtoseconds`].
    #[inline(always)]
    pub fn read<const FEMTOSECONDS: bool>(&self, head: &[u8; LONGEST_TIME]) -> Time {
        // The remainders change nothing, but spare the checks of the bounds.
        let mut steps = digits_value(word_at(head, self.last_digits % 16), 8);
        if FEMTOSECONDS {
            // The decimal mark gives way to a zero.
            let first = word_at(head, self.last_digits.wrapping_sub(8) % 8) & !0xFF | ZEROS & 0xFF;
            steps = (digits_value(first, 8) * 100_000_000 + steps + 500) / 1000;
        }
        Time::ps(self.base + steps as i64 * self.step)
    }
}
