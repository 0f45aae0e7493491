//! Time stamps that have lost digits, in a spreadsheet or to a writer that keeps too few.

use super::sheet::Sheet;
use super::tool::Tool;
use crate::capture::SampleRate;
use crate::signal::Time;

/// Counted from a time of 0, this many stamps are still exact with three digits.
pub const EXACT_ROWS: usize = 32;

/// How many digits a cell such as `1.11E-05` has.
fn digits_before_exponent(cell: &str) -> Option<usize> {
    let (digits, _) = cell.split_once('E')?;
    Some(digits.bytes().filter(u8::is_ascii_digit).count())
}

/// Saleae and Kingst write a fixed number of decimals, and a spreadsheet drops the zeros at the end.
pub fn is_suspected(sheet: &Sheet, column: usize, tool: Tool) -> bool {
    let decimals = |cell: &str| {
        cell.split_once(['.', ','])
            .map_or(0, |(_, digits)| digits.len())
    };
    let mut lengths = sheet.column(column).map(decimals);
    let is_ragged = lengths
        .next()
        .is_some_and(|first| lengths.any(|other| other != first));
    is_ragged && matches!(tool, Tool::Logic2 | Tool::Logic1 | Tool::Kingst)
        || sheet
            .column(column)
            .filter_map(digits_before_exponent)
            .max()
            .is_some_and(|digits| digits <= 7)
}

pub fn is_coarse(sheet: &Sheet, column: usize) -> bool {
    sheet
        .column(column)
        .filter_map(digits_before_exponent)
        .max()
        == Some(3)
}

/// The times of a table that has a row a sample, from the rows' numbers.
#[derive(Clone, Copy)]
pub struct Recount {
    pub start: Time,
    pub rate: SampleRate,
}

impl Recount {
    /// None if the row's own `stamp` is further off than rounding to three digits explains: then rows are missing.
    pub fn time_of(self, row: i64, stamp: Time) -> Option<Time> {
        let time = self
            .rate
            .time_of(row)?
            .as_ps()
            .checked_add(self.start.as_ps())?;
        let rounding = stamp
            .as_ps()
            .unsigned_abs()
            .max(self.start.as_ps().unsigned_abs())
            / 100;
        (time.abs_diff(stamp.as_ps()) <= rounding + self.rate.period().as_ps() as u64)
            .then_some(Time::ps(time))
    }
}
