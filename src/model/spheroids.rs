//! The rows of a scene for spheroids, from as few T-matrices as will do.
//!
//! Gauss's rule for each population picks the sizes. Nearly round particles keep the ripples of spheres, which so few
//! sizes would sample by chance. There the same rule's error for spheres is known, and is taken off.

use std::f64::consts::{PI, TAU};

use rayon::prelude::*;

use super::{Scene, Shape};
use crate::data::{Population, Row};
use crate::error::{Result, ensure};
use crate::numerics::condensed;
use crate::optics::{
    DIPOLAR_SIZES, Dipoles, Efficiencies, Index, Observable, Scatterer, Sphere, Spheroid,
};

/// Particles beyond the limit of the T-matrix may give this share of the signal. They get the efficiency at the limit.
const TOO_LARGE: f64 = 0.02;
/// The largest particles, which give this share, are not worth T-matrices of their own.
const TAIL: f64 = 1e-3;
/// An aspect ratio with less than this share is left to the closed form, if the particles are small.
const RARE: f64 = 2e-3;
const MAX_SIZES: usize = 48;
/// The T-matrix takes its host as clear. This is the most that its k may be.
const MAX_HOST_K: f64 = 1e-3;

/// The spheroids that stand for one population.
pub(super) struct Crowd {
    shape: Shape,
    /// Relative to the host.
    index: Index,
    /// Size parameters, each with its geometric cross-section.
    sizes: Vec<(f64, f64)>,
    members: Vec<(f64, f64)>,
    /// From 1 for spheres to 0 for particles that have lost their ripples.
    roundness: f64,
}

/// The mean and the deviation of a function of weighted places.
fn moments(points: &[(f64, f64)], of: impl Fn(f64) -> f64) -> [f64; 2] {
    let sum = |power: i32| {
        points
            .iter()
            .map(|&(at, weight)| weight * of(at).powi(power))
            .sum::<f64>()
    };
    let mean = sum(1) / sum(0);
    [mean, (sum(2) / sum(0) - mean * mean).max(0.0).sqrt()]
}

impl Shape {
    /// Checks a size parameter against the limit of the T-matrix. `wavelength_um` is that in the host.
    pub fn check_size(self, size: f64, index: Index, wavelength_um: f64) -> Result<()> {
        let limit = self.form.largest_size(self.aspect_ratio, index);
        ensure!(
            size <= limit,
            "{} spheroids with an aspect ratio of {:.2} and a relative index of {index:.2} can be computed up to a size parameter of {limit:.1}, \
             which is a diameter of {:.2} µm at this wavelength. These reach {size:.1}. Take smaller sizes, or spheres",
            self.form.name(),
            self.aspect_ratio,
            limit * wavelength_um / PI
        );
        Ok(())
    }
}

impl Crowd {
    fn new(
        scene: &Scene,
        population: &Population,
        shape: Shape,
        index: Index,
        is_angular: bool,
    ) -> Result<Self> {
        let (host, at) = (scene.setting.host, scene.wavelength_um);
        ensure!(
            host.im <= MAX_HOST_K,
            "spheroids need a clear host, but its k is {:.2e} at {at} µm; the limit is {MAX_HOST_K}",
            host.im
        );
        let index = scene.mixing.map_or(index, |own| own.effective(index).0) / host.re;
        let mut sizes: Vec<(f64, f64)> = (population.nodes(at / host.re, 0).iter())
            .filter(|node| node.number.re > 0.0)
            .map(|node| (scene.size_factor * node.radius_um, node.number.re))
            .map(|(radius, number)| (TAU * host.re * radius / at, number * PI * radius * radius))
            .collect();
        sizes.sort_by(|a, b| b.0.total_cmp(&a.0));
        let signal = |&(size, area): &(f64, f64)| area / (1.0 + 2.0 / size.powi(3));
        // The size above which lies this share of the signal.
        let top = |share: f64| {
            let mut left = share * sizes.iter().map(signal).sum::<f64>();
            sizes
                .iter()
                .find(|own| {
                    left -= signal(own);
                    left < 0.0
                })
                .map_or(0.0, |own| own.0)
        };
        shape
            .check_size(top(TOO_LARGE), index, at / host.re)
            .map_err(|e| e.at(format_args!("at {at} µm")))?;
        let largest = top(TAIL).min(shape.form.largest_size(shape.aspect_ratio, index));

        // An efficiency over this trend is nearly a polynomial in the root of the size.
        let trend = |size: f64| size / (1.0 + size);
        let roots: Vec<(f64, f64)> = sizes
            .iter()
            .map(|&(size, area)| (size.min(largest).sqrt(), area * trend(size.min(largest))))
            .collect();
        let ([mean, sd], [_, relative]) = (
            moments(&roots, |root| root * root),
            moments(&roots, |root| 2.0 * root.ln()),
        );
        let waves = 5.0 * sd * (1.2 * (index - 1.0).norm().min(1.0) + f64::from(is_angular));
        let rule = condensed(
            &roots,
            (1 + (waves + 6.0 * relative).ceil() as usize).min(MAX_SIZES),
        );

        let mut members = shape.members();
        // Only plasmons make an efficiency vary quickly with the shape.
        if index.im < index.re {
            members = condensed(
                &members,
                3 + (2.0 * mean * moments(&members, f64::ln)[1]) as usize,
            );
        }
        Ok(Self {
            shape,
            index,
            sizes: rule
                .into_iter()
                .map(|(root, weight)| (root * root, weight / trend(root * root)))
                .collect(),
            members,
            roundness: if mean > 0.0 {
                (-(mean * shape.aspect_ratio.ln() / 1.5).powi(4)).exp()
            } else {
                1.0
            },
        })
    }

