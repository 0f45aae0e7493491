//! What the follower believes of the chip, and how the cycles ahead bear on that. Nothing here changes anything.

use super::watch::Watch;
use super::{Attempt, Setup};
use crate::chip::{Family, Kind, Machine, Memory, StateGroup, Table, Work};
use crate::part::{CfiTable, Part};
use crate::signal::{Ahead, Bits, Cycle};

/// How many reads after a query are searched for its answer.
const ANSWER_READS: usize = 16;

#[derive(Clone, Copy)]
pub struct Belief<'a> {
    pub setup: &'a Setup,
    pub machine: &'a Machine<Watch>,
    pub memory: &'a Memory,
}

/// What the chip is seen to do after a command.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Response {
    Acted,
    DidNot,
    Unseen,
}

impl<'a> Belief<'a> {
    pub fn part(self) -> &'a Part {
        self.machine.part()
    }

    pub fn family(self) -> &'static dyn Family {
        self.machine.family()
    }

    /// What the cell of a cycle is taken to hold.
    pub fn held(self, cycle: &Cycle) -> Bits {
        let offset = self.part().offset(cycle.addr.value(), cycle.width);
        self.memory.array.word(offset, cycle.width)
    }

    /// The command that a write begins, read with the writes ahead and whatever the chip is doing.
    pub fn command_from(self, write: &Cycle, ahead: Ahead) -> Option<Attempt> {
        let writes = Attempt::upcoming(self.part(), &[*write], ahead);
        Attempt::as_written(self.part(), self.is_in_shortcut(), &writes)
    }

    /// Whether a write and the next are the unlock codes, and not two bytes in a row that happen to look like them.
    pub fn begins_unlock(self, write: &Cycle, ahead: Ahead) -> bool {
        let is_unlock = |next: &Cycle| {
            Some([write.code(), next.code()]) == self.machine.table().unlock_codes()
                && !next.is_next_after(write)
        };
        ahead.all_writes().next().is_some_and(is_unlock)
    }

    pub fn is_in_shortcut(self) -> bool {
        self.machine.mode().state.group == StateGroup::Shortcut
    }

    /// Whether RY/BY# or the status shows the chip busy before the next write.
    pub fn shows_busy(self, ahead: Ahead) -> bool {
        ahead.until_write().ready_edge(false).is_some() || self.family().busy_reads(ahead).is_some()
    }

    /// Whether another query comes soon, as when a driver tries one way of asking after another.
    pub fn asks_again(self, ahead: Ahead) -> bool {
        let queries = self.machine.table().queries;
        ahead
            .all_writes()
            .take(16)
            .any(|write| queries.may_end_with(write))
    }

    /// What a cell is next seen to hold, unless it may be written or erased first.
    pub fn read_back(self, addr: Bits, ahead: Ahead) -> Option<Bits> {
        let is_its_read = |cycle: &&Cycle| !cycle.is_write() && cycle.addr == addr;
        // A host that waits by a delay has no such read, and then no write in view needs to be weighed.
        ahead.cycles().find(is_its_read)?;
        let table = self.machine.table();
        let harmless =
            (table.programs - table.buffered) | table.erases | table.resets | table.of_status;
        let may_change = |write: &Cycle| {
            table.erases.may_end_with(write) || write.addr == addr && !harmless.has_code_of(write)
        };
        let cycles = ahead
            .cycles()
            .take_while(|cycle| !(cycle.is_write() && may_change(cycle)));
        let mut mode = ArrayWatch::new(self);
        let mut cycles = cycles.filter(|cycle| mode.lets_pass(cycle)).peekable();
        loop {
            // Of several reads in a row, the last counts, unless it is still status.
            let mut last = cycles.find(is_its_read)?;
            let mut is_status = false;
            while let Some(read) = cycles.next_if(is_its_read) {
                is_status = self.family().fit_busy(last, read);
                last = read;
            }
            if !is_status && last.ready != Some(false) {
                return Some(last.data);
            }
        }
    }

    /// Like `read_back`. But where equal addresses may be different cells, only a read before the next write counts.
    pub fn sure_read_back(self, addr: Bits, ahead: Ahead) -> Option<Bits> {
        let in_view = if self.setup.addresses_exact {
            ahead
        } else {
            ahead.until_write()
        };
        self.read_back(addr, in_view)
    }

    /// `after` follows the attempt's last write.
    pub fn response(self, attempt: &Attempt, after: Ahead) -> Response {
        match attempt.kind() {
            Some(Kind::UnlockBypass) => self.response_to_shortcut(after),
            Some(kind) if kind.is_query() => self.response_to_query(kind, after),
            _ => match (attempt.work(), attempt.meant.last()) {
                (Some(work), Some(last)) => self.response_to_work(&work, last, after),
                _ => Response::Unseen,
            },
        }
    }

    /// The mode shows only by the first program in it.
    fn response_to_shortcut(self, after: Ahead) -> Response {
        let table = self.machine.table();
        let writes = Attempt::upcoming(self.part(), &[], after);
        match Attempt::fitting(self.part(), table.shortcuts & table.programs, &writes) {
            Some(program) => self.response(&program, after.after_writes(program.seen.len())),
            None => Response::Unseen,
        }
    }

    fn response_to_work(self, work: &Work, last: &Cycle, after: Ahead) -> Response {
        // A page-write chip is busy after any write, whether or not it stores it.
        if self.shows_busy(after) && self.part().paging.is_none() {
            return Response::Acted;
        }
        let addr = work.target().unwrap_or(last.addr);
        let before = self.held(&Cycle { addr, ..*last });
        // A cell that reads FFh after an erase may always have.
        let would_change = match before.known() {
            0 => !work.awaited().could_be(u32::MAX, u32::MAX),
            _ => before.differences(work.awaited()) != 0,
        };
        match self.sure_read_back(addr, after) {
            Some(data) if data.differences(work.awaited()) != 0 => Response::DidNot,
            Some(data) if data.known() != 0 && would_change => Response::Acted,
            _ => Response::Unseen,
        }
    }

    pub fn response_to_query(self, kind: Kind, after: Ahead) -> Response {
        match kind {
            Kind::Autoselect => self.response_with_ids(after),
            Kind::CfiQuery => self.response_with_cfi(after),
            _ => Response::Unseen,
        }
    }

    /// The reads of the maker and device codes after the command that asks for them, each with its index.
    pub fn id_reads<'e>(self, after: Ahead<'e>) -> Vec<(u32, &'e Cycle)> {
        let part = self.part();
        let with_index = |read: &'e Cycle| {
            let index = part.index_of(read.addr, read.width);
            let is_upper_byte = part.uses_a_minus_1(read.width) && read.addr.value() & 1 == 1;
            let is_code = index.knows(3) && index.value() & 0xFE == 0;
            (is_code && !is_upper_byte && read.data.knows(0xFF)).then_some((index.value(), read))
        };
        after
            .next_reads()
            .take(ANSWER_READS)
            .filter_map(with_index)
            .collect()
    }

    /// The data lines in which a read differs from the part's code at an index; none if the part has no code there.
    pub fn id_differences(self, index: u32, read: &Cycle) -> Option<u32> {
        let part = self.part();
        let id = part.id.as_ref()?;
        let is_maker = index & 1 == 0;
        let bank_is_unprobed = !part.index_of(read.addr, read.width).knows(0x100);
        if is_maker && bank_is_unprobed && id.maker.contains(&read.code()) {
            return Some(0);
        }
        // Only a device code has a defined upper byte.
        let lanes = if is_maker { 0xFF } else { read.width.mask() };
        Some(read.data.differences(Bits::new(id.code_at(index)?, lanes)))
    }

    fn response_with_ids(self, after: Ahead) -> Response {
        let reads = self.id_reads(after);
        if reads.is_empty() {
            return Response::Unseen;
        }
        if reads
            .iter()
            .all(|(index, read)| self.id_differences(*index, read) == Some(0))
        {
            return Response::Acted;
        }
        let compared: Vec<bool> = reads
            .iter()
            .filter_map(|(_, read)| self.is_array_data(read, after))
            .collect();
        let is_array = compared.len() >= reads.len().min(2) && !compared.contains(&false);
        // No maker has the code 00h or FFh.
        let mut makers = reads.iter().filter(|(index, _)| index & 1 == 0).peekable();
        let is_idle_bus =
            makers.peek().is_some() && makers.all(|(_, read)| matches!(read.code(), 0x00 | 0xFF));
        if is_array || is_idle_bus {
            Response::DidNot
        } else {
            Response::Unseen
        }
    }

    /// Whether a read in a query mode gives what its cell held before, or is read to hold once the mode is left.
    fn is_array_data(self, read: &Cycle, after: Ahead) -> Option<bool> {
        let held = self.held(read);
        if held.knows(0xFF) {
            return Some(held.differences(read.data) == 0);
        }
        let table = self.machine.table();
        let mut is_in_query = true;
        let later = after.cycles().find(|cycle| {
            if cycle.is_write() {
                is_in_query = table.queries.may_end_with(cycle)
                    || is_in_query && !table.resets.may_end_with(cycle);
            }
            !cycle.is_write() && !is_in_query && cycle.addr == read.addr
        })?;
        Some(later.data.differences(read.data) == 0)
    }

    fn response_with_cfi(self, after: Ahead) -> Response {
        let reads = || after.next_reads().take(ANSWER_READS / 2);
        // QRY counts wherever it is read: the host may know the wiring better than the capture does.
        if reads().filter(|read| b"QRY".contains(&read.code())).count() >= 3 {
            return Response::Acted;
        }
        let first = Bits::new(CfiTable::FIRST, 0xFF);
        match reads().find(|read| self.part().index_of(read.addr, read.width).masked(0xFF) == first)
        {
            Some(read) if read.data.could_be(b'Q'.into(), 0xFF) => Response::Acted,
            Some(_) => Response::DidNot,
            None => Response::Unseen,
        }
    }
}

