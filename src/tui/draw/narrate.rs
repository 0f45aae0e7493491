//! Says in plain words what the cycle at the cursor did, and why.

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::text::{Line, Span};
use ratatui::widgets::{Paragraph, Widget};

use crate::chip::state::HELD;
use crate::chip::{Answer, Codes, Expected, Kind, Machine, Spoken};
use crate::diagnose::Finding;
use crate::follow::Role;
use crate::part::{CfiTable, Id};
use crate::report::{Tone, describe};
use crate::signal::Cycle;
use crate::sim::{Bench, Refusal, Step};
use crate::tui::input::action::Action;
use crate::tui::look::text::{cut, fit, wrapped};
use crate::tui::look::theme::Ink;
use crate::tui::panes::view::View;
use crate::tui::state::viewer::{Moment, Viewer};

/// What is said under the panes.
pub struct Narration {
    tone: Tone,
    text: String,
    /// What to do about the finding that the text tells of.
    help: Option<String>,
}

impl Narration {
    pub fn of(viewer: &Viewer, moment: &Moment) -> Self {
        let (tone, text) = cycle(viewer, moment);
        let finding = viewer.findings_here().into_iter().next();
        let help = finding
            .filter(|finding| text.contains(finding.rule.name))
            .map(|finding| finding.text.help.clone());
        Self { tone, text, help }
    }

    /// Those of the text and of the help.
    pub fn rows(&self, width: u16) -> [usize; 2] {
        let rows = |text: &String| wrapped(text, width, Default::default()).len();
        [rows(&self.text), self.help.as_ref().map_or(0, rows)]
    }

    pub fn draw(&self, view: &View, area: Rect, buffer: &mut Buffer) {
        let (height, dim) = (usize::from(area.height), view.theme.style(Ink::Dim));
        let mut lines = wrapped(&self.text, area.width, view.theme.style(self.tone));
        if let Some(help) = &self.help {
            let help = wrapped(help, area.width, dim);
            if lines.len() + help.len() <= height {
                lines.extend(help);
            } else if lines.len() < height {
                lines.push(Line::styled(
                    format!(
                        "{} says what to do.",
                        view.app.keymap.hint(Action::Findings)
                    ),
                    dim,
                ));
            }
        }
        if lines.len() > height
            && let Some(last) = lines.get_mut(height.wrapping_sub(1))
        {
            *last = Line::styled(
                fit(&format!("{last} …"), area.width.into()),
                view.theme.style(self.tone),
            );
        }
        Paragraph::new(lines).render(area, buffer);
    }
}

fn cycle(viewer: &Viewer, moment: &Moment) -> (Tone, String) {
    if let (Some(walk), Some(index)) = (&viewer.walk, viewer.index())
        && let Some(text) = walk.narration(index)
    {
        return (walk.tone, text);
    }
    if let Some(narration) = simulated(viewer, moment) {
        return narration;
    }
    if let Some(finding) = viewer.findings_here().first() {
        return (finding.severity.into(), found(viewer, finding));
    }
    if let Some(text) = selected_reset(viewer) {
        return (Tone::Plain, text);
    }
    let (Some(cycle), Some(role)) = (&moment.cycle, moment.role) else {
        let text = if viewer.timeline.is_complete {
            "No bus cycles were found. :map shows which channel was taken for which pin."
        } else {
            "Reading…"
        };
        return (Tone::Dim, text.into());
    };
    let text = if viewer.hides_findings() {
        bare(viewer, cycle)
    } else {
        explain(viewer, moment, cycle, role)
    };
    let mut bookmarks = viewer.bookmarks.iter();
    match bookmarks.find(|mark| mark.cycle == viewer.cursor && !mark.note.is_empty()) {
        Some(bookmark) => (Tone::Plain, format!("◆ {}  {text}", bookmark.note)),
        None => (Tone::Plain, text),
    }
}

fn found(viewer: &Viewer, finding: &Finding) -> String {
    let first = finding.place.cycle;
    let again = match viewer.index() {
        Some(index) if index as u64 > first => format!(" again, as at cycle {}", first + 1),
        _ => String::new(),
    };
    let symbol = describe::severity_symbol(finding.severity);
    let rule = finding.rule.name;
    format!("{symbol} {rule}{again}: {}", finding.text.message)
}

