//! An index against wavelength, with parameters.

use std::str::FromStr;

use super::parameter::Freedom::{Fixed, Within};
use super::parameter::Scale::{Linear, Logarithmic};
use super::parameter::{Definition, Freedom};
use crate::error::{Error, Result, ensure, unknown};
use crate::numerics::Dual;
use crate::optics::{Index, Material};

/// hc, in eV µm.
const PHOTON_EV_UM: f64 = 1.239_841_984;
/// ħ times a velocity of 1 m/s, in eV µm.
const HBAR_EV_UM: f64 = 6.582_119_569e-10;
const MAX_LORENTZ_TERMS: usize = 4;
const SELLMEIER_TERMS: usize = 3;

/// The particles' index, or a formula for it. λ is in µm, and E is the photon's energy in eV.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
#[expect(
    clippy::large_enum_variant,
    reason = "the variants are public, and a model has one"
)]
pub enum Dispersion {
    /// It is known.
    Material(Material),
    /// `n` + i `k`
    Constant,
    /// `cauchy_a` + `cauchy_b_um2` / λ² + `cauchy_c_um4` / λ⁴ + i `k`
    Cauchy,
    /// n² = 1 + Σ `sellmeier_b1` λ² / (λ² − `sellmeier_c1_um2`), with up to three terms; and `k`
    Sellmeier,
    /// m² = `epsilon_infinity` − Eₚ² / (E² + iγE) + Σ f E₀² / (E₀² − E² − iΓE)
    Oscillators {
        /// Whether there is the term of free electrons, with `drude_plasma_ev` and
        /// `drude_damping_ev`.
        drude: bool,
        /// The number of bands, with `lorentz1_strength`, `lorentz1_centre_ev`, `lorentz1_width_ev`
        /// and so on.
        lorentz: usize,
    },
}

impl FromStr for Dispersion {
    type Err = Error;

    /// `constant`, `cauchy`, `sellmeier`, or terms such as `drude+lorentz+lorentz`.
    fn from_str(text: &str) -> Result<Self> {
        let name = text.to_lowercase().replace(' ', "");
        let count = |term: &str| name.split('+').filter(|&word| word == term).count();
        let (drude, lorentz) = (count("drude"), count("lorentz"));
        match name.as_str() {
            "constant" => Ok(Self::Constant),
            "cauchy" => Ok(Self::Cauchy),
            "sellmeier" => Ok(Self::Sellmeier),
            _ if drude <= 1 && drude + lorentz == name.split('+').count() => {
                Ok(Self::Oscillators {
                    drude: drude == 1,
                    lorentz,
                })
            }
            _ => Err(unknown(
                "formula",
                text,
                &[
                    "constant",
                    "cauchy",
                    "sellmeier",
                    "drude",
                    "lorentz",
                    "drude+lorentz",
                ],
            )),
        }
    }
}

fn drude(plasma: Dual, damping: Dual, energy: f64) -> Dual {
    plasma * plasma / ((damping * Index::I + energy) * -energy)
}

fn drude_definitions([plasma, damping]: [Freedom; 2]) -> [Definition; 2] {
    [
        Definition::new("drude_plasma_ev", Logarithmic, [1e-3, 100.0], plasma),
        Definition::new("drude_damping_ev", Logarithmic, [1e-5, 100.0], damping),
    ]
}

impl Dispersion {
    /// Its name in messages.
    pub fn name(&self) -> String {
        match self {
            Self::Material(material) => material.name().into(),
            Self::Constant => "a constant index".into(),
            Self::Cauchy => "a Cauchy index".into(),
            Self::Sellmeier => "a Sellmeier index".into(),
            Self::Oscillators {
                drude: true,
                lorentz: 0,
            } => "a Drude index".into(),
            Self::Oscillators { drude: true, .. } => "a Drude-Lorentz index".into(),
            Self::Oscillators { .. } => "a Lorentz index".into(),
        }
    }

