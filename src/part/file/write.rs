//! Writes the part file of a chip, from what it has said about itself.

use crate::part::{CfiTable, CommandSet, Feature, Id, Part};
use crate::signal::Width;

/// `part` is the stand-in that a capture was followed with. None unless the CFI table has given its sectors.
pub fn part_file(part: &Part, id: Option<&Id>, cfi: &CfiTable, capture: &str) -> Option<String> {
    let regions = cfi.geometry()?;
    let sectors = regions
        .regions()
        .iter()
        .map(|region| match region.bytes % 1024 {
            0 => format!(
                "{{ count = {}, kib = {} }}",
                region.count,
                region.bytes / 1024
            ),
            _ => format!("{{ count = {}, bytes = {} }}", region.count, region.bytes),
        });
    let name = id.and_then(|id| {
        Some(format!(
            "chip-{:02X}-{:04X}",
            id.maker.last()?,
            id.device.get(1).or(id.device.first())?
        ))
    });
    let source = toml::Value::from(format!("The chip's CFI table, as read in {capture}"));
    let widths = cfi.widths().unwrap_or(part.widths.clone());
    let mut lines = vec![
        "format = 1".into(),
        format!("name = \"{}\"", name.as_deref().unwrap_or("chip")),
        format!("family = \"{}\"", part.command_set.key()),
        format!("sources = [{source}]"),
        format!("widths = {}", list(widths.iter().copied().map(Width::bits))),
        format!("sectors = {}", list(sectors)),
    ];
    if part.command_set == CommandSet::Amd {
        lines.push("recalled = [\"unlock\"]".into());
    }
    lines.push("protection = { group = 1 }".into());
    if let Some(id) = id {
        let hex = |code: u16| format!("0x{code:02X}");
        lines.push("\n[id]".into());
        lines.push(format!(
            "maker = {}",
            list(id.maker.iter().map(|code| hex((*code).into())))
        ));
        lines.push(format!(
            "device = {}",
            list(id.device.iter().copied().map(hex))
        ));
    }
    lines.extend(commands(part.command_set, cfi));
    lines.extend(times(cfi));
    lines.extend(cfi_rows(cfi));
    Some(lines.join("\n") + "\n")
}

fn list(items: impl Iterator<Item = impl ToString>) -> String {
    let items: Vec<_> = items.map(|item| item.to_string()).collect();
    format!("[{}]", items.join(", "))
}

fn commands(set: CommandSet, cfi: &CfiTable) -> Vec<String> {
    let names = |features: enumset::EnumSet<Feature>| {
        list(
            features
                .iter()
                .filter_map(|feature| toml::Value::try_from(feature).ok()),
        )
    };
    let mut lines = vec!["\n[commands]".into()];
    let mut usual = Feature::ResetPin | Feature::ReadyPin;
    if set == CommandSet::Amd {
        lines.push("unlock = [0x555, 0x2AA]".into());
        usual |= Feature::Dq5
            | Feature::Dq3
            | Feature::Dq2
            | Feature::EraseWindow
            | Feature::AutoselectInSuspend;
    } else {
        usual |= Feature::SilentZeroToOne;
    }
    lines.extend(
        cfi.buffer_bytes()
            .map(|bytes| format!("buffer_bytes = {bytes}")),
    );
    lines.push(format!("features = {}", names(cfi.features())));
    lines.push(format!("unconfirmed = {}", names(usual)));
    lines.push("may_have_more = true".into());
    lines
}

fn times(cfi: &CfiTable) -> Vec<String> {
    let mut lines = vec!["\n[times]".into()];
    for (key, rating) in cfi.times().by_key() {
        let figures = [("typical", rating.typical), ("max", rating.max)];
        let given = figures
            .into_iter()
            .filter_map(|(name, time)| Some(format!("{name} = \"{}\"", time?.exact())));
        let given: Vec<_> = given.collect();
        if !given.is_empty() {
            lines.push(format!("{key} = {{ {} }}", given.join(", ")));
        }
    }
    lines
}

/// A row for each run of entries that were read.
fn cfi_rows(cfi: &CfiTable) -> Vec<String> {
    let entries: Vec<_> = cfi
        .entries()
        .filter(|(index, _)| *index >= CfiTable::FIRST)
        .collect();
    let runs = entries.chunk_by(|one, next| one.0 + 1 == next.0 && !next.0.is_multiple_of(16));
    let rows = runs.map(|run| {
        let bytes: Vec<_> = run.iter().map(|(_, byte)| format!("{byte:02X}")).collect();
        format!("{:02X} = \"{}\"", run[0].0, bytes.join(" "))
    });
    ["\n[cfi]".into()].into_iter().chain(rows).collect()
}
