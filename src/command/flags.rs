//! Flags that several commands have.

use std::path::PathBuf;

use super::context::Context;
use super::words;
use crate::error::{Result, bad_input, ensure};
use crate::input::{
    DateOrder, Decimal, Hints, parse_duration, parse_fraction, parse_length, parse_lengths,
    parse_range, tidy,
};
use crate::measurement::{BinContent, Coating, KnownLayer, Noise, paper};
use crate::optics::{Material, Observable};

/// The lengths that a flag lists, in µm.
pub(super) fn lengths(flag: &str, text: &str) -> Result<Vec<f64>> {
    parse_lengths(text).map_err(|e| e.at(flag))
}

/// Radii from whichever of `--radii` and `--diameters` is given.
pub(super) fn radii(radii: Option<&str>, diameters: Option<&str>) -> Result<Option<Vec<f64>>> {
    ensure!(
        radii.is_none() || diameters.is_none(),
        "give --radii or --diameters, not both"
    );
    let halved = |text| {
        Ok(lengths("--diameters", text)?
            .iter()
            .map(|diameter| diameter / 2.0)
            .collect())
    };
    radii
        .map(|text| lengths("--radii", text))
        .or_else(|| diameters.map(halved))
        .transpose()
}

pub(super) fn assignment(text: &str) -> Result<(String, String)> {
    let (name, value) = text
        .split_once('=')
        .ok_or_else(|| bad_input!("write it as QUANTITY=..., such as wavelength=nm"))?;
    Ok((name.into(), value.into()))
}

#[derive(serde::Deserialize)]
#[cfg_attr(feature = "cli", derive(clap::Args))]
#[cfg_attr(feature = "cli", command(next_help_heading = "Reading the file"))]
pub(super) struct TableFlags {
    /// Name the column of a quantity, by header or position: diameter=Size, wavelength=1
    #[serde(default)]
    #[cfg_attr(feature = "cli", arg(long, value_name = "QUANTITY=COLUMN", value_parser = assignment))]
    column: Vec<(String, String)>,
    /// Give the unit of a quantity: diameter=nm, extinction=Mm-1
    #[serde(default)]
    #[cfg_attr(feature = "cli", arg(long, value_name = "QUANTITY=UNIT", value_parser = assignment))]
    unit: Vec<(String, String)>,
    /// Give a quantity that has no column: wavelength=532nm, path=1cm
    #[serde(default)]
    #[cfg_attr(feature = "cli", arg(long, value_name = "QUANTITY=VALUE", value_parser = assignment))]
    value: Vec<(String, String)>,
    /// The decimal mark, where the numbers leave it open
    #[cfg_attr(feature = "cli", arg(long, value_name = "MARK"))]
    decimal: Option<Decimal>,
    /// The sheet of a workbook
    #[cfg_attr(feature = "cli", arg(long, value_name = "NAME"))]
    sheet: Option<String>,
    /// How to read a date such as 03/04/05, where the file leaves that open
    #[cfg_attr(feature = "cli", arg(long, value_name = "ORDER"))]
    date_order: Option<DateOrder>,
    /// Average a time series over periods such as 10min, 1h or 1d
    #[serde(default, deserialize_with = "words::duration")]
    #[cfg_attr(feature = "cli", arg(long, value_name = "DURATION", value_parser = parse_duration))]
    average: Option<f64>,
    /// Keep only these wavelengths: 400:800nm
    #[serde(default, deserialize_with = "words::length_range")]
    #[cfg_attr(feature = "cli", arg(long, value_name = "FROM:TO", value_parser = words::parse_length_range))]
    wavelength_range: Option<[f64; 2]>,
    /// Subtract a blank: a file, a column or a sample
    #[cfg_attr(feature = "cli", arg(long, value_name = "FILE|COLUMN"))]
    blank: Option<String>,
    /// Give one result for each value of this column; `block` means the titles between the rows
    #[serde(default)]
    #[cfg_attr(feature = "cli", arg(long, value_name = "COLUMN"))]
    by: Vec<String>,
    /// Keep only the sample of this name
    #[cfg_attr(feature = "cli", arg(long, value_name = "NAME"))]
    sample: Option<String>,
    /// Round each wavelength to a multiple of this: 1nm
    #[serde(default, deserialize_with = "words::length")]
    #[cfg_attr(feature = "cli", arg(long, value_name = "STEP", value_parser = parse_length))]
    round_wavelengths: Option<f64>,
}

