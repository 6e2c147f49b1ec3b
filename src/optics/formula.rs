//! The nine dispersion formulas of the refractiveindex.info database.

use crate::error::{Result, ensure};

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Formula {
    number: u8,
    /// C₁, C₂, …, with zeros for those left out.
    coefficients: Vec<f64>,
    pub(super) range_um: (f64, f64),
}

impl Formula {
    pub fn new(number: u8, mut coefficients: Vec<f64>, range_um: (f64, f64)) -> Result<Self> {
        ensure!(
            (1..=9).contains(&number),
            "there is no formula {number}; they are numbered 1 to 9"
        );
        ensure!(
            !coefficients.is_empty(),
            "formula {number} has no coefficients"
        );
        ensure!(
            coefficients.iter().all(|c| c.is_finite()),
            "formula {number} has a coefficient that is not finite"
        );
        let most = match number {
            7 | 9 => 6,
            8 => 4,
            _ => 99,
        };
        ensure!(
            coefficients.len() <= most,
            "formula {number} takes at most {most} coefficients"
        );
        let is_whole = match number {
            7 => true,
            8 => coefficients.len() != 2,
            9 => [1, 3, 6].contains(&coefficients.len()),
            _ => coefficients.len() % 2 == 1,
        };
        ensure!(
            is_whole,
            "formula {number} cannot have {} coefficients: its last term lacks one",
            coefficients.len()
        );
        ensure!(
            range_um.0 > 0.0 && range_um.0 <= range_um.1 && range_um.1.is_finite(),
            "the wavelength range {} to {} µm must be positive and ascending",
            range_um.0,
            range_um.1
        );
        coefficients.resize(coefficients.len().max(9) | 1, 0.0);
        Ok(Self {
            number,
            coefficients,
            range_um,
        })
    }

    /// n at a wavelength in µm; NaN where the formula gives n² < 0.
    pub(super) fn n(&self, wavelength: f64) -> f64 {
        let (c, square) = (&self.coefficients, wavelength * wavelength);
        // An absent term must not contribute 0/0 at the pole that its zero coefficients imply.
        let term = |weight: f64, shape: f64| if weight == 0.0 { 0.0 } else { weight * shape };
        let pairs = |from: usize, shape: &dyn Fn(f64) -> f64| -> f64 {
            c[from..]
                .chunks_exact(2)
                .map(|pair| term(pair[0], shape(pair[1])))
                .sum()
        };
        let power = |exponent: f64| wavelength.powf(exponent);
        match self.number {
            1 => (1.0 + c[0] + pairs(1, &|pole| square / (square - pole * pole))).sqrt(),
            2 => (1.0 + c[0] + pairs(1, &|pole| square / (square - pole))).sqrt(),
            3 => (c[0] + pairs(1, &power)).sqrt(),
            4 => {
                let resonance =
                    |i: usize| term(c[i], power(c[i + 1]) / (square - c[i + 2].powf(c[i + 3])));
                (c[0] + resonance(1) + resonance(5) + pairs(9, &power)).sqrt()
            }
            5 => c[0] + pairs(1, &power),
            6 => 1.0 + c[0] + pairs(1, &|pole| 1.0 / (pole - 1.0 / square)),
            7 => {
                let herzberger = 1.0 / (square - 0.028);
                c[0] + herzberger * (c[1] + c[2] * herzberger)
                    + square * (c[3] + square * (c[4] + square * c[5]))
            }
            8 => {
                let polarisability = c[0] + term(c[1], square / (square - c[2])) + c[3] * square;
                ((1.0 + 2.0 * polarisability) / (1.0 - polarisability)).sqrt()
            }
            _ => {
                let shift = wavelength - c[4];
                (c[0]
                    + term(c[1], 1.0 / (square - c[2]))
                    + term(c[3], shift / (shift * shift + c[5])))
                .sqrt()
            }
        }
    }
}
