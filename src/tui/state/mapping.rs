//! The screen on which channels are given their pins, with a live preview of the cycles.

use std::sync::Arc;

use super::loader::CaptureSource;
use crate::chip::Kind;
use crate::follow::Follower;
use crate::hookup::{ChannelInfo, Inference, Info, inspect};
use crate::part::{Device, Part};
use crate::session::{Options, Pipeline, PipelineError};
use crate::signal::Event;
use crate::tui::error::{Result, ScreenError};

/// How many rows are looked at for the activity, and how many bytes for the preview.
const ROWS_INSPECTED: u64 = 200_000;
const BYTES_PREVIEWED: u64 = 32 << 20;
const CYCLES_PREVIEWED: usize = 80;

pub struct Mapping {
    pub source: CaptureSource,
    pub info: Info,
    pub selected: usize,
    /// What was inferred when the screen opened.
    pub inference: Option<Inference>,
    /// Or why there are no cycles.
    pub preview: Result<Preview, PipelineError>,
}

/// What the present map makes of the start of the capture.
#[derive(Default)]
pub struct Preview {
    /// The first cycles, with their roles.
    pub cycles: Vec<String>,
    pub commands: usize,
    /// The runs of writes that make no command.
    pub invalid: usize,
}

fn inspect_channels(source: &CaptureSource) -> Result<Info> {
    inspect(
        &source.input,
        &source.options.without_following().reading(),
        Some(ROWS_INSPECTED),
    )
    .map_err(ScreenError::other)
}

impl Mapping {
    /// Starts from the inferred map, if there is one.
    pub fn new(mut source: CaptureSource) -> Result<Self> {
        let info = inspect_channels(&source)?;
        if info.cycle_list {
            return Err(ScreenError::NoChannels);
        }
        let inference = info.description.inference.clone();
        let is_map_kept = source.settings().map == source.kept.map;
        if let Some(inference) = &inference {
            source.options.read.map = inference.map.clone();
        }
        let mut mapping = Self {
            source,
            info,
            selected: 0,
            inference,
            preview: Ok(Preview::default()),
        };
        mapping.refresh()?;
        // What was inferred can be inferred again.
        if is_map_kept {
            mapping.source.kept.map = mapping.source.settings().map;
        }
        Ok(mapping)
    }

    fn refresh(&mut self) -> Result {
        self.info = inspect_channels(&self.source)?;
        // A pin given by hand may be all that inference lacked.
        if let Some(inference) = self.info.description.inference.take() {
            self.source.options.read.map = inference.map.clone();
            self.inference = Some(inference);
        }
        self.preview = self.decode();
        Ok(())
    }

    fn decode(&self) -> Result<Preview, PipelineError> {
        let mut options = Options {
            image: None,
            ..self.source.options.without_following()
        };
        // With a part given, the capture is not searched for one.
        options
            .device
            .get_or_insert_with(|| Device::ungraded(Arc::new(Part::generic())));
        let mut pipeline = Pipeline::open(&self.source.input, &options, &mut |position, _| {
            position < BYTES_PREVIEWED * 16
        })?;
        let mut session = pipeline.session();
        let mut lines = Vec::new();
        let mut show = |event: &Event, followers: &[Follower]| {
            if let Some(cycle) = event.cycle().filter(|_| lines.len() < CYCLES_PREVIEWED) {
                lines.push(format!(
                    "{}  {}",
                    followers[0].setup().cycle(cycle),
                    followers[0].role().label()
                ));
            }
        };
        if let Some(batch) = pipeline.next_batch()? {
            session.push(batch.feed(), &mut show);
        }
        session.finish(show);
        let kinds: Vec<_> = session.take_commands().map(|record| record.kind).collect();
        let count = |wanted: fn(&Kind) -> bool| kinds.iter().filter(|kind| wanted(kind)).count();
        Ok(Preview {
            cycles: lines,
            commands: count(|kind| !matches!(kind, Kind::Read | Kind::Invalid)),
            invalid: count(|kind| *kind == Kind::Invalid),
        })
    }

    /// Gives the selected channel a pin: `WE#`, `!WE#`, `none`, or a range such as `DQ0..DQ7` that begins there.
    pub fn assign(&mut self, pin: &str) -> Result {
        let (invert, pin) = match pin.trim().strip_prefix('!') {
            Some(pin) => ("!", pin),
            None => ("", pin.trim()),
        };
        let number = |name: &str| {
            name.trim_start_matches(char::is_alphabetic)
                .parse::<i32>()
                .ok()
        };
        let count = pin
            .split_once("..")
            .and_then(|(first, last)| Some(number(last)?.abs_diff(number(first)?) as usize + 1))
            .unwrap_or(1);
        let first = self.selected;
        let last = first + count - 1;
        let mut map = self.source.options.read.map.clone();
        for channel in self.info.channels.iter().skip(first).take(count) {
            if let Some(old) = &channel.pin {
                map.assign(old, "none").map_err(ScreenError::other)?;
            }
        }
        if !pin.is_empty() && !pin.eq_ignore_ascii_case("none") {
            let channels = if count == 1 {
                format!("{invert}@{first}")
            } else {
                format!("{invert}@{first}..@{last}")
            };
            map.assign(pin, &channels).map_err(ScreenError::other)?;
        }
        let before = std::mem::replace(&mut self.source.options.read.map, map);
        if let Err(error) = self.refresh() {
            self.source.options.read.map = before;
            return Err(error);
        }
        Ok(())
    }

    /// The range of data or address lines that fits from the selected channel up to the next that has another pin.
    pub fn bus_from_here(&self, prefix: &str, most: usize) -> String {
        let is_free = |channel: &&ChannelInfo| {
            channel
                .pin
                .as_ref()
                .is_none_or(|pin| pin.starts_with(prefix))
        };
        let free = self
            .info
            .channels
            .iter()
            .skip(self.selected + 1)
            .take_while(is_free)
            .count()
            + 1;
        format!("{prefix}0..{prefix}{}", free.min(most) - 1)
    }
}
