//! Opens a capture, settles its set-up from its start, and pushes it through a session.

use std::sync::Arc;

use super::Session;
use super::identify::{identify_head, identify_whole};
use super::lanes::BusGivens;
use super::reader::{Batch, Reader};
use super::survey::{Givens, Survey};
use crate::capture::{CaptureError, Input};
use crate::chip::Memory;
use crate::files::Image;
use crate::follow::{Follower, Record, Setup};
use crate::hookup::{self, Body, Capture, ReadOptions};
use crate::part::{Catalog, Choice, Device, ImageTooLarge, PartError, Shortlist};
use crate::signal::{BusWidth, Cycle, Event, Lanes, LanesError, Width};
use std::path::Path;

/// How many changes or cycles are surveyed. A stream cannot be read twice, so more of it is.
const HEAD_OF_FILE: usize = 1 << 16;
const HEAD_OF_STREAM: usize = 1 << 19;

#[derive(Clone, Debug, Default)]
pub struct Options {
    pub device: Option<Device>,
    /// In its place, a name that leaves the choice to the capture.
    pub shortlist: Option<Shortlist>,
    /// What the user called the device, to name it again later.
    pub part_argument: Option<String>,
    pub read: ReadOptions,
    /// What the chip held at the start.
    pub image: Option<Arc<Image>>,
    pub catalog: Catalog,
    /// Every edge counts.
    pub is_raw: bool,
}

impl Options {
    pub fn set_part(&mut self, choice: Choice) {
        self.device = None;
        self.shortlist = None;
        match choice {
            Choice::One(device) => self.device = Some(device),
            Choice::Open(shortlist) => self.shortlist = Some(shortlist),
        }
    }

    /// The part to simulate, if one is named.
    pub fn simulated_device(&self) -> Result<Option<Device>, PartError> {
        match &self.shortlist {
            Some(shortlist) => self.catalog.find(&shortlist.name, Path::new("")).map(Some),
            None => Ok(self.device.clone()),
        }
    }

    /// The chips to simulate, as far as they are given: the width of each, and how many.
    pub fn simulated_bus(&self) -> Result<(Option<Width>, Option<u32>), LanesError> {
        let lanes = match (self.read.width, self.read.chips) {
            (Some(bus), Some(count)) => Lanes::sharing(bus, count)?,
            (Some(bus), None) => Lanes::filling(bus, bus.widest_chip()),
            (None, count) => return Ok((None, count)),
        };
        Ok((
            Some(lanes.chip()),
            lanes.are_several().then_some(lanes.count() as u32),
        ))
    }

    /// How to read the capture, with the part if the user named one.
    pub fn reading(&self) -> ReadOptions {
        ReadOptions {
            part: self.device.as_ref().map(|device| device.part.clone()),
            ..self.read.clone()
        }
    }
}

#[derive(Debug, thiserror::Error)]
pub enum PipelineError {
    #[error(transparent)]
    Capture(#[from] CaptureError),
    #[error("the {part} has no {width} mode")]
    NoSuchWidth { part: String, width: Width },
    #[error(transparent)]
    Lanes(#[from] LanesError),
    #[error(transparent)]
    ImageTooLarge(#[from] ImageTooLarge),
    #[error(
        "--image needs to know which cell each address is: name the part with --part, and probe \
         all its address lines"
    )]
    ImageUnplaced,
    #[error("the reader stopped unexpectedly")]
    ReaderDied,
    #[error("cancelled")]
    Cancelled,
}

pub struct Pipeline {
    pub setup: Arc<Setup>,
    /// What `Batch::position` counts up to.
    pub size: Option<u64>,
    memories: Vec<Memory>,
    batch: Batch,
    is_head_given: bool,
    reader: Option<Reader>,
}

/// Is told how much of how much has been read, and returns whether to go on.
pub type OnProgress<'a> = &'a mut dyn FnMut(u64, Option<u64>) -> bool;

/// Is told what is found while a capture is followed.
pub trait Listener {
    type Error: From<PipelineError>;

    fn cycle(&mut self, _cycle: &Cycle, _followers: &[Follower]) {}

    fn batch(&mut self, _batch: &Batch) -> Result<(), Self::Error> {
        Ok(())
    }

