//! The text files of the Open Bench Logic Sniffer's client: `;Key: value` lines, then `levels@sample`.

use super::timed_header;
use crate::capture::channel::{
    BEYOND_TIME_LIMIT, Channel, ChannelReader, ChannelSlot, Header, LevelWord, Sink,
};
use crate::capture::error::{CaptureError, Result, quote};
use crate::capture::number::whole;
use crate::capture::text::{TextWindow, decode, lines_of};
use crate::capture::{Hints, SampleRate, limits};
use crate::signal::Time;

pub struct OlsReader {
    text: TextWindow,
    rate: SampleRate,
    end: Option<Time>,
    last: Time,
}

pub fn recognises(text: &TextWindow) -> bool {
    let first_row =
        lines_of(text).find(|line| !line.bytes.starts_with(b";") && !line.bytes.is_empty());
    text.window().starts_with(b";") && first_row.is_some_and(|line| parse_row(line.bytes).is_some())
}

/// `labels` are a project's, by bit.
pub fn open(mut text: TextWindow, labels: &[&str], hints: &Hints) -> (Header, OlsReader) {
    text.report_pauses();
    let setting = |wanted: &str| {
        lines_of(&text)
            .map_while(|line| line.bytes.strip_prefix(b";"))
            .find_map(|line| {
                let line = decode(line);
                let (_, value) = line
                    .split_once(':')
                    .filter(|(key, _)| key.trim().eq_ignore_ascii_case(wanted))?;
                value.trim().parse::<i64>().ok()
            })
    };
    // `Channels` may say 32 while 8 are enabled, or 8 when those are the third group of 8.
    let enabled = setting("EnabledChannels")
        .filter(|mask| *mask != 0)
        .unwrap_or(-1);
    let count = setting("Channels").filter(|count| *count > 0).unwrap_or(32) as usize;
    let bits = (0..32).filter(|bit| enabled >> bit & 1 == 1).take(count);
    let channels = bits
        .map(
            |bit| match labels.get(bit).filter(|label| !label.trim().is_empty()) {
                Some(label) => Channel::new(label, ChannelSlot::packed(bit)),
                None => Channel::unnamed(bit),
            },
        )
        .collect();
    // The rate is -1 in state mode.
    let stated = setting("Rate").and_then(|hertz| hertz.to_string().parse().ok());
    let (header, rate) = timed_header("ols", channels, stated, text.size(), hints);
    let end = setting("AbsoluteLength").and_then(|samples| rate.time_of(samples));
    (
        header,
        OlsReader {
            text,
            rate,
            end,
            last: Time::MIN,
        },
    )
}

fn parse_row(line: &[u8]) -> Option<(u64, i64)> {
    let (levels, sample) = std::str::from_utf8(line).ok()?.trim().split_once('@')?;
    Some((
        u64::from_str_radix(levels, 16).ok()?,
        whole(sample.as_bytes())?.try_into().ok()?,
    ))
}

impl ChannelReader for OlsReader {
    fn pump(&mut self, sink: &mut impl Sink) -> Result<bool> {
        for _ in 0..limits::BATCH {
            let Some(line) = self.text.next_line()? else {
                sink.at(self.end.unwrap_or(Time::ZERO).max(self.last));
                return Ok(false);
            };
            if line.bytes.starts_with(b";") || line.bytes.trim_ascii().is_empty() {
                continue;
            }
            let row =
                parse_row(line.bytes).map(|(levels, sample)| (levels, self.rate.time_of(sample)));
            let cause = match row {
                Some((levels, Some(time))) if time >= self.last => {
                    self.last = time;
                    sink.at(time);
                    sink.set(0, LevelWord::exact(levels));
                    continue;
                }
                Some((_, Some(_))) => format!("time runs backwards at {}", quote(line.bytes)),
                Some((_, None)) => BEYOND_TIME_LIMIT.into(),
                None => format!("{} is not a sample such as 000000ff@120", quote(line.bytes)),
            };
            let number = line.number;
            if line.complete {
                return Err(CaptureError::at(number, cause));
            }
            self.text.warn_cut(number);
            return Ok(false);
        }
        Ok(true)
    }

    fn position(&self) -> u64 {
        self.text.position()
    }

    fn take_warnings(&mut self) -> Vec<String> {
        self.text.take_warnings()
    }
}
