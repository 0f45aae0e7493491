//! Expands statements into steps and carries them out, as a driver would.

use std::ops::Range;

use super::script::{Expr, ImageUse, Spanned, Statement};
use super::{Bench, Done, Drive, Expect, Script, Step};
use crate::chip::{Action, Command, Host, Kind, PollMethod, ResetLevel, Routine, Stopped, Wait};
use crate::files::{Image, SourceError};
use crate::part::{CfiTable, Id, Part};
use crate::signal::{Bits, Time, Width};

/// A script stops after this many steps: enough to program and verify 16 MiB word by word.
pub const STEP_LIMIT: u64 = 100_000_000;
const TIME_LIMIT: Time = Time::ms(100 * 24 * 3_600_000);

/// Sees each step after it has been carried out.
pub trait Observer {
    type Error;

    fn step(
        &mut self,
        bench: &mut Bench,
        step: &Step,
        done: &Done,
        span: &Range<usize>,
    ) -> Result<(), Self::Error>;
}

impl<E, F: FnMut(&mut Bench, &Step, &Done, &Range<usize>) -> Result<(), E>> Observer for F {
    type Error = E;

    fn step(
        &mut self,
        bench: &mut Bench,
        step: &Step,
        done: &Done,
        span: &Range<usize>,
    ) -> Result<(), E> {
        self(bench, step, done, span)
    }
}

#[derive(Debug)]
pub enum RunError<E> {
    Runaway(SourceError),
    Observer(E),
}

pub struct Runner<'a, O: Observer> {
    script: &'a Script,
    bench: &'a mut Bench,
    observer: O,
    limit: u64,
    steps: u64,
    counters: Vec<u32>,
    span: Range<usize>,
    /// Why it has [`Stopped`].
    error: Option<RunError<O::Error>>,
}

type Ran<T = ()> = Result<T, Stopped>;

impl<'a, O: Observer> Runner<'a, O> {
    pub fn run(
        script: &'a Script,
        bench: &'a mut Bench,
        limit: u64,
        observer: O,
    ) -> Result<(), RunError<O::Error>> {
        let mut runner = Self {
            script,
            bench,
            observer,
            limit,
            steps: 0,
            counters: Vec::new(),
            span: 0..0,
            error: None,
        };
        if let Err(Stopped) = runner.block(&script.statements)
            && let Some(error) = runner.error
        {
            return Err(error);
        }
        Ok(())
    }

    fn block(&mut self, block: &[Spanned<Statement>]) -> Ran {
        for statement in block {
            self.span = statement.span.clone();
            self.statement(&statement.value)?;
        }
        Ok(())
    }

    fn statement(&mut self, statement: &Statement) -> Ran {
        match statement {
            Statement::Part(_) | Statement::Image { loaded: None, .. } => Ok(()),
            Statement::Step(step) => self.step(step.clone()),
            Statement::Write { addr, data, style } => self.step(Step::Write {
                addr: self.addr(addr),
                data: self.data(data),
                style: *style,
            }),
            Statement::Read { addr, expect } => {
                let all = self.width().mask();
                let expect = expect.as_ref().map(|(data, mask)| Expect {
                    data: self.data(data),
                    mask: mask.as_ref().map_or(all, |mask| self.data(mask)),
                });
                let addr = self.addr(addr);
                self.step(Step::Read { addr, expect })
            }
            Statement::Preset { addr, data } => {
                for (addr, data) in (self.addr(addr)..).zip(data) {
                    let data = self.data(data);
                    self.step(Step::Preset { addr, data })?;
                }
                Ok(())
            }
            Statement::WaitReady => self.wait_ready(),
            Statement::Send { name, addr, data } => {
                let addr = addr.as_ref().map_or(0, |addr| self.addr(addr));

                let command = self.bench.flash.machine().table().sent_by(name);
                match data.as_slice() {
                    [only] => self.send(command, addr, &[self.data(only)]),
                    _ => {
                        let data: Vec<_> = data.iter().map(|data| self.data(data)).collect();
                        self.send(command, addr, &data)
                    }
                }
            }
            Statement::EraseSectors(sectors) => {
                let addrs = sectors.iter().map(|sector| self.base(sector.value));
                self.erase(addrs.collect())
            }
            Statement::EraseAt(addrs) => {
                self.erase(addrs.iter().map(|addr| self.addr(addr)).collect())
            }
            Statement::ReadIds => self.query(Kind::Autoselect, id_indices(self.part())),
            Statement::ReadCfi => self.query(Kind::CfiQuery, cfi_indices(self.part())),
            Statement::Protect { sector, protected } => {
                let sectors = match sector {
                    Some(one) => one.value..one.value + 1,
                    None => 0..self.part().sector_count(),
                };
                let protected = *protected;
                for sector in sectors {
                    self.step(Step::Protect { sector, protected })?;
                }
                Ok(())
            }
            Statement::ProtectInSystem(sector) => self.drive(Routine::Protect(sector.value)),
            Statement::UnprotectInSystem => self.drive(Routine::UnprotectAll),
            Statement::Poll {
                method,
                addr,
                every,
            } => self.poll(*method, addr.as_ref().map(|addr| self.addr(addr)), *every),
            Statement::Image {
                using,
                loaded: Some(loaded),
                ..
            } => match using {
                ImageUse::Load => self.step(Step::Load(loaded.clone())),
                ImageUse::Program => self.program_image(&loaded.image),
                ImageUse::Verify => self.verify_image(&loaded.image),
            },
            Statement::Repeat { count, body } => {
                for turn in 0..*count {
                    self.counters.push(turn as u32);
                    self.block(body)?;
                    self.counters.pop();
                }
                Ok(())
            }
        }
    }

