//! A capture or a simulation on screen: one cursor, and how each pane is set.

use std::collections::BTreeSet;
use std::ops::Range;

use super::course::Course;
use super::debugger::{Debugger, Run};
use super::loader::{CaptureSource, Loader};
use super::pane::Pane;
use crate::chip::state::UNKNOWN;
use crate::chip::{Chip, State};
use crate::diagnose::Finding;
use crate::follow::{Role, Setup};
use crate::settings::Bookmark;
use crate::signal::{Cycle, Time, Width};
use crate::sim::{Bench, Script};
use crate::timeline::{Bus, Direction, Group, Lab, Search, Timeline};
use crate::tui::state::evidence::EvidenceWalk;

/// A strobe of the usual length is this many columns wide at first.
const STROBE_COLUMNS: i64 = 6;

pub enum Subject {
    Capture(Box<CaptureSource>),
    Lab(Box<Lab>),
}

/// What is open in the tree of commands, besides whatever the cursor is inside.
#[derive(Default)]
pub struct Tree {
    /// By their first command.
    pub runs: BTreeSet<usize>,
    pub commands: BTreeSet<usize>,
    /// Commands whose polling loops are open too.
    pub polls: BTreeSet<usize>,
    /// The cursor is on a cycle, not on a command as a whole.
    pub on_cycle: bool,
    pub filter: Option<Filter>,
}

pub struct Filter {
    pub text: String,
    pub query: Search,
    /// The commands that pass, among the first `tested`.
    pub passing: Vec<usize>,
    pub tested: usize,
}

pub struct TimingSettings {
    /// The time a column stands for; none for what suits the capture.
    pub scale: Option<Time>,
    pub folds_idle: bool,
    pub shows_all: bool,
    /// The edge that the cursor is on, if it is not just on a cycle.
    pub edge: Option<Time>,
    pub markers: Vec<Time>,
    pub unfolding: Unfolding,
}

/// Which buses show their single lines.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unfolding {
    AsRoomAllows,
    Only(Bus),
    None,
}

impl Unfolding {
    pub fn next(self) -> Self {
        match self {
            Self::AsRoomAllows => Self::Only(Bus::Data),
            Self::Only(Bus::Data) => Self::Only(Bus::Address),
            Self::Only(Bus::Address) => Self::None,
            Self::None => Self::AsRoomAllows,
        }
    }
}

/// Work that is done a slice at a time, so that keys still get through.
pub enum Job {
    /// The cycles still to be looked at, in order.
    Search {
        direction: Direction,
        left: Vec<Range<usize>>,
    },
    Filter,
    Continue(Run),
}

pub struct Viewer {
    pub timeline: Timeline,
    pub subject: Subject,
    pub loader: Option<Loader>,
    pub course: Option<Course>,
    /// How many cycles have passed: the N of "cycle N/M".
    pub cursor: usize,
    /// The selected command, which the cursor alone does not settle where one has no cycles.
    pub command: Option<usize>,
    pub focus: Pane,
    pub is_filled: bool,
    pub tree: Tree,
    pub timing: TimingSettings,
    /// The sector picked in the map, if not the cursor's.
    pub sector: Option<usize>,
    pub search: Option<(String, Search)>,
    pub debugger: Debugger,
    pub bookmarks: Vec<Bookmark>,
    /// Of a simulation: the script that it was last saved as, and the bookmarks that are saved beside its own.
    pub saved_script: String,
    pub saved_bookmarks: Vec<Bookmark>,
    /// It lasts until the cursor is moved in any other way.
    pub walk: Option<EvidenceWalk>,
    pub is_playing: bool,
    /// The input has paused, or gone on for a while, so it is being recorded now.
    pub is_live: bool,
    /// Where the cursor was left by the last look at a stream. If it is still there, it goes on to the newest cycle.
    pub trailing_at: Option<usize>,
    pub job: Option<Job>,
    /// Where to put the cursor once that much has been read.
    pub resume_at: Option<usize>,
    /// About the file, from reading it.
    pub warnings: Vec<String>,
}

/// Everything that the panes show of the instant at the cursor.
pub struct Moment {
    pub chip: Chip,
    /// Which of the chips side by side that is.
    pub lane: usize,
    pub width: Width,
    pub cycle: Option<Cycle>,
    pub role: Option<Role>,
    pub state: &'static State,
    /// Nothing in the capture has borne the state out yet.
    pub is_presumed: bool,
    /// How long the erase that is under way has run.
    pub erase_time: Option<Time>,
    pub bench: Option<Bench>,
}

