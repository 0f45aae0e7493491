//! Holds a script against its part before anything runs, and reads the files that it names.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::error::StatementError;
use super::keywords::{Operands, TableStatement};
use super::{Operand, Spanned, Statement};
use crate::chip::family_of;
use crate::files::{Image, Source, SourceError};
use crate::part::{CommandSet, Feature, Part};
use crate::signal::{BusWidth, Lanes, Width};
use crate::sim::faults::ShortedLine;
use crate::sim::{Drive, Fault, LoadedImage, STEP_LIMIT, Step};

type Checked = Result<(), Spanned<StatementError>>;

pub fn simulable(part: &Part, width: Width) -> Result<(), StatementError> {
    if part.is_generic() {
        return Err(StatementError::GenericPart);
    }
    if !part.widths.contains(&width) {
        let part = part.name.clone();
        return Err(StatementError::NoWidth { part, width });
    }
    Ok(())
}

/// Returns the files that it read.
pub fn statements(
    source: Source,
    folder: &Path,
    part: &Part,
    lanes: Lanes,
    block: &mut [Spanned<Statement>],
) -> Result<Vec<PathBuf>, SourceError> {
    let mut checker = Checker {
        folder,
        part,
        lanes,
        last_counters: Vec::new(),
        runs: 1,
        steps: 0,
        files: Vec::new(),
    };
    match checker.block(block) {
        Ok(()) => Ok(checker.files),
        Err(error) => Err(source.error(error.span, error.value.to_string())),
    }
}

struct Checker<'a> {
    folder: &'a Path,
    part: &'a Part,
    lanes: Lanes,
    /// The highest value of each enclosing loop's counter.
    last_counters: Vec<u32>,
    /// How often the current block will run.
    runs: u64,
    /// The fewest steps that the script will take up to here.
    steps: u64,
    files: Vec<PathBuf>,
}

