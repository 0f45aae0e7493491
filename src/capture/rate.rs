//! Sample rates, and the times of numbered samples.

use std::fmt;
use std::str::FromStr;

use super::error::quote;
use super::number::Decimal;
use crate::signal::Time;

/// Picoseconds times millihertz.
const ONE: u64 = 1_000_000_000_000_000;
const PREFIXES: [(&str, i32); 4] = [("G", 9), ("M", 6), ("k", 3), ("", 0)];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SampleRate {
    millihertz: u64,
    /// The period as a fraction in its lowest terms: `samples` take so many `picoseconds`. It spares most samples a
    /// division of 128 bits, and those of a whole period any.
    picoseconds: i64,
    samples: i64,
}

impl SampleRate {
    /// Puts sample `n` at `n` ns, as [`crate::signal::Clock::Samples`] asks.
    pub(super) const NOMINAL: Self = Self::new(1_000_000_000_000);

    const fn new(millihertz: u64) -> Self {
        let (mut divisor, mut rest) = (ONE, millihertz);
        while rest != 0 {
            (divisor, rest) = (rest, divisor % rest);
        }
        Self {
            millihertz,
            picoseconds: (ONE / divisor) as i64,
            samples: (millihertz / divisor) as i64,
        }
    }

    pub(super) fn of_period(period: Time) -> Option<Self> {
        let millihertz = ONE.checked_div(period.as_ps().try_into().ok()?)?;
        (millihertz > 0).then(|| Self::new(millihertz))
    }

    /// To the nearest picosecond.
    pub fn period(self) -> Time {
        Time::ps(((ONE + self.millihertz / 2) / self.millihertz) as i64)
    }

    /// Each time is rounded on its own, so none drifts. `None` is beyond the range of [`Time`].
    #[inline]
    pub(super) fn time_of(self, sample: i64) -> Option<Time> {
        let product = sample.checked_mul(self.picoseconds);
        if self.samples == 1 {
            return product.map(Time::ps);
        }
        match product.and_then(|product| product.checked_add(self.samples / 2)) {
            Some(rounded) => Some(Time::ps(rounded.div_euclid(self.samples))),
            None => self.time_of_far(sample),
        }
    }

    #[inline(never)]
    fn time_of_far(self, sample: i64) -> Option<Time> {
        let rate = i128::from(self.millihertz);
        i64::try_from((i128::from(sample) * i128::from(ONE) + rate / 2).div_euclid(rate))
            .ok()
            .map(Time::ps)
    }
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum RateError {
    #[error("{} is not a sample rate: write it like 50MHz, 24 MS/s or 1e6", quote(.0))]
    Malformed(String),
    #[error("the sample rate {} is not between 1 Hz and 1000 GHz", quote(.0))]
    OutOfRange(String),
}

impl FromStr for SampleRate {
    type Err = RateError;

    fn from_str(text: &str) -> Result<Self, RateError> {
        let malformed = || RateError::Malformed(text.into());
        let (number, unit) = Decimal::prefix(text.trim().as_bytes()).ok_or_else(malformed)?;
        let unit = String::from_utf8_lossy(unit).trim().to_lowercase();
        let prefix = ["hz", "sa/s", "s/s", "sps"]
            .iter()
            .find_map(|end| unit.strip_suffix(end))
            .unwrap_or(&unit);
        let (_, power) = PREFIXES
            .iter()
            .find(|(name, _)| name.eq_ignore_ascii_case(prefix))
            .ok_or_else(malformed)?;
        match number.scaled(power + 3).map(u64::try_from) {
            Some(Ok(millihertz @ 1_000..=ONE)) => Ok(Self::new(millihertz)),
            _ => Err(RateError::OutOfRange(text.into())),
        }
    }
}

impl fmt::Display for SampleRate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let scale = |power: i32| 10_u64.pow(power as u32 + 3);
        let (prefix, power) = PREFIXES
            .into_iter()
            .find(|(_, p)| self.millihertz >= scale(*p))
            .unwrap_or(("", 0));
        f.pad(&format!(
            "{} {prefix}Hz",
            self.millihertz as f64 / scale(power) as f64
        ))
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::capture::tests::seeded(1024))]

        #[test]
        fn near_samples_are_rounded_like_far_ones(
            digits in 1..1000_u64,
            power in 3..13_u32,
            sample: i64,
            shift in 0..64,
        ) {
            let rate = SampleRate::new(digits * 10_u64.pow(power));
            prop_assert_eq!(rate.time_of(sample >> shift), rate.time_of_far(sample >> shift));
        }
    }

    #[test]
    fn reads_and_prints_rates() {
        for (text, shown) in [
            ("50MHz", "50 MHz"),
            ("24 MS/s", "24 MHz"),
            ("1e6", "1 MHz"),
            ("2e+06Hz", "2 MHz"),
            ("9.52381 MHz", "9.52381 MHz"),
            ("500k", "500 kHz"),
        ] {
            assert_eq!(text.parse::<SampleRate>().unwrap().to_string(), shown);
        }
        for text in ["", "0", "-5MHz", "fast", "5 MB", "1e30"] {
            assert!(text.parse::<SampleRate>().is_err(), "{text}");
        }
    }

    #[test]
    fn sample_times_do_not_drift() {
        let rate: SampleRate = "24MHz".parse().unwrap();
        assert_eq!(rate.period(), Time::ps(41_667));
        assert_eq!(rate.time_of(24_000_000 * 3600), Some(Time::ms(3_600_000)));
        assert_eq!(rate.time_of(-1), Some(Time::ps(-41_667)));
        assert_eq!(rate.time_of(i64::MAX), None);
    }
}
