//! Reads: status while the chip is busy, codes in a query mode, and otherwise what the cells hold.

use tracing::trace;

use super::Follower;
use super::operations::End;
use crate::chip::{Alarm, Codes, Kind, Mode, Phase, Poll, Sign, Work};
use crate::follow::ended::{Ended, PollHabit};
use crate::follow::query::{Query, QueryRead};
use crate::follow::watch::{Watch, longest_time};
use crate::follow::{Detail, Incident, Place, Record, Role};
use crate::signal::{Ahead, Cycle, Strobe};

/// This many reads between the writes of a sequence still count as part of it.
const READS_WITHIN_SEQUENCE: u64 = 64;

impl Follower {
    pub(super) fn on_read(&mut self, read: &Cycle, ahead: Ahead) -> Role {
        if let Some(running) = self.machine.running_mut()
            && running.phase() == Phase::Running
            && running.notes.take_routine_poll(read, ahead)
        {
            return Role::Status;
        }
        self.open.ignored.see_read(&mut self.out);
        if self.machine.shows_register()
            && let Some(role) = self.read_register(read, ahead)
        {
            return role;
        }
        if self.may_be_register(read) && self.machine.mode().state.codes().is_none() {
            self.open.reads.add(read, false, &mut self.out);
            return Role::Unclear;
        }
        if self.machine.running().is_none() && self.shows_unseen_operation(read, ahead) {
            self.start_unseen_operation(read);
        }
        self.check_resumed(read, ahead);
        if self.take_plain_poll(read, ahead) {
            return Role::Status;
        }
        if self.machine.running().is_some()
            && let Some(role) = self.poll(read, ahead)
        {
            return role;
        }
        if let Some(codes) = self.machine.mode().state.codes() {
            self.close_ended();
            return self.read_code(codes, read, ahead);
        }
        if let Some(role) = self.read_after_operation(read, ahead) {
            return role;
        }
        let role = if read.data.known() == 0 || self.machine.is_held() {
            Role::Floating
        } else if let Some(role) = self.read_in_suspend(read, ahead) {
            role
        } else {
            self.trust.see_array_read(read);
            self.read_cell(read, ahead, false);
            Role::Array
        };
        if !self.is_within_sequence(read) {
            self.open
                .reads
                .add(read, role == Role::Status, &mut self.out);
        }
        role
    }

    #[inline]
    fn is_within_sequence(&self, read: &Cycle) -> bool {
        let pending = self
            .machine
            .register()
            .pending()
            .first()
            .map(|write| write.index);
        let first = pending.or(self.open.ignored.record().map(|record| record.first_cycle));
        first.is_some_and(|first| read.index - first < READS_WITHIN_SEQUENCE)
    }

    /// An idle chip gives one address the same value twice running.
    #[inline]
    fn shows_unseen_operation(&self, read: &Cycle, ahead: Ahead) -> bool {
        let family = self.machine.family();
        let mut next = ahead.next_reads();
        let is_busy = |second: &&Cycle| second.data != read.data && family.prove_busy(read, second);
        let Some(second) = next.next().filter(is_busy) else {
            return false;
        };
        match next.next() {
            Some(third) => family.prove_busy(second, third),
            // Just after an operation, one odd read is only its last status.
            None => self.open.ended.is_none() && !self.trust.is_known(),
        }
    }

    /// The chip is busy although no command was seen, so any cell may change.
    pub(super) fn start_unseen_operation(&mut self, first: &Cycle) {
        self.close_commands();
        self.make_way_for(&Work::Unknown);
        if first.index > 0 {
            self.cells.forget_contents();
        }
        if self.machine.mode().state.codes().is_some() {
            self.machine.set_mode(Mode::READ);
        }
        let record = Record::new(Kind::Read, first).with_detail(Detail::Status);
        self.machine.start_unseen(Watch::new(record, *first));
    }

    /// Takes a poll that says only that a program is running, as most do. [`Self::poll`] would come to the same.
    #[inline]
    fn take_plain_poll(&mut self, read: &Cycle, ahead: Ahead) -> bool {
        let family = self.machine.family();
        let Some(running) = self.machine.running_mut() else {
            return false;
        };
        let (Phase::Running, Some(program)) = (running.phase(), running.work().program()) else {
            return false;
        };
        let watch = &running.notes;
        let has_changed = |last: &Cycle| last.addr == read.addr && last.data != read.data;
        let toggles = |next: &Cycle| family.prove_busy(read, next);
        let is_plain = family.is_plain_status(program, read)
            && watch.last_poll().is_none_or(has_changed)
            && (watch.is_status_due() || ahead.next_reads().next().is_some_and(toggles));
        if is_plain {
            running.notes.see_poll(read, Sign::BUSY, false);
            self.watch_for_fetches(read, read.strobe == Strobe::Address);
        }
        is_plain
    }

