//! The commands that open the screen.

use std::io::{self, IsTerminal, Write};
use std::path::Path;

use super::captures::{self, Listing};
use super::{Exit, Failure, Invocation, scripts};
use crate::capture::built_in;
use crate::lesson::LessonProgress;
use crate::report::{Format, Tone, defuse, write_row};
use crate::tui::{self, App, ColourDepth, Destination, ScreenError, Themes};

/// `prepare` runs first, so that its mistakes are printed like any others.
fn show(
    invocation: &Invocation,
    instead: &'static str,
    prepare: impl FnOnce(&mut App) -> Result<(), Failure>,
) -> Result<Exit, Failure> {
    let mut warnings = Vec::new();
    let mut themes = Themes::new(
        ColourDepth::of_terminal(),
        &invocation.folders,
        &mut warnings,
    );
    if let Some(theme) = &invocation.arguments.theme {
        themes.select(theme).map_err(ScreenError::from)?;
    }
    let mut app = App::new(
        invocation.options.clone(),
        invocation.folders.clone(),
        themes,
        warnings,
    );
    app.ascii = invocation.arguments.ascii;
    app.named_files = invocation.named_files();
    prepare(&mut app)?;
    if !io::stdout().is_terminal() {
        return Err(Failure::NoTerminal { instead });
    }
    tui::run(&mut app).map_err(Failure::Terminal)?;
    match app.fatal {
        Some(error) => Err(error.into()),
        None => Ok(Exit::Fine),
    }
}

pub fn open(
    invocation: &Invocation,
    file: Option<&Path>,
    out: &mut dyn Write,
) -> Result<Exit, Failure> {
    match file {
        Some(file) if !io::stdout().is_terminal() || invocation.format != Format::Text => {
            captures::report(
                invocation,
                file,
                Listing::Commands,
                &Default::default(),
                invocation.style(false),
                out,
            )
            .map(|_| Exit::Fine)
        }
        Some(file) => show(invocation, "", |app| {
            app.open_capture(built_in::input(file)?);
            Ok(())
        }),
        None => show(
            invocation,
            "name a capture or a command (see --help)",
            |app| Ok(app.leave(Destination::Start, false)?),
        ),
    }
}

pub fn simulate(invocation: &Invocation, script: Option<&Path>) -> Result<Exit, Failure> {
    show(invocation, "`norscope run` runs a script", |app| {
        Ok(app.simulate(scripts::load(invocation, script)?)?)
    })
}

pub fn learn(invocation: &Invocation, lesson: Option<&str>) -> Result<Exit, Failure> {
    show(
        invocation,
        "`norscope learn --list` lists the lessons",
        |app| {
            let to = match lesson {
                None | Some("") => Destination::LessonList,
                Some(name) => Destination::Lesson(name.into()),
            };
            Ok(app.leave(to, false)?)
        },
    )
}

pub fn list_lessons(invocation: &Invocation, out: &mut dyn Write) -> Result<(), Failure> {
    let progress = LessonProgress::load(&invocation.folders);
    let paint = invocation.style(false).paint;
    if invocation.format == Format::Csv {
        writeln!(out, "name,title,done")?;
    }
    for lesson in crate::lesson::built_in() {
        let is_done = progress.is_done(&lesson.name);
        match invocation.format {
            Format::Jsonl => {
                let line = serde_json::json!({
                    "type": "lesson",
                    "name": lesson.name,
                    "title": lesson.title,
                    "done": is_done,
                });
                writeln!(out, "{line}")?;
            }
            Format::Csv => {
                let title = defuse(&lesson.title);
                write_row(out, &[&lesson.name[..], &title, &is_done.to_string()])?;
            }
            Format::Text => {
                let mark = paint.with(Tone::Good, if is_done { " (done)" } else { "" });
                writeln!(out, "{:<22}{}{mark}", lesson.name, lesson.title)?;
            }
        }
    }
    Ok(())
}
