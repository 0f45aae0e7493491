//! The State machine pane: this part's states as a tree from Read, drawn from its family's command
//! table.

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::text::{Line, Span};
use ratatui::widgets::{Paragraph, Widget};

use super::view::View;
use crate::chip::state::{READ, UNKNOWN};
use crate::chip::{Edge, State, StateGroup, Work, state_graph};
use crate::tui::look::theme::Ink;
use crate::tui::state::pane::Pane;

/// How many writes of a sequence are listed.
const WRITES_LISTED: usize = 6;

pub fn draw(view: &View, area: Rect, buffer: &mut Buffer) {
    let moment = &view.moment;
    let mut transition = Line::default();
    if moment.previous != moment.state && moment.previous != &UNKNOWN {
        transition.push_span(view.span(format!("{} → ", moment.previous.title), Ink::Dim));
    }
    transition.push_span(view.span(moment.title(), Ink::Key));
    let background = background(view);
    let inner = view
        .border(Pane::StateMachine)
        .remark(&background)
        .footnote(transition)
        .draw(area, buffer);
    let width = usize::from(inner.width);
    let lanes = lane_states(view, width);
    let height = usize::from(inner.height).saturating_sub(lanes.len());

    let graph = state_graph(moment.chip.machine.part());
    let mut tree = StateTree::of(view, &graph);
    let mut rows = tree.rows(width);
    if rows.len() > height {
        tree.keep_only_around(if moment.state == &READ {
            moment.previous
        } else {
            moment.state
        });
        rows = tree.rows(width);
    }
    let here = rows
        .iter()
        .position(|row| row.states.contains(&moment.state))
        .unwrap_or(0);
    let hidden = (here + 1).saturating_sub(height);
    let mut lines = lanes;
    lines.extend(rows.into_iter().skip(hidden).map(|row| row.line));
    if lines.len() + 2 <= usize::from(inner.height) {
        lines.push(Line::default());
    }
    lines.push(sequence(view).unwrap_or_else(|| ways_out(view, &graph)));
    Paragraph::new(lines).render(inner, buffer);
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

/// The graph with one way into each state.
struct StateTree<'a> {
    view: &'a View<'a>,
    edges: Vec<Edge>,
}

#[derive(Default)]
struct Row {
    line: Line<'static>,
    states: Vec<&'static State>,
}

impl<'a> StateTree<'a> {
    /// A family lists its states so that each follows the one that it usually comes from.
    fn of(view: &'a View<'a>, graph: &[Edge]) -> Self {
        let mut placed = vec![&READ];
        let mut edges = Vec::new();
        for state in view.moment.chip.machine.family().states() {
            if let Some(edge) = way_into(state, &placed, graph) {
                edges.push(*edge);
                placed.push(state);
            }
        }
        Self { view, edges }
    }

    /// Keeps the way to a state, and all that lies beyond it.
    fn keep_only_around(&mut self, focus: &'static State) {
        if self.edges.iter().any(|edge| edge.to == focus) {
            let on_the_way =
                |edge: &&Edge| self.leads(edge.to, focus) || self.leads(focus, edge.to);
            self.edges = self.edges.iter().filter(on_the_way).copied().collect();
        }
    }

    fn leads(&self, from: &State, to: &State) -> bool {
        let way_in = self.edges.iter().find(|edge| edge.to == to);
        from == to || way_in.is_some_and(|edge| self.leads(from, edge.from))
    }

    fn rows(&self, width: usize) -> Vec<Row> {
        let mut rows = Vec::new();
        self.chain(Row::default(), &READ, " ", width, &mut rows);
        rows
    }

