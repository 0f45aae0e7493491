//! The rows of a table, one at a time, each with its time.

use std::fmt::Display;
use std::ops::Range;

use super::error::RowError;
use super::sheet::is_remark;
use super::{Sheet, Timing, cells};
use crate::capture::error::{CaptureError, Result};
use crate::capture::text::TextWindow;
use crate::signal::Time;

pub struct Rows {
    pub text: TextWindow,
    pub timing: Timing,
    pub delimiter: u8,
    /// How many cells a row may have.
    widths: Range<usize>,
    /// The length of the last cell, if all rows agree on it.
    last_cell: Option<usize>,
    cells: Vec<Range<usize>>,
}

pub struct TableRow<'a> {
    line: &'a [u8],
    cells: &'a [Range<usize>],
}

impl TableRow<'_> {
    pub fn cell(&self, column: usize) -> &[u8] {
        self.cells
            .get(column)
            .map_or(&[], |cell| &self.line[cell.clone()])
    }

    fn read<T, E>(
        &self,
        timing: &Timing,
        parse: impl FnOnce(&Self) -> Result<T, E>,
    ) -> Result<(Time, T), RowError<E>> {
        let time = timing.time_of(timing.column.map_or(&[], |column| self.cell(column)))?;
        let item = parse(self).map_err(RowError::Cell)?;
        Ok((time, item))
    }
}

pub enum RowStep<T> {
    Row(Time, T),
    /// A blank line or a comment.
    Skipped,
    End,
}

impl Rows {
    /// `last_used` is the last column that the caller reads.
    pub fn new(mut text: TextWindow, sheet: &Sheet, timing: Timing, last_used: usize) -> Self {
        text.report_pauses();
        let last_used = last_used.max(timing.column.unwrap_or(0));
        let mut lengths = sheet.column(last_used).map(str::len);
        let last_cell = lengths
            .next()
            .filter(|first| lengths.all(|length| length == *first));
        let widths = last_used + 1..sheet.width() + 1;
        Self {
            text,
            timing,
            delimiter: sheet.delimiter,
            widths,
            last_cell,
            cells: Vec::new(),
        }
    }

    /// Reads one line. A fault in it is an error, unless the file simply stops there.
    pub fn step<T, E: Display>(
        &mut self,
        parse: impl FnOnce(&TableRow<'_>) -> Result<T, E>,
    ) -> Result<RowStep<T>> {
        let Some(line) = self.text.next_line()? else {
            return Ok(RowStep::End);
        };
        cells::split(line.bytes, self.delimiter, &mut self.cells);
        let Some(last_filled) = self.cells.iter().rposition(|cell| !cell.is_empty()) else {
            return Ok(RowStep::Skipped);
        };
        if is_remark(line.bytes) {
            return Ok(RowStep::Skipped);
        }
        let row = TableRow {
            line: line.bytes,
            cells: &self.cells,
        };
        let count = self.cells.len().min(self.widths.start).max(last_filled + 1);
        let parsed = if self.widths.contains(&count) {
            row.read(&self.timing, parse)
        } else {
            let commas =
                count == self.widths.end && self.delimiter == b',' && self.timing.rows == 0;
            let hint = if commas {
                "; if its time has a decimal comma, separate the cells with semicolons"
            } else {
                ""
            };
            Err(RowError::CellCount {
                cells: count,
                columns: self.widths.end - 1,
                hint,
            })
        };
        let number = line.number;
        // What is left of a number is still a number, so only its length can show the cut.
        let open_ended =
            !line.complete && self.cells.len() == self.widths.start && !line.bytes.ends_with(b"\"");
        let shortened = open_ended
            && self
                .last_cell
                .is_some_and(|usual| row.cell(count - 1).len() < usual);
        match parsed {
            Err(cause) if line.complete || self.timing.rows == 0 => {
                Err(CaptureError::at(number, cause))
            }
            Ok((time, item)) if !shortened => {
                if open_ended && self.last_cell.is_none() {
                    self.text.warn(format!(
                        "line {number} has no line end, so its last cell may be incomplete"
                    ));
                }
                self.timing.accept(time);
                Ok(RowStep::Row(time, item))
            }
            _ => {
                self.text.warn_cut(number);
                Ok(RowStep::End)
            }
        }
    }
}
