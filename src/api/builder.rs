//! Describes a board, and builds it.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::board::Board;
use super::fault::Fault;
use super::rig::{Rig, steps_of};
use super::types::{SetupError, Width};
use super::{Flash, Log, find_device};
use crate::files::{Image, Source};
use crate::part::Catalog;
use crate::signal;
use crate::sim::script::Context;
use crate::sim::{LoadedImage, Script, Step};

/// Several seconds of a test, and far more than a driver needs that waits between its polls.
const USUAL_BUDGET: u64 = 10_000_000;

/// What a [`Board`] is to be like. By default it has one erased chip in its widest mode, with no faults.
#[derive(Clone, Debug)]
#[must_use]
pub struct Builder {
    part: String,
    width: Option<Width>,
    chips: Option<u32>,
    image: Vec<u8>,
    statements: Vec<String>,
    budget: u64,
    records: bool,
    vcd_on_failure: Option<PathBuf>,
}

impl Builder {
    pub(super) fn new(part: &str) -> Self {
        Self {
            part: part.into(),
            width: None,
            chips: None,
            image: Vec::new(),
            statements: Vec::new(),
            budget: USUAL_BUDGET,
            records: false,
            vcd_on_failure: None,
        }
    }

    /// The width of each chip.
    pub fn width(self, width: Width) -> Self {
        Self {
            width: Some(width),
            ..self
        }
    }

    /// Two or four chips side by side.
    pub fn chips(self, count: u32) -> Self {
        Self {
            chips: Some(count),
            ..self
        }
    }

    /// What it holds from offset 0 on, low byte first. The rules know these contents too.
    pub fn image(self, bytes: &[u8]) -> Self {
        Self {
            image: bytes.into(),
            ..self
        }
    }

    /// Protects a sector, as a device programmer would.
    pub fn protect(self, sector: usize) -> Self {
        self.with(format!("protect {sector}"))
    }

    /// Adds a fault to any others.
    pub fn fault(self, fault: Fault) -> Self {
        self.with(fault.statement())
    }

    /// Chooses the random times, and the garbage in cells that are left undefined.
    pub fn seed(self, seed: u64) -> Self {
        self.with(format!("seed {seed}"))
    }

    /// How many cycles and looks at RY/BY# the driver may make before they fail. Ten million by default.
    pub fn cycle_budget(self, budget: u64) -> Self {
        Self { budget, ..self }
    }

    /// Keeps all the traffic, for [`Board::operations`] and [`Board::write_vcd`].
    pub fn record(self) -> Self {
        Self {
            records: true,
            ..self
        }
    }

    /// Records, and writes the traffic to this file if the test panics. `norscope FILE` opens it.
    pub fn vcd_on_failure(self, path: impl Into<PathBuf>) -> Self {
        Self {
            vcd_on_failure: Some(path.into()),
            ..self.record()
        }
    }

    fn with(mut self, statement: String) -> Self {
        self.statements.push(statement);
        self
    }

    /// The board, with its power on.
    pub fn build(self) -> Result<Board, SetupError> {
        let device = find_device(&self.part).map_err(|error| SetupError::UnknownPart(error.0))?;
        let context = Context {
            device: Some(device),
            width: self.width.map(|width| match width {
                Width::X8 => signal::Width::Byte,
                Width::X16 => signal::Width::Word,
            }),
            chips: self.chips,
            ..Context::new(Catalog::built_in())
        };
        let empty = Script::parse(Source::new(&self.part, ""), &context);
        let mut bench = empty
            .map_err(|error| SetupError::Unsupported(error.message))?
            .bench()
            .recorded();

        let (bytes, size) = (self.image.len() as u64, bench.size());
        if bytes > size {
            return Err(SetupError::ImageTooLarge { bytes, size });
        }
        let image = Image::from_bytes(self.image);
        bench.apply(&Step::Load(Arc::new(LoadedImage::new(
            image,
            Path::new("image"),
            0,
        ))));
        for step in steps_of(&self.statements.join("\n"), &bench)? {
            bench.apply(&step);
        }
        let flash = Flash::on(bench, self.records.then(Log::default));
        Ok(Board::new(Rig::new(
            flash,
            self.budget,
            self.vcd_on_failure,
        )))
    }
}
