//! What to search for, filter by or stop at.

use std::ops::{Range, RangeInclusive};

use super::Timeline;
use crate::chip::{Kind, State};
use crate::diagnose::Severity;
use crate::diagnose::rules::Rule;
use crate::files::suggestion;
use crate::follow::{Mark, Outcome, Record, Role};
use crate::part::Part;
use crate::signal::{Bits, BusWidth, Cycle, Op, Width, parse_hex};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    Forward,
    Backward,
}

impl Direction {
    pub fn find<T>(
        self,
        mut items: impl DoubleEndedIterator<Item = T>,
        test: impl FnMut(&T) -> bool,
    ) -> Option<T> {
        match self {
            Self::Forward => items.find(test),
            Self::Backward => items.rfind(test),
        }
    }
}

/// What one cycle must be like.
#[derive(Clone, Debug, Default)]
pub struct CyclePattern {
    op: Option<Op>,
    addrs: Option<RangeInclusive<u32>>,
    /// Known where it is to be compared.
    data: Option<Bits>,
    /// Whether it must, or must not, be a read of status.
    status: Option<bool>,
}

#[derive(Clone, Debug)]
pub enum Search {
    /// Commands of any of these kinds.
    Kinds(Vec<Kind>),
    Outcome(Outcome),
    /// Where the chip enters it.
    State(&'static State),
    /// Findings of one rule, or of any, that are at least this grave.
    Finding(Option<&'static str>, Severity),
    Sector(RangeInclusive<u32>),
    /// Cycles in a row.
    Cycles(Vec<CyclePattern>),
}

#[derive(Debug, thiserror::Error)]
pub enum SearchError {
    #[error("not a command, rule, state, sector or cycle pattern{hint}")]
    Unknown { hint: String },
}

impl CyclePattern {
    /// `[R|W|S|V] [ADDR[-ADDR]][=DATA[/MASK]]`. S is a read of status, and V any other read.
    fn parse(text: &str) -> Option<Self> {
        let text = text.trim().to_uppercase();
        let mut pattern = Self::default();
        let letter = text.chars().next()?;
        pattern.op = match letter {
            'R' | 'S' | 'V' => Some(Op::Read),
            'W' => Some(Op::Write),
            _ => None,
        };
        pattern.status = match letter {
            'S' => Some(true),
            'V' => Some(false),
            _ => None,
        };
        let operands = match pattern.op {
            Some(_) => text[1..].trim(),
            None => &text,
        };
        let (addrs, data) = split_at_either(operands, "=", " ").unwrap_or((operands, ""));
        let number = |text: &str| parse_hex::<u32>(text.trim());
        if !is_wildcard(addrs) {
            let (low, high) = split_at_either(addrs, "-", "..").unwrap_or((addrs, addrs));
            pattern.addrs = Some(number(low)?..=number(high)?);
        }
        if !is_wildcard(data) {
            let (value, mask) = data.split_once('/').unwrap_or((data, "FFFF"));
            pattern.data = Some(Bits::new(number(value)?, number(mask)?));
        }
        Some(pattern)
    }

    /// Its addresses, if it asks for nothing else.
    fn only_addresses(&self) -> Option<&RangeInclusive<u32>> {
        match (self.op, self.data) {
            (None, None) => self.addrs.as_ref(),
            _ => None,
        }
    }

    fn fits(&self, timeline: &Timeline, index: usize) -> bool {
        let Some(cycle) = timeline.cycle(index) else {
            return false;
        };
        let is_status = || {
            timeline
                .note(index)
                .is_some_and(|note| note.role == Role::Status)
        };
        self.op.is_none_or(|op| op == cycle.op)
            && self
                .addrs
                .as_ref()
                .is_none_or(|addrs| within(cycle.addr, addrs))
            && self.data.is_none_or(|data| has_data(&cycle, data))
            && self.status.is_none_or(|status| status == is_status())
    }
}

fn split_at_either<'t>(text: &'t str, one: &str, other: &str) -> Option<(&'t str, &'t str)> {
    text.split_once(one).or_else(|| text.split_once(other))
}

fn is_wildcard(text: &str) -> bool {
    matches!(text.trim(), "" | "*")
}

fn has_data(cycle: &Cycle, data: Bits) -> bool {
    let is_comparable = cycle.data.known() & data.known() != 0;
    let bus = BusWidth::spanning(cycle.data.known() | cycle.width.mask());
    is_comparable && cycle.data.differences(data) == 0 && data.value() <= bus.mask()
}

fn within(addr: Bits, addrs: &RangeInclusive<u32>) -> bool {
    if addrs.contains(&addr.value()) {
        return true;
    }
    // A single address also matches where the lines that differ are unprobed.
    let is_single = addrs.start() == addrs.end();
    is_single && addr.known() != 0 && addr.could_be(*addrs.start(), u32::MAX)
}

const OUTCOMES: [Outcome; 4] = [
    Outcome::Failed,
    Outcome::Interrupted,
    Outcome::Ignored,
    Outcome::Unknown,
];

impl Search {
    /// The words that a search can be.
    pub fn words() -> impl Iterator<Item = String> {
        let plain = Kind::ALL
            .iter()
            .map(|kind| kind.name())
            .chain(["erase", "suspend", "resume", "finding", "error", "warning"]);
        let states = State::all().map(|state| format!("state {}", state.name));
        plain
            .chain(OUTCOMES.map(Outcome::name))
            .chain(Rule::names())
            .map(String::from)
            .chain(states)
    }

