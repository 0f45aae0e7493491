//! Reads capture files: recognises the format, and streams named channels or, from a list, cycles.
//!
//! A reader (`table`, `vcd`, `archive`, ...) pushes the levels of its channels into a [`Sink`]. What the channels
//! are connected to is for the caller to decide.

mod archive;
pub mod built_in;
mod channel;
pub mod console;
mod cycles;
mod error;
mod format;
mod hints;
mod input;
mod limits;
mod live;
mod number;
mod rate;
mod samples;
mod swar;
mod table;
#[cfg(test)]
pub mod tests;
mod text;
mod vcd;

#[cfg(fuzzing)]
pub use archive::Inflater;
pub use channel::{
    Channel, ChannelReader, ChannelSlot, Header, LevelWord, PlainRow, Sink, split_range,
};
pub use error::{CaptureError, quote};
pub use format::{AnyReader, Opened, open};
pub use hints::{BusKind, Hints, Vocabulary};
pub use input::Input;
pub use live::{Live, Pause};
pub use rate::SampleRate;

pub trait Stream<T>: Send {
    /// Appends a batch, which may be empty, and returns false at the end. Items before an error are appended too.
    /// An error that is only a [`Pause`] lets it go on.
    fn fill(&mut self, out: &mut Vec<T>) -> Result<bool, CaptureError>;

    /// How far reading has come, out of [`Header::size`].
    fn position(&self) -> u64;

    fn take_warnings(&mut self) -> Vec<String>;

    /// The last item, if the input ended here. It is held back, since what comes next may add to it.
    fn unfinished(&self) -> Option<T> {
        None
    }
}
