//! The commands that read a capture and print or write something.

use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};
use std::sync::mpsc::{SyncSender, sync_channel};

use super::args::Judging;
use super::progress::Progress;
use super::streams::{tell, warn};
use super::{Exit, Failure, Invocation, live};
use crate::capture::Input;
use crate::diagnose::Finding;
use crate::export::{Dump, WaveFormat, write_timeline};
use crate::files::{ExportError, write_whole};
use crate::follow::{Follower, Record, Role};
use crate::hookup;
use crate::report::picture::{Picture, PictureError, is_picture};
use crate::report::{self, Conclusion, Remark, Report, Style, Tone, Totals, diff};
use crate::session::{Batch, Listener, Options, Pipeline, PipelineError, Session, follow_quietly};
use crate::signal::Cycle;
use crate::timeline::Timeline;
use std::ops::Range;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Listing {
    Commands,
    Cycles,
    Nothing,
}

fn open(
    invocation: &Invocation,
    path: &Path,
    progress: &mut Progress,
) -> Result<Pipeline, Failure> {
    let (input, options) = invocation.capture(path)?;
    open_input(&input, &options, progress)
}

fn open_input(
    input: &Input,
    options: &Options,
    progress: &mut Progress,
) -> Result<Pipeline, Failure> {
    Ok(Pipeline::open(input, options, &mut |position, size| {
        progress.update(position, size);
        true
    })?)
}

pub fn print_cycle(
    report: &mut dyn Report,
    cycle: &Cycle,
    followers: &[Follower],
) -> io::Result<()> {
    // Of chips side by side, one that is still busy or has trouble says the most.
    let telling =
        |follower: &&Follower| matches!(follower.role(), Role::Wrong | Role::Lost | Role::Status);
    let follower = followers.iter().find(telling).unwrap_or(&followers[0]);
    let role = follower.role();
    let tone = if matches!(role, Role::Wrong | Role::Lost) {
        Tone::Warning
    } else {
        Tone::Dim
    };
    // As the probes saw it.
    let data = follower
        .setup()
        .crossing
        .map_or(cycle.data, |crossing| crossing.apply(cycle.data));
    report.cycle(
        &Cycle { data, ..*cycle },
        Remark {
            text: role.label(),
            tone,
            is_poll: role == Role::Status,
        },
    )
}

struct Printer<'a> {
    report: Box<dyn Report + 'a>,
    listing: Listing,
    progress: Progress,
    size: Option<u64>,
    written: io::Result<()>,
}

impl Listener for Printer<'_> {
    type Error = Failure;

    fn takes_commands(&self) -> bool {
        self.listing == Listing::Commands
    }

    #[inline]
    fn cycle(&mut self, cycle: &Cycle, followers: &[Follower]) {
        if self.listing == Listing::Cycles && self.written.is_ok() {
            self.written = print_cycle(self.report.as_mut(), cycle, followers);
        }
    }

    fn batch(&mut self, batch: &Batch) -> Result<(), Failure> {
        self.progress.batch(batch, self.size);
        Ok(std::mem::replace(&mut self.written, Ok(()))?)
    }

    fn command(&mut self, record: Record) -> Result<(), Failure> {
        Ok(self.report.command(record)?)
    }
}

fn follow_to_end(
    input: &Input,
    options: &Options,
    mut progress: Progress,
) -> Result<Session, Failure> {
    let mut warnings = Vec::new();
    let mut show = |position, size| {
        progress.update(position, size);
        true
    };
    let session = follow_quietly(input, options, &mut show, &mut warnings);
    progress.clear();
    warnings.iter().for_each(|warning| warn(warning));
    Ok(session?)
}

pub fn report(
    invocation: &Invocation,
    path: &Path,
    listing: Listing,
    judging: &Judging,
    style: Style,
    out: &mut dyn Write,
) -> Result<Totals, Failure> {
    let mut progress = Progress::new(listing == Listing::Nothing || !io::stdout().is_terminal());
    let (input, mut options) = invocation.capture(path)?;
    if listing == Listing::Nothing {
        let session = follow_to_end(&input, &options, progress)?;
        let mut report = report::open(invocation.format, style, session.setup(), out);
        return conclude(&session, listing, judging, report.as_mut());
    }
    let is_live = !input.is_stored(&options.read.live);
    options.read.live.is_prompt = is_live;
    let pipeline = open_input(&input, &options, &mut progress)?;
    if is_live {
        progress.clear();
        let (session, mut printed) =
            live::follow(pipeline, listing, invocation.format, style, out)?;
        let mut report = report::open(invocation.format, style, session.setup(), out);
        printed.hand_over(report.as_mut());
        return conclude(&session, listing, judging, report.as_mut());
    }
    let setup = pipeline.setup.clone();
    let report = report::open(invocation.format, style, &setup, out);
    let mut printer = Printer {
        report,
        listing,
        progress,
        size: pipeline.size,
        written: Ok(()),
    };
    let session = pipeline.follow(&mut printer)?;
    conclude(&session, listing, judging, printer.report.as_mut())
}

