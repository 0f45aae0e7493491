//! Value change dumps, from simulators and analyzers alike.

mod body;
mod codes;
mod error;
mod fast;
mod header;
mod plain;
mod tokens;
mod wires;

pub use body::VcdReader;
pub use header::{open, recognises};
