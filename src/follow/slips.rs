//! Writes that are one slip away from a command: one of them left out, added, changed or out of turn.

use smallvec::SmallVec;

use super::{Attempt, Belief, Flaw};
use crate::chip::{At, Command, Commands, Kind, Slot, carries};
use crate::part::Unlock;
use crate::signal::{Ahead, Bits, Cycle};

/// With the position of the write: in the command if it is missing, otherwise among those seen.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Slip {
    Missing(usize),
    Extra(usize),
    Code(usize),
    /// It changed places with the next.
    Swapped(usize),
}

impl Slip {
    /// One that keeps every code is better evidence than one that makes up a code, and comes first.
    const KINDS: [fn(usize) -> Self; 4] = [Self::Extra, Self::Swapped, Self::Code, Self::Missing];

    /// Whether each code is there from the slip on. A capture may have a broken command every microsecond,
    /// so this weeds out most slips before any is tried in full.
    #[inline]
    fn accounts_for(self, slots: &[Slot], writes: &[Cycle]) -> bool {
        let is_at = |slot: usize, place: usize| has_code_at(slots, slot, writes, place);
        let go_on = |slot: usize, place: usize| {
            (slot..slots.len())
                .zip(place..)
                .all(|(slot, place)| is_at(slot, place))
        };
        match self {
            Self::Missing(at) => go_on(at + 1, at),
            Self::Extra(at) => go_on(at, at + 1),
            Self::Code(at) => go_on(at + 1, at + 1),
            Self::Swapped(at) => is_at(at, at + 1) && is_at(at + 1, at) && go_on(at + 2, at + 2),
        }
    }
}

/// Whether the write at a `place` has the code of a `slot`, if there is such a code.
#[inline]
fn has_code_at(slots: &[Slot], slot: usize, writes: &[Cycle], place: usize) -> bool {
    let code = slots.get(slot).and_then(Slot::code);
    code.is_none_or(|code| writes.get(place).is_some_and(|write| carries(write, code)))
}

impl Attempt {
    /// `ahead` follows the first `known` of the writes.
    pub(super) fn slipped(
        belief: Belief,
        writes: &[Cycle],
        known: usize,
        ahead: Ahead,
    ) -> Option<Self> {
        let table = belief.machine.table();
        let rows = match belief.is_in_shortcut() {
            true => table.shortcuts & table.programs,
            false => table.unlocked - table.resets - table.entering,
        } & belief.machine.repertoire();
        // In a mode that is only for programming, any write is meant for that. Elsewhere most stray ones end here.
        if !belief.is_in_shortcut() && !writes.iter().take(2).any(|write| rows.has_code_of(write)) {
            return None;
        }
        let rank = |attempt: &Attempt| {
            let codes = attempt.command.map(|row| coded_slots(row).len());
            (attempt.is_command_guessed(), std::cmp::Reverse(codes))
        };
        let mut best: Option<Self> = None;
        for row in within_a_slip(rows, writes).iter() {
            let slots = coded_slots(row);
            // No slip comes after the first wrong code.
            let wrong = (0..slots.len()).find(|at| !has_code_at(slots, *at, writes, *at));
            let places = wrong.map_or(slots.len(), |wrong| wrong + 1);
            for kind in Slip::KINDS {
                for slip in (0..places).map(kind) {
                    if slip.accounts_for(slots, writes)
                        && let Some(attempt) = mended(belief, row, slip, writes)
                        && let Some(due) = attempt.seen.len().checked_sub(known)
                        && best.as_ref().is_none_or(|best| rank(&attempt) < rank(best))
                        && is_borne_out(belief, &attempt, slip, ahead.after_writes(due))
                    {
                        best = Some(attempt);
                    }
                }
            }
        }
        best
    }

    /// Whether the very code that names the command is the one that is wrong or missing.
    pub fn is_command_guessed(&self) -> bool {
        match (self.flaw, self.command) {
            (Some(Flaw::Slip(Slip::Code(at) | Slip::Missing(at))), Some(command)) => {
                at + 1 == coded_slots(command).len()
            }
            _ => false,
        }
    }
}

/// Without the rows that are plainly further off. A slip in the first two writes moves the third by one place at most.
fn within_a_slip(rows: Commands, writes: &[Cycle]) -> Commands {
    let intact = rows.not_ruled_out_by(&writes[..writes.len().min(2)]);
    let near_third = writes.iter().take(4);
    near_third.fold(intact, |near, write| near | rows.not_ruled_out_at(2, write))
}

