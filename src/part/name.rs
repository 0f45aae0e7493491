//! Names as they are printed on a chip or typed in a forum: `AM29F040B-120JC`, `39sf040`, `L160DB90VI`.

use std::sync::Arc;

use nom::bytes::complete::take_while_m_n;
use nom::character::complete::{alpha0, char, digit1};
use nom::combinator::{opt, recognize, rest};
use nom::sequence::terminated;
use nom::{IResult, Parser};

use super::{CommandSet, Part};

/// What a ball grid has no room to print, by the letters that its mark begins with.
const MARKS: [(&str, &str); 8] = [
    ("L", "AM29"),
    ("F", "AM29"),
    ("LV", "29"),
    ("GL", "29"),
    ("AL", "29"),
    ("JL", "29"),
    ("VF", "39"),
    ("SF", "39"),
];
/// Intel's marks begin with the density, and go on with one of these.
const INTEL_GENERATIONS: [&str; 5] = ["J3", "P30", "P33", "C3", "B3"];

/// `AM` `29LV` `160` `DB-90EC`.
#[derive(Debug, PartialEq, Eq)]
pub struct Name {
    maker: String,
    series: String,
    density: String,
    tail: String,
}

/// The parts that a name may mean.
#[derive(Debug, Default)]
pub struct Matches {
    pub parts: Vec<Arc<Part>>,
    /// If there are none: the same chip in another revision, or from another maker.
    pub near: Vec<Arc<Part>>,
    /// The digits of the speed grade, if they follow.
    pub grade: Option<String>,
}

/// How the tail of a typed name stands to that of a name on file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Fit {
    Other,
    /// It stops short: `160D` for `160DB`.
    Short,
    /// It has all of these many characters. Speed and package codes may follow.
    Whole(usize),
}

impl Name {
    pub fn parse(text: &str) -> Option<Self> {
        // Words before the number are the maker's name.
        let words = text
            .split_whitespace()
            .skip_while(|word| !word.contains(|c: char| c.is_ascii_digit()));
        let text = unabridged(words.collect::<Vec<_>>().join("-").to_ascii_uppercase());
        let series = recognize((take_while_m_n(2, 2, |c: char| c.is_ascii_digit()), alpha0));
        let parsed: IResult<_, _> =
            (terminated(alpha0, opt(char('-'))), series, digit1, rest).parse(text.as_str());
        let (_, (maker, series, density, tail)) = parsed.ok()?;
        Some(Self {
            maker: maker.into(),
            series: series.into(),
            density: density.into(),
            tail: tail.into(),
        })
    }

    /// The family that its series belongs to.
    pub fn command_set(&self) -> Option<CommandSet> {
        // The first 28F parts have no algorithms of their own: the host times each pulse.
        let is_host_timed = ["256", "512", "010", "020", "101", "102"]
            .contains(&self.density.as_str())
            && !self.tail.starts_with(['J', 'P', 'K', 'L', 'M']);
        match self.series.as_str() {
            "28F" if is_host_timed => None,
            "28F" | "28W" | "58LW" | "58BW" | "58LT" => Some(CommandSet::Intel),
            "28C" | "28HC" | "28LV" | "28BV" | "29C" | "29EE" | "29LE" | "29VE" | "29BV" => {
                Some(CommandSet::Page)
            }
            "29LV" if self.maker == "AT" => Some(CommandSet::Page),
            "28EW" | "38VF" | "70GL" => Some(CommandSet::Amd),
            series => ["29", "39", "49"]
                .contains(&&series[..2])
                .then_some(CommandSet::Amd),
        }
    }

