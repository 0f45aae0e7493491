//! The Commands pane: a tree of runs, commands and cycles, with the findings in line.

mod rows;

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::text::{Line, Span};
use ratatui::widgets::Widget;

pub use rows::{TreeRow, visible};

use super::view::{View, ink_of};
use crate::chip::Kind;
use crate::follow::{Outcome, Record, Role};
use crate::report::describe::{self, Summary};
use crate::report::{Tone, counted};
use crate::tui::look::text::fit;
use crate::tui::look::theme::Ink;
use crate::tui::state::pane::Pane;

pub fn draw(view: &View, area: Rect, buffer: &mut Buffer) {
    let viewer = view.viewer;
    let remark = viewer.tree.filter.as_ref().map_or(String::new(), |filter| {
        format!(
            "{}: {} of {}",
            fit(&filter.text, 20).trim_end(),
            filter.passing.len(),
            viewer.timeline.commands.len()
        )
    });
    let inner = view
        .border(Pane::Commands)
        .remark(&remark)
        .draw(area, buffer);
    let (rows, cursor) = visible(viewer, inner.height.into());
    if rows.is_empty() && viewer.driven_lab().is_some() {
        Line::from(view.span(" Nothing has been sent yet.", Ink::Dim)).render(inner, buffer);
    }
    let widths = Widths::new(inner.width.into());
    for ((n, row), line_area) in rows.iter().enumerate().zip(inner.rows()) {
        let is_cursor = Some(n) == cursor;
        let mark = if is_cursor {
            "▶"
        } else if is_bookmarked(view, row) {
            "◆"
        } else {
            " "
        };
        let mut spans = vec![view.span(mark, Ink::Key)];
        spans.extend(widths.row(view, row).unwrap_or_default());
        Line::from(spans).render(line_area, buffer);
        if is_cursor {
            buffer.set_style(line_area, view.theme.style(Ink::Selected));
        }
    }
}

fn is_bookmarked(view: &View, row: &TreeRow) -> bool {
    let cycles = match row {
        TreeRow::Cycle(index) => *index..index + 1,
        TreeRow::Polls(cycles) => cycles.clone(),
        TreeRow::Command {
            index, open: false, ..
        } => view.viewer.timeline.cycles_of(*index..index + 1),
        _ => return false,
    };
    view.viewer
        .bookmarks
        .iter()
        .any(|bookmark| cycles.contains(&bookmark.cycle.wrapping_sub(1)))
}

/// How the width is shared out.
struct Widths {
    /// Zero where there is no room for it.
    time: usize,
    result: usize,
    rest: usize,
}

impl Widths {
    fn new(width: usize) -> Self {
        let (time, result) = match width {
            ..52 => (0, 2),
            52..84 => (12, 11),
            _ => (13, 32),
        };
        Self {
            time,
            result,
            rest: width.saturating_sub(1 + time),
        }
    }

