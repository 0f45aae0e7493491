//! Where the user's own files live.

use std::path::PathBuf;

use crate::files::{Source, is_toml, printable_path, read_text};
use crate::part::Catalog;

/// Either is none where there is no such place, as in tests.
#[derive(Clone, Debug, Default)]
pub struct Folders {
    /// Parts, themes and keys.
    pub config: Option<PathBuf>,
    /// Lesson progress, and the theme last chosen.
    pub state: Option<PathBuf>,
}

impl Folders {
    pub fn of_user() -> Self {
        let state = dirs::state_dir().or_else(dirs::data_local_dir);
        Self {
            config: own_folder("NORSCOPE_CONFIG_DIR", dirs::config_dir()),
            state: own_folder("NORSCOPE_STATE_DIR", state),
        }
    }

    /// The TOML files in a folder inside the config folder, by name.
    pub fn config_files(&self, folder: &str) -> Vec<PathBuf> {
        let Some(config) = &self.config else {
            return Vec::new();
        };
        let Ok(entries) = config.join(folder).read_dir() else {
            return Vec::new();
        };
        let mut paths: Vec<_> = entries
            .filter_map(Result::ok)
            .map(|entry| entry.path())
            .filter(|path| is_toml(&path.to_string_lossy()))
            .collect();
        paths.sort();
        paths
    }

    /// The built-in parts and the user's. A file with a mistake is left out, with a warning.
    pub fn catalog(&self, warnings: &mut Vec<String>) -> Catalog {
        let mut files = Vec::new();
        for path in self.config_files("parts") {
            match read_text(&path) {
                Ok(text) => files.push((printable_path(&path), text)),
                Err(error) => warnings.push(error.to_string()),
            }
        }
        let sources = files.iter().map(|(name, text)| Source::new(name, text));
        let mut catalog = Catalog::built_in().clone();
        for mistake in catalog.add_all(sources) {
            warnings.push(mistake.to_string());
        }
        catalog
    }
}

/// The folder that an environment variable names, or else norscope's in the system's `usual` one.
fn own_folder(variable: &str, usual: Option<PathBuf>) -> Option<PathBuf> {
    match std::env::var_os(variable) {
        Some(folder) => Some(folder.into()),
        None => Some(usual?.join("norscope")),
    }
}
