use super::prelude::*;
use crate::chip::{Abort, Program};
use crate::follow::BadLoad;
use crate::signal::{Bits, Cycle};

pub static RULE: Rule = Rule {
    name: "buffer-page-crossed",
    severity: Severity::Error,
    summary: "A write-buffer load left its page or sector",
    explanation: "All cells of one buffer program must lie in one aligned page, of the buffer's size, in the sector that \
        took the 25h. The first write outside it aborts the whole load: nothing is programmed, DQ1 rises, and \
        the chip stays locked until the three-cycle abort reset.",
    section: "Write Buffer Programming",
    bad: "part S29GL01GP\n\
        buffer 1E 1111 2222 3333 4444\n\
        reset abort",
    good: "part S29GL01GP\n\
        buffer 1E 1111 2222\n\
        poll\n\
        buffer 20 3333 4444\n\
        poll",
    seen: Seen::Plainly,
    check,
};

fn check(case: Case) -> Vec<Claim> {
    case.each(explain)
}

fn explain(incident: &Incident, case: Case) -> Option<Claim> {
    match incident {
        Incident::BadLoad(load) => aborted(case, load),
        Incident::PageLeft { before, write } => page_left(case, before, write),
        Incident::AbortShown { read, program } => too_small_a_twin(case, read, program),
        _ => None,
    }
}

/// Of the parts that share the chip's ID, one with a smaller buffer would have aborted this load, as the chip did.
fn too_small_a_twin(case: Case, read: &Cycle, program: &Program) -> Option<Claim> {
    let setup = case.setup;
    let twins = setup
        .catalog
        .with_id(setup.codes.as_ref().filter(|_| !setup.part_given)?);
    let (first, _) = program.cells().next()?;
    let crossings = twins.iter().filter_map(|twin| {
        let bytes = twin.as_confirmed().buffer_bytes?;
        let page = |addr: Bits| twin.offset(addr.value(), program.width) / u64::from(bytes);
        let (outside, _) = program
            .cells()
            .find(|(addr, _)| page(*addr) != page(first))?;
        Some((bytes, outside, &twin.name))
    });
    let (bytes, outside, name) = crossings.max_by_key(|(bytes, ..)| *bytes)?;
    let draft = Draft::new(
        format!(
            "The write at {} lies outside the {bytes}-byte page of the first cell loaded, so the \
             chip aborted the load and programmed none of it. Of the parts with this ID, the \
             {name} has such pages.",
            setup.addr_h(outside)
        ),
        format!("Split each transfer at {bytes}-byte boundaries. CFI entry 2Ah gives the size."),
    );
    Some(Claim::new(draft.showing(read, "DQ1: aborted")).depth(Depth::Root))
}

fn page_left(case: Case, before: &Cycle, write: &Cycle) -> Option<Claim> {
    let bytes = case.part().page_bytes()?;
    let draft = Draft::new(
        format!(
            "The byte for {} comes in the same load as that for {}, which is in another page of \
             {bytes} bytes. The chip writes only one page, so some bytes land in the wrong one.",
            case.setup.addr_h(write.addr),
            case.setup.addr_h(before.addr)
        ),
        sentences([
            &format!("End each load at a multiple of {bytes} bytes."),
            case.advice().wait,
        ]),
    );
    let draft = draft.showing(before, "").showing(write, "another page");
    Some(
        Claim::new(draft)
            .explaining(case.page_troubles())
            .at(write.into())
            .depth(Depth::Root),
    )
}

fn aborted(case: Case, load: &BadLoad) -> Option<Claim> {
    let [opening, confirm] = load.codes;
    let is_run = case.setup.family().stays_in_status();
    let size = case
        .part()
        .buffer_bytes
        .map_or(String::new(), |bytes| format!("{bytes}-byte "));
    let region = match load.abort {
        // The write outside is the host's 29h, taken for a cell because the count was too high.
        _ if load.confirms_early => return None,
        Abort::LeftPage if is_run => {
            "the cells that the count announces from the first one on".into()
        }
        Abort::LeftPage => format!("the {size}page of the first cell loaded"),
        Abort::LeftSector => format!("the sector that took the {opening:02X}h"),
        Abort::CountTooLarge | Abort::NoConfirm => return None,
    };
    let addr = case.setup.addr_h(load.last.addr);
    let draft = Draft::new(
        format!(
            "The write at {addr} lies outside {region}, so the chip aborted the load and \
             programmed none of it."
        ),
        format!(
            "Split each transfer at {size}boundaries, and send {opening:02X}h, the count and \
             {confirm:02X}h to the same sector."
        ),
    );
    let draft = draft
        .showing_all(load.before.as_slice())
        .showing(&load.last, "outside");
    Some(Claim::new(draft).topic(load.abort))
}
