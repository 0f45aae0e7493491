//! Writes that the datasheet refuses.

use tracing::debug;

use super::Follower;
use crate::chip::{Action, At, Codes, Command, Kind, Mode, Parse, ResetLevel, Work};
use crate::follow::incident::IncidentKey;
use crate::follow::plain::{is_cache_line, plain_writes, response_to_plain};
use crate::follow::{Attempt, Detail, Flaw, Incident, Outcome, Proof, Record, Response, Role, Why};
use crate::part::{CommandSet, Feature};
use crate::signal::{Ahead, Cycle, Time};

/// A capture may begin this many writes into a command.
const LONGEST_COMMAND: u64 = 6;
/// A write that the bus spoilt this shortly before may have been the start of a sequence.
const SPOILT_WRITE: Time = Time::us(1);

impl Follower {
    /// The model drops its sequence, as after any write that fits nothing.
    pub(super) fn refuse(&mut self) {
        self.trust.see_wrong_write(self.machine.mode());
        if self.machine.mode().shows_register && self.machine.register().sequence().len() == 1 {
            self.trust.doubt_register();
        }
        self.machine.refuse();
        // Some chips leave a query at any wrong write, whatever their datasheet says.
        let mode = self.machine.mode();
        if self.setup.part().command_set == CommandSet::Amd && query_behind(mode).is_some() {
            self.machine.set_mode(Mode {
                state: Mode::READ.state,
                ..mode
            });
        }
        // A chip that is not on file may never have entered such a mode.
        if self.machine.mode().state.has_own_commands() && self.setup.part().is_generic() {
            self.machine.set_mode(Mode::READ);
        }
    }

    pub(super) fn on_wrong_write(&mut self, write: &Cycle, ahead: Ahead) -> Role {
        let mode = self.machine.mode();
        let role = self.judge_wrong_write(write, ahead);
        if let Some(kind) = query_behind(mode)
            && !self.trust.is_known()
            && ahead.cycles().next().is_some_and(|next| !next.is_write())
            && self.belief().response_to_query(kind, ahead) == Response::Acted
        {
            self.machine.set_mode(mode);
            self.trust.set_known(true);
        }
        role
    }

    fn judge_wrong_write(&mut self, write: &Cycle, ahead: Ahead) -> Role {
        let seen = self.machine.register().sequence().len();
        if seen == 1
            && let Some(role) = self.on_plain_data(write, ahead)
        {
            return role;
        }
        let sequence = self.machine.register().sequence();
        let writes = Attempt::upcoming(self.machine.part(), sequence, ahead);
        if let Some(attempt) = Attempt::recognise(self.belief(), &writes, seen, ahead)
            && let Some(role) = self.on_attempt(attempt, seen, write, ahead)
        {
            return role;
        }
        match seen {
            1 => self
                .on_idle_command(write, ahead)
                .unwrap_or_else(|| self.on_stray(write, ahead)),
            _ => self.on_broken_sequence(&writes[..seen], write, ahead),
        }
    }

    /// None unless the write is the first of several to one cell after another.
    fn on_plain_data(&mut self, write: &Cycle, ahead: Ahead) -> Option<Role> {
        // Without CE# they may be a RAM's.
        let writes = plain_writes(write, ahead)
            .filter(|_| self.setup.sees_chip_select() && !self.is_at_start_of_load(write, ahead))?;
        let response = match response_to_plain(self.belief(), &writes, ahead) {
            Response::Unseen if !self.setup.part().is_generic() => Response::DidNot,
            response => response,
        };
        let cells = writes
            .iter()
            .map(|write| (write.addr, write.data))
            .collect();
        let mut record = Record::of_writes(Kind::Invalid, write, writes.last()?)
            .with_detail(Detail::Cells(cells));
        record.addr = write.addr;
        record.data = write.data;
        record.count = writes.len() as u32;
        match response {
            Response::Acted => {
                record.decide(Outcome::Done, Why::ReadBack);
                record.prove(Proof::ReadBack);
                // Such a chip has modes that the model knows nothing of.
                self.cells.forget_contents();
                self.trust.set_known(false);
            }
            Response::DidNot => record.decide(Outcome::Ignored, Why::Refused),
            Response::Unseen => record.decide(Outcome::Unknown, Why::NotWaitedFor),
        }
        let plain = Incident::Plain {
            writes: writes.iter().take(4).copied().collect(),
            cells: writes.len(),
            holds_command: response != Response::Acted && is_cache_line(self.belief(), &writes),
            response,
        };
        self.note(write, plain);
        self.refuse();
        self.open
            .ignored
            .take_over(record, writes.len() - 1, Role::Stray, &mut self.out);
        Some(Role::Stray)
    }

