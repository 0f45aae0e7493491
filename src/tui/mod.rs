//! The screen. Keys become actions, one function applies them, and drawing changes nothing.
//!
//! Each layer imports only those before it: `look`, `error`, `input`, `state`, `panes`, `draw`,
//! `update`, `terminal`.

mod draw;
mod editor;
mod error;
mod input;
mod look;
mod panes;
mod state;
mod terminal;
mod update;

pub use error::ScreenError;
pub use input::command::Destination;
pub use look::colour::ColourDepth;
pub use look::theme::Themes;
pub use state::app::App;
pub use terminal::run;

#[cfg(test)]
mod tests;

#[cfg(fuzzing)]
pub use input::keys::Keymap;
