//! Themes: a style for each meaning, from TOML.

use std::collections::BTreeMap;

use include_dir::{Dir, include_dir};
use ratatui::style::{Color, Modifier, Style};
use serde::Deserialize;
use toml::Spanned;

use super::colour::{ColourDepth, blended, reduced};
use crate::files::{Source, SourceError, is_toml, load, suggestion};
use crate::report::Tone;
use crate::settings::{Folders, Preferences};

const FORMAT: i64 = 1;
/// Their names begin with a number, which gives the order that the theme key goes through.
static BUILT_IN: Dir = include_dir!("$CARGO_MANIFEST_DIR/themes");

#[derive(Debug, thiserror::Error)]
pub enum ThemeError {
    #[error("no theme is called {name} (there are {known})")]
    Unknown { name: String, known: String },
    #[error("{word} is no colour or effect{suggestion}")]
    UnknownWord { word: String, suggestion: String },
    #[error("{0}")]
    Unreadable(String),
}

/// What a piece of the screen is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Ink {
    Text,
    Dim,
    Strong,
    Bar,
    Key,
    Border,
    Focus,
    Selected,
    Lit,
    Good,
    Note,
    Warning,
    Error,
    Address,
    Data,
    Strobe,
    Program,
    Erase,
    Marker,
    /// No style of its own.
    #[serde(skip)]
    Plain,
}

impl From<Tone> for Ink {
    fn from(tone: Tone) -> Self {
        match tone {
            Tone::Plain => Self::Plain,
            Tone::Dim => Self::Dim,
            Tone::Strong => Self::Strong,
            Tone::Good => Self::Good,
            Tone::Note => Self::Note,
            Tone::Warning => Self::Warning,
            Tone::Error => Self::Error,
        }
    }
}

impl From<crate::diagnose::Severity> for Ink {
    fn from(severity: crate::diagnose::Severity) -> Self {
        Tone::from(severity).into()
    }
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct ThemeFile {
    #[serde(rename = "format")]
    _format: Option<i64>,
    name: String,
    based_on: Option<Spanned<String>>,
    #[serde(default)]
    colours: BTreeMap<String, Spanned<Colour>>,
    #[serde(default)]
    styles: BTreeMap<Ink, Spanned<String>>,
}

#[derive(Deserialize)]
#[serde(
    untagged,
    expecting = "a colour, or a colour and the one that stands in for it"
)]
enum Colour {
    One(String),
    WithStandIn(String, String),
}

#[derive(Clone, Debug, Default)]
pub struct Theme {
    pub name: String,
    /// As written, before they are reduced to the terminal's.
    colours: BTreeMap<String, Color>,
    /// As written, so that a theme based on this one can change the colours under them.
    recipes: BTreeMap<Ink, String>,
    styles: BTreeMap<Ink, Style>,
    /// A background that leans towards each ink's colour, where the terminal has such shades.
    tints: BTreeMap<Ink, Color>,
}

impl Theme {
    pub fn style(&self, ink: impl Into<Ink>) -> Style {
        self.styles.get(&ink.into()).copied().unwrap_or_default()
    }

    /// On a faint background of its own colour, if there is one.
    pub fn tinted(&self, ink: Ink) -> Style {
        let style = self.style(ink);
        self.tints.get(&ink).map_or(style, |tint| style.bg(*tint))
    }

    /// Tinted, or else reversed, so that it stands out on any terminal.
    pub fn shaded(&self, ink: Ink) -> Style {
        match self.tints.contains_key(&ink) {
            true => self.tinted(ink),
            false => self.style(ink).reversed(),
        }
    }

    fn tint(&self, ink: Ink, depth: ColourDepth) -> Option<Color> {
        let exact = |ink| {
            self.parse_style(self.recipes.get(&ink)?, ColourDepth::True)
                .ok()
        };
        let has_shades = matches!(depth, ColourDepth::True | ColourDepth::Indexed);
        let tint = blended(exact(Ink::Text)?.bg?, exact(ink)?.fg?).filter(|_| has_shades)?;
        Some(reduced(tint, depth))
    }

    fn parse_style(&self, recipe: &str, depth: ColourDepth) -> Result<Style, ThemeError> {
        let mut style = Style::new();
        let mut is_background = false;
        for word in recipe.split_whitespace() {
            if word == "on" {
                is_background = true;
                continue;
            }
            style = match Modifier::from_name(&word.to_uppercase()) {
                Some(modifier) => style.add_modifier(modifier),
                None if is_background => style.bg(self.colour(word, depth)?),
                None => style.fg(self.colour(word, depth)?),
            };
            is_background = false;
        }
        Ok(style)
    }

    fn colour(&self, word: &str, depth: ColourDepth) -> Result<Color, ThemeError> {
        if let Some(colour) = self.colours.get(word) {
            return Ok(reduced(*colour, depth));
        }
        match word.parse() {
            Ok(colour) => Ok(reduced(colour, depth)),
            Err(_) => Err(ThemeError::UnknownWord {
                word: word.into(),
                suggestion: suggestion(word, self.colours.keys().map(String::as_str)),
            }),
        }
    }
}

#[derive(Clone, Debug)]
pub struct Themes {
    all: Vec<Theme>,
    current: usize,
    depth: ColourDepth,
}

