//! How far the mode in the model can be trusted, and what this chip has been seen to put up with.

use super::incident::IncidentKey;
use super::{Attempt, Belief, Flaw, Response, Slip};
use crate::chip::{Kind, Mode, StateGroup, state};
use crate::signal::{Bits, Cycle};

/// The CFI table ends below this address, in byte mode too.
const LAST_CODE_ADDRESS: u32 = 0xFF;
/// This many changes of value, with no write between them, are the array's.
const VARIED: u32 = 16;

#[derive(Clone, Debug, Default)]
pub struct ModeTrust {
    /// Something has shown which mode the chip is in.
    is_known: bool,
    /// If it is not known, that is for a reason: the chip may have gone into a mode that the model is not in.
    has_strayed: bool,
    /// How often the value has changed in reads above the codes while it is not, and the latest.
    variety: (u32, Bits),
    /// The addresses of an unlock that the chip answered although its datasheet says otherwise.
    answered_unlock: Option<[u32; 2]>,
    shortcut: Shortcut,
    /// A query mode in which the chip refused a command, and which it may be in still.
    never_left: Option<Mode>,
    /// The host has sent a suspend, so a resume to an idle chip is only its late partner.
    expects_resume: bool,
    answers_while_loading: bool,
    /// The last write is one after which some chips show their status register, and others the array.
    is_register_in_doubt: bool,
    /// The latest protection pulse was one that unprotects.
    is_unprotecting: bool,
}

/// A mode of shortened commands that the model is not in.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum Shortcut {
    #[default]
    Unused,
    /// The chip answers such commands, though it was not seen to enter the mode.
    Answered,
    /// The host believes the chip to be in it, but the command to enter it was refused, as this incident says.
    Refused(Option<IncidentKey>),
}

impl ModeTrust {
    pub fn is_known(&self) -> bool {
        self.is_known
    }

    pub fn set_known(&mut self, is_known: bool) {
        self.is_known = is_known;
        self.has_strayed = true;
    }

    /// Whether a read may be of codes, though the model takes it for the array's.
    pub fn may_show_codes(&self) -> bool {
        !self.is_known && self.has_strayed
    }

    /// Codes and status are few and repeat. Reads that keep giving new values are of the array.
    #[inline]
    pub fn see_array_read(&mut self, read: &Cycle) {
        if self.is_known || read.addr.value() <= LAST_CODE_ADDRESS {
            return;
        }
        let (changes, last) = self.variety;
        let changes = changes + u32::from(last.differences(read.data) != 0);
        self.is_known = changes == VARIED;
        self.variety = (changes % VARIED, read.data);
    }

    pub fn answers_while_loading(&self) -> bool {
        self.answers_while_loading
    }

    pub fn see_status_while_loading(&mut self) {
        self.answers_while_loading = true;
    }

    pub fn doubt_register(&mut self) {
        self.is_register_in_doubt = true;
    }

    #[inline]
    pub fn is_register_in_doubt(&self) -> bool {
        self.is_register_in_doubt
    }

    pub fn answers_shortcuts(&self) -> bool {
        self.shortcut == Shortcut::Answered
    }

    /// Whether an attempt's failure is nothing new: it belongs to a mode that was never entered.
    pub fn is_foregone(&self, attempt: &Attempt) -> bool {
        let is_shortcut = attempt.command.is_some_and(|command| command.is_shortcut());
        attempt.kind() == Some(Kind::BypassReset)
            || is_shortcut && matches!(self.shortcut, Shortcut::Refused(_))
    }

    pub fn refusal_of_shortcut(&self) -> Option<IncidentKey> {
        match self.shortcut {
            Shortcut::Refused(cause) => cause,
            _ => None,
        }
    }

