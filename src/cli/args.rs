//! The command line.

use std::path::PathBuf;

use clap::{Args, Parser, Subcommand, ValueHint};

use crate::capture::SampleRate;
use crate::capture::console::Console;
use crate::diagnose::rules::Rule;
use crate::files::suggestion;
use crate::part::Id;
use crate::report::Format;
use crate::signal::{BusWidth, parse_hex};

const EXAMPLES: &str = "\
Examples:
  norscope sample:update                     open a built-in capture
  norscope check digital.csv                 say why the flash did not program
  norscope check boot.log                    the same from a console log
  norscope digital.csv --part Am29LV200BB-90 --map 'WE#=@0,OE#=@1,DQ0..DQ7=@8..@15'
  norscope extract capture.sr -o chip.bin    rebuild what the chip holds
  norscope sim --part Am29F032B              drive a simulated chip by keyboard
  norscope learn                             take the course

Exit status: 0 fine; 1 an error was found, captures differ or an expect failed; 2 bad usage or input.";

/// A logic-analyzer debugger and simulator for parallel NOR flash
#[derive(Debug, Parser)]
#[command(name = "norscope", version, after_help = EXAMPLES, max_term_width = 110)]
pub struct Cli {
    /// A capture to open on screen: a file, `-` for standard input, or sample:NAME
    #[arg(value_hint = ValueHint::FilePath)]
    pub file: Option<PathBuf>,
    #[command(subcommand)]
    pub command: Option<Command>,
    #[command(flatten)]
    pub options: GlobalOptions,
}

#[derive(Debug, Args)]
pub struct GlobalOptions {
    /// The chip as it is marked, such as AM29F040B-120JC or 28C256, or a part file [default: from its ID or CFI reads]
    #[arg(long, global = true, value_name = "NAME|FILE.toml")]
    pub part: Option<String>,
    /// The width of the whole bus [default: from BYTE#, the probed pins or the data]
    #[arg(long, global = true, value_name = "8|16|32", value_parser = width)]
    pub width: Option<BusWidth>,
    /// How many equal chips sit side by side on the bus [default: from the traffic]
    #[arg(long, global = true, value_name = "1|2|4", value_parser = clap::value_parser!(u32).range(1..=4))]
    pub chips: Option<u32>,
    /// Which channel is which pin, such as 'WE#=/WR,DQ0..DQ7=@0..@7,CE#=low', or a map file
    #[arg(long, global = true, value_name = "SPEC|FILE.toml")]
    pub map: Vec<String>,
    /// The sample rate of a file with no time base, or the resolution of timing checks; for `run`, that of the capture it writes
    #[arg(long, global = true, value_name = "RATE")]
    pub samplerate: Option<SampleRate>,
    /// Count every edge: remove no spikes, and allow for no skew or swapped probes
    #[arg(long, global = true)]
    pub raw: bool,
    /// What the chip held at the start (.bin, .hex, .srec)
    #[arg(long, global = true, value_name = "FILE")]
    pub image: Option<PathBuf>,
    /// Where the CPU sees the chip, in hex: the addresses of an image or a cycle list are then the CPU's [default for a console log: from its commands]
    #[arg(long, global = true, value_name = "ADDR", value_parser = address)]
    pub base: Option<u64>,
    /// Keep reading a file as it grows, until Ctrl-C
    #[arg(long, global = true)]
    pub follow: bool,
    /// How results are printed
    #[arg(long, global = true, value_enum, default_value_t)]
    pub format: Format,
    /// dark, light, high-contrast, colour-blind, monochrome, or a theme file
    #[arg(long, global = true, value_name = "NAME|FILE.toml")]
    pub theme: Option<String>,
    /// Draw the screen with ASCII characters only
    #[arg(long, global = true)]
    pub ascii: bool,
}

#[derive(Debug, Subcommand)]
pub enum Command {
    /// Drive a simulated chip on screen, or step through a script
    Sim {
        /// A script to step through
        script: Option<PathBuf>,
    },
    /// Learn how flash commands work, on the simulator
    Learn {
        /// A lesson's name or number, or a lesson file
        lesson: Option<String>,
        /// List the lessons
        #[arg(long)]
        list: bool,
    },
    /// Print the commands in a capture, its findings and a summary
    Decode {
        #[command(flatten)]
        capture: CaptureFile,
        #[command(flatten)]
        judging: Judging,
        /// Give every command a line of its own
        #[arg(long)]
        all: bool,
        /// Say what decided each command, and in which cycles
        #[arg(long)]
        why: bool,
    },
    /// Print only the verdict and the findings; exit 1 if there is an error
    Check {
        #[command(flatten)]
        capture: CaptureFile,
        #[command(flatten)]
        judging: Judging,
        /// Exit 1 also if the capture does not show whether the job worked
        #[arg(long)]
        strict: bool,
    },
    /// Print the bus cycles in a capture
    Cycles {
        #[command(flatten)]
        capture: CaptureFile,
        /// Give every poll a line of its own
        #[arg(long)]
        all: bool,
    },
    /// Print a file's format, time span and channels
    Info(CaptureFile),
    /// Write what the chip is known to hold at the end of a capture
    Extract {
        #[command(flatten)]
        capture: CaptureFile,
        /// The image to write: .bin, .hex or .srec
        #[arg(short, long, value_name = "IMAGE")]
        output: PathBuf,
        /// The byte that stands for unknown ones in a .bin, in hex
        #[arg(long, value_name = "BYTE", default_value = "FF", value_parser = byte)]
        fill: u8,
    },
    /// Show where two captures part ways; exit 1 if they do
    Diff {
        /// The capture that works
        good: PathBuf,
        /// The capture that does not
        bad: PathBuf,
    },
    /// Write a capture as .vcd or .csv with its pins named, or as an .svg picture
    Convert {
        #[command(flatten)]
        capture: CaptureFile,
        /// The file to write: .vcd or .csv, or .svg for a picture of the timing diagram
        #[arg(short, long, value_name = "OUT")]
        output: PathBuf,
        /// Only these cycles, counted from 1 [default: all; in a picture, those around the gravest finding]
        #[arg(long, value_name = "A..B", value_parser = cycle_range)]
        cycles: Option<std::ops::Range<usize>>,
    },
    /// Run a script and print its cycles; exit 1 if an `expect` fails
    Run(Run),
    /// List the parts, or describe one
    Parts(Parts),
    /// Say which pins to clip the analyzer's leads to, or with --console what to type instead
    Probes(Probes),
    /// List the rules, or explain one
    Explain {
        /// A rule's name
        #[arg(value_parser = rule)]
        rule: Option<&'static Rule>,
        /// Print every rule as a Markdown page
        #[arg(long, conflicts_with = "rule")]
        markdown: bool,
    },
    /// Print a completion script for a shell
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
    /// Print the manual page, in roff
    Man,
}

