//! The menus of parts, and of the commands that the simulated chip takes.

use crate::chip::{Action, Command, Expected, Kind, Work};
use crate::part::{Catalog, Feature, size_text};
use crate::sim::Bench;
use crate::sim::script::{Operands, TableStatement};
use crate::tui::input::command::{UserCommand, Verb};
use crate::tui::state::menu::{Choice, Item, Menu, MenuKind};

pub fn parts(catalog: &Catalog, current: &str) -> Menu {
    let item = |part: &std::sync::Arc<crate::part::Part>| {
        let widths: Vec<_> = part.widths.iter().map(ToString::to_string).collect();
        let style = match &part.geometry {
            Some(geometry) if part.paging.is_none() => geometry.style().into(),
            _ => "page-write",
        };
        Item::runs(
            &part.name,
            format!(
                "{}, {}, {}, {style}",
                part.maker,
                part.size.map(size_text).unwrap_or_default(),
                widths.join("/")
            ),
            UserCommand::SetPart(part.name.clone()),
        )
    };
    Menu {
        kind: MenuKind::Filtered,
        selected: catalog
            .names()
            .position(|name| name == current)
            .unwrap_or(0),
        ..Menu::new("Part", catalog.parts().iter().map(item).collect())
    }
}

/// The commands that the chip takes now.
pub fn commands(bench: &Bench) -> Menu {
    let machine = bench.flash.machine();
    let example = Example::on(bench);
    let mut items = Vec::new();
    if machine.register().begun().is_some() {
        items.extend(
            machine
                .expected(bench.width)
                .iter()
                .map(|next| example.write(next)),
        );
    } else {
        items.extend(
            machine
                .takes()
                .iter()
                .filter_map(|command| example.command(command)),
        );
        let is_idle = machine
            .takes()
            .any(|command| command.kind == Kind::ChipErase);
        if is_idle && bench.part().has(Feature::InSystemProtect) {
            items.push(edited(
                "Protect a sector...",
                format!("protect {} in-system", example.sector),
            ));
            items.push(fixed("Unprotect all", "unprotect in-system"));
        }
    }
    if machine.phase().is_some_and(|phase| !phase.is_stuck()) {
        if machine.family().stays_in_status() {
            items.push(fixed("Poll the status until done", "poll"));
        } else {
            items.push(fixed("Poll the data until done", "poll data"));
            items.push(fixed("Poll the toggle until done", "poll toggle"));
        }
    }
    if machine.is_held() {
        let volts = bench.part().supply.vcc.unwrap_or(5.0);
        items.push(fixed("Release RESET#", "pin RESET# high"));
        items.push(fixed("Restore VCC", &format!("vcc {volts}")));
    }
    Menu::new(format!("Valid now: {}", machine.state().title), items)
}

/// Operands that will work on this chip now.
struct Example {
    /// A sector that is not being erased, and a blank cell in it.
    sector: usize,
    addr: u64,
    data: u32,
}

impl Example {
    fn on(bench: &Bench) -> Self {
        let (part, width) = (bench.part(), bench.width);
        let works = bench
            .flash
            .machine()
            .operations()
            .iter()
            .map(|operation| operation.work());
        let busy: Vec<_> = works
            .filter_map(Work::erase)
            .flat_map(|erase| erase.sectors(part))
            .collect();
        let free = part.sectors().find(|sector| !busy.contains(&sector.index));
        let first = free.map_or(0, |sector| sector.start / width.bytes());
        let is_blank =
            |addr: &u64| bench.flash.contents(addr * width.bytes(), width) == width.mask();
        Self {
            sector: free.map_or(0, |sector| sector.index),
            addr: (first..first + 4096).find(is_blank).unwrap_or(first),
            data: 0x1234 & width.mask(),
        }
    }

    fn command(&self, command: &Command) -> Option<Item> {
        let Self { sector, addr, data } = self;
        let mut label = command.noun.to_owned();
        label[..1].make_ascii_uppercase();
        let operands = TableStatement::of(command).map(|statement| statement.operands);
        let item = match (command.kind, command.statement) {
            (Kind::Autoselect, _) => fixed("Read the IDs", "id"),
            (Kind::CfiQuery, _) => fixed("Read the CFI table", "cfi"),
            (Kind::PageWrite, None) if command.action == Action::Extend => {
                edited("Load a byte...", format!("write {addr:X} {data:X}"))
            }
            _ if command.action == Action::Extend => edited(
                "Add a sector...",
                format!("write {addr:X} {:X}", command.last_code()?),
            ),
            (Kind::SectorErase, None) if !command.is_shortcut() => {
                edited("Erase sectors...", format!("erase {sector}"))
            }
            (_, Some(statement)) if operands == Some(Operands::Cells) => edited(
                &format!("{label}..."),
                format!("{statement} {addr:X} 11 22 33 44"),
            ),
            (_, Some(statement)) if operands == Some(Operands::Address) => {
                edited(&format!("{label}..."), format!("{statement} {addr:X}"))
            }
            (_, Some(statement)) if operands == Some(Operands::Cell) => edited(
                &format!("{label}..."),
                format!("{statement} {addr:X} {data:X}"),
            ),
            (_, statement) => fixed(&label, statement?),
        };
        Some(item)
    }

    fn write(&self, next: &Expected) -> Item {
        let addr = next.addr.map_or(self.addr, u64::from);
        let data = next.code.map_or(self.data, u32::from);
        let mut leads_to: Vec<_> = next.commands.iter().map(|command| command.noun).collect();
        leads_to.dedup();
        Item {
            remark: leads_to.join(", "),
            ..edited(&next.to_string(), format!("write {addr:X} {data:X}"))
        }
    }
}

fn fixed(label: &str, statement: &str) -> Item {
    Item::runs(label, statement, UserCommand::Enqueue(statement.into()))
}

fn edited(label: &str, statement: String) -> Item {
    Item::new(
        label,
        &statement,
        Choice::Edit(Verb::Queue, statement.clone()),
    )
}
