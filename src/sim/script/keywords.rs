//! The words that a statement can begin with. Those that send one command come from the families'
//! tables.

use std::sync::LazyLock;

use crate::chip::{At, Carries, Command, FAMILIES, Kind};

/// Each statement's first word, and how it goes on.
pub static KEYWORDS: LazyLock<Vec<(&'static str, &'static str)>> = LazyLock::new(|| {
    let mut keywords = OWN.to_vec();
    for row in table_statements() {
        if keywords.iter().all(|(word, _)| *word != row.first) {
            keywords.push((row.first, usage(row.first).leak()));
        }
    }
    keywords
});

const OWN: &[(&str, &str)] = &[
    (
        "write",
        "ADDR DATA [pulse TIME] [by-ce] [oe-low] [at-power-up]",
    ),
    ("read", "ADDR [expect DATA [mask BITS]]"),
    ("wait", "TIME | ready"),
    ("erase", "SECTOR... | at ADDR... | block ADDR | chip"),
    ("poll", "data|toggle [ADDR] [every TIME]"),
    ("id", ""),
    ("cfi", ""),
    ("protect", "SECTOR [in-system]"),
    ("unprotect", "SECTOR | all | in-system"),
    (
        "pin",
        "RESET# low|high|vid, BYTE# low|high, A9 vid|normal, CE# low|high, VPP low|high [hold TIME]",
    ),
    ("vcc", "VOLTS [hold TIME]"),
    ("part", "NAME[-GRADE]"),
    ("width", "8|16"),
    ("chips", "2|4"),
    ("select", "LANE | all"),
    ("preset", "ADDR DATA..."),
    ("load", "FILE [at OFFSET]"),
    ("flash", "FILE [at OFFSET]"),
    ("verify", "FILE [at OFFSET]"),
    (
        "fault",
        "worst|worn|aged|slow|jitter|stuck|power-loss|silent|swap|open|short|deaf|none ...",
    ),
    ("seed", "NUMBER"),
    ("repeat", "COUNT [as NAME]"),
    ("end", ""),
];

/// A statement that a row of a command table gives.
#[derive(Clone, Copy)]
pub struct TableStatement {
    pub name: &'static str,
    pub first: &'static str,
    pub second: Option<&'static str>,
    pub operands: Operands,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Operands {
    None,
    Address,
    Cell,
    Cells,
}

pub fn table_statements() -> impl Iterator<Item = TableStatement> {
    let rows = FAMILIES.iter().flat_map(|family| family.table().all.iter());
    let mut statements: Vec<TableStatement> = Vec::new();
    for statement in rows.filter_map(TableStatement::of) {
        // Families share statements. The one with the most operands stands for all, until the part is known.
        match statements
            .iter_mut()
            .find(|other| other.name == statement.name)
        {
            Some(other) => other.operands = other.operands.max(statement.operands),
            None => statements.push(statement),
        }
    }
    statements.into_iter()
}

impl TableStatement {
    pub fn of(row: &Command) -> Option<Self> {
        let name = row.statement?;
        let mut words = name.split(' ');
        let has = |carries| row.slots.iter().any(|slot| slot.carries == carries);
        let operands = if has(Carries::Cells) || row.kind == Kind::PageWrite {
            Operands::Cells
        } else if has(Carries::Data) {
            Operands::Cell
        } else if row
            .slots
            .iter()
            .any(|slot| matches!(slot.at, At::Sector | At::Block | At::SectorIndex { .. }))
        {
            Operands::Address
        } else {
            Operands::None
        };
        Some(Self {
            name,
            first: words.next()?,
            second: words.next(),
            operands,
        })
    }

    /// What follows the first word.
    fn usage(self) -> String {
        let operands = match self.operands {
            Operands::None => "",
            Operands::Address => "ADDR",
            Operands::Cell => "ADDR DATA",
            Operands::Cells => "ADDR DATA...",
        };
        format!("{} {operands}", self.second.unwrap_or_default())
            .trim()
            .into()
    }
}

/// Such as `[program ADDR DATA | reset]`.
fn usage(first: &str) -> String {
    let rows = table_statements().filter(|row| row.first == first);
    let (bare, forms): (Vec<_>, Vec<_>) =
        rows.map(TableStatement::usage).partition(String::is_empty);
    if bare.is_empty() || forms.is_empty() {
        forms.join(" | ")
    } else {
        format!("[{}]", forms.join(" | "))
    }
}
