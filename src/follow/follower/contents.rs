//! Reads of the array: each is held against its cell, and learned from.

use super::Follower;
use crate::chip::{Certainty, Completion, Effect, Erase, History, Origin};
use crate::follow::cells::{Comparison, Provenance};
use crate::follow::incident::IncidentKey;
use crate::follow::ledger::Hindsight;
use crate::follow::{BusyShown, Incident, Last, Mismatch, Outcome, Proof, Why};
use crate::signal::{Ahead, Bits, Cycle, Time};

/// How many repeats of a wrong read are searched for the right value.
const REPEATS_SEARCHED: usize = 16;

impl Follower {
    /// It `is_target` if the operation that has just ended was aimed at that cell.
    #[inline]
    pub(super) fn read_cell(&mut self, read: &Cycle, ahead: Ahead, is_target: bool) {
        match self.cells.compare(read) {
            Comparison::Agrees(history) => self.confirm(read, history, is_target),
            comparison => self.see_news(read, comparison, ahead, is_target),
        }
    }

    #[inline(never)]
    fn see_news(&mut self, read: &Cycle, comparison: Comparison, ahead: Ahead, is_target: bool) {
        let is_one_cell = self.setup.addresses_exact && self.setup.names_one_cell(read);
        if self.doubts(read) {
            return self.see_doubtful(read, comparison, is_one_cell || is_target, ahead);
        }
        if self.mirror.is_watching()
            && let Some(line) = self.mirror.see_read(&self.setup, self.cells.memory(), read)
        {
            self.note(read, Incident::Mirrored { read: *read, line });
        }
        let is_believed = match comparison {
            // The chip may be showing its codes, which are not to replace what is known.
            Comparison::Contradicts { .. } if self.trust.may_show_codes() => false,
            Comparison::Contradicts { expected, history } if is_one_cell || is_target => {
                self.contradict(read, expected, history, is_target, ahead)
            }
            Comparison::Adds if is_one_cell => {
                self.check_for_wipe(read);
                true
            }
            _ => !self.setup.addresses_exact,
        };
        if is_believed {
            let shows_array = self.trust.is_known() && self.setup.sees_chip_select();
            let certainty = if shows_array {
                Certainty::Shown
            } else {
                Certainty::Assumed
            };
            self.cells.learn(read, certainty);
        }
    }

    /// A read that may not have shown its cell convicts nobody. But if it differs, the cell is in doubt.
    fn see_doubtful(
        &mut self,
        read: &Cycle,
        comparison: Comparison,
        is_placed: bool,
        ahead: Ahead,
    ) {
        let Comparison::Contradicts { expected, .. } = comparison else {
            return;
        };
        let mut repeats = ahead
            .next_reads()
            .take(REPEATS_SEARCHED)
            .take_while(|next| next.addr == read.addr);
        if is_placed
            && self.trust.is_known()
            && !repeats.any(|next| next.data.differences(expected) == 0)
        {
            self.note_unless_disturbed(
                read.start - Time::ps(1),
                read,
                Incident::EarlySample { read: *read },
            );
        }
    }

    /// A read agrees with its cell.
    #[inline]
    fn confirm(&mut self, read: &Cycle, history: History, is_target: bool) {
        let provenance = self.cells.confirm(read, history);
        if let Some(ended) = &mut self.open.ended
            && let Some(program) = ended
                .work()
                .program()
                .filter(|program| program.addr == read.addr)
        {
            // At an address that may be another cell's, only a value that is not blank says anything.
            if program.data.differences(read.data) == 0
                && (is_target && !program.is_buffered || !read.is_blank())
            {
                ended.prove(Proof::ReadBack);
            }
        } else if let Some(provenance) = provenance.filter(|_| self.setup.addresses_exact) {
            self.out.hindsight(Hindsight::Stored {
                addr: read.addr,
                width: read.width,
                was_unproven: provenance.is_unproven,
            });
        }
    }

    /// With the sectors unknown, an erase makes the follower forget the cells around it. This one may have mattered.
    #[inline]
    fn check_for_wipe(&mut self, read: &Cycle) {
        if self.setup.part().geometry.is_none()
            && read.is_blank()
            && let Some(mismatch) = self.cells.wiped(read)
        {
            self.out.hindsight(Hindsight::NotStored {
                was_unproven: false,
            });
            self.note(read, Incident::Mismatch(mismatch));
        }
    }

