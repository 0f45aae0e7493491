//! Random traffic for any part and width, as a script.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::Arc;

use proptest::prelude::*;
use proptest::test_runner::{TestError, TestRunner};
use strum::VariantArray;

use crate::part::{Catalog, CommandSet, Feature, Part, Unlock};
use crate::signal::Width;

/// One part of each kind that behaves in a way of its own.
pub const AMD_PARTS: &[&str] = &[
    "Am29F010B",
    "Am29F032B",
    "Am29F040B",
    "Am29F400BT",
    "Am29F800BB",
    "Am29LV017B",
    "Am29LV160DT",
    "Am29LV200BB",
    "Am29LV200BT",
    "EN29LV160JB",
    "EN29LV160JT",
    "S29AL016JB",
    "S29GL01GP",
    "S29GL128N",
    "S29GL256S",
    "SST39SF010A",
    "SST39VF1601",
    "SST39VF6401B",
];
pub const INTEL_PARTS: &[&str] = &[
    "28F008SA",
    "28F160B3B",
    "28F160C3T",
    "28F320J3",
    "28F640P30B",
];
pub const PAGE_PARTS: &[&str] = &["AT28C64B", "AT28C256", "AT29C010A", "SST29EE010", "W29C020"];
pub const ALL_FAMILIES: &[&[&str]] = &[AMD_PARTS, INTEL_PARTS, PAGE_PARTS];

pub fn parts_of(families: &[&[&str]]) -> Vec<Arc<Part>> {
    let part = |name: &&str| Catalog::built_in().device(name).unwrap().part;
    families.concat().iter().map(part).collect()
}