/// Those before its first operand.
fn coded_slots(row: &Command) -> &'static [Slot] {
    let count = row.slots.iter().take_while(|slot| slot.code().is_some());
    &row.slots[..count.count()]
}

/// The attempt that `writes` are, if undoing the slip makes them the command `row`.
fn mended(belief: Belief, row: &'static Command, slip: Slip, writes: &[Cycle]) -> Option<Attempt> {
    let slots = coded_slots(row);
    let code = |at: usize| Some(Bits::new(slots[at].code()?.into(), 0xFF));
    let needed = match row.cells_slot() {
        Some(_) => writes.len(),
        None => writes.len().min(row.slots.len() + 1),
    };
    let mut meant = SmallVec::<[Cycle; 8]>::from_slice(&writes[..needed]);
    match slip {
        Slip::Missing(at) => {
            let neighbour = *writes.get(at.saturating_sub(1))?;
            let (addr, data) = (Bits::UNKNOWN, code(at)?);
            meant.insert(
                at,
                Cycle {
                    addr,
                    data,
                    ..neighbour
                },
            );
        }
        Slip::Extra(at) => drop((at < meant.len()).then(|| meant.remove(at))?),
        Slip::Code(at) => {
            let write = meant.get_mut(at)?;
            write.data = code(at).filter(|code| code.differences(write.data) != 0)?;
        }
        Slip::Swapped(at) => (at + 1 < meant.len()).then(|| meant.swap(at, at + 1))?,
    }
    let only = belief.machine.table().all.only(row);
    let attempt = Attempt::fitting(belief.part(), only, &meant)?;
    let length = match slip {
        Slip::Missing(_) => attempt.meant.len() - 1,
        Slip::Extra(_) => attempt.meant.len() + 1,
        Slip::Swapped(at) if at + 1 == attempt.meant.len() => return None,
        Slip::Code(_) | Slip::Swapped(_) => attempt.meant.len(),
    };
    (attempt.command.is_some() && are_in_place(slots, &attempt.meant)).then(|| Attempt {
        seen: writes[..length].into(),
        ..attempt.with_flaw(Flaw::Slip(slip))
    })
}

/// Whether the writes at the two unlock addresses agree on them, whichever those are.
fn are_in_place(slots: &[Slot], writes: &[Cycle]) -> bool {
    let is_fixed = |slot: &Slot| matches!(slot.at, At::FirstUnlock | At::SecondUnlock);
    let agree = |one: usize, other: usize| {
        let [addr, other_addr] =
            [one, other].map(|at| writes[at].addr.masked(Unlock::STANDARD.mask));
        let can_differ = addr.known() & other_addr.known() != 0;
        let should_differ = slots[one].at != slots[other].at && can_differ;
        !is_fixed(&slots[one])
            || !is_fixed(&slots[other])
            || (addr.differences(other_addr) != 0) == should_differ
    };
    (1..slots.len().min(writes.len())).all(|one| (0..one).all(|other| agree(one, other)))
}

