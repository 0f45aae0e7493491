//! The simulator is the follower's oracle: whatever the follower calls known is what the simulated chip holds.

use proptest::prelude::*;
use strum::VariantArray;

use super::traffic::{ALL_FAMILIES, Details, Driver, Task, details, for_every_chip};
use crate::chip::Certainty;
use crate::export::WaveFormat;
use crate::part::{CommandSet, Feature};
use crate::session::testing::{Followed, Traffic, decode, simulate};
use crate::signal::{Pin, PinSet, Width};

/// What spoils a driver's work, or shows the follower a little more.
#[derive(Clone, Copy, Debug, VariantArray)]
enum Upset {
    None,
    ReadProtection,
    ProtectInSystem,
    ResetDuringProgram,
    ResetDuringErase,
    ProgramTwice,
}

fn upset(driver: &mut Driver, upset: Upset, Details { place, data, style }: Details) {
    let part = driver.part;
    let sector = driver.sector(style);
    let addr = driver.fresh(sector, place >> 4);
    let value = data & driver.width.mask();
    let reset = format!("pin RESET# low hold 1us;pin RESET# high hold 30us;read {addr:X}");
    if part.has(Feature::InstantLocks) {
        driver.add(format!("unlock {addr:X};reset"));
    }
    match upset {
        _ if part.paging.is_some() => driver.add(format!("write {addr:X} {value:X};wait 20ms")),
        Upset::ReadProtection => {
            let code = driver.base(sector) + part.index_address(2, driver.width);
            driver.add(format!("autoselect;read {code:X};reset"));
        }
        Upset::ProtectInSystem if part.has(Feature::InSystemProtect) => {
            driver.add(format!("protect {sector} in-system"))
        }
        Upset::ResetDuringProgram if part.has(Feature::ResetPin) => {
            driver.add(format!(
                "program {addr:X} {value:X};wait {}ns;{reset}",
                data % 20_000
            ));
        }
        Upset::ResetDuringErase if part.has(Feature::ResetPin) => {
            driver.add(format!(
                "erase {sector};wait {}us;{reset}",
                1 << (data % 22)
            ));
        }
        Upset::ProgramTwice => {
            let wait = if part.command_set == CommandSet::Amd {
                "poll toggle"
            } else {
                "poll"
            };
            driver.add(format!(
                "program {addr:X} {value:X};poll;program {addr:X} 5A;{wait};reset"
            ));
        }
        _ => {}
    }
}

/// Returns how many of the bytes at `addrs` the follower knows.
fn compare(
    traffic: &Traffic,
    decoded: &Followed,
    addrs: &[u32],
    width: Width,
) -> Result<usize, TestCaseError> {
    let memory = decoded.session.followers()[0].memory();
    let mut known = 0;
    for addr in addrs {
        let start = u64::from(*addr) * width.bytes();
        for offset in start..start + width.bytes() {
            let cell = memory.array.get(offset);
            let truth = traffic.bench.flash.contents(offset, Width::Byte);
            if cell.history.certainty() != Certainty::Shown || cell.known == 0 {
                continue;
            }
            if !cell.bits().could_be(truth, 0xFF) {
                return Err(TestCaseError::fail(format!(
                    "offset {offset:X} holds {truth:X}, not {cell:X?}"
                )));
            }
            known += 1;
        }
    }
    Ok(known)
}

#[test]
fn what_the_follower_knows_is_what_the_chip_holds() {
    let step = || {
        (
            prop::sample::select(Task::VARIANTS),
            prop::sample::select(Upset::VARIANTS),
            details(),
        )
    };
    let cases = || (prop::collection::vec(step(), 1..8), any::<(u64, u32)>());
    let known = std::cell::Cell::new(0);
    for_every_chip(
        ALL_FAMILIES,
        4,
        cases,
        |part, width, (steps, (seed, protected))| {
            let mut driver = Driver::new(part, width, seed);
            for choice in 0..5 {
                let sector = driver.sector(choice);
                let addr = driver.fresh(sector, protected >> 8);
                driver.add(format!("preset {addr:X} 34"));
                driver.used.push(driver.base(sector));
                if part.protection.is_some() && protected >> (2 * choice) & 3 == 0 {
                    driver.add(format!("protect {sector}"));
                }
            }
            for (task, kind, details) in steps {
                driver.perform(task, details);
                upset(&mut driver, kind, details);
            }
            let script = driver.script();
            let traffic = simulate(&script);
            for pins in [PinSet::ALL, PinSet::ALL.without(Pin::READY)] {
                let decoded = decode(traffic.capture(WaveFormat::Vcd, pins), Some(&part.name));
                let compared = compare(&traffic, &decoded, &driver.used, width);
                let bytes =
                    compared.map_err(|error| TestCaseError::fail(format!("{error}\n{script}")))?;
                known.set(known.get() + bytes);
            }
            Ok(())
        },
    );
    assert!(
        known.get() > 1000,
        "only {} bytes were known at all",
        known.get()
    );
}
