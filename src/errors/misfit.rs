//! Residuals that neighbours share, and that no effect explains.

use crate::data::{Row, Sample};
use crate::diagnostic::{Along, Diagnostic};
use crate::numerics::Persistence;

/// A misfit that persists along something, beyond what chance explains.
#[derive(Clone, Copy, Debug)]
pub(crate) struct SmoothMisfit {
    pub along: Along,
    /// In units of the data's variances.
    pub variance: f64,
}

impl SmoothMisfit {
    pub fn of(along: Along, persistence: &Persistence) -> Option<Self> {
        persistence
            .variance()
            .map(|variance| Self { along, variance })
    }

    /// Along size or angle, from the rows of each wavelength with their residuals in deviations.
    pub fn along_size<'a, R: Iterator<Item = (&'a Row, f64)>>(
        wavelengths: impl Iterator<Item = R>,
    ) -> Option<Self> {
        let (mut by_size, mut by_angle) = (Persistence::default(), Persistence::default());
        for rows in wavelengths {
            // Each datum with its series, and its place along that.
            let keyed = |(row, residual): (&Row, f64)| {
                let radius = row.population.radius_um().map(f64::to_bits);
                match row.observable.angle_deg() {
                    Some(angle) => (
                        (true, [radius.unwrap_or(0); 3]),
                        Some(angle.to_bits()),
                        residual,
                    ),
                    None => ((false, row.observable.key()), radius, residual),
                }
            };
            let mut ordered: Vec<_> = rows.map(keyed).collect();
            ordered.sort_by_key(|&(series, place, _)| (series, place));
            for series in ordered.chunk_by(|(a, ..), (b, ..)| a == b) {
                let values: Vec<f64> = series.iter().map(|&(.., value)| value).collect();
                let ((is_angular, _), ..) = series[0];
                (if is_angular {
                    &mut by_angle
                } else {
                    &mut by_size
                })
                .add(values.len(), |a, b| (values[a] * values[b], 1.0));
            }
        }
        Self::stronger([
            Self::of(Along::Size, &by_size),
            Self::of(Along::Angle, &by_angle),
        ])
    }

    pub fn stronger(found: [Option<Self>; 2]) -> Option<Self> {
        found
            .into_iter()
            .flatten()
            .max_by(|a, b| a.variance.total_cmp(&b.variance))
    }

    /// Along wavelength or size, from one residual in deviations for each observation.
    pub fn within(sample: &Sample, residuals: &[f64]) -> Option<Self> {
        let mut persistence = Persistence::default();
        for places in sample.series() {
            persistence.add(places.len(), |a, b| {
                (residuals[places[a]] * residuals[places[b]], 1.0)
            });
        }
        let mut rest = residuals;
        let wavelengths = sample.by_wavelength().map(|data| {
            let own = rest.split_off(..data.len()).unwrap_or_default();
            data.iter().map(|own| &own.row).zip(own.iter().copied())
        });
        Self::stronger([
            Self::of(Along::Wavelength, &persistence),
            Self::along_size(wavelengths),
        ])
    }

    /// For a noise of this mean square, as a share of the data: the misfit's own share.
    pub fn share(self, relative_variance: f64) -> f64 {
        (self.variance * relative_variance).sqrt()
    }

    pub fn diagnostic(self, share: f64, is_strong: bool) -> Diagnostic {
        Diagnostic::Structured {
            along: self.along,
            share,
            is_strong,
        }
    }
}
