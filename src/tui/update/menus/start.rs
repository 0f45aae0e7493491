//! The menus that fill the screen: the start screen and the list of lessons.

use crate::capture::built_in::{PREFIX, SAMPLES};
use crate::files::printable;
use crate::lesson::{self, LessonProgress};
use crate::tui::input::command::{Destination, UserCommand, Verb};
use crate::tui::look::theme::Ink;
use crate::tui::state::menu::{Choice, Item, Menu};

const FILE_TYPES: [&str; 11] = [
    "csv", "tsv", "txt", "vcd", "sr", "dsl", "log", "gz", "ols", "lac", "nor",
];
const MOST_FILES: usize = 500;

fn leads_to(label: &str, remark: &str, to: Destination) -> Item {
    Item::runs(label, remark, UserCommand::leave(to))
}

pub fn start() -> Menu {
    let mut items = vec![
        leads_to(
            "Simulator",
            "Drive a chip by keyboard",
            Destination::Simulator(None),
        ),
        leads_to(
            "Lessons",
            "Learn how flash commands work",
            Destination::LessonList,
        ),
        Item::heading(""),
        Item::heading("Samples"),
    ];
    for sample in SAMPLES.iter() {
        let to = Destination::Capture(format!("{PREFIX}{}", sample.name).into());
        items.push(leads_to(sample.name, sample.about, to));
    }
    items.extend([Item::heading(""), Item::heading("In this folder")]);
    for (name, bytes) in files_here() {
        let label = printable(&name);
        let size = indicatif::DecimalBytes(bytes).to_string();
        let to = if extension(&name) == "nor" {
            Destination::Simulator(Some(name.into()))
        } else {
            Destination::Capture(name.into())
        };
        items.push(leads_to(&label, &size, to));
    }
    let another = Choice::Edit(Verb::Open, String::new());
    items.push(Item::new("Another file...", "", another));
    Menu::new("A logic-analyzer debugger for parallel NOR flash", items)
}

fn extension(name: &str) -> String {
    match name.rsplit_once('.') {
        Some((_, extension)) => extension.to_lowercase(),
        None => String::new(),
    }
}

/// The names and sizes of the captures and scripts in the working folder.
fn files_here() -> Vec<(String, u64)> {
    let Ok(entries) = std::fs::read_dir(".") else {
        return Vec::new();
    };
    let mut files = Vec::new();
    for entry in entries.flatten() {
        if let Ok(name) = entry.file_name().into_string()
            && FILE_TYPES.contains(&extension(&name).as_str())
            && let Ok(metadata) = entry.path().metadata()
            && metadata.is_file()
        {
            files.push((name, metadata.len()));
        }
    }
    files.sort();
    files.truncate(MOST_FILES);
    files
}

pub fn lessons(progress: &LessonProgress) -> Menu {
    let mut items = vec![Item::heading("Lessons")];
    let lessons = lesson::built_in();
    for (n, lesson) in lessons.iter().enumerate() {
        if n > 0 && lesson.is_exercise() != lessons[n - 1].is_exercise() {
            let heading = match (
                lesson.is_exercise(),
                lessons[..n].iter().any(|lesson| lesson.is_exercise()),
            ) {
                (true, false) => "Find the bug",
                (true, true) => "Find more bugs",
                (false, _) => "Other chips",
            };
            items.extend([Item::heading(""), Item::heading(heading)]);
        }
        let is_done = progress.is_done(&lesson.name);
        let (mark, remark) = match progress.position(&lesson.name) {
            _ if is_done => ('✓', lesson.name.clone()),
            Some(position) => (
                '…',
                format!("at step {} of {}", position + 1, lesson.steps.len()),
            ),
            None => (' ', lesson.name.clone()),
        };
        let label = format!("{mark} {:>2}  {}", n + 1, lesson.title);
        items.push(Item {
            ink: if is_done { Ink::Good } else { Ink::Plain },
            ..leads_to(&label, &remark, Destination::Lesson(lesson.name.clone()))
        });
    }
    let next = items.iter().position(|item| item.ink == Ink::Plain);
    let menu = Menu::new("How flash commands work, a few minutes at a time", items);
    Menu {
        selected: next.unwrap_or(menu.selected),
        ..menu
    }
}