    fn addr(&self, addr: &Spanned<Expr>) -> u32 {
        addr.value.value(&self.counters)
    }

    fn data(&self, data: &Spanned<Expr>) -> u32 {
        data.value.value(&self.counters) & self.width().mask()
    }

    fn base(&self, sector: usize) -> u32 {
        let start = self.part().sector(sector).map_or(0, |sector| sector.start);
        (start / self.width().bytes()) as u32
    }

    #[inline(always)]
    fn perform(&mut self, step: Step) -> Ran<Done> {
        self.steps += 1;
        if self.steps > self.limit || self.bench.now > TIME_LIMIT {
            return Err(self.stop(self.runaway()));
        }
        let done = self.bench.apply(&step);
        match self.observer.step(self.bench, &step, &done, &self.span) {
            Ok(()) => Ok(done),
            Err(error) => Err(self.stop(RunError::Observer(error))),
        }
    }

    #[cold]
    fn stop(&mut self, error: RunError<O::Error>) -> Stopped {
        self.error = Some(error);
        Stopped
    }

    #[cold]
    fn runaway(&self) -> RunError<O::Error> {
        let limit = if self.steps > self.limit {
            format!("{} steps", self.limit)
        } else {
            "100 days of simulated time".into()
        };
        let message = format!("stopped here, at the limit of {limit}");
        RunError::Runaway(self.script.source().error(self.span.clone(), message))
    }

    fn step(&mut self, step: Step) -> Ran {
        self.perform(step).map(drop)
    }

