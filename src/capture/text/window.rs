//! A window of bounded size that slides over a text.

use std::io::{self, Read};

use flate2::read::MultiGzDecoder;

use super::to_utf8;
use crate::capture::error::{CaptureError, Result};
use crate::capture::input::{ByteCount, peek};
use crate::capture::limits;
use crate::capture::live::{Patient, Pause};

/// Small enough to stay in the processor's cache between the read and the parse.
const READ_BYTES: usize = 128 << 10;

/// A header and three rows.
const FEWEST_LINES: usize = 4;
/// Input that trickles in is looked at after about half a second.
const MOST_PAUSES: usize = 10;

pub struct TextWindow {
    source: Box<dyn Read + Send>,
    buffer: Vec<u8>,
    start: usize,
    end: usize,
    ended: bool,
    lines_passed: u64,
    bytes_read: ByteCount,
    size: Option<u64>,
    warnings: Vec<String>,
    /// Until the head has been read, a pause of the input is only waited out.
    reports_pauses: bool,
}

#[derive(Clone, Copy)]
pub struct TextLine<'a> {
    pub bytes: &'a [u8],
    pub number: u64,
    /// False for a last line with no line end, which may have been cut.
    pub complete: bool,
}

impl TextWindow {
    /// Unpacks gzip and converts UTF-16 on the way.
    pub fn new(source: Box<dyn Read + Send>, size: Option<u64>) -> Result<Self> {
        let bytes_read = ByteCount::default();
        let (head, source) = peek(bytes_read.count(source), 2)?;
        let source: Box<dyn Read + Send> = if head == [0x1F, 0x8B] {
            Box::new(MultiGzDecoder::new(source))
        } else {
            Box::new(source)
        };
        let source = to_utf8(source)?;
        let buffer = Vec::new();
        let warnings = Vec::new();
        Ok(Self {
            source,
            buffer,
            start: 0,
            end: 0,
            ended: false,
            lines_passed: 0,
            bytes_read,
            size,
            warnings,
            reports_pauses: false,
        })
    }

    /// What has been read and not yet consumed.
    #[inline]
    pub fn window(&self) -> &[u8] {
        &self.buffer[self.start..self.end]
    }

    /// Whether the window reaches the end of the text.
    pub fn ended(&self) -> bool {
        self.ended
    }

    #[inline]
    pub fn consume(&mut self, bytes: usize, lines: u64) {
        self.start += bytes;
        self.lines_passed += lines;
    }

    /// The line on which the window starts.
    pub fn line_number(&self) -> u64 {
        self.lines_passed + 1
    }

    /// From here on a pause of the input comes back as an error, after which reading can go on.
    pub fn report_pauses(&mut self) {
        self.reports_pauses = true;
    }

    /// Adds to the window, unless the text has ended.
    pub fn extend(&mut self) -> Result<()> {
        loop {
            match self.read_more() {
                Err(error) if error.pause().is_some() && !self.reports_pauses => {}
                result => return result,
            }
        }
    }

    fn read_more(&mut self) -> Result<()> {
        if self.end - self.start > limits::LINE_BYTES {
            let cause = format!(
                "the line is longer than the limit of {} MiB",
                limits::LINE_BYTES >> 20
            );
            return Err(CaptureError::at(self.line_number(), cause));
        }
        self.buffer.copy_within(self.start..self.end, 0);
        self.end -= self.start;
        self.start = 0;
        let room = self.end + READ_BYTES;
        self.buffer.resize(self.buffer.len().max(room), 0);
        while !self.ended {
            match self.source.read(&mut self.buffer[self.end..room]) {
                Ok(0) => self.ended = true,
                Ok(count) => {
                    self.end += count;
                    break;
                }
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => {
                    self.warn("the gzip data is cut off; the part before the cut was read".into());
                    self.ended = true;
                }
                Err(error) => return Err(error.into()),
            }
        }
        Ok(())
    }

    /// Widens the window to at least `bytes`, or to the end of the text. Of live input, a few lines must do.
    pub fn look_ahead(&mut self, bytes: usize) -> Result<&[u8]> {
        let mut pauses = 0;
        while !self.ended && self.window().len() < bytes {
            let Err(error) = self.read_more() else {
                continue;
            };
            let pause = error.pause().ok_or(error)?;
            pauses += 1;
            let is_remark = |line: &TextLine| {
                matches!(line.bytes, [] | [b';', ..] | [b'#', b' ' | b'A'..=b'Z', ..])
            };
            let has_enough = lines_of(self)
                .filter(|line| !is_remark(line))
                .nth(FEWEST_LINES - 1)
                .is_some();
            if has_enough && (pause == Pause::Quiet || pauses >= MOST_PAUSES) {
                break;
            }
        }
        Ok(self.window())
    }

    pub fn next_line(&mut self) -> Result<Option<TextLine<'_>>> {
        loop {
            let found = first_line(self.window(), self.ended);
            if let Some((length, with_end)) = found {
                let start = self.start;
                let number = self.line_number();
                self.consume(with_end, 1);
                return Ok(Some(TextLine {
                    bytes: &self.buffer[start..start + length],
                    number,
                    complete: with_end > length,
                }));
            }
            if self.ended {
                return Ok(None);
            }
            self.extend()?;
        }
    }

    /// How the first line of the window ends, unless that is with a bare CR, which an LF might yet follow.
    pub fn line_end(&self) -> Option<&[u8]> {
        let (length, with_end) = first_line(self.window(), self.ended)?;
        Some(&self.window()[length..with_end]).filter(|end| end.ends_with(b"\n"))
    }

    /// The rest of the text, for a parser with a buffer of its own.
    pub fn into_reader(self) -> impl Read {
        io::Cursor::new(self.window().to_vec()).chain(Patient(self.source))
    }

    pub fn position(&self) -> u64 {
        self.bytes_read.bytes()
    }

    pub fn size(&self) -> Option<u64> {
        self.size
    }

    pub fn warn(&mut self, warning: String) {
        self.warnings.push(warning);
    }

    pub fn warn_cut(&mut self, line: u64) {
        self.warn(format!(
            "line {line} is cut off; everything before it was read"
        ));
    }

    pub fn take_warnings(&mut self) -> Vec<String> {
        std::mem::take(&mut self.warnings)
    }
}

/// The length of the first line without and with its line end, once that is certain.
fn first_line(bytes: &[u8], ended: bool) -> Option<(usize, usize)> {
    let Some(length) = memchr::memchr2(b'\n', b'\r', bytes) else {
        return (ended && !bytes.is_empty()).then_some((bytes.len(), bytes.len()));
    };
    match bytes[length..] {
        [b'\r'] if !ended => None,
        [b'\r', b'\n', ..] => Some((length, length + 2)),
        _ => Some((length, length + 1)),
    }
}

/// The lines in the window of `text`, which stay unconsumed.
pub fn lines_of(text: &TextWindow) -> impl Iterator<Item = TextLine<'_>> {
    let mut rest = text.window();
    (text.line_number()..).map_while(move |number| {
        let (length, with_end) = first_line(rest, text.ended)?;
        let line = TextLine {
            bytes: &rest[..length],
            number,
            complete: with_end > length,
        };
        rest = &rest[with_end..];
        Some(line)
    })
}
