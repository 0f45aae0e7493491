//! Lifts sixteen cells at a time from a row whose cells are two bytes apart, as in `0,1,1,0`.
//!
//! This is the only `unsafe` code in the crate. Such rows are most of the bytes of a large capture, and the compiler
//! does not find these instructions by itself. SSE2 is part of every x86-64 processor, so nothing is detected at run
//! time; other processors use [`super::stencil::Stencil`], with which a property test compares this.
#![allow(unsafe_code)]

use std::arch::x86_64::{
    __m128i, _mm_and_si128, _mm_cmpeq_epi8, _mm_cvtsi32_si128, _mm_loadu_si128, _mm_movemask_epi8,
    _mm_or_si128, _mm_packs_epi16, _mm_setzero_si128, _mm_sll_epi16, _mm_xor_si128,
};

use super::stencil::Packer;

/// Enough for 64 cells and a line end.
pub const MOST_BLOCKS: usize = 5;

pub struct DenseStencil {
    length: usize,
    blocks: [PatternBlock; MOST_BLOCKS],
    /// Moves a cell's lowest bit to the top of its pair of bytes.
    shift: i32,
    cells: u64,
}

/// Thirty-two bytes of the row.
struct PatternBlock {
    pattern: [__m128i; 2],
    /// The bits that must equal the pattern's.
    fixed: [__m128i; 2],
}

impl DenseStencil {
    /// `places` are the offsets of the cells in `row`.
    pub fn new(row: &[u8], places: &[usize]) -> Option<Self> {
        let first = *places.first().filter(|first| **first < 2)?;
        if places.len() > 64
            || row.len() > 32 * MOST_BLOCKS
            || places
                .iter()
                .enumerate()
                .any(|(cell, place)| *place != first + 2 * cell)
        {
            return None;
        }
        let fixed = |at: usize| {
            if at >= row.len() {
                0
            } else {
                0xFF - u8::from(places.contains(&at))
            }
        };
        let blocks = std::array::from_fn(|block| 32 * block).map(|start| PatternBlock {
            pattern: halves(&std::array::from_fn(|at| {
                row.get(start + at).copied().unwrap_or(0)
            })),
            fixed: halves(&std::array::from_fn(|at| fixed(start + at))),
        });
        let shift = if first == 0 { 15 } else { 7 };
        let cells = u64::MAX >> (64 - places.len());
        Some(Self {
            length: row.len(),
            blocks,
            shift,
            cells,
        })
    }

    /// How many blocks a row reaches into.
    pub fn blocks(&self) -> usize {
        self.length.div_ceil(32)
    }

    /// `BLOCKS` is no less than [`Self::blocks`].
    pub fn sized<const BLOCKS: usize>(&self) -> impl Packer {
        SizedStencil::<BLOCKS>(self)
    }
}

#[inline(always)]
fn halves(bytes: &[u8; 32]) -> [__m128i; 2] {
    // SAFETY: both loads lie within the 32 bytes, and need no alignment.
    unsafe {
        [
            _mm_loadu_si128(bytes.as_ptr().cast()),
            _mm_loadu_si128(bytes[16..].as_ptr().cast()),
        ]
    }
}

#[derive(Clone, Copy)]
struct SizedStencil<'a, const BLOCKS: usize>(&'a DenseStencil);

impl<const BLOCKS: usize> Packer for SizedStencil<'_, BLOCKS> {
    #[inline(always)]
    fn length(self) -> usize {
        self.0.length
    }

    #[inline(always)]
    fn pack(self, bytes: &[u8]) -> Option<u64> {
        let chunks = bytes.as_chunks::<32>().0.first_chunk::<BLOCKS>()?;
        // SAFETY: these touch no memory, and need only SSE2, which x86-64 always has.
        unsafe {
            let mut wrong = _mm_setzero_si128();
            let mut levels = 0_u64;
            let shift = _mm_cvtsi32_si128(self.0.shift);
            for (chunk, block) in chunks.iter().zip(&self.0.blocks).rev() {
                let row = halves(chunk);
                let PatternBlock { pattern, fixed } = block;
                for half in 0..2 {
                    wrong = _mm_or_si128(
                        wrong,
                        _mm_and_si128(_mm_xor_si128(row[half], pattern[half]), fixed[half]),
                    );
                }
                let signs =
                    _mm_packs_epi16(_mm_sll_epi16(row[0], shift), _mm_sll_epi16(row[1], shift));
                levels = levels << 16 | u64::from(_mm_movemask_epi8(signs) as u32);
            }
            (_mm_movemask_epi8(_mm_cmpeq_epi8(wrong, _mm_setzero_si128())) == 0xFFFF)
                .then_some(levels & self.0.cells)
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
            count in 1..=64_usize, first in 0..2_usize, levels: u64, place: prop::sample::Index, byte: u8
        ) {
            let row = |levels: u64| {
                let cells: Vec<_> = (0..count).map(|cell| (levels >> cell & 1).to_string()).collect();
                format!("{}{}\r\n", &","[..first], cells.join(",")).into_bytes()
            };
            let places: Vec<_> = (0..count).map(|cell| first + 2 * cell).collect();
            let mut bytes = row(levels).repeat(64);
            let dense = DenseStencil::new(&row(5), &places).unwrap();
            let dense = dense.sized::<MOST_BLOCKS>();
            prop_assert_eq!(dense.pack(&bytes), Some(levels & u64::MAX >> (64 - count)));
            bytes[place.index(2 * count + 4)] = byte;
            prop_assert_eq!(dense.pack(&bytes), Stencil::new(&row(5), &places).unwrap().pack(&bytes));
        }
    }
}
