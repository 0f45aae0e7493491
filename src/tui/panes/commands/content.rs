//! What each row of the tree of commands says.

use super::TreeRow;
use crate::chip::Kind;
use crate::follow::{Outcome, Record, Role};
use crate::report::describe::{self, Summary};
use crate::report::{Tone, counted};
use crate::signal::Time;
use crate::tui::look::theme::Ink;
use crate::tui::panes::view::{View, ink_of};

pub struct Content {
    pub time: Option<Time>,
    pub body: Body,
}

pub enum Body {
    Entry(Entry),
    Words(Vec<(String, Ink)>),
}

/// A command, or a run of them.
pub struct Entry {
    pub title: String,
    pub ink: Ink,
    pub subject: String,
    outcome: Option<Outcome>,
    /// A simulation has no end, so what a capture would call unknown is simply not over yet.
    is_running: bool,
    took: String,
    polls: u64,
}

impl Content {
    pub fn of(view: &View, row: &TreeRow) -> Self {
        Self::if_there(view, row).unwrap_or(Self {
            time: None,
            body: Body::Words(Vec::new()),
        })
    }

    fn if_there(view: &View, row: &TreeRow) -> Option<Self> {
        let (timeline, setup) = (&view.viewer.timeline, view.viewer.setup());
        let indent = if view.viewer.hides_findings() {
            " "
        } else {
            "    "
        };
        let words = |time, words| Self {
            time,
            body: Body::Words(words),
        };
        Some(match row {
            TreeRow::Run { group, open } => {
                let group = timeline.groups.get(*group)?;
                let lead = if *open { "▾ " } else { "▸ " };
                Self::of_entry(
                    view,
                    timeline.commands.get(group.first)?,
                    describe::run(setup, &group.run),
                    lead,
                )
            }
            TreeRow::Command {
                index,
                open,
                in_run,
            } => {
                let record = timeline.commands.get(*index)?;
                let lead = [
                    if *in_run { " " } else { "" },
                    if *open { "▾ " } else { "  " },
                ]
                .concat();
                Self::of_entry(view, record, describe::command(setup, record), &lead)
            }
            TreeRow::Cycle(index) => {
                let (cycle, role) = (timeline.cycle(*index)?, timeline.note(*index)?.role);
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
                words(
                    Some(cycle.start),
                    vec![
                        (format!("{indent}{} ", cycle.op.letter()), letter_ink),
                        (setup.addr(cycle.addr), Ink::Address),
                        (arrow.into(), Ink::Dim),
                        (cycle.data.hex_data(cycle.width), Ink::Data),
                        (format!("  {label}"), ink),
                    ],
                )
            }
            TreeRow::Polls(cycles) => {
                let (first, last) = (
                    timeline.cycle(cycles.start)?,
                    timeline.cycle(cycles.end - 1)?,
                );
                let (polls, span) = (
                    counted(cycles.len() as u64, "poll"),
                    setup.clock.span(last.end - first.start),
                );
                words(
                    Some(first.start),
                    vec![(format!("{indent}… {polls} over {span}"), Ink::Dim)],
                )
            }
            TreeRow::Finding(mark) => {
                let finding = timeline.finding(mark)?;
                let text = format!(
                    "{indent}{} {}",
                    describe::severity_symbol(finding.severity),
                    finding.rule.name
                );
                words(None, vec![(text, finding.severity.into())])
            }
        })
    }

    fn of_entry(view: &View, first: &Record, summary: Summary, lead: &str) -> Self {
        let entry = Entry {
            title: format!("{lead}{}", summary.title),
            ink: ink_of(first.kind),
            subject: summary.subject,
            outcome: summary.outcome,
            is_running: summary.outcome == Some(Outcome::Unknown)
                && view.viewer.lab().is_some()
                && !matches!(first.kind, Kind::SectorProtect | Kind::SectorUnprotect),
            took: summary.took,
            polls: summary.polls,
        };
        Self {
            time: Some(first.start),
            body: Body::Entry(entry),
        }
    }

    pub fn entry(&self) -> Option<&Entry> {
        match &self.body {
            Body::Entry(entry) => Some(entry),
            Body::Words(_) => None,
        }
    }
}

impl Entry {
    pub fn result(&self, is_wordy: bool) -> String {
        let result = match self.outcome {
            None => String::new(),
            Some(_) if self.is_running => "…".into(),
            Some(outcome) if is_wordy => {
                let polls = if self.polls > 0 {
                    counted(self.polls, "poll")
                } else {
                    String::new()
                };
                format!(
                    "{} {:<7} {:>8}  {polls}",
                    describe::symbol(outcome),
                    outcome.name(),
                    self.took
                )
            }
            Some(Outcome::Done) => format!("✓ {}", self.took),
            Some(Outcome::Interrupted) => "✖ cut".into(),
            Some(outcome) => format!("{} {}", describe::symbol(outcome), outcome.name()),
        };
        result.trim_end().into()
    }

    pub fn result_ink(&self) -> Ink {
        self.outcome.map_or(Tone::Plain, Tone::from).into()
    }
}
