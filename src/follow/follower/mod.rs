//! Moves the chip model along with a real chip, by what the bus shows and never by typical times.
//!
//! The judging is done by the small types that a follower is made of. It only hands each event to the right one, and
//! applies what that decides. Each file here takes one kind of event.

mod conditions;
mod contents;
mod losses;
mod operands;
mod operations;
mod pages;
mod pins;
mod queries;
mod reads;
mod refusals;
mod register;
mod rising;
mod waits;
mod writes;

use std::sync::Arc;

use tracing::trace;

use self::pins::PinState;
use self::waits::OpenWait;
use self::writes::Sequence;
use super::cells::Cells;
use super::ended::{Ended, PollHabit};
use super::ignored::IgnoredWrites;
use super::incident::IncidentKey;
use super::mirror::Mirror;
use super::mode::ModeTrust;
use super::outbox::Outbox;
use super::query::Query;
use super::read_run::{Fetches, ReadRun};
use super::watch::Watch;
use super::{Belief, Incident, Loss, Outcome, Place, Record, Role, Setup, Why};
use crate::chip::{Chip, Command, Kind, Machine, Memory, State, state};
use crate::signal::{Ahead, Bits, Cycle, Event, Time};

#[derive(Clone, Debug)]
pub struct Follower {
    setup: Arc<Setup>,
    /// The mode and the operations, each with what has been seen of it.
    machine: Machine<Watch>,
    trust: ModeTrust,
    cells: Cells,
    sequence: Sequence,
    pins: PinState,
    errors: register::ErrorBits,
    open: OpenCommands,
    fetches: Fetches,
    mirror: Mirror,
    habit: PollHabit,
    /// A wait that RY/BY# has ended, while the host last saw the chip busy.
    open_wait: Option<Box<OpenWait>>,
    last_programmed: Option<Bits>,
    /// The cycle before the latest command, if it was a read.
    read_before_command: Option<Cycle>,
    /// The latest cycle, and what it was for.
    last: Option<Cycle>,
    role: Role,
    out: Outbox,
}

/// The commands that only wait for more cycles of their kind.
#[derive(Clone, Debug, Default)]
struct OpenCommands {
    ended: Option<Ended>,
    query: Option<Query>,
    ignored: IgnoredWrites,
    reads: ReadRun,
}

impl Follower {
    /// For a capture, which may begin in any mode.
    pub fn new(setup: Arc<Setup>, mut memory: Memory) -> Self {
        if !setup.addresses_exact {
            memory = memory.aliased();
        }
        let part = &setup.device.part;
        Self {
            machine: Machine::new(part.clone()),
            trust: ModeTrust::default(),
            cells: Cells::new(part.clone(), memory),
            sequence: Sequence::default(),
            pins: PinState::new(setup.ready_moves),
            errors: Default::default(),
            open: OpenCommands::default(),
            fetches: Fetches::default(),
            mirror: Mirror::default(),
            habit: PollHabit::default(),
            open_wait: None,
            last_programmed: None,
            read_before_command: None,
            last: None,
            role: Role::Unclear,
            out: Outbox::default(),
            setup,
        }
    }

    /// For a chip known to have just powered up.
    pub fn powered_up(mut self) -> Self {
        self.trust.set_known(true);
        self
    }

    pub fn setup(&self) -> &Arc<Setup> {
        &self.setup
    }

    pub fn memory(&self) -> &Memory {
        self.cells.memory()
    }

    /// About how much memory it has that an `earlier` copy does not share.
    pub fn bytes_apart_from(&self, earlier: &Self) -> usize {
        self.cells.bytes_apart_from(&earlier.cells)
    }

    /// How long the erase that is under way has run by `now`.
    pub fn erase_time(&self, now: Time) -> Option<Time> {
        let mut operations = self.machine.operations().iter();
        let erase = operations.find(|operation| operation.work().erase().is_some())?;
        Some(erase.notes.worked(now))
    }

    pub fn snapshot(&self) -> Chip {
        Chip {
            machine: self.machine.without_notes(),
            memory: self.memory().clone(),
        }
    }