    /// Notes a read that contradicts its cell. Returns whether it is to be believed.
    fn contradict(
        &mut self,
        read: &Cycle,
        expected: Bits,
        history: History,
        is_target: bool,
        ahead: Ahead,
    ) -> bool {
        let family = self.machine.family();
        let ended = self.open.ended.as_ref().filter(|_| is_target);
        let mut repeats = ahead
            .next_reads()
            .take(REPEATS_SEARCHED)
            .take_while(|next| next.addr == read.addr);
        let next = repeats.clone().next();
        // The erase was suspended before the capture began; or the chip needs a moment more for its data.
        let is_suspended_status = next.is_some_and(|next| family.prove_suspended(read, next));
        if is_suspended_status
            || ended.is_some() && repeats.any(|next| next.data.differences(expected) == 0)
        {
            return false;
        }

        let old = ended.map_or(Bits::UNKNOWN, |ended| ended.old());
        let mut mismatch = self.cells.mismatch(read, expected, history, old);
        let is_repeated = next.is_some_and(|next| next.data == read.data);
        if !is_repeated && ended.is_some_and(|ended| ended.may_mix_status(family, read, expected)) {
            mismatch.is_doubtful = true;
            self.note(read, Incident::Mismatch(mismatch));
            return false;
        }
        if self.setup.addresses_exact {
            mismatch.twins = self.cells.twins(read, ahead, self.setup.address_bits);
        }
        let cause = self.blame(&mismatch, history, is_target);
        self.overturn(&mismatch, history, is_target);
        if mismatch.is_unchanged() && history.origin() == Origin::Erased {
            self.distrust_erase(&mismatch, history, cause);
        }
        true
    }

    /// Notes a mismatch, unless an earlier incident accounts for it.
    fn blame(&mut self, mismatch: &Mismatch, history: History, is_target: bool) -> IncidentKey {
        let read = &mismatch.read;
        // An erase that did not happen leaves zeros. It does not keep a program from running.
        if let Some(cause) = self
            .cells
            .excuse_for(read)
            .filter(|_| !mismatch.is_ignored_program())
        {
            self.out.consequence(cause);
            return cause;
        }
        // A cell that was left alone is its command's fault; any other wrong value is the read's.
        let ended = self.open.ended.as_ref().filter(|_| is_target);
        let erase = || Some(self.cells.erase_of(read, history)?.place);
        let command = ended.map(|ended| ended.trigger()).or_else(erase);
        let place = command
            .filter(|_| mismatch.is_unchanged())
            .unwrap_or(read.into());
        self.note(place, Incident::Mismatch(mismatch.clone()))
    }

    /// The operation that should have set the cell has failed after all.
    fn overturn(&mut self, mismatch: &Mismatch, history: History, is_target: bool) {
        let Cycle { addr, width, .. } = mismatch.read;
        let never_ran = mismatch.is_unchanged() && mismatch.busy() != Some(BusyShown::Normally);
        let ended = self
            .open
            .ended
            .as_mut()
            .filter(|_| is_target && !mismatch.is_skipped());
        match (ended, mismatch.last) {
            (Some(ended), _) if never_ran => ended.decide(Outcome::Ignored, Why::ReadBackWrong),
            (Some(ended), _) => ended.decide(Outcome::Failed, Why::ReadBackWrong),
            (None, Last::Program { .. }) => {
                let was_unproven = Provenance::of(history).is_unproven;
                self.out.hindsight(Hindsight::NotStored { was_unproven });
            }
            (None, Last::Erase { .. }) if mismatch.is_unchanged() => {
                self.out.hindsight(Hindsight::NotErased { addr, width })
            }
            (None, _) => {}
        }
    }

    /// One cell was not erased, so nothing else in what was to be erased can be trusted either.
    fn distrust_erase(&mut self, mismatch: &Mismatch, history: History, cause: IncidentKey) {
        let read = &mismatch.read;
        let Some(past) = self.cells.erase_of(read, history) else {
            return;
        };
        let this_sector = Erase::of_sector(read.addr, read.width);
        let spared = if mismatch.is_skipped() {
            &this_sector
        } else {
            &past.erase
        };
        self.cells.apply(Effect::Erase(spared), Completion::Unknown);
        self.cells
            .excuse(spared.addrs.first().copied(), spared.width, cause);
    }
}
