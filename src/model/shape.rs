//! Particles that are spheroids in random orientation.

use super::{Definition, Freedom, Scale};
use crate::optics::{Dipoles, Form, MAX_ASPECT_RATIO};

/// The names of a shape's two parameters.
pub(crate) const SHAPE: [&str; 2] = ["aspect_ratio", "aspect_spread"];
/// So many aspect ratios stand for a spread of them. The plasmon of a metal rod needs that many.
const MEMBERS: u32 = 32;
/// They reach this many deviations from the mean, in the cube root, which is nearly normal.
const REACH: f64 = 4.2;
/// A shape acts in the second order, so a fit keeps its coordinates this far from 0 to have derivatives by them.
const LEAST_COORDINATES: [f64; 2] = [1e-5, 1e-4];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Shape {
    pub form: Form,
    /// The mean of the long over the short axis.
    pub aspect_ratio: f64,
    /// The aspect ratio less 1 has a gamma distribution of this relative deviation.
    pub spread: f64,
}

impl Shape {
    /// That of the error budget, for particles that were taken as spheres.
    pub const SUSPECTED: Self = Self {
        form: Form::Prolate,
        aspect_ratio: 1.5,
        spread: 0.0,
    };

    pub fn definitions() -> [Definition; 2] {
        [
            Definition::new(SHAPE[0], Scale::Variance, [1.0, MAX_ASPECT_RATIO], None),
            Definition::new(SHAPE[1], Scale::Square, [0.0, 1.5], Freedom::Fixed(0.0)),
        ]
    }

    /// At the coordinates of those definitions.
    pub fn at(form: Form, [ratio, spread]: [f64; 2]) -> Self {
        Self {
            form,
            aspect_ratio: Scale::Variance.value(ratio),
            spread: Scale::Square.value(spread),
        }
    }

    /// Aspect ratios with their shares.
    pub fn members(self) -> Vec<(f64, f64)> {
        if self.spread == 0.0 || self.aspect_ratio == 1.0 {
            return vec![(self.aspect_ratio, 1.0)];
        }
        let (order, middle, sd) = (
            self.spread.powi(-2),
            1.0 - self.spread.powi(2) / 9.0,
            self.spread / 3.0,
        );
        let (from, to) = ((middle - REACH * sd).max(0.0), middle + REACH * sd);
        let member = |place: u32| {
            let root = from + (to - from) * (f64::from(place) + 0.5) / f64::from(MEMBERS);
            (
                root.powi(3),
                (order * (3.0 * root.ln() + 1.0 - root.powi(3))).exp() / root,
            )
        };
        let all: Vec<(f64, f64)> = (0..MEMBERS).map(member).collect();
        let [total, mean] = [0, 1].map(|power| {
            all.iter()
                .map(|(excess, weight)| excess.powi(power) * weight)
                .sum::<f64>()
        });
        all.into_iter()
            .map(|(excess, weight)| {
                (
                    1.0 + (self.aspect_ratio - 1.0) * excess * total / mean,
                    weight / total,
                )
            })
            .collect()
    }

    /// Those of the shape at these coordinates, with derivatives by them.
    pub fn dipoles(form: Form, mut coordinates: [f64; 2], has_spread: bool) -> Dipoles {
        let count = 1 + usize::from(has_spread);
        (0..count).for_each(|place| coordinates[place] += LEAST_COORDINATES[place]);
        let moved = |place: usize| {
            let (mut moved, step) = (coordinates, 1e-5 * coordinates[place]);
            moved[place] += step;
            (Self::at(form, moved).members(), step)
        };
        Dipoles::new(
            form,
            &Self::at(form, coordinates).members(),
            &(0..count).map(moved).collect::<Vec<_>>(),
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn members_have_the_moments_of_a_gamma_distribution() {
        for spread in [0.02, 0.3, 1.0] {
            let members = Shape {
                form: Form::Prolate,
                aspect_ratio: 3.0,
                spread,
            }
            .members();
            let moment = |power: i32| {
                members
                    .iter()
                    .map(|(ratio, share)| share * (ratio - 3.0).powi(power))
                    .sum::<f64>()
            };
            let sd = 2.0 * spread;
            assert!((moment(0) - 1.0).abs() < 1e-12 && moment(1).abs() < 1e-12);
            assert!((moment(2).sqrt() / sd - 1.0).abs() < 2e-3, "{spread}");
            assert!(
                (moment(3) / sd.powi(3) - 2.0 * spread).abs() < 0.02,
                "{spread}"
            );
        }
    }
}
