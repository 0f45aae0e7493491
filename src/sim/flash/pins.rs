//! RESET# and the supply.

use super::{TimedChip, Timer};
use crate::chip::ResetLevel;
use crate::signal::{Param, Time};

/// Below this the chip cannot even drive its outputs.
const DEAD_VOLTS: f32 = 1.0;

/// For a part whose file has none: those of the 3 V and the 5 V parts whose datasheets give one.
const USUAL_LOCKOUTS: [f32; 2] = [2.5, 4.2];

impl TimedChip {
    pub fn set_reset(&mut self, level: ResetLevel) {
        let was_low = self.machine.reset_level() == ResetLevel::Low;
        self.machine.set_reset(level);
        self.see_reset_level(level);
        match (was_low, level == ResetLevel::Low) {
            (false, true) => self
                .timers
                .set(Timer::ResetTakesEffect, self.now + self.reset_pulse()),
            (true, false) => {
                self.timers.clear(Timer::ResetTakesEffect);
                let readable = self.now + self.limit(Param::Rh, Time::ns(50));
                self.readable_from = self.readable_from.max(readable);
            }
            _ => {}
        }
    }

    pub(super) fn take_reset(&mut self) {
        let fell = self.now - self.reset_pulse();
        let was_busy = self.machine.running().is_some();
        self.cut_operations();
        let recovery = if was_busy {
            self.limit(Param::Ready, Time::us(20))
        } else {
            self.limit(Param::ReadyIdle, Time::ns(500))
        };
        let recovered = (fell + recovery).max(self.now).max(self.writable_from);
        self.deafen_until(recovered);
        if was_busy {
            self.timers.set(Timer::Recovers, recovered);
        }
    }

    pub fn set_vcc(&mut self, volts: f32) {
        let was_low = self.machine.is_supply_low();
        let supply = self.machine.part().supply;
        let usual = if supply.vcc.is_some_and(|vcc| vcc < USUAL_LOCKOUTS[1]) {
            USUAL_LOCKOUTS[0]
        } else {
            USUAL_LOCKOUTS[1]
        };
        let is_low = volts <= supply.lockout.unwrap_or(usual);
        self.vcc = Some(volts);
        self.machine.set_supply_low(is_low);
        self.see_supply(volts, was_low);
        match (was_low, is_low) {
            (false, true) => self.cut_operations(),
            (true, false) => self.writable_from = self.now,
            _ => {}
        }
    }

    /// Whether the outputs float for a read that began at `start`.
    pub(super) fn floats(&self, start: Time) -> bool {
        self.machine.reset_level() == ResetLevel::Low
            || start < self.readable_from
            || self.vcc.is_some_and(|volts| volts < DEAD_VOLTS)
    }

    fn reset_pulse(&self) -> Time {
        self.limit(Param::Rp, Time::ns(500))
    }

    /// The grade's limit, or `fallback` if it has none.
    pub fn limit(&self, param: Param, fallback: Time) -> Time {
        let stated = self.grade.as_ref().and_then(|grade| grade.limit(param));
        stated.unwrap_or(fallback)
    }
}
