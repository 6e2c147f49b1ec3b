//! The predictions of one mode for one sample, at one point of a fit.

use std::f64::consts::LN_2;
use std::sync::Arc;

use super::layout::{BLOCK, COATING, DIAMETER, Layout, VARIANCE};
use super::observed::{Observed, View};
use crate::data::{Coating, Particles, Population, Row};
use crate::model::{
    Cores, Knob, Knobs, LogNormal, Media, Mixing, Model, Prediction, Predictor, Scene, Spread,
    Tolerance, Whose,
};
use crate::optics::{Index, Layer, Observable, Response, Setting};

/// Equal spheres are taken to differ by this share, so that the weights give the derivative by
/// their size.
const LEAST_WIDTH: f64 = 1e-5;
/// The same where the derivative by the variance is needed too.
const LEAST_FREE_WIDTH: f64 = 3e-4;

/// The share of a cross-section that the sharing of spheres may cost. Each refinement halves the
/// steps of the index, and so takes an eighth of it.
const TOLERANCE: f64 = 2e-5;
/// A derivative may err by this many times as much.
const OF_DERIVATIVES: f64 = 100.0;
/// A blurred model only guides the search. It may err by this share of its blur.
const ROUGHNESS: f64 = 0.1;

/// So many sets of predictors are kept: that of a point, and those of its difference quotients.
const MAX_KEPT: usize = 6;

/// How finely the model is computed.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Detail {
    /// A further spread of sizes, which smooths the ripples away.
    pub blur: f64,
    pub refinement: u32,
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

#[derive(Clone, Copy)]
pub(super) struct Forward<'a> {
    pub model: &'a Model,
    pub layout: &'a Layout,
    pub observed: &'a Observed,
    pub view: &'a View,
    pub detail: Detail,
    pub spectrum: usize,
    pub coordinates: &'a [f64],
}

