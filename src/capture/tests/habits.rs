//! What tools really write, where that is not what their formats lead one to expect.

use super::archives::zipped;
use super::{assert_says, read, read_with};
use crate::hookup::ReadOptions;
use crate::signal::Pin;

#[test]
fn vcds_that_bend_the_standard_are_read() {
    let head =
        "$timescale 1 ns $end $var wire 2 ! dq [1:0] $end $var wire 1 # mem_wen [0:0] $end\n";
    let contents = read(format!("{head}#0\nb0b10 !\nb1 #\n#2.5\nb0 #\n#4\n"));
    assert_eq!(
        (contents.times(), contents.levels(Pin::WE), contents.data()),
        (vec![0, 2_500, 4_000], "100".into(), vec![2; 3])
    );

    let ila = "$version Vivado v1 $end $timescale 1ps $end $var wire 1 ! d0 $end $var wire 1 # we_n $end $enddefinitions $end";
    assert_eq!(
        read(format!("{ila} #0 1! 1# #900 0# #1800 1#\n")).times(),
        [0, 900_000, 1_800_000]
    );
}

#[test]
fn a_b_before_nothing_but_bits_is_binary() {
    let contents = read("Time (s),Address,Data,WE\n0,b10101,b00000001,1\n1,b01010,b00000010,0\n");
    assert_eq!(
        (contents.addresses(), contents.data()),
        (vec![0x15, 0x0A], vec![1, 2])
    );
}

#[test]
fn stamps_that_have_lost_digits_are_recovered_by_row_or_refused() {
    let strobe = |row: usize| usize::from(row != 1204);
    let rows: String = (0..1210)
        .map(|row| format!("{:.2E},0,{}\n", row as f64 * 1e-8, strobe(row)))
        .collect();
    assert_eq!(
        read(format!("Time [s],D0,WE#\n{rows}")).times(),
        [0, 12_040_000, 12_050_000, 12_090_000]
    );

    let by_change = read("Time [s],D0,WE#\n0,0,1\n1.11E-05,0,0\n1.11E-05,0,1\n1.20E-05,1,1\n");
    assert_says(
        &by_change.error,
        "line 4: the time stamps have lost their digits",
    );

    let scope = "Time(s),D7-D0,WE#,t0 = -0.5s, tInc = 2e-08,\n-5.000000E-01,1.0E+00,1,,\n-5.000000E-01,1.0E+00,0,,\n";
    assert_eq!(read(scope).times(), [-500_000_000_000, -499_999_980_000]);
}

#[test]
fn sigrok_s_cut_down_times_are_true_times() {
    let head = "; Channels (2/2): D0, WE#\n; Samplerate: 800 MHz\nnanoseconds,logic,logic\n";
    assert_eq!(
        read(format!("{head}0,0,1\n1,0,1\n2,0,1\n3,0,0\n5,0,1\n")).times(),
        [0, 3_750, 5_000]
    );
    assert_eq!(
        read(format!("{head}0,0,1\n30,0,0\n50,0,1\n")).times(),
        [0, 30_000, 50_000]
    );
}

#[test]
fn a_time_column_for_each_channel_is_refused() {
    assert_says(
        &read("Time [s],D0, Time [s],WE\n0.0, 1, 0.0, 1\n0.1, 0, 0.3, 0\n").error,
        "digital channels alone",
    );
}

#[test]
fn the_logic_sniffer_s_export_and_project_keep_rate_and_names() {
    let csv = "\"timestamp (abs)\",\"timestamp (rel)\",\"sample rate (Hz)\",\"WE#\",\"D0\"\n0,-4,1000000,1,0\n4,0,1000000,0,0\n";
    let samples = b";Rate: 1000000\n;Channels: 2\n00000001@0\n00000000@4\n";
    let project = zipped(&[
        ("ols.project", b""),
        ("channel.labels", b"WE#\nD0\n"),
        ("data.ols", samples),
    ]);
    for contents in [read(csv), read(project)] {
        assert_eq!(
            (contents.times(), contents.levels(Pin::WE)),
            (vec![0, 4_000_000], "10".into())
        );
    }
}

#[test]
fn probes_in_a_session_are_found_where_its_writer_put_them() {
    for (version, samples) in [("0.2.0", [2, 0]), ("0.5.2", [4, 0])] {
        let metadata = format!(
            "sigrok version={version}\ncapturefile=logic-1\nunitsize=1\nprobe1=D0\nprobe3=WE#\nprobe9=spare\n"
        );
        let contents = read(zipped(&[
            ("version", b"2"),
            ("metadata", metadata.as_bytes()),
            ("logic-1-1", &samples),
        ]));
        assert_eq!(contents.levels(Pin::WE), "100", "{version}");
    }
    let header = b"total samples = 9000\ntotal blocks = 1\nprobe0 = D0\nprobe1 = WE#\n";
    let range = read(zipped(&[
        ("header", header),
        ("L-0/0", &[0; 8]),
        ("L-1/0", &[0xF0; 8]),
    ]));
    assert_eq!(
        (
            range.times().last(),
            range.warnings.iter().any(|text| text.contains("samples"))
        ),
        (Some(&64_000), false)
    );
}

#[test]
fn lac_samples_may_be_strings() {
    let channels = r#"[{"ChannelNumber": 0, "ChannelName": "D0"}, {"ChannelNumber": 1, "ChannelName": "WE#"}]"#;
    let file = format!(
        r#"{{"Settings": {{"Frequency": 1, "CaptureChannels": {channels}}}, "Samples": ["10", "{:032X}"]}}"#,
        0x1D
    );
    assert_eq!(read(file).levels(Pin::WE), "100");
}

#[test]
fn qemu_s_wide_bank_is_one_chip_unless_commands_are_repeated() {
    let cycle = |value| {
        let cycle = read(format!(
            "pflash_io_write f: offset:0x1554 size:4 value:{value} wcycle:0\n"
        ))
        .cycles[0];
        (cycle.addr.value(), cycle.data.known())
    };
    assert_eq!(
        [cycle("0xaa"), cycle("0xaa00aa")],
        [(0x555, 0xFFFF), (0x555, u32::MAX)]
    );
    assert_says(
        &read("pflash_write offset:0x0aaa value:0x0aa width:2 wcycle:0\n").error,
        "QEMU 4.1 or later",
    );
}

#[test]
fn a_list_may_have_masks_and_the_cpu_s_addresses() {
    let masked = read(
        "op,addr,data,addr_known,data_known\nW,0x555,0xAA,0x7FF,0xFF\nW,0x2AA,0x55,0x7FF,0xFF\n",
    );
    assert_eq!(
        (masked.cycles[1].addr.value(), masked.cycles[1].addr.known()),
        (0x2AA, 0x7FF)
    );

    let options = ReadOptions {
        base: Some(0x6400_0000),
        ..ReadOptions::default()
    };
    let contents = read_with("op,addr,data\nW,64000AAA,00AA\nW,20000000,0055\n", &options);
    assert_eq!(contents.cycles[0].addr.value(), 0x555);
    assert_says(&contents.error, "line 3: the address 20000000 lies below");
}