/// Tells the reads ahead that give a status register from those that may give the array.
struct ArrayWatch {
    table: &'static Table,
    stays_in_status: bool,
    shows_register: bool,
    /// The last write has asked for a program, so the next is data.
    expects_data: bool,
}

impl ArrayWatch {
    fn new(belief: Belief) -> Self {
        let stays_in_status = belief.family().stays_in_status();
        Self {
            table: belief.machine.table(),
            stays_in_status,
            shows_register: stays_in_status,
            expects_data: false,
        }
    }

    /// Every write passes.
    fn lets_pass(&mut self, cycle: &Cycle) -> bool {
        if !cycle.is_write() {
            let shows_register = self.shows_register;
            self.shows_register &= self.stays_in_status;
            return !shows_register;
        }
        let is_code = !std::mem::take(&mut self.expects_data);
        self.shows_register = match self.stays_in_status {
            true => !(is_code && self.table.resets.may_end_with(cycle)),
            false => is_code && self.table.status_reads.may_end_with(cycle),
        };
        self.expects_data =
            is_code && (self.table.programs - self.table.buffered).may_begin_with(cycle);
        true
    }
}

/// Owns what a belief borrows, for a chip of which nothing is known yet.
pub struct Scene {
    pub(super) setup: Setup,
    pub(super) machine: Machine<Watch>,
    pub(super) memory: Memory,
}

