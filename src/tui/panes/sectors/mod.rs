//! The Sector map pane: each sector's place, its state, and how far it is written.

mod look;
mod patches;
mod plan;

use ratatui::buffer::Buffer;
use ratatui::layout::{Position, Rect};
use ratatui::text::Line;
use ratatui::widgets::{Paragraph, Widget};
use unicode_width::UnicodeWidthStr;

use self::look::{Look, looks};
use self::patches::Map;
use self::plan::{Patch, Planner, Shape};
use super::view::{Heights, View};
use crate::chip::Phase;
use crate::follow::Setup;
use crate::part::{Sector, size_text};
use crate::signal::{Time, Width};
use crate::tui::look::border::{border_room, inside};
use crate::tui::look::pen::Pen;
use crate::tui::look::text::{shortened, wrapped};
use crate::tui::look::theme::Ink;
use crate::tui::state::pane::Pane;
use crate::tui::state::viewer::{Moment, Viewer};

const UNKNOWN: &str = "The sectors are unknown: the capture has no ID or CFI reads that give \
                       them. Name the chip with :part NAME.";
/// The least that the bar of a running erase is worth drawing in.
const SHORTEST_BAR: usize = 8;

/// The sector picked in the map, or else the one that the cursor's cycle addresses.
pub fn selected(viewer: &Viewer, moment: &Moment) -> Option<Sector> {
    let part = moment.chip.machine.part();
    if let Some(picked) = viewer.sector.and_then(|index| part.sector(index)) {
        return Some(picked);
    }
    let cycle = moment.cycle?;
    part.sector_of(cycle.addr, cycle.width)
}

pub fn heights(setup: &Setup, width: u16) -> Heights {
    let width = width.saturating_sub(2);
    match setup.part().sector_count() {
        0 => {
            let rows = wrapped(UNKNOWN, width, Default::default()).len() + 2;
            [4, rows, rows, rows]
        }
        _ => Planner::new(setup.part(), setup.width(), width.into()).heights(),
    }
}

/// The rows for the sectors. In a very low pane, the line that describes one is in the border.
fn map_rows(inner: Rect) -> usize {
    usize::from(inner.height - u16::from(inner.height > 2))
}

fn plan<'m>(viewer: &Viewer, moment: &'m Moment, inner: Rect) -> (Planner<'m>, Vec<Patch>) {
    let part = moment.chip.machine.part();
    let planner = Planner::new(part, moment.width, inner.width.into());
    let patches = match part.sector_count() {
        0 => Vec::new(),
        _ => planner.patches(
            map_rows(inner),
            selected(viewer, moment).map_or(0, |sector| sector.index),
        ),
    };
    (planner, patches)
}

pub fn sector_at(viewer: &Viewer, moment: &Moment, inner: Rect, at: Position) -> Option<usize> {
    let (x, y) = (usize::from(at.x - inner.x), usize::from(at.y - inner.y));
    let (_, patches) = plan(viewer, moment, inner);
    let patch = patches
        .iter()
        .find(|patch| patch.xs.contains(&x) && patch.ys.contains(&y))?;
    Some(patch.sectors.start)
}

pub fn draw(view: &View, area: Rect, buffer: &mut Buffer) {
    let (moment, inner) = (&view.moment, inside(area));
    let (planner, patches) = plan(view.viewer, moment, inner);
    let map = Map {
        moment,
        planner,
        looks: looks(moment),
        selected: selected(view.viewer, moment),
    };
    let has_own_row = map_rows(inner) < inner.height.into();
    let footnote = match has_own_row {
        true => legend(view, &map.looks, &patches),
        false => view
            .span(
                shortened(&description(view, &map), border_room(area)),
                Ink::Plain,
            )
            .into(),
    };
    view.border(Pane::SectorMap)
        .remark(&remark(&map))
        .footnote(footnote)
        .draw(area, buffer);
    if patches.is_empty() {
        return Paragraph::new(wrapped(UNKNOWN, inner.width, view.theme.style(Ink::Dim)))
            .render(inner, buffer);
    }
    let mut pen = Pen::new(buffer, inner, view.theme);
    map.draw(&patches, &mut pen);
    let below = patches.iter().map(|patch| patch.ys.end).max().unwrap_or(0);
    if !has_own_row {
        return;
    }
    let mut pen = pen.below((below + 1).min(map_rows(inner)));
    let has_table = patches.iter().any(|patch| patch.shape == Shape::Row);
    if !(has_table && draw_progress(moment, &mut pen)) {
        let text = shortened(&description(view, &map), pen.width().saturating_sub(1));
        pen.put(1, 0, &text, Ink::Plain);
    }
}

