//! Settles where each pin's level comes from, given the channels' names and the user's map.

mod advice;
mod guess;
mod lookup;

use std::collections::BTreeMap;

pub use advice::shell_word;

use super::map::{Connection, Selector};
use super::{PinMap, PinRole};
use crate::capture::{CaptureError, Channel, quote};
use crate::signal::{Pin, PinSet};
use guess::Guess;

/// The widest chip's data lines. Cycles are decoded from the lowest lane, so a bus needs one of these.
const LOWEST_LANE: PinSet = PinSet::data_lines(16);

/// Where the level of one pin comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PinSource {
    Channel { index: usize, inverted: bool },
    Tied { high: bool },
}

impl PinSource {
    fn channel(self) -> Option<usize> {
        match self {
            Self::Channel { index, .. } => Some(index),
            Self::Tied { .. } => None,
        }
    }
}

#[derive(Debug, Default)]
pub struct Plan {
    pub feeds: BTreeMap<PinRole, PinSource>,
    /// The address lines that hold their level while ALE is low.
    pub latched: PinSet,
    /// Those of OE# and WE# that are made from R/W.
    pub derived: PinSet,
    pub warnings: Vec<String>,
}

impl Plan {
    pub fn channel_names(&self, channels: &[Channel]) -> Vec<(Pin, String)> {
        let named = |(role, source): (&PinRole, &PinSource)| match role {
            PinRole::Pin(pin) => Some((*pin, channels.get(source.channel()?)?.name().to_string())),
            _ => None,
        };
        self.feeds.iter().filter_map(named).collect()
    }

    pub fn new(channels: &[Channel], map: &PinMap) -> Result<Self, CaptureError> {
        let mut guess = Guess::best(channels);
        let mut plan = Self::from_map(channels, map, guess.scope.as_deref())?;
        // A map that points into another scope moves the whole guess there.
        if let Some(scope) = plan.only_scope(channels)
            && let Some(moved) = Guess::within(channels, scope)
        {
            guess = moved;
        }
        plan.fill_in(&guess.feeds, map);
        plan.warn_of_rivals(&guess.rivals, channels, map);
        plan.derive_strobes(map);
        plan.latch_addresses(map);
        plan.tie_missing_strobes();
        Ok(plan)
    }

    /// Each role that has a channel, with the index of that channel.
    pub fn channels(&self) -> impl Iterator<Item = (PinRole, usize)> {
        self.feeds
            .iter()
            .filter_map(|(role, feed)| Some((*role, feed.channel()?)))
    }

    pub fn channel(&self, role: PinRole) -> Option<usize> {
        self.feeds.get(&role)?.channel()
    }

    pub fn roles_of(&self, channel: usize) -> impl Iterator<Item = PinRole> {
        self.channels()
            .filter(move |(_, index)| *index == channel)
            .map(|(role, _)| role)
    }

    pub fn probed(&self) -> PinSet {
        let pins = Pin::all().filter(|pin| self.channel(PinRole::Pin(*pin)).is_some());
        pins.collect::<PinSet>() | self.derived
    }

    /// `given`, which this plan was made from, with the position of every channel in use.
    pub fn to_map(&self, given: &PinMap) -> PinMap {
        let mut map = given.clone();
        for (&role, &feed) in &self.feeds {
            if let PinSource::Channel { index, inverted } = feed {
                let selector = Selector::Position(index);
                map.insert(role, Connection::Channel { selector, inverted });
            }
        }
        map
    }

    /// Whether there is enough to decode cycles from.
    pub fn is_bus(&self) -> bool {
        self.has_strobe() && self.has_data()
    }

    fn has_strobe(&self) -> bool {
        let probed = self.probed();
        // A ROM-style hook-up has OE# grounded and is read by CE# or the address alone.
        let is_grounded =
            |pin| self.feeds.get(&PinRole::Pin(pin)) == Some(&PinSource::Tied { high: false });
        [Pin::OE, Pin::WE]
            .into_iter()
            .any(|pin| probed.contains(pin) || is_grounded(pin))
    }

    fn has_data(&self) -> bool {
        self.probed().intersects(LOWEST_LANE)
    }

    fn from_map(
        channels: &[Channel],
        map: &PinMap,
        scope: Option<&str>,
    ) -> Result<Self, CaptureError> {
        let mut plan = Self::default();
        for (role, connection) in map.iter() {
            let feed = match *connection {
                Connection::Channel {
                    ref selector,
                    inverted,
                } => {
                    let index = lookup::find(channels, selector, scope).map_err(|error| {
                        let listed = advice::list_channels(channels);
                        CaptureError::missing_pin(format!("the map gives {role} {error}. {listed}"))
                    })?;
                    PinSource::Channel { index, inverted }
                }
                Connection::Tied { high } => PinSource::Tied { high },
                Connection::Unprobed => continue,
            };
            plan.feeds.insert(role, feed);
        }
        Ok(plan)
    }

