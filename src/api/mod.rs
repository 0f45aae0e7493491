//! The public API: a simulated chip to test a driver against, and the decoding of a file.

mod board;
mod builder;
#[cfg(feature = "embedded")]
mod embedded;
mod fault;
mod rig;
#[cfg(feature = "embedded")]
mod storage;
mod types;

/// A simulated board for a driver's test suite. [`Flash::builder`](crate::Flash::builder) makes one.
pub mod testing {
    pub use super::board::{Board, Bus};
    pub use super::builder::Builder;
    #[cfg(feature = "embedded")]
    pub use super::embedded::{ReadyPin, ResetPin};
    pub use super::fault::Fault;
    #[cfg(feature = "embedded")]
    pub use super::storage::{Storage, StorageError};
    pub use super::types::{
        BusError, Geometry, Operation, OperationKind, Outcome, Refusal, Reply, SetupError,
        Severity, Width,
    };
}

use std::fmt;
use std::ops::Range;
use std::path::Path;
use std::time::Duration;

use crate::capture::Input;
use crate::diagnose::Severity;
use crate::files::Source;
use crate::follow::Record;
use crate::part::{Catalog, Device};
use crate::report::describe;
use crate::session::{Feed, Listener, Options, Pipeline, PipelineError, Session};
use crate::signal::{Bits, Change, Time, Unseen, Width};
use crate::sim::script::Context;
use crate::sim::{Bench, Done, RunError, Runner, STEP_LIMIT, Script, Step, Tap, Watcher};

/// What went wrong, in a message that names the file, line and cause where there are such.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{0}")]
pub struct Error(String);

impl Error {
    fn new(cause: impl ToString) -> Self {
        Self(cause.to_string())
    }
}

/// Something that a rule found in the traffic on the bus.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Finding {
    /// The rule's name, such as `write-while-busy`.
    pub rule: &'static str,
    /// Whether it is an error, rather than a warning or a note.
    pub is_error: bool,
    /// What happened. The wording may change between releases.
    pub message: String,
    /// What to change.
    pub help: String,
    /// How many times it happened.
    pub count: u64,
    /// How grave it is.
    pub severity: testing::Severity,
    /// The cycle at which it first happened, counted from 1.
    pub cycle: u64,
}

impl fmt::Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.rule, self.message)
    }
}

fn duration(time: Time) -> Duration {
    Duration::from_nanos(time.as_ps().unsigned_abs() / 1000)
}

fn find_device(part: &str) -> Result<Device, Error> {
    let found = Catalog::built_in().find(part, Path::new(""));
    found.map_err(|error| Error::new(error.brief()))
}

fn findings_of(session: &Session) -> Vec<Finding> {
    let public = |finding: &crate::diagnose::Finding| Finding {
        rule: finding.rule.name,
        is_error: finding.severity == Severity::Error,
        message: describe::message(session.setup(), finding),
        help: finding.text.help.clone(),
        count: finding.count,
        severity: testing::Severity::of(finding.severity),
        cycle: finding.place.cycle + 1,
    };
    session.diagnose().findings().iter().map(public).collect()
}

/// A simulated flash chip, erased and unprotected to begin with.
///
/// Time is simulated: it passes only with bus cycles and [`wait`](Self::wait). Addresses are those
/// on the chip's pins, so they count words in word mode and bytes in byte mode.
///
/// ```
/// use norscope::Flash;
///
/// // The driver under test.
/// fn program(flash: &mut Flash, addr: u32, data: u16) {
///     for (addr, data) in [(0x555, 0xAA), (0x2AA, 0x55), (0x555, 0xA0), (addr, data)] {
///         flash.write(addr, data);
///     }
///     while (flash.read(addr) ^ data) & 0x80 != 0 {}
/// }
///
/// let mut flash = Flash::new("Am29LV200BB")?;
/// program(&mut flash, 0x1000, 0xBEEF);
/// assert_eq!(flash.read(0x1000), 0xBEEF);
/// assert_eq!(flash.findings(), []);
/// # Ok::<(), norscope::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Flash {
    bench: Bench,
    tap: Tap,
    monitor: Monitor,
    /// Idle time that has passed without the simulator's clock, which holds only 106 days.
    skipped: Duration,
}