fn remark(map: &Map) -> String {
    let part = map.moment.chip.machine.part();
    let unit = if map.moment.width == Width::Word {
        "word"
    } else {
        "byte"
    };
    let noun = if part.paging.is_some() {
        "pages"
    } else {
        "sectors"
    };
    match part.size.filter(|_| !map.looks.is_empty()) {
        Some(size) => format!(
            "{}, {unit} addresses, {} {noun}",
            size_text(size),
            map.looks.len()
        ),
        None => String::new(),
    }
}

fn legend(view: &View, looks: &[Look], patches: &[Patch]) -> Line<'static> {
    let mut present = looks.to_vec();
    // The rest of a sector with data is drawn as erased, or as unknown.
    if looks.contains(&Look::Programmed) && patches.iter().any(|patch| patch.shape != Shape::Tile) {
        present.push(Look::Erased);
    }
    present.sort_unstable();
    present.dedup();
    let entry = |look: Look| {
        [
            view.span(look.glyph(), look.ink()),
            view.span(format!(" {look} "), Ink::Dim),
        ]
    };
    present.into_iter().rev().flat_map(entry).collect()
}

/// Of the selected sector, in clauses of which the later ones may be left out.
fn description(view: &View, map: &Map) -> String {
    let Some(sector) = map.selected else {
        let is_hidden = !view.viewer.setup().addresses_exact && !map.looks.is_empty();
        return if is_hidden {
            "Too few address lines to tell the sector.".into()
        } else {
            String::new()
        };
    };
    let name = map.moment.chip.machine.part().sector_name(sector);
    let mut clauses = vec![format!(
        "{name} {} {}",
        map.extent(sector),
        map.state(sector)
    )];
    if matches!(map.looks[sector.index], Look::Erasing | Look::Suspended) {
        clauses.extend(progress(map.moment).map(|(_, words)| words));
    }
    clauses.push(size_text(sector.bytes));
    let erases = map.moment.chip.memory.sector(sector.index).erases;
    clauses.extend((erases > 0).then(|| crate::report::counted(erases.into(), "erase")));
    clauses.join(", ")
}

/// How far the erase that is under way has come by its typical time, and that in words.
fn progress(moment: &Moment) -> Option<(Option<f64>, String)> {
    let machine = &moment.chip.machine;
    let erase = machine
        .operations()
        .iter()
        .find(|operation| operation.work().erase().is_some())?;
    let time = moment.erase_time.filter(|time| *time > Time::ZERO)?;
    Some(match erase.work().rating(machine.part()).typical {
        Some(typical) => (
            Some(time.as_ps() as f64 / typical.as_ps().max(1) as f64),
            format!("{time} of about {typical}"),
        ),
        None => (None, format!("for {time}")),
    })
}

/// Returns whether there is an erase to show.
fn draw_progress(moment: &Moment, pen: &mut Pen) -> bool {
    let Some((share, mut words)) = progress(moment) else {
        return false;
    };
    if moment
        .chip
        .machine
        .operations()
        .iter()
        .any(|operation| operation.phase() == Phase::Suspended)
    {
        words += ", paused";
    }
    let mut x = pen.put(1, 0, "Erase ", Ink::Strong);
    let length = pen.width().saturating_sub(x + words.width() + 2);
    if let Some(share) = share.filter(|_| length >= SHORTEST_BAR) {
        let done = (share.min(1.0) * length as f64) as usize;
        x = pen.put(x, 0, &"━".repeat(done), Ink::Erase);
        x = pen.put(x, 0, &"─".repeat(length - done), Ink::Border) + 1;
    }
    pen.put(x, 0, &words, Ink::Erase);
    true
}
