//! However a capture is fed to a session, the result is the same.

use crate::export::WaveFormat;
use crate::session::testing::{decode, open, simulate};
use crate::session::{Feed, Options, Pipeline, Session, follow_quietly};
use crate::signal::{LOOKAHEAD, PinSet};

#[test]
fn long_batches_are_followed_as_short_ones_are() {
    for chips in [1, 2] {
        let job = "repeat 700;program $i 12;poll;read $i;end;program 0 FF;poll";
        let bus = if chips == 2 { "chips 2;" } else { "" };
        let capture =
            simulate(&format!("part Am29F040B;{bus}{job}")).capture(WaveFormat::Vcd, PinSet::ALL);
        let whole = decode(capture.clone(), Some("Am29F040B"));
        assert!(whole.cycles.len() > 4 * LOOKAHEAD);

        let mut pipeline = open(capture, Some("Am29F040B"));
        let mut session = pipeline.session();
        while let Some(batch) = pipeline.next_batch().unwrap() {
            for few in batch.changes.chunks(100) {
                session.push(Feed::Pins(few), |_, _| {});
            }
        }
        session.finish(|_, _| {});
        assert!(session.take_commands().eq(whole.records));
    }
}

#[test]
fn a_check_that_lists_no_commands_comes_to_the_same_findings() {
    let sample = crate::capture::built_in::SAMPLES
        .iter()
        .find(|sample| sample.name == "faults");
    let input = sample.unwrap().input();
    let options = Options::default();
    let mut quiet = follow_quietly(&input, &options, &mut |_, _| true, &mut Vec::new()).unwrap();
    let pipeline = Pipeline::open(&input, &options, &mut |_, _| true).unwrap();
    let listed = pipeline.follow(&mut (Vec::new(), Vec::new())).unwrap();
    let told = |session: &Session| format!("{:?}", session.diagnose().findings());
    assert_eq!(told(&quiet), told(&listed));
    assert!(!listed.diagnose().findings().is_empty());
    assert_eq!(quiet.take_commands().count(), 0);
}
