//! The Status bits pane: each bit's value, recent history and present meaning, and where the host
//! is in its polling.

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::text::{Line, Span};
use ratatui::widgets::{Paragraph, Widget};

use super::view::{View, trace_ink};
use crate::chip::{BitReading, Meaning, Mood, Shows, Status};
use crate::follow::Role;
use crate::part::Feature;
use crate::signal::{Bits, Cycle};
use crate::tui::look::border::border_room;
use crate::tui::look::text::fit;
use crate::tui::look::theme::Ink;
use crate::tui::state::pane::Pane;

/// From this width on there is room for the full wording.
const WIDE: usize = 52;

/// One line of the pane.
struct Bit {
    name: String,
    value: Option<bool>,
    history: Vec<Option<bool>>,
    meaning: Meaning,
}

pub fn draw(view: &View, area: Rect, buffer: &mut Buffer) {
    let status = status_at_cursor(view);
    let polling = Line::from(view.span(polling(view, border_room(area)), Ink::Dim));
    let inner = view
        .border(Pane::StatusBits)
        .remark(status.map_or("", |status| status.title))
        .footnote(polling)
        .draw(area, buffer);
    let width = usize::from(inner.width);
    let height = usize::from(inner.height);
    let bits = bits(view, status, width.saturating_sub(44).clamp(8, 32));
    if height < bits.len() {
        Paragraph::new(two_columns(view, bits, width, height)).render(inner, buffer);
        return;
    }
    let mut lines = Vec::new();
    for (row, bit) in bits.iter().enumerate() {
        lines.push(full_line(view, bit, row, width));
    }
    if height > bits.len() + 1 {
        lines.push(Line::default());
    }
    if let Some(status) = &status {
        lines.push(table_row(view, status, width));
    }
    Paragraph::new(lines).render(inner, buffer);
}

fn reads_status(view: &View) -> bool {
    let machine = &view.moment.chip.machine;
    (!machine.operations().is_empty() || machine.shows_register())
        && view.moment.role == Some(Role::Status)
}

fn status_at_cursor(view: &View) -> Option<Status> {
    let moment = &view.moment;
    let addr = match moment.cycle {
        Some(read) if reads_status(view) => read.addr,
        Some(read) if !read.is_write() => return None,
        // After a write: what a poll at a valid address would show.
        _ => Bits::UNKNOWN,
    };
    moment.chip.machine.status(addr, moment.width)
}

fn value_span(view: &View, bit: &Bit) -> Span<'static> {
    let text = match bit.value {
        Some(true) => "1 ",
        Some(false) => "0 ",
        None => "– ",
    };
    view.span(
        text,
        if reads_status(view) {
            Ink::Key
        } else {
            Ink::Plain
        },
    )
}

fn full_line(view: &View, bit: &Bit, row: usize, width: usize) -> Line<'static> {
    let viewer = view.viewer;
    let mut line = Line::from(view.span(format!(" {:<7}", bit.name), Ink::Strong));
    line.push_span(value_span(view, bit));
    for (n, level) in bit.history.iter().enumerate() {
        let index = (viewer.cursor + n).checked_sub(bit.history.len());
        let ink = match index.and_then(|index| viewer.timeline.note(index)) {
            Some(note) if note.role != Role::Status => Ink::Dim,
            _ => trace_ink(row),
        };
        let glyph = match level {
            Some(true) => "▔",
            Some(false) => "▁",
            None => " ",
        };
        line.push_span(view.span(glyph, ink));
    }
    let meaning = if width >= WIDE {
        bit.meaning.full
    } else {
        bit.meaning.brief
    };
    line.push_span(view.span(format!(" {meaning}"), ink(bit.meaning.mood)));
    line
}

/// For a pane too low to give each bit a line.
fn two_columns(view: &View, mut bits: Vec<Bit>, width: usize, height: usize) -> Vec<Line<'static>> {
    // If one must go, it is the lowest data bit, not RY/BY#.
    if bits.len() > (2 * height).max(2) {
        bits.remove(bits.len() - 2);
    }
    let mut lines = Vec::new();
    for pair in bits.chunks(2) {
        let mut line = Line::default();
        for bit in pair {
            let room = (width / 2).saturating_sub(bit.name.len() + 4);
            line.push_span(view.span(format!(" {} ", bit.name), Ink::Strong));
            line.push_span(value_span(view, bit));
            line.push_span(view.span(fit(bit.meaning.brief, room), ink(bit.meaning.mood)));
        }
        lines.push(line);
    }
    lines
}

