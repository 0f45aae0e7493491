//! Files made from a capture or a simulation: waveforms and memory images.

mod contents;
mod sampler;
mod waveform;

pub use contents::{Dump, DumpError};
pub use sampler::Sampler;
pub use waveform::{Layout, WaveFormat, WaveWriter, seconds, write_timeline};
