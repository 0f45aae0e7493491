//! Everything that the follower has found, in bounded memory: counts, and a sample of each kind.

mod account;
mod echo;
mod entry;
mod order;
mod programmed;
mod retention;
mod tally;
mod verify;

use foldhash::HashMap;

pub use account::{Account, Counts, Hindsight, Intent};
pub use entry::{Entry, EntryId, Mark};
pub use tally::Tally;

use self::order::CommandOrder;
use self::verify::{ReadPurpose, Verified, Verifier};
use super::incident::IncidentKey;
use super::outbox::Output;
use super::{Follower, Incident, Place, Proof, Record, Role, Setup};
use crate::bus::Worst;
use crate::chip::Kind;
use crate::signal::{Ahead, Bits, Cycle, Event, Time};

/// Beyond this many entries of one class, further incidents count as repeats of the last.
const DISTINCT: usize = 20;
/// How many erases are kept for the rules that look at their pattern.
const ERASES_KEPT: usize = 1024;
const UNWAITED_KEPT: usize = 16;

#[derive(Clone, Debug, Default)]
pub struct Ledger {
    entries: Vec<Entry>,
    /// The entries of each class, with their details.
    classes: HashMap<u64, Vec<(u64, EntryId)>>,
    tally: Tally,
    account: Account,
    verifier: Verifier,
    erases: Vec<Record>,
    /// Erases whose end nobody saw, each with the program that came next.
    unwaited_erases: Vec<(Record, Option<Record>)>,
    /// The latest entry for writes that made no command.
    last_flaw: Option<EntryId>,
    /// Of the latest read of the array.
    last_address: Option<Bits>,
    is_closed: bool,
    order: CommandOrder,
    /// Nobody is going to take the commands.
    drops_commands: bool,
    marks: Vec<Mark>,
}

impl Ledger {
    pub fn entries(&self) -> &[Entry] {
        &self.entries
    }

    pub fn tally(&self) -> &Tally {
        &self.tally
    }

    pub fn account(&self) -> &Account {
        &self.account
    }

    /// Whether the whole capture has been entered.
    pub fn is_closed(&self) -> bool {
        self.is_closed
    }

    /// The first erases that were not seen to end, each with the program that came next.
    pub fn unwaited_erases(&self) -> impl Iterator<Item = (&Record, &Record)> {
        let erases = self.unwaited_erases.iter();
        erases.filter_map(|(erase, next)| Some((erase, next.as_ref()?)))
    }

    /// The first erases, in order of their end.
    pub fn erases(&self) -> &[Record] {
        &self.erases
    }