    /// Goes on along `row` from a state for as long as there is one way on, and room. What is left
    /// hangs below it.
    fn chain(
        &self,
        mut row: Row,
        state: &'static State,
        indent: &str,
        width: usize,
        rows: &mut Vec<Row>,
    ) {
        row.line.push_span(self.state(state));
        row.states.push(state);
        let onward: Vec<_> = self
            .edges
            .iter()
            .filter(|edge| edge.from == state)
            .collect();
        if let [only] = onward[..]
            && row.line.width() + self.arrow(only).width() + self.state(only.to).width() <= width
        {
            row.line.push_span(self.arrow(only));
            return self.chain(row, only.to, indent, width, rows);
        }
        rows.push(row);
        for (n, edge) in onward.iter().enumerate() {
            let is_last = n + 1 == onward.len();
            let fork = if is_last { '╰' } else { '├' };
            let trunk = if is_last { ' ' } else { '│' };
            let line = Line::from(vec![
                self.view.span(format!("{indent}{fork}"), Ink::Border),
                self.arrow(edge),
            ]);
            let row = Row {
                line,
                states: Vec::new(),
            };
            self.chain(row, edge.to, &format!("{indent}{trunk} "), width, rows);
        }
    }

    fn state(&self, state: &'static State) -> Span<'static> {
        let view = self.view;
        let label = state.label;
        let is_waiting =
            state.group == StateGroup::Suspended && view.moment.chip.machine.suspended().is_some();
        if state == view.moment.state {
            let ink = if state.group == StateGroup::Stuck {
                Ink::Error
            } else {
                Ink::Lit
            };
            view.span(format!("[{label}]"), ink)
        } else if is_waiting {
            view.span(format!("({label})"), Ink::Erase)
        } else if state == view.moment.previous {
            view.span(format!(" {label} "), Ink::Strong)
        } else {
            view.span(format!(" {label} "), Ink::Plain)
        }
    }

    fn arrow(&self, edge: &Edge) -> Span<'static> {
        let moment = &self.view.moment;
        if edge.from == moment.previous && edge.to == moment.state {
            self.view.span(format!("━{}→", edge.cause), Ink::Key)
        } else {
            self.view.span(format!("─{}→", edge.cause), Ink::Dim)
        }
    }
}

/// From Read if there is one, or else from the state placed last, or else from any.
fn way_into<'g>(state: &State, placed: &[&State], graph: &'g [Edge]) -> Option<&'g Edge> {
    let way_from = |from: &State| {
        graph
            .iter()
            .find(|edge| edge.from == from && edge.to == state)
    };
    way_from(&READ)
        .or_else(|| way_from(placed.last()?))
        .or_else(|| placed.iter().find_map(|from| way_from(from)))
}

/// Every way on from the present state, including those that the tree leaves out.
fn ways_out(view: &View, graph: &[Edge]) -> Line<'static> {
    let ways = graph.iter().filter(|edge| edge.from == view.moment.state);
    let ways: Vec<_> = ways
        .map(|edge| format!("{}→{}", edge.cause, edge.to.label))
        .collect();
    if ways.is_empty() {
        return Line::default();
    }
    Line::from(vec![
        view.span(" Next ", Ink::Dim),
        view.span(ways.join("  "), Ink::Plain),
    ])
}

/// The writes of the sequence so far, and the codes that may come next.
fn sequence(view: &View) -> Option<Line<'static>> {
    let machine = &view.moment.chip.machine;
    machine.register().begun()?;
    let pending = machine.register().pending();
    let mut line = Line::from(view.span(" Sequence ", Ink::Dim));
    for write in pending.iter().take(WRITES_LISTED) {
        line.push_span(view.span(format!("✓{} ", write.data.hex(8)), Ink::Good));
    }
    if pending.len() > WRITES_LISTED {
        line.push_span(view.span(format!("… {} writes ", pending.len()), Ink::Dim));
    }
    let next = machine.expected(view.moment.width);
    let name = |code: Option<u8>| code.map_or("data".into(), |code| format!("{code:02X}"));
    let names: Vec<_> = next.iter().map(|choice| name(choice.code)).collect();
    line.push_span(view.span(format!("▸{}", names.join("/")), Ink::Key));
    Some(line)
}
