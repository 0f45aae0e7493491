//! Commands whose codes are right, but whose data is missing, displaced or miscounted.

use super::Follower;
use crate::chip::{Abort, Carries, Command, Program};
use crate::follow::watch::Watch;
use crate::follow::{BadLoad, Incident, Outcome, Record, Role, Why};
use crate::signal::{Ahead, Cycle, Time};

/// A host that has sent nothing for this long is not in the middle of a command.
const LONGEST_PAUSE: Time = Time::us(100);

impl Follower {
    /// Notes a host that polls, or begins its next command, where the data of a program is due.
    #[inline(always)]
    pub(super) fn check_for_data(&mut self, command: &Command, ahead: Ahead) {
        let writes = self.machine.register().pending();
        if command
            .slots
            .get(writes.len())
            .is_none_or(|slot| slot.carries != Carries::Data)
        {
            return;
        }
        // Only a program has data for a cell, and on a page-write chip it may do without.
        if !command.kind.is_program() || self.setup.part().paging.is_some() {
            return;
        }
        let mut cycles = ahead.cycles();
        let (Some(next), Some(after)) = (cycles.next(), cycles.next()) else {
            return;
        };
        let repeats = |one: &Cycle, other: &Cycle| {
            (one.op, one.addr, one.data) == (other.op, other.addr, other.data)
        };
        let is_missing = match writes {
            // A shortened command goes to its cell's address, so the host has come to its next cell.
            // A chip with a status register may be asked for it at any time.
            _ if self.machine.shows_register() => {
                !next.is_write()
                    && after.is_write()
                    && self.machine.table().resets.may_end_with(after)
            }
            [code] if !next.is_write() && after.is_write() => {
                next.addr == code.addr && after.addr != code.addr && after.data == code.data
            }
            _ if !next.is_write() => {
                !after.is_write() && next.addr == after.addr && next.addr.known() != 0
            }
            [first, second, ..] => repeats(first, next) && repeats(second, after),
            _ => false,
        };
        if is_missing {
            let (writes, next) = (writes.to_vec(), *next);
            self.note_unless_disturbed(writes[0].start, &next, Incident::NoData { writes, next });
        }
    }

    /// Notes a program that has taken the wrong write for its data: the one that was meant comes right after it.
    #[inline]
    pub(super) fn check_for_displaced_data(
        &mut self,
        program: &Program,
        taken: &Cycle,
        ahead: Ahead,
    ) {
        let Some(next) = ahead.cycles().next().filter(|next| {
            next.is_write() && !program.is_buffered && !self.machine.family().stays_in_status()
        }) else {
            return;
        };
        let after = ahead.after_writes(1);
        let is_read = after
            .next_reads()
            .next()
            .is_some_and(|read| read.addr == next.addr && read.addr != taken.addr);
        let writes = self.machine.register().sequence();
        let is_repeat = writes
            .iter()
            .nth_back(1)
            .is_some_and(|before| (before.addr, before.data) == (taken.addr, taken.data));
        let continues = |write: &Cycle| {
            self.last_programmed.is_some_and(|last| {
                write
                    .addr
                    .could_be(last.value().wrapping_add(1), last.known())
            })
        };
        let is_meant = is_read || is_repeat || continues(next) && !continues(taken);
        let is_alone = after.cycles().next().is_none_or(|cycle| {
            !cycle.is_write()
                || self
                    .belief()
                    .command_from(cycle, after.after_writes(1))
                    .is_some()
        });
        if is_meant && is_alone && self.belief().command_from(next, after).is_none() {
            let incident = Incident::Displaced {
                writes: writes.to_vec(),
                meant: *next,
            };
            self.note_unless_disturbed(writes[0].start, taken, incident);
        }
    }

    /// At the `end` of the capture: a command that the host has left, while the chip waits for more of it.
    pub(super) fn check_unfinished(&mut self, end: Option<Time>) {
        let register = self.machine.register();
        let (Some(command), writes @ [_, ..]) = (register.begun(), register.pending()) else {
            return;
        };
        let last = writes[writes.len() - 1];
        let spacing = writes
            .iter()
            .nth_back(1)
            .map_or(Time::ZERO, |before| last.end - before.end);
        let patience = LONGEST_PAUSE.max(spacing * 20);
        let is_left = self.setup.is_timed()
            && !self.setup.is_simulated()
            && end.is_some_and(|end| end - last.end > patience);
        let is_loading = command
            .cells_slot()
            .is_some_and(|cells| writes.len() > cells);
        if is_loading
            && command.last_code() == Some(last.code())
            && (is_left || self.last != Some(last))
        {
            self.on_bad_load(command, Abort::NoConfirm, &last, Ahead::NOTHING);
            self.machine.drop_sequence();
        } else if is_left {
            let writes = writes.to_vec();
            self.note(&last, Incident::Unfinished { writes });
        }
    }

    pub(super) fn on_bad_load(
        &mut self,
        command: &'static Command,
        abort: Abort,
        write: &Cycle,
        ahead: Ahead,
    ) -> Role {
        let writes = self.machine.register().sequence();
        let record = Record::of_writes(command.kind, writes.first().unwrap_or(write), write);
        let record = record.decided(Outcome::Failed, Why::LoadAborted);
        let load = BadLoad::new(command, abort, writes, write, ahead);
        self.note_unless_disturbed(record.start, write, Incident::BadLoad(load));
        let mut watch = Watch::new(record.clone(), *write);
        watch.see_busy(write.end);
        self.machine.abort_load(watch);
        self.out.command(record);
        // The rest of the load is data, however much of it looks like commands.
        let rest: Vec<_> = ahead.split_at_read().0.all_writes().copied().collect();
        if let Some(confirm) = rest
            .iter()
            .rposition(|write| command.last_code() == Some(write.code()))
        {
            self.open
                .ignored
                .expect(&rest[..=confirm], Role::Lost, Why::ChipBusy, &mut self.out);
        }
        Role::Wrong
    }
}
