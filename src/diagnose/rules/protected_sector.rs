use super::prelude::*;
use crate::chip::{Kind, Trouble};
use crate::follow::{BusyShown, Last, Mismatch};
use crate::part::{CommandSet, Feature};

pub static RULE: Rule = Rule {
    name: "protected-sector",
    severity: Severity::Error,
    summary: "A program or erase was turned away by sector protection",
    explanation: "A protected sector shows status for about 1 µs after a program, or 100 µs after an erase, and then reads \
        as before. No error bit rises, so a toggle-bit loop reports success. An erase of several sectors \
        silently skips the protected ones. A chip with a status register reports a locked block there. \
        An EEPROM with software data protection looks busy after a plain write, and stores nothing.",
    section: "Sector Protection/Unprotection; DQ7: Data# Polling",
    bad: "preset 8000 1234\n\
        protect 4\n\
        erase 4\n\
        poll toggle every 20us",
    good: "preset 8000 1234\n\
        erase 4\n\
        poll toggle",
    seen: Seen::Plainly,
    check,
};

fn check(case: Case) -> Vec<Claim> {
    let mut claims = case.each(explain);
    claims.extend(data_protection(case));
    claims
}

fn explain(incident: &Incident, case: Case) -> Option<Claim> {
    match incident {
        Incident::Mismatch(mismatch) => unchanged(case, mismatch),
        Incident::Reported {
            trouble: Trouble::Locked,
            read,
            work,
            is_locked_down,
        } => {
            let what = work
                .as_ref()
                .map_or("an operation before it".into(), |work| {
                    the_work(case.setup, work)
                });
            let message = format!(
                "The status {} says that {what} met a locked block, so nothing changed.",
                data_h(read.data, read.width)
            );
            let help = match is_locked_down {
                true => "The host has locked that block down. While WP# is low an unlock then \
                         does nothing and reports no error: raise WP#, or reset the chip."
                    .into(),
                false => help(case),
            };
            Some(
                Claim::new(Draft::new(message, help).showing(read, "bit 1: locked"))
                    .topic("locked"),
            )
        }
        Incident::TurnedAway {
            work,
            trigger,
            took,
        } => {
            let message = format!(
                "{} ended after {took}, far too soon to have run. That is how a protected sector \
                 turns a command away.",
                capitalised(the_work(case.setup, work))
            );
            Some(
                Claim::new(Draft::new(message, help(case)).showing(trigger, "refused"))
                    .topic("brief"),
            )
        }
        _ => None,
    }
}

/// How to lift the kind of protection that the part has.
fn help(case: Case) -> String {
    let part = case.part();
    let has_locked = case.tally().commands(|kind| kind == Kind::SectorProtect) > 0;
    let own_doing = if has_locked {
        "The host itself protects a sector in this capture."
    } else {
        ""
    };
    let how = match part.command_set {
        CommandSet::Intel if part.is_generic() => {
            "Unlock the block with 60h, D0h, and clear the error with 50h. Many chips lock every \
             block at each reset; on others, raise WP#."
        }
        CommandSet::Intel if part.has(Feature::InstantLocks) => {
            "This chip locks every block at power-up and at each reset. Unlock the block with 60h, \
             D0h, and clear the error with 50h."
        }
        CommandSet::Intel if part.has(Feature::StoredLocks) => {
            "Clear the lock bits with 60h, D0h and wait for that to end; it unlocks every block. \
             Clear the error with 50h."
        }
        CommandSet::Intel => {
            "This chip guards its boot blocks while WP# is low: raise it, and clear the error with \
             50h."
        }
        _ if part.has(Feature::ProtectionBits) && (has_locked || !part.is_generic()) => {
            "Read the sector's PPB and DYB, and check WP#. In the DYB command set, A0h and then \
             00h protects a sector; it takes 01h to unprotect it."
        }
        _ => {
            "Confirm it with the protection code in autoselect. Then unprotect the sector, or hold \
             RESET# at VID while changing it."
        }
    };
    sentences([own_doing, how])
}

/// Plain writes to a page-write chip that stores none of them.
fn data_protection(case: Case) -> Option<Claim> {
    let unguarded = |wanted: bool| {
        case.entries().find_map(|entry| match entry.incident() {
            Incident::Unguarded {
                write,
                is_protected,
            } if *is_protected == wanted => Some((entry, write)),
            _ => None,
        })
    };
    let cells = case.account().cells();
    let is_none_stored = case
        .mismatches()
        .any(|(_, mismatch)| mismatch.is_unchanged())
        && cells.confirmed * 8 <= cells.failed
        // Bytes that came too late are not stored either.
        && case.entries_that(|incident| matches!(incident, Incident::LateLoad(late) if late.is_lost)).next().is_none();
    let is_shown = unguarded(true).is_some();
    let (entry, write) = unguarded(true).or(unguarded(false).filter(|_| is_none_stored))?;
    let why = match (is_shown, case.account().has_shown_busy()) {
        (true, _) => {
            "an earlier write of this capture has turned software data protection on, so it is not \
             stored"
        }
        (false, true) => {
            "the chip goes busy and stores nothing: its software data protection is on"
        }
        (false, false) => {
            "the chip stores nothing. Its software data protection may be on, or else WE# does not \
             reach it"
        }
    };
    let draft = Draft::new(
        format!(
            "The write to {} has no unlock before it, and {why}.",
            case.setup.addr_h(write.addr)
        ),
        format!(
            "Write each page as {}. Or turn protection off once, with the unlock cycles, 80h, the \
             unlock cycles and 20h. Many chips arrive with it on.",
            case.advice().program
        ),
    );
    Some(
        Claim::new(draft.showing(write, "no unlock"))
            .explaining([entry])
            .explaining(case.page_troubles())
            .depth(Depth::Condition)
            .topic("data protection"),
    )
}

fn unchanged(case: Case, mismatch: &Mismatch) -> Option<Claim> {
    if mismatch.is_doubtful || !mismatch.is_unchanged() || case.part().protection.is_none() {
        return None;
    }
    let why = match (mismatch.busy()?, mismatch.last) {
        _ if mismatch.is_protected => "the chip has reported it protected",
        (BusyShown::Briefly, _) => "the chip was busy only briefly",
        (
            BusyShown::Normally,
            Last::Erase {
                of_several: true, ..
            },
        ) => "the erase of several sectors ran, but skipped it",
        _ => return None,
    };
    let read = &mismatch.read;
    let sector = capitalised(case.setup.sector_name(read.addr, read.width));
    let (addr, data) = (case.setup.addr_h(read.addr), data_h(read.data, read.width));
    let draft = Draft::new(
        format!("{sector} is protected: {why}, and {addr} still holds {data}."),
        help(case),
    );
    let expected = format!("expected {}", data_h(mismatch.expected, read.width));
    Some(Claim::new(draft.showing(read, expected)).topic(mismatch.sector))
}
