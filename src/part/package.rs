//! Which signal is on which pin of a package, from the files in `parts/pinouts/`.

use std::fmt;

use include_dir::{Dir, include_dir};
use serde::Deserialize;

use crate::signal::{Pin, PinSet};

static PINOUT_FILES: Dir = include_dir!("$CARGO_MANIFEST_DIR/parts/pinouts");

#[derive(Debug, thiserror::Error)]
pub enum PinoutError {
    #[error("no pinout is called {name}; there are {known}")]
    Unknown { name: String, known: String },
    #[error("the pinout cannot be read: {0}")]
    Unreadable(#[from] toml::de::Error),
    #[error("no signal is called {0}")]
    Signal(String),
    #[error("this part and the pinout's {package} differ in {pin}")]
    Misfit { package: String, pin: Pin },
}

/// What one pin of a package carries.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(try_from = "String")]
pub enum Lead {
    Signal(Pin),
    Supply,
    Ground,
    /// Not connected, or nothing that norscope looks at.
    Other,
}

impl TryFrom<String> for Lead {
    type Error = PinoutError;

    fn try_from(name: String) -> Result<Self, PinoutError> {
        match name.as_str() {
            "VCC" => Ok(Self::Supply),
            "VSS" => Ok(Self::Ground),
            "-" => Ok(Self::Other),
            _ => Pin::named(&name)
                .map(Self::Signal)
                .ok_or(PinoutError::Signal(name)),
        }
    }
}

impl fmt::Display for Lead {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Signal(pin) => pin.fmt(f),
            Self::Supply => f.pad("VCC"),
            Self::Ground => f.pad("VSS"),
            Self::Other => f.pad("-"),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, strum::Display)]
#[serde(rename_all = "UPPERCASE")]
#[strum(serialize_all = "UPPERCASE")]
pub enum Outline {
    Dip,
    Plcc,
    Tsop,
    So,
}

impl Outline {
    /// The other names under which it is sold.
    fn aliases(self) -> &'static [&'static str] {
        match self {
            Self::Dip => &["PDIP", "DIL"],
            Self::So => &["SOP", "PSOP", "SOIC"],
            Self::Plcc | Self::Tsop => &[],
        }
    }
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Package {
    pub outline: Outline,
    /// Where the numbers were confirmed.
    pub source: String,
    /// From pin 1 on.
    #[serde(rename = "pins")]
    pub leads: Vec<Lead>,
}

impl Package {
    pub fn name(&self) -> String {
        format!("{}-{}", self.outline, self.leads.len())
    }

    /// Takes `TSOP-48`, `tsop48` and `TSOP` alike.
    pub fn is_called(&self, name: &str) -> bool {
        let name = name.to_uppercase().replace(['-', '_', ' '], "");
        let count = self.leads.len().to_string();
        let outline = name.strip_suffix(&count).unwrap_or(&name);
        outline == self.outline.to_string() || self.outline.aliases().contains(&outline)
    }

    /// The numbers of the pins that carry `lead`.
    pub fn numbers(&self, lead: Lead) -> impl Iterator<Item = usize> {
        let numbered = self.leads.iter().zip(1..);
        numbered.filter_map(move |(other, number)| (*other == lead).then_some(number))
    }

    /// Each of `pins` must be there once, and no other signal at all.
    fn check_fits(&self, pins: PinSet) -> Result<(), PinoutError> {
        let count = |pin| self.numbers(Lead::Signal(pin)).count();
        match Pin::all().find(|pin| count(*pin) != usize::from(pins.contains(*pin))) {
            Some(pin) => Err(PinoutError::Misfit {
                package: self.name(),
                pin,
            }),
            None => Ok(()),
        }
    }
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct PinoutFile {
    package: Vec<Package>,
}

/// The packages of the pinout called `name`, for a part that has `pins`.
pub fn load(name: &str, pins: PinSet) -> Result<Vec<Package>, PinoutError> {
    let Some(file) = PINOUT_FILES.get_file(format!("{name}.toml")) else {
        return Err(PinoutError::Unknown {
            name: name.escape_debug().to_string(),
            known: pinout_names().join(", "),
        });
    };
    let pinout: PinoutFile = toml::from_slice(file.contents())?;
    for package in &pinout.package {
        package.check_fits(pins)?;
    }
    Ok(pinout.package)
}

fn pinout_names() -> Vec<&'static str> {
    let files = PINOUT_FILES.files();
    files
        .filter_map(|file| file.path().file_stem()?.to_str())
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::part::Catalog;

    fn first_package(part: &str) -> Package {
        Catalog::built_in().named(part).unwrap().packages[0].clone()
    }

    #[test]
    fn every_package_has_each_signal_of_its_part_once() {
        for part in Catalog::built_in().parts() {
            for package in &part.packages {
                let name = format!("{} {}", part.name, package.name());
                assert!(package.check_fits(part.pins()).is_ok(), "{name}");
                assert!(package.leads.contains(&Lead::Ground), "{name}");
                assert!(package.leads.contains(&Lead::Supply), "{name}");
                assert_eq!(package.leads.len() % 4, 0, "{name}");
                assert!(!package.source.is_empty(), "{name}");
            }
        }
    }

    #[test]
    fn every_pinout_fits_a_part() {
        let parts = Catalog::built_in().parts();
        for name in pinout_names() {
            let fits = parts.iter().any(|part| load(name, part.pins()).is_ok());
            assert!(fits, "{name}");
        }
    }

    #[test]
    fn a_signal_on_two_pins_does_not_fit() {
        let part = Catalog::built_in().named("SST39SF010A").unwrap();
        let mut package = part.packages[0].clone();
        package.leads[0] = Lead::Signal(Pin::WE);
        let error = package.check_fits(part.pins()).unwrap_err();
        assert!(matches!(error, PinoutError::Misfit { pin: Pin::WE, .. }));
    }

    #[test]
    fn a_package_is_named_with_or_without_its_pin_count() {
        let package = first_package("SST39SF040");
        for name in ["DIP-32", "dip32", "dip", "PDIP"] {
            assert!(package.is_called(name), "{name}");
        }
        for name in ["DIP-28", "32", "", "TSOP"] {
            assert!(!package.is_called(name), "{name}");
        }
    }
}
