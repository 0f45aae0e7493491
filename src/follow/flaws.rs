//! Works out what writes that fit no command were meant to be, by trying the known mistakes on them.

use super::attempt::WIDEST_STORE;
use super::{Attempt, Belief, Crossing, Flaw};
use crate::chip::{Command, FAMILIES, Kind, Table, family_of};
use crate::part::{Feature, Part, Unlock};
use crate::signal::{Ahead, Cycle};

impl Attempt {
    /// `ahead` follows the first `known` of the writes.
    pub fn recognise(belief: Belief, writes: &[Cycle], known: usize, ahead: Ahead) -> Option<Self> {
        let part = belief.part();
        let table = belief.machine.table();
        // AAh, 55h, C0h is a command on few chips, and one bit from a program on all.
        let is_rare = |attempt: &Attempt| attempt.kind() == Some(Kind::EnterMode);
        let mut misplaced = misplaced(belief, writes);
        needless_unlock(belief, writes)
            .or_else(|| misplaced.take_if(|attempt| !is_rare(attempt)))
            .or_else(|| foreign(part, table, writes))
            .or_else(|| split(part, table, writes))
            .or_else(|| stuck(belief, writes))
            .or_else(|| Self::crossed(part, writes, known, ahead))
            .or_else(|| no_codes(part, writes))
            .or_else(|| Self::slipped(belief, writes, known, ahead))
            .or(misplaced)
            .filter(|attempt| attempt.seen.len() >= known)
    }

    /// A command that fits only with data lines mixed up.
    pub fn crossed(part: &Part, writes: &[Cycle], known: usize, ahead: Ahead) -> Option<Self> {
        let table = family_of(part).table();
        let [first, second, ..] = writes else {
            return None;
        };
        if !may_be_an_unlock(part, first, second) {
            return None;
        }
        let is_intact = Some([first.code(), second.code()]) == table.unlock_codes();
        if is_intact
            && Self::fitting(part, table.unlocked, writes)
                .is_some_and(|attempt| attempt.kind() != Some(Kind::EnterMode))
        {
            return None;
        }
        let [first_code, second_code] = table.unlock_codes()?;
        let through = |crossing: Crossing| {
            let is_code =
                |write: &Cycle, code: u8| crossing.apply(write.data).could_be(code.into(), 0xFF);
            if !is_code(first, first_code) || !is_code(second, second_code) {
                return None;
            }
            let uncross = |write: &Cycle| Cycle {
                data: crossing.apply(write.data),
                ..*write
            };
            let meant: Vec<_> = writes.iter().map(uncross).collect();
            let attempt =
                Self::fitting(part, table.unlocked - table.resets - table.entering, &meant)?;
            let is_convincing = !is_intact || is_borne_out(&attempt, known, ahead);
            (meant[0].data.knows(0xFF) && is_convincing).then(|| {
                attempt
                    .seen_as(writes)
                    .with_flaw(Flaw::Crossed(Some(crossing)))
            })
        };
        match Crossing::all(first.width).find_map(through) {
            None if !is_intact => scrambled(part, writes),
            attempt => attempt,
        }
    }

    /// With the writes as they were before their data was put right.
    pub(super) fn seen_as(self, writes: &[Cycle]) -> Self {
        let seen = writes[..self.meant.len()].into();
        Self { seen, ..self }
    }
}

/// The right codes, at the wrong addresses or the wrong time.
fn misplaced(belief: Belief, writes: &[Cycle]) -> Option<Attempt> {
    let (part, machine) = (belief.part(), belief.machine);
    let table = machine.table();
    // Commands of a mode that the capture need not show the chip entering. One write alone would fit too much.
    let in_unseen_mode = || {
        let short = |row: &Command| matches!(row.kind, Kind::BypassProgram | Kind::BypassReset);
        let attempt = Attempt::fitting(
            part,
            table.shortcuts.that(short) | table.needing_vid,
            writes,
        )?;
        (attempt.command.is_some() && attempt.seen.len() >= 2).then_some(attempt)
    };
    // With no unlock to go by, one write alone would fit too much here too.
    let telling = match table.unlocked.is_empty() {
        true => table.all.that(|row| row.slots.len() > 1),
        false => table.unlocked,
    };
    let attempt =
        Attempt::as_part_takes(part, telling | table.queries, writes).or_else(in_unseen_mode)?;
    let takes = machine.takes();
    let flaw = match attempt.command {
        // Every chip takes the last write of the long reset, whatever it makes of the rest.
        Some(command) if command.kind == Kind::Reset => None,
        Some(command) if !machine.repertoire().contains(command) => Some(Flaw::Unsupported),
        Some(command) if command.needs_vid => None,
        Some(command) if command.is_shortcut() => Some(Flaw::NoShortcut),
        Some(command) if !takes.contains(command) => Some(Flaw::State),
        None if !takes.any(Command::is_unlocked) => Some(Flaw::State),
        _ => Some(Flaw::Address),
    };
    Some(Attempt { flaw, ..attempt })
}

