//! The rows of a picture that show pins.

use super::Canvas;
use super::svg::Class;
use crate::signal::{Level, Pin};
use crate::timeline::Bus;

/// From a row's low level to its high.
pub const SWING: f64 = 18.0;
/// How far the pointed end of a bus value reaches in.
const POINT: f64 = 3.0;

impl Canvas<'_> {
    pub(super) fn bus(&mut self, bus: Bus) {
        let (timeline, top) = (self.timeline, self.y);
        let (middle, bottom) = (top + SWING / 2.0, top + SWING);
        let class = match bus {
            Bus::Address => Class::Address,
            Bus::Data => Class::Data,
        };
        let runs: Vec<_> = self
            .changes
            .chunk_by(|one, next| {
                !one.pins
                    .moved(next.pins)
                    .intersects(timeline.bus_pins(bus, next.pins))
            })
            .collect();
        let mut free_from = None;
        for (n, run) in runs.iter().enumerate() {
            let (pins, from) = (run[0].pins, self.axis.x(run[0].time));
            let to = runs
                .get(n + 1)
                .map_or(self.axis.right(), |next| self.axis.x(next[0].time));
            if !pins.known().intersects(timeline.bus_pins(bus, pins)) {
                self.svg.line(Class::Dim, &[(from, middle), (to, middle)]);
                free_from = Some(from);
                continue;
            }
            let point = POINT.min((to - from) / 2.0);
            let (left, right) = (from + point, to - point);
            self.svg.line(
                class,
                &[
                    (from, middle),
                    (left, top),
                    (right, top),
                    (to, middle),
                    (right, bottom),
                    (left, bottom),
                    (from, middle),
                ],
            );
            let value = timeline.bus_value(bus, pins);
            let short = value.trim_start_matches('0');
            let forms = [&value[..], if short.is_empty() { "0" } else { short }];
            let fits = self
                .svg
                .label([from, to], bottom - 5.0, Class::Plain, &forms)
                .is_some();
            // A read's data is driven only for a moment, so its value stands just before it.
            if let Some(free) = free_from.take().filter(|_| !fits) {
                let room = [free.max(from - super::svg::width(&value) - 5.0), from];
                self.svg.label(room, middle - 2.0, Class::Plain, &forms);
            }
        }
        self.end_row(bus.name(), "");
    }

    pub(super) fn pin(&mut self, pin: Pin) {
        let height = |level| match level {
            Level::High => self.y,
            Level::Low => self.y + SWING,
            Level::Floating | Level::Unknown => self.y + SWING / 2.0,
        };
        let spikes: Vec<_> = self
            .timeline
            .spikes(self.cycles.clone())
            .filter(|spike| spike.pin == pin)
            .collect();
        let mut points: Vec<(f64, f64)> = Vec::new();
        for change in self.changes {
            let (x, y) = (self.axis.x(change.time), height(change.pins.level(pin)));
            let before = points.last().map_or(y, |(_, y)| *y);
            if let Some(spike) = spikes.iter().find(|spike| spike.time == change.time) {
                let end = self.axis.x(spike.time + spike.length);
                self.svg
                    .line(Class::Dim, &[(x, before), (x, y), (end, y), (end, before)]);
            }
            let is_removed = spikes
                .iter()
                .any(|spike| (spike.time..spike.time + spike.length).contains(&change.time));
            if points.is_empty() || before != y && !is_removed {
                points.extend([(x, before), (x, y)]);
            }
        }
        points.extend(points.last().map(|(_, y)| (self.axis.right(), *y)));
        self.svg.line(Class::Plain, &points);
        self.end_row(&pin.to_string(), &super::channel_of(self.timeline, pin));
    }
}
