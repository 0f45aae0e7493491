//! The ways in which an operation ends, and what it leaves in the cells.

use super::Follower;
use super::rising::must_rise;
use crate::chip::{Certainty, Completion, Fate, Operation, Phase, Work};
use crate::follow::cells::Provenance;
use crate::follow::ended::Ended;
use crate::follow::overlap::is_read_back;
use crate::follow::watch::{QUICKEST_PROGRAM, Watch};
use crate::follow::{BusyShown, Incident, Outcome, Proof, Why};
use crate::signal::{Ahead, Cycle, Time};

/// What showed an operation to be over.
#[derive(Clone, Copy)]
pub enum End<'a> {
    Read(&'a Cycle),
    /// A read of the status register, and what it says.
    Report(&'a Cycle, Why),
    /// RY/BY# rose.
    Ready(Time),
    Unseen,
}

impl<'a> End<'a> {
    fn time(self) -> Option<Time> {
        match self {
            Self::Read(read) | Self::Report(read, _) => Some(read.start),
            Self::Ready(time) => Some(time),
            Self::Unseen => None,
        }
    }

    fn read(self) -> Option<&'a Cycle> {
        match self {
            Self::Read(read) => Some(read),
            _ => None,
        }
    }
}

impl Follower {
    /// Time alone ends the loading of an operation, unless the status has just shown it open.
    #[inline(always)]
    pub(super) fn pass_time(&mut self, now: Time) {
        if let Some(running) = self.machine.running()
            && running.phase() == Phase::Loading
        {
            self.pass_time_in_loading(now - running.notes.trigger().end);
        }
    }

    fn pass_time_in_loading(&mut self, since_trigger: Time) {
        if self.setup.is_timed()
            && let Some(deadline) = self.machine.deadline()
            && since_trigger > deadline + self.setup.period
        {
            self.machine.pass_deadline();
        }
    }

    /// The chip has shown that it is no longer busy.
    pub(super) fn see_end(&mut self, end: End, ahead: Ahead) {
        let why = match end {
            End::Ready(_) => Why::ReadyRose,
            End::Report(_, why) => why,
            _ => Why::ReadShowsEnd,
        };
        let outcome = if why == Why::StatusIsStale {
            Outcome::Unknown
        } else {
            Outcome::Done
        };
        match (self.machine.phase(), end.time()) {
            (Some(Phase::Suspending), Some(time)) if !matches!(end, End::Report(..)) => {
                self.halt(time, Some(why))
            }
            (Some(phase), _) if phase.is_stuck() => drop(self.machine.remove_running()),
            _ => {
                if let Some(operation) = self.machine.end(Fate::Succeeds) {
                    self.conclude(operation, end, (outcome, why), ahead);
                }
            }
        }
    }

    /// The host sends its next command without having seen the operation end.
    pub(super) fn move_on(&mut self, write: &Cycle, ahead: Ahead) {
        let Some(running) = self.machine.running() else {
            return;
        };
        match running.phase() {
            Phase::Suspending => return self.halt(write.start, None),
            phase if phase.is_stuck() => return drop(self.machine.remove_running()),
            _ => {}
        }
        let (watch, work) = (&running.notes, running.work());
        let is_stored = |program| is_read_back(self.belief(), program, ahead) == Some(true);
        let decision = if watch.looks_idle() {
            (Outcome::Done, Why::ReadShowsEnd)
        } else if work.program().is_some_and(is_stored) {
            (Outcome::Done, Why::ReadBack)
        } else {
            (Outcome::Unknown, Why::NotWaitedFor)
        };
        let typical = work
            .rating(self.machine.part())
            .typical
            .unwrap_or(QUICKEST_PROGRAM);
        let is_early = self.setup.is_timed() && watch.elapsed(write.start) < typical;
        self.sequence.set_rushed(is_early && !watch.looks_idle());
        if let Some(operation) = self.machine.end(Fate::Succeeds) {
            self.conclude(operation, End::Unseen, decision, ahead);
            self.close_ended();
        }
    }

    /// The driver says that the running operation is over. A status register is still to tell how it went.
    pub(super) fn end_out_of_sight(&mut self, ahead: Ahead) {
        let is_at_work = matches!(self.machine.phase(), Some(Phase::Loading | Phase::Running));
        if is_at_work
            && !self.machine.family().stays_in_status()
            && let Some(operation) = self.machine.end(Fate::Succeeds)
        {
            self.conclude(
                operation,
                End::Unseen,
                (Outcome::Unknown, Why::PollsNotShown),
                ahead,
            );
            self.close_ended();
        }
    }

    /// The operation that was told to suspend halts, as was `seen` or is only assumed.
    pub(super) fn halt(&mut self, time: Time, seen: Option<Why>) {
        self.machine.halt();
        if let Some(suspend) = self
            .machine
            .suspended_mut()
            .and_then(|erase| erase.notes.halt(time, seen))
        {
            self.out.command(suspend);
        }
    }

