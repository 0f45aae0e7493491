//! What can be wrong in a row of a table. Text from the file is already quoted.

use super::Radix;
use crate::capture::channel::BEYOND_TIME_LIMIT;

const BUS_ADVICE: &str = "a name such as `data[15:0] [Hex]` states a column's width and radix";

/// `E` is the error of whoever reads the cells other than the time.
#[derive(Debug, thiserror::Error)]
pub enum RowError<E> {
    #[error("the row has {cells} cells, but the table has {columns} columns{hint}")]
    CellCount {
        cells: usize,
        columns: usize,
        hint: &'static str,
    },
    #[error("{0}")]
    Time(#[from] TimeCellError),
    #[error("{0}")]
    Cell(E),
}

#[derive(Debug, thiserror::Error)]
pub enum TimeCellError {
    #[error("the row's time is missing")]
    Missing,
    #[error("{cell} is not a {expected}")]
    Malformed {
        cell: String,
        expected: &'static str,
    },
    #[error("{BEYOND_TIME_LIMIT}")]
    BeyondLimit,
    #[error(
        "the time stamps have lost their digits, as in a spreadsheet: {0} does not tell this row \
         from its neighbours. The original export is needed"
    )]
    Rounded(String),
    #[error("time runs backwards: {cell} is {by} before the row above")]
    Backwards { cell: String, by: String },
}

#[derive(Debug, thiserror::Error)]
pub enum LevelCellError {
    #[error("the cell in column {column} is empty")]
    Empty { column: String },
    #[error("{cell} in column {column} is not a level (0, 1, X or Z)")]
    NotALevel { cell: String, column: String },
    /// The column is named like a bus, but its first rows made it a wire.
    #[error("{cell} in column {column} is not a level, as the cells above are; {BUS_ADVICE}")]
    BusAfterLevels { cell: String, column: String },
    #[error("{cell} in column {column} is not a {} number of {width} bits; {BUS_ADVICE}", .radix.name())]
    NotANumber {
        cell: String,
        column: String,
        radix: Radix,
        width: u32,
    },
}
