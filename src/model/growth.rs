//! The water that particles take up, by the κ-Köhler theory of Petters and Kreidenweis (2007, Atmos. Chem. Phys. 7, 1961).

use super::{Knob, Knobs};
use crate::data::Humidity;

/// 4 σ M / (R T ρ) of water at 25 °C, halved for a radius.
const KELVIN_UM: f64 = 2.094e-3 / 2.0;
/// An error of the hygrometer takes the humidity no higher.
const MAX_SATURATION: f64 = 0.995;

/// The cube of the growth factor of a droplet of this radius, and its derivative by the logarithm of that radius.
fn swelling(kappa: f64, saturation: f64, wet_um: f64) -> (f64, f64) {
    let activity = saturation * (-KELVIN_UM / wet_um).exp();
    let water = kappa * activity / (1.0 - activity);
    (1.0 + water, water / (1.0 - activity) * KELVIN_UM / wet_um)
}

/// The dry radius of a particle that a sizer has counted, and its radius within the optical instrument.
pub(super) fn radii_um(counted_um: f64, humidity: Humidity, knobs: Knobs) -> [f64; 2] {
    let (kappa, offset) = (
        knobs[Knob::Kappa],
        if humidity.optics > 0.0 {
            knobs[Knob::HumidityOffset]
        } else {
            0.0
        },
    );
    let dry = counted_um
        / swelling(kappa, f64::from(humidity.sizer) / 100.0, counted_um)
            .0
            .cbrt();
    let saturation = ((f64::from(humidity.optics) + offset) / 100.0).clamp(0.0, MAX_SATURATION);
    // Newton's steps for the growth factor, from that of a flat surface, which is larger.
    let step = |growth: f64, _| {
        let (cube, slope) = swelling(kappa, saturation, dry * growth);
        growth
            - (growth.powi(3) - cube)
                / (3.0 * growth * growth - slope / growth).max(growth * growth)
    };
    let steps = if saturation < 0.95 { 4 } else { 12 };
    [
        dry,
        dry * (0..steps).fold(swelling(kappa, saturation, f64::INFINITY).0.cbrt(), step),
    ]
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Ammonium sulfate, with κ = 0.53, grows by 1.7 at 90 % and 100 nm (Petters and Kreidenweis, table 1).
    #[test]
    fn a_particle_grows_as_measured_and_keeps_its_size_at_the_sizers_humidity() {
        let mut knobs = Knobs::default();
        knobs.0[Knob::Kappa as usize] = 0.53;
        let [dry, wet] = radii_um(0.05, Humidity::new(90.0, 0.0).unwrap(), knobs);
        assert!(dry == 0.05 && (wet / dry - 1.73).abs() < 0.02, "{wet}");
        let [again, same] = radii_um(wet, Humidity::new(90.0, 90.0).unwrap(), knobs);
        assert!((again / dry - 1.0).abs() < 1e-9 && (same / wet - 1.0).abs() < 1e-9);
    }
}
