//! Opens a capture, settles its set-up from its start, and pushes it through a session.

use std::sync::Arc;

use super::Session;
use super::identify::identify_whole;
use super::reader::{Batch, Reader};
use super::survey::{Givens, Survey};
use crate::capture::{CaptureError, Input};
use crate::chip::Memory;
use crate::files::Image;
use crate::follow::{Candidates, Follower, Record, Setup, Sniffer};
use crate::hookup::{self, Body, Capture, ReadOptions};
use crate::part::{Catalog, Device, ImageTooLarge, Part};
use crate::signal::{Cycle, Event, Width};

/// How many changes or cycles are surveyed. A stream cannot be read twice, so more of it is.
const HEAD_OF_FILE: usize = 1 << 16;
const HEAD_OF_STREAM: usize = 1 << 19;

#[derive(Clone, Debug, Default)]
pub struct Options {
    pub device: Option<Device>,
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
    memory: Memory,
    batch: Batch,
    is_head_given: bool,
    reader: Option<Reader>,
}

/// Is told how much of how much has been read, and returns whether to go on.
pub type OnProgress<'a> = &'a mut dyn FnMut(u64, Option<u64>) -> bool;

/// Is told what is found while a capture is followed.
pub trait Listener {
    type Error: From<PipelineError>;

    fn cycle(&mut self, _cycle: &Cycle, _follower: &Follower) {}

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
        let read = ReadOptions {
            width: width_for(given, options.read.width)?,
            ..options.reading()
        };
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
        let survey = match has_pins {
            true => {
                let givens = Givens {
                    width: read.width,
                    part: given,
                    pins: read.map.pins(),
                    is_raw: options.is_raw,
                };
                Survey::of_pins(&description, &head.changes, givens)
            }
            false => Survey::of_list(&description, &head.cycles, read.width),
        };

        let mut sniffer = Sniffer::new();
        for cycle in &survey.cycles {
            sniffer.see(cycle);
        }
        let mut candidates = Candidates::new(
            sniffer.answers(),
            &options.catalog,
            survey.may_be_one_lane(),
        );
        if given.is_none() && can_reread && !head.is_last && !candidates.is_conclusive() {
            candidates = identify_whole(
                hookup::open(input, &read)?,
                &survey,
                &options.catalog,
                progress,
            )?;
        }
        let setup = survey.into_setup(options.device.clone(), &candidates, &options.catalog);
        Ok(Self {
            memory: starting_memory(&setup, options.image.as_deref())?,
            setup: Arc::new(setup),
            size: description.size,
            batch: head,
            is_head_given: false,
            reader,
        })
    }

    /// One that nothing has been pushed into yet.
    pub fn session(&self) -> Session {
        Session::new(self.setup.clone(), self.memory.clone())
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
            let mut seen = |event: &Event, follower: &Follower| {
                if let Event::Cycle(cycle) = event {
                    listener.cycle(cycle, follower);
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

/// The width that the user gave, or else the only one that the part has.
fn width_for(part: Option<&Part>, given: Option<Width>) -> Result<Option<Width>, PipelineError> {
    let Some(part) = part.filter(|part| !part.is_generic()) else {
        return Ok(given);
    };
    match (given, part.widths.as_slice()) {
        (Some(width), widths) if !widths.contains(&width) => Err(PipelineError::NoSuchWidth {
            part: part.name.clone(),
            width,
        }),
        (None, [only]) => Ok(Some(*only)),
        _ => Ok(given),
    }
}

fn starting_memory(setup: &Setup, image: Option<&Image>) -> Result<Memory, PipelineError> {
    let mut memory = Memory::unknown(setup.part());
    if let Some(image) = image {
        setup.part().check_fits(image)?;
        if !setup.addresses_exact {
            return Err(PipelineError::ImageUnplaced);
        }
        memory.load_image(setup.part(), image);
    }
    Ok(memory)
}
