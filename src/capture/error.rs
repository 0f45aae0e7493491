//! The one error of this module: a file, a line and a cause.

use std::{fmt, io};

use super::Pause;
use crate::files::printable;

#[derive(Clone, Debug)]
pub struct CaptureError(Box<Details>);

#[derive(Clone, Debug)]
struct Details {
    file: Option<String>,
    line: Option<u64>,
    cause: String,
    missing_pin: bool,
    pause: Option<Pause>,
}

pub type Result<T, E = CaptureError> = std::result::Result<T, E>;

impl CaptureError {
    pub fn new(cause: impl fmt::Display) -> Self {
        Self(Box::new(Details {
            file: None,
            line: None,
            cause: printable(&cause.to_string()),
            missing_pin: false,
            pause: None,
        }))
    }

    pub fn at(line: u64, cause: impl fmt::Display) -> Self {
        let mut error = Self::new(cause);
        error.0.line = Some(line);
        error
    }

    pub fn missing_pin(cause: impl fmt::Display) -> Self {
        let mut error = Self::new(cause);
        error.0.missing_pin = true;
        error
    }

    pub fn in_file(mut self, name: &str) -> Self {
        self.0.file = Some(printable(name));
        self
    }

    /// Whether the file is readable, and a better map is all that it needs.
    pub fn is_missing_pin(&self) -> bool {
        self.0.missing_pin
    }

    /// If it is no fault at all: the input has nothing more for now.
    pub fn pause(&self) -> Option<Pause> {
        self.0.pause
    }
}

impl fmt::Display for CaptureError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.0.file, self.0.line) {
            (Some(file), Some(line)) => write!(f, "{file}, line {line}: ")?,
            (Some(file), None) => write!(f, "{file}: ")?,
            (None, Some(line)) => write!(f, "line {line}: ")?,
            (None, None) => {}
        }
        f.write_str(&self.0.cause)
    }
}

impl std::error::Error for CaptureError {}

impl From<io::Error> for CaptureError {
    fn from(error: io::Error) -> Self {
        let mut unreadable = Self::new(format!("cannot be read: {error}"));
        unreadable.0.pause = Pause::of(&error);
        unreadable
    }
}

impl From<crate::files::TextError> for CaptureError {
    fn from(error: crate::files::TextError) -> Self {
        Self::new(error.to_string())
    }
}

/// Text from a file, shortened and in backticks, for a message.
pub fn quote(text: impl AsRef<[u8]>) -> String {
    const SHOWN: usize = 48;
    let text = String::from_utf8_lossy(text.as_ref());
    let more = if text.chars().nth(SHOWN).is_some() {
        "…"
    } else {
        ""
    };
    format!(
        "`{}{more}`",
        printable(&text.chars().take(SHOWN).collect::<String>())
    )
}
