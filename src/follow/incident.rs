//! What the follower notices. These are facts; the rules decide which finding, if any, they amount to.

use std::hash::{BuildHasher, Hash};
use std::mem::discriminant;

use strum::IntoStaticStr;

use super::{Attempt, Flaw, IdFault, Mismatch, Response};
use crate::chip::{Abort, Command, Commands, Erase, Kind, Program, State, Work};
use crate::signal::{Ahead, Bits, Cycle, Measurement, Pin, Spike, Time, Unstrobed};

/// A cycle, by its time and its index. Between cycles, the index is that of the next.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Place {
    pub time: Time,
    pub cycle: u64,
}

impl From<&Cycle> for Place {
    fn from(cycle: &Cycle) -> Self {
        Self {
            time: cycle.start,
            cycle: cycle.index,
        }
    }
}

#[derive(Clone, Debug, IntoStaticStr)]
pub enum Incident {
    /// Writes that the datasheet refuses in this `state`.
    Flawed {
        attempt: Attempt,
        state: &'static State,
        /// The chip is taken to have obeyed them.
        followed: bool,
        /// Another query follows soon.
        asks_again: bool,
    },
    /// A sequence whose last write fits none of the commands that the chip `takes`.
    Broken {
        writes: Vec<Cycle>,
        takes: Commands,
        /// The part is unknown, and may have such a command.
        may_be_its_own: bool,
    },
    Stray {
        write: Cycle,
    },
    /// The host never sent the rest of this command, though the capture goes on.
    Unfinished {
        writes: Vec<Cycle>,
    },
    /// A program command that lacks its last write. The host went on to this `next` cycle.
    NoData {
        writes: Vec<Cycle>,
        next: Cycle,
    },
    /// A program that took the last of these `writes` for its data, just before the one that was `meant`.
    Displaced {
        writes: Vec<Cycle>,
        meant: Cycle,
    },
    /// RY/BY# follows other commands, and did not fall for this one.
    NeverBusy {
        work: Work,
        trigger: Cycle,
    },
    /// The chip was busy for no longer than protection takes to turn an operation away.
    TurnedAway {
        work: Work,
        trigger: Cycle,
        took: Time,
    },
    /// The status shows an erase suspended after its resume. It `is_final` if no further resume follows.
    StillSuspended {
        read: Cycle,
        work: Work,
        is_final: bool,
    },
    /// A read differs from its cell, but was sampled before its data was due.
    EarlySample {
        read: Cycle,
    },
    /// Data for `cells` cells in a row, with no command. `writes` are the first few.
    Plain {
        writes: Vec<Cycle>,
        cells: usize,
        response: Response,
        /// One of them is a command cycle, and the rest only fill up its line of a cache.
        holds_command: bool,
    },
    Unstrobed(Unstrobed),
    /// The reads after a correct autoselect cannot have given the host the chip's ID.
    BadId {
        fault: IdFault,
        writes: Vec<Cycle>,
        reads: Vec<Cycle>,
        odd: Cycle,
    },
    Abandoned(Abandoned),
    /// Polls that come two at a time, so that each address gives a steady value.
    PairedPolls {
        reads: Vec<Cycle>,
    },
    /// The polls of one operation went to addresses that differ only in these upper `lines`.
    Drift {
        reads: [Cycle; 2],
        lines: u32,
    },
    /// This read and those before it repeat the cells across one address `line`.
    Mirrored {
        read: Cycle,
        line: u32,
    },
    /// The status reported an abort of a load in which the probes saw nothing wrong.
    AbortShown {
        read: Cycle,
        program: Program,
    },
    /// A correct query whose reads show that the chip did not take it.
    Unanswered {
        command: &'static Command,
        writes: Vec<Cycle>,
        reads: Vec<Cycle>,
        asks_again: bool,
    },
    /// IDs that are not the part's. They differ from those in the data lines `wrong`.
    OtherIds {
        reads: Vec<Cycle>,
        odd: Cycle,
        wrong: u32,
    },
    Lost(LostWrite),
    /// A further sector that was not accepted, `gap` after the last that was.
    LateSector {
        write: Cycle,
        gap: Time,
    },
    Cancelled {
        write: Cycle,
        erase: Erase,
        /// The host's last poll, if the chip had never shown itself busy.
        idle_poll: Option<Cycle>,
    },
    /// Reads at one address after another, all answered with status.
    Fetches {
        reads: Vec<Cycle>,
        during: Option<Work>,
        state: &'static State,
    },
    /// The host went on polling an address that will never show the end, after the operation had ended.
    EndlessPoll {
        read: Cycle,
        work: Work,
    },
    /// Reads in a query mode at addresses that hold no codes.
    ReadsInQueryMode {
        read: Cycle,
        state: &'static State,
    },
    /// A program asked for ones where its cell `held` zeros.
    BitsMustRise {
        write: Cycle,
        rising: u32,
        held: Bits,
        /// The zeros are from a program in this capture.
        is_second_program: bool,
    },
    /// The status reported a failure.
    Failed {
        read: Cycle,
        work: Work,
        after: Time,
    },
    InSuspendedSector {
        program: Program,
        write: Cycle,
    },
    BadLoad(BadLoad),
    /// An erase was aimed at another address of the sector that the one before it, at the offset `before`, had erased.
    ErasedAgain {
        write: Cycle,
        before: u64,
        sector: usize,
        /// The sector had been programmed in between.
        wipes_data: bool,
    },
    /// An operation was seen running for longer than the datasheet allows.
    Overran {
        work: Work,
        busy: Time,
    },
    /// RESET# fell during `work`, for certain or possibly.
    Interrupted {
        work: Work,
        certain: bool,
    },
    Mismatch(Mismatch),
    /// A time below its limit. It is `certain` if it would be even with a sample added.
    Short {
        measurement: Measurement,
        certain: bool,
    },
    /// Conditioning took a spike out, before the cycle with this index.
    Removed {
        spike: Spike,
        cycle: u64,
    },
    Glitch {
        pin: Pin,
        length: Time,
    },
    Contention {
        length: Time,
    },
}

