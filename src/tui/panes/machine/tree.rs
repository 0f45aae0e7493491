//! Lays the state graph out as a tree from Read, in as few rows as a width allows.
//!
//! A state's first way on may go on along its row. The others hang from a trunk right below it, or from one that
//! turns back to the left first. So no lines cross, and every arrow begins at its own state.

use std::collections::HashMap;

use unicode_width::UnicodeWidthStr;

use crate::chip::state::READ;
use crate::chip::{Edge, State, family_of};
use crate::part::Part;

/// From this width on, labels and arrows get air around them.
const ROOMY: usize = 96;
/// How far into a state its trunk begins.
pub const TRUNK: usize = 2;
/// The cost of a state that does not fit.
const TOO_WIDE: usize = 1000;

pub struct Node {
    pub state: &'static State,
    pub x: usize,
    pub row: usize,
}

pub struct Link {
    pub edge: Edge,
    /// The indices of its nodes.
    pub from: usize,
    pub to: usize,
    /// None if both are in one row.
    pub trunk: Option<Trunk>,
}

#[derive(Clone, Copy)]
pub struct Trunk {
    pub x: usize,
    /// The row in which it turns back to there.
    pub turn: Option<usize>,
    pub ends_here: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Row {
    States,
    Turn,
}

pub struct Tree {
    pub nodes: Vec<Node>,
    pub links: Vec<Link>,
    pub rows: Vec<Row>,
    /// The spaces on either side of a label.
    pub air: usize,
    edges: Vec<Edge>,
    width: usize,
    plans: HashMap<(&'static str, usize, usize), Plan>,
}

/// How a state's ways on are placed, and how many further rows they take.
#[derive(Clone, Copy)]
struct Plan {
    rows: usize,
    goes_on: bool,
    turns: bool,
}

impl Tree {
    pub fn of(part: &Part, graph: &[Edge], width: usize) -> Self {
        let mut placed = vec![&READ];
        let mut edges = Vec::new();
        // A family lists its states so that each follows the one that it usually comes from.
        for state in family_of(part).states() {
            if let Some(edge) = way_into(state, &placed, graph) {
                edges.push(*edge);
                placed.push(state);
            }
        }
        let air = usize::from(width >= ROOMY);
        let mut tree = Self {
            nodes: Vec::new(),
            links: Vec::new(),
            rows: vec![Row::States],
            air,
            edges,
            width,
            plans: HashMap::new(),
        };
        if tree.plan(&READ, 0, TRUNK).rows >= TOO_WIDE {
            tree.rows = vec![Row::Turn; TOO_WIDE];
        } else {
            tree.place(&READ, 0, TRUNK);
        }
        tree
    }

    pub fn boxed_height(&self) -> usize {
        self.rows
            .iter()
            .map(|row| if *row == Row::States { 3 } else { 1 })
            .sum()
    }

    pub fn node_width(&self, state: &State) -> usize {
        state.label.width() + 2 + 2 * self.air
    }

    pub fn arrow_width(&self, edge: &Edge) -> usize {
        edge.cause.to_string().width() + 2 + 2 * self.air
    }

    fn onward(&self, state: &State) -> Vec<Edge> {
        self.edges
            .iter()
            .filter(|edge| edge.from == state)
            .copied()
            .collect()
    }

    /// For a state at `x`. No trunk may lie further left than `left`, since others pass there.
    fn plan(&mut self, state: &'static State, x: usize, left: usize) -> Plan {
        if let Some(plan) = self.plans.get(&(state.name, x, left)) {
            return *plan;
        }
        let mut best = Plan {
            rows: TOO_WIDE,
            goes_on: false,
            turns: false,
        };
        if x + self.node_width(state) <= self.width {
            for (goes_on, turns) in [(true, false), (false, false), (true, true), (false, true)] {
                let mut plan = Plan {
                    rows: 0,
                    goes_on,
                    turns,
                };
                let ways = self.ways(state, x, left, plan);
                let hung = ways.iter().filter(|way| way.trunk.is_some()).count();
                if turns && (hung == 0 || x + TRUNK <= left + 1) {
                    continue;
                }
                plan.rows = usize::from(turns) + hung;
                for way in ways {
                    plan.rows += self.plan(way.edge.to, way.x, way.left).rows;
                }
                if plan.rows < best.rows {
                    best = plan;
                }
            }
        }
        self.plans.insert((state.name, x, left), best);
        best
    }

