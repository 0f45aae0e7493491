//! Commands that only change the mode, and whether the chip answers those that ask it something.

use super::Follower;
use super::register::ErrorBits;
use crate::chip::{Action, Command, Kind, ResetLevel};
use crate::follow::identity::id_fault;
use crate::follow::query::Query;
use crate::follow::{Detail, Incident, Outcome, Record, Response, Why};
use crate::signal::{Ahead, Cycle, Event};

impl Follower {
    pub(super) fn switch_mode(
        &mut self,
        command: &'static Command,
        mut record: Record,
        write: &Cycle,
        ahead: Ahead,
    ) {
        let mode_before = self.machine.mode();
        self.machine.obey(command);
        if command.kind.is_of_status() {
            return self.see_status_command(command, record);
        }
        if matches!(command.kind, Kind::EnterMode | Kind::Configure) {
            record = record.with_detail(Detail::Noun(command.noun));
        }
        if command.kind == Kind::Reset && self.machine.reset_level() == ResetLevel::Vid {
            self.machine.set_reset(ResetLevel::High);
        }
        let codes = self.machine.mode().state.codes();
        let Some(codes) =
            codes.filter(|_| command.action == Action::Switch && command.sets.is_none())
        else {
            return self.out.command(record);
        };
        match self.belief().response_to_query(command.kind, ahead) {
            Response::DidNot => {
                self.note_unanswered(command, &mut record, write, ahead);
                self.machine.set_mode(mode_before);
                self.refuse();
                self.trust.set_known(false);
                return self.out.command(record);
            }
            Response::Acted => record.decide(Outcome::Done, Why::Answered),
            Response::Unseen if command.kind.is_protection() => {
                record.decide(Outcome::Unknown, Why::NotWaitedFor)
            }
            Response::Unseen if command.kind == Kind::Autoselect => self.compare_ids(write, ahead),
            Response::Unseen => {}
        }
        if command.kind == Kind::Autoselect {
            self.check_id(&mut record, write, ahead);
        }
        self.open.query = Some(Query::new(record, codes));
    }

    fn see_status_command(&mut self, command: &Command, record: Record) {
        if command.kind == Kind::ClearStatus {
            self.errors = ErrorBits {
                are_known: true,
                ..ErrorBits::default()
            };
            if self.machine.family().stays_in_status() {
                self.trust.doubt_register();
            }
        }
        // While an operation runs, asking for the status is part of a poll.
        if self.machine.running().is_none() {
            self.out.command(record);
        }
    }

    fn note_unanswered(
        &mut self,
        command: &'static Command,
        record: &mut Record,
        write: &Cycle,
        ahead: Ahead,
    ) {
        let belief = self.belief();
        let reads: Vec<_> = belief
            .id_reads(ahead)
            .into_iter()
            .take(2)
            .map(|(_, read)| *read)
            .collect();
        for read in &reads {
            record.cite(read.index);
        }
        record.decide(Outcome::Ignored, Why::Unanswered);
        let writes = self.machine.register().sequence().to_vec();
        let asks_again = belief.asks_again(ahead);
        self.note_unless_disturbed(
            record.start,
            write,
            Incident::Unanswered {
                command,
                writes,
                reads,
                asks_again,
            },
        );
    }

    fn check_id(&mut self, record: &mut Record, write: &Cycle, ahead: Ahead) {
        let Some((fault, odd)) = id_fault(self.belief(), self.last.as_ref(), ahead) else {
            return;
        };
        // A read that was sampled too soon may be anything.
        if ahead.until_write().events().contains(&Event::EarlySample) {
            return;
        }
        record.decide(Outcome::Failed, Why::Unanswered);
        record.cite(odd.index);
        let incident = Incident::BadId {
            fault,
            writes: self.machine.register().sequence().to_vec(),
            reads: ahead.next_reads().take(4).copied().collect(),
            odd,
        };
        self.note_unless_disturbed(record.start, write, incident);
    }

    fn compare_ids(&mut self, write: &Cycle, ahead: Ahead) {
        let belief = self.belief();
        let mut wrong = 0;
        let mut first_odd = None;
        for (index, read) in belief.id_reads(ahead) {
            let differences = belief.id_differences(index, read).unwrap_or(0);
            wrong |= differences;
            if differences != 0 {
                first_odd.get_or_insert(*read);
            }
        }
        if let Some(odd) = first_odd {
            let reads = ahead.next_reads().take(16).copied().collect();
            self.note(write, Incident::OtherIds { reads, odd, wrong });
        }
    }
}