    fn command(&mut self, record: Record) -> Result<(), Self::Error>;
}

impl Pipeline {
    pub fn open(
        input: &Input,
        options: &Options,
        progress: OnProgress,
    ) -> Result<Self, PipelineError> {
        let given = options.device.as_ref().map(|device| &*device.part);
        let mut read = options.reading();
        // A list of small values may be of a chip that has only words.
        if given.is_some_and(|part| part.widths == [Width::Word]) && read.chips.is_none() {
            read.width.get_or_insert(BusWidth::X16);
        }
        let Capture {
            description,
            mut body,
        } = hookup::open(input, &read)?;
        let can_reread = match input {
            Input::File(path) => path.is_file(),
            Input::Memory { .. } => true,
            Input::Stdin => false,
        };

        let wanted = if can_reread {
            HEAD_OF_FILE
        } else {
            HEAD_OF_STREAM
        };
        let mut head = Batch::default();
        while !head.is_last && head.len() < wanted {
            head.fill(&mut body, wanted)?;
            if !progress(head.position, description.size) {
                return Err(PipelineError::Cancelled);
            }
        }
        let has_pins = matches!(body, Body::Pins(_));
        // It reads on while the head is surveyed.
        let reader = (!head.is_last).then(|| Reader::spawn(body));
        let bus = BusGivens {
            width: options.read.width,
            chips: read.chips,
            part: given.filter(|part| !part.is_generic()),
        };
        let mut survey = match has_pins {
            true => Survey::of_pins(
                &description,
                &head.changes,
                Givens {
                    bus,
                    pins: read.map.pins(),
                    is_raw: options.is_raw,
                },
            )?,
            false => Survey::of_list(&description, &head.cycles, bus)?,
        };
        let mut candidates = identify_head(&survey, options);
        if given.is_none() && can_reread && !head.is_last && !candidates.is_conclusive() {
            candidates =
                identify_whole(hookup::open(input, &read)?, &mut survey, options, progress)?;
        }
        let setup = survey.into_setup(options, &candidates);
        if let Some(part) = bus
            .part
            .filter(|part| !part.widths.contains(&setup.width()))
        {
            return Err(PipelineError::NoSuchWidth {
                part: part.name.clone(),
                width: setup.width(),
            });
        }
        Ok(Self {
            memories: starting_memories(&setup, options.image.as_deref())?,
            setup: Arc::new(setup),
            size: description.size,
            batch: head,
            is_head_given: false,
            reader,
        })
    }

    /// One that nothing has been pushed into yet.
    pub fn session(&self) -> Session {
        Session::new(self.setup.clone(), &self.memories)
    }

    pub fn next_batch(&mut self) -> Result<Option<&Batch>, PipelineError> {
        if self.is_head_given {
            match &self.reader {
                Some(reader) if !self.batch.is_last => reader.advance(&mut self.batch)?,
                _ => return Ok(None),
            }
        }
        self.is_head_given = true;
        Ok(Some(&self.batch))
    }

    /// Follows the whole capture, keeping nothing but the session.
    ///
    /// Reading, decoding and following each have a thread, since any of them may be the slowest.
    pub fn follow<L: Listener>(mut self, listener: &mut L) -> Result<Session, L::Error> {
        let mut session = self.session();
        let mut batch = std::mem::take(&mut self.batch);
        let mut front_end = session.front_end.clone();
        batch.decode(&mut front_end);
        let rest = self.reader.take().filter(|_| !batch.is_last);
        let rest = rest.map(|reader| reader.decoding(front_end));
        loop {
            let mut seen = |event: &Event, followers: &[Follower]| {
                if let Event::Cycle(cycle) = event {
                    listener.cycle(cycle, followers);
                }
            };
            session.push(batch.feed(), &mut seen);
            if let Some(front_end) = batch.front_end.take() {
                session.front_end = *front_end;
            }
            if batch.is_last {
                session.finish(seen);
            }
            listener.batch(&batch)?;
            session
                .take_commands()
                .try_for_each(|record| listener.command(record))?;
            session.take_marks().for_each(drop);
            match &rest {
                Some(reader) if !batch.is_last => reader.advance(&mut batch)?,
                _ => return Ok(session),
            }
        }
    }
}

fn starting_memories(setup: &Setup, image: Option<&Image>) -> Result<Vec<Memory>, PipelineError> {
    let (part, lanes) = (setup.part(), setup.lanes());
    let mut memories = vec![Memory::unknown(part); lanes.count()];
    let Some(image) = image else {
        return Ok(memories);
    };
    for (memory, share) in memories.iter_mut().zip(image.shares(lanes)) {
        part.check_fits(&share)?;
        if !setup.addresses_exact {
            return Err(PipelineError::ImageUnplaced);
        }
        memory.load_image(part, &share);
    }
    Ok(memories)
}