#[derive(Debug, Args)]
pub struct CaptureFile {
    /// A file, `-` for standard input, or sample:NAME
    #[arg(value_hint = ValueHint::FilePath)]
    pub file: PathBuf,
}

#[derive(Debug, Default, Args)]
pub struct Judging {
    /// Drop this rule's findings
    #[arg(long, value_name = "RULE", value_delimiter = ',', value_parser = rule)]
    pub allow: Vec<&'static Rule>,
    /// Make this rule's findings errors
    #[arg(long, value_name = "RULE", value_delimiter = ',', value_parser = rule)]
    pub deny: Vec<&'static Rule>,
    /// Add the table of measured times against the datasheet's to a text report
    #[arg(long)]
    pub timing: bool,
}

#[derive(Debug, Args)]
pub struct Run {
    /// A file, or `-` for standard input
    pub script: PathBuf,
    /// Write the pin-level capture (.csv, .vcd), or the final contents (.bin, .hex, .srec)
    #[arg(short, long, value_name = "OUT")]
    pub output: Option<PathBuf>,
    /// Print only the totals
    #[arg(short, long)]
    pub quiet: bool,
    /// Give every poll a line of its own
    #[arg(long)]
    pub all: bool,
}

#[derive(Debug, Args)]
#[group(multiple = false)]
pub struct Parts {
    /// A part's name in any spelling, or a part file
    pub name: Option<String>,
    /// List the parts that have this ID, such as 01:A4
    #[arg(long, value_name = "MAKER:DEVICE")]
    pub id: Option<Id>,
    /// Print a part file for the chip whose CFI table is read in this capture
    #[arg(long, value_name = "CAPTURE", value_hint = ValueHint::FilePath)]
    pub from: Option<PathBuf>,
}

#[derive(Debug, Args)]
pub struct Probes {
    /// A part's name, or a part file [default: that of --part]
    #[arg(value_name = "PART")]
    pub name: Option<String>,
    /// How many channels the analyzer has
    #[arg(long, value_name = "N", default_value_t = 16)]
    pub channels: usize,
    /// The package to draw, such as DIP, PLCC, TSOP or SO [default: the part's first]
    #[arg(long, value_name = "NAME")]
    pub package: Option<String>,
    /// With no analyzer: print a test to type into this console, for the chip at --base
    #[arg(long, value_enum, requires = "base", conflicts_with_all = ["channels", "package"])]
    pub console: Option<Console>,
}

#[derive(Debug, thiserror::Error)]
enum ValueError {
    #[error("the width is 8, 16 or 32")]
    Width,
    #[error("a byte is 00 to FF")]
    Byte,
    #[error("an address is hex, of at most 64 bits")]
    Address,
    #[error("no such rule (`norscope explain` lists them){hint}")]
    Rule { hint: String },
}

fn width(text: &str) -> Result<BusWidth, ValueError> {
    let digits = text.trim_start_matches('x');
    let bits = digits.parse().map_err(|_| ValueError::Width)?;
    BusWidth::from_bits(bits).ok_or(ValueError::Width)
}

fn address(text: &str) -> Result<u64, ValueError> {
    parse_hex(text).ok_or(ValueError::Address)
}

fn byte(text: &str) -> Result<u8, ValueError> {
    parse_hex(text).ok_or(ValueError::Byte)
}

fn rule(name: &str) -> Result<&'static Rule, ValueError> {
    Rule::named(name).ok_or_else(|| ValueError::Rule {
        hint: suggestion(name, Rule::names()),
    })
}

/// From the numbers of the first and the last cycle to their indices.
fn cycle_range(text: &str) -> Result<std::ops::Range<usize>, &'static str> {
    let (first, last) = text.split_once("..").unwrap_or((text, text));
    match (first.parse::<usize>(), last.parse::<usize>()) {
        (Ok(first), Ok(last)) if (1..=last).contains(&first) => Ok(first - 1..last),
        _ => Err("write the first and the last cycle, counted from 1, such as 5..20"),
    }
}
