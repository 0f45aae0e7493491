//! Parsers for the single words of a script, which say what they wanted when they fail.

use nom::Parser;
use nom::bytes::complete::{is_not, take_while1};
use nom::character::complete::{char, space0};
use nom::combinator::{cut, opt};
use nom::error::{ErrorKind, ParseError};
use nom::sequence::{delimited, preceded};

use crate::signal::{Time, parse_hex};

/// What was wanted, and the text found in its place.
pub struct Wanted<'t> {
    pub found: &'t str,
    pub what: String,
}

impl<'t> Wanted<'t> {
    pub fn new(found: &'t str, what: impl Into<String>) -> Self {
        let what = what.into();
        Self { found, what }
    }
}

impl<'t> ParseError<&'t str> for Wanted<'t> {
    fn from_error_kind(input: &'t str, _: ErrorKind) -> Self {
        Self::new(input, "more here")
    }

    fn append(_: &'t str, _: ErrorKind, other: Self) -> Self {
        other
    }

    fn or(self, other: Self) -> Self {
        Self::new(other.found, format!("{} or {}", self.what, other.what))
    }
}

pub type Scanned<'t, T> = nom::IResult<&'t str, T, Wanted<'t>>;

pub fn word(input: &str) -> Scanned<'_, &str> {
    take_while1(|c: char| !c.is_whitespace()).parse(input.trim_start())
}

/// The next word, if `read` makes sense of it.
pub fn value<'t, T>(
    what: &'static str,
    read: impl Fn(&'t str) -> Option<T>,
) -> impl Fn(&'t str) -> Scanned<'t, T> {
    move |input| {
        if let Ok((rest, word)) = word(input)
            && let Some(value) = read(word)
        {
            return Ok((rest, value));
        }
        Err(nom::Err::Error(Wanted::new(input, what)))
    }
}

pub fn keyword<'t>(name: &'static str) -> impl Fn(&'t str) -> Scanned<'t, ()> {
    value(name, move |word| {
        word.eq_ignore_ascii_case(name).then_some(())
    })
}

/// `name` and then `rest`, if `name` is there.
pub fn option<'t, P: Parser<&'t str, Error = Wanted<'t>>>(
    name: &'static str,
    rest: P,
) -> impl Parser<&'t str, Output = Option<P::Output>, Error = Wanted<'t>> {
    opt(preceded(keyword(name), cut(rest)))
}

pub fn choice<'t, T: Copy>(
    what: &'static str,
    choices: &'static [(&str, T)],
) -> impl Fn(&'t str) -> Scanned<'t, T> {
    value(what, move |word| {
        choices
            .iter()
            .find(|(name, _)| name.eq_ignore_ascii_case(word))
            .map(|(_, value)| *value)
    })
}

pub fn decimal<'t, T: TryFrom<u64>>(what: &'static str) -> impl Fn(&'t str) -> Scanned<'t, T> {
    value(what, |word: &str| {
        let number: u64 = if word.starts_with("0x") {
            parse_hex::<u32>(word)?.into()
        } else {
            word.parse().ok()?
        };
        T::try_from(number).ok()
    })
}

/// `9us`, or `9 us`.
pub fn time(input: &str) -> Scanned<'_, Time> {
    let joined = value(
        "a time in whole ns, such as 70ns, 9us, 2ms or 0.7s",
        whole_nanoseconds,
    )(input);
    if joined.is_err()
        && let Ok((rest, (number, unit))) = (word, word).parse(input)
        && let Some(time) = whole_nanoseconds(&format!("{number}{unit}"))
    {
        return Ok((rest, time));
    }
    joined
}

fn whole_nanoseconds(text: &str) -> Option<Time> {
    let time: Time = text.parse().ok()?;
    (time >= Time::ZERO && time.as_ps() % 1000 == 0).then_some(time)
}

pub fn numbered(word: &str, prefix: &str, count: u32) -> Option<u32> {
    word.to_uppercase()
        .strip_prefix(prefix)?
        .parse()
        .ok()
        .filter(|line| *line < count)
}

pub fn data_line(input: &str) -> Scanned<'_, u32> {
    value("a data line such as DQ3", |word| numbered(word, "DQ", 32))(input)
}

pub fn is_high(input: &str) -> Scanned<'_, bool> {
    choice("high or low", &[("high", true), ("low", false)])(input)
}

pub fn file_name(input: &str) -> Scanned<'_, &str> {
    let quoted: Scanned<&str> =
        preceded(space0, delimited(char('"'), is_not("\""), char('"'))).parse(input);
    quoted.or_else(|_| value("a name", Some)(input))
}
