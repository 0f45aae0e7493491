//! What each write and each status bit means, in words.

use super::Intel;
use crate::chip::Mood::{Bad, Erasing, Faint, Good, Plain};
use crate::chip::state::{BUFFER_LOAD, ERASE_SETUP, PROGRAM_SETUP};
use crate::chip::status_register::{
    ERASE_ERROR, ERASE_SUSPENDED, LOCKED, OWN_ERROR, PROGRAM_ERROR, PROGRAM_SUSPENDED, READY,
};
use crate::chip::{
    Action, Advice, BitReading, Carries, Command, Flowchart, ForeignCode, Kind, Meaning, Question,
    Report, Shows, Signs, Situation, Slot, Spoken, Status, Trouble, Wording,
};
use crate::part::{Feature, Part};
use crate::signal::{Bits, Cycle};

impl Wording for Intel {
    fn advice(&self) -> &'static Advice {
        &Advice {
            wait: "Wait for each operation to end: read the status until bit 7 is 1, and only \
                   then write FFh or the next command.",
            poll_properly: "Poll until bit 7 of the status is 1. Nothing toggles on this chip, \
                            and bit 7 is not the data's, so a loop for AMD chips ends too soon.",
            program: "40h, then the address and data",
            leave_query: "Write FFh, at any address, before reading the array. F0h is no command \
                          on this chip.",
            resume: "Resume with D0h and let the operation finish first.",
            reset_code: 0xFF,
        }
    }

    fn status_bits(&self, _: &Part) -> Vec<u32> {
        vec![
            READY,
            ERASE_SUSPENDED,
            ERASE_ERROR,
            PROGRAM_ERROR,
            OWN_ERROR,
            PROGRAM_SUSPENDED,
            LOCKED,
        ]
    }

    fn status_table(&self, part: &Part) -> Vec<Status> {
        let has_locks = part.has(Feature::StoredLocks) || part.has(Feature::InstantLocks);
        let ready = |title, ones: u32, zeros: u32| {
            self.status_bits(part)
                .into_iter()
                .fold(Status::new(title), |status, mask| match mask {
                    _ if (ones | READY) & mask != 0 => status.with(mask, Shows::One),
                    _ if zeros & mask != 0 => status.with(mask, Shows::Zero),
                    _ => status,
                })
        };
        let both = ERASE_ERROR | PROGRAM_ERROR;
        let rows = [
            Some(Status::new("Busy").with(READY, Shows::Zero)),
            Some(ready("Ready", 0, u32::MAX)),
            part.has(Feature::EraseSuspend)
                .then(|| ready("Erase suspended", ERASE_SUSPENDED, 0)),
            part.has(Feature::ProgramSuspend)
                .then(|| ready("Program suspended", PROGRAM_SUSPENDED, 0)),
            Some(ready("Program failed", PROGRAM_ERROR, ERASE_ERROR)),
            Some(ready("Erase failed", ERASE_ERROR, PROGRAM_ERROR)),
            Some(ready("Bad sequence", both, 0)),
            Some(ready("VPP too low", OWN_ERROR, 0)),
            has_locks.then(|| ready("Block locked", LOCKED, 0)),
        ];
        rows.into_iter().flatten().collect()
    }

    fn flowchart(&self, _: &Part, read: Bits, _: Bits) -> Flowchart {
        let has_failed = read
            .knows(READY)
            .then(|| self.trouble(read.value()).is_some());
        Flowchart {
            start: "Read the status",
            questions: vec![
                Question {
                    text: "bit 7 is 1?",
                    if_no: Plain.tells("read again"),
                    answer: read.bit(READY),
                },
                Question {
                    text: "an error bit?",
                    if_no: Good.tells("done: FFh"),
                    answer: has_failed,
                },
            ],
            last: Bad.tells("failed: 50h, FFh"),
        }
    }

    fn bit_meaning(&self, _: &Situation, bit: BitReading) -> Meaning {
        match (bit.mask, bit.shows) {
            (_, Shows::Nothing) => Faint.says("n/a", "means nothing while busy"),
            (READY, Shows::One) => Good.says("ready", "1: ready"),
            (READY, _) => Plain.says("busy", "0: busy"),
            (ERASE_SUSPENDED, Shows::One) => Erasing.says("suspended", "an erase is suspended"),
            (ERASE_SUSPENDED, _) => Faint.says("no suspend", "no erase is suspended"),
            (ERASE_ERROR, Shows::One) => Bad.says("FAILED", "an erase or unlock failed"),
            (ERASE_ERROR, _) => Good.says("erase ok", "no erase error"),
            (PROGRAM_ERROR, Shows::One) => Bad.says("FAILED", "a program or lock failed"),
            (PROGRAM_ERROR, _) => Good.says("program ok", "no program error"),
            (OWN_ERROR, Shows::One) => Bad.says("VPP LOW", "VPP was too low"),
            (OWN_ERROR, _) => Good.says("VPP ok", "VPP was not too low"),
            (PROGRAM_SUSPENDED, Shows::One) => Erasing.says("suspended", "a program is suspended"),
            (PROGRAM_SUSPENDED, _) => Faint.says("no suspend", "no program is suspended"),
            (_, Shows::One) => Bad.says("LOCKED", "the block was locked"),
            (_, _) => Good.says("no lock", "no lock was in the way"),
        }
    }

    fn poll_meaning(&self, _: &Situation, read: &Cycle, _: Option<&Cycle>) -> Meaning {
        match Report::of(read) {
            Report::Ready(bits) if self.trouble(bits).is_some() => {
                Bad.says("error → 50h, FFh", "ready, with an error → 50h, then FFh")
            }
            Report::Ready(_) => Good.says("ready → FFh", "ready, no error → FFh for the array"),
            _ => Plain.says("busy → read again", "bit 7 is 0: busy → read again"),
        }
    }

    fn tell_write(&self, _: &Situation, slot: &Slot, write: Spoken) -> String {
        let Spoken {
            addr,
            data,
            sector,
            cycle,
        } = write;
        let code = cycle.code();
        match slot.carries {
            Carries::Count => format!(
                "{data} announces {} cells for the write buffer.",
                cycle.data.value() + 1
            ),
            Carries::Cells | Carries::Data => format!(
                "{data} for {addr} goes into the write buffer. Nothing is programmed until D0h."
            ),
            _ if slot.leads_to == &PROGRAM_SETUP => format!(
                "{code:02X}h asks for a program: the next write is the address and data, whatever \
                 it looks like."
            ),
            _ if slot.leads_to == &ERASE_SETUP => format!(
                "{code:02X}h asks for an erase. D0h must follow, and its address picks the block."
            ),
            _ if slot.leads_to == &BUFFER_LOAD => format!(
                "{code:02X}h asks for the write buffer, for {sector}. A read says whether it is \
                 free; then comes the count, less one."
            ),
            _ => format!(
                "{code:02X}h begins a command that changes a setting. The next write says which."
            ),
        }
    }

    fn tell_command(&self, _: &Situation, command: &Command, last: Spoken) -> String {
        let Spoken {
            addr,
            data,
            sector,
            cycle,
        } = last;
        const THEN: &str = "Reads give status from now on, until FFh.";
        match command.kind {
            Kind::Program => format!("The chip starts programming {data} into {addr}. {THEN}"),
            Kind::BufferProgram => {
                format!("D0h confirms the load, and the chip programs the whole buffer. {THEN}")
            }
            Kind::SectorErase => format!("D0h starts the erase of {sector}. {THEN}"),
            Kind::Reset => "FFh brings the array back. It clears no error bit.".into(),
            Kind::ReadStatus => {
                "70h makes every address give the status register, until another command.".into()
            }
            Kind::ClearStatus => "50h clears the error bits, which stay set until then.".into(),
            Kind::Autoselect => {
                "90h makes reads give the IDs and each block's lock, until another command.".into()
            }
            Kind::CfiQuery => "98h makes reads give the chip's description of itself, until \
                               another command."
                .into(),
            Kind::EraseSuspend | Kind::ProgramSuspend => "B0h asks the operation to pause. Once \
                                                          bit 7 is 1, bit 6 or 2 says whether it \
                                                          has, or had ended."
                .into(),
            Kind::EraseResume | Kind::ProgramResume => {
                format!("D0h resumes the operation where it stopped. {THEN}")
            }
            _ if command.action == Action::Start => format!(
                "{:02X}h starts the {}, which takes time. {THEN}",
                cycle.code(),
                command.noun
            ),
            Kind::Configure => format!("{data} sets the {}.", command.noun),
            _ => format!(
                "{:02X}h completes the {} of {sector}, which takes effect at once.",
                cycle.code(),
                command.noun
            ),
        }
    }

    fn tell_status(&self, _: &Situation, read: Spoken, _: Option<&Cycle>) -> String {
        let Report::Ready(bits) = Report::of(read.cycle) else {
            return "Status, not data: bit 7 is 0, so the chip is busy.".into();
        };
        let rest = match self.trouble(bits) {
            Some(Trouble::Locked) => "the block was locked. That stays set until 50h",
            Some(Trouble::LowVpp) => "VPP was too low. That stays set until 50h",
            Some(Trouble::BadSequence) => "a command was broken off. That stays set until 50h",
            Some(_) => "an operation failed. That stays set until 50h",
            None if bits & (ERASE_SUSPENDED | PROGRAM_SUSPENDED) != 0 => {
                "an operation is suspended until D0h"
            }
            None => "nothing has failed. Only FFh brings the array back",
        };
        format!(
            "{} is status, not data: the chip is ready, and {rest}.",
            read.data
        )
    }

    fn foreign_code(&self, code: u8) -> Option<ForeignCode> {
        let meaning = match code {
            0xAA | 0x55 => "unlock",
            0xA0 => "program",
            0x80 => "erase set-up",
            0xF0 => "reset",
            _ => return None,
        };
        Some(ForeignCode {
            family: "AMD",
            meaning,
            is_reset: code == 0xF0,
        })
    }
}
