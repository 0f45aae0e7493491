//! The cells that are kept on screen, as wide as the bus.

use ratatui::text::Line;

use super::view::View;
use crate::signal::Bits;
use crate::tui::look::theme::Ink;

/// What the watched cells hold after so many cycles. A capture may not have shown that.
fn values(view: &View, cycles: usize) -> Vec<Bits> {
    let (viewer, width) = (view.viewer, view.moment.width);
    let (part, lanes) = (
        viewer.setup().part(),
        viewer.setup().lanes().with_chip(width),
    );
    let bench = viewer.lab().map(|lab| lab.bench_at(cycles));
    let memories = if bench.is_none() {
        viewer.timeline.memories_after(cycles)
    } else {
        Vec::new()
    };
    let of_chip = |chip: usize, offset| match &bench {
        Some(bench) => Bits::new(bench.chip(chip).contents(offset, width), width.mask()),
        None => memories[chip].array.word(offset, width),
    };
    let value = |addr: &u32| {
        let offset = part.offset(*addr, width);
        let chips = lanes.iter().enumerate();
        chips.fold(Bits::UNKNOWN, |word, (chip, lane)| {
            lane.put(word, of_chip(chip, offset))
        })
    };
    viewer.debugger.watches.iter().map(value).collect()
}

pub fn line(view: &View) -> Line<'static> {
    let viewer = view.viewer;
    if viewer.debugger.watches.is_empty() {
        return Line::default();
    }
    let bits = view.moment.width.bits() * viewer.setup().lanes().count() as u32;
    let [now, before] =
        [viewer.cursor, viewer.cursor.saturating_sub(1)].map(|cycles| values(view, cycles));
    let mut line = Line::from(view.span("Watch", Ink::Dim));
    for ((addr, now), before) in viewer.debugger.watches.iter().zip(now).zip(before) {
        line.push_span(view.span(format!("  {addr:X}h = "), Ink::Plain));
        line.push_span(view.span(
            format!("{}h", now.hex(bits)),
            if now == before { Ink::Strong } else { Ink::Key },
        ));
        if now != before && before.known() != 0 {
            line.push_span(view.span(format!(" (was {}h)", before.hex(bits)), Ink::Dim));
        }
    }
    line
}
