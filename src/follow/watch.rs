//! What has been seen of an operation while it runs.

use strum::FromRepr;

use super::{Outcome, Proof, Record, Why};
use crate::chip::{Certainty, Sign, Work};
use crate::part::Part;
use crate::signal::{Ahead, Bits, Cycle, Event, Time};

/// No parallel flash is faster.
pub const QUICKEST_PROGRAM: Time = Time::us(4);
pub const QUICKEST_ERASE: Time = Time::ms(1);

/// Nor is any slower.
const LONGEST_PROGRAM: Time = Time::us(500);
const LONGEST_PAGE: Time = Time::ms(10);
const LONGEST_ERASE: Time = Time::ms(600_000);

/// The datasheet's maximum, or else what no chip exceeds.
#[inline]
pub fn longest_time(work: &Work, part: &Part) -> Time {
    work.rating(part).max.unwrap_or(match work.program() {
        Some(program) if program.is_buffered => LONGEST_PAGE,
        Some(_) => LONGEST_PROGRAM,
        None if part.paging.is_some() && work.erase().is_none() => LONGEST_PAGE,
        None => LONGEST_ERASE,
    })
}

/// How an operation showed itself busy.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, FromRepr)]
#[repr(u8)]
pub enum BusyShown {
    #[default]
    Normally,
    /// For no longer than protection takes to turn it away.
    Briefly,
    Never,
    /// Never, and it was sent before the operation before it can have ended.
    NeverAndRushed,
}

/// The follower's notes on one operation.
#[derive(Clone, Debug)]
pub struct Watch {
    record: Record,
    /// The write that set it going, or that last added a sector.
    trigger: Cycle,
    /// What the cell held before a program.
    old: Bits,
    is_rushed: bool,
    /// When it last started or resumed, and how long it had run before that.
    since: Time,
    earlier_run: Time,
    /// The latest time at which the chip was certainly busy.
    busy_at: Option<Time>,
    /// RY/BY# fell for it and has not risen.
    is_ready_low: bool,
    /// When it then rose, where a status register is still to tell the outcome.
    ready_at: Option<Time>,
    is_loading_over: bool,
    polls: Polls,
    suspension: Suspension,
}

#[derive(Clone, Copy, Debug, Default)]
struct Polls {
    last: Option<Cycle>,
    /// The last did not show the end, though it could have.
    is_last_busy: bool,
    /// The index of the first.
    first: Option<u64>,
    /// The longest pause between two.
    interval: Time,
    /// The last two showed the chip idle.
    are_steady: bool,
    /// How many further reads are already known to be status.
    known_ahead: usize,
    /// How many in a row have certainly been status of one address, with nothing else to them.
    routine: u32,
    /// The data of the one before the last.
    earlier: Bits,
    /// The failure bit was seen, but the operation goes on to end well.
    is_alarm_passing: bool,
}

#[derive(Clone, Debug)]
enum Suspension {
    Never,
    /// With the suspend command, which lasts until the operation halts.
    Asked(Box<Record>),
    /// It is `proven` if the operation is known not to have simply finished.
    Halted {
        proven: bool,
    },
    Resumed,
}

impl Watch {
    #[inline]
    pub fn new(record: Record, trigger: Cycle) -> Self {
        Self {
            record,
            trigger,
            old: Bits::UNKNOWN,
            is_rushed: false,
            since: trigger.end,
            earlier_run: Time::ZERO,
            busy_at: None,
            is_ready_low: false,
            ready_at: None,
            is_loading_over: false,
            polls: Polls::default(),
            suspension: Suspension::Never,
        }
    }

    /// With what its cell held, and whether it came on the heels of the operation before.
    #[inline]
    pub fn after(self, old: Bits, is_rushed: bool) -> Self {
        Self {
            old,
            is_rushed,
            ..self
        }
    }

    pub fn record(&self) -> &Record {
        &self.record
    }

    pub fn trigger(&self) -> &Cycle {
        &self.trigger
    }

    pub fn old(&self) -> Bits {
        self.old
    }

