//! What the menus offer.

mod chip;
mod start;
mod viewer;

pub use chip::{commands, parts};
pub use start::{lessons, start};
pub use viewer::{bookmarks, breakpoints, findings, replace_file, save, unsaved_work};
