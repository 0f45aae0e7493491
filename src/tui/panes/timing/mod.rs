//! The Timing pane: waveforms, each cycle's role, markers, and the cursor's AC times against their limits.

mod columns;
mod labels;
mod measurements;
mod traces;

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::text::Line;
use ratatui::widgets::{Paragraph, Widget};

use self::columns::{TimeSlice, columns};
use self::measurements::JudgedTime;
use self::traces::Cells;
use super::view::{View, trace_ink};
use crate::part::Compliance;
use crate::signal::{Param, Pin, PinSet, Pins, Time};
use crate::tui::look::theme::Ink;
use crate::tui::state::pane::Pane;
use crate::tui::state::viewer::Viewer;

/// The width of the signals' names.
const NAMES: u16 = 7;

/// The time under a column of the screen.
pub fn time_at(viewer: &Viewer, inner: Rect, x: u16) -> Option<Time> {
    let column = usize::from(x.checked_sub(inner.x + NAMES)?);
    columns(viewer, inner.width.saturating_sub(NAMES).into())
        .get(column)
        .map(|column| column.from)
}

pub fn draw(view: &View, area: Rect, buffer: &mut Buffer) {
    let viewer = view.viewer;
    let columns = columns(viewer, area.width.saturating_sub(NAMES + 2).into());
    let measured = measurements::at_cursor(viewer);
    let inner = view
        .border(Pane::Timing)
        .remark(&labels::remark(viewer, &columns))
        .footnote(measurements::footnote(view, &measured, area.width))
        .draw(area, buffer);
    let height = usize::from(inner.height);
    let mut rows = vec![(String::new(), labels::roles(viewer, &columns))];
    rows.extend(bus_rows(viewer, &columns));
    rows.extend(control_rows(view, &columns, &measured, height));
    rows.push((String::new(), labels::ruler(viewer, &columns)));
    let lines: Vec<_> = rows
        .iter()
        .map(|(name, cells)| line(view, name, cells))
        .collect();
    Paragraph::new(lines).render(inner, buffer);
    highlight_cursor(view, &columns, inner, rows.len().min(height) as u16, buffer);
}

/// A cycle list has no pins, so those that every cycle needs are drawn.
fn probed_pins(viewer: &Viewer) -> PinSet {
    viewer.setup().probed.unwrap_or(!PinSet::SIDEBAND)
}

fn unprobed(columns: &[TimeSlice]) -> Cells {
    " not probed"
        .chars()
        .chain(std::iter::repeat(' '))
        .take(columns.len())
        .map(|glyph| (glyph, Ink::Dim))
        .collect()
}

fn bus_rows(viewer: &Viewer, columns: &[TimeSlice]) -> [(String, Cells); 2] {
    let setup = viewer.setup();
    let probed = probed_pins(viewer);
    let mut wiring = setup.wiring;
    if setup.probed.is_none() {
        wiring.a_minus_1 = None;
    }
    let width = |levels: Pins| wiring.width_at(levels);
    let address = if (probed & PinSet::ADDRESS).is_empty() {
        unprobed(columns)
    } else {
        traces::bus(
            columns,
            Ink::Address,
            |levels| wiring.address_pins(width(levels)) & probed,
            |levels| setup.addr(wiring.address(levels, width(levels))),
        )
    };
    let lanes = |levels| wiring.lanes.with_chip(width(levels));
    let data = traces::bus(
        columns,
        Ink::Data,
        |levels| lanes(levels).data_pins() & probed,
        |levels| levels.data().hex(lanes(levels).bus().bits()),
    );
    [("A".into(), address), ("DQ".into(), data)]
}

fn control_rows(
    view: &View,
    columns: &[TimeSlice],
    measured: &[JudgedTime],
    height: usize,
) -> Vec<(String, Cells)> {
    let probed = probed_pins(view.viewer);
    let optional = [Pin::READY, Pin::RESET, Pin::BYTE]
        .into_iter()
        .filter(|pin| probed.contains(*pin));
    let mut pins: Vec<_> = [Pin::CE, Pin::OE, Pin::WE]
        .into_iter()
        .chain(optional)
        .collect();
    // Where rows are short, a RESET# that moves matters more than RY/BY#.
    pins[3..].sort_by_key(|pin| {
        *pin != Pin::RESET || columns.iter().all(|column| !column.moved.contains(*pin))
    });
    let tall = height >= 4 + 2 * pins.len();
    let room = if height >= 8 {
        height - 4
    } else {
        height.saturating_sub(3)
    };
    let mut rows = Vec::new();
    for (row, pin) in pins.into_iter().take(room).enumerate() {
        let mut traces = if probed.contains(pin) {
            traces::signal(columns, pin, trace_ink(row), tall)
        } else {
            vec![unprobed(columns)]
        };
        for time in measured {
            if time.verdict == Compliance::Broken && strobe_of(time.measurement.param, view) == pin
            {
                mark_broken(&mut traces, columns, time);
            }
        }
        // Of a tall trace's two rows, the upper has the name.
        let names = [pin.to_string(), String::new()];
        rows.extend(names.into_iter().zip(traces));
    }
    rows
}

fn mark_broken(traces: &mut [Cells], columns: &[TimeSlice], time: &JudgedTime) {
    let start = time.measurement.from.min(time.measurement.to);
    let end = time.measurement.from.max(time.measurement.to);
    for cells in traces {
        for ((_, ink), column) in cells.iter_mut().zip(columns) {
            if column.to > start && column.from <= end {
                *ink = Ink::Error;
            }
        }
    }
}

fn line(view: &View, name: &str, cells: &Cells) -> Line<'static> {
    let mut spans = vec![view.span(format!("{name:<7}"), Ink::Strong)];
    for run in cells.chunk_by(|one, other| one.1 == other.1) {
        let text: String = run.iter().map(|(glyph, _)| glyph).collect();
        spans.push(view.span(text, run[0].1));
    }
    Line::from(spans)
}

fn highlight_cursor(
    view: &View,
    columns: &[TimeSlice],
    inner: Rect,
    drawn: u16,
    buffer: &mut Buffer,
) {
    let viewer = view.viewer;
    let span = match viewer.timing.edge {
        Some(edge) => Some((edge, edge + Time::ps(1))),
        None => viewer
            .index()
            .and_then(|index| viewer.timeline.wave_span(index)),
    };
    let Some((start, end)) = span else {
        return;
    };
    let style = view.theme.style(Ink::Selected);
    // Reversing a waveform would turn it into a block.
    let rows = if style.bg.is_some() {
        drawn
    } else {
        drawn.min(1)
    };
    for (x, column) in (inner.x + NAMES..).zip(columns) {
        if column.to > start && column.from < end {
            buffer.set_style(Rect::new(x, inner.y, 1, rows).intersection(inner), style);
        }
    }
}

/// The strobe on whose trace a broken time is marked.
fn strobe_of(param: Param, view: &View) -> Pin {
    match param {
        Param::Cp | Param::Cph | Param::DsByCe | Param::Ce => Pin::CE,
        _ if view.moment.cycle.is_some_and(|cycle| cycle.is_write()) => Pin::WE,
        _ => Pin::OE,
    }
}