/// A hardware reset has no cycle that could speak for it.
fn selected_reset(viewer: &Viewer) -> Option<String> {
    let record = viewer.timeline.commands.get(viewer.command?)?;
    if viewer.tree.on_cycle || record.kind != Kind::HardwareReset {
        return None;
    }
    let low = viewer.setup().clock.span(record.took);
    Some(format!(
        "RESET# was low for {low}, which returns the chip to reading the array."
    ))
}

/// Only what is on the bus, so as not to give an exercise away.
fn bare(viewer: &Viewer, cycle: &Cycle) -> String {
    let verb = if cycle.is_write() { "writes" } else { "reads" };
    let data = cycle.data.hex_data(cycle.width);
    let addr = viewer.setup().addr_h(cycle.addr);
    format!("The host {verb} {data}h at {addr}.")
}

/// What only the simulator knows: steps that are no cycle, refusals and expectations.
fn simulated(viewer: &Viewer, moment: &Moment) -> Option<(Tone, String)> {
    const POWERED_UP: &str =
        "The chip has just powered up, and reads like a ROM until it is sent a command.";
    let Some((entry, before, done)) = viewer.driven_lab()?.last_step(viewer.cursor) else {
        return Some((Tone::Plain, POWERED_UP.into()));
    };
    let step = &entry.step;
    if viewer.cursor == 0 && step.is_setup() {
        return Some((Tone::Plain, POWERED_UP.into()));
    }
    let after = moment.bench.as_ref()?;
    if let Err(refusal) = done.reply {
        return Some((Tone::Warning, refused(refusal, &before)));
    }
    if let Some(cycle) = &done.cycle {
        let message = step.failed_expectation(cycle)?;
        return Some((Tone::Error, format!("✖ {message}.")));
    }
    let findings = viewer.findings_here();
    let raised_finding = findings.iter().any(|found| found.place.time >= before.now);
    let change = change(&before, after);
    let text = match step {
        Step::Wait(time) => format!("{time} passed. {change}"),
        _ if raised_finding => return None,
        Step::Vcc { volts, .. } => format!("VCC is now {volts:?} V. {change}"),
        _ => format!("{step}. {change}"),
    };
    Some((Tone::Plain, text))
}

fn refused(refusal: Refusal, before: &Bench) -> String {
    if refusal != Refusal::Unexpected {
        return format!("Refused: {refusal}.");
    }
    let wanted = takes(before);
    if before.flash.machine().register().pending().is_empty() {
        format!("Refused: here the chip takes only {wanted}.")
    } else {
        format!("Refused: here the chip takes only {wanted}, and has dropped the sequence.")
    }
}

/// What a step that is no cycle did to the chip. Its state shows neither a low supply nor the time
/// after a reset.
fn change(before: &Bench, after: &Bench) -> String {
    let is_recovering =
        |bench: &Bench| !bench.flash.is_ready() && bench.flash.machine().running().is_none();
    let was = before.flash.machine().state();
    let is = after.flash.machine().state();
    if after.flash.machine().is_supply_low() {
        "The chip is locked out by low VCC, and ignores every write.".into()
    } else if before.flash.machine().is_supply_low() {
        format!("The lockout is over, and the chip is in {}.", is.title)
    } else if is != &HELD && is_recovering(after) {
        "The chip is recovering from the reset (tREADY), and answers nothing until that is over."
            .into()
    } else if is != &HELD && is_recovering(before) {
        format!(
            "The chip has recovered from the reset, and is in {}.",
            is.title
        )
    } else if was == is {
        format!("The chip is still in {}.", is.title)
    } else {
        format!("The chip went from {} to {}.", was.title, is.title)
    }
}

fn takes(bench: &Bench) -> String {
    Expected::list(&bench.flash.machine().expected(bench.width))
}

