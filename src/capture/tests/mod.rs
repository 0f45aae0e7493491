//! Tests of whole files, from their bytes to the pins.

mod archives;
mod cycle_lists;
mod damage;
mod dumps;
mod edges;
mod fast_paths;
mod habits;
mod saved_forms;
mod tables;

use proptest::test_runner::Config;

use super::{Input, Stream};
use crate::hookup::{Body, Capture, Info, ReadOptions, inspect, open};
use crate::signal::*;

pub fn seeded(cases: u32) -> Config {
    Config {
        rng_seed: crate::seed(0x29F0),
        ..crate::seeded(cases)
    }
}

pub fn memory(bytes: impl AsRef<[u8]>) -> Input {
    Input::Memory {
        name: "capture".into(),
        bytes: bytes.as_ref().into(),
    }
}

pub fn mapped(spec: &str) -> ReadOptions {
    ReadOptions {
        map: spec.parse().unwrap(),
        ..ReadOptions::default()
    }
}

fn at_rate(rate: &str) -> ReadOptions {
    ReadOptions {
        samplerate: Some(rate.parse().unwrap()),
        ..ReadOptions::default()
    }
}

/// All that reading a file gives.
#[derive(Debug, Default, PartialEq)]
pub struct Contents {
    format: String,
    changes: Vec<Change>,
    cycles: Vec<Cycle>,
    pub warnings: Vec<String>,
    /// Empty if there was none.
    pub error: String,
}

impl Contents {
    fn of(capture: Capture) -> Self {
        let mut contents = Self {
            format: capture.description.format,
            ..Self::default()
        };
        match capture.body {
            Body::Pins(stream) => contents.changes = contents.drain(stream),
            Body::Cycles(stream) => contents.cycles = contents.drain(stream),
        }
        contents
    }

    fn drain<T>(&mut self, mut stream: Box<dyn Stream<T>>) -> Vec<T> {
        let mut items = Vec::new();
        loop {
            match stream.fill(&mut items) {
                Ok(true) => {}
                Ok(false) => break,
                Err(error) => {
                    self.error = error.to_string();
                    break;
                }
            }
        }
        self.warnings = stream.take_warnings();
        items
    }

    fn times(&self) -> Vec<i64> {
        self.changes
            .iter()
            .map(|change| change.time.as_ps())
            .collect()
    }

    /// One character for each change.
    pub fn levels(&self, pin: Pin) -> String {
        let symbol = |change: &Change| match change.pins.level(pin) {
            Level::Low => '0',
            Level::High => '1',
            Level::Unknown => 'x',
            Level::Floating => 'z',
        };
        self.changes.iter().map(symbol).collect()
    }

    pub fn data(&self) -> Vec<u32> {
        self.changes
            .iter()
            .map(|change| change.pins.data().value())
            .collect()
    }

    pub fn addresses(&self) -> Vec<u32> {
        self.changes
            .iter()
            .map(|change| change.pins.address().value())
            .collect()
    }
}

pub fn read_with(bytes: impl AsRef<[u8]>, options: &ReadOptions) -> Contents {
    match open(&memory(bytes), options) {
        Ok(capture) => Contents::of(capture),
        Err(error) => Contents {
            error: error.to_string(),
            ..Contents::default()
        },
    }
}

pub fn read(bytes: impl AsRef<[u8]>) -> Contents {
    read_with(bytes, &ReadOptions::default())
}

pub fn info(bytes: impl AsRef<[u8]>) -> Info {
    inspect(&memory(bytes), &ReadOptions::default(), None).unwrap()
}

fn edges(info: &Info) -> Vec<(&str, u64)> {
    info.channels
        .iter()
        .map(|channel| (channel.name.as_str(), channel.edges))
        .collect()
}

fn gzipped(bytes: &[u8]) -> Vec<u8> {
    let mut packed = Vec::new();
    std::io::copy(
        &mut flate2::read::GzEncoder::new(bytes, flate2::Compression::fast()),
        &mut packed,
    )
    .unwrap();
    packed
}

#[track_caller]
pub fn assert_says(message: &str, words: &str) {
    assert!(
        message.contains(words),
        "`{message}` does not say `{words}`"
    );
}
