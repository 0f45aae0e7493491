//! Recognises the columns that hold times or count rows.

use super::{Sheet, key, parse_level};
use crate::capture::channel::split_range;
use crate::capture::number::{Decimal, TimeUnit, picoseconds, wall_clock};

const TIME_WORDS: [&str; 7] = [
    "time",
    "times",
    "timestamp",
    "zeit",
    "temps",
    "时间",
    "datetime",
];
const COUNTER_NAMES: [&str; 15] = [
    "sampleinbuffer",
    "samplenumber",
    "sample",
    "samples",
    "sampleno",
    "samplenum",
    "sampleindex",
    "statenumber",
    "stateabs",
    "index",
    "row",
    "cycle",
    "seq",
    "no",
    "id",
];

pub fn is_time_name(sheet: &Sheet, column: usize) -> bool {
    let name = sheet.name(column).to_lowercase();
    let words: Vec<_> = name
        .split(|c: char| !c.is_alphanumeric())
        .filter(|word| !word.is_empty())
        .collect();
    let is_word = |word: &&str| TIME_WORDS.contains(word);
    let long_unit = name.ends_with("seconds") && TimeUnit::parse(name.as_bytes()).is_some();
    let brief =
        matches!(words[..], ["t" | "ts"] | ["t", _]) || TimeUnit::parse(name.as_bytes()).is_some();
    // A wire may be called `time_out`, so a longer name counts only if the column is not just levels.
    let exact = matches!(words[..], [word] | [word, "s" | "ms" | "us" | "ns"] if is_word(&word));
    let relative = ["delta", "rel", "relative", "diff", "duration"]
        .iter()
        .any(|word| words.contains(word));
    let is_bus = split_range(&name).is_some();
    let varied = sheet
        .column(column)
        .any(|cell| cell.len() > 1 || parse_level(cell.as_bytes()).is_none());
    if exact || long_unit {
        return true;
    }
    let mentions_time = brief || words.iter().any(is_word);
    mentions_time && varied && !relative && !is_bus
}

pub fn is_counter(sheet: &Sheet, column: usize) -> bool {
    let name = key(sheet.name(column));
    let numbers = || {
        sheet
            .column(column)
            .filter_map(|cell| cell.parse::<i64>().ok())
    };
    let rises = || {
        numbers()
            .zip(numbers().skip(1))
            .all(|(one, next)| one < next)
            && numbers().count() > 2
    };
    let beside_time = || (0..sheet.width()).any(|other| is_time_name(sheet, other));
    let nameless = ["", "x", "n", "unnamed0"].contains(&name.as_str()) && !sheet.names.is_empty();
    // The first two names are those of Vivado and LogicPort, and need no evidence.
    if COUNTER_NAMES[..2].contains(&name.as_str()) {
        return true;
    }
    let may_count = nameless || COUNTER_NAMES.contains(&name.as_str());
    let leads_rows = || name.starts_with("sample") && column == 0 && !beside_time();
    may_count && is_whole(sheet, column) && (rises() || leads_rows())
}

/// For a first column whose name, if it has one, is in a language that [`is_time_name`] lacks.
pub fn looks_like_time(sheet: &Sheet, column: usize) -> bool {
    let is_stamp =
        |cell: &[u8]| wall_clock(cell).is_some() || picoseconds(cell, TimeUnit::SECOND).is_some();
    let times = || {
        sheet
            .column(column)
            .filter_map(|cell| picoseconds(cell.as_bytes(), TimeUnit::SECOND))
    };
    let rising = times()
        .zip(times().skip(1))
        .filter(|(one, next)| one < next);
    let rises = 2 * rising.count() >= times().count().saturating_sub(1);
    let named = !sheet.name(column).is_empty() && unit_in_name(sheet.name(column)).is_none();
    sheet.mostly(column, is_stamp)
        && sheet.bus_named(sheet.name(column)).is_none()
        && split_range(sheet.name(column)).is_none()
        && rises
        && sheet
            .column(column)
            .any(|cell| cell.len() > 1 || parse_level(cell.as_bytes()).is_none())
        && !(named && is_whole(sheet, column))
}

pub fn integer(cell: &[u8]) -> Option<i64> {
    Decimal::parse(cell)?.integer()?.try_into().ok()
}

pub fn is_whole(sheet: &Sheet, column: usize) -> bool {
    let is_integer = |cell: &[u8]| integer(cell).is_some();
    let is_other_time = |cell: &str| {
        !is_integer(cell.as_bytes()) && picoseconds(cell.as_bytes(), TimeUnit(0)).is_some()
    };
    sheet.mostly(column, is_integer) && !sheet.column(column).any(is_other_time)
}

/// The unit in `Time [ms]`, `time_us`, `time unit: ns` or `nanoseconds`.
pub fn unit_in_name(name: &str) -> Option<TimeUnit> {
    name.rsplit(|c: char| !c.is_alphanumeric())
        .find_map(|word| TimeUnit::parse(word.as_bytes()))
}
