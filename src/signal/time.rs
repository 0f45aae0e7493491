//! Instants and spans in whole picoseconds.

use std::fmt;
use std::ops::{Add, AddAssign, Div, Mul, Sub};
use std::str::FromStr;

/// An instant on a capture's time axis, or a span. Arithmetic saturates at about 106 days either way.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Time(i64);

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum TimeError {
    #[error("`{}` is not a time: write a number and ns, us, ms or s", .0.escape_debug())]
    Malformed(String),
    #[error("`{0}` is beyond the limit of 106 days")]
    TooLong(String),
}

/// So many digits times the largest unit still fit an `i128`.
const MOST_DIGITS: usize = 24;

/// Each with its length in picoseconds, longest first.
const UNITS: [(&str, i64); 5] = [
    ("s", 1_000_000_000_000),
    ("ms", 1_000_000_000),
    ("µs", 1_000_000),
    ("ns", 1_000),
    ("ps", 1),
];

impl Time {
    pub const ZERO: Self = Self(0);
    pub const MIN: Self = Self(i64::MIN);
    pub const MAX: Self = Self(i64::MAX);

    pub const fn ps(ps: i64) -> Self {
        Self(ps)
    }

    pub const fn ns(ns: i64) -> Self {
        Self(ns.saturating_mul(1_000))
    }

    pub const fn us(us: i64) -> Self {
        Self(us.saturating_mul(1_000_000))
    }

    pub const fn ms(ms: i64) -> Self {
        Self(ms.saturating_mul(1_000_000_000))
    }

    pub const fn as_ps(self) -> i64 {
        self.0
    }

    /// Where a sum or difference that begins with `first` saturates. As a branch that is never taken, this costs one
    /// instruction where `saturating_sub` costs five, and the decoder subtracts times at every edge.
    #[cold]
    #[inline]
    const fn limit_towards(first: Self) -> Self {
        if first.0 < 0 { Self::MIN } else { Self::MAX }
    }

    /// To the next whole nanosecond.
    pub const fn rounded_up(self) -> Self {
        Self::ns(self.0.saturating_add(999).div_euclid(1_000))
    }

    /// The shortest exact spelling that [`FromStr`] reads back, such as `9us`.
    pub fn exact(self) -> String {
        let (unit, scale) = UNITS
            .into_iter()
            .find(|(_, scale)| self.0 % scale == 0)
            .unwrap_or(("ps", 1));
        format!("{}{}", self.0 / scale, unit.replace('µ', "u"))
    }

    /// In the largest unit that fits, to `digits` significant digits and without trailing zeros.
    pub fn rounded(self, digits: usize) -> String {
        let size = self.0.saturating_abs();
        let (unit, scale) = UNITS
            .into_iter()
            .find(|(_, scale)| size >= *scale)
            .unwrap_or(("ns", 1_000));
        let whole_digits = (size / scale).to_string().len();
        let decimals = digits.saturating_sub(whole_digits);
        let number = format!("{:.decimals$}", self.0 as f64 / scale as f64);
        let number = if decimals > 0 {
            number.trim_end_matches('0').trim_end_matches('.')
        } else {
            &number
        };
        format!("{number} {unit}")
    }
}

impl fmt::Display for Time {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.rounded(3))
    }
}

impl FromStr for Time {
    type Err = TimeError;

    /// Reads `9us`, `0.7 s` and the like, exactly.
    fn from_str(text: &str) -> Result<Self, TimeError> {
        let text = text.trim();
        let ps = picoseconds(text).ok_or_else(|| TimeError::Malformed(text.into()))?;
        let ps = i64::try_from(ps).map_err(|_| TimeError::TooLong(text.into()))?;
        Ok(Self(ps))
    }
}

/// Works in whole numbers, since a float would round `0.7 s`.
fn picoseconds(text: &str) -> Option<i128> {
    let (number, unit) = text.split_at(text.find(char::is_alphabetic)?);
    // The Greek letter looks like the micro sign, but is another character.
    let unit = unit.to_lowercase().replace(['u', 'μ'], "µ");
    let (_, scale) = UNITS.into_iter().find(|(name, _)| *name == unit)?;

    let number = number.trim();
    let sign = if number.starts_with('-') { -1 } else { 1 };
    let number = number.strip_prefix('-').unwrap_or(number);
    let (whole, fraction) = number.split_once('.').unwrap_or((number, ""));
    let digits = format!("{whole}{fraction}");
    if digits.len() > MOST_DIGITS || !digits.bytes().all(|byte| byte.is_ascii_digit()) {
        return None;
    }
    let mantissa: i128 = digits.parse().ok()?;
    let divisor = 10_i128.pow(fraction.len() as u32);
    Some(sign * mantissa * i128::from(scale) / divisor)
}

impl Add for Time {
    type Output = Self;
    #[inline]
    fn add(self, other: Self) -> Self {
        match self.0.checked_add(other.0) {
            Some(sum) => Self(sum),
            None => Self::limit_towards(self),
        }
    }
}

impl AddAssign for Time {
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl Sub for Time {
    type Output = Self;
    #[inline]
    fn sub(self, other: Self) -> Self {
        match self.0.checked_sub(other.0) {
            Some(difference) => Self(difference),
            None => Self::limit_towards(self),
        }
    }
}

impl Mul<i64> for Time {
    type Output = Self;
    fn mul(self, factor: i64) -> Self {
        Self(self.0.saturating_mul(factor))
    }
}

impl Div<i64> for Time {
    type Output = Self;
    fn div(self, divisor: i64) -> Self {
        Self(self.0 / divisor)
    }
}

/// What the times of a capture mean.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Clock {
    /// Real time.
    Timed,
    /// The file has no time base: sample (or row) `n` is placed at `n` ns, and no rule may judge a duration.
    Samples,
}

impl Clock {
    /// An instant, with enough digits to tell neighbouring commands apart.
    pub fn instant(self, time: Time) -> String {
        match self {
            Self::Timed => time.rounded(7),
            Self::Samples => format!("#{}", time.0 / 1_000),
        }
    }

    pub fn span(self, time: Time) -> String {
        match self {
            Self::Timed => time.to_string(),
            Self::Samples => format!("{} smp", time.0 / 1_000),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_decimal_times_exactly() {
        assert_eq!("0.7 s".parse(), Ok(Time::ms(700)));
        assert_eq!("9us".parse(), Ok(Time::us(9)));
        assert_eq!("41.667NS".parse(), Ok(Time::ps(41_667)));
        assert_eq!("-2 µs".parse(), Ok(Time::us(-2)));
    }

    #[test]
    fn refuses_what_is_not_a_time() {
        for text in ["", "5", "us", "1.2.3 s", "5 days", "99999999999 s"] {
            assert!(text.parse::<Time>().is_err(), "{text}");
        }
    }

    #[test]
    fn prints_in_the_unit_that_fits() {
        assert_eq!(Time::ns(10_915).to_string(), "10.9 µs");
        assert_eq!(Time::ms(700).to_string(), "700 ms");
        assert_eq!(Time::ZERO.to_string(), "0 ns");
        assert_eq!(Time::us(1500).exact(), "1500us");
    }
}
