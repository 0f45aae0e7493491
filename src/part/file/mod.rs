//! The TOML form of a part, and its validation.

mod ac;
mod cfi;
mod commands;
mod sectors;
mod times;
mod write;

pub use write::part_file;

use std::collections::BTreeSet;
use std::num::NonZeroU16;

use serde::Deserialize;
use toml::Spanned;

use self::ac::AcTable;
use self::cfi::CfiRows;
use self::commands::CommandsTable;
use self::sectors::{PageTable, Regions, geometry};
use self::times::{Duration, TimesTable};
use super::{Catalog, Feature, Id, Package, Part, Protection, Supply, package};
use crate::files::{Source, SourceError, suggestion};
use crate::part::{CfiTable, CommandSet, Fact};
use crate::signal::Width;

const FORMAT: i64 = 1;
/// Each becomes a whole part, of some kilobytes.
const MOST_VARIANTS: usize = 1024;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Keys {
    #[serde(rename = "format")]
    _format: Option<i64>,
    name: Option<Spanned<String>>,
    aliases: Option<Vec<String>>,
    family: Option<CommandSet>,
    based_on: Option<Spanned<String>>,
    maker: Option<String>,
    sources: Option<Vec<String>>,
    notes: Option<Vec<String>>,
    widths: Option<Spanned<Vec<u32>>>,
    pinout: Option<Spanned<String>>,
    sectors: Option<Regions>,
    blocks: Option<Regions>,
    page: Option<PageTable>,
    recalled: Option<Vec<Fact>>,
    id: Option<Spanned<Id>>,
    commands: Option<CommandsTable>,
    protection: Option<ProtectionTable>,
    times: Option<TimesTable>,
    endurance: Option<u32>,
    supply: Option<Supply>,
    ac: Option<Spanned<AcTable>>,
    cfi: Option<CfiRows>,
    /// Further parts, each of which differs from the rest of the file in the keys that it has.
    #[serde(default, rename = "variant")]
    variants: Vec<Keys>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct ProtectionTable {
    group: NonZeroU16,
    program_busy: Option<Duration>,
    erase_busy: Option<Duration>,
}

impl From<ProtectionTable> for Protection {
    fn from(table: ProtectionTable) -> Self {
        Self {
            group: table.group.get().into(),
            program_busy: table.program_busy.map(Duration::time),
            erase_busy: table.erase_busy.map(Duration::time),
        }
    }
}

/// A part file that has been read, but not yet laid over the part that it is based on.
pub struct PartFile<'a> {
    source: Source<'a>,
    keys: Keys,
}

impl<'a> PartFile<'a> {
    pub fn parse(source: Source<'a>) -> Result<Self, SourceError> {
        let keys = source.toml(FORMAT)?;
        Ok(Self { source, keys })
    }

    /// The name of the part that it is based on.
    pub fn base(&self) -> Option<&str> {
        let base = self.keys.based_on.as_ref()?;
        Some(base.get_ref())
    }

    /// Each key that the file has replaces that of its base, which is looked up in `catalog`.
    pub fn into_parts(self, catalog: &Catalog) -> Result<Vec<Part>, SourceError> {
        let Self { source, mut keys } = self;
        let variants = std::mem::take(&mut keys.variants);
        if let Some(extra) = variants.get(MOST_VARIANTS) {
            let span = extra.name.as_ref().map(Spanned::span).unwrap_or_default();
            let message = format!("a file may have at most {MOST_VARIANTS} variants");
            return Err(source.error(span, message));
        }
        let base = match &keys.based_on {
            Some(name) => Draft {
                part: base_part(source, name, catalog)?,
                has_commands: true,
            },
            None => Draft::default(),
        };
        let mut parts = Vec::new();
        if keys.name.is_none() && variants.is_empty() {
            return Err(source.error(0..0, "missing field `name`"));
        }
        let common = base.overlaid(source, keys, &mut parts)?;
        for variant in variants {
            let span = variant.name.as_ref().map(Spanned::span);
            let is_plain = variant.variants.is_empty() && variant.based_on.is_none();
            if span.is_none() || !is_plain {
                let message = "a [[variant]] has a name, and no `based_on` or variants of its own";
                return Err(source.error(span.unwrap_or_default(), message));
            }
            common.clone().overlaid(source, variant, &mut parts)?;
        }
        Ok(parts)
    }
}

