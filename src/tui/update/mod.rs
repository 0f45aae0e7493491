//! The one place where events change the state. `events` is the way in.

mod actions;
mod background;
mod commands;
mod completion;
mod debugging;
mod events;
mod export;
mod lessons;
mod loading;
mod mapping;
mod menus;
mod mouse;
mod moving;
mod overlays;
mod running;
mod saving;
mod screens;
mod scripts;
mod search;
mod simulator;
