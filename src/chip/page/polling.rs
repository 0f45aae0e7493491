//! Telling status from data. DQ7 and DQ6 behave as on an AMD chip; the other lines may carry anything.

use super::PageWrite;
use crate::chip::amd::{Amd, DQ6};
use crate::chip::{Activity, Alarm, Mixture, Phase, Poll, PollSign, Sign, Signs, Work};
use crate::signal::{Ahead, Bits, Cycle, Strobe};

impl Signs for PageWrite {
    fn judge(&self, poll: &Poll) -> PollSign {
        // Status shows from the first byte on, unlike in an erase window.
        let running = Activity {
            phase: Phase::Running,
            ..poll.running
        };
        match Amd.judge(&Poll { running, ..*poll }) {
            // The write has not even begun. Some chips give the latch or the old data until it does.
            sign if sign.sign == Sign::Over
                && poll.is_timed
                && poll.running.phase == Phase::Loading
                && shows_busy_later(poll) =>
            {
                Sign::Plausible.because("the page is still being loaded")
            }
            sign if sign.sign == Sign::Over && is_frozen(poll) => {
                Sign::Plausible.because("the last status stays while CE# is low")
            }
            // A host may as well read back the first byte of the page as poll the last.
            sign if sign.sign == Sign::Plausible
                && !poll.was_busy
                && poll.read.addr.known() == 0 =>
            {
                Sign::Unclear.because("it may be another byte's data")
            }
            sign => sign,
        }
    }

    /// These chips have no way to report a failure.
    fn alarm(&self, _: &Poll) -> Alarm {
        Alarm::None
    }

    fn busy_reads<'a>(&self, ahead: Ahead<'a>) -> Option<[&'a Cycle; 2]> {
        Amd.busy_reads(ahead)
    }

    fn fit_busy(&self, one: &Cycle, two: &Cycle) -> bool {
        Amd.fit_busy(one, two)
    }

    fn prove_busy(&self, one: &Cycle, two: &Cycle) -> bool {
        one.addr == two.addr && one.data.differences(two.data) == DQ6
    }

    fn prove_idle(&self, one: &Cycle, two: &Cycle) -> bool {
        Amd.prove_idle(one, two)
    }

    fn mixture(&self, last_status: Bits, read: Bits, expected: Bits) -> Mixture {
        Amd.mixture(last_status, read, expected)
    }

    fn looks_like_status(&self, data: Bits) -> bool {
        Amd.looks_like_status(data)
    }

    fn keeps_host_waiting(&self, work: &Work, data: Bits) -> bool {
        Amd.keeps_host_waiting(work, data)
    }
}

fn shows_busy_later(poll: &Poll) -> bool {
    let reads = || poll.ahead.next_reads();
    reads()
        .zip(reads().skip(1))
        .any(|(one, two)| PageWrite.prove_busy(one, two))
}

/// Some EEPROMs keep their last status on the bus until CE# rises, although the page is written.
fn is_frozen(poll: &Poll) -> bool {
    let read = poll.read;
    let repeats =
        |before: &Cycle| before.addr == read.addr && before.data.differences(read.data) & !DQ6 == 0;
    read.strobe == Strobe::StillSelected
        && poll.was_busy
        && poll.before.is_some_and(repeats)
        && PageWrite.keeps_host_waiting(poll.running.work, read.data)
}