    fn time(&self, view: &View, time: Option<crate::signal::Time>) -> Span<'static> {
        let text = match time {
            Some(time) if self.time > 0 => view.viewer.setup().clock.instant(time) + " ",
            _ => String::new(),
        };
        view.span(format!("{text:>0$}", self.time), Ink::Dim)
    }

    fn row(&self, view: &View, row: &TreeRow) -> Option<Vec<Span<'static>>> {
        let timeline = &view.viewer.timeline;
        let setup = view.viewer.setup();
        let indent = if view.viewer.hides_findings() {
            " "
        } else {
            "    "
        };
        Some(match row {
            TreeRow::Run { group, open } => {
                let group = timeline.groups.get(*group)?;
                self.entry(
                    view,
                    timeline.commands.get(group.first)?,
                    &describe::run(setup, &group.run),
                    if *open { "▾ " } else { "▸ " },
                )
            }
            TreeRow::Command {
                index,
                open,
                in_run,
            } => {
                let record = timeline.commands.get(*index)?;
                let lead = format!(
                    "{}{}",
                    if *in_run { " " } else { "" },
                    if *open { "▾ " } else { "  " }
                );
                self.entry(view, record, &describe::command(setup, record), &lead)
            }
            TreeRow::Cycle(index) => {
                let cycle = timeline.cycle(*index)?;
                let role = timeline.note(*index)?.role;
                let (label, ink) = match role {
                    _ if view.viewer.hides_findings() => ("", Ink::Dim),
                    Role::Wrong | Role::Lost => (role.label(), Ink::Warning),
                    _ => (role.label(), Ink::Dim),
                };
                let (arrow, letter_ink) = if cycle.is_write() {
                    (" ← ", Ink::Strong)
                } else {
                    (" → ", Ink::Plain)
                };
                vec![
                    self.time(view, Some(cycle.start)),
                    view.span(format!("{indent}{} ", cycle.op.letter()), letter_ink),
                    view.span(setup.addr(cycle.addr), Ink::Address),
                    view.span(arrow, Ink::Dim),
                    view.span(cycle.data.hex_data(cycle.width), Ink::Data),
                    view.span(format!("  {label}"), ink),
                ]
            }
            TreeRow::Polls(cycles) => {
                let first = timeline.cycle(cycles.start)?;
                let last = timeline.cycle(cycles.end - 1)?;
                let text = format!(
                    "{indent}… {} over {}",
                    counted(cycles.len() as u64, "poll"),
                    setup.clock.span(last.end - first.start)
                );
                vec![
                    self.time(view, Some(first.start)),
                    view.span(text, Ink::Dim),
                ]
            }
            TreeRow::Finding(mark) => {
                let finding = timeline.finding(mark)?;
                vec![
                    self.time(view, None),
                    view.span(
                        format!(
                            "{indent}{} {}",
                            describe::severity_symbol(finding.severity),
                            finding.rule.name
                        ),
                        finding.severity,
                    ),
                ]
            }
        })
    }

    fn entry(
        &self,
        view: &View,
        first: &Record,
        entry: &Summary,
        lead: &str,
    ) -> Vec<Span<'static>> {
        // A simulation has no end, so what a capture would call unknown is simply not over yet.
        let is_running = entry.outcome == Some(Outcome::Unknown)
            && view.viewer.lab().is_some()
            && !matches!(first.kind, Kind::SectorProtect | Kind::SectorUnprotect);
        let polls = if entry.polls > 0 {
            counted(entry.polls, "poll")
        } else {
            String::new()
        };
        let result = match entry.outcome {
            None => String::new(),
            Some(_) if is_running => "…".into(),
            Some(outcome) if self.result > 11 => {
                format!(
                    "{} {:<12}{:<9}{polls}",
                    describe::symbol(outcome),
                    outcome.name(),
                    entry.took
                )
            }
            Some(Outcome::Done) => format!("✓ {}", entry.took),
            Some(Outcome::Interrupted) => "✖ cut short".into(),
            Some(outcome) => format!("{} {}", describe::symbol(outcome), outcome.name()),
        };
        let title = format!("{lead}{} ", entry.title);
        let wanted = entry.subject.chars().count() + 1;
        // A long subject may use the room that the result leaves, then the title's padding, then the result's words.
        let spare = self.rest.saturating_sub(title.chars().count() + wanted);
        let result: String = result.chars().take(self.result).collect();
        let is_crowded =
            self.result <= 11 && (1..result.trim_end().chars().count()).contains(&spare);
        let result = if is_crowded {
            result.chars().take(1).collect()
        } else {
            result
        };
        let padded =
            title.chars().count() + spare.saturating_sub(result.trim_end().chars().count());
        let title = format!(
            "{title:<0$}",
            if self.rest > 40 { padded.min(15) } else { 0 }
        );
        let room = self.rest.saturating_sub(title.chars().count());
        let subject = room.saturating_sub(self.result).max(
            room.saturating_sub(result.trim_end().chars().count())
                .min(wanted),
        );
        vec![
            self.time(view, Some(first.start)),
            view.span(title, ink_of(first.kind)),
            view.span(
                fit(&entry.subject, subject.saturating_sub(1)) + " ",
                Ink::Plain,
            ),
            view.span(result, entry.outcome.map_or(Tone::Plain, Tone::from)),
        ]
    }
}