    pub fn parse(text: &str, part: &Part, width: Width) -> Result<Self, SearchError> {
        let text = text.trim().to_lowercase();
        if let Some(search) = Self::named(&text) {
            return Ok(search);
        }
        if let Some(addrs) = sector_addresses(&text, part, width) {
            return Ok(Self::Sector(addrs));
        }
        let patterns = text.split([',', ';']).map(CyclePattern::parse);
        if let Some(patterns) = patterns.collect() {
            return Ok(Self::Cycles(patterns));
        }
        let words: Vec<_> = Self::words().collect();
        let hint = suggestion(&text, words.iter().map(String::as_str));
        Err(SearchError::Unknown { hint })
    }

    fn named(word: &str) -> Option<Self> {
        match word {
            "program" => return Some(Self::kinds_that(Kind::is_program)),
            "erase" => return Some(Self::kinds_that(Kind::is_erase)),
            "suspend" => return Some(Self::Kinds(vec![Kind::EraseSuspend])),
            "resume" => return Some(Self::Kinds(vec![Kind::EraseResume])),
            "finding" => return Some(Self::Finding(None, Severity::Note)),
            "warning" => return Some(Self::Finding(None, Severity::Warning)),
            "error" => return Some(Self::Finding(None, Severity::Error)),
            _ => {}
        }
        if let Some(kind) = Kind::named(&word.replace(' ', "_")) {
            return Some(Self::Kinds(vec![kind]));
        }
        if let Some(outcome) = OUTCOMES.iter().find(|outcome| outcome.name() == word) {
            return Some(Self::Outcome(*outcome));
        }
        if let Some(rule) = Rule::named(word) {
            return Some(Self::Finding(Some(rule.name), Severity::Note));
        }
        State::named(word.trim_start_matches("state").trim()).map(Self::State)
    }

    fn kinds_that(test: fn(Kind) -> bool) -> Self {
        let mut kinds = Kind::ALL.to_vec();
        kinds.retain(|kind| test(*kind));
        Self::Kinds(kinds)
    }

    /// Whether a command passes this as a filter.
    pub fn admits(&self, timeline: &Timeline, index: usize) -> bool {
        let record = &timeline.commands[index];
        if let Some(addrs) = self.only_addresses() {
            return touches(record, addrs, timeline.setup.part());
        }
        if let Self::Kinds(_) | Self::Outcome(_) = self {
            return self.is_command(record);
        }
        let cycles = timeline.cycles_of(index..index + 1);
        self.find(timeline, cycles, Direction::Forward).is_some()
    }

