//! The library, as the tests of a driver would use it.
#![allow(clippy::unwrap_used, reason = "helpers of tests")]

use std::path::{Path, PathBuf};
use std::time::Duration;

use norscope::{Finding, Flash, decode};

/// Word-wide. Its first sector ends at word 1FFFh.
const PART: &str = "Am29LV200BB";
const DQ6: u16 = 0x40;

fn unlock(flash: &mut Flash) {
    flash.write(0x555, 0xAA);
    flash.write(0x2AA, 0x55);
}

fn command(flash: &mut Flash, code: u16) {
    unlock(flash);
    flash.write(0x555, code);
}

fn start_program(flash: &mut Flash, addr: u32, data: u16) {
    command(flash, 0xA0);
    flash.write(addr, data);
}

fn start_erase(flash: &mut Flash, addr: u32) {
    command(flash, 0x80);
    unlock(flash);
    flash.write(addr, 0x30);
}

fn is_toggling(flash: &mut Flash, addr: u32) -> bool {
    let first = flash.read(addr);
    let second = flash.read(addr);
    (first ^ second) & DQ6 != 0
}

fn poll(flash: &mut Flash, addr: u32, pause: Duration) {
    let deadline = flash.elapsed() + pause * 1000;
    while is_toggling(flash, addr) {
        assert!(flash.elapsed() < deadline, "the chip stays busy");
        flash.wait(pause);
    }
}

fn program(flash: &mut Flash, addr: u32, data: u16) {
    start_program(flash, addr, data);
    poll(flash, addr, Duration::from_micros(1));
}

fn errors(findings: &[Finding]) -> Vec<&'static str> {
    let errors = findings.iter().filter(|finding| finding.is_error);
    errors.map(|finding| finding.rule).collect()
}

fn trace(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("traces")
        .join(name)
}

#[test]
fn a_new_chip_is_blank_and_ready() {
    let flash = Flash::new(PART).unwrap();
    assert!(flash.contents() == vec![0xFF; 256 << 10]);
    assert!(flash.is_ready());
    assert_eq!(flash.findings(), []);
}

#[test]
fn autoselect_gives_the_ids_until_a_reset() {
    let mut flash = Flash::new(PART).unwrap();
    command(&mut flash, 0x90);
    assert_eq!(flash.read(0) & 0xFF, 0x01);
    assert_eq!(flash.read(1), 0x22BF);
    flash.write(0, 0xF0);
    assert_eq!(flash.read(1), 0xFFFF);
}

#[test]
fn a_program_takes_time_and_stores_the_low_byte_first() {
    let mut flash = Flash::new(PART).unwrap();
    start_program(&mut flash, 0x10, 0xBEEF);
    assert!(is_toggling(&mut flash, 0x10));
    assert!(!flash.is_ready());

    flash.wait(Duration::from_micros(20));
    assert!(flash.is_ready());
    assert_eq!(flash.read(0x10), 0xBEEF);
    assert_eq!(flash.contents()[0x20..0x22], [0xEF, 0xBE]);
    assert_eq!(flash.findings(), []);
}

#[test]
fn an_erase_ends_at_the_edge_of_its_sector() {
    let mut flash = Flash::new(PART).unwrap();
    program(&mut flash, 0x1FFF, 0x1111);
    program(&mut flash, 0x2000, 0x2222);
    start_erase(&mut flash, 0);
    poll(&mut flash, 0, Duration::from_millis(10));
    assert_eq!(flash.read(0x1FFF), 0xFFFF);
    assert_eq!(flash.read(0x2000), 0x2222);
    assert_eq!(flash.findings(), []);
}

#[test]
fn waiting_adds_to_the_elapsed_time() {
    let mut flash = Flash::new(PART).unwrap();
    let before = flash.elapsed();
    flash.wait(Duration::from_secs(3600));
    assert_eq!(flash.elapsed() - before, Duration::from_secs(3600));
}

