//! The bottom line: hints of keys or the prompt, and messages above it.

use ratatui::buffer::Buffer;
use ratatui::layout::{Constraint, Layout, Margin, Rect};
use ratatui::text::{Line, Span};
use ratatui::widgets::{Clear, Paragraph, Widget};

use super::layout::SMALLEST;
use crate::report::Tone;
use crate::tui::input::action::Action;
use crate::tui::input::command::Verb;
use crate::tui::input::prompt::{Prompt, Purpose};
use crate::tui::look::text::{fit, wrapped};
use crate::tui::look::theme::Ink;
use crate::tui::state::app::{App, Screen};
use crate::tui::state::viewer::Viewer;

const MAPPING_KEYS: [(&str, &str); 7] = [
    ("Enter", "open"),
    ("p", "pin"),
    ("c/o/w", "strobes"),
    ("d/a", "buses"),
    ("i", "invert"),
    ("x", "none"),
    ("s", "save"),
];

/// Covers as many lines above the footer as `text` needs.
pub fn draw_message(app: &App, footer: Rect, buffer: &mut Buffer, tone: Tone, text: &str) {
    let lines = wrapped(
        text,
        footer.width.saturating_sub(2),
        app.theme().style(tone),
    );
    let height = (lines.len().min(8) as u16).min(footer.y);
    let area = Rect {
        y: footer.y - height,
        height,
        ..footer
    };
    Clear.render(area, buffer);
    buffer.set_style(area, app.theme().style(Ink::Bar));
    Paragraph::new(lines).render(area.inner(Margin::new(1, 0)), buffer);
}

/// Returns where the caret is.
pub fn draw_prompt(app: &App, prompt: &Prompt, footer: Rect, buffer: &mut Buffer) -> (u16, u16) {
    if let Some(advice) = advice(app, prompt) {
        let advice = fit(&advice, usize::from(footer.width) - 2);
        draw_message(app, footer, buffer, Tone::Plain, advice.trim_end());
    }
    let lead = prompt.purpose.lead();
    let [left, right] =
        Layout::horizontal([Constraint::Length(lead.len() as u16), Constraint::Fill(1)])
            .areas(footer);
    let scroll = prompt
        .input
        .visual_scroll(usize::from(right.width.saturating_sub(1)));
    Clear.render(footer, buffer);
    buffer.set_style(footer, app.theme().style(Ink::Text));
    Span::styled(lead, app.theme().style(Ink::Key)).render(left, buffer);
    Paragraph::new(prompt.input.value())
        .scroll((0, scroll as u16))
        .render(right, buffer);
    (
        right.x + prompt.input.visual_cursor().saturating_sub(scroll) as u16,
        footer.y,
    )
}

/// What may be typed next.
fn advice(app: &App, prompt: &Prompt) -> Option<String> {
    if let Some((lines, shown)) = &prompt.completions {
        let last_words: Vec<_> = lines[*shown..]
            .iter()
            .map(|line| line.trim_end().rsplit(' ').next().unwrap_or(line))
            .collect();
        return Some(last_words.join("  "));
    }
    let advice = match prompt.purpose {
        Purpose::Command => return usage(app, prompt.input.value()),
        Purpose::Answer => return None,
        Purpose::Search => {
            "program, failed, SA3, 1000-1FFF, =BEEF, a rule, state erasing, or: W 555=AA, W 2AA=55"
        }
        Purpose::Pin => "WE#, !WE# if inverted, DQ0..DQ7 from this channel on, or none",
    };
    Some(advice.into())
}

/// How the command that a line begins with goes on.
fn usage(app: &App, line: &str) -> Option<String> {
    let mut line = line.trim_start();
    if let Some(statement) = line.strip_prefix("queue ")
        && statement.contains(' ')
    {
        line = statement;
    }
    let (word, _) = line.split_once(' ')?;
    if let Ok(verb) = word.parse::<Verb>() {
        let (usage, help) = verb.usage();
        return Some(format!("{verb} {usage}: {help}"));
    }
    let (_, usage) = app
        .statements()
        .iter()
        .find(|(keyword, _)| *keyword == word)?;
    Some(format!("{word} {usage}"))
}

/// Actions whose keys are shown together, and their label.
type KeyHint = (&'static [Action], &'static str);

