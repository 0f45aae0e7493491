//! What the screen remembers from one run to the next.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use super::Folders;
use crate::files::{ExportError, is_toml, load, write_whole};

const FORMAT: i64 = 1;

#[derive(Debug, Default, Deserialize, Serialize)]
#[serde(default)]
pub struct Preferences {
    format: i64,
    /// A name, or a theme's file.
    pub theme: Option<String>,
}

fn path(folders: &Folders) -> Option<PathBuf> {
    Some(folders.state.as_ref()?.join("screen.toml"))
}

impl Preferences {
    pub fn with_theme(name: &str) -> Self {
        // The next run may begin in another folder.
        let file = std::path::absolute(name).ok().filter(|_| is_toml(name));
        Self {
            format: FORMAT,
            theme: Some(file.map_or(name.into(), |file| file.display().to_string())),
        }
    }

    /// A file with a mistake gives the defaults, and a warning.
    pub fn load(folders: &Folders, warnings: &mut Vec<String>) -> Self {
        let Some(path) = path(folders).filter(|path| path.exists()) else {
            return Self::default();
        };
        load(&path, |source| {
            source.toml(FORMAT).map_err(|error| error.brief())
        })
        .unwrap_or_else(|error| {
            warnings.push(error.to_string());
            Self::default()
        })
    }

    pub fn save(&self, folders: &Folders) -> Result<(), ExportError> {
        let (Some(folder), Some(path)) = (&folders.state, path(folders)) else {
            return Ok(());
        };
        let text = toml::to_string(self).map_err(|error| ExportError::new(&path, error))?;
        std::fs::create_dir_all(folder).map_err(|error| ExportError::new(&path, error.kind()))?;
        write_whole(&path, &[], |out, failed| {
            out.write_all(text.as_bytes()).map_err(failed)
        })
    }
}
