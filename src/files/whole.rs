//! Writes a file whole or not at all, and never over an input.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use super::printable_path;

const BUFFER_BYTES: usize = 1 << 16;

/// The temporary files that may still be there.
static UNFINISHED: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

#[derive(Debug, thiserror::Error)]
#[error("{path}: {cause}")]
pub struct ExportError {
    path: String,
    cause: String,
}

impl ExportError {
    pub fn new(path: &Path, cause: impl ToString) -> Self {
        Self {
            path: printable_path(path),
            cause: cause.to_string(),
        }
    }
}

/// `fill` writes to a temporary file, which takes the place of `path` only if all went well.
pub fn write_whole<T, E: From<ExportError>>(
    path: &Path,
    inputs: &[PathBuf],
    fill: impl FnOnce(&mut dyn Write, &dyn Fn(io::Error) -> ExportError) -> Result<T, E>,
) -> Result<T, E> {
    let failed =
        |error: io::Error| ExportError::new(path, format!("cannot be written: {}", error.kind()));
    let target = replaceable_target(path, inputs)?;
    // In the same folder, since only a rename within one file system is atomic.
    let folder = match target.parent() {
        Some(folder) if !folder.as_os_str().is_empty() => folder,
        _ => Path::new("."),
    };
    let mut unfinished = UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner);
    let mut temporary = tempfile::Builder::new()
        .prefix(".norscope-")
        .make_in(folder, |path| File::create_new(path))
        .map_err(failed)?;

    unfinished.retain(|earlier| earlier.exists());
    unfinished.push(temporary.path().into());
    drop(unfinished);
    if let Ok(existing) = target.metadata() {
        temporary
            .as_file()
            .set_permissions(existing.permissions())
            .map_err(failed)?;
    }
    let mut out = BufWriter::with_capacity(BUFFER_BYTES, temporary.as_file_mut());
    let result = fill(&mut out, &failed)?;
    let file = out
        .into_inner()
        .map_err(|error| failed(error.into_error()))?;
    file.sync_all().map_err(failed)?;
    temporary
        .persist(&target)
        .map_err(|error| failed(error.error))?;
    Ok(result)
}

/// Removes the files that are half written, and lets no other begin while `end` ends the process.
#[cfg(unix)]
pub fn abandon_writing(end: impl FnOnce()) {
    let unfinished = UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner);
    for path in unfinished.iter() {
        // It is gone already if it was finished.
        let _ = std::fs::remove_file(path);
    }
    end();
}

/// The file that writing to `path` replaces.
pub fn replaceable_target(path: &Path, inputs: &[PathBuf]) -> Result<PathBuf, ExportError> {
    let is_this_file = |input| same_file::is_same_file(input, path).unwrap_or(false);
    if inputs.iter().any(is_this_file) {
        let cause = "this is an input; choose another name for the output";
        return Err(ExportError::new(path, cause));
    }
    // Through any link, so that the link stays one.
    let target = path.canonicalize().unwrap_or_else(|_| path.to_owned());
    if let Ok(existing) = target.metadata()
        && (!existing.is_file() || existing.permissions().readonly())
    {
        let cause = "cannot be replaced: it is read-only, or not a plain file";
        return Err(ExportError::new(path, cause));
    }
    Ok(target)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_failure_leaves_the_old_file_and_nothing_else() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("out.csv");
        std::fs::write(&path, "old").unwrap();
        let result = write_whole(&path, &[], |out, failed| {
            out.write_all(b"new").unwrap();
            Err::<(), _>(failed(io::Error::other("the disk is full")))
        });
        assert!(result.is_err());
        assert_eq!(std::fs::read_to_string(&path).unwrap(), "old");
        assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 1);
    }

    #[test]
    fn an_input_is_never_replaced() {
        let file = tempfile::NamedTempFile::new().unwrap();
        let error = write_whole(file.path(), &[file.path().into()], |_, _| {
            Ok::<_, ExportError>(())
        })
        .unwrap_err();
        assert!(error.to_string().contains("this is an input"));
    }
}
