use super::prelude::*;
use crate::signal::Breach;

pub static RULE: Rule = Rule {
    name: "operating-conditions",
    severity: Severity::Warning,
    summary: "The chip was used outside the datasheet's conditions",
    explanation: "A datasheet promises nothing if BYTE# changes during a cycle or an operation, or if an unprotect pulse finds \
        a sector unprotected. Both show in a capture. The simulator also knows the voltages and each sector's \
        history, so it reports a supply outside the grade's range, a write before VCC or VID has settled (tVCS, \
        tRSP), and more erases than a sector is rated for.",
    section: "Operating Ranges",
    bad: "erase 4\n\
        wait 1ms\n\
        read 8000\n\
        width 8\n\
        poll toggle 10000",
    good: "erase 4\n\
        poll\n\
        width 8\n\
        read 10000",
    seen: Seen::Plainly,
    check,
};

fn check(case: Case) -> Vec<Claim> {
    case.each(explain)
}

fn explain(incident: &Incident, _: Case) -> Option<Claim> {
    let Incident::Breached(breach) = incident else {
        return None;
    };
    let help = match breach {
        Breach::SupplyRising { .. } => {
            "Wait after the supply has come up, or hold the host in reset for that long."
        }
        Breach::VidRising { .. } => {
            "Wait after raising RESET# to VID. Until then protection still holds."
        }
        Breach::OutOfRange { .. } => {
            "Keep off the chip until the supply is in range, or use a grade with a wider one."
        }
        Breach::Overvoltage { .. } => "Lower the supply. A real chip may have been damaged.",
        Breach::WidthWhileBusy => "Wait for the end of the operation before switching BYTE#.",
        Breach::WidthInCycle => "Set BYTE# before CE# falls, and keep it until CE# has risen.",
        Breach::Worn { .. } => "Spread the erases over more sectors.",
        Breach::UnevenUnprotect { .. } => {
            "Protect every sector first, as the datasheet's algorithm does."
        }
    };
    let claim = Claim::new(Draft::new(breach.to_string(), help)).topic(help);
    // The sectors may have been protected before the capture began.
    Some(match breach {
        Breach::UnevenUnprotect {
            is_certain: false, ..
        } => claim.severity(Severity::Note),
        _ => claim,
    })
}
