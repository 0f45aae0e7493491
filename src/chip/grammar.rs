//! Streaming nom parsers over write cycles, built from the rows of a command table.

use nom::combinator::{cut, verify};
use nom::error::{ErrorKind, ParseError};
use nom::{IResult, Needed, Parser};

use super::command::{announced_cells, buffer_cells};
use super::{At, Carries, Command, Commands, Slot};
use crate::part::{Part, Sector, Unlock};
use crate::signal::{Cycle, Width};

/// What makes one chip's commands differ from another's.
#[derive(Clone, Copy)]
pub struct Dialect<'a> {
    pub part: &'a Part,
    /// None takes unlock cycles at any address.
    pub unlock: Option<Unlock>,
    pub allowed: Commands,
}

impl<'a> Dialect<'a> {
    #[inline(always)]
    pub fn new(part: &'a Part, width: Width, allowed: Commands) -> Self {
        Self {
            part,
            unlock: part.unlock_for(width),
            allowed,
        }
    }

    pub fn anywhere(part: &'a Part, allowed: Commands) -> Self {
        Self {
            part,
            unlock: None,
            allowed,
        }
    }

    /// Whether a write has the address and the code that a slot asks for.
    #[inline(always)]
    pub fn fits(&self, slot: &Slot, write: &Cycle) -> bool {
        slot.code().is_none_or(|code| carries(write, code)) && self.is_placed(slot, write)
    }

    #[inline(always)]
    fn is_placed(&self, slot: &Slot, write: &Cycle) -> bool {
        if let At::SectorIndex { value, mask } = slot.at {
            let index = self.part.index_of(write.addr, write.width);
            return index.could_be(value, mask);
        }
        self.unlock.is_none_or(|unlock| {
            let wanted = slot.fixed_address(unlock);
            wanted.is_none_or(|addr| write.addr.could_be(addr, unlock.mask))
        })
    }
}

/// Unprobed lines may hold anything, but a write with none of DQ7-0 known is no evidence of any code.
#[inline]
pub fn carries(write: &Cycle, code: u8) -> bool {
    write.data.could_be(code.into(), 0xFF) && write.data.known() & 0xFF != 0
}

/// Why a write-buffer load was aborted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Abort {
    CountTooLarge,
    LeftSector,
    LeftPage,
    NoConfirm,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Parse {
    /// The first `length` writes are this command.
    Complete {
        command: &'static Command,
        length: usize,
    },
    /// The writes so far begin this command, and perhaps others.
    Incomplete(&'static Command),
    Invalid,
    /// The buffer load of this command went wrong.
    Aborted(&'static Command, Abort),
}

/// Tries the allowed rows in turn, as nom's `alt` would.
#[inline(always)]
pub fn parse(dialect: &Dialect, writes: &[Cycle]) -> Parse {
    match dialect.allowed.not_ruled_out_by(writes) {
        rows if rows.is_empty() => Parse::Invalid,
        rows => first_that_fits(dialect, rows, writes),
    }
}

#[inline]
fn first_that_fits(dialect: &Dialect, rows: Commands, writes: &[Cycle]) -> Parse {
    for command in rows.iter() {
        return match row(dialect, command.slots, writes) {
            Ok((rest, ())) => Parse::Complete {
                command,
                length: writes.len() - rest.len(),
            },
            Err(nom::Err::Incomplete(_)) => Parse::Incomplete(command),
            Err(nom::Err::Failure(Misfit(Some(abort)))) => Parse::Aborted(command, abort),
            Err(_) => continue,
        };
    }
    Parse::Invalid
}

/// Like `parse`, for a write that carries on a command which the writes before it have `begun`.
/// None if it does not. Only the last write is looked at, so a long load takes no longer for each cell.
#[inline(always)]
pub fn parse_next(dialect: &Dialect, begun: &'static Command, writes: &[Cycle]) -> Option<Parse> {
    let at = writes.len().checked_sub(1)?;
    if let Some(cells) = begun.cells_slot().filter(|cells| at + 1 >= *cells) {
        return is_further_cell(dialect.part, begun, cells, writes)
            .then_some(Parse::Incomplete(begun));
    }
    let slot = begun.slots.get(at)?;
    if !dialect.fits(slot, &writes[at]) {
        return None;
    }
    Some(match begun.slots.len() {
        length if length == writes.len() => Parse::Complete {
            command: begun,
            length,
        },
        _ => Parse::Incomplete(begun),
    })
}

/// Whether the last of the writes is a good cell of a buffer load, and not its first. Slot `cells` takes those.
#[inline(never)]
fn is_further_cell(part: &Part, begun: &Command, cells: usize, writes: &[Cycle]) -> bool {
    let at = writes.len() - 1;
    let is_cell = |slot: &Slot| slot.carries == Carries::Cells;
    if at <= cells || !begun.slot_of(at, part, writes).is_some_and(is_cell) {
        return false;
    }
    let load = Load::new(
        part,
        &begun.slots[cells],
        &writes[cells - 2],
        &writes[cells - 1],
    );
    load.cell(&writes[cells], &writes[at..]).is_ok()
}

type Writes<'w> = &'w [Cycle];
type Parsed<'w, T> = IResult<Writes<'w>, T, Misfit>;

struct Misfit(Option<Abort>);

impl ParseError<Writes<'_>> for Misfit {
    fn from_error_kind(_: Writes, _: ErrorKind) -> Self {
        Self(None)
    }

    fn append(_: Writes, _: ErrorKind, other: Self) -> Self {
        other
    }
}

#[inline]
fn row<'w>(dialect: &Dialect, slots: &[Slot], mut writes: Writes<'w>) -> Parsed<'w, ()> {
    let mut previous = None;
    for (n, slot) in slots.iter().enumerate() {
        if let (Carries::Count, Some(opening)) = (slot.carries, previous) {
            return buffer_load(dialect, opening, &slots[n..], writes);
        }
        let (rest, cycle) = write(|cycle| dialect.fits(slot, cycle)).parse(writes)?;
        previous = Some(cycle);
        writes = rest;
    }
    Ok((writes, ()))
}

