//! Draws a menu, and finds the item under the mouse.

use ratatui::buffer::Buffer;
use ratatui::layout::{Constraint, Layout, Margin, Position, Rect};
use ratatui::text::{Line, Span};
use ratatui::widgets::{Clear, Paragraph, Widget};

use crate::tui::look::text::{first_shown, fit, for_screen, wrapped};
use crate::tui::look::theme::{Ink, Theme};
use crate::tui::state::menu::{Item, Menu};

const WIDEST: usize = 104;
const DETAIL_ROWS: u16 = 24;

fn label_width(menu: &Menu) -> usize {
    menu.items
        .iter()
        .filter(|item| item.is_selectable())
        .map(|item| Span::raw(&item.label).width())
        .max()
        .unwrap_or(0)
        .min(48)
}

/// The columns and rows that it would like.
pub fn size(menu: &Menu) -> (u16, u16) {
    // A list keeps its size while it is narrowed down.
    let rows = menu.items.len().max(menu.unfiltered.len()).min(999) as u16;
    if menu.has_details() {
        return (WIDEST as u16, rows + DETAIL_ROWS);
    }
    let labels = label_width(menu);
    let mut width = (menu.heading().len() + 4).max(36);
    for item in &menu.items {
        width = width.max(labels + Span::raw(&item.remark).width() + 5);
        width = width.max(Span::raw(&item.label).width() + 2);
    }
    (width.min(WIDEST) as u16, rows)
}

/// Where a menu goes that has the screen to itself.
pub fn screen_area(menu: &Menu, screen: Rect) -> Rect {
    let (width, height) = size(menu);
    screen
        .inner(Margin::new(1, 2))
        .centered(Constraint::Length(width), Constraint::Length(height))
}

/// The list's area and its first row, and the area of the details.
fn arrange(menu: &Menu, area: Rect) -> (Rect, usize, Rect) {
    let rows = if menu.has_details() {
        (menu.items.len().min(999) as u16)
            .min(area.height / 4)
            .max(1)
    } else {
        area.height
    };
    let [list, details] =
        Layout::vertical([Constraint::Length(rows), Constraint::Fill(1)]).areas(area);
    let first = first_shown(menu.selected, menu.items.len(), list.height.into());
    (list, first, details)
}

/// Where the list goes on out of observation. A mark takes a whole row if one can be spared, and else its last column.
fn scroll_marks(menu: &Menu, list: Rect, first: usize) -> Vec<(Rect, String)> {
    if list.is_empty() {
        return Vec::new();
    }
    let mark = |arrow: char, y: u16, hidden: &[Item]| {
        if list.height < 5 {
            return (Rect::new(list.right() - 1, y, 1, 1), arrow.to_string());
        }
        let count = hidden.iter().filter(|item| item.is_selectable()).count();
        let text = fit(&format!("  {arrow} {count} more"), list.width.into());
        (Rect::new(list.x, y, list.width, 1), text)
    };
    let end = first + usize::from(list.height);
    let mut marks = Vec::new();
    if first > 0 {
        marks.push(mark('↑', list.y, &menu.items[..=first]));
    }
    if end < menu.items.len() {
        marks.push(mark('↓', list.bottom() - 1, &menu.items[end - 1..]));
    }
    marks
}

pub fn item_at(menu: &Menu, area: Rect, at: Position) -> Option<usize> {
    let (list, first, _) = arrange(menu, area);
    let is_mark = scroll_marks(menu, list, first)
        .iter()
        .any(|(place, _)| place.contains(at));
    if is_mark || !list.contains(at) {
        return None;
    }
    let index = first + usize::from(at.y - list.y);
    menu.items.get(index)?.is_selectable().then_some(index)
}

pub fn draw(menu: &Menu, area: Rect, buffer: &mut Buffer, theme: &Theme) {
    let (list, first, details) = arrange(menu, area);
    for ((at, item), row) in menu.items.iter().enumerate().skip(first).zip(list.rows()) {
        let is_selected = at == menu.selected && item.is_selectable();
        let label = if item.is_selectable() {
            let mark = if is_selected { '▸' } else { ' ' };
            format!("{mark} {}  ", fit(&item.label, label_width(menu)))
        } else {
            item.label.clone()
        };
        let line = Line::from_iter([
            Span::styled(label, theme.style(item.ink)),
            Span::styled(for_screen(&item.remark), theme.style(Ink::Dim)),
        ]);
        let ink = if is_selected {
            Ink::Selected
        } else {
            Ink::Plain
        };
        line.style(theme.style(ink)).render(row, buffer);
    }
    for (place, mark) in scroll_marks(menu, list, first) {
        Clear.render(place, buffer);
        Span::styled(mark, theme.style(Ink::Text).patch(theme.style(Ink::Key)))
            .render(place, buffer);
    }
    if menu.has_details() {
        draw_details(menu, details, buffer, theme);
    }
}

fn draw_details(menu: &Menu, details: Rect, buffer: &mut Buffer, theme: &Theme) {
    let Some(item) = menu.items.get(menu.selected) else {
        return;
    };
    let lines: Vec<_> = item
        .details
        .iter()
        .flat_map(|(ink, text)| wrapped(text, details.width, theme.style(*ink)))
        .collect();
    let room = usize::from(details.height.saturating_sub(1));
    let first = menu.scroll.min(lines.len().saturating_sub(room));
    let more = if first + room < lines.len() {
        " PgDn: more "
    } else {
        ""
    };
    let rule = Line::styled(
        format!("{more:─>0$}", usize::from(details.width)),
        theme.style(Ink::Dim),
    );
    let mut shown = vec![rule];
    shown.extend(lines.into_iter().skip(first));
    Paragraph::new(shown).render(details, buffer);
}
