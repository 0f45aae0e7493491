//! The times in the pane's lower border: between the markers, of a pulse, and of the cursor's cycle.

use ratatui::text::{Line, Span};

use crate::part::Compliance;
use crate::report::Tone;
use crate::signal::{Measurement, Param, Pin, PinSet, Time};
use crate::tui::look::theme::Ink;
use crate::tui::panes::view::View;
use crate::tui::state::viewer::Viewer;

pub struct JudgedTime {
    pub measurement: Measurement,
    pub limit: Option<Time>,
    pub verdict: Compliance,
}

impl JudgedTime {
    fn is_worth_showing(&self) -> bool {
        let is_short = self.measurement.length() < Time::us(2);
        match self.verdict {
            Compliance::Broken => true,
            Compliance::Met => is_short,
            // Edges that merely coincide say nothing against a limit of zero.
            Compliance::CannotTell => is_short && self.limit != Some(Time::ZERO),
        }
    }
}

/// The times of the cursor's cycle, the broken ones first.
pub fn at_cursor(viewer: &Viewer) -> Vec<JudgedTime> {
    let Some(index) = viewer.index() else {
        return Vec::new();
    };
    let setup = viewer.setup();
    let judge = |measurement: Measurement| {
        let limit = setup.limit(measurement.param);
        let verdict = match limit {
            Some(limit) if !viewer.hides_findings() => {
                Compliance::of(measurement.length(), limit, setup.period)
            }
            _ => Compliance::Met,
        };
        JudgedTime {
            measurement,
            limit,
            verdict,
        }
    };
    let mut judged: Vec<_> = viewer
        .timeline
        .measurements(index)
        .into_iter()
        .map(judge)
        .collect();
    judged.retain(JudgedTime::is_worth_showing);
    judged.sort_by_key(|time| {
        let param = time.measurement.param;
        let is_pulse_width = matches!(param, Param::Wp | Param::Cp);
        (
            time.verdict != Compliance::Broken,
            time.limit == Some(Time::ZERO),
            !is_pulse_width,
            param,
        )
    });
    judged
}

pub fn footnote(view: &View, measured: &[JudgedTime], width: u16) -> Line<'static> {
    let viewer = view.viewer;
    let clock = viewer.setup().clock;
    let mut spans = Vec::new();
    match viewer.timing.markers[..] {
        _ if viewer.setup().probed.is_none() => {
            return Line::from(
                view.span("drawn from a cycle list: the edges are not real", Ink::Dim),
            );
        }
        [a, b] => spans.push(view.span(format!("A→B {}  ", precise(viewer, b - a)), Ink::Marker)),
        [a] => spans.push(view.span(
            format!("A→cursor {}  ", precise(viewer, viewer.anchor() - a)),
            Ink::Marker,
        )),
        _ => {}
    }
    if let Some(edge) = viewer.timing.edge
        && let Some(text) = pulse(viewer, edge)
    {
        spans.push(view.span(text + "  ", Ink::Key));
    }
    for JudgedTime {
        measurement,
        limit,
        verdict,
    } in measured
    {
        let mark = match verdict {
            Compliance::Met => "",
            Compliance::Broken => "✖",
            Compliance::CannotTell => "?",
        };
        spans.push(view.span(
            format!(
                "{mark}{} {}",
                measurement.param.name(),
                clock.span(measurement.length())
            ),
            Tone::from(*verdict),
        ));
        spans.push(view.span(
            limit.map_or("  ".into(), |limit| format!(" ≥{}  ", limit.as_ps() / 1000)),
            Ink::Dim,
        ));
        if spans.iter().map(Span::width).sum::<usize>() + 2 > width.into() {
            spans.truncate(spans.len() - 2);
            break;
        }
    }
    Line::from(spans)
}

fn precise(viewer: &Viewer, span: Time) -> String {
    if viewer.setup().is_timed() {
        span.rounded(6)
    } else {
        viewer.setup().clock.span(span)
    }
}

/// What changes at an edge, and for how long it stays so.
fn pulse(viewer: &Viewer, edge: Time) -> Option<String> {
    let waves = &viewer.timeline.waves;
    let mut changes = waves.from(waves.index_at(edge).checked_sub(1)?);
    let before = changes.next()?;
    let at = changes.next()?;
    let moved = before.pins.moved(at.pins);
    let strobe = [Pin::WE, Pin::OE, Pin::RESET, Pin::READY, Pin::CE, Pin::BYTE]
        .into_iter()
        .find(|pin| moved.contains(*pin));
    let (name, pins) = match strobe {
        Some(pin) => (
            format!("{pin} {}", if at.pins.is_low(pin) { "low" } else { "high" }),
            PinSet::of(pin),
        ),
        None if (moved & PinSet::ADDRESS).is_empty() => ("DQ steady".into(), PinSet::DATA),
        None => ("A steady".into(), PinSet::ADDRESS),
    };
    let end = changes
        .take(100_000)
        .find(|change| !(change.pins.moved(at.pins) & pins).is_empty());
    match end {
        Some(end) => Some(format!(
            "{name} for {}",
            precise(viewer, end.time - at.time)
        )),
        None => Some(name),
    }
}
