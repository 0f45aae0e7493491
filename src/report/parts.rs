//! The list of parts, and one part in full.

use std::io::{self, Write};

use serde_json::{Map, Value, json};

use super::records::{Nanoseconds, json_line};
use super::{Format, Paint, Tone, defuse, write_row};
use crate::part::{CfiTable, CommandSet, Feature, Grade, Part, Rating, Unloaded, size_text};
use crate::signal::{Param, Time, Width};

const HEADER: [&str; 7] = ["part", "maker", "size", "bus", "sectors", "ID", "grades"];
const FACT_COLUMNS: usize = 80;
const CFI_ROW_ENTRIES: u32 = 16;

pub fn list(parts: &[&Part], format: Format, paint: Paint, out: &mut dyn Write) -> io::Result<()> {
    match format {
        Format::Jsonl => {
            for part in parts {
                json_line(out, &part_json(part))?;
            }
        }
        Format::Csv => {
            write_row(out, &HEADER)?;
            for part in parts {
                let cells = cells(part).map(|text| defuse(&text).into_owned());
                write_row(out, &cells)?;
            }
        }
        Format::Text => {
            let header = aligned(HEADER.map(String::from));
            writeln!(out, "{}", paint.with(Tone::Strong, header))?;
            for part in parts {
                writeln!(out, "{}", aligned(cells(part)))?;
            }
        }
    }
    Ok(())
}

/// A part's row of the list, in the order of [`HEADER`].
fn cells(part: &Part) -> [String; 7] {
    let sectors = match &part.geometry {
        Some(geometry) if part.paging.is_some() => format!("{} pages", geometry.count()),
        Some(geometry) => format!("{} {}", geometry.count(), geometry.style()),
        None => "from CFI".into(),
    };
    [
        part.name.clone(),
        part.maker.clone(),
        part.size.map_or("from CFI".into(), size_text),
        joined(&part.widths, "/"),
        sectors,
        part.id.as_ref().map_or(
            if part.is_generic() { "any" } else { "none" }.into(),
            ToString::to_string,
        ),
        joined(part.grades.iter().map(|grade| &grade.name), " "),
    ]
}

fn aligned(cells: [String; 7]) -> String {
    let [name, maker, size, bus, sectors, id, grades] = cells;
    let line = format!("{name:<14}{maker:<10}{size:<10}{bus:<8}{sectors:<16}{id:<19}{grades}");
    line.trim_end().to_owned()
}

fn joined<T: ToString>(items: impl IntoIterator<Item = T>, separator: &str) -> String {
    let texts: Vec<_> = items.into_iter().map(|item| item.to_string()).collect();
    texts.join(separator)
}

/// The times that are on file, by their keys in a part file.
fn ratings(part: &Part) -> impl Iterator<Item = (&'static str, Rating)> {
    let mut times = part.times;
    let all = times.by_key().map(|(key, rating)| (key, *rating));
    all.into_iter()
        .filter(|(_, rating)| *rating != Rating::default())
}

fn part_json(part: &Part) -> Value {
    let mut times = Map::new();
    for (name, rating) in ratings(part) {
        let rating = json!({
            "typical_ns": rating.typical.map(Nanoseconds),
            "max_ns": rating.max.map(Nanoseconds),
        });
        times.insert(name.into(), rating);
    }
    let widths: Vec<_> = part.widths.iter().map(|width| width.bits()).collect();
    let grades: Vec<_> = part.grades.iter().map(grade_json).collect();
    json!({
        "type": "part",
        "name": part.name,
        "maker": part.maker,
        "aliases": part.aliases,
        "family": part.command_set.key(),
        "size_bytes": part.size,
        "widths": widths,
        "sectors": part.sector_count(),
        "maker_id": part.id.as_ref().map(|id| &id.maker),
        "device_id": part.id.as_ref().map(|id| &id.device),
        "times": times,
        "grades": grades,
    })
}

fn grade_json(grade: &Grade) -> Value {
    let mut limits = Map::new();
    for param in Param::ALL {
        if let Some(limit) = grade.limit(*param) {
            limits.insert(param.key().into(), json!(Nanoseconds(limit)));
        }
    }
    json!({ "name": grade.name, "limits_ns": limits })
}

pub fn details(part: &Part, paint: Paint, out: &mut dyn Write) -> io::Result<()> {
    let [name, maker, size, bus, _, id, _] = cells(part);
    let name = paint.with(Tone::Strong, name);
    writeln!(out, "{name}  {maker}, {size}, {bus}\n")?;
    write_fact("ID", &id, paint, out)?;
    write_facts(part, paint, out)?;
    if !part.grades.is_empty() {
        write_limits(&part.grades, paint, out)?;
    }
    if let Some(cfi) = &part.cfi {
        write_cfi(cfi, paint, out)?;
    }
    Ok(())
}

