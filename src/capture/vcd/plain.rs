//! The fastest path, for what an analyzer writes: up to 64 wires with codes of one character, each high or low.

use super::body::Tick;
use super::codes::{Identifiers, Signal};
use super::tokens::is_blank;
use crate::capture::channel::{PLAIN_ROWS, PlainRow, Sink};
use crate::capture::swar::leading_number;
use crate::signal::Time;

/// Room for any token that a fast path takes at a glance.
pub const LONGEST_TOKEN: usize = 24;

/// How far a fast path has come in its window.
#[derive(Clone, Copy)]
pub struct Progress<'a> {
    pub rest: &'a [u8],
    pub lines: u64,
    pub now: Time,
}

pub struct PlainWires {
    /// For each code, its wire's bit; 0 if it has none.
    bits: Box<[u64; 256]>,
}

impl PlainWires {
    pub fn new(codes: &Identifiers) -> Self {
        let bit_of = |code: usize| match codes.get(&[code as u8]) {
            Some(Signal { slot, width: 1 }) => 1 << slot.bit,
            _ => 0,
        };
        Self {
            bits: Box::new(std::array::from_fn(bit_of)),
        }
    }

    /// Takes tokens up to the first of another kind. `levels` are those of all the wires.
    pub fn run(&self, progress: &mut Progress, tick: Tick, levels: &mut u64, sink: &mut impl Sink) {
        let mut rows = [PlainRow::default(); PLAIN_ROWS];
        loop {
            let count = self.fill(progress, tick, levels, &mut rows);
            sink.rows(&rows[..count]);
            if count < PLAIN_ROWS {
                return;
            }
        }
    }

    /// Returns how many rows it has filled. The last is the present instant, as far as that has been read.
    #[inline(never)]
    fn fill(
        &self,
        progress: &mut Progress,
        tick: Tick,
        wires: &mut u64,
        rows: &mut [PlainRow; PLAIN_ROWS],
    ) -> usize {
        let Progress {
            mut rest,
            mut lines,
            mut now,
        } = *progress;
        let mut levels = *wires;
        let mut count = 0;
        while let Some(head) = rest.first_chunk::<LONGEST_TOKEN>() {
            let length = match *head {
                // One test for both digits, since nothing predicts which comes.
                [digit, code, ..] if digit | 1 == b'1' && self.bits[usize::from(code)] != 0 => {
                    let Some(blank) = blank_length(&head[2..], &mut lines) else {
                        break;
                    };
                    let bit = self.bits[usize::from(code)];
                    levels = levels & !bit | (bit * u64::from(digit & 1));
                    2 + blank
                }
                [b'#', ..] if count < PLAIN_ROWS - 1 => {
                    let Some((time, length)) = time_token(head, tick, now) else {
                        break;
                    };
                    let Some(blank) = blank_length(&head[length..], &mut lines) else {
                        break;
                    };
                    rows[count] = PlainRow { time: now, levels };
                    count += 1;
                    now = time;
                    length + blank
                }
                _ => break,
            };
            rest = &rest[length..];
        }
        rows[count] = PlainRow { time: now, levels };
        *progress = Progress { rest, lines, now };
        *wires = levels;
        count + 1
    }
}

/// Of the space or line end that `bytes` begin with. A line end is counted in `lines`.
#[inline(always)]
pub fn blank_length(bytes: &[u8], lines: &mut u64) -> Option<usize> {
    match bytes {
        [b'\n', ..] => {
            *lines += 1;
            Some(1)
        }
        [b' ', ..] => Some(1),
        [b'\r', b'\n', ..] => {
            *lines += 1;
            Some(2)
        }
        _ => None,
    }
}

/// The time of the `#` token that `head` begins with, unless it is before `now`, and the token's length.
#[inline(always)]
pub fn time_token(head: &[u8; LONGEST_TOKEN], tick: Tick, now: Time) -> Option<(Time, usize)> {
    let (ticks, digits) = leading_number(head[1..].first_chunk()?)?;
    let time = tick.time_of(ticks as i64)?;
    (time >= now && is_blank(head[1 + digits])).then_some((time, 1 + digits))
}
