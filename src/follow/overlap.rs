//! Decides what becomes of a write that comes while an operation may still be running.
//!
//! A write counts as lost only if the earlier operation is seen running at or after it. Typical times prove nothing.

use tracing::debug;

use super::watch::{QUICKEST_PROGRAM, Watch};
use super::{Attempt, Belief};
use crate::chip::{
    Command, Dialect, Erase, Kind, Operation, Phase, Program, Report, Work, carries,
};
use crate::part::{Fact, Feature};
use crate::signal::{Ahead, Cycle, Time};

/// How soon RY/BY# shows that an erase was dropped.
const CANCEL_LATENCY: Time = Time::us(25);

/// A load is taken to end after this many bytes, far more than any page has.
const MOST_LOADED: usize = 4096;

#[derive(Clone, Debug)]
pub enum Overlap {
    /// It begins a command that the chip takes even now.
    Begins(&'static Command),
    /// It asks for the write buffer, and the status after it says to ask again.
    Asks,
    /// It adds a sector to the erase, or a byte to the page.
    Extends(&'static Command),
    /// It would have added a sector, but comes this long after the last one.
    TooLate(Time),
    /// It repeats a resume, which the datasheets allow.
    Repeats,
    /// It drops the operation, which had not begun. With the command that it starts, if any.
    Cancels(Option<Attempt>),
    Lost(Option<Attempt>),
    /// Nothing shows the operation still running.
    Follows(Option<Attempt>),
}

/// A write, and the operation that it may run into.
pub struct Meeting<'a> {
    pub belief: Belief<'a>,
    pub operation: &'a Operation<Watch>,
    pub write: &'a Cycle,
    pub ahead: Ahead<'a>,
    /// RY/BY# is known to be connected.
    pub trusts_ready: bool,
    /// The chip takes shortened commands, whatever mode the model is in.
    pub answers_shortcuts: bool,
}

impl Meeting<'_> {
    pub fn decide(&self) -> Overlap {
        let (phase, machine) = (self.operation.phase(), self.belief.machine);
        let sectors = self
            .operation
            .work()
            .erase()
            .filter(|erase| !erase.is_whole_chip());
        let extends = |row: &&Command| {
            row.last_code()
                .is_some_and(|code| carries(self.write, code))
        };
        if let (Some(erase), Phase::Loading | Phase::Running) = (sectors, phase)
            && let Some(command) = machine.table().extending.iter().find(extends)
        {
            return self.further_sector(erase, command);
        }

        if let Some(command) = self.further_byte() {
            return Overlap::Extends(command);
        }
        let is_this_write = |row: &&Command| matches!(row.slots, [only] if only.code() == Some(self.write.code()) && Dialect::new(self.belief.part(), self.write.width, machine.takes()).fits(only, self.write));
        if let Some(command) = machine.takes().iter().find(is_this_write) {
            return Overlap::Begins(command);
        }
        if self.asks_for_buffer() {
            return Overlap::Asks;
        }
        let attempt = self.belief.command_from(self.write, self.ahead);
        if let Some(command) = attempt.as_ref().and_then(|attempt| attempt.command) {
            // After DQ5 the chip takes F0h, and so also the long reset that ends in it.
            let ends_alike =
                |row: &Command| row.slots.len() == 1 && row.kind == command.kind && row.cuts_in;
            if machine.takes().contains(command) && !command.kind.is_of_status()
                || machine.takes().any(ends_alike)
            {
                return Overlap::Begins(command);
            }
        }
        if phase == Phase::Loading && sectors.is_some() && self.cancels() {
            return Overlap::Cancels(attempt);
        }
        match self.proof_of_running(attempt.as_ref()) {
            Some(proof) => {
                debug!(cycle = self.write.index + 1, "this write is lost: {proof}");
                Overlap::Lost(attempt)
            }
            None => Overlap::Follows(attempt),
        }
    }

