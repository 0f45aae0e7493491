//! An incident with its repeats.

use crate::follow::{Incident, Place};
use crate::signal::Bits;

/// How many of the addresses that it affects are kept.
const ADDRESSES_KEPT: usize = 8;
/// How many repeats are kept whole, for the rules that look for a pattern in them.
const REPEATS_KEPT: usize = 63;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct EntryId(u32);

impl EntryId {
    pub fn new(index: usize) -> Self {
        Self(index as u32)
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// One occurrence of an entry's incident.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Mark {
    pub cycle: u64,
    pub entry: EntryId,
    /// The index of the chip in whose ledger it is.
    pub lane: u8,
}

#[derive(Clone, Debug)]
pub struct Entry {
    id: EntryId,
    place: Place,
    first: Incident,
    repeats: Vec<Incident>,
    count: u64,
    addresses: Vec<Bits>,
    /// How many later reads and programs went wrong because of it.
    consequences: u64,
}

impl Entry {
    pub(super) fn new(index: usize, place: Place, first: Incident) -> Self {
        Self {
            id: EntryId::new(index),
            place,
            addresses: first.address().into_iter().collect(),
            first,
            repeats: Vec::new(),
            count: 1,
            consequences: 0,
        }
    }

    pub(super) fn repeat(&mut self, incident: Incident) {
        self.count += 1;
        if self.addresses.len() < ADDRESSES_KEPT
            && let Some(addr) = incident.address()
            && !self.addresses.contains(&addr)
        {
            self.addresses.push(addr);
        }
        if self.repeats.len() < REPEATS_KEPT {
            self.repeats.push(incident);
        }
    }

    pub(super) fn add_consequence(&mut self) {
        self.consequences += 1;
    }

    pub fn id(&self) -> EntryId {
        self.id
    }

    /// Where it first happened.
    pub fn place(&self) -> Place {
        self.place
    }

    /// The first occurrence.
    pub fn incident(&self) -> &Incident {
        &self.first
    }

    /// The first occurrences.
    pub fn samples(&self) -> impl Iterator<Item = &Incident> {
        [&self.first].into_iter().chain(&self.repeats)
    }

    pub fn count(&self) -> u64 {
        self.count
    }

    /// The first few cells or sectors that it affects.
    pub fn addresses(&self) -> &[Bits] {
        &self.addresses
    }

    pub fn consequences(&self) -> u64 {
        self.consequences
    }
}
