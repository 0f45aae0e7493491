//! Which stretch of time each column of the timing diagram stands for.

use crate::signal::{PinSet, Pins, Time};
use crate::timeline::{Timeline, Waves};
use crate::tui::state::viewer::Viewer;

/// A quiet stretch longer than this many columns is folded, keeping a margin on either side.
const LONGEST_QUIET: i64 = 14;
const MARGIN: i64 = 3;
/// A cycle this many times as long as usual is a bus left parked with its strobes low, and counts as idle.
const PARKED: i64 = 64;
/// Pulses are only picked out in a column with at most this many changes.
const FEW_CHANGES: usize = 8;

#[derive(Clone, Copy, Debug)]
pub struct TimeSlice {
    pub from: Time,
    pub to: Time,
    pub is_folded: bool,
    /// The levels at its end; none outside the capture.
    pub levels: Option<Pins>,
    /// The pins that change in it, and those that change more than once.
    pub moved: PinSet,
    pub often: PinSet,
    /// Those that change just twice: one pulse, narrower than the column.
    pub pulsed: PinSet,
    /// The levels before its last change, where it has several.
    pub before_last: Option<Pins>,
    /// The pins on which conditioning took a pulse out here.
    pub removed: PinSet,
}

impl TimeSlice {
    pub fn contains(&self, time: Time) -> bool {
        (self.from..self.to).contains(&time)
    }
}

pub fn columns(viewer: &Viewer, count: usize) -> Vec<TimeSlice> {
    let waves = &viewer.timeline.waves;
    let (first, last) = waves.extent();
    let mut spans = Vec::with_capacity(count);
    if viewer.timing.shows_all {
        let scale = (last - first) / count.max(1) as i64 + Time::ps(1);
        spans
            .extend((0..count as i64).map(|n| (first + scale * n, first + scale * (n + 1), false)));
    } else {
        let ruler = Ruler {
            timeline: &viewer.timeline,
            scale: viewer.scale(),
            folds: viewer.timing.folds_idle,
            longest_cycle: viewer.usual_strobe() * PARKED,
        };
        let mut later = ruler.walk(viewer.anchor(), count, true);
        let mut earlier = ruler.walk(viewer.anchor(), count, false);
        // The cursor stands a little left of the middle, unless that would show more than the capture has.
        let inside = |spans: &[(Time, Time, bool)]| {
            spans
                .iter()
                .filter(|(from, to, _)| *to > first && *from <= last)
                .count()
        };
        let left = (count * 2 / 5)
            .max(count.saturating_sub(inside(&later) + 1))
            .min(inside(&earlier))
            .min(count.saturating_sub(1));
        earlier.truncate(left);
        later.truncate(count - left);
        spans.extend(earlier.into_iter().rev().chain(later));
    }
    let timeline = &viewer.timeline;
    let [from, to] = [
        spans.first().map(|span| span.0),
        spans.last().map(|span| span.1),
    ]
    .map(|time| timeline.cycle_after_wave(time.unwrap_or_default()));
    let spikes: Vec<_> = timeline.spikes(from..to + 1).collect();
    let mut before = spans
        .first()
        .map_or(0, |(from, ..)| waves.index_at(*from - Time::ps(1)));
    let column = |(from, to, is_folded): (Time, Time, bool)| {
        let index = waves.index_at(to - Time::ps(1));
        let first_index = std::mem::replace(&mut before, index).min(index);
        let (moved, often, levels) = waves.activity(first_index, index);
        TimeSlice {
            from,
            to,
            is_folded,
            levels: (to > first && from <= last && waves.len() > 0).then_some(levels),
            moved,
            often,
            before_last: (2..=FEW_CHANGES)
                .contains(&(index - first_index))
                .then(|| waves.from(index - 1).next())
                .flatten()
                .map(|change| change.pins),
            removed: spikes
                .iter()
                .filter(|spike| {
                    spike.time < to
                        && spike.time + spike.length >= from
                        && index - first_index <= FEW_CHANGES
                })
                .map(|spike| spike.pin)
                .collect(),
            pulsed: if often.is_empty() {
                PinSet::NONE
            } else {
                pulsed(waves, first_index, index)
            },
        }
    };
    spans.into_iter().map(column).collect()
}

fn pulsed(waves: &Waves, from: usize, to: usize) -> PinSet {
    if to - from > FEW_CHANGES {
        return PinSet::NONE;
    }
    let changes: Vec<_> = waves.from(from).take(to - from + 1).collect();
    let mut once = PinSet::NONE;
    let mut twice = PinSet::NONE;
    let mut more = PinSet::NONE;
    for pair in changes.windows(2) {
        let moved = pair[0].pins.moved(pair[1].pins);
        more |= twice & moved;
        twice |= once & moved;
        once |= moved;
    }
    twice - more
}

struct Ruler<'a> {
    timeline: &'a Timeline,
    longest_cycle: Time,
    scale: Time,
    folds: bool,
}

impl Ruler<'_> {
    fn is_inside_cycle(&self, time: Time) -> bool {
        let span = self
            .timeline
            .wave_span(self.timeline.cycle_after_wave(time));
        span.is_some_and(|(start, end)| {
            (start..end).contains(&time) && end - start <= self.longest_cycle
        })
    }

    /// `count` spans outwards from `anchor`.
    fn walk(&self, anchor: Time, count: usize, forward: bool) -> Vec<(Time, Time, bool)> {
        let waves = &self.timeline.waves;
        let mut at = anchor;
        let mut spans = Vec::with_capacity(count);
        // The two changes around the probe.
        let mut quiet = (Time::ZERO, Time::ZERO);
        while spans.len() < count {
            let probe = if forward { at } else { at - Time::ps(1) };
            if self.folds && !(quiet.0..quiet.1).contains(&probe) {
                let mut changes = waves.from(waves.index_at(probe)).map(|change| change.time);
                quiet = changes.next().zip(changes.next()).unwrap_or_default();
            }
            let start = quiet.0 + self.scale * MARGIN;
            let end = quiet.1 - self.scale * MARGIN;
            let is_folded = quiet.1 - quiet.0 > self.scale * LONGEST_QUIET
                && (start..end).contains(&probe)
                && !self.is_inside_cycle(probe);
            let next = match (is_folded, forward) {
                (true, true) => end,
                (true, false) => start,
                (false, true) => at + self.scale,
                (false, false) => at - self.scale,
            };
            spans.push((at.min(next), at.max(next), is_folded));
            at = next;
        }
        spans
    }
}