    fn only_addresses(&self) -> Option<&RangeInclusive<u32>> {
        match self {
            Self::Sector(addrs) => Some(addrs),
            Self::Cycles(patterns) if patterns.len() == 1 => patterns[0].only_addresses(),
            _ => None,
        }
    }

    fn is_command(&self, record: &Record) -> bool {
        match self {
            Self::Kinds(kinds) => kinds.contains(&record.kind),
            Self::Outcome(outcome) => record.outcome == *outcome && record.kind != Kind::Read,
            _ => false,
        }
    }

    /// The first, or the last, of `cycles` that matches.
    pub fn find(
        &self,
        timeline: &Timeline,
        cycles: Range<usize>,
        direction: Direction,
    ) -> Option<usize> {
        // What a capture ends with may be placed just after its last cycle.
        let last = timeline.len().saturating_sub(1);
        match self {
            Self::Kinds(_) | Self::Outcome(_) => {
                let start_of = |record: &Record| (record.first_cycle as usize).min(last);
                let commands = &timeline.commands;
                let from = commands.partition_point(|record| start_of(record) < cycles.start);
                let to = commands.partition_point(|record| start_of(record) < cycles.end);
                let records = commands.get(from..to)?.iter();
                direction
                    .find(records, |record| self.is_command(record))
                    .map(start_of)
            }
            Self::Finding(rule, least) => {
                let is_wanted = |mark: &&Mark| match timeline.finding(mark) {
                    Some(finding) => {
                        finding.severity >= *least
                            && rule.is_none_or(|rule| finding.rule.name == rule)
                    }
                    None => false,
                };
                let mark = direction.find(timeline.marks_in(cycles).iter(), is_wanted)?;
                Some((mark.cycle as usize).min(last))
            }
            Self::State(state) => direction.find(cycles, |index| enters(timeline, *index, state)),
            Self::Sector(addrs) => direction.find(cycles, |index| {
                let cycle = timeline.cycle(*index);
                cycle.is_some_and(|cycle| within(cycle.addr, addrs))
            }),
            Self::Cycles(patterns) => direction.find(cycles, |first| {
                let mut in_a_row = (*first..).zip(patterns);
                in_a_row.all(|(index, pattern)| pattern.fits(timeline, index))
            }),
        }
    }
}

/// For `sector 3` or `sa3`.
fn sector_addresses(text: &str, part: &Part, width: Width) -> Option<RangeInclusive<u32>> {
    let number = text.strip_prefix("sector").or(text.strip_prefix("sa"))?;
    let sector = part.sector(number.trim().parse().ok()?)?;
    let first = sector.start / width.bytes();
    let last = sector.range().end / width.bytes() - 1;
    Some(first as u32..=last as u32)
}

/// Whether a command reads, programs or erases any of `addrs`.
fn touches(record: &Record, addrs: &RangeInclusive<u32>, part: &Part) -> bool {
    if let Some(erase) = record.erase() {
        let start = Bits::exact(*addrs.start());
        return erase.is_whole_chip()
            || erase.addrs.iter().any(|addr| addrs.contains(&addr.value()))
            || erase.covers(part, start, erase.width) == Some(true);
    }
    let has_address = record.kind.is_program() || matches!(record.kind, Kind::Read | Kind::Invalid);
    let first = record.addr.value();
    let last = record.last_addr().value();
    has_address && first.min(last) <= *addrs.end() && first.max(last) >= *addrs.start()
}

fn enters(timeline: &Timeline, index: usize, state: &State) -> bool {
    let is_in = |index| timeline.note(index).is_some_and(|note| note.state == state);
    is_in(index) && (index == 0 || !is_in(index - 1))
}