/// A part that may still lack some keys.
#[derive(Clone, Default)]
struct Draft {
    part: Part,
    has_commands: bool,
}

impl Draft {
    /// With `keys` laid over it. If they have a name, they make a part, which is added to `parts`.
    fn overlaid(
        mut self,
        source: Source,
        mut keys: Keys,
        parts: &mut Vec<Part>,
    ) -> Result<Self, SourceError> {
        let (entry, aliases, pinout) = (keys.name.take(), keys.aliases.take(), keys.pinout.take());
        self.has_commands |= keys.commands.is_some();
        keys.apply(source, &mut self.part)?;
        let Some(entry) = entry else {
            return Ok(self);
        };
        let mut part = self.part.clone();
        part.name = name(source, &entry)?;
        if let Some(key) = missing_key(&part, self.has_commands) {
            return Err(source.error(entry.span(), format!("this part has no {key}")));
        }
        if part
            .blocks
            .as_ref()
            .is_some_and(|blocks| Some(blocks.size()) != part.size)
        {
            return Err(source.error(
                entry.span(),
                "its blocks and its sectors add up to different sizes",
            ));
        }
        // Never those of the base: a chip may share its commands and not its names or its pins.
        part.aliases = aliases
            .iter()
            .flatten()
            .map(|alias| one_line(alias))
            .collect();
        part.packages = match &pinout {
            Some(entry) => packages(source, entry, &part)?,
            None => Vec::new(),
        };
        parts.push(with_implied_features(part));
        Ok(self)
    }
}

fn with_implied_features(mut part: Part) -> Part {
    let implied = [
        (Feature::Cfi, part.cfi.is_some()),
        (Feature::Ids, part.id.is_some()),
        (Feature::BlockErase, part.blocks.is_some()),
    ];
    for (feature, is_there) in implied {
        if is_there {
            part.features |= feature;
        }
    }
    if part.has(Feature::Cfi) && part.cfi.is_none() {
        part.cfi = Some(CfiTable::describing(&part));
    }
    part
}

impl Keys {
    fn apply(self, source: Source, part: &mut Part) -> Result<(), SourceError> {
        if let Some(set) = self.family {
            part.command_set = set;
        }
        if let Some(entry) = &self.blocks {
            part.blocks = Some(geometry(source, entry)?);
        }
        if let Some(table) = self.page {
            part.paging = Some(table.into());
        }
        if let Some(facts) = &self.recalled {
            part.recalled = facts.iter().copied().collect();
        }
        if let Some(maker) = &self.maker {
            part.maker = one_line(maker);
        }
        if let Some(sources) = &self.sources {
            part.sources = sources.iter().map(|text| one_line(text)).collect();
        }
        if let Some(notes) = &self.notes {
            part.notes = notes.iter().map(|text| one_line(text)).collect();
        }
        part.endurance = self.endurance.or(part.endurance);
        if let Some(supply) = self.supply {
            part.supply = supply;
        }
        if let Some(entry) = &self.widths {
            part.widths = widths(source, entry)?;
        }
        if let Some(entry) = &self.sectors {
            let geometry = geometry(source, entry)?;
            part.size = Some(geometry.size());
            part.geometry = Some(geometry);
        }
        if let Some(table) = self.id {
            part.id = Some(id(source, table)?);
        }
        if let Some(table) = self.commands {
            table.apply(source, part)?;
        }
        if let Some(table) = self.protection {
            part.protection = Some(table.into());
        }
        if let Some(table) = self.times {
            part.times = table.into();
        }
        if let Some(table) = &self.ac {
            part.grades = ac::grades(source, table)?;
        }
        if let Some(rows) = &self.cfi {
            part.cfi = Some(cfi::table(source, rows, part.size)?);
        }
        Ok(())
    }
}

fn base_part(
    source: Source,
    entry: &Spanned<String>,
    catalog: &Catalog,
) -> Result<Part, SourceError> {
    let name = entry.get_ref();
    let Some(base) = catalog.named(name) else {
        let hint = suggestion(name, catalog.names());
        return Err(source.error(entry.span(), format!("no part is called {name}{hint}")));
    };
    Ok(Part::clone(base))
}

fn name(source: Source, entry: &Spanned<String>) -> Result<String, SourceError> {
    let name = entry.get_ref();
    let is_allowed = |c: char| c.is_ascii_alphanumeric() || "_-+.".contains(c);
    if name.is_empty() || !name.chars().all(is_allowed) {
        let message = "a name is made of letters, digits and _ - + .";
        return Err(source.error(entry.span(), message));
    }
    Ok(name.clone())
}

