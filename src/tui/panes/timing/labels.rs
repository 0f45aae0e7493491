//! The words above the waveforms: the scale, the commands, and each cycle's role.

use std::ops::Range;

use super::cells::{Cell, Cells, bracket, centre, write};
use super::columns::TimeSlice;
use super::traces::DENSE;
use crate::follow::Role;
use crate::report::describe::{self, severity_symbol};
use crate::signal::{Pin, PinSet, Time};
use crate::timeline::{Stretch, Timeline};
use crate::tui::look::theme::Ink;
use crate::tui::panes::view::ink_of;
use crate::tui::state::viewer::Viewer;

/// The scale, the levels of the `steady` pins that have no row, and what the signs mean where there are any.
pub fn remark(viewer: &Viewer, columns: &[TimeSlice], steady: &[Pin]) -> String {
    let is_dense = |column: &TimeSlice| (column.often - column.pulsed).intersects(PinSet::STROBES);
    let levels = columns.iter().find_map(|column| column.levels);
    let level = |pin: &Pin| Some(format!("{pin} {}", u8::from(!levels?.is_low(*pin))));
    let mut parts = vec![scale_text(viewer, columns)];
    parts.extend(steady.iter().filter_map(level));
    parts.extend(
        columns
            .iter()
            .any(is_dense)
            .then(|| format!("{DENSE} many edges")),
    );
    parts.extend(
        columns
            .iter()
            .any(|column| !column.removed.is_empty())
            .then(|| "dim: a spike that was taken out".into()),
    );
    parts.retain(|part| !part.is_empty());
    parts.join(", ")
}

fn scale_text(viewer: &Viewer, columns: &[TimeSlice]) -> String {
    let clock = viewer.setup().clock;
    match columns.iter().find(|column| !column.is_folded) {
        Some(_) if viewer.setup().probed.is_none() => String::new(),
        Some(column) if viewer.timing.shows_all => format!(
            "whole capture, {} a column",
            clock.span(column.to - column.from)
        ),
        _ if !viewer.setup().is_timed() => String::new(),
        _ if viewer.timing.folds_idle => format!("{} a column, ≈ idle folded", viewer.scale()),
        _ => format!("{} a column, true scale", viewer.scale()),
    }
}

/// A bracket over each command, and another over its polls.
pub fn commands(viewer: &Viewer, columns: &[TimeSlice]) -> Cells {
    let timeline = &viewer.timeline;
    let mut cells = vec![Cell::BLANK; columns.len()];
    let stretches: Vec<_> = columns
        .iter()
        .map(|column| stretch_at(viewer, column))
        .collect();
    let mut start = 0;
    while start < columns.len() {
        let Some(stretch) = stretches[start] else {
            start += 1;
            continue;
        };
        // It spans the gaps between its own cycles.
        let own = (start..columns.len())
            .take_while(|x| stretches[*x].is_none_or(|other| other == stretch));
        let end = own
            .filter(|x| stretches[*x].is_some())
            .last()
            .unwrap_or(start)
            + 1;
        let record = &timeline.commands[stretch.command];
        let ink = if stretch.is_wait {
            Ink::Dim
        } else {
            ink_of(record.kind)
        };
        for (cell, glyph) in cells[start..end]
            .iter_mut()
            .zip(bracket(end - start).chars())
        {
            *cell = Cell::new(glyph, ink);
        }
        let mut forms = describe::stretch(timeline, stretch);
        if let Some((_, group)) = viewer
            .run_of(stretch.command)
            .filter(|_| is_crowded(timeline, &columns[start]))
        {
            forms = vec![
                describe::run(&timeline.setup, &group.run).title,
                record.kind.title().into(),
            ];
        }
        let spaced = forms.iter().map(|form| format!(" {form} "));
        let forms: Vec<_> = spaced.chain(forms.last().cloned()).collect();
        centre(&mut cells, start + 1..(end - 1).max(start + 1), &forms, ink);
        start = end;
    }
    cells
}

fn is_crowded(timeline: &Timeline, column: &TimeSlice) -> bool {
    timeline.cycle_after_wave(column.to) > timeline.cycle_after_wave(column.from) + 1
}

/// None where no cycle is under way. Where a column has many, a whole run of commands counts as its first.
fn stretch_at(viewer: &Viewer, column: &TimeSlice) -> Option<Stretch> {
    let timeline = &viewer.timeline;
    let index = timeline.cycle_after_wave(column.from - Time::ps(1));
    timeline
        .wave_span(index)
        .filter(|(start, _)| *start < column.to)?;
    let stretch = timeline.stretch_of(index)?;
    Some(match viewer.run_of(stretch.command) {
        Some((_, group)) if is_crowded(timeline, column) => Stretch {
            command: group.first,
            is_wait: false,
        },
        _ => stretch,
    })
}

/// Each cycle's role over its strobe, and a sign where there is a finding.
pub fn roles(viewer: &Viewer, columns: &[TimeSlice]) -> Cells {
    let timeline = &viewer.timeline;
    let mut cells = vec![Cell::BLANK; columns.len()];
    let starts = cycle_starts(timeline, columns);
    let role_of = |cycles: &Range<usize>| {
        let note = timeline
            .note(cycles.start)
            .filter(|_| cycles.len() == 1 && !viewer.hides_findings());
        note.map(|note| note.role)
    };
    // Like cycles get like labels, so the one with the least room decides for all.
    let fits = |label: &str| {
        let mut gaps = starts
            .windows(2)
            .filter(|pair| role_of(&pair[0].1).is_some_and(|role| role.label() == label));
        gaps.all(|pair| label.chars().count() < pair[1].0 - pair[0].0)
    };
    for (x, cycles) in &starts {
        let letter = timeline
            .cycle(cycles.start)
            .filter(|_| cycles.len() == 1)
            .map_or("", |cycle| cycle.op.letter());
        let name = match role_of(cycles) {
            Some(role) if fits(role.label()) => role.label(),
            Some(Role::Continues(slot)) => slot.short_label.unwrap_or(letter),
            _ => letter,
        };
        let finding = timeline
            .gravest_in(cycles.clone())
            .filter(|_| !viewer.hides_findings());
        let ink = match finding {
            Some(finding) => finding.severity.into(),
            None if viewer.index().is_some_and(|index| cycles.contains(&index)) => Ink::Key,
            None => Ink::Dim,
        };
        let sign = finding.map_or("", |finding| severity_symbol(finding.severity));
        for text in [&format!("{sign}{name}"), sign]
            .into_iter()
            .filter(|text| !text.is_empty())
        {
            write(&mut cells, *x, text, ink);
        }
    }
    cells
}

/// Each column in which cycles start, with those cycles.
fn cycle_starts(timeline: &Timeline, columns: &[TimeSlice]) -> Vec<(usize, Range<usize>)> {
    let first_from = |time: Time| {
        let index = timeline.cycle_after_wave(time - Time::ps(1));
        match timeline.wave_span(index) {
            Some((start, _)) if start < time => index + 1,
            _ => index,
        }
    };
    let mut starts = Vec::new();
    for (x, column) in columns.iter().enumerate() {
        let cycles = first_from(column.from)..first_from(column.to);
        if !cycles.is_empty() {
            starts.push((x, cycles));
        }
    }
    starts
}
