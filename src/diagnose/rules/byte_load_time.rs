use super::prelude::*;
use crate::follow::{Entry, LateLoad};
use crate::part::Fact;

pub static RULE: Rule = Rule {
    name: "byte-load-time",
    severity: Severity::Error,
    summary: "A write to a page-write chip came too long after the one before",
    explanation: "A page-write chip waits about 150 µs for each further write. After a longer pause it takes what it has, \
        and is deaf for the milliseconds that it needs to write the page. The limit holds between the unlock \
        cycles too, so a slow host can neither unlock the chip nor turn its protection off. Where the limit of a \
        part is only recalled, a pause is reported only if data was lost.",
    section: "Page Write; Software Data Protection",
    bad: "part AT28C256\n\
        page 0 11 22\n\
        wait 300us\n\
        page 2 33\n\
        wait 11ms\n\
        read 2",
    good: "part AT28C256\n\
        page 0 11 22 33\n\
        poll\n\
        read 2",
    seen: Seen::Plainly,
    check,
};

fn check(case: Case) -> Vec<Claim> {
    let claim = |entry: &Entry| {
        let Incident::LateLoad(late) = entry.incident() else {
            return None;
        };
        let fallout: Vec<_> = case.page_troubles().collect();
        let is_akin = |incident: &Incident| {
            matches!(
                incident,
                Incident::PartialPage { .. } | Incident::Unguarded { .. }
            )
        };
        (late.is_lost || !fallout.is_empty()).then(|| {
            Claim::new(explain(case, late))
                .explaining([entry])
                .explaining(fallout)
                .explaining(
                    case.entries_that(is_akin)
                        .filter(|other| other.place() >= entry.place()),
                )
                .at(entry.place())
                .depth(Depth::Root)
                .topic(late.is_in_command)
        })
    };
    case.entries().filter_map(claim).collect()
}

fn explain(case: Case, late: &LateLoad) -> Draft {
    let (setup, LateLoad { before, write, .. }) = (case.setup, late);
    let gap = write.start - before.end;
    let limit = case
        .part()
        .paging
        .map(|paging| paging.load_time)
        .unwrap_or_default();
    let about = if case.part().is_sure_of(Fact::LoadTime) {
        ""
    } else {
        "about "
    };
    let waits = format!("{} waits only {about}{limit}", the_part(setup));
    let draft = if late.is_in_command {
        Draft::new(
            format!(
                "The writes of this command are {gap} apart, but {waits} for each. It never got \
                 the command, and took the codes for data or, if it is protected, ignored them."
            ),
            "Send the unlock cycles in one burst: set the address and data through whole ports \
             rather than pin by pin, and mask interrupts.",
        )
    } else if write.is_next_after(before) && gap < crate::signal::Time::ms(1)
        || case
            .part()
            .sector_of(before.addr, before.width)
            .is_some_and(|page| Some(page) == case.part().sector_of(write.addr, write.width))
    {
        Draft::new(
            format!(
                "The host paused for {gap} before the byte for {}, but {waits}. It began to write \
                 the page, and ignored the bytes that came meanwhile.",
                setup.addr_h(write.addr)
            ),
            sentences([
                "Have the whole page in RAM first, and load it with interrupts masked.",
                case.advice().wait,
            ]),
        )
    } else {
        Draft::new(
            format!(
                "The byte for {} came {gap} after the page before it, with no poll in between. \
                 The chip was still writing that page, and ignored it.",
                setup.addr_h(write.addr)
            ),
            case.advice().wait,
        )
    };
    draft
        .showing(before, "")
        .showing(write, format!("{gap} later"))
}
