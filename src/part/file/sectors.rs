//! The lists of sectors and blocks, and the `[page]` table.

use serde::Deserialize;
use toml::Spanned;

use super::times::Duration;
use crate::files::{Source, SourceError};
use crate::part::{Geometry, Paging, Region, Unloaded};

pub type Regions = Spanned<Vec<RegionEntry>>;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct RegionEntry {
    count: u32,
    kib: Option<u32>,
    bytes: Option<u32>,
}

pub fn geometry(source: Source, entry: &Regions) -> Result<Geometry, SourceError> {
    let mut regions = Vec::new();
    for region in entry.get_ref() {
        let bytes = match (region.kib, region.bytes) {
            (Some(kib), None) => u64::from(kib) << 10,
            (None, Some(bytes)) => bytes.into(),
            _ => {
                return Err(
                    source.error(entry.span(), "give each size once, as `kib` or as `bytes`")
                );
            }
        };
        let count = region.count as usize;
        regions.push(Region { count, bytes });
    }
    Geometry::new(regions).map_err(|error| source.error(entry.span(), error.to_string()))
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct PageTable {
    load_time: Duration,
    unloaded: Unloaded,
    #[serde(default)]
    protected_when_new: bool,
}

impl From<PageTable> for Paging {
    fn from(table: PageTable) -> Self {
        Self {
            load_time: table.load_time.time(),
            unloaded: table.unloaded,
            is_protected_when_new: table.protected_when_new,
        }
    }
}
