//! What each column holds: one wire, a bus in some radix, or nothing of use.

use std::collections::HashSet;

use super::buses::{declared_radix, guess_radix, guess_width, split_pod, split_radix};
use super::{Radix, Sheet, Tool, key, parse_bus, parse_level, tool};
use crate::capture::channel::{Channel, ChannelSlot, LevelWord, split_range};
use crate::capture::error::{CaptureError, Result, quote};
use crate::capture::limits;
use crate::signal::BusWidth;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Content {
    Wire,
    Bus { width: u32, radix: Radix },
}

pub struct TableColumn {
    pub index: usize,
    pub name: String,
    pub named_like_bus: bool,
    pub content: Content,
    /// The channel of its lowest bit.
    pub first_channel: usize,
}

#[derive(Default)]
pub struct TableColumns {
    pub used: Vec<TableColumn>,
    pub channels: Vec<Channel>,
    pub warnings: Vec<String>,
}

impl TableColumns {
    pub fn new(
        sheet: &Sheet,
        tool: Tool,
        reserved: &[usize],
        data_width: Option<BusWidth>,
    ) -> Result<Self> {
        let mut columns = Self::default();
        let mut ignored = Vec::new();
        let wanted = (0..sheet.width())
            .filter(|index| !reserved.contains(index) && !is_bookkeeping(sheet, tool, *index));
        let wanted: Vec<_> = wanted.collect();
        let noted = Some(tool::noted_names(sheet)).filter(|names| names.len() == wanted.len());
        for (place, index) in wanted.into_iter().enumerate() {
            let stated = sheet.name(index);
            // sigrok calls every column `logic`, and an oscilloscope `V`.
            let is_generic = ["", "logic", "v"].contains(&stated.to_lowercase().as_str());
            let name = match &noted {
                _ if !is_generic => stated.into(),
                Some(names) => names[place].clone(),
                None => format!("Channel {place}"),
            };
            if name.len() > limits::NAME_BYTES {
                let limit = limits::NAME_BYTES;
                return Err(CaptureError::new(format!(
                    "the name {} is over the limit of {limit} bytes",
                    quote(name)
                )));
            }
            if !columns.add(sheet, tool, index, &name, data_width)? {
                ignored.push(quote(name));
            }
        }
        if !ignored.is_empty() {
            columns.warnings.push(format!(
                "left out, as they hold no logic levels: {}",
                ignored.join(", ")
            ));
        }
        Ok(columns)
    }

    /// False if the column holds neither levels nor numbers.
    fn add(
        &mut self,
        sheet: &Sheet,
        tool: Tool,
        index: usize,
        name: &str,
        data_width: Option<BusWidth>,
    ) -> Result<bool> {
        let (bare, radix_in_name) = split_radix(name);
        let declared = radix_in_name.or(declared_radix(sheet, index)?);
        let (label, lines) = match split_range(bare).or_else(|| split_pod(bare)) {
            Some((label, left, right)) => (label, Some((left, right))),
            None => (bare, None),
        };
        let first_channel = self.channels.len();
        if lines.is_none() && is_wire(sheet, tool, index, name) && radix_in_name.is_none() {
            self.channels
                .push(Channel::new(name, ChannelSlot::packed(first_channel)));
            self.used.push(TableColumn {
                index,
                name: name.into(),
                named_like_bus: sheet.bus_named(name).is_some(),
                content: Content::Wire,
                first_channel,
            });
            return Ok(true);
        }
        let stated_width = lines.map(|(left, right)| left.abs_diff(right).saturating_add(1));
        if stated_width.is_some_and(|width| width > limits::BUS_COLUMN_BITS) {
            let limit = limits::BUS_COLUMN_BITS;
            return Err(CaptureError::new(format!(
                "{} is wider than the limit of {limit} bits",
                quote(name)
            )));
        }
        let (radix, doubtful) = match declared {
            Some(radix) => (radix, false),
            None => guess_radix(sheet, tool, index, stated_width),
        };
        if lines.is_none() && !holds_numbers(sheet, tool, index, label, radix) {
            return Ok(false);
        }
        // The one word of Logic 1.x or WaveForms holds all the probes, not the data bus.
        let all_probes = key(label) == "data" && sheet.width() <= 2;
        let bus = if all_probes {
            None
        } else {
            sheet.bus_named(label)
        };
        let width =
            stated_width.unwrap_or_else(|| guess_width(sheet, index, radix, bus, data_width));
        let (left, right) = lines.unwrap_or((width as i32 - 1, 0));
        let numbers = (0..width as i32).map(|bit| {
            if left >= right {
                right + bit
            } else {
                right - bit
            }
        });
        // SignalTap lists a bus and then each of its bits.
        if numbers
            .clone()
            .all(|line| sheet.names.contains(&format!("{label}[{line}]")))
        {
            return Ok(true);
        }
        if doubtful && bus.is_some() {
            let name = quote(name);
            let taken = radix.name();
            let other = if radix == Radix::Hex { "Dec" } else { "Hex" };
            self.warnings.push(format!(
                "{name} is read as {taken}; if that is wrong, add [{other}] to its name"
            ));
        }
        let wire = Channel::new(label, ChannelSlot::packed(0));
        for line in numbers {
            let slot = ChannelSlot::packed(self.channels.len());
            self.channels.push(if all_probes {
                Channel::new(&format!("Channel {line}"), slot)
            } else if tool == Tool::Rigol && label == "D" {
                Channel::new(&format!("D{line}"), slot)
            } else {
                Channel {
                    line: Some(line),
                    slot,
                    ..wire.clone()
                }
            });
        }
        if self.channels.len() > limits::CHANNELS {
            return Err(CaptureError::new(format!(
                "there are more than the limit of {} channels",
                limits::CHANNELS
            )));
        }
        self.used.push(TableColumn {
            index,
            name: name.into(),
            named_like_bus: sheet.bus_named(name).is_some(),
            content: Content::Bus { width, radix },
            first_channel,
        });
        Ok(true)
    }
}

