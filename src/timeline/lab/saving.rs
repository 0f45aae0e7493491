//! Writes what was done in a simulation as a script.

use super::{Lab, LabStep};
use crate::sim::{Drive, Step};

impl Lab {
    /// A script that does it all again. `part` names the chip if it is not built in. Each of the `notes`, which are
    /// in order of their cycles, becomes a comment after the statement that makes its cycle.
    pub fn as_script(&self, part: Option<&str>, notes: &[(usize, &str)]) -> String {
        let part = part.map_or(self.start.device.name(), |file| format!("\"{file}\""));
        let lanes = self.start.lanes;
        let mut script = format!("part {part}\nwidth {}\n", lanes.chip().bits());
        if lanes.are_several() {
            script += &format!("chips {}\n", lanes.count());
        }
        let mut notes = notes.iter().peekable();
        let mut steps = 0;
        let follows = |one: &LabStep, next: &LabStep| {
            next.nth == one.nth + 1 && std::sync::Arc::ptr_eq(&one.passage, &next.passage)
        };
        for run in self.history.chunk_by(follows) {
            let passage = &run[0].passage;
            if steps == 0 && run.len() == 1 && run[0].step == Step::pin(Drive::Width(lanes.chip()))
            {
                let comments = passage
                    .text
                    .split_inclusive('\n')
                    .filter(|line| line.trim_start().starts_with('#'));
                script.extend(comments);
            } else if run.len() == passage.steps && !passage.text.is_empty() {
                script += &passage.text;
            } else {
                // Only some of its steps were taken.
                script.extend(run.iter().map(|entry| format!("{}\n", entry.step)));
            }
            steps += run.len();
            while let Some((cycle, note)) =
                notes.next_if(|(cycle, _)| *cycle <= self.cycles_within(steps))
            {
                script += &format!("# Bookmark at cycle {cycle}: {note}\n");
            }
        }
        script.extend(notes.map(|(cycle, note)| format!("# Bookmark at cycle {cycle}: {note}\n")));
        script
    }
}