    /// The suspended operation turns out to have been over before its suspend.
    pub(super) fn finish_suspended(&mut self) {
        if let Some(operation) = self.machine.remove_suspended() {
            self.close_ended();
            self.conclude(
                operation,
                End::Unseen,
                (Outcome::Done, Why::ReadShowsEnd),
                Ahead::NOTHING,
            );
            self.close_ended();
        }
    }

    /// The chip begins this work, so whatever could not stay suspended beneath it was over.
    #[inline]
    pub(super) fn make_way_for(&mut self, work: &Work) {
        while self.machine.suspended_in_way_of(work).is_some() {
            self.finish_suspended();
        }
    }

    fn conclude(
        &mut self,
        operation: Operation<Watch>,
        end: End,
        decision: (Outcome, Why),
        ahead: Ahead,
    ) {
        let (work, mut watch) = operation.into_parts();
        let seen = end.time();
        self.check_duration(&work, &watch);
        if let Some(suspend) = watch.take_suspend() {
            self.out
                .command(suspend.decided(Outcome::Ignored, Why::NothingToDo));
        }
        if let Some(program) = work
            .program()
            .filter(|_| self.setup.part().paging.is_some())
        {
            self.check_unloaded(program, watch.trigger());
        }
        self.errors.is_unchecked |= !matches!(end, End::Report(..));
        let (outcome, why) = match &work {
            Work::Program(program) if self.needs_bits_to_rise(program, &watch, ahead) => {
                (Outcome::Failed, Why::BitsMustRise)
            }
            _ if !matches!(end, End::Report(..)) && self.was_refused(&work, &watch, end, ahead) => {
                (Outcome::Ignored, Why::NeverRan)
            }
            _ => decision,
        };

        let (part, is_timed) = (self.setup.part(), self.setup.is_timed());
        let busy = match why {
            Why::StatusReportsSuccess => BusyShown::Normally,
            _ => watch.busy_shown(part, &work, is_timed),
        };
        let effect = self.machine.family().effect(&work);
        let certainty = match why {
            Why::StatusReportsSuccess => Certainty::Shown,
            _ => watch.certainty(part, &work, is_timed, seen),
        };
        let proof = match why {
            Why::ReadBack => Proof::ReadBack,
            Why::StatusReportsSuccess => Proof::Signs,
            Why::NotWaitedFor | Why::StatusIsStale => Proof::None,
            _ if self.is_typed_blank_check(&work, end) => Proof::ReadBack,
            _ if watch.was_busy() && certainty != Certainty::Doubted => Proof::Signs,
            _ => Proof::None,
        };
        if outcome == Outcome::Ignored
            || work.program().is_some()
                && self.pins.disturbance_since(watch.record().start).is_some()
        {
            // The chip may have latched another address or other data than the probes did.
            self.cells.apply(effect, Completion::Unknown);
        } else {
            let is_unproven =
                proof == Proof::None && !watch.is_abandoned() && outcome != Outcome::Failed;
            let provenance = Provenance { busy, is_unproven };
            self.cells
                .finish(effect, certainty, provenance, watch.trigger().into());
        }
        if work == Work::Unknown {
            self.trust.set_known(true);
        }
        let mut ended = Ended::new(work, watch, busy, seen);
        ended.decide(outcome, why);
        ended.prove(proof);
        self.open.ended = Some(ended);
    }

    /// Nobody types a blank check of a whole sector. A look at it is how people check an erase.
    fn is_typed_blank_check(&self, work: &Work, end: End) -> bool {
        let is_erased = |read: &Cycle| {
            read.data.knows(0xFF)
                && read.is_blank()
                && work.is_aimed_at(self.setup.part(), read) == Some(true)
        };
        self.setup.log.is_some() && work.erase().is_some() && end.read().is_some_and(is_erased)
    }

    /// Notes an operation that the chip visibly did not run, unless a read of its target is going to show that.
    #[inline]
    fn was_refused(&mut self, work: &Work, watch: &Watch, end: End, ahead: Ahead) -> bool {
        let seen = end.time();
        let (part, trigger) = (self.setup.part(), *watch.trigger());
        // Emulators take no time, and their logs have no edges.
        let has_true_times = self.setup.is_timed() && self.setup.probed.is_some();
        let is_brief =
            has_true_times && watch.certainty(part, work, true, seen) == Certainty::Doubted;
        let is_silent =
            self.pins.does_ready_follow() && !watch.was_busy() && trigger.ready == Some(true);
        let has_zeros = work.program().is_none_or(|program| {
            program
                .cells()
                .any(|(_, data)| !data.could_be(u32::MAX, u32::MAX))
        });
        if !is_brief && !is_silent || !has_zeros || matches!(work, Work::Setting(..)) {
            return false;
        }
        let is_at_target = |read: &&Cycle| work.is_aimed_at(part, read) == Some(true);
        let later = work
            .target()
            .and_then(|addr| self.belief().sure_read_back(addr, ahead));
        let read_back = later.or(end.read().filter(is_at_target).map(|read| read.data));
        let is_as_asked = read_back.map(|data| data.differences(work.awaited()) == 0);
        let work = work.clone();
        let incident = match seen {
            _ if is_as_asked == Some(false) => return false,
            Some(end) if is_brief && is_as_asked.is_none() => Incident::TurnedAway {
                work,
                trigger,
                took: watch.elapsed(end),
            },
            _ if is_silent => Incident::NeverBusy { work, trigger },
            _ => return false,
        };
        self.note_unless_disturbed(watch.record().start, &trigger, incident);
        true
    }

