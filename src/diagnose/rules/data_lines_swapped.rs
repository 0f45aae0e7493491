use super::prelude::*;
use crate::follow::Flaw;

pub static RULE: Rule = Rule {
    name: "data-lines-swapped",
    severity: Severity::Error,
    summary: "Commands fit only with data lines permuted",
    explanation: "Data lines may be wired to a RAM or ROM in any order, and board layouts make use of that. A flash chip \
        reads its commands from the same lines, so it sees other codes and ignores them. If the chip answers \
        although the probes see permuted codes, either the software allows for the crossing or the probes are \
        crossed; that is only a note, and the capture is decoded through the permutation.",
    section: "Command Definitions",
    bad: "write 555 A9\n\
        write 2AA 56\n\
        write 555 A0\n\
        write 1000 1234\n\
        read 1000",
    good: "program 1000 1234\n\
        poll\n\
        read 1000",
    seen: Seen::Plainly,
    check,
};

fn check(case: Case) -> Vec<Claim> {
    let mut claims = case.each(unanswered);
    claims.extend(answered(case));
    claims
}

fn answered(case: Case) -> Option<Claim> {
    let crossing = case.setup.crossing?;
    let draft = Draft::new(
        format!(
            "The commands fit only with {crossing}, and the chip answers them, so the board \
             works. Either the probes are swapped, or the board crosses the lines and its \
             software allows for it."
        ),
        "The pins cannot tell which. Data is shown in the chip's bit order, and `extract` writes \
         it so. If the board crosses the lines, the host's own file has the other order.",
    );
    Some(Claim::new(draft).severity(Severity::Note).at(case.start()))
}

fn unanswered(incident: &Incident, case: Case) -> Option<Claim> {
    let Incident::Flawed { attempt, .. } = incident else {
        return None;
    };
    let Some(Flaw::Crossed(crossing)) = attempt.flaw else {
        return None;
    };
    let how = crossing.map_or("the data lines in another order".into(), |crossing| {
        crossing.to_string()
    });
    let lost = consequence(case.setup, attempt);
    let draft = Draft::new(
        format!("These writes are a command only with {how}. The chip did not answer, and {lost}."),
        "Rewire the lines, or permute every command code and status read in the driver to match \
         the board.",
    );
    let draft = draft.showing_each(&attempt.seen, |n, seen| {
        let meant = attempt
            .meant
            .get(n)
            .filter(|meant| meant.data != seen.data)?;
        Some(format!(
            "would be {} uncrossed",
            data_h(meant.data, meant.width)
        ))
    });
    Some(Claim::new(draft).topic(crossing))
}