impl Scene {
    pub fn new(setup: Setup) -> Self {
        Self {
            machine: Machine::new(setup.device.part.clone()),
            memory: Memory::unknown(setup.part()),
            setup,
        }
    }

    #[cfg(test)]
    pub fn of(part: &str) -> Self {
        Self::new(Setup::for_test(part))
    }

    pub fn belief(&self) -> Belief<'_> {
        Belief {
            setup: &self.setup,
            machine: &self.machine,
            memory: &self.memory,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::signal::testing::{cycles, events};

    fn response(writes: &str, after: &str) -> Response {
        let scene = Scene::of("Am29F032B");
        let attempt = Attempt::as_written(scene.setup.part(), false, &cycles(writes)).unwrap();
        scene
            .belief()
            .response(&attempt, Ahead::new(&events(after)))
    }

    #[test]
    fn a_program_shows_by_its_status_or_its_cell() {
        let program = "U W555=A0 W100=12";
        assert_eq!(response(program, "R0=80 R0=C0"), Response::Acted);
        assert_eq!(response(program, "W0=F0 R100=12"), Response::Acted);
        assert_eq!(response(program, "R100=FF R100=FF"), Response::DidNot);
        assert_eq!(response(program, "R7=FF"), Response::Unseen);
        assert_eq!(
            response(program, "U W555=80 U W0=30 R100=FF"),
            Response::Unseen
        );
    }

    #[test]
    fn ids_that_equal_the_array_are_no_answer() {
        let autoselect = "U W555=90";
        assert_eq!(response(autoselect, "R0=01 R1=41"), Response::Acted);
        assert_eq!(
            response(autoselect, "R0=C2 R1=50 W0=F0 R0=C2 R1=50"),
            Response::DidNot
        );
        assert_eq!(response(autoselect, "R0=FF R1=FF"), Response::DidNot);
    }
}
