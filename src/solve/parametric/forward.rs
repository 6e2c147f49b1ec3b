//! The predictions for one sample, with their derivatives by the parameters of a fit.

use std::f64::consts::{LN_2, PI};
use std::sync::{Arc, Mutex};

use super::layout::{COATING, DIAMETER, HOST, Layout, VARIANCE};
use crate::data::{Coating, Observation, Particles, Population, Sample};
use crate::error::Result;
use crate::model::{
    Cores, Dispersion, LogNormal, Media, Model, Prediction, Predictor, Scene, Spread, Tolerance,
    damped,
};
use crate::numerics::Dual;
use crate::optics::{Index, Layer, Response, Setting, check_index};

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

/// The predictors of measured distributions, one for each wavelength, with what they were made for.
type Kept = ((f64, Option<Index>, Option<Cores>), Arc<Vec<Predictor>>);

/// A sample, with what its predictions need and no parameter changes.
#[derive(Clone, Debug)]
pub(super) struct Observed {
    pub sample: Sample,
    /// For each observation, the indices that are known there, and that of an admixture.
    media: Vec<(Media, Index)>,
    series: Vec<Vec<usize>>,
    /// For each of the layout's calibrations, the weights of its effect.
    calibrated: Vec<Vec<f64>>,
    /// The size parameter of the largest particles at the shortest wavelength, where `DIAMETER` is 0.
    pub unit_size: f64,
    /// Most steps of a search change only the index.
    kept: Arc<Mutex<Option<Kept>>>,
}

/// How finely the model is computed.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Detail {
    /// A further spread of sizes, which smooths the ripples away.
    pub blur: f64,
    pub refinement: u32,
}

/// The model of one spectrum at one point.
pub(super) struct Forward<'a> {
    pub model: &'a Model,
    pub layout: &'a Layout,
    pub observed: &'a Observed,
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

impl Observed {
    pub fn new(sample: &Sample, model: &Model, layout: &Layout) -> Result<Self> {
        let sample = sample.map(|own| {
            if let Population::Selected(particles) = &mut own.row.population {
                particles.mean_free_path_um =
                    particles.mean_free_path_um.or(model.host.free_path_um);
            }
        });
        let media = |wavelength_um: f64| {
            let host = match layout.has_own_host {
                true => layout.unknowns[HOST].bounds[1].into(),
                false => model.host.index_at(wavelength_um)?,
            };
            let known = model
                .known_layer
                .as_ref()
                .map(|layer| layer.at(wavelength_um))
                .transpose()?;
            let index = match &model.index {
                Dispersion::Material(material) => material.index_at(wavelength_um)?,
                _ => Index::ONE,
            };
            let admixed = (model.admixture.as_ref())
                .map_or(Ok(index), |other| other.material.index_at(wavelength_um))?;
            Ok((
                Media {
                    wavelength_um,
                    host,
                    known,
                    index,
                },
                admixed,
            ))
        };
        let media: Vec<(Media, Index)> = sample
            .wavelengths_um()
            .into_iter()
            .map(media)
            .collect::<Result<_>>()?;
        let diameters =
            (sample.observations.iter()).map(|own| 2.0 * own.row.population.large_radius_um());
        let largest = diameters.fold(f64::from(layout.has_own_mode), f64::max);
        Ok(Self {
            unit_size: PI * largest * media[0].0.host.re / media[0].0.wavelength_um,
            media,
            series: sample.series(),
            calibrated: layout
                .calibrations
                .iter()
                .map(|&((effect, part), _)| effect.weights(&sample, part))
                .collect(),
            kept: Arc::default(),
            sample,
        })
    }
}

