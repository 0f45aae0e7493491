//! sigrok and DSView sessions.

use std::io::{Cursor, Write};

use proptest::prelude::*;
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipWriter};

use super::*;
use crate::capture::archive::Archive;
use crate::capture::input::Bytes;

fn add_all(
    writer: &mut ZipWriter<impl Write + std::io::Seek>,
    members: &[(&str, &[u8])],
    method: CompressionMethod,
) {
    for (name, bytes) in members {
        writer
            .start_file(
                *name,
                SimpleFileOptions::default().compression_method(method),
            )
            .unwrap();
        writer.write_all(bytes).unwrap();
    }
}

fn packed_with(members: &[(&str, &[u8])], method: CompressionMethod) -> Vec<u8> {
    let mut writer = ZipWriter::new(Cursor::new(Vec::new()));
    add_all(&mut writer, members, method);
    writer.finish().unwrap().into_inner()
}

pub fn zipped(members: &[(&str, &[u8])]) -> Vec<u8> {
    packed_with(members, CompressionMethod::DEFLATE)
}

fn metadata(unit: usize, we: usize) -> Vec<u8> {
    format!("[device 1]\ncapturefile = logic-1\nsamplerate = 50 MHz\nprobe1 = D0\nprobe{we} = WE#\nunitsize = {unit}\n")
        .into()
}

fn dsview_header(total: usize) -> Vec<u8> {
    format!("[header]\ndevice mode = 0\ntotal samples = {total}\nsamplerate = 50 MHz\nprobe0 = D0\nprobe3 = WE#\n")
        .into()
}

pub fn specimens() -> [Vec<u8>; 2] {
    [
        packed_with(
            &[("metadata", &metadata(2, 9)), ("logic-1-1", &[1, 0, 0, 1])],
            CompressionMethod::STORE,
        ),
        zipped(&[
            ("header", &dsview_header(8)),
            ("L-0/0", &[0xF0]),
            ("L-3/0", &[0x33]),
        ]),
    ]
}

/// The changes that these levels of D0 and WE# make, at 50 MHz.
fn expected(samples: &[(bool, bool)]) -> (Vec<i64>, Vec<u32>) {
    let changes = (0..=samples.len()).filter(|n| *n == 0 || samples.get(*n) != samples.get(n - 1));
    changes
        .map(|n| {
            (
                20_000 * n as i64,
                u32::from(samples[n.min(samples.len() - 1)].0),
            )
        })
        .unzip()
}

fn runs() -> impl Strategy<Value = Vec<(bool, bool)>> {
    let run = (
        any::<(bool, bool)>(),
        prop_oneof![8 => 1..40_usize, 1 => 1..9000_usize],
    );
    prop::collection::vec(run, 1..30).prop_map(|runs| {
        runs.into_iter()
            .flat_map(|(levels, n)| vec![levels; n])
            .collect()
    })
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn skipping_equal_samples_finds_every_change(samples in runs(), unit in 1..12_usize, split: prop::sample::Index) {
        let sample = |(d0, we): &(bool, bool)| (u128::from(*d0) | u128::from(*we) << (8 * unit - 1)).to_le_bytes();
        let bytes: Vec<u8> = samples.iter().flat_map(|levels| sample(levels).into_iter().take(unit)).collect();
        let (first, second) = bytes.split_at(split.index(bytes.len()));
        let members = [("logic-1-2", second), ("metadata", &metadata(unit, 8 * unit)), ("logic-1-1", first)];
        for method in [CompressionMethod::STORE, CompressionMethod::DEFLATE] {
            let contents = read(packed_with(&members, method));
            prop_assert_eq!((contents.times(), contents.data()), expected(&samples));
        }
    }

    #[test]
    fn bit_streams_give_every_change(samples in runs()) {
        let plane = |level: fn(&(bool, bool)) -> bool| -> Vec<u8> {
            samples.chunks(8).map(|eight| eight.iter().rev().fold(0, |byte, s| byte << 1 | u8::from(level(s)))).collect()
        };
        let d0 = plane(|sample| sample.0);
        let we = plane(|sample| sample.1);
        let (early, late) = d0.split_at(d0.len() / 2);
        let members = [("header", &dsview_header(samples.len())[..]), ("L-0/0", early), ("L-0/1", late), ("L-3/0", &we)];
        let contents = read(zipped(&members));
        prop_assert_eq!((contents.times(), contents.data()), expected(&samples));
    }
}

#[test]
fn a_change_in_any_byte_of_any_sample_is_found_however_many_there_are() {
    for unit in 1..=9 {
        for byte in 0..unit {
            let samples: Vec<_> = (0..9000)
                .map(|n| (false, n % 7 < 3 && n % 2 == 0))
                .collect();
            let mut bytes = vec![0; unit * samples.len()];
            for (sample, (_, we)) in bytes.chunks_mut(unit).zip(&samples) {
                sample[byte] = u8::from(*we) << 1;
            }
            let members = [
                ("metadata", &metadata(unit, 8 * byte + 2)[..]),
                ("logic-1-1", &bytes),
            ];
            let contents = read(packed_with(&members, CompressionMethod::STORE));
            assert!(
                contents.times() == expected(&samples).0,
                "byte {byte} of {unit}"
            );
        }
    }
}

#[test]
fn parts_join_in_numeric_order_and_must_all_be_there() {
    let (names, metadata): (Vec<_>, _) = (
        (1..=11).map(|part| format!("logic-1-{part}")).collect(),
        metadata(1, 2),
    );
    let mut members: Vec<(&str, &[u8])> = names.iter().map(|name| (&**name, &[0][..])).collect();
    members[9].1 = &[1];
    members.push(("metadata", &metadata));
    assert_eq!(
        read(zipped(&members)).times(),
        [0, 180_000, 200_000, 220_000]
    );
    members.remove(4);
    assert_says(&read(zipped(&members)).error, "lacks `logic-1-5`");
}