    #[inline]
    fn check_duration(&mut self, work: &Work, watch: &Watch) {
        let part = self.setup.part();
        // A page write begins only when the wait for a further byte is over.
        let lead = part.paging.map_or(Time::ZERO, |paging| paging.load_time);
        if let (Some(busy), Some(max)) = (watch.busy_for(), work.rating(part).max)
            && busy > lead + max
            && self.setup.is_timed()
        {
            self.note(
                watch.trigger(),
                Incident::Overran {
                    work: work.clone(),
                    busy,
                },
            );
        }
    }

    /// A status read reports that the running operation has failed.
    pub(super) fn fail(&mut self, read: &Cycle, ahead: Ahead) {
        let Some(running) = self.machine.running() else {
            return;
        };
        let (work, watch) = (running.work().clone(), running.notes.clone());
        self.machine.end(Fate::Fails);
        let after = watch.elapsed(read.start);
        match work
            .program()
            .and_then(|program| self.zeros_in_the_way(program, &watch, ahead))
        {
            Some(held) => self.note_rising(
                watch.record().start,
                watch.trigger(),
                must_rise(held, work.awaited()),
                held,
            ),
            None => {
                let failed = Incident::Failed {
                    read: *read,
                    work: work.clone(),
                    after,
                    was_possible: self.setup.addresses_exact
                        && work
                            .program()
                            .is_some_and(|program| watch.old().knows(program.data.known())),
                };
                self.note_unless_disturbed(watch.record().start, read, failed);
            }
        }
        self.cells
            .apply(self.machine.family().effect(&work), Completion::Cut);
        if work != Work::Unknown {
            let mut record = watch
                .into_record()
                .decided(Outcome::Failed, Why::StatusReportsFailure);
            record.describe(&work);
            record.took = after;
            record.cite(read.index);
            self.out.command(record);
        }
    }

    /// The status reports that the load of the running buffer program was aborted.
    pub(super) fn see_abort(&mut self, read: &Cycle) {
        let Some(running) = self.machine.running() else {
            return;
        };
        let (work, watch) = (running.work().clone(), running.notes.clone());
        self.machine.set_phase(Phase::Aborted);
        if let Work::Program(program) = &work {
            let incident = Incident::AbortShown {
                read: *read,
                program: program.clone(),
            };
            self.note_unless_disturbed(watch.record().start, read, incident);
        }
        let mut record = watch
            .into_record()
            .decided(Outcome::Failed, Why::LoadAborted);
        record.describe(&work);
        record.cite(read.index);
        self.out.command(record);
    }

    /// Lets go of operations whose ends will not be seen. Nothing has come from the host until `end`.
    pub(super) fn abandon_operations(&mut self, end: Option<Time>) {
        let why = end.map_or(Why::CutOff, |end| self.check_silence(end));
        for operation in self.machine.restart() {
            if !operation.phase().is_stuck() {
                let (work, watch) = (operation.work(), &operation.notes);
                self.check_duration(work, watch);
                let is_due = end.is_some_and(|end| watch.elapsed(end) > QUICKEST_PROGRAM);
                if is_due && self.was_refused(work, watch, End::Unseen, Ahead::NOTHING) {
                    self.drop_operation(operation, Outcome::Ignored, Why::NeverRan, None);
                } else {
                    self.drop_operation(operation, Outcome::Unknown, why, None);
                }
            }
        }
    }

    /// Lists an operation that did not run to a visible end. It is `Interrupted` if it is known not to have.
    pub(super) fn drop_operation(
        &mut self,
        operation: Operation<Watch>,
        outcome: Outcome,
        why: Why,
        end: Option<Time>,
    ) {
        let (work, mut watch) = operation.into_parts();
        let completion = match outcome {
            Outcome::Interrupted => Completion::Cut,
            // The host is not waiting for it, so it is like any program that goes unpolled.
            Outcome::Unknown
                if why == Why::CutOff
                    && work.program().is_some()
                    && self.errors.is_unchecked
                    && self.machine.family().stays_in_status()
                    && watch.last_poll().is_none() =>
            {
                Completion::Finished(Certainty::Assumed, 0)
            }
            _ => Completion::Unknown,
        };
        self.cells
            .apply(self.machine.family().effect(&work), completion);
        let suspend = watch.take_suspend();
        let mut record = watch.into_record();
        record.describe(&work);
        for mut record in suspend.into_iter().chain([record]) {
            record.end = end.unwrap_or(record.end);
            self.out.command(record.decided(outcome, why));
        }
    }
}
