//! The unpacked bytes, as far back as deflate may refer to them.

use super::bits::Stop;

const HISTORY_BYTES: usize = 32 << 10;
const FULL: usize = HISTORY_BYTES + (96 << 10);
/// A copy moves a word at a time. One from nearer than that repeats bytes which fit in a word.
const WORD: usize = size_of::<u128>();
/// Long repeats are written this many bytes at a time.
const STEP: usize = 4 * WORD;
/// A plain byte, the longest copy, and as much as that may write too far.
const REACH: usize = 1 + 258 + STEP;
const REPEATS: [Repeat; WORD] = Repeat::all();

/// How a few bytes are repeated across a word.
#[derive(Clone, Copy)]
struct Repeat {
    mask: u128,
    /// It has a 1 where each repeat begins.
    factor: u128,
    /// How many of the word's bytes are whole repeats.
    stride: usize,
}

impl Repeat {
    /// One for each count of bytes. No copy has the distance 0.
    const fn all() -> [Self; WORD] {
        let mut all = [Self {
            mask: 0,
            factor: 0,
            stride: WORD,
        }; WORD];
        let mut bytes = 1;
        while bytes < WORD {
            let repeat = &mut all[bytes];
            repeat.mask = (1 << (8 * bytes)) - 1;
            repeat.stride = WORD / bytes * bytes;
            let mut at = 0;
            while at < WORD {
                repeat.factor |= 1 << (8 * at);
                at += bytes;
            }
            bytes += 1;
        }
        all
    }

    /// Repeats the first of `bytes`.
    #[inline(always)]
    fn of(&self, bytes: &[u8]) -> [u8; WORD] {
        let mut word = [0; WORD];
        word.copy_from_slice(&bytes[..WORD]);
        (u128::from_le_bytes(word) & self.mask)
            .wrapping_mul(self.factor)
            .to_le_bytes()
    }
}

pub struct Window {
    bytes: Vec<u8>,
    /// Those that have not been handed out.
    start: usize,
    end: usize,
}

/// Adds to a window. It is a plain value, so that a loop can keep it in registers.
pub struct Writer<'a> {
    bytes: &'a mut [u8],
    end: usize,
}

impl Window {
    pub fn new() -> Self {
        Self {
            bytes: vec![0; FULL + REACH],
            start: 0,
            end: 0,
        }
    }

    pub fn fresh(&self) -> &[u8] {
        &self.bytes[self.start..self.end]
    }

    pub fn consume(&mut self, count: usize) {
        self.start += count;
    }

    /// Lends a writer that has room. There must be no fresh bytes.
    #[inline(always)]
    pub fn with<T>(&mut self, work: impl FnOnce(&mut Writer) -> T) -> T {
        if self.end >= FULL {
            self.bytes
                .copy_within(self.end - HISTORY_BYTES..self.end, 0);
            self.start = HISTORY_BYTES;
        }
        let mut writer = Writer {
            bytes: &mut self.bytes[..FULL + REACH],
            end: self.start,
        };
        let result = work(&mut writer);
        self.end = writer.end;
        result
    }
}

impl Writer<'_> {
    #[inline(always)]
    pub fn has_room(&self) -> bool {
        self.end < FULL
    }

    #[inline(always)]
    pub fn push(&mut self, byte: u8) {
        self.bytes[self.end] = byte;
        self.end += 1;
    }

    #[inline(always)]
    pub fn copy(&mut self, distance: usize, length: usize) -> Result<(), Stop> {
        let from = self.end.checked_sub(distance).ok_or(Stop::Damaged)?;
        let span = &mut self.bytes[from..];
        if distance < WORD {
            let repeat = &REPEATS[distance];
            let word = repeat.of(span);
            let target = &mut span[distance..];
            target[..WORD].copy_from_slice(&word);
            if length > WORD {
                fill(target, word, repeat.stride, length);
            }
        } else {
            span.copy_within(..WORD, distance);
            if length > WORD {
                copy_on(span, distance, length);
            }
        }
        self.end += length;
        Ok(())
    }
}

/// Ends a copy of which the first word is made.
#[inline(never)]
fn copy_on(span: &mut [u8], distance: usize, length: usize) {
    if distance >= length {
        return span.copy_within(..length, distance);
    }
    for at in (WORD..length).step_by(WORD) {
        span.copy_within(at..at + WORD, distance + at);
    }
}

/// Writes `word` at every `stride`, over at least `length` bytes.
#[inline(never)]
fn fill(bytes: &mut [u8], word: [u8; WORD], stride: usize, length: usize) {
    // The remainder changes nothing, but spares the checks of the bounds.
    let stride = stride % (WORD + 1);
    let mut at = 0;
    while at < length {
        let step = &mut bytes[at..at + STEP];
        for n in 0..STEP / WORD {
            step[n * stride..][..WORD].copy_from_slice(&word);
        }
        at += STEP / WORD * stride;
    }
}
