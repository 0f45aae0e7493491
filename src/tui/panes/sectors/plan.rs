//! Where each sector goes: as a column of a strip, a numbered tile or a row of a table, as the room allows.

use std::ops::Range;

use crate::part::{Part, Sector};
use crate::signal::Width;
use crate::tui::look::text::first_shown;
use crate::tui::panes::view::Heights;

/// The least width for a table, and the least height for one that scrolls.
const TABLE_WIDTH: usize = 50;
const TABLE_ROWS: usize = 6;
/// Each row of a table may be this high, to show more closely where the data lies.
const TALLEST_ROW: usize = 6;
/// A column has a name, a bar, an address and a size.
const COLUMN_ROWS: usize = 4;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Shape {
    Column,
    Tile,
    /// One character of an overview, for one sector or several.
    Speck,
    Row,
}

pub struct Patch {
    pub shape: Shape,
    pub xs: Range<usize>,
    pub ys: Range<usize>,
    pub sectors: Range<usize>,
}

pub struct Planner<'a> {
    part: &'a Part,
    width: usize,
    count: usize,
    /// Of an address.
    pub digits: usize,
}

impl<'a> Planner<'a> {
    pub fn new(part: &'a Part, mode: Width, width: usize) -> Self {
        let digits = part.address_bits(mode).unwrap_or(1).div_ceil(4) as usize;
        Self {
            part,
            width,
            count: part.sector_count(),
            digits,
        }
    }

    pub fn heights(&self) -> Heights {
        let tiles = self.count.div_ceil(self.tiles_across());
        let usual = if self.fits_strip(COLUMN_ROWS) {
            COLUMN_ROWS
        } else {
            tiles.clamp(2, 4)
        };
        let whole = match self.width >= TABLE_WIDTH && self.count <= 40 {
            true => self.count + 1,
            false => tiles.min(32),
        };
        // Each has a line that describes, and two borders.
        [
            1,
            usual,
            if tiles <= 8 { tiles.max(usual) } else { usual },
            whole.max(usual),
        ]
        .map(|rows| rows + 3)
    }

    pub fn patches(&self, rows: usize, selected: usize) -> Vec<Patch> {
        let has_table = self.width >= TABLE_WIDTH;
        let tiles = self.count.div_ceil(self.tiles_across());
        if has_table && self.count < rows {
            self.table(1..rows, selected)
        } else if self.fits_strip(rows) {
            self.strip(rows.min(COLUMN_ROWS))
        } else if tiles <= rows {
            let mut patches = self.tiles(0..tiles, selected);
            if has_table && tiles + 2 + TABLE_ROWS <= rows {
                patches.extend(self.table(tiles + 2..rows, selected));
            }
            patches
        } else {
            let overview = rows.div_ceil(4);
            let mut patches = self.specks(overview);
            let top =
                patches.last().map_or(0, |patch| patch.ys.end) + usize::from(rows > TABLE_ROWS);
            patches.extend(self.tiles(top..rows, selected));
            patches
        }
    }

    /// With a gap, and a pointer before the name.
    fn column_width(&self, rows: usize) -> usize {
        let name = self
            .part
            .sectors()
            .last()
            .map_or(0, |sector| self.part.sector_name(sector).len());
        1 + if rows > 2 {
            self.digits.max(name)
        } else {
            name
        }
    }

    fn fits_strip(&self, rows: usize) -> bool {
        rows >= 2 && self.count < self.width && self.count * self.column_width(rows) < self.width
    }

    /// Each column gets the least that it needs, and the rest is shared out by size.
    fn strip(&self, rows: usize) -> Vec<Patch> {
        let least = self.column_width(rows);
        let spare = (self.width - 1 - self.count * least) as u64;
        let share = |offset: u64| (offset * spare / self.part.size.unwrap_or(1)) as usize;
        let patch = |sector: Sector| Patch {
            shape: Shape::Column,
            xs: 1 + sector.index * least + share(sector.start)
                ..(sector.index + 1) * least + share(sector.range().end),
            ys: 0..rows,
            sectors: sector.index..sector.index + 1,
        };
        self.part.sectors().map(patch).collect()
    }

    /// Where the first tile of a row goes, after its address.
    pub fn margin(&self) -> usize {
        self.digits + 2
    }

    /// Its number, and a sign for its state.
    fn tile_width(&self) -> usize {
        (self.count.max(11) - 1).ilog10() as usize + 2
    }

    /// A power of two keeps the rows' addresses round.
    fn tiles_across(&self) -> usize {
        1 << (self.width.saturating_sub(self.margin()) / self.tile_width())
            .max(1)
            .ilog2()
    }

    /// Those around the selected one, if not all fit.
    fn tiles(&self, ys: Range<usize>, selected: usize) -> Vec<Patch> {
        let across = self.tiles_across();
        let has_gap = across * (self.tile_width() + 1) + self.margin() <= self.width;
        let pitch = self.tile_width() + usize::from(has_gap);
        let first = first_shown(selected / across, self.count.div_ceil(across), ys.len()) * across;
        let patch = |(n, index)| {
            let (x, y) = (self.margin() + n % across * pitch, ys.start + n / across);
            Patch {
                shape: Shape::Tile,
                xs: x..x + self.tile_width(),
                ys: y..y + 1,
                sectors: index..index + 1,
            }
        };
        (first..self.count)
            .take(across * ys.len())
            .enumerate()
            .map(patch)
            .collect()
    }

    fn specks(&self, rows: usize) -> Vec<Patch> {
        let across = 1 << self.width.saturating_sub(self.margin()).max(1).ilog2();
        let each = self
            .count
            .div_ceil(across * rows.max(1))
            .next_power_of_two();
        let patch = |n: usize| {
            let (x, y) = (self.margin() + n % across, n / across);
            Patch {
                shape: Shape::Speck,
                xs: x..x + 1,
                ys: y..y + 1,
                sectors: n * each..self.count.min((n + 1) * each),
            }
        };
        (0..self.count.div_ceil(each)).map(patch).collect()
    }

    fn table(&self, ys: Range<usize>, selected: usize) -> Vec<Patch> {
        let pitch = (ys.len() / self.count).clamp(1, TALLEST_ROW + 1);
        let height = if pitch > 2 { pitch - 1 } else { 1 };
        let first = first_shown(selected, self.count, ys.len());
        let patch = |(y, index)| Patch {
            shape: Shape::Row,
            xs: 0..self.width,
            ys: y..y + height,
            sectors: index..index + 1,
        };
        ys.step_by(pitch)
            .zip(first..self.count)
            .map(patch)
            .collect()
    }
}
