//! The fast path for the usual table: an optional time, then cells of `0` or `1` that stand at the same place in
//! every row. It takes the rows that match the first one, and leaves any other to the general path.

use super::columns::{Content, TableColumn};
use super::stamp::{LONGEST_TIME, Stamp};
use super::stencil::{Packer, Stencil};
use super::{Rows, Timing, cells};
use crate::capture::channel::{LevelWord, PLAIN_ROWS, PlainRow, Sink};
use crate::capture::limits;
use crate::capture::text::lines_of;
use crate::signal::Time;

pub struct FastPath {
    /// The row after its time cell and the delimiter of that, with the line end.
    shape: RowShape,
    /// The byte that ends the time cell, if there is one.
    after_time: Option<u8>,
    stamp: Option<Stamp>,
    /// A bit for each.
    channels: u64,
}

enum RowShape {
    Any(Stencil),
    #[cfg(target_arch = "x86_64")]
    Dense(Box<super::avx2::DenseStencil>),
}

impl RowShape {
    /// `None` unless the row has nothing but its time and a `0` or `1` in each column.
    fn of_row(line: &[u8], rows: &Rows, columns: &[TableColumn]) -> Option<Self> {
        let mut cells = Vec::new();
        cells::split(line, rows.delimiter, &mut cells);
        let timed = rows.timing.has_first_column();
        let filled = cells.iter().filter(|cell| !cell.is_empty()).count();
        if filled != columns.len() + usize::from(timed) {
            return None;
        }
        let mut start = 0;
        if timed {
            let time = cells.first()?;
            if time.start != 0 || time.is_empty() || line.get(time.end) != Some(&rows.delimiter) {
                return None;
            }
            start = time.end + 1;
        }
        let mut places = Vec::new();
        for column in columns {
            let cell = cells.get(column.index)?;
            if !matches!(line[cell.clone()], [b'0' | b'1']) {
                return None;
            }
            places.push(cell.start - start);
        }
        Self::new(&[&line[start..], rows.text.line_end()?].concat(), &places)
    }

    fn scan(&self, scan: &mut Scan) -> Taken {
        match self {
            Self::Any(stencil) => scan.with(stencil),
            // With the length a constant, the pattern stays in registers.
            #[cfg(target_arch = "x86_64")]
            Self::Dense(stencil) => match stencil.blocks() {
                1 => scan.with(stencil.sized::<1>()),
                2 => scan.with(stencil.sized::<2>()),
                3 => scan.with(stencil.sized::<3>()),
                _ => scan.with(stencil.sized::<{ super::avx2::MOST_BLOCKS }>()),
            },
        }
    }

    fn new(row: &[u8], places: &[usize]) -> Option<Self> {
        let any = Stencil::new(row, places)?;
        #[cfg(target_arch = "x86_64")]
        if let Some(dense) = super::avx2::DenseStencil::new(row, places) {
            return Some(Self::Dense(Box::new(dense)));
        }
        Some(Self::Any(any))
    }
}

impl FastPath {
    pub fn learn(rows: &Rows, columns: &[TableColumn]) -> Option<Self> {
        let timed = rows.timing.has_first_column();
        if rows.timing.column.is_some_and(|column| column != 0)
            || columns.iter().any(|c| c.content != Content::Wire)
        {
            return None;
        }
        // The first rows may be all X.
        let shape = lines_of(&rows.text)
            .take(4)
            .find_map(|line| RowShape::of_row(line.bytes, rows, columns))?;
        Some(Self {
            shape,
            after_time: timed.then_some(rows.delimiter),
            stamp: None,
            channels: u64::MAX >> (64 - columns.len()),
        })
    }

    /// Takes as many rows from the window as match, and says how many. `levels` become those of the last.
    pub fn run(&mut self, rows: &mut Rows, levels: &mut LevelWord, sink: &mut impl Sink) -> u64 {
        let mut plain = [PlainRow::default(); PLAIN_ROWS];
        let mut lines = 0;
        while lines < limits::BATCH as u64 {
            let mut scan = Scan {
                window: rows.text.window(),
                timing: &mut rows.timing,
                after_time: self.after_time,
                stamp: &mut self.stamp,
                plain: &mut plain,
            };
            let taken = self.shape.scan(&mut scan);
            let Some(last) = plain[..taken.plain].last() else {
                break;
            };
            levels.merge(LevelWord::exact(last.levels), self.channels);
            sink.rows(&plain[..taken.plain]);
            rows.text.consume(taken.bytes, taken.lines);
            lines += taken.lines;
        }
        lines
    }
}

/// One pass over the start of the window, which ends when `plain` is full.
struct Scan<'a> {
    window: &'a [u8],
    timing: &'a mut Timing,
    after_time: Option<u8>,
    stamp: &'a mut Option<Stamp>,
    plain: &'a mut [PlainRow; PLAIN_ROWS],
}

#[derive(Default)]
struct Taken {
    bytes: usize,
    lines: u64,
    /// How many plain rows they gave.
    plain: usize,
}

