//! What a shape means for a model, and for the prediction of a mode.

use std::f64::consts::PI;

use super::{Media, Model, Prediction, SHAPE, Shape, Spread};
use crate::error::{Result, ensure};
use crate::optics::{Dipoles, Observable};

/// How long an error budget may take to say what a shape would do.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Effort {
    None,
    /// For every result of a single sample.
    Slight,
    /// For a poor fit.
    Thorough,
    /// For the steps that follow another cause of a poor fit than the shape.
    Following,
}

impl Effort {
    /// Whether it allows so many microseconds.
    pub fn allows(self, model: &Model, cost: f64) -> bool {
        model.wants_shape_error
            || model.form.is_some()
            || cost < [0.0, 2e4, 2e6, 0.0][self as usize]
    }
}

impl Spread {
    /// What the dipoles of spheroids add to this mode's prediction for spheres.
    pub fn of_dipoles(
        &self,
        dipoles: &Dipoles,
        observable: Observable,
        media: &Media,
    ) -> Prediction {
        let (mut sum, width) = (Prediction::default(), self.mode.width);
        // Gauss and Hermite's rule of three points, around the median of the volume.
        let (centre, variance) = (self.mode.centre, width * width);
        for (z, weight) in [
            (-3_f64.sqrt(), 1.0 / 6.0),
            (0.0, 2.0 / 3.0),
            (3_f64.sqrt(), 1.0 / 6.0),
        ] {
            let radius = (centre + 3.0 * variance + z * width).exp();
            let gain = dipoles.gain(
                observable,
                radius * media.wavenumber(),
                media.index / media.host.re,
            );
            let by_radius = gain.by_size - gain.value;
            let own = Prediction {
                value: gain.value,
                by_centre: 3.0 * gain.value + by_radius,
                by_variance: 4.5 * gain.value + by_radius * (3.0 + 0.5 * z / width),
                by_index: gain.by_index / media.host.re,
                by_shape: gain.by_shape,
                ..Prediction::default()
            };
            sum.add(
                weight * PI * (3.0 * centre + 4.5 * variance).exp() / radius,
                own,
            );
        }
        sum
    }
}

impl Model {
    /// At the mean of what was stated; `None` for spheres.
    pub fn shape(&self) -> Option<Shape> {
        let [aspect_ratio, spread] =
            SHAPE.map(|name| self.parameters.get(name).map(|given| given.moments().0));
        Some(Shape {
            form: self.form?,
            aspect_ratio: aspect_ratio?,
            spread: spread.unwrap_or(0.0),
        })
    }

    /// What keeps the particles from being spheroids, if anything does.
    pub(super) fn needs_spheres(&self) -> Option<String> {
        let is_separate = self
            .admixture
            .as_ref()
            .is_some_and(|other| other.rule.is_none());
        [
            (self.known_layer.is_some(), "a core or a shell".into()),
            (is_separate, key!(rule = "separate")),
            (self.water.is_some(), key!(kappa)),
            (self.optical_sizer.is_some(), key!(optical_sizer)),
        ]
        .into_iter()
        .find_map(|(applies, name)| applies.then_some(name))
    }

    pub(super) fn check_shape(&self) -> Result<()> {
        for own in Shape::definitions() {
            if let Some(&given) = self.parameters.get(&own.name) {
                ensure!(
                    self.form.is_some(),
                    "{} needs {} or {}",
                    own.name,
                    key!(prolate),
                    key!(oblate)
                );
                own.unknown(given)?;
            }
        }
        let obstacle = self.form.and_then(|_| self.needs_spheres());
        ensure!(
            obstacle.is_none(),
            "spheroids are dry, and of one index throughout; they do not go with {}",
            obstacle.unwrap_or_default()
        );
        Ok(())
    }
}
