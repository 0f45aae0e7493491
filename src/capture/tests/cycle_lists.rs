//! Tables of cycles, and QEMU's trace.

use super::*;

fn shown(contents: &Contents) -> Vec<String> {
    assert_eq!(contents.error, "");
    let show = |c: &Cycle| {
        format!(
            "{} {} {} {}",
            c.start,
            c.op.letter(),
            c.addr.hex(12),
            c.data.hex_data(c.width)
        )
    };
    contents.cycles.iter().map(show).collect()
}

fn at_width(width: Width) -> ReadOptions {
    ReadOptions {
        width: Some(width.into()),
        ..ReadOptions::default()
    }
}

#[test]
fn lists_with_and_without_times_and_headers() {
    for text in [
        "time_us,op,addr,data\n0,W,0x555,0xaa\n0.001,R,0x1,0xc8\n",
        "Address,Value,R/W\n555h,AAh,write\n1h,C8h,read\n",
        "W,555,AA\nR,1,C8\n",
        "W 555 AA\nR   1 C8\n",
        "0.000000000 W 555 AA\n0.000000001 R 1 C8\n",
        "State Number,ADDR,DATA,R/W\n0,555,AA,0\n1,001,C8,1\n",
        "op,addr (dec),data (dec)\nW,1365,170\nR,1,200\n",
    ] {
        assert_eq!(
            shown(&read(text)),
            ["0 ns W 555 AA", "1 ns R 001 C8"],
            "{text}"
        );
    }
    assert_eq!(info("W,555,AA\nR,1,C8\n").description.clock, Clock::Samples);
}

#[test]
fn ends_ready_and_unknown_digits() {
    let contents = read("start_ns,end_ns,op,addr,data,ready\n10,90,R,?15,X0,0\n100,180,R,2,41,\n");
    assert_eq!(shown(&contents), ["10 ns R ?15 ?0", "100 ns R 002 41"]);
    let details: Vec<_> = contents
        .cycles
        .iter()
        .map(|cycle| (cycle.end, cycle.ready))
        .collect();
    assert_eq!(
        details,
        [(Time::ns(90), Some(false)), (Time::ns(180), None)]
    );
}

#[test]
fn the_width_comes_from_the_digits_and_never_truncates() {
    assert_eq!(
        read("op,addr,data\nW,555,00AA\n").cycles[0].width,
        Width::Word
    );
    assert_eq!(
        read_with("op,addr,data\nW,555,00AA\n", &at_width(Width::Byte)).cycles[0]
            .data
            .known(),
        0xFF
    );
    assert_says(
        &read_with("op,addr,data\nR,1,22BF\n", &at_width(Width::Byte)).error,
        "is --width right?",
    );
    let late = read(format!(
        "op,addr,data\n{}R,1,22BF\n",
        "R,0,FF\n".repeat(50_000)
    ));
    assert_says(
        &late.error,
        "line 50002: the data 22BF is wider than 8 bits; give --width 16",
    );
}

#[test]
fn faults_name_their_line() {
    let error = |row: &str| read(format!("op,addr,data\nW,0,F0\nW,0,F0\n{row}\n")).error;
    assert_says(&error("Q,0,F0"), "line 4: `Q` is neither R nor W");
    assert_says(
        &error("W,1.00E+10,F0"),
        "a spreadsheet seems to have rewritten it",
    );
    assert_says(&error("W,100000000,F0"), "at most 32 bits");
}

const TRACE: &str = "\
5@1700000000.999999:pflash_reset nor: reset
5@1700000000.999999:pflash_io_write nor: offset:0x0aaa size:2 value:0x00aa wcycle:0
5@1700000001.000000:pflash_data_read nor: data offset:0x0020 size:4 value:0x0000
5@1700000001.000001:pflash_io_read nor: offset:0x0020 size:4 value:0x12345678 cmd:0x00 wcycle:0
5@1700000001.000002:pflash_io_read nor: offset:0x0021 size:1 value:0x0056 cmd:0x00 wcycle:0
5@1700000001.000003:pflash_io_read other: offset:0x0000 size:2 value:0x0000 cmd:0x00 wcycle:0
";

#[test]
fn qemu_accesses_become_cycles_of_the_bus() {
    let contents = read(TRACE);
    assert_eq!(
        shown(&contents),
        [
            "0 ns W 555 00AA",
            "2 µs R 010 5678",
            "2 µs R 011 1234",
            "3 µs R 010 56??"
        ]
    );
    assert_says(&contents.warnings[0], "only `nor` is followed");
    assert_eq!(
        shown(&read_with(TRACE, &at_width(Width::Byte)))[..3],
        ["0 ns W AAA AA", "0 ns W AAB 00", "2 µs R 020 78"]
    );
    assert_eq!(
        info(TRACE).description.started.unwrap().timestamp(),
        1_700_000_000
    );
}

#[test]
fn qemu_traces_of_other_versions() {
    for line in [
        "pflash_io_write nor: offset:0x0555 size:1 value:0x00aa wcycle:0\n",
        "2025-01-02T03:04:05.000006Z pflash_io_write nor: offset:0x0555 size:1 value:0x00aa wcycle:0\n",
        "9@1600000000.5:pflash_io_write offset:0x0555 size:1 value:0xaa wcycle:0\n",
    ] {
        assert_eq!(shown(&read(line)), ["0 ns W 555 AA"]);
    }
    assert_says(
        &read("pflash_reset nor: reset\n").error,
        "-trace 'pflash_io_*'",
    );
    assert_says(
        &read(TRACE.replace("0x0021", "0xq")).error,
        "line 5: the offset `0xq` is not a number",
    );
}
