//! The indices of particles and host at one point of a fit, with their derivatives.

use super::forward::Forward;
use super::layout::{COATING, DIAMETER, HOST, VARIANCE};
use crate::data::{Observation, Population};
use crate::model::{Media, Whose, damped};
use crate::numerics::Dual;
use crate::optics::{Index, Layer};

impl Forward<'_> {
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
            None if self.model.has_cores_by_volume => outer * coating.value.re.cbrt(),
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

    /// The parameter at a place. `by` is the place of the variable.
    pub fn value(&self, place: usize, by: Option<usize>) -> Dual {
        let (scale, coordinate) = (self.layout.unknowns[place].scale, self.coordinates[place]);
        Dual::new(
            scale.value(coordinate),
            if by == Some(place) {
                scale.slope(coordinate)
            } else {
                0.0
            },
        )
    }

    /// A known index at the observation j, with the errors of its table.
    pub fn shifted(&self, whose: Whose, j: usize, index: Index, by: Option<usize>) -> Dual {
        let errors = || {
            (self.layout.tables.iter().zip(&self.view.shifts))
                .filter(|(own, _)| own.0 == whose)
                .map(|(own, shifts)| (own.2, shifts[j]))
        };
        let value = errors().fold(index, |index, (place, shift)| {
            shift.applied(index, self.coordinates[place])[0]
        });
        let slope = errors()
            .find(|(place, _)| by == Some(*place))
            .map_or(Index::ZERO, |(_, shift)| shift.applied(value, 0.0)[1]);
        Dual { value, slope }
    }

    /// The host's index at the observation j.
    pub fn host(&self, j: usize, by: Option<usize>) -> Dual {
        match self.layout.has_own_host {
            true => self.value(HOST, by),
            false => self.shifted(Whose::Host, j, self.view.media[j].0.host, by),
        }
    }

    /// The particles' index for each observation, with its derivative by the coordinate at the place `by`.
    pub fn indices(&self, by: Option<usize>) -> Vec<Dual> {
        let values: Vec<Dual> = self
            .layout
            .dispersion
            .clone()
            .map(|place| self.value(place, by))
            .collect();
        let (rule, whose) = (
            self.model.admixture.as_ref().and_then(|other| other.rule),
            self.layout.modes[self.view.mode],
        );
        let mixing = rule.zip(self.layout.fraction.map(|place| self.value(place, by)));
        let index = |(j, ((media, admixed), own)): (usize, (&(Media, Index), &Observation))| {
            let mut index = match self.model.material(whose) {
                Some(_) => self.shifted(whose, j, media.index, by),
                None => self
                    .model
                    .index
                    .index(&values, media.index, media.wavelength_um),
            };
            if whose != Whose::Particles {
                return index;
            }
            if self.layout.is_damped {
                index = damped(
                    index,
                    &values,
                    self.free_path_um(&own.row.population, by),
                    media.wavelength_um,
                );
            }
            mixing.map_or(index, |(rule, fraction)| {
                rule.mix_with_slope(
                    self.shifted(Whose::Admixture, j, *admixed, by),
                    index,
                    fraction,
                )
            })
        };
        self.view
            .media
            .iter()
            .zip(&self.observed.sample.observations)
            .enumerate()
            .map(index)
            .collect()
    }

    /// All indices of each observation. `None` where the formula gives none.
    pub fn media(&self) -> Option<Vec<Media>> {
        let media = |(j, index): (usize, Dual)| {
            let (own, layer) = (self.view.media[j].0, |index: Index| {
                self.shifted(Whose::Layer, j, index, None).value
            });
            let known = own.known.map(|known| match known {
                Layer::Core(core) => Layer::Core(layer(core)),
                Layer::Shell(shell) => Layer::Shell(layer(shell)),
            });
            Some(Media {
                host: self.host(j, None).value,
                known,
                index: crate::optics::check_index(index.value).ok()?,
                ..own
            })
        };
        self.indices(None)
            .into_iter()
            .enumerate()
            .map(media)
            .collect()
    }
}
