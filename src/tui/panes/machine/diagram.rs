//! Draws the whole graph. Its rows become boxes as the height allows, the present state's first.

use super::journey::Journey;
use super::lit_ink;
use super::tree::{Link, Node, Row, TRUNK, Tree};
use crate::chip::{Edge, StateGroup};
use crate::tui::look::pen::Pen;
use crate::tui::look::theme::Ink;
use crate::tui::panes::view::View;

/// Where a row of the tree is on screen.
#[derive(Clone, Copy)]
struct Band {
    /// That of its labels.
    y: usize,
    is_boxed: bool,
}

struct Diagram<'a> {
    view: &'a View<'a>,
    tree: &'a Tree,
    journey: &'a Journey,
    bands: Vec<Band>,
}

/// Returns how many rows it took.
pub fn draw(view: &View, tree: &Tree, graph: &[Edge], journey: &Journey, pen: &mut Pen) -> usize {
    let diagram = Diagram {
        view,
        tree,
        journey,
        bands: bands(tree, journey, pen.height()),
    };
    // A trunk is drawn down to its last branch first, so that the others can fork from it.
    for link in tree.links.iter().rev() {
        for (x, y, glyph) in diagram.trunk(link) {
            pen.put(x, y, glyph, Ink::Border);
        }
    }
    for link in &tree.links {
        let ink = diagram.ink(&link.edge);
        for (x, y, _) in diagram.trunk(link).into_iter().filter(|_| ink != Ink::Dim) {
            pen.paint(x..x + 1, y..y + 1, pen.theme.style(ink).not_dim());
        }
        let to = &tree.nodes[link.to];
        diagram.arrow(
            pen,
            to.x - tree.arrow_width(&link.edge),
            diagram.bands[to.row].y,
            &link.edge,
        );
    }
    for (index, node) in tree.nodes.iter().enumerate() {
        let links = || tree.links.iter().filter(|link| link.from == index);
        diagram.node(pen, node, links().any(|link| link.trunk.is_some()));
        if links().all(|link| link.trunk.is_some()) {
            diagram.way_back(pen, node, graph);
        }
    }
    diagram
        .bands
        .last()
        .map_or(0, |band| band.y + 1 + usize::from(band.is_boxed))
}

fn bands(tree: &Tree, journey: &Journey, height: usize) -> Vec<Band> {
    let row_of = |state| {
        tree.nodes
            .iter()
            .find(|node| node.state == state)
            .map(|node| node.row)
    };
    let by_rank = journey
        .states
        .iter()
        .rev()
        .filter_map(|state| row_of(*state))
        .chain(0..tree.rows.len());
    let mut spare = height - tree.rows.len();
    let mut is_boxed = vec![false; tree.rows.len()];
    for row in by_rank {
        if spare >= 2 && tree.rows[row] == Row::States && !is_boxed[row] {
            is_boxed[row] = true;
            spare -= 2;
        }
    }
    let mut top = 0;
    let band = |is_boxed| {
        let y = top + usize::from(is_boxed);
        top = y + 1 + usize::from(is_boxed);
        Band { y, is_boxed }
    };
    is_boxed.into_iter().map(band).collect()
}

