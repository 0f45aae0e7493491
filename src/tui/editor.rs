//! Runs the user's editor.

use std::path::Path;
use std::process::Command;

use super::error::{Result, ScreenError};

const USUAL_EDITOR: &str = if cfg!(windows) { "notepad" } else { "vi" };

/// Returns once the editor has ended.
pub fn edit(file: &Path) -> Result {
    let mut named = ["EDITOR", "VISUAL"]
        .into_iter()
        .filter_map(|name| std::env::var(name).ok());
    let editor = named.find(|editor| !editor.trim().is_empty());
    let editor = editor.unwrap_or(USUAL_EDITOR.into());
    let cause = match command(&editor).arg(file).status() {
        Ok(status) if status.success() => return Ok(()),
        Ok(status) => status.to_string(),
        Err(error) => error.kind().to_string(),
    };
    Err(ScreenError::Editor { editor, cause })
}

/// By custom the variable holds a command of the shell, which may have options and quotes.
fn command(editor: &str) -> Command {
    let mut command = Command::new(if cfg!(windows) { "cmd" } else { "sh" });
    if cfg!(windows) {
        command.args(["/C", editor]);
    } else {
        command.args(["-c", &format!("{editor} \"$1\""), "sh"]);
    }
    command
}