/// Columns that the tool adds, and empty ones.
fn is_bookkeeping(sheet: &Sheet, tool: Tool, index: usize) -> bool {
    let name = key(sheet.name(index));
    let empty = sheet.column(index).all(str::is_empty);
    match tool {
        Tool::Vivado => ["sampleinwindow", "trigger", "gap"].contains(&name.as_str()),
        Tool::Sigrok => {
            let is_trigger = sheet.name(index) == "Trigger" && index + 1 == sheet.width();
            is_trigger || (empty && name.is_empty())
        }
        Tool::Rigol => empty,
        Tool::Ols => ["timestamprel", "staterel", "sampleratehz"].contains(&name.as_str()),
        _ => empty && name.is_empty(),
    }
}

fn holds_numbers(sheet: &Sheet, tool: Tool, index: usize, label: &str, radix: Radix) -> bool {
    if tool == Tool::LogicPort && has_gaps(sheet, index) {
        return false;
    }
    let is_number = |cell: &[u8]| parse_bus(cell, radix, 128, &mut [LevelWord::LOW; 2]).is_some();
    // An analog channel that rests at whole volts.
    let is_analog =
        sheet.bus_named(label).is_none() && sheet.mostly(index, |cell| cell.contains(&b'.'));
    sheet.mostly(index, is_number) && !is_analog
}

fn has_gaps(sheet: &Sheet, index: usize) -> bool {
    sheet.column(index).any(str::is_empty)
}

fn is_wire(sheet: &Sheet, tool: Tool, index: usize, name: &str) -> bool {
    let others = || {
        sheet
            .column(index)
            .filter(|cell| parse_level(cell.as_bytes()).is_none())
    };
    let in_volts = key(sheet.subtitle(index)).starts_with('v');
    if in_volts || (tool == Tool::LogicPort && has_gaps(sheet, index)) {
        return false;
    }
    let is_analog = || {
        sheet.mostly(index, |cell| {
            cell.contains(&b'.') && parse_level(cell).is_none()
        })
    };
    if sheet.bus_named(name).is_some() && !sheet.is_wire_name(name) {
        // A lone `A` or `DATA` with nothing but levels is a wire.
        return others().next().is_none();
    }
    let is_number = |cell: &&str| cell.bytes().all(|byte| byte.is_ascii_hexdigit());
    let few_faults = others().filter(is_number).collect::<HashSet<_>>().len() <= 2;
    if sheet.is_wire_name(name) && !is_analog() {
        return true;
    }
    few_faults && sheet.mostly(index, |cell| parse_level(cell).is_some())
}
