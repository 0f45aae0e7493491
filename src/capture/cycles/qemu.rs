//! QEMU's trace of a flash device: `PID@SECONDS:pflash_io_write NAME: offset:0x0aaa size:2 value:0x00aa ...`.

use crate::capture::channel::{BEYOND_TIME_LIMIT, Header, TimeBase};
use crate::capture::error::{CaptureError, Result, quote};
use crate::capture::number::{
    TimeUnit, instant_after_epoch, picoseconds, picoseconds_since_epoch, wall_clock,
};
use crate::capture::text::{TextWindow, lines_of};
use crate::capture::{Hints, SampleRate, Stream, limits};
use crate::signal::{Bits, BusWidth, Cycle, Op, Strobe, Time};

const EVENT: &str = "pflash_io_";

/// Text from the file is already quoted.
#[derive(Debug, thiserror::Error)]
enum AccessError {
    #[error("{0} is neither a read nor a write")]
    UnknownEvent(String),
    #[error("the access has no {0}")]
    MissingField(&'static str),
    #[error("the {field} {text} is not a number")]
    NotANumber { field: &'static str, text: String },
    #[error("an access of {size} bytes at {offset:X} is beyond the limits of 8 bytes and 4 GiB")]
    OutOfRange { size: u64, offset: u64 },
    #[error("the access has no time stamp, as the others have")]
    MissingStamp,
    #[error("{BEYOND_TIME_LIMIT}")]
    BeyondTimeLimit,
    #[error("time runs backwards, by {0}")]
    Backwards(Time),
}

/// One load or store of the CPU.
struct CpuAccess {
    op: Op,
    device: String,
    /// Picoseconds since 1970.
    stamp: Option<i128>,
    offset: u64,
    size: u64,
    value: u64,
}

pub struct QemuReader {
    name: String,
    text: TextWindow,
    width: BusWidth,
    /// The part of that whose data is passed on.
    followed: BusWidth,
    device: String,
    other_device_seen: bool,
    /// The stamp of the first access. With none, accesses are timed by their number.
    origin: Option<i128>,
    rate: SampleRate,
    count: i64,
    last: Time,
}

pub fn recognises(head: &[u8]) -> bool {
    let has = |text: &str| memchr::memmem::find(head, text.as_bytes()).is_some();
    has("pflash_io_read ")
        || has("pflash_io_write ")
        || has("pflash_reset")
        || has("pflash_write offset")
}

pub fn open(name: &str, mut text: TextWindow, hints: &Hints) -> Result<(Header, QemuReader)> {
    // Other events may be traced too, and fill any look-ahead before the flash is first touched.
    while !lines_of(&text).any(|line| is_access(line.bytes)) {
        if text.ended() {
            let advice = "run QEMU 4.1 or later with -trace 'pflash_io_*'";
            return Err(CaptureError::new(format!(
                "the trace has no pflash_io_read or pflash_io_write lines; {advice}"
            )));
        }
        for _ in 0..lines_of(&text).count().max(1) {
            text.next_line()?;
        }
        text.look_ahead(limits::LOOK_AHEAD_BYTES)?;
    }
    let sample: Vec<CpuAccess> = lines_of(&text)
        .filter_map(|line| parse(line.bytes).ok().flatten())
        .collect();
    // Of two banks, the one that is written to is the one of interest.
    let writes = || sample.iter().filter(|access| access.op == Op::Write);
    let device = writes()
        .chain(&sample)
        .next()
        .map(|access| access.device.clone())
        .unwrap_or_default();
    let byte_writes = writes().filter(|access| access.size == 1).count();
    let found = match writes().count() {
        0 if sample.iter().all(|access| access.size == 1) => BusWidth::X8,
        all if 2 * byte_writes > all => BusWidth::X8,
        all if 2 * writes().filter(|access| access.size == 4).count() > all => BusWidth::X32,
        _ => BusWidth::X16,
    };
    let width = hints.width.unwrap_or(found);
    // QEMU takes a command from the low byte alone, so a driver need not repeat it for a second chip.
    let is_repeated =
        |access: &CpuAccess| access.value != 0 && access.value >> 16 == access.value & 0xFFFF;
    let is_one_chip = width == BusWidth::X32 && hints.width.is_none() && !writes().any(is_repeated);
    if is_one_chip {
        text.warn("the bank is one chip of 32 bits, of which the low 16 are followed".into());
    }
    text.report_pauses();
    let origin = sample.first().and_then(|access| access.stamp);
    let base = if origin.is_some() {
        TimeBase::Stamped(None)
    } else {
        TimeBase::Counted(hints.samplerate)
    };
    let mut header = Header::new("qemu-trace", Vec::new(), base, text.size());
    header.started = origin.and_then(instant_after_epoch);
    let trace = QemuReader {
        name: name.into(),
        text,
        width,
        followed: if is_one_chip { BusWidth::X16 } else { width },
        device,
        other_device_seen: false,
        origin,
        rate: hints.samplerate.unwrap_or(SampleRate::NOMINAL),
        count: 0,
        last: Time::MIN,
    };
    Ok((header, trace))
}

fn is_access(line: &[u8]) -> bool {
    memchr::memmem::find(line, EVENT.as_bytes()).is_some()
}

/// `None` for the lines of other events.
fn parse(line: &[u8]) -> Result<Option<CpuAccess>, AccessError> {
    let line = String::from_utf8_lossy(line);
    let Some((before, event)) = line.split_once(EVENT) else {
        return Ok(None);
    };
    let mut words = event.split_ascii_whitespace();
    let op = match words.next() {
        Some("read") => Op::Read,
        Some("write") => Op::Write,
        _ => return Err(AccessError::UnknownEvent(quote(&*line))),
    };
    let fields = words.filter_map(|word| word.split_once([':', '=']));
    let number = |names: &[&'static str]| {
        let found = fields.clone().find(|(name, _)| names.contains(name));
        let (_, text) = found.ok_or(AccessError::MissingField(names[0]))?;
        let number = match text.strip_prefix("0x") {
            Some(digits) => u64::from_str_radix(digits, 16),
            None => text.parse(),
        };
        number.map_err(|_| AccessError::NotANumber {
            field: names[0],
            text: quote(text),
        })
    };
    let offset = number(&["offset"])?;
    let size = number(&["size", "width"])?;
    let value = number(&["value"])?;
    if !(1..=8).contains(&size) || offset > u64::from(u32::MAX) - size {
        return Err(AccessError::OutOfRange { size, offset });
    }
    let device = fields.clone().find_map(|field| match field {
        (device, "") | ("name", device) => Some(device),
        _ => None,
    });
    let before = before.trim().trim_end_matches(':');
    let stamp = match before.rsplit_once('@') {
        Some((_, seconds)) => picoseconds(seconds.as_bytes(), TimeUnit::SECOND),
        None => wall_clock(before.as_bytes()).map(picoseconds_since_epoch),
    };
    Ok(Some(CpuAccess {
        op,
        device: device.unwrap_or_default().into(),
        stamp,
        offset,
        size,
        value,
    }))
}

impl CpuAccess {
    /// Little-endian, low address first. Lanes that the access does not touch are unknown.
    fn cycles(&self, time: Time, width: BusWidth) -> impl Iterator<Item = Cycle> {
        let lanes = width.bytes();
        let bytes = self.offset..self.offset + self.size;
        (bytes.start / lanes..bytes.end.div_ceil(lanes)).map(move |addr| {
            let mut value = 0;
            let mut known = 0;
            for lane in 0..lanes {
                let offset = addr * lanes + lane;
                if bytes.contains(&offset) {
                    let byte = (self.value >> (8 * (offset - self.offset))) as u8;
                    value |= u32::from(byte) << (8 * lane);
                    known |= 0xFF << (8 * lane);
                }
            }
            let addr = Bits::exact(addr as u32);
            let data = Bits::new(value, known);
            Cycle {
                index: 0,
                op: self.op,
                start: time,
                end: time,
                addr,
                data,
                ready: None,
                width: width.widest_chip(),
                strobe: Strobe::Listed,
            }
        })
    }
}

impl QemuReader {
    fn time_of(&self, access: &CpuAccess) -> Result<Time, AccessError> {
        let time = match (self.origin, access.stamp) {
            (Some(origin), Some(stamp)) => stamp
                .checked_sub(origin)
                .and_then(|ps| ps.try_into().ok())
                .map(Time::ps),
            (Some(_), None) => {
                return Err(AccessError::MissingStamp);
            }
            (None, _) => self.rate.time_of(self.count),
        };
        match time.ok_or(AccessError::BeyondTimeLimit)? {
            time if time < self.last => Err(AccessError::Backwards(self.last - time)),
            time => Ok(time),
        }
    }

    fn read_batch(&mut self, out: &mut Vec<Cycle>) -> Result<bool> {
        for _ in 0..limits::BATCH / 2 {
            let Some(line) = self.text.next_line()? else {
                return Ok(false);
            };
            let number = line.number;
            let complete = line.complete;
            // QEMU writes more fields after the value, so a last line that stops in it is cut.
            let last_word = line
                .bytes
                .rsplit(|byte| *byte == b' ')
                .next()
                .unwrap_or_default();
            let stops_in_value = !complete && last_word.starts_with(b"value");
            let access = match parse(line.bytes) {
                Ok(None) => continue,
                Ok(Some(access)) if !stops_in_value => access,
                Err(cause) if complete => return Err(CaptureError::at(number, cause)),
                _ => {
                    self.text.warn_cut(number);
                    return Ok(false);
                }
            };
            if access.device == self.device {
                self.last = self
                    .time_of(&access)
                    .map_err(|cause| CaptureError::at(number, cause))?;
                self.count += 1;
                let cycles = access.cycles(self.last, self.width);
                out.extend(cycles.map(|cycle| Cycle {
                    data: cycle.data.masked(self.followed.mask()),
                    ..cycle
                }));
            } else if !self.other_device_seen {
                self.other_device_seen = true;
                let followed = quote(&self.device);
                let other = quote(&access.device);
                self.text.warn(format!(
                    "only {followed} is followed; to see {other}, keep just its lines"
                ));
            }
        }
        Ok(true)
    }
}

impl Stream<Cycle> for QemuReader {
    fn fill(&mut self, out: &mut Vec<Cycle>) -> Result<bool> {
        self.read_batch(out)
            .map_err(|error| error.in_file(&self.name))
    }

    fn position(&self) -> u64 {
        self.text.position()
    }

    fn take_warnings(&mut self) -> Vec<String> {
        self.text.take_warnings()
    }
}
