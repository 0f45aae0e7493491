//! Matches a verify pass to the program pass whose order it repeats.
//!
//! With five address lines probed, every 32nd cell has the same address. But a pass that has read twenty cells as
//! they were programmed is reading the twenty-first next.

use super::account::Standing;
use super::programmed::{Programmed, Sent};
use crate::follow::{BusyShown, Last, Mismatch, Record, Setup};
use crate::signal::{Ahead, Bits, Cycle, Strobe};

/// Roughly in bits of evidence, how well reads must fit to be taken for a verify pass.
const ANCHORED: i32 = 24;
/// How many cells are compared to find out.
const CELLS_COMPARED: usize = 512;
/// How many of the latest cells are searched for a perfect fit before a pass with faults is believed.
const CELLS_SEARCHED: usize = 1 << 14;
const READS_MISSED: usize = 3;
/// With OE# held low, an address passes through at most this many others on its way to the next.
const PASSING_READS: usize = 64;
/// A host that gives up sends no more writes than this, to reset the chip.
const CLEAN_UP: usize = 6;
/// A pass in which nothing fits must have this many cells.
const FEWEST_LOST: usize = 4;

#[derive(Clone, Debug, Default)]
pub struct Verifier {
    programmed: Programmed,
    /// The cell that is due to be read next.
    cursor: usize,
    /// The reads since the last write are known to follow the cells.
    is_anchored: bool,
    /// No pass begins before the cycle with this index.
    idle_until: u64,
    suspect: Option<Suspect>,
    /// The chip needs no erase, so a cell may hold what a later write gave it.
    may_be_rewritten: bool,
    /// The indices of the latest read outside a poll, and of the latest that showed a cell stored.
    last_read: Option<u64>,
    last_stored: Option<u64>,
}

/// Why the host made a read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ReadPurpose {
    /// It belongs to the operation before it. It may agree with a cell, but says nothing against one.
    EndOfWait,
    /// It has the address of the read before it.
    Repeat,
    Unprompted,
}

/// What a read of a verify pass shows.
#[derive(Clone, Debug)]
pub enum Verified {
    Stored {
        was_unproven: bool,
    },
    /// With no mismatch, a flaw that is already reported accounts for it.
    NotStored {
        was_unproven: bool,
        mismatch: Option<Mismatch>,
    },
    KnownToHaveFailed,
}

/// Reads that have the shape of a verify pass, though not one of them fits.
#[derive(Clone, Debug)]
struct Suspect {
    first: usize,
    read: Cycle,
    cells: usize,
}

/// How some reads fit the cells from one on. The better fit is the greater.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Fit {
    score: i32,
    /// Both count downwards.
    gaps: i32,
    faults: i32,
}

impl Verifier {
    #[inline]
    pub fn see_program(&mut self, record: &Record, setup: &Setup) {
        // A host that goes on to other data has not seen a failure.
        let is_retry =
            |suspect: &Suspect| record.data.differences(self.programmed.data(suspect.first)) == 0;
        if self
            .suspect
            .as_ref()
            .is_some_and(|suspect| !is_retry(suspect))
            && self.cursor == self.programmed.len()
        {
            self.suspect = None;
        }
        if self.suspect.is_none() && self.programmed.make_room(self.cursor) {
            self.cursor = 0;
        }
        self.may_be_rewritten = !setup.part().command_set.needs_erase();
        self.programmed.add(record, setup);
    }

    pub fn see_erase(&mut self, record: &Record) {
        if self.programmed.see_erase(record) {
            self.cursor = 0;
            self.suspect = None;
        }
    }

    #[inline]
    pub fn see_read(
        &mut self,
        read: &Cycle,
        purpose: ReadPurpose,
        ahead: Ahead,
    ) -> Option<Verified> {
        if self.programmed.is_empty() || read.data.known() == 0 {
            return None;
        }
        let continues = self.last_read.is_some_and(|last| last + 1 == read.index);
        let is_unprompted = purpose == ReadPurpose::Unprompted;
        if is_unprompted || continues {
            self.last_read = Some(read.index);
        }
        self.is_anchored &= continues;
        let reads = || [read].into_iter().chain(ahead.next_reads());
        let is_due = self.programmed.is_at(self.cursor, read);
        if is_due && !read.is_blank() && self.agrees(self.cursor, read) {
            self.is_anchored = self.is_anchored
                || self.fit(self.cursor, reads()).score >= ANCHORED
                || !continues && self.has_shape_of_pass(self.cursor, read, ahead);
            return Some(self.stored());
        }
        if purpose == ReadPurpose::EndOfWait {
            return None;
        }
        if !self.is_anchored && is_unprompted && self.is_stopped_at(read, ahead, continues) {
            return Some(self.not_stored(read));
        }
        if !self.is_anchored || is_due && self.programmed.begins_round(self.cursor) {
            self.is_anchored = false;
            self.anchor(read, ahead, continues)?;
        }
        if !self.programmed.is_at(self.cursor, read) {
            return None;
        }
        if self.agrees(self.cursor, read) {
            return Some(self.stored());
        }
        if self.is_passing(self.cursor, read, ahead.next_reads()) {
            return None;
        }
        // The lines that are not probed may have moved on already, and with them the data.
        if read.is_blank() && is_rippling(read, ahead) {
            self.cursor += 1;
            return None;
        }
        if read.is_blank() {
            match reads().find(|read| !read.is_blank()) {
                Some(next) if self.resumes(self.cursor, next) => return None,
                // Blank to the end of the view: the cell may lie beyond it.
                None if ahead.is_all_reads() => return None,
                _ => {}
            }
        }
        Some(self.not_stored(read))
    }