    pub fn last_poll(&self) -> Option<&Cycle> {
        self.polls.last.as_ref()
    }

    pub fn is_ready_low(&self) -> bool {
        self.is_ready_low
    }

    pub fn looks_idle(&self) -> bool {
        self.polls.are_steady
    }

    pub fn was_busy(&self) -> bool {
        self.busy_at.is_some()
    }

    /// Whether the next read is already known to be status.
    pub fn is_status_due(&self) -> bool {
        self.is_ready_low || self.polls.known_ahead > 0
    }

    pub fn is_alarm_passing(&self) -> bool {
        self.polls.is_alarm_passing
    }

    /// Whether it can take no more sectors, whatever the clock says.
    pub fn is_loading_over(&self) -> bool {
        self.is_loading_over
    }

    pub fn was_suspended(&self) -> bool {
        matches!(
            self.suspension,
            Suspension::Halted { .. } | Suspension::Resumed
        )
    }

    /// Of a suspended operation: nothing shows that it was still running when its suspend came.
    pub fn may_have_finished(&self) -> bool {
        matches!(self.suspension, Suspension::Halted { proven: false })
    }

    /// The records that it still holds open.
    pub fn open_records(&self) -> impl Iterator<Item = &Record> {
        let suspend = match &self.suspension {
            Suspension::Asked(record) => Some(&**record),
            _ => None,
        };
        [&self.record].into_iter().chain(suspend)
    }

    /// How long it has run, without its suspensions.
    pub fn elapsed(&self, now: Time) -> Time {
        self.earlier_run + (now - self.since).max(Time::ZERO)
    }

    /// The same, also while it is halted.
    pub fn worked(&self, now: Time) -> Time {
        match self.suspension {
            Suspension::Halted { .. } => self.earlier_run,
            _ => self.elapsed(now),
        }
    }

    /// For how long it certainly ran.
    pub fn busy_for(&self) -> Option<Time> {
        self.busy_at.map(|time| self.elapsed(time))
    }

    /// Whether the host was still polling at `time`, and had not seen the end.
    pub fn is_being_polled(&self, time: Time) -> bool {
        let is_recent = |busy: Time| time - busy <= self.polls.interval * 3;
        self.busy_at.is_some_and(is_recent) && !self.polls.are_steady
    }

    /// One turn of the host's polling loop, or the time in which it writes a command.
    pub fn pace(&self) -> Time {
        self.polls
            .interval
            .max(self.command_time() / self.length_in_commands())
    }

    /// How many usual commands of four cycles its own would make.
    fn length_in_commands(&self) -> i64 {
        ((self.trigger.index.saturating_sub(self.record.first_cycle) + 1) / 4).max(1) as i64
    }

    pub fn is_last_seen_busy(&self) -> bool {
        self.polls.is_last_busy
    }

    /// How long the host took to write the command.
    pub fn command_time(&self) -> Time {
        self.trigger.end - self.record.start
    }

    pub fn has_polled_before(&self, read: &Cycle) -> bool {
        self.polls.first.is_some_and(|first| first + 1 < read.index)
    }

    /// Whether the host sends an attempt right after a poll that showed the chip busy, with no wait in between.
    pub fn is_left_busy(&self, write: &Cycle) -> bool {
        let Some(poll) = self.polls.last.filter(|_| self.polls.is_last_busy) else {
            return false;
        };
        write.start - poll.end <= self.pace() * 2
    }

    pub fn abandon(&mut self) {
        self.record.prove(Proof::Abandoned);
    }

    pub fn is_abandoned(&self) -> bool {
        self.record.proof == Proof::Abandoned
    }

    pub fn busy_shown(&self, part: &Part, work: &Work, is_timed: bool) -> BusyShown {
        // The datasheets say "approximately". A real erase takes a hundred times longer than its refusal.
        let margin = if work.erase().is_some() { 10 } else { 2 };
        match self.busy_for() {
            None if self.is_rushed => BusyShown::NeverAndRushed,
            None => BusyShown::Never,
            Some(busy) if is_timed && busy <= work.refusal_time(part) * margin => {
                BusyShown::Briefly
            }
            Some(_) => BusyShown::Normally,
        }
    }

