//! The fast path for the plain tokens that make up nearly all of a VCD. It stops at any other, and at any fault,
//! and leaves that to the general path.

use super::body::{Tick, set_vector};
use super::codes::{Identifiers, Signal};
use super::tokens::is_blank;
use crate::capture::channel::Sink;
use crate::capture::limits;
use crate::capture::swar::leading_number;
use crate::capture::text::TextWindow;
use crate::signal::Time;

/// Takes tokens from the window of `text`, and says how many bytes they were.
pub fn run(
    text: &mut TextWindow,
    codes: &Identifiers,
    tick: Tick,
    now: &mut Time,
    sink: &mut impl Sink,
) -> usize {
    let window = &text.window()[..text.window().len().min(16 * limits::BATCH)];
    let mut rest = window;
    let mut lines = 0;
    let mut last = *now;
    while let Some(head) = rest.first_chunk::<24>() {
        let length = match *head {
            [digit @ (b'0' | b'1'), code, b'\n', ..] => {
                let Some(Signal {
                    first_word,
                    width: 1,
                }) = codes.get(&[code])
                else {
                    break;
                };
                sink.set_wire(first_word as usize, digit == b'1');
                lines += 1;
                3
            }
            [b'#', ..] => {
                let Some((ticks, digits)) = head[1..].first_chunk().and_then(leading_number) else {
                    break;
                };
                let time = tick
                    .time_of(ticks as i64)
                    .filter(|time| *time >= last && is_blank(head[1 + digits]));
                let Some(time) = time else { break };
                last = time;
                sink.at(time);
                let ends_line = head[1 + digits] == b'\n';
                lines += u64::from(ends_line);
                1 + digits + usize::from(ends_line)
            }
            [b' ', ..] => 1,
            [b'\n', ..] => {
                lines += 1;
                1
            }
            [b'\r', b'\n', ..] => {
                lines += 1;
                2
            }
            _ => match change(rest, codes, sink) {
                Some(length) => length,
                None => break,
            },
        };
        rest = &rest[length..];
    }
    let taken = window.len() - rest.len();
    *now = last;
    text.consume(taken, lines);
    taken
}

/// Takes a value and its identifier, and says how long they are.
#[inline]
fn change(bytes: &[u8], codes: &Identifiers, sink: &mut impl Sink) -> Option<usize> {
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
    set_vector(digits, codes.get(&bytes[code_start..end])?, sink)?;
    Some(end)
}
