//! Follows a capture for a caller that needs only the result.
//!
//! A file whose start does not name the chip is searched for an ID before it is followed, and most such files have
//! none. With nothing to print on the way, it can be followed at once, and again only if an ID does turn up.

use super::pipeline::{IdSearch, OnProgress};
use super::{Batch, Listener, Options, Pipeline, PipelineError, Session};
use crate::capture::Input;
use crate::follow::{Follower, Sniffer};
use crate::signal::Cycle;

struct Watcher<'a> {
    /// With what the start had of answers, while a further one would change the set-up.
    sniffer: Option<(Sniffer, usize)>,
    size: Option<u64>,
    progress: OnProgress<'a>,
    warnings: &'a mut Vec<String>,
}

enum Stop {
    Answered,
    Failed(PipelineError),
}

impl From<PipelineError> for Stop {
    fn from(error: PipelineError) -> Self {
        Self::Failed(error)
    }
}

impl Listener for Watcher<'_> {
    type Error = Stop;

    fn takes_commands(&self) -> bool {
        false
    }

    #[inline]
    fn cycle(&mut self, cycle: &Cycle, _: &[Follower]) {
        if let Some((sniffer, _)) = &mut self.sniffer {
            sniffer.see(cycle);
        }
    }

    fn batch(&mut self, batch: &Batch) -> Result<(), Stop> {
        self.warnings.extend_from_slice(&batch.warnings);
        (self.progress)(batch.position, self.size);
        match &self.sniffer {
            Some((sniffer, at_start)) if sniffer.progress_if_ended() > *at_start => {
                Err(Stop::Answered)
            }
            _ => Ok(()),
        }
    }
}

/// The `warnings` about the input are given even if it ends in an error.
pub fn follow_quietly(
    input: &Input,
    options: &Options,
    progress: OnProgress,
    warnings: &mut Vec<String>,
) -> Result<Session, PipelineError> {
    let mut search = IdSearch::Deferred;
    loop {
        warnings.clear();
        let pipeline = Pipeline::open_with(input, options, search, progress)?;
        let mut watcher = Watcher {
            sniffer: pipeline
                .unsearched
                .map(|at_start| (Sniffer::new(), at_start)),
            size: pipeline.size,
            progress,
            warnings,
        };
        match pipeline.follow(&mut watcher) {
            Ok(session) => return Ok(session),
            Err(Stop::Failed(error)) => return Err(error),
            Err(Stop::Answered) => search = IdSearch::First,
        }
    }
}
