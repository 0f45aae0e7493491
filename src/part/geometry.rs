//! How the array is cut into sectors.

use std::cmp::Ordering;
use std::fmt;
use std::ops::Range;

use strum::{Display, IntoStaticStr};

/// No parallel NOR flash has larger sectors, which bounds an erase where the geometry is unknown.
pub const LARGEST_SECTOR: u64 = 256 << 10;
/// No parallel NOR flash has smaller sectors.
pub const SMALLEST_SECTOR: u64 = 4 << 10;

const MAX_REGIONS: usize = 64;
const MAX_SECTORS: usize = 65_536;
const MAX_BYTES: u64 = 1 << 30;

#[derive(Debug, thiserror::Error)]
pub enum GeometryError {
    #[error(
        "give 1 to {MAX_REGIONS} regions, each with a count and a size above 0 and within 1 GiB"
    )]
    Regions,
    #[error(
        "{sectors} sectors add up to {}, but a chip's size is a power of two, \
         of at most 1 GiB and {MAX_SECTORS} sectors",
        size_text(*bytes)
    )]
    Total { sectors: usize, bytes: u64 },
}

/// Which end of the chip has the small sectors.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Display, IntoStaticStr)]
#[strum(serialize_all = "kebab-case")]
pub enum BootStyle {
    BottomBoot,
    TopBoot,
    Uniform,
}

/// A run of equal sectors.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Region {
    pub count: usize,
    pub bytes: u64,
}

impl Region {
    fn size(self) -> u64 {
        self.count as u64 * self.bytes
    }

    fn is_plausible(&self) -> bool {
        (1..=MAX_SECTORS).contains(&self.count) && (1..=MAX_BYTES).contains(&self.bytes)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Sector {
    pub index: usize,
    pub start: u64,
    pub bytes: u64,
}

impl Sector {
    pub fn range(self) -> Range<u64> {
        self.start..self.start + self.bytes
    }

    pub fn contains(self, offset: u64) -> bool {
        self.range().contains(&offset)
    }
}

impl fmt::Display for Sector {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("SA{}", self.index))
    }
}

/// Regions from offset 0 upwards.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Geometry(Vec<Region>);

impl Geometry {
    pub fn new(regions: Vec<Region>) -> Result<Self, GeometryError> {
        let is_plausible = regions.iter().all(Region::is_plausible);
        if !is_plausible || !(1..=MAX_REGIONS).contains(&regions.len()) {
            return Err(GeometryError::Regions);
        }
        let geometry = Self(regions);
        let bytes = geometry.size();
        let sectors = geometry.count();
        if !bytes.is_power_of_two() || bytes > MAX_BYTES || sectors > MAX_SECTORS {
            return Err(GeometryError::Total { sectors, bytes });
        }
        Ok(geometry)
    }

    pub fn regions(&self) -> &[Region] {
        &self.0
    }

    pub fn size(&self) -> u64 {
        self.0.iter().map(|region| region.size()).sum()
    }

    pub fn count(&self) -> usize {
        self.0.iter().map(|region| region.count).sum()
    }

    #[inline]
    pub fn sector_at(&self, offset: u64) -> Option<Sector> {
        let [uniform] = self.0[..] else {
            return self.sector_among_regions(offset);
        };
        // The chip's size is a power of two, and so then is a sector's.
        let shift = uniform.bytes.trailing_zeros();
        let index = offset >> shift;
        (index < uniform.count as u64).then_some(Sector {
            index: index as usize,
            start: index << shift,
            bytes: uniform.bytes,
        })
    }

    fn sector_among_regions(&self, offset: u64) -> Option<Sector> {
        let mut first_index = 0;
        let mut start = 0;
        for region in &self.0 {
            if offset < start + region.size() {
                // A division is slow, and this runs for every cycle.
                let within = match region.bytes.is_power_of_two() {
                    true => (offset - start) >> region.bytes.ilog2(),
                    false => (offset - start) / region.bytes,
                };
                return Some(Sector {
                    index: first_index + within as usize,
                    start: start + within * region.bytes,
                    bytes: region.bytes,
                });
            }
            first_index += region.count;
            start += region.size();
        }
        None
    }

    /// The indices of the sectors that some offsets lie in.
    pub fn indices_in(&self, offsets: Range<u64>) -> Option<Range<usize>> {
        Some(self.sector_at(offsets.start)?.index..self.sector_at(offsets.end - 1)?.index + 1)
    }

    pub fn sector(&self, index: usize) -> Option<Sector> {
        let mut first_index = 0;
        let mut start = 0;
        for region in &self.0 {
            if index < first_index + region.count {
                let within = (index - first_index) as u64;
                return Some(Sector {
                    index,
                    start: start + within * region.bytes,
                    bytes: region.bytes,
                });
            }
            first_index += region.count;
            start += region.size();
        }
        None
    }

    /// Top boot for bottom boot and the reverse; none if that changes nothing.
    pub fn mirrored(&self) -> Option<Self> {
        let mirror = Self(self.0.iter().rev().copied().collect());
        if mirror == *self { None } else { Some(mirror) }
    }

    pub fn style(&self) -> BootStyle {
        let lowest = self.0.first().map(|region| region.bytes);
        let highest = self.0.last().map(|region| region.bytes);
        match lowest.cmp(&highest) {
            Ordering::Less => BootStyle::BottomBoot,
            Ordering::Equal => BootStyle::Uniform,
            Ordering::Greater => BootStyle::TopBoot,
        }
    }
}

impl fmt::Display for Geometry {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let regions: Vec<_> = self
            .0
            .iter()
            .map(|region| format!("{} x {}", region.count, size_text(region.bytes)))
            .collect();
        f.pad(&regions.join(", "))
    }
}

/// In the largest binary unit that divides it.
pub fn size_text(bytes: u64) -> String {
    for (unit, scale) in [("GiB", 1 << 30), ("MiB", 1 << 20), ("KiB", 1 << 10)] {
        if bytes >= scale && bytes.is_multiple_of(scale) {
            return format!("{} {unit}", bytes / scale);
        }
    }
    format!("{bytes} B")
}

#[cfg(test)]
mod tests {
    use super::*;

    fn regions(list: &[(usize, u64)]) -> Result<Geometry, GeometryError> {
        Geometry::new(
            list.iter()
                .map(|&(count, kib)| Region {
                    count,
                    bytes: kib << 10,
                })
                .collect(),
        )
    }

    #[test]
    fn finds_boot_sectors_to_their_edges() {
        let bottom = regions(&[(1, 16), (2, 8), (1, 32), (3, 64)]).unwrap();
        let index = |offset| bottom.sector_at(offset).map(|sector| sector.index);
        let found = [0x3FFF, 0x4000, 0x5FFF, 0x6000, 0x3FFFF, 0x40000].map(index);
        assert_eq!(found, [Some(0), Some(1), Some(1), Some(2), Some(6), None]);
        assert_eq!(bottom.mirrored().unwrap().sector(6).unwrap().start, 0x3C000);
    }

    #[test]
    fn refuses_sectors_that_make_no_chip() {
        assert!(
            regions(&[(3, 64)])
                .unwrap_err()
                .to_string()
                .contains("192 KiB")
        );
        assert!(regions(&[(0, 64)]).is_err());
    }
}