fn write_facts(part: &Part, paint: Paint, out: &mut dyn Write) -> io::Result<()> {
    let mut fact = |label: &str, text: &str| write_fact(label, text, paint, out);
    fact("command set", part.command_set.title())?;
    fact("also sold as", &part.aliases.join(", "))?;
    fact(
        if part.paging.is_some() {
            "pages"
        } else {
            "sectors"
        },
        &joined(&part.geometry, ""),
    )?;
    fact("blocks", &joined(&part.blocks, ""))?;
    if let Some(paging) = part.paging {
        fact("byte-load time", &paging.load_time.to_string())?;
        fact(
            "not loaded",
            match paging.unloaded {
                Unloaded::Kept => "such bytes keep their value",
                Unloaded::Erased => "such bytes become FFh",
                Unloaded::Undefined => "such bytes become undefined",
            },
        )?;
    }
    if part.command_set != CommandSet::Intel {
        let unlocks = part.widths.iter().map(|width| unlock_text(part, *width));
        fact("unlock", &joined(unlocks, "; "))?;
    }
    let features = part
        .features
        .iter()
        .map(|feature| feature_text(part, feature));
    fact("has", &joined(features, ", "))?;
    if let Some(bytes) = part.buffer_bytes {
        fact("write buffer", &size_text(bytes.into()))?;
    }
    fact("protection", &protection_text(part))?;
    fact("supply", &supply_text(part))?;
    if let Some(erases) = part.endurance {
        fact("endurance", &format!("{erases} erases of a sector"))?;
    }
    for (name, rating) in ratings(part) {
        fact(&name.replace('_', " "), &rating_text(rating))?;
    }
    fact(
        "only recalled",
        &joined(part.recalled.iter().map(<&str>::from), ", "),
    )?;
    if part.may_have_more {
        fact("note", "It may have more commands than its sources list.")?;
    }
    for note in &part.notes {
        fact("note", note)?;
    }
    for source in &part.sources {
        fact("source", source)?;
    }
    Ok(())
}

fn write_fact(label: &str, text: &str, paint: Paint, out: &mut dyn Write) -> io::Result<()> {
    if text.is_empty() {
        return Ok(());
    }
    let label = paint.with(Tone::Dim, label);
    let line_break = format!("\n{:18}", "");
    let text = textwrap::wrap(text, FACT_COLUMNS).join(&line_break);
    writeln!(out, "  {label:<16}{text}")
}

fn unlock_text(part: &Part, width: Width) -> String {
    if part.is_generic() {
        return format!("{width}: as in the capture");
    }
    match part.unlock_for(width) {
        Some(unlock) => format!("{width}: {:X}h, {:X}h", unlock.first, unlock.second),
        None => format!("{width}: any address"),
    }
}

fn feature_text(part: &Part, feature: Feature) -> String {
    if part.unconfirmed.contains(feature) {
        format!("{} (assumed)", feature.title())
    } else {
        feature.title().into()
    }
}

fn protection_text(part: &Part) -> String {
    match part.protection {
        None if part.paging.is_some() => "software data protection".into(),
        None => "none".into(),
        Some(protection) if protection.group == 1 => "by sector".into(),
        Some(protection) => format!("by group of {}", protection.group),
    }
}

fn supply_text(part: &Part) -> String {
    let levels = [
        ("VCC", part.supply.vcc),
        ("lockout", part.supply.lockout),
        ("VID", part.supply.vid),
        ("absolute maximum", part.supply.absolute_max),
    ];
    let mut texts = Vec::new();
    for (name, volts) in levels {
        if let Some(volts) = volts {
            texts.push(format!("{name} {volts} V"));
        }
    }
    if let Some([least, most]) = part.supply.range {
        texts.push(format!("works from {least} to {most} V"));
    }
    texts.join(", ")
}

fn rating_text(rating: Rating) -> String {
    let text = |time: Option<Time>| match time {
        Some(time) => time.to_string(),
        None => "not on file".into(),
    };
    format!(
        "typical {}, maximum {}",
        text(rating.typical),
        text(rating.max)
    )
}

fn write_limits(grades: &[Grade], paint: Paint, out: &mut dyn Write) -> io::Result<()> {
    let mut header = format!("  {:<45}", "AC limits, ns");
    for grade in grades {
        let suffix = format!("-{}", grade.name);
        header += &format!("{suffix:>7}");
    }
    writeln!(out, "\n{}", paint.with(Tone::Strong, header))?;
    for param in Param::ALL {
        let limits: String = grades
            .iter()
            .filter_map(|grade| grade.limit(*param))
            .map(|limit| format!("{:>7}", Nanoseconds(limit).to_string()))
            .collect();
        if !limits.is_empty() {
            writeln!(out, "  {:<8}{:<37}{limits}", param.name(), param.meaning())?;
        }
    }
    Ok(())
}

fn write_cfi(cfi: &CfiTable, paint: Paint, out: &mut dyn Write) -> io::Result<()> {
    let title = format!("CFI: {}", cfi.summary().unwrap_or_default());
    writeln!(out, "\n  {}", paint.with(Tone::Strong, title))?;
    let last = cfi.entries().last().map_or(0, |(index, _)| index);
    for start in (CfiTable::FIRST..=last).step_by(CFI_ROW_ENTRIES as usize) {
        let mut bytes = String::new();
        for index in start..start + CFI_ROW_ENTRIES {
            match cfi.get(index) {
                Some(byte) => bytes += &format!("{byte:02X} "),
                None => bytes += "   ",
            }
        }
        writeln!(out, "  {start:02X}: {}", bytes.trim_end())?;
    }
    Ok(())
}
