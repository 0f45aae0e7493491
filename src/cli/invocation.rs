//! What the global options come to.

use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::Failure;
use super::args::GlobalOptions;
use super::streams::{stdout_has_colour, tell, warn};
use crate::capture::{Input, Live, built_in};
use crate::files::{Image, is_toml};
use crate::hookup::{PinMap, ReadOptions};
use crate::part::{Device, PartError, Shortlist};
use crate::report::{Format, Paint, Style, Tone};
use crate::session::Options;
use crate::settings::{Folders, Sidecar};

const NARROWEST_TEXT: usize = 40;
const WIDEST_TEXT: usize = 100;

/// One run of the program: its global options, with the files that they name read.
pub struct Invocation<'a> {
    pub arguments: &'a GlobalOptions,
    pub options: Options,
    pub format: Format,
    pub folders: Folders,
}

impl<'a> Invocation<'a> {
    pub fn new(arguments: &'a GlobalOptions) -> Result<Self, Failure> {
        let folders = Folders::of_user();
        let mut warnings = Vec::new();
        let catalog = folders.catalog(&mut warnings);
        for warning in &warnings {
            warn(warning);
        }
        let read = ReadOptions {
            map: pin_map(&arguments.map)?,
            samplerate: arguments.samplerate,
            width: arguments.width,
            chips: arguments.chips,
            base: arguments.base,
            live: Live::new(arguments.follow),
            ..ReadOptions::default()
        };
        let mut options = Options {
            read,
            catalog,
            is_raw: arguments.raw,
            ..Options::default()
        };
        if let Some(path) = &arguments.image {
            options.image = Some(Arc::new(Image::read(path, arguments.base)?));
        }
        if let Some(part) = &arguments.part {
            options.set_part(options.catalog.choose(part, Path::new(""))?);
            options.part_argument = Some(valid_from_any_folder(part));
        }
        Ok(Self {
            arguments,
            options,
            format: arguments.format,
            folders,
        })
    }

    pub fn device(&self, name: &str) -> Result<Device, PartError> {
        self.options.catalog.find(name, Path::new(""))
    }

    /// A capture, and the options with those saved beside it.
    pub fn capture(&self, path: &Path) -> Result<(Input, Options), Failure> {
        let input = built_in::input(path)?;
        let mut options = self.options.clone();
        if let Input::File(path) = &input {
            match Sidecar::load(path, &mut options) {
                Ok(Some(saved)) if saved.changes_decoding() => {
                    let sidecar = Sidecar::path(path);
                    let note = format!("using the settings saved in {}", sidecar.display());
                    tell(Tone::Note, "note", &note);
                }
                Ok(_) => {}
                Err(ignored) => warn(&ignored.to_string()),
            }
        }
        if let Some(warning) = options.shortlist.as_ref().and_then(Shortlist::warning) {
            warn(&warning);
        }
        Ok((input, options))
    }

    /// The files that the options may name.
    pub fn named_files(&self) -> Vec<PathBuf> {
        let mut inputs: Vec<_> = self.arguments.map.iter().map(PathBuf::from).collect();
        if let Some(part) = &self.arguments.part {
            inputs.push(part.into());
        }
        if let Some(image) = &self.arguments.image {
            inputs.push(image.clone());
        }
        inputs
    }

    /// `main` and every other file that is read, none of which an output may replace.
    pub fn inputs(&self, main: &Path) -> Vec<PathBuf> {
        let mut inputs = self.named_files();
        if main == Path::new("-") {
            // Redirected standard input may be the very file.
            inputs.push("/dev/stdin".into());
        } else {
            inputs.push(main.into());
        }
        inputs
    }

    pub fn style(&self, unfolded: bool) -> Style {
        Style {
            paint: Paint {
                colour: stdout_has_colour(),
            },
            columns: text_columns(),
            folds: !unfolded,
            says_why: false,
        }
    }
}

/// Lays each `--map` over those before it.
fn pin_map(entries: &[String]) -> Result<PinMap, Failure> {
    let mut map = PinMap::default();
    for entry in entries {
        let layer = if is_toml(entry) {
            PinMap::load(Path::new(entry))?
        } else {
            entry.parse().map_err(Failure::Map)?
        };
        map.overlay(&layer);
    }
    Ok(map)
}

/// `--part` is saved beside a capture, where a relative path would name another file.
fn valid_from_any_folder(part: &str) -> String {
    if is_toml(part)
        && let Ok(path) = std::path::absolute(part)
    {
        return path.display().to_string();
    }
    part.to_owned()
}

fn text_columns() -> usize {
    if io::stdout().is_terminal()
        && let Ok((columns, _)) = crossterm::terminal::size()
    {
        return usize::from(columns).clamp(NARROWEST_TEXT, WIDEST_TEXT);
    }
    WIDEST_TEXT
}
