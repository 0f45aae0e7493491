//! Turns a script into steps, each of which knows the text that it came from.

use std::convert::Infallible;
use std::ops::Range;
use std::sync::Arc;

use crate::files::SourceError;
use crate::sim::script::{Spanned, Statement};
use crate::sim::{Bench, Done, Observer, RunError, Runner, Script, Step};

#[derive(Clone, Debug)]
pub struct LabStep {
    pub step: Step,
    /// The line of the script that it came from, counted from 1.
    pub line: Option<usize>,
    /// Whether it is the first of its statement.
    pub begins: bool,
    pub(super) passage: Arc<Passage>,
    /// Its place among the passage's steps.
    pub(super) nth: usize,
}

impl LabStep {
    /// Whether it went out together with the step before it, for one typed statement.
    pub fn is_of_a_batch(&self) -> bool {
        !self.begins && self.passage.entered == Entered::Typed
    }
}

/// How statements have come to the simulator.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Entered {
    Script,
    Typed,
    Queued,
}

/// A statement or a whole loop, with the comments above it.
#[derive(Debug)]
pub struct Passage {
    /// Empty if no text stands for its steps.
    pub text: String,
    pub steps: usize,
    entered: Entered,
}

#[derive(Default)]
struct Collector {
    /// Each with its statement's place in the text, and whether it begins that.
    steps: Vec<(Step, Range<usize>, bool)>,
    begins: bool,
}

impl Observer for &mut Collector {
    type Error = Infallible;

    fn begin_statement(&mut self) {
        self.begins = true;
    }

    fn step(
        &mut self,
        _: &mut Bench,
        step: &Step,
        _: &Done,
        span: &Range<usize>,
    ) -> Result<(), Infallible> {
        self.steps
            .push((step.clone(), span.clone(), std::mem::take(&mut self.begins)));
        Ok(())
    }
}

/// The steps that a script takes on this bench, if they are no more than `limit`.
pub fn expand(
    script: &Script,
    mut bench: Bench,
    limit: u64,
    entered: Entered,
) -> Result<Vec<LabStep>, SourceError> {
    let mut collector = Collector::default();
    if let Err(RunError::Runaway(error)) = Runner::run(script, &mut bench, limit, &mut collector) {
        return Err(error);
    }
    let line_ends: Vec<_> = script.text.match_indices('\n').map(|(at, _)| at).collect();
    let written = script
        .statements
        .iter()
        .filter(|statement| !statement.span.is_empty());
    let starts: Vec<_> = written
        .map(|statement| passage_start(&script.text, statement.span.start))
        .collect();
    // The index of the passage after a step's own. What `--image` adds has no text, and comes before all.
    let next_passage = |span: &Range<usize>| match span.is_empty() {
        true => 0,
        false => starts.partition_point(|start| *start <= span.start),
    };
    let mut files = Vec::new();
    find_files(script, &script.statements, &mut files);

    let mut entries = Vec::with_capacity(collector.steps.len());
    let mut from = 0;
    for steps in collector
        .steps
        .chunk_by(|one, other| next_passage(&one.1) == next_passage(&other.1))
    {
        let to = match next_passage(&steps[0].1) {
            0 => 0,
            next => starts.get(next).copied().unwrap_or(script.text.len()),
        };
        let text = portable(&script.text, from..to, &files);
        from = to;
        let passage = Arc::new(Passage {
            text,
            steps: steps.len(),
            entered,
        });
        entries.extend(steps.iter().enumerate().map(|(nth, (step, span, begins))| {
            LabStep {
                step: step.clone(),
                line: (entered == Entered::Script)
                    .then(|| line_ends.partition_point(|end| *end < span.start) + 1),
                begins: *begins,
                passage: passage.clone(),
                nth,
            }
        }));
    }
    Ok(entries)
}

/// Where the comments and blank lines above the statement at `at` begin.
fn passage_start(text: &str, at: usize) -> usize {
    let line_start = text[..at].rfind('\n').map_or(0, |end| end + 1);
    let above = text[..line_start].split_inclusive('\n').rev();
    let remarks =
        above.take_while(|line| line.trim().is_empty() || line.trim_start().starts_with('#'));
    line_start - remarks.map(str::len).sum::<usize>()
}

/// Where the script names files, and their names as they hold from any folder.
fn find_files(
    script: &Script,
    block: &[Spanned<Statement>],
    found: &mut Vec<(Range<usize>, String)>,
) {
    for statement in block {
        match &statement.value {
            Statement::Repeat { body, .. } => find_files(script, body, found),
            Statement::Image { path, .. } => {
                let named = script
                    .files
                    .iter()
                    .filter(|file| file.ends_with(path.value.trim_start_matches("./")));
                let file = named.min_by_key(|file| file.as_os_str().len());
                if let Some(Ok(file)) = file.map(std::path::absolute) {
                    found.push((path.span.clone(), format!("\"{}\"", file.display())));
                }
            }
            _ => {}
        }
    }
}

/// Some lines of a script, fit to stand in another: with whole paths, and without the choice of the chips.
fn portable(text: &str, range: Range<usize>, files: &[(Range<usize>, String)]) -> String {
    let mut lines = text[range.clone()].to_owned();
    for (span, name) in files
        .iter()
        .rev()
        .filter(|(span, _)| range.contains(&span.start))
    {
        lines.replace_range(span.start - range.start..span.end - range.start, name);
    }
    let chooses_chips = |line: &str| {
        let first = line.split_whitespace().next().unwrap_or_default();
        first.eq_ignore_ascii_case("part") || first.eq_ignore_ascii_case("chips")
    };
    let kept = lines.lines().filter(|line| !chooses_chips(line));
    kept.flat_map(|line| [line.trim_end(), "\n"]).collect()
}