    /// At the end of the capture: a pass in which nothing fitted, with how many cells it covers.
    pub fn take_suspect(&mut self) -> Option<(Cycle, Vec<Verified>)> {
        let Suspect { first, read, cells } = self.suspect.take()?;
        self.cursor = first;
        let mut verified = vec![self.not_stored(&read)];
        let further = Verified::NotStored {
            was_unproven: true,
            mismatch: None,
        };
        verified.resize(cells, further);
        Some((read, verified))
    }

    /// A host that stops at the first wrong cell leaves too little of a pass to fit. If this read of a cell that is
    /// due is the last that it ever makes, that is why. Puts the cursor on that cell.
    fn is_stopped_at(&mut self, read: &Cycle, ahead: Ahead, continues: bool) -> bool {
        let is_last = ahead.cycles().take(CLEAN_UP + 1).all(Cycle::is_write)
            && ahead.cycles().nth(CLEAN_UP).is_none();
        if !is_last || read.addr.known().count_ones() < 4 || self.may_be_rewritten && !continues {
            return false;
        }
        // The reads before it, if any, must have been of the cells before.
        if continues && self.last_stored != read.index.checked_sub(1) {
            return false;
        }
        let starts = self.programmed.starts().filter(|_| !continues);
        let due = [self.cursor].into_iter().chain(starts);
        let due: Vec<_> = due
            .filter(|cell| self.programmed.is_at(*cell, read))
            .collect();
        let is_wrong = !due.is_empty() && due.iter().all(|cell| !self.agrees(*cell, read));
        if is_wrong {
            self.cursor = due[0];
        }
        is_wrong
    }

    fn agrees(&self, index: usize, read: &Cycle) -> bool {
        self.programmed.data(index).differences(read.data) == 0
    }

    /// Whether the first data after some blank reads is a cell's, so that those were of cells left unprogrammed.
    fn resumes(&self, index: usize, read: &Cycle) -> bool {
        self.programmed.is_at(index, read) && self.agrees(index, read)
    }

