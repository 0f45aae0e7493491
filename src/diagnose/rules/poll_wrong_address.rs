use super::prelude::*;

pub static RULE: Rule = Rule {
    name: "poll-wrong-address",
    severity: Severity::Warning,
    summary: "The host goes on polling where DQ7 means nothing",
    explanation: "Data# polling works only at the address being programmed, or inside a sector being erased. Elsewhere the \
        chip returns to that address's own data when it is done, and if bit 7 of it is not the awaited one the \
        loop never ends. The toggle bit, DQ6, may be polled at any address.",
    section: "DQ7: Data# Polling",
    bad: "preset 20 001C\n\
        erase 4\n\
        poll data 20",
    good: "preset 20 001C\n\
        erase 4\n\
        poll data 8000",
    seen: Seen::Plainly,
    check,
};

fn check(case: Case) -> Vec<Claim> {
    case.each(explain)
}

fn explain(incident: &Incident, case: Case) -> Option<Claim> {
    let Incident::EndlessPoll { read, work } = incident else {
        return None;
    };
    let (addr, data) = (case.setup.addr_h(read.addr), data_h(read.data, read.width));
    let work = capitalised(the_work(case.setup, work));
    let draft = Draft::new(
        format!(
            "{work} has ended, but the host goes on polling {addr}, outside its target. That \
             holds {data}, so DQ7 will never turn there."
        ),
        "Poll DQ7 at the address being programmed or inside the sector being erased, or use the \
         toggle bit.",
    );
    Some(Claim::new(draft.showing(read, "array data, not status")))
}
