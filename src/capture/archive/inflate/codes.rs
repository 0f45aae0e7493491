//! The Huffman codes of a deflate block, as RFC 1951 defines them in section 3.2.

use std::sync::{Arc, LazyLock};

use super::bits::{BitReader, Stop};

const LONGEST_CODE: usize = 15;
/// Codes of up to this many bits are found with one look.
const QUICK_BITS: usize = 10;
/// The order in which a block gives the lengths of the code for its code lengths.
const LENGTH_ORDER: [usize; 19] = [
    16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15,
];

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    /// It stands for itself: a byte, or a code's length.
    Plain,
    /// The length or the distance of a copy.
    Copy,
    EndOfBlock,
    Invalid,
}

/// What a code stands for. The bits after it choose among the numbers from `least` up.
#[derive(Clone, Copy)]
#[repr(align(8))]
pub struct Symbol {
    pub kind: Kind,
    code_bits: u8,
    /// With those after the code.
    all_bits: u8,
    least: u16,
    /// For the bits after the code.
    mask: u16,
}

impl Symbol {
    const INVALID: Self = Self::new(Kind::Invalid, 0, 0);

    const fn new(kind: Kind, least: usize, extra_bits: usize) -> Self {
        Self {
            kind,
            code_bits: 0,
            all_bits: extra_bits as u8,
            least: least as u16,
            mask: (1 << extra_bits) - 1,
        }
    }

    fn plain(number: usize) -> Self {
        Self::new(Kind::Plain, number, 0)
    }

    fn literal(number: usize) -> Self {
        match number {
            ..256 => Self::plain(number),
            256 => Self::new(Kind::EndOfBlock, 0, 0),
            257..285 => Self::span(number - 257, 3, 4),
            285 => Self::new(Kind::Copy, 258, 0),
            _ => Self::INVALID,
        }
    }

    fn distance(number: usize) -> Self {
        match number {
            ..30 => Self::span(number, 1, 2),
            _ => Self::INVALID,
        }
    }

    /// Spans follow on each other from `first`. They double in size with each `group`, from the third group on.
    fn span(number: usize, first: usize, group: usize) -> Self {
        let extra_bits = (number / group).saturating_sub(1);
        let least = first + ((number - group * extra_bits) << extra_bits);
        Self::new(Kind::Copy, least, extra_bits)
    }

    fn coded_in(self, code_bits: u8) -> Self {
        Self {
            code_bits,
            all_bits: code_bits + self.all_bits,
            ..self
        }
    }

    /// Takes it from the bits that are ready, and returns its number.
    #[inline(always)]
    pub fn take(&self, bits: &mut BitReader) -> Result<usize, Stop> {
        let extra = (bits.peek() >> self.code_bits) as u16 & self.mask;
        bits.skip(self.all_bits.into())?;
        Ok(usize::from(self.least + extra))
    }

    #[inline(always)]
    pub fn take_plain(&self, bits: &mut BitReader) -> Result<u8, Stop> {
        bits.skip(self.all_bits.into())?;
        Ok(self.least as u8)
    }
}

pub struct Code {
    /// By the first bits. Where no short code begins with them, it is invalid.
    quick: [Symbol; 1 << QUICK_BITS],
    /// How many codes have each length, and their symbols in that order.
    counts: [usize; LONGEST_CODE + 1],
    symbols: Vec<Symbol>,
}

impl Code {
    /// From the length of each symbol's code; 0 if it has none.
    fn new(lengths: &[u8], symbol: fn(usize) -> Symbol) -> Result<Self, Stop> {
        let used = (0..).zip(lengths).filter(|(_, length)| **length > 0);
        let mut symbols: Vec<_> = used
            .map(|(number, length)| symbol(number).coded_in(*length))
            .collect();
        symbols.sort_by_key(|symbol| symbol.code_bits);
        let mut quick = [Symbol::INVALID; 1 << QUICK_BITS];
        let mut counts = [0; LONGEST_CODE + 1];
        // The next free code, with zeros after it up to the longest length.
        let mut free: u32 = 0;
        for symbol in &symbols {
            let length = usize::from(symbol.code_bits);
            if free >= 1 << LONGEST_CODE {
                return Err(Stop::Damaged);
            }
            if length <= QUICK_BITS {
                // The stream has a code's highest bit first.
                let first = (free << (32 - LONGEST_CODE)).reverse_bits() as usize;
                for entry in quick[first..].iter_mut().step_by(1 << length) {
                    *entry = *symbol;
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

    /// The symbol that the bits begin with.
    #[inline(always)]
    pub fn find(&self, bits: u64) -> &Symbol {
        let symbol = &self.quick[bits as usize % (1 << QUICK_BITS)];
        match symbol.kind {
            Kind::Invalid => self.find_long(bits),
            _ => symbol,
        }
    }

    #[cold]
    #[inline(never)]
    fn find_long(&self, bits: u64) -> &Symbol {
        // The place of the bits so far among the codes of their length, and how many codes are shorter.
        let mut place = 0;
        let mut shorter = 0;
        for (length, count) in (1..).zip(&self.counts[1..]) {
            place = 2 * place + (bits >> (length - 1) & 1) as usize;
            if place < *count {
                return &self.symbols[shorter + place];
            }
            place -= count;
            shorter += count;
        }
        &Symbol::INVALID
    }

    /// Takes a symbol that has to be of this kind.
    #[inline(always)]
    pub fn take(&self, kind: Kind, bits: &mut BitReader) -> Result<usize, Stop> {
        let symbol = self.find(bits.peek());
        let number = symbol.take(bits)?;
        (symbol.kind == kind).then_some(number).ok_or(Stop::Damaged)
    }
}

pub struct BlockCodes {
    /// For bytes, the end of the block, and the lengths of copies.
    pub literals: Code,
    pub distances: Code,
}

impl BlockCodes {
    /// They are worked out once, since a block of them may be only ten bits long.
    pub fn fixed() -> Result<Arc<Self>, Stop> {
        static FIXED: LazyLock<Option<Arc<BlockCodes>>> = LazyLock::new(|| {
            let lengths: [u8; 288] = std::array::from_fn(|symbol| match symbol {
                144..256 => 9,
                256..280 => 7,
                _ => 8,
            });
            BlockCodes::new(&lengths, &[5; 32]).ok().map(Arc::new)
        });
        FIXED.clone().ok_or(Stop::Damaged)
    }

    /// Reads those that a block begins with.
    pub fn read(bits: &mut BitReader) -> Result<Self, Stop> {
        let literals = 257 + bits.read(5)?;
        let total = literals + 1 + bits.read(5)?;
        let mut own_lengths = [0; LENGTH_ORDER.len()];
        for symbol in &LENGTH_ORDER[..4 + bits.read(4)?] {
            own_lengths[*symbol] = bits.read(3)? as u8;
        }
        let code = Code::new(&own_lengths, Symbol::plain)?;
        let mut lengths = Vec::with_capacity(total);
        while lengths.len() < total {
            bits.refill();
            let (length, times) = match code.take(Kind::Plain, bits)? {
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
            literals: Code::new(literals, Symbol::literal)?,
            distances: Code::new(distances, Symbol::distance)?,
        })
    }
}
