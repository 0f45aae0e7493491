//! What the user keeps between runs: files in their own folders, and settings beside a capture.

mod folders;
mod preferences;
mod sidecar;

pub use folders::Folders;
pub use preferences::Preferences;
pub use sidecar::{Bookmark, Sidecar};
