//! Reads of a status register, which says outright how an operation stands.

use super::Follower;
use super::operations::End;
use crate::chip::status_register::{ERASE_SUSPENDED, ERRORS, PROGRAM_SUSPENDED, READY};
use crate::chip::{Completion, Fate, Kind, Mode, Phase, Report, Sign, Trouble, Work};
use crate::follow::incident::IncidentKey;
use crate::follow::{Incident, Outcome, Role, Why};
use crate::signal::{Ahead, Cycle};

/// What is known of the register's error bits, besides those in the model.
#[derive(Clone, Debug, Default)]
pub struct ErrorBits {
    /// They have been read or cleared, so any that appear are new.
    pub are_known: bool,
    /// An operation has run since they were last read.
    pub is_unchecked: bool,
    /// The incident of an erase that was broken off since then.
    pub broken_off: Option<IncidentKey>,
}

impl Follower {
    /// None if the read turns out to be of the array.
    pub(super) fn read_register(&mut self, read: &Cycle, ahead: Ahead) -> Option<Role> {
        let report = Report::of(read);
        if self.machine.running().is_some() {
            self.poll_register(report, read, ahead)?;
        } else if let Some(command) = self.machine.register().begun() {
            // The buffer is not free, so the host will ask again.
            if report == Report::Busy
                && command.cells_slot().is_some()
                && self.machine.register().pending().len() == 1
                && self.is_asked_again(ahead)
            {
                self.machine.drop_sequence();
            }
            return Some(Role::Status);
        } else {
            self.read_idle_register(report, read)?;
        }
        self.machine.see_register_read(report);
        self.errors.are_known |= matches!(report, Report::Ready(_));
        Some(if report == Report::Unclear {
            Role::Unclear
        } else {
            Role::Status
        })
    }

    fn is_asked_again(&self, ahead: Ahead) -> bool {
        ahead
            .all_writes()
            .next()
            .is_some_and(|write| self.machine.table().buffered.may_begin_with(write))
    }

    /// Whether a read that the model takes for the array's may be status after all.
    pub(super) fn may_be_register(&self, read: &Cycle) -> bool {
        self.trust.is_register_in_doubt() && read.data.value() == self.quiet_status()
    }

    /// What the register holds while nothing runs.
    fn quiet_status(&self) -> u32 {
        READY | u32::from(self.machine.mode().latches) & 0x7E
    }

    fn show_array(&mut self) {
        self.machine.set_mode(Mode {
            latches: self.machine.mode().latches,
            ..Mode::READ
        });
    }

    /// The error bits that the register did not have before.
    fn has_new_errors(&self, bits: u32) -> bool {
        bits & ERRORS & !u32::from(self.machine.mode().latches) != 0
    }

    fn read_idle_register(&mut self, report: Report, read: &Cycle) -> Option<()> {
        let is_in_doubt = self.trust.is_register_in_doubt() || report == Report::Impossible;
        if is_in_doubt && !read.data.could_be(self.quiet_status(), 0xFF) {
            self.show_array();
            return None;
        }
        if let Report::Ready(bits) = report
            && let Some(trouble) = self.machine.family().trouble(bits)
        {
            match self.errors.broken_off.take() {
                Some(cause) if trouble == Trouble::BadSequence => self.out.consequence(cause),
                _ if self.errors.is_unchecked && self.has_new_errors(bits) => {
                    self.note(
                        read,
                        Incident::Reported {
                            trouble,
                            read: *read,
                            work: None,
                            is_locked_down: false,
                        },
                    );
                }
                _ => {}
            }
        }
        self.errors.is_unchecked = false;
        self.watch_for_fetches(read, true);
        if self.open.ended.is_none() {
            self.open.reads.add(read, true, &mut self.out);
        }
        Some(())
    }

    fn poll_register(&mut self, report: Report, read: &Cycle, ahead: Ahead) -> Option<()> {
        let running = self.machine.running_mut()?;
        let own_suspend = if running.work().program().is_some() {
            PROGRAM_SUSPENDED
        } else {
            ERASE_SUSPENDED
        };
        let is_old_data = running.work().target() == Some(read.addr)
            && running.notes.old() == read.data
            && !self.setup.family().looks_like_status(read.data);
        match report {
            _ if running.phase().is_stuck() => {}
            _ if report == Report::Impossible
                || is_old_data && self.setup.addresses_exact && !running.notes.was_busy() =>
            {
                return self.see_no_status(read);
            }
            Report::Busy => {
                running.notes.see_poll(read, Sign::BUSY, false);
                self.watch_for_fetches(read, true);
            }
            Report::Ready(bits)
                if bits & own_suspend != 0 && running.phase() == Phase::Suspending =>
            {
                running.notes.see_busy(read.start);
                self.halt(read.start, Some(Why::ReadShowsEnd));
            }
            // A resume takes a moment.
            Report::Ready(bits) if bits & own_suspend != 0 && running.notes.was_suspended() => {
                running.notes.see_poll(read, Sign::Unclear, false)
            }
            Report::Ready(bits) => self.see_report(bits, read, ahead),
            Report::Unclear | Report::Impossible => {
                running.notes.see_poll(read, Sign::Unclear, false)
            }
        }
        Some(())
    }

