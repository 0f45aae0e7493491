//! Finds out which chip it is, reading on through a file whose start does not say.

use super::family::Votes;
use super::pipeline::OnProgress;
use super::reader::Reader;
use super::survey::Survey;
use super::{Batch, Options, PipelineError};
use crate::follow::{Candidates, Sniffer};
use crate::hookup::Capture;
use crate::signal::Event;

/// What the start of a capture says of the chip. Of chips side by side, the first that answers speaks for all.
pub fn identify_head(survey: &Survey, options: &Options) -> Candidates {
    let lanes = [&survey.cycles].into_iter().chain(&survey.other_lanes);
    let each = lanes.map(|cycles| {
        let mut sniffer = Sniffer::new();
        cycles.iter().for_each(|cycle| sniffer.see(cycle));
        candidates(&sniffer, options, survey.may_be_one_lane())
    });
    each.min_by_key(|candidates| !candidates.is_conclusive())
        .unwrap_or_default()
}

/// How many answers the start has, if only a further one could change what it says of the chip.
pub fn answers_if_settled(survey: &Survey) -> Option<usize> {
    let mut sniffer = Sniffer::new();
    survey.cycles.iter().for_each(|cycle| sniffer.see(cycle));
    let is_inside_query = sniffer.progress() != sniffer.progress_if_ended();
    let knows_family = survey.votes.as_ref().is_some_and(Votes::is_settled);
    (knows_family && !is_inside_query && !survey.lanes().are_several()).then(|| sniffer.progress())
}

/// Those that the user's name may mean come before all others.
fn candidates(sniffer: &Sniffer, options: &Options, one_lane: bool) -> Candidates {
    let named = options
        .shortlist
        .iter()
        .flat_map(|shortlist| &shortlist.devices);
    let named: Vec<_> = named.map(|device| device.part.clone()).collect();
    match Candidates::new(sniffer.answers(), &named, one_lane) {
        candidates if candidates.part().is_some() => candidates,
        _ => Candidates::new(sniffer.answers(), options.catalog.parts(), one_lane),
    }
}

/// Damage is left for the real pass to report.
pub fn identify_whole(
    capture: Capture,
    survey: &mut Survey,
    options: &Options,
    progress: OnProgress,
) -> Result<Candidates, PipelineError> {
    let reader = Reader::spawn(capture.body);
    let mut front_end = survey.front_end();
    let mut sniffer = Sniffer::new();
    let one_lane = survey.may_be_one_lane();
    let candidates = |sniffer: &Sniffer| candidates(sniffer, options, one_lane);
    let mut batch = Batch::default();
    let mut events = Vec::new();
    let mut is_conclusive = false;
    while !batch.is_last && reader.advance(&mut batch).is_ok() {
        events.clear();
        front_end.decode(&batch.changes, &mut events);
        events.extend(batch.cycles.iter().copied().map(Event::Cycle));
        if let Some(crossing) = survey.crossing {
            crossing.undo(&mut events);
        }
        survey.keep_lowest_lane(&mut events);
        if let Some(votes) = &mut survey.votes {
            votes.count(&events);
        }
        let before = sniffer.progress();
        for cycle in events.iter().filter_map(Event::cycle) {
            sniffer.see(cycle);
        }
        if !progress(batch.position, capture.description.size) {
            return Err(PipelineError::Cancelled);
        }
        // One batch more after a conclusive answer, since drivers read IDs and CFI close together.
        if is_conclusive {
            break;
        }
        is_conclusive = sniffer.progress() != before && candidates(&sniffer).is_conclusive();
    }
    Ok(candidates(&sniffer))
}
