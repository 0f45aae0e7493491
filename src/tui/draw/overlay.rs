//! What lies over the screen: a menu, a page of text, or the hex view.

use ratatui::buffer::Buffer;
use ratatui::layout::{Constraint, Margin, Rect};
use ratatui::text::{Line, Span};
use ratatui::widgets::{Block, BorderType, Clear, Paragraph, Widget};

use super::{help, menu};
use crate::report::timing;
use crate::tui::look::theme::Ink;
use crate::tui::panes::hex;
use crate::tui::state::app::{App, Overlay};

fn page(overlay: &Overlay, app: &App) -> Vec<Line<'static>> {
    match (overlay, app.viewer()) {
        (Overlay::Help(_), _) => help::page(app),
        (Overlay::Times(_), Some(viewer)) if !viewer.timeline.is_complete => {
            let style = app.theme().style(Ink::Dim);
            vec![Line::styled("Still reading the capture.", style)]
        }
        (Overlay::Times(_), Some(viewer)) => {
            timing::table(viewer.setup(), viewer.timeline.session().ledger().tally())
                .into_iter()
                .map(|(tone, line)| Line::styled(line, app.theme().style(tone)))
                .collect()
        }
        _ => Vec::new(),
    }
}

/// Its frame, and the area inside.
pub fn areas(overlay: &Overlay, app: &App, screen: Rect) -> (Rect, Rect) {
    let (width, height) = match overlay {
        Overlay::Menu(list) => menu::size(list),
        Overlay::Hex(_) => (hex::WIDTH, 36),
        Overlay::Help(_) | Overlay::Times(_) => {
            let page = page(overlay, app);
            let widest = page.iter().map(Line::width).max().unwrap_or(0);
            (widest.max(30) as u16, page.len() as u16)
        }
    };
    let frame = screen.inner(Margin::new(0, 1)).centered(
        Constraint::Length(width + 4),
        Constraint::Length(height + 2),
    );
    (frame, frame.inner(Margin::new(2, 1)))
}

pub fn furthest_scroll(overlay: &Overlay, app: &App) -> usize {
    let (_, inner) = areas(overlay, app, app.area);
    page(overlay, app).len().saturating_sub(inner.height.into())
}

pub fn draw(overlay: &Overlay, app: &App, screen: Rect, buffer: &mut Buffer) {
    let theme = app.theme();
    let (frame, inner) = areas(overlay, app, screen);
    let page = page(overlay, app);
    let scrolls = if page.len() > inner.height.into() {
        "↑↓ scroll  Esc close"
    } else {
        "Esc close"
    };
    let heading;
    let (title, hints) = match overlay {
        Overlay::Menu(menu) => {
            heading = menu.heading();
            (heading.as_str(), "↑↓ choose  Enter go  Esc close")
        }
        Overlay::Help(_) => ("Help", scrolls),
        Overlay::Times(_) => ("Times against the datasheet", scrolls),
        Overlay::Hex(_) => (
            "Contents at the cursor",
            "arrows move  [ ] sector  Enter last change  Esc close",
        ),
    };
    Clear.render(frame, buffer);
    let block = Block::bordered()
        .border_type(BorderType::Rounded)
        .style(theme.style(Ink::Text))
        .border_style(theme.style(Ink::Focus));
    block
        .title(Span::styled(format!(" {title} "), theme.style(Ink::Key)))
        .title_bottom(Line::from(format!(" {hints} ")).right_aligned())
        .render(frame, buffer);
    match (overlay, app.viewer()) {
        (Overlay::Menu(list), _) => menu::draw(list, inner, buffer, theme),
        (Overlay::Hex(offset), Some(viewer)) => hex::draw(viewer, *offset, inner, buffer, theme),
        (Overlay::Help(scroll) | Overlay::Times(scroll), _) => {
            let first = (*scroll).min(page.len().saturating_sub(inner.height.into()));
            Paragraph::new(page)
                .scroll((first as u16, 0))
                .render(inner, buffer);
        }
        (Overlay::Hex(_), None) => {}
    }
}
