//! Chips as validated data: geometry, IDs, CFI, features, times and AC limits.

mod ac;
mod catalog;
mod cfi;
mod device;
mod family;
mod feature;
mod file;
mod geometry;
mod id;
mod name;
mod package;
mod probes;
mod twins;

use enumset::EnumSet;
use serde::Deserialize;

pub use ac::{Compliance, Grade};
pub use catalog::{Catalog, Choice, PartError, Shortlist};
pub use cfi::CfiTable;
pub use device::Device;
pub use family::{CommandSet, Paging, Unloaded};
pub use feature::{Fact, Feature};
pub use file::part_file;
pub use geometry::{
    BootStyle, Geometry, LARGEST_SECTOR, Region, SMALLEST_SECTOR, Sector, size_text,
};
pub use id::Id;
pub use name::retain_if_any;
pub use package::{Lead, Outline, Package};
pub use probes::{Probe, ProbeError, ProbePlan, Purpose};
pub use twins::common_part;

use crate::files::Image;
use crate::signal::{Bits, Pin, PinSet, Time, Width};

/// Where unlock and query cycles must go, and which address bits the chip compares.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Unlock {
    pub first: u32,
    pub second: u32,
    pub query: u32,
    pub mask: u32,
}

impl Unlock {
    pub const STANDARD: Self = Self {
        first: 0x555,
        second: 0x2AA,
        query: 0x55,
        mask: 0x7FF,
    };

