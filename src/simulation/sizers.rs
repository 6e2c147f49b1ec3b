//! What a study's sizers show of log-normal modes.

use crate::data::{BinContent, Distribution, Listed, Particles};
use crate::error::{Result, bad_input, ensure};
use crate::model::{Drag, Model};
use crate::numerics::evenly_spaced;
use crate::optics::Index;

/// That of a common scanning sizer.
const BINS_PER_DECADE: f64 = 64.0;

/// The true diameters, in µm, between which each sizer counts.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Counting {
    pub first_um: [f64; 2],
    /// It is optical if the model has such a sizer, and otherwise aerodynamic.
    pub second_um: Option<[f64; 2]>,
}

/// Each mode comes with its number.
pub(super) fn counted(modes: &[(Particles, f64)], [from, to]: [f64; 2]) -> Result<Listed> {
    ensure!(
        modes.iter().all(|(mode, _)| mode.gsd >= 1.05),
        "a sizer's bins cannot resolve a gsd below 1.05"
    );
    let count = (BINS_PER_DECADE * (to / from).log10()).ceil() as usize + 1;
    let density = |log: f64, (mode, number): &(Particles, f64)| {
        let (centre, width) = ((2.0 * mode.radius_um).ln(), mode.gsd.ln());
        number * (-0.5 * ((log - centre) / width).powi(2)).exp()
            / (width * std::f64::consts::TAU.sqrt())
    };
    let bin = |log: f64| {
        (
            log.exp(),
            modes.iter().map(|mode| density(log, mode)).sum::<f64>(),
        )
    };
    let (diameters, values): (Vec<f64>, Vec<f64>) =
        evenly_spaced(from.ln(), to.ln(), count).map(bin).unzip();
    Ok(Distribution::at_midpoints(&diameters, &values, BinContent::NumberPerLn)?.spheres)
}

impl Counting {
    /// What a solver with the `assumed` model makes of the readings. `index` is the particles' for an optical sizer.
    pub(super) fn read(
        &self,
        modes: &[(Particles, f64)],
        index: Index,
        [truth, assumed]: [&Model; 2],
    ) -> Result<Listed> {
        let mut all = vec![(counted(modes, self.first_um)?, false)];
        if let Some(range) = self.second_um {
            let (own, drag) = (counted(modes, range)?, Drag::new(None, None));
            all.push(
                match (
                    &truth.optical_sizer,
                    truth.density_g_per_cm3.zip(assumed.density_g_per_cm3),
                ) {
                    (Some(sizer), _) => (
                        own.resized(&sizer.corrections(index)[1]),
                        assumed.optical_sizer.is_some(),
                    ),
                    (None, Some((density, said))) => (
                        own.resized(|radius| {
                            0.5 * drag
                                .of_aerodynamic(drag.to_aerodynamic(2.0 * radius, density), said)
                        }),
                        false,
                    ),
                    (None, None) => {
                        return Err(bad_input!(
                            "an aerodynamic sizer needs a density that is assumed, too"
                        ));
                    }
                },
            );
        }
        Ok(Listed::merged(all))
    }
}