impl Moment {
    /// The name of the state, which alone cannot tell a reset from a low supply.
    pub fn title(&self) -> &'static str {
        if self.chip.machine.is_supply_low() {
            "Locked out by low VCC"
        } else if self.is_presumed {
            "Read array, presumably"
        } else {
            self.state.title
        }
    }
}

impl Viewer {
    pub fn new(timeline: Timeline, subject: Subject) -> Self {
        Self {
            timeline,
            subject,
            loader: None,
            course: None,
            cursor: 0,
            command: None,
            focus: Pane::Commands,
            is_filled: false,
            tree: Tree::default(),
            timing: TimingSettings {
                scale: None,
                folds_idle: true,
                shows_all: false,
                edge: None,
                markers: Vec::new(),
                unfolding: Unfolding::AsRoomAllows,
            },
            sector: None,
            search: None,
            debugger: Debugger::default(),
            bookmarks: Vec::new(),
            saved_script: String::new(),
            saved_bookmarks: Vec::new(),
            walk: None,
            is_playing: false,
            is_live: false,
            trailing_at: Some(0),
            job: None,
            resume_at: None,
            warnings: Vec::new(),
        }
    }

    pub fn of_lab(mut lab: Lab) -> Self {
        let mut viewer = Self::new(lab.replay(), Subject::Lab(Box::new(lab)));
        viewer.go_to(usize::MAX);
        viewer
    }

    pub fn setup(&self) -> &Setup {
        &self.timeline.setup
    }

    pub fn lab(&self) -> Option<&Lab> {
        match &self.subject {
            Subject::Lab(lab) => Some(lab),
            Subject::Capture(_) => None,
        }
    }

    /// The lab, if the user may drive it: an exercise is only to be looked at.
    pub fn driven_lab(&self) -> Option<&Lab> {
        if let Some(course) = &self.course
            && course.lesson.is_exercise()
        {
            return None;
        }
        self.lab()
    }

    /// Changes the simulation, and moves to its present.
    pub fn with_lab<T>(&mut self, change: impl FnOnce(&mut Lab, usize) -> T) -> Option<T> {
        let Subject::Lab(lab) = &mut self.subject else {
            return None;
        };
        let result = change(lab, self.cursor);
        lab.update(&mut self.timeline);
        if let Some(filter) = &mut self.tree.filter {
            filter.passing.clear();
            filter.tested = 0;
        }
        self.job = self.tree.filter.is_some().then_some(Job::Filter);
        self.sector = None;
        self.go_to(usize::MAX);
        Some(result)
    }

    pub fn hides_findings(&self) -> bool {
        self.course.as_ref().is_some_and(Course::hides_findings)
    }

    /// The script that has a pane. A lesson's set-up has none.
    pub fn script(&self) -> Option<&Script> {
        self.lab().filter(|_| self.course.is_none())?.script()
    }

    /// The line of the script that the cursor is at.
    pub fn present_line(&self) -> Option<usize> {
        self.debugger
            .stopped_before
            .or_else(|| self.lab()?.line_at(self.cursor))
    }

    pub fn picked_line(&self) -> usize {
        self.debugger
            .picked_line
            .or(self.present_line())
            .unwrap_or(1)
    }

    /// Whether the simulator has steps waiting for a key to send them.
    pub fn has_queued_steps(&self) -> bool {
        self.driven_lab()
            .is_some_and(|lab| !lab.queued().is_empty())
    }

    /// The index of the cycle at the cursor.
    pub fn index(&self) -> Option<usize> {
        self.cursor.checked_sub(1)
    }

    pub fn is_at_end(&self) -> bool {
        self.cursor == self.timeline.len()
    }

    /// Puts the cursor on cycle number `cycle`, or as near as there is one. Only a simulation has a cycle 0.
    pub fn go_to(&mut self, cycle: usize) {
        let first = if self.driven_lab().is_some() {
            0
        } else {
            self.timeline.first_cycle() + 1
        };
        let cycle = cycle.max(first).min(self.timeline.len());
        if cycle != self.cursor
            && let Some(course) = &mut self.course
        {
            course.on_cursor_moved();
        }
        self.cursor = cycle;
        self.command = self
            .index()
            .and_then(|index| self.timeline.command_at(index));
        self.tree.on_cycle = true;
        self.timing.edge = None;
        self.resume_at = None;
        self.walk = None;
        self.debugger.stopped_before = None;
        self.debugger.picked_line = None;
    }

    /// Lands on the write that decides the command, so that the panes show what it did.
    pub fn go_to_command(&mut self, command: usize) {
        self.go_to(self.timeline.deciding_cycle(command) + 1);
        self.command = Some(command);
        self.tree.on_cycle = false;
    }