#[test]
fn a_driver_that_does_not_wait_loses_a_word_and_is_told() {
    let mut flash = Flash::new(PART).unwrap();
    start_program(&mut flash, 0x10, 0x1111);
    start_program(&mut flash, 0x11, 0x2222);
    poll(&mut flash, 0x11, Duration::from_micros(1));
    assert_eq!(flash.read(0x11), 0xFFFF);

    let findings = flash.findings();
    assert_eq!(errors(&findings), ["write-while-busy"]);
    assert_eq!(flash.findings(), findings, "asking changes nothing");
}

#[test]
fn a_clone_is_a_chip_of_its_own() {
    let mut flash = Flash::new(PART).unwrap();
    program(&mut flash, 0x10, 0x1111);
    let mut clone = flash.clone();
    program(&mut clone, 0x11, 0x2222);
    assert_eq!(clone.read(0x10), 0x1111);
    assert_eq!(flash.read(0x11), 0xFFFF);
}

#[test]
fn byte_mode_counts_bytes() {
    let mut flash = Flash::new(PART).unwrap();
    flash.run("preset 10 BEEF\nwidth 8").unwrap();
    assert_eq!(flash.read(0x20), 0xEF);
    assert_eq!(flash.read(0x21), 0xBE);
}

#[test]
fn a_script_with_a_mistake_does_not_run_at_all() {
    let mut flash = Flash::new(PART).unwrap();
    let error = flash.run("preset 0 1234\nwrite 5G5 AA").unwrap_err();
    assert!(error.to_string().contains("2 | write 5G5 AA"), "{error}");
    assert_eq!(flash.read(0), 0xFFFF);
}

#[test]
fn a_failed_expectation_stops_the_script() {
    let mut flash = Flash::new(PART).unwrap();
    let error = flash.run("read 0 expect 1234\npreset 0 1234").unwrap_err();
    assert!(error.to_string().contains("1234 was expected"), "{error}");
    assert_eq!(flash.read(0), 0xFFFF);
}

#[test]
fn a_part_can_come_from_a_file() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("small.toml");
    let text = "name = \"Small\"\nbased_on = \"Am29F010B\"\nsectors = [{ count = 4, kib = 16 }]";
    std::fs::write(&path, text).unwrap();
    let flash = Flash::new(path.to_str().unwrap()).unwrap();
    assert_eq!(flash.contents().len(), 64 << 10);
}

#[test]
fn a_wrong_part_name_gets_advice() {
    let message = |name| Flash::new(name).unwrap_err().to_string();
    assert!(message("Am29LV200").contains("may be Am29LV200BT or Am29LV200BB"));
    assert!(message("Am92LV200BB").contains("did you mean Am29LV200BB"));
}

#[test]
fn decode_identifies_the_part_and_lists_its_commands() {
    let decoded = decode(trace("update.vcd"), None).unwrap();
    assert_eq!(decoded.part, PART);
    let commands = &decoded.commands;
    let programs: Vec<_> = commands
        .iter()
        .filter_map(|command| command.programmed)
        .collect();
    assert_eq!(programs.len(), 25);
    assert!(programs.contains(&(0x8000, 0x4E71)));
    let erase = commands
        .iter()
        .find(|command| command.kind == "sector_erase");
    assert_eq!(erase.unwrap().outcome, "done");
    assert_eq!(decoded.findings, []);
}

#[test]
fn decode_names_the_fault_of_a_capture() {
    let decoded = decode(trace("unlock-554.csv"), Some("Am29LV200BT")).unwrap();
    assert_eq!(errors(&decoded.findings), ["bad-unlock-address"]);
}

#[test]
fn decode_names_a_file_that_it_cannot_read() {
    let error = decode(trace("absent.vcd"), None).unwrap_err();
    assert!(error.to_string().contains("absent.vcd: "), "{error}");
}

#[test]
fn a_running_chip_cannot_become_another_part() {
    let mut flash = Flash::new(PART).unwrap();
    let error = flash.run("part Am29F032B\npreset 0 12").unwrap_err();
    assert!(
        error.to_string().contains("cannot change a board"),
        "{error}"
    );
    assert_eq!(flash.read(0), 0xFFFF);
}
