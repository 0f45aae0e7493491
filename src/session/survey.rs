//! Looks at the start of a capture to settle its sample period, bus width and hook-up.

use std::collections::HashSet;
use std::sync::Arc;

use super::Options;
use super::caveats::caveats;
use super::exchange::{answered_crossing, answers_a_usual_command, likely_exchanges};
use super::family::Votes;
use super::lanes::{BusGivens, has_codes_in_lane, several_chips};
use super::wiring::{Clues, are_unlocks_doubled, unlocks};
use crate::bus::{Conditioning, Decoder, FrontEnd, Wiring, fit_period};
use crate::follow::{Candidates, Caveat, Crossing, Levels, Scene, Setup};
use crate::hookup::{Description, Inference};
use crate::part::{CommandSet, Device, Feature, Part, common_part};
use crate::signal::{
    BusWidth, Change, Clock, Cycle, Event, Lanes, LanesError, Level, Pin, PinSet, Time, Width,
};

const STAMPS_FITTED: usize = 20_000;
/// How many changes are decoded for each exchange of two channels that is tried.
const CHANGES_TRIED: usize = 8192;
/// Different addresses are counted no further than this.
const ADDRESSES_COUNTED: usize = 32;
/// Whoever probes this many address lines of an unknown chip is taken to have probed them all.
const LINES_OF_SMALLEST_CHIP: u32 = 17;
/// A strobe of one sample may be missed altogether once samples are this far apart.
const COARSE: Time = Time::ns(40);
/// Without a time base, each sample counts as this long.
const ONE_SAMPLE: Time = Time::ns(1);

/// What the user has said of a capture.
#[derive(Clone, Copy)]
pub struct Givens<'a> {
    pub bus: BusGivens<'a>,
    /// Those that a map gives.
    pub pins: PinSet,
    pub is_raw: bool,
}

pub struct Survey<'a> {
    description: &'a Description,
    /// None for a cycle list.
    changes: Option<&'a [Change]>,
    given_width: Option<Width>,
    period: Time,
    conditioning: Conditioning,
    wiring: Wiring,
    /// The chip answers a command at the start that has the usual addresses.
    is_answered: bool,
    doubted_pins: Option<[Pin; 2]>,
    /// The start of the capture on the lowest lane, decoded with no part in mind.
    pub cycles: Vec<Cycle>,
    /// The same for each further chip.
    pub other_lanes: Vec<Vec<Cycle>>,
    pub votes: Option<Votes>,
    has_ready_risen: bool,
    has_unfollowed_lane: bool,
    pub crossing: Option<Crossing>,
}

impl<'a> Survey<'a> {
    pub fn of_list(
        description: &'a Description,
        cycles: &[Cycle],
        givens: BusGivens,
    ) -> Result<Self, LanesError> {
        let given_width = givens.chip_width();
        let width = given_width.or(cycles.first().map(|cycle| cycle.width));
        let lanes =
            several_chips(cycles, givens)?.unwrap_or(Lanes::one(width.unwrap_or(Width::Byte)));
        let period = match description.clock {
            Clock::Timed => Time::ZERO,
            Clock::Samples => ONE_SAMPLE,
        };
        let survey = Self::new(description, None, given_width, period, lanes);
        Ok(survey.of_events(cycles.iter().copied().map(Event::Cycle).collect()))
    }

    pub fn of_pins(
        description: &'a Description,
        changes: &'a [Change],
        givens: Givens,
    ) -> Result<Self, LanesError> {
        let period = period_of(description, changes);
        if givens.is_raw {
            return Self::conditioned(
                description,
                changes,
                givens,
                period,
                Conditioning::default(),
            );
        }
        let conditioning =
            Conditioning::fit(changes, description.probed, description.clock, period);
        let through = |exchange, changes| {
            Self::conditioned(
                description,
                changes,
                givens,
                period,
                conditioning.exchanging(exchange),
            )
        };
        let as_named = through(None, changes)?;
        if as_named.is_answered {
            return Ok(as_named);
        }
        // The chip answers no command as the channels are named. It may with two of them exchanged.
        let start = &changes[..changes.len().min(CHANGES_TRIED)];
        let exchange = likely_exchanges(description.probed, &as_named.cycles)
            .find(|pair| through(Some(*pair), start).is_ok_and(|survey| survey.is_answered));
        match exchange {
            Some(pair) if pair.iter().any(|pin| givens.pins.contains(*pin)) => Ok(Self {
                doubted_pins: Some(pair),
                ..as_named
            }),
            Some(pair) => through(Some(pair), changes),
            None => Ok(as_named),
        }
    }

