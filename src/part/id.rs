//! The codes by which a chip names itself.

use std::fmt::{self, UpperHex};

use serde::Deserialize;

#[derive(Clone, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Id {
    /// Continuation codes first; each further code is read 100h higher.
    pub maker: Vec<u8>,
    pub device: Vec<u16>,
}

impl Id {
    /// Where the words of the device ID are read.
    pub const DEVICE_AT: [u32; 3] = [0x01, 0x0E, 0x0F];
    pub const PROTECTION_AT: u32 = 0x02;
    /// Stands in for a maker code of a later JEDEC bank.
    pub const CONTINUATION: u8 = 0x7F;

    /// The code at an autoselect index, if there is one.
    pub fn code_at(&self, index: u32) -> Option<u32> {
        // One-word IDs decode only A6, A1 and A0.
        let decoded_lines = if self.device.len() > 1 { 0x4F } else { 0x43 };
        let low = index & decoded_lines;
        if low == 0 {
            let bank = (index >> 8) as usize % self.maker.len().max(1);
            return self.maker.get(bank).copied().map(u32::from);
        }
        let word = Self::DEVICE_AT.iter().position(|at| *at == low)?;
        self.device.get(word).copied().map(u32::from)
    }
}

impl fmt::Display for Id {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let maker = hex_list(&self.maker);
        let device = hex_list(&self.device);
        f.pad(&format!("{maker}/{device}"))
    }
}

fn hex_list(codes: &[impl UpperHex]) -> String {
    let texts: Vec<_> = codes.iter().map(|code| format!("{code:02X}")).collect();
    texts.join(" ")
}

#[derive(Debug, thiserror::Error)]
#[error("an ID is the maker's code and the device's, in hex: 01:A4, or 01:227E:2221:2201")]
pub struct IdError;

impl std::str::FromStr for Id {
    type Err = IdError;

    fn from_str(text: &str) -> Result<Self, IdError> {
        let words = text
            .split([':', '/', ',', ' '])
            .filter(|word| !word.is_empty());
        let codes: Option<Vec<u16>> = words.map(crate::signal::parse_hex).collect();
        let codes = codes.ok_or(IdError)?;
        let continuations = codes
            .iter()
            .take_while(|code| **code == u16::from(Self::CONTINUATION))
            .count();
        match codes.split_at_checked(continuations + 1) {
            Some((maker, device @ [_, ..])) if device.len() <= Self::DEVICE_AT.len() => {
                let maker: Result<_, _> = maker.iter().map(|code| u8::try_from(*code)).collect();
                Ok(Self {
                    maker: maker.map_err(|_| IdError)?,
                    device: device.to_vec(),
                })
            }
            _ => Err(IdError),
        }
    }
}
