use proptest::prelude::*;

use super::*;
use crate::files::Source;
use crate::part::Catalog;
use crate::sim::script::Context;
use crate::timeline::Timeline;

const STATEMENTS: [&str; 6] = [
    "program 100 12\npoll",
    "erase 4\nrepeat 700\nread 8000\nend",
    "write 554 AA\nwrite 2AA 55\nwrite 555 A0\nwrite 7 7",
    "repeat 2300\nread $i expect FFFF\nend",
    "pin RESET# low hold 1us\npin RESET# high\nwait 1s",
    "fault worn 4",
];

/// All that the screen can show of a timeline.
fn seen(timeline: &Timeline) -> String {
    let cycles = (0..timeline.len()).map(|index| {
        (
            timeline.cycle(index),
            timeline.note(index).map(|note| note.state.name),
        )
    });
    let polls = (0..timeline.len())
        .step_by(97)
        .map(|index| timeline.polls_around(index));
    let groups = timeline.groups.iter().map(|group| group.commands());
    let findings = timeline
        .findings()
        .iter()
        .map(|finding| (finding.rule.name, finding.count));
    let lists = (
        cycles.collect::<Vec<_>>(),
        polls.collect::<Vec<_>>(),
        groups.collect::<Vec<_>>(),
        findings.collect::<Vec<_>>(),
    );
    let waves: Vec<_> = timeline.waves.from(0).map(|change| change.time).collect();
    format!(
        "{lists:?} {:?} {:?} {waves:?}",
        timeline.commands, timeline.marks
    )
}

proptest! {
    #![proptest_config(crate::seeded(8))]

    #[test]
    fn a_timeline_that_is_kept_up_to_date_equals_one_played_anew(
        edits in prop::collection::vec((0..STATEMENTS.len() + 1, 0..3_usize), 8..14),
    ) {
        let empty = Script::parse(Source::new("test", ""), &Context::new(Catalog::built_in()));
        let mut lab = Lab::new(empty.unwrap()).unwrap();
        let mut timeline = lab.replay();
        for (choice, back) in edits {
            let cursor = timeline.len().saturating_sub(back * back * 100);
            if let Some(text) = STATEMENTS.get(choice) {
                let script = Script::typed(text, Catalog::built_in(), lab.live()).unwrap();
                lab.perform(cursor, &script).unwrap();
            } else {
                lab.undo();
            }
            lab.update(&mut timeline);
        }
        let failures = lab.failures().to_vec();
        prop_assert!(seen(&timeline) == seen(&lab.replay()));
        prop_assert_eq!(failures, lab.failures());
    }
}