    pub fn moment(&self) -> Moment {
        let cycle = self
            .index()
            .and_then(|index| self.timeline.chip_cycle(index));
        let note = self.index().and_then(|index| self.timeline.note(index));
        let bench = self.lab().map(|lab| lab.bench_at(self.cursor));
        let follower = self.timeline.after(self.cursor);
        let (chip, now) = match &bench {
            Some(bench) => (bench.chip(self.timeline.lane()).snapshot(), bench.now),
            None => (
                follower.snapshot(),
                cycle.map_or(Time::ZERO, |cycle| cycle.end),
            ),
        };
        let is_presumed = bench.is_none() && follower.state() == &UNKNOWN;
        let state = chip.machine.state();
        let width = match (&bench, cycle) {
            (Some(bench), _) => bench.width,
            (None, Some(cycle)) => cycle.width,
            (None, None) => self.setup().width(),
        };
        Moment {
            chip,
            lane: self.timeline.lane(),
            width,
            cycle,
            role: note.map(|note| note.role),
            state,
            is_presumed,
            erase_time: follower.erase_time(now).filter(|_| self.setup().is_timed()),
            bench,
        }
    }

    /// The findings on the cycle at the cursor, the gravest first.
    pub fn findings_here(&self) -> Vec<&Finding> {
        let marks = match self.index() {
            Some(index) if !self.hides_findings() => self.timeline.marks_in(index..index + 1),
            _ => &[],
        };
        let mut findings: Vec<_> = marks
            .iter()
            .take(16)
            .filter_map(|mark| self.timeline.finding(mark))
            .collect();
        findings.sort_by_key(|finding| std::cmp::Reverse(finding.severity));
        findings
    }

    /// Where the cursor is on the time axis of the waves.
    pub fn anchor(&self) -> Time {
        let of_cycle = || {
            self.index()
                .and_then(|index| self.timeline.wave_span(index))
                .map(|(start, _)| start)
        };
        self.timing
            .edge
            .or_else(of_cycle)
            .unwrap_or(self.timeline.waves.extent().0)
    }

    pub fn scale(&self) -> Time {
        let for_digits = self
            .timeline
            .time_per_digit()
            .filter(|_| self.lab().is_none());
        let usual = (self.usual_strobe() / STROBE_COLUMNS).min(for_digits.unwrap_or(Time::MAX));
        self.timing.scale.unwrap_or_else(|| round_below(usual))
    }

    /// A simulation's is fixed, so that the scale does not change as its first cycles come.
    pub fn usual_strobe(&self) -> Time {
        let measured = self
            .timeline
            .usual_strobe()
            .filter(|_| self.lab().is_none());
        measured.unwrap_or(Time::ns(60))
    }

    /// The run that a command is folded into, if any.
    pub fn run_of(&self, command: usize) -> Option<(usize, &Group)> {
        let index = self
            .timeline
            .groups
            .partition_point(|group| group.commands().end <= command);
        self.timeline
            .groups
            .get(index)
            .filter(|group| group.run.is_folded() && self.tree.filter.is_none())
            .map(|group| (index, group))
    }

    pub fn is_run_open(&self, group: &Group) -> bool {
        let is_inside = self.command.is_some_and(|command| {
            group.commands().contains(&command) && (command > group.first || self.tree.on_cycle)
        });
        is_inside || self.tree.runs.contains(&group.first)
    }

    pub fn is_command_open(&self, command: usize) -> bool {
        self.tree.commands.contains(&command) || self.command == Some(command) && self.tree.on_cycle
    }

    /// The command after or before one, among those that pass the filter.
    pub fn neighbour(&self, command: Option<usize>, direction: Direction) -> Option<usize> {
        let Some(filter) = &self.tree.filter else {
            let next = match direction {
                Direction::Forward => command.map_or(0, |command| command + 1),
                Direction::Backward => command?.checked_sub(1)?,
            };
            return (next < self.timeline.commands.len()).then_some(next);
        };
        let passing = &filter.passing;
        let at = match direction {
            Direction::Forward => passing.partition_point(|other| Some(*other) <= command),
            Direction::Backward => passing
                .partition_point(|other| Some(*other) < command)
                .checked_sub(1)?,
        };
        passing.get(at).copied()
    }
}

/// So that the ruler has round numbers.
fn round_below(time: Time) -> Time {
    let ps = time.as_ps().max(10);
    let tenth = 10_i64.pow(ps.ilog10() - 1);
    let step = [80, 60, 50, 40, 30, 25, 20, 15]
        .into_iter()
        .find(|step| tenth.saturating_mul(*step) <= ps);
    Time::ps(tenth * step.unwrap_or(10))
}