/// A write that the chip was too busy for.
#[derive(Clone, Debug)]
pub struct LostWrite {
    pub write: Cycle,
    /// None if it begins no command.
    pub attempt: Option<Attempt>,
    pub during: Work,
    pub state: &'static State,
    pub elapsed: Time,
    /// The host had been polling, and its last poll showed the chip busy.
    pub was_polled: bool,
    /// The host's last read, if it was at an address where the end does not show.
    pub misplaced_poll: Option<Cycle>,
}

/// A wait that the host left while the chip showed itself busy.
#[derive(Clone, Debug)]
pub struct Abandoned {
    pub work: Work,
    pub waited: Time,
    /// None if only RY/BY# showed it busy.
    pub last_poll: Option<Cycle>,
    pub then: Departure,
}

/// What a host did instead of waiting on.
#[derive(Clone, Copy, Debug)]
pub enum Departure {
    Sent(Kind, Cycle),
    /// It took status for data.
    Read(Cycle),
    /// Nothing, for this long.
    Silence(Time),
}

/// What the host loses by an incident.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Loss {
    Nothing,
    /// One try at identifying the chip.
    Identity,
    /// Perhaps a program or an erase: the capture does not show what was meant, or what came of it.
    Unclear,
    Data,
}

/// A buffer load that the chip aborted.
#[derive(Clone, Debug)]
pub struct BadLoad {
    pub abort: Abort,
    pub count: Option<Cycle>,
    /// The write that aborted it, and the one before.
    pub last: Cycle,
    pub before: Option<Cycle>,
    /// How many cells the host wrote before its confirm code, if one came.
    pub loaded: Option<usize>,
    /// The host's confirm code came too soon, and was taken for a cell.
    pub confirms_early: bool,
}

impl BadLoad {
    /// `writes` are those of the command up to the `last`, which aborted it.
    pub fn new(
        command: &Command,
        abort: Abort,
        writes: &[Cycle],
        last: &Cycle,
        ahead: Ahead,
    ) -> Self {
        let first_cell = command
            .cells_slot()
            .unwrap_or(writes.len())
            .min(writes.len());
        let is_confirm =
            |write: &Cycle| command.last_code().map(u32::from) == Some(write.data.value());
        let mut later = ahead.split_at_read().0.all_writes();
        Self {
            abort,
            count: writes[..first_cell].last().copied(),
            last: *last,
            before: writes.iter().nth_back(1).copied(),
            loaded: writes[first_cell..]
                .iter()
                .chain(ahead.all_writes())
                .position(is_confirm),
            confirms_early: writes.iter().rev().take(2).any(is_confirm) && !later.any(is_confirm),
        }
    }
}