/// AAh, 55h, 98h.
fn needless_unlock(belief: Belief, writes: &[Cycle]) -> Option<Attempt> {
    let (part, table) = (belief.part(), belief.machine.table());
    let [first, second, third, ..] = writes else {
        return None;
    };
    if Some([first.code(), second.code()]) != table.unlock_codes() || part.has(Feature::UnlockedCfi)
    {
        return None;
    }
    let query = Attempt::fitting(part, table.queries - table.unlocked, &[*third])?;
    Some(Attempt::of(query.command, &writes[..3]).with_flaw(Flaw::NeedlessUnlock))
}

/// 20h, D0h to an AMD chip, or AAh, 55h, A0h and data to an Intel chip. It takes two codes to tell.
fn foreign(part: &Part, own: &Table, writes: &[Cycle]) -> Option<Attempt> {
    let mut others = FAMILIES
        .iter()
        .map(|family| family.table())
        .filter(|other| other.unlock_codes() != own.unlock_codes());
    let attempt = others.find_map(|other| {
        let changes = (other.programs | other.erases) & other.ordinary;
        let attempt = Attempt::fitting(part, changes - other.plain, writes)?;
        let codes = attempt
            .command?
            .slots
            .iter()
            .filter(|slot| slot.code().is_some());
        (codes.count() >= 2 && writes[0].data.knows(0xFF)).then_some(attempt)
    })?;
    Some(attempt.with_flaw(Flaw::Foreign))
}

/// 555h=AA 556h=00 2AAh=55 2ABh=00: a 16-bit store on an 8-bit bus.
fn split(part: &Part, table: &Table, writes: &[Cycle]) -> Option<Attempt> {
    let [_, second_code] = table.unlock_codes()?;
    let [first, second] = writes.first_chunk()?;
    if first.distance_to(second) >= WIDEST_STORE {
        return None;
    }
    for stride in 2..=WIDEST_STORE as usize {
        let beside =
            |one: &Cycle, other: &Cycle| one.distance_to(other) < stride.next_power_of_two() as u32;
        let is_store = |store: &[Cycle]| store.iter().all(|write| beside(write, &store[0]));
        if !writes.chunks(stride).take(2).all(is_store) {
            continue;
        }
        for lane in 0..stride {
            if writes.get(lane + stride).map(Cycle::code) != Some(second_code) {
                continue;
            }
            let meant: Vec<_> = writes.iter().skip(lane).step_by(stride).copied().collect();
            let Some(attempt) =
                Attempt::fitting(part, table.unlocked - table.resets - table.entering, &meant)
            else {
                continue;
            };
            let last = lane + stride * (attempt.meant.len() - 1);
            let rest_of_store = writes[last + 1..].iter().take(stride - lane - 1);
            let extras = rest_of_store
                .take_while(|write| beside(write, &writes[last]))
                .count();
            let seen = writes[..=last + extras].into();
            return Some(Attempt { seen, ..attempt }.with_flaw(Flaw::Split(stride)));
        }
    }
    None
}

/// AAh, 57h, A2h, where DQ1 has been high in every cycle; or A8h, 54h, A0h, where DQ0 and DQ1 are joined.
fn stuck(belief: Belief, writes: &[Cycle]) -> Option<Attempt> {
    let table = belief.machine.table();
    let [first, second, ..] = writes else {
        return None;
    };
    let [one, two] = table.unlock_codes()?;
    let wrong = u32::from((first.code() ^ one) | (second.code() ^ two)) & first.data.known();
    let levels = belief.setup.written_levels;
    let is_still = wrong.is_power_of_two() && levels.still() & wrong != 0;
    let is_inverted = wrong.is_power_of_two() && first.code() != one && second.code() != two;
    // Of two joined lines one may win every time, and then only the other is wrong.
    let is_joined = wrong.count_ones() <= 2 && levels.joined_to(wrong).is_some();
    if !is_still && !is_inverted && !is_joined {
        return None;
    }
    let blind = |write: &Cycle| Cycle {
        data: write.data.masked(!wrong),
        ..*write
    };
    let meant: Vec<_> = writes.iter().map(blind).collect();
    let attempt = Attempt::fitting(
        belief.part(),
        table.unlocked - table.resets - table.entering,
        &meant,
    )?;
    Some(attempt.seen_as(writes).with_flaw(Flaw::DataLines(wrong)))
}

