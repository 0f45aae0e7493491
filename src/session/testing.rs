//! Makes captures from scripts, and decodes them, for tests.

use std::convert::Infallible;
use std::ops::Range;

use super::Session;
use crate::capture::Input;
use crate::chip::Command;
use crate::diagnose::{Finding, Severity};
use crate::export::{Layout, Sampler, WaveFormat, WaveWriter};
use crate::files::Source;
use crate::follow::{Follower, Record};
use crate::part::Catalog;
use crate::session::{Batch, Listener, Options, Pipeline, PipelineError};
use crate::signal::{Change, Clock, Cycle, Pin, PinSet, Time};
use crate::sim::script::Context;
use crate::sim::{Bench, Done, Runner, STEP_LIMIT, Script, Step};

/// What the simulator did with a script.
pub struct Traffic {
    pub bench: Bench,
    pub changes: Vec<Change>,
    pub cycles: Vec<Cycle>,
    pub commands: Vec<&'static Command>,
    /// The expectations that failed.
    pub failed_expectations: Vec<String>,
}

/// Semicolons stand for line ends.
pub fn simulate(text: &str) -> Traffic {
    let text = text.replace(';', "\n");
    let script = Script::parse(
        Source {
            name: "test",
            text: &text,
        },
        &Context::new(Catalog::built_in()),
    )
    .unwrap_or_else(|error| panic!("{error}"));
    let (mut bench, mut changes) = (script.bench().recorded(), Vec::new());
    let (mut cycles, mut commands, mut failed_expectations) = (Vec::new(), Vec::new(), Vec::new());
    let observer = |_: &mut Bench, step: &Step, done: &Done, span: &Range<usize>| {
        cycles.extend(done.cycle);
        commands.extend(done.reply.ok().flatten());
        failed_expectations.extend(
            done.cycle
                .and_then(|cycle| step.failed_expectation(&cycle))
                .map(|why| script.source().error(span.clone(), why).to_string()),
        );
        Ok::<_, Infallible>(())
    };
    Runner::run(&script, &mut bench, STEP_LIMIT, observer).unwrap();
    bench.take_changes(true, &mut changes);
    Traffic {
        bench,
        changes,
        cycles,
        commands,
        failed_expectations,
    }
}

impl Traffic {
    pub fn capture(&self, format: WaveFormat, pins: PinSet) -> Vec<u8> {
        let layout = Layout {
            format,
            pins: pins & self.bench.lines(),
            clock: Clock::Timed,
            unit: Time::ns(1),
            origin: Time::ZERO,
            has_commands: false,
        };
        let mut bytes = Vec::new();
        let mut writer = WaveWriter::new(layout, &mut bytes).unwrap();
        self.changes
            .iter()
            .for_each(|change| writer.change(change).unwrap());
        writer.finish().unwrap();
        bytes
    }

    /// As an analyzer with this sample period would see it.
    pub fn sampled(mut self, period: Time) -> Self {
        let mut sampler = Sampler::new(period);
        let changes = self.changes.into_iter();
        self.changes = changes.filter_map(|change| sampler.push(change)).collect();
        self.changes.extend(sampler.finish());
        self
    }

    /// As it would look with two probes on each other's pin.
    pub fn exchanging(mut self, pair: [Pin; 2]) -> Self {
        for change in &mut self.changes {
            change.pins = change.pins.exchanged(pair);
        }
        self
    }

    /// With every pin probed, and the part named.
    pub fn decoded(&self) -> Followed {
        decode(
            self.capture(WaveFormat::Vcd, PinSet::ALL),
            Some(&self.bench.device.name()),
        )
    }
}

pub struct Followed {
    pub cycles: Vec<Cycle>,
    pub records: Vec<Record>,
    pub session: Session,
}

impl Listener for (Vec<Cycle>, Vec<Record>) {
    type Error = PipelineError;

    fn cycle(&mut self, cycle: &Cycle, _: &[Follower]) {
        self.0.push(*cycle);
    }

    fn batch(&mut self, batch: &Batch) -> Result<(), PipelineError> {
        assert_eq!(batch.warnings, Vec::<String>::new());
        Ok(())
    }

    fn command(&mut self, record: Record) -> Result<(), PipelineError> {
        self.1.push(record);
        Ok(())
    }
}

pub fn open(bytes: Vec<u8>, part: Option<&str>) -> Pipeline {
    let catalog = Catalog::built_in().clone();
    let options = Options {
        device: part.map(|part| catalog.device(part).unwrap()),
        catalog,
        ..Options::default()
    };
    Pipeline::open(
        &Input::Memory {
            name: "test".into(),
            bytes: bytes.into(),
        },
        &options,
        &mut |_, _| true,
    )
    .unwrap()
}

pub fn decode(bytes: Vec<u8>, part: Option<&str>) -> Followed {
    let mut seen = (Vec::new(), Vec::new());
    let session = open(bytes, part).follow(&mut seen).unwrap();
    Followed {
        cycles: seen.0,
        records: seen.1,
        session,
    }
}

impl Followed {
    pub fn findings(&self) -> Vec<Finding> {
        self.session.diagnose().findings().to_vec()
    }

    /// The rules of the findings that are at least this grave, in order.
    pub fn rules(&self, least: Severity) -> Vec<&'static str> {
        let grave = self
            .findings()
            .into_iter()
            .filter(|finding| finding.severity >= least);
        grave.map(|finding| finding.rule.name).collect()
    }

    /// Every finding in words.
    pub fn told(&self) -> String {
        let line = |finding: &Finding| {
            let (rule, cycle, text) = (finding.rule.name, finding.place.cycle + 1, &finding.text);
            format!("{rule} at cycle {cycle}: {} {}\n", text.message, text.help)
        };
        self.findings().iter().map(line).collect()
    }

    /// Each command but reads, as `kind:outcome`.
    pub fn outline(&self) -> String {
        let commands = self
            .records
            .iter()
            .filter(|record| record.kind != crate::chip::Kind::Read);
        commands
            .map(|record| format!("{}:{}", record.kind.name(), record.outcome.name()))
            .collect::<Vec<_>>()
            .join(" ")
    }
}

pub fn cycle_list(cycles: &[Cycle]) -> Vec<u8> {
    let mut text = String::from("time_s,op,addr,data\n");
    for cycle in cycles {
        let (time, op) = (crate::export::seconds(cycle.end), cycle.op.letter());
        let data = cycle.data.hex_data(cycle.width).replace('?', "x");
        text += &format!("{time},{op},{:X},{data}\n", cycle.addr.value());
    }
    text.into()
}