    /// How sure it is that the work was done, given when its end was `seen`.
    pub fn certainty(
        &self,
        part: &Part,
        work: &Work,
        is_timed: bool,
        seen: Option<Time>,
    ) -> Certainty {
        let Some(end) = seen.filter(|_| is_timed) else {
            return Certainty::Assumed;
        };
        match self.busy_shown(part, work, is_timed) {
            BusyShown::Normally => Certainty::Shown,
            BusyShown::Briefly if self.elapsed(end) <= work.refusal_time(part) * 2 => {
                Certainty::Doubted
            }
            _ => Certainty::Assumed,
        }
    }

    pub fn see_busy(&mut self, time: Time) {
        self.busy_at = Some(time);
    }

    /// RY/BY# changed. `busy_at` is the last time at which it was certainly low.
    pub fn see_ready(&mut self, is_low: bool, busy_at: Time) {
        self.is_ready_low = is_low;
        self.busy_at = Some(busy_at);
    }

    /// RY/BY# has shown the end, but not how it ended.
    pub fn await_report(&mut self, time: Time) {
        self.ready_at = Some(time);
        self.polls.is_last_busy = false;
        self.end_routine();
    }

    pub fn ready_at(&self) -> Option<Time> {
        self.ready_at
    }

    /// The read of the status register that shows the end.
    pub fn see_report(&mut self, read: &Cycle) {
        self.record.count_read(read);
        self.record.cite(read.index);
    }

    /// A read that did not show the end. It is `steady` if it and the one before show the chip idle.
    #[inline(always)]
    pub fn see_poll(&mut self, read: &Cycle, sign: Sign, is_steady: bool) {
        let routine = std::mem::take(&mut self.polls.routine);
        if let Some(before) = &self.polls.last {
            self.polls.earlier = before.data;
            if before.addr == read.addr && matches!(sign, Sign::Busy { .. }) {
                self.polls.routine = routine.saturating_add(1);
            }
            self.polls.interval = self.polls.interval.max(read.start - before.start);
        }
        self.polls.last = Some(*read);
        self.polls.are_steady = is_steady;
        self.polls.first.get_or_insert(read.index);
        // With RY/BY# low, a bus that nothing drives is no sign of the end.
        let looks_over = is_steady && !(self.is_ready_low && read.is_blank());
        self.polls.is_last_busy = sign != Sign::Unclear && !looks_over;
        self.polls.known_ahead = self.polls.known_ahead.saturating_sub(1);
        let record = match &mut self.suspension {
            Suspension::Asked(suspend) => suspend,
            _ => &mut self.record,
        };
        if let Sign::Busy { further } = sign {
            if record.count == 0 || self.busy_at.is_none() {
                record.cite(read.index);
            }
            self.busy_at = Some(read.start);
            self.polls.known_ahead = self.polls.known_ahead.max(further);
        }
        record.count_read(read);
    }

    /// Takes a poll in the middle of a long wait, if it is one: the polls before it and the two after it all repeat
    /// one pair of values. There is nothing to learn from it but the time.
    #[inline]
    pub fn take_routine_poll(&mut self, read: &Cycle, ahead: Ahead) -> bool {
        let Some(last) = self.polls.last.as_ref().filter(|_| self.polls.routine >= 2) else {
            return false;
        };
        let [Event::Cycle(next), Event::Cycle(after), ..] = ahead.events() else {
            return false;
        };
        let repeats = |cycle: &Cycle, data: Bits| {
            !cycle.is_write() && cycle.addr == last.addr && cycle.data == data
        };
        let is_routine = last.index + 1 == read.index
            && repeats(read, self.polls.earlier)
            && repeats(next, last.data)
            && repeats(after, read.data);
        if is_routine {
            self.see_poll(read, Sign::BUSY, self.polls.are_steady);
        }
        is_routine
    }

