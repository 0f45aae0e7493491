//! The words of a VCD, which pays no heed to lines.

use crate::capture::error::Result;
use crate::capture::text::TextWindow;

pub struct Token<'a> {
    pub bytes: &'a [u8],
    pub line: u64,
    /// False if the file ends with it, so that it may have been cut.
    pub complete: bool,
}

pub struct Tokens {
    pub text: TextWindow,
    /// The length of the token last handed out, which still starts the window.
    held: usize,
}

#[inline]
pub fn is_blank(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t'..=b'\r' | 0x1A)
}

impl Tokens {
    pub fn new(text: TextWindow) -> Self {
        Self { text, held: 0 }
    }

    /// Lets go of the last token, so that the window starts after it.
    pub fn release(&mut self) {
        self.text.consume(std::mem::take(&mut self.held), 0);
    }

    /// Whether the next token passes a test. It stays unread.
    pub fn next_is(&mut self, test: impl FnOnce(&[u8]) -> bool) -> Result<bool> {
        let passes = self.next()?.is_some_and(|token| test(token.bytes));
        self.held = 0;
        Ok(passes)
    }

    pub fn next(&mut self) -> Result<Option<Token<'_>>> {
        self.release();
        loop {
            let window = self.text.window();
            let ended = self.text.ended();
            let blanks = window.iter().take_while(|byte| is_blank(**byte)).count();
            let length = window[blanks..]
                .iter()
                .take_while(|byte| !is_blank(**byte))
                .count();
            let complete = blanks + length < window.len();
            // A last CR waits, in case an LF follows.
            let passed = blanks - usize::from(length == 0 && !ended && window.ends_with(b"\r"));
            self.text.consume(passed, line_ends(window, passed));
            if complete || ended {
                self.held = length;
                let token = Token {
                    bytes: &self.text.window()[..length],
                    line: self.text.line_number(),
                    complete,
                };
                return Ok((length > 0).then_some(token));
            }
            self.text.extend()?;
        }
    }
}

/// The line ends in the first `length` bytes. A CR LF that straddles the end counts where its LF is.
pub fn line_ends(window: &[u8], length: usize) -> u64 {
    let lone_returns = memchr::memchr_iter(b'\r', &window[..length])
        .filter(|at| window.get(at + 1) != Some(&b'\n'));
    (memchr::memchr_iter(b'\n', &window[..length]).count() + lone_returns.count()) as u64
}