    /// The commands that have ended since they were last taken, in order of their start.
    pub fn take_commands(&mut self) -> impl Iterator<Item = Record> + '_ {
        self.order.take()
    }

    /// From here on commands are only counted, which spares putting them in order.
    pub fn drop_commands(&mut self) {
        self.drops_commands = true;
    }

    /// No command that is still to be taken begins before this.
    pub fn open_since(&self, follower: &Follower) -> Time {
        self.order.open_since(follower)
    }

    /// Where incidents have occurred since that was last taken.
    pub fn take_marks(&mut self) -> impl Iterator<Item = Mark> + '_ {
        self.marks.drain(..)
    }

    /// Takes the events that are about to be decided.
    pub fn count_cycles(&mut self, events: &[Event]) {
        self.tally
            .see_cycles(events.iter().filter_map(Event::cycle));
    }

    /// Takes a read that the follower has decided on, as a check on what was programmed and erased.
    #[inline]
    pub fn see_read(&mut self, read: &Cycle, ahead: Ahead, follower: &Follower) {
        if matches!(
            follower.role(),
            Role::Array | Role::Finished | Role::ReadBack | Role::Unclear
        ) {
            let setup = follower.setup();
            self.account.see_array_read(read, setup.part());
            let is_repeat = self.last_address.replace(read.addr) == Some(read.addr);
            let purpose = match follower.role() {
                Role::Finished | Role::ReadBack => ReadPurpose::EndOfWait,
                _ if is_repeat => ReadPurpose::Repeat,
                _ => ReadPurpose::Unprompted,
            };
            match self.verifier.see_read(read, purpose, ahead) {
                // A read that was sampled too soon can confirm a cell, but not convict it.
                Some(Verified::NotStored { .. }) if follower.doubts(read) => {
                    let incident = Incident::EarlySample { read: *read };
                    self.note(read.into(), incident.key(), incident);
                }
                Some(verified) => self.enter_verified(read, verified, setup),
                None => {}
            }
        }
    }

    fn enter_verified(&mut self, read: &Cycle, verified: Verified, setup: &Setup) {
        let (addr, width) = (read.addr, read.width);
        let hindsight = match verified {
            Verified::KnownToHaveFailed => return,
            Verified::Stored { was_unproven } => Hindsight::Stored {
                addr,
                width,
                was_unproven,
            },
            Verified::NotStored {
                was_unproven,
                mismatch,
            } => {
                match (mismatch.map(Incident::Mismatch), self.last_flaw) {
                    (Some(incident), _) => self.note(read.into(), incident.key(), incident),
                    (None, Some(flaw)) => self.entries[flaw.index()].add_consequence(),
                    (None, None) => {}
                }
                Hindsight::NotStored { was_unproven }
            }
        };
        self.account.revise(hindsight, setup.part());
    }

    /// Takes the last of a follower that has finished, and the AC times of the whole capture.
    pub fn close(&mut self, follower: &mut Follower, worst: &Worst) {
        self.collect(follower);
        self.order.release(follower);
        if let Some((read, results)) = self.verifier.take_suspect() {
            for verified in results {
                self.enter_verified(&read, verified, follower.setup());
            }
        }
        self.is_closed = true;
        self.tally.worst.merge(worst);
        if let Some(worst) = follower.worst_times() {
            self.tally.worst.merge(worst);
        }
    }

    /// Takes over whatever the follower has to tell.
    #[inline(always)]
    pub fn collect(&mut self, follower: &mut Follower) {
        if follower.has_output() {
            self.enter_all(follower);
        }
    }

    #[inline(never)]
    fn enter_all(&mut self, follower: &mut Follower) {
        let (outbox, setup) = follower.outbox_and_setup();
        for output in outbox.take() {
            self.enter(output, setup);
        }
        self.order.release(follower);
    }

    fn enter(&mut self, output: Output, setup: &Setup) {
        match output {
            Output::Command(record) => self.enter_command(record, setup),
            Output::Hindsight(hindsight) => self.account.revise(hindsight, setup.part()),
            Output::Incident(place, key, incident) => self.note(place, key, *incident),
            Output::Consequence(cause) => {
                if let Some(id) = self.find(cause) {
                    self.entries[id.index()].add_consequence();
                }
            }
        }
    }

    #[inline]
    fn enter_command(&mut self, record: Record, setup: &Setup) {
        self.tally.see_command(&record);
        self.account.see_command(&record, setup.part());
        if record.kind.is_erase() {
            self.enter_erase(&record);
        } else if record.meant().is_program() {
            if let Some((_, next @ None)) = self.unwaited_erases.last_mut() {
                *next = Some(record.clone());
            }
            // Where addresses are exact the follower's cells do this job, for commands that the chip took.
            if !setup.addresses_exact || record.kind == Kind::Invalid {
                self.verifier.see_program(&record, setup);
            }
        }
        if !self.drops_commands {
            self.order.hold(record);
        }
    }

    fn enter_erase(&mut self, record: &Record) {
        self.verifier.see_erase(record);
        if self.erases.len() < ERASES_KEPT {
            self.erases.push(record.clone());
        }
        self.unwaited_erases.pop_if(|(_, next)| next.is_none());
        if record.proof == Proof::None && self.unwaited_erases.len() < UNWAITED_KEPT {
            self.unwaited_erases.push((record.clone(), None));
        }
    }

    fn note(&mut self, place: Place, key: IncidentKey, incident: Incident) {
        self.tally.see_incident(&incident);
        let is_flaw = matches!(incident, Incident::Flawed { .. } | Incident::Plain { .. });
        let entry = match self.find(key) {
            Some(id) => {
                self.entries[id.index()].repeat(incident);
                id
            }
            None => {
                let entry = Entry::new(self.entries.len(), place, incident);
                let id = entry.id();
                self.classes
                    .entry(key.class)
                    .or_default()
                    .push((key.detail, id));
                self.entries.push(entry);
                id
            }
        };
        if is_flaw {
            self.last_flaw = Some(entry);
        }
        self.marks.push(Mark {
            cycle: place.cycle,
            entry,
            lane: 0,
        });
    }

    fn find(&self, key: IncidentKey) -> Option<EntryId> {
        let siblings = self.classes.get(&key.class)?;
        let same = siblings.iter().find(|(detail, _)| *detail == key.detail);
        same.or(siblings.get(DISTINCT - 1)).map(|(_, id)| *id)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::signal::testing::cycles;

    #[test]
    fn any_number_of_incidents_makes_a_bounded_number_of_entries() {
        let mut ledger = Ledger::default();
        for data in 0..200 {
            let incident = Incident::Stray {
                write: cycles(&format!("W0={:X}", data % 100))[0],
            };
            ledger.note(Place::default(), incident.key(), incident);
        }
        let counts: Vec<_> = ledger.entries().iter().map(Entry::count).collect();
        assert_eq!(
            (counts.len(), counts[0], counts.iter().sum()),
            (DISTINCT, 2, 200)
        );
    }
}
