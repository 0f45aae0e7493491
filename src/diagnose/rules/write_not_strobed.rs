use super::prelude::*;
use crate::chip::{Kind, family_of};
use crate::follow::{Entry, Flaw, Intent};
use crate::signal::{Pin, Unstrobed, WrongStrobes};

pub static RULE: Rule = Rule {
    name: "write-not-strobed",
    severity: Severity::Error,
    summary: "A command stood on the bus, but no write carried it",
    explanation: "A write needs CE# and WE# low together, with OE# high. Here the unlock codes and a command are on the \
        address and data lines while the strobes do something else: one stays high, two are exchanged, or one is \
        inverted. If this chip takes other commands in the same capture, those with CE# high are meant for \
        another chip, and that is only a note.",
    section: "Device Bus Operations; Logical Inhibit",
    bad: "write 555 AA oe-low\n\
        write 2AA 55 oe-low\n\
        write 555 A0 oe-low\n\
        write 1000 1234 oe-low\n\
        read 1000",
    good: "program 1000 1234\n\
        poll\n\
        read 1000",
    seen: Seen::Plainly,
    check,
};

fn check(case: Case) -> Vec<Claim> {
    let Some((entry, command)) = unstrobed(case).max_by_key(|(entry, _)| entry.count()) else {
        let mut claims = case.each(without_data);
        claims.extend(inverted_write_strobe(case));
        return claims;
    };
    let (fact, help) = fault(command.strobes, case);
    let [first, second] = command.addrs.map(|addr| case.setup.addr_h(addr));
    let message = format!(
        "{fact} while AAh at {first}, 55h at {second} and {:02X}h stand on the bus, so the chip \
         never gets the command.",
        command.code
    );
    let claim = Claim::new(Draft::new(message, help));
    let all = unstrobed(case).map(|(entry, _)| entry);
    if case.setup.may_miss_cycles && !is_this_chips(case) {
        return Vec::new();
    }
    let claim = match command.strobes {
        _ if is_this_chips(case) => claim.depth(Depth::Root).explaining(fallout(case)),
        WrongStrobes::WeAlone => claim.severity(Severity::Note),
        _ => claim.severity(Severity::Warning),
    };
    vec![
        claim.explaining(all).at(entry
            .place()
            .min(first_trouble(case).unwrap_or(entry.place()))),
    ]
}

fn unstrobed(case: Case<'_>) -> impl Iterator<Item = (&Entry, &Unstrobed)> {
    case.entries().filter_map(|entry| match entry.incident() {
        Incident::Unstrobed(command) => Some((entry, command)),
        _ => None,
    })
}

/// Whether the commands can be taken to be meant for this chip, since it has had no others.
fn is_this_chips(case: Case) -> bool {
    !case.account().is_identified() && case.account().changes().confirmed == 0
}

/// How many commands with one intent never reached the chip.
pub fn commands_lost(case: Case, intent: Intent) -> u64 {
    let rows = family_of(case.part()).table().unlocked;
    let intent_of = |code: u8| {
        let row = rows.iter().find(|row| row.slots[2].code() == Some(code))?;
        Intent::of(if row.kind == Kind::UnlockBypass {
            Kind::Program
        } else {
            row.kind
        })
    };
    let lost = unstrobed(case).filter(|(_, command)| intent_of(command.code) == Some(intent));
    let count: u64 = lost.map(|(entry, _)| entry.count()).sum();
    match intent {
        _ if !is_this_chips(case) => 0,
        Intent::Identify => count.min(1),
        Intent::Erase | Intent::Program => count,
    }
}

/// With the strobes wrong, whatever else seems to happen on the bus is not what the host meant.
fn fallout(case: Case<'_>) -> impl Iterator<Item = &Entry> {
    case.entries_that(|incident| {
        !matches!(
            incident,
            Incident::Unstrobed(_) | Incident::Glitch { .. } | Incident::Removed { .. }
        )
    })
}

