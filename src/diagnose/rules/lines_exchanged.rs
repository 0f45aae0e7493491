use super::prelude::*;
use crate::signal::Pin;

pub static RULE: Rule = Rule {
    name: "lines-exchanged",
    severity: Severity::Note,
    summary: "The chip answers, but only with two lines exchanged",
    explanation: "As the channels are named, the traffic makes no command that the chip answers. With OE# and WE#, or two \
        address lines, taken for each other, it does. Then the board works: either the two probes are swapped, or \
        the board crosses the lines and its software allows for it. The capture is decoded through the exchange, \
        unless --map gives one of the two pins: then this is a warning.",
    section: "Pin Configuration",
    bad: "id\n\
        program 1000 1234\n\
        poll",
    good: "id\n\
        program 1000 1234\n\
        poll",
    seen: Seen::Exchanging([Pin::OE, Pin::WE]),
    check,
};

fn check(case: Case) -> Vec<Claim> {
    let claims = [
        case.setup.conditioning.exchange.map(exchanged),
        case.setup.doubted_pins.map(doubted),
    ];
    claims
        .into_iter()
        .flatten()
        .map(|claim| claim.at(case.start()))
        .collect()
}

fn doubted([one, other]: [Pin; 2]) -> Claim {
    let draft = Draft::new(
        format!(
            "The map is used as given. But the chip answers no command that way, and does with \
             {one} and {other} exchanged."
        ),
        "Exchange the two in the map if the probes are swapped, or if the board crosses these \
         lines. The other findings may then go away.",
    );
    Claim::new(draft).severity(Severity::Warning)
}

fn exchanged([one, other]: [Pin; 2]) -> Claim {
    let draft = Draft::new(
        format!(
            "The commands fit only with {one} and {other} exchanged, and the chip answers them, \
             so the board works. Either those two probes are swapped, or the board crosses the \
             lines and its software allows for it. Everything is shown, and extracted, as the \
             chip sees it."
        ),
        "The pins cannot tell which. If it is the probes, swap them or the channels' names.",
    );
    Claim::new(draft)
}
