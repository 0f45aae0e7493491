use super::prelude::*;
use crate::follow::Flaw;
use crate::part::CommandSet;

pub static RULE: Rule = Rule {
    name: "wrong-command-set",
    severity: Severity::Error,
    summary: "The driver speaks the commands of another family",
    explanation: "AMD-style chips want two unlock cycles before each command, and Intel-style chips take one or two writes \
        with other codes. AMD's ID command works on both, by its last write, so a driver may identify a chip \
        that it cannot change. Codes of the other family that only probe are a note under stray-write.",
    section: "Command Definitions",
    bad: "part 28F128J3\n\
        write 555 AA\n\
        write 2AA 55\n\
        write 555 A0\n\
        write 1000 1234\n\
        read 1000",
    good: "part 28F128J3\n\
        program 1000 1234\n\
        poll\n\
        reset\n\
        read 1000",
    seen: Seen::Plainly,
    check,
};

fn check(case: Case) -> Vec<Claim> {
    case.each(explain)
}

fn explain(incident: &Incident, case: Case) -> Option<Claim> {
    let Incident::Flawed { attempt, .. } = incident else {
        return None;
    };
    let command = attempt
        .command
        .filter(|_| attempt.flaw == Some(Flaw::Foreign))?;
    let own = case.part().command_set;
    let other = if command.is_unlocked() {
        CommandSet::Amd
    } else {
        CommandSet::Intel
    };
    let draft = Draft::new(
        format!(
            "This is the {} of the {} command set, but {} takes the {} set. So {}.",
            command.noun,
            other.title(),
            the_part(case.setup),
            own.title(),
            consequence(case.setup, attempt)
        ),
        format!(
            "The driver is written for the wrong family. Choose it by the maker's ID or by CFI \
             entry 13h. Here a program is {}.",
            case.advice().program
        ),
    );
    let strays = case.entries_that(|incident| matches!(incident, Incident::Stray { .. }));
    Some(
        Claim::new(draft.showing_all(&attempt.seen))
            .explaining(strays)
            .at((&attempt.seen[0]).into()),
    )
}
