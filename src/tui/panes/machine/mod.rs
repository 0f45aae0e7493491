//! The State machine pane, drawn from the family's command table. It is the whole graph where that fits, and else
//! the way taken and the ways on.

mod compact;
mod diagram;
mod journey;
mod tree;

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::text::Line;
use ratatui::widgets::{Paragraph, Widget};

use self::journey::Journey;
use self::tree::Tree;
use super::view::{Heights, View};
use crate::chip::{State, StateGroup, Work, state_graph};
use crate::follow::Setup;
use crate::tui::look::pen::Pen;
use crate::tui::look::text::fit;
use crate::tui::look::theme::Ink;
use crate::tui::state::pane::Pane;

/// The columns that the state of one of several chips takes.
const LANE: usize = 22;

pub fn heights(setup: &Setup, width: u16) -> Heights {
    let width = usize::from(width.saturating_sub(2));
    let tree = Tree::of(setup.part(), &state_graph(setup.part()), width);
    let lanes = match setup.lanes().count() {
        1 => 0,
        count => count.div_ceil((width / LANE).max(1)),
    };
    let whole = tree.rows.len().max(4);
    [3, 4, whole, tree.boxed_height().max(whole) + 2].map(|rows| rows + lanes + 2)
}

pub fn draw(view: &View, area: Rect, buffer: &mut Buffer) {
    let moment = &view.moment;
    let graph = state_graph(moment.chip.machine.part());
    let journey = Journey::of(view, &graph);
    let background = background(view);
    let remark = [moment.title(), &background].join(", ");
    let inner = view
        .border(Pane::StateMachine)
        .remark(remark.trim_end_matches(", "))
        .footnote(next_writes(view, &journey))
        .draw(area, buffer);
    let lanes = lane_states(view, inner.width.into());
    let top = lanes.len();
    Paragraph::new(lanes).render(inner, buffer);
    let mut pen = Pen::new(buffer, inner, view.theme);
    let mut pen = pen.below(top);

    let tree = Tree::of(moment.chip.machine.part(), &graph, pen.width());
    let is_whole =
        tree.rows.len() <= pen.height() && tree.nodes.iter().any(|node| node.state == moment.state);
    let mut y = match is_whole {
        true => diagram::draw(view, &tree, &graph, &journey, &mut pen),
        false => compact::draw(view, &journey, &mut pen),
    };
    y += usize::from(y + 1 < pen.height());
    if !journey.writes.is_empty() {
        let x = pen.put(1, y, "Came by ", Ink::Dim);
        pen.put(
            x,
            y,
            &fit(&journey.writes.join(" "), pen.width().saturating_sub(x)),
            Ink::Data,
        );
        y += 1;
    }
    if is_whole && y + journey.exits.len() <= pen.height() {
        compact::list(&journey.exits, 1, &mut pen.below(y));
    }
}

/// "next: A0 80 90 at 555, F0".
fn next_writes(view: &View, journey: &Journey) -> Line<'static> {
    let writes: Vec<_> = journey.exits.iter().filter(|exit| exit.is_write).collect();
    let mut line = Line::from(view.span(
        if writes.is_empty() {
            "takes no write now"
        } else {
            "next:"
        },
        Ink::Dim,
    ));
    for (n, alike) in writes
        .chunk_by(|one, next| one.addr == next.addr)
        .enumerate()
    {
        if n > 0 {
            line.push_span(view.span(",", Ink::Dim));
        }
        for exit in alike {
            line.push_span(view.span(format!(" {}", exit.cause), Ink::Good));
        }
        if let Some(addr) = alike[0].addr {
            line.push_span(view.span(format!(" at {addr:X}"), Ink::Dim));
        }
    }
    line
}

/// That of the present state.
fn lit_ink(state: &State) -> Ink {
    match state.group {
        StateGroup::Stuck => Ink::Error,
        _ => Ink::Lit,
    }
}

/// The state of each of the chips side by side, with the one that the panes show lit.
fn lane_states(view: &View, width: usize) -> Vec<Line<'static>> {
    let (timeline, lanes) = (&view.viewer.timeline, view.viewer.setup().lanes());
    let states: Vec<_> = match (&view.moment.bench, view.viewer.index()) {
        _ if !lanes.are_several() => return Vec::new(),
        (Some(bench), _) => bench.chips().map(|chip| chip.machine().state()).collect(),
        (None, index) => timeline.states(index.unwrap_or(0)).collect(),
    };
    let mut lines = vec![Line::default()];
    for (lane, state) in lanes.iter().zip(states) {
        let is_shown = lane.index() == timeline.lane();
        let text = format!(
            "{}{} {} ",
            if is_shown { '▸' } else { ' ' },
            lane.lines(),
            state.label
        );
        let span = view.span(text, if is_shown { Ink::Lit } else { Ink::Plain });
        match lines.last_mut() {
            Some(line) if line.width() + span.width() <= width => line.push_span(span),
            _ => lines.push(span.into()),
        }
    }
    lines
}

/// What lasts behind the present state.
fn background(view: &View) -> String {
    let machine = &view.moment.chip.machine;
    let now = view.moment.state;
    let mode = machine.mode().state;
    if let Some(suspended) = machine.suspended()
        && now.group != StateGroup::Suspended
    {
        match suspended.work() {
            Work::Program(_) => "program suspended".into(),
            Work::Erase(_) | Work::Setting(..) | Work::Unknown => "erase suspended".into(),
        }
    } else if mode.group == StateGroup::Shortcut && now != mode {
        format!("in {}", mode.label.to_lowercase())
    } else {
        String::new()
    }
}
