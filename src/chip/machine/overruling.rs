//! For the follower, when a real chip is seen to do what its datasheet does not say.

use super::{Machine, Operation};
use crate::chip::{Command, Commands, Dialect, Mode, Parse, Phase, Work};
use crate::signal::Cycle;

impl<T> Machine<T> {
    /// Reads the sequence in the register as one command, whatever its addresses and the state.
    /// With `write`, adds that to it first.
    pub fn take_as(&mut self, command: &Command, write: Option<&Cycle>) -> Parse {
        if let Some(write) = write {
            self.register.push(write);
        }
        let dialect = Dialect::anywhere(&self.part, self.table.all.only(command));
        self.register.parse(&dialect, self.table.cutting_in)
    }

    /// Forgets the sequence in progress, with no other effect.
    pub fn drop_sequence(&mut self) {
        self.register.close();
    }

    pub fn add_to_repertoire(&mut self, commands: Commands) {
        self.repertoire = self.repertoire | commands;
    }

    pub fn set_mode(&mut self, mode: Mode) {
        self.mode = mode;
    }

    pub fn set_phase(&mut self, phase: Phase) {
        if let Some(running) = self.running_mut() {
            running.phase = phase;
        }
    }

    /// The chip is busy although no command was seen.
    pub fn start_unseen(&mut self, notes: T) {
        self.operations.push(Operation {
            work: Work::Unknown,
            phase: Phase::Running,
            notes,
        });
    }

    /// Takes the running operation away, whatever its phase.
    pub fn remove_running(&mut self) -> Option<Operation<T>> {
        self.running()?;
        self.operations.pop()
    }

    /// Takes away the suspended operation, which turns out to have ended before its suspend.
    pub fn remove_suspended(&mut self) -> Option<Operation<T>> {
        let is_suspended = |operation: &Operation<T>| operation.phase == Phase::Suspended;
        let at = self.operations.iter().rposition(is_suspended)?;
        Some(self.operations.remove(at))
    }
}
