//! The board that a driver's tests run on, and the worst legal chip on it.
#![allow(clippy::unwrap_used, reason = "a test fails by panicking")]

use std::time::Duration;

use norscope::Flash;
use norscope::testing::{
    Board, Builder, Bus, BusError, Fault, OperationKind, Outcome, Refusal, Reply, SetupError, Width,
};

const DQ7: u32 = 0x80;
const DQ6: u32 = 0x40;
const DQ5: u32 = 0x20;
const CELL: u32 = 0x8000;

fn chip() -> Builder {
    Flash::builder("Am29LV200BB").cycle_budget(50_000)
}

fn send(board: &Board, writes: &[(u32, u32)]) -> Reply {
    let replies = writes
        .iter()
        .map(|(addr, data)| board.write_with_reply(*addr, *data).unwrap());
    replies.fold(Reply::Pending, |_, reply| reply)
}

fn program(board: &Board, addr: u32, data: u32) -> Reply {
    send(
        board,
        &[(0x555, 0xAA), (0x2AA, 0x55), (0x555, 0xA0), (addr, data)],
    )
}

fn erase(board: &Board, addr: u32) {
    send(board, &[(0x555, 0xAA), (0x2AA, 0x55), (0x555, 0x80)]);
    send(board, &[(0x555, 0xAA), (0x2AA, 0x55), (addr, 0x30)]);
}

fn read(board: &Board, addr: u32) -> u32 {
    board.clone().read(addr).unwrap()
}

fn rules(board: &Board) -> Vec<&'static str> {
    board
        .findings()
        .iter()
        .map(|finding| finding.rule)
        .collect()
}

/// A way to wait for `CELL` to hold some data, with a pause between polls. It gives what it takes the cell to hold,
/// or none if it takes the operation to have failed.
type Wait = fn(&Board, u32, Duration) -> Option<u32>;

fn data_polling(board: &Board, data: u32, pause: Duration) -> Option<u32> {
    let is_true = |status: u32| (status ^ data) & DQ7 == 0;
    loop {
        let status = read(board, CELL);
        if is_true(status) || status & DQ5 != 0 {
            return (is_true(status) || is_true(read(board, CELL))).then(|| read(board, CELL));
        }
        board.wait(pause);
    }
}

fn toggle_polling(board: &Board, _: u32, pause: Duration) -> Option<u32> {
    let look = || {
        let [one, two] = [read(board, CELL), read(board, CELL)];
        ((one ^ two) & DQ6 != 0, two & DQ5 != 0)
    };
    loop {
        match look() {
            (true, false) => board.wait(pause),
            (true, true) if look().0 => return None,
            _ => return Some(read(board, CELL)),
        }
    }
}

#[test]
fn the_datasheets_flowcharts_pass_on_the_worst_chip() {
    for part in ["Am29LV200BB", "Am29LV017B", "Am29F032B", "EN29LV160JB"] {
        for wait in [data_polling as Wait, toggle_polling] {
            for (data, pause) in [
                (0x12, 0),
                (0xB5, 130),
                (0x7F, 1_000),
                (0xC0, 3_300),
                (0x60, 500_000),
            ] {
                let board = Flash::builder(part).fault(Fault::Worst).build().unwrap();
                let blank = read(&board, CELL);
                program(&board, CELL, data);
                assert_eq!(
                    wait(&board, data, Duration::from_nanos(pause)),
                    Some(data),
                    "{part}"
                );
                erase(&board, CELL);
                assert_eq!(
                    wait(&board, blank, Duration::from_millis(20)),
                    Some(blank),
                    "{part}"
                );
                board.assert_clean();
            }
        }
    }
}

#[test]
fn each_short_cut_passes_on_a_typical_chip_and_fails_on_the_worst() {
    let short_cuts: [(&str, Wait); 5] = [
        ("takes the last poll for the data", |board, data, _| {
            loop {
                let status = read(board, CELL);
                if (status ^ data) & DQ7 == 0 {
                    return Some(status);
                }
            }
        }),
        ("does not look again after DQ5", |board, data, _| {
            loop {
                let status = read(board, CELL);
                if (status ^ data) & DQ7 == 0 {
                    return Some(read(board, CELL));
                } else if status & DQ5 != 0 {
                    return None;
                }
            }
        }),
        ("polls DQ7 at another address", |board, data, _| {
            while (read(board, 0) ^ data) & DQ7 != 0 {}
            Some(read(board, CELL))
        }),
        ("looks at RY/BY# at once", |board, _, _| {
            while !board.is_ready().unwrap() {}
            Some(read(board, CELL))
        }),
        ("waits ten times the typical time", |board, _, _| {
            board.wait(Duration::from_micros(110));
            Some(read(board, CELL))
        }),
    ];
    for (name, wait) in short_cuts {
        let passes = |builder: Builder| {
            let board = builder.build().unwrap();
            program(&board, CELL, 0x12B5);
            wait(&board, 0x12B5, Duration::ZERO) == Some(0x12B5)
        };
        assert_eq!(
            [passes(chip()), passes(chip().fault(Fault::Worst))],
            [true, false],
            "{name}"
        );
    }
}

