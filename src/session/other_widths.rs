//! Follows a console log once more for each bus width that it leaves open.

use super::start::{Start, survey_head};
use super::{Batch, Options, Session, identify::identify_head};
use crate::diagnose::Severity;
use crate::follow::OtherCause;
use crate::hookup::{self, Description};
use crate::signal::BusWidth;

/// A longer log is followed at one width only.
const MOST_ACCESSES: usize = 1 << 14;

/// The first error at each of those widths that has one.
pub fn other_causes(description: &Description, options: &Options) -> Vec<OtherCause> {
    let short = description
        .log
        .iter()
        .filter(|view| view.log.accesses.len() <= MOST_ACCESSES);
    let widths = short.flat_map(|view| &view.other_widths);
    widths
        .filter_map(|width| cause_at(*width, description, options))
        .collect()
}

/// None also if the part has no such width.
fn cause_at(width: BusWidth, description: &Description, options: &Options) -> Option<OtherCause> {
    let mut options = options.clone();
    options.read.width = Some(width);
    let log = description.log.as_ref()?.log.clone();
    let capture = hookup::of_log(description.clone(), log, &options.read, Vec::new()).ok()?;
    let (mut head, mut body) = (Batch::default(), capture.body);
    while !head.is_last {
        head.fill(&mut body, usize::MAX).ok()?;
    }
    let survey = survey_head(&capture.description, false, &head, &options).ok()?;
    let candidates = identify_head(&survey, &options);
    let start = Start::new(survey.into_setup(&options, &candidates), &options).ok()?;
    let mut session = Session::new(start.setup, &start.memories);
    session.push(head.feed(), |_, _| {});
    session.finish(|_, _| {});
    let diagnosis = session.diagnose();
    let mut findings = diagnosis.findings().iter();
    let error = findings.find(|finding| finding.severity == Severity::Error)?;
    Some(OtherCause {
        width,
        rule: error.rule.name,
        words: format!("{} {}", error.text.message, error.text.help),
    })
}