    /// None if this read shows that the operation is no longer running.
    #[inline(never)]
    fn poll(&mut self, read: &Cycle, ahead: Ahead) -> Option<Role> {
        let running = self.machine.running()?;
        let (part, family) = (self.machine.part(), self.machine.family());
        let (watch, phase) = (&running.notes, running.phase());
        let is_timed = self.setup.is_timed();
        let is_surely_busy = watch.is_status_due();
        let is_overdue = || watch.elapsed(read.start) > longest_time(running.work(), part) * 2;
        let poll = Poll {
            part,
            running: running.activity(),
            read,
            before: watch.last_poll(),
            ahead,
            is_surely_busy,
            was_busy: watch.was_busy(),
            is_overdue: is_timed && !is_surely_busy && is_overdue(),
            is_timed,
            answers_while_loading: self.trust.answers_while_loading(),
            may_be_foreign: !self.setup.sees_chip_select(),
            typed: self.setup.log.as_ref().map(|log| log.typed(read)),
        };
        let judgement = family.judge(&poll);
        trace!(
            cycle = read.index + 1,
            "{:?}: {}", judgement.sign, judgement.why
        );
        if judgement.sign == Sign::Over {
            self.see_end(End::Read(read), ahead);
            return None;
        }

        let is_status = judgement.sign != Sign::Unclear;
        let may_fail = is_status
            && matches!(phase, Phase::Loading | Phase::Running)
            && !watch.is_alarm_passing();
        let alarm = if may_fail {
            family.alarm(&poll)
        } else {
            Alarm::None
        };
        let has_toggled = poll
            .before
            .is_some_and(|before| family.fit_busy(before, read));
        // With both strobes held low the status need not change, so equal reads prove nothing.
        let is_held_low = read.strobe == Strobe::Address;
        let is_steady = phase == Phase::Running
            && !is_held_low
            && poll
                .before
                .is_some_and(|before| family.prove_idle(before, read));

        let before = poll.before.copied();
        let watch = &mut self.machine.running_mut()?.notes;
        watch.see_poll(read, judgement.sign, is_steady);
        if alarm == Alarm::Passing {
            watch.let_alarm_pass();
        }
        if !is_status {
            return Some(if read.data.known() == 0 {
                Role::Floating
            } else {
                Role::Unclear
            });
        }
        if phase == Phase::Loading && has_toggled {
            self.trust.see_status_while_loading();
        }
        if is_steady && read.strobe == Strobe::StillSelected {
            self.check_frozen(read, ahead);
        }
        self.check_polls(before, read, ahead);
        self.watch_for_fetches(read, has_toggled || is_held_low);
        self.follow_loading(read, has_toggled, ahead);
        match alarm {
            Alarm::Failed => self.fail(read, ahead),
            Alarm::Aborted => self.see_abort(read),
            Alarm::None | Alarm::Passing => {}
        }
        Some(Role::Status)
    }

    /// The status overrules the clock on whether an erase still takes sectors.
    #[inline]
    fn follow_loading(&mut self, read: &Cycle, has_toggled: bool, ahead: Ahead) {
        let (part, family) = (self.setup.part(), self.machine.family());
        let Some(running) = self.machine.running_mut() else {
            return;
        };
        let Some(erase) = running.work().erase() else {
            return;
        };
        let toggles_next = || {
            ahead
                .next_reads()
                .next()
                .is_some_and(|next| family.fit_busy(read, next))
        };
        if !matches!(running.phase(), Phase::Loading | Phase::Running)
            || !has_toggled && !toggles_next()
        {
            return;
        }
        // On an unknown part a low bit may only mean that the part has none.
        let may_be_open = part.erase_window.is_some()
            && !erase.is_whole_chip()
            && !part.is_generic()
            && !running.notes.is_loading_over();
        match family.shows_loading(part, read) {
            Some(true) if may_be_open => {
                running.notes.end_routine();
                self.machine.set_phase(Phase::Loading);
            }
            Some(false) => {
                running.notes.end_loading();
                self.machine.set_phase(Phase::Running);
            }
            _ => {}
        }
    }

    #[inline(always)]
    pub(super) fn watch_for_fetches(&mut self, read: &Cycle, continues: bool) {
        if let Some(reads) = self.fetches.see(self.last.as_ref(), read, continues) {
            self.note_fetches(reads);
        }
    }

    #[cold]
    fn note_fetches(&mut self, reads: Vec<Cycle>) {
        // Someone at a prompt dumps a busy chip to watch it toggle.
        if self.setup.log.is_none() || self.machine.running().is_none() {
            self.see_status_taken_for_data(&reads[0]);
            let (during, state) = (self.machine.work().cloned(), self.machine.state());
            self.note(
                Place::from(&reads[0]),
                Incident::Fetches {
                    reads,
                    during,
                    state,
                },
            );
        }
    }

