//! `cargo bench` makes its own captures and prints the figures of docs/performance.md.
//! A number as its argument scales the captures. Memory is measured on Linux only.

mod formats;
#[path = "../../tests/support/terminal.rs"]
mod terminal;
mod workload;

use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use formats::Format;
use terminal::{Outcome, Terminal};
use workload::Traffic;

const NORSCOPE: &str = env!("CARGO_BIN_EXE_norscope");
const RUNS: usize = 15;
/// For a program that takes many seconds.
const SLOW_RUNS: usize = 5;
const CHIP_BYTES: u64 = 1 << 21;
const SIGROK_DECODER: &str =
    "parallel:clk=WE#:d0=DQ0:d1=DQ1:d2=DQ2:d3=DQ3:d4=DQ4:d5=DQ5:d6=DQ6:d7=DQ7";

struct Workload {
    file: &'static str,
    format: Format,
    traffic: Traffic,
    /// How many bytes of the chip are programmed.
    bytes: u64,
    peer: Peer,
}

/// Another program that reads the same file, for comparison.
#[derive(Clone, Copy)]
enum Peer {
    None,
    LineCount,
    /// With the arguments that describe its input.
    Sigrok(&'static [&'static str]),
}

impl Peer {
    /// Sets its time against that of `check`.
    fn compare(self, file: &str) -> Outcome<String> {
        let ours = (NORSCOPE, &["check", file][..]);
        Ok(match self {
            Self::None => String::new(),
            Self::LineCount => {
                let [theirs, ours] = in_turns([("wc", &["-l", file]), ours], RUNS)?;
                format!("wc {}", compare(ours, theirs))
            }
            Self::Sigrok(input) => {
                let arguments = [&["-P", SIGROK_DECODER], input, &["-i", file]].concat();
                match in_turns([("sigrok-cli", &arguments), ours], SLOW_RUNS) {
                    Ok([theirs, ours]) => format!("sigrok-cli {}", compare(ours, theirs)),
                    Err(_) => "sigrok-cli is not installed".into(),
                }
            }
        })
    }
}

const WORKLOADS: [Workload; 10] = [
    Workload {
        file: "changes.csv",
        format: Format::RowAChange,
        traffic: Traffic::Healthy,
        bytes: 100_000,
        peer: Peer::LineCount,
    },
    Workload {
        file: "samples.csv",
        format: Format::RowASample,
        traffic: Traffic::Healthy,
        bytes: 5_000,
        peer: Peer::Sigrok(&["-I", "csv:samplerate=50000000"]),
    },
    Workload {
        file: "capture.vcd",
        format: Format::Vcd,
        traffic: Traffic::Healthy,
        bytes: 50_000,
        peer: Peer::Sigrok(&["-I", "vcd:downsample=20"]),
    },
    Workload {
        file: "capture.sr",
        format: Format::Sigrok,
        traffic: Traffic::Healthy,
        bytes: 50_000,
        peer: Peer::Sigrok(&[]),
    },
    Workload {
        file: "faulty.csv",
        format: Format::RowAChange,
        traffic: Traffic::Faulty,
        bytes: 100_000,
        peer: Peer::LineCount,
    },
    Workload {
        file: "endless.csv",
        format: Format::RowAChange,
        traffic: Traffic::Endless,
        bytes: 100_000,
        peer: Peer::LineCount,
    },
    Workload {
        file: "unnamed.csv",
        format: Format::Unnamed,
        traffic: Traffic::Healthy,
        bytes: 100_000,
        peer: Peer::LineCount,
    },
    Workload {
        file: "no-id.csv",
        format: Format::RowAChange,
        traffic: Traffic::Nameless,
        bytes: 100_000,
        peer: Peer::LineCount,
    },
    Workload {
        file: "pair.csv",
        format: Format::RowAChange,
        traffic: Traffic::IntelPair,
        bytes: 100_000,
        peer: Peer::LineCount,
    },
    Workload {
        file: "capture.sal",
        format: Format::Saleae,
        traffic: Traffic::Healthy,
        bytes: 50_000,
        peer: Peer::None,
    },
];

fn main() -> Outcome<()> {
    let scale: u64 = std::env::args()
        .find_map(|argument| argument.parse().ok())
        .unwrap_or(1);
    let folder = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR"))?;
    for workload in &WORKLOADS {
        let path = folder.path().join(workload.file);
        let bytes = (workload.bytes * scale).min(CHIP_BYTES);
        formats::write(&path, workload.format, workload.traffic, bytes)?;
        measure(workload, &path)?;
        std::fs::remove_file(&path)?;
    }
    simulator(folder.path())
}

fn measure(workload: &Workload, path: &Path) -> Outcome<()> {
    let file = path.to_string_lossy();
    let megabytes = path.metadata()?.len() / 1_000_000;
    let ours = median(NORSCOPE, &["check", &file], RUNS)?;
    let memory = peak_memory(&["decode", &file])?;
    let comparison = workload.peer.compare(&file)?;
    let (name, verdict) = (workload.file, verdict(&file)?);
    println!("{name:<12} {megabytes:>5} MB  check {ours:>7.1?}  {memory}  {verdict}  {comparison}");
    against_baseline(&["check", &file], RUNS)?;
    if matches!(
        (workload.format, workload.traffic),
        (
            Format::RowAChange,
            Traffic::Healthy | Traffic::Faulty | Traffic::Endless
        )
    ) {
        screen(&file)?;
    }
    Ok(())
}

