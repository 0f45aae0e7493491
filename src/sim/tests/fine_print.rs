//! What the datasheets say outside their tables.

use super::{ends_in, run};

#[test]
fn only_a_reset_ends_a_query() {
    run("autoselect;write 0 FF;read 1 expect 22BF;reset;read 1 expect FFFF");
    run("part Am29LV017B;query;write 0 FF;read 10 expect 51");
}

#[test]
fn an_erase_is_polled_in_a_sector_that_it_reaches() {
    for erase in ["erase 0 4", "erase chip"] {
        let traffic = run(&format!("preset 0 0;protect 0;{erase};poll"));
        assert!(
            traffic.bench.now < crate::signal::Time::ms(7_000),
            "{erase}"
        );
    }
}

#[test]
fn the_en29lv160j_has_its_own_ways() {
    let suspended = "part EN29LV160JB;erase 4;wait 1ms;suspend;wait 30us";
    run(&format!(
        "{suspended};query;read 10 expect 51;read 110 expect 0"
    ));
    ends_in(&format!("{suspended};autoselect"), "suspended");
    let failed = "part EN29LV160JB;fault worn 4;erase chip;wait ready";
    let toggling = |addr| super::status(failed, addr).1;
    assert_eq!([toggling("0"), toggling("8000")], [0x40, 0x44]);
    run(
        "part EN29LV160JB;program 1 1;read 1 expect 40 mask 40;write 1 0 oe-low;read 1 expect 40 mask 40",
    );
}

#[test]
fn vid_must_be_there_in_time_and_throughout() {
    let pulse = "pin RESET# vid;write 0 60;write 2 60;MIDDLE;wait 150us;write 2 40";
    run(&format!(
        "{};read 2 expect 1",
        pulse.replace("MIDDLE", "wait 1us")
    ));
    run(&format!(
        "{};read 2 expect 0",
        pulse.replace("MIDDLE", "pin RESET# high;pin RESET# vid")
    ));
    run("protect 0;pin RESET# vid;program 0 0;poll;read 0 expect 0");
    run("protect 0;pin RESET# vid hold 1us;program 0 0;wait 1ms;read 0 expect FFFF");
    run("pin A9 vid;program 0 0;pin A9 normal;wait 1ms;read 0 expect FFFF");
}

#[test]
fn the_supply_must_be_above_the_lockout_and_have_settled() {
    run("vcc 2.5;program 0 0;wait 1ms;read 0 expect FFFF");
    run("vcc 0;vcc 3 hold 49us;program 0 0;wait 1ms;read 0 expect FFFF");
    run("vcc 0;vcc 3;program 0 0;wait 1ms;read 0 expect 0");
}
