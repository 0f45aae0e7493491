//! Everything but cycles: RY/BY#, RESET#, the supply, and faults of the bus itself.

use super::Follower;
use super::operations::End;
use crate::bus::Worst;
use crate::chip::{Kind, Operation, Phase, ResetLevel, Work};
use crate::follow::incident::IncidentKey;
use crate::follow::outbox::Outbox;
use crate::follow::watch::{QUICKEST_ERASE, QUICKEST_PROGRAM, Watch};
use crate::follow::{Incident, Outcome, Place, Record, Role, Why};
use crate::part::Compliance;
use crate::signal::{Ahead, Bits, Cycle, Event, Measurement, Op, Param, Strobe, Time, Unseen};

/// The shortest RESET# pulse that any chip is sure to take.
const USUAL_RESET_PULSE: Time = Time::ns(500);

/// What the pins have shown that still matters.
#[derive(Clone, Debug, Default)]
pub struct PinState {
    /// RY/BY# has been seen to rise, so it is really connected.
    ready_moves: bool,
    /// It has fallen for a command of this chip's.
    ready_follows: bool,
    /// The RESET# pulse in progress.
    reset: Option<Record>,
    /// When RESET# fell and whether the chip was busy then, until the next cycle.
    recovery: Option<(Time, bool)>,
    /// When the bus itself was last at fault, and the incident that says so.
    disturbance: Option<(Time, IncidentKey)>,
    /// The index of the latest read that was sampled before its data was due.
    early_read: Option<u64>,
    /// The shortest recoveries, which only the follower can measure.
    worst: Option<Box<Worst>>,
}

impl PinState {
    pub fn new(ready_moves: bool) -> Self {
        Self {
            ready_moves,
            ..Self::default()
        }
    }

    pub fn trusts_ready(&self) -> bool {
        self.ready_moves
    }

    pub fn does_ready_follow(&self) -> bool {
        self.ready_moves && self.ready_follows
    }

    pub fn reset_record(&self) -> Option<&Record> {
        self.reset.as_ref()
    }

    #[inline]
    pub fn disturbance_since(&self, time: Time) -> Option<IncidentKey> {
        let (when, cause) = self.disturbance?;
        (when >= time).then_some(cause)
    }

    pub fn finish(&mut self, out: &mut Outbox) {
        if let Some(record) = self.reset.take() {
            out.command(record);
        }
    }
}

impl Follower {
    /// The AC times that depend on what the chip was doing.
    pub fn worst_times(&self) -> Option<&Worst> {
        self.pins.worst.as_deref()
    }

    /// Whether a read need not show what the chip holds: it broke a limit, or was sampled too soon.
    pub fn doubts(&self, read: &Cycle) -> bool {
        let is_disturbed = self
            .pins
            .disturbance_since(read.start - Time::ps(1))
            .is_some();
        is_disturbed || self.pins.early_read == Some(read.index)
    }

    pub(super) fn on_pin_event(&mut self, event: &Event, ahead: Ahead) {
        match *event {
            Event::Cycle(_) => {}
            Event::Ready { time, high: true } => self.on_ready(time, ahead),
            Event::Ready { time, high: false } => self.on_busy(time),
            Event::Reset { time, low: true } => self.on_reset(time, ahead),
            Event::Reset { time, low: false } => self.on_reset_end(time),
            Event::Short(measurement) => self.on_short(measurement),
            Event::EarlySample => self.pins.early_read = Some(self.place(Time::ZERO).cycle),
            Event::Removed(spike) => {
                let place = self.place(spike.time);
                self.note(
                    place,
                    Incident::Removed {
                        spike,
                        cycle: place.cycle,
                    },
                );
            }
            Event::Unstrobed(command) => {
                self.note(self.place(command.time), Incident::Unstrobed(command));
            }
            Event::Glitch { time, pin, length } => {
                self.note(self.place(time), Incident::Glitch { pin, length });
            }
            Event::Contention { time, length } => {
                let cause = self.note(self.place(time), Incident::Contention { length });
                self.pins.disturbance = Some((time + length, cause));
            }
            Event::Unseen(Unseen::Supply { low }) => self.machine.set_supply_low(low),
            Event::Breach(breach) | Event::Unseen(Unseen::Breach(breach)) => {
                let place = self
                    .last
                    .as_ref()
                    .map_or(self.place(Time::ZERO), Place::from);
                self.note(place, Incident::Breached(breach));
            }
            Event::Unseen(Unseen::CellsChanged) => self.cells.forget_everything(),
            Event::Unseen(Unseen::WaitEnded) => self.end_out_of_sight(ahead),
            Event::Unseen(Unseen::WaitTimedOut) => self.see_time_out(),
            Event::Unseen(Unseen::PowerLost) => {
                self.close_commands();
                self.abandon_operations(None);
                self.cells.forget_everything();
            }
        }
    }

