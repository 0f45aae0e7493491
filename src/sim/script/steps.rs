//! The operands of the statements that set pins, inject faults and bend a write.

use nom::Parser;
use nom::branch::alt;
use nom::combinator::{cut, opt};
use nom::sequence::preceded;

use super::words::*;
use crate::chip::ResetLevel;
use crate::signal::{Time, Width, parse_hex};
use crate::sim::faults::ShortedLine;
use crate::sim::{Drive, Fault, Step, WriteStyle};

pub fn pin(input: &str) -> Scanned<'_, Step> {
    const RESET: &[(&str, ResetLevel)] = &[
        ("low", ResetLevel::Low),
        ("high", ResetLevel::High),
        ("vid", ResetLevel::Vid),
    ];
    let named = |name: &'static str| {
        value(name, move |word: &str| {
            word.trim_end_matches('#')
                .eq_ignore_ascii_case(name.trim_end_matches('#'))
                .then_some(())
        })
    };
    let drive = alt((
        preceded(named("RESET#"), cut(choice("low, high or vid", RESET))).map(Drive::Reset),
        preceded(named("BYTE#"), cut(is_high))
            .map(|high| Drive::Width(if high { Width::Word } else { Width::Byte })),
        preceded(
            named("A9"),
            cut(choice("vid or normal", &[("vid", true), ("normal", false)])),
        )
        .map(Drive::A9Vid),
        preceded(named("VPP"), cut(is_high)).map(Drive::Vpp),
        preceded(named("CE#"), cut(is_high)).map(|high| Drive::Selected(!high)),
    ));
    (drive, option("hold", time))
        .map(|(drive, hold)| Step::Pin { drive, hold })
        .parse(input)
}

pub fn fault(input: &str) -> Scanned<'_, Fault> {
    let line = alt((
        data_line.map(ShortedLine::Data),
        value("an address line", |word| numbered(word, "A", 30)).map(ShortedLine::Address),
    ));
    let factor = value("a factor from 1 to 100", |word: &str| {
        word.parse()
            .ok()
            .filter(|factor| (1..=100).contains(factor))
    });
    let stuck = (value("a hex address", parse_hex), data_line, is_high);
    alt((
        preceded(keyword("worn"), cut(decimal("a sector number"))).map(Fault::Worn),
        preceded(
            keyword("aged"),
            cut((decimal("a sector number"), decimal("a number of erases"))),
        )
        .map(|(sector, erases)| Fault::Aged { sector, erases }),
        preceded(keyword("slow"), opt(factor)).map(|factor| Fault::Slow(factor.unwrap_or(1))),
        preceded(keyword("stuck"), cut(stuck)).map(|(addr, bit, high)| Fault::StuckBit {
            addr,
            bit,
            high,
        }),
        preceded(keyword("power-loss"), opt(time)).map(Fault::PowerLoss),
        preceded(keyword("swap"), cut((data_line, data_line)))
            .map(|(one, other)| Fault::Swap(one, other)),
        preceded(keyword("open"), cut(data_line)).map(Fault::Open),
        preceded(keyword("short"), cut((line, is_high)))
            .map(|(line, high)| Fault::Short { line, high }),
        choice(
            "worst, jitter, silent, deaf or none",
            &[
                ("worst", Fault::Worst),
                ("jitter", Fault::Jitter),
                ("silent", Fault::Silent),
                ("deaf", Fault::Deaf),
                ("none", Fault::None),
            ],
        ),
    ))
    .parse(input)
}

pub fn write_style(input: &str) -> Scanned<'_, WriteStyle> {
    let flag = |name| opt(keyword(name)).map(|found| found.is_some());
    let pulse = option("pulse", time).map(|pulse| pulse.map(|pulse: Time| pulse.max(Time::ns(1))));
    (pulse, flag("by-ce"), flag("oe-low"), flag("at-power-up"))
        .map(|(pulse, by_ce, oe_low, at_power_up)| WriteStyle {
            pulse,
            by_ce,
            oe_low,
            at_power_up,
        })
        .parse(input)
}