impl Scan<'_> {
    fn with(&mut self, packer: impl Packer) -> Taken {
        match self.after_time {
            Some(delimiter) => self.timed_rows(packer, delimiter),
            None => packer.run(
                #[inline(always)]
                |packer| self.sample_rows(packer),
            ),
        }
    }

    fn timed_rows(&mut self, packer: impl Packer, delimiter: u8) -> Taken {
        let mut rest = self.window;
        let mut count = 0;
        loop {
            count += self.rows_like_the_last(&mut rest, packer, count);
            if count == PLAIN_ROWS || self.odd_row(&mut rest, packer, delimiter, count).is_none() {
                break;
            }
            count += 1;
        }
        Taken {
            bytes: self.window.len() - rest.len(),
            lines: count as u64,
            plain: count,
        }
    }

    /// Takes rows from `rest` into the plain ones from `first` on, and says how many.
    #[inline(always)]
    fn rows_like_the_last(&mut self, rest: &mut &[u8], packer: impl Packer, first: usize) -> usize {
        let Some(stamp) = *self.stamp else {
            return 0;
        };
        let (last, plain) = (&mut self.timing.last, &mut self.plain[first..]);
        // Spelt out, so that each loop knows which it is.
        let count = packer.run(
            #[inline(always)]
            |packer| match stamp.has_femtoseconds() {
                true => like_rows::<true>(rest, last, stamp, packer, plain),
                false => like_rows::<false>(rest, last, stamp, packer, plain),
            },
        );
        self.timing.rows += count as i64;
        count
    }

    /// Takes a row whose time cell must be read in full, as the plain row at `index`.
    #[inline(always)]
    fn odd_row(
        &mut self,
        rest: &mut &[u8],
        packer: impl Packer,
        delimiter: u8,
        index: usize,
    ) -> Option<()> {
        let timing = &mut *self.timing;
        let (time, cell) = slow_time(rest.first_chunk::<LONGEST_TIME>()?, delimiter, timing)?;
        let cells = &rest[cell.len() + 1..];
        let levels = packer.pack(cells)?;
        if !timing.has_rounded_stamps {
            *self.stamp = Stamp::learn(cell, delimiter, time, timing.scale);
        } else if time == timing.last {
            // The general path knows whether that loses an edge.
            return None;
        }
        timing.accept(time);
        self.plain[index] = PlainRow { time, levels };
        *rest = &cells[packer.length()..];
        Some(())
    }

    /// A row a sample: most rows repeat the one before, and only need counting.
    #[inline(always)]
    fn sample_rows(&mut self, packer: impl Packer) -> Taken {
        let (window, timing) = (self.window, &mut *self.timing);
        let most = (window.len() / packer.length()).min(limits::BATCH);
        // Times only grow, so if the last is in range all are.
        let time_of = |row: usize| timing.time_of_row(timing.rows + row as i64);
        if time_of(most).is_none() {
            return Taken::default();
        }
        let mut count = 0;
        let mut plain = 0;
        let mut last = None;
        while count < most && plain < PLAIN_ROWS - 1 {
            let Some(levels) = packer.pack(&window[count * packer.length()..]) else {
                break;
            };
            if last != Some(levels) {
                last = Some(levels);
                let time = time_of(count).unwrap_or(Time::MAX);
                self.plain[plain] = PlainRow { time, levels };
                plain += 1;
            }
            count += 1;
        }
        // The last row counts even if it is a repeat, since the capture may end with it.
        if let (Some(time), Some(levels)) = (count.checked_sub(1).and_then(time_of), last) {
            self.plain[plain] = PlainRow { time, levels };
            plain += 1;
            timing.last = time;
            timing.rows += count as i64;
        }
        Taken {
            bytes: count * packer.length(),
            lines: count as u64,
            plain,
        }
    }
}

/// Takes rows from `window` while their time cells are alike and not before `last`. Returns how many.
#[inline(always)]
fn like_rows<const FEMTOSECONDS: bool>(
    window: &mut &[u8],
    last: &mut Time,
    stamp: Stamp,
    packer: impl Packer,
    plain: &mut [PlainRow],
) -> usize {
    let length = stamp.length() + packer.length();
    let mut rest = *window;
    let mut latest = *last;
    let mut count = 0;
    for row in plain {
        let Some(head) = rest.first_chunk().filter(|head| stamp.is_like(head)) else {
            break;
        };
        let time = stamp.read::<FEMTOSECONDS>(head);
        let Some(levels) = packer
            .pack(&rest[stamp.length()..])
            .filter(|_| time >= latest)
        else {
            break;
        };
        *row = PlainRow { time, levels };
        latest = time;
        rest = &rest[length..];
        count += 1;
    }
    *window = rest;
    *last = latest;
    count
}

/// The general path's own reading of the time cell.
#[inline(never)]
fn slow_time<'a>(head: &'a [u8], delimiter: u8, timing: &Timing) -> Option<(Time, &'a [u8])> {
    let cell = &head[..memchr::memchr(delimiter, head)?];
    let is_plain = |byte: &u8| matches!(byte, b' '..=b'~') && *byte != b'"';
    let begins_as_number = matches!(cell, [b'0'..=b'9' | b'-' | b'+' | b'.', ..]);
    if !begins_as_number || !cell.iter().all(is_plain) || cell.ends_with(b" ") {
        return None;
    }
    Some((timing.time_of(cell).ok()?, cell))
}
