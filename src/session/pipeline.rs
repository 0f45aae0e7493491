//! Opens a capture, settles its set-up from its start, and pushes it through a session.

use std::sync::Arc;

use super::identify::{answers_if_settled, identify_head, identify_whole};
use super::other_widths::other_causes;
use super::reader::Reader;
use super::start::{Draft, Start, survey_head};
use super::{Batch, Session};
use crate::capture::{CaptureError, Input};
use crate::chip::Memory;
use crate::files::Image;
use crate::follow::{Follower, Ledger, Record, Setup};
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

    /// The same, for a look at what a growing file holds now.
    pub fn without_following(&self) -> Self {
        let mut options = self.clone();
        options.read.live = Default::default();
        options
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
    /// The set-up rests on less than a whole head so far.
    draft: Option<Box<Draft>>,
    /// If the search for an ID is left to the caller: how many answers the start has.
    pub(super) unsearched: Option<usize>,
}

/// When a file is searched for an ID, if its start has none.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum IdSearch {
    First,
    /// While it is followed, wherever nothing else rests on the search.
    Deferred,
}

/// Is told how much of how much has been read, and returns whether to go on.
pub type OnProgress<'a> = &'a mut dyn FnMut(u64, Option<u64>) -> bool;

/// Is told what is found while a capture is followed.
pub trait Listener {
    type Error: From<PipelineError>;

    /// Whether it is to be given the commands.
    fn takes_commands(&self) -> bool {
        true
    }

    fn cycle(&mut self, _cycle: &Cycle, _followers: &[Follower]) {}

    fn batch(&mut self, _batch: &Batch) -> Result<(), Self::Error> {
        Ok(())
    }

    fn command(&mut self, _record: Record) -> Result<(), Self::Error> {
        Ok(())
    }
}

impl Pipeline {
    pub fn open(
        input: &Input,
        options: &Options,
        progress: OnProgress,
    ) -> Result<Self, PipelineError> {
        Self::open_with(input, options, IdSearch::First, progress)
    }

    pub(super) fn open_with(
        input: &Input,
        options: &Options,
        search: IdSearch,
        progress: OnProgress,
    ) -> Result<Self, PipelineError> {
        options.catalog.load_ahead();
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
        let can_reread = input.is_stored(&read.live);

        let wanted = if can_reread {
            HEAD_OF_FILE
        } else {
            HEAD_OF_STREAM
        };
        let has_pins = matches!(body, Body::Pins(_));
        let mut head = Batch::default();
        if has_pins {
            // Room costs nothing until it is used, but moving into more of it does.
            head.changes.reserve(2 * HEAD_OF_FILE);
        }
        // An image cannot be placed until the chip is known.
        let may_hurry = given.is_some() || options.image.is_none();
        while !head.is_last
            && head.len() < wanted
            && !(may_hurry && head.pause.is_some() && head.len() > 0)
        {
            head.fill(&mut body, wanted)?;
            if !progress(head.position, description.size) {
                return Err(PipelineError::Cancelled);
            }
        }
        // It reads on while the head is surveyed.
        let reader = (!head.is_last).then(|| Reader::spawn(body));

        let mut survey = survey_head(&description, has_pins, &head, options)?;
        let mut candidates = identify_head(&survey, options);
        let mut unsearched = None;
        if given.is_none() && can_reread && !head.is_last && !candidates.is_conclusive() {
            // An image is refused while the part is unknown.
            if search == IdSearch::Deferred && options.image.is_none() {
                unsearched = answers_if_settled(&survey);
            }
            if unsearched.is_none() {
                let again = hookup::open(input, &read)?;
                candidates = identify_whole(again, &mut survey, options, progress)?;
            }
        }
        let setup = Setup {
            other_causes: other_causes(&description, options),
            ..survey.into_setup(options, &candidates)
        };
        let start = Start::new(setup, options)?;
        let (size, is_draft) = (
            description.size,
            head.pause.is_some() && head.len() < wanted,
        );
        let draft =
            is_draft.then(|| Box::new(Draft::new(description, has_pins, options.clone(), &head)));

        head.warnings.extend(start.warning);
        Ok(Self {
            memories: start.memories,
            setup: start.setup,
            size,
            batch: head,
            is_head_given: false,
            reader,
            draft,
            unsearched,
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
            self.revise()?;
        }
        self.is_head_given = true;
        Ok(Some(&self.batch))
    }

    /// Settles the set-up anew if enough more of the head has come. So it ends up the same however fast that came.
    fn revise(&mut self) -> Result<(), PipelineError> {
        let Some(draft) = &mut self.draft else {
            return Ok(());
        };
        let is_final = draft.add(&self.batch) >= HEAD_OF_STREAM || self.batch.is_last;
        if is_final || draft.is_due() {
            let (start, head) = draft.settle()?;
            (self.setup, self.memories) = (start.setup, start.memories);
            let warnings = std::mem::replace(&mut self.batch, head).warnings;
            self.batch.warnings = warnings;
        }
        self.draft.take_if(|_| is_final);
        Ok(())
    }

    /// Follows the whole capture, keeping nothing but the session.
    pub fn follow<L: Listener>(mut self, listener: &mut L) -> Result<Session, L::Error> {
        let mut session = self.session();
        if !listener.takes_commands() {
            session.ledgers.iter_mut().for_each(Ledger::drop_commands);
        }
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
            session.push_batch(&mut batch, &mut seen);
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
