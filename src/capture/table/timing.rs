//! The time of each row: which column holds it, in what unit and from which origin.

use chrono::{DateTime, FixedOffset};

use super::error::TimeCellError;
use super::rounding::{self, Recount};
use super::time_column::{
    integer, is_counter, is_time_name, is_whole, looks_like_time, unit_in_name,
};
use super::{Sheet, Tool, key, tool};
use crate::capture::SampleRate;
use crate::capture::channel::TimeBase;
use crate::capture::error::{CaptureError, Result, quote};
use crate::capture::number::{
    Decimal, TimeUnit, instant_after_epoch, picoseconds, picoseconds_since_epoch, wall_clock,
};
use crate::signal::Time;

/// Times that start later than this (30 days) are dates, or a host's uptime, and count from the first row.
const LATEST_START_PS: i128 = 30 * 86_400 * 10_i128.pow(12);
/// The year 2000, in picoseconds since 1970.
const EARLIEST_DATE_PS: i128 = 946_684_800 * 10_i128.pow(12);
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scale {
    /// Row `n` is sample `n`.
    Rows(SampleRate),
    /// The cell is a sample number times `step`.
    Samples {
        rate: SampleRate,
        step: i64,
    },
    /// The cell is a time; one with no unit of its own is in `unit`.
    Stamps {
        unit: Option<TimeUnit>,
        origin: i128,
    },
    WallClock {
        origin: i128,
    },
    /// An oscilloscope's numbered points, in attoseconds so that they do not drift.
    Sweep {
        start: i128,
        step: i128,
    },
}

pub struct Timing {
    pub column: Option<usize>,
    pub scale: Scale,
    pub base: TimeBase,
    pub started: Option<DateTime<FixedOffset>>,
    pub warning: Option<String>,
    /// The columns that hold times or count rows, and so are no channels.
    pub reserved: Vec<usize>,
    /// The stamps may have lost digits, so two rows that share one may not be of one instant.
    pub has_rounded_stamps: bool,
    recount: Option<Recount>,
    pub rows: i64,
    pub last: Time,
}

impl Timing {
    /// `unnamed_first` says whether the first column is the time if no name says so.
    pub fn new(
        sheet: &Sheet,
        tool: Tool,
        given: Option<SampleRate>,
        unnamed_first: bool,
    ) -> Result<Self> {
        let rate = tool::stated_rate(sheet)?.or(given);
        let columns = || 0..sheet.width();
        let is_number = |column: &usize| !sheet.mostly(*column, |cell| cell.is_empty());
        let times: Vec<_> = columns()
            .filter(|column| is_time_name(sheet, *column))
            .filter(is_number)
            .collect();
        let counters: Vec<_> = columns()
            .filter(|column| is_counter(sheet, *column))
            .collect();
        let first = columns()
            .find(is_number)
            .filter(|first| unnamed_first && looks_like_time(sheet, *first));
        let stamps = times
            .first()
            .copied()
            .or(first.filter(|first| !counters.contains(first)));
        let mut timing = Self {
            column: stamps.or(counters.first().copied()),
            scale: Scale::Rows(rate.unwrap_or(SampleRate::NOMINAL)),
            base: TimeBase::Counted(rate),
            started: tool::stated_start(sheet),
            warning: None,
            reserved: [times, counters, stamps.into_iter().collect()].concat(),
            has_rounded_stamps: false,
            recount: None,
            rows: 0,
            last: Time::MIN,
        };
        let numbered = Scale::Samples {
            rate: rate.unwrap_or(SampleRate::NOMINAL),
            step: 1,
        };
        if let Some((start, step)) = sweep(sheet) {
            // Stamps of seven digits do not tell one point from the next.
            timing.column.take_if(|column| !is_whole(sheet, *column));
            timing.scale = Scale::Sweep { start, step };
            timing.base = TimeBase::Stamped(i64::try_from(step / 1_000_000).ok().map(Time::ps));
        } else if let Some(column) = stamps {
            timing.scale = numbered;
            timing.study_stamps(sheet, column, tool, rate)?;
        } else if timing.column.is_some() {
            timing.scale = numbered;
        }
        Ok(timing)
    }

