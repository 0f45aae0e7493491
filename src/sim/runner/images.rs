//! Programs and verifies whole images, as a flasher would.

use super::{Observer, Ran, Runner};
use crate::chip::{Host, PollMethod};
use crate::files::Image;
use crate::signal::BusWidth;
use crate::sim::{Expect, Step};

impl<O: Observer> Runner<'_, O> {
    pub(super) fn program_image(&mut self, image: &Image) -> Ran {
        if let Some(bytes) = self.part().page_bytes() {
            return self.write_pages(image, bytes as u32);
        }
        let program = self.row(|row| row.statement == Some("program"));
        let bus = self.bench.lanes().bus();
        // An erased cell already holds all ones.
        let mut needed = cells(image, bus).filter(|(_, cell)| cell.data != cell.mask);
        needed.try_for_each(|(addr, cell)| {
            let data = self.filled_out(addr, cell)?;
            self.send(program, addr, &[data])?;
            self.await_end()
        })?;
        self.show_array()
    }

    /// Each page is loaded whole, since not every chip keeps the bytes that are left out.
    fn write_pages(&mut self, image: &Image, page_cells: u32) -> Ran {
        let program = self.row(|row| row.statement == Some("program"));
        let mut cells = cells(image, self.bench.lanes().bus()).peekable();
        while let Some((first, _)) = cells.peek() {
            let start = first / page_cells * page_cells;
            let mut page = Vec::new();
            for addr in start..start + page_cells {
                let cell = cells
                    .next_if(|(next, _)| *next == addr)
                    .map_or(Expect { data: 0, mask: 0 }, |(_, cell)| cell);
                page.push(self.filled_out(addr, cell)?);
            }
            self.send(program, start, &page)?;
            self.await_end()?;
        }
        Ok(())
    }

    /// A byte that the image leaves out keeps what it holds.
    #[inline]
    fn filled_out(&mut self, addr: u32, cell: Expect) -> Ran<u32> {
        if cell.mask == self.bench.lanes().mask() {
            return Ok(cell.data);
        }
        self.show_array()?;
        let held = self
            .perform(Step::read(addr))?
            .cycle
            .map_or(0, |read| read.data.value());
        Ok(cell.data | held & !cell.mask)
    }

    #[inline]
    fn await_end(&mut self) -> Ran {
        self.wait(self.bench.flash.awaited().pace.typical)?;
        self.poll(PollMethod::Data, None, None)
    }

    fn show_array(&mut self) -> Ran {
        if !self.bench.flash.machine().shows_register() {
            return Ok(());
        }
        self.send(self.row(|row| row.statement == Some("reset")), 0, &[])
    }

    pub(super) fn verify_image(&mut self, image: &Image) -> Ran {
        cells(image, self.bench.lanes().bus()).try_for_each(|(addr, expect)| {
            let expect = Some(expect);
            self.step(Step::Read { addr, expect })
        })
    }
}

/// The bus addresses that an image touches, each with the lanes that it fills.
fn cells(image: &Image, bus: BusWidth) -> impl Iterator<Item = (u32, Expect)> + '_ {
    let lanes = bus.bytes();
    image.runs.iter().flat_map(move |(start, run)| {
        let end = start + run.len() as u64;
        (start / lanes..end.div_ceil(lanes)).map(move |addr| {
            let mut cell = Expect { data: 0, mask: 0 };
            for offset in (addr * lanes).max(*start)..(addr * lanes + lanes).min(end) {
                let shift = 8 * (offset - addr * lanes);
                cell.data |= u32::from(run[(offset - start) as usize]) << shift;
                cell.mask |= 0xFF << shift;
            }
            (addr as u32, cell)
        })
    })
}
