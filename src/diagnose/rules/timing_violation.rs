use super::prelude::*;
use crate::follow::{Entry, Flaw, Place, Slip};
use crate::signal::{Param, Pin, Time};

pub static RULE: Rule = Rule {
    name: "timing-violation",
    severity: Severity::Error,
    summary: "An AC limit is broken for certain",
    explanation: "Every pulse, set-up and hold time has a minimum for each speed grade. A cycle that breaks one may work \
        on the bench and fail when the board is warm. An edge can be up to one sample earlier than it was seen, \
        so a time counts as broken only if it is still too short with one sample period added. With no grade \
        named, the fastest grade's limits apply. What goes wrong in the same command is taken as a consequence.",
    section: "AC Characteristics",
    bad: "write 555 AA\n\
        write 2AA 55\n\
        write 555 A0\n\
        write 1000 1234 pulse 20ns\n\
        poll",
    good: "program 1000 1234\n\
        poll\n\
        read 1000",
    seen: Seen::Plainly,
    check,
};

fn check(case: Case) -> Vec<Claim> {
    let mut claims = case.each(explain);
    claims.extend(case.entries().filter_map(|entry| short_write(entry, case)));
    claims
}

/// A command lacks a write just where conditioning took a spike out of WE#. So that was the write.
fn short_write(entry: &Entry, case: Case) -> Option<Claim> {
    let gap = match entry.incident() {
        Incident::NoData { next, .. } => next,
        Incident::Flawed { attempt, .. } => match attempt.flaw? {
            Flaw::Slip(Slip::Missing(at)) => attempt.seen.get(at)?,
            _ => return None,
        },
        _ => return None,
    };
    let spike = case
        .entries()
        .flat_map(Entry::samples)
        .find_map(|incident| match incident {
            Incident::Removed { spike, cycle } if spike.pin == Pin::WE && *cycle == gap.index => {
                Some(spike)
            }
            _ => None,
        })?;
    let limit = case
        .setup
        .limit(Param::Wp)
        .map_or("far more".into(), |limit| format!("at least {limit}"));
    let message = format!(
        "tWP ({}) measures {} (±{}) where a write of this command belongs, but {} needs {limit}.",
        Param::Wp.meaning(),
        spike.length,
        case.setup.period,
        the_part(case.setup)
    );
    let place = Place {
        time: spike.time,
        cycle: gap.index,
    };
    let claim = Claim::new(Draft::new(message, remedy(Param::Wp))).explaining([entry]);
    Some(
        claim
            .depth(Depth::Root)
            .severity(Severity::Error)
            .at(place)
            .topic(Param::Wp),
    )
}

fn explain(incident: &Incident, case: Case) -> Option<Claim> {
    let Incident::Short {
        measurement,
        certain: true,
    } = incident
    else {
        return None;
    };
    let (setup, param) = (case.setup, measurement.param);
    let (length, limit) = (measurement.length(), setup.limit(param)?);
    let Some(grade) = setup.device.limits().map(|grade| &grade.name) else {
        let message = format!(
            "The address still changes {} after the write strobe has fallen, and every chip latches it on that edge.",
            Time::ZERO - length
        );
        // With no part to hold the edges to, skew between the probes is as likely, unless something came of it.
        return Some(
            Claim::new(Draft::new(message, remedy(param)))
                .severity(Severity::Note)
                .topic(param),
        );
    };
    let doubt = if setup.period > Time::ZERO {
        format!(" (±{})", setup.period)
    } else {
        String::new()
    };
    let message = format!(
        "{} ({}) measures {length}{doubt}, but {}-{grade} needs at least {limit}.",
        param.name(),
        param.meaning(),
        the_part(setup)
    );
    Some(Claim::new(Draft::new(message, remedy(param))).topic(param))
}

fn remedy(param: Param) -> &'static str {
    match param {
        Param::Wp | Param::Cp => {
            "Hold the write strobe low for longer: add a wait state to writes."
        }
        Param::Wc | Param::Wph | Param::Cph => {
            "Leave more time between writes: add recovery or idle cycles."
        }
        Param::As => {
            "The address changed after the strobe fell, and the chip latches it on that edge. Drive the address first."
        }
        Param::Ah => "Keep the address on the bus for longer after the strobe falls.",
        Param::Ds | Param::DsByCe => {
            "Drive the data earlier, and keep it until the strobe has risen (tDH)."
        }
        Param::Ghwl | Param::Ghel => "Release OE# before the write strobe falls.",
        Param::Oeh => "Leave more time between the last write and the first poll.",
        Param::Rc | Param::Acc | Param::Pacc | Param::Ce | Param::Oe => {
            "The read ends before its data is valid: add wait states to reads."
        }
        Param::Rp | Param::Rpd => "Hold RESET# low for longer.",
        Param::Vcs | Param::Rsp | Param::Vidr => "Let the voltage settle before the next cycle.",
        Param::Elfl | Param::Flqz | Param::Fhqv => "Set BYTE# before the cycle begins.",
        Param::Rh | Param::Ready | Param::ReadyIdle => {
            "Wait longer after RESET#, or until RY/BY# is high."
        }
        Param::Dh | Param::Cs | Param::Ch | Param::Ws | Param::Wh | Param::Df | Param::Busy => {
            "Put the edges of the cycle in the datasheet's order."
        }
    }
}