    /// The row that adds the write to the page being loaded, if it does join it.
    fn further_byte(&self) -> Option<&'static Command> {
        let (part, is_timed) = (self.belief.part(), self.belief.setup.is_timed());
        let program = self
            .operation
            .work()
            .program()
            .filter(|_| self.operation.phase() == Phase::Loading)?;
        // With no times, or no page size to hold the host to, it is taken to have paused where it should.
        let is_new_page = (!is_timed || !part.is_sure_of(Fact::Page))
            && program.would_leave_page(part, self.write);
        let has_paused = !is_timed
            && (self.watch().last_poll().is_some()
                || self.belief.begins_unlock(self.write, self.ahead));
        let is_open = !is_new_page && !has_paused && program.earlier.len() < MOST_LOADED;
        self.belief
            .machine
            .table()
            .extending
            .first()
            .filter(|_| is_open)
    }

    fn asks_for_buffer(&self) -> bool {
        let buffered = self.belief.machine.table().buffered;
        let is_repeated = || {
            self.ahead
                .all_writes()
                .next()
                .is_some_and(|next| next.data == self.write.data)
        };
        let is_refused = || {
            self.ahead
                .next_reads()
                .last()
                .is_some_and(|read| Report::of(read) == Report::Busy)
        };
        self.belief.machine.shows_register()
            && buffered.may_begin_with(self.write)
            && is_repeated()
            && is_refused()
    }

    fn watch(&self) -> &Watch {
        &self.operation.notes
    }

    /// The first two reads after this burst of writes, if they show the chip busy.
    fn status_after(&self) -> Option<[&Cycle; 2]> {
        self.belief
            .family()
            .busy_reads(self.ahead.split_at_read().1)
    }

    fn further_sector(&self, erase: &Erase, command: &'static Command) -> Overlap {
        let (part, setup, watch) = (self.belief.part(), self.belief.setup, self.watch());
        let gap = self.write.start - watch.trigger().end;
        let status = self.status_after().map(|[first, _]| first);
        let shows_open = status.and_then(|read| self.belief.family().shows_loading(part, read));
        let is_in_time = match part.erase_window {
            None => false,
            Some(_) if !setup.is_timed() || part.unconfirmed.contains(Feature::EraseWindow) => true,
            // Other makers' windows are up to twice as long. One that took this sector would have opened anew.
            Some(window) if part.is_generic() && gap > window => {
                let is_read_soon =
                    status.is_some_and(|read| read.start - self.write.end < window / 2);
                gap <= window * 2 && !(is_read_soon && shows_open == Some(false))
            }
            Some(window) => gap <= window + setup.period,
        };
        if !watch.is_loading_over() && (is_in_time || shows_open == Some(true)) {
            Overlap::Extends(command)
        } else if watch.was_suspended()
            || erase.covers(part, self.write.addr, self.write.width) == Some(true)
        {
            Overlap::Repeats
        } else {
            Overlap::TooLate(gap)
        }
    }

    /// Whether the write dropped the erase, as the datasheet says, rather than being ignored, as some chips do.
    fn cancels(&self) -> bool {
        let (watch, family) = (self.watch(), self.belief.family());
        let shows_open = |read| family.shows_loading(self.belief.part(), read) == Some(true);
        let was_shown_open = watch.was_busy() && watch.last_poll().is_some_and(shows_open);
        if !self.belief.setup.is_timed() && !was_shown_open {
            return false;
        }
        let ready_rises = self.ahead.ready_edge(true);
        let stays_low = watch.is_ready_low()
            && ready_rises.is_some_and(|time| time - self.write.end > CANCEL_LATENCY);
        let goes_on = stays_low || self.status_after().is_some();
        !goes_on || self.burst().newest_work.is_some()
    }

    /// What shows the earlier operation running at or after the write, if anything does.
    fn proof_of_running(&self, attempt: Option<&Attempt>) -> Option<&'static str> {
        let (watch, phase) = (self.watch(), self.operation.phase());
        let after = self
            .ahead
            .after_writes(attempt.map_or(0, |attempt| attempt.seen.len() - 1));
        let work = attempt.and_then(Attempt::work);
        let program = work.as_ref().and_then(Work::program);
        if watch.is_ready_low() {
            // The pin is pulled up slowly, so it may still be low when the chip takes the next command.
            let has_zeros = |program: &&Program| !program.data.could_be(u32::MAX, u32::MAX);
            let is_stored = program
                .filter(has_zeros)
                .is_some_and(|program| is_read_back(self.belief, program, after) == Some(true));
            return (!watch.looks_idle() && !is_stored).then_some("RY/BY# is low");
        }
        if phase.is_stuck() {
            let has_reads = self.ahead.split_at_read().1.next_reads().nth(1).is_some();
            let shows_data = has_reads && self.status_after().is_none();
            let is_stored = program
                .is_some_and(|program| is_read_back(self.belief, program, after) == Some(true));
            return (!shows_data && !is_stored).then_some("nothing has cleared the failure");
        }
        if self.trusts_ready && self.write.ready == Some(true) && phase != Phase::Loading {
            return None;
        }

        let is_reset = attempt.and_then(Attempt::kind) == Some(Kind::Reset);
        if is_reset
            && self
                .belief
                .family()
                .still_shows_status(self.operation.work(), after)
        {
            return Some("the reads after it give status still");
        }
        let mut status = self.status_after();
        if let Some(reads) = status {
            let burst = self.burst();
            let (part, earlier) = (self.belief.part(), self.operation.activity());
            let is_earlier = |newest: &Work| {
                self.belief
                    .family()
                    .is_earlier_status(part, earlier, newest, reads)
            };
            if burst.last_kind == Some(Kind::Autoselect) && self.may_be_ids(reads) {
                status = None;
            } else if burst.newest_work.as_ref().is_none_or(is_earlier) {
                return Some("the status after it can only be the earlier operation's");
            }
        }
        let never_arrives = program.is_some_and(|program| self.stays_blank(program, after));
        (never_arrives && self.may_well_be_running(status.is_some()))
            .then_some("its cell stays blank")
    }

    /// With no address lines, the IDs 01 41 and 01 7E 21 look like a toggle. A maker's code has odd parity.
    fn may_be_ids(&self, [maker, device]: [&Cycle; 2]) -> bool {
        let family = self.belief.family();
        let are_both_status =
            family.looks_like_status(maker.data) && family.looks_like_status(device.data);
        maker.code().count_ones() % 2 == 1 && !are_both_status
    }

    fn stays_blank(&self, program: &Program, after: Ahead) -> bool {
        let setup = self.belief.setup;
        let is_placed = setup.addresses_exact || setup.is_telling_address(program.addr);
        let is_blank = |data: crate::signal::Bits| {
            data.could_be(u32::MAX, u32::MAX) && data.differences(program.data) != 0
        };
        is_placed
            && self
                .belief
                .sure_read_back(program.addr, after)
                .is_some_and(is_blank)
    }

    /// Whether the earlier operation explains a lost program better than a chip that does not respond at all.
    fn may_well_be_running(&self, has_status: bool) -> bool {
        let (watch, work) = (self.watch(), self.operation.work());
        let rating = work.rating(self.belief.part());
        let elapsed = watch.elapsed(self.write.start);
        if elapsed >= rating.max.unwrap_or(QUICKEST_PROGRAM * 100) {
            return false;
        }
        match work {
            Work::Program(earlier) => is_read_back(self.belief, earlier, self.ahead)
                .unwrap_or(has_status || watch.was_busy()),
            _ => {
                let was_busy_lately =
                    |busy: Time| elapsed - busy < rating.typical.unwrap_or(Time::MAX);
                has_status || watch.busy_for().is_some_and(was_busy_lately)
            }
        }
    }

    /// What this write and those up to the next read would do to an idle chip.
    fn burst(&self) -> Burst {
        let later = self.ahead.split_at_read().0.all_writes();
        let writes: Vec<_> = [self.write].into_iter().chain(later).copied().collect();
        let mut in_shortcut = self.belief.is_in_shortcut() || self.answers_shortcuts;
        let mut burst = Burst::default();
        let mut rest = &writes[..];
        while !rest.is_empty() {
            let Some(attempt) = Attempt::as_written(self.belief.part(), in_shortcut, rest) else {
                rest = &rest[1..];
                continue;
            };
            rest = &rest[attempt.seen.len()..];
            burst.last_kind = attempt.kind();
            match attempt.kind() {
                Some(Kind::UnlockBypass) => in_shortcut = true,
                Some(Kind::EraseResume | Kind::ProgramResume) if burst.newest_work.is_none() => {
                    burst.newest_work = Some(Work::Unknown)
                }
                _ => burst.newest_work = attempt.work().or(burst.newest_work),
            }
        }
        burst
    }
}