fn first_trouble(case: Case) -> Option<crate::follow::Place> {
    fallout(case)
        .map(Entry::place)
        .min()
        .filter(|_| is_this_chips(case))
}

fn fault(strobes: WrongStrobes, case: Case) -> (&'static str, &'static str) {
    let rests_low = |pin| case.setup.resting_low.contains(pin);
    match strobes {
        _ if rests_low(Pin::WE) => INVERTED_WE,
        WrongStrobes::All => (
            "OE# is low together with CE# and WE#",
            "Keep OE# high during writes. It may be inverted, or tied to ground or to CE# as for \
             a ROM.",
        ),
        WrongStrobes::WeAndOe => (
            "WE# pulses with CE# high and OE# low",
            "CE# and OE# are exchanged, which reads do not mind. Exchange them back on the board; \
             if the board is right, the two probes are swapped.",
        ),
        WrongStrobes::WeAlone if rests_low(Pin::CE) => (
            "CE# rests low and goes high for each WE# pulse",
            "CE# is inverted: it is active low. Correct the polarity of the chip select.",
        ),
        WrongStrobes::WeAlone => (
            "WE# pulses, but CE# stays high",
            "The chip select does not cover writes. Allow writes in the memory controller's or \
             the decoder's setting for this range, and check that the commands go to the flash's \
             own addresses.",
        ),
        WrongStrobes::CeAndOe => (
            "OE# pulses in place of WE#",
            "OE# and WE# are exchanged, on the board or at the probes; or the host's direction \
             signal is inverted.",
        ),
        WrongStrobes::CeAlone => (
            "CE# pulses, but WE# stays high",
            "WE# does not reach this pin. Look for an open jumper or joint, a write-protect gate, \
             or a strobe that goes to another pin.",
        ),
        WrongStrobes::None => (
            "Neither CE# nor WE# pulses",
            "Check that the host drives WE# and CE#, and that the probes are on those pins.",
        ),
    }
}

const INVERTED_WE: (&str, &str) = (
    "WE# rests low and pulses high",
    "WE# is inverted: it is active low. Correct its polarity in the host or the glue logic.",
);

/// With WE# inverted, writes still happen between the pulses, but every read is a contention.
fn inverted_write_strobe(case: Case) -> Option<Claim> {
    let has_contention = case
        .entries()
        .any(|entry| matches!(entry.incident(), Incident::Contention { .. }));
    let is_plain = has_contention && case.tally().reads <= case.tally().writes / 2;
    if !case.setup.resting_low.contains(Pin::WE) || !is_plain || !is_this_chips(case) {
        return None;
    }
    let (fact, help) = INVERTED_WE;
    let draft = Draft::new(
        format!("{fact}, so the chip is written between the cycles and never read."),
        help,
    );
    Some(
        Claim::new(draft)
            .depth(Depth::Root)
            .explaining(fallout(case)),
    )
}

/// The strobe is there, but it misses the data.
fn without_data(incident: &Incident, case: Case) -> Option<Claim> {
    let Incident::Flawed { attempt, .. } = incident else {
        return None;
    };
    let first = attempt
        .seen
        .first()
        .filter(|_| attempt.flaw == Some(Flaw::NoCodes))?;
    let data = data_h(first.data, first.width);
    let draft = Draft::new(
        format!(
            "These writes go to the addresses of a command, but the data lines are at {data} each \
             time that WE# rises, and that is when the chip takes them."
        ),
        "Look at the waves. If the codes show earlier in the pulse, WE# rises too late: speed up \
         its edge, or hold the data for longer. If they never show, the host is not driving the \
         data lines.",
    );
    let claim = Claim::new(draft.showing_all(&attempt.seen));
    Some(if is_this_chips(case) {
        claim.explaining(fallout(case)).depth(Depth::Root)
    } else {
        claim
    })
}
