//! One spheroid in random orientation, by the T-matrix of the crate scatrs.
//!
//! Its size is that of the sphere of equal volume, and so is the area that its efficiencies refer to.

use scatrs::mie::Normalization;
use scatrs::tmatrix::{PhaseBuffers, Precision, Shape, TMatrix, TMatrixOptions, TMatrixSolution};

use super::angles::directions;
use super::{Efficiencies, Index, Observable, Pattern};
use crate::error::{Error, Result, bad_input, ensure};

pub(crate) const MAX_ASPECT_RATIO: f64 = 10.0;
/// The limits on the size parameter of the longest semi-axis: by itself, times the aspect ratio, and times |m|.
/// Beyond them double precision fails, and one particle takes minutes.
const MAX_LENGTH: [f64; 3] = [30.0, 60.0, 50.0];
/// A particle that scatters this much more than it extinguishes has not been computed properly.
const IMBALANCE: f64 = 5e-3;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Form {
    /// With one long axis.
    Prolate,
    /// With two.
    Oblate,
}

impl Form {
    pub fn name(self) -> &'static str {
        ["prolate", "oblate"][self as usize]
    }

    /// The equatorial over the polar axis.
    pub(super) fn flatness(self, aspect_ratio: f64) -> f64 {
        match self {
            Self::Prolate => aspect_ratio.recip(),
            Self::Oblate => aspect_ratio,
        }
    }

    /// The longest semi-axis over the radius of equal volume.
    fn length(self, aspect_ratio: f64) -> f64 {
        let flatness = self.flatness(aspect_ratio);
        flatness.cbrt() / flatness.min(1.0)
    }

    /// The largest size parameter for the T-matrix.
    pub fn largest_size(self, aspect_ratio: f64, index: Index) -> f64 {
        let [length, stretched, inside] = MAX_LENGTH;
        length
            .min(stretched / aspect_ratio)
            .min(inside / index.norm())
            / self.length(aspect_ratio)
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Spheroid {
    pub form: Form,
    /// The long over the short axis.
    pub aspect_ratio: f64,
    /// 2π r / λ in the host.
    pub size: f64,
    /// Relative to the host.
    pub index: Index,
}

/// A spheroid with its T-matrix.
pub(crate) struct Scatterer {
    matrix: TMatrix,
    qsca: f64,
    qabs: f64,
}

fn failure(error: scatrs::Error) -> Error {
    bad_input!("the T-matrix of a spheroid could not be computed: {error}")
}

impl Spheroid {
    /// The orders of its T-matrix. scatrs can find them by trial, but that takes ten times as long. A test holds
    /// this rule to that search.
    fn orders(self) -> usize {
        let (ratio, length) = (
            self.aspect_ratio,
            self.size * self.form.length(self.aspect_ratio),
        );
        let inside =
            0.75 * (1.0 - ratio.recip()).sqrt() * length * (self.index.norm() - 1.0).max(0.0);
        // A metal has plasmons of higher orders, which the tips excite.
        let tips = (ratio - 1.0)
            * length.min(1.0).sqrt()
            * if self.index.im > self.index.re {
                1.6
            } else {
                0.5
            };
        (length + 2.2 * length.cbrt() + 1.0 + inside + tips).ceil() as usize
    }

    /// In about microseconds.
    pub fn cost(self) -> f64 {
        (self.orders() as f64 + 1.0).powi(3)
    }

    pub fn is_within_limits(self) -> bool {
        self.aspect_ratio <= MAX_ASPECT_RATIO
            && self.size <= self.form.largest_size(self.aspect_ratio, self.index)
    }

    fn solved_with(self, options: TMatrixOptions) -> Result<Scatterer> {
        let (mut matrix, shape) = (
            TMatrix::new(),
            Shape::Spheroid {
                aspect_ratio: self.form.flatness(self.aspect_ratio),
            },
        );
        // scatrs has validated neither metals nor the smallest sizes. The tests of this module do.
        let solution = matrix
            .compute(
                shape,
                self.size,
                self.index,
                &options.with_allow_unvalidated(true),
            )
            .map_err(failure)?;
        // Its own efficiencies come with the phase matrix, which costs more than the T-matrix. These are the sums of
        // Mishchenko, Travis and Lacis (2002), eqs. 5.107 and 5.141.
        let (mut qext, mut qsca) = (0.0, 0.0);
        for (mode, block) in (0..).map_while(|mode| Some((mode, solution.block(mode)?))) {
            let factor = if mode == 0 { 2.0 } else { 4.0 } / (self.size * self.size);
            let diagonal = block
                .t11
                .iter()
                .zip(&block.t22)
                .step_by(block.orders.len() + 1);
            qext -= factor * diagonal.map(|(a, b)| (a + b).re).sum::<f64>();
            qsca += factor
                * [&block.t11, &block.t12, &block.t21, &block.t22]
                    .into_iter()
                    .flatten()
                    .map(Index::norm_sqr)
                    .sum::<f64>();
        }
        let (qabs, rounding) = (qext - qsca, IMBALANCE * qsca + 1e-12 * self.size);
        ensure!(
            qabs > -rounding && (self.index.im > 0.0 || qabs < rounding),
            "the T-matrix has not converged for an aspect ratio of {:.2}, a size parameter of {:.2} and a relative index of {:.3}",
            self.aspect_ratio,
            self.size,
            self.index
        );
        Ok(Scatterer {
            matrix,
            qsca,
            qabs: if self.index.im > 0.0 {
                qabs.max(0.0)
            } else {
                0.0
            },
        })
    }

    pub fn solved(self) -> Result<Scatterer> {
        let orders = self.orders();
        // The surface itself needs more nodes, the further it is from a sphere.
        let of_surface = 7.0 / ((self.aspect_ratio + 1.0) / (self.aspect_ratio - 1.0)).ln();
        let nodes = (orders + 2).max((0.6 * orders as f64 + of_surface).ceil() as usize);
        let options = TMatrixOptions::new()
            .with_rtol(1e-3)
            .with_precision(Precision::F64)
            .with_allow_unconverged(true);
        self.solved_with(options.with_n_terms(orders).with_n_theta(nodes))
    }
}

impl Scatterer {
    fn solution(&self) -> TMatrixSolution<'_> {
        self.matrix.solution().expect("a scatterer has been solved")
    }

    pub fn efficiencies(&self) -> Efficiencies {
        let (own, qext) = (self.solution().efficiencies(), self.qsca + self.qabs);
        Efficiencies {
            qext,
            qext_far_field: qext,
            qsca: self.qsca,
            qabs: self.qabs,
            qback: own.q_back,
            asymmetry: own.g,
        }
    }

    fn towards(&self, observable: Observable) -> Result<f64> {
        let solution = self.solution();
        let (cosines, weights): (Vec<f64>, Vec<[f64; 2]>) =
            directions(observable, solution.n_terms())
                .into_iter()
                .unzip();
        let [mut f11, mut f12, mut f22, mut f33, mut f34, mut f44] =
            [(); 6].map(|()| vec![0.0; cosines.len()]);
        let out = PhaseBuffers {
            f11: &mut f11,
            f12: &mut f12,
            f22: &mut f22,
            f33: &mut f33,
            f34: &mut f34,
            f44: &mut f44,
        };
        solution
            .phase_matrix(&cosines, Normalization::Unnormalized, out)
            .map_err(failure)?;
        // The detector has no analyser, so it also sees the light whose polarisation has been turned.
        let each = weights.iter().zip(f11.iter().zip(&f12));
        Ok(each
            .map(|([vertical, horizontal], (sum, gap))| {
                0.25 * (vertical * (sum - gap) + horizontal * (sum + gap))
            })
            .sum())
    }

    pub fn efficiency(&self, observable: Observable) -> Result<f64> {
        Ok(match (observable, observable.pattern()) {
            (Observable::Extinction, _) => self.qsca + self.qabs,
            (Observable::Scattering, _) => self.qsca,
            (Observable::Absorption, _) => self.qabs,
            (_, Some(Pattern::BeyondCone { .. })) => {
                self.qsca + self.qabs - self.towards(observable)?
            }
            _ => self.towards(observable)?,
        })
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use rand::{Rng, SeedableRng};

    use super::*;
    use crate::optics::{Polarisation, Sphere};

    const GOLD_IN_WATER: [Index; 3] = [
        Index::new(1.19, 1.43),
        Index::new(0.33, 1.66),
        Index::new(0.09, 3.75),
    ];

    #[test]
    fn a_round_one_is_a_sphere_even_of_metal() {
        let observables = [
            Observable::Extinction,
            Observable::Absorption,
            Observable::scattering_between(7.0, 170.0).unwrap(),
            Observable::intensity(60.0, Polarisation::Vertical),
            Observable::intensity(130.0, Polarisation::Horizontal),
            Pattern::BeyondCone { deg: 5.0 }.into(),
        ];
        for index in GOLD_IN_WATER.into_iter().chain([Index::new(1.5, 0.01)]) {
            for size in [0.02, 0.3, 1.2, 5.0] {
                let found = Spheroid {
                    form: Form::Oblate,
                    aspect_ratio: 1.0,
                    size,
                    index,
                }
                .solved()
                .unwrap();
                let sphere = Sphere::new(size / TAU, 1.0, Index::ONE).unwrap();
                for observable in observables {
                    let ratio = found.efficiency(observable).unwrap()
                        / sphere.efficiency(observable, index).unwrap();
                    assert!(
                        (ratio - 1.0).abs() < 2e-3,
                        "{observable} of {index} at {size}: {ratio}"
                    );
                }
            }
        }
    }

    #[test]
    fn a_tiny_metal_one_is_electrostatic() {
        // The depolarisation factors of the polar axis, from Osborn, Phys. Rev. 67, 351 (1945).
        for (form, aspect_ratio, polar) in [
            (Form::Prolate, 2.0, 0.173_56),
            (Form::Prolate, 5.0, 0.055_82),
            (Form::Oblate, 2.0, 0.527_20),
        ] {
            for index in GOLD_IN_WATER {
                let size = 0.002;
                let dipole = |factor: f64| ((index * index - 1.0).inv() + factor).inv().im;
                let expected =
                    4.0 / 9.0 * size * (dipole(polar) + 2.0 * dipole(0.5 * (1.0 - polar)));
                let found = Spheroid {
                    form,
                    aspect_ratio,
                    size,
                    index,
                }
                .solved()
                .unwrap()
                .efficiency(Observable::Extinction)
                .unwrap();
                assert!(
                    (found / expected - 1.0).abs() < 2e-3,
                    "{form:?} {aspect_ratio} of {index}: {found}, not {expected}"
                );
            }
        }
    }

    #[test]
    fn the_rule_for_the_orders_agrees_with_a_search_for_them() {
        let rng = &mut rand_chacha::ChaCha8Rng::seed_from_u64(1);
        for case in 0..80 {
            let (size, aspect_ratio, index) = match case % 2 {
                0 => (
                    rng.random_range(0.02..0.8),
                    rng.random_range(1.0..5.0),
                    Index::new(rng.random_range(0.05..1.2), rng.random_range(1.3..4.5)),
                ),
                _ => (
                    rng.random_range(0.3..5.0),
                    rng.random_range(1.0..3.0),
                    Index::new(
                        rng.random_range(1.1..2.2),
                        rng.random_range(0.0..0.7_f64).powi(3),
                    ),
                ),
            };
            let own = Spheroid {
                form: [Form::Prolate, Form::Oblate][case / 2 % 2],
                aspect_ratio,
                size,
                index,
            };
            let [found, searched] = [
                own.solved(),
                own.solved_with(TMatrixOptions::new().with_rtol(1e-4)),
            ]
            .map(Result::unwrap);
            let ratio = found.efficiency(Observable::Extinction).unwrap()
                / searched.solution().efficiencies().q_ext;
            assert!(
                (ratio - 1.0).abs() < [3e-3, 1e-4][case % 2],
                "{own:?}: {ratio}"
            );
        }
    }
}
