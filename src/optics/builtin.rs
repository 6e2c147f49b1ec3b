//! The materials that are compiled in, from `reference-data/materials`.

use serde::Deserialize;

use super::{Curve, Formula, Material};
use crate::error::{Error, Result, unknown};

macro_rules! files {
    ($($name:literal),*) => { &[$(($name, include_str!(concat!("../../reference-data/materials/", $name, ".toml")))),*] };
}

const FILES: &[(&str, &str)] = files![
    "Ag",
    "Ag-Babar",
    "Ag-Johnson",
    "Au",
    "Au-Johnson",
    "CsI",
    "GaAs",
    "H2O",
    "H2O-Segelstein",
    "ice",
    "kaolinite",
    "NaCl",
    "PMMA",
    "polystyrene",
    "silica",
    "soot"
];

const ALIASES: [(&str, &str); 6] = [
    ("SiO2", "silica"),
    ("salt", "NaCl"),
    ("PSL", "polystyrene"),
    ("water", "H2O"),
    ("silver", "Ag"),
    ("gold", "Au"),
];

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    source: String,
    range_um: (f64, f64),
    sellmeier: Option<Vec<f64>>,
    #[serde(default)]
    rows: Vec<[f64; 3]>,
}

pub(crate) fn builtin_names() -> Vec<&'static str> {
    FILES.iter().map(|file| file.0).chain(["air"]).collect()
}

impl Material {
    /// A built-in material, such as `Ag`, `CsI`, `H2O` or `air`, in any letter case.
    pub fn named(name: &str) -> Result<Self> {
        if name.eq_ignore_ascii_case("air") {
            return Ok(Self::standard_air());
        }
        let name = ALIASES
            .iter()
            .find(|alias| alias.0.eq_ignore_ascii_case(name))
            .map_or(name, |alias| alias.1);
        let Some((name, text)) = FILES.iter().find(|file| file.0.eq_ignore_ascii_case(name)) else {
            return Err(unknown("material", name, &builtin_names()));
        };
        let file: File =
            toml::from_str(text).map_err(|e| Error::Failure(format!("built-in {name}: {e}")))?;
        let column =
            |i: usize| Curve::table(file.rows.iter().map(|row| (row[0], row[i])).collect());
        let (n, k) = match file.sellmeier {
            Some(coefficients) => (
                Curve::Formula(Formula::new(1, coefficients, file.range_um)?),
                Curve::Constant(0.0),
            ),
            None => (column(1)?, column(2)?),
        };
        Self::new(name, &file.source, n, k)
    }
}
