//! The datasheet's status table, with the row that applies lit.

use super::shows_text;
use crate::chip::{Shows, Status};
use crate::follow::Setup;
use crate::tui::look::pen::Pen;
use crate::tui::look::text::fit;
use crate::tui::look::theme::Ink;

const TITLE: usize = 22;
const WIDEST_COLUMN: usize = 7;

pub fn height(setup: &Setup) -> usize {
    1 + setup.family().status_table(setup.part()).len()
}

pub fn draw(setup: &Setup, live: Option<Status>, pen: &mut Pen) {
    let rows = setup.family().status_table(setup.part());
    let bits = setup.family().status_bits(setup.part());
    let is_within = |row: &Status, live: &Status| {
        bits.iter()
            .all(|mask| [Shows::Nothing, live.shows(*mask)].contains(&row.shows(*mask)))
    };
    // A register has no title for each of its values. The later rows are the more particular.
    let lit = live.and_then(|live| {
        let by_title = rows.iter().position(|row| row.title == live.title);
        Some((
            by_title.or(rows.iter().rposition(|row| is_within(row, &live)))?,
            live,
        ))
    });
    let widths: Vec<_> = bits
        .iter()
        .map(|mask| {
            rows.iter()
                .map(|row| shows_text(row.shows(*mask), *mask).len() + 1)
                .fold(4, usize::max)
                .min(WIDEST_COLUMN)
        })
        .collect();
    let title = pen
        .width()
        .saturating_sub(2 + widths.iter().sum::<usize>())
        .min(TITLE);
    let mut line = |y: usize, name: &str, cell: &dyn Fn(u32) -> String, ink: Ink| {
        let mut x = pen.put(1, y, &fit(name, title), ink) + 1;
        for (mask, width) in bits.iter().zip(&widths) {
            pen.put(x, y, &cell(*mask), ink);
            x += width;
        }
    };
    line(
        0,
        "Status table",
        &|mask| format!("DQ{}", mask.ilog2()),
        Ink::Dim,
    );
    for (n, row) in rows.iter().enumerate() {
        let (status, ink) = match lit {
            Some((at, live)) if at == n => (live, Ink::Key),
            _ => (*row, Ink::Plain),
        };
        line(
            1 + n,
            row.title,
            &|mask| shows_text(status.shows(mask), mask),
            ink,
        );
    }
    if let Some((n, _)) = lit {
        pen.put(0, 1 + n, "▸", Ink::Key);
        pen.paint(0..pen.width(), 1 + n..2 + n, pen.theme.style(Ink::Selected));
    }
}