/// Incidents with one key are repeats of each other.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct IncidentKey {
    /// Everything that a rule's judgement depends on.
    pub class: u64,
    /// What only makes another finding of the same kind. The ledger keeps a limited number of each class apart.
    pub detail: u64,
}

impl Incident {
    pub fn key(&self) -> IncidentKey {
        let noun = |attempt: &Attempt| attempt.command.map(|command| command.noun);
        match self {
            Self::Flawed {
                attempt,
                state,
                followed,
                asks_again,
            } => {
                let class = (
                    attempt.flaw,
                    noun(attempt),
                    state.name,
                    followed,
                    asks_again,
                );
                let addresses = attempt
                    .fixed_addresses()
                    .filter(|_| attempt.flaw == Some(Flaw::Address));
                IncidentKey::new(self, class, addresses)
            }
            Self::Broken {
                writes,
                may_be_its_own,
                ..
            } => IncidentKey::new(self, may_be_its_own, writes.len()),
            Self::Stray { write } => IncidentKey::new(self, (), write.data),
            Self::Plain {
                response,
                holds_command,
                ..
            } => IncidentKey::new(self, (response, holds_command), ()),
            Self::StillSuspended { is_final, .. } => IncidentKey::new(self, is_final, ()),
            Self::Cancelled { idle_poll, .. } => IncidentKey::new(self, idle_poll.is_some(), ()),
            Self::Unstrobed(command) => IncidentKey::new(self, (command.strobes, command.code), ()),
            Self::BadId { fault, .. } => IncidentKey::new(self, fault, ()),
            Self::Abandoned(wait) => {
                let class = (discriminant(&wait.work), discriminant(&wait.then));
                IncidentKey::new(self, class, ())
            }
            Self::Mirrored { line, .. } | Self::Drift { lines: line, .. } => {
                IncidentKey::new(self, (), line)
            }
            Self::Unanswered {
                command,
                asks_again,
                ..
            } => IncidentKey::new(self, (command.noun, asks_again), ()),
            Self::OtherIds { wrong, .. } => IncidentKey::new(self, (), wrong),
            Self::Lost(lost) => {
                IncidentKey::new(self, (lost.attempt.as_ref().map(noun), lost.state.name), ())
            }
            Self::Fetches { state, .. } | Self::ReadsInQueryMode { state, .. } => {
                IncidentKey::new(self, state.name, ())
            }
            Self::Failed { work, .. } | Self::Overran { work, .. } => {
                IncidentKey::new(self, discriminant(work), ())
            }
            Self::BadLoad(load) => IncidentKey::new(self, (load.abort, load.confirms_early), ()),
            Self::ErasedAgain {
                sector, wipes_data, ..
            } => IncidentKey::new(self, wipes_data, sector),
            Self::Interrupted { work, certain } => {
                IncidentKey::new(self, (discriminant(work), certain), ())
            }
            Self::Mismatch(mismatch) => IncidentKey::new(
                self,
                mismatch.class(),
                mismatch.sector.filter(|_| mismatch.is_unchanged()),
            ),
            Self::Short {
                measurement,
                certain,
            } => IncidentKey::new(self, (measurement.param, certain), ()),
            Self::Removed { spike, .. } => IncidentKey::new(self, spike.pin, ()),
            Self::Glitch { pin, .. } => IncidentKey::new(self, pin, ()),
            Self::LateSector { .. }
            | Self::Unfinished { .. }
            | Self::NoData { .. }
            | Self::Displaced { .. }
            | Self::NeverBusy { .. }
            | Self::TurnedAway { .. }
            | Self::EarlySample { .. }
            | Self::PairedPolls { .. }
            | Self::AbortShown { .. }
            | Self::EndlessPoll { .. }
            | Self::BitsMustRise { .. }
            | Self::InSuspendedSector { .. }
            | Self::Contention { .. } => IncidentKey::new(self, (), ()),
        }
    }