impl Diagram<'_> {
    fn ink(&self, edge: &Edge) -> Ink {
        if self.journey.may_take(edge) {
            Ink::Good
        } else if self.journey.has_taken(edge) {
            Ink::Key
        } else {
            Ink::Dim
        }
    }

    /// Returns where it ends.
    fn arrow(&self, pen: &mut Pen, x: usize, y: usize, edge: &Edge) -> usize {
        let ink = self.ink(edge);
        let line = if ink == Ink::Key { "━" } else { "─" };
        let air = line.repeat(self.tree.air);
        pen.put(x, y, &format!("{line}{air}{}{air}▶", edge.cause), ink)
    }

    /// The cells from below a state to the start of an arrow that hangs from it.
    fn trunk(&self, link: &Link) -> Vec<(usize, usize, &'static str)> {
        let Some(trunk) = link.trunk else {
            return Vec::new();
        };
        let from = &self.tree.nodes[link.from];
        let (band, end) = (
            self.bands[from.row],
            self.bands[self.tree.nodes[link.to].row].y,
        );
        let (start_x, mut y) = (from.x + TRUNK, band.y + 1 + usize::from(band.is_boxed));
        let mut cells = Vec::new();
        if let Some(turn) = trunk.turn.map(|row| self.bands[row].y) {
            cells.extend((y..turn).map(|y| (start_x, y, "│")));
            cells.extend((trunk.x + 1..start_x).map(|x| (x, turn, "─")));
            cells.extend([(start_x, turn, "╯"), (trunk.x, turn, "╭")]);
            y = turn + 1;
        }
        cells.extend((y..end).map(|y| (trunk.x, y, "│")));
        cells.push((trunk.x, end, if trunk.ends_here { "╰" } else { "├" }));
        cells
    }

    fn node(&self, pen: &mut Pen, node: &Node, has_trunk: bool) {
        let (state, moment) = (node.state, &self.view.moment);
        let Band { y, is_boxed } = self.bands[node.row];
        let is_present = state == moment.state;
        let is_waiting = state.group == StateGroup::Suspended
            && moment.chip.machine.situation().suspended_state() == Some(state);
        let (ink, frame_ink) = match () {
            _ if is_present && state.group == StateGroup::Stuck => (Ink::Error, Ink::Error),
            _ if is_present => (lit_ink(state), Ink::Key),
            _ if is_waiting => (Ink::Erase, Ink::Erase),
            _ if self.journey.states.contains(&state) => (Ink::Key, Ink::Focus),
            _ => (Ink::Plain, Ink::Border),
        };
        let air = " ".repeat(self.tree.air);
        let label = format!("{air}{}{air}", state.label);
        if !is_boxed {
            let [open, close] = match () {
                _ if is_present => ['[', ']'],
                _ if is_waiting => ['(', ')'],
                _ => [' ', ' '],
            };
            pen.put(node.x, y, &format!("{open}{label}{close}"), ink);
            return;
        }
        let [
            line,
            side,
            fork,
            top_left,
            top_right,
            bottom_left,
            bottom_right,
        ] = match is_present {
            true => ["━", "┃", "┯", "┏", "┓", "┗", "┛"],
            false => ["─", "│", "┬", "╭", "╮", "╰", "╯"],
        };
        let inside = self.tree.node_width(state) - 2;
        let line = line.repeat(inside);
        pen.put(
            node.x,
            y - 1,
            &format!("{top_left}{line}{top_right}"),
            frame_ink,
        );
        pen.put(node.x, y, side, frame_ink);
        let x = pen.put(node.x + 1, y, &label, ink);
        pen.put(x, y, side, frame_ink);
        pen.put(
            node.x,
            y + 1,
            &format!("{bottom_left}{line}{bottom_right}"),
            frame_ink,
        );
        if has_trunk {
            pen.put(node.x + TRUNK, y + 1, fork, frame_ink);
        }
    }

    /// Where a row ends, a way that the tree leaves out is named: the one taken, if any.
    fn way_back(&self, pen: &mut Pen, node: &Node, graph: &[Edge]) {
        let is_left_out = |edge: &&Edge| {
            edge.from == node.state
                && self
                    .tree
                    .links
                    .iter()
                    .all(|link| link.edge.to != edge.to || link.edge.from != edge.from)
        };
        // One that begins another command says least.
        let rank = |edge: &&Edge| {
            (
                !self.journey.has_taken(edge),
                edge.to.group == StateGroup::Sequence,
                edge.to.group != StateGroup::Array,
            )
        };
        let Some(edge) = graph.iter().filter(is_left_out).min_by_key(rank) else {
            return;
        };
        let (x, y) = (
            node.x + self.tree.node_width(node.state),
            self.bands[node.row].y,
        );
        if x + self.tree.arrow_width(edge) + 1 + edge.to.label.len() <= pen.width() {
            let end = self.arrow(pen, x, y, edge);
            pen.put(end + 1, y, edge.to.label, Ink::Dim);
        }
    }
}
