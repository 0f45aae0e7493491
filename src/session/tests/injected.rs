//! After any legal traffic, one injected fault is the only error.

use proptest::prelude::*;

use super::traffic::{AMD_PARTS, Driver, for_every_chip, tasks};
use crate::diagnose::Severity;
use crate::export::WaveFormat;
use crate::part::{Feature, Unlock};
use crate::session::testing::{decode, simulate};
use crate::signal::{Param, Pin, PinSet};

/// The faults that this part can have: each with the rule that should name it, and its statements.
fn faults(driver: &mut Driver, place: u32) -> Vec<(&'static str, String)> {
    let (part, width) = (driver.part, driver.width);
    let sector = place as usize % (part.sector_count() - 1);
    let addr = driver.fresh(sector, place);
    let next = driver.fresh(sector, place >> 8);
    let beyond = driver.base(sector + 1);
    let Unlock { first, second, .. } = driver.unlock();
    let (odd_first, odd_second) = (first ^ 1, second ^ 1);
    let page_end = beyond + 64 / width.bytes() as u32 - 1;
    let look = format!("wait 1ms;read {addr:X};read {addr:X}");
    let rest = format!("write {addr:X} 12;{look}");
    let stored = format!("program {addr:X} 12;poll");
    let has = |feature| part.has(feature) && !part.unconfirmed.contains(feature);
    let has_limits = part
        .grades
        .first()
        .is_some_and(|grade| grade.limit(Param::Wp).is_some());

    let mut faults = Vec::new();
    let mut add = |applies: bool, rule, statements: String| {
        if applies {
            faults.push((rule, statements));
        }
    };
    add(
        part.unlock.is_some(),
        "bad-unlock-address",
        format!("write {first:X} AA;write {odd_second:X} 55;write {first:X} A0;{rest}"),
    );
    add(
        true,
        "data-lines-swapped",
        format!("write {first:X} A6;write {second:X} 59;write {first:X} A0;{rest}"),
    );
    add(
        true,
        "split-write",
        format!(
            "write {first:X} AA;write {odd_first:X} 0;write {second:X} 55;write {odd_second:X} 0;\
             write {first:X} A0;write {odd_first:X} 0;{rest}"
        ),
    );
    add(
        true,
        "no-response",
        format!("fault deaf;program {addr:X} 12;{look}"),
    );
    add(
        !part.has(Feature::UnlockBypass),
        "unsupported-command",
        format!("bypass;bypass program {addr:X} 12;{look}"),
    );
    add(
        true,
        "write-while-busy",
        format!("program {next:X} 12;program {addr:X} 34;poll data {next:X};{look}"),
    );
    add(
        true,
        "program-without-erase",
        format!("program {addr:X} 0F;poll;program {addr:X} 3C;poll;reset;{look}"),
    );
    add(
        true,
        "verify-mismatch",
        format!("{stored};read {addr:X};fault stuck {addr:X} DQ0 high;read 0;read {addr:X}"),
    );
    add(
        has(Feature::Dq5),
        "operation-failed",
        format!("fault worn {sector};erase {sector};poll;reset"),
    );
    add(
        part.protection.is_some(),
        "protected-sector",
        format!("{stored};protect {sector};erase {sector};poll toggle every 20us;{look}"),
    );
    add(
        has(Feature::EraseWindow),
        "erase-window-missed",
        format!("erase {sector};wait 200us;write {beyond:X} 30;poll"),
    );
    add(
        has(Feature::EraseWindow),
        "erase-cancelled",
        format!("erase {sector};wait 10us;reset;{look}"),
    );
    add(
        has(Feature::ProgramInSuspend),
        "program-in-suspended-sector",
        format!("erase {sector};wait 1ms;suspend;wait ready;program {addr:X} 12;{look}"),
    );
    add(
        has(Feature::ResetPin),
        "interrupted-by-reset",
        format!("erase {sector};wait 1ms;pin RESET# low hold 1us;pin RESET# high hold 20us"),
    );
    add(
        has_limits,
        "timing-violation",
        "write 0 F0 pulse 15ns".into(),
    );
    add(
        driver
            .part
            .as_confirmed()
            .buffer_bytes
            .is_some_and(|bytes| bytes <= 64),
        "buffer-page-crossed",
        format!("buffer {page_end:X} 1 2 3;reset abort"),
    );
    faults
}

#[test]
fn one_injected_fault_is_the_only_error() {
    let cases = || (tasks(4), any::<(u64, prop::sample::Index, u32, bool)>());
    for_every_chip(
        &[AMD_PARTS],
        8,
        cases,
        |part, width, (tasks, (seed, which, place, probes_ready))| {
            let mut driver = Driver::new(part, width, seed);
            for (task, details) in tasks {
                driver.perform(task, details);
            }
            let faults = faults(&mut driver, place);
            let (rule, statements) = which.get(&faults);
            // After a pause, since a chip that does not respond looks just like one that is still busy.
            driver.add(format!("fault none;wait 2000s;{statements}"));
            // Nothing else shows that an erase is still running at a reset.
            let needs_ready = *rule == "interrupted-by-reset";
            let pins = if probes_ready || needs_ready {
                PinSet::ALL
            } else {
                PinSet::ALL.without(Pin::READY)
            };
            let script = driver.script();
            let decoded = decode(
                simulate(&script).capture(WaveFormat::Vcd, pins),
                Some(&part.name),
            );
            prop_assert_eq!(
                decoded.rules(Severity::Error),
                [*rule],
                "{}\n{}",
                decoded.told(),
                script
            );
            Ok(())
        },
    );
}

#[test]
fn a_data_line_that_is_open_at_the_chip_is_the_only_error() {
    let cases = || any::<(u64, u32, u32)>();
    for_every_chip(
        &[AMD_PARTS],
        1,
        cases,
        |part, width, (seed, line, place)| {
            // DQ6 and DQ7 would break the polling itself.
            let line = [0, 1, 2, 3, 4, 9, 12, 14][line as usize % (3 * width.bytes() as usize + 2)];
            let mut driver = Driver::new(part, width, seed);
            let addr = driver.base(1) + place % 1000;
            driver.add(format!(
                "fault open DQ{line};repeat 4;program {addr:X}+$i 0;poll;read {addr:X}+$i;end"
            ));
            let script = driver.script();
            let decoded = simulate(&script).decoded();
            prop_assert_eq!(
                decoded.rules(Severity::Error).len(),
                1,
                "{}\n{}",
                decoded.told(),
                script
            );
            Ok(())
        },
    );
}
