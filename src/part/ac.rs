//! The AC limits of one speed grade.

use std::cmp::Ordering;

use strum::IntoStaticStr;

use crate::signal::{Param, Time};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Grade {
    pub name: String,
    pub(super) limits: [Option<Time>; Param::COUNT],
}

impl Grade {
    /// A grade that is on the chip, and not on file.
    pub fn unrated(name: &str) -> Self {
        Self {
            name: name.into(),
            limits: [None; Param::COUNT],
        }
    }

    pub fn is_rated(&self) -> bool {
        self.limits.iter().any(Option::is_some)
    }

    /// With no grade, what every part asks: the address stands before the strobe falls.
    pub fn limit_of(grade: Option<&Self>, param: Param) -> Option<Time> {
        match grade {
            Some(grade) => grade.limit(param),
            None => (param == Param::As).then_some(Time::ZERO),
        }
    }

    pub fn limit(&self, param: Param) -> Option<Time> {
        match self.limits[param as usize] {
            None if param == Param::DsByCe => self.limit(Param::Ds),
            limit => limit,
        }
    }
}

/// How a measured time stands against its minimum.
#[derive(Clone, Copy, Debug, PartialEq, Eq, IntoStaticStr)]
#[strum(serialize_all = "lowercase")]
pub enum Compliance {
    Met,
    Broken,
    #[strum(to_string = "cannot tell")]
    CannotTell,
}

impl Compliance {
    /// Either edge may have come up to a sample earlier than it was seen, so the truth is within a `period`.
    pub fn of(measured: Time, limit: Time, period: Time) -> Self {
        if measured - period >= limit {
            return Self::Met;
        }
        match (measured + period).cmp(&limit) {
            Ordering::Less => Self::Broken,
            // A limit of 0 lets two edges coincide, and probe skew can show them a sample apart.
            Ordering::Equal if limit > Time::ZERO => Self::Broken,
            Ordering::Equal | Ordering::Greater => Self::CannotTell,
        }
    }

    pub fn word(self) -> &'static str {
        self.into()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn compliance_allows_one_sample_of_doubt() {
        let compliance =
            |measured, period| Compliance::of(Time::ns(measured), Time::ns(35), Time::ns(period));
        assert_eq!(compliance(10, 10), Compliance::Broken);
        assert_eq!(compliance(20, 20), Compliance::CannotTell);
        assert_eq!(compliance(40, 20), Compliance::CannotTell);
        assert_eq!(compliance(60, 20), Compliance::Met);
        assert_eq!(compliance(35, 0), Compliance::Met);
    }
}
