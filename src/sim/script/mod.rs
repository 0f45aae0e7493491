//! The script language: one statement a line.

mod check;
mod error;
mod keywords;
mod statement;
mod steps;
mod syntax;
mod words;

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub use keywords::{KEYWORDS, Operands, TableStatement};

use self::error::StatementError;
use super::{Bench, DEFAULT_PART, Drive, LoadedImage, Step, WriteStyle};
use crate::chip::PollMethod;
use crate::files::{Source, SourceError};
use crate::part::{Catalog, Device, PartError};
use crate::signal::{Lanes, Time, Width};

/// A piece of a script, with where it stands in the text.
#[derive(Clone, Debug, PartialEq)]
pub struct Spanned<T> {
    pub value: T,
    pub span: Range<usize>,
}

/// A hex number, or a sum of products of numbers and loop counters.
#[derive(Clone, Debug, PartialEq)]
pub struct Expr(pub Vec<Vec<Factor>>);

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Factor {
    Number(u32),
    /// The counter of the loop at this depth, the outermost being 0.
    Counter(usize),
}

impl Expr {
    pub fn value(&self, counters: &[u32]) -> u32 {
        let factor = |factor: &Factor| match *factor {
            Factor::Number(number) => number,
            Factor::Counter(depth) => counters.get(depth).copied().unwrap_or(0),
        };
        self.0
            .iter()
            .map(|product| product.iter().map(factor).fold(1, u32::wrapping_mul))
            .fold(0, u32::wrapping_add)
    }

    fn is_constant(&self) -> bool {
        self.0
            .iter()
            .flatten()
            .all(|factor| matches!(factor, Factor::Number(_)))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ImageUse {
    /// With no bus cycles.
    Load,
    Program,
    Verify,
}

type Operand = Spanned<Expr>;

#[derive(Clone, Debug, PartialEq)]
pub enum Statement {
    Part(Spanned<String>),
    Chips(Spanned<u32>),
    /// One that needs no expanding.
    Step(Step),
    Write {
        addr: Operand,
        data: Operand,
        style: WriteStyle,
    },
    Read {
        addr: Operand,
        expect: Option<(Operand, Option<Operand>)>,
    },
    Preset {
        addr: Operand,
        data: Vec<Operand>,
    },
    WaitReady,
    /// The row of the family's command table that has this statement.
    Send {
        name: &'static str,
        addr: Option<Operand>,
        data: Vec<Operand>,
    },
    EraseSectors(Vec<Spanned<usize>>),
    EraseAt(Vec<Operand>),
    ReadIds,
    ReadCfi,
    /// By equipment; no sector means all.
    Protect {
        sector: Option<Spanned<usize>>,
        protected: bool,
    },
    ProtectInSystem(Spanned<usize>),
    UnprotectInSystem,
    Poll {
        method: PollMethod,
        addr: Option<Operand>,
        every: Option<Time>,
    },
    Image {
        using: ImageUse,
        path: Spanned<String>,
        offset: u32,
        loaded: Option<Arc<LoadedImage>>,
    },
    Repeat {
        count: u64,
        body: Vec<Spanned<Statement>>,
    },
}

/// What a script is read against.
pub struct Context<'a> {
    pub catalog: &'a Catalog,
    /// Files that the script names are looked for here.
    pub folder: &'a Path,
    /// Overrides the script's `part`.
    pub device: Option<Device>,
    /// The width until the script sets one.
    pub width: Option<Width>,
    /// Overrides the script's `chips`.
    pub chips: Option<u32>,
}

impl<'a> Context<'a> {
    pub fn new(catalog: &'a Catalog) -> Self {
        Self {
            catalog,
            folder: Path::new(""),
            device: None,
            width: None,
            chips: None,
        }
    }

    /// A part by name, or from a `.toml` file.
    pub fn find_device(&self, name: &str) -> Result<Device, PartError> {
        self.catalog.find(name, self.folder)
    }
}

/// A script that has been checked against its part.
#[derive(Clone, Debug)]
pub struct Script {
    pub name: String,
    pub text: String,
    pub device: Device,
    pub lanes: Lanes,
    pub statements: Vec<Spanned<Statement>>,
    /// The images that it reads.
    pub files: Vec<PathBuf>,
}

impl Script {
    pub fn parse(source: Source, context: &Context) -> Result<Self, SourceError> {
        Self::checked(source, syntax::statements(source)?, context)
    }

    fn checked(
        source: Source,
        mut statements: Vec<Spanned<Statement>>,
        context: &Context,
    ) -> Result<Self, SourceError> {
        let name = take_part_name(&mut statements);
        let chips = take_chips(&mut statements);
        let device = match &context.device {
            Some(device) => device.clone(),
            None => context
                .find_device(&name.value)
                .map_err(|error| source.error(name.span.clone(), error.brief()))?,
        };
        let mut width = context.width.unwrap_or(device.part.widest());
        check::simulable(&device.part, width)
            .map_err(|error| source.error(name.span, error.to_string()))?;
        if let Some(first) = statements
            .first()
            .filter(|_| context.width.is_none() || context.chips.is_none_or(|chips| chips == 1))
            && let Statement::Step(Step::Pin { drive, .. }) = first.value
            && let Drive::Width(stated) = drive
        {
            width = stated;
        }
        let lanes = Lanes::new(context.chips.unwrap_or(chips.value), width)
            .map_err(|error| source.error(chips.span, error.to_string()))?;
        let files =
            check::statements(source, context.folder, &device.part, lanes, &mut statements)?;
        Ok(Self {
            name: source.name.into(),
            text: source.text.into(),
            device,
            lanes,
            statements,
            files,
        })
    }

    /// Statements typed at a chip that is already running.
    pub fn typed(text: &str, catalog: &Catalog, bench: &Bench) -> Result<Self, SourceError> {
        let context = Context {
            device: Some(bench.device.clone()),
            width: Some(bench.width),
            chips: Some(bench.lanes().count() as u32),
            ..Context::new(catalog)
        };
        let source = Source::new("input", text);
        let statements = syntax::statements(source)?;
        for statement in &statements {
            if let Statement::Part(_) | Statement::Chips(_) = statement.value {
                let message = StatementError::PartWhileRunning.to_string();
                return Err(source.error(statement.span.clone(), message));
            }
        }
        Self::checked(source, statements, &context)
    }

    pub fn source(&self) -> Source<'_> {
        Source {
            name: &self.name,
            text: &self.text,
        }
    }

    pub fn bench(&self) -> Bench {
        Bench::new(self.device.clone(), self.lanes)
    }
}

/// Removes a leading `part` statement. With none, the name is that of the default part.
fn take_part_name(statements: &mut Vec<Spanned<Statement>>) -> Spanned<String> {
    if let Some(first) = statements.first()
        && let Statement::Part(name) = &first.value
    {
        let name = name.clone();
        statements.remove(0);
        return name;
    }
    Spanned {
        value: DEFAULT_PART.into(),
        span: 0..0,
    }
}

/// Removes a `chips` statement that comes first, or after a `width`. With none there is one chip.
fn take_chips(statements: &mut Vec<Spanned<Statement>>) -> Spanned<u32> {
    let is_width = |statement: &Spanned<Statement>| {
        matches!(
            statement.value,
            Statement::Step(Step::Pin {
                drive: Drive::Width(_),
                ..
            })
        )
    };
    let at = usize::from(statements.first().is_some_and(is_width));
    let Some(Statement::Chips(count)) = statements.get(at).map(|statement| statement.value.clone())
    else {
        return Spanned {
            value: 1,
            span: 0..0,
        };
    };
    statements.remove(at);
    count
}
