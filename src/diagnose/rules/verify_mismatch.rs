use super::prelude::*;
use crate::follow::{Last, Mismatch};

pub static RULE: Rule = Rule {
    name: "verify-mismatch",
    severity: Severity::Error,
    summary: "A read differs from what the cell is known to hold",
    explanation: "A cell is known from an earlier program, erase or read, or from --image. A read that differs points to a \
        bad line, a marginal read cycle, a weak cell, or a change that the capture does not show, such as a bank \
        switch. Cells are compared only where equal addresses are certainly the same cell.",
    section: "Reading Array Data",
    bad: "program 1000 1234\n\
        poll\n\
        read 1000\n\
        fault stuck 1000 DQ0 high\n\
        read 0\n\
        read 1000",
    good: "program 1000 1234\n\
        poll\n\
        read 1000",
    seen: Seen::Plainly,
    check,
};

fn check(case: Case) -> Vec<Claim> {
    case.each(explain)
}

fn explain(incident: &Incident, case: Case) -> Option<Claim> {
    let Incident::Mismatch(mismatch) = incident else {
        return None;
    };
    // A cell that a command has left alone is not wrong in itself.
    if mismatch.is_doubtful || mismatch.is_ignored() {
        return None;
    }
    let source = match mismatch.last {
        Last::Read => "it was read earlier as",
        Last::Loaded => "the image has",
        Last::Program { .. } => "it was programmed with",
        Last::Erase { .. } => "it was erased to",
    };
    let read = &mismatch.read;
    let (addr, lines) = (case.setup.addr_h(read.addr), data_lines(mismatch.wrong()));
    let (data, expected) = (
        data_h(read.data, read.width),
        data_h(mismatch.expected, read.width),
    );
    let draft = Draft::new(
        format!(
            "{} reads {data}, but {source} {expected}: wrong in {lines}.",
            capitalised(addr)
        ),
        remedy(case, mismatch),
    );
    Some(Claim::new(draft.showing(read, format!("expected {expected}"))).depth(Depth::Symptom))
}

/// What the other wrong reads, and the right ones, say about this one.
fn remedy(case: Case, mismatch: &Mismatch) -> String {
    let count: u64 = case.mismatches().map(|(entry, _)| entry.count()).sum();
    let lines = case.tally().wrong_lines;
    if count > 1 && lines.count_ones() <= 2 {
        format!(
            "All {} are wrong only in {}, which other reads show at both levels. That is a poor \
             contact or a slow edge: check the joint, and lengthen the read.",
            counted(count, "wrong read"),
            data_lines(lines)
        )
    } else if mismatch.last == Last::Read {
        "Nothing was written in between, so the reads are unreliable. Lengthen them, and check VCC \
         and that no address line floats or is switched by a mapper."
            .into()
    } else if count == 1 {
        "It is the only wrong read. Read the cell again: if it stays wrong, erase and program it \
         once more, and suspect wear."
            .into()
    } else {
        sentences([
            "Many lines are wrong, so the host may be reading other cells than it wrote: check \
             the address lines that are not probed, and any bank register.",
            &ruled_out(case),
        ])
    }
}
