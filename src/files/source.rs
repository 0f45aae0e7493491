//! Mistakes in the small text files that people write: scripts, parts, lessons, themes.

use std::fmt;
use std::ops::Range;

use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};
use serde::de::DeserializeOwned;

/// How much of an overlong line is shown.
const LINE_SHOWN: usize = 400;

/// A text and the name that errors call it by.
#[derive(Clone, Copy)]
pub struct Source<'a> {
    pub name: &'a str,
    pub text: &'a str,
}

/// A mistake at a place in a text. It prints with its line and a caret.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SourceError {
    pub name: String,
    pub line: usize,
    pub message: String,
    excerpt: String,
    columns: Range<usize>,
}

impl<'a> Source<'a> {
    pub fn new(name: &'a str, text: &'a str) -> Self {
        Self { name, text }
    }

    pub fn error(self, span: Range<usize>, message: impl Into<String>) -> SourceError {
        let start = floor_boundary(self.text, span.start);
        let before = &self.text[..start];
        let line_start = before.rfind('\n').map_or(0, |at| at + 1);
        let line = self.text[line_start..].chars().take_while(|c| *c != '\n');
        let excerpt = blank_unprintable(line.take(LINE_SHOWN));
        let column = |at: usize| floor_boundary(&excerpt, at.max(start) - line_start);
        SourceError {
            name: self.name.to_owned(),
            line: before.matches('\n').count() + 1,
            message: blank_unprintable(message.into().chars()),
            columns: column(start)..column(span.end),
            excerpt,
        }
    }

    /// Reads a versioned TOML file. `format` is checked first, so that a newer file is called
    /// newer, not damaged.
    pub fn toml<T: DeserializeOwned>(self, newest_format: i64) -> Result<T, SourceError> {
        let mistake =
            |error: toml::de::Error| self.error(error.span().unwrap_or_default(), error.message());
        let table = toml::de::DeTable::parse(self.text).map_err(mistake)?;
        if let Some(entry) = table.get_ref().get("format") {
            let format = <i64 as serde::Deserialize>::deserialize(
                toml::de::ValueDeserializer::from(entry.clone()),
            )
            .map_err(mistake)?;
            if !(1..=newest_format).contains(&format) {
                let message = format!(
                    "format {format} is not one that this norscope reads (the newest is \
                     {newest_format}); a newer release may"
                );
                return Err(self.error(entry.span(), message));
            }
        }
        T::deserialize(toml::de::Deserializer::from(table)).map_err(mistake)
    }
}

/// Keeps the length in bytes, so that a span still fits.
fn blank_unprintable(characters: impl Iterator<Item = char>) -> String {
    let mut text = String::new();
    for character in characters {
        if is_unprintable(character) {
            text.push_str(&" ".repeat(character.len_utf8()));
        } else {
            text.push(character);
        }
    }
    text
}

fn is_unprintable(c: char) -> bool {
    c.is_control() || matches!(c, '\u{202A}'..='\u{202E}' | '\u{2066}'..='\u{2069}')
}

fn floor_boundary(text: &str, at: usize) -> usize {
    (0..=at.min(text.len()))
        .rev()
        .find(|at| text.is_char_boundary(*at))
        .unwrap_or(0)
}

impl SourceError {
    /// For what was just typed: the piece at fault, and what is wrong with it.
    pub fn pointed(&self) -> String {
        let piece = match self.excerpt.get(self.columns.clone()) {
            None | Some("") => self.excerpt.trim(),
            Some(piece) => piece,
        };
        format!("{piece}: {}", self.message)
    }

    /// Without the excerpt, for a status line.
    pub fn brief(&self) -> String {
        format!("{}:{}: {}", self.name, self.line, self.message)
    }
}

impl fmt::Display for SourceError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let snippet = Snippet::source(&self.excerpt)
            .line_start(self.line)
            .annotation(AnnotationKind::Primary.span(self.columns.clone()));
        let report = [Level::ERROR
            .no_name()
            .primary_title(self.brief())
            .element(snippet)];
        f.write_str(&Renderer::plain().render(&report))
    }
}

impl std::error::Error for SourceError {}

/// Whether an argument that takes a name or a file names a file.
pub fn is_toml(name: &str) -> bool {
    name.to_lowercase().ends_with(".toml")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn points_at_the_mistake() {
        let error = Source {
            name: "a.nor",
            text: "wait 1us\nwrite 5G5 AA\n",
        }
        .error(15..18, "not hex");
        assert_eq!(
            error.to_string(),
            "a.nor:2: not hex\n  |\n2 | write 5G5 AA\n  |       ^^^"
        );
    }

    #[test]
    fn keeps_control_characters_off_the_terminal() {
        let error = Source {
            name: "a",
            text: "\u{1b}[2Jé",
        }
        .error(5..99, "bad \u{1b}");
        assert!(!error.to_string().contains('\u{1b}'));
    }

    #[test]
    fn calls_a_newer_file_newer() {
        let error = Source {
            name: "a",
            text: "x = 1\nformat = 7",
        }
        .toml::<toml::Table>(1)
        .unwrap_err();
        assert_eq!(error.line, 2);
        assert!(error.message.contains("newer"));
    }
}