impl TableFlags {
    pub fn hints(&self, noise: Option<f64>) -> Hints {
        let mut hints = self
            .column
            .iter()
            .fold(Hints::default(), |hints, (name, column)| {
                hints.column(name, column)
            });
        hints = self
            .unit
            .iter()
            .fold(hints, |hints, (name, unit)| hints.unit(name, unit));
        hints = self
            .value
            .iter()
            .fold(hints, |hints, (name, value)| hints.value(name, value));
        hints = self
            .sheet
            .iter()
            .fold(hints, |hints, name| hints.sheet(name));
        hints.decimal = self.decimal;
        hints = self.date_order.into_iter().fold(hints, Hints::date_order);
        hints = self.average.into_iter().fold(hints, Hints::average_seconds);
        hints = self
            .wavelength_range
            .iter()
            .fold(hints, |hints, &[from, to]| {
                hints.wavelength_range_um(from, to)
            });
        hints = self
            .blank
            .iter()
            .map(String::as_str)
            .fold(hints, Hints::blank);
        hints = self.by.iter().map(String::as_str).fold(hints, Hints::by);
        hints = self
            .sample
            .iter()
            .map(String::as_str)
            .fold(hints, Hints::sample);
        hints = self
            .round_wavelengths
            .into_iter()
            .fold(hints, Hints::round_wavelengths_um);
        noise.into_iter().fold(hints, Hints::noise)
    }
}

fn scale(text: &str) -> Result<(String, f64)> {
    let parsed = text
        .split_once('=')
        .and_then(|(name, factor)| Some((name.into(), factor.trim().parse().ok()?)));
    parsed.ok_or_else(|| bad_input!("write it as QUANTITY=FACTOR, such as absorption=0.57"))
}

#[derive(serde::Deserialize)]
#[cfg_attr(feature = "cli", derive(clap::Args))]
#[cfg_attr(feature = "cli", command(next_help_heading = "What was measured"))]
pub(super) struct QuantityFlags {
    /// Which of extinction, scattering, backscatter and absorption take part
    #[serde(default)]
    #[cfg_attr(
        feature = "cli",
        arg(long = "use", value_name = "A,B", value_delimiter = ',')
    )]
    pub used: Vec<String>,
    /// The angles, in degrees, between which the nephelometer sees. Backscatter is from 90 to the
    /// second
    #[serde(default, deserialize_with = "words::range")]
    #[cfg_attr(feature = "cli", arg(long, value_name = "FROM:TO", value_parser = parse_range, allow_hyphen_values = true))]
    pub angles: Option<[f64; 2]>,
}

#[derive(serde::Deserialize)]
#[cfg_attr(feature = "cli", derive(clap::Args))]
pub(super) struct CorrectionFlags {
    /// Multiply a measured quantity by a correction: absorption=0.57
    #[serde(default)]
    #[cfg_attr(feature = "cli", arg(long, value_name = "QUANTITY=FACTOR", value_parser = scale))]
    scale: Vec<(String, f64)>,
}

impl QuantityFlags {
    /// What is to be simulated, in the order of a measurement's data.
    pub fn observables(
        &self,
        default_names: &[&str],
        default_angles: [f64; 2],
    ) -> Result<Vec<Observable>> {
        let named: Vec<&str> = self.used.iter().map(String::as_str).collect();
        let names = if named.is_empty() {
            default_names
        } else {
            &named
        };
        let angles = self.angles.unwrap_or(default_angles);
        let mut observables = names
            .iter()
            .map(|name| Observable::named(name, angles))
            .collect::<Result<Vec<_>>>()?;
        observables.sort_by_key(|observable| observable.key());
        observables.dedup();
        Ok(observables)
    }

    pub fn add_to(&self, hints: Hints) -> Hints {
        let hints = self
            .used
            .iter()
            .fold(hints, |hints, name| hints.using(name));
        self.angles
            .iter()
            .fold(hints, |hints, &[from, to]| hints.angles(from, to))
    }
}

impl CorrectionFlags {
    pub fn add_to(&self, hints: Hints) -> Hints {
        self.scale
            .iter()
            .fold(hints, |hints, (name, factor)| hints.scale(name, *factor))
    }
}

#[derive(serde::Deserialize)]
#[cfg_attr(feature = "cli", derive(clap::Args))]
#[cfg_attr(
    feature = "cli",
    command(next_help_heading = "A measured size distribution")
)]
pub(super) struct DistributionFlags {
    /// A table of size distributions, with or without times
    #[cfg_attr(feature = "cli", arg(long, value_name = "FILE"))]
    pub distribution: Option<PathBuf>,
    /// What its bins hold, if it does not say: counts, dN/dlogDp, dN/dlnDp, dV/dlogDp or dV/dlnr
    #[serde(default, deserialize_with = "words::bins")]
    #[cfg_attr(
        feature = "cli",
        arg(long, value_name = "CONTENT", requires = "distribution")
    )]
    bins: Option<BinContent>,
    /// The particles' density, for a sizer of aerodynamic diameters
    #[cfg_attr(
        feature = "cli",
        arg(long, value_name = "G/CM3", requires = "distribution")
    )]
    density: Option<f64>,
}

