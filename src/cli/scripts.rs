//! Running a script with no screen.

use std::borrow::Cow;
use std::collections::HashSet;
use std::io::{self, Write};
use std::mem::{Discriminant, discriminant};
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use super::args::Run;
use super::streams::{tell, warn};
use super::{Exit, Failure, Invocation};
use crate::capture::SampleRate;
use crate::chip::state::READ;
use crate::export::{Dump, Layout, Sampler, WaveFormat, WaveWriter};
use crate::files::{
    ExportError, Image, ImageFormat, Source, printable, read_text, read_text_from, write_whole,
};
use crate::follow::Setup;
use crate::report::{self, Remark, Tone, Totals};
use crate::session::place_image;
use crate::signal::{Breach, Cycle, Time};
use crate::sim::script::{Context, Spanned, Statement};
use crate::sim::{Bench, Done, LoadedImage, RunError, Runner, STEP_LIMIT, Script, Step};

const FAILURES_SHOWN: usize = 20;

/// Reads a script, or with no path makes an empty one. `--image` becomes its first statement.
pub fn load(invocation: &Invocation, path: Option<&Path>) -> Result<Script, Failure> {
    let text = match path {
        Some(path) if path == Path::new("-") => {
            read_text_from(Box::new(io::stdin()), "standard input".into())?
        }
        Some(path) => read_text(path)?,
        None => String::new(),
    };
    let options = &invocation.options;
    let folder = path.and_then(Path::parent).unwrap_or(Path::new(""));
    let (width, chips) = options.simulated_bus()?;
    let context = Context {
        catalog: &options.catalog,
        folder,
        device: options.simulated_device()?,
        width,
        chips,
    };
    let mut script = match path {
        Some(path) => {
            let name = printable(&path.display().to_string());
            Script::parse(Source::new(&name, &text), &context)?
        }
        None => {
            Script::parse(Source::new("simulator", &text), &context).map_err(Failure::Simulator)?
        }
    };
    if let (Some(image), Some(file)) = (&options.image, &invocation.arguments.image) {
        let (image, warning) = place_image(image, &script.device.part, script.lanes);
        warning.iter().for_each(|warning| warn(warning));
        for share in image.shares(script.lanes) {
            script.device.part.check_fits(&share)?;
        }
        let loaded = LoadedImage::new(Image::clone(&image), file, 0);
        let load = Spanned {
            value: Statement::Step(Step::Load(Arc::new(loaded))),
            span: 0..0,
        };
        script.statements.insert(0, load);
    }
    Ok(script)
}

pub fn run(invocation: &Invocation, arguments: &Run, out: &mut dyn Write) -> Result<Exit, Failure> {
    let script = load(invocation, Some(&arguments.script))?;
    let inputs = [invocation.inputs(&arguments.script), script.files.clone()].concat();
    let mut bench = script.bench();
    let setup = crate::session::bench_setup(&script.name, &bench);
    let mut execution = Execution {
        invocation,
        script: &script,
        setup: &setup,
        arguments,
        out,
    };
    match &arguments.output {
        None => execution.run(&mut bench, |_| Ok(())),
        Some(output) if ImageFormat::of(output).is_some() => {
            let exit = execution.run(&mut bench, |_| Ok(()))?;
            Dump::of_simulation(&bench).write(output, &inputs, 0xFF)?;
            Ok(exit)
        }
        Some(output) => {
            let mut layout = Layout::of_simulation(WaveFormat::of(output)?, bench.lines());
            let period = invocation.arguments.samplerate.map(SampleRate::period);
            if period.is_some_and(|period| period.as_ps() % layout.unit.as_ps() != 0) {
                layout.unit = Time::ps(1);
            }
            let mut sampler = Sampler::new(period.unwrap_or(Time::ps(1)));
            write_whole(output, &inputs, |file, failed| {
                let mut writer = WaveWriter::new(layout, file).map_err(failed)?;
                let mut changes = Vec::new();
                let mut bench = bench.recorded();
                let mut save = |bench: &mut Bench, ended: bool| {
                    bench.take_changes(ended, &mut changes);
                    changes
                        .drain(..)
                        .filter_map(|change| sampler.push(change))
                        .try_for_each(|change| writer.change(&change))
                        .map_err(failed)
                };
                let exit = execution.run(&mut bench, |bench| save(bench, false))?;
                save(&mut bench, true)?;
                if let Some(last) = sampler.finish() {
                    writer.change(&last).map_err(failed)?;
                }
                writer.finish().map_err(failed)?;
                Ok(exit)
            })
        }
    }
}

