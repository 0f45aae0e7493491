//! A whole small driver for an AMD-style chip in word mode, and its tests.
//!
//! `cargo run --example driver` programs a few words, and `cargo test --example driver` runs the tests.

use embedded_hal::delay::DelayNs;
use norscope::Flash;
use norscope::testing::Bus;

const DQ7: u32 = 0x80;
const DQ5: u32 = 0x20;

#[derive(Debug, PartialEq)]
enum Error<E> {
    Bus(E),
    /// The chip raised DQ5.
    Failed,
    TimedOut,
    /// The chip reported success, but holds other data.
    NotStored,
}

impl<E> From<E> for Error<E> {
    fn from(error: E) -> Self {
        Self::Bus(error)
    }
}

/// How an operation is waited for, in microseconds.
struct Patience {
    every: u32,
    limit: u32,
}

const PROGRAM: Patience = Patience {
    every: 2,
    limit: 400,
};
/// The datasheet's 15 s leave out the programming to 00h that comes first.
const ERASE: Patience = Patience {
    every: 50_000,
    limit: 16_000_000,
};

struct Driver<B, D> {
    bus: B,
    delay: D,
}

impl<B: Bus, D: DelayNs> Driver<B, D> {
    fn unlock(&mut self) -> Result<(), B::Error> {
        self.bus.write(0x555, 0xAA)?;
        self.bus.write(0x2AA, 0x55)
    }

    fn command(&mut self, code: u32) -> Result<(), B::Error> {
        self.unlock()?;
        self.bus.write(0x555, code)
    }

    fn ids(&mut self) -> Result<[u32; 2], B::Error> {
        self.command(0x90)?;
        let ids = [self.bus.read(0)?, self.bus.read(1)?];
        self.bus.write(0, 0xF0)?;
        Ok(ids)
    }

    fn program(&mut self, addr: u32, data: u32) -> Result<(), Error<B::Error>> {
        self.command(0xA0)?;
        self.bus.write(addr, data)?;
        self.wait(addr, data, &PROGRAM)
    }

    fn erase(&mut self, addr: u32) -> Result<(), Error<B::Error>> {
        self.command(0x80)?;
        self.unlock()?;
        self.bus.write(addr, 0x30)?;
        self.wait(addr, 0xFFFF, &ERASE)
    }

    /// Data# polling, as in the datasheet's flowchart.
    fn wait(&mut self, addr: u32, data: u32, patience: &Patience) -> Result<(), Error<B::Error>> {
        let is_true = |status: u32| (status ^ data) & DQ7 == 0;
        for _ in 0..=patience.limit / patience.every {
            let status = self.bus.read(addr)?;
            if !is_true(status) && status & DQ5 == 0 {
                self.delay.delay_us(patience.every);
                continue;
            }
            // DQ5 may rise just as the operation ends, so it earns one more look.
            if !is_true(status) && !is_true(self.bus.read(addr)?) {
                self.bus.write(0, 0xF0)?;
                return Err(Error::Failed);
            }
            // DQ7 may be true one read before the other bits are.
            return if self.bus.read(addr)? == data {
                Ok(())
            } else {
                Err(Error::NotStored)
            };
        }
        Err(Error::TimedOut)
    }

    /// Stores a word so that a power cut leaves all of it or none: a mark after it says that it is whole.
    fn store(&mut self, addr: u32, data: u32) -> Result<(), Error<B::Error>> {
        self.program(addr, data)?;
        self.program(addr + 1, 0)
    }

    fn load(&mut self, addr: u32) -> Result<Option<u32>, B::Error> {
        let is_whole = self.bus.read(addr + 1)? == 0;
        is_whole.then(|| self.bus.read(addr)).transpose()
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let board = Flash::builder("Am29LV200BB").build()?;
    let mut driver = Driver {
        bus: board.clone(),
        delay: board.clone(),
    };
    println!("IDs: {:04X?}", driver.ids()?);
    println!("Erase: {:?}", driver.erase(0x8000));
    println!("Store: {:?}", driver.store(0x8000, 0xBEEF));
    println!("Load: {:04X?}", driver.load(0x8000)?);
    println!("{} cycles in {:?}", board.cycles(), board.elapsed());
    board.assert_clean();
    Ok(())
}

#[cfg(test)]
mod tests {
    use norscope::testing::{Board, Builder, BusError, Fault};

    use super::*;

    fn chip() -> Builder {
        Flash::builder("Am29LV200BB").cycle_budget(10_000)
    }

    fn driver_on(board: &Board) -> Driver<Board, Board> {
        Driver {
            bus: board.clone(),
            delay: board.clone(),
        }
    }

    #[test]
    fn it_works_on_the_worst_chip_that_is_still_legal() {
        let board = chip().image(&[0; 16]).fault(Fault::Worst).build().unwrap();
        let mut driver = driver_on(&board);
        assert_eq!(driver.ids(), Ok([0x01, 0x22BF]));
        assert_eq!(driver.erase(0), Ok(()));
        assert_eq!(driver.program(1, 0x1234), Ok(()));
        assert_eq!(board.peek(0..4), [0xFF, 0xFF, 0x34, 0x12]);
        board.assert_clean();
    }

    #[test]
    fn a_worn_sector_is_reported_and_the_chip_stays_usable() {
        let board = chip().fault(Fault::Worn(4)).build().unwrap();
        let mut driver = driver_on(&board);
        assert_eq!(driver.erase(0x8000), Err(Error::Failed));
        assert_eq!(driver.program(0, 0x1234), Ok(()));
    }

    #[test]
    fn a_protected_sector_is_reported() {
        let board = chip().protect(0).build().unwrap();
        assert_eq!(driver_on(&board).program(0, 0x00FF), Err(Error::NotStored));
    }

    #[test]
    fn a_power_cut_at_any_cycle_leaves_the_whole_word_or_none() {
        for cycles in 0.. {
            let board = chip().seed(cycles).build().unwrap();
            let mut driver = driver_on(&board);
            board.cut_power_after(cycles);
            let stored = driver.store(0x100, 0x1234);
            board.restore_power();
            let loaded = driver.load(0x100).unwrap();
            if stored.is_ok() {
                return assert_eq!(loaded, Some(0x1234));
            }
            assert_eq!(stored, Err(Error::Bus(BusError::PowerOff)));
            assert!(
                matches!(loaded, None | Some(0x1234)),
                "after {cycles} cycles"
            );
        }
    }
}