    /// Whether the capture may have begun among the cells of a buffer program.
    fn is_at_start_of_load(&self, write: &Cycle, ahead: Ahead) -> bool {
        let buffered = self.machine.table().buffered;
        let last = ahead.split_at_read().0.all_writes().last();
        self.is_at_start(write) && last.is_some_and(|last| buffered.may_end_with(last))
    }

    fn on_stray(&mut self, write: &Cycle, ahead: Ahead) -> Role {
        let is_tail = self.may_be_a_tail(&[*write], ahead);
        self.refuse();

        let is_new = self.open.ignored.add(&[*write], Why::Refused);
        if is_new && !is_tail && write.data.known() & 0xFF != 0 {
            self.note_unless_disturbed(
                write.start - SPOILT_WRITE,
                write,
                Incident::Stray { write: *write },
            );
        }
        Role::Stray
    }

    fn on_broken_sequence(&mut self, seen: &[Cycle], write: &Cycle, ahead: Ahead) -> Role {
        let is_tail = self.may_be_a_tail(seen, ahead);
        // Makers add commands of their own: an unlock, then a new code at the same address.
        let is_command_code = seen.len().is_multiple_of(3) && write.addr == seen[0].addr;
        let may_be_its_own = self.setup.part().is_generic()
            && is_command_code
            && !self.machine.table().all.has_code_of(write);
        if !is_tail && write.data.known() & 0xFF != 0 {
            let broken = Incident::Broken {
                may_be_its_own,
                writes: seen.to_vec(),
                takes: self.machine.takes(),
            };
            let cause = self.note_unless_disturbed(seen[0].start - SPOILT_WRITE, write, broken);
            // The status register will say so, and then the erase is known to be lost.
            if self.machine.table().erases.may_begin_with(&seen[0])
                && self.machine.family().stays_in_status()
            {
                self.errors.broken_off = Some(cause);
                self.cells.excuse(Some(write.addr), write.width, cause);
            }
        }
        self.refuse();
        if may_be_its_own {
            self.trust.set_known(false);
        }
        self.open.ignored.close(&mut self.out);
        // The write that broke a sequence starts no new one, says the datasheet. Follow a chip that shows otherwise.
        if self.response_from(write, ahead) == Response::Acted {
            self.open.ignored.add(&seen[..seen.len() - 1], Why::Refused);
            self.open.ignored.close(&mut self.out);
            return self.take_write(write, ahead);
        }
        self.open
            .ignored
            .add(seen, if is_tail { Why::CutOff } else { Why::Refused });
        Role::Wrong
    }

    /// Whether the capture has only just begun, perhaps inside a command.
    fn is_at_start(&self, write: &Cycle) -> bool {
        !self.trust.is_known()
            && write.index < LONGEST_COMMAND
            && self.last.is_none_or(|last| last.is_write())
    }

    /// Whether writes that make no command may be the end of one that began before the capture.
    fn may_be_a_tail(&self, seen: &[Cycle], ahead: Ahead) -> bool {
        let table = self.machine.table();
        match seen {
            [.., last] if !self.is_at_start(last) => false,
            // Any write could be a program's data. But 50h, 20h, D0h are another family's command: data comes alone.
            [only] => {
                let next = ahead.cycles().next().filter(|next| next.is_write());
                let is_foreign = self.machine.family().foreign_code(only.code()).is_some();
                !is_foreign
                    || next.is_none_or(|next| table.all.has_code_of(next) && !self.is_foreign(next))
            }
            // AAh, 55h, 30h is the second half of an erase, or else a driver that leaves out the first.
            [first, _, last] if table.erases.may_end_with(last) => {
                first.index > 0 || self.belief().shows_busy(ahead)
            }
            _ => false,
        }
    }

    fn is_foreign(&self, write: &Cycle) -> bool {
        self.machine.family().foreign_code(write.code()).is_some()
    }