    /// Its parameters, in the order that [`Self::index`] takes them. Bands are sought near these
    /// wavelengths.
    pub(crate) fn definitions(
        &self,
        is_damped: bool,
        [shortest, longest]: [f64; 2],
    ) -> Result<Vec<Definition>> {
        let linear = |name: &str, limits, default| Definition::new(name, Linear, limits, default);
        let k = |default| linear("k", [0.0, 40.0], default);
        let mut all = match *self {
            // Within a tenth, these are the free electrons of gold, silver and copper.
            Self::Material(_) if is_damped => drude_definitions([Fixed(9.0), Fixed(0.05)]).into(),
            Self::Material(_) => Vec::new(),
            Self::Constant => vec![
                linear("n", [0.01, 20.0], Within(1.25, 2.6)),
                k(Within(0.0, 1.0)),
            ],
            Self::Cauchy => vec![
                linear("cauchy_a", [0.01, 20.0], Within(1.25, 2.6)),
                linear("cauchy_b_um2", [-10.0, 10.0], Within(0.0, 0.05)),
                linear("cauchy_c_um4", [-10.0, 10.0], Fixed(0.0)),
                k(Fixed(0.0)),
            ],
            Self::Sellmeier => {
                let term = |number: usize| {
                    let [strength, pole] = match number {
                        1 => [Within(0.55, 5.8), Within(0.0, (0.6 * shortest).powi(2))],
                        _ => [Fixed(0.0); 2],
                    };
                    [
                        linear(&format!("sellmeier_b{number}"), [0.0, 400.0], strength),
                        linear(&format!("sellmeier_c{number}_um2"), [0.0, 1e6], pole),
                    ]
                };
                (1..=SELLMEIER_TERMS)
                    .flat_map(term)
                    .chain([k(Fixed(0.0))])
                    .collect()
            }
            Self::Oscillators { drude, lorentz } => {
                ensure!(
                    lorentz <= MAX_LORENTZ_TERMS,
                    "{lorentz} Lorentz terms exceed the limit of {MAX_LORENTZ_TERMS}"
                );
                let [low, high] = [longest, shortest].map(|at| PHOTON_EV_UM / at);
                let term = |number: usize| {
                    [
                        ("strength", Within(1e-4, 10.0)),
                        ("centre_ev", Within(0.8 * low, 1.5 * high)),
                        ("width_ev", Within(0.005 * high, high)),
                    ]
                    .map(|(part, default)| {
                        Definition::new(
                            &format!("lorentz{number}_{part}"),
                            Logarithmic,
                            [1e-8, 1e4],
                            default,
                        )
                    })
                };
                let electrons =
                    drude.then(|| drude_definitions([Within(0.5, 16.0), Within(0.01, 2.0)]));
                [linear("epsilon_infinity", [0.01, 400.0], Within(1.0, 12.0))]
                    .into_iter()
                    .chain((1..=lorentz).flat_map(term))
                    .chain(electrons.into_iter().flatten())
                    .collect()
            }
        };
        if is_damped {
            ensure!(
                matches!(
                    self,
                    Self::Material(_) | Self::Oscillators { drude: true, .. }
                ),
                "surface damping needs free electrons; give a metal or `drude` as the index"
            );
            all.extend([
                Definition::new("surface_damping", Linear, [0.0, 100.0], None),
                linear("fermi_velocity_m_per_s", [0.0, 1e8], Fixed(1.4e6)),
            ]);
        }
        Ok(all)
    }

    /// The index for the values of the parameters. `bulk` is that of a material.
    pub(crate) fn index(&self, values: &[Dual], bulk: Index, wavelength_um: f64) -> Dual {
        let (square, energy) = (wavelength_um * wavelength_um, PHOTON_EV_UM / wavelength_um);
        match *self {
            Self::Material(_) => bulk.into(),
            Self::Constant => {
                let (n, k) = (values[0], values[1]);
                n + k * Index::I
            }
            Self::Cauchy => {
                let [a, b, c, k] = [0, 1, 2, 3].map(|place| values[place]);
                a + (b + c * square.recip()) * square.recip() + k * Index::I
            }
            Self::Sellmeier => {
                let terms = values
                    .chunks_exact(2)
                    .map(|term| term[0] * -square / (term[1] - square));
                terms.fold(Dual::from(1.0), |sum, term| sum + term).sqrt()
                    + values[2 * SELLMEIER_TERMS] * Index::I
            }
            Self::Oscillators {
                drude: has_electrons,
                lorentz,
            } => {
                let (bands, electrons) = values[1..].split_at(3 * lorentz);
                let terms = bands.chunks(3).map(|band| {
                    let centre = band[1] * band[1];
                    band[0] * centre / (centre - energy * energy - band[2] * (Index::I * energy))
                });
                let free = has_electrons.then(|| drude(electrons[0], electrons[1], energy));
                terms
                    .chain(free)
                    .fold(values[0], |sum, term| sum + term)
                    .sqrt()
            }
        }
    }
}

/// The index of a metal whose electrons meet the surface after `free_path_um`: their damping grows
/// by A ħ v / L (Kreibig and Vollmer 1995, §2.2). `values` end in Eₚ, γ, A and v.
pub(crate) fn damped(bulk: Dual, values: &[Dual], free_path_um: Dual, wavelength_um: f64) -> Dual {
    let &[.., plasma, damping, strength, velocity] = values else {
        unreachable!("a damped dispersion has these parameters")
    };
    let energy = PHOTON_EV_UM / wavelength_um;
    let larger = damping + strength * velocity * HBAR_EV_UM / free_path_um;
    (bulk * bulk + drude(plasma, larger, energy) - drude(plasma, damping, energy)).sqrt()
}