impl Forward<'_> {
    fn own(&self, part: usize) -> usize {
        self.layout.block(self.spectrum) + part
    }

    fn known_layer(&self) -> Option<Layer> {
        self.observed.media[0].0.known
    }

    /// Three times the volume over the surface, of the layer whose index is fitted. `by` is the
    /// place of the variable.
    fn free_path_um(&self, population: &Population, by: Option<usize>) -> Dual {
        let [diameter, variance, coating] = [DIAMETER, VARIANCE, COATING].map(|part| {
            Dual::new(
                self.coordinates[self.own(part)],
                f64::from(by == Some(self.own(part))),
            )
        });
        // The mean of 1/r, weighted by volume, is that of Sauter's radius.
        let radius_um = population.radius_um().unwrap_or(0.5);
        let own = population
            .selected()
            .map_or(0.0, |particles| particles.gsd.ln().powi(2));
        let outer = (diameter + (variance + own) * 2.5).exp() * radius_um;
        let core = match population
            .selected()
            .and_then(|particles| particles.core_radius_um)
        {
            Some(core_um) => outer * (core_um / radius_um),
            None if self.layout.has_thickness => outer - coating,
            None => outer * coating,
        };
        let core = if core.value.re > 0.0 {
            core
        } else {
            outer * 1e-6
        };
        let path = match self.known_layer() {
            None => outer,
            Some(Layer::Shell(_)) => core,
            Some(Layer::Core(_)) => {
                (outer * outer * outer - core * core * core) / (outer * outer + core * core)
            }
        };
        path + outer * 1e-6
    }

    /// The index for each observation, with its derivative by the coordinate at the place `by`.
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
        let values: Vec<Dual> = self.layout.dispersion.clone().map(value).collect();
        let mixing = self
            .model
            .admixture
            .as_ref()
            .zip(self.layout.fraction.map(value));
        let index = |((media, admixed), own): (&(Media, Index), &Observation)| {
            let mut index = self
                .model
                .index
                .index(&values, media.index, media.wavelength_um);
            if self.layout.is_damped {
                index = damped(
                    index,
                    &values,
                    self.free_path_um(&own.row.population, by),
                    media.wavelength_um,
                );
            }
            mixing.map_or(index, |(other, fraction)| {
                other
                    .rule
                    .mix_with_slope((*admixed).into(), index, fraction)
            })
        };
        self.observed
            .media
            .iter()
            .zip(&self.observed.sample.observations)
            .map(index)
            .collect()
    }

    /// What the cores of all particles have in common, if that is a parameter.
    fn cores(&self, step: f64) -> Option<Cores> {
        let (place, is_thickness) = (self.own(COATING), self.layout.has_thickness);
        let coating = self.coordinates[place] + step;
        (!self.layout.unknowns[place].name.is_empty()).then_some(if is_thickness {
            Cores::Thickness { um: coating }
        } else {
            Cores::Ratio(coating)
        })
    }

    /// The log-normal modes of a population, each with its share. There are none in a measured one.
    fn modes(&self, population: &Population, cores: Option<Cores>) -> Vec<(Spread, f64)> {
        let own = |part: usize| self.coordinates[self.own(part)];
        let is_free = self.layout.unknowns[self.own(VARIANCE)].is_free();
        let least = if is_free {
            LEAST_FREE_WIDTH
        } else {
            LEAST_WIDTH
        };
        let spread = |centre: f64, variance: f64, cores: Option<Cores>| Spread {
            mode: LogNormal {
                centre: own(DIAMETER) + centre,
                width: (variance + own(VARIANCE) + least * least + self.detail.blur.powi(2)).sqrt(),
            },
            cores,
            refinement: self.detail.refinement,
            tolerance: self.detail.tolerance(),
        };
        let Some(particles) = population.selected() else {
            return vec![(spread(-LN_2, 0.0, cores), 1.0)];
        };
        let Particles {
            radius_um,
            core_radius_um,
            coating,
            ..
        } = particles.scaled(own(DIAMETER).exp());
        let own_cores = core_radius_um.map(|core| match coating {
            Some(Coating::Thickness) => Cores::Thickness {
                um: radius_um - core,
            },
            _ => Cores::Ratio(core / radius_um),
        });
        let mode = |(mode, share): (LogNormal, f64)| {
            (
                spread(mode.centre, mode.width.powi(2), own_cores.or(cores)),
                share,
            )
        };
        particles.log_normals().map(mode).collect()
    }

    /// Of measured distributions, without the derivative by their size.
    fn of_bins(
        &self,
        media: &[Media],
        size_step: f64,
        cores: Option<Cores>,
    ) -> Option<Vec<Prediction>> {
        let size_factor = (self.coordinates[self.own(DIAMETER)] + size_step).exp();
        let purpose = (
            size_factor,
            self.layout.has_own_host.then_some(media[0].host),
            cores,
        );
        let wavelengths = || media.chunk_by(|a, b| a.wavelength_um == b.wavelength_um);
        let kept = self
            .observed
            .kept
            .lock()
            .ok()?
            .clone()
            .filter(|(known, _)| *known == purpose);
        let predictors = kept.map(|(_, predictors)| predictors).or_else(|| {
            let predictor = |(data, media): (&[Observation], &[Media])| {
                let setting = Setting {
                    known: media[0].known,
                    ..Setting::homogeneous(media[0].host)
                };
                let scene = Scene::of(
                    media[0].wavelength_um,
                    data.iter().map(|own| own.row.clone()).collect(),
                    setting,
                );
                Predictor::new(Scene {
                    size_factor,
                    cores,
                    ..scene
                })
                .ok()
            };
            let each = self
                .observed
                .sample
                .by_wavelength()
                .zip(wavelengths())
                .map(predictor);
            let predictors = Arc::new(each.collect::<Option<Vec<_>>>()?);
            *self.observed.kept.lock().ok()? = Some((purpose, Arc::clone(&predictors)));
            Some(predictors)
        })?;
        let responses = predictors
            .iter()
            .zip(wavelengths())
            .flat_map(|(own, media)| own.at::<Response>(media[0].index));
        Some(
            responses
                .map(|own| Prediction {
                    value: own.value,
                    by_index: own.slope,
                    ..Prediction::default()
                })
                .collect(),
        )
    }

    /// One for each observation, with the coordinate at a place moved by a step.
    fn predictions(
        &self,
        indices: &[Index],
        moved: Option<(usize, f64)>,
    ) -> Option<Vec<Prediction>> {
        let step = |place: usize| {
            moved
                .filter(|&(own, _)| own == place)
                .map_or(0.0, |(_, step)| step)
        };
        let host =
            (self.layout.has_own_host).then(|| Index::from(self.coordinates[HOST] + step(HOST)));
        let each = self.observed.media.iter().zip(indices);
        let media: Vec<Media> = each
            .map(|((media, _), &index)| Media {
                host: host.unwrap_or(media.host),
                index,
                ..*media
            })
            .collect();
        let (sample, cores) = (&self.observed.sample, self.cores(step(self.own(COATING))));
        if sample.population().listed().is_some() {
            return self.of_bins(&media, step(self.own(DIAMETER)), cores);
        }
        let mut all = vec![Prediction::default(); media.len()];
        for places in &self.observed.series {
            let row = &sample.observations[places[0]].row;
            let spectrum: Vec<Media> = places.iter().map(|&j| media[j]).collect();
            for (spread, share) in self.modes(&row.population, cores) {
                (places.iter().zip(spread.predictions(row, &spectrum)))
                    .for_each(|(&j, own)| all[j].add(share, own));
            }
        }
        Some(all)
    }

    /// The data of one particle, or of the particles that were counted; and their derivatives by the
    /// coordinates at these `places`. `None` where the formula gives no index.
    pub fn cross_sections(&self, places: &[usize]) -> Option<(Vec<f64>, Vec<Vec<f64>>)> {
        let indices = self
            .indices(None)
            .into_iter()
            .map(|index| check_index(index.value).ok());
        let indices: Vec<Index> = indices.collect::<Option<_>>()?;
        let found = self.predictions(&indices, None)?;
        let each = |of: &dyn Fn(usize, &Prediction) -> f64| -> Vec<f64> {
            found
                .iter()
                .enumerate()
                .map(|(j, own)| of(j, own))
                .collect()
        };
        // The kernel has no derivatives by the known layer and its size, nor by the size of a bin.
        let quotient = |place: usize, step: f64| {
            let moved = self.predictions(&indices, Some((place, step)))?;
            Some(each(&|j, own| (moved[j].value - own.value) / step))
        };
        let is_binned = self.observed.sample.population().listed().is_some();
        let calibrations = || {
            self.layout
                .calibrations
                .iter()
                .zip(&self.observed.calibrated)
        };
        let column = |&place: &usize| {
            let mut column = match place.checked_sub(self.own(0)) {
                None if place != HOST => match calibrations().find(|((_, own), _)| *own == place) {
                    Some((_, weights)) => {
                        each(&|j, own| weights[j] * own.value / self.coordinates[place])
                    }
                    None => vec![0.0; found.len()],
                },
                None if is_binned || self.known_layer().is_some() => quotient(place, STEP)?,
                // C = r² Q(r h / λ, m / h)
                None => each(&|j, own| {
                    (own.by_centre - 2.0 * own.value - (own.by_index * indices[j]).re)
                        / self.coordinates[HOST]
                }),
                Some(DIAMETER) if is_binned => quotient(place, STEP)?,
                Some(DIAMETER) => each(&|_, own| own.by_centre),
                Some(VARIANCE) => each(&|_, own| own.by_variance),
                Some(_) if self.layout.has_thickness => {
                    quotient(place, STEP * self.coordinates[self.own(DIAMETER)].exp())?
                }
                Some(_) => quotient(place, STEP.copysign(0.5 - self.coordinates[place]))?,
            };
            if self.layout.is_damped || (HOST + 1..self.layout.shared).contains(&place) {
                for ((slope, own), index) in
                    column.iter_mut().zip(&found).zip(self.indices(Some(place)))
                {
                    *slope += (own.by_index * index.slope).re;
                }
            }
            Some(column)
        };
        let (mut values, mut columns) = (
            each(&|_, own| own.value),
            places.iter().map(column).collect::<Option<Vec<_>>>()?,
        );
        for (&(_, place), weights) in calibrations() {
            for column in columns.iter_mut().chain([&mut values]) {
                let touched = column
                    .iter_mut()
                    .zip(weights)
                    .filter(|(_, weight)| **weight != 0.0);
                touched.for_each(|(entry, _)| *entry *= self.coordinates[place]);
            }
        }
        Some((values, columns))
    }
}
