//! A row of the timing diagram, before it is drawn.

use std::ops::Range;

use crate::tui::look::theme::Ink;

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Cell {
    pub glyph: char,
    pub ink: Ink,
    /// The ink whose tint it lies on.
    pub ground: Option<Ink>,
    /// A label has it, be it only with a space.
    is_taken: bool,
}

impl Cell {
    pub const BLANK: Self = Self::new(' ', Ink::Dim);

    pub const fn new(glyph: char, ink: Ink) -> Self {
        Self {
            glyph,
            ink,
            ground: None,
            is_taken: false,
        }
    }

    pub const fn on(self, ground: Ink) -> Self {
        Self {
            ground: Some(ground),
            ..self
        }
    }
}

pub type Cells = Vec<Cell>;

/// Writes `text` from `x` on, if all of it has room with no other label touching it. So no label is ever cut.
pub fn write(cells: &mut [Cell], x: usize, text: &str, ink: Ink) -> bool {
    let end = x + text.chars().count();
    let around = x.saturating_sub(1)..cells.len().min(end + 1);
    if end > cells.len() || cells[around].iter().any(|cell| cell.is_taken) {
        return false;
    }
    for (cell, glyph) in cells[x..].iter_mut().zip(text.chars()) {
        *cell = Cell {
            glyph,
            ink,
            is_taken: true,
            ..*cell
        };
    }
    true
}

/// Writes the first of the `forms` that fits in the middle of some columns.
pub fn centre(
    cells: &mut [Cell],
    columns: Range<usize>,
    forms: &[impl AsRef<str>],
    ink: Ink,
) -> bool {
    forms.iter().any(|text| {
        let spare = columns.len().checked_sub(text.as_ref().chars().count());
        spare.is_some_and(|spare| write(&mut cells[columns.clone()], spare / 2, text.as_ref(), ink))
    })
}

/// "├───┤", so many columns wide.
pub fn bracket(width: usize) -> String {
    match width {
        0 | 1 => "│".into(),
        _ => format!("├{}┤", "─".repeat(width - 2)),
    }
}
