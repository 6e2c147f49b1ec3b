//! A mode of spheroids in a fit: spheres, plus the closed form of small ones, times the ratio at the anchors.

use super::forward::{Forward, by_wavelength};
use super::layout::{DIAMETER, VARIANCE};
use crate::data::{Particles, Population, Row};
use crate::error::Result;
use crate::model::{Anchors, Media, Place, Prediction, Scene, Shape};
use crate::optics::{DIPOLAR_SIZES, Dipoles, Form, Index, Setting};

impl Forward<'_> {
    fn form(&self) -> Option<Form> {
        self.layout.form.filter(|_| self.view.mode == 0)
    }

    fn shape_coordinates(&self) -> [f64; 2] {
        [0, 1].map(|part| self.coordinates[self.layout.shape + part])
    }

    pub fn shape(&self) -> Option<Shape> {
        Some(Shape::at(self.form()?, self.shape_coordinates()))
    }

    /// Where one wavelength lies among its anchors.
    pub fn place(&self, media: &Media) -> Place {
        let (index, [ratio, spread], own) = (
            media.index / media.host.re,
            self.shape_coordinates(),
            |part: usize| self.coordinates[self.own(part)],
        );
        [
            index.re,
            index.im,
            own(DIAMETER) + (self.observed.unit_radius_um * media.wavenumber()).ln(),
            own(VARIANCE),
            ratio,
            spread,
        ]
    }

    /// Whether the closed form has most of what the shape does here, and so gives the derivatives.
    pub fn is_dipolar(&self, media: &[Media]) -> bool {
        !self.observed.is_listed
            && self
                .observed
                .sample
                .observations
                .iter()
                .all(|own| Dipoles::gives(own.row.observable))
            && media
                .iter()
                .all(|own| self.place(own)[2].exp() < DIPOLAR_SIZES[0])
    }

    pub fn add_dipoles(&self, media: &[Media], all: &mut [Prediction]) {
        let Some(form) = self.form().filter(|_| !self.observed.is_listed) else {
            return;
        };
        let has_spread = self.layout.unknowns[self.layout.shape + 1].bounds[1] > 0.0;
        let (dipoles, data) = (
            Shape::dipoles(form, self.shape_coordinates(), has_spread),
            &self.observed.sample.observations,
        );
        for places in self.observed.groups.iter().flatten() {
            let row = &data[places[0]].row;
            for (spread, share) in self.modes(&row.population, None) {
                places.iter().for_each(|&j| {
                    all[j].add(
                        share,
                        spread.of_dipoles(&dipoles, row.observable, &media[j]),
                    )
                });
            }
        }
    }

    /// Those of the nearest wavelength. A search sees a spectrum in wider bins.
    pub fn anchors_near(&self, wavelength_um: f64) -> Option<&Anchors> {
        let all = &*self.observed.anchors;
        let above = all.partition_point(|own| own.0 < wavelength_um);
        let near = all[above.saturating_sub(1)..].iter().take(2);
        near.min_by(|a, b| {
            (a.0 - wavelength_um)
                .abs()
                .total_cmp(&(b.0 - wavelength_um).abs())
        })
        .map(|own| &own.1)
    }

    pub fn apply_anchors(&self, media: &[Media], mut all: &mut [Prediction]) {
        for alike in by_wavelength(media).filter(|_| self.form().is_some()) {
            let (Some(anchors), Some(rows)) = (
                self.anchors_near(alike[0].wavelength_um),
                all.split_off_mut(..alike.len()),
            ) else {
                return;
            };
            for (row, (own, media)) in rows.iter_mut().zip(alike).enumerate() {
                let (log, [n, k, by_centre, by_variance, ratio, spread]) =
                    anchors.log_ratio(row, self.place(media));
                let slopes = Prediction {
                    by_index: Index::new(n, -k) / media.host.re,
                    by_centre,
                    by_variance,
                    by_shape: [ratio, spread],
                    ..Prediction::default()
                };
                let fast = std::mem::take(own);
                own.add(log.exp(), fast);
                own.add(own.value, slopes);
            }
        }
    }

    /// The scene of the observations from `first` on, which have one wavelength and these `media`.
    pub fn scene(&self, first: usize, media: &[Media]) -> Scene {
        let [diameter, variance] =
            [DIAMETER, VARIANCE].map(|part| self.coordinates[self.own(part)]);
        let widened = |own: Particles| {
            Population::Selected(Particles {
                gsd: own.gsd.ln().hypot(variance.sqrt()).exp(),
                ..own
            })
        };
        let row = |row: &Row| Row {
            population: match &row.population {
                Population::Unknown => widened(Particles::of_radius(0.5)),
                Population::Selected(own) => widened(*own),
                listed => listed.clone(),
            },
            ..*row
        };
        let rows = self.observed.sample.observations[first..][..media.len()]
            .iter()
            .map(|own| row(&own.row));
        Scene {
            size_factor: diameter.exp(),
            knobs: self.knobs(),
            ..Scene::of(
                media[0].wavelength_um,
                rows.collect(),
                Setting::homogeneous(media[0].host),
            )
        }
    }

    /// The T-matrix over the fast model, for those observations. `fast` has the spheres, and the fast model, of all.
    pub fn ratios(
        &self,
        first: usize,
        media: &[Media],
        [spheres, fast]: &[Vec<f64>; 2],
    ) -> Result<Vec<f64>> {
        let (shape, own) = (
            self.shape().unwrap_or(Shape::SUSPECTED),
            first..first + media.len(),
        );
        let exact =
            self.scene(first, media)
                .of_spheroids(shape, media[0].index, &spheres[own.clone()])?;
        Ok(exact
            .into_iter()
            .zip(&fast[own])
            .map(|(exact, fast)| exact / fast)
            .collect())
    }
}
