//! The small file beside a capture or a script that keeps its part, pin map, bookmarks, breakpoints and position.

use std::path::{Path, PathBuf};
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::capture::SampleRate;
use crate::files::{
    ExportError, Source, SourceError, TextError, printable, printable_path, read_text, write_whole,
};
use crate::hookup::PinMap;
use crate::part::{Catalog, PartError};
use crate::session::Options;
use crate::signal::BusWidth;

const FORMAT: i64 = 1;

/// Why a sidecar is not used.
#[derive(Debug, thiserror::Error)]
#[error("{0}. The file is ignored, and left as it is")]
pub struct Ignored(#[from] SidecarError);

#[derive(Debug, thiserror::Error)]
pub enum SidecarError {
    #[error(transparent)]
    Read(#[from] TextError),
    #[error("{}", .0.brief())]
    Syntax(#[from] SourceError),
    #[error("{file}: {cause}")]
    Setting { file: String, cause: SettingError },
}

#[derive(Debug, thiserror::Error)]
pub enum SettingError {
    #[error("{}", .0.brief())]
    Part(#[from] PartError),
    #[error("the width is 8, 16 or 32")]
    Width,
    #[error("{0}")]
    SampleRate(<SampleRate as FromStr>::Err),
    #[error("{0}")]
    Map(<PinMap as FromStr>::Err),
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Bookmark {
    /// Counted from 1, as on screen.
    pub cycle: usize,
    #[serde(default)]
    pub note: String,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Sidecar {
    format: i64,
    /// As for the options of the same names.
    pub part: Option<String>,
    pub width: Option<u32>,
    pub chips: Option<u32>,
    pub map: Option<String>,
    pub samplerate: Option<String>,
    pub cycle: Option<usize>,
    /// As typed after `:break`. With no list, a script stops at each failed `expect`.
    pub breakpoints: Option<Vec<String>>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub watches: Vec<u32>,
    #[serde(default, rename = "bookmark", skip_serializing_if = "Vec::is_empty")]
    pub bookmarks: Vec<Bookmark>,
}

impl Sidecar {
    pub fn path(capture: &Path) -> PathBuf {
        let mut name = capture.as_os_str().to_owned();
        name.push(".norscope.toml");
        name.into()
    }

    pub fn parse(source: Source) -> Result<Self, SourceError> {
        let mut sidecar: Self = source.toml(FORMAT)?;
        for bookmark in &mut sidecar.bookmarks {
            bookmark.note = printable(&bookmark.note);
        }
        Ok(sidecar)
    }

    /// Reads the one beside `capture`, if there is one, and fills in the options that were not given.
    pub fn load(capture: &Path, options: &mut Options) -> Result<Option<Self>, Ignored> {
        let path = Self::path(capture);
        if !path.exists() {
            return Ok(None);
        }
        Ok(Some(Self::read(&path, options)?))
    }

    /// Leaves `options` as they are unless every setting is good.
    fn read(path: &Path, options: &mut Options) -> Result<Self, SidecarError> {
        let file = printable_path(path);
        let text = read_text(path)?;
        let sidecar = Self::parse(Source::new(&file, &text))?;
        let folder = path.parent().unwrap_or(Path::new(""));
        *options = sidecar
            .fill_in(options, folder)
            .map_err(|cause| SidecarError::Setting { file, cause })?;
        Ok(sidecar)
    }

    fn fill_in(&self, given: &Options, folder: &Path) -> Result<Options, SettingError> {
        let mut options = given.clone();
        if let Some(part) = &self.part
            && given.device.is_none()
            && given.shortlist.is_none()
        {
            options.set_part(given.catalog.choose(part, folder)?);
            options.part_argument = Some(part.clone());
        }
        if let Some(bits) = self.width {
            let width = BusWidth::from_bits(bits).ok_or(SettingError::Width)?;
            options.read.width.get_or_insert(width);
        }
        options.read.chips = options.read.chips.or(self.chips);
        if let Some(rate) = &self.samplerate {
            let rate = rate.parse().map_err(SettingError::SampleRate)?;
            options.read.samplerate.get_or_insert(rate);
        }
        if let Some(map) = &self.map {
            options.read.map = map.parse().map_err(SettingError::Map)?;
            options.read.map.overlay(&given.read.map);
        }
        Ok(options)
    }

    pub fn changes_decoding(&self) -> bool {
        self.part.is_some()
            || self.width.is_some()
            || self.chips.is_some()
            || self.map.is_some()
            || self.samplerate.is_some()
    }

    pub fn of(options: &Options, cycle: usize, bookmarks: Vec<Bookmark>) -> Self {
        let map = &options.read.map;
        Self {
            format: FORMAT,
            part: options.part_argument.clone(),
            width: options.read.width.map(BusWidth::bits),
            chips: options.read.chips,
            map: if map.is_empty() {
                None
            } else {
                Some(map.to_string())
            },
            samplerate: options.read.samplerate.map(|rate| rate.to_string()),
            cycle: Some(cycle),
            breakpoints: None,
            watches: Vec::new(),
            bookmarks,
        }
    }

    /// Whether the two differ in what takes work to make again: all but the position and the debugger's settings.
    pub fn differs_in_substance(&self, other: &Self) -> bool {
        let substance = |sidecar: &Self| Self {
            cycle: None,
            breakpoints: None,
            watches: Vec::new(),
            ..sidecar.clone()
        };
        substance(self) != substance(other)
    }

    /// Never replaces a file that could not be read: it may be a newer release's, or hold notes worth saving.
    pub fn save(&self, capture: &Path, catalog: &Catalog) -> Result<PathBuf, ExportError> {
        let path = Self::path(capture);
        let mut options = Options {
            catalog: catalog.clone(),
            ..Options::default()
        };
        if Self::load(capture, &mut options).is_err() {
            let cause =
                "this file could not be read, so it is left untouched; move it away to save";
            return Err(ExportError::new(&path, cause));
        }
        let text = toml::to_string(self).map_err(|error| ExportError::new(&path, error))?;
        write_whole(&path, &[capture.into()], |out, failed| {
            out.write_all(text.as_bytes()).map_err(failed)
        })?;
        Ok(path)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The path of a capture in `folder` that has a sidecar with this text.
    fn capture_with_sidecar(folder: &tempfile::TempDir, text: &str) -> PathBuf {
        let capture = folder.path().join("a.csv");
        std::fs::write(Sidecar::path(&capture), text).unwrap();
        capture
    }

    fn no_options() -> Options {
        Options {
            catalog: Catalog::built_in().clone(),
            ..Options::default()
        }
    }

    #[test]
    fn format_1_opens_whole() {
        let text = "format = 1\npart = \"Am29F032B-90\"\nwidth = 8\nmap = \"WE#=@3\"\n\
            samplerate = \"24 MHz\"\ncycle = 7\n\n[[bookmark]]\ncycle = 3\nnote = \"here\"\n";
        let folder = tempfile::tempdir().unwrap();
        let capture = capture_with_sidecar(&folder, text);
        let mut options = no_options();
        let sidecar = Sidecar::load(&capture, &mut options).unwrap().unwrap();
        assert_eq!(options.device.as_ref().unwrap().name(), "Am29F032B-90");
        assert_eq!(sidecar.cycle, Some(7));
        assert_eq!(sidecar.bookmarks[0].note, "here");

        let again = Sidecar::of(&options, 7, sidecar.bookmarks);
        let path = again.save(&capture, &options.catalog).unwrap();
        assert_eq!(std::fs::read_to_string(path).unwrap(), text);
    }

    #[test]
    fn a_damaged_or_newer_file_is_left_untouched() {
        for text in [
            "format = 2\nlenses = 3\n",
            "format = 1\ncycle = [",
            "format = 1\npart = \"NoSuch\"\n",
        ] {
            let folder = tempfile::tempdir().unwrap();
            let capture = capture_with_sidecar(&folder, text);
            let mut options = no_options();
            let warning = Sidecar::load(&capture, &mut options).unwrap_err();
            assert!(warning.to_string().contains("left as it is"));

            let replacement = Sidecar::of(&options, 1, Vec::new());
            assert!(replacement.save(&capture, &options.catalog).is_err());
            let kept = std::fs::read_to_string(Sidecar::path(&capture)).unwrap();
            assert_eq!(kept, text);
        }
    }
}
