//! The formats that list each channel's edges: Saleae's `.sal` and Kingst's `.kvdat`.

use super::archives::zipped;
use super::{assert_says, read};
use crate::signal::Pin;

const META: &str = r#"{"data": {"digitalTriggerTime": 1e-7, "timeManager": {"t0": {"type": "trigger"}}, "rowsSettings": [
    {"name": "VCC", "channel": {"type": "Analog", "deviceChannel": 0}},
    {"name": "D0", "channel": {"type": "Digital", "deviceChannel": 7}},
    {"name": "WE#", "channel": {"type": "Digital", "deviceChannel": 0}}]}}"#;

fn numbers(values: &[u64]) -> Vec<u8> {
    values
        .iter()
        .flat_map(|value| value.to_le_bytes())
        .collect()
}

/// At 100 MHz. A chunk is its first and end sample, its first level, and its runs.
fn channel(version: u8, chunks: &[(u64, u64, u8, &[u8])]) -> Vec<u8> {
    let mut bytes = [
        &b"<SALEAE>"[..],
        &[version, 0, 0, 0, 100, 0, 0, 0, 1],
        &1e8_f64.to_le_bytes(),
        &[0; 18],
    ]
    .concat();
    bytes.extend(numbers(&[chunks.len() as u64]));
    for &(first, end, level, runs) in chunks {
        let length = numbers(&[runs.len() as u64]);
        bytes.extend(numbers(&[first, end]));
        bytes.extend(match version {
            1 => [
                &numbers(&[end - first, 1, 1])[..],
                &length,
                runs,
                &numbers(&[1, 0, 0]),
                &[level, 0, 0, 0],
            ]
            .concat(),
            _ => [&[level, 0], &length[..], runs].concat(),
        });
    }
    bytes
}

fn sal(version: u8, strobe: &[u8]) -> Vec<u8> {
    let data = channel(version, &[(0, 843, 0, &[4, 0x46, 0x45])]);
    zipped(&[
        ("meta.json", META.as_bytes()),
        ("digital-7.bin", &data),
        ("digital-0.bin", strobe),
    ])
}

fn strobe(version: u8) -> Vec<u8> {
    channel(version, &[(0, 20, 1, &[9, 9]), (20, 843, 1, &[0x46, 0x36])])
}

#[test]
fn a_sal_gives_its_edges_from_the_trigger_in_each_version() {
    for version in 1..=3 {
        let contents = read(sal(version, &strobe(version)));
        assert_eq!(
            contents.times(),
            [-100_000, -50_000, 0, 100_000, 8_330_000],
            "{}",
            contents.error
        );
        assert_eq!(
            (contents.levels(Pin::WE), contents.data()),
            ("11011".into(), vec![0, 1, 1, 1, 1])
        );
        assert_eq!(
            contents
                .warnings
                .iter()
                .any(|warning| warning.contains("not been tried")),
            version == 3
        );
    }
}

#[test]
fn a_sal_that_does_not_add_up_is_refused_with_advice() {
    let unsound = [
        (strobe(4), "version 4"),
        (channel(2, &[(0, 843, 1, &[9])]), "do not add up"),
        (channel(2, &[(0, 5, 1, &[9])]), "beyond its chunk"),
        (
            channel(2, &[(0, 10, 1, &[9]), (11, 21, 1, &[9])]),
            "does not begin where",
        ),
        ([strobe(2), vec![0]].concat(), "do not fill"),
    ];
    for (strobe, cause) in unsound {
        let error = read(sal(2, &strobe)).error;
        for words in [cause, "digital-0.bin", "Export Raw Data"] {
            assert_says(&error, words);
        }
    }
    let whole = strobe(1);
    assert!((0..whole.len()).all(|length| !read(sal(1, &whole[..length])).error.is_empty()));
}

fn kvdat(strobe_edges: &[u64]) -> Vec<u8> {
    let settings = "<?xml?><settings><chnShowName0>WE#</chnShowName0><chnShowName3>D0</chnShowName3></settings>\n";
    let mut bytes = [
        settings.as_bytes(),
        b"kvdat\0\0\0",
        &numbers(&[50, 100_000_000, 10, 16]),
    ]
    .concat();
    for (number, level, edges) in [(0, 1, strobe_edges), (3, 0, &[5, 50])] {
        bytes.extend(
            [
                &b"##D\0"[..],
                &[number, level, 0, 0],
                &numbers(&[edges.len() as u64]),
            ]
            .concat(),
        );
        bytes.extend(
            edges
                .iter()
                .flat_map(|edge| edge.to_le_bytes().into_iter().take(5)),
        );
    }
    bytes
}

#[test]
fn a_kvdat_gives_its_edges_from_the_trigger_or_says_what_to_export() {
    let whole = kvdat(&[10, 20, 50]);
    let contents = read(&whole);
    assert_eq!(
        contents.times(),
        [-100_000, -50_000, 0, 100_000, 400_000],
        "{}",
        contents.error
    );
    assert_eq!(
        (contents.levels(Pin::WE), contents.data()),
        ("11011".into(), vec![0, 1, 1, 1, 1])
    );
    for unsound in [
        kvdat(&[20, 10, 50]),
        kvdat(&[10, 20]),
        whole[..whole.len() - 1].to_vec(),
    ] {
        assert_says(&read(unsound).error, "export CSV from KingstVIS");
    }
}