    /// An attempt of which `seen` writes have come. None if they are better taken one by one.
    fn on_attempt(
        &mut self,
        attempt: Attempt,
        seen: usize,
        write: &Cycle,
        ahead: Ahead,
    ) -> Option<Role> {
        let is_slip = matches!(attempt.flaw, Some(Flaw::Slip(_)));
        // The data of a program, written twice, is no further program.
        let is_repeat = seen == 1
            && self.last.is_some_and(|last| {
                (last.op, last.addr, last.data) == (write.op, write.addr, write.data)
            });
        if is_slip && (is_repeat || self.may_be_a_tail(&attempt.seen[..seen], ahead)) {
            return None;
        }
        let belief = self.belief();
        let after = ahead.after_writes(attempt.seen.len() - seen);
        let response = belief.response(&attempt, after);
        let after_stray = self.open.ignored.is_open();
        let followed = self.trust.obeys(belief, &attempt, response, after_stray);
        debug!(cycle = write.index + 1, kind = ?attempt.kind(), flaw = ?attempt.flaw, ?response, followed, "a flawed command");

        let is_foregone = self.trust.is_foregone(&attempt);
        // A0h among stray writes is only one more of them.
        let is_shortcut = attempt.command.is_some_and(Command::is_shortcut);
        if is_shortcut
            && !is_slip
            && !followed
            && !is_foregone
            && (attempt.flaw == Some(Flaw::NoShortcut) || after_stray)
        {
            return None;
        }
        let obeyed = attempt.command.filter(|_| followed);
        if let Some(command) = obeyed.filter(|command| self.is_cut_program(command, write)) {
            return Some(self.force(command, Kind::Program, write, ahead));
        }

        let mut cause = None;
        if !is_foregone && !self.machine.is_supply_low() {
            cause = Some(self.note_flaw(&attempt, seen, followed, after));
        } else if let Some(refusal) = self
            .trust
            .refusal_of_shortcut()
            .filter(|_| !followed && attempt.work().is_some())
        {
            self.out.consequence(refusal);
        }
        if obeyed.is_some() && is_slip {
            let due = attempt.seen.len() - seen;
            return Some(self.follow_mended(attempt, due, write, ahead));
        }
        if let Some(command) = obeyed {
            return Some(self.follow_attempt(command, &attempt, response, write, ahead));
        }
        self.trust.see_refused(&attempt, self.machine.mode(), cause);
        self.refuse();
        let is_guessed = attempt.is_command_guessed() && response == Response::Unseen;
        let why = if self.machine.is_supply_low() {
            Why::SupplyLow
        } else if is_guessed {
            Why::NotWaitedFor
        } else {
            Why::Refused
        };
        if attempt.is_command_guessed() && response == Response::DidNot && attempt.work().is_some()
        {
            cause
                .into_iter()
                .for_each(|cause| self.out.consequence(cause));
        }
        self.give_up(&attempt, seen, Role::Stray, why, cause);
        Some(if is_foregone {
            Role::Stray
        } else {
            Role::Wrong
        })
    }

    /// A capture that begins 55h, A0h, data has the end of a full program, which looks like a shortened one.
    fn is_cut_program(&self, command: &Command, write: &Cycle) -> bool {
        let second_unlock = self
            .machine
            .table()
            .unlock_codes()
            .map(|[_, second]| second);
        let follows_unlock = self
            .last
            .is_some_and(|last| Some(last.code()) == second_unlock);
        command.kind == Kind::BypassProgram
            && self.is_at_start(write)
            && (follows_unlock || !self.machine.repertoire().contains(command))
    }

    fn note_flaw(
        &mut self,
        attempt: &Attempt,
        seen: usize,
        followed: bool,
        after: Ahead,
    ) -> IncidentKey {
        let first = attempt.seen[0];
        // Where the whole command is out of place, no one write of it is to blame.
        let guilty = if attempt.flaw == Some(Flaw::State) {
            first
        } else {
            attempt.seen[seen - 1]
        };
        let incident = Incident::Flawed {
            attempt: attempt.clone(),
            state: self.machine.state(),
            followed,
            asks_again: attempt.kind().is_some_and(Kind::is_query)
                && self.belief().asks_again(after),
        };
        self.note_unless_disturbed(first.start, &guilty, incident)
    }