/// It shows that the whole job was followed.
fn verdict(file: &str) -> Outcome<String> {
    let report = Command::new(NORSCOPE)
        .args(["check", file])
        .output()?
        .stdout;
    let report = String::from_utf8(report)?;
    Ok(report
        .lines()
        .nth(2)
        .ok_or("the capture was refused")?
        .into())
}

/// Sets this build against the binary that `NORSCOPE_BASELINE` names.
fn against_baseline(arguments: &[&str], runs: usize) -> Outcome<()> {
    let Ok(baseline) = std::env::var("NORSCOPE_BASELINE") else {
        return Ok(());
    };
    if Command::new(&baseline)
        .args(arguments)
        .output()?
        .status
        .code()
        == Some(2)
    {
        println!("  the baseline refuses it");
        return Ok(());
    }
    let [theirs, ours] = in_turns([(&baseline, arguments), (NORSCOPE, arguments)], runs)?;
    let change = (ours.as_secs_f64() / theirs.as_secs_f64() - 1.0) * 100.0;
    println!("  in turns: baseline {theirs:.1?}, this build {ours:.1?} ({change:+.0}%)");
    Ok(())
}

/// The median times of two commands. They take turns, since a machine's speed drifts.
fn in_turns(commands: [(&str, &[&str]); 2], runs: usize) -> Outcome<[Duration; 2]> {
    let mut times = [Vec::new(), Vec::new()];
    for _ in 0..runs {
        for ((program, arguments), times) in commands.iter().zip(&mut times) {
            times.push(median(program, arguments, 1)?);
        }
    }
    Ok(times.map(|mut times| {
        times.sort();
        times[runs / 2]
    }))
}

fn compare(ours: Duration, theirs: Duration) -> String {
    if ours < theirs {
        let ratio = theirs.div_duration_f64(ours);
        format!("{theirs:.1?}: ours is {ratio:.0} times as fast")
    } else {
        let ratio = ours.div_duration_f64(theirs);
        format!("{theirs:.1?}: ours is {ratio:.1} times as long")
    }
}

fn median(program: &str, arguments: &[&str], runs: usize) -> Outcome<Duration> {
    let mut times = Vec::new();
    for _ in 0..runs {
        let began = Instant::now();
        Command::new(program)
            .args(arguments)
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            .status()?;
        times.push(began.elapsed());
    }
    times.sort();
    Ok(times[runs / 2])
}

fn resident_peak(pid: u32) -> Option<String> {
    let status = std::fs::read_to_string(format!("/proc/{pid}/status")).ok()?;
    let kilobytes: u64 = status
        .lines()
        .find_map(|line| line.strip_prefix("VmHWM:"))?
        .trim_end_matches("kB")
        .trim()
        .parse()
        .ok()?;
    Some(format!("{} MB", kilobytes * 1024 / 1_000_000))
}

fn peak_memory(arguments: &[&str]) -> Outcome<String> {
    let mut child = Command::new(NORSCOPE)
        .args(arguments)
        .stdout(Stdio::null())
        .spawn()?;
    let mut peak = None;
    while child.try_wait()?.is_none() {
        peak = resident_peak(child.id()).or(peak);
        std::thread::sleep(Duration::from_millis(1));
    }
    Ok(peak.unwrap_or_default())
}

/// From a key to the first change on a terminal of 200x60.
fn screen(file: &str) -> Outcome<()> {
    let began = Instant::now();
    let mut terminal = Terminal::start(NORSCOPE, &[file], 200, 60)?;
    terminal.wait_for("norscope")?;
    let first = began.elapsed();
    terminal.wait_until(|screen| {
        screen.rows(0, 200).next().is_some_and(|top| {
            top.contains("cycle") && !top.contains('%') && !top.contains("reading")
        })
    })?;
    let loaded = began.elapsed();
    let mut slowest = Duration::ZERO;
    for key in "Ghhhl[[--------0i0++++++++gllG0".chars() {
        terminal.settle(Duration::from_millis(40));
        let before = terminal.screen().contents_formatted();
        let pressed = Instant::now();
        terminal.press(&key.to_string())?;
        terminal.wait_until(|screen| screen.contents_formatted() != before)?;
        slowest = slowest.max(pressed.elapsed());
    }
    let memory = terminal
        .child
        .process_id()
        .and_then(resident_peak)
        .unwrap_or_default();
    println!(
        "  on screen: first drawn {first:.0?}, loaded {loaded:.1?}, slowest key {slowest:.1?}, {memory}"
    );
    Ok(())
}

fn simulator(folder: &Path) -> Outcome<()> {
    let image: Vec<u8> = (0..4_u32 << 20)
        .map(|n| (n.wrapping_mul(0x9E37_79B9) >> 24) as u8)
        .collect();
    std::fs::write(folder.join("image.bin"), image)?;
    let script = folder.join("whole-chip.nor");
    std::fs::write(
        &script,
        "part Am29F032B\nflash image.bin\nverify image.bin\n",
    )?;
    let time = median(
        NORSCOPE,
        &["run", "--quiet", &script.to_string_lossy()],
        SLOW_RUNS,
    )?;
    println!("simulator: a whole Am29F032B programmed and verified in {time:.2?}");
    against_baseline(&["run", "--quiet", &script.to_string_lossy()], SLOW_RUNS)
}
