//! Everything that the screen remembers. `update` changes it, and `draw` shows it.

pub mod app;
pub mod course;
pub mod debugger;
pub mod evidence;
pub mod loader;
pub mod mapping;
pub mod menu;
pub mod notice;
pub mod pane;
pub mod viewer;
