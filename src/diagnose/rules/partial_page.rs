use super::prelude::*;
use crate::follow::Entry;

pub static RULE: Rule = Rule {
    name: "partial-page",
    severity: Severity::Error,
    summary: "Only part of a page was loaded, and the chip does not keep the rest",
    explanation: "An AT28C keeps the bytes of a page that are not loaded. An AT29C, a W29 or an SST29EE rewrites the whole \
        page, and those bytes become FFh or anything at all. Code that writes an EEPROM byte by byte therefore \
        wipes its own data on these. It is reported if the capture shows data lost by it.",
    section: "Page Write",
    bad: "part W29C020\n\
        program 0 11\n\
        poll\n\
        program 1 22\n\
        poll\n\
        read 0",
    good: "part W29C020\n\
        program 0 11 22\n\
        poll\n\
        read 0",
    seen: Seen::Plainly,
    check,
};

fn check(case: Case) -> Vec<Claim> {
    let claim = |entry: &Entry| {
        let Incident::PartialPage {
            last,
            loaded,
            wiped,
        } = entry.incident()
        else {
            return None;
        };
        let lost: Vec<_> = case
            .mismatches()
            .filter(|(other, mismatch)| {
                other.place() > entry.place()
                    && !mismatch.is_doubtful
                    && mismatch.read.addr != last.addr
                    && (mismatch.read.is_blank() || mismatch.wrong().count_ones() > 1)
                    && case.account().has_programmed()
            })
            .map(|(entry, _)| entry)
            .collect();
        if wiped.is_none() && lost.is_empty() {
            return None;
        }
        let setup = case.setup;
        let fate = match wiped {
            Some(addr) => format!(
                "That wiped {}, which the host had written before.",
                setup.addr_h(*addr)
            ),
            None => "Bytes that were not loaded no longer read as they did.".into(),
        };
        let draft = Draft::new(
            format!(
                "The host loaded {loaded} of the {} bytes of {}, but {} rewrites the whole page. \
                 {fate}",
                case.part().page_bytes()?,
                setup.sector_name(last.addr, last.width),
                the_part(setup)
            ),
            "Read the page first, change it in RAM, and load all of its bytes in one burst.",
        );
        Some(
            Claim::new(draft.showing(last, "the last byte loaded"))
                .explaining([entry])
                .explaining(lost),
        )
    };
    case.entries().filter_map(claim).collect()
}