    /// Stands in for the first cycle of something that has none.
    fn no_cycle(&self, time: Time) -> Cycle {
        Cycle {
            index: self.place(time).cycle,
            op: Op::Read,
            start: time,
            end: time,
            addr: Bits::UNKNOWN,
            data: Bits::UNKNOWN,
            ready: None,
            width: self.setup.width(),
            strobe: Strobe::Listed,
        }
    }

    fn on_busy(&mut self, time: Time) {
        // Other chips may share the line, so it starts an operation only at the very start or after a refused write.
        let follows_refusal = self.open.ignored.is_open() || self.role == Role::Stray;
        let is_likely = self
            .last
            .is_none_or(|last| last.is_write() && follows_refusal);
        let is_resetting = self.machine.is_held() || self.pins.recovery.is_some();
        if self.machine.running().is_none() && is_likely && self.pins.ready_moves && !is_resetting {
            self.start_unseen_operation(&self.no_cycle(time));
        }
        if let Some(running) = self.machine.running_mut() {
            running.notes.see_ready(true, time);
            self.pins.ready_follows |= running.work() != &Work::Unknown;
        }
    }

    fn on_ready(&mut self, time: Time, ahead: Ahead) {
        self.pins.ready_moves = true;
        if ahead.cycles().next().is_none() {
            self.open_wait = self.open_wait().map(Box::new);
        }
        let Some(running) = self
            .machine
            .running_mut()
            .filter(|running| running.notes.is_ready_low())
        else {
            return;
        };
        running.notes.see_ready(false, time - self.setup.period);
        if self.setup.family().stays_in_status() && running.phase() == Phase::Running {
            running.notes.await_report(time);
        } else if !running.phase().is_stuck() {
            // Some chips release the pin after a failure, and stay stuck all the same.
            self.see_end(End::Ready(time), ahead);
        }
    }

    fn on_reset(&mut self, time: Time, ahead: Ahead) {
        self.pass_time(time);
        self.end_unreported(ahead);
        self.close_commands();
        let record = Record::new(Kind::HardwareReset, &self.no_cycle(time));
        if self.machine.running().is_some() && self.rides_out_reset(time, ahead) {
            self.pins.reset = Some(record.decided(Outcome::Ignored, Why::ChipBusy));
            return;
        }
        let is_busy = |running: &Operation<Watch>| {
            running.notes.is_ready_low() || running.phase() == Phase::Loading
        };
        let was_busy = self
            .machine
            .running()
            .is_some_and(|running| !running.phase().is_stuck() && is_busy(running));
        self.pins.recovery = Some((time, was_busy));
        for operation in self.machine.restart().into_iter().rev() {
            if !operation.phase().is_stuck() {
                self.interrupt(operation, time, ahead);
            }
        }
        self.machine.set_reset(ResetLevel::Low);
        self.trust.see_hardware_reset();
        self.cells.reset_locks();
        self.pins.reset = Some(record);
    }

    fn on_reset_end(&mut self, time: Time) {
        self.machine.set_reset(ResetLevel::High);
        if let Some(mut record) = self.pins.reset.take() {
            record.end = time;
            record.took = time - record.start;
            self.out.command(record);
        }
    }

