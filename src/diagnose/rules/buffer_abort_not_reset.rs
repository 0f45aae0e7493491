use super::prelude::*;
use crate::chip::Kind;
use crate::chip::amd::states::ABORTED;

pub static RULE: Rule = Rule {
    name: "buffer-abort-not-reset",
    severity: Severity::Error,
    summary: "A buffer abort was not cleared with the three-cycle reset",
    explanation: "After an aborted load the chip shows status, with DQ1 high, and ignores everything but AAh, 55h, F0h at \
        the unlock addresses. A plain F0h, which clears every other condition, does nothing here, so the chip \
        looks dead until the next hardware reset.",
    section: "Write-to-Buffer-Abort Reset",
    bad: "part S29GL01GP\n\
        buffer 1F 1111 2222\n\
        reset\n\
        read 0",
    good: "part S29GL01GP\n\
        # The abort itself is still an error: buffer-page-crossed.\n\
        buffer 1F 1111 2222\n\
        reset abort\n\
        read 0",
    seen: Seen::Plainly,
    check,
};

fn check(case: Case) -> Vec<Claim> {
    case.each(explain)
}

fn explain(incident: &Incident, _: Case) -> Option<Claim> {
    let Incident::Lost(lost) = incident else {
        return None;
    };
    if lost.state != &ABORTED {
        return None;
    }
    let what = match lost.attempt.as_ref().and_then(|attempt| attempt.kind()) {
        Some(Kind::Reset) => "A plain F0h does not clear a buffer abort",
        _ => "The buffer abort was never cleared",
    };
    let draft = Draft::new(
        format!("{what}: the chip stays locked, and ignores what follows."),
        "When DQ1 is high, send the abort reset: the two unlock cycles, then F0h.",
    );
    Some(Claim::new(draft.showing(&lost.write, "ignored")))
}