    /// A write came between the polls, so the next cannot be compared with the last.
    pub fn take_last_poll(&mut self) -> Option<Cycle> {
        self.polls.last.take()
    }

    /// The last poll had to be acted on, and so may the next.
    pub fn end_routine(&mut self) {
        self.polls.routine = 0;
    }

    pub fn let_alarm_pass(&mut self) {
        self.polls.is_alarm_passing = true;
    }

    pub fn end_loading(&mut self) {
        self.is_loading_over = true;
    }

    /// A further sector starts the wait anew.
    pub fn extend(&mut self, write: &Cycle) {
        self.trigger = *write;
        self.since = write.end;
        self.record.end = write.end;
    }

    pub fn ask_to_suspend(&mut self, suspend: Record) {
        self.suspension = Suspension::Asked(Box::new(suspend));
    }

    /// The operation has halted, as was `seen` or is only assumed. Returns the suspend command.
    pub fn halt(&mut self, time: Time, seen: Option<Why>) -> Option<Record> {
        let mut suspend = self.take_suspend();
        let asked = suspend.as_ref().map_or(time, |record| record.start);
        let proven = self.is_ready_low || self.busy_at.is_some_and(|busy| busy >= asked);
        self.earlier_run = self.elapsed(asked);
        self.since = time;
        self.suspension = Suspension::Halted { proven };
        self.is_loading_over = true;
        self.polls.known_ahead = 0;
        match (&mut suspend, seen) {
            (Some(record), Some(why)) => {
                record.decide(Outcome::Done, why);
                record.end = record.end.max(time);
                record.took = if proven { time - asked } else { Time::ZERO };
            }
            (Some(record), None) => record.decide(Outcome::Unknown, Why::NotWaitedFor),
            (None, _) => {}
        }
        suspend
    }

    pub fn see_suspended(&mut self) {
        self.suspension = Suspension::Halted { proven: true };
    }

    pub fn resume(&mut self, time: Time) {
        self.suspension = Suspension::Resumed;
        self.since = time;
        self.is_ready_low = false;
        self.polls.last = None;
    }

    /// A suspend command that the operation never halted for.
    pub fn take_suspend(&mut self) -> Option<Record> {
        match std::mem::replace(&mut self.suspension, Suspension::Never) {
            Suspension::Asked(record) => Some(*record),
            other => {
                self.suspension = other;
                None
            }
        }
    }

    pub fn into_record(self) -> Record {
        Record {
            was_busy: self.was_busy(),
            ..self.record
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::chip::{Erase, Kind};
    use crate::signal::Width;
    use crate::signal::testing::cycles;

    /// An erase that starts at 1 µs.
    fn erase() -> (Watch, Work) {
        let write = cycles("W0=30")[0];
        let erase = Erase {
            is_block: false,
            addrs: vec![write.addr],
            width: Width::Byte,
        };
        (
            Watch::new(Record::new(Kind::SectorErase, &write), write),
            Work::Erase(erase),
        )
    }

    #[test]
    fn a_suspension_does_not_count_as_running() {
        let (mut watch, _) = erase();
        watch.ask_to_suspend(Record::new(Kind::EraseSuspend, &cycles("+100 W0=B0")[0]));
        let suspend = watch.halt(Time::us(121), Some(Why::ReadyRose)).unwrap();
        assert!(watch.may_have_finished() && suspend.took == Time::ZERO);
        watch.resume(Time::ms(5));
        assert_eq!(watch.elapsed(Time::ms(6)), Time::us(1100));
    }

    #[test]
    fn an_erase_that_ends_like_a_refusal_is_doubted() {
        let part = Part::generic();
        let after = |busy: i64, end: i64| {
            let (mut watch, work) = erase();
            watch.see_busy(Time::us(busy));
            watch.certainty(&part, &work, true, Some(Time::us(end)))
        };
        assert_eq!(after(90, 110), Certainty::Doubted);
        assert_eq!(after(90, 900_000), Certainty::Assumed);
        assert_eq!(after(800_000, 900_000), Certainty::Shown);
    }
}