    fn read_code(&mut self, codes: Codes, read: &Cycle, ahead: Ahead) -> Role {
        // With none open, a reset has led back to the IDs from a CFI query.
        let query = self
            .open
            .query
            .get_or_insert_with(|| Query::new(Record::new(Kind::Read, read), codes));
        match query.read(self.setup.part(), read) {
            QueryRead::Code => {}
            QueryRead::Protection(is_protected) => self.cells.see_protection(read, is_protected),
            QueryRead::FirstForeign => {
                let is_misread =
                    |query: &Query| query.is_taken_for_the_array(self.belief(), read, ahead);
                if self.open.query.as_ref().is_some_and(is_misread) {
                    let state = self.machine.mode().state;
                    self.note(read, Incident::ReadsInQueryMode { read: *read, state });
                }
            }
        }
        if codes == Codes::Cfi {
            Role::Cfi
        } else {
            Role::Code
        }
    }

    #[inline]
    fn read_after_operation(&mut self, read: &Cycle, ahead: Ahead) -> Option<Role> {
        let ended = self.open.ended.as_mut()?;
        let Some(last) = ended.take_read(self.setup.part(), read, ahead) else {
            self.close_ended();
            return None;
        };
        let ended = self.open.ended.as_ref()?;
        let is_placed = self.setup.addresses_exact || self.is_of_the_target(ended, read, ahead);
        if ended.work().program().is_some() && last.is_first {
            self.habit
                .see_last_poll(last.at_target, self.setup.is_telling_address(read.addr));
        }
        // With chips side by side, the host may be waiting for another.
        if !self.setup.lanes().are_several()
            && ended.is_polled_in_vain(self.machine.family(), read, last, ahead)
        {
            let work = ended.work().clone();
            self.note(read, Incident::EndlessPoll { read: *read, work });
        }
        if read.data.known() == 0 {
            return Some(Role::Floating);
        }
        // Away from the target, a read during which RY/BY# rose may be status still.
        let at_target = last.at_target == Some(true);
        if self.read_in_suspend(read, ahead).is_none() && (at_target || !last.began_busy) {
            self.read_cell(read, ahead, at_target && is_placed);
        }
        Some(if last.is_first {
            Role::Finished
        } else {
            Role::ReadBack
        })
    }

    /// With lines unprobed: whether a read that has the target's address is of that very cell.
    fn is_of_the_target(&self, ended: &Ended, read: &Cycle, ahead: Ahead) -> bool {
        // A verify pass may begin with a cell that has the same low lines as the last.
        let mut next = ahead
            .next_reads()
            .skip_while(|next| next.addr == read.addr && !next.is_at_same_cell(read));
        let begins_pass = next.next().is_some_and(|next| next.is_next_after(read));
        if ended.work().program().is_some() && (begins_pass || ended.is_read_back()) {
            return false;
        }
        // A toggle loop at address 0 or at a sector's base looks like a read of any target whose probed bits are 0.
        // If the operation never ran, though, something is wrong whichever cell this is.
        self.setup.is_telling_address(read.addr)
            || self.habit == PollHabit::AtTarget
            || ended.never_ran(self.setup.is_timed())
    }

    /// A suspended sector answers with status, unless its erase had in fact finished.
    #[inline(always)]
    fn read_in_suspend(&mut self, read: &Cycle, ahead: Ahead) -> Option<Role> {
        self.machine.suspended()?;
        self.read_beside_suspended(read, ahead)
    }

    #[inline(never)]
    fn read_beside_suspended(&mut self, read: &Cycle, ahead: Ahead) -> Option<Role> {
        let family = self.machine.family();
        let suspended = self.machine.suspended_mut()?;
        let is_covered = match suspended.work().erase() {
            Some(erase) => erase.covers(self.setup.part(), read.addr, read.width),
            None => suspended.work().is_aimed_at(self.setup.part(), read),
        };
        // A cell whose program is suspended, like a suspended block of an Intel chip, reads as anything.
        if suspended.work().erase().is_none() || family.stays_in_status() {
            return (is_covered != Some(false)).then_some(Role::Unclear);
        }
        let before = self.last.as_ref().filter(|last| !last.is_write());
        let mut neighbours = before.into_iter().chain(ahead.next_reads().next());
        let is_blank = read.data.knows(0xFF) && read.data.could_be(u32::MAX, u32::MAX);
        match is_covered {
            Some(false) => return None,
            _ if neighbours.any(|other| family.prove_suspended(other, read)) => {
                suspended.notes.see_suspended()
            }
            // No status is all ones.
            Some(true) if is_blank => {
                self.finish_suspended();
                return None;
            }
            Some(true) => {}
            None => return Some(Role::Unclear),
        }
        self.watch_for_fetches(read, true);
        Some(Role::Status)
    }
}
