//! The help page, made from the tables of actions, commands and statements.

use ratatui::text::{Line, Span};
use strum::IntoEnumIterator;

use crate::tui::input::action::{ACTIONS, Scope};
use crate::tui::input::command::Verb;
use crate::tui::look::text::fit;
use crate::tui::look::theme::Ink;
use crate::tui::panes::overview;
use crate::tui::state::app::App;

const KEYS_WIDTH: usize = 9;
const HELP_COLUMN: usize = 37;

const QUERIES: [(&str, &str); 6] = [
    ("program  erase  failed", "a kind of command, or an outcome"),
    ("SA3  1000  1000-1FFF", "a sector, an address, a range"),
    (
        "=BEEF  R 1000=80/80",
        "data, with a mask; R, W, or S for status",
    ),
    ("W 555=AA, W 2AA=55", "cycles in a row"),
    ("error  write-while-busy", "findings, or those of one rule"),
    ("state suspended", "where the chip enters a state"),
];

/// The keys that apply now, in as many columns as fit, then the `:` commands and the search
/// language.
pub fn page(app: &App) -> Vec<Line<'static>> {
    let theme = app.theme();
    let heading = |text| Line::styled(text, theme.style(Ink::Strong));
    let pair = |left: &str, right: &str| {
        Line::from(vec![
            Span::styled(fit(left, 30), theme.style(Ink::Key)),
            Span::raw(format!(" {right}")),
        ])
    };
    let mut lines = key_columns(app);
    lines.extend([
        heading("The strip under the top line"),
        overview::legend(theme),
        Line::default(),
    ]);
    lines.push(heading("To search for, filter by or break at"));
    for (example, meaning) in QUERIES {
        lines.push(pair(example, meaning));
    }
    lines.push(Line::default());
    lines.push(heading("On the command line"));
    for verb in Verb::iter() {
        let (usage, help) = verb.usage();
        lines.push(pair(&format!(":{verb} {usage}"), help));
    }
    if app.applies(Scope::Simulator) {
        lines.push(Line::default());
        lines.push(heading("Statements of the simulator"));
    }
    for (word, usage) in app.statements() {
        lines.push(Line::from(vec![
            Span::styled(format!(":{word} "), theme.style(Ink::Key)),
            Span::raw(fit(usage, 60)),
        ]));
    }
    lines
}

fn key_columns(app: &App) -> Vec<Line<'static>> {
    let room = usize::from(app.area.width.saturating_sub(4));
    let mut columns = vec![Vec::new(); (room / (HELP_COLUMN + 1)).clamp(1, 3)];
    for scope in Scope::iter().filter(|scope| app.applies(*scope)) {
        if let Some(shortest) = columns.iter_mut().min_by_key(|column| column.len()) {
            shortest.extend(key_rows(app, scope));
        }
    }
    let rows = columns.iter().map(Vec::len).max().unwrap_or(0);
    let mut lines = vec![Line::default(); rows];
    for column in &columns {
        for (row, line) in lines.iter_mut().enumerate() {
            match column.get(row) {
                Some(spans) => line.spans.extend_from_slice(spans),
                None => line.push_span(fit("", HELP_COLUMN)),
            }
            line.push_span(" ");
        }
    }
    lines
}

fn key_rows(app: &App, scope: Scope) -> Vec<Vec<Span<'static>>> {
    let cell = |text: &str, width, ink: Ink| Span::styled(fit(text, width), app.theme().style(ink));
    let mut rows = vec![vec![cell(&scope.to_string(), HELP_COLUMN, Ink::Strong)]];
    for info in ACTIONS.iter().filter(|info| info.scope == scope) {
        let keys: Vec<_> = app
            .keymap
            .keys(info.action)
            .map(|key| key.to_string())
            .collect();
        let help = format!(" {}", info.help);
        rows.push(vec![
            cell(&keys.join(" "), KEYS_WIDTH, Ink::Key),
            cell(&help, HELP_COLUMN - KEYS_WIDTH, Ink::Plain),
        ]);
    }
    rows.push(vec![cell("", HELP_COLUMN, Ink::Strong)]);
    rows
}
