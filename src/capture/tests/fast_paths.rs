//! Each fast path gives exactly what the general path gives, on good files and on damaged ones.

use proptest::prelude::*;
use proptest::sample::{Index, select};

use super::*;
use crate::capture::format::{self, AnyReader, Opened};

fn read_slowly(bytes: &[u8]) -> Option<Contents> {
    let options = ReadOptions::default();
    let mut opened = format::open(&memory(bytes), &options.hints()).ok()?;
    match &mut opened {
        Opened::Channels(_, AnyReader::Table(table)) => table.fast = None,
        Opened::Channels(_, AnyReader::Vcd(vcd)) => vcd.fast = None,
        _ => return None,
    }
    let capture = crate::hookup::connect("capture", opened, &options).ok()?;
    Some(Contents::of(capture))
}

fn takes_fast_path(text: &str) -> bool {
    let opened = format::open(&memory(text), &ReadOptions::default().hints());
    matches!(opened, Ok(Opened::Channels(_, AnyReader::Table(table))) if table.fast.is_some())
}

/// Overwrites a few bytes after the first `kept`.
fn damaged(text: String, kept: usize, faults: &[(Index, u8)]) -> Vec<u8> {
    let mut bytes = text.into_bytes();
    for (place, byte) in faults {
        let place = kept + place.index(bytes.len() - kept);
        bytes[place] = *byte;
    }
    bytes
}

fn faults() -> impl Strategy<Value = Vec<(Index, u8)>> {
    prop::collection::vec(
        (
            any::<Index>(),
            select(&b"0129X,.;-e \t\r\n\"#!b\x00\xB1"[..]),
        ),
        0..3,
    )
}

#[derive(Clone, Copy, Debug)]
enum TimeForm {
    None,
    Decimals(usize),
    Nanoseconds,
    Exponent,
}

impl TimeForm {
    fn cell(self, femtoseconds: i64) -> Option<String> {
        let sign = if femtoseconds < 0 { "-" } else { "" };
        let size = femtoseconds.unsigned_abs();
        let fraction = format!("{:015}", size % 10_u64.pow(15));
        match self {
            Self::None => None,
            Self::Decimals(count) => Some(format!(
                "{sign}{}.{}",
                size / 10_u64.pow(15),
                &fraction[..count]
            )),
            Self::Nanoseconds => Some((femtoseconds / 1_000_000).to_string()),
            Self::Exponent => Some(format!("{femtoseconds}e-15")),
        }
    }
}

fn table(
    times: TimeForm,
    start: i64,
    width: usize,
    rows: &[(i64, u64)],
    separator: &str,
    end: &str,
) -> String {
    let time_name = times.cell(0).map(|_| {
        if matches!(times, TimeForm::Nanoseconds) {
            "Time [ns]"
        } else {
            "Time [s]"
        }
        .into()
    });
    let pins = [Pin::WE]
        .into_iter()
        .chain(Pin::all().filter(|pin| *pin != Pin::WE))
        .map(|pin| pin.to_string());
    let names = pins
        .chain((0..).map(|spare| format!("spare {spare}")))
        .take(width);
    let mut text = time_name
        .into_iter()
        .chain(names)
        .collect::<Vec<_>>()
        .join(separator)
        + end;
    let mut now = start;
    for (wait, levels) in rows {
        now += wait;
        let cells = (0..width).map(|cell| (levels >> cell & 1).to_string());
        text += &(times
            .cell(now)
            .into_iter()
            .chain(cells)
            .collect::<Vec<_>>()
            .join(separator)
            + end);
    }
    text
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn tables(
        times in prop_oneof![
            select(&[TimeForm::None, TimeForm::Nanoseconds, TimeForm::Exponent, TimeForm::Decimals(9), TimeForm::Decimals(15)][..]),
            (5..=15_usize).prop_map(TimeForm::Decimals),
        ],
        start in select(&[0, -900_000_000, -10_000_000_900_000_000, 9_999_999_100_000_000][..]),
        width in 2..=64_usize,
        rows in prop::collection::vec(
            (prop_oneof![20 => 0..90_000_000_i64, 1 => 0..10_i64.pow(14)], prop_oneof![any::<u64>(), Just(0)]), 8..40),
        separator in select(&[",", ", ", ";", "\t"][..]),
        end in select(&["\n", "\r\n", ",\n"][..]),
        faults in faults(),
    ) {
        let text = table(times, start, width, &rows, separator, &end.replace(',', separator));
        prop_assert!(takes_fast_path(&text));
        let header = text.find('\n').unwrap();
        let bytes = damaged(text, header + 1, &faults);
        if let Some(expected) = read_slowly(&bytes) {
            prop_assert_eq!(read(&bytes), expected);
        }
    }

    #[test]
    fn dumps(
        start in select(&[0, 99_999_990, 9_999_999_999_999_990_u64][..]),
        steps in prop::collection::vec(
            (0..9_u64, "( |\n|\r\n)(([01xzH](!|#|ab|abc)|b[01xz]{1,4} 0|r1.5 r)( |\n|\n|\r\n|\r|\t)){0,4}"), 8..40),
        faults in faults(),
    ) {
        let head = "$timescale 1ps $end $var wire 1 ! WE# $end $var wire 1 # OE# $end $var wire 1 ab CE# $end \
                    $var wire 1 abc A0 $end $var wire 4 0 DQ $end $var real 1 r v $end $enddefinitions $end\n";
        let mut text = head.to_string();
        let mut now = start;
        for (wait, changes) in steps {
            now += wait;
            text += &format!("#{now}{changes}");
        }
        let bytes = damaged(text, head.len(), &faults);
        if let Some(expected) = read_slowly(&bytes) {
            prop_assert_eq!(read(&bytes), expected);
        }
    }
}

#[test]
fn rows_that_straddle_reads_and_batches() {
    let rows: Vec<_> = (0..12_000_u64)
        .map(|row| (41_666_667, (row / 3).wrapping_mul(0x9E37_79B9_7F4A_7C15)))
        .collect();
    for times in [TimeForm::None, TimeForm::Decimals(9)] {
        let text = table(times, 0, 34, &rows, ",", "\r\n") + "bad\r\n";
        let contents = read(&text);
        assert_says(&contents.error, "line 12002: ");
        assert_eq!(contents.changes.len(), 4001);
        assert!(Some(contents) == read_slowly(text.as_bytes()));
    }
}
