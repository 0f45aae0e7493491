//! The Timing pane: waveforms under their commands, a ruler, and the cursor's AC times against their limits.

mod buses;
mod cells;
mod columns;
mod labels;
mod measurements;
mod rows;
mod ruler;
mod traces;

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;

pub use rows::heights;

use self::cells::{Cell, Cells};
use self::columns::{TimeSlice, columns};
use self::measurements::JudgedTime;
use self::rows::{Rows, STROBES};
use super::view::View;
use crate::part::Compliance;
use crate::report::picture::Picture;
use crate::signal::{Pin, PinSet, Pins, Time};
use crate::timeline::Bus;
use crate::tui::look::border::inside;
use crate::tui::look::pen::Pen;
use crate::tui::look::theme::Ink;
use crate::tui::state::pane::Pane;
use crate::tui::state::viewer::Viewer;

/// The width of the signals' names.
const NAMES: u16 = 7;
/// The width of a column in a picture.
const PIXELS: i64 = 9;

fn columns_in(viewer: &Viewer, inner: Rect) -> Vec<TimeSlice> {
    columns(viewer, inner.width.saturating_sub(NAMES).into())
}

/// The time under a column of the screen.
pub fn time_at(viewer: &Viewer, inner: Rect, x: u16) -> Option<Time> {
    let column = usize::from(x.checked_sub(inner.x + NAMES)?);
    columns_in(viewer, inner)
        .get(column)
        .map(|column| column.from)
}

/// What the pane shows in an area, with the bookmarks' notes.
pub fn picture(viewer: &Viewer, area: Rect) -> Picture {
    let mut columns = columns_in(viewer, inside(area));
    columns.retain(|column| column.levels.is_some());
    let rows = Rows::new(viewer, inside(area).height.into(), PinSet::NONE, false);
    let plain = columns.iter().find(|column| !column.is_folded);
    let notes = viewer
        .bookmarks
        .iter()
        .filter(|bookmark| !bookmark.note.is_empty());
    Picture {
        times: columns
            .first()
            .zip(columns.last())
            .map(|(first, last)| first.from..last.to)
            .unwrap_or_default(),
        scale: plain.map_or(viewer.scale(), |column| column.to - column.from) / PIXELS,
        folds_idle: columns.iter().any(|column| column.is_folded),
        lines: [rows.address_lines, rows.data_lines].concat(),
        notes: notes
            .map(|bookmark| (bookmark.cycle.wrapping_sub(1), bookmark.note.clone()))
            .collect(),
    }
}

pub fn draw(view: &View, area: Rect, buffer: &mut Buffer) {
    let (viewer, inner) = (view.viewer, inside(area));
    let columns = columns_in(viewer, inner);
    let measured = measurements::at_cursor(viewer);
    let broken: Vec<_> = measured
        .iter()
        .filter(|time| time.verdict == Compliance::Broken)
        .collect();
    let moved = columns
        .iter()
        .fold(PinSet::NONE, |moved, column| moved | column.moved);
    let rows = Rows::new(viewer, inner.height.into(), moved, !broken.is_empty());
    view.border(Pane::Timing)
        .remark(&labels::remark(viewer, &columns, &rows.steady))
        .footnote(measurements::footnote(view, &measured, area.width))
        .draw(area, buffer);

    let lines = lines(viewer, &columns, &rows, &broken);
    let mut pen = Pen::new(buffer, inner, view.theme);
    for (y, (name, cells)) in lines.iter().enumerate() {
        pen.put(
            0,
            y,
            name,
            if name.starts_with(' ') {
                Ink::Dim
            } else {
                Ink::Strong
            },
        );
        for (x, cell) in (NAMES.into()..).zip(cells) {
            let ground = cell
                .ground
                .map(|ink| view.theme.tinted(ink))
                .unwrap_or_default();
            pen.styled(
                x,
                y,
                cell.glyph.encode_utf8(&mut [0; 4]),
                ground.patch(view.theme.style(cell.ink)),
            );
        }
    }
    highlight_cursor(viewer, &columns, &lines, &mut pen);
}

