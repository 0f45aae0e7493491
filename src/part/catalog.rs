//! The parts that can be named: built in, and the user's own.

use std::path::Path;
use std::sync::{Arc, LazyLock, OnceLock};

use include_dir::{Dir, include_dir};

use strum::VariantArray;

use super::file::PartFile;
use super::name::{Matches, Name};
use super::{CommandSet, Device, Grade, Id, Part};
use crate::files::{Source, SourceError, TextError, is_toml, printable, read_text, suggestion};

static PART_FILES: Dir = include_dir!("$CARGO_MANIFEST_DIR/parts");

#[derive(Debug, thiserror::Error)]
pub enum PartError {
    #[error("no part is called {name}{hint} (`norscope parts` lists them)")]
    Unknown { name: String, hint: String },
    #[error("{name} may be {parts}: name one of them")]
    Ambiguous { name: String, parts: String },
    #[error(transparent)]
    Read(#[from] TextError),
    #[error(transparent)]
    File(#[from] SourceError),
}

impl PartError {
    /// On one line, without the excerpt of a part file.
    pub fn brief(&self) -> String {
        match self {
            Self::File(error) => error.brief(),
            other => other.to_string(),
        }
    }
}

/// What a name comes to.
#[derive(Clone, Debug)]
#[expect(clippy::large_enum_variant, reason = "it is taken apart at once")]
pub enum Choice {
    One(Device),
    Open(Shortlist),
}

/// A name that leaves it to the capture to say which chip it is.
#[derive(Clone, Debug)]
pub struct Shortlist {
    pub name: String,
    pub command_set: CommandSet,
    /// Empty if the name is not on file, and shows only its family.
    pub devices: Vec<Device>,
    /// Then, the parts that come close.
    pub near: Vec<Arc<Part>>,
}

impl Shortlist {
    /// What to tell someone whose chip is not on file.
    pub fn warning(&self) -> Option<String> {
        if !self.devices.is_empty() || self.name == self.command_set.generic_name() {
            return None;
        }
        let near = match self.near.as_slice() {
            [] => String::new(),
            near => format!(" (the nearest: {})", names_of(near.iter())),
        };
        Some(format!(
            "{} is not on file{near}; it is taken for a chip of the {} command set, and described from its IDs and CFI",
            self.name,
            self.command_set.title()
        ))
    }
}

/// "A, B or C".
fn names_of<'a>(parts: impl Iterator<Item = &'a Arc<Part>>) -> String {
    let names: Vec<_> = parts.map(|part| part.name.as_str()).collect();
    match names.split_last() {
        Some((last, others @ [_, ..])) => format!("{} or {last}", others.join(", ")),
        _ => names.concat(),
    }
}

/// The cell is empty while it stands for the built-in parts and nothing has needed them yet.
#[derive(Clone, Debug)]
pub struct Catalog(Arc<OnceLock<Vec<Arc<Part>>>>);

impl Default for Catalog {
    fn default() -> Self {
        Self::of(Vec::new())
    }
}

impl Catalog {
    fn of(parts: Vec<Arc<Part>>) -> Self {
        Self(Arc::new(parts.into()))
    }

    /// The parts in `parts/`, by maker and then by size.
    pub fn built_in() -> &'static Self {
        static CATALOG: LazyLock<Catalog> = LazyLock::new(|| Catalog(Arc::default()));
        &CATALOG
    }

    /// Reads the parts on another thread, for a caller that has other things to do first. It takes several milliseconds.
    pub fn load_ahead(&self) {
        if self.0.get().is_none() {
            let catalog = self.clone();
            std::thread::spawn(move || catalog.parts().len());
        }
    }

    fn load_built_in() -> Vec<Arc<Part>> {
        let mut sources = Vec::new();
        for file in PART_FILES.files() {
            let name = file.path().to_str().unwrap_or_default();
            if is_toml(name) {
                sources.push(Source::new(name, file.contents_utf8().unwrap_or_default()));
            }
        }
        let mut catalog = Self::default();
        let mistakes = catalog.add_all(sources);
        assert!(
            mistakes.is_empty(),
            "a built-in part is wrong: {}",
            mistakes[0]
        );
        // The sort is stable, so variants keep the order of their file. Of twins, the better known comes first.
        let mut parts = catalog.parts().to_vec();
        parts.sort_by(|one, other| {
            (&one.maker, one.size, one.may_have_more).cmp(&(
                &other.maker,
                other.size,
                other.may_have_more,
            ))
        });
        parts
    }

    /// Adds the parts of a file, in place of any of the same name, and returns the first.
    pub fn add(&mut self, source: Source) -> Result<Arc<Part>, SourceError> {
        self.add_file(PartFile::parse(source)?)
    }

