//! A row of fixed layout, from which the `0` and `1` cells are lifted many at a time.

const LONGEST_ROW: usize = 320;

pub trait Packer: Copy {
    /// The length of a row.
    fn length(self) -> usize;

    /// One bit for each cell, if `bytes` starts with a row of this layout. It may want a few more bytes after it.
    fn pack(self, bytes: &[u8]) -> Option<u64>;

    /// Runs a loop over rows, compiled for the instructions that `pack` needs. All of the loop must be inlined.
    #[inline(never)]
    fn run<T>(self, rows: impl FnOnce(Self) -> T) -> T {
        rows(self)
    }
}

pub struct Stencil {
    length: usize,
    words: Vec<StencilWord>,
}

/// Eight bytes of the row.
struct StencilWord {
    /// The bytes, with every cell `0`.
    pattern: u64,
    /// The bits that must equal the pattern's.
    fixed: u64,
    /// The lowest bit of each cell.
    cells: u64,
    /// Moves those bits side by side into the top byte. No two partial products meet, so nothing carries.
    multiplier: u64,
    /// The number of cells in the words before.
    shift: u32,
}

impl Stencil {
    /// `places` are the offsets of the cells in `row`, rising.
    pub fn new(row: &[u8], places: &[usize]) -> Option<Self> {
        if row.len() > LONGEST_ROW || places.len() > 64 {
            return None;
        }
        let words = row.chunks(8).enumerate().map(|(index, bytes)| {
            let own = places
                .iter()
                .filter(|place| *place / 8 == index)
                .map(|place| 8 * (place % 8));
            let cells: u64 = own.clone().map(|bit| 1 << bit).sum();
            StencilWord {
                pattern: bytes
                    .iter()
                    .rev()
                    .fold(0, |word, byte| word << 8 | u64::from(*byte))
                    & !cells,
                fixed: u64::MAX >> (64 - 8 * bytes.len()) & !cells,
                cells,
                multiplier: own
                    .enumerate()
                    .map(|(cell, bit)| 1 << (56 + cell - bit))
                    .sum(),
                shift: places.iter().filter(|place| *place / 8 < index).count() as u32 % 64,
            }
        });
        Some(Self {
            length: row.len(),
            words: words.collect(),
        })
    }
}

impl Packer for &Stencil {
    #[inline(always)]
    fn length(self) -> usize {
        self.length
    }

    #[inline(always)]
    fn pack(self, bytes: &[u8]) -> Option<u64> {
        let (chunks, _) = bytes.as_chunks::<8>();
        let mut wrong = 0;
        let mut levels = 0;
        for (chunk, word) in chunks.get(..self.words.len())?.iter().zip(&self.words) {
            let bytes = u64::from_le_bytes(*chunk);
            wrong |= (bytes ^ word.pattern) & word.fixed;
            levels |= ((bytes & word.cells).wrapping_mul(word.multiplier) >> 56) << word.shift;
        }
        (wrong == 0).then_some(levels)
    }
}
