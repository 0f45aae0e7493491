//! Entry points for the fuzz targets, which can reach only public items. It is not part of normal
//! builds.

use std::convert::Infallible;
use std::io::{self, Read};
use std::ops::Range;

use crate::capture::{self, Input};
use crate::export::{WaveFormat, write_timeline};
use crate::files::{Image, Source};
use crate::hookup::{PinMap, ReadOptions};
use crate::part::Catalog;
use crate::report::{self, Conclusion, Format, Paint, Style};
use crate::session::{Options, Pipeline};
use crate::settings::{Folders, Sidecar};
use crate::sim::script::Context;
use crate::sim::{Bench, Done, Runner, Script, Step};
use crate::timeline::{Search, Timeline};
use crate::tui::{ColourDepth, Keymap, Themes};

const PART_TRAFFIC: &str = "id\ncfi\n\
    program 0 12\nwait ready\n\
    buffer 2 1 2\nwait ready\n\
    erase 0\nsuspend\nresume\nwait ready";

/// Any capture format, through every stage after it.
pub fn capture(bytes: &[u8]) {
    analyse(bytes, &with_part(None));
}

fn analyse(bytes: &[u8], options: &Options) {
    let input = Input::Memory {
        name: "fuzz".into(),
        bytes: bytes.into(),
    };
    let _ = crate::hookup::inspect(&input, &ReadOptions::default(), Some(10_000));
    let Ok(timeline) = Pipeline::open(&input, options, &mut |_, _| true)
        .and_then(|pipeline| Timeline::load(pipeline, |_| {}))
    else {
        return;
    };
    let style = Style {
        paint: Paint { colour: false },
        columns: 80,
        folds: true,
        says_why: false,
    };
    let mut sink = io::sink();
    let mut report = report::open(Format::Text, style, &timeline.setup, &mut sink);
    for record in &timeline.commands {
        let _ = report.command(record.clone());
    }
    let _ = report.conclude(&Conclusion {
        with_timing: true,
        ..Conclusion::new(timeline.session())
    });
    timeline.after(timeline.len() / 2);
    let follower = timeline.after(timeline.len());
    assert!(follower.snapshot().machine.operations().len() <= 2);
    let _ = write_timeline(&timeline, WaveFormat::Vcd, None, &mut io::sink());
}

/// The members of an archive, which a fuzzer could not get past a checksum by itself. Zero bytes
/// separate them.
pub fn archive(bytes: &[u8]) {
    let mut members = bytes.splitn(2, |byte| *byte == 0);
    let metadata = members.next().unwrap_or_default();
    let samples = members.next().unwrap_or_default();
    let layouts = [
        [
            ("version", &b"2"[..]),
            ("metadata", metadata),
            ("logic-1-1", samples),
        ],
        [("header", metadata), ("L-0/0", samples), ("L-1/0", samples)],
        [
            ("meta.json", metadata),
            ("digital-0.bin", samples),
            ("digital-1.bin", samples),
        ],
        [
            ("ols.project", &[]),
            ("channel.labels", metadata),
            ("data.ols", samples),
        ],
    ];
    for members in layouts {
        let mut zip = zip::ZipWriter::new(io::Cursor::new(Vec::new()));
        for (name, content) in members {
            let _ = zip
                .start_file(name, zip::write::SimpleFileOptions::default())
                .map(|()| io::Write::write_all(&mut zip, content));
        }
        if let Ok(archive) = zip.finish() {
            capture(archive.get_ref());
        }
    }
}

fn names_a_file(text: &str) -> bool {
    ["load", "flash", "verify", ".toml"]
        .iter()
        .any(|word| text.to_lowercase().contains(word))
}

/// A script, run and then analysed.
pub fn script(text: &str) {
    if names_a_file(text) {
        return;
    }
    match Script::parse(
        Source { name: "fuzz", text },
        &Context::new(Catalog::built_in()),
    ) {
        Err(error) => drop(error.to_string()),
        Ok(script) => {
            let ignore =
                |_: &mut Bench, _: &Step, _: &Done, _: &Range<usize>| Ok::<_, Infallible>(());
            if Runner::run(&script, &mut script.bench(), 3000, ignore).is_ok()
                && let Ok(mut lab) = crate::timeline::Lab::new(script)
            {
                lab.send_all();
                lab.replay();
            }
        }
    }
}