/// Each row from the top, with its name.
fn lines(
    viewer: &Viewer,
    columns: &[TimeSlice],
    rows: &Rows,
    broken: &[&JudgedTime],
) -> Vec<(String, Cells)> {
    let timeline = &viewer.timeline;
    let mut lines = Vec::new();
    lines.extend(
        rows.has_commands
            .then(|| (String::new(), labels::commands(viewer, columns))),
    );
    lines.extend(
        rows.has_roles
            .then(|| (String::new(), labels::roles(viewer, columns))),
    );
    for (bus, single, ink) in [
        (Bus::Address, &rows.address_lines, Ink::Address),
        (Bus::Data, &rows.data_lines, Ink::Data),
    ] {
        let cells = match timeline.bus_pins(bus, Pins::default()).is_empty() {
            true => traces::unprobed(columns),
            false => buses::row(timeline, bus, columns),
        };
        lines.push((bus.name().into(), cells));
        for pin in single.iter().rev() {
            lines.extend(
                traces::signal(columns, *pin, ink, false)
                    .into_iter()
                    .map(|cells| (format!(" {pin}"), cells)),
            );
        }
    }

    let strobe_of =
        |time: &JudgedTime| timeline.strobe_of(time.measurement.param, viewer.index().unwrap_or(0));
    let mut dimensions = vec![Cell::BLANK; columns.len()];
    for time in broken {
        ruler::dimension(viewer, columns, time, &mut dimensions);
    }
    for pin in STROBES {
        let ink = if pin == Pin::OE {
            Ink::Program
        } else {
            Ink::Strobe
        };
        let mut traces = match timeline.drawn_pins().contains(pin) {
            true => traces::signal(columns, pin, ink, rows.are_strobes_tall),
            false => vec![traces::unprobed(columns)],
        };
        for time in broken.iter().filter(|time| strobe_of(time) == pin) {
            mark_broken(&mut traces, columns, time);
        }
        // Of a tall trace's two rows, the upper has the name.
        lines.extend([pin.to_string(), String::new()].into_iter().zip(traces));
        if rows.has_dimension && broken.first().is_some_and(|time| strobe_of(time) == pin) {
            lines.push((
                String::new(),
                std::mem::replace(&mut dimensions, vec![Cell::BLANK; columns.len()]),
            ));
        }
    }
    lines.extend(
        rows.has_ready
            .then(|| (Pin::READY.to_string(), traces::ready_band(columns))),
    );
    for pin in &rows.moving {
        lines.extend(
            traces::signal(columns, *pin, Ink::Warning, false)
                .into_iter()
                .map(|cells| (pin.to_string(), cells)),
        );
    }
    lines.extend(
        rows.has_ruler
            .then(|| (String::new(), ruler::ruler(viewer, columns, dimensions))),
    );
    lines
}

fn mark_broken(traces: &mut [Cells], columns: &[TimeSlice], time: &JudgedTime) {
    let (from, to) = (time.measurement.from, time.measurement.to);
    for (cell, column) in traces
        .iter_mut()
        .flat_map(|cells| cells.iter_mut().zip(columns))
    {
        if column.to > from.min(to) && column.from <= from.max(to) {
            cell.ink = Ink::Error;
        }
    }
}

fn highlight_cursor(
    viewer: &Viewer,
    columns: &[TimeSlice],
    lines: &[(String, Cells)],
    pen: &mut Pen,
) {
    let span = match viewer.timing.edge {
        Some(edge) => Some((edge, edge + Time::ps(1))),
        None => viewer
            .index()
            .and_then(|index| viewer.timeline.wave_span(index)),
    };
    let Some((start, end)) = span else {
        return;
    };
    let style = pen.theme.style(Ink::Selected);
    // Reversing a waveform would turn it into a block.
    let rows = if style.bg.is_some() { lines.len() } else { 1 };
    for (y, (_, cells)) in lines.iter().enumerate().take(rows) {
        for (x, (column, cell)) in (usize::from(NAMES)..).zip(columns.iter().zip(cells)) {
            if column.to > start && column.from < end && (cell.ground.is_none() || rows == 1) {
                pen.paint(x..x + 1, y..y + 1, style);
            }
        }
    }
}