impl Forward<'_> {
    /// The place of a part of its block.
    pub fn own(&self, part: usize) -> usize {
        self.layout.block(self.spectrum) + BLOCK * self.view.mode + part
    }

    pub fn known_layer(&self) -> Option<Layer> {
        self.view.media[0].0.known
    }

    pub fn knobs(&self) -> Knobs {
        Knobs(Knob::ALL.map(|knob| self.value(self.layout.knob(knob), None).value.re))
    }

    /// What the cores of all particles have in common, if that is a parameter.
    fn cores(&self) -> Option<Cores> {
        let coating = self.coordinates[self.own(COATING)];
        (!self.layout.unknowns[self.own(COATING)].name.is_empty()).then_some(match () {
            () if self.layout.has_thickness => Cores::Thickness { um: coating },
            () if self.model.has_cores_by_volume => Cores::Ratio(coating.cbrt()),
            () => Cores::Ratio(coating),
        })
    }

    /// The log-normal modes of a population, each with its share. There are none in a measured one.
    pub fn modes(&self, population: &Population, cores: Option<Cores>) -> Vec<(Spread, f64)> {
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

    /// The predictors of each wavelength, for given spheres.
    fn predictors(&self, media: &[Media]) -> Option<Arc<Vec<Predictor>>> {
        let (size_factor, knobs) = (self.coordinates[self.own(DIAMETER)].exp(), self.knobs());
        let share_apart = (self
            .model
            .admixture
            .as_ref()
            .filter(|other| other.rule.is_none()))
        .and(self.layout.fraction)
        .map(|place| self.coordinates[place]);
        // The sizer has the index of the nearest wavelength that was measured.
        let sizer = self.model.optical_sizer.as_ref().and_then(|sizer| {
            let gap = |own: &&Media| (own.wavelength_um - sizer.wavelength_um).abs();
            Some((
                sizer,
                media.iter().min_by(|a, b| gap(a).total_cmp(&gap(b)))?.index,
            ))
        });
        let sized_by = sizer.map_or(Index::ZERO, |(_, index)| index);
        let tables = self
            .layout
            .tables
            .iter()
            .filter(|own| own.0 != Whose::Particles)
            .map(|own| self.coordinates[own.2]);
        let own = [
            size_factor,
            self.coordinates[self.own(COATING)],
            media[0].host.re,
            share_apart.unwrap_or(0.0),
            sized_by.re,
            sized_by.im,
            self.detail.refinement.into(),
        ];
        let purpose: Vec<f64> = own.into_iter().chain(knobs.0).chain(tables).collect();
        if let Some((_, kept)) = self
            .view
            .kept
            .lock()
            .ok()?
            .iter()
            .find(|(known, _)| *known == purpose)
        {
            return Some(Arc::clone(kept));
        }
        let mut rows: Vec<Row> = self
            .observed
            .sample
            .observations
            .iter()
            .map(|own| own.row.clone())
            .collect();
        sizer
            .into_iter()
            .for_each(|(sizer, index)| sizer.correct(rows.iter_mut(), index));
        let mut first = 0;
        let predictor = |alike: &[Media]| {
            let (j, own) = (first, alike[0]);
            first += alike.len();
            let setting = Setting {
                known: own.known,
                ..Setting::homogeneous(own.host)
            };
            Predictor::new(Scene {
                size_factor,
                cores: self.cores(),
                apart: share_apart.map(|share| {
                    (
                        self.shifted(Whose::Admixture, j, self.view.media[j].1, None)
                            .value,
                        share,
                    )
                }),
                water: Mixing::of_water(self.model, own.wavelength_um).ok()?,
                knobs,
                refinement: self.detail.refinement,
                ..Scene::of(own.wavelength_um, rows[j..first].into(), setting)
            })
            .ok()
        };
        let predictors = Arc::new(
            by_wavelength(media)
                .map(predictor)
                .collect::<Option<Vec<_>>>()?,
        );
        let mut kept = self.view.kept.lock().ok()?;
        kept.truncate(MAX_KEPT - 1);
        kept.insert(0, (purpose, Arc::clone(&predictors)));
        Some(predictors)
    }

    /// One for each observation. For given spheres it has only the derivative by the index.
    pub fn predictions(&self, media: &[Media]) -> Option<Vec<Prediction>> {
        let mut all = self.of_spheres(media)?;
        self.add_dipoles(media, &mut all);
        self.apply_anchors(media, &mut all);
        Some(all)
    }

    pub fn of_spheres(&self, media: &[Media]) -> Option<Vec<Prediction>> {
        if self.observed.is_listed {
            let predictors = self.predictors(media)?;
            let responses = (predictors.iter().zip(by_wavelength(media)))
                .flat_map(|(own, media)| own.at::<Response>(media[0].index));
            return Some(
                responses
                    .map(|own| Prediction {
                        value: own.value,
                        by_index: own.slope,
                        ..Prediction::default()
                    })
                    .collect(),
            );
        }
        let (data, knobs) = (&self.observed.sample.observations, self.knobs());
        let has_cone = knobs[Knob::Acceptance] > 0.0
            || self.layout.unknowns[self.layout.knob(Knob::Acceptance)].is_free();
        let mut all = vec![Prediction::default(); media.len()];
        for group in &self.observed.groups {
            let (row, spectrum): (_, Vec<Media>) = (
                &data[group[0][0]].row,
                group[0].iter().map(|&j| media[j]).collect(),
            );
            let is_extinction = row.observable == Observable::Extinction;
            let seen = |places: &Vec<usize>| {
                if is_extinction {
                    row.observable
                } else {
                    knobs.observable(&data[places[0]].row, spectrum[0].host)
                }
            };
            let observables: Vec<Observable> = group.iter().map(seen).collect();
            for (spread, share) in self.modes(&row.population, self.cores()) {
                let mut found = spread.predictions(&observables, row.is_against_blank, &spectrum);
                if is_extinction && has_cone {
                    spread.take_cone(knobs, &spectrum, &mut found);
                }
                for (place, own) in found.into_iter().enumerate() {
                    all[group[place % group.len()][place / group.len()]].add(share, own);
                }
            }
        }
        Some(all)
    }
}

pub(super) fn by_wavelength(media: &[Media]) -> impl Iterator<Item = &[Media]> {
    media.chunk_by(|a, b| a.wavelength_um == b.wavelength_um)
}
