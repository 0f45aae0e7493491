//! Reads a table of pin levels.

use super::columns::{Content, TableColumn, TableColumns};
use super::error::{LevelCellError, TimeCellError};
use super::fast::FastPath;
use super::{RowStep, Rows, Sheet, TableRow, Timing, Tool, parse_bus, parse_level, tool};
use crate::capture::channel::{ChannelReader, Header, LevelWord, Sink};
use crate::capture::error::{CaptureError, Result, quote};
use crate::capture::text::TextWindow;
use crate::capture::{Hints, format, limits};

pub struct TableReader {
    rows: Rows,
    columns: Vec<TableColumn>,
    /// A row is gathered here first, so that a bad one leaves no trace.
    words: Vec<LevelWord>,
    pub(in crate::capture) fast: Option<FastPath>,
}

pub fn open(text: TextWindow, sheet: &Sheet, hints: &Hints) -> Result<(Header, TableReader)> {
    tool::refuse_several_clocks(sheet)?;
    let tool = Tool::of(sheet);
    let mut timing = Timing::new(sheet, tool, hints.samplerate, true)?;
    let TableColumns {
        used: columns,
        channels,
        mut warnings,
    } = TableColumns::new(sheet, tool, &timing.reserved, hints.width)?;
    let last = match columns.last() {
        Some(last) if !sheet.sample.is_empty() => last,
        _ => return Err(CaptureError::new(format::UNKNOWN)),
    };
    warnings.extend(timing.warning.take());
    let words = vec![LevelWord::UNKNOWN; channels.len().div_ceil(64)];
    let mut header = Header::new(tool.format(), channels, timing.base, text.size());
    header.started = timing.started;
    header.warnings = warnings;
    let rows = Rows::new(text, sheet, timing, last.index);
    let fast = FastPath::learn(&rows, &columns);
    Ok((
        header,
        TableReader {
            rows,
            columns,
            words,
            fast,
        },
    ))
}

impl ChannelReader for TableReader {
    fn pump(&mut self, sink: &mut impl Sink) -> Result<bool> {
        let mut taken = 0;
        while taken < limits::BATCH as u64 {
            if let Some(fast) = &mut self.fast {
                taken += fast.run(&mut self.rows, &mut self.words[0], sink);
            }
            // The fast path stops at the end of the window, or at a row of another shape.
            taken += self.words.len() as u64;
            let before = self
                .rows
                .timing
                .has_rounded_stamps
                .then(|| (self.rows.timing.last, self.words.clone()));
            match self
                .rows
                .step(|row| gather(row, &self.columns, &mut self.words))?
            {
                // Merging the two would drop an edge.
                RowStep::Row(time, ())
                    if before.is_some_and(|(last, words)| last == time && words != self.words) =>
                {
                    let line = self.rows.text.line_number() - 1;
                    return Err(CaptureError::at(
                        line,
                        TimeCellError::Rounded(time.to_string()),
                    ));
                }
                RowStep::Row(time, ()) => {
                    sink.at(time);
                    for (word, levels) in self.words.iter().enumerate() {
                        sink.set(word, *levels);
                    }
                }
                RowStep::Skipped => {}
                RowStep::End => return Ok(false),
            }
        }
        Ok(true)
    }

    fn position(&self) -> u64 {
        self.rows.text.position()
    }

    fn take_warnings(&mut self) -> Vec<String> {
        self.rows.text.take_warnings()
    }
}

fn gather(
    row: &TableRow<'_>,
    columns: &[TableColumn],
    words: &mut [LevelWord],
) -> Result<(), LevelCellError> {
    for column in columns {
        let cell = row.cell(column.index);
        let first = column.first_channel;
        match column.content {
            Content::Wire => {
                let level = parse_level(cell).ok_or_else(|| bad_cell(cell, column))?;
                words[first / 64].merge(level, 1 << (first % 64));
            }
            Content::Bus { width, radix } => {
                let mut value = [LevelWord::LOW; limits::BUS_COLUMN_BITS as usize / 64];
                let value = &mut value[..width.div_ceil(64) as usize];
                parse_bus(cell, radix, width, value).ok_or_else(|| bad_cell(cell, column))?;
                place(value, width, first, words);
            }
        }
    }
    Ok(())
}

#[cold]
fn bad_cell(text: &[u8], of: &TableColumn) -> LevelCellError {
    let cell = quote(text);
    let column = quote(&of.name);
    match of.content {
        _ if text.is_empty() => LevelCellError::Empty { column },
        Content::Wire if of.named_like_bus => LevelCellError::BusAfterLevels { cell, column },
        Content::Wire => LevelCellError::NotALevel { cell, column },
        Content::Bus { width, radix } => LevelCellError::NotANumber {
            cell,
            column,
            radix,
            width,
        },
    }
}

/// Copies `width` bits of `value` to the channels from `first` on, which may straddle words.
fn place(value: &[LevelWord], width: u32, first: usize, words: &mut [LevelWord]) {
    let shift = (first % 64) as u32;
    for (part, levels) in value.iter().enumerate() {
        let bits = (width - 64 * part as u32).min(64);
        let mask = u128::from(u64::MAX >> (64 - bits)) << shift;
        let masks = [mask as u64, (mask >> 64) as u64];
        for (word, mask) in words[first / 64 + part..].iter_mut().zip(masks) {
            word.merge(levels.rotated(shift), mask);
        }
    }
}
