//! A logic-analyzer debugger and simulator for parallel NOR flash.
//!
//! Most of norscope is its command. The library offers two things: [`Flash`], a simulated chip to test a driver
//! against, and [`decode`], which reads a capture. [`testing`] has the chip on a board, for a whole test suite.
//!
//! The default feature, `cli`, is the command and its screen. With `default-features = false` the
//! library builds without their dependencies. `embedded`, also a default, adds the traits of embedded-hal and
//! embedded-storage.

#![cfg_attr(
    not(feature = "cli"),
    allow(
        dead_code,
        unused_imports,
        reason = "parts of the engine serve only the command; the default build finds what nothing uses"
    )
)]

mod api;
mod bus;
mod capture;
mod chip;
mod diagnose;
mod export;
mod files;
mod follow;
mod hookup;
mod part;
mod report;
mod session;
mod signal;
mod sim;
mod timeline;

#[cfg(feature = "cli")]
mod cli;
#[cfg(feature = "cli")]
mod lesson;
#[cfg(feature = "cli")]
mod settings;
#[cfg(feature = "cli")]
mod tui;

#[cfg(all(fuzzing, feature = "cli"))]
pub mod fuzz;

pub use api::{Command, Decoded, Error, Finding, Flash, decode, testing};

/// The `norscope` command: reads the process's arguments and returns its exit status.
#[cfg(feature = "cli")]
#[doc(hidden)]
pub fn main() -> std::process::ExitCode {
    cli::main()
}

/// Property tests have the same cases in every run. `NORSCOPE_CASES` multiplies their number.
#[cfg(test)]
fn seeded(cases: u32) -> proptest::test_runner::Config {
    let multiplier = number_from_environment("NORSCOPE_CASES").unwrap_or(1);
    proptest::test_runner::Config {
        cases: cases.saturating_mul(multiplier),
        rng_seed: seed(0x5552AA),
        failure_persistence: None,
        ..Default::default()
    }
}

/// A property test's usual seed, or another for each value of `NORSCOPE_SEED`.
#[cfg(test)]
fn seed(usual: u64) -> proptest::test_runner::RngSeed {
    let chosen = number_from_environment("NORSCOPE_SEED").unwrap_or(0);
    // In the upper half, so that tests with neighbouring seeds do not just trade them.
    proptest::test_runner::RngSeed::Fixed(usual ^ (u64::from(chosen) << 32))
}

#[cfg(test)]
fn number_from_environment(variable: &str) -> Option<u32> {
    let text = std::env::var(variable).ok()?;
    match text.parse() {
        Ok(number) => Some(number),
        Err(error) => panic!("{variable}={text}: {error}"),
    }
}
