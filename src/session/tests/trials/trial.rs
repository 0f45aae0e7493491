//! Everything that a trial's number decides.

use std::fmt;
use std::sync::Arc;

use strum::VariantArray;

use super::board::Pace;
use super::bus::Bus;
use super::chip::Chip;
use super::dice::Dice;
use super::driver::{Driver, Erase, Method, Wait};
use super::fault::{Fault, FaultKind};
use super::hookup::Hookup;
use super::job::{Job, boundaries};
use crate::part::{Feature, Part};
use crate::session::tests::traffic::{AMD_PARTS, parts_of};
use crate::signal::{Bits, Time};

pub struct Trial {
    pub number: u32,
    pub kind: FaultKind,
    pub fault: Fault,
    pub driver: Driver,
    pub job: Job,
    /// The chip on the board. If a part is named, it is this one.
    pub fitted: Arc<Part>,
    pub bus: Bus,
    pub pace: Pace,
    pub has_pull_ups: bool,
    pub hookup: Hookup,
}

impl Trial {
    pub fn new(number: u32) -> Self {
        let dice = &mut Dice::new(number.into());
        let kind = match dice.one_in(3) {
            true => FaultKind::Healthy,
            false => dice.pick(&FaultKind::VARIANTS[1..]),
        };
        let (driver, fitted) = driver_and_chip(dice, kind);
        let job = job(dice, kind, &driver, &fitted);
        let bus = Bus::of(&fitted, driver.width);
        let fault = Fault::random(dice, kind, &driver, &job, &bus);
        let pace = Pace {
            step: Time::ns(dice.pick(&[10, 20, 60, 125])),
            pulse: Time::ns(dice.pick(&[70, 90, 125, 250, 500])),
        };
        Self {
            number,
            kind,
            fault,
            has_pull_ups: dice.one_in(2),
            hookup: Hookup::random(dice, &fitted, &bus, pace, fault),
            driver,
            job,
            fitted,
            bus,
            pace,
        }
    }

    pub fn named_part(&self) -> Option<&str> {
        self.hookup.names_part.then_some(&self.fitted.name)
    }

    /// The chip as the driver finds it.
    pub fn chip(&self) -> Chip {
        let width = self.driver.width;
        let mut chip = Chip::blank(&self.fitted, width);
        for cell in &self.job.old {
            chip.preset(cell.addr, cell.data);
        }
        if let Fault::Protected { addr } = self.fault {
            let sector = self.fitted.sector_of(Bits::exact(addr), width);
            chip.protect(sector.unwrap().index);
        }
        chip
    }
}

fn driver_and_chip(dice: &mut Dice, kind: FaultKind) -> (Driver, Arc<Part>) {
    let parts = parts_of(&[AMD_PARTS]);
    loop {
        // The method comes first, since few parts have a buffer.
        let method = dice.pick(&[Method::Word, Method::Word, Method::Bypass, Method::Buffer]);
        let suited = parts.iter().filter(|part| method.suits(part));
        let part = dice.pick(&suited.collect::<Vec<_>>()).clone();
        let mut driver = Driver::random(dice, part.clone(), method);
        let fitted = match kind {
            FaultKind::OtherUnlock | FaultKind::OtherSectors | FaultKind::OtherCommands => {
                // A driver that checks the ID never gets as far as the difference.
                driver.identifies &= dice.one_in(3);
                dice.pick(&parts)
            }
            _ => part,
        };
        if kind == FaultKind::NoErase {
            driver.erase = Erase::Never;
        }
        if allows(kind, &driver, &fitted) {
            return (driver, fitted);
        }
    }
}

/// Whether the pair has this fault, and no other.
fn allows(kind: FaultKind, driver: &Driver, fitted: &Part) -> bool {
    let lacks_pin = driver.wait == Wait::ReadyPin && !fitted.has(Feature::ReadyPin);
    if lacks_pin || !fitted.widths.contains(&driver.width) {
        return false;
    }
    let sent = driver.unlock();
    let unlocks = fitted
        .unlock_for(driver.width)
        .is_none_or(|own| ((own.first ^ sent.first) | (own.second ^ sent.second)) & own.mask == 0);
    let has_commands = driver.method.suits(fitted);
    match kind {
        FaultKind::OtherUnlock => !unlocks && has_commands,
        FaultKind::OtherCommands => unlocks && !has_commands,
        FaultKind::OtherSectors => {
            let differs = !disputed_boundaries(driver, fitted).is_empty();
            unlocks && has_commands && differs && driver.erase != Erase::Never
        }
        FaultKind::Protected => fitted.protection.is_some(),
        _ => true,
    }
}

/// The addresses that both chips have.
fn common_size(driver: &Driver, fitted: &Part) -> u32 {
    let bytes = driver.part.size.min(fitted.size).unwrap();
    (bytes / driver.width.bytes()) as u32
}

/// Where a sector begins on only one of the two chips.
fn disputed_boundaries(driver: &Driver, fitted: &Part) -> Vec<u32> {
    let believed = boundaries(&driver.part, driver.width);
    let real = boundaries(fitted, driver.width);
    let mut all = [&believed[..], &real[..]].concat();
    all.retain(|addr| *addr < common_size(driver, fitted));
    all.retain(|addr| believed.contains(addr) != real.contains(addr));
    all
}

fn job(dice: &mut Dice, kind: FaultKind, driver: &Driver, fitted: &Part) -> Job {
    let mut job = if kind == FaultKind::OtherSectors {
        let boundary = dice.pick(&disputed_boundaries(driver, fitted));
        Job::across(dice, driver.width, boundary)
    } else {
        let mut starts = boundaries(&driver.part, driver.width);
        starts.retain(|addr| *addr < common_size(driver, fitted));
        let anywhere = dice.pick(&starts);
        let boundary = dice.pick(&[0, anywhere, anywhere]);
        Job::near(dice, driver.width, boundary)
    };
    if kind == FaultKind::NoErase || driver.erase != Erase::Never && !dice.one_in(4) {
        job.add_old_data(dice, driver);
    }
    job
}

impl fmt::Display for Trial {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.kind.name())?;
        if self.fault != Fault::None {
            write!(f, ": {}", self.fault)?;
        }
        if self.fitted.name != self.driver.part.name {
            write!(f, ": {} fitted", self.fitted.name)?;
        }
        let (count, start) = (self.job.cells.len(), self.job.cells[0].addr);
        let contents = match self.job.old.is_empty() {
            true => "blank",
            false => "old data",
        };
        write!(f, " | {} | {count} cells at {start:X}h", self.driver)?;
        write!(f, ", {contents} | {}", self.hookup)
    }
}
