//! How long an address must be held to count as a read.

use crate::bus::GLITCH;
use crate::part::Grade;
use crate::signal::{Clock, Param, Time};

const GENERIC_ACCESS: Time = Time::ns(55);

#[derive(Clone, Copy, Debug)]
pub struct AccessTime {
    random: Time,
    page: Option<Time>,
    period: Time,
    /// The shortest holds that count, for any address and within a page.
    enough: [Time; 2],
}

impl AccessTime {
    pub fn new(grade: Option<&Grade>, clock: Clock, period: Time) -> Self {
        let limit = |param| grade.and_then(|grade| grade.limit(param));
        let (random, page) = match clock {
            Clock::Timed => (
                limit(Param::Acc).unwrap_or(GENERIC_ACCESS),
                limit(Param::Pacc),
            ),
            Clock::Samples => (period * 2, None),
        };
        // One sample is never enough to tell a read from skew; from two on, the sample of doubt counts in its favour.
        let enough = [random, page.unwrap_or(random)].map(|needed| match period {
            Time::ZERO => needed,
            _ => needed.max(period * 5 / 2) - period + Time::ps(1),
        });
        Self {
            random,
            page,
            period,
            enough,
        }
    }

    pub fn has_pages(&self) -> bool {
        self.page.is_some()
    }

    #[inline]
    pub fn suffices(&self, held: Time, same_page: bool) -> bool {
        held >= self.enough[usize::from(same_page)]
    }

    /// Two strobes that overlap for no longer than this are not trying to read.
    pub fn longest_brush(&self) -> Time {
        self.random * 2 / 3
    }

    pub fn is_beyond_skew(&self, held: Time) -> bool {
        held >= (self.random / 3).max(self.period * 2).max(GLITCH)
    }
}
