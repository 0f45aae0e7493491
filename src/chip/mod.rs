//! What all chips share, and a folder for each family.
//!
//! A family is a command table ([`Command`]) and a [`Family`] that says how its chips behave. The parsers, the script
//! statements, the writes that are valid next and the state graph are all read off that table.

pub mod amd;
mod array;
mod cell;
mod code_index;
mod command;
mod effect;
mod expected;
mod family;
mod grammar;
mod graph;
mod host;
mod intel;
mod kind;
mod machine;
mod memory;
mod page;
mod register;
mod rows;
mod setting;
mod signs;
pub mod state;
mod status;
pub mod status_register;
mod table;
#[cfg(test)]
mod tests;
mod wording;
mod work;

pub use array::{Array, Usage};
pub use cell::{Cell, Certainty, History, Origin};
pub use command::{Action, At, Carries, Command, Slot, Word, announced_cells, buffer_cells};
pub use effect::{Completion, Effect, Guard};
pub use expected::Expected;
pub use family::{
    Activity, FAMILIES, Family, Fate, Mode, Phase, Situation, Stimulus, Transition, family_of,
};
pub use grammar::{Abort, Dialect, Parse, carries, parse};
pub use graph::state_graph;
pub use host::{Host, PollMethod, Routine, Stopped, Wait};
pub use kind::Kind;
pub use machine::{Machine, Operation, ResetLevel};
pub use memory::{Contents, Memory};
pub use register::Register;
pub use setting::{Area, Setting};
pub use signs::{Alarm, Mixture, Poll, PollSign, Sign, Signs, Typed};
pub use state::{Cause, Codes, Edge, State, StateGroup};
pub use status::{Answer, Shows, Status};
pub use status_register::{Report, Trouble};
pub use table::{Commands, Table};
pub use wording::{
    Advice, BitReading, Flowchart, ForeignCode, Meaning, Mood, Question, Spoken, Wording,
};
pub use work::{Erase, Program, Work};

/// A chip at one moment, as the panes and the lessons see it.
#[derive(Clone, Debug)]
pub struct Chip {
    pub machine: Machine,
    pub memory: Memory,
}
