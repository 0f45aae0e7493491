//! The traits of embedded-hal: the board as a delay, and its RY/BY# and RESET# as pins.

use std::time::Duration;

use embedded_hal::delay::DelayNs;
use embedded_hal::digital::{self, ErrorKind, ErrorType, InputPin, OutputPin};

use super::board::Board;
use super::types::BusError;

/// RY/BY#, which is high while the chip is ready.
#[derive(Clone, Debug)]
pub struct ReadyPin(Board);

/// RESET#, which resets the chip while it is low.
#[derive(Clone, Debug)]
pub struct ResetPin(Board);

impl Board {
    /// RY/BY#, to hand to a driver.
    pub fn ready_pin(&self) -> ReadyPin {
        ReadyPin(self.clone())
    }

    /// RESET#, to hand to a driver.
    pub fn reset_pin(&self) -> ResetPin {
        ResetPin(self.clone())
    }
}

impl DelayNs for Board {
    fn delay_ns(&mut self, ns: u32) {
        self.wait(Duration::from_nanos(ns.into()));
    }
}

impl digital::Error for BusError {
    fn kind(&self) -> ErrorKind {
        ErrorKind::Other
    }
}

impl ErrorType for ReadyPin {
    type Error = BusError;
}

impl InputPin for ReadyPin {
    fn is_high(&mut self) -> Result<bool, BusError> {
        self.0.is_ready()
    }

    fn is_low(&mut self) -> Result<bool, BusError> {
        self.0.is_ready().map(|is_ready| !is_ready)
    }
}

impl ErrorType for ResetPin {
    type Error = BusError;
}

impl OutputPin for ResetPin {
    fn set_low(&mut self) -> Result<(), BusError> {
        self.0.hold_reset(true);
        Ok(())
    }

    fn set_high(&mut self) -> Result<(), BusError> {
        self.0.hold_reset(false);
        Ok(())
    }
}
