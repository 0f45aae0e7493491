//! The polling flowchart, with the branch that the cursor's read takes in heavy lines.

use super::poll_before;
use crate::chip::Meaning;
use crate::follow::{Role, Setup};
use crate::signal::Bits;
use crate::tui::look::pen::Pen;
use crate::tui::look::theme::Ink;
use crate::tui::panes::view::View;

/// How far each question stands to the right of the one before, and the most that one takes with its "no".
const INDENT: usize = 7;
const LONGEST_ROW: usize = 32;

pub fn height(setup: &Setup) -> usize {
    setup
        .family()
        .flowchart(setup.part(), Bits::UNKNOWN, Bits::UNKNOWN)
        .questions
        .len()
        + 1
}

pub fn draw(view: &View, pen: &mut Pen) {
    let setup = view.viewer.setup();
    let read = view
        .moment
        .cycle
        .filter(|_| matches!(view.moment.role, Some(Role::Status | Role::Finished)));
    let [read, before] = [read, read.and(poll_before(view))]
        .map(|read| read.map_or(Bits::UNKNOWN, |read| read.data));
    let chart = setup.family().flowchart(setup.part(), read, before);
    let mut is_reached = read != Bits::UNKNOWN;
    let mut x = 1;
    let width = 1 + INDENT * (chart.questions.len() - 1) + LONGEST_ROW;
    if pen.width() >= chart.start.len() + 4 + width {
        x = pen.put(
            1,
            0,
            chart.start,
            if is_reached { Ink::Strong } else { Ink::Dim },
        );
        x = arrow(pen, x + 1, 0, "", is_reached);
    }
    for (y, question) in chart.questions.iter().enumerate() {
        let end = pen.put(
            x,
            y,
            question.text,
            if is_reached { Ink::Key } else { Ink::Dim },
        );
        let ends_here = is_reached && question.answer == Some(false);
        let end = arrow(pen, end + 1, y, "no", ends_here);
        outcome(pen, end, y, question.if_no, ends_here);
        is_reached &= question.answer == Some(true);
        let corner = pen.put(
            if pen.width() >= width { x } else { 1 },
            y + 1,
            if is_reached { "┗" } else { "╰" },
            if is_reached { Ink::Key } else { Ink::Dim },
        );
        x = arrow(pen, corner, y + 1, "yes", is_reached);
    }
    outcome(pen, x, chart.questions.len(), chart.last, is_reached);
}

/// Returns where what it points at begins.
fn arrow(pen: &mut Pen, x: usize, y: usize, label: &str, is_taken: bool) -> usize {
    let (line, ink) = if is_taken {
        ('━', Ink::Key)
    } else {
        ('─', Ink::Dim)
    };
    pen.put(x, y, &format!("{line}{label}▶ "), ink)
}

fn outcome(pen: &mut Pen, x: usize, y: usize, meaning: Meaning, is_reached: bool) {
    let style = match is_reached {
        true => pen.theme.style(meaning.mood).bold(),
        false => pen.theme.style(Ink::Dim),
    };
    pen.styled(x, y, meaning.full, style);
}