/// Whether what the host does next fits the command. Other makers have commands of their own, a code away.
fn is_borne_out(belief: Belief, attempt: &Attempt, slip: Slip, after: Ahead) -> bool {
    let table = belief.machine.table();
    if belief.is_in_shortcut() {
        return is_shortened_program(belief, attempt, slip, after);
    }
    // A reset, or a whole command after a stray write, is no part of a slip.
    let is_whole_without =
        slip == Slip::Extra(0) && !table.unlocked.may_begin_with(&attempt.seen[0]);
    let mut codes = attempt.seen.iter().take(attempt.seen.len() - 1);
    if is_whole_without
        || !matches!(slip, Slip::Extra(_))
            && codes.any(|write| table.cutting_in.may_end_with(write))
    {
        return false;
    }
    if !attempt.is_command_guessed() {
        return true;
    }
    let (Some(kind), Some(last)) = (attempt.kind(), attempt.seen.last()) else {
        return false;
    };
    let first_read = after.next_reads().next();
    let starts_anew = || {
        let next = after.all_writes().next();
        next.is_some_and(|write| table.unlocked.may_begin_with(write))
    };
    match (kind, slip) {
        // AAh, 55h, 30h is half an erase.
        (Kind::Program, Slip::Missing(_)) if table.erases.may_end_with(last) => false,
        (Kind::Program, _) if table.cutting_in.may_end_with(last) || last.is_blank() => false,
        (Kind::Program, _) => match first_read {
            Some(read) if read.addr == last.addr => true,
            _ => {
                starts_anew()
                    && !table.unlocked.may_begin_with(last)
                    && last.addr != attempt.seen[0].addr
            }
        },
        (Kind::SectorErase, Slip::Code(_)) => first_read
            .is_some_and(|read| read.addr == last.addr && read.addr != attempt.seen[0].addr),
        // Bypass mode shows by the program that follows.
        (Kind::UnlockBypass, _)
            if (last.code() ^ attempt.meant[attempt.meant.len() - 1].code()).count_ones() > 1
                && matches!(slip, Slip::Code(_)) =>
        {
            false
        }
        (Kind::UnlockBypass, _) => after.all_writes().next().is_some_and(|write| {
            (table.shortcuts & table.programs).may_begin_with(write)
                && write.addr != attempt.seen[0].addr
        }),
        (Kind::Autoselect, Slip::Code(_)) => {
            !table.cutting_in.may_end_with(last) && belief.id_reads(after).len() >= 2
        }
        _ => false,
    }
}

/// With only one code to go by, any stray write would fit. The host must treat its address as a cell's.
fn is_shortened_program(belief: Belief, attempt: &Attempt, slip: Slip, after: Ahead) -> bool {
    let table = belief.machine.table();
    let Some(cell) = attempt
        .meant
        .last()
        .filter(|_| !matches!(slip, Slip::Extra(_)))
    else {
        return false;
    };
    if cell.is_blank() || table.cutting_in.may_end_with(cell) {
        return false;
    }
    let is_read = after
        .next_reads()
        .next()
        .is_some_and(|read| read.addr == cell.addr);
    let mut next = after.all_writes();
    let goes_on_above = match (next.next(), next.next()) {
        (Some(_), Some(data)) => {
            data.addr
                .could_be(cell.addr.value().wrapping_add(1), u32::MAX)
                && data.addr != cell.addr
        }
        _ => false,
    };
    let is_one_place = attempt.seen.iter().all(|write| write.addr == cell.addr);
    let starts_anew = after
        .all_writes()
        .next()
        .is_some_and(|write| table.shortcuts.may_begin_with(write));
    is_read || goes_on_above && starts_anew && is_one_place
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::follow::Scene;
    use crate::signal::testing::events;

    /// What some cycles are taken for when their first write has been seen.
    fn slip(text: &str) -> Option<(Kind, Slip)> {
        let (scene, events) = (Scene::of("Am29F032B"), events(text));
        let writes: Vec<_> = Ahead::new(&events).all_writes().copied().collect();
        let attempt = Attempt::slipped(scene.belief(), &writes, 1, Ahead::new(&events[1..]))?;
        match attempt.flaw? {
            Flaw::Slip(slip) => Some((attempt.kind()?, slip)),
            _ => None,
        }
    }

    #[test]
    fn each_slip_is_placed() {
        let program = |slip| Some((Kind::Program, slip));
        assert_eq!(slip("W555=AA W555=A0 W9=12"), program(Slip::Missing(1)));
        assert_eq!(slip("W2000=AA U W555=A0 W9=12"), program(Slip::Extra(0)));
        assert_eq!(slip("U W2000=03 W555=A0 W9=12"), program(Slip::Extra(2)));
        assert_eq!(slip("U W9=12 W555=A0"), program(Slip::Swapped(2)));
        assert_eq!(slip("U W555=A1 W9=12 R9=FF"), program(Slip::Code(2)));
        assert_eq!(slip("U W9=12 R9=FF"), program(Slip::Missing(2)));
        assert_eq!(
            slip("U W555=80 W555=AA W10000=30"),
            Some((Kind::SectorErase, Slip::Missing(4)))
        );
    }

    #[test]
    fn a_command_of_another_maker_is_no_slip() {
        assert_eq!(slip("U W555=88 R80=12"), None);
        assert_eq!(slip("U W555=80 U W555=60 R0=DA R1=C1"), None);
    }
}
