//! The Common Flash Interface table: whole for a part, or as far as a capture read it.

use std::collections::BTreeMap;

use super::{BootStyle, CommandSet, Geometry, Region, size_text};

mod describing;
mod reading;

const COMMAND_SET: u32 = 0x13;
const EXTENDED_AT: u32 = 0x15;
/// Four typical times, and then how many times as long each may take, all as powers of two.
const TIMES: u32 = 0x1F;
const INTERFACE: u32 = 0x28;
const SIZE: u32 = 0x27;
const BUFFER: u32 = 0x2A;
const REGION_COUNT: u32 = 0x2C;
const REGIONS: u32 = 0x2D;
const BOOT_FLAG: u32 = 0x4F;

// Values of the boot flag.
const BOTTOM_BOOT: u8 = 2;
const TOP_BOOT: u8 = 3;

/// The entries that describe each region.
const REGION_FIELDS: [&str; 4] = [
    "sectors - 1, low",
    "sectors - 1, high",
    "size / 256, low",
    "size / 256, high",
];

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct CfiTable(BTreeMap<u8, u8>);

impl CfiTable {
    /// Where "QRY" starts.
    pub const FIRST: u32 = 0x10;

    pub fn get(&self, index: u32) -> Option<u8> {
        self.0.get(&u8::try_from(index).ok()?).copied()
    }

    pub fn set(&mut self, index: u8, value: u8) {
        self.0.insert(index, value);
    }

    pub fn entries(&self) -> impl Iterator<Item = (u32, u8)> + '_ {
        self.0
            .iter()
            .map(|(index, value)| (u32::from(*index), *value))
    }

    fn word(&self, index: u32) -> Option<u64> {
        let low = self.get(index)?;
        let high = self.get(index + 1)?;
        Some(u16::from_le_bytes([low, high]).into())
    }

    pub fn size(&self) -> Option<u64> {
        self.get(SIZE)
            .filter(|power| (10..=30).contains(power))
            .map(|power| 1 << power)
    }

    pub fn buffer_bytes(&self) -> Option<u32> {
        self.get(BUFFER)
            .filter(|power| (1..=12).contains(power))
            .map(|power| 1 << power)
    }

    fn region(&self, number: u32) -> Option<Region> {
        let at = REGIONS + 4 * number;
        Some(Region {
            count: self.word(at)? as usize + 1,
            bytes: self.word(at + 2)? * 256,
        })
    }

    /// The sectors, unless the table leaves open which end the boot sectors are at.
    pub fn geometry(&self) -> Option<Geometry> {
        let mut regions = Vec::new();
        for number in 0..self.get(REGION_COUNT)? {
            regions.push(self.region(number.into())?);
        }
        // SST lists its sectors and its blocks, each over the whole chip.
        if let [sectors, _] = regions[..]
            && Some(sectors.count as u64 * sectors.bytes) == self.size()
        {
            regions.truncate(1);
        }
        let listed = Geometry::new(regions).ok()?;
        if listed.size() != self.size()? {
            return None;
        }
        if self.command_set() == Some(CommandSet::Intel) {
            return Some(listed);
        }
        let Some(mirror) = listed.mirrored() else {
            return Some(listed);
        };
        match self.get(BOOT_FLAG)? {
            // Many top-boot chips list their regions as their bottom-boot twins do.
            TOP_BOOT if listed.style() == BootStyle::BottomBoot => Some(mirror),
            TOP_BOOT | BOTTOM_BOOT => Some(listed),
            _ => None,
        }
    }

    /// Such as "2 MiB, 4 erase regions".
    pub fn summary(&self) -> Option<String> {
        let mut facts = Vec::new();
        if let Some(size) = self.size() {
            facts.push(size_text(size));
        }
        match self.get(REGION_COUNT) {
            Some(1) => facts.push("1 erase region".into()),
            Some(count) => facts.push(format!("{count} erase regions")),
            None => {}
        }
        if let Some(bytes) = self.buffer_bytes() {
            facts.push(format!("{bytes}-byte write buffer"));
        }
        if facts.is_empty() {
            None
        } else {
            Some(facts.join(", "))
        }
    }

    /// What one entry says.
    pub fn describe(index: u32, value: u8) -> String {
        let letter = char::from(value);
        let volts = format!("{}.{} V", value >> 4, value & 0xF);
        let power = 1_u64 << value.min(40);
        let rated = |what: &str, unit: &str| match value {
            0 => format!("{what}: not given"),
            _ => format!("{what}: {power} {unit}"),
        };
        match index {
            0x10..=0x12 if letter.is_ascii_uppercase() => format!("'{letter}' of \"QRY\""),
            0x13 if value == 2 => "command set 2 (AMD)".into(),
            0x13 if matches!(value, 1 | 3) => format!("command set {value} (Intel)"),
            0x13 => format!("command set {value}"),
            0x15 => format!("extended table at {value:02X}h"),
            0x1B => format!("VCC at least {volts}"),
            0x1C => format!("VCC at most {volts}"),
            0x1F => rated("typical program", "µs"),
            0x20 => rated("typical buffer program", "µs"),
            0x21 => rated("typical sector erase", "ms"),
            0x22 => rated("typical chip erase", "ms"),
            0x23 => rated("longest program", "times typical"),
            0x24 => rated("longest buffer program", "times typical"),
            0x25 => rated("longest sector erase", "times typical"),
            0x26 => rated("longest chip erase", "times typical"),
            SIZE => format!("size {}", size_text(power)),
            0x28 => match value {
                0 => "bus: x8".into(),
                1 => "bus: x16".into(),
                2 => "bus: x8 or x16".into(),
                _ => "bus: other".into(),
            },
            BUFFER => rated("write buffer", "bytes"),
            REGION_COUNT => format!("erase regions: {value}"),
            REGIONS..=0x3C => {
                let entry = (index - REGIONS) as usize;
                let region = entry / REGION_FIELDS.len() + 1;
                let field = REGION_FIELDS[entry % REGION_FIELDS.len()];
                format!("region {region}: {field} byte")
            }
            0x40..=0x42 if letter.is_ascii_uppercase() => format!("'{letter}' of \"PRI\""),
            0x43 | 0x44 if letter.is_ascii_digit() => format!("version digit {letter}"),
            0x45 if value & 3 == 0 => "unlock addresses matter".into(),
            0x45 => "unlock addresses do not matter".into(),
            0x46 => match value {
                0 => "erase suspend: none".into(),
                1 => "erase suspend: to read".into(),
                _ => "erase suspend: to read and program".into(),
            },
            0x47 => format!("sectors in a protection group: {value}"),
            0x48 if value == 0 => "temporary unprotect: no".into(),
            0x48 => "temporary unprotect: yes".into(),
            BOOT_FLAG => format!("boot flag {value}"),
            _ => format!("entry {index:02X}h"),
        }
    }
}