    /// A host that sets one address line at a time, with OE# low, reads other cells on the way to the one it wants.
    fn is_passing<'a>(
        &self,
        index: usize,
        read: &Cycle,
        later: impl Iterator<Item = &'a Cycle>,
    ) -> bool {
        let is_held_low = |read: &&Cycle| read.strobe == Strobe::Address;
        let mut later = later.take_while(is_held_low).take(PASSING_READS).peekable();
        let is_next_cells = |read: &&Cycle| self.resumes(index + 1, read) && !read.is_blank();
        (read.strobe == Strobe::Address || later.peek().is_some())
            && later
                .take_while(|read| !is_next_cells(read))
                .any(|read| self.resumes(index, read))
    }

    fn stored(&mut self) -> Verified {
        self.last_stored = self.last_read;
        let was_unproven = self.settle(Standing::Confirmed) == Standing::Unproven;
        Verified::Stored { was_unproven }
    }

    fn not_stored(&mut self, read: &Cycle) -> Verified {
        let index = self.cursor;
        let mismatch = match self.programmed.get(index).map(|cell| cell.sent) {
            Some(Sent::Well(busy)) => Some(self.mismatch(index, read, busy)),
            _ => None,
        };
        match self.settle(Standing::Failed) {
            Standing::Failed | Standing::CutOff => Verified::KnownToHaveFailed,
            before => Verified::NotStored {
                was_unproven: before == Standing::Unproven,
                mismatch,
            },
        }
    }

    /// Moves on from the cell at the cursor, and returns how it stood.
    fn settle(&mut self, standing: Standing) -> Standing {
        let before = self
            .programmed
            .get(self.cursor)
            .map_or(standing, |cell| cell.standing);
        if before != Standing::Failed {
            self.programmed.decide(self.cursor, standing);
        }
        self.cursor += 1;
        if self.cursor == self.programmed.len() {
            self.programmed.end_round();
        }
        before
    }

    fn mismatch(&self, index: usize, read: &Cycle, busy: BusyShown) -> Mismatch {
        let was_stored = self
            .programmed
            .get(index)
            .is_some_and(|cell| cell.standing == Standing::Confirmed);
        let wiped_by = self
            .programmed
            .erase_after(index)
            .filter(|_| was_stored && read.is_blank());
        Mismatch {
            read: *read,
            expected: self.programmed.data(index),
            last: Last::Program {
                busy,
                over_unknown: true,
            },
            old: Bits::UNKNOWN,
            sector: None,
            is_protected: false,
            is_doubtful: false,
            wiped_by,
            twins: vec![(read.data, self.programmed.twins(index, read.data))],
        }
    }

    /// Puts the cursor where the reads from this one on fit best, if they fit anywhere.
    fn anchor(&mut self, read: &Cycle, ahead: Ahead, continues: bool) -> Option<()> {
        if read.index < self.idle_until {
            return None;
        }
        let reads = || [read].into_iter().chain(ahead.next_reads());
        // The first reads of a pass may have been taken for polls.
        let missed = if continues { 1 } else { READS_MISSED };
        let mut best = None;
        let mut try_from = |first: usize| {
            for start in first..first + missed {
                if self.programmed.is_at(start, read) {
                    best = best.max(Some((self.fit(start, reads()), start)));
                }
            }
        };
        try_from(self.cursor);
        self.programmed.starts().for_each(try_from);
        let Some((fit, start)) = best else {
            // Nor can one begin at the further polls of this address.
            let polls = reads().take_while(|poll| poll.addr == read.addr);
            self.idle_until = read.index + polls.count() as u64;
            return None;
        };
        if fit.score < ANCHORED {
            if !continues {
                self.consider_suspect(start, read, ahead);
            }
            // A blank check would be searched again at every cell.
            let blank = reads().take_while(|read| read.is_blank()).last();
            self.idle_until = blank.map_or(0, |read| read.index);
            return None;
        }
        self.cursor = match fit.faults {
            0 => start,
            _ => self.perfect_start(reads()).unwrap_or(start),
        };
        self.is_anchored = true;
        self.suspect = None;
        Some(())
    }

    /// Counting or repeating data fits at many places, nearly.
    fn perfect_start<'a>(&self, reads: impl Iterator<Item = &'a Cycle> + Clone) -> Option<usize> {
        let first = reads.clone().next()?;
        let latest = self.programmed.len().saturating_sub(CELLS_SEARCHED)..self.programmed.len();
        latest
            .filter(|start| self.resumes(*start, first))
            .take(64)
            .find(|start| {
                let fit = self.fit(*start, reads.clone());
                fit.faults == 0 && fit.score >= ANCHORED
            })
    }

    fn fit<'a>(&self, start: usize, mut reads: impl Iterator<Item = &'a Cycle> + Clone) -> Fit {
        let mut fit = Fit::default();
        let mut index = start;
        let mut next_data: Option<&Cycle> = None;
        while let Some(read) = reads.next() {
            if index == self.programmed.len()
                || index - start == CELLS_COMPARED
                || fit.score < -ANCHORED
            {
                break;
            }
            if !self.programmed.is_at(index, read)
                || !self.agrees(index, read) && self.is_passing(index, read, reads.clone())
            {
                continue;
            }
            if read.is_blank() && !self.agrees(index, read) {
                if next_data.is_none_or(|next| next.index < read.index) {
                    next_data = reads.clone().find(|read| !read.is_blank());
                }
                match next_data {
                    Some(next) if self.resumes(index, next) => {
                        fit.gaps -= 1;
                        continue;
                    }
                    Some(_) => {}
                    None => break,
                }
            }
            fit.score += self.weight(index, read);
            fit.faults -= i32::from(!self.agrees(index, read));
            index += 1;
        }
        fit
    }

    /// How much a read speaks for being that of a cell.
    fn weight(&self, index: usize, read: &Cycle) -> i32 {
        let data = self.programmed.data(index);
        let wrong = data.differences(read.data);
        let is_repeat = index > 0 && self.programmed.data(index - 1) == data;
        match wrong.count_ones() {
            _ if read.is_blank() || read.data.value() == 0 || is_repeat && wrong == 0 => 0,
            0 => 8,
            1 => 3,
            // Programmed over old data.
            _ if wrong & read.data.value() == 0 => 2,
            _ => -4,
        }
    }

    fn consider_suspect(&mut self, first: usize, read: &Cycle, ahead: Ahead) {
        if self.suspect.is_none()
            && !self.agrees(first, read)
            && self.has_shape_of_pass(first, read, ahead)
        {
            let cells = self.programmed.len() - first;
            self.suspect = Some(Suspect {
                first,
                read: *read,
                cells,
            });
            self.cursor = self.programmed.len();
            self.programmed.end_round();
        }
    }

    /// Programs that nobody saw work, from the `first` on, and then reads of just their addresses.
    fn has_shape_of_pass(&self, first: usize, read: &Cycle, ahead: Ahead) -> bool {
        let cells = first..self.programmed.len();
        if cells.len() < FEWEST_LOST || self.programmed.erase_after(first).is_some() {
            return false;
        }
        let is_rising = |(step, next): &(u32, &Cycle)| {
            next.addr
                .could_be(read.addr.value().wrapping_add(*step), u32::MAX)
        };
        let length = (1..).zip(ahead.next_reads()).take_while(is_rising).count() as u64 + 1;
        let span = self.programmed.span(cells.clone());
        let covers =
            (span..=2 * span + 32).contains(&length) || length < span && ahead.is_all_reads();
        let standings = cells
            .take(CELLS_COMPARED)
            .filter_map(|index| Some(self.programmed.get(index)?.standing));
        // The first and the last may have been borne out by chance.
        covers
            && standings
                .filter(|standing| *standing != Standing::Unproven)
                .count()
                <= 2
    }
}