#[derive(Default)]
struct Burst {
    last_kind: Option<Kind>,
    newest_work: Option<Work>,
}

/// Whether a program's cell is later read as written; none if it is not read.
/// With lines unprobed, only the first reads to come are taken to be of that cell.
pub fn is_read_back(belief: Belief, program: &Program, ahead: Ahead) -> Option<bool> {
    let ahead = if belief.setup.addresses_exact {
        ahead
    } else {
        ahead.split_at_read().1
    };
    let data = belief.sure_read_back(program.addr, ahead)?;
    Some(data.differences(program.data) == 0)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::follow::{Record, Scene};
    use crate::signal::testing::{cycles, events};

    /// What becomes of the first write of `next`, after the command `earlier`.
    fn overlap(earlier: &str, next: &str) -> Overlap {
        let mut scene = Scene::of("Am29F032B");
        let writes = cycles(earlier);
        let attempt = Attempt::as_written(scene.setup.part(), false, &writes).unwrap();
        let (command, last) = (attempt.command.unwrap(), writes[writes.len() - 1]);
        let watch = Watch::new(Record::new(command.kind, &writes[0]), last);
        scene.machine.start(command, attempt.work().unwrap(), watch);
        let events = events(&format!("{earlier} {next}"));
        let meeting = Meeting {
            belief: scene.belief(),
            operation: scene.machine.running().unwrap(),
            write: events[writes.len()].cycle().unwrap(),
            ahead: Ahead::new(&events[writes.len() + 1..]),
            trusts_ready: false,
            answers_shortcuts: false,
        };
        meeting.decide()
    }

    const PROGRAM: &str = "U W555=A0 W100=12";
    const ERASE: &str = "U W555=80 U W10000=30";

    #[test]
    fn a_command_is_lost_only_if_something_shows_it() {
        assert!(matches!(
            overlap(PROGRAM, "U W555=A0 W101=34"),
            Overlap::Follows(_)
        ));
        assert!(matches!(
            overlap(PROGRAM, "U W555=A0 W101=B4 R101=80 R101=C0"),
            Overlap::Lost(_)
        ));
        assert!(matches!(
            overlap(PROGRAM, "U W555=A0 W101=34 R100=12 R101=FF"),
            Overlap::Lost(_)
        ));
    }

    #[test]
    fn ids_after_a_later_command_of_the_burst_are_not_status() {
        assert!(matches!(
            overlap(PROGRAM, "W0=F0 U W555=90 R0=01 R0=7E R0=21"),
            Overlap::Follows(_)
        ));
        assert!(matches!(
            overlap(PROGRAM, "W0=F0 U W555=90 R0=80 R0=C0"),
            Overlap::Lost(_)
        ));
    }

    #[test]
    fn the_window_takes_sectors_and_a_suspend_and_is_cancelled_by_anything_else() {
        assert!(matches!(overlap(ERASE, "W20000=30"), Overlap::Extends(_)));
        assert!(matches!(
            overlap(ERASE, "+80 W20000=30"),
            Overlap::TooLate(_)
        ));
        assert!(matches!(overlap(ERASE, "+80 W10000=30"), Overlap::Repeats));
        assert!(matches!(overlap(ERASE, "W0=B0"), Overlap::Begins(_)));
        assert!(matches!(
            overlap(ERASE, "W0=F0 R0=12 R0=12"),
            Overlap::Cancels(_)
        ));
    }
}