    fn study_stamps(
        &mut self,
        sheet: &Sheet,
        column: usize,
        tool: Tool,
        rate: Option<SampleRate>,
    ) -> Result<()> {
        let first = sheet.column(column).next().unwrap_or_default().as_bytes();
        if let Some(start) = wall_clock(first) {
            self.scale = Scale::WallClock {
                origin: picoseconds_since_epoch(start),
            };
            self.base = TimeBase::Stamped(None);
            self.started = Some(start);
            return Ok(());
        }
        let mut unit =
            unit_in_name(sheet.name(column)).or_else(|| unit_in_name(sheet.subtitle(column)));
        if tool == Tool::Sigrok && sheet.name(column).eq_ignore_ascii_case("time") {
            unit = rate.map(|rate| sigrok_step(rate).0);
        }
        if is_whole(sheet, column) && self.take_as_samples(sheet, column, tool, rate, unit) {
            return Ok(());
        }
        let own_units = sheet.mostly(column, |cell| cell.ends_with(b"s"));
        if unit.is_none() && !own_units {
            unit = Some(TimeUnit::SECOND);
        }
        if !sheet.mostly(column, |cell| picoseconds(cell, TimeUnit::SECOND).is_some())
            && sheet.sample.len() > 2
        {
            let cause = format!("{} is not a time in seconds or ISO-8601 form", quote(first));
            return Err(CaptureError::at(sheet.first_row_line, cause));
        }
        let commas = || sheet.column(column).filter_map(|cell| cell.split_once(','));
        if commas().next().is_some()
            && commas().all(|(_, digits)| digits.len() == 3)
            && sheet.delimiter == b','
        {
            self.warning =
                Some("the commas in the times are read as decimal marks, not as thousands".into());
        }
        let start = picoseconds(first, unit.unwrap_or(TimeUnit::SECOND)).unwrap_or(0);
        let origin = if start > LATEST_START_PS { start } else { 0 };
        if self.started.is_none() && origin > EARLIEST_DATE_PS {
            self.started = instant_after_epoch(origin);
        }
        self.scale = Scale::Stamps { unit, origin };
        self.base = TimeBase::Stamped(
            rate.map(SampleRate::period)
                .or_else(|| self.row_period(sheet, column, 1000)),
        );
        if rounding::is_suspected(sheet, column, tool) {
            self.allow_for_rounding(sheet, column, rate);
        }
        Ok(())
    }

    /// Decides whether a column of whole numbers counts samples rather than time, and if so sets the scale.
    fn take_as_samples(
        &mut self,
        sheet: &Sheet,
        column: usize,
        tool: Tool,
        rate: Option<SampleRate>,
        unit: Option<TimeUnit>,
    ) -> bool {
        let numbers = || {
            sheet
                .column(column)
                .filter_map(|cell| integer(cell.as_bytes()))
        };
        if tool == Tool::Ols {
            return true;
        }
        let by_sigrok = tool == Tool::Sigrok;
        if by_sigrok && sheet.sample.len() > 1 && numbers().all(|number| number == 0) {
            self.column = None;
            self.scale = Scale::Rows(rate.unwrap_or(SampleRate::NOMINAL));
            return true;
        }
        // Later versions start at 0, and cut each true time down to a whole number.
        if let (true, Some(0), Some(rate), Some(_)) = (by_sigrok, numbers().next(), rate, unit) {
            if self.repeats_rows(&sheet.sample) {
                self.scale = Scale::Rows(rate);
            }
            self.has_rounded_stamps = true;
            return self.scale == Scale::Rows(rate);
        }
        // libsigrok 0.5 adds up a truncated period. Counting its steps undoes the drift.
        if let Some(rate) = rate {
            let (sigrok_unit, step) = sigrok_step(rate);
            let may_be_sigrok = match unit {
                Some(unit) => by_sigrok && unit == sigrok_unit,
                None => by_sigrok || step > 1,
            };
            if may_be_sigrok && numbers().all(|number| number % step == 0) {
                self.scale = Scale::Samples { rate, step };
                return true;
            }
        }
        let steps_by_one = numbers()
            .zip(numbers().skip(1))
            .all(|(one, next)| one.checked_add(1) == Some(next));
        if let Some(unit) = unit {
            // SignalTap says `time unit: s` when it has not been told the clock.
            return tool == Tool::SignalTap && unit == TimeUnit::SECOND && steps_by_one;
        }
        if !steps_by_one && !sheet.names.is_empty() {
            let name = quote(sheet.name(column));
            self.warning = Some(format!(
                "{name} holds whole numbers and names no unit, so they are taken as sample numbers"
            ));
        }
        true
    }

    /// Whether rows come even when no level changes. One repeat is only the row that marks the end.
    fn repeats_rows(&self, rows: &[Vec<String>]) -> bool {
        let is_repeat = |pair: &&[Vec<String>]| {
            let mut cells = pair[0].iter().zip(&pair[1]).enumerate();
            cells.all(|(index, (one, next))| one == next || self.reserved.contains(&index))
        };
        rows.windows(2).filter(is_repeat).nth(1).is_some()
    }

    /// With a row a sample, the rows' numbers give the times back. Otherwise rows that share a stamp are damage.
    fn allow_for_rounding(&mut self, sheet: &Sheet, column: usize, rate: Option<SampleRate>) {
        self.has_rounded_stamps = true;
        let first = sheet
            .column(column)
            .next()
            .and_then(|cell| self.time_of(cell.as_bytes()).ok());
        let even_step = self.row_period(sheet, column, rounding::EXACT_ROWS);
        let stated = rate.filter(|_| self.repeats_rows(&sheet.sample));
        let rate = stated.or_else(|| SampleRate::of_period(even_step?));
        if let (Some(start), Some(rate)) = (first, rate) {
            self.recount = Some(Recount { start, rate });
            self.base = TimeBase::Stamped(Some(rate.period()));
        } else if rounding::is_coarse(sheet, column) {
            self.warning = Some(
                "the time stamps have only three digits, as a spreadsheet leaves them, so times \
                 are rough; the original export is better"
                    .into(),
            );
        }
    }