    fn conditioned(
        description: &'a Description,
        changes: &'a [Change],
        givens: Givens,
        period: Time,
        conditioning: Conditioning,
    ) -> Result<Self, LanesError> {
        let given_width = givens.bus.chip_width();
        let all_lines = Lanes::filling(
            BusWidth::spanning(description.probed.data_mask()),
            Width::Word,
        );
        let mut survey = Self::new(description, Some(changes), given_width, period, all_lines);
        survey.conditioning = conditioning;
        let first_wiring = survey.wiring;
        let mut events = survey.decode(changes);
        let words = cycles_of(&events);
        let first_cycle = words.first().map_or(Time::MIN, |cycle| cycle.start);
        let at_first_cycle = changes.iter().find(|change| change.time >= first_cycle);
        let clues = Clues {
            cycles: &words,
            probed: description.probed,
            byte_pin: at_first_cycle.map_or(Level::Unknown, |change| change.pins.level(Pin::BYTE)),
            given_width,
            given_part: givens.bus.part,
        };
        survey.wiring = match several_chips(&words, givens.bus)? {
            Some(lanes) => Wiring {
                a_minus_1: description
                    .probed
                    .contains(Pin::A_MINUS_1)
                    .then_some(Pin::A_MINUS_1),
                ..Wiring::plain(lanes)
            },
            None => clues.wiring(),
        };
        survey.has_unfollowed_lane =
            survey.lanes().bus() == BusWidth::X8 && has_codes_in_lane(&words, 8);
        if survey.has_unfollowed_lane {
            survey.wiring.a_minus_1.take_if(|pin| *pin == Pin::DQ15);
        }
        if survey.wiring != first_wiring {
            events = survey.decode(changes);
        }
        Ok(survey.of_events(events))
    }

    fn new(
        description: &'a Description,
        changes: Option<&'a [Change]>,
        given_width: Option<Width>,
        period: Time,
        lanes: Lanes,
    ) -> Self {
        Self {
            description,
            changes,
            given_width,
            period,
            wiring: Wiring::plain(lanes),
            conditioning: Conditioning::default(),
            is_answered: false,
            doubted_pins: None,
            cycles: Vec::new(),
            other_lanes: Vec::new(),
            votes: None,
            has_ready_risen: false,
            has_unfollowed_lane: false,
            crossing: None,
        }
    }

    pub fn front_end(&self) -> FrontEnd {
        let decoder = Decoder::new(self.wiring, None, self.description.clock, self.period);
        FrontEnd::new(self.conditioning, decoder)
    }

    fn decode(&self, changes: &[Change]) -> Vec<Event> {
        // A cycle takes two changes at least.
        let mut events = Vec::with_capacity(changes.len() / 2);
        let mut front_end = self.front_end();
        front_end.decode(changes, &mut events);
        front_end.flush(&mut events);
        events
    }

    /// If the chip answers commands that fit only with lines crossed, the probes sit before the crossing.
    fn of_events(mut self, mut events: Vec<Event>) -> Self {
        let lanes = self.lanes();
        if lanes.are_several() {
            let cycles = || events.iter().filter_map(Event::cycle);
            self.other_lanes = lanes
                .iter()
                .skip(1)
                .map(|lane| cycles().map(|cycle| lane.of_cycle(cycle)).collect())
                .collect();
            self.keep_lowest_lane(&mut events);
        }
        let device = Device::ungraded(Arc::new(Part::generic()));
        let scene = Scene::new(Setup::ideal("", device, self.wiring, PinSet::NONE));
        // Chips side by side may each be wired in their own way.
        self.crossing = answered_crossing(&scene, &events).filter(|_| !lanes.are_several());
        if let Some(crossing) = self.crossing {
            crossing.undo(&mut events);
        }
        self.is_answered = answers_a_usual_command(&scene, &events);
        let is_rise = |event: &Event| matches!(event, Event::Ready { high: true, .. });
        self.has_ready_risen = events.iter().any(is_rise);
        let mut votes = Votes::new(
            self.wiring,
            self.changes.is_none() || self.description.probed.contains(Pin::CE),
        );
        votes.count(&events);
        self.votes = Some(votes);
        self.cycles = into_cycles(events);
        self
    }