#[test]
fn the_worst_chip_hides_a_missing_erase_and_outlasts_the_stated_maximum() {
    let board = chip().image(&[0; 2]).fault(Fault::Worst).build().unwrap();
    program(&board, 0, 0x0012);
    board.wait(Duration::from_millis(1));
    assert_eq!((board.is_ready(), read(&board, 0)), (Ok(true), 0));
    erase(&board, CELL);
    board.wait(Duration::from_millis(15_001));
    assert_eq!(board.is_ready(), Ok(false));
}

#[test]
fn a_board_that_cannot_be_is_refused_with_its_cause() {
    let error = |builder: Builder| builder.build().unwrap_err();
    assert!(matches!(
        error(Flash::builder("Am29XYZ")),
        SetupError::UnknownPart(_)
    ));
    assert!(matches!(
        error(chip().fault(Fault::Worn(7))),
        SetupError::Unsupported(_)
    ));
    assert!(matches!(error(chip().chips(3)), SetupError::Unsupported(_)));
    assert!(matches!(
        error(Flash::builder("Am29F032B").width(Width::X16)),
        SetupError::Unsupported(_)
    ));
    let (bytes, size) = (0x40001, 0x40000);
    assert_eq!(
        error(chip().image(&vec![0; 0x40001])),
        SetupError::ImageTooLarge { bytes, size }
    );
}

#[test]
fn chips_side_by_side_are_one_wide_board() {
    let board = chip().chips(2).image(&[1, 2, 3, 4]).build().unwrap();
    let geometry = board.geometry();
    assert_eq!(
        (geometry.size, geometry.bus_bytes, geometry.device),
        (0x80000, 4, vec![0x22BF])
    );
    assert_eq!(geometry.sectors[1], 0x8000..0xC000);
    assert_eq!(read(&board, 0), 0x0403_0201);
}

#[test]
fn replies_and_operations_say_what_became_of_each_command() {
    let board = chip().record().build().unwrap();
    assert_eq!(program(&board, CELL, 0x12), Reply::Accepted);
    assert_eq!(
        send(&board, &[(0x555, 0xAA)]),
        Reply::Refused(Refusal::Busy)
    );
    data_polling(&board, 0x12, Duration::ZERO);
    erase(&board, CELL);
    data_polling(&board, 0xFFFF, Duration::from_millis(50));
    let operations = board.operations().unwrap();
    let of = |kind| {
        operations
            .iter()
            .find(|operation| operation.kind == kind)
            .unwrap()
    };
    assert_eq!(of(OperationKind::Program).programmed, Some((CELL, 0x12)));
    assert_eq!(
        (
            of(OperationKind::Erase).outcome,
            &of(OperationKind::Erase).erased[..]
        ),
        (Outcome::Done, &[4][..])
    );
    assert_eq!(board.erase_count(4), 1);
}

#[test]
fn a_failed_test_leaves_a_capture_that_shows_its_fault() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("failed.vcd");
    let failure = std::panic::catch_unwind(|| {
        let board = chip().vcd_on_failure(&path).build().unwrap();
        send(
            &board,
            &[(0x554, 0xAA), (0x2AA, 0x55), (0x555, 0xA0), (CELL, 0)],
        );
        read(&board, CELL);
        board.assert_clean();
    });
    assert!(
        failure
            .unwrap_err()
            .downcast_ref::<String>()
            .unwrap()
            .contains("cycle 1: bad-unlock-address")
    );
    assert_eq!(
        norscope::decode(&path, Some("Am29LV200BB"))
            .unwrap()
            .findings[0]
            .rule,
        "bad-unlock-address"
    );
}

#[test]
fn a_power_cut_leaves_the_sector_in_flight_undefined() {
    let mut board = chip().build().unwrap();
    board.cut_power_after(7);
    erase(&board, CELL);
    board.wait(Duration::from_millis(1));
    read(&board, CELL);
    assert_eq!(board.read(CELL), Err(BusError::PowerOff));
    board.restore_power();
    assert!(
        board
            .peek(0x10000..0x10010)
            .iter()
            .any(|byte| *byte != 0xFF)
    );
    assert_eq!(board.peek(0..0x10000), [0xFF; 0x10000]);
    assert_eq!(program(&board, 0, 0), Reply::Accepted);
}

