//! What the chip draws from its supply.

use super::Bench;
use crate::chip::ResetLevel;
use crate::signal::{Op, Param, Time};

/// The chip sleeps once its address has been stable for tACC and this much more.
const SLEEP_DELAY: Time = Time::ns(30);

impl Bench {
    /// The power mode and its typical current: between cycles, or during the cycle just `made`.
    pub fn power(&self, made: Option<Op>) -> String {
        let supply = &self.part().supply;
        if !self.flash.is_ready() {
            describe("programming or erasing", supply.write_ma, "mA")
        } else if self.flash.machine().reset_level() == ResetLevel::Low {
            let has_settled =
                self.now - self.last_reset_change >= self.flash.limit(Param::Rpd, Time::ZERO);
            describe("reset", supply.standby_ua.filter(|_| has_settled), "µA")
        } else if made == Some(Op::Read) {
            describe("reading", supply.read_ma, "mA")
        } else if !self.selected {
            describe("standby", supply.standby_ua, "µA")
        } else if self.is_asleep() {
            describe("automatic sleep", supply.sleep_ua, "µA")
        } else {
            describe("output disabled", supply.read_ma, "mA")
        }
    }

    fn is_asleep(&self) -> bool {
        let grade = self.device.simulated_grade();
        let access = grade.and_then(|grade| grade.limit(Param::Acc));
        let stable_for = self.now - self.last_address_change;
        let can_sleep = self.part().supply.sleep_ua.is_some();
        can_sleep && stable_for >= access.unwrap_or_default() + SLEEP_DELAY
    }
}

fn describe(mode: &str, current: Option<f32>, unit: &str) -> String {
    match current {
        Some(current) => format!("{mode}, {current} {unit}"),
        None => mode.into(),
    }
}
