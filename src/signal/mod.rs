//! The vocabulary of the bus: time, partly known values, pins, changes and cycles.

mod ac;
mod ahead;
mod bits;
mod breach;
mod cycle;
mod event;
mod hex;
mod lanes;
mod pins;
#[cfg(test)]
pub mod testing;
mod time;

pub use ac::{Measurement, Param};
pub use ahead::{Ahead, LOOKAHEAD};
pub use bits::Bits;
pub use breach::{Breach, Millivolts};
pub use cycle::{Cycle, Op, Strobe, Width};
pub use event::{Event, Spike, Unseen, Unstrobed, WrongStrobes};
pub use hex::parse_hex;
pub use lanes::{BusWidth, Lanes, LanesError};
pub use pins::{Change, Level, Pin, PinSet, Pins};
pub use time::{Clock, Time, TimeError};
