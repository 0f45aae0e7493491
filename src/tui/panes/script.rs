//! The script being stepped through, with its present line, its breakpoints and the `expect`s that failed.

use std::collections::BTreeSet;

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::text::Line;
use ratatui::widgets::{Paragraph, Widget};

use super::view::View;
use crate::files::printable;
use crate::report::counted;
use crate::tui::input::action::Action;
use crate::tui::look::text::fit;
use crate::tui::look::theme::Ink;
use crate::tui::state::pane::Pane;
use crate::tui::state::viewer::Viewer;

/// The failures whose lines are marked. Those of a long loop repeat.
const FAILURES_MARKED: usize = 4096;

/// How many lines lie above the pane. It scrolls by half a pane, so that a line stays put when it is clicked.
fn lines_above(viewer: &Viewer, height: usize) -> usize {
    let lines = viewer
        .script()
        .map_or(0, |script| script.text.lines().count());
    let (picked, present) = (viewer.picked_line(), viewer.present_line().unwrap_or(1));
    let mut above = present
        .saturating_sub(height.div_ceil(2))
        .min(lines.saturating_sub(height));
    let half = height.div_ceil(2).max(1);
    if picked <= above {
        above = above.saturating_sub((above + 1 - picked).next_multiple_of(half));
    } else if picked > above + height {
        above += (picked - above - height).next_multiple_of(half);
    }
    above.min(lines.saturating_sub(height))
}

pub fn line_at(viewer: &Viewer, inner: Rect, y: u16) -> Option<usize> {
    let line = lines_above(viewer, inner.height.into()) + usize::from(y - inner.y) + 1;
    (line <= viewer.script()?.text.lines().count()).then_some(line)
}

pub fn draw(view: &View, area: Rect, buffer: &mut Buffer) {
    let viewer = view.viewer;
    let (Some(lab), Some(script)) = (viewer.lab(), viewer.script()) else {
        return;
    };
    let remark = match lab.queued().len() {
        0 => "finished".into(),
        steps => format!("{} to go", counted(steps as u64, "step")),
    };
    let is_focused = viewer.focus == Pane::Script;
    let mut border = view.border(Pane::Script).remark(&remark);
    if is_focused {
        let [set, run] =
            [Action::Breakpoint, Action::Open].map(|action| view.app.keymap.hint(action));
        border = border.footnote(
            view.span(format!("{set} breakpoint  {run} run to here"), Ink::Dim)
                .into(),
        );
    }
    let inner = border.draw(area, buffer);

    let failures = lab.failures().iter().rev().take(FAILURES_MARKED);
    let failed: BTreeSet<_> = failures
        .filter_map(|cycle| lab.line_of_cycle(*cycle))
        .collect();
    let (present, picked) = (viewer.present_line(), viewer.picked_line());
    let line = |(number, text): (usize, &str)| {
        let gutter = match (
            failed.contains(&number),
            viewer.debugger.breaks_at_line(number),
        ) {
            (true, _) => view.span("✖", Ink::Error),
            (_, true) => view.span("●", Ink::Warning),
            _ => view.span(" ", Ink::Plain),
        };
        let pointer = match number {
            _ if Some(number) == present => '▶',
            _ if is_focused && number == picked => '▸',
            _ => ' ',
        };
        let ink = match number {
            _ if number == picked && (is_focused || Some(number) == present) => Ink::Selected,
            _ if failed.contains(&number) => Ink::Error,
            _ if text.trim_start().starts_with('#') => Ink::Dim,
            _ => Ink::Plain,
        };
        let text = format!(
            "{pointer}{number:>3} {}",
            printable(&text.replace('\t', "  "))
        );
        Line::from(vec![
            gutter,
            view.span(fit(&text, inner.width.saturating_sub(1).into()), ink),
        ])
    };
    let height = usize::from(inner.height);
    let numbered = (1..)
        .zip(script.text.lines())
        .skip(lines_above(viewer, height));
    Paragraph::new(numbered.take(height).map(line).collect::<Vec<_>>()).render(inner, buffer);
}
