//! What a description says of real instruments and of humid air, and whether the data have what that needs.

use super::make::Rule;
use super::settings::Description;
use crate::data::{Observation, Population, Samples};
use crate::error::{Result, bad_input, ensure, positive};
use crate::model::{Effect, Freedom, Knob, Model, OpticalSizer, SHAPE, unbend};
use crate::optics::{Form, Material, Observable, Quantity, water};

/// Those of TSI's optical particle sizer 3330.
const OPTICAL_ANGLES_DEG: [f64; 2] = [30.0, 150.0];

impl Description {
    /// What multiplies a filter photometer's reading.
    pub(super) fn filter_scale(&self) -> Option<(String, f64)> {
        self.filter_factor.map(|given| {
            (
                Quantity::Absorption.name().into(),
                given.moments().0.recip(),
            )
        })
    }

    /// Gives a model its knobs, and what else lies between the particles and the data.
    pub(crate) fn equip(&self, model: &mut Model) -> Result<()> {
        let humidity = self
            .rh_sd
            .filter(|&sd| sd != 0.0)
            .map(|sd| Freedom::Prior(0.0, 100.0 * sd));
        let knobs = [
            self.acceptance_angle,
            self.reflection,
            self.angle_offset,
            self.kappa,
            humidity,
        ];
        let stated = (Knob::ALL
            .map(|knob| knob.name().to_owned())
            .into_iter()
            .zip(knobs))
        .chain([(Effect::StrayLight.name(), self.stray_light)]);
        model
            .parameters
            .extend(stated.filter_map(|(name, given)| Some((name, given?))));
        model.bandwidth_um = self.bandwidth.unwrap_or(0.0);
        let forms = [(Form::Prolate, self.prolate), (Form::Oblate, self.oblate)];
        let (form, ratio) = forms
            .into_iter()
            .find_map(|(form, given)| Some((form, given?)))
            .unzip();
        model.parameters.extend(
            SHAPE
                .into_iter()
                .zip([ratio, self.aspect_spread])
                .filter_map(|(name, given)| Some((name.into(), given?))),
        );
        (model.form, model.wants_shape_error, model.misfit) =
            (form, self.has("shape_error"), self.misfit.unwrap_or(0.0));
        if self.kappa.is_some() {
            model.water = Some((water(None)?, Rule::blending(self.rule)));
        }
        if let Some((mean, sd)) = self.filter_factor.map(Freedom::moments) {
            let stated = self
                .calibration_sd
                .iter()
                .flatten()
                .find(|own| own.0 == Quantity::Absorption);
            model.doubt(
                Effect::Calibration(Quantity::Absorption),
                (sd / positive(&key!(filter_factor), mean)?).hypot(stated.map_or(0.0, |own| own.1)),
            );
        }
        if let Some(wavelength_um) = self.optical_sizer {
            ensure!(
                model.known_layer.is_none()
                    && self.rule != Some(Rule::Separate)
                    && model.water.is_none(),
                "{} is for dry particles of one index throughout",
                key!(optical_sizer)
            );
            let material = self
                .optical_sizer_material
                .clone()
                .map_or_else(|| Material::named("polystyrene"), Ok)?;
            let sizer = OpticalSizer::new(
                wavelength_um,
                self.optical_sizer_angles.unwrap_or(OPTICAL_ANGLES_DEG),
                &material,
            );
            model.optical_sizer = Some(sizer.map_err(|e| e.at(key!(optical_sizer)))?.into());
        }
        Ok(())
    }

    /// An observable as these instruments see it. What they leave open stays as it is.
    pub(crate) fn seen(&self, observable: Observable) -> Result<Observable> {
        Ok(match (observable.angle_deg(), self.angles) {
            (Some(deg), _) => self
                .polarisation
                .map_or(observable, |own| Observable::intensity(deg, own)),
            (None, Some(angles)) => observable.quantity().observable(angles)?,
            (None, None) => observable.seen_by(self.nephelometer),
        })
    }

    /// Completes samples for these instruments, and checks that each setting has something to act on.
    pub(super) fn adapted(&self, samples: Samples, model: &Model) -> Result<Samples> {
        let any = |has: fn(&Observation) -> bool| {
            samples
                .iter()
                .any(|sample| sample.observations.iter().any(has))
        };
        let first = samples
            .iter()
            .find(|sample| !sample.observations.is_empty());
        let Some(population) = first.map(|sample| sample.population().clone()) else {
            return Ok(samples);
        };
        if let Some(knob) = Knob::ALL.into_iter().find(|knob| {
            model.has(knob.name()) && !samples.iter().any(|sample| knob.touches(&sample))
        }) {
            return Err(bad_input!(
                "{} is stated, but that needs {}",
                knob.name(),
                knob.needs()
            ));
        }
        ensure!(
            model.water.is_none()
                || any(|own| own.row.humidity.optics.max(own.row.humidity.sizer) > 1.0),
            "no humidity is above 1 %; give them in per cent, and not as fractions"
        );
        let has_angles = any(|own| own.row.observable.angle_deg().is_some());
        ensure!(
            !has_angles || self.polarisation.is_some(),
            "an intensity depends on how the light was polarised; most lasers need {}",
            key!(polarisation = "vertical")
        );
        ensure!(
            has_angles || self.polarisation.is_none(),
            "{} is given, but no intensity against angle is read",
            key!(polarisation)
        );
        let is_unknown = population == Population::Unknown;
        ensure!(
            is_unknown || model.modes.is_empty(),
            "the data give the sizes; leave out {}",
            key!(mode)
        );
        ensure!(
            !is_unknown || !samples.iter().any(|sample| model.is_composite(&sample)),
            "separate particles of the same sizes need those sizes. If they are not known, fit each material's with {}",
            key!(mode)
        );
        ensure!(
            model.optical_sizer.is_none() || population.listed().is_some(),
            "{} needs {}",
            key!(optical_sizer),
            key!(distribution)
        );
        samples.changed(|sample| {
            for own in sample
                .observations
                .iter_mut()
                .filter(|own| own.row.observable.angle_deg().is_some())
            {
                own.row.observable = self.seen(own.row.observable)?;
            }
            if model.bandwidth_um > 0.0 {
                unbend(sample, model.bandwidth_um);
            }
            Ok(())
        })
    }
}
