//! Arguments in, exit status out.

mod args;
mod captures;
mod exit;
mod invocation;
mod live;
mod log;
mod progress;
mod reference;
mod screen;
mod scripts;
mod signals;
mod streams;

use std::io::Write;
use std::process::ExitCode;

use clap::error::ErrorKind;
use clap::{CommandFactory, Parser};

use self::args::Parts;
use self::args::{Cli, Command, Judging};
use self::captures::Listing;
use self::exit::{Exit, Failure};
use self::invocation::Invocation;
use crate::diagnose::Verdict;
use crate::report::{Format, Style, Tone, manual};
use std::io::IsTerminal;

pub fn main() -> ExitCode {
    let cli = Cli::parse();
    if cli.file.is_some() && cli.command.is_some() {
        let message = "the command comes first, and its file after it";
        Cli::command()
            .error(ErrorKind::ArgumentConflict, message)
            .exit();
    }
    log::start();
    match run(&cli) {
        Ok(exit) => exit.code(),
        Err(Failure::Output(error)) if streams::is_broken_pipe(&error) => ExitCode::SUCCESS,
        Err(failure) => {
            streams::tell(Tone::Error, "error", &failure.to_string());
            ExitCode::from(Failure::EXIT_CODE)
        }
    }
}

fn run(cli: &Cli) -> Result<Exit, Failure> {
    let invocation = Invocation::new(&cli.options)?;
    let status_matters = matches!(
        cli.command,
        Some(Command::Check { .. } | Command::Diff { .. } | Command::Run(_))
    );
    let opens_screen = match cli.command {
        None => std::io::stdout().is_terminal() && cli.options.format == Format::Text,
        Some(ref command) => matches!(command, Command::Sim { .. } | Command::Learn { .. }),
    };
    if !opens_screen {
        signals::watch(invocation.options.read.live.clone());
    }
    let mut out = streams::standard_output(status_matters);
    let result = match &cli.command {
        Some(command) => dispatch(command, &invocation, &mut out),
        None => screen::open(&invocation, cli.file.as_deref(), &mut out),
    };
    // What was printed before a failure still goes out, ahead of its message.
    let flushed = out.flush();
    let exit = result?;
    flushed?;
    Ok(exit)
}

/// The commands that can end in a fault return early.
fn dispatch(
    command: &Command,
    invocation: &Invocation,
    out: &mut dyn Write,
) -> Result<Exit, Failure> {
    match command {
        Command::Sim { script } => return screen::simulate(invocation, script.as_deref()),
        Command::Learn { list: true, .. } => screen::list_lessons(invocation, out)?,
        Command::Learn { lesson, .. } => return screen::learn(invocation, lesson.as_deref()),
        Command::Decode {
            capture,
            judging,
            all,
            why,
        } => {
            let style = Style {
                says_why: *why,
                ..invocation.style(*all)
            };
            captures::report(
                invocation,
                &capture.file,
                Listing::Commands,
                judging,
                style,
                out,
            )?;
        }
        Command::Check {
            capture,
            judging,
            strict,
        } => {
            let style = invocation.style(false);
            let totals = captures::report(
                invocation,
                &capture.file,
                Listing::Nothing,
                judging,
                style,
                out,
            )?;
            let is_unproven = totals
                .judgement
                .is_some_and(|judgement| judgement.verdict == Verdict::Unproven);
            return Ok(Exit::faulty_if(totals.errors > 0 || *strict && is_unproven));
        }
        Command::Cycles { capture, all } => {
            let (judging, style) = (Judging::default(), invocation.style(*all));
            captures::report(
                invocation,
                &capture.file,
                Listing::Cycles,
                &judging,
                style,
                out,
            )?;
        }
        Command::Info(capture) => captures::info(invocation, &capture.file, out)?,
        Command::Extract {
            capture,
            output,
            fill,
        } => captures::extract(invocation, &capture.file, output, *fill)?,
        Command::Diff { good, bad } => return captures::diff(invocation, [good, bad], out),
        Command::Convert {
            capture,
            output,
            cycles,
        } => captures::convert(invocation, &capture.file, output, cycles.clone())?,
        Command::Run(run) => return scripts::run(invocation, run, out),
        Command::Parts(Parts {
            from: Some(capture),
            ..
        }) => captures::part_file(invocation, capture, out)?,
        Command::Parts(parts) => reference::parts(invocation, parts, out)?,
        Command::Probes(probes) => reference::probes(invocation, probes, out)?,
        Command::Explain { markdown: true, .. } => manual::markdown(out)?,
        Command::Explain { rule, .. } => reference::explain(invocation, *rule, out)?,
        Command::Completions { shell } => reference::completions(*shell, out)?,
        Command::Man => reference::manual_page(out)?,
    }
    Ok(Exit::Fine)
}
