//! What a rule has to say about a capture.

use strum::IntoStaticStr;

use super::rules::Rule;
use crate::follow::Place;
use crate::signal::{Bits, Cycle};

/// How many writes of a sequence are shown.
const WRITES_SHOWN: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, IntoStaticStr)]
#[strum(serialize_all = "lowercase")]
pub enum Severity {
    Note,
    Warning,
    Error,
}

impl Severity {
    pub fn name(self) -> &'static str {
        self.into()
    }
}

#[derive(Clone, Debug)]
pub struct Finding {
    pub rule: &'static Rule,
    pub severity: Severity,
    /// Where it first happened.
    pub place: Place,
    pub count: u64,
    pub text: Draft,
    /// The first few addresses that it and its repeats affect.
    pub addresses: Vec<Bits>,
    /// With chips side by side, those that it is about.
    pub lanes: Vec<usize>,
}

impl Finding {
    /// The indices of the cycles that show it, in order. With none to show, that of its place.
    pub fn evidence(&self) -> Vec<u64> {
        let shown = self.text.evidence.iter().map(|exhibit| exhibit.cycle.index);
        let mut cycles: Vec<_> = shown.chain(self.text.cited.iter().copied()).collect();
        if cycles.is_empty() {
            cycles.push(self.place.cycle);
        }
        cycles.sort_unstable();
        cycles.dedup();
        cycles
    }
}

/// The words of a finding.
#[derive(Clone, Debug, Default)]
pub struct Draft {
    pub message: String,
    pub help: String,
    pub evidence: Vec<Exhibit>,
    /// The indices of further cycles that bear on it.
    pub cited: Vec<u64>,
}

/// A cycle that shows a finding, and what is wrong with it, if anything.
#[derive(Clone, Debug)]
pub struct Exhibit {
    pub cycle: Cycle,
    pub remark: String,
}

impl Draft {
    pub fn new(message: impl Into<String>, help: impl Into<String>) -> Self {
        Self {
            message: message.into(),
            help: help.into(),
            ..Self::default()
        }
    }

    pub fn citing(mut self, cycles: impl IntoIterator<Item = u64>) -> Self {
        self.cited.extend(cycles);
        self
    }

    pub fn showing(mut self, cycle: &Cycle, remark: impl Into<String>) -> Self {
        self.evidence.push(Exhibit {
            cycle: *cycle,
            remark: remark.into(),
        });
        self
    }

    /// Shows the first of some cycles, each with what `remark` says about it, given its position.
    pub fn showing_each(
        mut self,
        cycles: &[Cycle],
        remark: impl Fn(usize, &Cycle) -> Option<String>,
    ) -> Self {
        for (n, cycle) in cycles.iter().enumerate().take(WRITES_SHOWN) {
            self = self.showing(cycle, remark(n, cycle).unwrap_or_default());
        }
        self
    }

    pub fn showing_all(self, cycles: &[Cycle]) -> Self {
        self.showing_each(cycles, |_, _| None)
    }
}