impl Checker<'_> {
    fn block(&mut self, block: &mut [Spanned<Statement>]) -> Checked {
        for statement in block {
            self.steps = self.steps.saturating_add(self.runs);
            self.statement(&mut statement.value, &statement.span)?;
            if self.steps > STEP_LIMIT {
                return fail(&statement.span, StatementError::TooManySteps);
            }
        }
        Ok(())
    }

    fn statement(&mut self, statement: &mut Statement, span: &Range<usize>) -> Checked {
        match statement {
            Statement::Part(_) => fail(span, StatementError::LatePart),
            Statement::Chips(_) => fail(span, StatementError::LateChips),
            Statement::ReadIds => self.feature(Feature::Ids, span),
            Statement::EraseSectors(_) | Statement::EraseAt(_) if self.part.paging.is_some() => {
                self.lacks("sector erase, and needs none", span)
            }
            Statement::Step(step) => self.step(step, span),
            Statement::Write { addr, data, .. } => {
                self.address(addr, 1)?;
                self.data(data)
            }
            Statement::Read { addr, expect } => {
                self.address(addr, 1)?;
                let Some((data, mask)) = expect else {
                    return Ok(());
                };
                if let Some(mask) = mask {
                    self.data(mask)?;
                }
                self.data(data)
            }
            Statement::Send { name, addr, data } => {
                self.command(name, data.len(), span)?;
                match addr {
                    Some(addr) => self.cells(addr, data),
                    None => Ok(()),
                }
            }
            Statement::Preset { addr, data } => self.cells(addr, data),
            Statement::EraseSectors(sectors) => sectors
                .iter()
                .try_for_each(|sector| self.sector(sector.value, &sector.span)),
            Statement::EraseAt(addrs) => addrs.iter().try_for_each(|addr| self.address(addr, 1)),
            Statement::Poll {
                addr: Some(addr), ..
            } => self.address(addr, 1),
            Statement::Protect { .. } if self.part.protection.is_none() => {
                self.lacks("sector protection", span)
            }
            Statement::Protect {
                sector: Some(sector),
                ..
            } => self.sector(sector.value, &sector.span),
            Statement::ProtectInSystem(sector) => {
                self.feature(Feature::ResetPin, span)?;
                self.sector(sector.value, &sector.span)
            }
            Statement::UnprotectInSystem => self.feature(Feature::ResetPin, span),
            Statement::Image {
                path,
                offset,
                loaded,
                ..
            } => {
                match self.read_image(&path.value, *offset) {
                    Ok(image) => *loaded = Some(Arc::new(image)),
                    Err(error) => return fail(&path.span, error),
                }
                Ok(())
            }
            Statement::Repeat { count, body } => self.repeat(*count, body),
            Statement::Poll { addr: None, .. }
            | Statement::Protect { sector: None, .. }
            | Statement::WaitReady
            | Statement::ReadCfi => Ok(()),
        }
    }

    fn step(&mut self, step: &Step, span: &Range<usize>) -> Checked {
        match *step {
            Step::Pin {
                drive: Drive::Width(width),
                ..
            } => {
                if self.lanes.with_chip(width).chip() != width {
                    return fail(span, StatementError::FixedWidth);
                }
                self.lanes = self.lanes.with_chip(width);
                simulable(self.part, width).or_else(|error| fail(span, error))
            }
            Step::Pin {
                drive: Drive::Reset(_),
                ..
            } => self.feature(Feature::ResetPin, span),
            Step::Pin {
                drive: Drive::Vpp(_),
                ..
            } if self.part.command_set != CommandSet::Intel => self.lacks("VPP", span),
            Step::Select(Some(lane)) if lane >= self.lanes.count() => {
                fail(span, StatementError::NoLane(self.lanes.count() - 1))
            }
            Step::Fault(fault) => self.fault(fault, span),
            _ => Ok(()),
        }
    }

    fn repeat(&mut self, count: u64, body: &mut [Spanned<Statement>]) -> Checked {
        let outer_runs = self.runs;
        self.runs = outer_runs.saturating_mul(count);
        self.steps = self.steps.saturating_add(self.runs);
        // Past the limit it is the loop that is blamed, and not a statement in it.
        if self.steps <= STEP_LIMIT {
            self.last_counters.push(count.saturating_sub(1) as u32);
            self.block(body)?;
            self.last_counters.pop();
        }
        self.runs = outer_runs;
        Ok(())
    }

    fn read_image(&mut self, path: &str, offset: u32) -> Result<LoadedImage, StatementError> {
        let file = self.folder.join(path);
        let image = Image::read(&file, None)?.shifted(offset.into());
        for share in image.shares(self.lanes) {
            self.part.check_fits(&share)?;
        }
        let loaded = LoadedImage::new(image, &file, offset);
        self.files.push(file);
        Ok(loaded)
    }

    fn fault(&self, fault: Fault, span: &Range<usize>) -> Checked {
        match fault {
            Fault::Worn(sector) | Fault::Aged { sector, .. } => self.sector(sector, span),
            Fault::StuckBit { addr, bit, .. } => {
                self.within_chip(addr.into(), span)?;
                self.data_line(bit, self.lanes.chip().into(), span)
            }
            Fault::Swap(one, other) => self.data_line(one.max(other), self.lanes.bus(), span),
            Fault::Open(line) => self.data_line(line, self.lanes.bus(), span),
            Fault::Short { line, .. } => match line {
                ShortedLine::Data(line) => self.data_line(line, self.lanes.bus(), span),
                ShortedLine::Address(line) => self.address_line(line, span),
            },
            _ => Ok(()),
        }
    }

    fn feature(&self, feature: Feature, span: &Range<usize>) -> Checked {
        if self.part.has(feature) {
            return Ok(());
        }
        self.lacks(feature.title(), span)
    }

    fn lacks(&self, feature: &'static str, span: &Range<usize>) -> Checked {
        let part = self.part.name.clone();
        fail(span, StatementError::NoFeature { part, feature })
    }

    fn command(&self, statement: &'static str, words: usize, span: &Range<usize>) -> Checked {
        let part = || self.part.name.clone();
        let mut rows = family_of(self.part)
            .table()
            .all
            .iter()
            .filter_map(TableStatement::of);
        match rows
            .find(|row| row.name == statement)
            .map(|row| row.operands)
        {
            None => fail(
                span,
                StatementError::NoCommand {
                    part: part(),
                    statement,
                },
            ),
            Some(Operands::Cell) if words > 1 => fail(span, StatementError::OneWord(part())),
            Some(_) => Ok(()),
        }
    }

    fn data_line(&self, line: u32, width: BusWidth, span: &Range<usize>) -> Checked {
        if line < width.bits() {
            return Ok(());
        }
        fail(span, StatementError::NoDataLine { width, line })
    }

    fn address_line(&self, line: u32, span: &Range<usize>) -> Checked {
        if line < self.part.address_bits(self.part.widest()).unwrap_or(0) {
            return Ok(());
        }
        let part = self.part.name.clone();
        fail(span, StatementError::NoAddressLine { part, line })
    }

    fn cells(&self, first: &Operand, data: &[Operand]) -> Checked {
        self.address(first, data.len())?;
        data.iter().try_for_each(|data| self.data(data))
    }

    fn address(&self, addr: &Operand, cells: usize) -> Checked {
        let first = u64::from(addr.value.value(&self.last_counters));
        self.within_chip(first + cells.max(1) as u64 - 1, &addr.span)
    }

    fn within_chip(&self, addr: u64, span: &Range<usize>) -> Checked {
        let width = self.lanes.chip();
        let last = self.part.size.unwrap_or(0) / width.bytes() - 1;
        if addr <= last {
            return Ok(());
        }
        let part = self.part.name.clone();
        let error = StatementError::BeyondChip {
            addr,
            part,
            width,
            last,
        };
        fail(span, error)
    }

    /// Data made from a counter is cut to the bus width instead.
    fn data(&self, data: &Operand) -> Checked {
        if data.value.is_constant() && data.value.value(&[]) > self.lanes.mask() {
            return fail(&data.span, StatementError::DataTooWide(self.lanes.bus()));
        }
        Ok(())
    }

    fn sector(&self, sector: usize, span: &Range<usize>) -> Checked {
        let count = self.part.sector_count();
        if sector < count {
            return Ok(());
        }
        let part = self.part.name.clone();
        let last = count - 1;
        fail(span, StatementError::NoSector { part, last })
    }
}

fn fail(span: &Range<usize>, error: StatementError) -> Checked {
    Err(Spanned {
        value: error,
        span: span.clone(),
    })
}
