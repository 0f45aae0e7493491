//! The Status bits pane: each bit's digits read by read, and what it means now. With room, the polling flowchart and
//! the datasheet's table.

mod flowchart;
mod history;
mod table;

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::text::Line;

use self::history::History;
use super::view::{Heights, View};
use crate::chip::{BitReading, Meaning, Mood, Program, Shows, Status, Work};
use crate::follow::{Role, Setup};
use crate::part::Feature;
use crate::signal::{Bits, Cycle};
use crate::tui::look::border::border_room;
use crate::tui::look::pen::Pen;
use crate::tui::look::text::fit;
use crate::tui::look::theme::Ink;
use crate::tui::state::pane::Pane;

/// The columns of a bit's name, of what the table says of it, and of its meaning in brief and in full.
const NAME: usize = 7;
const SHOWS: usize = 8;
const BRIEF: usize = 18;
const FULL: usize = 33;
/// The meaning is given in full if that leaves room for so many reads.
const FEWEST_READS: usize = 4;
const MOST_READS: usize = 32;

/// One line of the pane.
#[derive(Clone, Copy)]
enum StatusLine {
    Data(u32),
    Ready,
}

impl StatusLine {
    fn all(setup: &Setup) -> Vec<Self> {
        let data = setup
            .family()
            .status_bits(setup.part())
            .into_iter()
            .map(Self::Data);
        data.chain(setup.part().has(Feature::ReadyPin).then_some(Self::Ready))
            .collect()
    }

    fn name(self) -> String {
        match self {
            Self::Data(mask) => format!("DQ{}", mask.ilog2()),
            Self::Ready => "RY/BY#".into(),
        }
    }

    fn level(self, read: &Cycle) -> Option<bool> {
        match self {
            Self::Data(mask) => read.data.bit(mask),
            Self::Ready => read.ready,
        }
    }
}

pub fn heights(setup: &Setup) -> Heights {
    let lines = StatusLine::all(setup).len() + 3;
    let chart = lines + 1 + flowchart::height(setup);
    [lines.min(5), lines, chart, chart + 1 + table::height(setup)]
}

pub fn draw(view: &View, area: Rect, buffer: &mut Buffer) {
    let setup = view.viewer.setup();
    let status = status_at_cursor(view);
    let (mood, polling) = polling(view, border_room(area));
    let inner = view
        .border(Pane::StatusBits)
        .remark(status.map_or("", |status| status.title))
        .footnote(Line::from(view.span(polling, mood)))
        .draw(area, buffer);
    let mut pen = Pen::new(buffer, inner, view.theme);
    let lines = StatusLine::all(setup);
    if pen.height() < lines.len() {
        return two_columns(view, lines, status, &mut pen);
    }

    let header = usize::from(pen.height() > lines.len());
    let room = |words: usize| pen.width().saturating_sub(1 + NAME + words + 3) / history::COLUMN;
    let is_full = room(SHOWS + FULL) >= FEWEST_READS;
    let has_shows = room(SHOWS + BRIEF) >= FEWEST_READS;
    let words = if is_full { FULL } else { BRIEF } + if has_shows { SHOWS } else { 0 };
    let places = room(words).clamp(1, MOST_READS);
    let history = History::of(view, places);
    let x = 1 + NAME + places * history::COLUMN + 3;
    if header > 0 {
        pen.put(1, 0, "read", Ink::Dim);
        history.draw_values(&mut pen, 1 + NAME);
    }
    for (y, line) in (header..).zip(&lines) {
        pen.put(1, y, &line.name(), Ink::Strong);
        history.draw_digits(&mut pen, 1 + NAME, y, *line);
        let (shows, meaning) = reading(view, *line, status);
        if has_shows {
            pen.put(x, y, &shows, Ink::Strong);
        }
        // What comes before a colon is in the column before.
        let full = meaning
            .full
            .split_once(": ")
            .filter(|(lead, _)| has_shows && lead.starts_with(&shows))
            .map_or(meaning.full, |(_, rest)| rest);
        let text = if is_full || full.chars().count() <= BRIEF {
            full
        } else {
            meaning.brief
        };
        pen.put(
            x + if has_shows { SHOWS } else { 0 },
            y,
            text,
            meaning.mood.into(),
        );
    }

    let mut y = header + lines.len() + 1;
    if y + flowchart::height(setup) <= pen.height() {
        flowchart::draw(view, &mut pen.below(y));
        y += flowchart::height(setup) + 1;
    }
    if y + table::height(setup) <= pen.height() {
        table::draw(setup, status, &mut pen.below(y));
    }
}

fn status_at_cursor(view: &View) -> Option<Status> {
    let moment = &view.moment;
    let addr = match moment.cycle {
        Some(read) if moment.role == Some(Role::Status) => read.addr,
        Some(read) if !read.is_write() => return None,
        // After a write: what a poll at a valid address would show.
        _ => Bits::UNKNOWN,
    };
    moment.chip.machine.status(addr, moment.width)
}

/// The read before the cursor's, if both belong to one wait.
fn poll_before(view: &View) -> Option<Cycle> {
    let timeline = &view.viewer.timeline;
    let index = view.viewer.cursor.checked_sub(2)?;
    timeline.chip_cycle(index).filter(|_| {
        timeline
            .note(index)
            .is_some_and(|note| note.role == Role::Status)
    })
}

fn digit(level: Option<bool>) -> &'static str {
    match level {
        Some(true) => "1",
        Some(false) => "0",
        None => "-",
    }
}

