//! The rules' own documentation, for the terminal and for the manual's page.

use std::io::{self, Write};

use serde_json::json;

use super::records::json_line;
use super::{Format, Style, Tone, defuse, write_row};
use crate::diagnose::rules::{RULES, Rule, Seen};

const PAGE_COLUMNS: usize = 120;

const PAGE_NOTICE: &str = "<!-- Made by `norscope explain --markdown` from src/diagnose/rules. \
    Edit those files, not this one. -->";

const INTRODUCTION: &str = "A failure is reported once, under the most specific rule that the \
    evidence supports; its repeats and consequences are folded in. `norscope explain RULE` prints \
    a section of this page. `--allow RULE` drops a rule's findings and `--deny RULE` makes them \
    errors. The examples are [scripts](simulator.md): run one with `norscope run -o out.csv`, and \
    check the capture with `--part` (Am29LV200BB unless the script names another).";

pub fn sorted() -> Vec<&'static Rule> {
    let mut rules = RULES.to_vec();
    rules.sort_by_key(|rule| rule.name);
    rules
}

fn bad_title(rule: &Rule) -> String {
    match rule.seen {
        Seen::Plainly => "This script breaks it:".into(),
        Seen::AsPart(part) => format!("This script breaks it, when checked with `--part {part}`:"),
        Seen::Echoed => "This script breaks it, if the host goes on driving the data lines:".into(),
        Seen::Exchanging([one, other]) => {
            format!("This script raises it, with the probes of {one} and {other} swapped:")
        }
        Seen::SampledAt(rate) => {
            format!("This script raises it, when run with `--samplerate {rate}`:")
        }
    }
}

fn good_title(rule: &Rule) -> &'static str {
    match rule.seen {
        Seen::SampledAt(_) if rule.good == rule.bad => "Sampled finely enough, the same does not:",
        Seen::Exchanging(_) => "With the probes in place, the same does not:",
        _ => "This one does not:",
    }
}

pub fn list(rules: &[&Rule], format: Format, style: Style, out: &mut dyn Write) -> io::Result<()> {
    if format == Format::Csv {
        writeln!(out, "rule,severity,summary")?;
    }
    for rule in rules {
        let name = rule.name;
        let severity = rule.severity.name();
        let summary = rule.summary;
        match format {
            Format::Text => {
                let severity = style.paint.with(rule.severity.into(), severity);
                writeln!(out, "{name:<29}{severity:<9}{summary}")?;
            }
            Format::Csv => write_row(out, &[name, severity, &defuse(summary)])?,
            Format::Jsonl => {
                let line = json!({
                    "type": "rule",
                    "rule": name,
                    "severity": severity,
                    "summary": summary,
                    "explanation": rule.explanation,
                });
                json_line(out, &line)?;
            }
        }
    }
    Ok(())
}

pub fn explain(rule: &Rule, style: Style, out: &mut dyn Write) -> io::Result<()> {
    let paint = style.paint;
    let name = paint.with(Tone::Strong, rule.name);
    let severity = paint.with(rule.severity.into(), rule.severity.name());
    writeln!(out, "{name} ({severity})")?;
    writeln!(out, "{}.\n", rule.summary)?;
    writeln!(out, "{}\n", textwrap::fill(rule.explanation, style.columns))?;
    writeln!(out, "{}", paint.with(Tone::Error, bad_title(rule)))?;
    writeln!(out, "{}\n", textwrap::indent(rule.bad, "    "))?;
    writeln!(out, "{}", paint.with(Tone::Good, good_title(rule)))?;
    writeln!(out, "{}\n", textwrap::indent(rule.good, "    "))?;
    writeln!(out, "Datasheet: {}", rule.section)
}

pub fn markdown(out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "# Rules\n\n{PAGE_NOTICE}\n")?;
    writeln!(out, "{}\n", paragraph(INTRODUCTION))?;
    writeln!(out, "| Rule | Usual severity | When |")?;
    writeln!(out, "|---|---|---|")?;
    for rule in sorted() {
        let link = format!("[`{0}`](#{0})", rule.name);
        let severity = rule.severity.name();
        writeln!(out, "| {link} | {severity} | {} |", rule.summary)?;
    }
    for rule in sorted() {
        writeln!(out, "\n## {}\n", rule.name)?;
        writeln!(out, "{}\n", paragraph(rule.explanation))?;
        writeln!(out, "Datasheet: {}.", rule.section)?;
        markdown_example(&bad_title(rule), rule.bad, out)?;
        markdown_example(good_title(rule), rule.good, out)?;
    }
    Ok(())
}

/// Markdown shows a line end as a space, so none may come after a hyphen.
fn paragraph(text: &str) -> String {
    let options = textwrap::Options::new(PAGE_COLUMNS);
    textwrap::fill(
        text,
        options.word_splitter(textwrap::WordSplitter::NoHyphenation),
    )
}

fn markdown_example(title: &str, script: &str, out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "\n{title}\n\n```text\n{script}\n```")
}
