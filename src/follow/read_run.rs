//! Reads that belong to no command: gathered into runs, and watched for code being fetched from a busy chip.

use super::outbox::Outbox;
use super::{Detail, Record};
use crate::chip::Kind;
use crate::signal::Cycle;

/// This many status reads in a row, each at the next address, are fetches rather than polls.
const FETCHES: usize = 4;

#[derive(Clone, Debug, Default)]
pub struct ReadRun(Option<Record>);

impl ReadRun {
    pub fn record(&self) -> Option<&Record> {
        self.0.as_ref()
    }

    #[inline]
    pub fn add(&mut self, read: &Cycle, is_status: bool, out: &mut Outbox) {
        let was_status = |run: &Record| matches!(run.detail.as_deref(), Some(Detail::Status));
        if self
            .0
            .as_ref()
            .is_some_and(|run| was_status(run) != is_status)
        {
            self.close(out);
        }
        let run = self.0.get_or_insert_with(|| {
            let run = Record::new(Kind::Read, read);
            if is_status {
                run.with_detail(Detail::Status)
            } else {
                run
            }
        });
        run.count_read(read);
        match run.detail.as_deref_mut() {
            Some(Detail::Reads { last, digest }) => {
                *last = read.addr;
                *digest = mix(*digest, read.data.value());
            }
            None if read.addr != run.addr => {
                let digest = mix(mix(0, run.data.value()), read.data.value());
                run.detail = Some(Box::new(Detail::Reads {
                    last: read.addr,
                    digest,
                }));
            }
            _ => {}
        }
    }

    #[inline]
    pub fn close(&mut self, out: &mut Outbox) {
        if self.0.is_some()
            && let Some(run) = self.0.take()
        {
            out.command(run);
        }
    }
}

/// One round of FNV-1a.
fn mix(digest: u32, value: u32) -> u32 {
    (digest ^ value).wrapping_mul(0x0100_0193)
}

/// Status reads in a row at rising addresses.
#[derive(Clone, Debug, Default)]
pub struct Fetches {
    first: Vec<Cycle>,
    /// The index of the latest.
    last: Option<u64>,
}

impl Fetches {
    /// Takes a status read that may `continue` the row, and returns the row once, when it is long enough.
    #[inline(always)]
    pub fn see(
        &mut self,
        before: Option<&Cycle>,
        read: &Cycle,
        continues: bool,
    ) -> Option<Vec<Cycle>> {
        let last = self.last.replace(read.index);
        let before = before.filter(|before| {
            let step = read.addr.value().wrapping_sub(before.addr.value()) & read.addr.known();
            continues && last == Some(before.index) && (1..=4).contains(&step)
        });
        let Some(before) = before else {
            self.first.clear();
            return None;
        };
        self.extend(before, read)
    }

    #[cold]
    fn extend(&mut self, before: &Cycle, read: &Cycle) -> Option<Vec<Cycle>> {
        match self.first.len() {
            0 => self.first.extend([*before, *read]),
            FETCHES => return None,
            _ => self.first.push(*read),
        }
        (self.first.len() == FETCHES).then(|| self.first.clone())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::signal::testing::cycles;

    fn rows(text: &str) -> usize {
        let mut fetches = Fetches::default();
        let reads = cycles(text);
        let before = [None].into_iter().chain(reads.iter().map(Some));
        before
            .zip(&reads)
            .filter_map(|(before, read)| fetches.see(before, read, true))
            .count()
    }

    #[test]
    fn rising_addresses_are_fetches_once_and_polls_never() {
        assert_eq!(rows("R10=08 R12=48 R14=08 R16=48 R18=08 R1A=48"), 1);
        assert_eq!(rows("R0=08 R1=48 R0=08 R1=48 R0=08 R1=48"), 0);
    }

    #[test]
    fn status_and_data_make_separate_runs() {
        let (mut run, mut out) = (ReadRun::default(), Outbox::default());
        for (read, is_status) in cycles("R0=12 R1=34 R8=80").iter().zip([false, false, true]) {
            run.add(read, is_status, &mut out);
        }
        run.close(&mut out);
        assert_eq!(
            out.take_records()
                .iter()
                .map(|run| run.count)
                .collect::<Vec<_>>(),
            [2, 1]
        );
    }
}