impl DistributionFlags {
    pub fn add_to(&self, hints: Hints) -> Hints {
        let hints = self
            .density
            .into_iter()
            .fold(hints, Hints::density_g_per_cm3);
        self.bins.into_iter().fold(hints, Hints::bins)
    }
}

#[derive(serde::Deserialize)]
#[cfg_attr(feature = "cli", derive(clap::Args))]
#[cfg_attr(feature = "cli", command(next_help_heading = "Real particles"))]
pub(super) struct ParticleFlags {
    /// The geometric standard deviation of each size; 1 for equal spheres
    #[cfg_attr(feature = "cli", arg(long, allow_negative_numbers = true))]
    pub gsd: Option<f64>,
    /// The share of the counted particles that carry two charges
    #[serde(default, deserialize_with = "words::share")]
    #[cfg_attr(feature = "cli", arg(long, value_name = "SHARE", value_parser = parse_fraction, allow_hyphen_values = true))]
    pub doubly_charged_fraction: Option<f64>,
    /// The particles are coated, and this is the core's index; the other index is the shell's
    #[cfg_attr(
        feature = "cli",
        arg(long, value_name = "INDEX", conflicts_with = "shell")
    )]
    core: Option<String>,
    /// The particles are coated, and this is the shell's index; the other index is the core's
    #[cfg_attr(feature = "cli", arg(long, value_name = "INDEX"))]
    shell: Option<String>,
    /// What stays the same when coated particles have a spread of sizes
    #[cfg_attr(feature = "cli", arg(long, value_name = "WHAT"))]
    pub coating: Option<Coating>,
}

impl ParticleFlags {
    pub fn known_layer(&self, context: &Context) -> Result<Option<KnownLayer>> {
        ensure!(
            self.core.is_none() || self.shell.is_none(),
            "give --core or --shell, not both"
        );
        let core = self
            .core
            .as_ref()
            .map(|core| context.material("--core", core).map(KnownLayer::Core));
        core.or_else(|| {
            self.shell
                .as_ref()
                .map(|shell| context.material("--shell", shell).map(KnownLayer::Shell))
        })
        .transpose()
    }
}

/// An experiment that is planned or rehearsed.
#[derive(serde::Deserialize)]
#[cfg_attr(feature = "cli", derive(clap::Args))]
pub(super) struct ExperimentFlags {
    /// What the particles are made of
    #[cfg_attr(feature = "cli", arg(long, value_name = "INDEX"))]
    material: String,
    /// The medium around them
    #[cfg_attr(
        feature = "cli",
        arg(long, value_name = "INDEX", default_value = "air")
    )]
    host: String,
    /// Values or FROM:TO:COUNT ranges, with a unit: 405,532nm or 0.6:0.8:8um [default: the 48 of
    /// Kyrion 2017, from 0.6 to 3.3um]
    #[cfg_attr(
        feature = "cli",
        arg(
            long,
            value_name = "LENGTHS",
            alias = "wavelength",
            allow_hyphen_values = true
        )
    )]
    pub wavelengths: Option<String>,
    /// The deviation of one sample, relative to its value. A datum is the mean of --samples: 5%
    /// over 300 is 0.29%
    #[serde(deserialize_with = "words::share")]
    #[cfg_attr(feature = "cli", arg(long, value_name = "SHARE", default_value = "5%", value_parser = parse_fraction, allow_hyphen_values = true))]
    pub noise: f64,
    /// An absolute deviation of one sample's cross-section, added in quadrature
    #[cfg_attr(
        feature = "cli",
        arg(
            long,
            value_name = "UM2",
            default_value_t = 0.0,
            allow_negative_numbers = true
        )
    )]
    floor_um2: f64,
    /// How many samples are averaged into one datum. With 1, its stated deviation is exact
    /// [default: 300]
    #[cfg_attr(feature = "cli", arg(long, value_name = "N"))]
    pub samples: Option<u32>,
}

impl ExperimentFlags {
    /// The particles' material, the host, and the wavelengths in ascending order.
    pub fn optics(&self, context: &Context) -> Result<(Material, Material, Vec<f64>)> {
        let listed = self
            .wavelengths
            .as_ref()
            .map(|text| lengths("--wavelengths", text));
        let mut wavelengths =
            listed.unwrap_or_else(|| Ok(paper::wavelengths_um().map(tidy).collect()))?;
        wavelengths.sort_by(f64::total_cmp);
        wavelengths.dedup();
        Ok((
            context.material("--material", &self.material)?,
            context.material("--host", &self.host)?,
            wavelengths,
        ))
    }

    pub fn samples(&self) -> u32 {
        self.samples.unwrap_or(paper::SAMPLES)
    }

    /// `None` if there is no noise at all.
    pub fn noise(&self) -> Result<Option<Noise>> {
        (self.noise != 0.0 || self.floor_um2 != 0.0)
            .then(|| Noise::new(self.noise, self.floor_um2, self.samples()))
            .transpose()
    }
}
