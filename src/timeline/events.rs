//! Every event of a capture: 24 bytes for a cycle, 16 for an edge of RY/BY#.

use std::collections::HashMap;
use std::ops::Range;

use super::notes::{Note, NoteId, Notes};
use crate::signal::{Bits, Cycle, Event, Op, Spike, Strobe, Time, Width};

/// What most cycles have in common with many others.
#[derive(Clone, Copy, PartialEq, Eq)]
struct CycleStyle {
    addr_known: u32,
    op: Op,
    ready: Option<bool>,
    width: Width,
    strobe: Strobe,
}

#[derive(Clone, Copy)]
struct Packed {
    start: Time,
    picoseconds: u32,
    addr: u32,
    data: u16,
    data_known: u16,
    style: u8,
    note: NoteId,
}

/// The style of a cycle that does not fit the packed form.
const ODD: u8 = u8::MAX;

/// An event between cycles.
#[derive(Clone, Copy)]
struct Between {
    /// How many cycles came before it.
    cycles: u32,
    what: u32,
    time: Time,
}

/// Values of `Between::what`. Those above count the other events.
const BUSY: u32 = 0;
const READY: u32 = 1;

/// A view that holds more events than this is too wide to show a spike.
const MOST_SEARCHED: usize = 4096;

#[derive(Clone, Copy, Debug, Default)]
pub struct Position {
    pub cycle: usize,
    between: usize,
    others: usize,
}

#[derive(Default)]
pub struct EventLog {
    /// Where the events that are still kept begin. All indices count the forgotten ones too.
    first: Position,
    cycles: Vec<Packed>,
    styles: Vec<CycleStyle>,
    notes: Notes,
    odd: HashMap<usize, Cycle>,
    between: Vec<Between>,
    others: Vec<Event>,
}

impl EventLog {
    pub fn push(&mut self, event: &Event, note: Note) {
        let (what, time) = match *event {
            Event::Cycle(cycle) => return self.push_cycle(&cycle, note),
            Event::Ready { time, high } => (if high { READY } else { BUSY }, time),
            other => {
                self.others.push(other);
                (READY + self.end().others as u32, Time::ZERO)
            }
        };
        self.between.push(Between {
            cycles: self.cycles() as u32,
            what,
            time,
        });
    }

    fn push_cycle(&mut self, cycle: &Cycle, note: Note) {
        let wanted = CycleStyle {
            addr_known: cycle.addr.known(),
            op: cycle.op,
            ready: cycle.ready,
            width: cycle.width,
            strobe: cycle.strobe,
        };
        let style = self
            .styles
            .iter()
            .position(|style| *style == wanted)
            .unwrap_or(self.styles.len());
        if style == self.styles.len() && style < usize::from(ODD) {
            self.styles.push(wanted);
        }
        let length = u32::try_from((cycle.end - cycle.start).as_ps()).ok();
        let style = if length.is_some() { style as u8 } else { ODD };
        if style == ODD {
            self.odd.insert(self.cycles(), *cycle);
        }
        self.cycles.push(Packed {
            start: cycle.start,
            picoseconds: length.unwrap_or(0),
            addr: cycle.addr.value(),
            data: cycle.data.value() as u16,
            data_known: cycle.data.known() as u16,
            style,
            note: self.notes.intern(note),
        });
    }

    pub fn cycles(&self) -> usize {
        self.first.cycle + self.cycles.len()
    }

    pub fn first_cycle(&self) -> usize {
        self.first.cycle
    }

    pub fn forget_before(&mut self, first: Position) {
        self.cycles.drain(..first.cycle - self.first.cycle);
        self.between.drain(..first.between - self.first.between);
        self.others.drain(..first.others - self.first.others);
        self.odd.retain(|cycle, _| *cycle >= first.cycle);
        self.first = first;
    }

    fn packed(&self, index: usize) -> Option<&Packed> {
        self.cycles.get(index.checked_sub(self.first.cycle)?)
    }

    fn other(&self, what: u32) -> Option<&Event> {
        self.others
            .get((what.checked_sub(READY + 1)? as usize).checked_sub(self.first.others)?)
    }

    pub fn end(&self) -> Position {
        Position {
            cycle: self.cycles(),
            between: self.first.between + self.between.len(),
            others: self.first.others + self.others.len(),
        }
    }

    /// Drops the events that came after `end`.
    pub fn roll_back(&mut self, end: Position) {
        self.cycles.truncate(end.cycle - self.first.cycle);
        self.between.truncate(end.between - self.first.between);
        self.others.truncate(end.others - self.first.others);
        self.odd.retain(|cycle, _| *cycle < end.cycle);
    }

    #[inline]
    pub fn cycle(&self, index: usize) -> Option<Cycle> {
        let packed = self.packed(index)?;
        let Some(style) = self.styles.get(usize::from(packed.style)) else {
            return self.odd.get(&index).copied();
        };
        Some(Cycle {
            index: index as u64,
            op: style.op,
            start: packed.start,
            end: packed.start + Time::ps(packed.picoseconds.into()),
            addr: Bits::new(packed.addr, style.addr_known),
            data: Bits::new(packed.data.into(), packed.data_known.into()),
            ready: style.ready,
            width: style.width,
            strobe: style.strobe,
        })
    }

    pub fn note(&self, index: usize) -> Option<Note> {
        self.notes.get(self.packed(index)?.note)
    }

    pub fn first_ending_from(&self, time: Time) -> usize {
        let after = self.first.cycle + self.cycles.partition_point(|packed| packed.start < time);
        if let Some(before) = after.checked_sub(1)
            && self.cycle(before).is_some_and(|cycle| cycle.end >= time)
        {
            return before;
        }
        after
    }

    /// The spikes that conditioning took out, from just before some cycles to just after them.
    pub fn spikes(&self, cycles: Range<usize>) -> impl Iterator<Item = Spike> + '_ {
        let first = self
            .between
            .partition_point(|event| (event.cycles as usize) < cycles.start);
        self.between[first..]
            .iter()
            .take(MOST_SEARCHED)
            .take_while(move |event| event.cycles as usize <= cycles.end)
            .filter_map(|event| match self.other(event.what)? {
                Event::Removed(spike) => Some(*spike),
                _ => None,
            })
    }

    /// The events from a position until `cycles` cycles have passed, and those just after the last
    /// of all.
    pub fn between(&self, from: Position, cycles: usize) -> Vec<Event> {
        let mut between = self.between[from.between - self.first.between..]
            .iter()
            .peekable();
        let mut events = Vec::new();
        for index in from.cycle..cycles.min(self.cycles() + 1) {
            while let Some(next) = between.next_if(|next| next.cycles as usize <= index) {
                events.extend(match next.what {
                    BUSY | READY => Some(Event::Ready {
                        time: next.time,
                        high: next.what == READY,
                    }),
                    other => self.other(other).copied(),
                });
            }
            if let Some(cycle) = self.cycle(index) {
                events.push(Event::Cycle(cycle));
            }
        }
        events
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_cycle_takes_24_bytes() {
        assert_eq!(size_of::<super::Packed>(), 24);
    }
}
