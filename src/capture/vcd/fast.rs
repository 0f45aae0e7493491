//! The fast path for the plain tokens that make up nearly all of a VCD. It stops at any other, and at any fault,
//! and leaves that to the general path.

use super::body::{Tick, set_signal};
use super::codes::{Identifiers, Signal};
use super::plain::{LONGEST_TOKEN, PlainWires, Progress, blank_length, time_token};
use super::tokens::is_blank;
use super::wires::Words;
use crate::capture::channel::{LevelWord, Sink};
use crate::capture::limits;
use crate::capture::text::TextWindow;
use crate::signal::Time;

pub struct FastPath {
    tick: Tick,
    wires: PlainWires,
}

impl FastPath {
    pub(super) fn new(codes: &Identifiers, tick: Tick) -> Self {
        Self {
            tick,
            wires: PlainWires::new(codes),
        }
    }

    /// Takes tokens from the window of `text`, and says how many bytes they were.
    pub(super) fn run(
        &self,
        text: &mut TextWindow,
        codes: &Identifiers,
        words: &mut Words,
        now: &mut Time,
        sink: &mut impl Sink,
    ) -> usize {
        let window = &text.window()[..text.window().len().min(16 * limits::BATCH)];
        let mut progress = Progress {
            rest: window,
            lines: 0,
            now: *now,
        };
        loop {
            // Tried once an instant, so that a file that it does not suit loses little.
            if let ([b'#', ..], Some(levels)) = (progress.rest, words.plain_levels()) {
                self.wires.run(&mut progress, self.tick, levels, sink);
            }
            match self.token(&mut progress, codes, words, sink) {
                Some(length) => progress.rest = &progress.rest[length..],
                None => break,
            }
        }
        let (taken, lines) = (window.len() - progress.rest.len(), progress.lines);
        *now = progress.now;
        text.consume(taken, lines);
        taken
    }

    /// Takes one token, and says how long it is.
    #[inline(always)]
    fn token(
        &self,
        progress: &mut Progress,
        codes: &Identifiers,
        words: &mut Words,
        sink: &mut impl Sink,
    ) -> Option<usize> {
        let head = progress.rest.first_chunk::<LONGEST_TOKEN>()?;
        match *head {
            [digit @ (b'0' | b'1'), code, b'\n', ..] => {
                let Signal { slot, width: 1 } = codes.get(&[code])? else {
                    return None;
                };
                let level = LevelWord::exact(u64::from(digit == b'1').wrapping_neg());
                words.set_wire(slot, level, sink);
                progress.lines += 1;
                Some(3)
            }
            [b'#', ..] => {
                let (time, length) = time_token(head, self.tick, progress.now)?;
                progress.now = time;
                sink.at(time);
                Some(length)
            }
            _ => blank_length(head, &mut progress.lines)
                .or_else(|| change(progress.rest, codes, words, sink)),
        }
    }
}

/// Takes a value and its identifier, and says how long they are.
#[inline]
fn change(
    bytes: &[u8],
    codes: &Identifiers,
    words: &mut Words,
    sink: &mut impl Sink,
) -> Option<usize> {
    let token_end = |start: usize| {
        let length = bytes
            .get(start..)?
            .iter()
            .position(|byte| is_blank(*byte))?;
        Some(start + length)
    };
    let (digits, code_start) = match bytes.first()? {
        b'0' | b'1' | b'x' | b'z' => (&bytes[..1], 1),
        b'b' => match token_end(1)? {
            end if bytes[end] == b' ' => (&bytes[1..end], end + 1),
            _ => return None,
        },
        _ => return None,
    };
    let end = token_end(code_start)?;
    set_signal(digits, codes.get(&bytes[code_start..end])?, words, sink)?;
    Some(end)
}