/// No rule tells a longer idle time from this one.
const LONGEST_IDLE: Time = Time::ms(10_000);

/// Follows the traffic as it happens, so that none of it needs to be kept.
#[derive(Clone, Debug)]
struct Monitor {
    session: Session,
    log: Option<Log>,
}

#[derive(Clone, Debug, Default)]
struct Log {
    changes: Vec<Change>,
    commands: Vec<Record>,
}

impl Monitor {
    fn collect(&mut self) {
        match &mut self.log {
            Some(log) => log.commands.extend(self.session.take_commands()),
            None => self.session.take_commands().for_each(drop),
        }
        self.session.take_marks().for_each(drop);
    }
}

impl Watcher for Monitor {
    fn pins(&mut self, changes: &[Change]) {
        if let Some(log) = &mut self.log {
            log.changes.extend_from_slice(changes);
        }
        self.session.push(Feed::Pins(changes), |_, _| {});
        self.collect();
    }

    fn unseen(&mut self, event: Unseen) {
        self.session.push(Feed::Unseen(event), |_, _| {});
    }
}

impl Flash {
    /// A chip in its widest mode. `part` is a built-in name, with or without a speed grade
    /// (`Am29F032B-120`), or the path of a part file.
    pub fn new(part: &str) -> Result<Self, Error> {
        let mut context = Context::new(Catalog::built_in());
        context.device = Some(find_device(part)?);
        let empty = Script::parse(Source::new(part, ""), &context);
        let empty = empty.map_err(|error| Error::new(error.message))?;
        Ok(Self::on(empty.bench().recorded(), None))
    }

    /// Begins to describe a [`Board`](testing::Board): the same chip with typed faults and errors, a budget of
    /// cycles and a record of its bus. `part` is as for [`new`](Self::new).
    pub fn builder(part: &str) -> testing::Builder {
        testing::Builder::new(part)
    }

    fn on(bench: Bench, log: Option<Log>) -> Self {
        let session = Session::of_bench("simulator", &bench);
        Self {
            monitor: Monitor { session, log },
            tap: Tap::default(),
            bench,
            skipped: Duration::ZERO,
        }
    }

    /// The monitor as it would be if the traffic ended now.
    fn ended(&self) -> Monitor {
        let mut ended = self.clone();
        ended.tap.finish(&mut ended.bench, &mut ended.monitor);
        ended.monitor.session.finish(|_, _| {});
        ended.monitor.collect();
        ended.monitor
    }

    fn step(&mut self, step: &Step) -> Done {
        let done = self.bench.apply(step);
        self.tap.after(step, &mut self.bench, &mut self.monitor);
        self.tap.flush(&mut self.bench, &mut self.monitor);
        done
    }

    /// One write cycle. Address and data bits for which the chip has no pin are dropped.
    pub fn write(&mut self, addr: u32, data: u16) {
        self.step(&Step::write(addr, data.into()));
    }

    /// One read cycle. If the chip's outputs float, as during a reset, every line reads high.
    pub fn read(&mut self, addr: u32) -> u16 {
        let done = self.step(&Step::read(addr));
        self.data_read(&done) as u16
    }

    /// What the host has read, with the lines that float high.
    fn data_read(&self, done: &Done) -> u32 {
        let data = done.cycle.map_or(Bits::UNKNOWN, |cycle| cycle.data);
        data.value() | !data.known() & self.bench.lanes().mask()
    }

    /// Lets simulated time pass, at no cost.
    pub fn wait(&mut self, time: Duration) {
        let mut left = time;
        while !left.is_zero() {
            let until_event = self.bench.next_event().map(|event| event - self.bench.now);
            let stretch = left.min(duration(until_event.unwrap_or_default() + LONGEST_IDLE));
            self.step(&Step::Wait(Time::ns(stretch.as_nanos() as i64)));
            left -= stretch;
            if until_event.is_none() {
                break;
            }
        }
        self.skipped = self.skipped.saturating_add(left);
    }

    /// The level of RY/BY#.
    pub fn is_ready(&self) -> bool {
        self.bench.shows_ready()
    }

