use proptest::prelude::*;

use super::*;
use crate::signal::{Lanes, Width};

const WORD: Lanes = Lanes::one(Width::Word);

/// The time in ns, the strobes that are low, the address and the data.
type Sample = (i64, &'static str, u32, u32);

fn change(&(ns, low, addr, data): &Sample) -> Change {
    let mut pins = Pins::default();
    for (pin, name) in [(Pin::CE, "CE"), (Pin::OE, "OE"), (Pin::WE, "WE")] {
        pins.set(pin, Level::from(!low.contains(name)));
    }
    pins.set_address(PinSet::address_lines(32), Bits::exact(addr));
    pins.set_data(PinSet::DATA, Bits::exact(data));
    Change {
        time: Time::ns(ns),
        pins,
    }
}

fn describe(event: &Event) -> String {
    let ns = |time: Time| time.as_ps() / 1000;
    match *event {
        Event::Cycle(cycle) => format!(
            "{} {:X}={:X} {}..{} {:?}",
            cycle.op.letter(),
            cycle.addr.value(),
            cycle.data.value(),
            ns(cycle.start),
            ns(cycle.end),
            cycle.strobe
        ),
        Event::Glitch { time, pin, length } => {
            format!("glitch on {pin} {}..{}", ns(time), ns(time + length))
        }
        Event::Contention { time, length } => {
            format!("contention {}..{}", ns(time), ns(time + length))
        }
        other => format!("{other:?}"),
    }
}

fn decoder(lanes: Lanes) -> Decoder {
    Decoder::new(Wiring::plain(lanes), None, Clock::Timed, Time::ns(1))
}

/// Also checks that the events do not depend on how the changes are batched.
fn decode_on(lanes: Lanes, samples: &[Sample]) -> Vec<String> {
    let changes: Vec<_> = samples.iter().map(change).collect();
    let mut at_once = Vec::new();
    decoder(lanes).decode(&changes, &mut at_once);
    let mut one_by_one = Vec::new();
    let mut decoder = decoder(lanes);
    for batch in changes.chunks(1) {
        decoder.decode(batch, &mut one_by_one);
    }
    assert_eq!(at_once, one_by_one);
    at_once.iter().map(describe).collect()
}

fn decode(samples: &[Sample]) -> Vec<String> {
    decode_on(WORD, samples)
}

fn measured(samples: &[Sample], param: Param) -> Option<Time> {
    let changes: Vec<_> = samples.iter().map(change).collect();
    let mut decoder = decoder(WORD);
    decoder.decode(&changes, &mut Vec::new());
    decoder.worst().get(param).map(|worst| worst.length())
}

#[test]
fn a_write_takes_its_first_address_and_its_last_data() {
    let samples = [
        (0, "", 0, 0),
        (10, "CE", 0x555, 0),
        (20, "CE WE", 0x555, 0),
        (70, "CE WE", 0x123, 0xAA),
        (100, "CE", 0x123, 0xFF),
    ];
    assert_eq!(decode(&samples), ["W 555=AA 20..100 Own"]);
    assert_eq!(measured(&samples, Param::Wp), Some(Time::ns(80)));
    assert_eq!(measured(&samples, Param::Ah), Some(Time::ns(50)));
    assert_eq!(measured(&samples, Param::Ds), Some(Time::ns(30)));
}

#[test]
fn a_write_may_be_timed_by_chip_enable() {
    let samples = [(0, "WE", 1, 2), (20, "CE WE", 1, 2), (70, "WE", 1, 2)];
    assert_eq!(decode(&samples), ["W 1=2 20..70 ChipEnable"]);
    assert_eq!(measured(&samples, Param::Cp), Some(Time::ns(50)));
}

#[test]
fn a_read_takes_the_last_sample_before_a_strobe_rises() {
    let samples = [
        (0, "CE", 7, 0),
        (10, "CE OE", 7, 0),
        (80, "CE OE", 7, 0x1234),
        (100, "CE", 7, 0),
    ];
    assert_eq!(decode(&samples), ["R 7=1234 10..100 Own"]);
}

#[test]
fn a_pulse_under_5_ns_is_a_glitch() {
    let pulse = |low, end| decode(&[(0, "CE", 0, 0), (10, low, 0, 0), (end, "CE", 0, 0)]);
    assert_eq!(pulse("CE WE", 14), ["glitch on WE# 10..14"]);
    assert_eq!(pulse("CE OE", 14), ["glitch on OE# 10..14"]);
    assert_eq!(pulse("CE WE", 15), ["W 0=0 10..15 Own"]);
}

#[test]
fn a_spike_inside_a_write_makes_no_second_write() {
    let samples = [
        (0, "CE", 1, 2),
        (10, "CE WE", 1, 2),
        (50, "CE", 1, 2),
        (52, "CE WE", 1, 2),
        (90, "CE", 1, 2),
    ];
    assert_eq!(
        decode(&samples),
        ["W 1=2 10..50 Own", "glitch on WE# 50..52"]
    );
}

#[test]
fn output_enable_during_a_write_is_contention() {
    let samples = [(0, "CE", 0, 0), (10, "CE OE WE", 0, 0), (60, "", 0, 0)];
    assert_eq!(decode(&samples), ["contention 10..60"]);
}

#[test]
fn an_overlap_of_one_sample_is_skew() {
    let samples = [
        (0, "CE", 1, 2),
        (10, "CE OE WE", 1, 2),
        (11, "CE WE", 1, 2),
        (60, "", 1, 2),
    ];
    assert_eq!(decode(&samples), ["W 1=2 10..60 Own"]);
}

#[test]
fn with_both_strobes_held_low_each_settled_address_is_a_read() {
    let samples = [
        (0, "", 1, 0),
        (10, "CE OE", 1, 0xA),
        (100, "CE OE", 3, 0xA),
        (102, "CE OE", 2, 0xB),
        (200, "", 2, 0xB),
    ];
    assert_eq!(
        decode(&samples),
        ["R 1=A 10..100 Own", "R 2=B 102..200 Address"]
    );
}

#[test]
fn a_capture_may_begin_inside_a_cycle() {
    let write = [(0, "CE WE", 1, 2), (3, "", 1, 2)];
    assert_eq!(decode(&write), ["W 1=2 0..3 Own"]);
    assert_eq!(measured(&write, Param::Wp), None);
    let read = [(0, "CE OE", 1, 2), (20, "", 1, 2)];
    assert_eq!(decode(&read), ["R 1=2 0..20 Own"]);
    assert_eq!(measured(&read, Param::Oe), None);
}

#[test]
fn each_lane_of_a_wide_bus_has_its_own_data() {
    let samples = [
        (0, "CE", 5, 0),
        (10, "CE WE", 5, 0x1234_5678),
        (60, "CE", 5, 0),
    ];
    let pair = Lanes::new(2, Width::Word).unwrap();
    assert_eq!(decode_on(pair, &samples), ["W 5=12345678 10..60 Own"]);
}

#[test]
fn data_setup_ignores_lines_that_no_chip_has() {
    let samples = [
        (0, "CE", 5, 0),
        (10, "CE WE", 5, 1),
        (55, "CE WE", 5, 0x1_0001),
        (60, "CE", 5, 0x1_0001),
    ];
    assert_eq!(measured(&samples, Param::Ds), Some(Time::ns(50)));
}

/// Each step waits some ns, and then moves some of the strobes, the address, the data and the other pins.
fn wandering(steps: &[(i64, u8, u8)]) -> Vec<Change> {
    let mut change = change(&(0, "", 0, 0));
    let next = |&(wait, kind, value): &(i64, u8, u8)| {
        let pins = &mut change.pins;
        let code = [0xAA, 0x55, 0xA0, value][usize::from(value % 4)];
        let address = [0x555, 0x2AA][usize::from(value >> 7)];
        for kind in [kind % 16, kind / 16] {
            let mut flip = |pin| pins.set(pin, pins.is_low(pin).into());
            match kind {
                0 => flip(Pin::CE),
                1 | 2 => flip(Pin::OE),
                3 | 4 => flip(Pin::WE),
                5 => flip([Pin::READY, Pin::RESET, Pin::BYTE][usize::from(value % 3)]),
                6 => pins.set_address(PinSet::address_lines(32), Bits::exact(address)),
                7 | 8 => pins.set_data(PinSet::DATA, Bits::exact(code.into())),
                9 => pins.set_all(PinSet::DATA, Level::Floating),
                10 => pins.set_all(PinSet::STROBES.without(Pin::CE), Level::High),
                _ => {}
            }
        }
        change.time += Time::ns(wait);
        change
    };
    steps.iter().map(next).collect()
}

proptest! {
    #![proptest_config(crate::seeded(300))]

    /// A pulse is never whole in a batch of one change.
    #[test]
    fn whole_pulses_give_what_single_changes_give(
        steps in prop::collection::vec((prop_oneof![1..9_i64, 20..150_i64], any::<u8>(), any::<u8>()), 200),
        latches_late: bool,
        logs_all: bool,
    ) {
        let device = crate::part::Catalog::built_in().find("Am29LV800BB", "".as_ref()).unwrap();
        let wiring = Wiring { obeys_byte_pin: true, a_minus_1: Some(Pin::DQ15), lanes: WORD };
        let changes = wandering(&steps);
        let [whole, single] = [changes.len(), 1].map(|size| {
            let mut decoder = Decoder::new(wiring, device.limits(), Clock::Timed, Time::ns(2))
                .latching_late(latches_late);
            decoder.meter.log = logs_all.then(Vec::new);
            let mut events = Vec::new();
            changes.chunks(size).for_each(|batch| decoder.decode(batch, &mut events));
            let worst: Vec<_> = Param::ALL.iter().map(|param| decoder.worst().get(*param)).collect();
            (events, worst, decoder.meter.log)
        });
        prop_assert_eq!(whole, single);
    }
}
