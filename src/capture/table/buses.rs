//! The radix and width of a column that holds a whole bus.

use std::collections::HashSet;

use super::{Radix, Sheet, Tool, key};
use crate::capture::error::{CaptureError, Result, quote};
use crate::capture::number::Decimal;
use crate::capture::{BusKind, limits};
use crate::signal::BusWidth;

/// Splits `Data[Hex]` or `addr (dec)`.
pub fn split_radix(name: &str) -> (&str, Option<Radix>) {
    if let Some((bare, word)) = name
        .trim_end_matches([']', ')'])
        .rsplit_once(['[', '(', '_', ' '])
        && let Some(radix) = Radix::named(word)
    {
        return (bare.trim_end(), Some(radix));
    }
    (name, None)
}

/// Splits an oscilloscope's `D15-D8`.
pub fn split_pod(name: &str) -> Option<(&str, i32, i32)> {
    let (left, right) = name.split_once('-')?;
    let label = left.trim_end_matches(|c: char| c.is_ascii_digit());
    if label.is_empty() {
        return None;
    }
    let one: i32 = left[label.len()..].parse().ok()?;
    let other: i32 = right.strip_prefix(label)?.parse().ok()?;
    Some((label, one.max(other), one.min(other)))
}

/// From Vivado's second line, or the end of a line of SignalTap's groups.
pub fn declared_radix(sheet: &Sheet, index: usize) -> Result<Option<Radix>> {
    let name = sheet.name(index);
    let group = sheet.notes.iter().find(|note| {
        note.strip_prefix(name)
            .is_some_and(|rest| rest.starts_with(" ="))
    });
    let word = group.and_then(|note| {
        note.rsplit([',', ';', '\t', ' '])
            .find(|word| !word.is_empty())
    });
    let word = word.unwrap_or_else(|| sheet.subtitle(index).rsplit(' ').next().unwrap_or_default());
    if key(word) == "ascii" || key(name) == "dataascii" {
        return Err(CaptureError::new(format!(
            "{} is in ASCII; export it in hex or binary",
            quote(name)
        )));
    }
    Ok(Radix::named(word))
}

/// The radix that the sample points to, and whether another would fit it too.
pub fn guess_radix(sheet: &Sheet, tool: Tool, index: usize, width: Option<u32>) -> (Radix, bool) {
    let is_unknown = |cell: &str| cell.bytes().all(|byte| b"xXzZuU?".contains(&byte));
    let cells = || sheet.column(index).filter(|cell| !is_unknown(cell));
    let mostly = |test: &dyn Fn(&str) -> bool| {
        2 * cells().filter(|cell| test(cell)).count() > cells().count()
    };
    let is_binary = |cell: &str| {
        let digits = cell
            .strip_prefix("0b")
            .filter(|rest| rest.len() > 3)
            .or(cell.strip_prefix('b'))
            .unwrap_or(cell);
        let count = digits.bytes().filter(|byte| !b" _".contains(byte)).count();
        let fits = match width {
            Some(width) => count == width as usize && width > 1,
            // Eight digits are also a 32-bit address in hex.
            // Hex has no leading `b` before nothing but ones and zeros, row after row.
            None if cell.starts_with('b') && (count >= 4 || tool == Tool::WaveForms) => true,
            None if count == 8 => sheet.bus_named(sheet.name(index)) != Some(BusKind::Address),
            None => count > 8,
        };
        fits && digits.bytes().all(|byte| b"01xXzZ _".contains(&byte))
    };
    if mostly(&is_binary) {
        return (Radix::Binary, false);
    }
    if mostly(&|cell| cell.contains(['.', ',']) && Decimal::parse(cell.as_bytes()).is_some()) {
        return (Radix::Decimal, false);
    }
    let has_letter = |cell: &str| cell.contains(|c: char| c.is_ascii_alphabetic() || c == '$');
    let is_padded = |cell: &str| cell.len() > 1 && cell.starts_with('0');
    if cells().any(|cell| has_letter(cell) || is_padded(cell)) {
        return (Radix::Hex, false);
    }
    let hex_digits = width.map(|width| width.div_ceil(4) as usize);
    if cells()
        .any(|cell| cell.starts_with('-') || hex_digits.is_some_and(|digits| cell.len() > digits))
    {
        return (Radix::Decimal, false);
    }
    if tool == Tool::WaveForms {
        return (Radix::Decimal, false);
    }
    // Vivado pads its hex.
    let unpadded = tool == Tool::Vivado && cells().any(|cell| Some(cell.len()) != hex_digits);
    // Sixteen different hex values would hardly all lack a letter.
    let varied = cells().collect::<HashSet<_>>().len() >= 16;
    // The alternating patterns that bus tests and commands favour.
    let alternates = cells().any(|cell| cell == "170") && cells().any(|cell| cell == "85");
    if unpadded || varied || alternates {
        (Radix::Decimal, true)
    } else {
        (Radix::Hex, true)
    }
}

/// For a bus whose name gives no range. A later value that does not fit is an error.
pub fn guess_width(
    sheet: &Sheet,
    index: usize,
    radix: Radix,
    bus: Option<BusKind>,
    data_width: Option<BusWidth>,
) -> u32 {
    let bits = |cell: &str| {
        let (radix, digits) = radix.unmarked(cell.as_bytes());
        match radix.bits_per_digit() {
            Some(step) => step * digits.iter().filter(|byte| !b" _".contains(byte)).count() as u32,
            None => Decimal::parse(digits)
                .and_then(Decimal::integer)
                .map_or(0, |n| 128 - n.abs().leading_zeros()),
        }
    };
    let widths = || {
        sheet
            .column(index)
            .filter(|cell| cell.len() > 1 || radix == Radix::Decimal)
            .map(bits)
    };
    let widest = widths()
        .max()
        .unwrap_or(1)
        .clamp(1, limits::BUS_COLUMN_BITS);
    let padded = radix != Radix::Decimal && widths().all(|width| width == widest);
    let padded = padded
        && sheet
            .column(index)
            .any(|cell| radix.unmarked(cell.as_bytes()).1.starts_with(b"0"));
    match (bus, data_width) {
        (Some(BusKind::Data), Some(width)) => widest.max(width.bits()),
        (Some(BusKind::Data), None) if radix != Radix::Binary => widest.next_multiple_of(8),
        _ if padded => widest,
        _ => widest.next_multiple_of(32),
    }
}
