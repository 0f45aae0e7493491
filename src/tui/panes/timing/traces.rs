//! Draws one pin across the columns.

use super::cells::{Cell, Cells, write};
use super::columns::TimeSlice;
use crate::signal::{Level, Pin};
use crate::tui::look::theme::Ink;

pub const FOLD: char = '≈';
pub const DENSE: char = '▒';

/// One row, or with `is_tall` the upper and the lower of two.
///
/// A trace of one row keeps to its lower half, so that it never touches the one above.
pub fn signal(columns: &[TimeSlice], pin: Pin, trace: Ink, is_tall: bool) -> Vec<Cells> {
    let cell = |column: &TimeSlice| {
        let edge = column.moved.contains(pin);
        // One row; then the upper and the lower row.
        let (glyphs, ink) = match column.levels.map(|levels| levels.level(pin)) {
            None => ([' '; 3], Ink::Dim),
            Some(Level::Low) if column.pulsed.contains(pin) => (['╷', '╷', '┴'], trace),
            Some(Level::High) if column.pulsed.contains(pin) => (['┬', '┬', '╵'], trace),
            _ if column.often.contains(pin) => ([DENSE; 3], trace),
            Some(Level::High) if column.is_folded => ([FOLD, FOLD, ' '], Ink::Dim),
            _ if column.is_folded => ([FOLD, ' ', FOLD], Ink::Dim),
            Some(Level::High) if edge => (['┌', '┌', '┘'], trace),
            Some(Level::High) => (['─', '─', ' '], trace),
            Some(Level::Low) if edge => (['┐', '┐', '└'], trace),
            Some(Level::Low) => (['▁', ' ', '─'], trace),
            Some(Level::Unknown) => (['x'; 3], Ink::Warning),
            Some(Level::Floating) => (['┄', ' ', '┄'], Ink::Dim),
        };
        let ink = if column.removed.contains(pin) {
            Ink::Dim
        } else {
            ink
        };
        glyphs.map(|glyph| Cell::new(glyph, ink))
    };
    let cells: Vec<_> = columns.iter().map(cell).collect();
    let rows = if is_tall { 1..3 } else { 0..1 };
    rows.map(|row| cells.iter().map(|glyphs| glyphs[row]).collect())
        .collect()
}

/// RY/BY# as a band that says what it means.
pub fn ready_band(columns: &[TimeSlice]) -> Cells {
    let pin = Pin::READY;
    let is_busy = |column: &TimeSlice| column.levels.map(|levels| levels.is_low(pin));
    let mut cells = Cells::new();
    for run in columns.chunk_by(|one, next| is_busy(one) == is_busy(next)) {
        let (glyph, word, ink) = match is_busy(&run[0]) {
            Some(true) => ('▁', "busy", Ink::Warning),
            Some(false) => (' ', "ready", Ink::Good),
            None => {
                cells.extend(run.iter().map(|_| Cell::BLANK));
                continue;
            }
        };
        let start = cells.len();
        cells.extend(run.iter().map(|column| match column.often.contains(pin) {
            _ if column.removed.contains(pin) => Cell::new('╷', Ink::Dim).on(ink),
            true => Cell::new(DENSE, Ink::Warning),
            false => Cell::new(glyph, ink).on(ink),
        }));
        if run
            .iter()
            .take(word.len() + 1)
            .all(|column| !column.often.contains(pin))
        {
            write(&mut cells[start..], 1, word, ink);
        }
    }
    cells
}

pub fn unprobed(columns: &[TimeSlice]) -> Cells {
    let mut cells = vec![Cell::BLANK; columns.len()];
    write(&mut cells, 1, "not probed", Ink::Dim);
    cells
}
