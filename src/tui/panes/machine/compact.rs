//! For a small pane: the latest steps, and under the present state the ways on from it.

use unicode_width::UnicodeWidthStr;

use super::journey::{Exit, Journey};
use super::lit_ink;
use crate::tui::look::pen::Pen;
use crate::tui::look::theme::Ink;
use crate::tui::panes::view::View;

/// Returns how many rows it took.
pub fn draw(view: &View, journey: &Journey, pen: &mut Pen) -> usize {
    let middle = steps(view, journey, pen);
    let exits = &journey.exits;
    let fan_width: usize = exits.iter().map(column_width).sum();
    if exits.is_empty() {
        1
    } else if exits.len() + 2 <= pen.height() && exits.len() > 1 {
        pen.put(
            1,
            1,
            &format!("╭{}╯", "─".repeat(middle.saturating_sub(2))),
            Ink::Border,
        );
        for n in 0..exits.len() {
            pen.put(
                1,
                2 + n,
                if n + 1 == exits.len() { "╰" } else { "├" },
                Ink::Border,
            );
        }
        list(exits, 2, &mut pen.below(2));
        exits.len() + 2
    } else if fan_width <= pen.width() && pen.height() >= 4 {
        fan(exits, middle, fan_width, pen);
        4
    } else {
        1 + flow(exits, &mut pen.below(1))
    }
}

/// As many of the latest as fit whole. Returns the middle of the present state.
fn steps(view: &View, journey: &Journey, pen: &mut Pen) -> usize {
    let state = view.moment.state;
    let present = format!(
        "[{}{}]",
        state.label,
        if view.moment.is_presumed { "?" } else { "" }
    );
    let earlier = journey.states.iter().zip(&journey.causes);
    let mut steps: Vec<_> = earlier
        .map(|(state, cause)| {
            (
                format!(" {} ", state.label),
                cause.map_or("━▶".into(), |cause| format!("━{cause}▶")),
            )
        })
        .collect();
    let width = |steps: &[(String, String)]| {
        steps
            .iter()
            .map(|(label, arrow)| label.width() + arrow.width())
            .sum::<usize>()
    };
    while !steps.is_empty() && width(&steps) + present.width() > pen.width() {
        steps.remove(0);
    }
    let mut x = usize::from(steps.is_empty());
    for (label, arrow) in &steps {
        x = pen.put(x, 0, label, Ink::Plain);
        x = pen.put(x, 0, arrow, Ink::Key);
    }
    pen.put(x, 0, &present, lit_ink(state));
    x + present.width() / 2
}

fn ink(exit: &Exit) -> Ink {
    if exit.is_write { Ink::Good } else { Ink::Dim }
}

fn column_width(exit: &Exit) -> usize {
    exit.label.width().max(exit.cause.to_string().width()) + 2
}

/// Side by side, on a line that hangs from the present state at `middle`.
fn fan(exits: &[Exit], middle: usize, width: usize, pen: &mut Pen) {
    let mut x = middle.saturating_sub(width / 2).min(pen.width() - width);
    let mut forks = Vec::new();
    for exit in exits {
        let (column, cause) = (column_width(exit), exit.cause.to_string());
        pen.put(x, 2, &format!("{cause:^column$}"), ink(exit));
        pen.put(x, 3, &format!("{:^column$}", exit.label), Ink::Plain);
        forks.push(x + (column - 1) / 2);
        x += column;
    }
    let (first, last) = (forks[0].min(middle), forks[forks.len() - 1].max(middle));
    for x in first..=last {
        let glyph = match (x == middle, forks.contains(&x), x > first, x < last) {
            (true, true, false, false) => "│",
            (true, true, false, true) => "├",
            (true, true, true, false) => "┤",
            (true, true, true, true) => "┼",
            (true, false, false, _) => "╰",
            (true, false, _, false) => "╯",
            (true, false, ..) => "┴",
            (false, true, false, _) => "╭",
            (false, true, _, false) => "╮",
            (false, true, ..) => "┬",
            (false, false, ..) => "─",
        };
        pen.put(x, 1, glyph, Ink::Border);
    }
}

/// One a row, from column `left`.
pub fn list(exits: &[Exit], left: usize, pen: &mut Pen) {
    let longest = |width: fn(&Exit) -> usize| exits.iter().map(width).max().unwrap_or(0);
    let cause_width = longest(|exit| exit.cause.to_string().width());
    for (y, exit) in exits.iter().enumerate() {
        let x = pen.put(
            left,
            y,
            &format!("─{:─<cause_width$}▶", exit.cause.to_string()),
            ink(exit),
        ) + 1;
        let title_width = longest(|exit| exit.title.width());
        pen.put(
            x,
            y,
            if x + title_width <= pen.width() {
                exit.title
            } else {
                exit.label
            },
            Ink::Plain,
        );
        let place = exit
            .addr
            .map_or(String::new(), |addr| format!("at {addr:X}"));
        if x + title_width + 2 + place.len() <= pen.width() {
            pen.put(x + title_width + 2, y, &place, Ink::Dim);
        }
    }
}

/// Like words in a paragraph. Returns how many rows they took.
fn flow(exits: &[Exit], pen: &mut Pen) -> usize {
    let (mut x, mut y) = (1, 0);
    for (n, exit) in exits.iter().enumerate() {
        let cause = format!("{}▶", exit.cause);
        // The last row keeps room to say that there are more.
        let is_last_row = y + 1 >= pen.height();
        let reserved = if is_last_row && n + 1 < exits.len() {
            4
        } else {
            0
        };
        if x + cause.width() + exit.label.width() + reserved > pen.width() {
            if is_last_row {
                pen.put(x - 1, y, &format!("+{}", exits.len() - n), Ink::Dim);
                break;
            }
            (x, y) = (1, y + 1);
        }
        x = pen.put(x, y, &cause, ink(exit));
        x = pen.put(x, y, exit.label, Ink::Plain) + 2;
    }
    y + 1
}
