//! One reader for the CSV of every analyzer: it works out header, time column, units and radix from the content.

#[cfg(target_arch = "x86_64")]
mod avx2;
mod buses;
mod cells;
mod columns;
mod error;
mod fast;
mod head;
mod reader;
mod rounding;
mod rows;
mod sheet;
mod stamp;
mod stencil;
mod time_column;
mod timing;
mod tool;
mod value;

pub use buses::split_radix;
pub use reader::{TableReader, open};
pub use rows::{RowStep, Rows, TableRow};
pub use sheet::{Sheet, key};
pub use timing::Timing;
pub use tool::{Tool, refuse_decoder_results};
pub use value::{Radix, parse_bus, parse_level};
