//! Judges a task from the chip's state and the bus, so that any correct way passes.

use serde::Deserialize;

use super::error::GoalError;
use super::observation::Observation;
use crate::chip::{Contents, Phase, ResetLevel, State, StateGroup};
use crate::diagnose::{Finding, Severity};
use crate::files::{printable, suggestion};
use crate::signal::Width;
use crate::sim::{Bench, Step};
use crate::timeline::{Direction, Lab, Search, Timeline};

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct GoalTable {
    state: Option<String>,
    holds: Vec<(u32, u32)>,
    erased: Vec<usize>,
    undefined: Vec<usize>,
    protected: Vec<usize>,
    saw: Vec<String>,
    also: Vec<String>,
    allow: Vec<String>,
    slips: Vec<(String, String)>,
    ready: Option<bool>,
    vid: Option<bool>,
    most_writes: Option<usize>,
    by_hand: bool,
    width: Option<u32>,
}

#[derive(Clone, Debug)]
pub struct Goal {
    state: Option<&'static State>,
    /// Addresses and their data, at `width`.
    holds: Vec<(u32, u32)>,
    width: Width,
    wants_width: bool,
    sectors: Vec<(usize, Contents)>,
    protected: Vec<usize>,
    /// Each at or after the cycle of the one before.
    saw: Vec<Observation>,
    /// In any order.
    also: Vec<Observation>,
    /// Likely mistakes that break no rule, each with what to say to it.
    slips: Vec<(Observation, String)>,
    ready: Option<bool>,
    vid: Option<bool>,
    /// The rules that the task may, or must, break.
    allowed: Vec<&'static str>,
    /// No statement may send several cycles at once.
    by_hand: bool,
    most_writes: Option<usize>,
}

/// How far the simulation had come when a step start.
#[derive(Clone, Copy, Debug, Default)]
pub struct StepStart {
    cycles: usize,
    steps: usize,
    marks: usize,
    phase: Option<Phase>,
    had_work: bool,
}

impl StepStart {
    pub fn now(lab: &Lab, timeline: &Timeline) -> Self {
        Self {
            cycles: timeline.len(),
            steps: lab.steps().len(),
            marks: timeline.marks.len(),
            phase: lab.live().flash.machine().phase(),
            had_work: has_work(lab.live()),
        }
    }

    pub fn has_new_steps(&self, lab: &Lab) -> bool {
        self.steps < lab.steps().len()
    }
}

