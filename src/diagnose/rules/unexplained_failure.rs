use super::prelude::*;
use crate::follow::{Entry, Intent, Mismatch, Place};

pub static RULE: Rule = Rule {
    name: "unexplained-failure",
    severity: Severity::Error,
    summary: "Something failed, and no known cause fits",
    explanation: "Every program, erase and identification ends as confirmed, failed or unproven. One that has failed is an \
        error even if no rule can say why. The finding tells what was asked, what came back, and what the rest of \
        the capture rules out.",
    section: "Write Operation Status",
    bad: "program 1000 1234\n\
        poll\n\
        fault deaf\n\
        program 1001 5678\n\
        wait 20us\n\
        read 1001\n\
        read 1001\n\
        fault none\n\
        program 1002 9ABC\n\
        poll",
    good: "program 1000 1234\n\
        poll\n\
        read 1000",
    seen: Seen::Plainly,
    check,
};

fn check(case: Case) -> Vec<Claim> {
    let claim = |entry| {
        let claim = Claim::new(describe(entry, case)).depth(Depth::Unexplained);
        claim.explaining([entry])
    };
    case.failures().map(claim).collect()
}

fn describe(entry: &Entry, case: Case) -> Draft {
    match entry.incident() {
        Incident::Flawed { attempt, .. } => {
            let message = format!(
                "The chip did not take these writes, so {}.",
                consequence(case.setup, attempt)
            );
            Draft::new(message, help(case)).showing_all(&attempt.seen)
        }
        Incident::Mismatch(mismatch) => left_alone(mismatch, case),
        Incident::NeverBusy { work, trigger } => {
            let message = format!(
                "RY/BY# did not fall for {}, as it does for other commands: the chip did not take \
                 it.",
                the_work(case.setup, work)
            );
            let help = sentences([
                "Watch CE#, WE#, RESET# and VCC at the chip's own pins while it happens.",
                &ruled_out(case),
            ]);
            Draft::new(message, help).showing(trigger, "no response")
        }
        _ => Draft::new("The chip did not do what the host asked here.", help(case)),
    }
}

/// A correct command had no effect on a chip that obeys others.
fn left_alone(mismatch: &Mismatch, case: Case) -> Draft {
    let read = &mismatch.read;
    let expected = data_h(mismatch.expected, read.width);
    let message = format!(
        "{} should read {expected} and reads {}: its command is correct, but the chip was never \
         seen working on it.",
        capitalised(case.setup.addr_h(read.addr)),
        data_h(read.data, read.width)
    );
    let help = sentences([
        "If only one sector is affected, read its protection code; otherwise watch RESET# and VCC \
         while it happens.",
        &ruled_out(case),
    ]);
    Draft::new(message, help).showing(read, format!("expected {expected}"))
}

/// For a failure in the account that no finding tells of.
pub fn of_any_operation(case: Case) -> Option<Claim> {
    let account = case.account();
    if account.changes().failed == 0 || case.setup.may_miss_cycles {
        return None;
    }
    let record = account.first_trouble()?;
    let message = format!(
        "{} failed. Of the first in doubt, this {}: {}.",
        counted(account.changes().failed, "operation"),
        Intent::of(record.meant())?.noun(),
        record.why.words()
    );
    let place = Place {
        time: record.start,
        cycle: record.first_cycle,
    };
    Some(Claim::new(Draft::new(message, help(case)).citing(record.evidence())).at(place))
}

fn help(case: Case) -> String {
    let next = "`norscope decode --why` shows what decided each command; `norscope diff` compares \
                it with a run that works.";
    sentences([next, &ruled_out(case)])
}