/// 555h=FF 2AAh=FF 555h=FF.
fn no_codes(part: &Part, writes: &[Cycle]) -> Option<Attempt> {
    let [first, second, third, ..] = writes else {
        return None;
    };
    let unlock = part.unlock_for(first.width)?;
    let is_placed = first.addr.could_be(unlock.first, unlock.mask)
        && second.addr.could_be(unlock.second, unlock.mask)
        && third.addr == first.addr
        && first.addr.known().count_ones() >= 4;
    let is_constant = first.data == second.data && second.data == third.data;
    (is_placed && is_constant).then(|| Attempt::of(None, &writes[..3]).with_flaw(Flaw::NoCodes))
}

/// In any order of the lines the unlock codes stay disjoint and equally heavy, and their addresses alternate likewise.
fn may_be_an_unlock(part: &Part, first: &Cycle, second: &Cycle) -> bool {
    const ALTERNATING_LINES: u32 = 0x1E;
    let (one, two) = (first.data.value(), second.data.value());
    let moved = first.addr.differences(second.addr) & ALTERNATING_LINES;
    let alternates = part.unlock.is_none() || moved == first.addr.known() & ALTERNATING_LINES;
    alternates && one & two == 0 && one.count_ones() == two.count_ones() && one.count_ones() >= 4
}

/// With the unlock unharmed, one odd code (AAh, 55h, 82h) could be any slip: the host must show that it meant it.
fn is_borne_out(attempt: &Attempt, known: usize, ahead: Ahead) -> bool {
    let after = ahead.after_writes(attempt.meant.len().saturating_sub(known));
    match attempt.kind() {
        Some(kind) if kind.is_erase() => true,
        Some(Kind::Program) => after.next_reads().next().map(|read| read.addr) == attempt.target(),
        _ => false,
    }
}

/// The unlock's addresses, with codes as heavy as a command's, in an order of the lines that has no name.
fn scrambled(part: &Part, writes: &[Cycle]) -> Option<Attempt> {
    let [first, second, third, ..] = writes else {
        return None;
    };
    let unlock = part.unlock_for(first.width).unwrap_or(Unlock::STANDARD);
    let is_placed = first.addr.could_be(unlock.first, unlock.mask)
        && second.addr.could_be(unlock.second, unlock.mask)
        && third.addr == first.addr;
    (is_placed && third.data.value().count_ones() <= 2)
        .then(|| Attempt::of(None, &writes[..3]).with_flaw(Flaw::Crossed(None)))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::follow::belief::Scene;
    use crate::signal::testing::{cycles, events};

    fn recognised(text: &str) -> Option<(Option<Kind>, Option<Flaw>, usize)> {
        let scene = Scene::of("Am29F032B");
        let events = events(text);
        let (first, ahead) = (&cycles(text)[..1], Ahead::new(&events[1..]));
        let writes = Attempt::upcoming(scene.belief().part(), first, ahead);
        let attempt = Attempt::recognise(scene.belief(), &writes, 1, ahead)?;
        Some((attempt.kind(), attempt.flaw, attempt.seen.len()))
    }

    #[test]
    fn each_mistake_is_told_from_the_others() {
        let program = |flaw, writes| Some((Some(Kind::Program), Some(flaw), writes));
        assert_eq!(
            recognised("W555=AA W2AB=55 W555=A0 W9=12"),
            program(Flaw::Address, 4)
        );
        assert_eq!(
            recognised("W555=AA W556=00 W2AA=55 W2AB=00 W555=A0 W556=00 W8=12 W9=34"),
            program(Flaw::Split(2), 8)
        );
        let crossed = Flaw::Crossed(Some(Crossing::Pair(0, 1)));
        assert_eq!(
            recognised("W555=A9 W2AA=56 W555=A0 W9=12"),
            program(crossed, 4)
        );
        assert_eq!(
            recognised("U W555=20"),
            Some((Some(Kind::UnlockBypass), Some(Flaw::Unsupported), 3))
        );
        assert_eq!(
            recognised("U W555=98"),
            Some((Some(Kind::CfiQuery), Some(Flaw::NeedlessUnlock), 3))
        );
    }

    #[test]
    fn the_longest_mistakes_are_seen_whole() {
        let unlock = "W555=AA W556=00 W2AA=55 W2AB=00";
        assert_eq!(
            recognised(&format!(
                "{unlock} W555=80 W556=00 {unlock} W8000=30 W8001=00"
            )),
            Some((Some(Kind::SectorErase), Some(Flaw::Split(2)), 12))
        );
        let cells: String = (0x100..0x120)
            .map(|addr| format!(" W{addr:X}=12"))
            .collect();
        assert_eq!(
            recognised(&format!("U W100=25 W100=1F{cells} W100=29")),
            Some((Some(Kind::BufferProgram), Some(Flaw::Unsupported), 37))
        );
    }

    #[test]
    fn plain_data_is_no_attempt() {
        assert_eq!(recognised("W100=12 W101=34 W102=56"), None);
    }
}