/// For a pane too low to give each bit a line.
fn two_columns(view: &View, mut lines: Vec<StatusLine>, status: Option<Status>, pen: &mut Pen) {
    // Those that must go are the lowest data bits, not RY/BY#.
    while lines.len() > (2 * pen.height()).max(2) {
        lines.remove(lines.len() - 2);
    }
    let half = pen.width() / 2;
    let read = view.moment.cycle.filter(|cycle| !cycle.is_write());
    for (n, line) in lines.into_iter().enumerate() {
        let (left, y) = (n % 2 * half, n / 2);
        let level = match line {
            StatusLine::Ready => is_ready(view),
            StatusLine::Data(_) => read.and_then(|read| line.level(&read)),
        };
        let x = pen.put(left + 1, y, &line.name(), Ink::Strong);
        let x = pen.put(x + 1, y, digit(level), Ink::Key);
        let (_, meaning) = reading(view, line, status);
        pen.put(
            x + 1,
            y,
            &fit(meaning.brief, (left + half).saturating_sub(x + 1)),
            meaning.mood.into(),
        );
    }
}

fn is_ready(view: &View) -> Option<bool> {
    match &view.moment.bench {
        Some(bench) => Some(bench.shows_ready()),
        None => view.moment.cycle?.ready,
    }
}

/// What the status table says of a line now, and what that means.
fn reading(view: &View, line: StatusLine, status: Option<Status>) -> (String, Meaning) {
    let (shows, meaning) = full_reading(view, line, status);
    // In an exercise, what the bits mean is the answer.
    if view.viewer.hides_findings() {
        (String::new(), Mood::Faint.tells(""))
    } else {
        (shows, meaning)
    }
}

fn full_reading(view: &View, line: StatusLine, status: Option<Status>) -> (String, Meaning) {
    let (moment, machine) = (&view.moment, &view.moment.chip.machine);
    let StatusLine::Data(mask) = line else {
        let meaning = match is_ready(view) {
            Some(true) if machine.running().is_some() => {
                Mood::Faint.says("not low yet", "not pulled low yet")
            }
            Some(true) => Mood::Good.tells("ready"),
            Some(false) => Mood::Warning.tells("busy"),
            None => Mood::Faint.says("unprobed", "not probed"),
        };
        return (digit(is_ready(view)).into(), meaning);
    };
    let read = moment.cycle.as_ref().filter(|cycle| !cycle.is_write());
    let Some(shows) = status.map(|status| status.shows(mask)) else {
        let meaning = match moment.role.filter(|_| read.is_some()) {
            Some(Role::Code | Role::Cfi) => Mood::Faint.says("code", "part of a code, not status"),
            Some(Role::Status) => Mood::Plain.says("register", "of the status register"),
            Some(_) => Mood::Faint.says("data", "data, not status"),
            None => Mood::Faint.tells(""),
        };
        return (
            read.map_or("", |read| digit(line.level(read))).into(),
            meaning,
        );
    };
    let levels = read
        .and_then(|read| line.level(read))
        .zip(poll_before(view).and_then(|before| line.level(&before)));
    let moved = levels.map(|(now, before)| now != before);
    let meaning = machine.family().bit_meaning(
        &machine.situation(),
        BitReading {
            mask,
            shows,
            read,
            moved,
        },
    );
    (shows_text(shows, mask), meaning)
}

fn shows_text(shows: Shows, mask: u32) -> String {
    match shows {
        Shows::Zero => "0".into(),
        Shows::One => "1".into(),
        Shows::Complement => format!("DQ{}#", mask.ilog2()),
        Shows::Toggles => "toggle".into(),
        Shows::Steady => "steady".into(),
        Shows::Nothing => "-".into(),
    }
}

/// What this read tells a polling host. The bus does not show which algorithm that follows, so it is true for both.
fn polling(view: &View, width: usize) -> (Mood, String) {
    let (viewer, machine) = (view.viewer, &view.moment.chip.machine);
    let index = viewer.index().filter(|_| !viewer.hides_findings());
    let (Some(index), Some(read)) = (index, &view.moment.cycle) else {
        return (Mood::Faint, String::new());
    };
    let (lead, meaning) = match view.moment.role {
        Some(Role::Finished | Role::ReadBack) if keeps_host_waiting(view, read) => (
            String::new(),
            Mood::Warning.says(
                "Over, but DQ7 is never true",
                "This is data, but its DQ7 is wrong: a DQ7 loop hangs",
            ),
        ),
        Some(Role::Finished) => (
            String::new(),
            Mood::Faint.tells("Polling is over: this is data"),
        ),
        Some(Role::Status) if machine.running().is_some() || machine.shows_register() => {
            let number = index - viewer.timeline.polls_around(index).start + 1;
            let meaning = machine.family().poll_meaning(
                &machine.situation(),
                read,
                poll_before(view).as_ref(),
            );
            (format!("Poll {number}: "), meaning)
        }
        _ => return (Mood::Faint, String::new()),
    };
    let fits = lead.len() + meaning.full.chars().count() <= width;
    (
        meaning.mood,
        lead + if fits { meaning.full } else { meaning.brief },
    )
}

/// Whether a read of the cell that has just been programmed fails the test for the program's end.
fn keeps_host_waiting(view: &View, read: &Cycle) -> bool {
    let (timeline, family) = (&view.viewer.timeline, view.moment.chip.machine.family());
    let record = view
        .viewer
        .command
        .and_then(|command| timeline.commands.get(command));
    let Some((addr, data)) = record.and_then(|record| record.cells().last()) else {
        return false;
    };
    let data = timeline.setup.lanes().lane(view.moment.lane).cut(data);
    let work = Work::Program(Program::of_write(&Cycle { data, ..*read }));
    addr == read.addr && !family.stays_in_status() && family.keeps_host_waiting(&work, read.data)
}
