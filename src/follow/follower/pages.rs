//! Page-write chips, on which any write may be data, and a pause ends a command.

use super::Follower;
use crate::chip::{Command, Mode, Origin, Parse, Program};
use crate::follow::overlap::is_read_back;
use crate::follow::watch::longest_time;
use crate::follow::{Attempt, Incident, LateLoad, Role};
use crate::part::{Fact, Unloaded};
use crate::signal::{Ahead, Bits, Cycle, Time};

/// No chip writes a page in less.
const QUICKEST_PAGE: Time = Time::ms(1);

impl Follower {
    /// The pause between two writes, if it is certainly longer than the byte-load time.
    fn late_gap(&self, before: &Cycle, write: &Cycle) -> Option<Time> {
        let limit = self.setup.part().paging?.load_time;
        Some(write.start - before.end)
            .filter(|gap| self.setup.is_timed() && *gap > limit + self.setup.period)
    }

    /// The chip decides write by write whether it has a command or data. The follower can look ahead.
    pub(super) fn take_code_or_data(&mut self, write: &Cycle, ahead: Ahead) -> Role {
        let plain = self.machine.table().plain.first();
        let parse = match (self.machine.register().pending().last().copied(), plain) {
            (Some(before), _) => {
                if self.late_gap(&before, write).is_some() {
                    let is_lost = self.setup.part().is_sure_of(Fact::LoadTime);
                    self.note(
                        write,
                        Incident::LateLoad(LateLoad {
                            before,
                            write: *write,
                            is_in_command: true,
                            is_lost,
                        }),
                    );
                }
                self.machine.take_as_code(write)
            }
            (None, Some(plain))
                if !self.belief().begins_unlock(write, ahead)
                    && !self.is_lone_reset(write, ahead)
                    && self.machine.takes().contains(plain) =>
            {
                self.machine.take_as(plain, Some(write))
            }
            (None, _) => self.machine.take_as_code(write),
        };
        match (parse, self.command_at_pause(write, ahead)) {
            (Parse::Incomplete(_), Some(command)) => {
                self.force(command, command.kind, write, ahead)
            }
            _ => self.on_parse(parse, write, ahead),
        }
    }

    /// Flashers send F0h to any chip before they ask for its ID. Nobody means it for data, and a protected chip ignores it.
    fn is_lone_reset(&self, write: &Cycle, ahead: Ahead) -> bool {
        let is_reset = self
            .machine
            .family()
            .foreign_code(write.code())
            .is_some_and(|code| code.is_reset);
        let next = ahead.all_writes().next();
        let is_among_bytes = next.is_some_and(|next| next.is_next_after(write))
            || self.last_programmed.is_some_and(|last| {
                write
                    .addr
                    .could_be(last.value().wrapping_add(1), last.known())
            });
        let asks_next =
            next.is_some_and(|next| self.belief().begins_unlock(next, ahead.after_writes(1)));
        is_reset && asks_next && !is_among_bytes && !self.belief().shows_busy(ahead)
    }

    /// The command that the pending writes are, if no bytes follow them.
    fn command_at_pause(&self, write: &Cycle, ahead: Ahead) -> Option<&'static Command> {
        let command = self
            .machine
            .command_at_pause()
            .filter(|command| !command.is_plain())?;
        let before = self.machine.register().pending().iter().nth_back(1)?;
        let is_slow_host = self.late_gap(before, write).is_some();
        let goes_on = ahead.cycles().next().is_some_and(|next| {
            let is_in_time = is_slow_host || self.late_gap(write, next).is_none();
            next.is_write()
                && is_in_time
                && !self.belief().begins_unlock(next, ahead.after_writes(1))
        });
        (!goes_on).then_some(command)
    }

    /// A page write begins with `write`.
    pub(super) fn check_guard(&mut self, command: &Command, write: &Cycle, is_rushed: bool) {
        if command.is_plain() {
            let is_protected = self.machine.mode().latches & Mode::PROTECTED != 0 && !is_rushed;
            self.note(
                write,
                Incident::Unguarded {
                    write: *write,
                    is_protected,
                },
            );
        }
    }

    /// A further byte joins the page.
    pub(super) fn check_page(&mut self, write: &Cycle) {
        let (part, Some(running)) = (self.setup.part(), self.machine.running()) else {
            return;
        };
        let (before, Some(program)) = (*running.notes.trigger(), running.work().program()) else {
            return;
        };
        if part.is_sure_of(Fact::Page) && program.would_leave_page(part, write) {
            self.note(
                write,
                Incident::PageLeft {
                    before,
                    write: *write,
                },
            );
        }
    }

    /// A write comes after the load of a page has closed, and the host has not looked whether the page is written.
    pub(super) fn check_pause(&mut self, write: &Cycle, attempt: Option<&Attempt>, ahead: Ahead) {
        let Some(running) = self
            .machine
            .running()
            .filter(|running| running.notes.last_poll().is_none())
        else {
            return;
        };
        let before = *running.notes.trigger();
        let Some(gap) = self
            .late_gap(&before, write)
            .filter(|gap| *gap < longest_time(running.work(), self.setup.part()))
        else {
            return;
        };
        if attempt
            .and_then(|attempt| attempt.command)
            .is_some_and(Command::is_plain)
        {
            let is_stored =
                is_read_back(self.belief(), &Program::of_write(write), ahead) == Some(true);
            let is_lost =
                gap < QUICKEST_PAGE && self.setup.part().is_sure_of(Fact::LoadTime) && !is_stored;
            self.note(
                write,
                Incident::LateLoad(LateLoad {
                    before,
                    write: *write,
                    is_in_command: false,
                    is_lost,
                }),
            );
        }
    }

    /// A page is about to be rewritten.
    pub(super) fn check_unloaded(&mut self, program: &Program, last: &Cycle) {
        let part = self.setup.part();
        let (Some(paging), Some(bytes)) = (part.paging, part.page_bytes()) else {
            return;
        };
        let loaded = program.cells().count();
        if loaded as u64 >= bytes
            || paging.unloaded == Unloaded::Kept && part.is_sure_of(Fact::Unloaded)
        {
            return;
        }
        let is_wiped = |offset: &u64| {
            let cell = self.memory().array.get(*offset);
            let is_loaded = program
                .cells()
                .any(|(addr, _)| part.offset(addr.value(), program.width) == *offset);
            cell.history.origin() == Origin::Programmed && cell.value != 0xFF && !is_loaded
        };
        let page = part
            .sector_of(program.addr, program.width)
            .filter(|_| self.setup.addresses_exact && paging.unloaded != Unloaded::Kept);
        let wiped = page
            .and_then(|page| page.range().find(is_wiped))
            .map(|offset| Bits::exact(offset as u32));
        self.note(
            last,
            Incident::PartialPage {
                last: *last,
                loaded,
                wiped,
            },
        );
    }
}