    /// The simulated time since power-up.
    pub fn elapsed(&self) -> Duration {
        duration(self.bench.now).saturating_add(self.skipped)
    }

    /// Runs statements of the script language: the way to set pins, protection and faults, or to
    /// load an image. A mistake in them is an error before any runs, and so is the first `expect`
    /// that fails. `part` is such a mistake: another chip takes another `Flash`.
    ///
    /// ```
    /// let mut flash = norscope::Flash::new("Am29LV200BT")?;
    /// flash.run("width 8\nfault worn 0\nerase 0\npoll")?;
    /// assert_eq!(flash.read(0) & 0x20, 0x20, "DQ5 is up");
    /// assert_eq!(flash.findings()[0].rule, "operation-failed");
    /// # Ok::<(), norscope::Error>(())
    /// ```
    pub fn run(&mut self, statements: &str) -> Result<(), Error> {
        let script =
            Script::typed(statements, Catalog::built_in(), &self.bench).map_err(Error::new)?;
        let observer = |bench: &mut Bench, step: &Step, done: &Done, span: &Range<usize>| {
            self.tap.after(step, bench, &mut self.monitor);
            self.tap.flush(bench, &mut self.monitor);
            if let Some(cycle) = &done.cycle
                && let Some(why) = step.failed_expectation(cycle)
            {
                return Err(script.source().error(span.clone(), why));
            }
            Ok(())
        };
        match Runner::run(&script, &mut self.bench, STEP_LIMIT, observer) {
            Ok(()) => Ok(()),
            Err(RunError::Runaway(error) | RunError::Observer(error)) => Err(Error::new(error)),
        }
    }

    /// The whole array, low byte of each word first, taken with no bus cycles.
    pub fn contents(&self) -> Vec<u8> {
        (0..self.bench.part().size.unwrap_or(0))
            .map(|offset| self.bench.flash.contents(offset, Width::Byte) as u8)
            .collect()
    }

    /// What `norscope check` would say about all the traffic so far.
    pub fn findings(&self) -> Vec<Finding> {
        findings_of(&self.ended().session)
    }
}

/// A command that was decoded from a capture.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Command {
    /// As in the JSON output: `program`, `sector_erase` and so on.
    pub kind: &'static str,
    /// `done`, `failed`, `interrupted`, `ignored` or `unknown`.
    pub outcome: &'static str,
    /// The address and data of a program; of a buffer program, those of its first cell.
    pub programmed: Option<(u32, u16)>,
}

/// What a capture holds.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Decoded {
    /// The part that it was decoded for.
    pub part: String,
    /// In order of their start.
    pub commands: Vec<Command>,
    /// In order of time.
    pub findings: Vec<Finding>,
}

impl Listener for Vec<Command> {
    type Error = PipelineError;

    fn command(&mut self, record: Record) -> Result<(), PipelineError> {
        let programmed = record
            .kind
            .is_program()
            .then_some((record.addr.value(), record.data.value() as u16));
        self.push(Command {
            kind: record.kind.name(),
            outcome: record.outcome.name(),
            programmed,
        });
        Ok(())
    }
}

/// Decodes a capture file whose channels are named after the pins. With no `part`, it is identified
/// from the traffic.
///
/// ```
/// let decoded = norscope::decode("traces/unlock-554.csv", Some("Am29LV200BT"))?;
/// assert_eq!(decoded.findings[0].rule, "bad-unlock-address");
/// # Ok::<(), norscope::Error>(())
/// ```
pub fn decode(path: impl AsRef<Path>, part: Option<&str>) -> Result<Decoded, Error> {
    let mut options = Options {
        catalog: Catalog::built_in().clone(),
        ..Options::default()
    };
    if let Some(part) = part {
        let choice = options.catalog.choose(part, Path::new(""));
        options.set_part(choice.map_err(|error| Error::new(error.brief()))?);
    }
    let input = Input::File(path.as_ref().into());
    let pipeline = Pipeline::open(&input, &options, &mut |_, _| true).map_err(Error::new)?;
    let mut commands = Vec::new();
    let session = pipeline.follow(&mut commands).map_err(Error::new)?;
    Ok(Decoded {
        part: session.setup().part().name.clone(),
        commands,
        findings: findings_of(&session),
    })
}
