//! One diagnosis for chips side by side, from that of each.

use std::cmp::Reverse;

use super::Diagnosis;
use crate::diagnose::{Finding, Verdict, listed};
use crate::follow::Mark;
use crate::signal::Lanes;

const WORST_FIRST: [Verdict; 4] = [
    Verdict::Failed,
    Verdict::Unproven,
    Verdict::Worked,
    Verdict::Idle,
];

impl Diagnosis {
    /// `chips` are from the lowest lane up. What all of them have in common is told once.
    pub fn of_bus(lanes: Lanes, mut chips: Vec<Self>) -> Self {
        if !lanes.are_several() {
            return chips.pop().unwrap_or_default();
        }
        let rank = |lane: &usize| {
            let judgement = chips[*lane].judgement;
            (
                WORST_FIRST
                    .iter()
                    .position(|verdict| *verdict == judgement.verdict),
                Reverse(judgement.total().failed),
            )
        };
        let lane = (0..chips.len()).min_by_key(rank).unwrap_or(0);
        let mut bus = Self {
            lane,
            judgement: chips[lane].judgement,
            are_alike: chips
                .iter()
                .all(|chip| chip.verdict() == chips[lane].verdict()),
            ..Self::default()
        };
        let mut all: Vec<_> = chips
            .iter()
            .enumerate()
            .flat_map(|(lane, chip)| {
                chip.findings
                    .iter()
                    .enumerate()
                    .map(move |(at, finding)| (lane, at, finding))
            })
            .collect();
        all.sort_by_key(|(.., finding)| (finding.place.time, Reverse(finding.severity)));
        let mut moved: Vec<_> = chips
            .iter()
            .map(|chip| vec![0; chip.findings.len()])
            .collect();
        for (lane, at, finding) in all {
            moved[lane][at] = bus.take_in(lane, finding);
        }
        for finding in &mut bus.findings {
            name_lanes(finding, lanes);
        }
        for ((lane, chip), moved) in (0..).zip(&chips).zip(moved) {
            bus.owners.push(
                chip.owners
                    .concat()
                    .into_iter()
                    .map(|owner| Some(moved[owner?]))
                    .collect(),
            );
            bus.own_marks
                .extend(chip.own_marks.iter().map(|mark| Mark { lane, ..*mark }));
        }
        bus
    }

    /// Returns where it is among the findings.
    fn take_in(&mut self, lane: usize, finding: &Finding) -> usize {
        let is_same = |other: &Finding| {
            (other.rule, other.severity, other.place.cycle)
                == (finding.rule, finding.severity, finding.place.cycle)
                && !other.lanes.contains(&lane)
        };
        let at = self
            .findings
            .iter()
            .position(is_same)
            .unwrap_or(self.findings.len());
        if at == self.findings.len() {
            self.findings.push(finding.clone());
        }
        self.findings[at].lanes.push(lane);
        at
    }
}

/// The rules know one chip, so their data and the names of their lines are that chip's own.
fn name_lanes(finding: &mut Finding, lanes: Lanes) {
    let lines = listed(finding.lanes.iter().map(|lane| lanes.lane(*lane).lines()));
    let first = lanes.lane(finding.lanes[0]);
    let who = match finding.lanes.len() {
        1 => format!("Lane {}, the chip on {lines}", first.index()),
        2 if lanes.count() == 2 => "Both chips (data as on lane 0)".into(),
        count if count == lanes.count() => "All the chips (data as on lane 0)".into(),
        _ => format!("The chips on {lines} (data as on lane {})", first.index()),
    };
    let text = &mut finding.text;
    if first.index() > 0 && (text.message.contains("DQ") || text.help.contains("DQ")) {
        text.help += &format!(" This chip's DQ0 is DQ{} of the bus.", first.first_line());
    }
    text.message = format!("{who}: {}", text.message);
}
