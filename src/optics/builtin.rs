//! The materials that are compiled in, from `reference-data/materials`.

use serde::Deserialize;

use super::{Curve, Formula, Inaccuracy, Index, Material};
use crate::error::{Error, Result, unknown, within};

macro_rules! files {
    ($($name:literal),*) => { &[$(($name, include_str!(concat!("../../reference-data/materials/", $name, ".toml")))),*] };
}

const FILES: &[(&str, &str)] = files![
    "Ag",
    "Ag-Babar",
    "Ag-Johnson",
    "Ag-Yang",
    "Au",
    "Au-Johnson",
    "black-carbon",
    "CsI",
    "ethanol",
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

const ALIASES: [(&str, &str); 5] = [
    ("SiO2", "silica"),
    ("salt", "NaCl"),
    ("PSL", "polystyrene"),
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
    #[serde(default)]
    errors: Vec<Mode>,
    /// Another table of the same substance, whose errors this one has too.
    errors_of: Option<String>,
    metal: Option<super::Metal>,
}

/// One mode of a table's error. Rows hold a wavelength in µm, and the changes of n and k.
#[derive(Deserialize)]
#[serde(rename_all = "snake_case")]
enum Mode {
    N(f64),
    CauchyBUm2(f64),
    ShareOfN(f64),
    ShareOfK(f64),
    Rows(Vec<[f64; 3]>),
    RelativeRows(Vec<[f64; 3]>),
}

impl Mode {
    fn inaccuracy(&self) -> Inaccuracy {
        let paired = |rows: &[[f64; 3]]| -> Vec<_> {
            rows.iter()
                .map(|&[at, n, k]| (at, Index::new(n, k)))
                .collect()
        };
        match self {
            Self::N(by) => Inaccuracy::constant(by.into(), false),
            Self::CauchyBUm2(by) => Inaccuracy::dispersion(*by),
            Self::ShareOfN(by) => Inaccuracy::constant(by.into(), true),
            Self::ShareOfK(by) => Inaccuracy::constant(by * Index::I, true),
            Self::Rows(rows) => Inaccuracy::tabulated(&paired(rows), false),
            Self::RelativeRows(rows) => Inaccuracy::tabulated(&paired(rows), true),
        }
    }
}

const WATER_SOURCE: &str = "n to 1.129 µm: M. Daimon and A. Masumura, Appl. Opt. 46, 3811–3820 (2007), doi:10.1364/AO.46.003811; k, and n beyond: as H2O";
/// Their Sellmeier formula at 20 °C, with the squares of its poles in µm².
const DAIMON: [f64; 9] = [
    0.0,
    0.568_402_756_5,
    5.101_829_712e-3,
    0.172_617_739_1,
    1.821_153_936e-2,
    2.086_189_578e-2,
    2.620_722_293e-2,
    0.113_074_868_8,
    10.697_927_21,
];
/// Where it ends, and by where its difference from Hale and Querry's table has faded.
const JOINT_UM: [f64; 2] = [1.129, 2.0];
/// The change of n in the visible, in powers of the kelvins above 20 °C.
const WARMING: [f64; 3] = [-9.0e-5, -1.58e-6, 0.9e-8];
/// How well a sample's temperature is known in kelvins, if it was not given and if it was.
const UNKNOWN_KELVINS: [f64; 2] = [3.0, 1.0];

/// Pure water; by default at the temperature of a room.
pub(crate) fn water(celsius: Option<f64>) -> Result<Material> {
    let warmer = within(
        "the water's temperature in °C",
        celsius.unwrap_or(20.0),
        0.0,
        60.0,
    )? - 20.0;
    let change = WARMING
        .iter()
        .rev()
        .fold(0.0, |sum, term| (sum + term) * warmer);
    let (table, [end, faded]) = (Material::named("H2O")?, JOINT_UM);
    let formula = Formula::new(2, DAIMON.into(), (0.2, end))?;
    let gap = formula.n(end) + change - table.n.at(end);
    let near = (200..=(1e3 * end).round() as u32)
        .map(|nm| f64::from(nm) / 1e3)
        .map(|at| (at, formula.n(at) + change));
    let Curve::Table(rows) = &table.n else {
        unreachable!("H2O is a table")
    };
    let far = rows
        .iter()
        .filter(|row| row.0 > end)
        .map(|&(at, n)| (at, n + gap * ((faded - at) / (faded - end)).max(0.0)));
    let name = celsius.map_or("water".into(), |celsius| format!("water@{celsius}C"));
    let slope = WARMING[0] + 2.0 * WARMING[1] * warmer;
    let thermal = (slope * UNKNOWN_KELVINS[usize::from(celsius.is_some())])
        .hypot(0.05 * change)
        .hypot(5e-5);
    let infrared = [(end, 0.0), (faded, 0.01)].map(|(at, by)| (at, by.into()));
    Ok(Material {
        inaccuracies: vec![
            Inaccuracy::constant(thermal.into(), false),
            Inaccuracy::tabulated(&infrared, false),
            Mode::ShareOfK(0.1).inaccuracy(),
        ],
        ..Material::new(
            &name,
            WATER_SOURCE,
            Curve::table(near.chain(far).collect())?,
            table.k.clone(),
        )?
    })
}

pub(crate) fn builtin_names() -> Vec<&'static str> {
    FILES
        .iter()
        .map(|file| file.0)
        .chain(["water", "air"])
        .collect()
}

impl Material {
    /// A built-in material, such as `Ag`, `CsI`, `H2O` or `air`, in any letter case.
    pub fn named(name: &str) -> Result<Self> {
        if name.eq_ignore_ascii_case("air") {
            return Ok(Self::standard_air());
        }
        if name.eq_ignore_ascii_case("water") {
            return water(None);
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
        Ok(Self {
            metal: file.metal,
            inaccuracies: match &file.errors_of {
                Some(other) => Self::named(other)?.inaccuracies,
                None => file.errors.iter().map(Mode::inaccuracy).collect(),
            },
            ..Self::new(name, &file.source, n, k)?
        })
    }
}
