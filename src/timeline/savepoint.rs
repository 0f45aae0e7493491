//! Takes a timeline back to an earlier instant, so that a simulation can go on from there another way.

use super::recording::{Recording, RecordingEnd};
use super::waves::WavesEnd;
use super::{Group, Timeline, insert_mark};
use crate::session::Session;

#[derive(Clone)]
pub struct Savepoint {
    session: Session,
    waves: WavesEnd,
    recordings: Vec<RecordingEnd>,
    commands: usize,
    groups: usize,
    last_group: Option<Group>,
    marks: usize,
}

impl Timeline {
    /// One that can be rolled back.
    pub(super) fn revisable(session: Session) -> Self {
        Self {
            marks_as_they_came: Some(Vec::new()),
            ..Self::new(session)
        }
    }

    /// To be taken before `finish`.
    pub(super) fn savepoint(&self) -> Savepoint {
        Savepoint {
            session: self.session.clone(),
            waves: self.waves.end(),
            recordings: self.recordings.iter().map(Recording::end).collect(),
            commands: self.commands.len(),
            groups: self.groups.len(),
            last_group: self.groups.last().copied(),
            marks: self.marks_as_they_came.as_ref().map_or(0, Vec::len),
        }
    }

    pub(super) fn roll_back(&mut self, to: &Savepoint) {
        self.session = to.session.clone();
        self.is_complete = false;
        self.waves.roll_back(to.waves);
        for (recording, end) in self.recordings.iter_mut().zip(&to.recordings) {
            recording.roll_back(*end);
        }
        self.commands.truncate(to.commands);
        self.groups.truncate(to.groups.saturating_sub(1));
        self.groups.extend(to.last_group);

        // Finishing has dropped some marks and added others.
        self.marks.clear();
        if let Some(marks) = &mut self.marks_as_they_came {
            marks.truncate(to.marks);
            for mark in marks {
                insert_mark(&mut self.marks, *mark);
            }
        }
    }
}
