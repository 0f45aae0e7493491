use super::prelude::*;

pub static RULE: Rule = Rule {
    name: "read-while-busy",
    severity: Severity::Warning,
    summary: "Reads that look like code or data fetches got status",
    explanation: "While the chip programs or erases, every address returns status. A CPU that runs from the same chip, or \
        takes an interrupt whose vector is in it, executes status bytes. A sector whose erase is suspended \
        answers the same way. Polls stay at one address; four status reads at one address after another are \
        taken for fetches.",
    section: "Write Operation Status",
    bad: "erase 4\n\
        wait 60us\n\
        repeat 8\n\
        read 200+$i\n\
        end",
    good: "erase 4\n\
        poll\n\
        repeat 8\n\
        read 200+$i\n\
        end",
    seen: Seen::Plainly,
    check,
};

fn check(case: Case) -> Vec<Claim> {
    case.each(explain)
}

fn explain(incident: &Incident, case: Case) -> Option<Claim> {
    let Incident::Fetches { reads, during, .. } = incident else {
        return None;
    };
    let addr = case.setup.addr_h(reads.first()?.addr);
    let when = match during {
        Some(work) => format!("during {}", the_work(case.setup, work)),
        None => "in a sector whose erase is suspended".into(),
    };
    let draft = Draft::new(
        format!(
            "Reads at rising addresses around {addr} came {when}, and got status instead of the \
             array."
        ),
        "Run the flash driver from RAM, with interrupts masked or their vectors and handlers in \
         RAM too; or suspend the erase and read only other sectors.",
    );
    let draft = draft.showing_each(reads, |_, _| Some("status, not data".into()));
    Some(
        Claim::new(draft)
            .depth(Depth::Guess)
            .topic(during.is_some()),
    )
}