const MENU: &[KeyHint] = &[
    (&[Action::NextCommand, Action::PreviousCommand], "choose"),
    (&[Action::Open], "open"),
    (&[Action::Back], "back"),
    (&[Action::Theme], "theme"),
];
const MOVING: &[KeyHint] = &[
    (&[Action::NextCycle, Action::PreviousCycle], "cycle"),
    (&[Action::NextCommand, Action::PreviousCommand], "command"),
];
const SENDING: &[KeyHint] = &[
    (&[Action::NextCycle, Action::NextCommand], "send"),
    (&[Action::Continue], "continue"),
    (&[Action::Breakpoint], "break"),
    (&[Action::Play], "play"),
];
const LESSON: &[KeyHint] = &[
    (&[Action::Write], "write"),
    (&[Action::Read], "read"),
    (&[Action::Poll], "poll"),
    (&[Action::Advance], "advance"),
    (&[Action::Hint], "hint"),
    (&[Action::Retry], "restart"),
    (&[Action::Undo], "undo"),
    (&[Action::ShowMe], "show me"),
    (&[Action::Back], "lessons"),
];
const EXERCISE: &[KeyHint] = &[
    (&[Action::Proceed], "answer"),
    (&[Action::Hint], "hint"),
    (&[Action::ShowMe], "show me"),
    (&[Action::NextPane], "pane"),
    (&[Action::Back], "lessons"),
];
const SIMULATOR: &[KeyHint] = &[
    (&[Action::Menu], "commands"),
    (&[Action::Write], "write"),
    (&[Action::Read], "read"),
    (&[Action::Poll], "poll"),
    (&[Action::Advance], "advance"),
    (&[Action::Undo], "undo"),
    (&[Action::PulseReset], "RESET#"),
    (&[Action::Part], "part"),
    (&[Action::Width], "width"),
    (&[Action::Save], "save"),
];
const CAPTURE: &[KeyHint] = &[
    (&[Action::NextFinding], "finding"),
    (&[Action::Evidence], "evidence"),
    (&[Action::Findings], "explain"),
    (&[Action::Search], "search"),
    (&[Action::Open], "open"),
    (&[Action::ZoomIn, Action::ZoomOut], "zoom"),
    (&[Action::NextPane], "pane"),
    (&[Action::Hex], "bytes"),
    (&[Action::Fill], "fill"),
    (&[Action::Play], "play"),
    (&[Action::Times], "times"),
    (&[Action::Save], "save"),
];
const ALWAYS: &[KeyHint] = &[(&[Action::Help], "help"), (&[Action::Quit], "quit")];

fn viewer_hints(viewer: &Viewer) -> Vec<KeyHint> {
    let is_driven = viewer.driven_lab().is_some();
    match viewer.course {
        Some(_) if is_driven => LESSON.to_vec(),
        Some(_) => [MOVING, EXERCISE].concat(),
        None if viewer.has_queued_steps() => [SENDING, SIMULATOR].concat(),
        None if is_driven => SIMULATOR.to_vec(),
        None => [MOVING, CAPTURE].concat(),
    }
}

fn with_keys(app: &App, hints: &[KeyHint]) -> Vec<(String, &'static str)> {
    let mut labelled = Vec::new();
    for (actions, label) in hints {
        let keys = actions.iter().map(|action| app.keymap.hint(*action));
        labelled.push((keys.collect::<Vec<_>>().join("/"), *label));
    }
    labelled
}

/// The keys most worth knowing here, as many as fit. Help and quit always do.
pub fn hints(app: &App) -> Line<'static> {
    let mut wanted = match &app.screen {
        Screen::Menu(_) => with_keys(app, MENU),
        Screen::Opening(..) => Vec::new(),
        Screen::Mapping(_) => MAPPING_KEYS
            .map(|(key, label)| (key.into(), label))
            .to_vec(),
        Screen::Viewer(viewer) => with_keys(app, &viewer_hints(viewer)),
    };
    let always = with_keys(app, ALWAYS);
    let width = |hints: &[(String, &str)]| {
        hints
            .iter()
            .map(|(key, label)| key.chars().count() + label.len() + 3)
            .sum::<usize>()
    };
    let room = usize::from(app.area.width.max(SMALLEST.0));
    while !wanted.is_empty() && width(&wanted) + width(&always) > room {
        wanted.pop();
    }
    wanted.extend(always);
    let theme = app.theme();
    let mut line = Line::default();
    for (key, label) in wanted {
        line.push_span(Span::styled(format!(" {key}"), theme.style(Ink::Key)));
        line.push_span(Span::styled(format!(" {label} "), theme.style(Ink::Dim)));
    }
    line
}
