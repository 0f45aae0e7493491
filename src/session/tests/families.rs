//! What only one family does, and chips side by side, from a script to its findings.

use crate::diagnose::Severity;
use crate::export::WaveFormat;
use crate::part::CommandSet;
use crate::session::testing::{Followed, decode, simulate};
use crate::signal::PinSet;

/// The script's own expectations must hold.
fn followed(script: &str) -> Followed {
    let traffic = simulate(script);
    assert_eq!(traffic.failed_expectations, [""; 0], "{script}");
    traffic.decoded()
}

fn unnamed(script: &str) -> Followed {
    decode(simulate(script).capture(WaveFormat::Vcd, PinSet::ALL), None)
}

#[track_caller]
fn assert_clean(script: &str, outline: &str) {
    let decoded = followed(script);
    assert_eq!((&decoded.outline()[..], &decoded.told()[..]), (outline, ""));
}

#[track_caller]
fn assert_error(script: &str, rule: &str, words: &str) {
    let decoded = followed(script);
    let told = decoded.told();
    assert_eq!(decoded.rules(Severity::Error), [rule], "{told}");
    assert!(told.contains(words), "{told}");
}

#[test]
fn an_intel_chip_shows_status_until_it_is_told_to_read() {
    assert_clean(
        "part 28F128J3;program 100 1234;read 5 expect 0 mask 80;poll;read 100 expect 80;reset;read 100 expect 1234",
        "program:done reset:done",
    );
}

#[test]
fn an_intel_erase_is_suspended_for_a_program_elsewhere() {
    assert_clean(
        "part 28F640P30B;unlock 10000;unlock 20000;erase at 10000;wait 1ms;suspend;poll;read 0 expect C0;\
         program 20000 55;poll;resume;poll;reset;read 20000 expect 55",
        "sector_unprotect:done sector_unprotect:done sector_erase:done erase_suspend:done program:done erase_resume:done reset:done",
    );
}

#[test]
fn each_ground_rule_of_intel_has_its_own_cause() {
    let cases = [
        (
            "28F640P30B;program 100 12;poll;read 0 expect 92",
            "protected-sector",
            "locked",
        ),
        (
            "28F128J3;pin VPP low;program 100 12;poll;read 0 expect 98",
            "operation-failed",
            "VPP",
        ),
        (
            "28F128J3;write 0 20;write 0 30;read 0 expect B0",
            "broken-sequence",
            "D0h",
        ),
        (
            "28F128J3;program 100 12;poll;repeat 8;read 100+$i;end",
            "missing-reset",
            "FFh",
        ),
        (
            "28F128J3;program 100 0F;poll;program 100 F0;poll;reset;read 100 expect 0",
            "program-without-erase",
            "0 to 1",
        ),
    ];
    for (script, rule, words) in cases {
        assert_error(&format!("part {script}"), rule, words);
    }
}

#[test]
fn a_lock_down_outlasts_an_unlock_but_not_a_reset() {
    followed(
        "part 28F640P30B;lock down 0;unlock 0;autoselect;read 2 expect 3;\
         pin RESET# low hold 1us;pin RESET# high hold 1us;autoselect;read 2 expect 1",
    );
}

#[test]
fn an_eeprom_replaces_bytes_and_keeps_the_rest_of_the_page() {
    assert_clean(
        "part AT28C256;page 40 00 11;poll;page 40 FF;poll;read 40 expect FF;read 41 expect 11",
        "page_write:done page_write:done",
    );
}

#[test]
fn a_protected_eeprom_looks_busy_but_stores_nothing() {
    assert_error(
        "part AT28C256;sdp on;wait 20ms;page 40 12;poll toggle;read 40 expect FF",
        "protected-sector",
        "protection",
    );
}

#[test]
fn the_two_revisions_of_an_sst_part_exchange_30h_and_50h() {
    let erase = |part, code| {
        format!(
            "part {part};preset 800 12;write 5555 AA;write 2AAA 55;write 5555 80;write 5555 AA;write 2AAA 55;\
             write 0 {code};poll toggle 0;read 800 expect"
        )
    };
    for (part, sector, block) in [("SST39VF1601", 30, 50), ("SST39VF6401B", 50, 30)] {
        assert_clean(&format!("{} 12", erase(part, sector)), "sector_erase:done");
        assert_clean(&format!("{} FFFF", erase(part, block)), "sector_erase:done");
    }
}

