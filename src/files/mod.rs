//! What every reader and writer of files needs.

mod encoding;
mod image;
mod peek;
mod printable;
mod source;
mod suggest;
mod text;
mod whole;

pub use encoding::{decode, to_utf8};
pub use image::{Image, ImageError, ImageFormat};
pub use peek::peek;
pub use printable::{printable, printable_path};
pub use source::{Source, SourceError, is_toml};
pub use suggest::suggestion;
pub use text::{TEXT_FILE_BYTES, TextError, load, read_text, read_text_from};
#[cfg(unix)]
pub use whole::abandon_writing;
pub use whole::{ExportError, replaceable_target, write_whole};
