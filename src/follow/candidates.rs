//! Which part this is: those whose IDs the chip gave, narrowed by whatever else it showed.

use std::sync::Arc;

use super::sniffer::{Answers, IdAnswer, answers_as};
use crate::chip::{Dialect, Parse, family_of, parse};
use crate::part::{CfiTable, CommandSet, Feature, Id, Part, common_part, retain_if_any};
use crate::signal::{Bits, Width};

#[derive(Default)]
pub struct Candidates {
    /// Each with the width at which it fits.
    parts: Vec<(Arc<Part>, Width)>,
    /// Maker and device as read, if they look like codes.
    codes: Option<(Bits, Bits)>,
    answers: Answers,
}

impl Candidates {
    /// With `one_lane`, a byte-wide capture may also be the low half of a chip in word mode.
    pub fn new(answers: Answers, catalog: &[Arc<Part>], one_lane: bool) -> Self {
        let fitting = answers
            .ids
            .iter()
            .map(|answer| fitting(answer, &answers.cfi, catalog, one_lane));
        Self {
            parts: fitting
                .filter(|parts| !parts.is_empty())
                .min_by_key(Vec::len)
                .unwrap_or_default(),
            codes: answers.ids.iter().find_map(IdAnswer::codes),
            answers,
        }
    }

    pub fn cfi(&self) -> &CfiTable {
        &self.answers.cfi
    }

    /// Whether the CFI table was found at every second address, if it was found.
    pub fn is_cfi_doubled(&self) -> Option<bool> {
        self.answers.is_cfi_doubled
    }

    /// Whether further answers could add nothing that matters.
    pub fn is_conclusive(&self) -> bool {
        !self.parts.is_empty() || self.cfi().geometry().is_some()
    }

    /// The part to follow the capture with, if the candidates agree enough for one.
    pub fn part(&self) -> Option<(Arc<Part>, Width)> {
        let parts: Vec<_> = self.parts.iter().map(|(part, _)| part.clone()).collect();
        Some((common_part(&parts)?, self.parts.first()?.1))
    }

    /// The family that the chip has named, or has shown by its codes.
    /// An ID with no unlock before it speaks for Intel's, unless the chip `answers_unlocks` too.
    pub fn command_set(&self, answers_unlocks: bool) -> Option<CommandSet> {
        let by_part = self.parts.first().map(|(part, _)| part.command_set);
        let is_bare = self.answers.ids.iter().any(IdAnswer::is_bare)
            && self.answers.ids.iter().all(IdAnswer::is_bare);
        self.cfi()
            .command_set()
            .or(by_part)
            .or((is_bare && !answers_unlocks).then_some(CommandSet::Intel))
    }

    pub fn id(&self) -> Option<Id> {
        let is_doubled = self.is_cfi_doubled() == Some(true);
        self.answers
            .ids
            .iter()
            .find_map(|answer| answer.id(is_doubled))
    }

    pub fn in_words(&self) -> Option<String> {
        let name = |(part, _): &(Arc<Part>, Width)| {
            format!("{} {}", part.maker, part.name).trim().to_owned()
        };
        let names: Vec<_> = self.parts.iter().map(name).collect();
        let by_id = match (names.as_slice(), self.codes) {
            ([], None) => None,
            ([], Some((maker, device))) => {
                let device = device.hex(if device.value() > 0xFF { 16 } else { 8 });
                Some(format!(
                    "maker {}h, device {device}h, which is no part on file",
                    maker.hex(8)
                ))
            }
            ([name], _) => Some(name.clone()),
            (several, _) => Some(format!(
                "{}, which share that ID (--part chooses one)",
                several.join(" or ")
            )),
        };
        match (by_id, self.cfi().summary()) {
            (Some(id), Some(cfi)) => Some(format!("{id}; by CFI: {cfi}")),
            (None, Some(cfi)) => Some(format!("a CFI chip: {cfi}")),
            (id, None) => id,
        }
    }
}

fn fitting(
    answer: &IdAnswer,
    cfi: &CfiTable,
    catalog: &[Arc<Part>],
    one_lane: bool,
) -> Vec<(Arc<Part>, Width)> {
    let mut widths: Vec<_> = answer
        .reads
        .first()
        .map(|read| read.width)
        .into_iter()
        .collect();
    if one_lane {
        widths.push(Width::Word);
    }
    let mut parts = Vec::new();
    for part in catalog {
        let fits = |width: &&Width| {
            part.widths.contains(width) && answers_as(part, **width, &answer.reads)
        };
        if let Some(width) = widths.iter().find(fits)
            && cfi.size().is_none_or(|size| part.size == Some(size))
            && cfi.command_set().is_none_or(|set| part.command_set == set)
            && (!answer.is_bare() || part.command_set == CommandSet::Intel)
        {
            parts.push((part.clone(), *width));
        }
    }
    // A twin that would have refused the very command that the chip answered is not this chip.
    let takes_command = |(part, width): &(Arc<Part>, Width)| {
        let dialect = Dialect::new(part, *width, family_of(part).table().queries);
        matches!(parse(&dialect, &answer.writes), Parse::Complete { .. })
    };
    retain_if_any(&mut parts, takes_command);
    if cfi.size().is_some() {
        retain_if_any(&mut parts, |(part, _)| part.has(Feature::Cfi));
    }
    retain_if_any(&mut parts, |(part, _)| part.geometry == cfi.geometry());
    if cfi.buffer_bytes().is_some() {
        retain_if_any(&mut parts, |(part, _)| {
            part.buffer_bytes == cfi.buffer_bytes()
        });
    }
    // The report takes its name from the first.
    parts.sort_by_key(|(part, _)| part.may_have_more);
    parts
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::files::Source;
    use crate::follow::Sniffer;
    use crate::part::Catalog;
    use crate::signal::testing::cycles;

    /// Two parts with one ID, of which the first wants the long unlock addresses.
    fn chosen(traffic: &str) -> (Option<String>, Option<u32>) {
        let mut catalog = Catalog::default();
        for (name, unlock) in [("Long", "0x5555, 0x2AAA"), ("Short", "0x555, 0x2AA")] {
            let text = format!(
                "name = '{name}'\nwidths = [8]\nsectors = [{{ count = 8, kib = 16 }}]\n\
                 [id]\nmaker = [1]\ndevice = [2]\n[commands]\nunlock = [{unlock}]"
            );
            catalog.add(Source { name, text: &text }).unwrap();
        }
        let mut sniffer = Sniffer::new();
        cycles(traffic).iter().for_each(|cycle| sniffer.see(cycle));
        let candidates = Candidates::new(sniffer.answers(), catalog.parts(), false);
        let unlock = candidates.part().and_then(|(part, _)| part.unlock);
        (candidates.in_words(), unlock.map(|unlock| unlock.first))
    }

    #[test]
    fn the_unlock_that_the_chip_answered_tells_twins_apart() {
        assert_eq!(
            chosen("U W555=90 R0=01 R1=02"),
            (Some("Short".into()), Some(0x555))
        );
    }

    #[test]
    fn twins_that_both_fit_are_held_to_the_looser_unlock() {
        let (words, unlock) = chosen("W5555=AA W2AAA=55 W5555=90 R0=01 R1=02");
        assert!(words.unwrap().starts_with("Long or Short"));
        assert_eq!(unlock, Some(0x555));
    }
}