    /// Adds parts that may be based on each other, in any order. Those with mistakes are left out.
    pub fn add_all<'a>(
        &mut self,
        sources: impl IntoIterator<Item = Source<'a>>,
    ) -> Vec<SourceError> {
        let mut mistakes = Vec::new();
        let mut waiting = Vec::new();
        for source in sources {
            match PartFile::parse(source) {
                Ok(file) => waiting.push(file),
                Err(mistake) => mistakes.push(mistake),
            }
        }
        while !waiting.is_empty() {
            // If every base is missing, adding the first file reports that.
            let next = waiting.iter().position(|file| self.has_base_of(file));
            let file = waiting.remove(next.unwrap_or(0));
            if let Err(mistake) = self.add_file(file) {
                mistakes.push(mistake);
            }
        }
        mistakes
    }

    fn has_base_of(&self, file: &PartFile) -> bool {
        file.base().is_none_or(|base| self.named(base).is_some())
    }

    fn add_file(&mut self, file: PartFile) -> Result<Arc<Part>, SourceError> {
        let parts: Vec<_> = file.into_parts(self)?.into_iter().map(Arc::new).collect();
        let mut all = self.parts().to_vec();
        for part in &parts {
            all.retain(|other| !other.name.eq_ignore_ascii_case(&part.name));
            all.push(part.clone());
        }
        *self = Self::of(all);
        // A file with no part in it is a mistake.
        Ok(parts[0].clone())
    }

    pub fn parts(&self) -> &[Arc<Part>] {
        self.0.get_or_init(Self::load_built_in)
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.parts().iter().map(|part| part.name.as_str())
    }

    pub fn named(&self, name: &str) -> Option<&Arc<Part>> {
        self.parts()
            .iter()
            .find(|part| part.name.eq_ignore_ascii_case(name))
    }

    /// The parts that have these codes. A device code may lack its upper byte, and a long ID its later words.
    pub fn with_id(&self, id: &Id) -> Vec<Arc<Part>> {
        let is_same = |(listed, typed): (&u16, &u16)| listed == typed || *typed == listed & 0xFF;
        let fits = |listed: &Id| {
            listed.maker.last() == id.maker.last()
                && listed.device.len() >= id.device.len()
                && listed.device.iter().zip(&id.device).all(is_same)
        };
        self.parts()
            .iter()
            .filter(|part| part.id.as_ref().is_some_and(fits))
            .cloned()
            .collect()
    }

    /// Looks up a name in any spelling, or reads a `.toml` file relative to `folder`.
    pub fn choose(&self, text: &str, folder: &Path) -> Result<Choice, PartError> {
        if is_toml(text) {
            let contents = read_text(&folder.join(text))?;
            let part = self.clone().add(Source::new(&printable(text), &contents))?;
            return Ok(Choice::One(Device::ungraded(part)));
        }
        if let Some(device) = self.spelt_as_on_file(text) {
            return Ok(Choice::One(device));
        }
        let name = text.escape_debug().to_string();
        let mut sets = CommandSet::VARIANTS.iter();
        if let Some(set) = sets.find(|set| set.generic_name().eq_ignore_ascii_case(text)) {
            let shortlist = Shortlist {
                name: set.generic_name().into(),
                command_set: *set,
                devices: Vec::new(),
                near: Vec::new(),
            };
            return Ok(Choice::Open(shortlist));
        }
        let typed = Name::parse(text).ok_or_else(|| self.unknown(text))?;
        let Matches { parts, near, grade } = typed.matches(self.parts());
        let command_set = parts
            .first()
            .map(|part| part.command_set)
            .or(typed.command_set())
            .ok_or_else(|| self.unknown(text))?;
        let mut devices: Vec<_> = parts
            .into_iter()
            .map(|part| graded(part, grade.as_deref()))
            .collect();
        Ok(match devices.len() {
            1 => Choice::One(devices.remove(0)),
            _ => Choice::Open(Shortlist {
                name,
                command_set,
                devices,
                near,
            }),
        })
    }

    /// The names of the parts that a marking may mean.
    pub fn meant_by(&self, text: &str) -> Vec<String> {
        let parts = Name::parse(text).map(|name| name.matches(self.parts()).parts);
        parts
            .iter()
            .flatten()
            .map(|part| part.name.clone())
            .collect()
    }

    /// `NAME` or `NAME-GRADE`, in any letter case.
    fn spelt_as_on_file(&self, text: &str) -> Option<Device> {
        if text.eq_ignore_ascii_case(CommandSet::Amd.generic_name()) {
            return Some(Device::ungraded(Arc::new(Part::generic())));
        }
        if let Some(part) = self.named(text) {
            return Some(Device::ungraded(part.clone()));
        }
        let (name, grade) = text.rsplit_once('-')?;
        let device = graded(self.named(name)?.clone(), Some(grade));
        let is_number = grade.parse::<u16>().is_ok();
        (is_number || device.limits().is_some()).then_some(device)
    }

    pub fn unknown(&self, text: &str) -> PartError {
        PartError::Unknown {
            name: text.escape_debug().to_string(),
            hint: suggestion(text, self.names()),
        }
    }

    /// Like [`choose`](Self::choose), where there is no capture to settle a doubt. Parts with the same sectors leave none.
    pub fn find(&self, text: &str, folder: &Path) -> Result<Device, PartError> {
        let Shortlist {
            name,
            devices,
            near,
            ..
        } = match self.choose(text, folder)? {
            Choice::One(device) => return Ok(device),
            Choice::Open(shortlist) => shortlist,
        };
        match devices.first() {
            Some(first)
                if devices
                    .iter()
                    .all(|other| other.part.geometry == first.part.geometry) =>
            {
                Ok(first.clone())
            }
            Some(_) => Err(PartError::Ambiguous {
                name,
                parts: names_of(devices.iter().map(|device| &device.part)),
            }),
            None if near.is_empty() => Err(self.unknown(text)),
            None => Err(PartError::Unknown {
                name,
                hint: format!("; did you mean {}?", names_of(near.iter())),
            }),
        }
    }

    #[cfg(test)]
    pub fn device(&self, text: &str) -> Result<Device, PartError> {
        self.find(text, Path::new(""))
    }
}