    pub fn lanes(&self) -> Lanes {
        self.wiring.lanes
    }

    pub fn keep_lowest_lane(&self, events: &mut [Event]) {
        if self.lanes().are_several() {
            for event in events {
                *event = self.lanes().lane(0).of_event(event);
            }
        }
    }

    /// Whether this could be the low byte of a word-wide bus.
    pub fn may_be_one_lane(&self) -> bool {
        self.changes.is_some()
            && self.given_width.is_none()
            && self.lanes() == Lanes::one(Width::Byte)
            && self.wiring.a_minus_1.is_none()
    }

    pub fn into_setup(mut self, options: &Options, candidates: &Candidates) -> Setup {
        let (device, part_given) = self.settle_part(options, candidates);
        let catalog = &options.catalog;
        let known = self.known_address_lines();
        let part_bits = device.part.address_bits(self.lanes().chip());
        let mut setup = Setup {
            name: self.description.name.clone(),
            catalog: catalog.clone(),
            part_given,
            identity: candidates.in_words(),
            codes: candidates.id(),
            cfi: candidates.cfi().clone(),
            answers_queries: candidates.is_conclusive() || candidates.is_cfi_doubled().is_some(),
            wiring: self.wiring,
            clock: self.description.clock,
            started: self.description.started,
            period: self.period,
            conditioning: self.conditioning,
            doubted_pins: self.doubted_pins,
            probed: self.changes.map(|_| self.description.probed),
            map: self.description.map.as_ref().map(ToString::to_string),
            channel_names: self.description.channel_names.clone(),
            inference: self.description.inference.as_ref().map(Inference::notes),
            address_bits: part_bits.unwrap_or(self.address_bits_seen(known)).max(4),
            addresses_exact: known.trailing_ones() >= part_bits.unwrap_or(LINES_OF_SMALLEST_CHIP),
            crossing: self.crossing,
            ready_moves: self.has_ready_risen && device.part.has(Feature::ReadyPin),
            written_levels: Levels::of(
                self.cycles
                    .iter()
                    .filter(|cycle| cycle.is_write())
                    .map(|write| write.data),
            ),
            unlock_levels: Levels::of(unlocks(&self.cycles).map(|(first, _)| first.addr)),
            resting_low: self.resting_low(),
            distinct_addresses: self.distinct_addresses(),
            may_miss_cycles: self.may_miss_cycles(),
            base: self.description.base,
            log: self.description.log.clone(),
            other_causes: Vec::new(),
            caveats: Vec::new(),
            device,
        };
        setup.caveats = caveats(&setup, known);
        setup
            .caveats
            .extend(self.has_unfollowed_lane.then_some(Caveat::UnfollowedLane));
        setup
    }

    /// The part to follow the capture with, and whether the user's word settled it.
    fn settle_part(&mut self, options: &Options, candidates: &Candidates) -> (Device, bool) {
        let named = options
            .device
            .clone()
            .filter(|device| !device.part.is_generic());
        let shortlist = options.shortlist.as_ref();
        let listed = shortlist.map_or(&[][..], |shortlist| &shortlist.devices);
        let parts: Vec<_> = listed.iter().map(|device| device.part.clone()).collect();
        let (device, is_named) = match (
            named,
            candidates.part().filter(|_| options.device.is_none()),
            common_part(&parts),
        ) {
            (Some(device), ..) => (device, true),
            (None, Some((part, width)), _) => {
                self.wiring.lanes = self.lanes().with_chip(width);
                let same = listed
                    .iter()
                    .find(|device| Arc::ptr_eq(&device.part, &part));
                (same.cloned().unwrap_or(Device::ungraded(part)), false)
            }
            (None, None, Some(part)) => (Device::ungraded(part), true),
            (None, None, None) => {
                let by_traffic = self.votes.as_ref().and_then(Votes::winner);
                let set = candidates
                    .command_set(self.is_answered && by_traffic == Some(CommandSet::Amd))
                    .or(shortlist.map(|shortlist| shortlist.command_set))
                    .or(by_traffic);
                (
                    Device::ungraded(Arc::new(
                        self.generic_part(set.unwrap_or_default(), candidates),
                    )),
                    false,
                )
            }
        };
        let mut part = device.part.as_confirmed();
        // Buffers have grown under the same name and ID, so the chip's own word counts.
        if part.has(Feature::WriteBuffer) {
            part.buffer_bytes = candidates.cfi().buffer_bytes().or(part.buffer_bytes);
        }
        (
            Device {
                part: Arc::new(part),
                ..device
            },
            is_named,
        )
    }

