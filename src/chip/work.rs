//! What an operation is asked to do.

use std::collections::BTreeSet;
use std::ops::Range;

use super::{Command, Effect, Kind, Setting};
use crate::part::{LARGEST_SECTOR, Part, Rating, Sector};
use crate::signal::{Bits, Cycle, Time, Width};

/// An erase lists this many addresses as they were sent, and at most as many as any chip has sectors.
const SELECTIONS_AS_SENT: usize = 64;
const MOST_SELECTIONS: usize = 4096;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Work {
    Program(Program),
    Erase(Erase),
    /// Of something other than the array, with the operands of its command.
    Setting(&'static Command, Program),
    /// The chip is busy with something that began before the capture, or unseen.
    Unknown,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Program {
    /// The cell that the status speaks of: the only one, or the last loaded into the buffer.
    pub addr: Bits,
    pub data: Bits,
    pub width: Width,
    pub is_buffered: bool,
    /// The other cells of a buffer program.
    pub earlier: Vec<(Bits, Bits)>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Erase {
    /// The address of each write that selected a sector; empty for a chip erase.
    pub addrs: Vec<Bits>,
    /// Each address selects a block, of several sectors.
    pub is_block: bool,
    pub width: Width,
}

impl Program {
    pub fn of_write(write: &Cycle) -> Self {
        Self {
            addr: write.addr,
            data: write.data,
            width: write.width,
            is_buffered: false,
            earlier: Vec::new(),
        }
    }

    /// The cells among the writes of a complete command. One with no data has its last write for a cell.
    fn of(command: &Command, writes: &[Cycle]) -> Option<Self> {
        let cells = match command.cells_slot() {
            Some(first) => writes.get(first..)?.split_last()?.1,
            // Writes that looked like an unlock at first are data too.
            None if command.kind == Kind::PageWrite => writes.get(command.slots.len() - 1..)?,
            None => return writes.last().map(Self::of_write),
        };
        let (last, earlier) = cells.split_last()?;
        Some(Self {
            is_buffered: true,
            earlier: earlier.iter().map(|cell| (cell.addr, cell.data)).collect(),
            ..Self::of_write(last)
        })
    }

    /// Whether a further byte lies outside the page of the last.
    pub fn would_leave_page(&self, part: &Part, write: &Cycle) -> bool {
        let Some(bytes) = part.page_bytes() else {
            return false;
        };
        // With the lines above the page unprobed, one byte too many in a row shows it.
        let is_one_too_many = self.earlier.len() as u64 + 1 == bytes
            && write
                .addr
                .could_be(self.addr.value().wrapping_add(1), u32::MAX);
        part.offset(self.addr.differences(write.addr), self.width) >= bytes || is_one_too_many
    }

    /// Quicker than a loop over [`Self::cells`] when there is only one, as there mostly is.
    #[inline(always)]
    pub fn for_each_cell(&self, mut take: impl FnMut(Bits, Bits)) {
        for (addr, data) in &self.earlier {
            take(*addr, *data);
        }
        take(self.addr, self.data);
    }

    /// Address and data of each cell, in the order written.
    pub fn cells(&self) -> impl Iterator<Item = (Bits, Bits)> + '_ {
        let last = (self.addr, self.data);
        self.earlier.iter().copied().chain([last])
    }
}

impl Erase {
    pub fn of_sector(addr: Bits, width: Width) -> Self {
        Self {
            addrs: vec![addr],
            is_block: false,
            width,
        }
    }

    /// A host may send 30h for ever, so a long list takes only what is new to it.
    fn select(&mut self, part: &Part, addr: Bits) {
        let is_new = || {
            let extent = self
                .extent(part, addr, self.width)
                .map(|extent| extent.range());
            let offset = |addr: &Bits| part.offset(addr.value(), self.width);
            let is_same = |other: &Bits| {
                *other == addr
                    || extent
                        .as_ref()
                        .is_some_and(|range| range.contains(&offset(other)))
            };
            !self.addrs.iter().rev().any(is_same)
        };
        let count = self.addrs.len();
        if count < SELECTIONS_AS_SENT || count < MOST_SELECTIONS && is_new() {
            self.addrs.push(addr);
        }
    }

    /// The sector or the block that an address selects.
    pub fn extent(&self, part: &Part, addr: Bits, width: Width) -> Option<Sector> {
        if self.is_block {
            part.block_of(addr, width)
        } else {
            part.sector_of(addr, width)
        }
    }

    /// The offsets that an address may wipe: those of its sector or block, or else of the largest that there is.
    pub fn reach(&self, part: &Part, addr: Bits) -> Range<u64> {
        if let Some(extent) = self.extent(part, addr, self.width) {
            return extent.range();
        }
        let start = part.offset(addr.value(), self.width) / LARGEST_SECTOR * LARGEST_SECTOR;
        start..start + LARGEST_SECTOR
    }

    /// The typical time for programming its cells to 00h, which the datasheets' maxima leave out.
    pub fn preprogramming(&self, part: &Part) -> Time {
        let sectors = self
            .sectors(part)
            .into_iter()
            .filter_map(|index| part.sector(index));
        let cells = sectors.map(|sector| sector.bytes).sum::<u64>() / part.widest().bytes();
        part.times
            .program(part.widest())
            .typical
            .unwrap_or_default()
            * cells as i64
    }

    pub fn is_whole_chip(&self) -> bool {
        self.addrs.is_empty()
    }

    /// The selected sectors that can be named, each once, in the order given.
    pub fn sectors(&self, part: &Part) -> Vec<usize> {
        let mut seen = BTreeSet::new();
        let is_new = |index: &usize| self.is_whole_chip() || seen.insert(*index);
        self.selections(part).filter(is_new).collect()
    }

    /// The same, as often as each was selected.
    pub fn selections(&self, part: &Part) -> impl Iterator<Item = usize> {
        let all = self.is_whole_chip().then(|| 0..part.sector_count());
        let extents = self
            .addrs
            .iter()
            .filter_map(|addr| self.extent(part, *addr, self.width));
        let chosen =
            extents.filter_map(|extent| part.geometry.as_ref()?.indices_in(extent.range()));
        all.into_iter().chain(chosen).flatten()
    }

    /// Whether an address lies in a selected sector; none if the probed lines or the geometry do not tell.
    pub fn covers(&self, part: &Part, addr: Bits, width: Width) -> Option<bool> {
        let sector = self.extent(part, addr, width);
        let mut covered = Some(self.is_whole_chip());
        for selected in &self.addrs {
            let is_far = part.geometry.is_none()
                && part.offset(selected.differences(addr), width) >= LARGEST_SECTOR;
            match (sector, self.extent(part, *selected, self.width)) {
                (Some(one), Some(other)) if one == other => return Some(true),
                (Some(_), Some(_)) => {}
                _ if is_far => {}
                _ => covered = None,
            }
        }
        covered
    }
}

impl Work {
    /// From all the writes of a complete command, if it programs, erases or sets something.
    #[inline(always)]
    pub fn of(command: &'static Command, writes: &[Cycle]) -> Option<Self> {
        let last = writes.last()?;
        let addrs = match command.kind {
            Kind::Program | Kind::BypassProgram => {
                return Some(Self::Program(Program::of_write(last)));
            }
            Kind::SectorErase => vec![last.addr],
            Kind::ChipErase => Vec::new(),
            kind if kind.is_program() => return Program::of(command, writes).map(Self::Program),
            _ => {
                command.sets?;
                return Some(Self::Setting(command, Program::of(command, writes)?));
            }
        };
        let width = last.width;
        Some(Self::Erase(Erase {
            addrs,
            is_block: command.is_of_block(),
            width,
        }))
    }

    /// Adds the sector or the cell that `write`, the last of `command`, names.
    pub fn extend(&mut self, part: &Part, command: &Command, write: &Cycle) {
        match self {
            Self::Erase(erase) => erase.select(part, write.addr),
            Self::Program(program) if command.kind.is_program() => {
                program.earlier.push((program.addr, program.data));
                program.addr = write.addr;
                program.data = write.data;
                program.is_buffered = true;
            }
            Self::Program(_) | Self::Setting(..) | Self::Unknown => {}
        }
    }

    pub fn program(&self) -> Option<&Program> {
        match self {
            Self::Program(program) => Some(program),
            _ => None,
        }
    }

    pub fn erase(&self) -> Option<&Erase> {
        match self {
            Self::Erase(erase) => Some(erase),
            _ => None,
        }
    }

    /// The cell that it programs, or the first address that it erases.
    pub fn target(&self) -> Option<Bits> {
        match self {
            Self::Program(program) => Some(program.addr),
            Self::Erase(erase) => erase.addrs.first().copied(),
            Self::Setting(..) | Self::Unknown => self.stored_beside().map(|cell| cell.addr),
        }
    }

    /// Its cells, if it programs an area beside the array.
    pub fn stored_beside(&self) -> Option<&Program> {
        match self {
            Self::Setting(command, cells) if matches!(command.sets, Some(Setting::Store(_))) => {
                Some(cells)
            }
            _ => None,
        }
    }

    /// What its target reads when it has ended well.
    pub fn awaited(&self) -> Bits {
        match self {
            Self::Program(program) => program.data,
            Self::Erase(erase) => Bits::new(u32::MAX, erase.width.mask()),
            Self::Setting(..) | Self::Unknown => {
                self.stored_beside().map_or(Bits::UNKNOWN, |cell| cell.data)
            }
        }
    }

    /// Whether a read is of the programmed cell or of an erased sector, if that can be told.
    pub fn is_aimed_at(&self, part: &Part, read: &Cycle) -> Option<bool> {
        let same = |addr: &Bits| part.offset(addr.differences(read.addr), read.width) == 0;
        match self {
            Self::Program(program) => Some(same(&program.addr)),
            Self::Erase(erase) if erase.addrs.iter().any(same) => Some(true),
            Self::Erase(erase) => erase.covers(part, read.addr, read.width),
            Self::Setting(..) | Self::Unknown => None,
        }
    }

    /// What it leaves behind if it runs to its end, on a chip whose bits can only fall.
    pub fn usual_effect(&self) -> Effect<'_> {
        match self {
            Self::Program(program) => Effect::And(program),
            Self::Erase(erase) => Effect::Erase(erase),
            Self::Setting(command, cells) => command
                .sets
                .map_or(Effect::Nothing, |setting| Effect::Set(setting, cells)),
            Self::Unknown => Effect::Nothing,
        }
    }

    /// How long it should take.
    pub fn rating(&self, part: &Part) -> Rating {
        match self {
            Self::Program(_) | Self::Setting(..) if part.paging.is_some() => part.times.page_write,
            Self::Program(program) if program.is_buffered => part.times.buffer_program,
            Self::Program(program) => part.times.program(program.width),
            Self::Erase(erase) if erase.is_whole_chip() => part.times.chip_erase,
            Self::Erase(erase) => {
                let each = part.times.sector_erase;
                let sectors = erase.addrs.len() as i64;
                Rating {
                    typical: each.typical.map(|time| time * sectors),
                    max: each.max.map(|time| time * sectors),
                }
            }
            // No source limits these, but each takes about as long as its like in the array.
            Self::Setting(command, cells) => {
                let like = if command.sets == Some(Setting::UnprotectAll) {
                    part.times.sector_erase
                } else {
                    part.times.program(cells.width)
                };
                Rating { max: None, ..like }
            }
            Self::Unknown => Rating::default(),
        }
    }

    /// About how long the chip shows itself busy when protection turns it away.
    pub fn refusal_time(&self, part: &Part) -> Time {
        match (self, part.protection) {
            (Self::Program(_), Some(protection)) => protection.program_busy.unwrap_or(Time::us(2)),
            (Self::Erase(_), Some(protection)) => protection.erase_busy.unwrap_or(Time::us(100)),
            _ => Time::ZERO,
        }
    }
}
