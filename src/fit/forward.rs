//! The cross-section of one particle along a spectrum, with its derivatives by the parameters of a
//! fit.

use std::f64::consts::{LN_2, PI};

use super::dispersion::damped;
use super::layout::{COATING, DIAMETER, HOST, Layout, VARIANCE};
use super::{Dispersion, FitOptions};
use crate::error::Result;
use crate::measurement::{Cores, Extinction, LogNormal, Media, Spread, Tolerance};
use crate::numerics::Dual;
use crate::optics::{Index, Layer, check_index};

/// Equal spheres are taken to differ by this share, so that the weights give the derivative by
/// their size.
const LEAST_WIDTH: f64 = 1e-5;
/// The same where the derivative by the variance is needed too.
const LEAST_FREE_WIDTH: f64 = 3e-4;
/// The step of a difference quotient, for a ratio, for an index, and over the radius for a
/// thickness.
const STEP: f64 = 1e-6;

/// The share of a cross-section that the sharing of spheres may cost. Each refinement halves the
/// steps of the index, and so takes an eighth of it.
const TOLERANCE: f64 = 2e-5;
/// A derivative may err by this many times as much.
const OF_DERIVATIVES: f64 = 100.0;
/// A blurred model only guides the search. It may err by this share of its blur.
const ROUGHNESS: f64 = 0.1;

/// The wavelengths of a spectrum, with the indices that are known there.
#[derive(Clone, Debug)]
pub(super) struct Light(Vec<Media>);

/// How finely the model is computed.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Detail {
    /// A further spread of sizes, which smooths the ripples away.
    pub blur: f64,
    pub refinement: u32,
}

/// The model of one spectrum at one point.
pub(super) struct Forward<'a> {
    pub dispersion: &'a Dispersion,
    pub layout: &'a Layout,
    pub light: &'a Light,
    pub detail: Detail,
    pub spectrum: usize,
    pub coordinates: &'a [f64],
}

impl Detail {
    fn tolerance(self) -> Tolerance {
        let value =
            TOLERANCE.max(ROUGHNESS * self.blur) / f64::from(self.refinement).exp2().powi(3);
        Tolerance {
            value,
            derivatives: (self.blur == 0.0).then_some(OF_DERIVATIVES * value),
        }
    }
}

impl Light {
    pub fn new(wavelengths_um: &[f64], options: &FitOptions, layout: &Layout) -> Result<Self> {
        let media = |&wavelength_um: &f64| {
            Ok(Media {
                wavelength_um,
                host: if layout.has_own_host {
                    layout.unknowns[HOST].bounds[1].into()
                } else {
                    options.host.index_at(wavelength_um)?
                },
                known: options
                    .known_layer
                    .as_ref()
                    .map(|layer| layer.at(wavelength_um))
                    .transpose()?,
                index: match &options.index {
                    Dispersion::Material(material) => material.index_at(wavelength_um)?,
                    _ => Index::ONE,
                },
            })
        };
        wavelengths_um
            .iter()
            .map(media)
            .collect::<Result<_>>()
            .map(Self)
    }

    /// The size parameter of a diameter at the shortest wavelength.
    pub fn size(&self, diameter_um: f64) -> f64 {
        PI * diameter_um * self.0[0].host.re / self.0[0].wavelength_um
    }
}

