//! A list to choose from. Whatever a menu does can also be typed.

use crate::tui::input::command::{UserCommand, Verb};
use crate::tui::look::theme::Ink;

#[derive(Clone, Debug)]
pub enum Choice {
    Run(UserCommand),
    /// Put on the command line, to be finished.
    Edit(Verb, String),
    Close,
}

#[derive(Clone, Debug)]
pub struct Item {
    pub label: String,
    pub ink: Ink,
    pub remark: String,
    /// None for a heading.
    pub choice: Option<Choice>,
    /// Paragraphs shown under the list while it is selected.
    pub details: Vec<(Ink, String)>,
}

impl Item {
    pub fn new(label: impl Into<String>, remark: impl Into<String>, choice: Choice) -> Self {
        Self {
            label: label.into(),
            ink: Ink::Plain,
            remark: remark.into(),
            choice: Some(choice),
            details: Vec::new(),
        }
    }

    pub fn runs(label: impl Into<String>, remark: impl Into<String>, command: UserCommand) -> Self {
        Self::new(label, remark, Choice::Run(command))
    }

    pub fn heading(label: &str) -> Self {
        Self {
            label: label.into(),
            ink: Ink::Key,
            remark: String::new(),
            choice: None,
            details: Vec::new(),
        }
    }

    pub fn is_selectable(&self) -> bool {
        self.choice.is_some()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MenuKind {
    List,
    /// A long list, which letters narrow down.
    Filtered,
    /// The question asked before work would be lost.
    UnsavedWork,
}

#[derive(Clone, Debug)]
pub struct Menu {
    pub kind: MenuKind,
    pub title: String,
    pub items: Vec<Item>,
    pub selected: usize,
    /// How far the details are scrolled.
    pub scroll: usize,
    /// What has been typed to narrow it down, and the items before that.
    pub filter: String,
    pub unfiltered: Vec<Item>,
}

impl Menu {
    pub fn new(title: impl Into<String>, items: Vec<Item>) -> Self {
        let selected = items.iter().position(Item::is_selectable).unwrap_or(0);
        Self {
            kind: MenuKind::List,
            title: title.into(),
            items,
            selected,
            scroll: 0,
            filter: String::new(),
            unfiltered: Vec::new(),
        }
    }

    pub fn step(&mut self, by: isize) {
        let choices: Vec<_> = (0..self.items.len())
            .filter(|at| self.items[*at].is_selectable())
            .collect();
        let at = choices
            .partition_point(|at| *at < self.selected)
            .saturating_add_signed(by);
        self.selected = choices.get(at).or(choices.last()).copied().unwrap_or(0);
        self.scroll = 0;
    }

    /// Keeps the items that have each word of `filter` in them, or that are among the `also`.
    pub fn narrow(&mut self, filter: String, also: &[String]) {
        if self.unfiltered.is_empty() {
            self.unfiltered = self.items.clone();
        }
        let words = filter.to_lowercase();
        let fits = |item: &&Item| {
            let text = format!("{} {}", item.label, item.remark).to_lowercase();
            words.split_whitespace().all(|word| text.contains(word)) || also.contains(&item.label)
        };
        self.items = self.unfiltered.iter().filter(fits).cloned().collect();
        self.selected = 0;
        self.filter = filter;
    }

    /// With what has been typed.
    pub fn heading(&self) -> String {
        match self.kind {
            MenuKind::Filtered if self.filter.is_empty() => {
                format!("{}: type to narrow it down", self.title)
            }
            MenuKind::Filtered => format!(
                "{}: {}_  ({} of {})",
                self.title,
                self.filter,
                self.items.len(),
                self.unfiltered.len()
            ),
            MenuKind::List | MenuKind::UnsavedWork => self.title.clone(),
        }
    }

    pub fn choice(&self) -> Option<Choice> {
        self.items.get(self.selected)?.choice.clone()
    }

    pub fn has_details(&self) -> bool {
        self.items.iter().any(|item| !item.details.is_empty())
    }
}
