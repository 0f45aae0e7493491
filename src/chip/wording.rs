//! What a family tells people about its chips, for the panes that draw any family.

use super::{Command, Shows, Situation, Slot, Status};
use crate::part::Part;
use crate::signal::{Bits, Cycle};

/// A cycle, with its operands as they are to be printed.
#[derive(Clone, Copy)]
pub struct Spoken<'a> {
    pub cycle: &'a Cycle,
    pub addr: &'a str,
    pub data: &'a str,
    /// The name of the address's sector.
    pub sector: &'a str,
}

/// One status bit at the cursor.
#[derive(Clone, Copy)]
pub struct BitReading<'a> {
    pub mask: u32,
    pub shows: Shows,
    /// None after a write.
    pub read: Option<&'a Cycle>,
    /// Whether the bit differs from that of the read before, if there was one.
    pub moved: Option<bool>,
}

/// What something means, in full and for a narrow pane.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Meaning {
    pub brief: &'static str,
    pub full: &'static str,
    pub mood: Mood,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mood {
    Plain,
    Faint,
    Good,
    /// It speaks of the sectors being erased.
    Erasing,
    Warning,
    Bad,
}

impl Mood {
    pub const fn says(self, brief: &'static str, full: &'static str) -> Meaning {
        Meaning {
            brief,
            full,
            mood: self,
        }
    }
}

/// What a driver must do on the chips of a family, for the findings that hold for all families.
#[derive(Debug)]
pub struct Advice {
    /// Each of these is a sentence.
    pub wait: &'static str,
    pub poll_properly: &'static str,
    pub program: &'static str,
    pub leave_query: &'static str,
    pub resume: &'static str,
    /// The write that `leave_query` ends in.
    pub reset_code: u8,
}

/// A datasheet's polling flowchart: questions in a row, of which the first "no" ends it.
#[derive(Clone, Debug)]
pub struct Flowchart {
    pub start: &'static str,
    pub questions: Vec<Question>,
    /// Where "yes" to them all leads.
    pub last: Meaning,
}

#[derive(Clone, Copy, Debug)]
pub struct Question {
    pub text: &'static str,
    pub if_no: Meaning,
    /// None if the reads do not tell.
    pub answer: Option<bool>,
}

impl Mood {
    pub const fn tells(self, text: &'static str) -> Meaning {
        self.says(text, text)
    }
}

pub trait Wording {
    fn advice(&self) -> &'static Advice;

    /// The masks of the status bits that a part has, highest first.
    fn status_bits(&self, part: &Part) -> Vec<u32>;

    /// The rows of the datasheet's status table that a part has.
    fn status_table(&self, part: &Part) -> Vec<Status>;

    /// With the answers that a poll and the one `before` it give.
    fn flowchart(&self, part: &Part, read: Bits, before: Bits) -> Flowchart;

    fn bit_meaning(&self, chip: &Situation, bit: BitReading) -> Meaning;

    /// Where a status read leaves a host in the polling flowchart.
    fn poll_meaning(&self, chip: &Situation, read: &Cycle, before: Option<&Cycle>) -> Meaning;

    /// What a write that carries a command on, without completing it, does. `chip` is as the write leaves it.
    fn tell_write(&self, chip: &Situation, slot: &Slot, write: Spoken) -> String;

    /// What a command does. `chip` is as the command leaves it.
    fn tell_command(&self, chip: &Situation, command: &Command, last: Spoken) -> String;

    /// What a status read says.
    fn tell_status(&self, chip: &Situation, read: Spoken, before: Option<&Cycle>) -> String;

    /// Why the chip takes no command in this state.
    fn tell_stuck(&self, _chip: &Situation) -> &'static str {
        "the chip is busy"
    }

    /// What another family means by a code that is no command here.
    fn foreign_code(&self, code: u8) -> Option<ForeignCode>;
}

/// A code of another command set, which drivers that serve both send to find out what is there.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ForeignCode {
    pub family: &'static str,
    pub meaning: &'static str,
    pub is_reset: bool,
}
