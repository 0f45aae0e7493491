//! Whether addresses hold the command codes that were written to them, as RAM does.

use crate::signal::Cycle;

/// Room for a reset and an unlocked command, at several widths.
const WRITES_KEPT: usize = 8;
/// RAM shows itself at once or not at all.
const CYCLES_WATCHED: u64 = 4096;
/// After one of these, a write is data that flash does store.
const PROGRAM_CODES: [u8; 3] = [0xA0, 0x40, 0x10];

#[derive(Clone, Debug, Default)]
pub struct Retention {
    /// The latest command code at each of the last few addresses, the newest last.
    codes: Vec<Cycle>,
    last_write: Option<Cycle>,
    /// An address has not kept its code.
    is_refuted: bool,
    found: Option<[Cycle; 2]>,
}

impl Retention {
    pub fn see_all<'a>(&mut self, cycles: impl Iterator<Item = &'a Cycle>) {
        for cycle in cycles {
            if cycle.index >= CYCLES_WATCHED || self.is_refuted {
                return;
            }
            self.judge(cycle);
        }
    }

    fn judge(&mut self, cycle: &Cycle) {
        let earlier = self
            .codes
            .iter()
            .position(|write| write.is_at_same_cell(cycle));
        if cycle.is_write() {
            if let Some(at) = earlier.or((self.codes.len() == WRITES_KEPT).then_some(0)) {
                self.codes.remove(at);
            }
            let before = self.last_write.replace(*cycle);
            return self
                .codes
                .extend(is_command_code(cycle, before).then_some(*cycle));
        }
        let Some(write) = earlier.map(|at| self.codes[at]) else {
            return;
        };
        if write.data.differences(cycle.data) != 0 {
            self.is_refuted = true;
        } else if cycle.data.knows(0xFF) && !cycle.is_blank() {
            self.found.get_or_insert([write, *cycle]);
        }
    }

    /// A code and the read that gives it back, unless any read has shown a write to be lost.
    pub fn found(&self) -> Option<[Cycle; 2]> {
        self.found.filter(|_| !self.is_refuted)
    }
}

/// Whether a write is surely a command's, and no data.
fn is_command_code(write: &Cycle, before: Option<Cycle>) -> bool {
    // The data of a page or a buffer goes to one cell after another.
    if before.is_some_and(|before| {
        PROGRAM_CODES.contains(&before.code()) || write.is_next_after(&before)
    }) {
        return false;
    }
    let is_code = write.data.knows(0xFF) && write.addr.known() != 0;
    is_code
        && matches!(
            (before.map(|before| before.code()), write.code()),
            (_, 0xF0 | 0xFF | 0x90 | 0x98) | (Some(0xAA), 0x55) | (Some(0x55), 0xA0)
        )
}
