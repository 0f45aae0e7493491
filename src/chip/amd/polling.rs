//! Telling status from data. Nothing marks a read as status, so it is known by how DQ7 and DQ6 behave.
//!
//! The examples are the values read, in hex, while B5h is programmed.

use super::commands::TABLE;
use super::{Amd, DQ1, DQ2, DQ3, DQ5, DQ6, DQ7};
use crate::chip::{
    Activity, Alarm, Mixture, Phase, Poll, PollSign, Program, Sign, Signs, Trouble, Typed, Work,
};
use crate::part::{Feature, Part};
use crate::signal::{Ahead, Bits, Cycle};

/// How many reads may show nothing before the status begins.
const SILENT_READS: usize = 16;

const KNOWN_TO_BE_BUSY: PollSign = Sign::BUSY.because("the chip is known to be busy");

impl Signs for Amd {
    fn judge(&self, poll: &Poll) -> PollSign {
        if poll.read.data.known() & (DQ7 | DQ6) == 0 {
            return Sign::Unclear.because("neither DQ7 nor DQ6 is known");
        }
        let is_awaited = reads_as_awaited(poll);
        if poll.is_surely_busy && !is_awaited {
            return KNOWN_TO_BE_BUSY;
        }
        let reading = Reading::of(poll);
        reading
            .by_final_value(is_awaited)
            .or_else(|| reading.by_toggling())
            .or_else(|| reading.by_single_read())
            .or_else(|| reading.by_repeated_reads())
            .unwrap_or_else(|| reading.by_neighbours())
    }

    fn alarm(&self, poll: &Poll) -> Alarm {
        if shows_abort(poll) {
            return Alarm::Aborted;
        }
        if poll.read.data.bit(DQ5) != Some(true) || !poll.part.has(Feature::Dq5) {
            return Alarm::None;
        }
        // DQ5 may be a bit of the data (00 40 B5), so the toggling must go on to the host's last look (20 60 20).
        let reads = [poll.read].into_iter().chain(poll.ahead.next_reads());
        match reads.zip(poll.ahead.next_reads()).last() {
            Some((one, two)) if toggles(one, two) && two.data.bit(DQ5) == Some(true) => {
                Alarm::Failed
            }
            Some(_) => Alarm::Passing,
            None => {
                let reading = Reading::of(poll);
                let is_status =
                    poll.is_surely_busy || reading.has_toggled && reading.at_target == Some(true);
                if is_status {
                    Alarm::Failed
                } else {
                    Alarm::None
                }
            }
        }
    }

    fn is_plain_status(&self, program: &Program, read: &Cycle) -> bool {
        read.data.differences(program.data) & DQ7 != 0 && read.data.value() & (DQ5 | DQ1) == 0
    }

