//! The numbers that a fit reports: its free parameters, and what follows from them.

use std::f64::consts::PI;

use super::layout::{BLOCK, DIAMETER, Layout, NUMBER, VARIANCE};
use crate::model::{Model, Scale};

/// The concentration in nM of one particle per cm³.
const NANOMOLAR: f64 = 1e12 / 6.022_140_76e23;
/// The volume in cm³ of a sphere whose diameter is 1 µm.
const SPHERE_CM3: f64 = PI / 6.0 * 1e-12;

/// A function of the coordinates, in which the model's valleys are nearly straight.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Measure {
    Coordinate(usize),
    /// ln d + `moment` · v, for the block that begins here.
    Diameter {
        block: usize,
        moment: f64,
    },
    /// The logarithm of the number, or of the number times the mean of d³.
    Amount {
        block: usize,
        is_volume: bool,
    },
}

/// A measure, or its exponential for an amount, and its derivatives with their places.
pub(super) type Linearised = (f64, Vec<(usize, f64)>);

impl Measure {
    pub fn at(self, coordinates: &[f64]) -> f64 {
        let (value, _) = self.linearised(coordinates);
        match self {
            Self::Amount { .. } => value.ln(),
            _ => value,
        }
    }

    /// It is exactly linear in the number density.
    pub fn linearised(self, coordinates: &[f64]) -> Linearised {
        match self {
            Self::Coordinate(place) => (coordinates[place], vec![(place, 1.0)]),
            Self::Diameter { block, moment } => (
                coordinates[block + DIAMETER] + moment * coordinates[block + VARIANCE],
                vec![(block + DIAMETER, 1.0), (block + VARIANCE, moment)],
            ),
            Self::Amount { block, is_volume } => {
                let power = 3.0 * f64::from(is_volume);
                let exponents = [
                    (block + DIAMETER, power),
                    (block + VARIANCE, 0.5 * power * power),
                ];
                let each = exponents
                    .iter()
                    .map(|&(place, factor)| factor * coordinates[place])
                    .sum::<f64>()
                    .exp();
                let value = coordinates[block + NUMBER] * each;
                let slopes = exponents.map(|(place, factor)| (place, factor * value));
                (
                    value,
                    slopes.into_iter().chain([(block + NUMBER, each)]).collect(),
                )
            }
        }
    }

    /// The measure's own derivatives.
    pub fn slopes(self, coordinates: &[f64]) -> Vec<(usize, f64)> {
        let (value, mut slopes) = self.linearised(coordinates);
        if let Self::Amount { .. } = self {
            slopes.iter_mut().for_each(|slope| slope.1 /= value);
        }
        slopes
    }

    /// The least and the most that the ranges allow.
    pub fn bounds(self, layout: &Layout) -> [f64; 2] {
        // Every measure grows with every coordinate.
        [0, 1].map(|end| {
            self.at(&layout
                .unknowns
                .iter()
                .map(|own| own.bounds[end])
                .collect::<Vec<_>>())
        })
    }
}

/// One row of the result.
#[derive(Clone, Debug)]
pub(super) struct Quantity {
    pub name: String,
    /// The place of the parameter, unless it is derived.
    pub place: Option<usize>,
    pub spectrum: Option<usize>,
    pub measure: Measure,
    pub scale: Scale,
    factor: f64,
}

impl Quantity {
    pub fn value(&self, measure: f64) -> f64 {
        self.factor * self.scale.value(measure)
    }

    /// Its derivatives by the coordinates, with their places.
    pub fn slopes(&self, coordinates: &[f64]) -> Vec<(usize, f64)> {
        let slope = self.factor * self.scale.slope(self.measure.at(coordinates));
        self.measure
            .slopes(coordinates)
            .into_iter()
            .map(|(place, own)| (place, slope * own))
            .collect()
    }

    /// Each spectrum's free parameters, the shared ones, and then what is derived.
    pub fn all(layout: &Layout, spectra: usize, model: &Model) -> Vec<Self> {
        let parameter = |place: usize| {
            let (own, spectrum) = (&layout.unknowns[place], layout.owner(place));
            let block = spectrum.and_then(|spectrum| {
                layout
                    .blocks(spectrum)
                    .find(|block| block + NUMBER == place)
            });
            let (measure, scale) = match block {
                Some(block) => (
                    Measure::Amount {
                        block,
                        is_volume: false,
                    },
                    Scale::Logarithmic,
                ),
                None => (Measure::Coordinate(place), own.scale),
            };
            Self {
                name: own.name.clone(),
                place: Some(place),
                spectrum,
                measure,
                scale,
                factor: 1.0,
            }
        };
        let derived = |(spectrum, mode): (usize, usize)| {
            let block = layout.block(spectrum) + BLOCK * mode;
            let has_number = !layout.unknowns[block + NUMBER].name.is_empty();
            let diameter = |moment| Measure::Diameter { block, moment };
            let [number, volume] =
                [false, true].map(|is_volume| Measure::Amount { block, is_volume });
            [
                ("mean_diameter_um", diameter(0.5), Some(1.0)),
                ("sauter_diameter_um", diameter(2.5), Some(1.0)),
                ("number_per_ml", number, Some(1.0)),
                ("concentration_nM", number, Some(NANOMOLAR)),
                ("volume_fraction", volume, Some(SPHERE_CM3)),
                (
                    "mass_mg_per_ml",
                    volume,
                    model
                        .density_g_per_cm3
                        .filter(|_| layout.modes[mode] == layout.modes[0])
                        .map(|density| 1e3 * density * SPHERE_CM3),
                ),
                (
                    "metal_mM",
                    volume,
                    model
                        .metal(layout.modes[mode])
                        .map(|metal| metal.millimolar() * SPHERE_CM3),
                ),
            ]
            .into_iter()
            .filter(move |(_, measure, _)| {
                has_number || matches!(measure, Measure::Diameter { .. })
            })
            .filter_map(move |(name, measure, factor)| {
                Some(Self {
                    name: if mode == 0 {
                        name.into()
                    } else {
                        Model::of_mode(mode, name)
                    },
                    place: None,
                    spectrum: Some(spectrum),
                    measure,
                    scale: Scale::Logarithmic,
                    factor: factor?,
                })
            })
        };
        let (shared, own): (Vec<usize>, Vec<usize>) = layout
            .free()
            .filter(|&place| !layout.is_part(place))
            .partition(|&place| place < layout.shared);
        let parameters = own.into_iter().chain(shared).map(parameter);
        let modes = (0..spectra)
            .filter(|_| layout.has_own_mode)
            .flat_map(|spectrum| (0..layout.modes.len()).map(move |mode| (spectrum, mode)));
        parameters.chain(modes.flat_map(derived)).collect()
    }
}
