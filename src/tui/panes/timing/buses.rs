//! Draws a bus across the columns, each value between `<` and `>`.

use std::ops::Range;

use super::cells::{Cell, Cells, centre, write};
use super::columns::TimeSlice;
use super::traces::{DENSE, FOLD};
use crate::timeline::{Bus, Timeline};
use crate::tui::look::theme::Ink;

const FLOATING: char = '┄';
/// A value that lasts for one column.
const BRIEF: char = '◇';

pub fn row(timeline: &Timeline, bus: Bus, columns: &[TimeSlice]) -> Cells {
    let ink = match bus {
        Bus::Address => Ink::Address,
        Bus::Data => Ink::Data,
    };
    let lines = |column: &TimeSlice| {
        column
            .levels
            .map(|levels| timeline.bus_pins(bus, levels))
            .unwrap_or_default()
    };
    let changes = |column: &TimeSlice| column.moved.intersects(lines(column));
    let mut cells = vec![Cell::BLANK; columns.len()];
    let mut start = 0;
    for steady in columns
        .chunk_by(|one, next| !changes(next) && one.levels.is_some() == next.levels.is_some())
    {
        let (first, place) = (&steady[0], start..start + steady.len());
        start = place.end;
        let Some(levels) = first.levels else {
            continue;
        };
        let is_crowded = first.often.intersects(lines(first));
        if is_crowded && steady.len() == 1 {
            cells[place.start] = Cell::new(DENSE, ink);
        } else if levels.known().intersects(lines(first)) {
            let is_open = [
                !changes(first),
                columns
                    .get(place.end)
                    .is_none_or(|next| next.levels.is_none()),
            ];
            value(
                &mut cells,
                place.clone(),
                is_open,
                &timeline.bus_value(bus, levels),
                ink,
            );
        } else {
            let is_floating = levels.value().intersects(lines(first));
            cells[place.clone()].fill(if is_floating {
                Cell::new(FLOATING, Ink::Dim)
            } else {
                Cell::new('x', Ink::Warning)
            });
            if is_crowded {
                cells[place.start] = Cell::new(BRIEF, ink);
                if let Some(brief) = first
                    .before_last
                    .filter(|levels| levels.known().intersects(lines(first)))
                {
                    label_ahead(
                        &mut cells[..place.start],
                        &timeline.bus_value(bus, brief),
                        ink,
                    );
                }
            }
        }
    }
    for (cell, _) in cells
        .iter_mut()
        .zip(columns)
        .filter(|(_, column)| column.is_folded)
    {
        if matches!(cell.glyph, ' ' | FLOATING) {
            *cell = Cell::new(FOLD, Ink::Dim);
        }
    }
    cells
}

/// `is_open` says for each end whether the value goes on beyond it.
fn value(cells: &mut [Cell], place: Range<usize>, is_open: [bool; 2], text: &str, ink: Ink) {
    cells[place.clone()].fill(Cell::new(' ', ink).on(ink));
    let mut inside = place.clone();
    if place.len() == 1 {
        cells[place.start] = Cell::new(BRIEF, ink);
        inside.end = inside.start;
    } else {
        if !is_open[0] {
            cells[place.start] = Cell::new('<', ink);
            inside.start += 1;
        }
        if !is_open[1] {
            inside.end -= 1;
            cells[inside.end] = Cell::new('>', ink);
        }
    }
    // At an edge of the pane, what is there of it is too little to say that it is brief.
    let short = match text.trim_start_matches('0') {
        "" => "0",
        short => short,
    };
    if centre(cells, inside.clone(), &[text], ink)
        || !is_open[1] && label_ahead(&mut cells[..place.start], text, ink)
    {
        return;
    }
    // The ellipsis keeps the last digits from passing for another value.
    let kept = inside.len().saturating_sub(1).min(text.len());
    centre(
        cells,
        inside,
        &[short, &format!("…{}", &text[text.len() - kept..])],
        ink,
    );
}

/// A read's data is driven only for a moment, so its value stands just before, where the bus still floats.
fn label_ahead(before: &mut [Cell], text: &str, ink: Ink) -> bool {
    let from = before.len().checked_sub(text.len());
    from.is_some_and(|from| {
        before[from..].iter().all(|cell| cell.glyph == FLOATING) && write(before, from, text, ink)
    })
}
