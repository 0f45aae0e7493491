//! What each write and each status bit means, in words.

use super::answers::{self, OPTIONAL_BITS};
use super::states::*;
use super::{Amd, DQ1, DQ2, DQ3, DQ5, DQ6, DQ7};
use crate::chip::Mood::{Bad, Erasing, Faint, Good, Plain, Warning};
use crate::chip::state::*;
use crate::chip::{
    Action, Advice, BitReading, Carries, Command, Family, Flowchart, ForeignCode, Kind, Meaning,
    Phase, Question, Shows, Situation, Slot, Spoken, Status, Wording, Work,
};
use crate::part::{Feature, Part};
use crate::signal::{Bits, Cycle};

impl Wording for Amd {
    fn advice(&self) -> &'static Advice {
        &Advice {
            wait: "Wait for each operation to end: poll DQ7 at its address, or DQ6 anywhere, or \
                   watch RY/BY#.",
            poll_properly: "Poll until DQ6 stands still or DQ7 is true.",
            program: "two unlock cycles, A0h, then the address and data",
            leave_query: "Write F0h, at any address, before going on.",
            resume: "Resume the erase with 30h and let it finish first.",
            reset_code: 0xF0,
        }
    }

    fn status_bits(&self, part: &Part) -> Vec<u32> {
        let optional = OPTIONAL_BITS
            .into_iter()
            .filter(|(_, feature)| part.has(*feature));
        [DQ7, DQ6]
            .into_iter()
            .chain(optional.map(|(bit, _)| bit))
            .collect()
    }

    fn status_table(&self, part: &Part) -> Vec<Status> {
        answers::table(part)
    }

    fn flowchart(&self, part: &Part, read: Bits, before: Bits) -> Flowchart {
        let ask = |text, answer, if_no| Question {
            text,
            if_no,
            answer,
        };
        let toggled = read
            .bit(DQ6)
            .zip(before.bit(DQ6))
            .map(|(now, then)| now != then);
        let mut questions = vec![ask("DQ6 toggled?", toggled, Good.tells("not busy"))];
        if part.has(Feature::WriteBuffer) {
            let is_low = read.bit(DQ1).map(|is_high| !is_high);
            questions.push(ask("DQ1 is 0?", is_low, Bad.tells("aborted: reset")));
        }
        let again = Plain.tells("read again");
        let mut last = again;
        if part.has(Feature::Dq5) {
            questions.push(ask("DQ5 is 1?", read.bit(DQ5), again));
            questions.push(ask(
                "in both?",
                before.bit(DQ5),
                Warning.tells("check once more"),
            ));
            last = Bad.tells("failed: F0h");
        }
        Flowchart {
            start: "Read twice",
            questions,
            last,
        }
    }

    fn bit_meaning(&self, chip: &Situation, bit: BitReading) -> Meaning {
        let phase = chip.running.map(|running| running.phase);
        let is_erasing = chip
            .running
            .is_some_and(|running| running.work.erase().is_some());
        let is_misplaced = bit
            .read
            .is_some_and(|read| is_at_target(chip, read) == Some(false));
        let looks_idle = match bit.mask {
            DQ7 => bit.read.and_then(|read| read.data.bit(DQ7)) == Some(true),
            _ => bit.moved == Some(false),
        };
        let is_silent = phase == Some(Phase::Loading) && looks_idle;
        match (bit.mask, bit.shows) {
            (_, Shows::Nothing) => Faint.says("n/a", "not applicable"),
            (DQ7, _) if is_misplaced => Warning.says("n/a here", "means nothing at this address"),
            (DQ7 | DQ6 | DQ2, Shows::Zero | Shows::Toggles) if is_silent => {
                Faint.says("no sign yet", "no sign yet, inside the window")
            }
            (DQ7, Shows::Complement) if phase == Some(Phase::Failed) => {
                Plain.says("inverted", "bit 7 inverted: never finished")
            }
            (DQ7, Shows::Complement) => Plain.says("inverted", "bit 7 inverted: still programming"),
            (DQ7, Shows::One) => Erasing.says("suspended", "1: this sector's erase is paused"),
            (DQ7, _) => Plain.says("erasing", "0 until the erase is done"),
            (DQ6, Shows::Toggles) => Plain.says("toggles", "toggles on each read: busy"),
            (DQ6, _) => Plain.says("steady", "steady: nothing is running"),
            (DQ5, Shows::One) => Bad.says("FAILED", "time limit exceeded: failed"),
            (DQ5, _) => Good.says("no error", "within the time limit"),
            (DQ3, Shows::Zero) => Erasing.says("window open", "window open: sectors may be added"),
            (DQ3, _) => Plain.says("erase begun", "the erase has begun"),
            (DQ2, Shows::Toggles) => Erasing.says("selected", "toggles: sector is selected"),
            (DQ2, _) if is_erasing => Plain.says("steady", "this sector is not selected"),
            (DQ2, _) => Plain.says("steady", "steady: this is no erase"),
            (_, Shows::One) => Bad.says("ABORTED", "the buffer load was aborted"),
            (_, _) => Good.says("no abort", "no buffer abort"),
        }
    }

    fn poll_meaning(&self, chip: &Situation, read: &Cycle, before: Option<&Cycle>) -> Meaning {
        let phase = chip.running.map(|running| running.phase);
        let shows_failure =
            |read: &Cycle| phase == Some(Phase::Failed) && read.data.bit(DQ5) == Some(true);
        let at_target = is_at_target(chip, read) == Some(true);
        if shows_failure(read) && before.is_some_and(shows_failure) {
            Bad.says(
                "DQ5 again → failed, send F0",
                "DQ5 is still 1 on the re-check → failed, send F0",
            )
        } else if shows_failure(read) {
            Warning.says("DQ5 is 1 → check once more", "DQ5 is 1 → check once more")
        } else if phase == Some(Phase::Aborted) {
            Bad.says("DQ1 is 1 → abort reset", "DQ1 is 1 → abort reset")
        } else if has_toggled(read, before) && at_target {
            Plain.says(
                "DQ6 toggled, DQ7 not true",
                "DQ6 toggled, DQ7 not true → read again",
            )
        } else if has_toggled(read, before) {
            Plain.says(
                "DQ6 toggled → read again",
                "DQ6 toggled, DQ5 is 0 → read again",
            )
        } else if before.is_some() {
            Plain.says(
                "not over yet → read again",
                "no sign of the end yet → read again",
            )
        } else if at_target {
            Plain.says(
                "busy → read again",
                "the chip is busy (DQ7 not true) → read again",
            )
        } else {
            Plain.says(
                "read again, compare DQ6",
                "first of a pair → read again, compare DQ6",
            )
        }
    }

    fn tell_write(&self, _: &Situation, slot: &Slot, write: Spoken) -> String {
        let Spoken {
            addr,
            data,
            sector,
            cycle,
        } = write;
        let code = format!("{}h", cycle.data.hex(8));
        let state = slot.leads_to;
        match slot.carries {
            Carries::Count => {
                format!(
                    "{data} announces {} cells for the write buffer.",
                    cycle.data.value() + 1
                )
            }
            Carries::Data => format!("{data} is a word of the password."),
            Carries::Cells => {
                format!(
                    "{data} for {addr} goes into the write buffer. Nothing is programmed until \
                     29h."
                )
            }
            _ if state == &UNLOCK_1 => format!(
                "{code} at {addr} is the first unlock cycle, which keeps stray writes from being \
                 taken for commands."
            ),
            _ if state == &UNLOCK_2 => {
                format!(
                    "{code} at {addr} is the second unlock cycle. The next write names the \
                     command."
                )
            }
            _ if state == &ERASE_UNLOCK_1 => {
                format!("{code} at {addr} begins a second unlock: an erase is guarded twice.")
            }
            _ if state == &ERASE_UNLOCK_2 => format!(
                "{code} at {addr} completes the second unlock. Next, 30h picks a sector or 10h \
                 the whole chip."
            ),
            _ if state == &PROGRAM_SETUP => format!(
                "{code} asks for a program: the next write is the address and data, whatever it \
                 looks like."
            ),
            _ if state == &ERASE_SETUP => {
                format!("{code} asks for an erase, which the cycles after it must confirm.")
            }
            _ if state == &BUFFER_LOAD => {
                format!(
                    "{code} opens the write buffer for {sector}. The count, less one, comes next."
                )
            }
            _ if state == &SETTING_SETUP => {
                format!("{code} begins a command that changes a setting, not the array.")
            }
            _ if state == &LEAVING => {
                format!("{code} begins to leave this mode; 00h completes that.")
            }
            _ if state == &BYPASS_EXIT => {
                format!("{code} begins to leave unlock bypass; 00h completes that.")
            }
            _ => format!(
                "{code} is part of the protect algorithm, with RESET# at VID: the pulse lasts \
                 until 40h."
            ),
        }
    }

    fn tell_command(&self, chip: &Situation, command: &Command, last: Spoken) -> String {
        let Spoken {
            addr, data, sector, ..
        } = last;
        let state = self.state(chip);
        let code = last.cycle.code();
        let window = chip.part.erase_window.unwrap_or_default();
        match command.kind {
            Kind::Program | Kind::BypassProgram => {
                format!(
                    "The chip starts programming {data} into {addr}. Until it is done, reads give \
                     status."
                )
            }
            Kind::BufferProgram => {
                "29h confirms the load, and the chip programs the whole buffer.".into()
            }
            Kind::SectorErase if command.action == Action::Extend => format!(
                "This 30h comes inside the window: {sector} joins the erase, and the {window} \
                 start again."
            ),
            Kind::SectorErase if state == &ERASE_WINDOW => {
                format!("30h selects {sector} for erasing. For {window} more sectors may follow.")
            }
            Kind::SectorErase if command.is_of_block() => {
                format!("{code:02X}h starts the erase of the whole block that {sector} lies in.")
            }
            Kind::SectorErase => format!("{code:02X}h starts the erase of {sector}."),
            Kind::ProgramSuspend => {
                format!("{code:02X}h asks the program to pause, so that other sectors can be read.")
            }
            Kind::ProgramResume => format!("{code:02X}h resumes the program."),
            Kind::ReadStatus => "70h makes the next read give the status register, even while the \
                                 chip is busy."
                .into(),
            Kind::ClearStatus => "71h clears the error bits of the status register.".into(),
            Kind::EnterMode => format!(
                "{code:02X}h enters the {}: reads and programs go there, until its exit command.",
                command.noun
            ),
            Kind::ExitMode => "00h leaves the mode, and reads give the array again.".into(),
            _ if command.sets.is_some() && command.action == Action::Start => format!(
                "The chip starts the {}. Until it is done, reads give status.",
                command.noun
            ),
            _ if command.sets.is_some() => format!("The {} takes effect at once.", command.noun),
            Kind::ChipErase => {
                "10h starts erasing every unprotected sector. It cannot be suspended.".into()
            }
            Kind::EraseSuspend if state == &SUSPENDED => {
                "B0h inside the window suspends the erase at once.".into()
            }
            Kind::EraseSuspend => "B0h asks the erase to pause. It goes on for some microseconds, \
                                   until DQ6 stops toggling."
                .into(),
            Kind::EraseResume => "30h resumes the erase where it stopped.".into(),
            Kind::Autoselect => "90h enters autoselect: reads give IDs and protection, not the \
                                 array, until F0h."
                .into(),
            Kind::CfiQuery => "98h enters the CFI query: reads give the chip's description of \
                               itself, until F0h."
                .into(),
            Kind::UnlockBypass => "20h enters unlock bypass: from now on a program takes two \
                                   writes instead of four."
                .into(),
            Kind::BypassReset => "00h leaves unlock bypass.".into(),
            Kind::SectorProtect | Kind::SectorUnprotect => {
                format!("40h ends the pulse; the next read says whether {sector} is protected.")
            }
            _ => format!(
                "F0h resets the command register, and leaves the chip in {}.",
                state.title
            ),
        }
    }

    fn tell_status(&self, chip: &Situation, read: Spoken, before: Option<&Cycle>) -> String {
        let Some(running) = chip.running else {
            if chip.suspended.is_none() {
                return format!("{} is the status register, which 70h asked for.", read.data);
            }
            return format!(
                "The erase is paused: {} answers with status, and the other sectors with data.",
                read.sector
            );
        };
        let toggled = if has_toggled(read.cycle, before) {
            ", and DQ6 has toggled"
        } else {
            ""
        };
        match (running.phase, running.work) {
            (Phase::Failed, _) if read.cycle.data.bit(DQ5) == Some(true) => {
                "DQ5 is high: the chip has given up, and shows status until it gets F0h.".into()
            }
            (Phase::Aborted, _) => "DQ1 is high: the buffer load was aborted, and the chip waits \
                                    for the three-cycle reset."
                .into(),
            (Phase::Loading, _) => {
                "The erase window is still open: DQ3 is low, and more sectors may be added.".into()
            }
            (Phase::Suspending, _) => format!("The operation has not paused yet{toggled}."),
            (_, Work::Program(program)) => format!(
                "Status, not data: the program of {:X}h is still running{toggled}.",
                program.addr.value()
            ),
            (_, Work::Erase(_)) => {
                format!("Status, not data: the erase is still running{toggled}.")
            }
            (_, Work::Setting(command, _)) => format!(
                "Status, not data: the {} is still running{toggled}.",
                command.noun
            ),
            (_, Work::Unknown) => "Status, not data: the chip is busy with a command that the \
                                   capture does not show."
                .into(),
        }
    }

    fn tell_stuck(&self, chip: &Situation) -> &'static str {
        match chip.running.map(|running| running.phase) {
            Some(Phase::Aborted) => {
                "after a buffer abort the chip takes only the three-cycle reset"
            }
            _ => "after DQ5 the chip takes only F0h",
        }
    }

    fn foreign_code(&self, code: u8) -> Option<ForeignCode> {
        let meaning = match code {
            0x10 | 0x40 => "program",
            0x20 => "block erase",
            0x50 => "clear status",
            0x60 => "block lock set-up",
            0x70 => "read status",
            0x90 => "read identifier",
            0xD0 => "confirm",
            0xE8 => "write to buffer",
            0xFF => "reset",
            _ => return None,
        };
        Some(ForeignCode {
            family: "Intel",
            meaning,
            is_reset: code == 0xFF,
        })
    }
}

fn is_at_target(chip: &Situation, read: &Cycle) -> Option<bool> {
    chip.running?.work.is_aimed_at(chip.part, read)
}

fn has_toggled(read: &Cycle, before: Option<&Cycle>) -> bool {
    before.is_some_and(|before| before.data.differences(read.data) & DQ6 != 0)
}