/// Whether the host, with OE# held low, goes on through addresses that are not in order.
fn is_rippling(read: &Cycle, ahead: Ahead) -> bool {
    let held = || {
        ahead
            .next_reads()
            .take(3)
            .take_while(|next| next.strobe == Strobe::Address)
    };
    let mut steps = [read].into_iter().chain(held()).zip(held());
    steps.any(|(one, next)| !next.is_next_after(one))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::chip::Kind;
    use crate::follow::{Outcome, Why};
    use crate::signal::Event;
    use crate::signal::testing::cycles;

    const DATA: [u8; 8] = [0x12, 0x9C, 0x47, 0xE1, 0x3B, 0x68, 0xD5, 0x2E];

    /// Cycles at addresses 0, 1, 2 and so on, of which two lines are probed.
    fn pass(op: char, values: &[u8]) -> Vec<Cycle> {
        let words = values
            .iter()
            .enumerate()
            .map(|(addr, value)| format!("{op}{addr:X}={value:02X}"));
        let mut cycles = cycles(&words.collect::<Vec<_>>().join(" "));
        for cycle in &mut cycles {
            cycle.addr = cycle.addr.masked(3);
        }
        cycles
    }

    /// How many cells are found stored and not stored. The host leaves FFh unprogrammed.
    fn verified(programmed: &[u8], read: &[u8]) -> (usize, usize) {
        let (setup, mut verifier) = (Setup::for_test("Am29F032B"), Verifier::default());
        for write in pass('W', programmed)
            .iter()
            .filter(|write| !write.is_blank())
        {
            let record =
                Record::new(Kind::Program, write).decided(Outcome::Unknown, Why::NotWaitedFor);
            verifier.see_program(&record, &setup);
        }
        let reads = pass('R', read);
        let events: Vec<_> = reads.iter().copied().map(Event::Cycle).collect();
        let see = |(n, read)| {
            verifier.see_read(read, ReadPurpose::Unprompted, Ahead::new(&events[n + 1..]))
        };
        let mut results: Vec<_> = reads.iter().enumerate().filter_map(see).collect();
        results.extend(
            verifier
                .take_suspect()
                .into_iter()
                .flat_map(|(_, results)| results),
        );
        let stored = results
            .iter()
            .filter(|result| matches!(result, Verified::Stored { .. }))
            .count();
        (stored, results.len() - stored)
    }

    #[test]
    fn a_wrong_cell_is_found_among_its_aliases() {
        let mut read = DATA;
        read[5] = 0x60;
        assert_eq!(verified(&DATA, &DATA), (8, 0));
        assert_eq!(verified(&DATA, &read), (7, 1));
    }

    #[test]
    fn cells_left_blank_are_told_from_cells_lost() {
        let with_gap = [&DATA[..3], &[0xFF; 9], &DATA[3..]].concat();
        assert_eq!(verified(&with_gap, &with_gap), (8, 0));
        assert_eq!(verified(&DATA, &[&[0xFF; 3], &DATA[3..]].concat()), (5, 3));
    }

    #[test]
    fn a_pass_in_which_nothing_fits_counts_only_if_it_has_the_length() {
        assert_eq!(verified(&DATA, &[0xFF; 8]), (0, 8));
        assert_eq!(verified(&DATA, &[0xFF; 200]), (0, 0));
    }
}
