//! The latest status reads, a column each. With every 1 shaded, a toggle shows as a chequerboard.

use super::{StatusLine, digit};
use crate::chip::State;
use crate::follow::Role;
use crate::signal::Cycle;
use crate::tui::look::pen::Pen;
use crate::tui::look::theme::Ink;
use crate::tui::panes::view::View;

pub const COLUMN: usize = 3;
/// How many cycles back a status read is looked for.
const SEARCHED: usize = 1024;

struct Column {
    read: Cycle,
    state: &'static State,
    /// The state has changed since the read before, or other commands have come between.
    is_after_break: bool,
}

pub struct History {
    /// The oldest first.
    columns: Vec<Column>,
    has_cursor: bool,
}

impl History {
    pub fn of(view: &View, places: usize) -> Self {
        let (timeline, cursor) = (&view.viewer.timeline, view.viewer.cursor);
        let polls = (cursor.saturating_sub(SEARCHED)..cursor)
            .rev()
            .filter_map(|index| {
                let note = timeline
                    .note(index)
                    .filter(|note| matches!(note.role, Role::Status | Role::Finished))?;
                Some(Column {
                    read: timeline.chip_cycle(index)?,
                    state: note.state,
                    is_after_break: false,
                })
            });
        let mut columns: Vec<_> = polls.take(places).collect();
        columns.reverse();
        for n in 1..columns.len() {
            let (before, this) = (&columns[n - 1], &columns[n]);
            columns[n].is_after_break =
                before.state != this.state || before.read.index + 1 != this.read.index;
        }
        let has_cursor = columns
            .last()
            .is_some_and(|last| last.read.index + 1 == cursor as u64);
        Self {
            columns,
            has_cursor,
        }
    }

    /// The low byte of each read.
    pub fn draw_values(&self, pen: &mut Pen, left: usize) {
        if self.columns.is_empty() {
            pen.put(left + 1, 0, "no poll yet", Ink::Dim);
        }
        for (n, column) in self.columns.iter().enumerate() {
            let ink = if self.has_cursor && n + 1 == self.columns.len() {
                Ink::Lit
            } else {
                Ink::Data
            };
            let x = column.draw_break(pen, left + n * COLUMN, 0);
            pen.put(x, 0, &column.read.data.hex(8), ink);
        }
    }

    pub fn draw_digits(&self, pen: &mut Pen, left: usize, y: usize, line: StatusLine) {
        for (n, column) in self.columns.iter().enumerate() {
            let level = line.level(&column.read);
            let style = match level {
                Some(true) => pen.theme.shaded(Ink::Program),
                _ => pen.theme.style(Ink::Dim),
            };
            let x = left + n * COLUMN;
            let x = if column.is_after_break {
                column.draw_break(pen, x, y)
            } else {
                pen.styled(x, y, " ", style)
            };
            pen.styled(x, y, &format!("{} ", digit(level)), style);
        }
    }
}

impl Column {
    /// Returns where its digits go.
    fn draw_break(&self, pen: &mut Pen, x: usize, y: usize) -> usize {
        pen.put(x, y, if self.is_after_break { "┊" } else { " " }, Ink::Dim)
    }
}
