//! How particles were selected: the classifier, and the drag that it sorts them by.

use super::settings::Description;
use super::value::Substance;
use crate::data::Particles;
use crate::error::{Result, bad_input, ensure, within};
use crate::input::{Hints, Reading, timed_distributions};
use crate::model::{Assumption, Classifier, Drag, Effect, Freedom, Model, SIZER, Upstream};

const FLOW_RATIO: f64 = 10.0;
/// A diameter of equal volume varies as about this power of the shape factor, up or down. It lies
/// between a half and 1, by the slip.
const SHAPE_POWER: f64 = 0.7;

impl Description {
    fn shape(&self) -> Option<(f64, f64)> {
        self.shape_factor.map(Freedom::moments)
    }

    pub(super) fn mean_shape_factor(&self) -> Option<f64> {
        self.shape().map(|(mean, _)| mean)
    }

    pub(super) fn check_shape_factor(&self) -> Result<()> {
        let (mean, sd) = self.shape().unwrap_or((1.0, 0.0));
        within("the shape factor", mean, 0.8, 5.0)
            .and(within(
                "the deviation of the shape factor",
                sd,
                0.0,
                0.25 * mean,
            ))
            .map(drop)
    }

    pub(super) fn free_path_um(&self) -> Option<f64> {
        let of_host = self
            .host
            .as_ref()
            .and_then(|host| Substance::material(host).ok()?.free_path_um);
        self.mean_free_path.or(of_host)
    }

    /// A row may have its own mean free path.
    pub(crate) fn drag(&self, free_path_um: Option<f64>) -> Drag {
        Drag::new(
            free_path_um.or(self.free_path_um()),
            self.mean_shape_factor(),
        )
    }

    /// An uncertain shape factor moves all sizes together, as a sizer's error does, and so joins that.
    /// The sizer then has no line of its own left in the budget, so its typical error joins too.
    pub(super) fn doubt_shape(&self, model: &mut Model) {
        if let Some((mean, sd)) = self.shape().filter(|&(_, sd)| sd > 0.0) {
            let typical = if self.assume == Some(Assumption::Ideal) {
                0.0
            } else {
                SIZER[usize::from(self.distribution.is_some())]
            };
            model.doubt(
                Effect::Sizer,
                self.size_sd
                    .unwrap_or(typical)
                    .hypot(SHAPE_POWER * sd / mean),
            );
        }
    }

    /// With how its upstream distribution was read, if that is a file.
    pub(crate) fn classifier(&self) -> Result<Option<(Classifier, Option<Reading>)>> {
        let Some(principle) = self.classifier else {
            return Ok(None);
        };
        let (mut upstream, mut reading) = (None, None);
        if let Some((median_um, gsd)) = self.upstream_diameter.zip(self.upstream_gsd) {
            upstream = Some(Upstream::LogNormal {
                median_um,
                gsd: within("the upstream gsd", gsd, 1.01, 5.0)?,
            });
        }
        if let Some(source) = &self.upstream {
            let hints = Hints {
                decimal: self.decimal,
                date_order: self.date_order,
                density_g_per_cm3: self.density,
                ..Hints::default()
            };
            let (all, own) =
                timed_distributions(source, &hints).map_err(|e| e.at(key!(upstream)))?;
            let (_, first) = all
                .first()
                .ok_or_else(|| bad_input!("{} holds no distribution", source.name()))?;
            ensure!(
                all.iter()
                    .all(|(_, other)| other.diameters_um() == first.diameters_um()),
                "the scans of {} have different bins; keep those of one setting",
                source.name()
            );
            (upstream, reading) = (
                Some(Upstream::measured(all.iter().map(|(_, own)| own))?),
                Some(own),
            );
        }
        Ok(Some((
            Classifier {
                principle,
                flow_ratio: self.flow_ratio.unwrap_or(FLOW_RATIO),
                upstream,
            },
            reading,
        )))
    }

    /// What the classifier passes of each, if there is one.
    pub(crate) fn classify<'a>(
        &self,
        classifier: Option<&Classifier>,
        all: impl Iterator<Item = &'a mut Particles>,
    ) -> Result<()> {
        let Some(classifier) = classifier else {
            return Ok(());
        };
        let mut known = std::collections::HashMap::new();
        for particles in all {
            let drag = self.drag(particles.mean_free_path_um);
            let key = (
                particles.key(),
                particles.mean_free_path_um.map(f64::to_bits),
            );
            *particles = known
                .entry(key)
                .or_insert_with(|| classifier.passed(*particles, drag))
                .clone()?;
        }
        Ok(())
    }

    /// The same for particles that are simulated. Their sizes are those of their mobility.
    pub(crate) fn selected(&self, mut all: Vec<Particles>) -> Result<Vec<Particles>> {
        for own in &mut all {
            own.radius_um = self.drag(None).of_mobility(2.0 * own.radius_um) / 2.0;
        }
        let classifier = self.classifier()?.map(|(classifier, _)| classifier);
        self.classify(classifier.as_ref(), all.iter_mut())
            .map(|()| all)
    }
}
