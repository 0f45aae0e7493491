//! Cycles on a bare bench: one chip on a sound board, with nobody looking at the pins.
//!
//! That is how a whole chip is programmed, and then a cycle needs no edges. A test compares these with the full ones.

use super::{Bench, Done};
use crate::bus::Shape;
use crate::signal::{Bits, Cycle, Op, Pin, Strobe, Time};

impl Bench {
    #[inline(always)]
    pub(super) fn is_bare(&self) -> bool {
        self.recording.is_none()
            && self.others.is_empty()
            && self.board.is_sound()
            && !self.flash.faults.worst
    }

    #[inline(always)]
    pub(super) fn bare_write(&mut self, addr: u32, data: u32) -> Done {
        let start = self.now + Shape::STEP;
        let end = start + self.shape.pulse;
        let addr = self.address(addr);
        self.flash.advance(end);
        let cycle = self.bare_cycle(
            Op::Write,
            start..end,
            addr,
            Bits::new(data, self.width.mask()),
        );
        let reply = self.flash.write(&cycle);
        self.now += self.usual_write;
        self.flash.advance(self.now);
        Done {
            cycle: Some(cycle),
            reply,
        }
    }

    #[inline(always)]
    pub(super) fn bare_read(&mut self, addr: u32) -> Cycle {
        let start = self.now + Shape::STEP;
        let valid = self.now + self.shape.access;
        let end = valid + Shape::STEP;
        let addr = self.address(addr);
        self.flash.advance(valid);
        let value = self.flash.read(addr.value(), self.width, start);
        let data = value.map_or(Bits::UNKNOWN, |value| Bits::new(value, self.width.mask()));
        self.flash.advance(end - Time::ps(1));
        let cycle = self.bare_cycle(Op::Read, start..end, addr, data);
        self.now = end + Shape::STEP;
        self.flash.advance(self.now);
        cycle
    }

    #[inline(always)]
    fn bare_cycle(&self, op: Op, span: std::ops::Range<Time>, addr: Bits, data: Bits) -> Cycle {
        Cycle {
            index: 0,
            op,
            start: span.start,
            end: span.end,
            addr,
            data,
            ready: self
                .lines
                .contains(Pin::READY)
                .then(|| self.flash.shows_ready()),
            width: self.width,
            strobe: Strobe::Own,
        }
    }
}

#[cfg(test)]
mod tests {
    use std::ops::Range;

    use crate::files::Source;
    use crate::part::Catalog;
    use crate::sim::script::Context;
    use crate::sim::{Bench, Done, Runner, STEP_LIMIT, Script, Step};

    #[test]
    fn they_are_the_cycles_of_a_recorded_bench() {
        let job = "id\nprogram 100 12\npoll every 0ns\nread 100\nwrite 0 77\n\
                   erase at 100\nread 100\npin RESET# low\nread 0\npin RESET# high\nread 100\n";
        for head in [
            "part Am29F032B",
            "part Am29LV800BB\nwidth 8",
            "part 28F128J3A",
        ] {
            let text = format!("{head}\n{job}");
            let script = Script::parse(
                Source::new("job", &text),
                &Context::new(Catalog::built_in()),
            )
            .unwrap();
            let [bare, recorded] = [script.bench(), script.bench().recorded()].map(|mut bench| {
                let mut steps = Vec::new();
                let note = |bench: &mut Bench, _: &Step, done: &Done, _: &Range<usize>| {
                    steps.push((done.cycle, done.reply, bench.now));
                    Ok::<_, ()>(())
                };
                Runner::run(&script, &mut bench, STEP_LIMIT, note).unwrap();
                (bench.is_bare(), steps)
            });
            assert!(bare.0 && !recorded.0 && bare.1.len() > 40);
            assert_eq!(bare.1, recorded.1, "{head}");
        }
    }
}