impl Themes {
    /// The built-in themes and the user's. One with a mistake is left out, with a warning.
    pub fn new(depth: ColourDepth, folders: &Folders, warnings: &mut Vec<String>) -> Self {
        let mut themes = Self {
            all: Vec::new(),
            current: 0,
            depth,
        };
        let mut files: Vec<_> = BUILT_IN.files().collect();
        files.sort_by_key(|file| file.path());
        for text in files.iter().filter_map(|file| file.contents_utf8()) {
            let name = "built-in theme";
            if let Err(error) = themes.add(Source { name, text }) {
                warnings.push(error.brief());
            }
        }
        for path in folders.config_files("themes") {
            let added = load(&path, |source| {
                themes.add(source).map_err(|error| error.brief())
            });
            if let Err(error) = added {
                warnings.push(error.to_string());
            }
        }
        if depth == ColourDepth::None {
            themes.current = themes.position("monochrome").unwrap_or(0);
        } else if let Some(name) = Preferences::load(folders, warnings).theme
            && let Err(error) = themes.select(&name)
        {
            warnings.push(format!("the theme last chosen is gone: {error}"));
        }
        themes
    }

    /// Returns its position.
    pub fn add(&mut self, source: Source) -> Result<usize, SourceError> {
        let file: ThemeFile = source.toml(FORMAT)?;
        let mut theme = match &file.based_on {
            Some(base) => {
                let name = base.get_ref();
                let Some(at) = self.position(name) else {
                    return Err(source.error(base.span(), self.unknown(name).to_string()));
                };
                self.all[at].clone()
            }
            None => Theme::default(),
        };
        theme.name = crate::files::printable(&file.name);
        for (name, colour) in &file.colours {
            let text = match colour.get_ref() {
                Colour::WithStandIn(_, stand_in)
                    if matches!(self.depth, ColourDepth::Sixteen | ColourDepth::None) =>
                {
                    stand_in
                }
                Colour::One(text) | Colour::WithStandIn(text, _) => text,
            };
            let parsed = text.parse().map_err(|_| {
                source.error(
                    colour.span(),
                    "a colour is #RRGGBB, or a terminal colour such as lightblue",
                )
            })?;
            theme.colours.insert(name.clone(), parsed);
        }
        for (ink, recipe) in file.styles {
            theme
                .parse_style(recipe.get_ref(), self.depth)
                .map_err(|error| source.error(recipe.span(), error.to_string()))?;
            theme.recipes.insert(ink, recipe.into_inner());
        }
        theme.styles = theme
            .recipes
            .iter()
            .map(|(ink, recipe)| {
                (
                    *ink,
                    theme.parse_style(recipe, self.depth).unwrap_or_default(),
                )
            })
            .collect();
        let tints = theme
            .recipes
            .keys()
            .filter_map(|ink| Some((*ink, theme.tint(*ink, self.depth)?)));
        theme.tints = tints.collect();
        if let Some(at) = self.position(&theme.name) {
            self.all[at] = theme;
            return Ok(at);
        }
        self.all.push(theme);
        Ok(self.all.len() - 1)
    }

    fn position(&self, name: &str) -> Option<usize> {
        self.all
            .iter()
            .position(|theme| theme.name.eq_ignore_ascii_case(name))
    }

    fn unknown(&self, name: &str) -> ThemeError {
        ThemeError::Unknown {
            name: name.escape_debug().to_string(),
            known: self.names().collect::<Vec<_>>().join(", "),
        }
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.all.iter().map(|theme| theme.name.as_str())
    }

    /// By name, or from a file.
    pub fn select(&mut self, name: &str) -> Result<(), ThemeError> {
        self.current = if is_toml(name) {
            load(name.as_ref(), |source| self.add(source))
                .map_err(|error| ThemeError::Unreadable(error.to_string()))?
        } else {
            let respelt = name.replace("color", "colour").replace("-safe", "");
            self.position(&respelt)
                .or(self.position(name))
                .ok_or_else(|| self.unknown(name))?
        };
        Ok(())
    }

    pub fn select_next(&mut self) {
        self.current = (self.current + 1) % self.all.len();
    }

    pub fn current(&self) -> &Theme {
        &self.all[self.current]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn themes(depth: ColourDepth) -> Themes {
        let mut warnings = Vec::new();
        let themes = Themes::new(depth, &Folders::default(), &mut warnings);
        assert_eq!(warnings, Vec::<String>::new());
        themes
    }

    #[test]
    fn sixteen_colours_get_no_others() {
        let styles: Vec<_> = themes(ColourDepth::Sixteen)
            .all
            .into_iter()
            .flat_map(|theme| theme.styles.into_values())
            .collect();
        assert!(
            styles
                .iter()
                .flat_map(|style| [style.fg, style.bg])
                .flatten()
                .all(|colour| !matches!(colour, Color::Rgb(..) | Color::Indexed(_)))
        );
    }

    #[test]
    fn no_color_starts_with_no_colours() {
        assert!(
            themes(ColourDepth::None)
                .current()
                .styles
                .values()
                .all(|style| style.fg.is_none() && style.bg.is_none())
        );
    }

    #[test]
    fn a_theme_recolours_the_one_it_is_based_on() {
        let mut themes = themes(ColourDepth::True);
        themes.current = themes
            .add(Source {
                name: "t",
                text: "name = \"mine\"\nbased_on = \"dark\"\n[colours]\nred = \"#010203\"",
            })
            .unwrap();
        assert_eq!(
            themes.current().style(Ink::Error).fg,
            Some(Color::Rgb(1, 2, 3))
        );
        let mistake = themes
            .add(Source {
                name: "t",
                text: "name = \"x\"\n[styles]\n\ngood = \"grene\"",
            })
            .unwrap_err();
        assert_eq!(mistake.line, 4);
    }
}
