//! The conditions under which the datasheet holds: a supply in range, settled voltages, and sectors within their life.

use super::TimedChip;
use crate::chip::{Erase, ResetLevel};
use crate::signal::{Breach, Millivolts, Param, Time};
use crate::sim::Refusal;

#[derive(Clone, Debug, Default)]
pub struct Conditions {
    /// When VCC rose above the lockout, until a write has come in good time.
    supply_rose: Option<Time>,
    /// When RESET# reached VID, while it stays there.
    vid_rose: Option<Time>,
    /// A write has come inside tRSP since then.
    was_vid_rushed: bool,
    /// What the next cycle will be a breach of.
    bad_supply: Option<Breach>,
    /// The first that has not been taken yet.
    breach: Option<Breach>,
}

impl Conditions {
    #[inline]
    pub fn are_in_doubt(&self) -> bool {
        self.supply_rose.is_some() || self.vid_rose.is_some() || self.bad_supply.is_some()
    }

    pub fn was_vid_rushed(&self) -> bool {
        self.was_vid_rushed
    }

    fn report(&mut self, breach: Breach) {
        self.breach.get_or_insert(breach);
    }

    #[inline]
    pub fn see_cycle(&mut self) {
        if let Some(breach) = self.bad_supply.take() {
            self.report(breach);
        }
    }
}

impl TimedChip {
    #[inline]
    pub fn has_breach(&self) -> bool {
        self.conditions.breach.is_some()
    }

    pub fn take_breach(&mut self) -> Option<Breach> {
        self.conditions.breach.take()
    }

    /// To be called once the machine knows whether the supply is low.
    pub(super) fn see_supply(&mut self, volts: f32, was_low: bool) {
        let part = self.machine.part();
        let is_fastest = self.grade.is_some() && self.grade.as_ref() == part.grades.first();
        let range = part
            .supply
            .range_of_fastest
            .filter(|_| is_fastest)
            .or(part.supply.range);
        let vcc = Millivolts::of_volts(volts);
        // Below the lockout the chip guards itself.
        let is_low = self.machine.is_supply_low();
        self.conditions.bad_supply = range
            .filter(|[least, most]| !is_low && !(*least..=*most).contains(&volts))
            .map(|range| Breach::OutOfRange {
                vcc,
                range: range.map(Millivolts::of_volts),
            });
        if let Some(most) = part.supply.absolute_max.filter(|most| volts > *most) {
            let most = Millivolts::of_volts(most);
            self.conditions.report(Breach::Overvoltage { vcc, most });
        }
        if was_low && !is_low {
            self.conditions.supply_rose = Some(self.now);
        }
    }

    pub(super) fn see_reset_level(&mut self, level: ResetLevel) {
        if level == ResetLevel::Vid {
            self.conditions.vid_rose.get_or_insert(self.now);
        } else {
            self.conditions.vid_rose = None;
            self.conditions.was_vid_rushed = false;
        }
    }

    pub(super) fn had_vid_at(&self, time: Time) -> bool {
        self.conditions.vid_rose.is_some_and(|rose| rose <= time)
    }

    #[cold]
    pub(super) fn check_write(&mut self, start: Time) -> Result<(), Refusal> {
        self.conditions.see_cycle();
        let needs = self.limit(Param::Vcs, Time::ZERO);
        if let Some(after) = self.conditions.supply_rose.map(|rose| start - rose)
            && after < needs
        {
            self.conditions
                .report(Breach::SupplyRising { after, needs });
            return Err(Refusal::SupplyRising);
        }
        self.conditions.supply_rose = None;

        let needs = self.limit(Param::Rsp, Time::ZERO);
        if let Some(after) = self.conditions.vid_rose.map(|rose| start - rose) {
            let begins_command = self.machine.register().begun().is_none();
            if begins_command {
                self.conditions.was_vid_rushed = after < needs;
            }
            if after < needs {
                self.conditions.report(Breach::VidRising { after, needs });
            }
        }
        Ok(())
    }

    /// After an erase has been counted.
    pub(super) fn check_wear(&mut self, erase: &Erase) {
        let part = self.machine.part();
        let Some(endurance) = part.endurance else {
            return;
        };
        let mut sectors = erase.sectors(part).into_iter();
        if let Some(sector) = sectors.find(|sector| self.memory.sector(*sector).erases > endurance)
        {
            self.conditions.report(Breach::Worn { sector, endurance });
        }
    }
}
