//! The one rule by which every claim is judged.

use crate::report::published::Relation;
use crate::report::statistics::quantile;

/// The paper reads most of its figures off plots and says "about"; a quarter is granted for that.
const ABOUT: f64 = 0.25;
/// A claim is reproduced if this share of the repetitions meets it, which puts their median within
/// its bound.
const USUALLY: f64 = 2.0 / 3.0;
/// So few repetitions lie beyond each end of their usual range.
pub(super) const RARELY: f64 = 0.1;

pub(super) const RULE: &str = "The paper's experiment is repeated with fresh seeds, at its own number of sweeps. A \
    repetition meets a bound if it lies on the right side of it, and a value given as “about” if it lies within a \
    quarter of it. A claim is reproduced if at least two repetitions in three meet it. It is not reproduced if at most \
    one in ten does, and the published value lies outside the middle 80 % of them. Otherwise it is undecided: one run \
    could well have come out either way.";

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Verdict {
    Reproduced,
    Undecided,
    NotReproduced,
}

impl Verdict {
    pub const ALL: [Self; 3] = [Self::Reproduced, Self::Undecided, Self::NotReproduced];
    pub const COLOURS: [usize; 3] = [0, 4, 1];

    pub fn name(self) -> &'static str {
        match self {
            Self::Reproduced => "reproduced",
            Self::Undecided => "undecided",
            Self::NotReproduced => "not reproduced",
        }
    }
}

/// The verdict on the `ascending` values of the repetitions, and the share of them that meets the
/// claim.
pub(super) fn judge(relation: Relation, published: f64, ascending: &[f64]) -> (Verdict, f64) {
    let meets = |value: &&f64| match relation {
        Relation::About => (**value / published - 1.0).abs() <= ABOUT,
        Relation::AtMost => **value <= published,
        Relation::AtLeast => **value >= published,
    };
    let share = ascending.iter().filter(meets).count() as f64 / ascending.len() as f64;
    let usual = quantile(ascending, RARELY)..=quantile(ascending, 1.0 - RARELY);
    let verdict = match share {
        USUALLY.. => Verdict::Reproduced,
        ..=RARELY if !usual.contains(&published) => Verdict::NotReproduced,
        _ => Verdict::Undecided,
    };
    (verdict, share)
}

#[cfg(test)]
mod tests {
    use super::Relation::{About, AtLeast, AtMost};
    use super::Verdict::{NotReproduced, Reproduced, Undecided};
    use super::*;

    #[test]
    fn scatter_wins_no_verdict_and_a_lower_error_is_not_the_published_one() {
        let wild = [0.1, 0.2, 0.3, 0.4, 0.5, 30.0, 40.0, 50.0, 60.0, 70.0];
        assert_eq!(judge(AtMost, 10.0, &wild), (Undecided, 0.5));
        assert_eq!(judge(About, 10.0, &wild), (Undecided, 0.0));
        assert_eq!(judge(AtMost, 0.1, &wild), (NotReproduced, 0.1));
        assert_eq!(judge(AtLeast, 0.3, &wild), (Reproduced, 0.8));
        assert_eq!(judge(About, 10.0, &[7.0, 7.1, 7.2]), (NotReproduced, 0.0));
        assert_eq!(judge(About, 10.0, &[7.6, 12.4, 13.0]).0, Reproduced);
        assert_eq!(judge(AtMost, 10.0, &[f64::NAN; 3]).0, NotReproduced);
    }
}
