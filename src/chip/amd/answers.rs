//! What reads return: the write-operation status table, the IDs and the CFI table.

use super::states::PPB;
use super::{DQ1, DQ2, DQ3, DQ5, DQ6, DQ7, FROZEN};
use crate::chip::Shows::{Complement, Nothing, One, Steady, Toggles, Zero};
use crate::chip::{Activity, Answer, Area, Codes, Phase, Situation, Status, Work, status_register};
use crate::part::{Feature, Id, Part};
use crate::signal::{Bits, Width};

const BUSY: Status = Status::new("Busy").with(DQ6, Toggles).with(DQ5, Zero);
const PROGRAM_IN_SUSPEND: Status = BUSY
    .titled("Erase-suspend program")
    .with(DQ7, Complement)
    .with(DQ1, Zero);
const PROGRAM: Status = PROGRAM_IN_SUSPEND
    .titled("Embedded program")
    .with(DQ2, Steady);
const ERASE: Status = BUSY
    .titled("Embedded erase")
    .with(DQ7, Zero)
    .with(DQ3, One)
    .with(DQ2, Toggles);
const SUSPENDED: Status = BUSY
    .titled("Erase suspended")
    .with(DQ7, One)
    .with(DQ6, Steady)
    .with(DQ2, Toggles);

/// The status bits that not every part has.
pub const OPTIONAL_BITS: [(u32, Feature); 4] = [
    (DQ5, Feature::Dq5),
    (DQ3, Feature::Dq3),
    (DQ2, Feature::Dq2),
    (DQ1, Feature::WriteBuffer),
];

/// The lines that the chip decodes to give a sector's protection: A6, A1 and A0.
const PROTECTION_LINES: u32 = 0x43;

/// Of the S29GL-S. Earlier chips have a quarter of that.
const SECURED_WORDS: u32 = 0x200;

pub fn answer(chip: &Situation, addr: Bits, width: Width) -> Answer {
    let part = chip.part;
    if chip.mode.shows_register {
        return Answer::Status(status_register::shown(chip));
    }
    if let Some(running) = chip.running {
        return Answer::Status(on_part(part, busy(chip, running, addr, width)));
    }
    if let Some(codes) = chip.mode.state.codes() {
        return code(chip, codes, part.index_of(addr, width).value());
    }
    match chip.suspended.and_then(Work::erase) {
        Some(erase) if erase.covers(part, addr, width) == Some(true) => {
            Answer::Status(on_part(part, SUSPENDED))
        }
        _ => Answer::Array,
    }
}

fn busy(chip: &Situation, running: Activity, addr: Bits, width: Width) -> Status {
    let status = match running.work {
        work if work.stored_beside().is_some() => PROGRAM,
        Work::Setting(..) | Work::Unknown => BUSY,
        Work::Program(_) if chip.suspended.is_some() => PROGRAM_IN_SUSPEND,
        Work::Program(_) => PROGRAM,
        Work::Erase(erase) if erase.covers(chip.part, addr, width) == Some(false) => {
            ERASE.with(DQ2, Steady)
        }
        Work::Erase(_) => ERASE,
    };
    in_phase(status, running.phase)
}

pub fn table(part: &Part) -> Vec<Status> {
    let rows = [
        (PROGRAM, None),
        (in_phase(ERASE, Phase::Loading), Some(Feature::EraseWindow)),
        (ERASE, None),
        (SUSPENDED, Some(Feature::EraseSuspend)),
        (PROGRAM_IN_SUSPEND, Some(Feature::ProgramInSuspend)),
        (in_phase(PROGRAM, Phase::Failed), Some(Feature::Dq5)),
        (
            in_phase(PROGRAM, Phase::Aborted),
            Some(Feature::WriteBuffer),
        ),
    ];
    rows.into_iter()
        .filter(|(_, needs)| needs.is_none_or(|feature| part.has(feature)))
        .map(|(status, _)| on_part(part, status))
        .collect()
}

fn in_phase(status: Status, phase: Phase) -> Status {
    match phase {
        Phase::Loading => status.titled("Erase window").with(DQ3, Zero),
        Phase::Failed => status.titled("Time limit exceeded").with(DQ5, One),
        Phase::Aborted => status
            .titled("Buffer abort")
            .with(DQ1, One)
            .with(DQ2, Nothing),
        Phase::Running | Phase::Suspending | Phase::Suspended => status,
    }
}

fn on_part(part: &Part, mut status: Status) -> Status {
    for (bit, feature) in OPTIONAL_BITS {
        if !part.has(feature) {
            status = status.with(bit, Nothing);
        }
    }
    status
}

fn code(chip: &Situation, codes: Codes, index: u32) -> Answer {
    let part = chip.part;
    match codes {
        Codes::Ids => match part.id.as_ref().and_then(|id| id.code_at(index)) {
            Some(code) => Answer::Code(code),
            None if index & PROTECTION_LINES == Id::PROTECTION_AT => Answer::Protection,
            None => Answer::Code(0),
        },
        Codes::Cfi if index > 0xFF && part.has(Feature::CfiAtBaseOnly) => Answer::Code(0),
        Codes::Cfi => {
            let entry = part.cfi.as_ref().and_then(|cfi| cfi.get(index & 0xFF));
            Answer::Code(entry.unwrap_or(0).into())
        }
        Codes::Protection => Answer::Protection,
        Codes::Locks if chip.mode.state == &PPB => Answer::StoredBit,
        Codes::Locks => Answer::VolatileBit,
        Codes::Latch => Answer::Code((chip.mode.latches & FROZEN == 0).into()),
        // Secured silicon lies over the start of the array only.
        Codes::Area(Area::OneTime) if index >= SECURED_WORDS => Answer::Array,
        Codes::Area(area) => Answer::Beside(area),
    }
}
