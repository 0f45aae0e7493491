//! Gives a pin to every channel that can have one, starting from a candidate's strobes and data lines.

use std::collections::BTreeMap;

use super::address::{AddressClues, counted_lines};
use super::candidate::Candidate;
use super::given::Given;
use super::inference::{Evidence, InferredPin, Rival};
use super::trial::{Reference, Response};
use super::unlock::Flips;
use super::waves::{Line, Waves, common, has, members, set_of};
use super::{pinout, sideband};
use crate::capture::BusKind;
use crate::hookup::{PinRole, ReadOptions};
use crate::signal::{Pin, PinSet, Width};

pub struct Placing<'a> {
    waves: &'a Waves,
    candidate: &'a Candidate,
    given: &'a Given,
    /// The channels that are low in every cycle, and those that are high.
    low: u64,
    high: u64,
    pub pins: BTreeMap<Pin, InferredPin>,
    pub rivals: Vec<Rival>,
    pub response: Response,
}

impl<'a> Placing<'a> {
    pub fn new(
        waves: &'a Waves,
        reference: &Reference,
        candidate: &'a Candidate,
        given: &'a Given,
        options: &ReadOptions,
    ) -> Self {
        let levels = candidate.strobes.traffic.cycle_levels(waves);
        let inverse: Vec<_> = levels.iter().map(|levels| !levels & waves.all()).collect();
        let mut placing = Self {
            waves,
            candidate,
            given,
            low: common(&inverse, 100),
            high: common(&levels, 100),
            pins: BTreeMap::new(),
            rivals: Vec::new(),
            response: candidate.data.trial.response,
        };
        placing.place_controls();
        placing.place_low_data(reference);
        let driven = placing.place_upper_data();
        placing.place_address(driven, options);
        placing.place_quiet_controls();
        placing
    }

    fn taken(&self) -> u64 {
        set_of(self.pins.values().map(|pin| pin.channel))
    }

    /// Channels that the user gave to a bus stay free, as they help to put its other lines in order.
    fn free(&self) -> u64 {
        let controls = PinSet::STROBES | PinSet::SIDEBAND;
        self.waves.all() & !self.taken() & !self.given.channels_of(controls)
    }

    fn place(&mut self, pin: Pin, line: Option<Line>, evidence: Evidence) {
        if let Some(line) = self
            .given
            .line(pin)
            .filter(|_| PinRole::Pin(pin).is_control())
            .or(line)
        {
            self.pins.entry(pin).or_insert(InferredPin {
                pin,
                channel: line.channel,
                inverted: line.active_high,
                evidence,
            });
        }
    }

    fn place_line(&mut self, bus: BusKind, number: i32, channel: usize, evidence: Evidence) {
        if let [PinRole::Pin(pin)] = PinRole::of_line(bus, number)[..] {
            self.place(pin, Some(Line::plain(channel)), evidence);
        }
    }

    fn place_controls(&mut self) {
        let Candidate {
            write,
            strobes,
            data,
        } = self.candidate;
        self.place(Pin::WE, Some(write.line), Evidence::StrobesCommands);
        self.place(Pin::OE, strobes.read, Evidence::StrobesReads);
        self.place(Pin::CE, strobes.select, Evidence::Selects);

        let others = !write.flips.all() & !set_of(data.order) & !self.given.channels();
        let ready = sideband::ready(
            self.waves,
            &strobes.traffic,
            &data.trial,
            self.free() & others,
        );
        self.place(Pin::READY, ready, Evidence::GoesBusy);
        if ready.is_some() {
            self.response = Response::Answered;
        }
        if write.line.active_high && self.response == Response::Deaf {
            self.rivals.push(Rival::NoInverter(write.line.channel));
        }

        let free = self.free() & others;
        let select = sideband::resting_select(
            self.waves,
            &strobes.traffic,
            self.low & free,
            self.high & free,
        );
        self.place(Pin::CE, select, Evidence::Selects);
    }

    fn place_low_data(&mut self, reference: &Reference) {
        let Candidate { strobes, data, .. } = self.candidate;
        let uncrossed = data
            .uncrossed()
            .filter(|_| self.response != Response::Answered);
        let order = uncrossed.map_or(data.order, |(straight, _)| straight);
        self.rivals.extend(uncrossed.map(|(_, rival)| rival));
        for (bit, channel) in order.into_iter().enumerate() {
            let evidence = if channel == data.order[bit] {
                data.evidence(reference, &strobes.traffic, bit)
            } else {
                Evidence::ChannelOrder
            };
            self.place_line(BusKind::Data, bit as i32, channel, evidence);
        }
    }

    /// Returns the channels that are data lines, or may be.
    fn place_upper_data(&mut self) -> u64 {
        let Candidate { write, data, .. } = self.candidate;
        let driven = data.further_driven(write.flips, self.free());
        let lane = data.upper_lane(driven, self.free()).unwrap_or_default();
        for (number, channel) in (8..).zip(&lane) {
            self.place_line(BusKind::Data, number, *channel, Evidence::ChannelOrder);
        }
        set_of(lane)
    }