fn conclude(
    session: &Session,
    listing: Listing,
    judging: &Judging,
    report: &mut dyn Report,
) -> Result<Totals, Failure> {
    let mut conclusion = Conclusion {
        with_timing: judging.timing,
        ..Conclusion::new(session)
    };
    conclusion.overrule(&judging.allow, &judging.deny);
    match listing {
        Listing::Cycles => report.end_cycles(conclusion.totals())?,
        Listing::Commands | Listing::Nothing => report.conclude(&conclusion)?,
    }
    Ok(conclusion.totals())
}

pub fn info(invocation: &Invocation, path: &Path, out: &mut dyn Write) -> Result<(), Failure> {
    let (input, options) = invocation.capture(path)?;
    let info = hookup::inspect(&input, &options.reading(), None)?;
    info.warnings.iter().for_each(|warning| warn(warning));
    Ok(report::info::write(
        &info,
        invocation.format,
        invocation.style(false).paint,
        out,
    )?)
}

pub fn extract(
    invocation: &Invocation,
    path: &Path,
    output: &Path,
    fill: u8,
) -> Result<(), Failure> {
    Dump::format(output)?;
    let (input, options) = invocation.capture(path)?;
    let session = follow_to_end(&input, &options, Progress::new(true))?;
    let memories: Vec<_> = session
        .followers()
        .iter()
        .map(|chip| chip.memory().clone())
        .collect();
    let contents = Dump::of(session.setup(), &memories).map_err(|cause| Failure::Dump {
        capture: session.setup().name.clone(),
        cause,
    })?;
    let coverage = contents.write(output, &invocation.inputs(path), fill)?;
    tell(Tone::Note, "coverage", &coverage);
    Ok(())
}

/// Prints what the chip in a capture has said about itself, as a part file.
pub fn part_file(invocation: &Invocation, path: &Path, out: &mut dyn Write) -> Result<(), Failure> {
    let setup = open(invocation, path, &mut Progress::new(true))?.setup;
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let text = crate::part::part_file(setup.part(), setup.codes.as_ref(), &setup.cfi, &name);
    Ok(out.write_all(
        text.ok_or_else(|| Failure::NoCfi(setup.name.clone()))?
            .as_bytes(),
    )?)
}

/// `cycles` are indices.
pub fn convert(
    invocation: &Invocation,
    path: &Path,
    output: &Path,
    cycles: Option<Range<usize>>,
) -> Result<(), Failure> {
    let format = (!is_picture(output))
        .then(|| WaveFormat::of(output))
        .transpose()?;
    write_whole(output, &invocation.inputs(path), |out, failed| {
        let mut progress = Progress::new(true);
        let pipeline = open(invocation, path, &mut progress)?;
        let size = pipeline.size;
        let timeline = Timeline::load(pipeline, |batch| progress.batch(batch, size))?;
        let refused = |error: PictureError| ExportError::new(output, error);
        if cycles
            .as_ref()
            .is_some_and(|cycles| cycles.start >= timeline.len())
        {
            return Err(refused(PictureError::Empty(timeline.len())).into());
        }
        let written = match format {
            Some(format) => write_timeline(
                &timeline,
                format,
                cycles.map(|cycles| cycles.start..=cycles.end - 1),
                out,
            ),
            None => {
                let picture = Picture::of_cycles(&timeline, cycles)
                    .and_then(|picture| picture.draw(&timeline));
                out.write_all(picture.map_err(refused)?.as_bytes())
            }
        };
        Ok(written.map_err(failed)?)
    })
}

/// Hands commands to the comparison, and carries on quietly once that has stopped listening.
struct Feeder(SyncSender<Record>);

impl Listener for Feeder {
    type Error = PipelineError;

    fn batch(&mut self, batch: &Batch) -> Result<(), PipelineError> {
        batch.warnings.iter().for_each(|warning| warn(warning));
        Ok(())
    }

    fn command(&mut self, record: Record) -> Result<(), PipelineError> {
        let _ = self.0.send(record);
        Ok(())
    }
}

pub fn diff(
    invocation: &Invocation,
    paths: [&PathBuf; 2],
    out: &mut dyn Write,
) -> Result<Exit, Failure> {
    if paths.iter().all(|path| path.as_os_str() == "-") {
        return Err(Failure::StdinTwice);
    }
    let mut progress = Progress::new(true);
    let pipelines = [
        open(invocation, paths[0], &mut progress)?,
        open(invocation, paths[1], &mut progress)?,
    ];
    progress.clear();
    let [(good, good_thread), (bad, bad_thread)] = pipelines.map(|pipeline| {
        let (send, receive) = sync_channel(4096);
        (
            receive,
            std::thread::spawn(move || pipeline.follow(&mut Feeder(send))),
        )
    });
    let comparison = diff::compare(good.into_iter(), bad.into_iter());
    let [good, bad] = [good_thread, bad_thread].map(|thread| {
        thread
            .join()
            .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    });
    let (good, bad) = (good?, bad?);
    let (usual, found) = (good.diagnose(), bad.diagnose());
    let is_new = |finding: &&Finding| {
        usual
            .findings()
            .iter()
            .all(|other| other.rule != finding.rule)
    };
    let new = found.findings().iter().filter(is_new);
    let cause = new.min_by_key(|finding| std::cmp::Reverse(finding.severity));
    comparison.write(
        [good.setup(), bad.setup()],
        cause,
        invocation.format,
        invocation.style(false).paint,
        out,
    )?;
    Ok(Exit::faulty_if(comparison.parting.is_some()))
}