#[test]
fn the_further_commands_of_an_s29gl_raise_no_alarm() {
    for script in [
        "S29GL01GP;buffer 100 1 2;suspend;wait 20us;read 20000 expect FFFF;resume;poll toggle",
        "S29GL01GP;enter secured;program 10 12;poll;read 10 expect 12;exit;read 10 expect FFFF",
        "S29GL01GP;enter ppb;lock 10000;poll toggle;read 10000 expect 0 mask 1;unlock all;poll toggle;exit",
        "S29GL01GP;enter dyb;lock 10000;read 10000 expect 0 mask 1;unlock 10000;exit",
        "S29GL256S;program 100 12;wait 1ms;status;read 0 expect 80 mask FE;read 100 expect 12;clear",
    ] {
        assert_eq!(followed(&format!("part {script}")).told(), "", "{script}");
    }
}

#[test]
fn the_traffic_tells_the_family() {
    let cells = "1 ".repeat(32);
    for (script, set) in [
        (
            "28F128J3;program 100 12;poll;reset".into(),
            CommandSet::Intel,
        ),
        (
            format!("28F640P30B;unlock 0;buffer 0 {cells};poll;reset;read 0"),
            CommandSet::Intel,
        ),
        (
            format!("S29GL01GP;buffer 0 {cells};poll;read 0"),
            CommandSet::Amd,
        ),
        (
            "AT28C256;page 40 1 2 3 4;poll;read 40".into(),
            CommandSet::Page,
        ),
        (
            "AT28C256;program 40 1;poll;read 40".into(),
            CommandSet::Page,
        ),
    ] {
        let decoded = unnamed(&format!("part {script}"));
        assert_eq!(decoded.session.setup().part().command_set, set, "{script}");
        assert_eq!(decoded.told(), "", "{script}");
    }
}

#[test]
fn an_abort_tells_a_twin_with_a_small_buffer_from_one_with_a_large() {
    let decoded = unnamed("part S29GL01GP;id;buffer 1E 1 2 3 4;read 21;read 21;reset abort");
    assert_eq!(decoded.rules(Severity::Error), ["buffer-page-crossed"]);
}

#[test]
fn chips_side_by_side_are_counted_from_their_answers() {
    for (script, lanes) in [
        ("Am29F032B;chips 2", "2 x8"),
        ("Am29F032B;chips 4", "4 x8"),
        ("Am29LV200BB;chips 2", "2 x16"),
        ("28F128J3;chips 2", "2 x16"),
        ("28F008SA;chips 2", "2 x8"),
        ("Am29LV200BB", "x16"),
    ] {
        let decoded = unnamed(&format!(
            "part {script};id;program 100 1234;poll;reset;read 100 expect 1234"
        ));
        assert_eq!(decoded.session.setup().lanes().to_string(), lanes);
        assert_eq!(decoded.told(), "", "{script}");
    }
}

#[test]
fn the_chip_that_fails_is_named_by_its_lines() {
    let decoded = unnamed(
        "part Am29F032B;chips 2;id;select 1;fault worn 0;select all;read 100;program 100 1234;poll;reset",
    );
    assert_eq!(decoded.rules(Severity::Error), ["operation-failed"]);
    assert!(decoded.told().contains("DQ8-DQ15"), "{}", decoded.told());
}

#[test]
fn an_image_keeps_the_blocks_that_the_host_erases_apart() {
    let decoded = unnamed("part 28F128J3;erase 1;poll;program 10000 1234;poll;erase 0;poll");
    let cell = decoded.session.followers()[0].memory().array.get(0x2_0000);
    assert_eq!((cell.likely_byte(), cell.known), (Some(0x34), 0));
}

#[test]
fn a_repeated_90h_does_not_make_an_unknown_amd_chip_an_intel() {
    let list = "W 555 AA;W 2AA 55;W 555 90;W 555 90;R 0 01;R 1 EE;W 0 F0;\
        W 555 AA;W 2AA 55;W 555 A0;W 100 12;R 100 C0;R 100 80;R 100 C0;R 100 12;R 100 12;";
    let list = list.replace(' ', ",").replace(';', "\n");
    let followed = crate::session::testing::decode(list.into_bytes(), None);
    let outline = followed.outline();
    assert!(outline.contains("program:done"), "{outline}");
}
