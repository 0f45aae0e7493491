//! What must hold for the table of every family.

use super::*;
use crate::part::{Catalog, CommandSet, Part};
use crate::signal::testing::cycles;
use crate::signal::{Bits, Cycle, Width};

fn writes_of(command: &Command, part: &Part, width: Width) -> Vec<Cycle> {
    let model = cycles("W0=00")[0];
    let data = match command.cells_slot() {
        Some(_) => &[0xF0, 0xAA, 0x29][..],
        None => &[0xF0],
    };
    let mut writes = Vec::new();
    let sent = command.send(
        part,
        width,
        0x1000,
        data,
        |addr, (Word::Code(data) | Word::Data(data))| {
            writes.push(Cycle {
                addr: Bits::exact(addr),
                data: Bits::new(data, width.mask()),
                width,
                ..model
            });
            Ok::<_, ()>(())
        },
    );
    sent.unwrap();
    writes
}

#[test]
fn each_row_parses_what_it_sends_and_expects_each_write_of_it() {
    for (set, width) in [
        (CommandSet::Amd, Width::Byte),
        (CommandSet::Amd, Width::Word),
        (CommandSet::Intel, Width::Word),
        (CommandSet::Page, Width::Byte),
    ] {
        let part = Part::generic_of(set);
        let table = family_of(&part).table();
        for command in table.all.iter() {
            let writes = writes_of(command, &part, width);
            let dialect = Dialect::new(&part, width, table.all.only(command));
            let length = writes.len();
            assert_eq!(
                parse(&dialect, &writes),
                Parse::Complete { command, length }
            );
            for (n, write) in writes.iter().enumerate() {
                let next = Expected::after(&writes[..n], &dialect, width);
                assert!(
                    next[0].code.is_none_or(|code| code == write.code()),
                    "{command:?}"
                );
            }
        }
    }
}

#[test]
fn every_state_in_the_graph_of_a_part_can_be_reached_from_read_and_left_again() {
    for part in Catalog::built_in().parts() {
        let graph = state_graph(part);
        let mut reached = vec![&state::READ, &state::HELD];
        while let Some(edge) = graph
            .iter()
            .find(|edge| reached.contains(&edge.from) && !reached.contains(&edge.to))
        {
            reached.push(edge.to);
        }
        for edge in &graph {
            assert!(reached.contains(&edge.from), "{} {edge:?}", part.name);
            let has_way_out = graph.iter().any(|other| other.from == edge.to);
            assert!(has_way_out, "{} {edge:?}", part.name);
            assert!(
                edge.to == &state::READ || family_of(part).states().contains(&edge.to),
                "{} {edge:?}",
                part.name
            );
        }
    }
}

#[test]
fn no_program_or_erase_hangs_from_read_without_an_unlock() {
    let part = Catalog::built_in().named("Am29F032B").unwrap();
    let from_read: Vec<_> = state_graph(part)
        .into_iter()
        .filter(|edge| edge.from == &state::READ)
        .map(|edge| (edge.cause, edge.to.name))
        .collect();
    assert_eq!(from_read, [(Cause::Code(0xAA), "unlock-1")]);
}

#[test]
fn the_valid_writes_are_listed_with_their_addresses() {
    let part = Catalog::built_in().named("Am29LV200BB").unwrap();
    let after = |text: &str| {
        let mut machine = Machine::<()>::new(part.clone());
        for write in cycles(text) {
            machine.take(&write);
        }
        Expected::list(&machine.expected(Width::Word))
    };
    assert_eq!(after(""), "AAh at 555h or F0h");
    assert_eq!(
        after("W555=00AA W2AA=0055 W555=00A0"),
        "an address and data"
    );
    assert_eq!(
        after("W555=00AA W2AA=0055 W555=0080 W555=00AA W2AA=0055"),
        "30h in a sector, or 10h at 555h"
    );
}

#[test]
fn a_protected_sector_is_spared_or_doubted_as_far_as_vid_is_known() {
    let part = Catalog::built_in().named("Am29LV200BB").unwrap();
    let erase = Erase {
        is_block: false,
        addrs: Vec::new(),
        width: Width::Word,
    };
    let after = |guard| {
        let mut memory = Memory::blank(part);
        memory.load(part, 0x10000, &[0x34]);
        memory.protect(part, 4, Some(true));
        memory.apply(part, Effect::Erase(&erase), Completion::CERTAIN, guard);
        memory.array.get(0x10000).bits()
    };
    assert_eq!(after(Guard::Holds), Bits::new(0x34, 0xFF));
    assert_eq!(after(Guard::Lifted), Bits::new(0xFF, 0xFF));
    assert_eq!(after(Guard::Unseen), Bits::UNKNOWN);
}
