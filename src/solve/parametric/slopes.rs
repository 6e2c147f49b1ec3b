//! The derivatives of a mode's predictions by the coordinates of a fit.

use super::forward::Forward;
use super::layout::{COATING, DIAMETER, HOST, VARIANCE};
use crate::model::{Knob, Media, Prediction, Whose};

/// The step of a difference quotient, for a ratio, for an index, and over the radius for a thickness.
const STEP: f64 = 1e-6;
/// The same for an angle in degrees, for its square, and for the deviations of a table.
const WIDER_STEP: f64 = 1e-4;
/// An optical sizer's response has ripples in the index, which a step of this share of a range spans.
const SIZER_STEP: f64 = 3e-3;

impl Forward<'_> {
    /// For what the kernel has no derivative by.
    fn quotient(&self, place: usize, found: &[Prediction]) -> Option<Vec<f64>> {
        let (own, at) = (&self.layout.unknowns[place], self.coordinates[place]);
        let step = match () {
            () if place == self.own(COATING) && self.layout.has_thickness => {
                STEP * self.coordinates[self.own(DIAMETER)].exp()
            }
            () if self.model.optical_sizer.is_some() && self.sets_the_index(place) => {
                SIZER_STEP * own.span().min(1.0)
            }
            () if (self.layout.knob(Knob::Acceptance)..self.layout.shared).contains(&place) => {
                WIDER_STEP
            }
            () => STEP,
        };
        let (step, mut moved) = (
            if at + step > own.limits[1] {
                -step
            } else {
                step
            },
            self.coordinates.to_vec(),
        );
        moved[place] += step;
        let moved = Forward {
            coordinates: &moved,
            ..*self
        };
        let pairs = moved.predictions(&moved.media()?)?.into_iter().zip(found);
        Some(
            pairs
                .map(|(moved, own)| (moved.value - own.value) / step)
                .collect(),
        )
    }

    /// Whether a parameter changes the open index, and nothing else.
    fn sets_the_index(&self, place: usize) -> bool {
        let is_blended = self
            .model
            .admixture
            .as_ref()
            .is_some_and(|other| other.rule.is_some());
        match self.layout.table_at(place) {
            Some(Whose::Particles | Whose::Mode(_)) => true,
            Some(Whose::Admixture) => is_blended,
            _ => {
                self.layout.dispersion.contains(&place)
                    || (is_blended && self.layout.fraction == Some(place))
            }
        }
    }

    fn slopes(&self, place: usize, media: &[Media], found: &[Prediction]) -> Option<Vec<f64>> {
        let each = |of: &dyn Fn(usize, &Prediction) -> f64| -> Vec<f64> {
            found
                .iter()
                .enumerate()
                .map(|(j, own)| of(j, own))
                .collect()
        };
        let through_index = |direct: fn(&Prediction) -> f64| {
            let indices = (self.layout.is_damped || place < self.layout.shared)
                .then(|| self.indices(Some(place)));
            each(&|j, own| {
                direct(own)
                    + indices
                        .as_ref()
                        .map_or(0.0, |indices| (own.by_index * indices[j].slope).re)
            })
        };
        let calibration = (self
            .layout
            .calibrations
            .iter()
            .zip(&self.observed.calibrated))
        .find(|((_, own), _)| *own == place);
        let is_host = place == HOST || self.layout.table_at(place) == Some(Whose::Host);
        Some(match calibration {
            Some((_, weights)) => each(&|j, own| weights[j] * own.value / self.coordinates[place]),
            _ if self.sets_the_index(place) && self.model.optical_sizer.is_none() => {
                through_index(|_| 0.0)
            }
            _ if self.observed.is_listed => self.quotient(place, found)?,
            _ if place == self.own(DIAMETER) => through_index(|own| own.by_centre),
            _ if place == self.own(COATING)
                && found.iter().all(|own| own.by_thickness.is_finite()) =>
            {
                each(&|_, own| own.by_thickness)
            }
            _ if place == self.own(VARIANCE) => through_index(|own| own.by_variance),
            _ if (self.layout.shape..self.layout.shape + 2).contains(&place) => {
                each(&|_, own| own.by_shape[place - self.layout.shape])
            }
            _ if place == self.layout.knob(Knob::Acceptance) => each(&|_, own| own.by_acceptance),
            // C = r² Q(r h / λ, m / h)
            _ if is_host && self.known_layer().is_none() => each(&|j, own| {
                (own.by_centre - 2.0 * own.value - (own.by_index * media[j].index).re)
                    * self.host(j, Some(place)).slope.re
                    / media[j].host.re
            }),
            _ => self.quotient(place, found)?,
        })
    }

    /// The derivatives of the data of one particle, or of the particles that were counted, by the coordinates at
    /// these `places`; and last those data. `None` where the formula gives no index.
    pub fn columns(&self, places: &[usize]) -> Option<Vec<Vec<f64>>> {
        let media = self.media()?;
        let found = self.predictions(&media)?;
        let mut columns: Vec<Vec<f64>> = places
            .iter()
            .map(|&place| self.slopes(place, &media, &found))
            .collect::<Option<_>>()?;
        columns.push(found.iter().map(|own| own.value).collect());
        for (&(_, place), weights) in self
            .layout
            .calibrations
            .iter()
            .zip(&self.observed.calibrated)
        {
            for column in &mut columns {
                let touched = column
                    .iter_mut()
                    .zip(weights)
                    .filter(|(_, weight)| **weight != 0.0);
                touched.for_each(|(entry, _)| *entry *= self.coordinates[place]);
            }
        }
        Some(columns)
    }
}
