//! Which rows the timing diagram has at a height.

use crate::signal::{Pin, PinSet};
use crate::timeline::Bus;
use crate::tui::panes::view::Heights;
use crate::tui::state::viewer::{Unfolding, Viewer};

pub const STROBES: [Pin; 3] = [Pin::CE, Pin::OE, Pin::WE];
/// The two buses and the strobes.
const ESSENTIAL: usize = 2 + STROBES.len();
/// The data lines that carry codes and status.
const LOW_BYTE: usize = 8;

#[derive(Default)]
pub struct Rows {
    pub has_commands: bool,
    pub has_roles: bool,
    pub has_ready: bool,
    pub has_dimension: bool,
    pub has_ruler: bool,
    pub are_strobes_tall: bool,
    /// Of RESET# and BYTE#, those that get a row, and those whose level goes into the title.
    pub moving: Vec<Pin>,
    pub steady: Vec<Pin>,
    pub address_lines: Vec<Pin>,
    pub data_lines: Vec<Pin>,
}

pub fn heights(viewer: &Viewer) -> Heights {
    let timeline = &viewer.timeline;
    let least = ESSENTIAL + 1 + 2;
    let usual = least + 2 + STROBES.len() + usize::from(timeline.drawn_pins().contains(Pin::READY));
    let lines = |bus| timeline.bus_lines(bus).len();
    match viewer.timing.unfolding {
        Unfolding::AsRoomAllows => [
            least,
            least + 1,
            usual,
            usual + lines(Bus::Data).min(LOW_BYTE),
        ],
        Unfolding::Only(bus) => [
            least,
            least + 1 + lines(bus).min(LOW_BYTE),
            least + 1 + lines(bus),
            usual + lines(bus),
        ],
        Unfolding::None => [least, least + 1, usual, usual],
    }
}

impl Rows {
    /// Gives out the height in order of importance. `moved` are the pins that change in view.
    pub fn new(viewer: &Viewer, height: usize, moved: PinSet, is_limit_broken: bool) -> Self {
        let (timeline, probed) = (&viewer.timeline, viewer.timeline.drawn_pins());
        let mut spare = height.saturating_sub(ESSENTIAL);
        let mut take = |wanted: bool, rows: usize| {
            let is_given = wanted && rows <= spare;
            spare -= if is_given { rows } else { 0 };
            is_given
        };
        let mut rows = Self {
            has_ruler: take(true, 1),
            ..Self::default()
        };
        for pin in [Pin::RESET, Pin::BYTE]
            .into_iter()
            .filter(|pin| probed.contains(*pin))
        {
            if !moved.contains(pin) {
                rows.steady.push(pin);
            } else if take(true, 1) {
                rows.moving.push(pin);
            }
        }
        // The commands would give an exercise's answer away.
        rows.has_commands = take(!viewer.hides_findings(), 1);
        if let Unfolding::Only(bus) = viewer.timing.unfolding {
            *rows.lines(bus) = timeline
                .bus_lines(bus)
                .into_iter()
                .take_while(|_| take(true, 1))
                .collect();
        }
        rows.are_strobes_tall = take(true, STROBES.len());
        rows.has_ready = take(probed.contains(Pin::READY), 1);
        rows.has_roles = take(true, 1);
        rows.has_dimension = take(is_limit_broken, 1);
        if viewer.timing.unfolding == Unfolding::AsRoomAllows {
            for bus in [Bus::Data, Bus::Address] {
                let lines = timeline.bus_lines(bus);
                let bytes = lines
                    .chunks(LOW_BYTE)
                    .take_while(|byte| take(true, byte.len()));
                *rows.lines(bus) = bytes.flatten().copied().collect();
            }
        }
        rows
    }

    fn lines(&mut self, bus: Bus) -> &mut Vec<Pin> {
        match bus {
            Bus::Address => &mut self.address_lines,
            Bus::Data => &mut self.data_lines,
        }
    }
}
