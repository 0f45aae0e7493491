//! Completion for the line at the bottom.

use strum::VariantNames;

use crate::lesson;
use crate::timeline::Search;
use crate::tui::input::command::Verb;
use crate::tui::input::prompt::Purpose;
use crate::tui::state::app::App;

impl App {
    /// The whole lines that `line` may be the start of.
    pub(super) fn completions(&self, purpose: Purpose, line: &str) -> Vec<String> {
        let (typed, words) = match purpose {
            Purpose::Command => self.candidates(line),
            Purpose::Search => (line, Search::words().collect()),
            Purpose::Answer | Purpose::Pin => return Vec::new(),
        };
        let mut lines: Vec<_> = words
            .iter()
            .filter(|word| word.to_lowercase().starts_with(&typed.to_lowercase()))
            .map(|word| format!("{}{word}", &line[..line.len() - typed.len()]))
            .collect();
        lines.sort();
        lines.dedup();
        lines
    }

    /// The end of a `:` line that is being typed, and the words that may stand there.
    fn candidates<'a>(&self, line: &'a str) -> (&'a str, Vec<String>) {
        let keywords = self.statements().iter().map(|(keyword, _)| *keyword);
        let Some((word, rest)) = line.split_once(' ') else {
            let words = Verb::VARIANTS.iter().copied().chain(keywords);
            return (line, words.map(|word| format!("{word} ")).collect());
        };
        match word.parse() {
            Ok(Verb::Find | Verb::Filter) => (rest, Search::words().collect()),
            Ok(Verb::Break) => (
                rest,
                Search::words().chain(owned(["line ", "expect"])).collect(),
            ),
            Ok(Verb::Unbreak) => (
                rest,
                self.viewer()
                    .map(|viewer| viewer.breakpoint_texts())
                    .unwrap_or_default(),
            ),
            Ok(Verb::Continue) => (rest, owned(["back"])),
            Ok(Verb::Theme) => (rest, owned(self.themes.names())),
            Ok(Verb::Part) => (rest, owned(self.options.catalog.names())),
            Ok(Verb::Learn) => {
                let lessons = lesson::built_in().into_iter();
                (rest, lessons.map(|lesson| lesson.name).collect())
            }
            Ok(Verb::Queue) => (rest, owned(keywords)),
            Ok(Verb::Export) => match rest.split_once(' ') {
                Some((_, path)) => files(path),
                None => (
                    rest,
                    owned(["capture ", "range ", "picture ", "image ", "script "]),
                ),
            },
            Ok(Verb::Open | Verb::Sim | Verb::Map) => files(rest),
            _ if matches!(word, "load" | "flash" | "verify") => files(rest),
            _ => {
                let last = line.rsplit(' ').next().unwrap_or("");
                (last, self.literals_of(word))
            }
        }
    }

    /// The words in a statement's usage that are typed as they stand, unlike ADDR or DATA.
    fn literals_of(&self, statement: &str) -> Vec<String> {
        let Some((_, usage)) = self
            .statements()
            .iter()
            .find(|(keyword, _)| *keyword == statement)
        else {
            return Vec::new();
        };
        let is_literal = |word: &&str| word.contains(|c: char| c.is_ascii_lowercase() || c == '#');
        owned(usage.split([' ', '|', '[', ']', ',']).filter(is_literal))
    }
}

fn owned<'a>(words: impl IntoIterator<Item = &'a str>) -> Vec<String> {
    words.into_iter().map(String::from).collect()
}

/// The last part of a path, and the entries of the folder that it is in.
fn files(path: &str) -> (&str, Vec<String>) {
    let (folder, name) = path.split_at(path.rfind(std::path::is_separator).map_or(0, |at| at + 1));
    let entries = std::fs::read_dir(if folder.is_empty() { "." } else { folder })
        .into_iter()
        .flatten()
        .flatten();
    let mut names = Vec::new();
    for entry in entries {
        let Ok(mut file) = entry.file_name().into_string() else {
            continue;
        };
        let is_hidden = file.starts_with('.') && !name.starts_with('.');
        if is_hidden || file.contains(char::is_control) {
            continue;
        }
        if entry.path().is_dir() {
            file.push('/');
        }
        names.push(file);
    }
    (name, names)
}
