//! sigrok's and PulseView's session files.

use super::{Archive, Member};
use crate::capture::channel::{Channel, ChannelSlot, Header};
use crate::capture::error::{CaptureError, Result, quote};
use crate::capture::samples::{PackedReader, SampleReader, Segment, SegmentReader, timed_header};
use crate::capture::{Hints, SampleRate, limits};

/// In bytes, unpacked. sigrok's members have 4 MiB.
const WORTH_A_THREAD: u64 = 64 << 10;

pub fn open(archive: &Archive, hints: &Hints) -> Result<(Header, SampleReader)> {
    let settings = archive.settings("metadata")?;
    let Some(file) = settings.text("capturefile") else {
        let cause = if archive.is_cut() {
            "is cut off before its samples"
        } else {
            "has no logic channels"
        };
        return Err(CaptureError::new(format!("the sigrok session {cause}")));
    };
    let total = settings.number("total probes")?;
    let unit = match settings
        .number("unitsize")?
        .or(total.map(|total| total.div_ceil(8)))
    {
        Some(unit @ 1..) if unit <= limits::PROBES as u64 / 8 => unit as usize,
        _ => {
            return Err(CaptureError::new(format!(
                "its `unitsize` is not between 1 and {}",
                limits::PROBES / 8
            )));
        }
    };
    // DSView's export numbers the probes by their sockets, but leaves no holes in its samples.
    let is_dense =
        settings.text("sigrok version") == Some("0.2.0") && archive.member(file).is_none();
    let probes = settings.probes()?;
    let mut channels = Vec::new();
    for (place, (number, name)) in probes.iter().enumerate() {
        let bit = if is_dense {
            Some(place)
        } else {
            number.checked_sub(1)
        };
        // Some drivers list probes that they have not stored.
        if let Some(bit) = bit.filter(|bit| *bit < 8 * unit) {
            channels.push(Channel::new(name, ChannelSlot::packed(bit)));
        }
    }
    if let (Some((number, _)), true) = (probes.first(), channels.is_empty()) {
        return Err(CaptureError::new(format!(
            "`probe{number}` lies outside its samples of {} bits",
            8 * unit
        )));
    }
    if channels.is_empty() {
        let count = total.map_or(8 * unit, |total| total.min(8 * unit as u64) as usize);
        channels.extend((0..count).map(Channel::unnamed));
    }
    let parts = match archive.member(file) {
        Some(whole) => vec![whole.clone()],
        None => archive.numbered(&format!("{file}-"), 1)?,
    };
    if parts.is_empty() {
        let cause = if archive.is_cut() {
            "is cut off before its samples"
        } else {
            "holds no samples"
        };
        return Err(CaptureError::new(format!("the sigrok session {cause}")));
    }
    let samples = parts
        .iter()
        .fold(0, |sum: u64, part| sum.saturating_add(part.size))
        / unit as u64;
    let (mut header, rate) = timed_header(
        "sigrok-sr",
        channels,
        settings.rate()?,
        Some(samples),
        hints,
    );
    header.warnings.extend(archive.warnings());
    if settings.several_devices {
        header
            .warnings
            .push("only the first of the session's devices is read".into());
    }
    Ok((header, reader_of(archive, parts, unit, rate)))
}

/// Members of whole samples can be read side by side. Small ones are not worth it.
fn reader_of(
    archive: &Archive,
    members: Vec<Member>,
    unit: usize,
    rate: SampleRate,
) -> SampleReader {
    let is_whole = |member: &Member| member.size.is_multiple_of(unit as u64);
    let is_worth_it = members.len() > 1 && members[0].size >= WORTH_A_THREAD;
    if !is_worth_it || unit > 8 || archive.is_cut() || !members.iter().all(is_whole) {
        return SampleReader::Packed(PackedReader::new(
            Box::new(archive.read(members)),
            unit,
            rate,
        ));
    }
    let segment = |member: Member| Segment {
        name: quote(&*member.name),
        samples: member.size / unit as u64,
        source: Box::new(archive.read(vec![member])),
    };
    SampleReader::Segments(SegmentReader::new(
        members.into_iter().map(segment).collect(),
        unit,
        rate,
    ))
}
