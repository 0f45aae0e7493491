use super::prelude::*;
use crate::chip::Work;

pub static RULE: Rule = Rule {
    name: "interrupted-by-reset",
    severity: Severity::Error,
    summary: "RESET# ended a program or erase",
    explanation: "RESET# stops the embedded algorithm at once and leaves its cells undefined. An erase first programs \
        every cell to 0, so the old data is gone too, and a sector that reads as erased may not hold data. A \
        watchdog that is not served during a long erase is the usual cause. If the capture does not show whether \
        the operation was still running, this is a note.",
    section: "RESET#: Hardware Reset Pin",
    bad: "erase 4\n\
        wait 100ms\n\
        pin RESET# low hold 1us\n\
        pin RESET# high hold 20us",
    good: "erase 4\n\
        poll\n\
        pin RESET# low hold 1us\n\
        pin RESET# high hold 20us",
    seen: Seen::Plainly,
    check,
};

fn check(case: Case) -> Vec<Claim> {
    case.each(explain)
}

fn explain(incident: &Incident, case: Case) -> Option<Claim> {
    let Incident::Interrupted { work, certain } = incident else {
        return None;
    };
    let (what, repair) = match work {
        Work::Program(_) => ("that cell is", "program the cell again"),
        Work::Erase(_) => (
            "everything it was erasing is",
            "erase again, even if it reads as FFh",
        ),
        Work::Setting(..) | Work::Unknown => {
            ("whatever it was changing is", "repeat the operation")
        }
    };
    let work = the_work(case.setup, work);
    let message = if *certain {
        format!("RESET# fell during {work}, so {what} now undefined.")
    } else {
        format!(
            "RESET# fell before {work} was seen to end. The capture cannot tell whether it had; if \
             not, {what} undefined."
        )
    };
    let help = format!(
        "Find what drives RESET#, such as a watchdog or a brown-out detector; then {repair}."
    );
    Some(
        Claim::new(Draft::new(message, help))
            .note_if(!certain)
            .topic(what),
    )
}
