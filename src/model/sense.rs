//! Problems that have no answer, and whose search would take long to show it.

use std::f64::consts::{PI, TAU};

use super::{Freedom, Model, Whose};
use crate::data::{Observation, Population, Sample};
use crate::error::{Result, ensure};

/// Indices that differ by less than this give no signal to speak of.
const LEAST_CONTRAST: f64 = 1e-6;
/// No sphere with such a contrast gives less than this share of its area, times x⁴ if it is small.
const LEAST_EFFICIENCY: f64 = 1e-14;

fn ends(given: Freedom) -> [f64; 2] {
    match given {
        Freedom::Within(low, high) => [low, high],
        Freedom::Fixed(own) => [own; 2],
        Freedom::Prior(mean, sd) => [mean - 4.0 * sd, mean + 4.0 * sd],
    }
}

/// The least that a datum's particles can give; 0 if their sizes are not known.
fn least(datum: &Observation) -> f64 {
    let of = |radius: f64| {
        LEAST_EFFICIENCY
            * PI
            * radius
            * radius
            * (TAU * radius / datum.wavelength_um).min(1.0).powi(4)
    };
    match &datum.row.population {
        _ if datum.shown.given.is_arbitrary => 0.0,
        Population::Selected(own) => of(own.radius_um),
        Population::Listed(own) => own
            .radii_um
            .iter()
            .zip(&*own.numbers)
            .map(|(&radius, number)| number * of(radius))
            .sum(),
        Population::Unknown => 0.0,
    }
}

impl Model {
    pub fn check_sense(&self, sample: &Sample) -> Result<()> {
        let data = &sample.observations;
        ensure!(
            data.iter().all(|own| own.value == 0.0)
                || data
                    .iter()
                    .any(|own| own.value.abs().max(own.sd.unwrap_or(0.0)) >= least(own)),
            "the data, such as {:e}, are far below what any particles of these sizes give; check the units",
            data[0].value
        );

        let given = |name: &str| self.parameters.get(name).copied().map(ends);
        let largest_um = match sample.population() {
            Population::Unknown => {
                given("diameter_um").map_or(f64::INFINITY, |[_, high]| high / 2.0)
            }
            _ => data
                .iter()
                .map(|own| own.row.population.large_radius_um())
                .fold(0.0, f64::max),
        };
        if let Some([thinnest, _]) = given("thickness_um") {
            ensure!(
                thinnest <= largest_um,
                "a {} of {thinnest} µm leaves no core in particles whose radius is at most {largest_um} µm; check the units",
                key!(thickness)
            );
        }

        let is_known =
            self.material(Whose::Particles).is_some() && self.material(Whose::Host).is_some();
        let differs = |at: f64| {
            let gap = |own: &crate::optics::Material| {
                Some((own.index_at(at).ok()? - self.host.index_at(at).ok()?).norm())
            };
            Whose::all()
                .filter_map(|whose| self.material(whose))
                .any(|own| gap(own).is_none_or(|gap| gap > LEAST_CONTRAST))
        };
        ensure!(
            !is_known || data.iter().any(|own| differs(own.wavelength_um)),
            "the particles have the index of the host, so they do nothing to the light; check their material and {}",
            key!(host)
        );
        Ok(())
    }
}
