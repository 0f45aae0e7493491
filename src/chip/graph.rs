//! The state graph of a part, read off its family's command table.

use super::state::{HELD, READ, SAME};
use super::{Carries, Cause, Edge, Kind, State, StateGroup, family_of};
use crate::part::Part;

/// Every way from one state of this part to another, each once: first the writes, in the table's order.
pub fn state_graph(part: &Part) -> Vec<Edge> {
    let family = family_of(part);
    let own = family.own_edges();
    // A part with no erase window goes straight to where the window would lead.
    let on_part = |state: &'static State| match own.iter().find(|edge| edge.from == state) {
        Some(onward) if !state.is_on(part) => onward.to,
        _ => state,
    };
    let mut edges = Vec::new();
    for command in family.table().all.that(|row| row.is_on(part)).iter() {
        for start in command.taken_in {
            let mut from = *start;
            for slot in command.slots {
                // Where reads give the array by themselves, a reset ends neither a suspend nor a shortcut.
                let outlasts = matches!(from.group, StateGroup::Suspended | StateGroup::Shortcut)
                    && command.kind == Kind::Reset
                    && !family.stays_in_status();
                let to = if slot.leads_to == &SAME || outlasts {
                    from
                } else {
                    on_part(slot.leads_to)
                };
                let cause = match slot.carries {
                    Carries::Code(code) => Cause::Code(code),
                    Carries::Count => Cause::Other("count"),
                    Carries::Data | Carries::Cells => Cause::Other("data"),
                };
                edges.push(Edge { from, to, cause });
                from = to;
            }
        }
    }
    // A command set that the part lacks has no command to leave it by.
    let can_leave = |state: &State| edges.iter().any(|edge| edge.from == state);
    let own: Vec<_> = own
        .iter()
        .filter(|edge| !edge.to.has_own_commands() || can_leave(edge.to))
        .collect();
    edges.extend(own);

    edges.retain(|edge| edge.from != edge.to && edge.from.is_on(part) && edge.to.is_on(part));
    // A state that no command of this part leads to is not its own.
    let mut reached = vec![&READ, &HELD];
    while let Some(edge) = edges
        .iter()
        .find(|edge| reached.contains(&edge.from) && !reached.contains(&edge.to))
    {
        reached.push(edge.to);
    }
    let mut graph: Vec<Edge> = Vec::new();
    for edge in edges {
        if reached.contains(&edge.from) && !graph.contains(&edge) {
            graph.push(edge);
        }
    }
    graph
}
