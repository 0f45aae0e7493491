//! The CFI table of a part whose file says only that it has one.

use super::reading::{AMD_FEATURES, INTEL_FEATURES};
use super::{
    BOOT_FLAG, BOTTOM_BOOT, BUFFER, COMMAND_SET, CfiTable, EXTENDED_AT, INTERFACE, REGION_COUNT,
    REGIONS, SIZE, TIMES, TOP_BOOT,
};
use crate::part::{BootStyle, CommandSet, Feature, Part};
use crate::signal::Width;

const EXTENDED: u32 = 0x40;
/// Time-outs that cover the simulator's stand-in times: 64 µs, 512 µs and 1 s, and 16 times as long at most.
const ROOMY_TIMES: [u8; 8] = [6, 9, 10, 0, 4, 4, 4, 0];

impl CfiTable {
    pub fn describing(part: &Part) -> Self {
        let mut table = Self::default();
        table.put(Self::FIRST, b"QRY");
        table.put(
            COMMAND_SET,
            if part.command_set == CommandSet::Intel {
                &[1, 0]
            } else {
                &[2, 0]
            },
        );
        table.put(EXTENDED_AT, &[EXTENDED as u8, 0]);
        table.put(TIMES, &ROOMY_TIMES);
        if part.buffer_bytes.is_none() {
            table.put(TIMES + 1, &[0]);
        }
        table.put(SIZE, &[part.size.map_or(0, u64::ilog2) as u8]);
        let interface = if part.has_both_widths() {
            2
        } else {
            u8::from(part.widest() == Width::Word)
        };
        table.put(INTERFACE, &[interface, 0]);
        table.put(BUFFER, &[part.buffer_bytes.map_or(0, u32::ilog2) as u8, 0]);
        table.put_regions(part);
        table.put_extended(part);
        table
    }

    fn put(&mut self, start: u32, bytes: &[u8]) {
        for (index, byte) in (start..).zip(bytes) {
            self.set(index as u8, *byte);
        }
    }

    fn put_regions(&mut self, part: &Part) {
        let Some(geometry) = &part.geometry else {
            return;
        };
        self.put(REGION_COUNT, &[geometry.regions().len() as u8]);
        for (at, region) in (REGIONS..EXTENDED - 3).step_by(4).zip(geometry.regions()) {
            self.put(at, &((region.count - 1) as u16).to_le_bytes());
            self.put(at + 2, &((region.bytes / 256) as u16).to_le_bytes());
        }
        match geometry.style() {
            _ if part.command_set == CommandSet::Intel => {}
            BootStyle::BottomBoot => self.put(BOOT_FLAG, &[BOTTOM_BOOT]),
            BootStyle::TopBoot => self.put(BOOT_FLAG, &[TOP_BOOT]),
            BootStyle::Uniform => {}
        }
    }

    fn put_extended(&mut self, part: &Part) {
        // Drivers look for the status register only from version 1.5 on.
        self.put(
            EXTENDED,
            if part.has(Feature::StatusRegister) {
                b"PRI15"
            } else {
                b"PRI13"
            },
        );
        let features = if part.command_set == CommandSet::Intel {
            &INTEL_FEATURES[..]
        } else {
            &AMD_FEATURES
        };
        for (_, entry, bits) in features.iter().filter(|(feature, ..)| part.has(*feature)) {
            let others = match part.command_set {
                CommandSet::Intel => self.get(EXTENDED + entry).unwrap_or(0),
                _ => 0,
            };
            let lowest = bits & bits.wrapping_neg();
            self.put(EXTENDED + entry, &[others | lowest]);
        }
    }
}