    /// Each with its geometric cross-section, and whether it is left to the closed form.
    fn spheroids(&self) -> Vec<(Spheroid, f64, bool)> {
        let of_size = |&(size, area): &(f64, f64)| {
            self.members.iter().map(move |&(aspect_ratio, share)| {
                let mut own = Spheroid {
                    form: self.shape.form,
                    aspect_ratio,
                    size,
                    index: self.index,
                };
                let is_closed =
                    size < DIPOLAR_SIZES[0] && (share < RARE || !own.is_within_limits());
                if !is_closed {
                    own.aspect_ratio = aspect_ratio.min(crate::optics::MAX_ASPECT_RATIO);
                    own.size = size.min(own.form.largest_size(own.aspect_ratio, self.index));
                }
                (own, area * share, is_closed)
            })
        };
        self.sizes.iter().flat_map(of_size).collect()
    }

    /// The sum of some efficiencies over its particles. `spheres` are the true sums for round ones.
    fn sums(
        &self,
        spheres: &[f64],
        of_sphere: impl Fn(&Sphere, Option<&Dipoles>, f64) -> Result<Vec<f64>> + Sync,
        of_spheroid: impl Fn(&Scatterer) -> Result<Vec<f64>> + Sync,
    ) -> Result<Vec<f64>> {
        let round = |size: f64, dipoles: Option<&Dipoles>| {
            of_sphere(&Sphere::new(size / TAU, 1.0, Index::ONE)?, dipoles, size)
        };
        let part = |(own, area, is_closed): (Spheroid, f64, bool)| {
            Ok((
                area,
                match is_closed {
                    true => round(
                        own.size,
                        Some(&Dipoles::new(own.form, &[(own.aspect_ratio, 1.0)], &[])),
                    )?,
                    false => of_spheroid(&own.solved()?)?,
                },
            ))
        };
        let mut parts: Vec<(f64, Vec<f64>)> = self
            .spheroids()
            .into_par_iter()
            .map(part)
            .collect::<Result<_>>()?;
        for &(size, area) in &self.sizes {
            parts.push((-self.roundness * area, round(size, None)?));
        }
        let sum = |(place, exact): (usize, &f64)| {
            self.roundness * exact
                + parts
                    .iter()
                    .map(|(area, own)| area * own[place])
                    .sum::<f64>()
        };
        Ok(spheres.iter().enumerate().map(sum).collect())
    }
}

impl Scene {
    /// The places of the rows that have the same particles, with their spheroids.
    fn crowds(&self, shape: Shape, index: Index) -> Result<Vec<(Vec<usize>, Crowd)>> {
        let mut groups: Vec<Vec<usize>> = Vec::new();
        for (place, row) in self.rows.iter().enumerate() {
            match groups
                .iter_mut()
                .rfind(|own| self.rows[own[0]].population == row.population)
            {
                Some(group) => group.push(place),
                None => groups.push(vec![place]),
            }
        }
        let crowd = |places: Vec<usize>| {
            let is_angular = places
                .iter()
                .any(|&place| !Dipoles::gives(self.rows[place].observable));
            let crowd = Crowd::new(
                self,
                &self.rows[places[0]].population,
                shape,
                index,
                is_angular,
            )?;
            Ok((places, crowd))
        };
        groups.into_iter().map(crowd).collect()
    }