    /// Brings the model into line with a chip that obeyed.
    fn follow_attempt(
        &mut self,
        command: &'static Command,
        attempt: &Attempt,
        response: Response,
        write: &Cycle,
        ahead: Ahead,
    ) -> Role {
        self.trust.see_obeyed(attempt, response);
        match attempt.flaw {
            None if command.needs_vid => self.machine.set_reset(ResetLevel::Vid),
            Some(Flaw::Unsupported)
                if matches!(command.kind, Kind::UnlockBypass | Kind::EnterMode) =>
            {
                let table = self.machine.table();
                self.machine
                    .add_to_repertoire(if command.kind == Kind::EnterMode {
                        table.secluded
                    } else {
                        table.shortcuts
                    });
            }
            Some(Flaw::State) if self.machine.is_held() => self.machine.set_reset(ResetLevel::High),
            Some(Flaw::NeedlessUnlock) if attempt.seen.last() == Some(write) => {
                let length = attempt.seen.len();
                return self.on_parse(Parse::Complete { command, length }, write, ahead);
            }
            Some(Flaw::NeedlessUnlock) => {
                self.open.ignored.add(&[*write], Why::NothingToDo);
                return Role::Stray;
            }
            _ => {}
        }
        self.force(command, command.kind, write, ahead)
    }

    /// Reads the sequence in the register again as this command.
    pub(super) fn force(
        &mut self,
        command: &'static Command,
        kind: Kind,
        write: &Cycle,
        ahead: Ahead,
    ) -> Role {
        self.sequence.force(command, kind);
        let parse = self.machine.take_as(command, None);
        self.on_parse(parse, write, ahead)
    }

    /// Lists an attempt as ignored. Whatever then goes wrong in a sector that it left unerased is due to `cause`.
    pub(super) fn give_up(
        &mut self,
        attempt: &Attempt,
        seen: usize,
        role: Role,
        why: Why,
        cause: Option<IncidentKey>,
    ) {
        if let Some(cause) = cause.filter(|_| attempt.kind().is_some_and(Kind::is_erase))
            && let Some(Work::Erase(erase)) = attempt.work()
        {
            self.cells.excuse(attempt.target(), erase.width, cause);
        }
        self.open
            .ignored
            .begin(attempt, seen, role, why, &mut self.out);
    }

    /// A command of one write that finds the chip with nothing to apply it to.
    fn on_idle_command(&mut self, write: &Cycle, ahead: Ahead) -> Option<Role> {
        let single = |row: &Command| {
            row.slots.len() == 1
                && row.slots[0].at == At::Anywhere
                && matches!(row.action, Action::Clear | Action::Suspend | Action::Resume)
                && !row.needs.contains(Feature::StatusRegister)
        };
        let rows = self.machine.table().all.that(single);
        let is_foreign_reset = self
            .machine
            .family()
            .foreign_code(write.code())
            .is_some_and(|code| code.is_reset);
        let kind = match rows
            .iter()
            .find(|row| row.last_code() == Some(write.code()))
        {
            _ if !write.data.knows(0xFF) => return None,
            Some(row) if row.cuts_in => row.kind,
            // Among stray writes, such a code is only more of their data.
            _ if self.open.ignored.is_open() => return None,
            Some(row) => row.kind,
            None if is_foreign_reset => Kind::Invalid,
            None => return None,
        };
        let mut record =
            Record::of_writes(kind, write, write).decided(Outcome::Ignored, Why::NothingToDo);
        record.count = u32::from(kind == Kind::Invalid);
        match kind {
            Kind::EraseSuspend => self.trust.set_expects_resume(true),
            // The erase was suspended before the capture began.
            Kind::EraseResume if !self.trust.is_known() && self.belief().shows_busy(ahead) => {
                record.decide(Outcome::Done, Why::Answered);
            }
            Kind::EraseResume if self.trust.expects_resume() => {
                self.trust.set_expects_resume(false)
            }
            Kind::EraseResume => return self.after_finished_erase(write),
            _ => {}
        }
        self.refuse();
        self.open.ignored.close(&mut self.out);
        self.out.command(record);
        Some(Role::Stray)
    }
}

/// The query that a mode answers.
fn query_behind(mode: Mode) -> Option<Kind> {
    match mode.state.codes()? {
        Codes::Ids => Some(Kind::Autoselect),
        Codes::Cfi => Some(Kind::CfiQuery),
        _ => None,
    }
}