    pub fn matches(&self, catalog: &[Arc<Part>]) -> Matches {
        let mut siblings = Vec::new();
        for part in catalog {
            let names = [&part.name]
                .into_iter()
                .chain(&part.aliases)
                .filter_map(|name| Self::parse(name));
            siblings.extend(
                names
                    .filter(|name| (&name.series, &name.density) == (&self.series, &self.density))
                    .map(|name| (name, part)),
            );
        }
        let best = siblings
            .iter()
            .map(|(name, _)| self.fit(name))
            .max()
            .unwrap_or(Fit::Other);
        if best == Fit::Other {
            retain_if_any(&mut siblings, |(name, _)| self.is_by_maker_of(name));
            retain_if_any(&mut siblings, |(name, _)| self.has_boot_letter_of(name));
            return Matches {
                near: parts_of(&siblings),
                ..Matches::default()
            };
        }
        // With no maker, `29F040` is as much the Am29F040B as the Am29F040.
        siblings.retain(|(name, _)| {
            self.fit(name) == best || self.maker.is_empty() && self.fit(name) == Fit::Short
        });
        retain_if_any(&mut siblings, |(name, _)| self.has_model_of(name));
        let codes = match best {
            Fit::Whole(length) => &self.tail[length..],
            _ => &self.tail,
        };
        Matches {
            parts: parts_of(&siblings),
            near: Vec::new(),
            grade: grade_in(codes),
        }
    }

    /// Intel's names on file have no prefix, since there it stands for the package.
    fn is_by_maker_of(&self, listed: &Self) -> bool {
        self.maker.is_empty() || listed.maker.is_empty() || self.maker == listed.maker
    }

    /// The tail of a name on file, before and after its dash: `N` and `04`.
    fn revision_and_model(&self) -> (&str, &str) {
        self.tail.split_once('-').unwrap_or((&self.tail, ""))
    }

    fn letters(&self) -> &str {
        let end = self.tail.find(|c: char| !c.is_ascii_alphabetic());
        &self.tail[..end.unwrap_or(self.tail.len())]
    }

    fn fit(&self, listed: &Self) -> Fit {
        let (revision, _) = listed.revision_and_model();
        let is_short = revision.starts_with(self.letters())
            && (self.letters().is_empty() || !revision.contains(|c: char| c.is_ascii_digit()));
        if !self.is_by_maker_of(listed) {
            Fit::Other
        } else if self.tail.starts_with(revision) {
            Fit::Whole(revision.len())
        } else if is_short {
            Fit::Short
        } else {
            Fit::Other
        }
    }

    /// The model follows the revision (`P30B85`), or the package letters (`N90TFI04`).
    fn has_model_of(&self, listed: &Self) -> bool {
        let (revision, model) = listed.revision_and_model();
        let codes = self
            .tail
            .strip_prefix(revision)
            .unwrap_or_default()
            .trim_start_matches('-');
        let after_speed = codes.trim_start_matches(|c: char| c.is_ascii_digit());
        let after_package = after_speed.trim_start_matches(|c: char| c.is_ascii_alphabetic());
        !model.is_empty() && (codes.starts_with(model) || after_package.starts_with(model))
    }

    fn has_boot_letter_of(&self, listed: &Self) -> bool {
        let mut pairs = self.letters().chars().zip(listed.letters().chars());
        pairs.any(|(own, other)| own == other && matches!(own, 'T' | 'B'))
    }
}

/// With the start that the mark on a small package leaves out.
fn unabridged(text: String) -> String {
    let (letters, numbers) = text.split_at(text.find(|c: char| c.is_ascii_digit()).unwrap_or(0));
    let after_digits = numbers.trim_start_matches(|c: char| c.is_ascii_digit());
    let is_intel = letters.is_empty()
        && INTEL_GENERATIONS
            .iter()
            .any(|generation| after_digits.starts_with(generation));
    let has_series = numbers.len() - after_digits.len() == 2 && !after_digits.starts_with('G');
    match MARKS
        .iter()
        .find(|(mark, _)| *mark == letters && !has_series)
    {
        Some(("L", start)) => format!("{start}LV{numbers}"),
        Some((_, start)) => format!("{start}{text}"),
        None if is_intel && !has_series => format!("28F{text}"),
        None => text,
    }
}

