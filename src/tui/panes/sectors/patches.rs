//! Draws each sector in the shape that the plan gives it.

use std::ops::Range;

use unicode_width::UnicodeWidthStr;

use super::look::Look;
use super::plan::{Patch, Planner, Shape};
use crate::chip::Usage;
use crate::part::{Part, Sector, size_text};
use crate::report::counted;
use crate::signal::Width;
use crate::tui::look::pen::Pen;
use crate::tui::look::theme::Ink;
use crate::tui::state::viewer::Moment;

/// From an eighth to a whole, growing to the right and upwards.
const ACROSS: [&str; 8] = ["▏", "▎", "▍", "▌", "▋", "▊", "▉", "█"];
const UPWARDS: [&str; 8] = ["▁", "▂", "▃", "▄", "▅", "▆", "▇", "█"];
/// A tile is too small to show less than this many bytes.
const ROUGHLY: u64 = 256;
/// The columns of a table for a sector's size, its state and its count of erases.
const SIZE: usize = 8;
const STATE: usize = 13;
const ERASES: usize = 7;

pub struct Map<'a> {
    pub moment: &'a Moment,
    pub planner: Planner<'a>,
    pub looks: Vec<Look>,
    pub selected: Option<Sector>,
}

impl Map<'_> {
    pub fn draw(&self, patches: &[Patch], pen: &mut Pen) {
        if let Some(first) = patches.iter().find(|patch| patch.shape == Shape::Row) {
            self.header(&mut pen.below(first.ys.start - 1));
        }
        for patch in patches {
            let Some(sector) = self.part().sector(patch.sectors.start) else {
                continue;
            };
            if matches!(patch.shape, Shape::Tile | Shape::Speck)
                && patch.xs.start == self.planner.margin()
            {
                pen.put(1, patch.ys.start, &self.address(sector.start), Ink::Address);
            }
            let is_selected = self
                .selected
                .is_some_and(|selected| patch.sectors.contains(&selected.index));
            if is_selected && matches!(patch.shape, Shape::Column | Shape::Row) {
                pen.put(
                    patch.xs.start.saturating_sub(1),
                    patch.ys.start,
                    "▸",
                    Ink::Key,
                );
            }
            let mut pen = pen.within(patch.xs.clone(), patch.ys.clone());
            match patch.shape {
                Shape::Column => self.column(sector, is_selected, &mut pen),
                Shape::Tile => self.tile(sector, is_selected, &mut pen),
                Shape::Speck => self.speck(patch.sectors.clone(), is_selected, &mut pen),
                Shape::Row => self.row(sector, is_selected, &mut pen),
            }
        }
    }

    fn part(&self) -> &Part {
        self.moment.chip.machine.part()
    }

    fn usage(&self, offsets: Range<u64>, cell_bytes: u64) -> Usage {
        self.moment.chip.memory.array.usage(offsets, cell_bytes)
    }

    fn address(&self, offset: u64) -> String {
        format!(
            "{:01$X}",
            offset / self.moment.width.bytes(),
            self.planner.digits
        )
    }

    pub fn extent(&self, sector: Sector) -> String {
        format!(
            "{}-{}",
            self.address(sector.start),
            self.address(sector.range().end - 1)
        )
    }

    /// For one with data, how much.
    pub fn state(&self, sector: Sector) -> String {
        let (look, width) = (self.looks[sector.index], self.moment.width);
        if look != Look::Programmed {
            return look.to_string();
        }
        match self.usage(sector.range(), width.bytes()).data / width.bytes() {
            0 => look.to_string(),
            cells => counted(cells, if width == Width::Word { "word" } else { "byte" }),
        }
    }

    fn name(&self, sector: Sector, is_selected: bool, x: usize, pen: &mut Pen) {
        pen.put(
            x,
            0,
            &self.part().sector_name(sector),
            if is_selected { Ink::Key } else { Ink::Strong },
        );
    }

    fn column(&self, sector: Sector, is_selected: bool, pen: &mut Pen) {
        self.name(sector, is_selected, 0, pen);
        self.bar(sector, &mut pen.within(0..pen.width(), 1..2));
        pen.put(0, 2, &self.address(sector.start), Ink::Address);
        pen.put(
            0,
            3,
            &size_text(sector.bytes)
                .replace(" KiB", "K")
                .replace(" MiB", "M"),
            Ink::Dim,
        );
    }

    /// Shows where in a sector its data lies, row after row, or else what is happening to it.
    fn bar(&self, sector: Sector, pen: &mut Pen) {
        let (look, width) = (self.looks[sector.index], pen.width());
        if look > Look::Programmed {
            let words = format!("{} {look}", look.glyph());
            let label = if words.width() <= width {
                &words
            } else {
                look.glyph()
            };
            pen.paint(0..width, 0..pen.height(), pen.theme.tinted(look.ink()));
            pen.put(
                (width.saturating_sub(label.width())) / 2,
                pen.height().saturating_sub(1) / 2,
                label,
                look.ink(),
            );
            return;
        }
        let (places, cell) = ((width * pen.height()) as u64, self.moment.width.bytes());
        let offset = |place: u64| sector.start + sector.bytes / cell * place / places * cell;
        for place in 0..places {
            let offsets = offset(place)..offset(place + 1).max(offset(place) + cell);
            let usage = self.usage(offsets.clone(), cell);
            let is_blank = look == Look::Erased || usage.is_any_known;
            let paper = pen.theme.tinted(Ink::Good);
            let (glyph, style) = match usage.data {
                0 if is_blank => (
                    Look::Erased.glyph(),
                    paper.patch(pen.theme.style(Ink::Border)),
                ),
                0 => (Look::Unknown.glyph(), pen.theme.style(Ink::Dim)),
                data => (
                    eighths(&ACROSS, data, offsets.end - offsets.start),
                    paper.patch(pen.theme.style(Ink::Program)),
                ),
            };
            pen.styled(place as usize % width, place as usize / width, glyph, style);
        }
    }

    fn tile(&self, sector: Sector, is_selected: bool, pen: &mut Pen) {
        let look = self.looks[sector.index];
        let sign = match look {
            Look::Programmed => eighths(
                &UPWARDS,
                self.usage(sector.range(), ROUGHLY).data,
                sector.bytes,
            ),
            _ => look.glyph(),
        };
        let style = match look {
            Look::Unknown => pen.theme.style(Ink::Dim),
            _ => pen.theme.tinted(look.ink()),
        };
        let number = format!("{:>1$}", sector.index, pen.width() - 1);
        let x = pen.styled(
            0,
            0,
            &number,
            if is_selected {
                pen.theme.style(Ink::Lit)
            } else {
                style
            },
        );
        let faint = pen.theme.style(if look == Look::Erased {
            Ink::Border
        } else {
            Ink::Plain
        });
        pen.styled(x, 0, sign, style.patch(faint));
    }

    fn speck(&self, sectors: Range<usize>, is_selected: bool, pen: &mut Pen) {
        let look = self.looks[sectors].iter().max().unwrap_or(&Look::Unknown);
        match is_selected && *look < Look::Programmed {
            true => pen.put(0, 0, look.glyph(), Ink::Lit),
            false => pen.put(0, 0, look.glyph(), look.ink()),
        };
    }

    /// Where a table's addresses begin, and its bar.
    fn table_columns(&self, width: usize) -> (usize, Range<usize>) {
        let name = self
            .part()
            .sectors()
            .last()
            .map_or(0, |sector| self.part().sector_name(sector).len());
        let start = name + 2 + 2 * self.planner.digits + 1 + SIZE + 2;
        let has_erases = width >= start + 24 + STATE + ERASES;
        (
            name + 2,
            start..width.saturating_sub(STATE + 1 + if has_erases { ERASES } else { 0 }),
        )
    }

    fn header(&self, pen: &mut Pen) {
        let (addresses, bar) = self.table_columns(pen.width());
        pen.put(
            addresses,
            0,
            if self.moment.width == Width::Word {
                "words"
            } else {
                "bytes"
            },
            Ink::Dim,
        );
        pen.put(bar.start - 6, 0, "size", Ink::Dim);
        let mut titles = ["where in it the data lies", "data"].into_iter();
        pen.put(
            bar.start,
            0,
            titles
                .find(|title| title.len() < bar.len())
                .unwrap_or_default(),
            Ink::Dim,
        );
        pen.put(bar.end + 1, 0, "state", Ink::Dim);
        pen.put(bar.end + 1 + STATE, 0, "erases", Ink::Dim);
    }

    fn row(&self, sector: Sector, is_selected: bool, pen: &mut Pen) {
        let (addresses, bar) = self.table_columns(pen.width());
        self.name(sector, is_selected, 1, pen);
        let x = pen.put(addresses, 0, &self.extent(sector), Ink::Address);
        pen.put(
            x,
            0,
            &format!("{:>SIZE$}", size_text(sector.bytes)),
            Ink::Dim,
        );
        self.bar(sector, &mut pen.within(bar.clone(), 0..pen.height()));
        pen.put(
            bar.end + 1,
            0,
            &self.state(sector),
            self.looks[sector.index].ink(),
        );
        let erases = self.moment.chip.memory.sector(sector.index).erases;
        pen.put(bar.end + 1 + STATE, 0, &format!("{erases:>6}"), Ink::Dim);
    }
}

/// Anything at all shows, and only all of it fills the cell.
fn eighths(glyphs: &[&'static str; 8], part: u64, whole: u64) -> &'static str {
    glyphs[(part * 8 / whole.max(1)).clamp(1, 8) as usize - 1]
}
