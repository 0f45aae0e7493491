//! Telling status from data, where the follower is not sure of the read mode. Where it is, it reads the register itself.

use super::Intel;
use crate::chip::status_register::{ERASE_SUSPENDED, READY};
use crate::chip::{Alarm, Poll, PollSign, Sign, Signs, Trouble, Work};
use crate::signal::{Ahead, Bits, Cycle};

/// So many cells in a row that all hold 80h are not likely.
const CELLS_ALIKE: usize = 4;

impl Signs for Intel {
    fn judge(&self, poll: &Poll) -> PollSign {
        match poll.read.data.bit(READY) {
            Some(false) => Sign::BUSY.because("SR7 is low"),
            Some(true) => Sign::Over.because("SR7 is high"),
            None => Sign::Unclear.because("DQ7 is not probed"),
        }
    }

    fn alarm(&self, _: &Poll) -> Alarm {
        Alarm::None
    }

    /// A cell may hold 00h, but does not turn to 80h by itself.
    fn busy_reads<'a>(&self, ahead: Ahead<'a>) -> Option<[&'a Cycle; 2]> {
        let mut reads = ahead.next_reads();
        let first = reads.next().filter(|read| is_busy(read))?;
        let other = reads.find(|read| read.data != first.data)?;
        (other.addr == first.addr
            && other.data.bit(READY) == Some(true)
            && self.looks_like_status(other.data))
        .then_some([first, other])
    }

    fn fit_busy(&self, _: &Cycle, _: &Cycle) -> bool {
        false
    }

    fn prove_idle(&self, _: &Cycle, _: &Cycle) -> bool {
        false
    }

    fn trouble(&self, bits: u32) -> Option<Trouble> {
        Trouble::of(bits, Trouble::LowVpp)
    }

    fn still_shows_status(&self, work: &Work, after: Ahead) -> bool {
        let is_plain_status =
            |read: &Cycle| read.data.knows(0xFF) && read.data.value() & !READY == 0;
        let reads: Vec<_> = after.next_reads().take(CELLS_ALIKE).collect();
        let is_of_target = |read: &Cycle| {
            Some(read.addr) == work.target() && read.data.differences(work.awaited()) != 0
        };
        let are_alike = reads.len() == CELLS_ALIKE
            && reads.windows(2).all(|pair| pair[0].addr != pair[1].addr)
            && reads.iter().any(|read| read.data.value() == READY);
        reads.iter().all(|read| is_plain_status(read))
            && (are_alike || reads.first().is_some_and(|read| is_of_target(read)))
    }

    /// The upper byte is low, and so is the reserved bit 0.
    fn looks_like_status(&self, data: Bits) -> bool {
        data.value() & !0xFE == 0
    }
}

fn is_busy(read: &Cycle) -> bool {
    read.data.knows(READY) && read.data.value() & !ERASE_SUSPENDED == 0
}
