//! Writes that come at the wrong time: the chip is busy, or its erase window has closed or is still open.

use super::Follower;
use crate::chip::{Erase, Kind, Phase, Work};
use crate::follow::{Attempt, Incident, LostWrite, Outcome, Record, Response, Role, Why};
use crate::signal::{Ahead, Cycle, Time};

impl Follower {
    /// A resume has the code of a further sector. Just after an erase of other sectors, that is what it was.
    pub(super) fn after_finished_erase(&mut self, write: &Cycle) -> Option<Role> {
        let last = self
            .cells
            .last_erase()
            .filter(|_| self.machine.table().extending.may_end_with(write))?;
        let is_elsewhere = last
            .erase
            .covers(self.machine.part(), write.addr, write.width)
            == Some(false);
        let gap = write.start - last.place.time;
        (is_elsewhere && self.out.last_kind() == Some(Kind::SectorErase))
            .then(|| self.miss_sector(write, gap))
    }

    pub(super) fn miss_sector(&mut self, write: &Cycle, gap: Time) -> Role {
        let cause = self.note(write, Incident::LateSector { write: *write, gap });
        self.cells.excuse(Some(write.addr), write.width, cause);
        let mut record = Record::of_writes(Kind::SectorErase, write, write);
        record.describe(&Work::Erase(Erase::of_sector(write.addr, write.width)));
        self.out
            .command(record.decided(Outcome::Ignored, Why::ChipBusy));
        Role::Lost
    }

    pub(super) fn lose(&mut self, write: &Cycle, attempt: Option<Attempt>) -> Role {
        let (state, part) = (self.machine.state(), self.setup.part());
        let Some(running) = self.machine.running_mut() else {
            return Role::Lost;
        };
        running.notes.see_busy(write.start);
        let last_poll = running.notes.take_last_poll();
        let lost = Incident::Lost(LostWrite {
            write: *write,
            attempt: attempt.clone(),
            during: running.work().clone(),
            state,
            elapsed: running.notes.elapsed(write.start),
            was_polled: running.notes.is_abandoned() && last_poll.is_some(),
            misplaced_poll: last_poll
                .filter(|read| running.work().is_aimed_at(part, read) == Some(false)),
        });
        let is_rest_of_load = running.phase() == Phase::Aborted;
        if let Some(attempt) = attempt {
            let cause = self.note(write, lost);
            self.give_up(&attempt, 1, Role::Lost, Why::ChipBusy, Some(cause));
        } else if self.open.ignored.add(&[*write], Why::ChipBusy) && !is_rest_of_load {
            self.note(write, lost);
        }
        Role::Lost
    }

    /// None if the write that dropped the erase goes on to the register.
    pub(super) fn cancel(
        &mut self,
        write: &Cycle,
        attempt: Option<Attempt>,
        ahead: Ahead,
    ) -> Option<Role> {
        let (work, watch) = self.machine.refuse()?.into_parts();
        let idle_poll = watch.last_poll().copied().filter(|_| !watch.was_busy());
        let mut record = watch
            .into_record()
            .decided(Outcome::Interrupted, Why::Cancelled);
        record.describe(&work);
        record.end = write.start;
        record.cite(write.index);
        self.out.command(record);

        let Work::Erase(erase) = work else {
            return None;
        };
        let cause = self.note(
            write,
            Incident::Cancelled {
                write: *write,
                erase: erase.clone(),
                idle_poll,
            },
        );
        for addr in erase.addrs {
            self.cells.excuse(Some(addr), erase.width, cause);
        }
        let Some(attempt) = attempt else {
            self.open.ignored.add(&[*write], Why::Refused);
            return Some(Role::Wrong);
        };
        if attempt.kind() == Some(Kind::Reset)
            || self.response_from(write, ahead) == Response::Acted
        {
            return None;
        }
        self.give_up(&attempt, 1, Role::Stray, Why::Refused, Some(cause));
        Some(Role::Wrong)
    }
}
