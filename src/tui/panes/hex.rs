//! The bytes of a sector, as far as they are known at the cursor.

use std::ops::Range;

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::text::{Line, Span};
use ratatui::widgets::{Paragraph, Widget};

use crate::chip::{Cell, Certainty, Origin};
use crate::part::{LARGEST_SECTOR, Part, Sector};
use crate::signal::Width;
use crate::tui::look::theme::{Ink, Theme};
use crate::tui::state::viewer::{Moment, Viewer};

pub const ROW: u64 = 16;
pub const WIDTH: u16 = 75;

/// The sector around an offset, or where sectors are unknown a stretch as large as any.
pub fn extent(part: &Part, offset: u64) -> Range<u64> {
    if let Some(sector) = sector_holding(part, offset) {
        return sector.range();
    }
    let start = offset / LARGEST_SECTOR * LARGEST_SECTOR;
    start..start + LARGEST_SECTOR
}

fn sector_holding(part: &Part, offset: u64) -> Option<Sector> {
    part.geometry.as_ref()?.sector_at(offset)
}

pub fn draw(viewer: &Viewer, selected: u64, area: Rect, buffer: &mut Buffer, theme: &Theme) {
    let moment = viewer.moment();
    let extent = extent(moment.chip.machine.part(), selected);
    let rows = u64::from(area.height.saturating_sub(2));
    let first = (selected / ROW)
        .saturating_sub(rows / 2)
        .min((extent.end / ROW).saturating_sub(rows))
        .max(extent.start / ROW);
    let heading = Span::styled(heading(&moment, selected), theme.style(Ink::Strong));
    let mut lines = vec![Line::from(heading), Line::default()];
    for row in (first..extent.end / ROW).take(rows as usize) {
        lines.push(row_line(&moment, row * ROW, selected, theme));
    }
    Paragraph::new(lines).render(area, buffer);
}

/// In a simulation even an undefined cell reads as something.
fn cell_at(moment: &Moment, offset: u64) -> Cell {
    let mut cell = moment.chip.memory.array.get(offset);
    if let Some(bench) = &moment.bench {
        cell.value = bench.chip(moment.lane).contents(offset, Width::Byte) as u8;
        cell.known = 0xFF;
    }
    cell
}

fn row_line(moment: &Moment, start: u64, selected: u64, theme: &Theme) -> Line<'static> {
    let span = |text: String, ink: Ink| Span::styled(text, theme.style(ink));
    let mut line = Line::from(span(format!("{start:08X} "), Ink::Address));
    let mut letters = String::new();
    for offset in start..start + ROW {
        let cell = cell_at(moment, offset);
        let (gap, ink) = match cell.history.origin() {
            _ if offset == selected => ('▸', Ink::Lit),
            Origin::Undefined => ('!', Ink::Error),
            Origin::Unknown | Origin::Presumed | Origin::Erased => (' ', Ink::Dim),
            Origin::Programmed | Origin::Overwritten => (' ', Ink::Program),
            Origin::Read | Origin::Loaded => (' ', Ink::Plain),
        };
        let digits = cell.bits().hex(8).replace('?', "·");
        line.push_span(span(format!("{gap}{digits}"), ink));
        letters.push(letter(cell));
    }
    line.push_span(span(format!("  {letters}"), Ink::Dim));
    line
}

fn letter(cell: Cell) -> char {
    if cell.known != 0xFF {
        ' '
    } else if cell.value.is_ascii_graphic() {
        cell.value.into()
    } else {
        '.'
    }
}

fn heading(moment: &Moment, selected: u64) -> String {
    let mut heading = match sector_holding(moment.chip.machine.part(), selected) {
        Some(sector) => format!("{sector}: byte {selected:X}h"),
        None => format!("byte {selected:X}h"),
    };
    if moment.width == Width::Word {
        heading += &format!(" (word {:X}h)", selected / 2);
    }
    format!("{heading} {}", provenance(cell_at(moment, selected)))
}

fn provenance(cell: Cell) -> &'static str {
    if cell.history.certainty() == Certainty::Doubted {
        return "is not known: the chip seems to have refused its command";
    }
    match cell.history.origin() {
        Origin::Unknown => "is not known at the cursor",
        Origin::Presumed => "is not known: an erase of unknown reach may have wiped it",
        Origin::Read => "is known from a read",
        Origin::Loaded => "is as it was loaded",
        Origin::Erased => "is erased",
        Origin::Programmed => "was programmed",
        Origin::Overwritten => "was programmed, but not read back",
        Origin::Undefined => "is undefined: an operation was cut short",
    }
}
