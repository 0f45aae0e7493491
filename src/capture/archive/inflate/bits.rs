//! The bits of a deflate stream, lowest first.

use std::io::{self, ErrorKind, Read};

/// Enough for the header of any block, which has under 600 bytes.
const FEWEST_BYTES: usize = 1 << 10;
const READ_BYTES: usize = 16 << 10;

/// Why unpacking stops before the last block has ended.
pub enum Stop {
    Cut,
    Damaged,
    Failed(io::Error),
}

/// Holds the next stretch of the stream.
pub struct BitSource {
    source: Box<dyn Read + Send>,
    has_ended: bool,
    bytes: Vec<u8>,
    /// How many of their bits are taken.
    taken: usize,
}

/// Takes bits from that stretch. It is a plain value, so that a loop can keep it in registers.
#[derive(Clone, Copy)]
pub struct BitReader<'a> {
    rest: &'a [u8],
    word: u64,
    /// How many of its bits count. Those above are the next byte's, or 0.
    count: u32,
    /// With fewer bytes left than this, more have to be read first.
    reserve: usize,
}

impl BitSource {
    pub fn new(source: Box<dyn Read + Send>) -> Self {
        Self {
            source,
            has_ended: false,
            bytes: Vec::new(),
            taken: 0,
        }
    }

    /// Lends a reader that has at least a block's header in view, or all that is left.
    pub fn with<T>(
        &mut self,
        work: impl FnOnce(&mut BitReader) -> Result<T, Stop>,
    ) -> Result<T, Stop> {
        if !self.has_ended && self.bytes.len() - self.taken / 8 < FEWEST_BYTES {
            self.read_more().map_err(Stop::Failed)?;
        }
        let mut reader = BitReader {
            rest: &self.bytes[self.taken / 8..],
            word: 0,
            count: 0,
            reserve: if self.has_ended {
                0
            } else {
                2 * size_of::<u64>()
            },
        };
        reader.read(self.taken as u32 % 8)?;
        let result = work(&mut reader);
        self.taken = 8 * (self.bytes.len() - reader.rest.len()) - reader.count as usize;
        result
    }

    fn read_more(&mut self) -> io::Result<()> {
        self.bytes.drain(..self.taken / 8);
        self.taken %= 8;
        let mut more = (&mut self.source).take(READ_BYTES as u64);
        self.has_ended = more.read_to_end(&mut self.bytes)? < READ_BYTES;
        Ok(())
    }
}

impl BitReader<'_> {
    /// Whether two refills give all that the stream has for them.
    #[inline(always)]
    pub fn can_refill(&self) -> bool {
        self.rest.len() >= self.reserve
    }

    /// Makes 56 bits ready, or all that are left. That is enough for a length and a distance.
    #[inline(always)]
    pub fn refill(&mut self) {
        let mut wanted = (63 - self.count as usize % 64) / 8;
        let word = match self.rest.first_chunk() {
            Some(chunk) => u64::from_le_bytes(*chunk),
            None => {
                wanted = wanted.min(self.rest.len());
                last_word(self.rest)
            }
        };
        self.word |= word << self.count;
        self.rest = &self.rest[wanted..];
        self.count += 8 * wanted as u32;
    }

    /// The bits that are ready. Past the end of the stream they are 0.
    #[inline(always)]
    pub fn peek(&self) -> u64 {
        self.word
    }

    /// Takes a number from the bits that are ready.
    #[inline(always)]
    pub fn take(&mut self, bits: u32) -> Result<usize, Stop> {
        let number = self.word & ((1 << bits) - 1);
        self.skip(bits)?;
        Ok(number as usize)
    }

    #[inline(always)]
    pub fn skip(&mut self, bits: u32) -> Result<(), Stop> {
        self.count = self.count.checked_sub(bits).ok_or(Stop::Cut)?;
        self.word >>= bits;
        Ok(())
    }

    #[inline]
    pub fn read(&mut self, bits: u32) -> Result<usize, Stop> {
        self.refill();
        self.take(bits)
    }

    pub fn skip_to_byte(&mut self) -> Result<(), Stop> {
        self.take(self.count % 8).map(drop)
    }
}

#[cold]
fn last_word(bytes: &[u8]) -> u64 {
    let highest_first = bytes.iter().rev();
    highest_first.fold(0, |word, byte| word << 8 | u64::from(*byte))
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