#[test]
fn first_versions_keep_one_member() {
    let sigrok = zipped(&[
        ("version", b"1"),
        ("metadata", &metadata(1, 4)),
        ("logic-1", &[8, 1, 9]),
    ]);
    let dsview = zipped(&[("header", &dsview_header(3)), ("data", &[8, 0, 1, 0, 9, 0])]);
    assert_eq!(read(&sigrok).levels(Pin::WE), "1011");
    assert_eq!(read(dsview).changes, read(&sigrok).changes);
}

#[test]
fn a_given_rate_sets_only_the_resolution_of_a_file_that_has_its_own() {
    let [session, _] = specimens();
    assert_eq!(
        read_with(&session, &at_rate("1MHz")).times(),
        [0, 20_000, 40_000]
    );
    assert_eq!(
        open(&memory(session), &at_rate("1MHz"))
            .unwrap()
            .description
            .period,
        Some(Time::us(1))
    );
}

#[test]
fn a_cut_archive_keeps_the_good_part() {
    let samples: Vec<u8> = (0..40_000_u32)
        .map(|n| (n.wrapping_mul(n) >> 9) as u8)
        .collect();
    let members = [
        ("metadata", &metadata(1, 2)[..]),
        ("logic-1-1", &samples),
        ("logic-1-2", &samples),
    ];
    let mut streamed = ZipWriter::new_stream(Vec::new());
    add_all(&mut streamed, &members, CompressionMethod::DEFLATE);
    for file in [
        zipped(&members),
        packed_with(&members, CompressionMethod::STORE),
        streamed.finish().unwrap().into_inner(),
    ] {
        let whole = read(&file);
        let cut = read(&file[..file.len() * 3 / 4]);
        assert_says(&cut.warnings[0], "the archive is cut off");
        assert!(cut.changes.len() > whole.changes.len() / 2 && cut.error.is_empty());
        assert!(
            whole
                .changes
                .starts_with(&cut.changes[..cut.changes.len() - 1])
        );
        assert_eq!(read(&file[..file.len() - 30]).changes, whole.changes);
        assert_says(&read(&file[..20]).error, "cut off");
    }
}

#[test]
fn a_flipped_bit_is_noticed() {
    let mut file = packed_with(
        &[("metadata", &metadata(1, 2)), ("logic-1-1", b"samples")],
        CompressionMethod::STORE,
    );
    let place = memchr::memmem::find(&file, b"samples").unwrap();
    file[place] ^= 1;
    assert_says(&read(file).error, "`logic-1-1` in the archive is damaged");
}

#[test]
fn an_archive_may_come_through_a_pipe() {
    let [session, _] = specimens();
    assert!(
        Archive::open(Bytes::Piped(Box::new(Cursor::new(session))))
            .unwrap()
            .member("logic-1-1")
            .is_some()
    );
}

#[test]
fn other_archives() {
    assert_eq!(
        read(zipped(&[("digital.csv", b"we,d0\n1,0\n0,1\n")])).data(),
        [0, 1]
    );
    assert_says(
        &read(zipped(&[("meta.json", b"{}"), ("digital-0.bin", b"")])).error,
        "Export Raw Data",
    );
    assert_says(
        &read(zipped(&[("header", b"device mode = 1\n")])).error,
        "no logic levels",
    );
    assert_says(
        &read(zipped(&[("metadata", &vec![b' '; 2 << 20])])).error,
        "limit of 1 MiB",
    );
    assert_says(
        &read(zipped(&[("metadata", &metadata(1, 9))])).error,
        "holds no samples",
    );
}

/// Five members of 40,000 samples of two bytes, and the same samples in one.
fn long_sessions() -> [Vec<u8>; 2] {
    let sample = |n: u32| ((n / 7 % 2) | (n / 40_000 % 2) << 8) as u16;
    let samples: Vec<u8> = (0..200_000).flat_map(|n| sample(n).to_le_bytes()).collect();
    let names = [1, 2, 3, 4, 5].map(|number| format!("logic-1-{number}"));
    let settings = metadata(2, 9);
    [80_000, samples.len()].map(|size| {
        let parts = names.iter().map(String::as_str).zip(samples.chunks(size));
        let members: Vec<_> = [("metadata", &settings[..])]
            .into_iter()
            .chain(parts)
            .collect();
        packed_with(&members, CompressionMethod::STORE)
    })
}

#[test]
fn members_that_are_read_side_by_side_come_in_order() {
    let [in_parts, in_one] = long_sessions().map(read);
    assert_eq!(in_one.times().last(), Some(&(200_000 * 20_000)));
    assert!(in_parts == in_one);
}

#[test]
fn damage_in_a_later_member_comes_after_all_that_is_before_it() {
    let [mut bytes, _] = long_sessions();
    bytes[200_000] ^= 0x10;
    let contents = read(bytes);
    assert_says(&contents.error, "`logic-1-3` in the archive is damaged");
    assert!(contents.times().contains(&(80_000 * 20_000)));
}

#[test]
fn a_member_that_is_not_of_its_stated_size_would_shift_the_later_ones() {
    let [mut bytes, _] = long_sessions();
    // In the directory, a member's size stands 22 bytes before its name.
    let size = memchr::memmem::rfind(&bytes, b"logic-1-2").unwrap() - 22;
    bytes[size] += 2;
    assert_says(
        &read(bytes).error,
        "`logic-1-2` in the archive is not of its stated size",
    );
}
