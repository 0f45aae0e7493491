//! The bits of a deflate stream, lowest first.

use std::io::{self, ErrorKind, Read};

const READ_BYTES: usize = 16 << 10;

/// Why unpacking stops before the last block has ended.
pub enum Stop {
    Cut,
    Damaged,
    Failed(io::Error),
}

pub struct BitReader {
    source: Box<dyn Read + Send>,
    bytes: Vec<u8>,
    /// The next byte to be taken from them.
    next: usize,
    word: u64,
    /// How many of its bits count. Those above are the next byte's, or 0.
    count: u32,
}

impl BitReader {
    pub fn new(source: Box<dyn Read + Send>) -> Self {
        Self {
            source,
            bytes: Vec::new(),
            next: 0,
            word: 0,
            count: 0,
        }
    }

    /// Makes 56 bits ready, or all that are left. That is enough for a length and a distance.
    #[inline(always)]
    pub fn refill(&mut self) -> Result<(), Stop> {
        let Some(chunk) = self.bytes.get(self.next..).and_then(<[u8]>::first_chunk) else {
            return self.refill_bytewise();
        };
        self.word |= u64::from_le_bytes(*chunk) << self.count;
        let taken = (63 - self.count) / 8;
        self.next += taken as usize;
        self.count += 8 * taken;
        Ok(())
    }

    #[cold]
    fn refill_bytewise(&mut self) -> Result<(), Stop> {
        while self.count < 56 {
            if self.next == self.bytes.len() {
                self.next = 0;
                self.bytes.clear();
                let mut more = (&mut self.source).take(READ_BYTES as u64);
                if more.read_to_end(&mut self.bytes).map_err(Stop::Failed)? == 0 {
                    break;
                }
            }
            self.word |= u64::from(self.bytes[self.next]) << self.count;
            self.next += 1;
            self.count += 8;
        }
        Ok(())
    }

    /// The bits that are ready. Past the end of the stream they are 0.
    #[inline(always)]
    pub fn peek(&self) -> u64 {
        self.word
    }

    /// Takes a number from the bits that are ready.
    #[inline(always)]
    pub fn take(&mut self, bits: u32) -> Result<usize, Stop> {
        self.count = self.count.checked_sub(bits).ok_or(Stop::Cut)?;
        let number = self.word & ((1 << bits) - 1);
        self.word >>= bits;
        Ok(number as usize)
    }

    pub fn read(&mut self, bits: u32) -> Result<usize, Stop> {
        self.refill()?;
        self.take(bits)
    }

    pub fn skip_to_byte(&mut self) -> Result<(), Stop> {
        self.take(self.count % 8).map(drop)
    }
}

impl Stop {
    /// None for a cut, at which the data simply ends.
    pub fn into_error(self) -> Option<io::Error> {
        match self {
            Self::Cut => None,
            Self::Damaged => Some(ErrorKind::InvalidData.into()),
            Self::Failed(error) => Some(error),
        }
    }
}
