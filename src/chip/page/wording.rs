//! What each write and each status bit means, in words.

use super::{CHIP_ERASE_STATUS, PAGE_STATUS, PageWrite};
use crate::chip::Mood::{Faint, Good, Plain};
use crate::chip::amd::{Amd, DQ6, DQ7};
use crate::chip::state::{ERASE_SETUP, PROGRAM_SETUP};
use crate::chip::{
    Action, Advice, BitReading, Command, Family, Flowchart, ForeignCode, Kind, Meaning, Phase,
    Question, Shows, Situation, Slot, Spoken, Status, Wording,
};
use crate::part::{Feature, Part};
use crate::signal::{Bits, Cycle};

impl Wording for PageWrite {
    fn advice(&self) -> &'static Advice {
        &Advice {
            wait: "After each page, poll its last byte until it reads as written, or wait 10 ms.",
            poll_properly: "Poll the last byte that was loaded until it reads as written, raising \
                            CE# and OE# between the reads.",
            program: "AAh at 5555h, 55h at 2AAAh, A0h at 5555h, then the bytes of one page",
            leave_query: "Leave ID mode with the two unlock cycles and F0h.",
            resume: "",
            reset_code: 0xF0,
        }
    }

    fn status_bits(&self, _: &Part) -> Vec<u32> {
        vec![DQ7, DQ6]
    }

    fn status_table(&self, part: &Part) -> Vec<Status> {
        let erase = part.has(Feature::ChipErase).then_some(CHIP_ERASE_STATUS);
        [PAGE_STATUS].into_iter().chain(erase).collect()
    }

    fn flowchart(&self, _: &Part, read: Bits, before: Bits) -> Flowchart {
        Flowchart {
            start: "Read twice",
            questions: vec![Question {
                text: "DQ6 toggled?",
                if_no: Good.tells("written"),
                answer: read
                    .bit(DQ6)
                    .zip(before.bit(DQ6))
                    .map(|(now, then)| now != then),
            }],
            last: Plain.tells("read again"),
        }
    }

    fn bit_meaning(&self, _: &Situation, bit: BitReading) -> Meaning {
        match bit.shows {
            Shows::Complement => Plain.says("inverted", "bit 7 of the last byte, inverted"),
            Shows::Toggles => Plain.says("toggles", "toggles on each read: busy"),
            Shows::Zero => Plain.says("erasing", "0 until the erase is done"),
            _ => Faint.says("n/a", "not applicable"),
        }
    }

    fn poll_meaning(&self, _: &Situation, read: &Cycle, before: Option<&Cycle>) -> Meaning {
        match before.filter(|before| before.data.differences(read.data) & DQ6 != 0) {
            Some(_) => Plain.says(
                "DQ6 toggled → read again",
                "DQ6 toggled: still writing → read again",
            ),
            None => Plain.says(
                "busy → read again",
                "not the last byte's value yet → read again",
            ),
        }
    }

    fn tell_write(&self, chip: &Situation, slot: &Slot, write: Spoken) -> String {
        let (code, limit) = (write.cycle.code(), self.deadline(chip).unwrap_or_default());
        match slot.leads_to {
            state if state == &PROGRAM_SETUP && code == 0xA0 => format!(
                "A0h lets one page be written, and turns protection on. Its bytes may follow \
                 within {limit}."
            ),
            state if state == &PROGRAM_SETUP => {
                format!("20h turns protection off. A page may follow within {limit}.")
            }
            state if state == &ERASE_SETUP => {
                "80h begins a long command: a chip erase, or the end of protection.".into()
            }
            _ => format!(
                "{code:02X}h at {} is an unlock cycle. The next write must come within {limit}.",
                write.addr
            ),
        }
    }

    fn tell_command(&self, chip: &Situation, command: &Command, last: Spoken) -> String {
        let Spoken { addr, data, .. } = last;
        let limit = self.deadline(chip).unwrap_or_default();
        match command.kind {
            Kind::PageWrite if self.turns_away(chip) => format!(
                "{data} for {addr} comes with no unlock, and the chip is protected. It will look \
                 busy, and store nothing."
            ),
            Kind::PageWrite if command.action == Action::Extend => {
                format!("{data} for {addr} joins the page, and the {limit} start again.")
            }
            Kind::PageWrite => format!(
                "{data} for {addr} goes into the page latch. After {limit} with no further byte, \
                 the chip writes the page."
            ),
            Kind::ProtectionOn => {
                "Protection is on from now on, even after a loss of power.".into()
            }
            Kind::ProtectionOff => {
                "Protection is off from now on: any write changes the chip.".into()
            }
            Kind::ChipErase => "10h starts erasing the whole chip.".into(),
            Kind::Autoselect => {
                "Reads give the IDs from now on, until the unlock cycles and F0h.".into()
            }
            _ => "F0h after the unlock cycles brings the array back.".into(),
        }
    }

    fn tell_status(&self, chip: &Situation, _: Spoken, _: Option<&Cycle>) -> String {
        match chip.phase() {
            Some(Phase::Loading) => {
                "Status, not data: the chip holds the bytes, and waits a moment for more.".into()
            }
            _ => "Status, not data: the chip is still writing, and ignores all writes.".into(),
        }
    }

    fn foreign_code(&self, code: u8) -> Option<ForeignCode> {
        match code {
            0xF0 => Some(ForeignCode {
                family: "AMD",
                meaning: "reset",
                is_reset: true,
            }),
            _ => Amd.foreign_code(code),
        }
    }
}