#[test]
fn breaches_of_the_operating_conditions_are_found() {
    let message = |board: &Board| {
        let findings = board.findings();
        let breach = findings
            .iter()
            .find(|finding| finding.rule == "operating-conditions");
        breach.unwrap().message.clone()
    };
    let board = chip().build().unwrap();
    board.set_supply(0.0);
    board.set_supply(3.0);
    assert_eq!(send(&board, &[(0, 0xF0)]), Reply::Refused(Refusal::Supply));
    assert!(message(&board).contains("tVCS"));

    // The fastest grade alone needs a regulated supply.
    let at = |part, volts| {
        let board = Flash::builder(part).build().unwrap();
        board.set_supply(volts);
        read(&board, 0);
        board
    };
    assert!(message(&at("Am29LV200BB-55R", 2.8)).contains("3 V to 3.6 V"));
    at("Am29LV200BB-70", 2.8).assert_clean();
    assert!(message(&at("Am29LV200BB", 5.0)).contains("absolute maximum"));

    let board = chip()
        .fault(Fault::Aged {
            sector: 4,
            erases: 999_999,
        })
        .build()
        .unwrap();
    for is_worn in [false, true] {
        erase(&board, CELL);
        data_polling(&board, 0xFFFF, Duration::from_millis(50));
        assert_eq!(rules(&board) == ["operating-conditions"], is_worn);
    }
}

#[test]
fn a_driver_that_leaves_autoselect_without_a_reset_is_caught() {
    let board = chip().build().unwrap();
    send(&board, &[(0x555, 0xAA), (0x2AA, 0x55), (0x555, 0x90)]);
    assert_eq!([read(&board, 0), read(&board, 1)], [0x01, 0x22BF]);
    send(&board, &[(0, 0xFF)]);
    let array: Vec<_> = (CELL..CELL + 32).map(|addr| read(&board, addr)).collect();
    assert_eq!((array[1], rules(&board)), (0x22BF, vec!["missing-reset"]));
}

#[test]
fn the_clock_goes_on_after_any_wait() {
    let board = chip().build().unwrap();
    board.wait(Duration::from_secs(400 * 86_400));
    program(&board, CELL, 0x12);
    assert_eq!(data_polling(&board, 0x12, Duration::ZERO), Some(0x12));
    assert_eq!(board.elapsed().as_secs(), 400 * 86_400);
}

#[cfg(feature = "embedded")]
mod embedded {
    use embedded_hal::delay::DelayNs;
    use embedded_hal::digital::{InputPin, OutputPin};
    use embedded_storage::nor_flash::{NorFlash, ReadNorFlash};
    use norscope::testing::StorageError;
    use sequential_storage::queue;

    use super::*;

    #[test]
    fn pins_and_delay_reset_a_busy_chip() {
        let mut board = chip().build().unwrap();
        let (mut ready, mut reset) = (board.ready_pin(), board.reset_pin());
        erase(&board, CELL);
        board.delay_ms(1);
        reset.set_low().unwrap();
        board.delay_ns(500);
        reset.set_high().unwrap();
        assert_eq!(ready.is_low(), Ok(true));
        board.delay_us(20);
        assert_eq!(
            (ready.is_high(), rules(&board)),
            (Ok(true), vec!["interrupted-by-reset"])
        );
    }

    #[test]
    fn a_published_queue_keeps_its_data_on_each_family_that_erases() {
        const BLOCK: usize = 0x20000;
        for part in ["Am29LV200BB", "28F128J3", "28F160C3B", "SST39SF040"] {
            let board = Flash::builder(part).fault(Fault::Worst).build().unwrap();
            let mut flash = board.storage::<BLOCK>().unwrap();
            let range = 0..2 * BLOCK as u32;
            flash.write(1, b"old").unwrap();
            flash.erase(range.start, range.end).unwrap();
            for item in [&b"one"[..], b"and another"] {
                queue::push(&mut flash, range.clone(), item, false).unwrap();
            }
            let mut buffer = [0; 32];
            for item in [&b"one"[..], b"and another"] {
                assert_eq!(
                    queue::pop(&mut flash, range.clone(), &mut buffer)
                        .unwrap()
                        .as_deref(),
                    Some(item),
                    "{part}"
                );
            }
            board.assert_clean();
        }
    }

    #[test]
    fn storage_reports_what_goes_wrong() {
        let board = chip().protect(0).build().unwrap();
        assert!(board.storage::<4096>().is_err());
        let mut flash = board.storage::<0x10000>().unwrap();
        assert_eq!(flash.write(2, &[0]), Err(StorageError::Failed(2)));
        assert!(matches!(flash.erase(0, 1), Err(StorageError::Range(_))));
        board.cut_power_after(1);
        assert_eq!(
            flash.read(0, &mut [0; 4]),
            Err(StorageError::Bus(BusError::PowerOff))
        );
    }
}
