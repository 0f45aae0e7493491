//! Writes that go into the command register, and the commands that they complete.

use super::Follower;
use crate::chip::{Action, Command, Completion, Contents, Erase, Kind, Parse, Phase, Work};
use crate::follow::overlap::{Meeting, Overlap, is_read_back};
use crate::follow::watch::Watch;
use crate::follow::{Attempt, Incident, Outcome, Record, Response, Role, Why};
use crate::part::{SMALLEST_SECTOR, Sector};
use crate::signal::{Ahead, Bits, Cycle};

/// What is known of the sequence in the register beyond its writes.
#[derive(Clone, Debug, Default)]
pub struct Sequence {
    /// The command that it is being let through as, against the datasheet, and the kind to list it as.
    forced: Option<(&'static Command, Kind)>,
    /// It began sooner after an operation than that is likely to have ended.
    is_rushed: bool,
    /// A command that the chip takes although the probes show a slip in it, and how many of its writes are to come.
    mended: Option<Box<(Attempt, usize)>>,
}

impl Sequence {
    pub fn force(&mut self, command: &'static Command, kind: Kind) {
        self.forced = Some((command, kind));
    }

    pub fn set_rushed(&mut self, is_rushed: bool) {
        self.is_rushed = is_rushed;
    }
}

impl Follower {
    pub(super) fn on_write(&mut self, write: &Cycle, ahead: Ahead) -> Role {
        self.open.reads.close(&mut self.out);
        self.close_ended();
        if let Some(role) = self.open.ignored.take_due(&mut self.out) {
            return role;
        }
        if let Some(mended) = self.sequence.mended.take() {
            return self.follow_mended(mended.0, mended.1 - 1, write, ahead);
        }
        if self.machine.register().begun().is_none() {
            self.sequence = Sequence::default();
            self.read_before_command = self.last.filter(|last| !last.is_write());
            if let Some(role) = self.meet_operation(write, ahead) {
                return role;
            }
        }
        self.take_write(write, ahead)
    }

    /// Takes an attempt as it was meant, once the last of its writes has come. `due` of them are still to.
    pub(super) fn follow_mended(
        &mut self,
        attempt: Attempt,
        due: usize,
        write: &Cycle,
        ahead: Ahead,
    ) -> Role {
        self.machine.drop_sequence();
        let Some(command) = attempt.command.filter(|_| due == 0) else {
            self.sequence.mended = Some(Box::new((attempt, due)));
            return Role::Unclear;
        };
        let parses = attempt
            .meant
            .iter()
            .map(|meant| self.machine.take_as(command, Some(meant)));
        let parse = parses.last().unwrap_or(Parse::Invalid);
        self.on_parse(parse, write, ahead)
    }

    /// None if the write goes on to the register: the chip takes it now, or nothing is running any more.
    #[inline]
    fn meet_operation(&mut self, write: &Cycle, ahead: Ahead) -> Option<Role> {
        self.machine.running()?;
        if !self.machine.takes().may_begin_with(write) {
            self.end_unreported(ahead);
        }
        let meeting = Meeting {
            operation: self.machine.running()?,
            belief: self.belief(),
            write,
            ahead,
            trusts_ready: self.pins.trusts_ready(),
            answers_shortcuts: self.trust.answers_shortcuts(),
        };
        match meeting.decide() {
            Overlap::Begins(command) | Overlap::Extends(command) => {
                self.sequence.force(command, command.kind)
            }
            Overlap::Asks => return Some(Role::Stray),
            Overlap::Follows(attempt) => {
                self.check_pause(write, attempt.as_ref(), ahead);
                self.check_departure(write, attempt.as_ref(), false, ahead);
                self.move_on(write, ahead)
            }
            Overlap::Cancels(attempt) => return self.cancel(write, attempt, ahead),
            Overlap::TooLate(gap) => return Some(self.miss_sector(write, gap)),
            Overlap::Lost(attempt) => {
                self.check_pause(write, attempt.as_ref(), ahead);
                self.check_departure(write, attempt.as_ref(), true, ahead);
                return Some(self.lose(write, attempt));
            }
            Overlap::Repeats => {
                let record = Record::of_writes(Kind::EraseResume, write, write);
                self.out
                    .command(record.decided(Outcome::Ignored, Why::NothingToDo));
                return Some(Role::Stray);
            }
        }
        None
    }