    fn ways(&self, state: &'static State, x: usize, left: usize, plan: Plan) -> Vec<Way> {
        let onward = self.onward(state);
        let trunk = if plan.turns { left } else { x + TRUNK };
        let way = |(n, edge): (usize, &Edge)| {
            let is_last = n + 1 == onward.len();
            match n == 0 && plan.goes_on {
                true => Way {
                    edge: *edge,
                    x: x + self.node_width(state) + self.arrow_width(edge),
                    left: if is_last { left } else { x + TRUNK + 2 },
                    trunk: None,
                },
                false => Way {
                    edge: *edge,
                    x: trunk + 1 + self.arrow_width(edge),
                    left: if is_last { left } else { trunk + 2 },
                    trunk: Some(Trunk {
                        x: trunk,
                        turn: None,
                        ends_here: is_last,
                    }),
                },
            }
        };
        onward.iter().enumerate().map(way).collect()
    }

    /// Puts a state into the last row, and what follows it beside and below. Returns its index.
    fn place(&mut self, state: &'static State, x: usize, left: usize) -> usize {
        let from = self.nodes.len();
        self.nodes.push(Node {
            state,
            x,
            row: self.rows.len() - 1,
        });
        let plan = self.plan(state, x, left);
        let mut turn = None;
        for mut way in self.ways(state, x, left, plan) {
            if let Some(trunk) = &mut way.trunk {
                if plan.turns && turn.is_none() {
                    turn = Some(self.rows.len());
                    self.rows.push(Row::Turn);
                }
                trunk.turn = turn;
                self.rows.push(Row::States);
            }
            let to = self.place(way.edge.to, way.x, way.left);
            self.links.push(Link {
                edge: way.edge,
                from,
                to,
                trunk: way.trunk,
            });
        }
        from
    }
}

/// Where one way on leads, and the room for the trunks beyond it.
struct Way {
    edge: Edge,
    x: usize,
    left: usize,
    trunk: Option<Trunk>,
}

/// From Read if there is one, or else from the state placed last, or from inside a command set, or from any.
fn way_into<'g>(state: &State, placed: &[&State], graph: &'g [Edge]) -> Option<&'g Edge> {
    let way_from = |from: &State| {
        graph
            .iter()
            .find(|edge| edge.from == from && edge.to == state)
    };
    way_from(&READ)
        .or_else(|| way_from(placed.last()?))
        .or_else(|| {
            placed
                .iter()
                .filter(|from| from.has_own_commands())
                .find_map(|from| way_from(from))
        })
        .or_else(|| placed.iter().find_map(|from| way_from(from)))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::chip::state_graph;
    use crate::part::Catalog;

    #[test]
    fn every_state_has_a_place_of_its_own_and_every_arrow_is_in_the_graph() {
        for name in [
            "Am29LV200BB",
            "S29GL01GP",
            "SST39SF040",
            "28F128J3",
            "AT28C256",
        ] {
            let part = Catalog::built_in().named(name).unwrap();
            let graph = state_graph(part);
            for width in [38, 56, 78, 118, 248] {
                let tree = Tree::of(part, &graph, width);
                for edge in graph
                    .iter()
                    .filter(|edge| edge.to != &crate::chip::state::HELD)
                {
                    assert!(
                        tree.nodes.iter().any(|node| node.state == edge.to),
                        "{name} {width} {}",
                        edge.to.name
                    );
                }
                for (one, next) in tree.nodes.iter().zip(&tree.nodes[1..]) {
                    assert!(one.row < next.row || one.x + tree.node_width(one.state) < next.x);
                    assert!(next.x + tree.node_width(next.state) <= width);
                }
                for link in &tree.links {
                    let (from, to) = (tree.nodes[link.from].state, tree.nodes[link.to].state);
                    assert!(graph.contains(&Edge {
                        from,
                        to,
                        ..link.edge
                    }));
                }
            }
        }
    }
}
