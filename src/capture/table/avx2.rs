//! Lifts sixteen cells at a time from a row whose cells are two bytes apart, as in `0,1,1,0`.
//!
//! This is the only `unsafe` code in the crate. Such rows are most of the bytes of a large capture, and the compiler
//! does not find these instructions by itself. SSE2 is part of every x86-64 processor, so nothing is detected at run
//! time; other processors use [`super::stencil::Stencil`], with which a property test compares this.
#![allow(unsafe_code)]

use std::arch::x86_64::{
    __m128i, _mm_adds_epu8, _mm_and_si128, _mm_loadu_si128, _mm_movemask_epi8, _mm_or_si128,
    _mm_packs_epi16, _mm_set1_epi8, _mm_setzero_si128, _mm_slli_epi16, _mm_xor_si128,
};

use super::stencil::Packer;

/// Enough for 64 cells.
pub const MOST_BLOCKS: usize = 4;

/// Thirty-two bytes of a row.
type Block = [__m128i; 2];

#[derive(Clone, Copy)]
pub struct DenseStencil {
    length: usize,
    /// The row with every cell `0`.
    pattern: [Block; MOST_BLOCKS],
    /// The bytes of the last block that belong to the row.
    last_mask: Block,
    cells: u64,
}

impl DenseStencil {
    /// `places` are the offsets of the cells in `row`.
    pub fn new(row: &[u8], places: &[usize]) -> Option<Self> {
        let is_dense = places.iter().copied().eq((0..2 * places.len()).step_by(2));
        if !is_dense || places.is_empty() || row.len() > 32 * MOST_BLOCKS {
            return None;
        }
        let mut blank = [[0; 32]; MOST_BLOCKS];
        blank.as_flattened_mut()[..row.len()].copy_from_slice(row);
        for place in places {
            blank.as_flattened_mut()[*place] = b'0';
        }
        let last_length = (row.len() - 1) % 32 + 1;
        let last_mask = std::array::from_fn(|at| if at < last_length { 0xFF } else { 0 });
        Some(Self {
            length: row.len(),
            pattern: blank.each_ref().map(halves),
            last_mask: halves(&last_mask),
            cells: u64::MAX >> (64 - places.len()),
        })
    }

    /// How many blocks a row reaches into.
    pub fn blocks(&self) -> usize {
        self.length.div_ceil(32)
    }

    /// `BLOCKS` is [`Self::blocks`].
    pub fn sized<const BLOCKS: usize>(&self) -> impl Packer + use<BLOCKS> {
        SizedStencil::<BLOCKS>(*self)
    }
}

#[inline(always)]
fn halves(bytes: &[u8; 32]) -> Block {
    // SAFETY: both loads lie within the 32 bytes, and need no alignment.
    unsafe {
        [
            _mm_loadu_si128(bytes.as_ptr().cast()),
            _mm_loadu_si128(bytes[16..].as_ptr().cast()),
        ]
    }
}

#[derive(Clone, Copy)]
struct SizedStencil<const BLOCKS: usize>(DenseStencil);

impl<const BLOCKS: usize> Packer for SizedStencil<BLOCKS> {
    #[inline(always)]
    fn length(self) -> usize {
        self.0.length
    }

    /// A cell and the byte after it, less the pattern, are the number 0 or 1. Narrowing keeps any other number above 1.
    #[inline(always)]
    fn pack(self, bytes: &[u8]) -> Option<u64> {
        let chunks = bytes.as_chunks::<32>().0.first_chunk::<BLOCKS>()?;
        // SAFETY: these touch no memory, and need only SSE2, which x86-64 always has.
        unsafe {
            let mut all = _mm_setzero_si128();
            let mut levels = 0_u64;
            for block in (0..BLOCKS).rev() {
                let row = halves(&chunks[block]);
                let [low, high] = [0, 1].map(|half| {
                    let numbers = _mm_xor_si128(row[half], self.0.pattern[block][half]);
                    if block == BLOCKS - 1 {
                        _mm_and_si128(numbers, self.0.last_mask[half])
                    } else {
                        numbers
                    }
                });
                let numbers = _mm_packs_epi16(low, high);
                all = _mm_or_si128(all, numbers);
                let ones = _mm_movemask_epi8(_mm_slli_epi16::<7>(numbers));
                levels = levels << 16 | u64::from(ones as u32);
            }
            let above_one = _mm_movemask_epi8(_mm_adds_epu8(all, _mm_set1_epi8(0x7E)));
            (above_one == 0 && levels <= self.0.cells).then_some(levels)
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::capture::table::stencil::Stencil;

    proptest! {
        #![proptest_config(crate::capture::tests::seeded(1024))]

        #[test]
        fn agrees_with_the_portable_code(
            count in 1..=64_usize,
            end in prop::sample::select(&["\n", "\r\n", ",\r\n"][..]),
            levels: u64,
            place: prop::sample::Index,
            byte in prop_oneof![any::<u8>(), prop::sample::select(&b"012,-\n\x0B\xB0"[..])],
        ) {
            // With a longer end, 64 cells are left to the portable code.
            let end = if count == 64 { "\n" } else { end };
            let row = |levels: u64| {
                let cells: Vec<_> = (0..count).map(|cell| (levels >> cell & 1).to_string()).collect();
                (cells.join(",") + end).into_bytes()
            };
            let places: Vec<_> = (0..count).map(|cell| 2 * cell).collect();
            let mut bytes = row(levels).repeat(64);
            let dense = DenseStencil::new(&row(5), &places).unwrap();
            let pack = |bytes: &[u8]| match dense.blocks() {
                1 => dense.sized::<1>().pack(bytes),
                2 => dense.sized::<2>().pack(bytes),
                3 => dense.sized::<3>().pack(bytes),
                _ => dense.sized::<MOST_BLOCKS>().pack(bytes),
            };
            prop_assert_eq!(pack(&bytes), Some(levels & u64::MAX >> (64 - count)));
            bytes[place.index(2 * count + 4)] = byte;
            prop_assert_eq!(pack(&bytes), Stencil::new(&row(5), &places).unwrap().pack(&bytes));
        }
    }
}