    pub fn state(&self) -> &'static State {
        let state = self.machine.state();
        if state == &state::READ && !self.trust.is_known() {
            &state::UNKNOWN
        } else {
            state
        }
    }

    /// What the latest cycle was for.
    pub fn role(&self) -> Role {
        self.role
    }

    /// Decides one event, with the events after it in view.
    #[inline(always)]
    pub fn follow(&mut self, event: &Event, ahead: Ahead) {
        let Event::Cycle(cycle) = event else {
            return self.on_pin_event(event, ahead);
        };
        self.check_recovery(cycle);
        self.pass_time(cycle.start);
        self.role = if cycle.is_write() {
            self.on_write(cycle, ahead)
        } else {
            self.on_read(cycle, ahead)
        };
        if self.role == Role::Status && self.last.is_some_and(|last| last.width != cycle.width) {
            self.check_width(cycle);
        }
        self.last = Some(*cycle);
        trace!(
            cycle = cycle.index + 1,
            state = self.state().name,
            "{}: {}",
            self.setup.cycle(cycle),
            self.role.label()
        );
    }

    /// The chip beside this one has just taken `command`. Notes it if this one got data, and `before` it no code.
    pub fn see_neighbour_take(&mut self, command: &'static Command, before: &Cycle) {
        let has_no_code = before.data.value() == 0 || before.is_blank();
        if let Some(write) = self
            .last
            .filter(|write| self.role == Role::Stray && has_no_code && !write.is_blank())
        {
            let cause = self.note(&write, Incident::LeftOut { write, command });
            if command.kind.is_erase() {
                self.cells.excuse(Some(write.addr), write.width, cause);
            }
        }
    }

    /// Closes whatever is still open when the capture ends. A list of cycles does not say when that is.
    pub fn finish(&mut self, end: Option<Time>) {
        self.check_unfinished(end);
        self.end_unreported(Ahead::NOTHING);
        self.close_commands();
        self.abandon_operations(end);
        self.pins.finish(&mut self.out);
    }

    /// Drops what it has to tell, for a replay whose results are already in a ledger.
    pub fn discard_output(&mut self) {
        self.out.take().for_each(drop);
    }

    #[inline]
    pub(super) fn has_output(&self) -> bool {
        !self.out.is_empty()
    }

    #[inline]
    pub(super) fn outbox_and_setup(&mut self) -> (&mut Outbox, &Setup) {
        (&mut self.out, &self.setup)
    }

    /// Shows each command that has begun and not ended.
    #[inline]
    pub(super) fn for_each_open(&self, mut show: impl FnMut(&Record)) {
        let open = &self.open;
        let records = [
            open.ended.as_ref().map(Ended::record),
            open.query.as_ref().map(Query::record),
            open.ignored.record(),
            open.reads.record(),
            self.pins.reset_record(),
        ];
        records.into_iter().flatten().for_each(&mut show);
        for operation in self.machine.operations() {
            // A failure is listed when it shows, though the chip stays stuck in it.
            if !operation.phase().is_stuck() {
                operation.notes.open_records().for_each(&mut show);
            }
        }
    }

    /// When the writes began that are still waiting to become a command.
    #[inline]
    pub(super) fn sequence_start(&self) -> Option<Time> {
        Some(self.machine.register().pending().first()?.start)
    }

    #[inline]
    fn belief(&self) -> Belief<'_> {
        Belief {
            setup: &self.setup,
            machine: &self.machine,
            memory: self.cells.memory(),
        }
    }

    /// A time between cycles.
    fn place(&self, time: Time) -> Place {
        Place {
            time,
            cycle: self.last.map_or(0, |last| last.index + 1),
        }
    }

    fn note(&mut self, place: impl Into<Place>, incident: Incident) -> IncidentKey {
        if matches!(
            incident,
            Incident::Mismatch(_) | Incident::Failed { .. } | Incident::BitsMustRise { .. }
        ) {
            self.mirror.see_failure();
        }
        self.out.incident(place.into(), incident)
    }

    /// Like `note`, unless the bus itself was at fault at or after `since`, which then accounts for it.
    fn note_unless_disturbed(
        &mut self,
        since: Time,
        place: impl Into<Place>,
        incident: Incident,
    ) -> IncidentKey {
        match self.pins.disturbance_since(since) {
            Some(cause) => {
                if incident.loss() != Loss::Nothing {
                    self.out.consequence(cause);
                }
                cause
            }
            None => self.note(place, incident),
        }
    }

    #[inline]
    fn close_ended(&mut self) {
        if self.open.ended.is_some()
            && let Some(ended) = self.open.ended.take()
        {
            self.out.command(ended.into_record());
        }
    }

    #[inline]
    fn close_query(&mut self) {
        if self.open.query.is_some()
            && let Some(query) = self.open.query.take()
        {
            self.out.command(query.into_record(&self.setup));
        }
    }

    fn close_commands(&mut self) {
        self.open.reads.close(&mut self.out);
        self.close_ended();
        self.close_query();
        self.open.ignored.close(&mut self.out);
        if let pending @ [first, ..] = self.machine.register().pending() {
            let mut record =
                Record::new(Kind::Invalid, first).decided(Outcome::Unknown, Why::CutOff);
            record.end = pending[pending.len() - 1].end;
            record.count = pending.len() as u32;
            self.out.command(record);
        }
        self.machine.drop_sequence();
        self.sequence = Sequence::default();
    }
}