/// What the follower made of a cycle. The chip's family has the words for its own commands and
/// status.
fn explain(viewer: &Viewer, moment: &Moment, cycle: &Cycle, role: Role) -> String {
    let setup = viewer.setup();
    let addr = setup.addr_h(cycle.addr);
    let data = format!("{}h", cycle.data.hex_data(cycle.width));
    let sector = setup.sector_name(cycle.addr, cycle.width);
    let spoken = Spoken {
        cycle,
        addr: &addr,
        data: &data,
        sector: &sector,
    };
    let machine = &moment.chip.machine;
    let family = machine.family();
    let chip = machine.situation();
    let a9_at_vid = matches!(&moment.bench, Some(bench) if bench.flash.a9_at_vid);
    match role {
        Role::Continues(slot) => family.tell_write(&chip, slot, spoken),
        Role::Completes(command) => family.tell_command(&chip, command, spoken),
        Role::Lost => format!("The chip is busy, and ignores {data} at {addr}."),
        Role::Wrong => {
            format!("{data} at {addr} is not what the chip takes here, so it drops the command.")
        }
        Role::Stray => format!("{data} at {addr} is no command in this state, and has no effect."),
        Role::Status => {
            let before = viewer
                .cursor
                .checked_sub(2)
                .and_then(|index| viewer.timeline.chip_cycle(index));
            family.tell_status(
                &chip,
                spoken,
                before.filter(|before| !before.is_write()).as_ref(),
            )
        }
        Role::Finished => {
            format!("{addr} gives {data}, which is no longer status: the operation is over.")
        }
        Role::ReadBack => format!("The host reads {addr} again, to be sure of {data}."),
        Role::Cfi | Role::Code => code(machine, role, spoken),
        Role::Floating => "Nothing drives the data lines during this read.".into(),
        Role::Unclear => {
            format!("{addr} gives {data}. The capture cannot tell whether that is status or data.")
        }
        Role::Array if a9_at_vid => {
            format!("A9 is at VID, so {data} is an autoselect code.")
        }
        Role::Array => format!("A plain read: {addr} holds {data}."),
    }
}

fn code(machine: &Machine, role: Role, read: Spoken) -> String {
    let Spoken {
        cycle,
        addr,
        data,
        sector,
    } = read;
    let index = machine.part().index_of(cycle.addr, cycle.width).value() & 0xFF;
    let byte = cycle.data.hex(8);
    if role == Role::Cfi {
        format!(
            "CFI entry {index:02X}h is {byte}h: {}.",
            CfiTable::describe(index, cycle.code())
        )
    } else if machine.mode().state.codes() == Some(Codes::Locks) {
        let not = if cycle.code() & 1 == 0 { "" } else { "not " };
        format!("{data} says that this bit does {not}protect {sector}.")
    } else if machine.mode().state.has_own_commands() {
        format!(
            "The chip is in {}, so {data} is not what the array holds at {addr}.",
            machine.mode().state.title
        )
    } else if matches!(
        machine.answer(cycle.addr, cycle.width),
        Answer::Protection | Answer::Locks
    ) && !Id::DEVICE_AT.contains(&index)
    {
        let not = if cycle.code() & 1 == 1 { "" } else { "not " };
        format!("{data} says that {sector} is {not}protected.")
    } else if index == 0 && cycle.code() == Id::CONTINUATION {
        format!("{byte}h is a continuation code: the maker's own is at the next 100h.")
    } else if index == 0 {
        format!("{byte}h is the maker's ID.")
    } else if Id::DEVICE_AT.contains(&index) {
        format!("{data} is the device ID.")
    } else {
        format!("The chip is in autoselect, so {data} is a code and not what {addr} holds.")
    }
}

/// What the simulated chip takes next, what is queued, and what it draws.
pub fn next(view: &View, width: usize) -> Line<'static> {
    let (Some(lab), Some(bench)) = (view.viewer.driven_lab(), &view.moment.bench) else {
        return Line::default();
    };
    let span = |text: String, ink: Ink| Span::styled(text, view.theme.style(ink));
    let mut spans = Vec::new();
    if !view.viewer.is_at_end() {
        spans.push(span(
            "In the past: acting now starts a new future.  ".into(),
            Ink::Marker,
        ));
    } else if let Some(entry) = lab
        .queued()
        .iter()
        .find(|entry| !matches!(entry.step, Step::Wait(_)))
        .or(lab.queued().first())
    {
        spans.push(span(
            format!("{} sends ", view.app.keymap.hint(Action::NextCycle)),
            Ink::Key,
        ));
        spans.push(span(format!("{}  ", entry.step), Ink::Strong));
    }
    spans.extend([
        span("Takes ".into(), Ink::Dim),
        span(takes(bench), Ink::Good),
    ]);
    let essential = spans.len();
    if let Some(event) = bench.next_event() {
        spans.push(span(
            format!("  Next event in {}", event - bench.now),
            Ink::Dim,
        ));
    }
    let last = lab
        .last_step(view.viewer.cursor)
        .and_then(|(.., done)| done.cycle)
        .map(|cycle| cycle.op);
    spans.push(span(format!("  ICC: {}", bench.power(last)), Ink::Dim));
    while spans.len() > essential && spans.iter().map(Span::width).sum::<usize>() > width {
        spans.pop();
    }
    Line::from(cut(Line::from(spans), width))
}