    /// The first row of the family's table that passes a test.
    fn row(&self, test: impl Fn(&Command) -> bool) -> Option<&'static Command> {
        let table = self.bench.flash.machine().table();
        table.all.iter().find(|row| test(row))
    }

    /// The script was checked against the family, so the row is there.
    fn send(&mut self, command: Option<&Command>, addr: u32, data: &[u32]) -> Ran {
        let Some(command) = command else {
            return Ok(());
        };
        let part = &self.script.device.part;
        let width = self.width();
        command.send(part, width, addr, data, |addr, data| self.write(addr, data))
    }

    fn drive(&mut self, routine: Routine) -> Ran {
        self.bench.flash.machine().family().drive(routine, self)
    }

    fn erase(&mut self, addrs: Vec<u32>) -> Ran {
        let mut action = Action::Start;
        for addr in addrs {
            let command = self.row(|row| row.kind == Kind::SectorErase && row.action == action);
            self.send(command, addr, &[])?;
            action = Action::Extend;
        }
        Ok(())
    }

    fn query(&mut self, kind: Kind, indices: Vec<u32>) -> Ran {
        self.send(self.row(|row| row.kind == kind), 0, &[])?;
        for index in indices {
            self.read(self.part().index_address(index, self.width()))?;
        }
        self.send(self.row(|row| row.statement == Some("reset")), 0, &[])
    }

    fn wait_ready(&mut self) -> Ran {
        while !self.bench.flash.is_ready()
            && let Some(event) = self.bench.flash.next_event()
        {
            self.wait(event - self.now())?;
        }
        Ok(())
    }

    /// Like a driver, it gives up a little after the longest time allowed.
    fn poll(&mut self, method: PollMethod, addr: Option<u32>, every: Option<Time>) -> Ran {
        let awaited = self.bench.flash.awaited();
        let quarter_of_typical = Time::ns(awaited.pace.typical.as_ps() / 4 / 1_000);
        let every = every.unwrap_or(quarter_of_typical);
        self.drive(Routine::Wait(Wait {
            method,
            addr: addr.unwrap_or(awaited.addr),
            data: awaited.data,
            every,
            give_up_at: self.now() + awaited.pace.max + awaited.pace.max / 4 + every,
        }))
    }

    fn program_image(&mut self, image: &Image) -> Ran {
        let program = self.row(|row| row.kind == Kind::Program);
        let width = self.width();
        for (addr, Expect { mut data, mask }) in cells(image, width) {
            // An erased cell already holds all ones.
            if data == mask {
                continue;
            }
            if mask != width.mask() {
                // A lane that the image leaves out keeps what it holds.
                data |= self.read(addr)?.value() & !mask;
            }
            self.send(program, addr, &[data])?;
            self.wait(self.bench.flash.awaited().pace.typical)?;
            self.poll(PollMethod::Data, None, None)?;
        }
        Ok(())
    }

    fn verify_image(&mut self, image: &Image) -> Ran {
        for (addr, expect) in cells(image, self.width()) {
            let expect = Some(expect);
            self.step(Step::Read { addr, expect })?;
        }
        Ok(())
    }
}

impl<O: Observer> Host for Runner<'_, O> {
    fn part(&self) -> &Part {
        self.bench.part()
    }

    fn width(&self) -> Width {
        self.bench.width
    }

    fn now(&self) -> Time {
        self.bench.now
    }

    fn write(&mut self, addr: u32, data: u32) -> Ran {
        self.perform(Step::write(addr, data)).map(drop)
    }

    fn read(&mut self, addr: u32) -> Ran<Bits> {
        let done = self.perform(Step::read(addr))?;
        Ok(done.cycle.map_or(Bits::UNKNOWN, |cycle| cycle.data))
    }

    fn wait(&mut self, time: Time) -> Ran {
        self.step(Step::Wait(time))
    }

    fn set_vid(&mut self, on: bool) -> Ran {
        let level = if on {
            ResetLevel::Vid
        } else {
            ResetLevel::High
        };
        self.step(Step::pin(Drive::Reset(level)))
    }
}

fn id_indices(part: &Part) -> Vec<u32> {
    let Some(id) = &part.id else {
        return Vec::new();
    };
    let makers = (0..id.maker.len() as u32).map(|bank| bank << 8);
    makers
        .chain(Id::DEVICE_AT.into_iter().take(id.device.len()))
        .collect()
}

/// With no table, where "QRY" would be.
fn cfi_indices(part: &Part) -> Vec<u32> {
    match &part.cfi {
        Some(cfi) => cfi.entries().map(|(index, _)| index).collect(),
        None => (CfiTable::FIRST..CfiTable::FIRST + 3).collect(),
    }
}

/// The bus addresses that an image touches, each with the lanes that it fills.
fn cells(image: &Image, width: Width) -> impl Iterator<Item = (u32, Expect)> + '_ {
    let lanes = width.bytes();
    image.runs.iter().flat_map(move |(start, run)| {
        let end = start + run.len() as u64;
        (start / lanes..end.div_ceil(lanes)).map(move |addr| {
            let mut cell = Expect { data: 0, mask: 0 };
            for offset in (addr * lanes).max(*start)..(addr * lanes + lanes).min(end) {
                let shift = 8 * (offset % lanes);
                cell.data |= u32::from(run[(offset - start) as usize]) << shift;
                cell.mask |= 0xFF << shift;
            }
            (addr as u32, cell)
        })
    })
}
