//! How people name the lines of a bus.

use super::PinRole;
use crate::capture::{BusKind, Vocabulary};
use crate::signal::Pin;

pub const VOCABULARY: Vocabulary = Vocabulary {
    is_wire: is_pin_name,
    bus_named,
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NameMeaning {
    Line(BusKind, i32),
    Control { role: PinRole, inverted: bool },
}

#[derive(Clone, Debug)]
pub struct Recognised {
    pub meaning: NameMeaning,
    /// Higher for names that are likelier to be the flash chip's own.
    pub rank: i32,
    /// What stands before the pin's name: `rom` in `ROMD3`.
    pub prefix: String,
    /// The spelling of the pin's name: `d` in `ROMD3`.
    pub stem: &'static str,
}

/// In each list the likeliest spelling comes first.
const BUSES: [(BusKind, &[&str]); 3] = [
    (
        BusKind::Data,
        &[
            "dq", "d", "data", "dat", "io", "db", "dbus", "databus", "q", "md", "sd", "xd",
        ],
    ),
    (
        BusKind::Address,
        &[
            "a",
            "addr",
            "address",
            "adr",
            "ab",
            "add",
            "abus",
            "addrbus",
            "addressbus",
            "ma",
            "sa",
            "xa",
        ],
    ),
    (BusKind::Multiplexed, &["ad", "adq", "da"]),
];

const CONTROLS: [(PinRole, &[&str]); 9] = [
    (
        PinRole::CE,
        &[
            "ce",
            "chipenable",
            "cs",
            "chipselect",
            "ce0",
            "cs0",
            "ce1",
            "cs1",
            "ne1",
            "e",
        ],
    ),
    (
        PinRole::OE,
        &[
            "oe",
            "outputenable",
            "rd",
            "re",
            "read",
            "memr",
            "mrd",
            "psen",
            "g",
        ],
    ),
    (
        PinRole::WE,
        &[
            "we",
            "writeenable",
            "wr",
            "write",
            "memw",
            "mwr",
            "we0",
            "wr0",
            "w",
        ],
    ),
    (PinRole::Pin(Pin::RESET), &["reset", "rst", "rp", "res"]),
    (PinRole::Pin(Pin::BYTE), &["byte"]),
    (
        PinRole::Pin(Pin::READY),
        &[
            "ryby",
            "ryxby",
            "rynby",
            "rdybsy",
            "readybusy",
            "rb",
            "rnb",
            "ry",
            "rdy",
            "ready",
            "busy",
            STATUS,
        ],
    ),
    (PinRole::AddressLatch, &["ale", "adv", "avd"]),
    (PinRole::Direction, &["rw", "rnw", "rdwr", "rdnwr"]),
    (PinRole::DataStrobe, &["ds", "lds", "uds"]),
];

/// Intel's RY/BY#. Any block of a design may have a status line of that name.
const STATUS: &str = "sts";
/// ST's CE#, OE# and WE#. One letter without its mark could be anything.
const LETTERS: [&str; 3] = ["e", "g", "w"];

const LOW_BEFORE: [&str; 3] = ["n", "x", "not"];
const LOW_AFTER: [&str; 5] = ["n", "neg", "b", "l", "bar"];
const FLASH_WORDS: [&str; 6] = ["flash", "nor", "rom", "fl", "pflash", "am29"];
const OTHER_CHIPS: [&str; 10] = [
    "ram", "sram", "sdram", "dram", "lcd", "vga", "spi", "uart", "nand", "fifo",
];
/// What HDL authors add to the name of a port.
const PORT_ENDINGS: [&str; 7] = ["i", "o", "io", "pad", "pin", "ibuf", "obuf"];

/// 1 if a prefix or scope speaks of a flash chip, -1 if of another chip.
pub fn flash_affinity(text: &str) -> i32 {
    let text = text.to_lowercase();
    let has = |list: &[&str]| {
        text.split(|c: char| !c.is_alphabetic())
            .any(|word| list.contains(&word))
    };
    if has(&FLASH_WORDS) || text.contains("flash") || text.contains("29lv") {
        1
    } else if has(&OTHER_CHIPS) {
        -1
    } else {
        0
    }
}

pub fn recognise(name: &str) -> Option<Recognised> {
    // A controller with one bank declares its strobes as vectors of one bit.
    let first_bank = || recognise_as_written(name.trim().strip_suffix("[0]")?);
    let is_strobe = |found: &Recognised| matches!(found.meaning, NameMeaning::Control { role, .. } if [PinRole::CE, PinRole::OE, PinRole::WE].contains(&role));
    recognise_as_written(name).or_else(|| first_bank().filter(is_strobe))
}

fn recognise_as_written(name: &str) -> Option<Recognised> {
    let name = match name.trim() {
        // Only the letter case tells `nE` from a word such as `NE`.
        name @ ("nE" | "nG" | "nW") => name.replace('n', "/"),
        name => name.into(),
    };
    let name = name
        .to_lowercase()
        .replace(['\u{2212}', '\u{2013}'], "-")
        .replace("q15a_1", "q15");
    // The pin with two names is DQ15 however the pair is written.
    let name = if name.contains("15") && name.contains("a-1") {
        name.replace("a-1", "")
    } else {
        name
    };
    if let Some(bus) = ["-1", "[-1]", "_minus_1", "minus1", "_m1"]
        .iter()
        .find_map(|end| name.strip_suffix(end))
        && let Some(found) = recognise_words(&words_of(&format!("{bus} 0")), false)
        && found.meaning == NameMeaning::Line(BusKind::Address, 0)
    {
        return Some(Recognised {
            meaning: NameMeaning::Line(BusKind::Address, -1),
            ..found
        });
    }
    let marked = name.starts_with(['/', '~', '!', '_', '#']) || name.ends_with(['#', '*', '_']);
    let mut words = words_of(&name);
    if let Some(found) = recognise_words(&words, marked) {
        return Some(found);
    }
    // `oe_n_o` or `we_flash`: try again without the word that was added.
    let added = words
        .iter()
        .rposition(|word| PORT_ENDINGS.contains(word) || flash_affinity(word) > 0)?;
    words.remove(added);
    let mut found = recognise_words(&words, marked)?;
    found.rank -= 1;
    Some(found)
}

fn words_of(name: &str) -> Vec<&str> {
    name.split(|c: char| !c.is_alphanumeric())
        .filter(|word| !word.is_empty())
        .collect()
}

/// Tries the whole name, then drops one leading word after another.
fn recognise_words(words: &[&str], marked: bool) -> Option<Recognised> {
    const LONGEST_NAME: usize = 4;
    let mut starts = words.len().saturating_sub(LONGEST_NAME)..words.len();
    starts.find_map(|start| recognise_after(&words[..start], &words[start..], marked))
}

fn recognise_after(prefix: &[&str], name: &[&str], marked: bool) -> Option<Recognised> {
    // `data1[2]` is not line 12.
    let is_digit = |c: char| c.is_ascii_digit();
    let joins_numbers =
        |pair: &[&str]| pair[0].ends_with(is_digit) && pair[1].starts_with(is_digit);
    if name.windows(2).any(joins_numbers) {
        return None;
    }
    let mut prefix = prefix.join(" ");
    let (word, marked) = match name {
        // Joined, `E_N` would be the `EN` of an enable line.
        [letter, "n" | "neg" | "bar"] if LETTERS.contains(letter) => (letter.to_string(), true),
        _ => (name.concat(), marked),
    };
    let may_be_flash = prefix.is_empty() || flash_affinity(&prefix) > 0;
    let (meaning, place, stem) = match spelling(&word, marked, may_be_flash) {
        Some(found) => found,
        None => {
            let (chip, rest) = split_chip_prefix(&word)?;
            prefix = format!("{prefix} {chip}");
            // `FLG#` is a flag, and not the flash's G#.
            spelling(rest, marked, rest.len() > 1 && flash_affinity(chip) > 0)?
        }
    };
    let prefix_rank = match flash_affinity(&prefix) {
        0 if !prefix.is_empty() => -20,
        affinity => 40 * affinity,
    };
    Some(Recognised {
        meaning,
        rank: prefix_rank - place as i32,
        prefix,
        stem,
    })
}

/// Splits `romd3` or `u1ce`.
fn split_chip_prefix(word: &str) -> Option<(&str, &str)> {
    if let Some(chip) = FLASH_WORDS.iter().find(|chip| word.starts_with(**chip)) {
        return Some(word.split_at(chip.len()));
    }
    let digits = word
        .strip_prefix('u')?
        .bytes()
        .take_while(u8::is_ascii_digit)
        .count();
    (digits > 0).then(|| word.split_at(1 + digits))
}

/// The meaning of a bare word, and the place of its spelling in the list.
fn spelling(
    word: &str,
    marked: bool,
    may_be_flash: bool,
) -> Option<(NameMeaning, usize, &'static str)> {
    let letters = word.trim_end_matches(|c: char| c.is_ascii_digit());
    if let Ok(number) = word[letters.len()..].parse()
        && let Some((bus, place, stem)) = look_up(&BUSES, letters)
    {
        return Some((NameMeaning::Line(bus, number), place, stem));
    }
    let is_telling = match word {
        STATUS => may_be_flash,
        _ if LETTERS.contains(&word) => marked && may_be_flash,
        _ => true,
    };
    if is_telling && let Some(found) = control(word, marked) {
        return Some(found);
    }
    let before = LOW_BEFORE.iter().filter_map(|mark| word.strip_prefix(mark));
    let after = LOW_AFTER.iter().filter_map(|mark| word.strip_suffix(mark));
    before
        .chain(after)
        .filter(|bare| !LETTERS.contains(bare) && *bare != STATUS)
        .find_map(|bare| control(bare, true))
}

fn control(word: &str, marked: bool) -> Option<(NameMeaning, usize, &'static str)> {
    let (role, place, stem) = look_up(&CONTROLS, word)?;
    let inverted = match role {
        PinRole::AddressLatch => marked || stem != "ale",
        _ => stem == "busy" && !marked,
    };
    // Unmarked strobes are taken as active low too, but a marked one is the better bet.
    let place = if marked { place } else { place + 1 };
    Some((NameMeaning::Control { role, inverted }, place, stem))
}

fn look_up<T: Copy>(
    table: &[(T, &[&'static str])],
    word: &str,
) -> Option<(T, usize, &'static str)> {
    table.iter().find_map(|(meaning, spellings)| {
        let place = spellings.iter().position(|stem| *stem == word)?;
        Some((*meaning, place, spellings[place]))
    })
}

fn is_pin_name(name: &str) -> bool {
    recognise(name).is_some()
}

/// The bus that a name without a line number stands for.
fn bus_named(name: &str) -> Option<BusKind> {
    match recognise(&format!("{name} 0"))?.meaning {
        NameMeaning::Line(bus, 0) if !name.ends_with(|c: char| c.is_ascii_digit()) => Some(bus),
        _ => None,
    }
}

#[cfg(test)]
mod tests;