    /// A pulse shorter than tRP need not take, and the status after it shows that it did not.
    fn rides_out_reset(&self, fell: Time, ahead: Ahead) -> bool {
        let (_, from_rise) = ahead.split(|event| matches!(event, Event::Reset { .. }));
        let [Event::Reset { time: rose, .. }, after @ ..] = from_rise.events() else {
            return false;
        };
        let is_short = *rose - fell < self.setup.limit(Param::Rp).unwrap_or(USUAL_RESET_PULSE);
        is_short
            && self
                .machine
                .family()
                .busy_reads(Ahead::new(after))
                .is_some()
    }

    fn was_unfinished_at(&self, operation: &Operation<Watch>, time: Time) -> bool {
        let watch = &operation.notes;
        let quickest = match operation.work() {
            Work::Program(_) => QUICKEST_PROGRAM / 2,
            Work::Erase(_) => QUICKEST_ERASE,
            Work::Setting(..) | Work::Unknown => Time::ZERO,
        };
        match operation.phase() {
            Phase::Loading => true,
            Phase::Suspended => !watch.may_have_finished(),
            _ if self.pins.ready_moves || watch.is_ready_low() => watch.is_ready_low(),
            _ => {
                watch.is_being_polled(time)
                    || self.setup.is_timed() && watch.elapsed(time) < quickest
            }
        }
    }

    fn interrupt(&mut self, operation: Operation<Watch>, time: Time, ahead: Ahead) {
        let work = operation.work();
        let read_back = work
            .target()
            .and_then(|addr| self.belief().read_back(addr, ahead));
        let is_done = read_back.map(|data| data.differences(work.awaited()) == 0);
        let certain = self.was_unfinished_at(&operation, time)
            || is_done == Some(false) && operation.notes.was_busy();
        if certain || is_done != Some(true) {
            let cause = self.note(
                self.place(time),
                Incident::Interrupted {
                    work: work.clone(),
                    certain,
                },
            );
            if let (Some(erase), true) = (work.erase(), certain) {
                self.cells.excuse(work.target(), erase.width, cause);
            }
        }
        let outcome = if certain {
            Outcome::Interrupted
        } else {
            Outcome::Unknown
        };
        self.drop_operation(operation, outcome, Why::Reset, Some(time));
    }

    /// Measures the time from RESET# to the first cycle after it. If RY/BY# is high again, the chip has recovered early.
    #[inline(always)]
    pub(super) fn check_recovery(&mut self, cycle: &Cycle) {
        if let Some((fell, was_busy)) = self.pins.recovery.take_if(|_| !self.machine.is_held()) {
            self.measure_recovery(cycle, fell, was_busy);
        }
    }

    #[cold]
    fn measure_recovery(&mut self, cycle: &Cycle, fell: Time, was_busy: bool) {
        let param = if was_busy && cycle.ready != Some(true) {
            Param::Ready
        } else {
            Param::ReadyIdle
        };
        let measurement = Measurement {
            param,
            from: fell,
            to: cycle.start,
        };
        // Before the first cycle, RESET# may have been low since long before the capture.
        if let Some(limit) = self.setup.limit(param).filter(|_| cycle.index > 0) {
            self.pins.worst.get_or_insert_default().record(measurement);
            if measurement.length() < limit {
                self.on_short(measurement);
            }
        }
    }

    fn on_short(&mut self, measurement: Measurement) {
        let Measurement { param, from, to } = measurement;
        // The pause before a read matters only for status.
        if param == Param::Oeh && self.machine.running().is_none() {
            return;
        }
        let Some(limit) = self.setup.limit(param) else {
            return;
        };
        let is_hold = matches!(param, Param::Ah | Param::Dh | Param::Ch | Param::Wh);
        let place = match &self.last {
            Some(last) if is_hold && from <= last.end => Place::from(last),
            _ => self.place(from.min(to)),
        };
        let certain =
            Compliance::of(measurement.length(), limit, self.setup.period) == Compliance::Broken;
        let edge = from.max(to);
        // One edge that comes too early shortens several times at once.
        if certain && self.pins.disturbance.is_some_and(|(when, _)| when == edge) {
            return;
        }
        let cause = self.note(
            place,
            Incident::Short {
                measurement,
                certain,
            },
        );
        if certain {
            self.pins.disturbance = Some((edge, cause));
        }
    }
}
