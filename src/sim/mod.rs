//! The simulator: a chip with a clock, a host that drives its pins, and the script language.

mod bench;
mod faults;
mod flash;
mod refusal;
mod runner;
pub mod script;
mod step;
mod tap;

pub use bench::{Bench, Done};
pub use faults::Fault;
pub use flash::TimedChip;
pub use refusal::Refusal;
pub use runner::{Observer, RunError, Runner, STEP_LIMIT};
pub use script::Script;
pub use step::{Drive, Expect, LoadedImage, Step, WriteStyle};
pub use tap::{Tap, Watcher};

/// The part that the simulator starts with if none is named.
pub const DEFAULT_PART: &str = "Am29LV200BB";

#[cfg(test)]
mod tests;