fn one_line(text: &str) -> String {
    text.replace(char::is_control, " ")
}

fn widths(source: Source, entry: &Spanned<Vec<u32>>) -> Result<Vec<Width>, SourceError> {
    let mistake = || source.error(entry.span(), "a width is 8 or 16");
    let width = |bits: &u32| Width::from_bits(*bits).ok_or_else(mistake);
    let widths: Result<BTreeSet<_>, _> = entry.get_ref().iter().map(width).collect();
    Ok(widths?.into_iter().collect())
}

fn id(source: Source, table: Spanned<Id>) -> Result<Id, SourceError> {
    let id = table.get_ref();
    if id.maker.is_empty() || !matches!(id.device.len(), 1 | 3) {
        let message = "[id] needs at least one maker code, and one or three device codes";
        return Err(source.error(table.span(), message));
    }
    Ok(table.into_inner())
}

fn packages(
    source: Source,
    entry: &Spanned<String>,
    part: &Part,
) -> Result<Vec<Package>, SourceError> {
    package::load(entry.get_ref(), part.pins())
        .map_err(|error| source.error(entry.span(), error.to_string()))
}

fn missing_key(part: &Part, has_commands: bool) -> Option<&'static str> {
    if part.widths.is_empty() {
        Some("widths")
    } else if part.geometry.is_none() {
        Some("sectors")
    } else if part.command_set == CommandSet::Page && part.paging.is_none() {
        Some("[page]")
    } else if part.id.is_none() && part.command_set != CommandSet::Page && part.cfi.is_none() {
        Some("[id]")
    } else if !has_commands {
        Some("[commands]")
    } else {
        None
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const MINIMAL: &str = "name = \"X1\"\nwidths = [8]\nsectors = [{ count = 8, kib = 16 }]\n[id]\nmaker = [1]\ndevice = [2]\n[commands]\n";

    fn read(text: &str) -> Result<Part, SourceError> {
        let mut parts =
            PartFile::parse(Source::new("x.toml", text))?.into_parts(Catalog::built_in())?;
        Ok(parts.remove(0))
    }

    #[test]
    fn a_minimal_part_has_no_limits_to_check() {
        let part = read(MINIMAL).unwrap();
        assert_eq!(
            (part.size, part.unlock, part.grades.len()),
            (Some(128 << 10), None, 0)
        );
    }

    #[test]
    fn mistakes_are_reported_by_line() {
        for (extra, line, word) in [
            ("features = [\"bypas\"]", 8, "unlock-bypass"),
            ("erase_window = \"50\"", 8, "not a time"),
            (
                "[ac]\ngrades = [\"70\", \"90\"]\ntWP = [1, 2, 3]",
                10,
                "one for each grade",
            ),
            ("[ac]\ngrades = [\"70\"]\ntWPP = 1", 10, "did you mean"),
            (
                "[times]\nchip_erase = { typical = \"2s\", max = \"1s\" }",
                9,
                "above max",
            ),
            ("[cfi]\n27 = \"15\"", 9, "sum of the sectors"),
        ] {
            let error = read(&format!("{MINIMAL}{extra}")).unwrap_err();
            assert_eq!(error.line, line, "{error}");
            assert!(error.message.contains(word), "{error}");
        }
    }

    #[test]
    fn a_pinout_is_not_inherited_and_must_fit() {
        let based = |keys: &str| read(&format!("name = \"X\"\nbased_on = \"SST39SF040\"\n{keys}"));
        assert!(based("").unwrap().packages.is_empty());
        assert_eq!(based("pinout = \"4mbit-x8\"").unwrap().packages.len(), 3);
        for (pinout, words) in [
            ("2mbit-x8", "differ in A18"),
            ("dip", "there are 16mbit-x16, "),
        ] {
            let error = based(&format!("pinout = \"{pinout}\"")).unwrap_err();
            assert_eq!(error.line, 3, "{error}");
            assert!(error.message.contains(words), "{error}");
        }
    }

    #[test]
    fn a_part_can_be_based_on_another() {
        let part =
            read("name = \"Mine\"\nbased_on = \"am29f032b\"\n[id]\nmaker = [4]\ndevice = [0xD4]")
                .unwrap();
        assert_eq!((part.sector_count(), part.id.unwrap().maker), (64, vec![4]));
    }
}