struct Execution<'a> {
    invocation: &'a Invocation<'a>,
    script: &'a Script,
    setup: &'a Setup,
    arguments: &'a Run,
    out: &'a mut dyn Write,
}

impl Execution<'_> {
    fn run(
        &mut self,
        bench: &mut Bench,
        mut after_step: impl FnMut(&mut Bench) -> Result<(), ExportError>,
    ) -> Result<Exit, Failure> {
        let script = self.script;
        let mut totals = Totals::default();
        let mut warned = HashSet::new();
        let mut report = report::open(
            self.invocation.format,
            self.invocation.style(self.arguments.all),
            self.setup,
            self.out,
        );
        let ran = Runner::run(
            script,
            bench,
            STEP_LIMIT,
            #[inline(always)]
            |bench: &mut Bench,
             step: &Step,
             done: &Done,
             span: &Range<usize>|
             -> Result<(), Failure> {
                after_step(bench)?;
                if let Some(breach) = bench.take_breach() {
                    warn_once(breach, &mut warned, script, span);
                }
                let Some(cycle) = &done.cycle else {
                    return Ok(());
                };
                if cycle.is_write() {
                    totals.writes += 1;
                } else {
                    totals.reads += 1;
                }
                let failed_expectation = step.failed_expectation(cycle);
                if let Some(message) = &failed_expectation {
                    totals.errors += 1;
                    if totals.errors <= FAILURES_SHOWN {
                        tell_failure(message, script, span);
                    }
                }
                if !self.arguments.quiet {
                    print(report.as_mut(), bench, cycle, done, failed_expectation)?;
                }
                Ok(())
            },
        );
        ran.map_err(|error| match error {
            RunError::Runaway(error) => Failure::Script(error),
            RunError::Observer(failure) => failure,
        })?;
        report.end_cycles(totals)?;
        if totals.errors > FAILURES_SHOWN {
            tell(
                Tone::Error,
                "failed",
                &format!("{} expectations in all", totals.errors),
            );
        }
        Ok(Exit::faulty_if(totals.errors > 0))
    }
}

#[cold]
fn warn_once(
    breach: Breach,
    warned: &mut HashSet<Discriminant<Breach>>,
    script: &Script,
    span: &Range<usize>,
) {
    if warned.insert(discriminant(&breach)) {
        warn(
            &script
                .source()
                .error(span.clone(), breach.to_string())
                .brief(),
        );
    }
}

#[cold]
fn tell_failure(message: &str, script: &Script, span: &Range<usize>) {
    let error = script.source().error(span.clone(), message);
    tell(Tone::Error, "failed", &error.to_string());
}

#[inline(never)]
fn print(
    report: &mut dyn report::Report,
    bench: &Bench,
    cycle: &Cycle,
    done: &Done,
    failed_expectation: Option<String>,
) -> io::Result<()> {
    let machine = bench.flash.machine();
    let is_poll = !cycle.is_write()
        && failed_expectation.is_none()
        && machine.status(cycle.addr, cycle.width).is_some();
    let (tone, text) = match (failed_expectation, done.reply) {
        (Some(message), _) => (Tone::Error, message.into()),
        (_, Err(refusal)) => (Tone::Warning, format!("refused: {refusal}").into()),
        (_, Ok(Some(command))) => (Tone::Plain, Cow::from(command.noun)),
        _ if is_poll => (Tone::Dim, "poll".into()),
        _ if cycle.is_write() || machine.state() != &READ => {
            (Tone::Dim, machine.state().name.into())
        }
        _ => (Tone::Dim, "".into()),
    };
    report.cycle(
        cycle,
        Remark {
            text: &text,
            tone,
            is_poll,
        },
    )
}