/// A part file, and a little traffic on the chip that it describes.
pub fn part(text: &str) {
    let mut catalog = Catalog::built_in().clone();
    match catalog.add(Source { name: "fuzz", text }) {
        Err(error) => drop(error.to_string()),
        Ok(part) => {
            let _ = report::parts::details(&part, Paint { colour: false }, &mut io::sink());
            let context = Context {
                device: Some(crate::part::Device::ungraded(part)),
                ..Context::new(&catalog)
            };
            let traffic = Source {
                name: "fuzz",
                text: PART_TRAFFIC,
            };
            if let Ok(mut lab) =
                Script::parse(traffic, &context).and_then(crate::timeline::Lab::new)
            {
                lab.send_all();
                lab.replay();
            }
        }
    }
}

/// A lesson file.
pub fn lesson(text: &str) {
    if !names_a_file(text) && !text.contains("every") && !text.contains("repeat") {
        let _ = crate::lesson::parse(Source { name: "fuzz", text }, Catalog::built_in())
            .map_err(|error| error.to_string());
    }
}

/// Pin maps, and the other small languages: searches, themes, keys, saved settings and images.
pub fn map(text: &str) {
    let source = Source { name: "fuzz", text };
    if let Ok(map) = text.parse::<PinMap>() {
        assert_eq!(map.to_string().parse().as_ref(), Ok(&map));
        let _ = crate::hookup::inspect(
            &capture::built_in::SAMPLES[1].input(),
            &ReadOptions {
                map,
                ..ReadOptions::default()
            },
            Some(20),
        );
    }
    let _ = PinMap::from_toml(text);
    let _ = Search::parse(
        text,
        &Catalog::built_in().parts()[0],
        crate::signal::Width::Byte,
    );
    let _ = Themes::new(ColourDepth::Indexed, &Folders::default(), &mut Vec::new()).add(source);
    let _ = Keymap::parse(source);
    let _ = Sidecar::parse(source);
    let _ = text.parse::<capture::SampleRate>();
    let _ = Image::parse_intel_hex(text);
    let _ = Image::parse_srec(text);
}

/// What follows the settings of a `.kvdat`.
pub fn kvdat(bytes: &[u8]) {
    let names = b"<settings><chnShowName0>WE#</chnShowName0><chnShowName1>D0</chnShowName1></settings>\nkvdat\0\0\0";
    capture(&[names, bytes].concat());
}