    #[inline(always)]
    pub(super) fn take_write(&mut self, write: &Cycle, ahead: Ahead) -> Role {
        if self.machine.register().begun().is_none() {
            self.close_query();
            if let Some(mode) = self.trust.take_never_left()
                && self.response_from(write, ahead) == Response::DidNot
            {
                self.machine.set_mode(mode);
            }
        }
        let parse = match self.sequence.forced {
            Some((command, _)) => self.machine.take_as(command, Some(write)),
            None if self.setup.part().paging.is_some() => {
                return self.take_code_or_data(write, ahead);
            }
            None => self.machine.take(write),
        };
        self.on_parse(parse, write, ahead)
    }

    /// What the chip makes of the command that a write begins.
    pub(super) fn response_from(&self, write: &Cycle, ahead: Ahead) -> Response {
        let belief = self.belief();
        match belief.command_from(write, ahead) {
            Some(attempt) => belief.response(&attempt, ahead.after_writes(attempt.seen.len() - 1)),
            None => Response::Unseen,
        }
    }

    #[inline(always)]
    pub(super) fn on_parse(&mut self, parse: Parse, write: &Cycle, ahead: Ahead) -> Role {
        if parse != Parse::Invalid {
            self.open.ignored.close(&mut self.out);
        }
        match parse {
            Parse::Incomplete(command) => {
                self.check_for_data(command, ahead);
                self.machine.slot().map_or(Role::Unclear, Role::Continues)
            }
            Parse::Complete { command, .. } => self.on_command(command, write, ahead),
            Parse::Aborted(command, abort) => self.on_bad_load(command, abort, write, ahead),
            Parse::Invalid => {
                self.sequence.forced = None;
                self.on_wrong_write(write, ahead)
            }
        }
    }

    #[inline(never)]
    fn on_command(&mut self, command: &'static Command, write: &Cycle, ahead: Ahead) -> Role {
        if command.needs_vid {
            self.check_pulse(command.kind, write);
        }
        let writes = self.machine.register().sequence();
        let kind = match self.sequence.forced {
            Some((forced, kind)) if forced == command => kind,
            _ => command.kind,
        };
        let record = Record::of_writes(kind, writes.first().unwrap_or(write), write);
        self.trust.see_command(kind);
        if command.action == Action::Start
            && let Some(work) = Work::of(command, writes)
        {
            return self.start(command, work, record, write, ahead);
        }

        // The pulse may have been too short, or RESET# not at VID. Only the verify read will tell.
        let effect = self.machine.family().instant_effect(command, writes);
        self.cells.apply(effect, Completion::Unknown);
        if let Some(work) = Work::of(command, writes).filter(|_| command.sets.is_some()) {
            self.cells.apply(work.usual_effect(), Completion::CERTAIN);
        }
        match command.action {
            Action::Extend => self.extend(command, write),
            Action::Suspend => self.suspend(command, record),
            Action::Resume => {
                self.machine.obey(command);
                if let Some(running) = self.machine.running_mut() {
                    running.notes.resume(write.end);
                }
                self.out.command(record);
            }
            Action::Clear | Action::Switch | Action::Start => {
                self.switch_mode(command, record, write, ahead)
            }
        }
        Role::Completes(command)
    }

    fn start(
        &mut self,
        command: &'static Command,
        work: Work,
        mut record: Record,
        write: &Cycle,
        ahead: Ahead,
    ) -> Role {
        self.make_way_for(&work);
        if self.machine.is_in_suspended_sector(&work)
            && let Work::Program(program) = &work
        {
            // The erase may have finished just before its suspend, so a program that visibly works there is no fault.
            let may_have_finished = self
                .machine
                .suspended()
                .is_some_and(|erase| erase.notes.may_have_finished());
            if may_have_finished && is_read_back(self.belief(), program, ahead) == Some(true) {
                self.finish_suspended();
            } else {
                self.note(
                    write,
                    Incident::InSuspendedSector {
                        program: program.clone(),
                        write: *write,
                    },
                );
                record.describe(&work);
                self.out
                    .command(record.decided(Outcome::Ignored, Why::Refused));
                return Role::Wrong;
            }
        }
        let watch = match &work {
            Work::Program(program) => {
                let trigger = Cycle {
                    addr: program.addr,
                    data: program.data,
                    ..*write
                };
                self.check_for_displaced_data(program, write, ahead);
                if self.setup.part().paging.is_some() {
                    self.check_guard(command, write, self.sequence.is_rushed);
                }
                self.last_programmed = Some(program.addr);
                let old = self.cells.held(program.addr, program.width);
                Watch::new(record, trigger).after(old, self.sequence.is_rushed)
            }
            _ => {
                record.describe(&work);
                Watch::new(record, *write).after(Default::default(), self.sequence.is_rushed)
            }
        };
        self.machine.start(command, work, watch);
        if command.kind == Kind::SectorErase {
            self.compare_with_last_erase(write);
            self.check_confirm(command);
        }
        Role::Completes(command)
    }