    pub fn loss(&self) -> Loss {
        let data_if = |is_lost| if is_lost { Loss::Data } else { Loss::Nothing };
        match self {
            Self::Flawed { followed: true, .. } => Loss::Nothing,
            Self::Flawed { attempt, .. }
                if attempt.is_command_guessed() && attempt.work().is_some() =>
            {
                Loss::Unclear
            }
            // Bad lines spoil a command past naming. It is an error if the chip takes no other, just as a query is.
            Self::Flawed { attempt, .. }
                if attempt.command.is_none()
                    && matches!(
                        attempt.flaw,
                        Some(Flaw::Crossed(_) | Flaw::DataLines(_) | Flaw::NoCodes)
                    ) =>
            {
                Loss::Identity
            }
            Self::Flawed { attempt, .. } => Loss::of(attempt.kind()),
            Self::Lost(lost) => match &lost.attempt {
                Some(attempt) => Loss::of(attempt.kind()),
                None => Loss::Nothing,
            },
            Self::Broken { .. } | Self::Unfinished { .. } | Self::EarlySample { .. } => {
                Loss::Unclear
            }
            Self::Plain {
                holds_command: true,
                ..
            } => Loss::Data,
            Self::Plain { response, .. } => match response {
                Response::Acted => Loss::Nothing,
                Response::Unseen => Loss::Unclear,
                Response::DidNot => Loss::Data,
            },
            Self::Unanswered { .. } | Self::BadId { .. } => Loss::Identity,
            Self::Abandoned(Abandoned {
                then: Departure::Silence(_),
                ..
            }) => Loss::Unclear,
            Self::ErasedAgain { wipes_data, .. } => data_if(*wipes_data),
            Self::Interrupted { certain, .. } => data_if(*certain),
            Self::StillSuspended { is_final, .. } => data_if(*is_final),
            Self::Mismatch(mismatch) => data_if(!mismatch.is_doubtful),
            Self::NoData { .. }
            | Self::Displaced { .. }
            | Self::NeverBusy { .. }
            | Self::TurnedAway { .. }
            | Self::Abandoned(_)
            | Self::AbortShown { .. }
            | Self::LateSector { .. }
            | Self::Cancelled { .. }
            | Self::Fetches { .. }
            | Self::EndlessPoll { .. }
            | Self::ReadsInQueryMode { .. }
            | Self::BitsMustRise { .. }
            | Self::Failed { .. }
            | Self::InSuspendedSector { .. }
            | Self::BadLoad(_) => Loss::Data,
            // A command that is not strobed may be another chip's, which only the whole capture tells.
            Self::Unstrobed(_)
            | Self::Stray { .. }
            | Self::OtherIds { .. }
            | Self::PairedPolls { .. }
            | Self::Drift { .. }
            | Self::Mirrored { .. }
            | Self::Overran { .. }
            | Self::Short { .. }
            | Self::Glitch { .. }
            | Self::Removed { .. }
            | Self::Contention { .. } => Loss::Nothing,
        }
    }

    /// The cell or sector that it affects.
    pub fn address(&self) -> Option<Bits> {
        match self {
            Self::Flawed {
                attempt,
                followed: false,
                ..
            } => attempt.target(),
            Self::Lost(lost) => lost.attempt.as_ref()?.target(),
            Self::LateSector { write, .. } | Self::BitsMustRise { write, .. } => Some(write.addr),
            Self::InSuspendedSector { program, .. } => Some(program.addr),
            Self::Mismatch(mismatch) => Some(mismatch.read.addr),
            _ => None,
        }
    }
}

impl Loss {
    /// Of a command that had no effect. With none, its writes did not tell which.
    fn of(kind: Option<Kind>) -> Self {
        match kind {
            Some(kind) if kind.is_program() || kind.is_erase() => Self::Data,
            Some(kind) if kind.is_query() => Self::Identity,
            Some(Kind::UnlockBypass) => Self::Unclear,
            Some(_) => Self::Nothing,
            None => Self::Unclear,
        }
    }
}

impl IncidentKey {
    fn new(incident: &Incident, class: impl Hash, detail: impl Hash) -> Self {
        Self {
            class: digest((discriminant(incident), class)),
            detail: digest(detail),
        }
    }
}

fn digest(value: impl Hash) -> u64 {
    foldhash::quality::FixedState::default().hash_one(value)
}