    /// With whatever the chip has said of itself.
    fn generic_part(&self, set: CommandSet, candidates: &Candidates) -> Part {
        let is_doubled = candidates
            .is_cfi_doubled()
            .or(are_unlocks_doubled(&self.cycles));
        let has_a_minus_1 = self.wiring.a_minus_1.is_some() || is_doubled == Some(true);
        let cfi = candidates.cfi();
        let mut part = Part {
            size: cfi.size(),
            geometry: cfi.geometry(),
            buffer_bytes: cfi.buffer_bytes(),
            ..Part::generic_of(set)
        };
        if self.lanes().chip() == Width::Byte && !has_a_minus_1 {
            part.widths = vec![Width::Byte];
        }
        if set == CommandSet::Intel && cfi.features().contains(Feature::InstantLocks) {
            part.features -= Feature::StoredLocks;
        }
        part
    }

    /// A bit for each line of a cycle's address that is probed.
    fn known_address_lines(&self) -> u32 {
        if self.changes.is_none() {
            let known = self.cycles.iter().map(|cycle| cycle.addr.known());
            return known.reduce(|all, known| all | known).unwrap_or(u32::MAX);
        }
        let probed = self.description.probed;
        match self
            .wiring
            .a_minus_1
            .filter(|_| self.lanes().chip() == Width::Byte)
        {
            Some(lowest) => probed.address_mask() << 1 | u32::from(probed.contains(lowest)),
            None => probed.address_mask(),
        }
    }

    fn address_bits_seen(&self, known: u32) -> u32 {
        let lines = match self.changes {
            Some(_) => known,
            None => Levels::of(self.cycles.iter().map(|cycle| cycle.addr)).high,
        };
        u32::BITS - lines.leading_zeros()
    }

    fn distinct_addresses(&self) -> usize {
        let mut seen = HashSet::new();
        let new = self.cycles.iter().filter(|cycle| seen.insert(cycle.addr));
        new.take(ADDRESSES_COUNTED).count()
    }

    fn may_miss_cycles(&self) -> bool {
        let is_coarse = self.changes.is_some()
            && self.description.clock == Clock::Timed
            && self.period >= COARSE;
        let is_one_sample =
            |cycle: &Cycle| cycle.is_write() && cycle.end - cycle.start < self.period * 3 / 2;
        is_coarse && self.cycles.iter().any(is_one_sample)
    }

    /// The strobes that pulse, and are low for most of the time.
    fn resting_low(&self) -> PinSet {
        let changes = self.changes.unwrap_or_default();
        let powered =
            changes.partition_point(|change| Some(change.time) < self.conditioning.powered_at);
        let strobes = [Pin::CE, Pin::OE, Pin::WE];
        let mut whole = Time::ZERO;
        let mut lows = [Time::ZERO; 3];
        for pair in changes[powered..].windows(2) {
            let length = pair[1].time - pair[0].time;
            whole += length;
            for (pin, low) in strobes.into_iter().zip(&mut lows) {
                if pair[0].pins.is_low(pin) {
                    *low += length;
                }
            }
        }
        let rests_low = |(_, low): &(Pin, Time)| *low < whole && *low > (whole - *low) * 2;
        strobes
            .into_iter()
            .zip(lows)
            .filter(rests_low)
            .map(|(pin, _)| pin)
            .collect()
    }
}

fn cycles_of(events: &[Event]) -> Vec<Cycle> {
    events.iter().filter_map(Event::cycle).copied().collect()
}

fn into_cycles(events: Vec<Event>) -> Vec<Cycle> {
    events
        .into_iter()
        .filter_map(|event| event.cycle().copied())
        .collect()
}

fn period_of(description: &Description, changes: &[Change]) -> Time {
    // The first stamp is where the export began, which need not be on the grid.
    let stamps = changes
        .iter()
        .skip(1)
        .take(STAMPS_FITTED)
        .map(|change| change.time);
    let fitted = || fit_period(&stamps.collect::<Vec<_>>());
    match description.clock {
        Clock::Timed => description.period.or_else(fitted).unwrap_or(ONE_SAMPLE),
        Clock::Samples => ONE_SAMPLE,
    }
}
