use super::prelude::*;
use crate::follow::{Entry, Setup};
use crate::part::{Feature, Geometry, SMALLEST_SECTOR, Sector, size_text};
use crate::signal::Width;

pub static RULE: Rule = Rule {
    name: "wrong-sector-map",
    severity: Severity::Warning,
    summary: "The erases fit another sector layout",
    explanation: "Top-boot and bottom-boot parts have their small sectors at opposite ends. A driver with the wrong table \
        erases one large sector several times over, wiping what it has just programmed; or it erases one small \
        sector and takes a large one to be blank. The device ID tells the two apart. It is an error \
        if data was lost by it.",
    section: "Sector Address Tables",
    bad: "erase at 18000\n\
        poll\n\
        program 18000 1234\n\
        poll\n\
        erase at 1C000\n\
        poll",
    good: "erase at 10000\n\
        poll\n\
        program 10000 1234\n\
        poll\n\
        erase at 18000\n\
        poll",
    seen: Seen::Plainly,
    check,
};

fn check(case: Case) -> Vec<Claim> {
    let mut claims = case.each(erased_twice);
    claims.extend(case.each(wiped));
    claims.extend(case.entries().filter_map(|entry| never_erased(entry, case)));
    claims
}

fn erased_twice(incident: &Incident, case: Case) -> Option<Claim> {
    let Incident::ErasedAgain {
        write,
        before,
        sector,
        is_block,
        wipes_data,
    } = incident
    else {
        return None;
    };
    let (part, width) = (case.part(), write.width);
    if *is_block {
        let block = part.blocks.as_ref()?.sector(*sector)?;
        let lost = if *wipes_data {
            ", and with it what had been programmed in between"
        } else {
            ""
        };
        let message = format!(
            "The erases at {:X}h and {} lie in one block of {}, and on {} {:02X}h erases a whole \
             block. Each wiped all of it{lost}.",
            before / width.bytes(),
            case.setup.addr_h(write.addr),
            size_text(block.bytes),
            the_part(case.setup),
            write.code()
        );
        return Some(
            Claim::new(Draft::new(message, remedy(case.setup)).showing(write, "the same block"))
                .topic("block"),
        );
    }
    let sector = part.sector(*sector)?;
    let offset = part.offset(write.addr.value(), width);
    if !(offset | before).is_multiple_of(SMALLEST_SECTOR) {
        return None;
    }
    let starts_sector = |layout: &Geometry, offset| {
        layout
            .sector_at(offset)
            .is_some_and(|sector| sector.start == offset)
    };
    let layout = match part.geometry.as_ref()?.mirrored() {
        Some(mirror) if starts_sector(&mirror, offset) && starts_sector(&mirror, *before) => {
            format!("a {} layout", mirror.style())
        }
        _ => "a layout with smaller sectors".into(),
    };
    let message = format!(
        "The erases at {:X}h and {:X}h fit {layout}, but on {} both lie in {}. Each wiped all of \
         it{}.",
        before / width.bytes(),
        offset / width.bytes(),
        the_part(case.setup),
        extent(sector, width),
        if *wipes_data {
            ", and with it what had been programmed in between"
        } else {
            ""
        }
    );
    let draft = Draft::new(message, remedy(case.setup)).showing(write, format!("{sector} again"));
    Some(Claim::new(draft).topic(sector.index))
}

/// With the sectors unknown, or their address lines unprobed, only the loss shows.
fn wiped(incident: &Incident, case: Case) -> Option<Claim> {
    let Incident::Mismatch(mismatch) = incident else {
        return None;
    };
    let (setup, read) = (case.setup, &mismatch.read);
    let expected = data_h(mismatch.expected, read.width);
    let draft = Draft::new(
        format!(
            "{} was programmed with {expected} and is blank again after the erase at {}: both lie \
             in one sector, which is larger than the host takes it to be.",
            capitalised(setup.addr_h(read.addr)),
            setup.addr_h(mismatch.wiped_by?)
        ),
        remedy(setup),
    );
    Some(Claim::new(draft.showing(read, format!("expected {expected}"))).topic("wiped"))
}

/// The program is an error of its own, so this claims no entry.
fn never_erased(entry: &Entry, case: Case) -> Option<Claim> {
    let Incident::BitsMustRise {
        write,
        is_second_program: false,
        ..
    } = entry.incident()
    else {
        return None;
    };
    let (part, width) = (case.part(), write.width);
    let geometry = part.geometry.as_ref()?;
    let mirror = geometry.mirrored()?;
    let real = part.sector_of(write.addr, width)?;
    let believed = mirror.sector_at(part.offset(write.addr.value(), width))?;
    let earlier = case
        .ledger
        .erases()
        .iter()
        .filter(|record| record.start < write.start)
        .filter_map(|record| record.erase());
    let erased: Vec<_> = earlier
        .flat_map(|erase| {
            erase
                .addrs
                .iter()
                .map(|addr| part.offset(addr.value(), erase.width))
        })
        .collect();
    if believed.bytes <= real.bytes
        || !erased.contains(&believed.start)
        || erased.iter().any(|offset| real.contains(*offset))
    {
        return None;
    }
    let wiped = geometry.sector_at(believed.start)?;
    let message = format!(
        "In a {} layout the erase at {:X}h would cover {}, but on {} it wiped only {}. {real} was \
         never erased.",
        mirror.style(),
        believed.start / width.bytes(),
        case.setup.addr_h(write.addr),
        the_part(case.setup),
        extent(wiped, width)
    );
    let draft = Draft::new(message, remedy(case.setup)).showing(write, format!("in {real}"));
    Some(
        Claim::new(draft)
            .severity(Severity::Error)
            .at(entry.place())
            .topic(wiped.index),
    )
}

fn extent(sector: Sector, width: Width) -> String {
    let (first, last) = (
        sector.start / width.bytes(),
        sector.range().end / width.bytes() - 1,
    );
    format!(
        "{sector} ({}, {first:X}h-{last:X}h)",
        size_text(sector.bytes)
    )
}

fn remedy(setup: &Setup) -> String {
    let part = setup.part();
    match &part.geometry {
        Some(_) if part.blocks.is_some() => {
            let [sector, block] = if part.has(Feature::SectorErase50) {
                ["50h", "30h"]
            } else {
                ["30h", "50h"]
            };
            format!(
                "On this part {sector} erases a sector and {block} a block; other revisions have \
                 them the other way round. Choose the code by the device ID."
            )
        }
        Some(layout) => format!(
            "Choose the driver's sector table by the device ID. This chip is {}: {layout}.",
            layout.style()
        ),
        None => "Take the sector sizes from this chip's datasheet, and erase each sector once, \
                 before any of it is programmed."
            .into(),
    }
}
