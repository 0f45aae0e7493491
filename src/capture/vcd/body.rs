//! The value changes of a VCD.

use super::codes::{Identifiers, Signal};
use super::error::TokenError;
use super::fast::FastPath;
use super::tokens::Tokens;
use super::wires::Words;
use crate::capture::channel::{ChannelReader, LevelWord, Sink};
use crate::capture::error::{CaptureError, Result, quote};
use crate::capture::number::Decimal;
use crate::capture::{SampleRate, limits};
use crate::signal::Time;

/// What one step of a `#` time is worth.
#[derive(Clone, Copy)]
pub enum Tick {
    Picoseconds(i64),
    Femtoseconds(u64),
    Sample(SampleRate),
}

impl Tick {
    pub fn new(femtoseconds: u64) -> Self {
        match femtoseconds % 1000 {
            0 => Self::Picoseconds((femtoseconds / 1000) as i64),
            _ => Self::Femtoseconds(femtoseconds),
        }
    }

    #[inline]
    pub fn time_of(self, ticks: i64) -> Option<Time> {
        match self {
            Self::Picoseconds(tick) => ticks.checked_mul(tick).map(Time::ps),
            Self::Femtoseconds(tick) => {
                i64::try_from((i128::from(ticks) * i128::from(tick) + 500).div_euclid(1000))
                    .ok()
                    .map(Time::ps)
            }
            Self::Sample(rate) => rate.time_of(ticks),
        }
    }
}

/// What the next token is.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Expecting {
    Change,
    /// The identifier that the digits in `BodyParser::digits` are for.
    VectorCode,
    /// The identifier of a real or a string.
    OtherCode,
    CommentEnd,
}

pub struct VcdReader {
    tokens: Tokens,
    state: BodyParser,
    pub(in crate::capture) fast: Option<FastPath>,
}

struct BodyParser {
    codes: Identifiers,
    words: Words,
    tick: Tick,
    /// `None` until the first time or value.
    now: Option<Time>,
    /// Whether a `#` has been read. Values before the first are the starting state.
    timed: bool,
    expecting: Expecting,
    digits: Vec<u8>,
}

impl VcdReader {
    pub(super) fn new(mut tokens: Tokens, codes: Identifiers, words: Words, tick: Tick) -> Self {
        tokens.text.report_pauses();
        let fast = Some(FastPath::new(&codes, tick));
        let state = BodyParser {
            codes,
            words,
            tick,
            now: None,
            timed: false,
            expecting: Expecting::Change,
            digits: Vec::new(),
        };
        Self {
            tokens,
            state,
            fast,
        }
    }
}

