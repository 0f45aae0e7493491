//! How reads show what a real chip is doing. The simulator knows; the follower must tell from these.

use super::{Activity, Program, Trouble, Work};
use crate::part::Part;
use crate::signal::{Ahead, Bits, Cycle};

/// A read that comes while an operation may still be running, with all that bears on it.
#[derive(Clone, Copy)]
pub struct Poll<'a> {
    pub part: &'a Part,
    pub running: Activity<'a>,
    pub read: &'a Cycle,
    /// The poll before this one.
    pub before: Option<&'a Cycle>,
    pub ahead: Ahead<'a>,
    /// RY/BY# is low, or an earlier look ahead has shown this read to be status.
    pub is_surely_busy: bool,
    /// The operation has been seen running at some time.
    pub was_busy: bool,
    /// It began more than twice its maximum time ago, and is not surely busy.
    pub is_overdue: bool,
    pub is_timed: bool,
    /// This chip has shown its status while an operation was still loading, as not all do.
    pub answers_while_loading: bool,
    /// CE# is not probed, so this may be another chip's read.
    pub may_be_foreign: bool,
    /// It comes from a console log, and whether the next read is of the same dump.
    pub typed: Option<Typed>,
}

/// What a poll shows, and why it is taken to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PollSign {
    pub sign: Sign,
    pub why: &'static str,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sign {
    /// This read is status, and so are as many further ones.
    Busy {
        further: usize,
    },
    /// It fits status, but could be data.
    Plausible,
    Over,
    Unclear,
}

impl Sign {
    pub const BUSY: Self = Self::Busy { further: 0 };

    pub const fn because(self, why: &'static str) -> PollSign {
        PollSign { sign: self, why }
    }
}

/// What a status read says about failure.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Alarm {
    None,
    /// The bit is up, but the reads after it show the operation ending well.
    Passing,
    Failed,
    /// The load of a buffer program went wrong.
    Aborted,
}

/// How the read in which an operation ends may mix its last status with data.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mixture {
    No,
    /// Only if the chip finished during this very read.
    AtTheEdge,
    /// The datasheet allows it for one read.
    Allowed,
}

/// The methods with a default suit a family whose status is a register that reads the same everywhere.
pub trait Signs {
    /// Whether the operation is still running.
    fn judge(&self, poll: &Poll) -> PollSign;

    /// Whether a poll that is status reports a failure.
    fn alarm(&self, poll: &Poll) -> Alarm;

    /// Whether a read can only be the status of a running `program`, if it is status at all, and raises no alarm.
    fn is_plain_status(&self, _program: &Program, _read: &Cycle) -> bool {
        false
    }

    /// Two of the reads before the next write that show the chip busy.
    fn busy_reads<'a>(&self, ahead: Ahead<'a>) -> Option<[&'a Cycle; 2]>;

    /// Whether two reads in a row fit a running operation.
    fn fit_busy(&self, one: &Cycle, two: &Cycle) -> bool;

    /// Whether they fit nothing else, so that they show an operation whose command was not seen.
    fn prove_busy(&self, _one: &Cycle, _two: &Cycle) -> bool {
        false
    }

    /// Whether they show that nothing is running.
    fn prove_idle(&self, one: &Cycle, two: &Cycle) -> bool;

    /// Whether they are the status of a suspended operation.
    fn prove_suspended(&self, _one: &Cycle, _two: &Cycle) -> bool {
        false
    }

    /// Whether a status read shows the operation still open for more sectors or cells, if it tells.
    fn shows_loading(&self, _part: &Part, _status: &Cycle) -> Option<bool> {
        None
    }

    /// Whether two busy reads come from the `earlier` operation, and cannot from the `newest`.
    fn is_earlier_status(
        &self,
        _part: &Part,
        _earlier: Activity,
        _newest: &Work,
        _reads: [&Cycle; 2],
    ) -> bool {
        false
    }

    fn mixture(&self, _last_status: Bits, _read: Bits, _expected: Bits) -> Mixture {
        Mixture::No
    }

    /// What the error bits of its status register come to.
    fn trouble(&self, _bits: u32) -> Option<Trouble> {
        None
    }

    /// Whether the reads after a command that should have brought the array back still give the status of `work`.
    fn still_shows_status(&self, _work: &Work, _after: Ahead) -> bool {
        false
    }

    /// Whether a value has only bits that status sets.
    fn looks_like_status(&self, data: Bits) -> bool;

    /// Whether a host that polls for the end of `work` goes on waiting when it reads `data`.
    fn keeps_host_waiting(&self, _work: &Work, _data: Bits) -> bool {
        false
    }
}

/// A read that someone has asked for at a prompt, long after the command.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Typed {
    /// The next read may come much later.
    Last,
    /// The next one follows at once.
    InDump,
}
