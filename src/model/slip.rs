//! The drag on a particle in a gas, which relates its mobility and aerodynamic diameters to its own.

/// The mean free path of air.
const FREE_PATH_UM: f64 = 0.0673;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Drag {
    free_path_um: f64,
    /// The drag over that on a sphere of the same volume.
    shape_factor: f64,
}

/// The diameter at which a function has this value. It must vary as a power between the first and the
/// second, with this sign; each step then shrinks the error at least threefold.
fn solved(function: impl Fn(f64) -> f64, sign: f64, value: f64, start_um: f64) -> f64 {
    (0..40).fold(start_um, |diameter, _| {
        diameter * (value / function(diameter)).powf(sign * 2.0 / 3.0)
    })
}

impl Drag {
    /// By default that on spheres in air.
    pub fn new(free_path_um: Option<f64>, shape_factor: Option<f64>) -> Self {
        Self {
            free_path_um: free_path_um.unwrap_or(FREE_PATH_UM),
            shape_factor: shape_factor.unwrap_or(1.0),
        }
    }

    /// A sphere's electrical mobility per charge, up to a constant: Cunningham's slip correction over the diameter.
    pub fn mobility(self, diameter_um: f64) -> f64 {
        let knudsen = 2.0 * self.free_path_um / diameter_um;
        (1.0 + knudsen * (1.142 + 0.558 * (-0.999 / knudsen).exp())) / diameter_um
    }

    /// A sphere's relaxation time, up to its density and a constant.
    pub fn relaxation(self, diameter_um: f64) -> f64 {
        diameter_um.powi(3) * self.mobility(diameter_um)
    }

    /// The diameter whose mobility is that of this one, times a factor.
    pub fn with_mobility(self, diameter_um: f64, factor: f64) -> f64 {
        solved(
            |own| self.mobility(own),
            -1.0,
            factor * self.mobility(diameter_um),
            diameter_um,
        )
    }

    /// The same for the relaxation time.
    pub fn with_relaxation(self, diameter_um: f64, factor: f64) -> f64 {
        solved(
            |own| self.relaxation(own),
            1.0,
            factor * self.relaxation(diameter_um),
            diameter_um,
        )
    }

    /// The diameter of equal volume, for a mobility diameter.
    pub fn of_mobility(self, diameter_um: f64) -> f64 {
        if self.shape_factor == 1.0 {
            diameter_um
        } else {
            self.with_mobility(diameter_um, self.shape_factor)
        }
    }

    /// The inverse of that.
    pub fn to_mobility(self, diameter_um: f64) -> f64 {
        if self.shape_factor == 1.0 {
            diameter_um
        } else {
            self.with_mobility(diameter_um, self.shape_factor.recip())
        }
    }

    /// The aerodynamic diameter, for one of equal volume.
    pub fn to_aerodynamic(self, diameter_um: f64, density_g_per_cm3: f64) -> f64 {
        self.with_relaxation(diameter_um, density_g_per_cm3 / self.shape_factor)
    }

    /// The diameter of equal volume, for an aerodynamic diameter.
    pub fn of_aerodynamic(self, diameter_um: f64, density_g_per_cm3: f64) -> f64 {
        self.with_relaxation(diameter_um, self.shape_factor / density_g_per_cm3)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn diameters_have_the_kinetic_and_continuum_limits() {
        let drag = Drag::new(None, Some(1.21));
        let ratios = |own: f64| {
            [
                drag.with_mobility(own, 0.5),
                drag.of_mobility(own),
                drag.of_aerodynamic(own, 4.0),
            ]
            .map(|found| found / own)
        };
        for (diameter, expected) in [
            (1e-5, [2_f64.sqrt(), 1.0 / 1.1, 1.21 / 4.0]),
            (1e4, [2.0, 1.0 / 1.21, 1.1 / 2.0]),
        ] {
            assert!(
                ratios(diameter)
                    .iter()
                    .zip(expected)
                    .all(|(found, own)| (found - own).abs() < 1e-4),
                "{:?}",
                ratios(diameter)
            );
        }
    }
}