/// The first number of two digits or more, with the R that marks a narrower supply range.
fn grade_in(codes: &str) -> Option<String> {
    let from_digits = codes.trim_start_matches(|c: char| !c.is_ascii_digit());
    let after = from_digits.trim_start_matches(|c: char| c.is_ascii_digit());
    let digits = &from_digits[..from_digits.len() - after.len()];
    let is_grade = (2..=3).contains(&digits.len()) && !digits.starts_with('0');
    is_grade.then(|| format!("{digits}{}", if after.starts_with('R') { "R" } else { "" }))
}

fn parts_of(named: &[(Name, &Arc<Part>)]) -> Vec<Arc<Part>> {
    let mut parts: Vec<_> = named.iter().map(|(_, part)| Arc::clone(part)).collect();
    parts.dedup_by(|one, other| Arc::ptr_eq(one, other));
    parts
}

/// Narrows a choice down, unless that would leave nothing.
pub fn retain_if_any<T>(items: &mut Vec<T>, test: impl Fn(&T) -> bool) {
    if items.iter().any(&test) {
        items.retain(test);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::part::Catalog;

    fn meant(text: &str) -> String {
        let matches = Name::parse(text)
            .unwrap()
            .matches(Catalog::built_in().parts());
        let names = |parts: &[Arc<Part>]| {
            parts
                .iter()
                .map(|part| part.name.clone())
                .collect::<Vec<_>>()
                .join(" ")
        };
        match matches.grade {
            _ if matches.parts.is_empty() => format!("near {}", names(&matches.near)),
            Some(grade) => format!("{} at {grade}", names(&matches.parts)),
            None => names(&matches.parts),
        }
    }

    #[test]
    fn ordering_numbers_give_their_part_and_grade() {
        for (typed, part) in [
            ("AM29F040B-120JC", "Am29F040B at 120"),
            ("Am29LV017B-80REC", "Am29LV017B at 80R"),
            ("SST 39SF010-70-4C-PHE", "SST39SF010A at 70"),
            ("sst39lf040", "SST39VF040"),
            ("SST39VF1601C-70-4I-EKE", "SST39VF1601C at 70"),
            ("S29GL128P10TFI010", "S29GL128P at 10"),
            ("S29GL064N90TFI040", "S29GL064N-04 at 90"),
            ("S29AL016J70TFI020", "S29AL016JB at 70"),
            ("MX29LV160DBTI-70G", "MX29LV160DB at 70"),
            ("JS28F128J3F75", "28F128J3 at 75"),
            ("Intel PC28F256P30B85", "28F256P30-B at 85"),
            ("TE28F160C3TD70", "28F160C3-T at 70"),
        ] {
            assert_eq!(meant(typed), part, "{typed}");
        }
    }

    #[test]
    fn the_marks_on_ball_grids_are_filled_out() {
        assert_eq!(meant("L160DB90VI"), "Am29LV160DB at 90");
        assert_eq!(meant("GL01GP11FFIR1"), "S29GL01GP at 11");
        assert_eq!(meant("128J3D75"), "28F128J3 at 75");
    }

    #[test]
    fn a_name_that_stops_short_fits_all_that_it_may_be() {
        assert_eq!(meant("AM29LV160D"), "Am29LV160DT Am29LV160DB");
        assert!(
            meant("29F040").starts_with("Am29F040B Am29F040 "),
            "{}",
            meant("29F040")
        );
    }

    #[test]
    fn another_revision_or_maker_is_only_near() {
        assert_eq!(meant("MX29LV320CBTC-70"), "near MX29LV320EB");
        assert!(meant("TMS29F040").starts_with("near Am29F040"));
    }

    #[test]
    fn the_series_shows_the_family() {
        let family = |text| Name::parse(text).unwrap().command_set();
        assert_eq!(family("LH28F160BJE"), Some(CommandSet::Intel));
        assert_eq!(family("AT29LV020"), Some(CommandSet::Page));
        assert_eq!(family("ES29LV160"), Some(CommandSet::Amd));
        assert_eq!(family("S70GL02GS"), Some(CommandSet::Amd));
        assert_eq!(family("AM28F010"), None);
        assert_eq!(family("W25Q64"), None);
    }
}
