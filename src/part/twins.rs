//! One part that stands for several, for as long as nothing tells them apart.

use std::sync::Arc;

use super::{Part, Unlock};

/// It takes what any of them takes, and is held to the loosest limit that any of them states. A twin that states none
/// loosens nothing, so that putting one on file changes no verdict. None if they are not of one family and size.
pub fn common_part(parts: &[Arc<Part>]) -> Option<Arc<Part>> {
    let (first, twins) = parts.split_first()?;
    if twins.is_empty() {
        return Some(first.clone());
    }
    let mut part = first.as_confirmed();
    for twin in twins {
        if (twin.command_set, twin.size) != (part.command_set, part.size) {
            return None;
        }
        part.take_in(&twin.as_confirmed());
    }
    Some(Arc::new(part))
}

impl Part {
    fn take_in(&mut self, twin: &Self) {
        if self.geometry != twin.geometry {
            self.geometry = None;
        }
        if self.blocks != twin.blocks {
            self.blocks = None;
        }
        if self.id != twin.id {
            self.id = None;
        }
        if !twin.grades.is_empty() {
            self.grades.clear();
        }
        let mut times = twin.times;
        for ((_, own), (_, other)) in self.times.by_key().into_iter().zip(times.by_key()) {
            own.max = own.max.max(other.max);
        }
        self.widths.extend(&twin.widths);
        self.widths.sort();
        self.widths.dedup();
        if let (Some(own), Some(other)) = (&mut self.paging, twin.paging) {
            own.load_time = own.load_time.max(other.load_time);
        }
        self.unconfirmed |= twin.unconfirmed - self.features;
        self.features |= twin.features;
        self.recalled &= twin.recalled;
        self.may_have_more &= twin.may_have_more;
        self.erase_window = self.erase_window.max(twin.erase_window);
        self.buffer_bytes = self
            .buffer_bytes
            .zip(twin.buffer_bytes)
            .map(|(own, other)| own.max(other));
        self.unlock = looser(self.unlock, twin.unlock);
    }
}

/// The unlock that takes whatever either takes; none, which takes any address, if they have nothing in common.
fn looser(one: Option<Unlock>, other: Option<Unlock>) -> Option<Unlock> {
    let (one, other) = (one?, other?);
    let (short, long) = if one.mask <= other.mask {
        (one, other)
    } else {
        (other, one)
    };
    let is_tail =
        long.first & short.mask == short.first && long.second & short.mask == short.second;
    is_tail.then_some(short)
}