impl Forward<'_> {
    fn own(&self, part: usize) -> usize {
        self.layout.block(self.spectrum) + part
    }

    fn is_coated(&self) -> bool {
        self.light.0[0].known.is_some()
    }

    /// Three times the volume over the surface, of the layer whose index is fitted. `by` is the
    /// place of the variable.
    fn free_path_um(&self, by: Option<usize>) -> Dual {
        let [diameter, variance, coating] = [DIAMETER, VARIANCE, COATING].map(|part| {
            Dual::new(
                self.coordinates[self.own(part)],
                f64::from(by == Some(self.own(part))),
            )
        });
        // The mean of 1/r, weighted by volume, is that of Sauter's radius.
        let outer = (diameter + variance * 2.5).exp() * 0.5;
        let core = if self.layout.has_thickness {
            outer - coating
        } else {
            outer * coating
        };
        let core = if core.value.re > 0.0 {
            core
        } else {
            outer * 1e-6
        };
        let path = match self.light.0[0].known {
            None => outer,
            Some(Layer::Shell(_)) => core,
            Some(Layer::Core(_)) => {
                (outer * outer * outer - core * core * core) / (outer * outer + core * core)
            }
        };
        path + outer * 1e-6
    }

    /// The index at each wavelength, with its derivative by the coordinate at the place `by`.
    pub fn indices(&self, by: Option<usize>) -> Vec<Dual> {
        let value = |place: usize| {
            let (scale, coordinate) = (self.layout.unknowns[place].scale, self.coordinates[place]);
            Dual::new(
                scale.value(coordinate),
                if by == Some(place) {
                    scale.slope(coordinate)
                } else {
                    0.0
                },
            )
        };
        let values: Vec<Dual> = (HOST + 1..self.layout.shared).map(value).collect();
        let free_path = self.layout.is_damped.then(|| self.free_path_um(by));
        let index = |media: &Media| {
            let bulk = self
                .dispersion
                .index(&values, media.index, media.wavelength_um);
            free_path.map_or(bulk, |path| {
                damped(bulk, &values, path, media.wavelength_um)
            })
        };
        self.light.0.iter().map(index).collect()
    }

    fn extinctions(&self, indices: &[Index], host_step: f64, coating_step: f64) -> Vec<Extinction> {
        let own = |part: usize| self.coordinates[self.own(part)];
        let least = if self.layout.unknowns[self.own(VARIANCE)].is_free() {
            LEAST_FREE_WIDTH
        } else {
            LEAST_WIDTH
        };
        let coating = own(COATING) + coating_step;
        let spread = Spread {
            mode: LogNormal {
                centre: own(DIAMETER) - LN_2,
                width: (own(VARIANCE) + least * least + self.detail.blur.powi(2)).sqrt(),
            },
            cores: self.is_coated().then_some(if self.layout.has_thickness {
                Cores::Thickness { um: coating }
            } else {
                Cores::Ratio(coating)
            }),
            refinement: self.detail.refinement,
            tolerance: self.detail.tolerance(),
        };
        let host = self
            .layout
            .has_own_host
            .then(|| Index::from(self.coordinates[HOST] + host_step));
        let media = self
            .light
            .0
            .iter()
            .zip(indices)
            .map(|(media, &index)| Media {
                host: host.unwrap_or(media.host),
                index,
                ..*media
            });
        spread.extinctions(&media.collect::<Vec<_>>())
    }

    /// The cross-sections, and their derivatives by the coordinates at these `places`. `None` where
    /// the formula gives no index.
    pub fn cross_sections(&self, places: &[usize]) -> Option<(Vec<f64>, Vec<Vec<f64>>)> {
        let indices = self
            .indices(None)
            .into_iter()
            .map(|index| check_index(index.value).ok());
        let indices: Vec<Index> = indices.collect::<Option<_>>()?;
        let found = self.extinctions(&indices, 0.0, 0.0);
        let each = |of: &dyn Fn(usize, &Extinction) -> f64| -> Vec<f64> {
            found
                .iter()
                .enumerate()
                .map(|(j, own)| of(j, own))
                .collect()
        };
        // The kernel has no derivatives by the known layer and its size.
        let quotient = |host_step: f64, coating_step: f64| {
            let moved = self.extinctions(&indices, host_step, coating_step);
            each(&|j, own| (moved[j].value - own.value) / (host_step + coating_step))
        };
        let column = |&place: &usize| {
            let mut column = match place.checked_sub(self.own(0)) {
                None if place != HOST => vec![0.0; found.len()],
                None if self.is_coated() => quotient(STEP, 0.0),
                // C = r² Q(r h / λ, m / h)
                None => each(&|j, own| {
                    (own.by_centre - 2.0 * own.value - (own.by_index * indices[j]).re)
                        / self.coordinates[HOST]
                }),
                Some(DIAMETER) => each(&|_, own| own.by_centre),
                Some(VARIANCE) => each(&|_, own| own.by_variance),
                Some(_) if self.layout.has_thickness => {
                    quotient(0.0, STEP * self.coordinates[self.own(DIAMETER)].exp())
                }
                Some(_) => quotient(0.0, STEP.copysign(0.5 - self.coordinates[place])),
            };
            if self.layout.is_damped || (HOST + 1..self.layout.shared).contains(&place) {
                for ((slope, own), index) in
                    column.iter_mut().zip(&found).zip(self.indices(Some(place)))
                {
                    *slope += (own.by_index * index.slope).re;
                }
            }
            column
        };
        Some((
            each(&|_, own| own.value),
            places.iter().map(column).collect(),
        ))
    }
}