impl ChannelReader for VcdReader {
    fn pump(&mut self, sink: &mut impl Sink) -> Result<bool> {
        let mut taken = 0;
        while taken < 8 * limits::BATCH {
            if let BodyParser {
                codes,
                words,
                now: Some(now),
                timed: true,
                expecting: Expecting::Change,
                ..
            } = &mut self.state
                && let Some(fast) = &self.fast
            {
                self.tokens.release();
                taken += fast.run(&mut self.tokens.text, codes, words, now, sink);
            }
            taken += 8;
            let Some(token) = self.tokens.next()? else {
                if self.state.expecting != Expecting::Change {
                    self.tokens.text.warn_cut(self.tokens.text.line_number());
                }
                return Ok(false);
            };
            let line = token.line;
            // What is left of one identifier may be another.
            if !token.complete && self.state.may_be_cut(token.bytes) {
                self.tokens.text.warn_cut(line);
                return Ok(false);
            }
            match self.state.take(token.bytes, sink) {
                Ok(()) => {}
                Err(cause) if token.complete => return Err(CaptureError::at(line, cause)),
                Err(_) => {
                    self.tokens.text.warn_cut(line);
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }

    fn position(&self) -> u64 {
        self.tokens.text.position()
    }

    fn take_warnings(&mut self) -> Vec<String> {
        self.tokens.text.take_warnings()
    }
}

impl BodyParser {
    fn may_be_cut(&self, token: &[u8]) -> bool {
        let code = match self.expecting {
            Expecting::Change if level(token[0]).is_some() => &token[1..],
            Expecting::VectorCode => token,
            _ => return false,
        };
        (b'!'..=b'~').any(|next| self.codes.get(&[code, &[next]].concat()).is_some())
    }

    fn take(&mut self, token: &[u8], sink: &mut impl Sink) -> Result<(), TokenError> {
        let expected = std::mem::replace(&mut self.expecting, Expecting::Change);
        match (expected, token) {
            (Expecting::VectorCode, code) => return self.change(code, sink),
            (Expecting::OtherCode, code) => {
                self.signal(code)?;
            }
            (Expecting::CommentEnd, b"$end") => {}
            (Expecting::CommentEnd, _) | (_, b"$comment") => self.expecting = Expecting::CommentEnd,
            (_, b"$dumpvars" | b"$dumpall" | b"$dumpon" | b"$dumpoff" | b"$end") => {}
            (_, [b'#', ticks @ ..]) => return self.advance(ticks, sink),
            (_, [b'b' | b'B', digits @ ..]) => {
                // PyMTL writes Python's prefix too.
                digits
                    .strip_prefix(b"0b")
                    .unwrap_or(digits)
                    .clone_into(&mut self.digits);
                self.expecting = Expecting::VectorCode;
            }
            (_, [b'r' | b'R' | b's' | b'S', ..]) => self.expecting = Expecting::OtherCode,
            (_, [digit, code @ ..]) if level(*digit).is_some() => {
                self.digits.clear();
                self.digits.push(*digit);
                match code {
                    // Some writers put a space after a scalar's value too.
                    [] => self.expecting = Expecting::VectorCode,
                    code => return self.change(code, sink),
                }
            }
            _ => return Err(TokenError::Unexpected(quote(token))),
        }
        Ok(())
    }

    fn advance(&mut self, digits: &[u8], sink: &mut impl Sink) -> Result<(), TokenError> {
        // Migen writes fractions of a tick, against the standard.
        let millionths = Decimal::parse(digits).and_then(|number| number.scaled(6));
        let millionths =
            millionths.ok_or_else(|| TokenError::NotATime(quote([b"#", digits].concat())))?;
        let (ticks, fraction) = (
            millionths.div_euclid(1_000_000),
            millionths.rem_euclid(1_000_000),
        );
        let time = i64::try_from(ticks).ok().and_then(|ticks| {
            let rest = i128::from(self.tick.time_of(1)?.as_ps()) * fraction / 1_000_000;
            self.tick.time_of(ticks)?.as_ps().checked_add(rest as i64)
        });
        let time = time.map(Time::ps).ok_or(TokenError::BeyondTimeLimit)?;
        match self.now {
            Some(now) if time < now && self.timed => {
                return Err(TokenError::Backwards {
                    ticks,
                    by: now - time,
                });
            }
            Some(now) if time < now => {
                return Err(TokenError::BeforeStart(ticks));
            }
            _ => {}
        }
        self.now = Some(time);
        self.timed = true;
        sink.at(time);
        Ok(())
    }

    fn signal(&self, code: &[u8]) -> Result<Signal, TokenError> {
        self.codes
            .get(code)
            .ok_or_else(|| TokenError::Undeclared(quote(code)))
    }

    fn change(&mut self, code: &[u8], sink: &mut impl Sink) -> Result<(), TokenError> {
        let signal = self.signal(code)?;
        if self.now.is_none() {
            self.now = Some(Time::ZERO);
            sink.at(Time::ZERO);
        }
        set_signal(&self.digits, signal, &mut self.words, sink).ok_or_else(|| {
            TokenError::NotAValue {
                digits: quote(&self.digits),
                width: signal.width,
                code: quote(code),
            }
        })
    }
}

/// The four states of Verilog and the nine of VHDL, in every bit.
#[inline]
pub fn level(digit: u8) -> Option<LevelWord> {
    match digit {
        b'0' | b'l' | b'L' => Some(LevelWord::LOW),
        b'1' | b'h' | b'H' => Some(LevelWord::HIGH),
        b'x' | b'X' | b'u' | b'U' | b'w' | b'W' | b'-' => Some(LevelWord::UNKNOWN),
        b'z' | b'Z' => Some(LevelWord::FLOATING),
        _ => None,
    }
}

/// Sets nothing unless all the digits are good.
pub fn set_signal(
    digits: &[u8],
    signal: Signal,
    words: &mut Words,
    sink: &mut impl Sink,
) -> Option<()> {
    if signal.width == 0 {
        return Some(());
    }
    let (excess, digits) = digits.split_at(digits.len().saturating_sub(signal.width as usize));
    if excess.iter().any(|digit| *digit != b'0')
        || digits.iter().any(|digit| level(*digit).is_none())
    {
        return None;
    }
    let first = level(*digits.first()?)?;
    if signal.width == 1 {
        words.set_wire(signal.slot, first, sink);
        return Some(());
    }
    // A short value is widened with x or z if it starts with one, and otherwise with 0.
    let padding = if first.known == 0 {
        first
    } else {
        LevelWord::LOW
    };
    let mut parts = digits.rchunks(64);
    for word in 0..signal.width.div_ceil(64) {
        let digits = parts
            .next()
            .unwrap_or_default()
            .iter()
            .filter_map(|digit| level(*digit));
        let levels = digits.fold(padding, |above, bit| LevelWord {
            value: above.value << 1 | bit.value & 1,
            known: above.known << 1 | bit.known & 1,
        });
        sink.set((signal.slot.word + word) as usize, levels);
    }
    Some(())
}