/// The count, that many cells of one page, and the last of the `slots`: all in the sector of the `opening` write.
/// From here on a wrong write does not merely drop the command.
#[inline(never)]
fn buffer_load<'w>(
    dialect: &Dialect,
    opening: &Cycle,
    slots: &[Slot],
    writes: Writes<'w>,
) -> Parsed<'w, ()> {
    let (_, count) = any_write(writes)?;
    let load = Load::new(dialect.part, &slots[1], opening, count);
    let in_sector = |cycle: &Cycle| load.is_in_sector(cycle);
    let (writes, _) = or_abort(Abort::LeftSector, writes, in_sector)?;
    let cells = announced_cells(dialect.part, count);
    if cells > buffer_cells(dialect.part, opening.width) {
        return Err(nom::Err::Failure(Misfit(Some(Abort::CountTooLarge))));
    }
    let (_, first) = any_write(writes)?;
    let (writes, ()) = repeated(cells, |writes| load.cell(first, writes), writes)?;
    let confirms = |cycle: &Cycle| slots.last().is_some_and(|slot| dialect.fits(slot, cycle));
    or_abort(Abort::NoConfirm, writes, confirms)?;
    let may_go_anywhere = slots.last().is_some_and(|slot| slot.at == At::Anywhere);
    let (rest, _) = or_abort(Abort::LeftSector, writes, |cycle| {
        may_go_anywhere || in_sector(cycle)
    })?;
    Ok((rest, ()))
}

/// Where the cells of one buffer load may lie.
struct Load<'a> {
    part: &'a Part,
    sector: Option<Sector>,
    /// The address lines that are the same for all of them.
    page_lines: u32,
    /// How many addresses they may span, from the first.
    span: u32,
}

impl<'a> Load<'a> {
    fn new(part: &'a Part, cells: &Slot, opening: &Cycle, count: &Cycle) -> Self {
        let is_run = cells.at == At::Run;
        let capacity = buffer_cells(part, opening.width) as u32;
        Self {
            part,
            sector: part.sector_of(opening.addr, opening.width),
            page_lines: part
                .buffer_bytes
                .filter(|_| !is_run)
                .map_or(0, |_| !(capacity - 1)),
            span: if is_run {
                announced_cells(part, count) as u32
            } else {
                u32::MAX
            },
        }
    }

    fn is_in_sector(&self, cycle: &Cycle) -> bool {
        let own = self.part.sector_of(cycle.addr, cycle.width);
        self.sector.is_none() || own.is_none() || own == self.sector
    }

    fn cell<'w>(&self, first: &Cycle, writes: Writes<'w>) -> Parsed<'w, &'w Cycle> {
        or_abort(Abort::LeftSector, writes, |cycle| self.is_in_sector(cycle))?;
        or_abort(Abort::LeftPage, writes, |cycle| {
            let known = cycle.addr.known();
            // Counted in the lines that are probed from A0 up without a gap.
            let distance = cycle.addr.value().wrapping_sub(first.addr.value())
                & known
                & !known.wrapping_add(1);
            cycle.addr.differences(first.addr) & self.page_lines == 0
                && (self.span == u32::MAX || distance < self.span)
        })
    }
}

fn repeated<'w>(
    times: usize,
    cell: impl Fn(Writes<'w>) -> Parsed<'w, &'w Cycle>,
    mut writes: Writes<'w>,
) -> Parsed<'w, ()> {
    for _ in 0..times {
        (writes, _) = cell(writes)?;
    }
    Ok((writes, ()))
}

#[inline]
fn any_write(writes: Writes<'_>) -> Parsed<'_, &Cycle> {
    match writes.split_first() {
        Some((first, rest)) => Ok((rest, first)),
        None => Err(nom::Err::Incomplete(Needed::new(1))),
    }
}

#[inline]
fn write<'w>(
    fits: impl Fn(&Cycle) -> bool,
) -> impl Parser<Writes<'w>, Output = &'w Cycle, Error = Misfit> {
    verify(any_write, move |cycle: &Cycle| fits(cycle))
}

fn or_abort(abort: Abort, writes: Writes<'_>, fits: impl Fn(&Cycle) -> bool) -> Parsed<'_, &Cycle> {
    cut(write(fits))
        .parse(writes)
        .map_err(|error| error.map(|_| Misfit(Some(abort))))
}
