//! Prints the commands or cycles of live input as they come.
//!
//! A session decides an event only when many more have come. So at each pause a copy of it is finished, and what that
//! finds is printed ahead. The session itself is not hurried, so its verdict does not depend on the pauses.

use std::collections::BTreeMap;
use std::io::{self, Write};

use super::captures::{Listing, print_cycle};
use super::exit::Failure;
use super::streams::warn;
use crate::capture::Pause;
use crate::chip::Kind;
use crate::follow::{Follower, Outcome, Record, Why};
use crate::report::{self, Format, Report, Style};
use crate::session::{Batch, Feed, Pipeline, Session};
use crate::signal::{Cycle, Event, Time};

/// What has been printed, so that nothing is printed twice.
pub struct Printed {
    listing: Listing,
    first_cycle: Option<Cycle>,
    cycles: u64,
    /// The commands that were printed ahead, by their start.
    ahead: BTreeMap<Time, Record>,
    /// The start of the latest command that a session has finished with, and how many have begun just then.
    settled: Option<(Time, usize)>,
    /// The same for the present session, which may be going over old ground.
    reached: Option<(Time, usize)>,
    written: io::Result<()>,
}

/// Follows the input to its end.
pub fn follow(
    mut pipeline: Pipeline,
    listing: Listing,
    format: Format,
    style: Style,
    out: &mut dyn Write,
) -> Result<(Session, Printed), Failure> {
    let mut printed = Printed {
        listing,
        first_cycle: None,
        cycles: 0,
        ahead: BTreeMap::new(),
        settled: None,
        reached: None,
        written: Ok(()),
    };
    let mut first = pipeline.next_batch()?.cloned().unwrap_or_default();
    // One turn for each set-up.
    loop {
        let (setup, mut session) = (pipeline.setup.clone(), pipeline.session());
        let mut report = report::open(format, style, &setup, out);
        printed.hand_over(report.as_mut());
        printed.take(&mut session, &first, report.as_mut())?;
        loop {
            match pipeline.next_batch()? {
                Some(batch) if batch.restarts => break first = batch.clone(),
                Some(batch) => printed.take(&mut session, batch, report.as_mut())?,
                None => {
                    report.flush()?;
                    return Ok((session, printed));
                }
            }
        }
        report.flush()?;
    }
}

impl Printed {
    /// Lets a new report go on from what is there.
    pub fn hand_over(&mut self, report: &mut dyn Report) {
        self.reached = None;
        if self.cycles > 0 || self.settled.is_some() || !self.ahead.is_empty() {
            report.carry_on(self.first_cycle.as_ref());
        }
    }

    fn take(
        &mut self,
        session: &mut Session,
        batch: &Batch,
        report: &mut dyn Report,
    ) -> io::Result<()> {
        batch.warnings.iter().for_each(|warning| warn(warning));
        session.push(batch.feed(), |event, followers| {
            self.event(event, followers, report)
        });
        if batch.is_last {
            session.finish(|event, followers| self.event(event, followers, report));
        }
        session
            .take_commands()
            .try_for_each(|record| self.settle(record, report))?;
        session.take_marks().for_each(drop);
        if let Some(pause) = batch.pause {
            self.look_ahead(session.clone(), batch, pause, report)?;
            report.flush()?;
        }
        std::mem::replace(&mut self.written, Ok(()))
    }

    fn look_ahead(
        &mut self,
        mut copy: Session,
        batch: &Batch,
        pause: Pause,
        report: &mut dyn Report,
    ) -> io::Result<()> {
        // Only silence makes it likely that the last instant is whole.
        let unfinished = batch.unfinished.filter(|_| pause == Pause::Quiet);
        copy.push(Feed::Pins(unfinished.as_slice()), |event, followers| {
            self.event(event, followers, report)
        });
        copy.finish(|event, followers| self.event(event, followers, report));
        let mut records: Vec<_> = copy.take_commands().collect();
        records.pop_if(|last| last.why == Why::CutOff && last.kind == Kind::Invalid);
        if pause == Pause::Brief {
            records.pop();
        }
        for record in records {
            let is_new = self.settled.is_none_or(|(start, _)| start < record.start)
                && !self.ahead.contains_key(&record.start);
            if is_new && self.listing == Listing::Commands {
                self.ahead.insert(record.start, record.clone());
                report.command(record)?;
            }
        }
        Ok(())
    }

    /// A command that was printed ahead is printed again only if that line no longer stands.
    fn settle(&mut self, record: Record, report: &mut dyn Report) -> io::Result<()> {
        let as_early = self.reached.filter(|(start, _)| *start == record.start);
        self.reached = Some((record.start, as_early.map_or(0, |(_, count)| count) + 1));
        if self.listing != Listing::Commands || self.reached <= self.settled {
            return Ok(());
        }
        self.settled = self.reached;
        self.ahead = self.ahead.split_off(&record.start);
        let as_printed = self.ahead.remove(&record.start);
        if as_printed.is_some_and(|printed| stands(&printed, &record)) {
            Ok(())
        } else {
            report.command(record)
        }
    }

    fn event(&mut self, event: &Event, followers: &[Follower], report: &mut dyn Report) {
        if let (Event::Cycle(cycle), Listing::Cycles, Ok(())) = (event, self.listing, &self.written)
            && cycle.index >= self.cycles
        {
            self.cycles = cycle.index + 1;
            self.first_cycle.get_or_insert(*cycle);
            self.written = print_cycle(report, cycle, followers);
        }
    }
}

/// Whether what was printed of a command is still true, now that it is known for certain.
fn stands(printed: &Record, known: &Record) -> bool {
    let is_same = (printed.kind, printed.addr) == (known.kind, known.addr);
    let is_as_long =
        known.kind == Kind::Read || (printed.data, &printed.detail) == (known.data, &known.detail);
    let has_only_ended = (printed.outcome, known.outcome) == (Outcome::Unknown, Outcome::Done);
    is_same && is_as_long && (printed.outcome == known.outcome || has_only_ended)
}
