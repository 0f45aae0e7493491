//! DSView's session files.

use std::io::Read;

use chrono::DateTime;

use super::Archive;
use crate::capture::Hints;
use crate::capture::channel::{Channel, ChannelSlot, Header};
use crate::capture::error::{CaptureError, Result};
use crate::capture::samples::{PackedReader, PlaneReader, SampleReader, timed_header};

/// Each has an unpacker of its own; DSView's largest analyzer has 32.
const MOST_PROBES: usize = 64;

pub fn open(archive: &Archive, hints: &Hints) -> Result<(Header, SampleReader)> {
    let settings = archive.settings("header")?;
    if settings
        .number("device mode")?
        .is_some_and(|mode| mode != 0)
    {
        return Err(CaptureError::new(
            "the DSView session is from oscilloscope or analog mode: it has no logic levels",
        ));
    }
    let probes = settings.probes()?;
    let total = settings.number("total samples")?;
    if probes.is_empty() || probes.iter().any(|(number, _)| *number >= MOST_PROBES) {
        return Err(CaptureError::new(format!(
            "the DSView session must have from 1 to {MOST_PROBES} probes"
        )));
    }
    let (mut header, rate) = timed_header("dsview-dsl", Vec::new(), settings.rate()?, total, hints);
    let trigger = settings
        .text("trigger time")
        .and_then(|ms| ms.parse().ok())
        .filter(|ms| *ms > 0);
    header.started = trigger
        .and_then(DateTime::from_timestamp_millis)
        .map(|time| time.fixed_offset());
    header.warnings.extend(archive.warnings());

    // Version 1 keeps whole samples in one member.
    if let Some(data) = archive.member("data") {
        let needed = probes.last().map_or(1, |(number, _)| number / 8 + 1);
        let unit = total
            .and_then(|total| data.size.checked_div(total))
            .map_or(needed.max(2), |unit| unit as usize);
        if !(needed..=8).contains(&unit) {
            return Err(CaptureError::new(
                "the size of the session's data does not fit its `total samples`",
            ));
        }
        header.channels = probes
            .iter()
            .map(|(number, name)| Channel::new(name, ChannelSlot::packed(*number)))
            .collect();
        let reader = PackedReader::new(Box::new(archive.read(vec![data.clone()])), unit, rate);
        return Ok((header, SampleReader::Packed(reader)));
    }

    let mut planes: Vec<Box<dyn Read + Send>> = Vec::new();
    let block_count = settings
        .number("total blocks")?
        .filter(|_| !archive.is_cut());
    let mut lengths = Vec::new();
    for (number, name) in probes {
        let blocks = archive.numbered(&format!("L-{number}/"), 0)?;
        if blocks.is_empty() {
            header.warnings.push(format!(
                "probe {number} has no samples in the archive, and is left out"
            ));
            continue;
        }
        header
            .channels
            .push(Channel::new(name, ChannelSlot::packed(planes.len())));
        let bytes = blocks
            .iter()
            .fold(0, |sum: u64, block| sum.saturating_add(block.size));
        lengths.push((Some(blocks.len() as u64) == block_count).then_some(bytes.saturating_mul(8)));
        planes.push(Box::new(archive.read(blocks)));
    }
    if planes.is_empty() {
        return Err(CaptureError::new("the DSView session holds no samples"));
    }
    // A range that was saved by itself has all its blocks, under the count of the whole capture.
    let saved = lengths[0].filter(|_| lengths.iter().all(|length| *length == lengths[0]));
    let total = total.map(|total| total.min(saved.unwrap_or(total)));
    Ok((
        header,
        SampleReader::Planes(PlaneReader::new(planes, total, rate)),
    ))
}
