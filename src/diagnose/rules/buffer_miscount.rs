use super::prelude::*;
use crate::chip::{Abort, announced_cells, buffer_cells};

pub static RULE: Rule = Rule {
    name: "buffer-miscount",
    severity: Severity::Error,
    summary: "The count of a write-buffer load does not match its data",
    explanation: "The write after 25h gives the number of cells less one, and exactly that many plus one must follow \
        before 29h. With too many, a cell arrives where 29h is due. With too few, the 29h is taken as data. \
        Either aborts the load, as does a count larger than the buffer.",
    section: "Write Buffer Programming",
    bad: "part S29GL01GP\n\
        write 555 AA\n\
        write 2AA 55\n\
        write 0 25\n\
        write 0 2\n\
        write 40 1111\n\
        write 41 2222\n\
        write 0 29\n\
        reset abort",
    good: "part S29GL01GP\n\
        write 555 AA\n\
        write 2AA 55\n\
        write 0 25\n\
        write 0 1\n\
        write 40 1111\n\
        write 41 2222\n\
        write 0 29\n\
        poll",
    seen: Seen::Plainly,
    check,
};

fn check(case: Case) -> Vec<Claim> {
    case.each(explain)
}

fn explain(incident: &Incident, case: Case) -> Option<Claim> {
    let Incident::BadLoad(load) = incident else {
        return None;
    };
    let count = load.count.as_ref()?;
    let announced = announced_cells(case.part(), count);
    let is_too_large = load.abort == Abort::CountTooLarge;
    let [_, confirm] = load.codes;
    let what = match load.loaded {
        _ if is_too_large => format!(
            "more than the buffer's size of {}",
            buffer_cells(case.part(), count.width)
        ),
        Some(loaded) => format!("but {loaded} came before {confirm:02X}h"),
        None => format!("but no {confirm:02X}h followed them"),
    };
    let mut draft = Draft::new(
    format!("The count {:X}h announces {announced} cells, {what}, so the chip aborted the load.", announced - 1),
    format!("Write the number of cells minus one, counted in bus words and not in bytes, then exactly that \
     many cells, then {confirm:02X}h.")).showing(count, format!("announces {announced}"));
    if *count != load.last {
        draft = draft.showing(&load.last, "aborts the load");
    }
    Some(Claim::new(draft).depth(Depth::Guess).topic(is_too_large))
}