    /// With A-1 below A0, continuing each address's pattern of alternating bits.
    pub const fn in_byte_mode(self) -> Self {
        Self {
            first: (self.first << 1) | (!self.first & 1),
            second: (self.second << 1) | (!self.second & 1),
            query: self.query << 1,
            mask: (self.mask << 1) | 1,
        }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Rating {
    pub typical: Option<Time>,
    pub max: Option<Time>,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Times {
    pub byte_program: Rating,
    pub word_program: Rating,
    pub buffer_program: Rating,
    pub page_write: Rating,
    pub sector_erase: Rating,
    pub chip_erase: Rating,
    pub suspend: Rating,
}

impl Times {
    /// Each by its key in a part file.
    pub fn by_key(&mut self) -> [(&'static str, &mut Rating); 7] {
        [
            ("byte_program", &mut self.byte_program),
            ("word_program", &mut self.word_program),
            ("buffer_program", &mut self.buffer_program),
            ("page_write", &mut self.page_write),
            ("sector_erase", &mut self.sector_erase),
            ("chip_erase", &mut self.chip_erase),
            ("suspend", &mut self.suspend),
        ]
    }

    pub fn program(&self, width: Width) -> Rating {
        match width {
            Width::Byte => self.byte_program,
            Width::Word => self.word_program,
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Protection {
    /// How many sectors are protected together.
    pub group: usize,
    /// How long the chip shows status for a program or an erase that protection refuses.
    pub program_busy: Option<Time>,
    pub erase_busy: Option<Time>,
}

/// Volts, and typical currents.
#[derive(Clone, Copy, Debug, Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Supply {
    pub vcc: Option<f32>,
    /// Where the chip works, and where its fastest grade does if that asks for more.
    pub range: Option<[f32; 2]>,
    pub range_of_fastest: Option<[f32; 2]>,
    pub absolute_max: Option<f32>,
    pub lockout: Option<f32>,
    pub vid: Option<f32>,
    pub read_ma: Option<f32>,
    pub write_ma: Option<f32>,
    pub standby_ua: Option<f32>,
    pub sleep_ua: Option<f32>,
}

/// What a part's description rests on.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Basis {
    #[default]
    PartFile,
    /// It stands in for a chip that has not been identified.
    Generic,
}

#[derive(Debug, thiserror::Error)]
#[error("the image reaches offset {last_offset:X}h, but the {part} holds {}; if it is linked at a CPU address, give --base", size_text(*size))]
pub struct ImageTooLarge {
    last_offset: u64,
    part: String,
    size: u64,
}

#[derive(Clone, Debug, Default)]
pub struct Part {
    pub basis: Basis,
    pub name: String,
    /// Other names under which the same chip is sold.
    pub aliases: Vec<String>,
    pub maker: String,
    pub command_set: CommandSet,
    pub sources: Vec<String>,
    pub notes: Vec<String>,
    /// The narrowest first.
    pub widths: Vec<Width>,
    /// In bytes, a power of two. Only the generic part may lack it.
    pub size: Option<u64>,
    pub geometry: Option<Geometry>,
    /// The larger units of a chip that has two erase commands.
    pub blocks: Option<Geometry>,
    pub paging: Option<Paging>,
    pub id: Option<Id>,
    /// In the part's widest mode; none if any address works.
    pub unlock: Option<Unlock>,
    pub erase_window: Option<Time>,
    pub buffer_bytes: Option<u32>,
    pub features: EnumSet<Feature>,
    /// Those of the features that no source confirms. They are assumed, so that their use is never called a fault.
    pub unconfirmed: EnumSet<Feature>,
    /// The chip may have features that no source lists, so a command is missing only if the chip ignores it.
    pub may_have_more: bool,
    /// The figures that no source confirms. The simulator uses them, and no capture is held to them.
    pub recalled: EnumSet<Fact>,
    pub protection: Option<Protection>,
    pub times: Times,
    /// How many erases a sector is rated for.
    pub endurance: Option<u32>,
    pub supply: Supply,
    /// Fastest first.
    pub grades: Vec<Grade>,
    pub cfi: Option<CfiTable>,
    /// Those whose pin numbers are confirmed.
    pub packages: Vec<Package>,
}

impl Part {
    pub fn is_generic(&self) -> bool {
        self.basis == Basis::Generic
    }

    pub fn has(&self, feature: Feature) -> bool {
        self.features.contains(feature)
    }

    #[inline]
    pub fn widest(&self) -> Width {
        self.widths.last().copied().unwrap_or(Width::Byte)
    }

    /// Whether this is a word-wide part in byte mode, so that the lowest address bit is A-1.
    pub fn uses_a_minus_1(&self, width: Width) -> bool {
        width == Width::Byte && self.widest() == Width::Word
    }

    pub fn unlock_for(&self, width: Width) -> Option<Unlock> {
        if self.uses_a_minus_1(width) {
            self.unlock.map(Unlock::in_byte_mode)
        } else {
            self.unlock
        }
    }

    /// The address of an autoselect or CFI index.
    pub fn index_address(&self, index: u32, width: Width) -> u32 {
        index << u32::from(self.uses_a_minus_1(width))
    }

    /// The autoselect or CFI index that an address selects.
    pub fn index_of(&self, addr: Bits, width: Width) -> Bits {
        let shift = u32::from(self.uses_a_minus_1(width));
        Bits::new(addr.value() >> shift, addr.known() >> shift)
    }

    /// How many bits an address has.
    pub fn address_bits(&self, width: Width) -> Option<u32> {
        self.size.map(|size| (size / width.bytes()).ilog2())
    }

    /// The chip's logic pins. DQ15 stands for DQ15/A-1.
    pub fn pins(&self) -> PinSet {
        let width = self.widest();
        let address = PinSet::address_lines(self.address_bits(width).unwrap_or(0));
        let optional = [
            (Pin::RESET, self.has(Feature::ResetPin)),
            (Pin::READY, self.has(Feature::ReadyPin)),
            (Pin::BYTE, self.has_both_widths()),
        ];
        let present = optional.into_iter().filter(|(_, has)| *has);
        let sideband = present.map(|(pin, _)| pin).collect();
        PinSet::STROBES | PinSet::data_lines(width.bits()) | address | sideband
    }

    pub fn has_both_widths(&self) -> bool {
        self.widths.contains(&Width::Byte) && self.widths.contains(&Width::Word)
    }

    /// The byte offset that an address selects. Lines that the chip lacks do not count.
    pub fn offset(&self, addr: u32, width: Width) -> u64 {
        let offset = u64::from(addr) * width.bytes();
        match self.size {
            Some(size) => offset & (size - 1),
            None => offset,
        }
    }

    /// The sector of an address, if its unknown bits leave only one.
    #[inline]
    pub fn sector_of(&self, addr: Bits, width: Width) -> Option<Sector> {
        let lowest = self.offset(addr.value(), width);
        let highest = self.offset(addr.value() | !addr.known(), width);
        let sector = self.geometry.as_ref()?.sector_at(lowest)?;
        sector.contains(highest).then_some(sector)
    }

    /// The block of an address, if its unknown bits leave only one.
    pub fn block_of(&self, addr: Bits, width: Width) -> Option<Sector> {
        let block = self
            .blocks
            .as_ref()?
            .sector_at(self.offset(addr.value(), width))?;
        let highest = self.offset(addr.value() | !addr.known(), width);
        block.contains(highest).then_some(block)
    }

    pub fn sector(&self, index: usize) -> Option<Sector> {
        self.geometry.as_ref()?.sector(index)
    }

    pub fn sector_count(&self) -> usize {
        self.geometry.as_ref().map_or(0, Geometry::count)
    }

    pub fn sectors(&self) -> impl Iterator<Item = Sector> + '_ {
        (0..).map_while(|index| self.sector(index))
    }

    pub fn check_fits(&self, image: &Image) -> Result<(), ImageTooLarge> {
        match self.size {
            Some(size) if image.end() > size => Err(ImageTooLarge {
                last_offset: image.end() - 1,
                part: self.name.clone(),
                size,
            }),
            _ => Ok(()),
        }
    }
}