    fn see_no_status(&mut self, read: &Cycle) -> Option<()> {
        let operation = self.machine.remove_running()?;
        let (since, work) = (operation.notes.record().start, operation.work().clone());
        if work.target().is_some() {
            let cause = self.note_unless_disturbed(
                since,
                operation.notes.trigger(),
                Incident::NoStatus {
                    read: *read,
                    work: work.clone(),
                },
            );
            if let Some(erase) = work.erase() {
                self.cells.excuse(work.target(), erase.width, cause);
            }
        }
        self.drop_operation(operation, Outcome::Ignored, Why::NeverRan, None);
        self.show_array();
        self.trust.set_known(false);
        None
    }

    /// The running operation is over, with these bits.
    fn see_report(&mut self, bits: u32, read: &Cycle, ahead: Ahead) {
        self.errors.is_unchecked = false;
        let Some(running) = self.machine.running_mut() else {
            return;
        };
        running.notes.see_report(read);
        let (work, trigger) = (running.work().clone(), *running.notes.trigger());
        // A blank check that finds data has done its job.
        let is_check = running.notes.record().kind == Kind::BlankCheck;
        let Some(trouble) = self.machine.family().trouble(bits).filter(|_| !is_check) else {
            if work.target().is_some() {
                self.cells.see_protection(&trigger, false);
            }
            return self.see_end(End::Report(read, Why::StatusReportsSuccess), ahead);
        };
        if self.has_new_errors(bits) && !self.was_done_all_the_same(&work, ahead) {
            return self.see_trouble(trouble, read);
        }
        self.note(read, Incident::StaleStatus { read: *read, work });
        self.see_end(End::Report(read, Why::StatusIsStale), ahead);
    }

    /// Error bits may be older than the capture. Then the cell changes as asked.
    fn was_done_all_the_same(&self, work: &Work, ahead: Ahead) -> bool {
        let old = self
            .machine
            .running()
            .map(|running| running.notes.old())
            .unwrap_or_default();
        let Some(program) = work.program().filter(|program| {
            !program.is_buffered
                && !program.data.could_be(u32::MAX, u32::MAX)
                && old != program.data
        }) else {
            return false;
        };
        !self.errors.are_known
            && self
                .belief()
                .sure_read_back(program.addr, ahead)
                .is_some_and(|data| data.differences(program.data) == 0)
    }

    fn see_trouble(&mut self, trouble: Trouble, read: &Cycle) {
        let Some(running) = self.machine.running() else {
            return;
        };
        let (work, watch) = (running.work().clone(), running.notes.clone());
        self.machine.end(match trouble {
            Trouble::Locked => Fate::Refused,
            Trouble::LowVpp => Fate::Starved,
            _ => Fate::Fails,
        });
        let trigger = watch.trigger();
        let sector = self.setup.part().sector_of(trigger.addr, trigger.width);
        let is_locked_down =
            sector.is_some_and(|sector| self.memory().sector(sector.index).is_locked_down);
        let incident = Incident::Reported {
            trouble,
            read: *read,
            work: Some(work.clone()),
            is_locked_down,
        };
        let cause = self.note_unless_disturbed(watch.record().start, read, incident);
        if let Some(erase) = work.erase() {
            self.cells.excuse(work.target(), erase.width, cause);
        }
        if trouble == Trouble::Cells {
            self.cells
                .apply(self.machine.family().effect(&work), Completion::Cut);
        }
        let mut record = watch
            .into_record()
            .decided(Outcome::Failed, Why::StatusReportsFailure);
        record.describe(&work);
        self.out.command(record);
    }

    /// Ends an operation for which RY/BY# has risen, since the host goes on without reading the register.
    pub(super) fn end_unreported(&mut self, ahead: Ahead) {
        if let Some(time) = self
            .machine
            .running()
            .and_then(|running| running.notes.ready_at())
        {
            self.see_end(End::Ready(time), ahead);
            self.close_ended();
        }
    }
}
