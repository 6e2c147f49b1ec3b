//! Other indices that would fit the exact data of a planned experiment.

use crate::data::Sample;
use crate::error::Result;
use crate::model::Model;
use crate::optics::{Index, Material};
use crate::progress::Task;
use crate::solve::index::{Bounds, Method, Retriever, Setup};

/// A rival with a lower χ² on exact data than this would win, or cast doubt, in a fair share of
/// measurements.
pub(super) const RIVAL_CHI2: f64 = 9.0;

/// Rivals are first sought up to so far above the truth.
const NEAR: Index = Index::new(1.5, 1.0);

pub(super) struct Rivals<'a> {
    pub material: &'a Material,
    pub host: &'a Material,
}

impl Rivals<'_> {
    /// The lowest χ² below `ceiling` of a rival to the truth, at one wavelength; or any that is below `enough`.
    ///
    /// The search slows down with the index and with the ceiling, so the small indices come first and lower that.
    pub fn lowest(&self, data: &Sample, mut ceiling: f64, enough: f64, task: &Task) -> Result<f64> {
        let (truth, whole) = (
            self.material.index_at(data.range_um()[0])?,
            Bounds::default(),
        );
        let near = Bounds {
            high: whole.clamp(truth + NEAR),
            ..whole
        };
        let mut lowest = f64::INFINITY;
        for bounds in [near, whole] {
            let mut method = Method {
                bounds,
                ..Method::default()
            };
            method.tuning.ceiling = Some(ceiling);
            let setup = Setup {
                model: Model::new(self.host, None),
                method,
            };
            let site = Retriever::once(data, &setup)?
                .search(data, &task.part_of_rest(0.5))?
                .sites
                .remove(0);
            let precision = site.misfit.local(truth).information;
            let is_inside = |index: Index| {
                bounds == whole || (index.re < near.high.re && index.im < near.high.im)
            };
            let rival = site
                .candidates
                .iter()
                .find(|own| is_inside(own.index) && precision.form(own.index - truth) > RIVAL_CHI2);
            lowest = rival.map_or(lowest, |own| own.chi2.min(lowest));
            if lowest < enough {
                break;
            }
            ceiling = ceiling.min(lowest);
        }
        Ok(lowest)
    }

    /// How many wavelengths have a rival, or `most` if that is fewer.
    pub fn ambiguous(&self, exact: &Sample, most: usize, task: &Task) -> Result<usize> {
        let (wavelengths, mut count) = (exact.by_wavelength().count(), 0);
        for data in exact.by_wavelength() {
            if count < most {
                let own = task.one_of(wavelengths);
                count += usize::from(
                    self.lowest(&exact.with(data.into()), RIVAL_CHI2, RIVAL_CHI2, &own)?
                        < RIVAL_CHI2,
                );
            }
        }
        Ok(count)
    }
}
