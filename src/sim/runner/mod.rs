//! Expands statements into steps and carries them out, as a driver would.

mod images;

use std::ops::Range;

use super::bench::SETTLE;
use super::script::{Expr, ImageUse, Spanned, Statement};
use super::{Bench, Done, Drive, Expect, Script, Step};
use crate::chip::{
    Action, Command, Host, Kind, PollMethod, ResetLevel, Routine, Stopped, Wait, Word,
};
use crate::files::SourceError;
use crate::part::{CfiTable, Id, Part};
use crate::signal::{Bits, Time, Width};

/// A script stops after this many steps: enough to program and verify 16 MiB word by word.
pub const STEP_LIMIT: u64 = 100_000_000;
const TIME_LIMIT: Time = Time::ms(100 * 24 * 3_600_000);

/// Sees each step after it has been carried out.
pub trait Observer {
    type Error;

    /// The next step, if there is one, is the first of a statement.
    fn begin_statement(&mut self) {}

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

    #[inline(always)]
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
    /// The chip that a routine is being run for.
    lane: usize,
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
            lane: 0,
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
            self.observer.begin_statement();
            self.statement(&statement.value)?;
        }
        Ok(())
    }

    fn statement(&mut self, statement: &Statement) -> Ran {
        match statement {
            Statement::Part(_) | Statement::Chips(_) | Statement::Image { loaded: None, .. } => {
                Ok(())
            }
            Statement::Step(step) => self.step(step.clone()),
            Statement::Write { addr, data, style } => self.step(Step::Write {
                addr: self.addr(addr),
                data: self.data(data),
                style: *style,
            }),
            Statement::Read { addr, expect } => {
                let all = self.bench.lanes().mask();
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

                let command = self.row(|row| row.statement == Some(name));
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
        data.value.value(&self.counters) & self.bench.lanes().mask()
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

    /// The row that passes a test, and suits the part and its state best.
    fn row(&self, test: impl Fn(&Command) -> bool) -> Option<&'static Command> {
        self.bench.flash.machine().sent_by(test)
    }

    /// The script was checked against the family, so the row is there.
    fn send(&mut self, command: Option<&Command>, addr: u32, data: &[u32]) -> Ran {
        let Some(command) = command else {
            return Ok(());
        };
        let part = &self.script.device.part;
        let width = self.width();
        let lanes = self.bench.lanes();
        command.send(part, width, addr, data, |addr, word| {
            let data = match word {
                Word::Code(code) => lanes.repeated(code),
                Word::Data(data) => data,
            };
            self.perform(Step::write(addr, data)).map(drop)
        })
    }

    fn drive(&mut self, routine: Routine) -> Ran {
        self.bench.flash.machine().family().drive(routine, self)
    }

    fn erase(&mut self, addrs: Vec<u32>) -> Ran {
        let erase = |row: &Command, action| {
            row.kind == Kind::SectorErase
                && row.action == action
                && !row.is_shortcut()
                && !row.is_of_block()
        };
        let first = self.row(|row| erase(row, Action::Start));
        let further = self.row(|row| erase(row, Action::Extend));
        for (n, addr) in addrs.into_iter().enumerate() {
            // A family with no command for further sectors erases one after another.
            if n > 0 && further.is_none() {
                self.poll(PollMethod::Data, None, None)?;
            }
            self.send(further.filter(|_| n > 0).or(first), addr, &[])?;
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
        while !self.bench.is_ready()
            && let Some(event) = self.bench.next_event()
        {
            self.wait(event - self.now())?;
        }
        Ok(())
    }

    /// Waits for one chip after another. Like a driver, it gives up a little after the longest time allowed.
    fn poll(&mut self, method: PollMethod, addr: Option<u32>, every: Option<Time>) -> Ran {
        for lane in (0..self.bench.lanes().count()).rev() {
            self.lane = lane;
            self.poll_chip(method, addr, every)?;
        }
        Ok(())
    }

    fn poll_chip(&mut self, method: PollMethod, addr: Option<u32>, every: Option<Time>) -> Ran {
        let awaited = self.bench.chip(self.lane).awaited();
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

    fn write(&mut self, addr: u32, code: u32) -> Ran {
        self.step(Step::write(addr, self.bench.lanes().repeated(code)))
    }

    fn read(&mut self, addr: u32) -> Ran<Bits> {
        let done = self.perform(Step::read(addr))?;
        Ok(done.cycle.map_or(Bits::UNKNOWN, |cycle| {
            self.bench.lanes().lane(self.lane).cut(cycle.data)
        }))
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
        // The routine does its own waiting.
        let hold = on.then_some(SETTLE);
        self.step(Step::Pin {
            drive: Drive::Reset(level),
            hold,
        })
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