    /// About the microseconds that [`Self::of_spheroids`] takes; an error if they are beyond the T-matrix.
    pub fn cost_of_spheroids(&self, shape: Shape, index: Index) -> Result<f64> {
        let all = self
            .crowds(shape, index)?
            .into_iter()
            .flat_map(|(_, crowd)| crowd.spheroids());
        Ok(all
            .filter(|(.., is_closed)| !is_closed)
            .map(|(own, ..)| own.cost())
            .sum())
    }

    /// Its rows for particles of this shape, given those for `spheres`.
    pub fn of_spheroids(&self, shape: Shape, index: Index, spheres: &[f64]) -> Result<Vec<f64>> {
        let mut values = spheres.to_vec();
        for (places, crowd) in self.crowds(shape, index)? {
            let seen = |row: &Row| self.knobs.observable(row, self.setting.host);
            let observables: Vec<Observable> = places
                .iter()
                .map(|&place| seen(&self.rows[place]))
                .collect();
            let sums = crowd.sums(
                &places
                    .iter()
                    .map(|&place| spheres[place])
                    .collect::<Vec<_>>(),
                |sphere, dipoles, size| {
                    let gain = |own: Observable| {
                        dipoles.map_or(0.0, |dipoles| dipoles.gain(own, size, crowd.index).value)
                    };
                    observables
                        .iter()
                        .map(|&own| Ok(sphere.efficiency(own, crowd.index)? + gain(own)))
                        .collect()
                },
                |spheroid| {
                    observables
                        .iter()
                        .map(|&own| spheroid.efficiency(own))
                        .collect()
                },
            )?;
            places
                .into_iter()
                .zip(sums)
                .for_each(|(place, sum)| values[place] = sum);
        }
        Ok(values)
    }

    /// The scattering of its first row's particles times the mean cosine of its angle, given that of `spheres`.
    pub(super) fn weighted_cosine_of_spheroids(
        &self,
        shape: Shape,
        index: Index,
        spheres: f64,
    ) -> Result<f64> {
        let (crowd, weighted) = (
            Crowd::new(self, &self.rows[0].population, shape, index, false)?,
            |q: Efficiencies| vec![q.qsca * q.asymmetry],
        );
        let sums = crowd.sums(
            &[spheres],
            |sphere, _, _| sphere.efficiencies(crowd.index).map(weighted),
            |own| Ok(weighted(own.efficiencies())),
        )?;
        Ok(sums[0])
    }
}

impl Shape {
    /// Those of particles of one size, and those of any further observables.
    pub fn efficiencies(
        self,
        radius_um: f64,
        wavelength_um: f64,
        [index, host]: [Index; 2],
        further: &[Observable],
    ) -> Result<(Efficiencies, Vec<f64>)> {
        let scene = Scene::of(
            wavelength_um,
            Vec::new(),
            crate::optics::Setting::homogeneous(host),
        );
        let crowd = Crowd::new(
            &scene,
            &Population::Selected(crate::data::Particles::of_radius(radius_um)),
            self,
            index,
            true,
        )?;
        let crowd = Crowd {
            roundness: 0.0,
            sizes: vec![(crowd.sizes[0].0, 1.0)],
            ..crowd
        };
        let listed = |q: Efficiencies, further: Result<Vec<f64>>| {
            Ok([
                vec![q.qsca, q.qabs, q.qback, q.qsca * q.asymmetry],
                further?,
            ]
            .concat())
        };
        let sums = crowd.sums(
            &vec![0.0; 4 + further.len()],
            |sphere, dipoles, size| {
                let mut q = sphere.efficiencies(crowd.index)?;
                let gain = |own: Observable| {
                    dipoles.map_or(0.0, |dipoles| dipoles.gain(own, size, crowd.index).value)
                };
                (q.qsca, q.qabs) = (
                    q.qsca + gain(Observable::Scattering),
                    q.qabs + gain(Observable::Absorption),
                );
                listed(
                    q,
                    further
                        .iter()
                        .map(|&own| sphere.efficiency(own, crowd.index))
                        .collect(),
                )
            },
            |spheroid| {
                listed(
                    spheroid.efficiencies(),
                    further
                        .iter()
                        .map(|&own| spheroid.efficiency(own))
                        .collect(),
                )
            },
        )?;
        let (qsca, qabs) = (sums[0], sums[1]);
        let asymmetry = if qsca > 0.0 { sums[3] / qsca } else { 0.0 };
        Ok((
            Efficiencies {
                qext: qsca + qabs,
                qext_far_field: qsca + qabs,
                qsca,
                qabs,
                qback: sums[2],
                asymmetry,
            },
            sums[4..].into(),
        ))
    }
}
