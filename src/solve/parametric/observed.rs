//! A sample, with what its predictions need and no parameter changes.

use std::collections::HashMap;
use std::f64::consts::PI;
use std::sync::{Arc, Mutex};

use super::layout::{HOST, Layout};
use crate::data::{Population, Sample};
use crate::error::Result;
use crate::model::{Anchors, Media, Model, Predictor, Whose, slit};
use crate::optics::{Index, Observable, Shift};

/// The predictors of each wavelength, with the numbers that they were made for.
pub(super) type Kept = (Vec<f64>, Arc<Vec<Predictor>>);

/// One mode, through one part of the slit.
#[derive(Clone, Debug)]
pub(super) struct View {
    pub mode: usize,
    pub weight: f64,
    /// For each observation, the indices that are known there, and that of an admixture.
    pub media: Vec<(Media, Index)>,
    /// For each of the layout's tables, its error at each observation.
    pub shifts: Vec<Vec<Shift>>,
    /// Most steps of a search change only the index.
    pub kept: Arc<Mutex<Vec<Kept>>>,
}

#[derive(Clone, Debug)]
pub(super) struct Observed {
    pub sample: Sample,
    pub views: Vec<View>,
    /// The places of each spectrum, in groups that have the same spheres. Extinction stands alone.
    pub groups: Vec<Vec<Vec<usize>>>,
    /// For each of the layout's calibrations, the weights of its effect.
    pub calibrated: Vec<Vec<f64>>,
    /// The size parameter of the largest particles at the shortest wavelength, where `DIAMETER` is 0.
    pub unit_size: f64,
    /// Their radius.
    pub unit_radius_um: f64,
    /// Each prediction is a sum over given spheres, and not over a log-normal mode.
    pub is_listed: bool,
    /// For spheroids, the anchors of each wavelength, ascending.
    pub anchors: Arc<Vec<(f64, Anchors)>>,
}

impl View {
    fn new(
        sample: &Sample,
        model: &Model,
        layout: &Layout,
        mode: usize,
        (offset_um, weight): (f64, f64),
    ) -> Result<Self> {
        let (whose, [shortest, longest]) = (layout.modes[mode], sample.range_um());
        let media = |centre_um: f64| {
            // A table may end where the data do.
            let at = (centre_um + offset_um).clamp(shortest, longest);
            let of = |whose: Whose| {
                model
                    .material(whose)
                    .map_or(Ok(Index::ONE), |own| own.index_at(at))
            };
            let host = if layout.has_own_host {
                layout.unknowns[HOST].bounds[1].into()
            } else {
                of(Whose::Host)?
            };
            let known = (model.known_layer.as_ref())
                .filter(|_| whose == Whose::Particles)
                .map(|layer| layer.at(at))
                .transpose()?;
            Ok((
                Media {
                    wavelength_um: centre_um + offset_um,
                    host,
                    known,
                    index: of(whose)?,
                },
                of(Whose::Admixture)?,
            ))
        };
        let wavelengths = sample.wavelengths_um();
        Ok(Self {
            mode,
            weight,
            shifts: (layout.tables.iter())
                .map(|(_, error, _)| wavelengths.iter().map(|&at| error.at(at)).collect())
                .collect(),
            media: wavelengths.into_iter().map(media).collect::<Result<_>>()?,
            kept: Arc::default(),
        })
    }
}

fn groups(sample: &Sample) -> Vec<Vec<Vec<usize>>> {
    let (mut all, mut known) = (Vec::<Vec<Vec<usize>>>::new(), HashMap::new());
    for places in sample.series() {
        let row = &sample.observations[places[0]].row;
        let wavelengths: Vec<u64> = places
            .iter()
            .map(|&j| sample.observations[j].wavelength_um.to_bits())
            .collect();
        let alone = (row.observable == Observable::Extinction).then_some(places[0]);
        let group = *known
            .entry((row.population.key(), wavelengths, alone))
            .or_insert(all.len());
        all.resize(all.len().max(group + 1), Vec::new());
        all[group].push(places);
    }
    all
}

impl Observed {
    pub fn new(sample: &Sample, model: &Model, layout: &Layout) -> Result<Self> {
        let sample = sample.map(|own| {
            if let Population::Selected(particles) = &mut own.row.population {
                particles.mean_free_path_um =
                    particles.mean_free_path_um.or(model.host.free_path_um);
            }
        });
        let each = (0..layout.modes.len()).flat_map(|mode| {
            slit(model.bandwidth_um)
                .into_iter()
                .map(move |part| (mode, part))
        });
        let views: Vec<View> = each
            .map(|(mode, part)| View::new(&sample, model, layout, mode, part))
            .collect::<Result<_>>()?;
        let diameters =
            (sample.observations.iter()).map(|own| 2.0 * own.row.population.large_radius_um());
        let (largest, first) = (
            diameters.fold(f64::from(layout.has_own_mode), f64::max),
            views[0].media[0].0,
        );
        Ok(Self {
            unit_radius_um: 0.5 * largest,
            unit_size: PI * largest * first.host.re / first.wavelength_um,
            views,
            groups: groups(&sample),
            anchors: Arc::default(),
            calibrated: layout
                .calibrations
                .iter()
                .map(|&((effect, part), _)| effect.weights(&sample, part))
                .collect(),
            is_listed: sample.population().listed().is_some() || model.is_composite(&sample),
            sample,
        })
    }

    /// That of the first mode, in the middle of the slit.
    pub fn main_view(&self) -> &View {
        &self.views[self.views.iter().filter(|view| view.mode == 0).count() / 2]
    }
}
