//! What the chip will do by itself, and when.

use strum::VariantArray;

use crate::signal::Time;

/// Of those that are due together, the first here goes first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, VariantArray)]
pub enum Timer {
    /// The present phase of the running operation ends, or the wait for the rest of a command.
    PhaseEnds,
    /// RESET# will have been low for tRP.
    ResetTakesEffect,
    PowerFails,
    /// RY/BY# follows the start of an operation only then.
    ReadyFalls,
    /// RY/BY# rises after a reset has ended an operation.
    Recovers,
}

const NEVER: Time = Time::MAX;

#[derive(Clone, Copy, Debug)]
pub struct Timers {
    due: [Time; Timer::VARIANTS.len()],
    /// The earliest of them, which every edge on the bus asks for.
    next: Time,
}

impl Timers {
    pub const NONE: Self = Self {
        due: [NEVER; Timer::VARIANTS.len()],
        next: NEVER,
    };

    #[inline]
    pub fn get(&self, timer: Timer) -> Option<Time> {
        Some(self.due[timer as usize]).filter(|time| *time != NEVER)
    }

    #[inline]
    pub fn is_set(&self, timer: Timer) -> bool {
        self.get(timer).is_some()
    }

    #[inline]
    pub fn set(&mut self, timer: Timer, time: Time) {
        self.due[timer as usize] = time;
        self.next = self.due.into_iter().fold(NEVER, Time::min);
    }

    #[inline]
    pub fn clear(&mut self, timer: Timer) {
        self.set(timer, NEVER);
    }

    #[inline]
    pub fn next(&self) -> Option<Time> {
        Some(self.next).filter(|time| *time != NEVER)
    }

    #[inline]
    pub fn is_any_due(&self, by: Time) -> bool {
        self.next <= by && self.next != NEVER
    }

    /// Clears the earliest, if it is due by then.
    #[inline]
    pub fn take_due(&mut self, by: Time) -> Option<(Timer, Time)> {
        let time = self.next().filter(|time| *time <= by)?;
        let is_next = |timer: &Timer| self.due[*timer as usize] == time;
        let timer = Timer::VARIANTS.iter().copied().find(is_next)?;
        self.clear(timer);
        Some((timer, time))
    }
}
