//! Data that is written to one cell after another with no command, as if the chip were RAM.

use super::{Belief, Response};
use crate::part::Unlock;
use crate::signal::{Ahead, Cycle};

/// Fewer writes than this may be the registers of a mapper.
const FEWEST_WRITES: usize = 4;
/// How many of the cells are looked for among the reads to come.
const CELLS_CHECKED: usize = 8;

/// The writes, from `first` on, that go up the addresses in equal steps.
pub fn plain_writes(first: &Cycle, ahead: Ahead) -> Option<Vec<Cycle>> {
    let step = |one: &Cycle, two: &Cycle| {
        two.addr.value().wrapping_sub(one.addr.value()) & one.addr.known()
    };
    let stride = step(first, ahead.all_writes().next()?);
    if ![1, 2, 4].contains(&stride) {
        return None;
    }
    let mut writes = vec![*first];
    for write in ahead.all_writes() {
        if step(&writes[writes.len() - 1], write) != stride {
            break;
        }
        writes.push(*write);
    }
    (writes.len() >= FEWEST_WRITES).then_some(writes)
}

/// Whether the writes are a whole aligned line, in which one at an unlock address carries a code.
pub fn is_cache_line(belief: Belief, writes: &[Cycle]) -> bool {
    let Some(unlock) = belief.part().unlock_for(writes[0].width) else {
        return false;
    };
    let is_command = |write: &Cycle| {
        let is_placed = [unlock.first, unlock.second]
            .iter()
            .any(|addr| write.addr.could_be(*addr, unlock.mask));
        is_placed
            && write.addr.knows(Unlock::STANDARD.mask)
            && belief.machine.table().unlocked.has_code_of(write)
    };
    let length = writes.len() as u32;
    length.is_power_of_two()
        && length <= 64
        && writes[0].addr.value().is_multiple_of(length)
        && writes.iter().any(is_command)
}

/// Whether the cells then read as written, as those of a RAM or a page-write part do.
pub fn response_to_plain(belief: Belief, writes: &[Cycle], ahead: Ahead) -> Response {
    let after = ahead.after_writes(writes.len() - 1);
    let (mut stored, mut lost) = (0, 0);
    for write in writes.iter().take(CELLS_CHECKED) {
        let is_its_read = |read: &&Cycle| !read.is_write() && read.addr == write.addr;
        let read = after.cycles().find(is_its_read).or_else(|| {
            let own_polls = ahead.cycles().filter(|read| read.index > write.index);
            own_polls
                .take_while(|cycle| !cycle.is_write())
                .filter(is_its_read)
                .last()
        });
        match read {
            Some(read) if read.data.differences(write.data) != 0 => lost += 1,
            Some(_) if belief.held(write).differences(write.data) != 0 || !write.is_blank() => {
                stored += 1
            }
            _ => {}
        }
    }
    match (stored, lost) {
        (0, 0) => Response::Unseen,
        _ if stored > lost => Response::Acted,
        _ => Response::DidNot,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::follow::Scene;
    use crate::signal::testing::events;

    fn response(text: &str) -> Option<Response> {
        let (scene, events) = (Scene::of("Am29F032B"), events(text));
        let ahead = Ahead::new(&events[1..]);
        let writes = plain_writes(events[0].cycle()?, ahead)?;
        Some(response_to_plain(scene.belief(), &writes, ahead))
    }

    #[test]
    fn the_read_back_says_whether_anything_took_them() {
        let after = |reads| response(&format!("W10=01 W11=02 W12=03 W13=04 {reads}"));
        assert_eq!(after("R10=FF R11=FF"), Some(Response::DidNot));
        assert_eq!(after("R10=01 R11=02"), Some(Response::Acted));
        assert_eq!(after(""), Some(Response::Unseen));
    }

    #[test]
    fn the_registers_of_a_mapper_are_not_data() {
        assert_eq!(response("W2000=01 W3000=00 W2000=02 W3000=00"), None);
    }
}
