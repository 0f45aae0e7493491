use super::prelude::*;
use crate::chip::Work;
use crate::follow::Setup;
use crate::signal::Time;

pub static RULE: Rule = Rule {
    name: "too-slow",
    severity: Severity::Warning,
    summary: "An operation ran beyond the datasheet's maximum time",
    explanation: "A healthy chip may take many times its typical time, but not more than the maximum. Only the time for \
        which the chip was seen busy counts, without suspensions. The erase maxima leave out the programming to \
        00h that comes first, so its typical time is allowed on top.",
    section: "Erase and Programming Performance",
    bad: "fault slow 2\n\
        program 1000 1234\n\
        poll",
    good: "fault slow 1\n\
        program 1000 1234\n\
        poll",
    seen: Seen::Plainly,
    check,
};

fn check(case: Case) -> Vec<Claim> {
    case.each(explain)
}

fn explain(incident: &Incident, case: Case) -> Option<Claim> {
    let Incident::Overran { work, busy } = incident else {
        return None;
    };
    let max = work.rating(case.part()).max?;
    if *busy <= max + allowance(case.setup, work, max) + case.setup.period {
        return None;
    }
    let what = capitalised(the_work(case.setup, work));
    let draft = Draft::new(
        format!("{what} was still running after {busy}; the datasheet's maximum is {max}."),
        "Check VCC under load, and that --part names this chip. Growing times are also the first sign \
         of wear.",
    );
    Some(Claim::new(draft).topic(work.erase().is_some()))
}

/// What the datasheet's maximum leaves out.
fn allowance(setup: &Setup, work: &Work, max: Time) -> Time {
    let part = setup.part();
    match work {
        Work::Erase(erase) => erase.preprogramming(part),
        // With few lines probed, a word-wide chip may have been taken for one in byte mode.
        _ if !setup.addresses_exact => {
            (part.times.word_program.max.unwrap_or(max) - max).max(Time::ZERO)
        }
        _ => Time::ZERO,
    }
}
