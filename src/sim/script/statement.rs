//! The grammar of one line of a script, as nom parsers.

use nom::branch::alt;
use nom::bytes::complete::is_not;
use nom::character::complete::char;
use nom::combinator::{all_consuming, cut, opt};
use nom::multi::{many0, separated_list1};
use nom::sequence::preceded;
use nom::{Offset, Parser};

use super::keywords::{Operands, table_statements};
use super::steps::{fault, pin, write_style};
use super::words::*;
use super::{Expr, Factor, ImageUse, Operand, Spanned, Statement};
use crate::chip::PollMethod;
use crate::signal::{Width, parse_hex};
use crate::sim::{self, Drive};

pub enum ScriptLine {
    Statement(Statement),
    /// With the count, and the counter's name.
    Repeat(u64, String),
    End,
}

/// The parsers that need to know where they are.
#[derive(Clone, Copy)]
pub struct Grammar<'t, 'l> {
    pub text: &'t str,
    /// The names of the counters of the open loops, the outermost first.
    pub counters: &'l [&'l str],
}

impl<'t> Grammar<'t, '_> {
    pub fn span(self, piece: &str) -> std::ops::Range<usize> {
        let start = self.text.offset(piece);
        start..start + piece.len()
    }

    fn located<T>(
        self,
        parser: impl Fn(&'t str) -> Scanned<'t, T>,
    ) -> impl Fn(&'t str) -> Scanned<'t, Spanned<T>> {
        move |input| {
            let (rest, value) = parser(input)?;
            let taken = &input[..input.len() - rest.len()];
            let span = self.span(taken.trim_start());
            Ok((rest, Spanned { value, span }))
        }
    }

    fn expression(self, word: &'t str) -> Option<Expr> {
        let factor = is_not("+*").map_opt(|text: &str| match text.strip_prefix('$') {
            Some(name) => self
                .counters
                .iter()
                .rposition(|counter| *counter == name)
                .map(Factor::Counter),
            None => parse_hex(text).map(Factor::Number),
        });
        let sum: Scanned<_> = all_consuming(separated_list1(
            char('+'),
            separated_list1(char('*'), factor),
        ))
        .parse(word);
        sum.ok().map(|(_, terms)| Expr(terms))
    }

    fn operand(self, what: &'static str) -> impl Fn(&'t str) -> Scanned<'t, Operand> {
        self.located(value(what, move |word| self.expression(word)))
    }

    pub fn line(self, input: &'t str) -> Scanned<'t, ScriptLine> {
        let (input, first) = word(input)?;
        let (rest, parsed) = match first.to_lowercase().as_str() {
            "end" => (input, ScriptLine::End),
            "repeat" => {
                let counter = option(
                    "as",
                    value("a name", |word: &str| Some(word.trim_start_matches('$'))),
                );
                let repeat = |(count, name): (u64, Option<&str>)| {
                    ScriptLine::Repeat(count, name.unwrap_or("i").into())
                };
                (decimal("a decimal count"), counter)
                    .map(repeat)
                    .parse(input)?
            }
            other => self
                .statement(other, input)
                .map(|(rest, statement)| (rest, ScriptLine::Statement(statement)))?,
        };
        if rest.is_empty() {
            Ok((rest, parsed))
        } else {
            Err(nom::Err::Error(Wanted::new(rest, "the end of the line")))
        }
    }

    fn statement(self, first: &str, input: &'t str) -> Scanned<'t, Statement> {
        use Statement::*;
        let addr = || self.operand("a hex address");
        let data = || self.operand("hex data");
        let several = |what| {
            (self.operand(what), many0(self.operand(what)))
                .map(|(first, rest)| [vec![first], rest].concat())
        };
        let sector = || {
            self.located(value("a decimal sector number", |word: &str| {
                word.to_uppercase().trim_start_matches("SA").parse().ok()
            }))
        };
        let name = || self.located(|input| file_name.map(String::from).parse(input));
        let image = |using| {
            let offset = option("at", value("a hex byte offset", parse_hex));
            (name(), offset).map(move |(path, offset)| Image {
                using,
                path,
                offset: offset.unwrap_or(0),
                loaded: None,
            })
        };
        match first {
            "part" => name().map(Part).parse(input),
            "width" => choice("8 or 16", &[("8", Width::Byte), ("16", Width::Word)])
                .map(|width| Step(sim::Step::pin(Drive::Width(width))))
                .parse(input),
            "chips" => self
                .located(decimal("a number of chips"))
                .map(Chips)
                .parse(input),
            "select" => alt((
                decimal("a lane from 0").map(Some),
                keyword("all").map(|()| None),
            ))
            .map(|lane| Step(sim::Step::Select(lane)))
            .parse(input),
            "write" => (addr(), data(), write_style)
                .map(|(addr, data, style)| Write { addr, data, style })
                .parse(input),
            "read" => (addr(), option("expect", (data(), option("mask", data()))))
                .map(|(addr, expect)| Read { addr, expect })
                .parse(input),
            "wait" => alt((
                time.map(|time| Step(sim::Step::Wait(time))),
                keyword("ready").map(|()| WaitReady),
            ))
            .parse(input),
            "pin" => pin.map(Step).parse(input),
            "vcc" => value("volts from 0 to 7", |word: &str| {
                word.trim_end_matches(['V', 'v'])
                    .parse()
                    .ok()
                    .filter(|volts| (0.0..=7.0).contains(volts))
            })
            .and(option("hold", time))
            .map(|(volts, hold)| Step(sim::Step::Vcc { volts, hold }))
            .parse(input),
            "fault" => fault
                .map(|fault| Step(sim::Step::Fault(fault)))
                .parse(input),
            "seed" => decimal("a decimal number")
                .map(|seed| Step(sim::Step::Seed(seed)))
                .parse(input),
            "preset" => (addr(), several("hex data"))
                .map(|(addr, data)| Preset { addr, data })
                .parse(input),
            "id" => Ok((input, ReadIds)),
            "cfi" => Ok((input, ReadCfi)),
            "erase" => alt((
                (sector(), many0(sector()))
                    .map(|(first, rest)| EraseSectors([vec![first], rest].concat())),
                preceded(keyword("at"), cut(several("a hex address"))).map(EraseAt),
                |input| self.command(first, input),
            ))
            .parse(input),
            "protect" => (sector(), opt(keyword("in-system")))
                .map(|(sector, in_system)| match in_system {
                    Some(()) => ProtectInSystem(sector),
                    None => Protect {
                        sector: Some(sector),
                        protected: true,
                    },
                })
                .parse(input),
            "unprotect" => alt((
                sector().map(|sector| Protect {
                    sector: Some(sector),
                    protected: false,
                }),
                keyword("all").map(|()| Protect {
                    sector: None,
                    protected: false,
                }),
                keyword("in-system").map(|()| UnprotectInSystem),
            ))
            .parse(input),
            "poll" => (
                opt(choice(
                    "data or toggle",
                    &[("data", PollMethod::Data), ("toggle", PollMethod::Toggle)],
                )),
                opt(addr()),
                option("every", time),
            )
                .map(|(method, addr, every)| Poll {
                    method: method.unwrap_or(PollMethod::Data),
                    addr,
                    every,
                })
                .parse(input),
            "load" => image(ImageUse::Load).parse(input),
            "flash" => image(ImageUse::Program).parse(input),
            "verify" => image(ImageUse::Verify).parse(input),
            _ => self.command(first, input),
        }
    }

    /// A statement that sends a row of some family's command table.
    fn command(self, first: &str, input: &'t str) -> Scanned<'t, Statement> {
        let mut rows: Vec<_> = table_statements()
            .filter(|row| row.first.eq_ignore_ascii_case(first))
            .collect();
        // `bypass reset` before `bypass`.
        rows.sort_by_key(|row| row.second.is_none());
        let mut wanted = "a statement";
        for row in rows {
            let rest = match row.second.map(|second| keyword(second)(input)) {
                None => input,
                Some(Ok((rest, ()))) => rest,
                Some(Err(_)) => {
                    wanted = row.second.unwrap_or(wanted);
                    continue;
                }
            };
            let name = row.name;
            let addr = self.operand("a hex address");
            let data = || self.operand("hex data");
            let send = |addr, data| Statement::Send { name, addr, data };
            return match row.operands {
                Operands::None => Ok((rest, send(None, Vec::new()))),
                Operands::Address => {
                    let mut parser = addr.map(|addr| send(Some(addr), Vec::new()));
                    parser.parse(rest)
                }
                Operands::Cell => (addr, data())
                    .map(|(addr, data)| send(Some(addr), vec![data]))
                    .parse(rest),
                Operands::Cells => (addr, data(), many0(data()))
                    .map(|(addr, first, more)| send(Some(addr), [vec![first], more].concat()))
                    .parse(rest),
            };
        }
        Err(nom::Err::Error(Wanted::new(input, wanted)))
    }
}
