use super::prelude::*;
use crate::chip::Kind;

pub static RULE: Rule = Rule {
    name: "status-not-cleared",
    severity: Severity::Warning,
    summary: "The status still has the error of an earlier operation",
    explanation: "The error bits of a status register stay set until they are cleared, whatever happens in between. Until \
        then every operation seems to fail, and a real failure cannot be seen. Some chips also refuse a buffer \
        program while they are set.",
    section: "Status Register; Clear Status Register",
    bad: "part 28F128P30-B\n\
        program 0 1234\n\
        poll\n\
        unlock 0\n\
        program 0 1234\n\
        poll\n\
        reset\n\
        read 0",
    good: "part 28F128P30-B\n\
        clear\n\
        unlock 0\n\
        program 0 1234\n\
        poll\n\
        reset\n\
        read 0",
    seen: Seen::Plainly,
    check,
};

fn check(case: Case) -> Vec<Claim> {
    case.each(explain)
}

fn explain(incident: &Incident, case: Case) -> Option<Claim> {
    let Incident::StaleStatus { read, work } = incident else {
        return None;
    };
    let clear = case
        .setup
        .family()
        .table()
        .all
        .iter()
        .find(|row| row.kind == Kind::ClearStatus)?
        .last_code()?;
    let draft = Draft::new(
        format!(
            "The status after {} is {}, but its error bits are from an earlier operation and were \
             never cleared. They say nothing of this one.",
            the_work(case.setup, work),
            data_h(read.data, read.width)
        ),
        format!("Write {clear:02X}h after each error, and once at start-up."),
    );
    Some(Claim::new(draft.showing(read, "old error bits")))
}