    fn busy_reads<'a>(&self, ahead: Ahead<'a>) -> Option<[&'a Cycle; 2]> {
        let mut reads = ahead.next_reads();
        let first = reads.next()?;
        // Some chips show no status until the erase window closes: 80 80 08 4C.
        let mut one = first;
        let mut two = reads.next()?;
        for _ in 1..SILENT_READS {
            if one.data != two.data {
                break;
            }
            one = two;
            two = reads.next()?;
        }
        let goes_on = reads.next().is_some_and(|three| {
            toggles(two, three) && one.data.differences(three.data) & !(DQ5 | DQ3 | DQ2) == 0
        });
        // Data can look like one toggle by chance, the more so across two cells: the IDs 01 41.
        (toggles(one, two) && goes_on || self.prove_busy(one, two)).then_some([one, two])
    }

    fn fit_busy(&self, one: &Cycle, two: &Cycle) -> bool {
        toggles(one, two)
    }

    fn prove_busy(&self, one: &Cycle, two: &Cycle) -> bool {
        one.addr == two.addr && one.data.differences(two.data) & !DQ2 == DQ6
    }

    fn prove_idle(&self, one: &Cycle, two: &Cycle) -> bool {
        one.addr == two.addr && one.data == two.data && two.data.knows(DQ6)
    }

    fn prove_suspended(&self, one: &Cycle, two: &Cycle) -> bool {
        one.addr == two.addr && one.data.differences(two.data) == DQ2
    }

    fn shows_loading(&self, part: &Part, status: &Cycle) -> Option<bool> {
        let has_begun = status.data.bit(DQ3)?;
        part.has(Feature::Dq3).then_some(!has_begun)
    }

    fn is_earlier_status(
        &self,
        part: &Part,
        earlier: Activity,
        newest: &Work,
        [one, two]: [&Cycle; 2],
    ) -> bool {
        if one.addr != two.addr {
            return false;
        }
        // 12h is programmed, then B4h at once. 80 C0 has the DQ7 of the first: the second was lost.
        let busy_dq7 = |work: &Work| work.awaited().bit(DQ7).map(|awaited| !awaited);
        let is_placed = [newest, earlier.work]
            .iter()
            .any(|work| work.is_aimed_at(part, one) == Some(true));
        let by_dq7 = match (one.data.bit(DQ7), busy_dq7(newest)) {
            (Some(seen), Some(own)) => {
                is_placed && seen != own && Some(seen) == busy_dq7(earlier.work)
            }
            _ => false,
        };
        // Only an erase toggles DQ2. On an unknown part it may toggle in a program too.
        let by_dq2 = one.data.differences(two.data) & DQ2 != 0
            && part.has(Feature::Dq2)
            && !part.is_generic()
            && earlier.phase == Phase::Running
            && matches!((earlier.work, newest), (Work::Erase(_), Work::Program(_)));
        by_dq7 || by_dq2
    }

    fn mixture(&self, last_status: Bits, read: Bits, expected: Bits) -> Mixture {
        let moved = last_status.differences(read);
        let wrong = expected.differences(read);
        if moved & !(DQ6 | DQ3 | DQ2) == DQ7 && wrong & DQ7 == 0 {
            // DQ7 may turn true one read before the other bits: 00 40 80 B5.
            Mixture::Allowed
        } else if moved != 0 && wrong & moved & !(DQ6 | DQ2) == 0 {
            // Each wrong bit still has the level that it had in the status.
            Mixture::AtTheEdge
        } else {
            Mixture::No
        }
    }

    fn trouble(&self, bits: u32) -> Option<Trouble> {
        Trouble::of(bits, Trouble::BufferAborted)
    }

    fn looks_like_status(&self, data: Bits) -> bool {
        data.value() & !(DQ7 | DQ6 | DQ3 | DQ2) == 0
    }

    fn keeps_host_waiting(&self, work: &Work, data: Bits) -> bool {
        data.differences(work.awaited()) & DQ7 != 0
    }
}

fn reads_as_awaited(poll: &Poll) -> bool {
    let (data, awaited) = (poll.read.data, poll.running.work.awaited());
    awaited.knows(DQ7) && data.knows(DQ7) && data.differences(awaited) == 0
}

/// Whether two reads in a row look like the status of a running operation.
fn toggles(one: &Cycle, two: &Cycle) -> bool {
    let differences = one.data.differences(two.data);
    // DQ7 and DQ2 depend on the address. At one address, anything but DQ7 may move as the operation goes on.
    let steady = if one.is_at_same_cell(two) {
        DQ7
    } else if one.addr == two.addr {
        !(DQ6 | DQ5 | DQ3 | DQ2)
    } else {
        !(DQ7 | DQ6 | DQ2)
    };
    differences & DQ6 != 0 && differences & steady == 0
}

/// DQ1 is high in the status of a buffer program, and stays high to the host's last look: C2 82 C2.
#[inline]
fn shows_abort(poll: &Poll) -> bool {
    let is_raised = |read: &Cycle| read.data.bit(DQ1) == Some(true);
    if !is_raised(poll.read)
        || !poll
            .running
            .work
            .program()
            .is_some_and(|program| program.is_buffered)
    {
        return false;
    }
    let reads = [poll.read].into_iter().chain(poll.ahead.next_reads());
    let last_pair = reads.zip(poll.ahead.next_reads()).last();
    last_pair.is_some_and(|(one, two)| toggles(one, two) && is_raised(one) && is_raised(two))
}

/// A poll, and the facts about it that several of the tests below need. They go from strong evidence to weak.
struct Reading<'a> {
    poll: &'a Poll<'a>,
    /// Whether DQ7 means anything at this address, if that can be told.
    at_target: Option<bool>,
    /// The next read, unless its data fell between two samples.
    next: Option<&'a Cycle>,
    has_toggled: bool,
    dq7_is_true: bool,
    may_be_silent: bool,
}

impl<'a> Reading<'a> {
    #[inline]
    fn of(poll: &'a Poll<'a>) -> Self {
        let (read, work) = (poll.read, poll.running.work);
        let at_target = work.is_aimed_at(poll.part, read);
        let dq7 = read.data.bit(DQ7);
        Self {
            poll,
            at_target,
            next: poll
                .ahead
                .next_reads()
                .next()
                .filter(|next| next.data.known() != 0),
            has_toggled: poll.before.is_some_and(|before| toggles(before, read)),
            dq7_is_true: at_target == Some(true) && dq7.is_some() && dq7 == work.awaited().bit(DQ7),
            may_be_silent: poll.running.phase == Phase::Loading
                && (poll.was_busy || !poll.answers_while_loading)
                && window_may_be_open(poll),
        }
    }