    /// The scope of the channels in use, if they all have the same.
    fn only_scope<'a>(&self, channels: &'a [Channel]) -> Option<&'a str> {
        let mut scopes = self.channels().map(|(_, index)| &*channels[index].scope);
        let first = scopes.next()?;
        scopes.all(|scope| scope == first).then_some(first)
    }

    /// Adds the guesses that the map leaves room for.
    fn fill_in(&mut self, guessed: &BTreeMap<PinRole, PinSource>, map: &PinMap) {
        let multiplexed = guessed.contains_key(&PinRole::AddressLatch)
            || self.feeds.contains_key(&PinRole::AddressLatch);
        let may_share = |one: PinRole, other: PinRole| {
            let both_lines = !one.is_control() && !other.is_control();
            multiplexed && both_lines && one.is_data() != other.is_data()
        };
        let mislabelled = self.mislabelled_data(guessed);
        let mut accepted = Vec::new();
        for (&role, &feed) in guessed {
            let is_taken = feed
                .channel()
                .is_some_and(|index| self.roles_of(index).any(|other| !may_share(role, other)));
            if !map.mentions(role) && !is_taken && !role.is_among(mislabelled) {
                accepted.push((role, feed));
            }
        }
        self.feeds.extend(accepted);
    }

    /// If the map makes a strobe of `D9`, then D0, D1, ... are the analyzer's own labels, and the bus ends below
    /// that lane. Returns the data lines that the names promise in vain.
    fn mislabelled_data(&self, guessed: &BTreeMap<PinRole, PinSource>) -> PinSet {
        let is_control = |index| self.roles_of(index).any(PinRole::is_control);
        let lowest = guessed
            .iter()
            .find(|(role, feed)| role.is_data() && feed.channel().is_some_and(is_control));
        match lowest {
            Some((role, _)) if role.is_among(LOWEST_LANE) => PinSet::DATA - PinSet::data_lines(8),
            Some(_) => PinSet::DATA - LOWEST_LANE,
            None => PinSet::NONE,
        }
    }

    fn warn_of_rivals(&mut self, rivals: &[(PinRole, usize)], channels: &[Channel], map: &PinMap) {
        for &(role, rival) in rivals {
            if !map.mentions(role)
                && let Some(index) = self.channel(role)
            {
                let taken = quote(channels[index].name());
                let other = quote(channels[rival].name());
                self.warnings.push(format!(
                    "took {taken} (@{index}) for {role}; for {other} give --map '{role}=@{rival}'"
                ));
            }
        }
    }

    fn derive_strobes(&mut self, map: &PinMap) {
        if self.feeds.contains_key(&PinRole::Direction) {
            let gated =
                self.channel(PinRole::CE).is_some() || self.channel(PinRole::DataStrobe).is_some();
            // A direction line that the user names beats strobes that were only guessed.
            let beats_guesses = gated && map.mentions(PinRole::Direction);
            for pin in [Pin::OE, Pin::WE] {
                let role = PinRole::Pin(pin);
                if !map.mentions(role) && (beats_guesses || !self.feeds.contains_key(&role)) {
                    self.feeds.remove(&role);
                    self.derived = self.derived.with(pin);
                }
            }
            if !gated && self.derived.contains(Pin::OE) {
                let warning = "R/W has no chip select or data strobe beside it, so writes that follow \
                    each other cannot be told apart; map CE# or DS# if it was probed";
                self.warnings.push(warning.into());
            }
        }
        if self.derived.is_empty() {
            self.feeds.remove(&PinRole::Direction);
            self.feeds.remove(&PinRole::DataStrobe);
        }
    }

    fn latch_addresses(&mut self, map: &PinMap) {
        if self.channel(PinRole::AddressLatch).is_none() {
            return;
        }
        let addresses = self.probed() & PinSet::ADDRESS;
        let is_shared = |pin: &Pin| {
            let channel = self.channel(PinRole::Pin(*pin));
            channel.is_some_and(|index| self.roles_of(index).any(PinRole::is_data))
        };
        // Lines above the shared ones may carry status later in the cycle; lines below them count through a burst.
        let lowest_shared = addresses.iter().find(is_shared);
        if let Some(lowest) = lowest_shared {
            self.latched = addresses.iter().filter(|pin| *pin >= lowest).collect();
        } else if map.mentions(PinRole::AddressLatch) {
            self.latched = addresses;
        } else {
            self.feeds.remove(&PinRole::AddressLatch);
        }
    }

    fn tie_missing_strobes(&mut self) {
        self.feeds
            .entry(PinRole::CE)
            .or_insert(PinSource::Tied { high: false });
        let is_bus = self.is_bus();
        for (pin, unseen) in [(Pin::OE, "reads"), (Pin::WE, "writes")] {
            if self.derived.contains(pin) || self.feeds.contains_key(&PinRole::Pin(pin)) {
                continue;
            }
            self.feeds
                .insert(PinRole::Pin(pin), PinSource::Tied { high: true });
            if is_bus {
                self.warnings
                    .push(format!("no channel is {pin}, so {unseen} cannot be seen"));
            }
        }
    }
}
