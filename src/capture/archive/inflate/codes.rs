//! The Huffman codes of a deflate block, as RFC 1951 defines them in section 3.2.

use super::bits::{BitReader, Stop};

const LONGEST_CODE: usize = 15;
/// Codes of up to this many bits are found with one look.
const QUICK_BITS: usize = 10;
/// The order in which a block gives the lengths of the code for its code lengths.
const LENGTH_ORDER: [usize; 19] = [
    16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15,
];

#[derive(Clone, Copy, Default)]
struct Entry {
    symbol: u16,
    /// 0 if no short code begins with these bits.
    length: u8,
}

pub struct Code {
    quick: [Entry; 1 << QUICK_BITS],
    /// How many codes have each length, and their symbols in that order.
    counts: [usize; LONGEST_CODE + 1],
    symbols: Vec<u16>,
}

impl Code {
    /// From the length of each symbol's code; 0 if it has none.
    fn new(lengths: &[u8]) -> Result<Self, Stop> {
        let length_of = |symbol: &u16| usize::from(lengths[usize::from(*symbol)]);
        let mut symbols: Vec<_> = (0..lengths.len() as u16)
            .filter(|symbol| length_of(symbol) > 0)
            .collect();
        symbols.sort_by_key(length_of);
        let mut quick = [Entry::default(); 1 << QUICK_BITS];
        let mut counts = [0; LONGEST_CODE + 1];
        // The next free code, with zeros after it up to the longest length.
        let mut free: u32 = 0;
        for symbol in &symbols {
            let length = length_of(symbol);
            if free >= 1 << LONGEST_CODE {
                return Err(Stop::Damaged);
            }
            if length <= QUICK_BITS {
                // The stream has a code's highest bit first.
                let first = (free << (32 - LONGEST_CODE)).reverse_bits() as usize;
                for entry in quick[first..].iter_mut().step_by(1 << length) {
                    *entry = Entry {
                        symbol: *symbol,
                        length: length as u8,
                    };
                }
            }
            counts[length] += 1;
            free += 1 << (LONGEST_CODE - length);
        }
        Ok(Self {
            quick,
            counts,
            symbols,
        })
    }

    /// Takes a symbol from the bits that are ready.
    #[inline(always)]
    pub fn take(&self, bits: &mut BitReader) -> Result<usize, Stop> {
        let entry = match self.quick[bits.peek() as usize % (1 << QUICK_BITS)] {
            Entry { length: 0, .. } => self.find_long(bits.peek()).ok_or(Stop::Damaged)?,
            entry => entry,
        };
        bits.take(entry.length.into())?;
        Ok(entry.symbol.into())
    }

    #[inline(never)]
    fn find_long(&self, bits: u64) -> Option<Entry> {
        // The place of the bits so far among the codes of their length, and how many codes are shorter.
        let mut place = 0;
        let mut shorter = 0;
        for (length, count) in (1..).zip(&self.counts[1..]) {
            place = 2 * place + (bits >> (length - 1) & 1) as usize;
            if place < *count {
                return Some(Entry {
                    symbol: self.symbols[shorter + place],
                    length,
                });
            }
            place -= count;
            shorter += count;
        }
        None
    }
}

pub struct BlockCodes {
    /// For bytes, the end of the block, and the lengths of copies.
    pub literals: Code,
    pub distances: Code,
}

impl BlockCodes {
    pub fn fixed() -> Result<Self, Stop> {
        let lengths: [u8; 288] = std::array::from_fn(|symbol| match symbol {
            144..256 => 9,
            256..280 => 7,
            _ => 8,
        });
        Self::new(&lengths, &[5; 32])
    }

    /// Reads those that a block begins with.
    pub fn read(bits: &mut BitReader) -> Result<Self, Stop> {
        let literals = 257 + bits.read(5)?;
        let total = literals + 1 + bits.read(5)?;
        let mut own_lengths = [0; LENGTH_ORDER.len()];
        for symbol in &LENGTH_ORDER[..4 + bits.read(4)?] {
            own_lengths[*symbol] = bits.read(3)? as u8;
        }
        let code = Code::new(&own_lengths)?;
        let mut lengths = Vec::with_capacity(total);
        while lengths.len() < total {
            bits.refill()?;
            let (length, times) = match code.take(bits)? {
                16 => (*lengths.last().ok_or(Stop::Damaged)?, 3 + bits.take(2)?),
                17 => (0, 3 + bits.take(3)?),
                18 => (0, 11 + bits.take(7)?),
                length => (length as u8, 1),
            };
            lengths.resize(lengths.len() + times, length);
        }
        if lengths.len() > total {
            return Err(Stop::Damaged);
        }
        Self::new(&lengths[..literals], &lengths[literals..])
    }

    fn new(literals: &[u8], distances: &[u8]) -> Result<Self, Stop> {
        Ok(Self {
            literals: Code::new(literals)?,
            distances: Code::new(distances)?,
        })
    }
}

/// The length of a copy, from its symbol above 256 and the bits after that.
#[inline(always)]
pub fn take_length(symbol: usize, bits: &mut BitReader) -> Result<usize, Stop> {
    match symbol - 257 {
        step @ ..8 => Ok(3 + step),
        step @ ..28 => {
            let extra = step as u32 / 4 - 1;
            Ok(3 + ((4 + step % 4) << extra) + bits.take(extra)?)
        }
        28 => Ok(258),
        _ => Err(Stop::Damaged),
    }
}

/// How far back a copy begins, from its symbol and the bits after that.
#[inline(always)]
pub fn take_distance(symbol: usize, bits: &mut BitReader) -> Result<usize, Stop> {
    match symbol {
        ..4 => Ok(1 + symbol),
        4..30 => {
            let extra = symbol as u32 / 2 - 1;
            Ok(1 + ((2 + symbol % 2) << extra) + bits.take(extra)?)
        }
        _ => Err(Stop::Damaged),
    }
}
