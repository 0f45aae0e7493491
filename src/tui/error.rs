//! Why something that the user asked for could not be done.

use std::fmt::Display;

use super::look::theme::ThemeError;
use crate::files::{ExportError, SourceError};
use crate::lesson::LessonError;
use crate::session::PipelineError;
use crate::signal::Width;

pub type Result<T = (), E = ScreenError> = std::result::Result<T, E>;

#[derive(Debug, thiserror::Error)]
pub enum ScreenError {
    #[error("No command is called {name}{suggestion}")]
    UnknownCommand { name: String, suggestion: String },
    #[error("That is a statement of the simulator, which :sim starts.")]
    StatementWithoutSimulator,
    #[error("Give a cycle's number, a time such as 1.5ms, or #SAMPLE.")]
    BadPosition,
    #[error("The width is 8, 16 or 32.")]
    BadWidth,
    #[error("Write :export capture, range, picture, image, script or map, and then a file's name.")]
    BadExport,
    #[error("Answer in hex, such as 00FF.")]
    BadPrediction,
    #[error("{text}: {cause}")]
    BadQuery { text: String, cause: String },
    #[error("Give an address in hex, such as 1000.")]
    BadAddress,
    #[error("Write :continue, or :continue back.")]
    BadContinue,
    #[error("Give a line's number, as in :break line 12.")]
    BadLine,
    #[error("The script does nothing from line {0} on.")]
    IdleLine(usize),
    #[error("{0:X}h lies beyond the end of the chip.")]
    BeyondChip(u32),
    #[error("There is no breakpoint at {0}. :breaks lists them.")]
    NoSuchBreakpoint(String),
    #[error("{0:X}h is not being watched.")]
    NotWatched(u32),
    #[error("That needs a script from a file, which :sim FILE opens.")]
    NoScript,
    #[error("{editor} could not edit the script: {cause}. $EDITOR names the editor.")]
    Editor { editor: String, cause: String },
    #[error("Name a file to open.")]
    NoFileNamed,

    #[error("There is no capture open.")]
    NoCapture,
    #[error("Standard input cannot be read again.")]
    StdinConsumed,
    #[error("The reader of the capture stopped unexpectedly")]
    ReaderDied,
    #[error("a cycle list has no channels to map")]
    NoChannels,
    #[error("The {part} has no {width} mode.")]
    UnsupportedWidth { part: String, width: Width },
    #[error("Not all address lines are probed, so no byte can be placed.")]
    AddressesInexact,
    #[error("Nothing before the cursor changed that byte.")]
    ByteUnchanged,

    #[error("Not found: {0}")]
    NotFound(String),
    #[error("Nothing has been searched for yet.")]
    NoSearch,
    #[error("There are no findings.")]
    NoFindings,
    #[error("No findings so far.")]
    NoFindingsYet,
    #[error("No bookmarks yet: {key} sets one.")]
    NoBookmarks { key: String },

    #[error("There is no {0} to export here.")]
    NothingToExport(String),
    #[error("Only a simulation can be saved as a script.")]
    NotASimulation,
    #[error("Only a capture that is a file has a place for its settings.")]
    NotAFile,
    #[error("Wait until the capture has been read.")]
    StillReading,
    #[error("Set both markers first.")]
    MarkersUnset,

    #[error("That needs the simulator, which :sim starts.")]
    NoSimulator,
    #[error("The generic part cannot be simulated.")]
    GenericPart,
    #[error("The chip has nothing coming: it waits for the host.")]
    NoChipEvent,
    #[error("Nothing to undo.")]
    NothingToUndo,
    #[error("Nothing to redo.")]
    NothingToRedo,
    #[error("{}", .0.pointed())]
    BadStatement(SourceError),
    #[error("{}", .0.message)]
    Simulation(SourceError),

    #[error("There is no lesson open.")]
    NoLesson,
    #[error("A lesson keeps its part.")]
    LessonPartFixed,
    #[error("That would give the answer away.")]
    Spoiler,

    #[error(transparent)]
    Theme(#[from] ThemeError),
    #[error(transparent)]
    Lesson(#[from] LessonError),
    #[error(transparent)]
    Export(#[from] ExportError),
    #[error(transparent)]
    Pipeline(#[from] PipelineError),
    /// From another module, when all that the screen does with it is show it.
    #[error("{0}")]
    Other(String),
}

impl ScreenError {
    pub fn other(error: impl Display) -> Self {
        Self::Other(error.to_string())
    }
}