/// Runs a property for each part and width. The seed comes from the name, so a new part changes no other's cases.
pub fn for_every_chip<S: Strategy>(
    families: &[&[&str]],
    cases: u32,
    strategy: impl Fn() -> S,
    property: impl Fn(&Part, Width, S::Value) -> Result<(), TestCaseError>,
) {
    let mut failures = Vec::new();
    for part in &parts_of(families) {
        for width in &part.widths {
            let mut hasher = DefaultHasher::new();
            (&part.name, width.bits()).hash(&mut hasher);
            let config = ProptestConfig {
                rng_seed: crate::seed(hasher.finish()),
                max_shrink_iters: 200,
                ..crate::seeded(cases)
            };
            let result =
                TestRunner::new(config).run(&strategy(), |value| property(part, *width, value));
            failures.extend(result.err().map(|error| match error {
                TestError::Fail(why, _) | TestError::Abort(why) => {
                    format!("{} {width}: {why}", part.name)
                }
            }));
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n\n"));
}

/// Something that a correct driver does. On a part that cannot, it programs a cell instead.
#[derive(Clone, Copy, Debug, PartialEq, Eq, VariantArray)]
pub enum Task {
    Program,
    ProgramByChipEnable,
    ReadIds,
    ReadCfi,
    ReadArray,
    Erase,
    EraseChip,
    ProgramInSuspend,
    Bypass,
    Buffer,
    HardwareReset,
    ProtectAndUnprotect,
}

/// Numbers to choose a task's details by.
#[derive(Clone, Copy, Debug)]
pub struct Details {
    pub place: u32,
    pub data: u32,
    pub style: u32,
}

pub fn details() -> impl Strategy<Value = Details> {
    any::<(u32, u32, u32)>().prop_map(|(place, data, style)| Details { place, data, style })
}

pub fn tasks(most: usize) -> impl Strategy<Value = Vec<(Task, Details)>> {
    prop::collection::vec((prop::sample::select(Task::VARIANTS), details()), 1..most)
}

pub struct Driver<'a> {
    pub part: &'a Part,
    pub width: Width,
    /// Every address that has been handed out.
    pub used: Vec<u32>,
    statements: Vec<String>,
}

impl<'a> Driver<'a> {
    pub fn new(part: &'a Part, width: Width, seed: u64) -> Self {
        let jitter = if seed.is_multiple_of(2) {
            "fault jitter"
        } else {
            "fault none"
        };
        let opening = format!(
            "part {};width {};seed {seed};{jitter}",
            part.name,
            width.bits()
        );
        Self {
            part,
            width,
            used: Vec::new(),
            statements: vec![opening],
        }
    }

    pub fn script(&self) -> String {
        self.statements.join(";")
    }

    pub fn add(&mut self, statements: impl Into<String>) {
        self.statements.push(statements.into());
    }

    /// One of the first four sectors or the last, so that tasks meet each other often.
    pub fn sector(&self, choice: u32) -> usize {
        (choice as usize % 5)
            .checked_sub(1)
            .unwrap_or(self.part.sector_count() - 1)
    }

    pub fn base(&self, sector: usize) -> u32 {
        (self.part.sector(sector).unwrap().start / self.width.bytes()) as u32
    }

    /// An address in a sector that has not been handed out before.
    pub fn fresh(&mut self, sector: usize, choice: u32) -> u32 {
        let cells = (self.part.sector(sector).unwrap().bytes / self.width.bytes()) as u32;
        let mut addrs = (0..cells).map(|step| self.base(sector) + (choice % cells + step) % cells);
        let addr = addrs.find(|addr| !self.used.contains(addr)).unwrap();
        self.used.push(addr);
        addr
    }

    pub fn unlock(&self) -> Unlock {
        self.part.unlock_for(self.width).unwrap_or(Unlock::STANDARD)
    }

    pub fn wait(&mut self, style: u32) {
        self.add(["poll data", "poll toggle", "poll toggle 0", "wait ready"][style as usize % 4]);
    }

    pub fn perform(&mut self, task: Task, details: Details) {
        match self.part.command_set {
            CommandSet::Amd => self.perform_on_amd(task, details),
            CommandSet::Intel => self.perform_on_intel(task, details),
            CommandSet::Page => self.perform_on_pages(task, details),
        }
    }

    fn perform_on_intel(&mut self, task: Task, details: Details) {
        let Details { place, data, style } = details;
        let (part, sector) = (self.part, self.sector(place));
        let other = (sector + 1) % part.sector_count();
        let (base, value) = (self.base(sector), data & self.width.mask());
        let page = base + 9 * 32;
        if part.has(Feature::InstantLocks) {
            self.add(format!(
                "unlock {base:X};unlock {:X};reset",
                self.base(other)
            ));
        }
        match task {
            Task::ReadIds => self.add("id"),
            Task::ReadCfi if part.has(Feature::Cfi) => self.add("cfi"),
            Task::ReadArray => self.add(format!("repeat 5;read {base:X}+$i;end")),
            Task::Erase => self.add(format!("clear;erase {sector};poll;reset")),
            Task::ProgramInSuspend if part.has(Feature::ProgramInSuspend) => {
                let addr = self.fresh(other, place >> 3);
                self.add(format!(
                    "erase {sector};wait {}us;suspend;poll",
                    data % 9000
                ));
                self.add(format!("program {addr:X} {value:X};poll;resume;poll;reset"));
            }
            Task::Buffer
                if part.has(Feature::WriteBuffer)
                    && self.used.iter().all(|addr| addr / 32 != page / 32) =>
            {
                self.used.extend(page..page + 4);
                self.add(format!("buffer {page:X} D0 FF {value:X} 70;poll;reset"));
            }
            Task::HardwareReset => self.add("pin RESET# low hold 1us;pin RESET# high hold 1us"),
            Task::ProtectAndUnprotect if part.has(Feature::StoredLocks) => {
                self.add(format!("lock {base:X};poll;unlock {base:X};poll;reset"))
            }
            _ => {
                let addr = self.fresh(sector, place >> 3);
                self.add(format!("program {addr:X} {value:X};poll;reset"));
                if style & 4 == 0 {
                    self.add(format!("read {addr:X} expect {value:X}"));
                }
            }
        }
    }

    fn perform_on_pages(&mut self, task: Task, details: Details) {
        let Details { place, data, style } = details;
        let (base, bytes) = (
            self.base(self.sector(place)),
            self.part.page_bytes().unwrap() as u32,
        );
        match task {
            Task::ReadIds if self.part.id.is_some() => self.add("id"),
            Task::ReadArray => self.add(format!("repeat 5;read {base:X}+$i;end")),
            _ => {
                let byte = |n: u32| format!("{:X}", data.wrapping_add(n * 37) as u8);
                let page: Vec<_> = (0..bytes).map(byte).collect();
                self.used.extend([base, base + bytes - 1]);
                self.add(format!("program {base:X} {}", page.join(" ")));
                self.add(["poll data", "poll toggle", "wait ready"][style as usize % 3]);
                self.add(format!("read {base:X} expect {}", page[0]));
            }
        }
    }

    fn perform_on_amd(&mut self, task: Task, details: Details) {
        let Details { place, data, style } = details;
        let part = self.part;
        let sector = self.sector(place);
        let other = (sector + 1) % part.sector_count();
        let base = self.base(sector);
        let page = base + 9 * 32;
        match task {
            Task::ReadIds => self.add("id"),
            Task::ReadCfi if part.has(Feature::Cfi) => self.add("cfi"),
            Task::ReadArray => self.add(format!("repeat 5;read {base:X}+$i;end;reset")),
            Task::Erase if part.has(Feature::EraseWindow) && data & 1 == 0 => {
                self.add(format!("erase {sector} {other}"));
                self.wait(style);
            }
            Task::Erase => {
                self.add(format!("erase {sector}"));
                self.wait(style);
            }
            Task::EraseChip if data % 4 == 0 => {
                self.add("erase chip");
                self.wait(style);
            }
            Task::ProgramInSuspend if part.has(Feature::ProgramInSuspend) => {
                self.add(format!(
                    "erase {sector};wait {}us;suspend;poll toggle {base:X}",
                    data % 9000
                ));
                self.add(format!("wait ready;read {base:X};read {base:X}"));
                self.program("program", other, details);
                self.add("resume");
                self.wait(style >> 3);
            }
            Task::Bypass if part.has(Feature::UnlockBypass) => {
                self.add("bypass");
                for n in 0..3 {
                    self.program(
                        "bypass program",
                        sector,
                        Details {
                            place: place ^ n,
                            data: data >> n,
                            style,
                        },
                    );
                }
                self.add("bypass reset");
            }
            Task::Buffer
                if part.has(Feature::WriteBuffer)
                    && self.used.iter().all(|addr| addr / 32 != page / 32) =>
            {
                self.used.extend(page..page + 4);
                self.add(format!(
                    "buffer {page:X} 29 F0 {:X} AA",
                    data & self.width.mask()
                ));
                self.wait(style);
            }
            Task::HardwareReset if part.has(Feature::ResetPin) => {
                self.add("pin RESET# low hold 1us;pin RESET# high hold 1us")
            }
            Task::ProtectAndUnprotect
                if part.has(Feature::InSystemProtect) && part.sector_count() < 8 =>
            {
                self.add(format!("protect {sector} in-system;unprotect in-system"));
            }
            Task::ProgramByChipEnable => {
                let Unlock { first, second, .. } = self.unlock();
                let addr = self.fresh(sector, place);
                self.add(format!(
                    "write {first:X} AA by-ce;read 3;write {second:X} 55 by-ce"
                ));
                self.add(format!("write {first:X} A0 by-ce;write {addr:X} F0 by-ce"));
                self.wait(style);
            }
            _ => self.program("program", sector, details),
        }
    }

    fn program(&mut self, statement: &str, sector: usize, details: Details) {
        let addr = self.fresh(sector, details.place >> 3);
        let data = details.data & self.width.mask();
        self.add(format!("{statement} {addr:X} {data:X}"));
        self.wait(details.style);
        if details.style & 4 == 0 {
            self.add(format!("read {addr:X} expect {data:X}"));
        }
    }
}