    fn extend(&mut self, command: &'static Command, write: &Cycle) {
        self.check_page(write);
        self.machine.obey(command);
        if let Some(running) = self.machine.running_mut() {
            running.notes.extend(write);
        }
        if command.kind.is_erase() {
            self.compare_with_last_erase(write);
        } else {
            self.last_programmed = Some(write.addr);
        }
    }

    /// Only the address of the confirm counts. Drivers send the set-up to the block, or to address 0.
    fn check_confirm(&mut self, command: &Command) {
        let (part, &[setup, confirm]) = (self.setup.part(), self.machine.register().sequence())
        else {
            return;
        };
        let is_elsewhere =
            Erase::of_sector(confirm.addr, confirm.width).covers(part, setup.addr, setup.width)
                == Some(false);
        if is_elsewhere
            && !command.is_shortcut()
            && part.offset(setup.addr.value(), setup.width) >= SMALLEST_SECTOR
        {
            let cause = self.note(
                &confirm,
                Incident::ConfirmedElsewhere {
                    writes: [setup, confirm],
                },
            );
            self.cells.excuse(Some(setup.addr), setup.width, cause);
        }
    }

    /// Notes a sector that is selected at another address than the one just before it.
    fn compare_with_last_erase(&mut self, write: &Cycle) {
        let part = self.machine.part();
        let own = self.machine.work().and_then(Work::erase);
        let in_same_erase =
            own.and_then(|erase| Some((*erase.addrs.iter().nth_back(1)?, erase.width)));
        let in_last_erase = self
            .cells
            .last_erase()
            .and_then(|past| Some((*past.erase.addrs.last()?, past.erase.width)));
        let Some((before, width)) = in_same_erase.or(in_last_erase) else {
            return;
        };
        let offset = part.offset(before.value(), width);
        let Some((own, sector)) =
            own.and_then(|own| Some((own, self.apparent_extent(own, write)?)))
        else {
            return;
        };
        if !sector.contains(offset) || offset == part.offset(write.addr.value(), write.width) {
            return;
        }
        let holds_data = if self.setup.addresses_exact {
            let is_programmed =
                |index| self.memory().sector(index).contents == Contents::Programmed;
            own.sectors(part).into_iter().any(is_programmed)
        } else {
            self.last_programmed.is_some_and(|addr| {
                sector.contains(part.offset(addr.value(), width))
                    && self.cells.is_programmed(&Cycle { addr, ..*write })
            })
        };
        self.note(
            write,
            Incident::ErasedAgain {
                write: *write,
                before: offset,
                sector: sector.index,
                is_block: own.is_block,
                wipes_data: in_same_erase.is_none() && holds_data,
            },
        );
    }

    /// What a write selects. Among equal sectors, top lines that are not probed may be taken for low:
    /// no host moves them while the probed lines below stay on one sector.
    fn apparent_extent(&self, erase: &Erase, write: &Cycle) -> Option<Sector> {
        let part = self.setup.part();
        let sector = erase.extent(part, Bits::exact(write.addr.value()), write.width)?;
        let probed_span = write.width.bytes() << write.addr.known().trailing_ones();
        let is_uniform = part.geometry.as_ref()?.regions().len() == 1;
        (self.setup.addresses_exact || is_uniform && probed_span >= sector.bytes * 4)
            .then_some(sector)
    }

    fn suspend(&mut self, command: &'static Command, record: Record) {
        let time = record.end;
        if let Some(running) = self.machine.running_mut() {
            running.notes.ask_to_suspend(record);
        }
        self.machine.obey(command);
        if self.machine.phase() != Some(Phase::Suspending) {
            self.halt(time, Some(Why::WellFormed));
        }
    }
}
