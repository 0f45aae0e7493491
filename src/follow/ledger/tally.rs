//! Running totals over a whole capture.

use super::echo::Echoes;
use super::retention::Retention;
use crate::bus::Worst;
use crate::chip::Kind;
use crate::follow::{Incident, Levels, Lockstep, Outcome, Place, Record};
use crate::signal::{Cycle, Time};

#[derive(Clone, Debug, Default)]
pub struct Tally {
    pub reads: u64,
    pub writes: u64,
    /// When the first cycle began.
    pub began: Time,
    /// The latest cycle.
    pub last: Place,
    pub worst: Worst,
    pub read_data: Levels,
    /// Which values DQ7-0 have had in reads.
    read_values: [u64; 4],
    pub echoes: Echoes,
    pub retention: Retention,
    pub addresses: Levels,
    pub programmed_addresses: Levels,
    /// Of the addresses of writes.
    pub lockstep: Lockstep,
    /// Every data line that was wrong in any read.
    pub wrong_lines: u32,
    commands: [u64; Kind::ALL.len()],
    durations: [Durations; Kind::ALL.len()],
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Durations {
    pub count: u64,
    pub shortest: Time,
    pub longest: Time,
}

impl Tally {
    pub fn cycles(&self) -> u64 {
        self.reads + self.writes
    }

    /// How many different values were read on DQ7-0.
    pub fn read_variety(&self) -> u32 {
        self.read_values.iter().map(|word| word.count_ones()).sum()
    }

    /// How many commands there were of the kinds that pass a test.
    pub fn commands(&self, test: impl Fn(Kind) -> bool) -> u64 {
        let kinds = Kind::ALL.iter().filter(|kind| test(**kind));
        kinds.map(|kind| self.commands[*kind as usize]).sum()
    }

    /// Of operations that ended well; for erases, of each sector.
    pub fn durations(&self, kind: Kind) -> Durations {
        self.durations[kind as usize]
    }

    pub(super) fn see_cycles<'a>(
        &mut self,
        cycles: impl DoubleEndedIterator<Item = &'a Cycle> + Clone,
    ) {
        let (Some(first), Some(last)) = (cycles.clone().next(), cycles.clone().next_back()) else {
            return;
        };
        if first.index == 0 {
            self.began = first.start;
        }
        self.last = last.into();
        // Both are soon done with a healthy capture.
        self.echoes.see_all(cycles.clone());
        self.retention.see_all(cycles.clone());
        // Held apart from `self`, they stay in registers.
        let (mut addresses, mut read_data) = (self.addresses, self.read_data);
        for cycle in cycles {
            addresses.see(cycle.addr);
            if cycle.is_write() {
                self.writes += 1;
                self.lockstep.see(cycle.addr.value());
            } else {
                self.reads += 1;
                read_data.see(cycle.data);
                let value = usize::from(cycle.code());
                self.read_values[value / 64] |= u64::from(cycle.data.known() != 0) << (value % 64);
            }
        }
        (self.addresses, self.read_data) = (addresses, read_data);
    }

    pub(super) fn see_command(&mut self, record: &Record) {
        self.commands[record.kind as usize] += 1;
        if record.kind.is_program() {
            self.programmed_addresses.see(record.addr);
        }
        if record.outcome == Outcome::Done && record.took > Time::ZERO {
            let sectors = record.erase().map_or(1, |erase| erase.addrs.len().max(1));
            self.durations[record.kind as usize].add(record.took / sectors as i64);
        }
    }

    pub(super) fn see_incident(&mut self, incident: &Incident) {
        if let Incident::Mismatch(mismatch) = incident
            && (!mismatch.is_doubtful || mismatch.wrong().is_power_of_two())
        {
            self.wrong_lines |= mismatch.wrong();
        }
    }
}

impl Durations {
    fn add(&mut self, time: Time) {
        self.shortest = if self.count == 0 {
            time
        } else {
            self.shortest.min(time)
        };
        self.longest = self.longest.max(time);
        self.count += 1;
    }
}
