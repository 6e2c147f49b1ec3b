//! The light that a mode scatters into a photometer's detector, which then misses that part of the extinction.
//!
//! By the optical theorem it follows the square of the extinction, ripples and all. The ratio of the two is smooth,
//! so a few wavelengths give it for a whole spectrum.

use super::{Knob, Knobs, Media, Prediction, Spread};
use crate::numerics::cubic_weights;
use crate::optics::{Observable, Pattern};

/// The ratio is computed at so many wavelengths, and at twice as many for each refinement.
const NODES: usize = 10;
/// A narrower cone is scaled from this one, in degrees.
const LEAST_DEG: f64 = 0.02;
/// A second cone, whose square is larger by this share, gives the derivative.
const WIDER: f64 = 0.01;

impl Prediction {
    /// Times a power of another.
    fn times(self, other: Self, power: i32) -> Self {
        let mut product = Self::default();
        product.add(other.value.powi(power), self);
        product.add(
            self.value * f64::from(power) * other.value.powi(power - 1),
            Self {
                value: 0.0,
                ..other
            },
        );
        product
    }
}

impl Spread {
    /// Takes the cone off the `extinctions` of a spectrum, which ascends in wavelength.
    pub fn take_cone(&self, knobs: Knobs, spectrum: &[Media], extinctions: &mut [Prediction]) {
        let count = (NODES << self.refinement.min(4)).min(spectrum.len());
        let mut nodes: Vec<usize> = (0..count)
            .map(|node| node * (spectrum.len() - 1) / (count - 1).max(1))
            .collect();
        nodes.dedup_by_key(|&mut j| spectrum[j].wavelength_um);
        let square = knobs
            .cone_deg(spectrum[spectrum.len() / 2].host)
            .max(LEAST_DEG)
            .powi(2);
        let cones = [1.0, 1.0 + WIDER].map(|factor| {
            Observable::from(Pattern::Cone {
                deg: (factor * square).sqrt(),
            })
        });
        let found = self.predictions(
            &cones,
            true,
            &nodes.iter().map(|&j| spectrum[j]).collect::<Vec<_>>(),
        );
        let ratio = |(&j, pair): (&usize, &[Prediction])| {
            let (mut cone, own) = (pair[0], knobs.cone_deg(spectrum[j].host).powi(2));
            let steps = (own - square) / (WIDER * square);
            cone.add(steps, pair[1]);
            cone.add(-steps, pair[0]);
            let narrowing = if own > 0.0 {
                own / knobs[Knob::Acceptance].powi(2)
            } else {
                spectrum[j].host.re.powi(-2)
            };
            cone.by_acceptance = narrowing * (pair[1].value - pair[0].value) / (WIDER * square);
            if extinctions[j].value > 0.0 {
                cone.times(extinctions[j], -2)
            } else {
                Prediction::default()
            }
        };
        let ratios: Vec<Prediction> = nodes.iter().zip(found.chunks(2)).map(ratio).collect();
        let places: Vec<f64> = nodes.iter().map(|&j| spectrum[j].wavelength_um).collect();
        for (media, extinction) in spectrum.iter().zip(extinctions) {
            let mut ratio = Prediction::default();
            cubic_weights(&places, media.wavelength_um)
                .for_each(|(node, weight)| ratio.add(weight, ratios[node]));
            extinction.add(-1.0, ratio.times(*extinction, 2));
        }
    }
}
