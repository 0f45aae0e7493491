//! Between pin changes and bus cycles, in both directions.

mod condition;
mod decoder;
mod front;
mod meter;
mod period;
mod shape;
mod sketch;
mod wiring;

pub use condition::Conditioning;
pub use decoder::Decoder;
pub use front::FrontEnd;
pub use meter::Worst;
pub use period::fit_period;
pub use shape::{GLITCH, Shape};
pub use sketch::Sketch;
pub use wiring::Wiring;