/// What follows the mark of a channel in a `.sal`.
pub fn sal(bytes: &[u8]) {
    // With pins' names, the edges reach the decoder.
    let row = |index, name| format!(r#"{{"type":"Digital","index":{index},"name":"{name}"}}"#);
    let rows = [row(0, "WE#"), row(1, "D0")].join(",");
    let meta = format!(r#"{{"data":{{"rowsSettings":[{rows}]}}}}"#);
    archive(&[meta.as_bytes(), b"\0<SALEAE>", bytes].concat());
}

/// A deflated member, which must unpack to whatever `flate2` makes of it.
pub fn inflate(bytes: &[u8]) {
    let (mut ours, mut theirs) = (Vec::new(), Vec::new());
    let result = capture::Inflater::new(io::Cursor::new(bytes.to_vec())).read_to_end(&mut ours);
    match flate2::read::DeflateDecoder::new(bytes).read_to_end(&mut theirs) {
        Ok(_) => assert!(result.is_ok() && ours == theirs),
        Err(_) => assert!(ours.starts_with(&theirs)),
    }
}

/// A console log, after one command that makes it one.
pub fn log(bytes: &[u8]) {
    capture(&[b"=> mw.w 64000000 f0\n", bytes].concat());
}

/// Arbitrary cycles through the whole engine. The first byte picks the part and the hook-up, and each further four
/// make a cycle, mostly of the codes and addresses that commands have.
pub fn cycles(bytes: &[u8], family: &str) {
    let parts: &[&str] = match family {
        "amd" => &[
            "generic",
            "Am29LV200BB",
            "S29GL128P",
            "SST39VF1601",
            "Am29F040B",
        ],
        "intel" => &[
            "generic-intel",
            "28F128J3",
            "28F160C3B",
            "28F256P30B",
            "28F008SA",
        ],
        _ => &[
            "generic-page",
            "AT29C010A",
            "AT28C256",
            "W29EE011",
            "SST29EE010",
        ],
    };
    let Some((&choice, rest)) = bytes.split_first() else {
        return;
    };
    let options = with_part(parts.get(usize::from(choice & 7)));
    let [is_timed, has_few_lines] = [8, 16].map(|bit| choice & bit != 0);
    let (digits, lanes) = [(2, 1), (4, 1), (4, 0x101), (8, 0x1_0001)][usize::from(choice >> 6)];
    let mut list = String::from(if is_timed { "time_ns," } else { "" }) + "op,addr,data\n";
    let mut now = 0_u64;
    for &[how, low, high, code] in rest.as_chunks().0 {
        let usual = [0x555, 0x2AA, 0xAAA, 0x5555, 0x2AAA, 0x55, 0, 1];
        let addr = match how & 6 {
            0 => usual[usize::from(low % 8)],
            2 => u32::from(low),
            _ => u32::from(high) << 12 | u32::from(low),
        };
        let data = match how & 8 {
            0 => u32::from(code) * lanes,
            _ => u32::from_le_bytes([code, high, low, how]) >> (32 - 4 * digits),
        };
        now += 1 << (6 + 3 * (how >> 5));
        list += &if is_timed {
            format!("{now},")
        } else {
            String::new()
        };
        list += if how & 1 == 0 { "W," } else { "R," };
        list += &match has_few_lines {
            true => format!("xxxx{:02X},", addr & 0xFF),
            false => format!("{addr:X},"),
        };
        list += &match how {
            0x1F | 0x1E => "x".repeat(digits),
            _ => format!("{data:0digits$X}"),
        };
        list += "\n";
    }
    analyse(list.as_bytes(), &options);
}

/// Arbitrary edges through the conditioning, the decoder and the engine. The first byte picks the part, and whether the
/// channels have names. Each further three make a change.
pub fn pins(bytes: &[u8]) {
    const CONTROLS: [&str; 5] = ["CE#", "OE#", "WE#", "RY/BY#", "RESET#"];
    const PARTS: [&str; 3] = ["Am29F032B", "28F008SA", "AT29C010A"];
    let Some((&choice, rest)) = bytes.split_first() else {
        return;
    };
    let bus = |name: &'static str, lines| (0..lines).map(move |line| format!("{name}{line}"));
    let controls = CONTROLS.map(String::from).into_iter();
    let mut names: Vec<_> = controls.chain(bus("DQ", 8)).chain(bus("A", 11)).collect();
    if choice & 4 != 0 {
        names = bus("Channel ", names.len()).collect();
    }
    let mut table = format!("time_ns,{}\n", names.join(","));
    let mut now = 0;
    for &[how, place, data] in rest.as_chunks().0 {
        let addr = match place {
            0..64 => 0x555,
            64..128 => 0x2AA,
            _ => u32::from(place & 0x7F),
        };
        let levels = u32::from(how & 0x1F) | u32::from(data) << 5 | addr << 13;
        table += &now.to_string();
        (0..names.len()).for_each(|bit| table += [",0", ",1"][(levels >> bit & 1) as usize]);
        table += "\n";
        now += [1, 10, 40, 100, 400, 5_000, 200_000, 30_000_000_u64][usize::from(how >> 5)];
    }
    analyse(
        table.as_bytes(),
        &with_part(PARTS.get(usize::from(choice & 3))),
    );
}

/// With none, the traffic must tell the part.
fn with_part(name: Option<&&str>) -> Options {
    let mut options = Options {
        catalog: Catalog::built_in().clone(),
        ..Options::default()
    };
    if let Some(name) = name {
        let named = options.catalog.choose(name, std::path::Path::new(""));
        options.set_part(named.unwrap_or_else(|error| unreachable!("{error}")));
    }
    options
}