/// A grade that is not on file is taken too, with no limits.
fn graded(part: Arc<Part>, wanted: Option<&str>) -> Device {
    // An R only marks the narrower supply range, and people leave it off. Some marks drop the 0 of 120.
    let bare = |name: &str| name.trim_end_matches(['R', 'r']).to_lowercase();
    let grade = wanted.map(|wanted| {
        let is_wanted = |grade: &&Grade| {
            bare(&grade.name) == bare(wanted) || bare(&grade.name) == bare(wanted) + "0"
        };
        part.grades
            .iter()
            .find(is_wanted)
            .cloned()
            .unwrap_or_else(|| Grade::unrated(wanted))
    });
    Device { part, grade }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::signal::{Param, Time, Width};

    #[test]
    fn every_part_names_its_sources() {
        let catalog = Catalog::built_in();
        assert!(catalog.parts().len() >= 200);
        for part in catalog.parts() {
            assert!(!part.sources.is_empty(), "{}", part.name);
            assert!(!part.is_generic(), "{}", part.name);
        }
    }

    #[test]
    fn a_part_may_come_before_its_base() {
        let mut catalog = Catalog::built_in().clone();
        let mistakes = catalog.add_all([
            Source::new("a.toml", "name = \"A\"\nbased_on = \"C\""),
            Source::new("b.toml", "name = \"B\"\nbased_on = \"Nothing\""),
            Source::new("c.toml", "name = \"C\"\nbased_on = \"Am29F032B\""),
        ]);
        assert_eq!(catalog.named("A").unwrap().sector_count(), 64);
        let mistakes: Vec<_> = mistakes.iter().map(SourceError::brief).collect();
        assert_eq!(mistakes, ["b.toml:2: no part is called Nothing"]);
    }

    #[test]
    fn too_many_variants_are_refused_at_the_first_extra_one() {
        let variants = (0..1030).map(|n| format!("[[variant]]\nname = \"X{n}\"\n"));
        let text = "based_on = \"Am29F032B\"\n".to_owned() + &variants.collect::<String>();
        let result = Catalog::built_in()
            .clone()
            .add(Source::new("a.toml", &text));
        let expected = "a.toml:2051: a file may have at most 1024 variants";
        assert_eq!(result.unwrap_err().brief(), expected);
    }

    #[test]
    fn finds_a_part_file_in_a_folder() {
        let folder = tempfile::tempdir().unwrap();
        let text = "name = \"Mine\"\nbased_on = \"Am29F032B\"";
        std::fs::write(folder.path().join("mine.toml"), text).unwrap();
        let device = Catalog::built_in()
            .find("mine.toml", folder.path())
            .unwrap();
        assert_eq!(device.name(), "Mine");
    }

    #[test]
    fn cfi_regions_agree_with_the_sectors() {
        for part in Catalog::built_in().parts() {
            if let Some(stated) = part.cfi.as_ref().and_then(|cfi| cfi.geometry()) {
                assert_eq!(Some(stated), part.geometry, "{}", part.name);
            }
        }
    }

    #[test]
    fn finds_a_grade_in_any_case() {
        let device = Catalog::built_in().device("am29lv200bb-55").unwrap();
        assert_eq!(device.name(), "Am29LV200BB-55R");
        assert_eq!(
            device.limits().unwrap().limit(Param::Wp),
            Some(Time::ns(30))
        );
        let unlock = device.part.unlock_for(Width::Byte).unwrap();
        assert_eq!(
            (unlock.first, unlock.second, unlock.query),
            (0xAAA, 0x555, 0xAA)
        );
    }

    #[test]
    fn suggests_near_names() {
        let error = Catalog::built_in()
            .device("29LV200")
            .unwrap_err()
            .to_string();
        assert!(error.contains("Am29LV200BT"), "{error}");
    }
}
