//! What the user is told when something has gone well, or needs no mending.

#[derive(Debug, strum::Display)]
pub enum Notice {
    #[strum(to_string = "Theme: {0}")]
    Theme(String),
    #[strum(to_string = "Stopped.")]
    Stopped,
    #[strum(to_string = "Stopped at the breakpoint: {0}")]
    BreakpointHit(String),
    #[strum(to_string = "A run stops at: {0}")]
    Breakpoints(String),
    #[strum(to_string = "Stopped before line {0}.")]
    StoppedBefore(usize),
    #[strum(to_string = "Read {0} again.")]
    Reloaded(String),
    #[strum(
        to_string = "That dropped what came after this point: {cycles}. {undo_key} brings it back."
    )]
    DroppedFuture { cycles: String, undo_key: String },
    #[strum(
        to_string = "To bound memory, the first {0} cycles are dropped. The verdict and the findings still count them."
    )]
    Forgot(usize),
    #[strum(to_string = "Stopped reading. Ctrl-c again quits.")]
    StoppedReading,
    #[strum(to_string = "No breakpoints.")]
    NoBreakpoints,
    #[strum(to_string = "The search went round the end of the capture.")]
    SearchWrapped,
    #[strum(to_string = "No command passes the filter. Esc removes it.")]
    FilterPassesNothing,
    #[strum(to_string = "Bookmark removed.")]
    BookmarkRemoved,
    #[strum(to_string = "Wrote {0}")]
    Wrote(String),
    #[strum(to_string = "Wrote {file}: {coverage}")]
    WroteImage { file: String, coverage: String },
    #[strum(to_string = "Saved {0}")]
    Saved(String),
    #[strum(to_string = "Saved {0}. For other captures, :export map FILE.toml")]
    SavedMap(String),
    #[strum(to_string = "A new, blank chip. Undo brings the old one back.")]
    NewChip,
    #[strum(to_string = "Do the task first. {hint_key} gives a hint.")]
    TaskNotDone { hint_key: String },
    #[strum(to_string = "Your progress is not remembered: {0}")]
    ProgressNotSaved(crate::lesson::ProgressError),
}
