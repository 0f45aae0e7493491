//! What a session starts with: a set-up from the head of the capture, and what the chips hold.

use std::borrow::Cow;
use std::sync::Arc;

use super::Batch;
use super::identify::identify_head;
use super::lanes::BusGivens;
use super::pipeline::{Options, PipelineError};
use super::survey::{Givens, Survey};
use crate::chip::Memory;
use crate::files::Image;
use crate::follow::Setup;
use crate::hookup::Description;
use crate::part::Part;
use crate::signal::{Lanes, LanesError};

/// A head of live input is surveyed at every pause while it is shorter than this, and then each time it has doubled.
const QUICK_TO_SURVEY: usize = 1 << 13;

pub struct Start {
    pub setup: Arc<Setup>,
    pub memories: Vec<Memory>,
    pub warning: Option<String>,
}

fn named_part(options: &Options) -> Option<&Part> {
    options
        .device
        .as_ref()
        .map(|device| &*device.part)
        .filter(|part| !part.is_generic())
}

pub fn survey_head<'a>(
    description: &'a Description,
    has_pins: bool,
    head: &'a Batch,
    options: &Options,
) -> Result<Survey<'a>, LanesError> {
    let bus = BusGivens {
        width: options.read.width,
        chips: options.read.chips,
        part: named_part(options),
    };
    if !has_pins {
        return Survey::of_list(description, &head.cycles, bus);
    }
    let givens = Givens {
        bus,
        pins: options.read.map.pins(),
        is_raw: options.is_raw,
    };
    Survey::of_pins(description, &head.changes, givens)
}

impl Start {
    pub fn new(setup: Setup, options: &Options) -> Result<Self, PipelineError> {
        if let Some(part) = named_part(options).filter(|part| !part.widths.contains(&setup.width()))
        {
            return Err(PipelineError::NoSuchWidth {
                part: part.name.clone(),
                width: setup.width(),
            });
        }
        let (part, lanes) = (setup.part(), setup.lanes());
        let mut memories = vec![Memory::unknown(part); lanes.count()];
        let mut warning = None;
        if let Some(image) = &options.image {
            let placed;
            (placed, warning) = place_image(image, part, lanes);
            for (memory, share) in memories.iter_mut().zip(placed.shares(lanes)) {
                part.check_fits(&share)?;
                if !setup.addresses_exact {
                    return Err(PipelineError::ImageUnplaced);
                }
                memory.load_image(part, &share);
            }
        }
        Ok(Self {
            setup: Arc::new(setup),
            memories,
            warning,
        })
    }
}

/// An image that is linked at a CPU address is moved to the chips if it fits in only one way. That is then said.
pub fn place_image<'a>(
    image: &'a Image,
    part: &Part,
    lanes: Lanes,
) -> (Cow<'a, Image>, Option<String>) {
    match part
        .size
        .and_then(|size| image.mapped_into(size * lanes.count() as u64))
    {
        Some((base, placed)) => {
            let warning = format!(
                "the image is taken to be linked for a chip at {base:X}h; --base says otherwise"
            );
            (Cow::Owned(placed), Some(warning))
        }
        None => (Cow::Borrowed(image), None),
    }
}

/// The head of live input, while it is still coming.
pub struct Draft {
    description: Description,
    has_pins: bool,
    options: Options,
    head: Batch,
    /// How long it was when it was last surveyed.
    surveyed: usize,
}

impl Draft {
    pub fn new(description: Description, has_pins: bool, options: Options, head: &Batch) -> Self {
        Self {
            description,
            has_pins,
            options,
            head: head.clone(),
            surveyed: head.len(),
        }
    }

    /// Returns the length so far.
    pub fn add(&mut self, batch: &Batch) -> usize {
        self.head.append(batch);
        self.head.len()
    }

    pub fn is_due(&self) -> bool {
        let length = self.head.len();
        self.head.pause.is_some()
            && length > self.surveyed
            && (length < QUICK_TO_SURVEY || length >= 2 * self.surveyed)
    }

    /// With the head, to be followed again.
    pub fn settle(&mut self) -> Result<(Start, Batch), PipelineError> {
        self.surveyed = self.head.len();
        let survey = survey_head(&self.description, self.has_pins, &self.head, &self.options)?;
        let candidates = identify_head(&survey, &self.options);
        let start = Start::new(survey.into_setup(&self.options, &candidates), &self.options)?;
        self.head.restarts = true;
        Ok((start, self.head.clone()))
    }
}
