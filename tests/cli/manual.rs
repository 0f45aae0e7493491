//! The manual and the samples, against the program.

use super::{Folder, project, read};

/// The pages whose commands can be typed as they stand.
const PAGES: [&str; 3] = ["README.md", "docs/walkthrough.md", "docs/logs.md"];

/// The first TOML example on a page of the manual.
fn toml_example(page: &str) -> String {
    let page = read(project(page));
    let (_, rest) = page.split_once("```toml\n").unwrap();
    let (example, _) = rest.split_once("```").unwrap();
    example.to_owned()
}

/// The arguments of a line that runs the program.
fn arguments(line: &str) -> Option<String> {
    let leads = ["norscope ", "$ norscope ", "cargo run --release -- "];
    let rest = leads.iter().find_map(|lead| line.strip_prefix(lead))?;
    let without_comment = rest.split(" #").next()?;
    let placed = without_comment.replace(" tests/", " @/tests/");
    Some(placed.replace("traces/", "@/traces/"))
}

fn blocks(page: &str) -> Vec<String> {
    let text = read(project(page));
    text.split("```")
        .skip(1)
        .step_by(2)
        .map(String::from)
        .collect()
}

/// A line of `…` stands for any lines.
fn is_as_shown(output: &str, shown: &str) -> bool {
    let mut pieces = shown.split("…\n");
    let Some(mut rest) = output.strip_prefix(pieces.next().unwrap_or_default()) else {
        return false;
    };
    for piece in pieces {
        rest = match rest.split_once(piece) {
            _ if piece.is_empty() => "",
            Some((_, after)) => after,
            None => return false,
        };
    }
    rest.is_empty()
}

/// Those that open the screen end here for want of a terminal, after everything else about them has been checked.
#[test]
fn the_commands_in_the_manual_work() {
    let blocks: Vec<_> = PAGES.into_iter().flat_map(blocks).collect();
    let lines = blocks.iter().flat_map(|block| block.lines());
    let commands: Vec<_> = lines.filter_map(arguments).collect();
    assert!(commands.len() >= 20);
    for command in commands {
        let ran = Folder::new().run(&command);
        let has_run = ran.status < 2 || ran.err.contains("this needs a terminal");
        assert!(has_run, "{command}: {}", ran.err);
    }
}

#[test]
fn the_commands_in_the_manual_print_what_it_shows() {
    for page in PAGES {
        let blocks = blocks(page);
        let sessions: Vec<_> = blocks
            .iter()
            .filter_map(|block| block.strip_prefix("console\n"))
            .collect();
        assert!(!sessions.is_empty(), "{page}");
        for session in sessions {
            let (command, shown) = session.split_once('\n').unwrap();
            let output = Folder::new().run(&arguments(command).unwrap()).out;
            let output = output.replace(concat!(env!("CARGO_MANIFEST_DIR"), "/"), "");
            assert!(
                is_as_shown(&output, shown),
                "{page}: {command} prints\n{output}"
            );
        }
    }
}

#[test]
fn the_walk_throughs_samples_are_sixteen_channels_of_their_scripts() {
    let folder = Folder::new();
    for name in ["short-wait", "cured"] {
        folder
            .run(&format!("run @/traces/{name}.nor -o {name}.csv"))
            .exits(0);
        let probed = |row: &str| {
            let cells: Vec<_> = row.split(',').collect();
            // The time, DQ0-7, A0-4 and the strobes.
            [&cells[..1], &cells[20..28], &cells[1..6], &cells[28..]]
                .concat()
                .join(",")
        };
        let made: Vec<_> = read(folder.path(&format!("{name}.csv")))
            .lines()
            .map(probed)
            .collect();
        let stored = read(project(&format!("traces/{name}.csv")));
        assert!(
            stored.lines().skip(1).eq(&made[1..]),
            "traces/{name}.csv has drifted from its script"
        );
    }
}

#[test]
fn the_samples_are_what_their_scripts_make() {
    let folder = Folder::new();
    for file in [
        "update.vcd",
        "unlock-554.csv",
        "faults.vcd",
        "write-buffer.vcd",
        "intel.vcd",
        "eeprom.vcd",
        "pair.vcd",
    ] {
        let command = format!("run @/traces/{}.nor -o {file}", &file[..file.len() - 4]);
        assert_eq!(folder.run(&command).status, 0);
        assert!(
            read(folder.path(file)) == read(project("traces").join(file)),
            "traces/{file} has drifted from its script"
        );
    }
}

#[test]
fn the_rules_page_is_what_the_rules_say() {
    assert!(
        Folder::new().run("explain --markdown").out == read(project("docs/rules.md")),
        "run: norscope explain --markdown > docs/rules.md"
    );
}

#[test]
fn the_rules_that_depend_on_the_sample_rate_can_be_tried_as_the_page_says() {
    let page = read(project("docs/rules.md"));
    for rule in ["conditioned", "undersampled"] {
        let (_, section) = page.split_once(&format!("## {rule}\n")).unwrap();
        let (_, rest) = section.split_once("when run with `").unwrap();
        let (option, _) = rest.split_once('`').unwrap();
        let scripts = rest.split("```text\n").skip(1);
        for (script, (option, is_raised)) in scripts.zip([(option, true), ("", false)]) {
            let folder = Folder::new().with("s.nor", script.split("```").next().unwrap());
            for file in ["out.csv", "out.vcd"] {
                folder
                    .run(&format!("run s.nor -o {file} {option}"))
                    .exits(0);
                let report = folder.run(&format!("check {file} --part Am29LV200BB")).out;
                assert_eq!(report.contains(&format!("[{rule}]")), is_raised, "{report}");
            }
        }
    }
}

#[test]
fn the_part_in_the_manual_loads_by_file_and_from_the_config_folder() {
    let part = toml_example("docs/parts.md");
    let folder = Folder::new()
        .with("mine.toml", &part)
        .with("s.nor", "id\nprogram 0 12\npoll");
    folder.run("run s.nor --part mine.toml -o s.vcd").exits(0);
    assert_eq!(folder.summary("check s.vcd")["part"], "generic");

    let folder = folder.with("parts/mine.toml", &part);
    assert_eq!(folder.summary("check s.vcd")["part"], "MyFlash");
}

#[test]
fn the_lesson_in_the_manual_loads() {
    Folder::new()
        .with("mine.toml", &toml_example("docs/lessons.md"))
        .run("learn mine.toml")
        .tells("this needs a terminal");
}