    fn next_here(&self) -> Option<&'a Cycle> {
        self.next.filter(|next| next.addr == self.poll.read.addr)
    }

    /// Status always has the wrong DQ7, so the awaited value itself is never status.
    fn by_final_value(&self, is_awaited: bool) -> Option<PollSign> {
        let is_stuck = self.poll.running.phase.is_stuck();
        if is_awaited && !self.may_be_silent && !is_stuck && self.at_target != Some(false) {
            return Some(Sign::Over.because("it reads as awaited"));
        }
        self.poll.is_surely_busy.then_some(KNOWN_TO_BE_BUSY)
    }

    fn by_toggling(&self) -> Option<PollSign> {
        let next = self.next.filter(|next| toggles(self.poll.read, next))?;
        // One toggle is not enough where DQ7 is true (00 40 80 F5), or across two cells that differ in bit 6.
        let is_dump_of_status = self.poll.typed.is_some()
            && [self.poll.read, next]
                .iter()
                .all(|read| read.data.value() != 0 && Amd.looks_like_status(read.data));
        let is_enough = !self.dq7_is_true
            && (self.next_here().is_some() || self.has_toggled || is_dump_of_status);
        let goes_on = || {
            let third = self.poll.ahead.next_reads().nth(1);
            third.is_some_and(|third| toggles(next, third))
        };
        (is_enough || goes_on()).then_some(Sign::BUSY.because("DQ6 toggles"))
    }

    fn by_single_read(&self) -> Option<PollSign> {
        let data = self.poll.read.data;
        if self.may_be_silent {
            Some(Sign::Plausible.because("the erase window is open"))
        } else if self.poll.running.phase.is_stuck() && self.next_here().is_none() {
            Some(Sign::Plausible.because("nothing has cleared the failure"))
        } else if self.dq7_is_true {
            Some(Sign::Over.because("DQ7 is true"))
        } else if data.knows(0xFF)
            && self.poll.read.is_blank()
            && !(self.has_toggled && self.at_target != Some(false))
        {
            Some(Sign::Over.because("status is never all ones"))
        } else {
            None
        }
    }

    /// The address is read again and does not toggle. It was status all the same if it changes later: 00 00 00 B5.
    fn by_repeated_reads(&self) -> Option<PollSign> {
        self.next_here()?;
        let read = self.poll.read;
        let mut repeats = self
            .poll
            .ahead
            .next_reads()
            .take_while(|other| other.addr == read.addr);
        let judgement =
            match repeats.position(|other| other.data.differences(read.data) & !DQ2 != 0) {
                Some(further) => Sign::Busy { further }.because("the value changes later"),
                None if read.data.knows(DQ6) || self.at_target != Some(true) => {
                    Sign::Over.because("the value stands still")
                }
                None => Sign::Plausible.because("DQ7 is not true yet"),
            };
        Some(judgement)
    }

    /// By the time of the next line a program is over, unless it has failed. An erase need not be.
    fn is_typed_read_back(&self, may_have_failed: bool, next_is_data: bool) -> bool {
        let Some(typed) = self.poll.typed else {
            return false;
        };
        let is_program = self.poll.running.work.program().is_some();
        let low_byte = self.poll.read.data.masked(0xFF & !DQ5);
        is_program && !may_have_failed
            || !Amd.looks_like_status(low_byte)
            || typed == Typed::InDump && next_is_data
    }

    /// A lone read, with only the reads of other addresses around it.
    fn by_neighbours(&self) -> PollSign {
        let (poll, data) = (self.poll, self.poll.read.data);
        let at_target = self.at_target == Some(true);
        let dq6 = data.bit(DQ6);
        let has_stopped = poll
            .before
            .is_some_and(|before| dq6.is_some() && before.data.bit(DQ6) == dq6);
        let may_have_failed =
            data.bit(DQ5) != Some(false) && Amd.looks_like_status(data.masked(!DQ5));
        let never_ran = !may_have_failed && !poll.was_busy;
        let next_is_data = self.next.is_some_and(|next| !toggles(poll.read, next));
        if self.has_toggled {
            Sign::Plausible.because("DQ6 has toggled")
        } else if self.is_typed_read_back(may_have_failed, next_is_data) {
            Sign::Over.because("it is no status, so long after the command")
        } else if poll.is_overdue && (!at_target || never_ran) {
            Sign::Over.because("no chip takes this long")
        } else if at_target && !has_stopped {
            Sign::Plausible.because("DQ7 is not true yet")
        } else if !at_target && poll.may_be_foreign {
            Sign::Unclear.because("it may be another chip's read")
        } else if has_stopped || next_is_data {
            Sign::Over.because("DQ6 does not toggle")
        } else {
            Sign::Unclear.because("one read cannot show a toggle")
        }
    }
}