fn has_work(bench: &Bench) -> bool {
    let machine = &bench.flash.machine();
    machine.running().is_some() || machine.suspended().is_some()
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Assessment {
    /// With what is still missing.
    NotYet(String),
    Passed,
    Wrong(LearnerMistake),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct LearnerMistake {
    pub why: String,
    /// Tells a mistake that is made again from the same one still standing.
    count: usize,
    /// What is left to do, if the step can still be passed.
    pub missing: Option<String>,
}

impl LearnerMistake {
    pub fn is_same(&self, other: &Self) -> bool {
        self.why == other.why && self.count == other.count
    }
}

/// The first part of a goal that is not met.
struct Gap {
    words: String,
    /// It can only come of an operation that is under way.
    needs_work: bool,
}

impl GoalTable {
    pub fn compile(&self, bench: &Bench) -> Result<Goal, GoalError> {
        let width = match self.width {
            Some(bits) => Width::from_bits(bits).ok_or(GoalError::Width)?,
            None => bench.width,
        };
        let observation = |text: &String| Observation::parse(text, bench, width);
        let queries =
            |texts: &[String]| texts.iter().map(observation).collect::<Result<Vec<_>, _>>();
        let slip = |(text, why): &(String, String)| {
            observation(text).map(|observation| (observation, printable(why)))
        };
        let state = |name: &str| {
            State::named(name).ok_or_else(|| GoalError::UnknownState {
                name: name.into(),
                suggestion: suggestion(name, State::all().map(|state| state.name)),
            })
        };
        let saw = queries(&self.saw)?;
        let allow = queries(&self.allow)?;
        let rule = |observation: &Observation| {
            if let Search::Finding(rule, _) = observation.query {
                rule
            } else {
                None
            }
        };
        let with = |sectors: &[usize], contents| {
            sectors
                .iter()
                .map(|sector| (*sector, contents))
                .collect::<Vec<_>>()
        };
        Ok(Goal {
            state: self.state.as_deref().map(state).transpose()?,
            holds: self.holds.clone(),
            width,
            wants_width: self.width.is_some(),
            sectors: [
                with(&self.erased, Contents::Erased),
                with(&self.undefined, Contents::Undefined),
            ]
            .concat(),
            protected: self.protected.clone(),
            allowed: saw.iter().chain(&allow).filter_map(rule).collect(),
            saw,
            also: queries(&self.also)?,
            slips: self.slips.iter().map(slip).collect::<Result<_, _>>()?,
            ready: self.ready,
            vid: self.vid,
            most_writes: self.most_writes,
            by_hand: self.by_hand,
        })
    }
}

impl Goal {
    pub fn judge(&self, lab: &Lab, timeline: &Timeline, start: StepStart) -> Assessment {
        let bench = lab.live();
        let cycles = start.cycles.min(timeline.len())..timeline.len();
        let steps = || {
            lab.steps()
                .iter()
                .skip(start.steps)
                .map(|entry| &entry.step)
        };
        let final_mistake = |why: String| {
            Assessment::Wrong(LearnerMistake {
                why,
                count: 0,
                missing: None,
            })
        };
        if steps().any(|step| {
            matches!(
                step,
                Step::Preset { .. } | Step::Load(_) | Step::Protect { .. }
            )
        }) {
            return final_mistake(
                "That changes the chip behind the bus's back. Use bus cycles.".into(),
            );
        }
        if self.by_hand
            && lab
                .steps()
                .iter()
                .skip(start.steps)
                .any(|entry| entry.is_of_a_batch())
        {
            return final_mistake(
                "That sends a whole command at once. Here, send each write yourself.".into(),
            );
        }
        let marks = timeline.marks.iter().skip(start.marks);
        let unwanted: Vec<&Finding> = marks
            .filter_map(|mark| timeline.finding(mark))
            .filter(|finding| !self.allowed.contains(&finding.rule.name))
            .collect();
        if let Some(error) = unwanted
            .iter()
            .find(|finding| finding.severity == Severity::Error)
        {
            return final_mistake(error.text.message.clone());
        }
        let writes = steps()
            .filter(|step| matches!(step, Step::Write { .. }))
            .count();
        if let Some(most) = self.most_writes.filter(|most| writes > *most) {
            return final_mistake(format!(
                "That makes {writes} writes, and it can be done in {most}."
            ));
        }
        let Some(gap) = self.gap(bench, timeline, cycles.clone()) else {
            return Assessment::Passed;
        };
        let state = bench.flash.machine().state();
        if gap.needs_work && start.had_work && !has_work(bench) {
            return final_mistake(format!(
                "The operation is over, so it is too late for {}.",
                gap.words
            ));
        }
        if self
            .state
            .is_some_and(|wanted| wanted.group == StateGroup::Working && wanted != state)
            && start.phase == Some(Phase::Loading)
            && bench.flash.machine().phase() == Some(Phase::Running)
        {
            return final_mistake("The erase window has closed.".into());
        }
        let slipped = self.slips.iter().filter_map(|(observation, why)| {
            Some((
                observation
                    .query
                    .find(timeline, cycles.clone(), Direction::Backward)?,
                why.clone(),
            ))
        });
        let found = unwanted
            .last()
            .map(|finding| (unwanted.len(), finding.text.message.clone()));
        match found.or(slipped.max()) {
            Some((count, why)) => Assessment::Wrong(LearnerMistake {
                why,
                count,
                missing: Some(gap.words),
            }),
            None => Assessment::NotYet(gap.words),
        }
    }

    fn gap(
        &self,
        bench: &Bench,
        timeline: &Timeline,
        cycles: std::ops::Range<usize>,
    ) -> Option<Gap> {
        let chip = bench.flash.snapshot();
        let part = bench.part();
        let gap = |words: String, needs_work: bool| Some(Gap { words, needs_work });
        if self.wants_width && bench.width != self.width {
            return gap(format!("a bus of {} bits", self.width.bits()), false);
        }
        let mut from = cycles.start;
        let mut last = "";
        for Observation {
            query,
            words,
            is_status,
        } in &self.saw
        {
            let Some(found) = query.find(timeline, from..cycles.end, Direction::Forward) else {
                let missing = match words.strip_prefix("a ") {
                    Some(rest) if words == last => format!("another {rest}"),
                    _ => words.clone(),
                };
                return gap(missing, *is_status);
            };
            // One cycle cannot stand for two patterns, but a command may share its cycle with the state it leads to.
            from = if matches!(query, Search::Cycles(_)) {
                found + 1
            } else {
                found
            };
            last = words;
        }
        let is_unseen = |observation: &&Observation| {
            observation
                .query
                .find(timeline, cycles.clone(), Direction::Forward)
                .is_none()
        };
        if let Some(observation) = self.also.iter().find(is_unseen) {
            return gap(observation.words.clone(), observation.is_status);
        }
        let held = |addr: u32| {
            bench
                .flash
                .contents(part.offset(addr, self.width), self.width)
        };
        if let Some((addr, data)) = self.holds.iter().find(|(addr, data)| held(*addr) != *data) {
            let digits = self.width.bits() as usize / 4;
            return gap(format!("{data:0digits$X} stored at {addr:X}"), false);
        }
        let differs = |(sector, contents): &&(usize, Contents)| {
            chip.memory.sector(*sector).contents != *contents
        };
        match self.sectors.iter().find(differs) {
            Some((sector, Contents::Erased)) => {
                return gap(format!("a finished erase of SA{sector}"), false);
            }
            Some((sector, _)) => return gap(format!("an operation in SA{sector} cut short"), true),
            None => {}
        }
        if let Some(sector) = self
            .protected
            .iter()
            .find(|sector| !chip.memory.is_protected(**sector))
        {
            return gap(format!("protection for SA{sector}"), false);
        }
        if let Some(state) = self.state.filter(|state| *state != chip.machine.state()) {
            let needs_work = matches!(
                state.group,
                StateGroup::Working | StateGroup::Suspended | StateGroup::Stuck
            );
            return gap(format!("the state {}", state.title), needs_work);
        }
        if let Some(vid) = self
            .vid
            .filter(|vid| *vid != (chip.machine.reset_level() == ResetLevel::Vid))
        {
            let words = if vid {
                "RESET# at VID"
            } else {
                "RESET# back from VID"
            };
            return gap(words.into(), false);
        }
        match self.ready {
            Some(true) if !bench.flash.is_ready() => {
                gap("a chip that is ready again".into(), false)
            }
            Some(false) if bench.flash.is_ready() => gap("a busy chip".into(), false),
            _ => None,
        }
    }
}