    /// The period of a table that has a row a sample: its rows are evenly spaced, and come even when nothing changes.
    fn row_period(&self, sheet: &Sheet, column: usize, most_rows: usize) -> Option<Time> {
        let rows = &sheet.sample[..sheet.sample.len().min(most_rows)];
        if !self.repeats_rows(rows) {
            return None;
        }
        let times = sheet
            .column(column)
            .take(rows.len())
            .map(|cell| self.time_of(cell.as_bytes()).ok());
        let times: Vec<Time> = times.collect::<Option<_>>()?;
        let steps = || times.windows(2).map(|pair| pair[1] - pair[0]);
        let shortest = steps().min()?;
        let longest = steps().max()?;
        let count = times.len() as i64 - 1;
        // The stamps are rounded, so the steps may differ a little.
        let even = shortest > Time::ZERO && (longest - shortest) * 4 <= shortest;
        even.then(|| (times[times.len() - 1] - times[0] + Time::ps(count / 2)) / count)
    }

    /// The time of the next row, whose time cell is `cell`. It is not counted until [`Self::accept`].
    pub fn time_of(&self, cell: &[u8]) -> Result<Time, TimeCellError> {
        let not_a = |expected| match cell {
            [] => TimeCellError::Missing,
            _ => TimeCellError::Malformed {
                cell: quote(cell),
                expected,
            },
        };
        let number = || {
            Decimal::parse(cell)
                .and_then(Decimal::integer)
                .ok_or_else(|| not_a("sample number"))
        };
        let fit = |picoseconds: Option<i128>| i64::try_from(picoseconds?).ok().map(Time::ps);
        let time = match self.scale {
            Scale::Rows(_) => self.time_of_row(self.rows),
            Scale::Samples { rate, step } => match number()? {
                number if number % i128::from(step) != 0 => {
                    return Err(not_a("multiple of the sample period"));
                }
                number => i64::try_from(number)
                    .ok()
                    .and_then(|number| rate.time_of(number / step)),
            },
            Scale::Stamps { unit, origin } => {
                let time = picoseconds(cell, unit.unwrap_or(TimeUnit::SECOND))
                    .ok_or_else(|| not_a("time"))?;
                if unit.is_none() && time != 0 && Decimal::parse(cell).is_some() {
                    return Err(not_a("time with a unit, as the others are"));
                }
                fit(time.checked_sub(origin))
            }
            Scale::WallClock { origin } => {
                let instant = wall_clock(cell).ok_or_else(|| not_a("date and time"))?;
                fit(Some(picoseconds_since_epoch(instant) - origin))
            }
            Scale::Sweep { start, step } => {
                let point = if self.column.is_some() {
                    number()?
                } else {
                    self.rows.into()
                };
                fit(point
                    .checked_mul(step)
                    .and_then(|offset| Some(offset.checked_add(start)? / 1_000_000)))
            }
        };
        let mut time = time.ok_or(TimeCellError::BeyondLimit)?;
        if let Some(recount) = self.recount {
            time = recount
                .time_of(self.rows, time)
                .ok_or_else(|| TimeCellError::Rounded(quote(cell)))?;
        }
        match time {
            time if time < self.last => {
                let by = self.base.clock().span(self.last - time);
                Err(TimeCellError::Backwards {
                    cell: quote(cell),
                    by,
                })
            }
            time => Ok(time),
        }
    }

    /// Whether a row begins with its time, or with a cell in place of one that says nothing.
    pub fn has_first_column(&self) -> bool {
        self.column
            .map_or(self.reserved.contains(&0), |column| column == 0)
    }

    /// The time of any row, if rows are timed by their number alone.
    #[inline]
    pub fn time_of_row(&self, row: i64) -> Option<Time> {
        if let Scale::Rows(rate) = self.scale {
            rate.time_of(row)
        } else {
            None
        }
    }

    #[inline]
    pub fn accept(&mut self, time: Time) {
        self.last = time;
        self.rows += 1;
    }
}

/// sigrok's unit, which is the coarsest that is no longer than a sample, and the period in it, cut to a whole number.
fn sigrok_step(rate: SampleRate) -> (TimeUnit, i64) {
    let period = rate.period().as_ps();
    let power = period.max(1).ilog10() / 3 * 3;
    (TimeUnit(power as i32), period / 10_i64.pow(power))
}

/// Rigol's start and step: under `Start` and `Increment`, or in the header as `t0 = -5e-3s` and `tInc = 1e-8`.
fn sweep(sheet: &Sheet) -> Option<(i128, i128)> {
    let find = |above: &str, inline: &str| {
        let value = sheet.names.iter().enumerate().find_map(|(column, name)| {
            match name.split_once('=') {
                Some((label, value)) => (key(label) == inline).then_some(value),
                None => (key(name) == above).then(|| sheet.subtitle(column)),
            }
        })?;
        Decimal::parse(value.trim().trim_end_matches('s').as_bytes())?.scaled(18)
    };
    Some((
        find("start", "t0")?,
        find("increment", "tinc").filter(|step| *step > 0)?,
    ))
}