fn bits(view: &View, status: Option<Status>, remembered: usize) -> Vec<Bit> {
    let viewer = view.viewer;
    let machine = &view.moment.chip.machine;
    let mut recent = Vec::new();
    for back in (1..=remembered).rev() {
        let index = viewer.cursor.checked_sub(back);
        recent.push(index.and_then(|index| viewer.timeline.chip_cycle(index)));
    }
    let mut bits = Vec::new();
    for mask in machine.family().status_bits(machine.part()) {
        bits.push(data_bit(view, mask, status, &recent));
    }
    if machine.part().has(Feature::ReadyPin) {
        bits.push(ready_bit(view, &recent));
    }
    bits
}

fn data_bit(view: &View, mask: u32, status: Option<Status>, recent: &[Option<Cycle>]) -> Bit {
    let level = |cycle: &Option<Cycle>| match cycle {
        Some(read) if !read.is_write() => read.data.bit(mask),
        _ => None,
    };
    let history: Vec<_> = recent.iter().map(level).collect();
    let value = level(&view.moment.cycle);
    let moved = match (history.as_slice(), value) {
        ([.., Some(before), _], Some(now)) => Some(now != *before),
        _ => None,
    };
    let shows = status.map(|status| status.shows(mask));
    Bit {
        name: format!("DQ{}", mask.ilog2()),
        value,
        history,
        meaning: meaning(view, mask, shows, moved),
    }
}

fn ready_bit(view: &View, recent: &[Option<Cycle>]) -> Bit {
    let moment = &view.moment;
    let level = |cycle: &Option<Cycle>| cycle.and_then(|cycle| cycle.ready);
    let value = match &moment.bench {
        Some(bench) => Some(bench.is_ready()),
        None => level(&moment.cycle),
    };
    let is_running = moment.chip.machine.running().is_some();
    let meaning = match value {
        Some(true) if is_running => Mood::Faint.says("not low yet", "not pulled low yet"),
        Some(true) => Mood::Good.says("ready", "ready"),
        Some(false) => Mood::Warning.says("busy", "busy"),
        None => Mood::Faint.says("unprobed", "not probed"),
    };
    Bit {
        name: "RY/BY#".into(),
        value,
        history: recent.iter().map(level).collect(),
        meaning,
    }
}

fn meaning(view: &View, mask: u32, shows: Option<Shows>, moved: Option<bool>) -> Meaning {
    let machine = &view.moment.chip.machine;
    let read = view.moment.cycle.as_ref().filter(|cycle| !cycle.is_write());
    match (shows, read) {
        (Some(shows), _) => machine.family().bit_meaning(
            &machine.situation(),
            BitReading {
                mask,
                shows,
                read,
                moved,
            },
        ),
        (None, Some(_)) if matches!(view.moment.role, Some(Role::Code | Role::Cfi)) => {
            Mood::Faint.says("code", "part of a code, not status")
        }
        (None, Some(_)) => Mood::Faint.says("data", "data, not status"),
        (None, None) => Mood::Faint.says("", ""),
    }
}

fn ink(mood: Mood) -> Ink {
    match mood {
        Mood::Plain => Ink::Plain,
        Mood::Faint => Ink::Dim,
        Mood::Good => Ink::Good,
        Mood::Erasing => Ink::Erase,
        Mood::Warning => Ink::Warning,
        Mood::Bad => Ink::Error,
    }
}

/// The row as the datasheet's table has it.
fn table_row(view: &View, status: &Status, width: usize) -> Line<'static> {
    let mut line = Line::default();
    if width >= WIDE {
        line.push_span(view.span(" Table:", Ink::Dim));
    }
    for bit in (0..8).rev() {
        let text = match status.shows(1 << bit) {
            Shows::Zero => "0".into(),
            Shows::One => "1".into(),
            Shows::Complement => format!("DQ{bit}#"),
            Shows::Toggles => "toggle".into(),
            Shows::Steady => "steady".into(),
            Shows::Nothing => continue,
        };
        line.push_span(view.span(format!(" DQ{bit}="), Ink::Dim));
        line.push_span(view.span(text, Ink::Plain));
    }
    line
}

/// What this read tells a polling host. The bus does not show which algorithm that follows, so it
/// is true for both.
fn polling(view: &View, width: usize) -> String {
    let viewer = view.viewer;
    let machine = &view.moment.chip.machine;
    let (Some(index), Some(read)) = (viewer.index(), &view.moment.cycle) else {
        return String::new();
    };
    match view.moment.role {
        Some(Role::Finished) => "Polling is over: this is data".into(),
        Some(Role::Status) if machine.running().is_some() || machine.shows_register() => {
            let number = index - viewer.timeline.polls_around(index).start + 1;
            let before = if number > 1 {
                viewer.timeline.chip_cycle(index - 1)
            } else {
                None
            };
            let meaning =
                machine
                    .family()
                    .poll_meaning(&machine.situation(), read, before.as_ref());
            let full = format!("Poll {number}: {}", meaning.full);
            if full.chars().count() <= width {
                full
            } else {
                format!("Poll {number}: {}", meaning.brief)
            }
        }
        _ => String::new(),
    }
}