    fn place_address(&mut self, data_lines: u64, options: &ReadOptions) {
        let placed = self.pins.values().map(|one| (one.pin, one.channel));
        let clues = self.address_clues(data_lines);
        let (lines, assumption) =
            match pinout::fit(&placed.collect(), &clues, self.high & clues.free) {
                Some(fit) => {
                    let evidence = Evidence::Pinout(fit.package);
                    for pin in [Pin::CE, Pin::READY, Pin::RESET] {
                        self.place(
                            pin,
                            fit.channels.get(&pin).copied().map(Line::plain),
                            evidence,
                        );
                    }
                    (fit.address_lines(), evidence)
                }
                None => {
                    self.place_low_select(self.beside_strobes());
                    let lines = self.address_clues(data_lines).in_channel_order();
                    (lines, Evidence::ChannelOrder)
                }
            };
        let Some(&lowest) = lines.first() else {
            return;
        };
        let is_word = data_lines != 0
            || options
                .width
                .is_some_and(|width| width.widest_chip() == Width::Word);
        let part = options.part.as_deref().filter(|part| !part.is_generic());
        let (first, rival) = match self.first_number_given(&lines) {
            Some(first) => (first, None),
            None => clues.number(lowest, part, is_word),
        };
        // One doubt is enough, and crossed data lines hide the unlock from the chip wherever it goes.
        if self.rivals.is_empty() {
            self.rivals.extend(rival);
        }
        for (number, channel) in (first..).zip(lines) {
            let is_counted = clues.counted.contains(&channel);
            let evidence = if is_counted {
                Evidence::Counts
            } else {
                assumption
            };
            self.place_line(BusKind::Address, number, channel, evidence);
        }
    }

    /// If the user has numbered one of the lines, the others are numbered from it.
    fn first_number_given(&self, lines: &[usize]) -> Option<i32> {
        (-1..)
            .zip(PinSet::ADDRESS.iter())
            .find_map(|(number, pin)| {
                let channel = self.given.line(pin)?.channel;
                Some(number - lines.iter().position(|line| *line == channel)? as i32)
            })
    }

    fn address_clues(&self, data_lines: u64) -> AddressClues {
        let Candidate {
            write,
            strobes,
            data,
        } = self.candidate;
        // An address line either flips in every unlock or in none. A loose lead does as it likes.
        let unlocks = write.unlock_levels.chunks_exact(2);
        let changes: Vec<_> = unlocks.map(|pair| pair[0] ^ pair[1]).collect();
        let loose = common(&changes, 10) & !write.flips.all();
        let free = self.free() & !loose & !data_lines;
        AddressClues {
            free,
            flips: Flips {
                falling: write.flips.falling & free,
                rising: write.flips.rising & free,
            },
            varying: free & !self.low & !self.high,
            low: free & self.low,
            taken: self.taken(),
            counted: counted_lines(&strobes.traffic, &data.trial, free),
            direction: data.direction(),
            response: self.response,
        }
    }

    fn beside_strobes(&self) -> u64 {
        let strobes = [Pin::OE, Pin::WE].map(|pin| self.pins.get(&pin));
        let strobes = set_of(strobes.iter().flatten().map(|pin| pin.channel));
        strobes << 1 | strobes >> 1
    }

    /// A CE# that is tied low looks like an unused lead. It is taken only where no other chip shows on the bus.
    fn place_low_select(&mut self, among: u64) {
        let low = self.free() & self.low & among & !self.given.channels();
        if low.count_ones() == 1 && !self.candidate.strobes.traffic.is_shared() {
            self.place(
                Pin::CE,
                members(low).next().map(Line::plain),
                Evidence::StaysLow,
            );
        }
    }

    fn place_quiet_controls(&mut self) {
        self.place_low_select(u64::MAX);
        let traffic = &self.candidate.strobes.traffic;
        let reset = sideband::reset(self.waves, traffic, self.high & self.free());
        self.place(Pin::RESET, reset, Evidence::PulsesAlone);
    }

    /// Whether the channels' names can stand beside these pins. `D0` to `D15` are often only the analyzer's labels.
    pub fn agrees_with(&self, named: &Given) -> bool {
        let kind = |pin: Pin| (PinSet::DATA.contains(pin), PinSet::ADDRESS.contains(pin));
        let contradicts = |(name, line): (Pin, Line)| {
            let found = self.pins.values().find(|pin| pin.channel == line.channel);
            // DQ15 is A-1 in byte mode.
            found.is_some_and(|found| {
                !found.evidence.is_assumed() && name != Pin::DQ15 && kind(found.pin) != kind(name)
            })
        };
        let by_name_only = |(_, line): &(Pin, Line)| !has(self.given.channels(), line.channel);
        !named.lines().filter(by_name_only).any(contradicts)
    }
}