    /// Whether the chip is taken to have acted on a command that the datasheet refuses.
    /// It is `after_stray` if writes that made no command came just before.
    pub fn obeys(
        &self,
        belief: Belief,
        attempt: &Attempt,
        response: Response,
        after_stray: bool,
    ) -> bool {
        let (Some(command), machine) = (attempt.command, belief.machine) else {
            return false;
        };
        let Some(flaw) = attempt.flaw else {
            return true;
        };
        let state = machine.state();
        let unless_disproved = match flaw {
            Flaw::Foreign
            | Flaw::Crossed(_)
            | Flaw::Split(_)
            | Flaw::DataLines(_)
            | Flaw::NoCodes => return false,
            // The probes may have missed a write, or shown one that was another chip's.
            Flaw::Slip(Slip::Missing(_)) => belief.setup.may_miss_cycles,
            Flaw::Slip(Slip::Extra(_)) => !belief.setup.sees_chip_select(),
            Flaw::Slip(Slip::Code(_) | Slip::Swapped(_)) => false,
            // A driver asks any chip for CFI, so asking says nothing.
            Flaw::Unsupported => belief.part().may_have_more && !command.kind.is_query(),
            Flaw::NeedlessUnlock => false,
            // Drivers try the CFI query at one address after another, and most tries miss.
            Flaw::Address if command.kind == Kind::CfiQuery => false,
            Flaw::Address => {
                belief.part().is_generic() || self.answered_unlock == attempt.fixed_addresses()
            }
            // The capture may have begun after the mode was entered.
            Flaw::NoShortcut => {
                self.answers_shortcuts()
                    || !self.is_known && !after_stray && command.kind.is_program()
            }
            Flaw::State => match state.group {
                // The chip ignores the unlock cycles, and takes the rest as the shortened program.
                StateGroup::Shortcut if command.kind == Kind::Program => return true,
                StateGroup::Shortcut => false,
                group => match attempt
                    .work()
                    .and_then(|work| machine.suspended_in_way_of(&work))
                {
                    Some(suspended) => suspended.notes.may_have_finished(),
                    None => group != StateGroup::Suspended && state != &state::HELD,
                },
            },
        };
        match response {
            Response::Acted => true,
            Response::DidNot => false,
            Response::Unseen => unless_disproved,
        }
    }

    /// The chip is taken to have obeyed a flawed attempt.
    pub fn see_obeyed(&mut self, attempt: &Attempt, response: Response) {
        match attempt.flaw {
            Some(Flaw::Address) if response == Response::Acted => {
                self.answered_unlock = attempt.fixed_addresses()
            }
            Some(Flaw::NoShortcut) => self.shortcut = Shortcut::Answered,
            _ => {}
        }
    }

    /// The chip, in this mode, refused an attempt.
    pub fn see_refused(&mut self, attempt: &Attempt, mode: Mode, cause: Option<IncidentKey>) {
        if attempt.flaw == Some(Flaw::State) && mode.state.codes().is_some() {
            self.never_left = Some(mode);
        }
        match attempt.kind() {
            Some(Kind::UnlockBypass) => self.shortcut = Shortcut::Refused(cause),
            Some(Kind::BypassReset) => self.shortcut = Shortcut::Unused,
            _ => {}
        }
    }

    /// Whether a wrong write ends a query mode differs from chip to chip.
    pub fn see_wrong_write(&mut self, mode: Mode) {
        if mode.state.codes().is_some() {
            self.set_known(false);
        }
        self.variety.0 = 0;
    }

    #[inline]
    pub fn see_command(&mut self, kind: Kind) {
        self.is_known = true;
        self.is_register_in_doubt = false;
        match kind {
            Kind::BypassReset => self.shortcut = Shortcut::Unused,
            Kind::EraseSuspend | Kind::ProgramSuspend => self.expects_resume = true,
            Kind::SectorErase | Kind::EraseResume => self.expects_resume = false,
            _ => {}
        }
    }

    pub fn see_hardware_reset(&mut self) {
        *self = Self {
            is_known: true,
            answered_unlock: self.answered_unlock,
            ..Self::default()
        };
    }

    /// Takes a command of the in-system algorithms, and says whether it is the first to unprotect.
    pub fn begins_unprotecting(&mut self, kind: Kind) -> bool {
        let unprotects = kind == Kind::SectorUnprotect;
        !std::mem::replace(&mut self.is_unprotecting, unprotects) && unprotects
    }

    pub fn expects_resume(&self) -> bool {
        self.expects_resume
    }

    pub fn set_expects_resume(&mut self, expects: bool) {
        self.expects_resume = expects;
    }

    /// The query mode that the chip may never have left.
    #[inline]
    pub fn take_never_left(&mut self) -> Option<Mode> {
        self.never_left.take()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::follow::Scene;
    use crate::signal::testing::cycles;

    #[test]
    fn a_wrong_unlock_is_trusted_once_the_chip_has_answered_it() {
        let scene = Scene::of("Am29F032B");
        let writes = cycles("W555=AA W2AB=55 W555=A0 W9=12");
        let attempt = Attempt::as_written(scene.setup.part(), false, &writes)
            .unwrap()
            .with_flaw(Flaw::Address);
        let mut trust = ModeTrust::default();
        assert!(!trust.obeys(scene.belief(), &attempt, Response::Unseen, false));
        trust.see_obeyed(&attempt, Response::Acted);
        assert!(trust.obeys(scene.belief(), &attempt, Response::Unseen, false));
        assert!(!trust.obeys(scene.belief(), &attempt, Response::DidNot, false));
    }
}
