//! Which rows the tree of commands shows. They are made outwards from the cursor, so its size does not matter.

use std::ops::Range;

use crate::timeline::{Direction, Timeline};
use crate::tui::look::text::first_shown;
use crate::tui::state::viewer::Viewer;

/// This many polls in a row are folded into one line.
const FOLDED_POLLS: usize = 4;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum TreeRow {
    Run {
        group: usize,
        open: bool,
    },
    Command {
        index: usize,
        open: bool,
        in_run: bool,
    },
    Cycle(usize),
    Polls(Range<usize>),
    Finding(crate::follow::Mark),
}

impl TreeRow {
    /// Those that it stands for. An open row stands only for its first.
    pub fn cycles(&self, timeline: &Timeline) -> Option<Range<usize>> {
        let (commands, is_open) = match self {
            Self::Run { group, open } => (timeline.groups.get(*group)?.commands(), *open),
            Self::Command { index, open, .. } => (*index..index + 1, *open),
            Self::Cycle(index) => return Some(*index..index + 1),
            Self::Polls(cycles) => return Some(cycles.clone()),
            Self::Finding(_) => return None,
        };
        let cycles = timeline.cycles_of(commands);
        Some(if is_open {
            cycles.start..cycles.start
        } else {
            cycles
        })
    }
}

/// At most `height` rows, and which of them has the cursor.
pub fn visible(viewer: &Viewer, height: usize) -> (Vec<TreeRow>, Option<usize>) {
    if viewer.hides_findings() {
        // The commands would give the answer away.
        let at = viewer.index().unwrap_or(0);
        let cycles = viewer.timeline.len();
        let first = first_shown(at, cycles, height);
        return (
            (first..cycles).take(height).map(TreeRow::Cycle).collect(),
            Some(at - first),
        );
    }
    let builder = Builder { viewer, height };
    let (mut rows, mut before, mut after) = match viewer.command {
        Some(command) => builder.unit(command, viewer.index()),
        None => (Vec::new(), None, viewer.neighbour(None, Direction::Forward)),
    };
    let is_cursor = |row: &TreeRow| match *row {
        TreeRow::Cycle(index) => viewer.tree.on_cycle && Some(index) == viewer.index(),
        TreeRow::Command { .. } => !viewer.tree.on_cycle,
        TreeRow::Run { open, .. } => !open,
        _ => false,
    };
    let mut cursor = rows.iter().position(is_cursor);
    if cursor.is_none() && !rows.is_empty() {
        cursor = Some(0);
    }
    while let Some(command) = after
        && rows.len() - cursor.unwrap_or(0) < height
    {
        let (more, _, next) = builder.unit(command, None);
        rows.extend(more);
        after = next;
    }
    while let Some(command) = before
        && cursor.unwrap_or(0) < height
    {
        let (more, previous, _) = builder.unit(command, Some(usize::MAX));
        cursor = cursor.map(|cursor| cursor + more.len());
        rows.splice(..0, more);
        before = previous;
    }
    let first = first_shown(cursor.unwrap_or(0), rows.len(), height);
    (
        rows.into_iter().skip(first).take(height).collect(),
        cursor.map(|cursor| cursor - first),
    )
}

struct Builder<'a> {
    viewer: &'a Viewer,
    height: usize,
}

impl Builder<'_> {
    /// The rows of a command, or of its closed run, with those near cycle `near` if there are too many. Also the
    /// commands before and after.
    fn unit(
        &self,
        command: usize,
        near: Option<usize>,
    ) -> (Vec<TreeRow>, Option<usize>, Option<usize>) {
        let viewer = self.viewer;
        let run = viewer.run_of(command);
        let closed = run.filter(|(_, group)| !viewer.is_run_open(group));
        let commands = closed.map_or(command..command + 1, |(_, group)| group.commands());
        let cycles = viewer.timeline.cycles_of(commands.clone());
        let mut rows = Vec::new();
        if let Some((index, group)) = run
            && group.first == commands.start
        {
            rows.push(TreeRow::Run {
                group: index,
                open: closed.is_none(),
            });
        }
        let open = closed.is_none() && viewer.is_command_open(command);
        if closed.is_none() {
            rows.push(TreeRow::Command {
                index: command,
                open,
                in_run: run.is_some(),
            });
        }
        if open {
            rows.extend(self.cycles(command, cycles, near));
        } else {
            rows.extend(self.findings(cycles));
        }
        (
            rows,
            viewer.neighbour(Some(commands.start), Direction::Backward),
            viewer.neighbour(Some(commands.end - 1), Direction::Forward),
        )
    }

    fn findings(&self, cycles: Range<usize>) -> Vec<TreeRow> {
        let mut marks = Vec::new();
        for mark in self.viewer.timeline.marks_in(cycles).iter().take(64) {
            let id = |mark| self.viewer.timeline.finding(mark).map(std::ptr::from_ref);
            if marks.len() < 3 && marks.iter().all(|other| id(*other) != id(mark)) {
                marks.push(mark);
            }
        }
        marks.into_iter().copied().map(TreeRow::Finding).collect()
    }

    fn cycles(&self, command: usize, cycles: Range<usize>, near: Option<usize>) -> Vec<TreeRow> {
        let viewer = self.viewer;
        let cursor = if viewer.tree.on_cycle {
            viewer.index()
        } else {
            None
        };
        // The cursor's own cycle always has a row, which splits its loop in two.
        let piece = |index: usize| {
            let polls = viewer.timeline.polls_around(index);
            let mut start = polls.start.max(cycles.start);
            let mut end = polls.end.min(cycles.end);
            match cursor.filter(|cursor| polls.contains(cursor)) {
                Some(cursor) if cursor < index => start = start.max(cursor + 1),
                Some(cursor) => end = end.min(cursor),
                None => {}
            }
            let folds = (start..end).contains(&index)
                && end - start >= FOLDED_POLLS
                && !viewer.tree.polls.contains(&command);
            if folds { start..end } else { index..index + 1 }
        };
        let Some(last) = cycles.clone().next_back() else {
            return Vec::new();
        };
        let middle = piece(near.unwrap_or(0).clamp(cycles.start, last));
        let earlier = std::iter::successors(Some(middle.clone()), |later| {
            (later.start > cycles.start).then(|| piece(later.start - 1))
        });
        let later = std::iter::successors(Some(middle), |earlier| {
            (earlier.end < cycles.end).then(|| piece(earlier.end))
        });
        let mut pieces: Vec<_> = earlier.take(self.height + 1).collect();
        pieces.reverse();
        pieces.extend(later.skip(1).take(self.height));
        let mut rows = Vec::new();
        for piece in pieces {
            if piece.len() == 1 {
                rows.push(TreeRow::Cycle(piece.start));
            } else {
                rows.push(TreeRow::Polls(piece.clone()));
            }
            rows.extend(self.findings(piece));
        }
        rows
    }
}