/// Some chips read as idle until the erase window closes. With no times, only what follows says that it is open.
fn window_may_be_open(poll: &Poll) -> bool {
    let goes_on = || {
        let next_write = poll.ahead.all_writes().next();
        Amd.busy_reads(poll.ahead).is_some()
            || next_write.is_some_and(|write| TABLE.extending.may_end_with(write))
    };
    poll.is_timed || !poll.was_busy && goes_on()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::signal::testing::{cycles, events};

    /// What the first of some cycles shows of a program of B5h at 100h.
    fn judged<T>(before: &str, text: &str, ask: impl Fn(&Poll) -> T) -> T {
        let work = Work::Program(Program::of_write(&cycles("W100=B5")[0]));
        let (before, events) = (cycles(before), events(text));
        ask(&Poll {
            part: &Part::generic(),
            running: Activity {
                work: &work,
                phase: Phase::Running,
            },
            read: events[0].cycle().unwrap(),
            before: before.last(),
            ahead: Ahead::new(&events[1..]),
            is_surely_busy: false,
            was_busy: !before.is_empty(),
            is_overdue: false,
            is_timed: true,
            answers_while_loading: false,
            may_be_foreign: false,
            typed: None,
        })
    }

    fn sign(before: &str, text: &str) -> Sign {
        judged(before, text, |poll| Amd.judge(poll).sign)
    }

    #[test]
    fn toggling_is_busy_and_the_data_is_the_end() {
        assert_eq!(sign("", "R100=00 R100=40"), Sign::BUSY);
        assert_eq!(sign("", "R0=00 R0=40"), Sign::BUSY);
        assert_eq!(sign("R100=40", "R100=B5"), Sign::Over);
    }

    #[test]
    fn dq7_may_turn_true_before_the_other_bits() {
        assert_eq!(sign("R100=40", "R100=80 R100=B5"), Sign::Over);
    }

    #[test]
    fn a_steady_value_was_status_if_it_changes_later() {
        assert_eq!(
            sign("", "R100=00 R100=00 R100=00 R100=B5"),
            Sign::Busy { further: 2 }
        );
        assert_eq!(sign("", "R100=00 R100=00 R100=00"), Sign::Over);
    }

    #[test]
    fn a_lone_read_tells_only_at_the_target() {
        assert_eq!(sign("", "R100=00"), Sign::Plausible);
        assert_eq!(sign("", "R7=00"), Sign::Unclear);
    }

    #[test]
    fn dq5_is_a_failure_only_while_the_toggling_goes_on() {
        let alarm = |text| judged("R100=40", text, |poll| Amd.alarm(poll));
        assert_eq!(alarm("R100=20 R100=60 R100=20"), Alarm::Failed);
        assert_eq!(alarm("R100=20 R100=B5 R100=B5"), Alarm::Passing);
        assert_eq!(alarm("R100=00 R100=40"), Alarm::None);
    }

    #[test]
    fn plain_status_is_what_the_full_tests_call_busy_with_no_alarm() {
        let program = Program::of_write(&cycles("W100=B5")[0]);
        let is_plain =
            |value: &u32| Amd.is_plain_status(&program, &cycles(&format!("R100={value:02X}"))[0]);
        let plain: Vec<_> = (0..=0xFF).filter(is_plain).collect();
        // DQ7, DQ5 and DQ1 are low.
        assert_eq!(plain.len(), 32);
        for value in plain {
            let toggling = format!("R100={value:02X} R100={:02X}", value ^ DQ6);
            assert_eq!(sign("", &toggling), Sign::BUSY);
            assert_eq!(judged("", &toggling, |poll| Amd.alarm(poll)), Alarm::None);
        }
    }

    #[test]
    fn two_cells_that_differ_in_bit_6_are_not_status() {
        let busy = |text| Amd.busy_reads(Ahead::new(&events(text))).is_some();
        assert!(!busy("R0=01 R1=41"));
        assert!(busy("R0=00 R1=40 R2=00"));
        assert!(busy("R0=80 R0=80 R0=C4"));
    }
}
