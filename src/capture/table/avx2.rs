//! Lifts 32 cells at a time from a row whose cells are two bytes apart, as in `0,1,1,0`.
//!
//! This is the only `unsafe` code in the crate. Such rows are most of the bytes of a large capture, and the compiler
//! does not find these instructions by itself. Processors without AVX2 use [`super::stencil::Stencil`], with which a
//! property test compares this.
#![allow(unsafe_code)]

use std::arch::x86_64::{
    __m256i, _mm256_and_si256, _mm256_loadu_si256, _mm256_movemask_epi8, _mm256_or_si256,
    _mm256_packs_epi16, _mm256_permute4x64_epi64, _mm256_setzero_si256, _mm256_slli_epi16,
    _mm256_testz_si256, _mm256_xor_si256,
};

use super::stencil::Packer;

/// Enough for 64 cells.
pub const MOST_BLOCKS: usize = 4;

type Block = [u8; 32];

/// There is one only on a processor that has AVX2.
#[derive(Clone, Copy)]
pub struct DenseStencil {
    length: usize,
    /// The row with every cell `0`.
    pattern: [Block; MOST_BLOCKS],
    /// The bits that must equal the pattern's.
    fixed: [Block; MOST_BLOCKS],
    cells: u64,
}

impl DenseStencil {
    /// `places` are the offsets of the cells in `row`.
    pub fn new(row: &[u8], places: &[usize]) -> Option<Self> {
        let is_dense = places.iter().copied().eq((0..2 * places.len()).step_by(2));
        let fits = !places.is_empty() && row.len() <= size_of::<Block>() * MOST_BLOCKS;
        if !is_dense || !fits || !is_x86_feature_detected!("avx2") {
            return None;
        }
        let mut pattern = [Block::default(); MOST_BLOCKS];
        let mut fixed = pattern;
        pattern.as_flattened_mut()[..row.len()].copy_from_slice(row);
        fixed.as_flattened_mut()[..row.len()].fill(0xFF);
        for place in places {
            pattern.as_flattened_mut()[*place] = b'0';
            fixed.as_flattened_mut()[*place] = !1;
        }
        Some(Self {
            length: row.len(),
            pattern,
            fixed,
            cells: u64::MAX >> (64 - places.len()),
        })
    }

    /// How many blocks a row reaches into.
    pub fn blocks(&self) -> usize {
        self.length.div_ceil(size_of::<Block>())
    }

    /// `BLOCKS` is [`Self::blocks`].
    pub fn sized<const BLOCKS: usize>(&self) -> impl Packer + use<BLOCKS> {
        SizedStencil::<BLOCKS>(*self)
    }
}

#[derive(Clone, Copy)]
struct SizedStencil<const BLOCKS: usize>(DenseStencil);

impl<const BLOCKS: usize> Packer for SizedStencil<BLOCKS> {
    #[inline(always)]
    fn length(self) -> usize {
        self.0.length
    }

    #[inline(always)]
    fn pack(self, bytes: &[u8]) -> Option<u64> {
        let blocks = bytes.as_chunks().0.first_chunk::<BLOCKS>()?;
        // SAFETY: the stencil shows that the processor has AVX2.
        unsafe { pack(&self.0, blocks) }
    }

    fn run<T>(self, rows: impl FnOnce(Self) -> T) -> T {
        #[target_feature(enable = "avx2")]
        fn with_avx2<P, T>(packer: P, rows: impl FnOnce(P) -> T) -> T {
            rows(packer)
        }
        // SAFETY: as above.
        unsafe { with_avx2(self, rows) }
    }
}

#[inline]
#[target_feature(enable = "avx2")]
fn load(block: &Block) -> __m256i {
    // SAFETY: it takes just these 32 bytes, and needs no alignment.
    unsafe { _mm256_loadu_si256(block.as_ptr().cast()) }
}

/// A cell and the byte after it, less the pattern, are the number 0 or 1.
#[inline]
#[target_feature(enable = "avx2")]
fn pack<const BLOCKS: usize>(stencil: &DenseStencil, blocks: &[Block; BLOCKS]) -> Option<u64> {
    let mut numbers = [_mm256_setzero_si256(); MOST_BLOCKS];
    let mut wrong = _mm256_setzero_si256();
    for n in 0..BLOCKS {
        numbers[n] = _mm256_xor_si256(load(&blocks[n]), load(&stencil.pattern[n]));
        wrong = _mm256_or_si256(wrong, _mm256_and_si256(numbers[n], load(&stencil.fixed[n])));
    }
    let low = u64::from(lowest_bits(numbers[0], numbers[1]));
    let high = u64::from(lowest_bits(numbers[2], numbers[3]));
    (_mm256_testz_si256(wrong, wrong) == 1).then_some((high << 32 | low) & stencil.cells)
}

/// Of each number of 16 bits.
#[inline]
#[target_feature(enable = "avx2")]
fn lowest_bits(first: __m256i, second: __m256i) -> u32 {
    // Narrowing takes the halves of the two in turns.
    let bytes = _mm256_permute4x64_epi64::<0b11_01_10_00>(_mm256_packs_epi16(first, second));
    _mm256_movemask_epi8(_mm256_slli_epi16::<7>(bytes)) as u32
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
            let dense = DenseStencil::new(&row(5), &places);
            prop_assert_eq!(dense.is_some(), is_x86_feature_detected!("avx2"));
            let Some(dense) = dense else {
                return Ok(());
            };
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
