//! How the chip came to its state, and where it can go from there.

use crate::chip::state::{READ, UNKNOWN};
use crate::chip::{Cause, Edge, State, StateGroup};
use crate::follow::Role;
use crate::tui::panes::view::View;

/// How many cycles, or loops of polls, are looked back over. The longest buffer load fits.
const SEARCHED: usize = 1100;
const WRITES_LISTED: usize = 12;
const STATES_KEPT: usize = 16;

pub struct Journey {
    /// From where the chip last rested to the present state.
    pub states: Vec<&'static State>,
    /// Between each two of them, if the graph has a way.
    pub causes: Vec<Option<Cause>>,
    /// The low bytes of the latest writes on the way.
    pub writes: Vec<String>,
    pub exits: Vec<Exit>,
}

/// A way on from the present state.
pub struct Exit {
    pub cause: Cause,
    /// A write that is valid now, and not something that the chip does by itself.
    pub is_write: bool,
    pub addr: Option<u32>,
    /// Where it leads, in brief and in full.
    pub label: &'static str,
    pub title: &'static str,
}

impl Journey {
    pub fn of(view: &View, graph: &[Edge]) -> Self {
        let (states, codes) = retrace(view);
        let cause = |pair: &[&State]| {
            let mut ways = graph
                .iter()
                .filter(|edge| edge.from == pair[0] && edge.to == pair[1])
                .map(|edge| edge.cause);
            let is_written =
                |cause: &Cause| matches!(cause, Cause::Code(code) if codes.contains(code));
            ways.clone()
                .find(is_written)
                .or(ways.find(|cause| matches!(cause, Cause::Other(_))))
        };
        let left_out = codes.len().saturating_sub(WRITES_LISTED);
        let writes = codes[left_out..].iter().map(|code| format!("{code:02X}"));
        let mut causes: Vec<_> = states.windows(2).map(cause).collect();
        let role = view.moment.role.filter(|_| !view.viewer.hides_findings());
        if let (Some(last), Some(Role::Wrong)) = (causes.last_mut(), role) {
            *last = Some(Cause::Other("wrong"));
        }
        Self {
            causes,
            writes: (left_out > 0)
                .then(|| "…".into())
                .into_iter()
                .chain(writes)
                .collect(),
            states,
            exits: exits(view, graph),
        }
    }

    pub fn has_taken(&self, edge: &Edge) -> bool {
        self.states
            .windows(2)
            .any(|pair| pair[0] == edge.from && pair[1] == edge.to)
    }

    pub fn may_take(&self, edge: &Edge) -> bool {
        self.states.last() == Some(&edge.from)
            && self.exits.iter().any(|exit| exit.cause == edge.cause)
    }
}

/// The states and the writes' codes, both in the order in which they came.
fn retrace(view: &View) -> (Vec<&'static State>, Vec<u8>) {
    let timeline = &view.viewer.timeline;
    let rests = |state: &State| {
        matches!(
            state.group,
            StateGroup::Array | StateGroup::Shortcut | StateGroup::Register | StateGroup::Absent
        )
    };
    let (mut states, mut codes) = (vec![view.moment.state], Vec::new());
    let (mut cursor, mut stay) = (view.viewer.cursor, None);
    let is_home = |states: &[&State]| {
        states.len() >= STATES_KEPT || states[1..].last().is_some_and(|state| rests(state))
    };
    for _ in 0..SEARCHED {
        let Some((index, note)) = cursor
            .checked_sub(1)
            .and_then(|index| Some((index, timeline.note(index)?)))
        else {
            break;
        };
        // All the cycles of one stay in a state name the same state before it.
        if stay.replace(note.state) != Some(note.state) {
            if is_home(&states) {
                break;
            }
            for state in [note.state, note.previous]
                .map(|state| if state == &UNKNOWN { &READ } else { state })
            {
                if states.last() != Some(&state) && !is_home(&states) {
                    states.push(state);
                }
            }
        }
        if let (Role::Continues(_) | Role::Completes(_), Some(write)) =
            (note.role, timeline.chip_cycle(index))
        {
            codes.push(write.code());
        }
        cursor = timeline.polls_around(index).start.min(index);
    }
    states.reverse();
    codes.reverse();
    (states, codes)
}

fn exits(view: &View, graph: &[Edge]) -> Vec<Exit> {
    let (machine, state) = (&view.moment.chip.machine, view.moment.state);
    let mut exits = Vec::new();
    for expected in machine.expected(view.moment.width) {
        let is_its = |edge: &&Edge| match expected.code {
            Some(code) => edge.cause == Cause::Code(code),
            None => edge.cause == Cause::Other("data"),
        };
        let edge = graph.iter().filter(|edge| edge.from == state).find(is_its);
        let noun = expected
            .commands
            .iter()
            .next()
            .map_or("", |command| command.noun);
        exits.push(Exit {
            cause: expected.code.map_or(Cause::Other("data"), Cause::Code),
            is_write: true,
            addr: expected.addr,
            label: edge.map_or(noun, |edge| edge.to.label),
            title: edge.map_or(noun, |edge| edge.to.title),
        });
    }
    let by_itself = machine
        .family()
        .own_edges()
        .iter()
        .filter(|edge| edge.from == state && graph.contains(edge));
    exits.extend(by_itself.map(|edge| Exit {
        cause: edge.cause,
        is_write: false,
        addr: None,
        label: edge.to.label,
        title: edge.to.title,
    }));
    exits
}
