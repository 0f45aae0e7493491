//! The strip under the top line: the whole capture, cycle by cycle, with its commands and findings.

use ratatui::buffer::Buffer;
use ratatui::layout::{Margin, Rect};
use ratatui::text::{Line, Span};
use ratatui::widgets::Widget;

use super::view::{View, ink_of};
use crate::chip::Kind;
use crate::report::describe::severity_symbol;
use crate::tui::look::theme::{Ink, Theme};

/// How many commands of a column are looked at for the most notable.
const SAMPLED: usize = 64;

const LEGEND: [(Kind, &str); 6] = [
    (Kind::Read, "read"),
    (Kind::Program, "program"),
    (Kind::SectorErase, "erase"),
    (Kind::EraseSuspend, "pause"),
    (Kind::Autoselect, "ID"),
    (Kind::Invalid, "invalid"),
];
/// The columns of the legend, which a screen has room for from twice that on.
const LEGEND_WIDTH: u16 = 49;

/// The part of its row that the strip takes.
pub fn strip(area: Rect) -> Rect {
    let mut strip = area.inner(Margin::new(1, 0));
    if strip.width >= 2 * LEGEND_WIDTH {
        strip.width -= LEGEND_WIDTH;
    }
    strip
}

pub fn legend(theme: &Theme) -> Line<'static> {
    let entry = |(kind, name)| {
        let glyph = Span::styled(format!(" {}", look(kind).1), theme.style(glyph_ink(kind)));
        [
            glyph,
            Span::styled(format!(" {name}"), theme.style(Ink::Dim)),
        ]
    };
    LEGEND.into_iter().flat_map(entry).collect()
}

fn glyph_ink(kind: Kind) -> Ink {
    match ink_of(kind) {
        Ink::Plain => Ink::Dim,
        ink => ink,
    }
}

/// The cycle that a column of the strip stands for.
pub fn cycle_at(cycles: usize, strip: Rect, x: u16) -> usize {
    usize::from(x.saturating_sub(strip.x)) * cycles / usize::from(strip.width.max(1))
}

/// How notable a kind of command is, and its glyph.
fn look(kind: Kind) -> (u8, &'static str) {
    match kind {
        Kind::Read => (0, "·"),
        kind if kind.is_program() => (2, "═"),
        Kind::EraseSuspend => (4, "‖"),
        Kind::EraseResume => (4, "▒"),
        kind if kind.is_erase() => (5, "▒"),
        Kind::Autoselect | Kind::CfiQuery => (3, "i"),
        Kind::Invalid | Kind::HardwareReset => (3, "×"),
        _ => (1, "─"),
    }
}

pub fn draw(view: &View, area: Rect, buffer: &mut Buffer) {
    let viewer = view.viewer;
    let timeline = &viewer.timeline;
    let strip = strip(area);
    if timeline.len() == 0 || viewer.hides_findings() {
        return;
    }
    let width = usize::from(strip.width);
    let cursor = viewer
        .index()
        .map(|index| ((index + 1) * width - 1) / timeline.len());
    let column = |x: usize| {
        let cycles = x * timeline.len() / width..(x + 1) * timeline.len() / width;
        let first = timeline.command_at(cycles.start).unwrap_or(0);
        let commands = timeline
            .commands
            .iter()
            .skip(first)
            .take(SAMPLED)
            .enumerate()
            .take_while(|(n, record)| *n == 0 || (record.first_cycle as usize) < cycles.end);
        let kind = commands
            .map(|(_, record)| record.kind)
            .max_by_key(|kind| look(*kind).0)
            .unwrap_or(Kind::Read);
        match timeline.gravest_in(cycles.clone()) {
            Some(finding) => view.span(
                severity_symbol(finding.severity),
                if cursor == Some(x) {
                    Ink::Lit
                } else {
                    finding.severity.into()
                },
            ),
            None if cursor == Some(x) => view.span("▼", Ink::Lit),
            None if viewer
                .bookmarks
                .iter()
                .any(|bookmark| cycles.contains(&bookmark.cycle.wrapping_sub(1))) =>
            {
                view.span("◆", Ink::Marker)
            }
            None => view.span(look(kind).1, glyph_ink(kind)),
        }
    };
    (0..width)
        .map(column)
        .collect::<Line>()
        .render(strip, buffer);
    let rest = Rect {
        x: strip.right() + 1,
        ..area
    }
    .intersection(area);
    if rest.width >= LEGEND_WIDTH {
        legend(view.theme).render(rest, buffer);
    }
}
