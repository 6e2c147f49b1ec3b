//! Every setting, once. A new entry here is a flag, a key of model files and studies, and an argument
//! in Python.

use std::collections::BTreeMap;
use std::path::PathBuf;

use super::make::{Mode, Rule};
use super::table::{Setting, bare, settings};
use super::value::{Given, Substance, Value};
use crate::data::{BinContent, Coating};
use crate::error::Result;
use crate::input::{Conditions, DateOrder, Decimal, PerFile, SizerKind, Source, Stamp, Zone};
use crate::model::{Assumption, Freedom, Principle};
use crate::optics::{Index, Material, Nephelometer, Polarisation, Quantity};
use crate::solve::index::{Estimator, Search};
use crate::solve::sizes::Penalty;

pub(crate) const RETRIEVE: u8 = 1;
pub(crate) const SIZES: u8 = 2;
pub(crate) const FIT: u8 = 4;
pub(crate) const READ: u8 = 8;
pub(crate) const MIE: u8 = 16;
pub(crate) const SIMULATE: u8 = 32;
pub(crate) const DESIGN: u8 = 64;
/// What is true in a study.
pub(crate) const TRUTH: u8 = 128;
const SOLVERS: u8 = RETRIEVE | SIZES | FIT;
const READERS: u8 = SOLVERS | READ | MIE;
const MODELS: u8 = SOLVERS | TRUTH;
const PLANS: u8 = SIMULATE | DESIGN;
const SHAPED: u8 = RETRIEVE | FIT | MIE | SIMULATE | TRUTH;
const COUNTING: u8 = RETRIEVE | FIT | MIE;
const SELECTING: u8 = RETRIEVE | FIT | MIE | SIMULATE | DESIGN | TRUTH;

settings! {
    /// What is known of a measurement, and how it is to be solved.
    ///
    /// A setting has the name of its flag in `unmie retrieve --help`, `sizes` or `fit`, and takes that
    /// flag's text. With a unit in its name, such as `diameter_um`, it also takes bare numbers.
    ///
    /// ```
    /// use unmie::{Column, Description, Source};
    ///
    /// let columns = [
    ///     ("diameter_nm", Column::Real(vec![150.0, 200.0, 300.0, 400.0])),
    ///     ("qext", Column::Real(vec![0.1957, 0.5379, 1.997, 3.063])),
    /// ];
    /// let description = Description::default()
    ///     .with("value", "wavelength=532nm")?
    ///     .with("noise", "1%")?
    ///     .with("n_range", [1.0, 3.0])?;
    /// let (problem, _how_it_was_read) = description.problem(&[Source::columns("scan", &columns)?])?;
    /// let index = problem.retrieve()?.results[0].estimates[0].index;
    /// assert!((index.re - 1.6).abs() < 0.002);
    /// # Ok::<(), unmie::Error>(())
    /// ```
    pub struct Description;

    ["The job"]
    /// A TOML file with the names of these settings as its keys. Those given here take their place.
    /// Or one that is shipped: gold, gold-rods, silver, polystyrene, polystyrene-angles or silica
    model: PathBuf = path("FILE", SOLVERS);
    /// Also write plots, tables and a page to this folder. `simulate` writes its table to this file,
    /// or a station's files to this folder
    out: PathBuf = path("PATH", SOLVERS | PLANS);
    /// Replace the file if it exists
    force: bool = switch("", SIMULATE);
    /// All records or samples have one index. With `by` or `periods`, each group has
    pool: bool = switch("", SOLVERS);
    /// The same for all spectra, whatever their groups
    shared_index: bool = switch("", FIT);

    ["The particles"]
    /// What they are made of. A fit also takes a SPEC of n, or a formula: constant, cauchy,
    /// sellmeier, or drude and lorentz joined by +
    index: Substance = substance("INDEX", SIZES | FIT | MIE | TRUTH);
    /// What they are made of
    material: Material = material("INDEX", PLANS);
    /// Two materials that are mixed within each particle; or one, which with a fraction is mixed with
    /// the material that is sought
    mix: Vec<Substance> = substances("INDEX...", MODELS);
    /// The volume fraction of the first material of the mixture [default: retrieved]
    fraction: Freedom = share_spec("SPEC", MODELS);
    /// How two materials combine. In maxwell-garnett the first is the matrix. It may also form the cores
    /// of all particles, or separate particles of the same sizes [default: lorentz-lorenz]
    rule: Rule = choice("lorentz-lorenz|maxwell-garnett|bruggeman|cores|separate", MODELS);
    /// A further mode of sizes, perhaps of another material: index=Ag,diameter=20:80nm,gsd=1.1
    mode: Vec<Mode> = modes("SETTINGS...", FIT | TRUTH);
    /// Their hygroscopicity κ. The columns `rh (%)` and `sizer rh (%)` then take part, and the index is the dry one
    kappa: Freedom = spec("SPEC", COUNTING | TRUTH);
    /// The medium around them. A fit also takes a SPEC of n [default: the file's, or else air; vacuum
    /// for a table of cases]
    host: Substance = medium("INDEX", MODELS | MIE | PLANS);
    /// The deviation of the host's n, in place of that of its table
    host_sd: f64 = number("SD", SOLVERS);
    /// The outer radius, with its unit
    radius: f64 = length("LENGTH", MIE, "_um");
    /// The outer diameter, with its unit; with a spread, its median in number
    diameter: Freedom = length_spec("SPEC", FIT | MIE | TRUTH, "_um");
    /// The geometric standard deviation of the sizes, or of each selected size [default: 1]
    gsd: Freedom = spec("SPEC", RETRIEVE | FIT | MIE | SIMULATE | TRUTH);
    /// They are spheroids with one long axis, in random orientation, and this is the long over the short
    /// axis. Their sizes are those of spheres of equal volume
    prolate: Freedom = spec("SPEC", SHAPED);
    /// The same with two long axes
    oblate: Freedom = spec("SPEC", SHAPED);
    /// The relative deviation of that ratio less 1, from particle to particle [default: 0]
    aspect_spread: Freedom = spec("SPEC", SHAPED);
    /// The particles per cm³, or mL [default: free in a fit, and otherwise 1]
    number: Freedom = spec("SPEC", FIT | MIE | TRUTH, "_per_cm3");
    /// Their density. It gives their mass, and turns aerodynamic diameters into their own
    density: f64 = number("G/CM3", READERS | TRUTH | SIMULATE, "_g_per_cm3");
    /// They are coated, and this is the core's index; the other index is the shell's
    core: Material = material("INDEX", MODELS | MIE | SIMULATE);
    /// They are coated, and this is the shell's index; the other index is the core's
    shell: Material = material("INDEX", MODELS | SIMULATE);
    /// The thickness that all shells have, with a unit
    thickness: Freedom = length_spec("SPEC", MODELS, "_um");
    /// The ratio of the core's diameter to the particle's that all have
    core_ratio: Freedom = spec("SPEC", MODELS);
    /// The core's radius, with its unit
    core_radius: f64 = length("LENGTH", MIE, "_um");
    /// The cores' radii: one for all sizes, or one for each
    core_radii: Vec<f64> = lengths("LENGTHS", SIMULATE, "_um");
    /// What stays the same when selected particles with their own cores have a spread of sizes
    coating: Coating = choice("thickness|ratio", RETRIEVE | FIT | SIMULATE);
    /// The constant A, near 1, by which the surface of a metal damps its electrons
    surface_damping: Freedom = spec("SPEC", FIT | TRUTH);
    /// Any parameter by its name: cauchy_a=1.57+-0.01, k=0:0.01, number_factor=0.8:1.2
    set: BTreeMap<String, Freedom> = parameters("NAME=SPEC", MODELS);

    ["The instruments"]
    /// Each row's deviation relative to its value, in place of what the file says. In a simulation or
    /// a design it is that of one sample, and 5% by default: over 300 samples, 0.29% of a datum
    noise: f64 = share("SHARE", MODELS | READ | PLANS);
    /// An absolute deviation of one sample's cross-section, added in quadrature [default: 0]
    floor_um2: f64 = number("UM2", PLANS);
    /// How many samples are averaged into one datum. With 1, its stated deviation is exact
    /// [default: 300]
    samples: u32 = count("N", PLANS);
    /// The relative uncertainty of the particle counter, shared by all rows [default: 0]
    number_sd: f64 = share("SHARE", MODELS | PLANS);
    /// The counter's relative scatter from one size, or one pooled record, to the next [default: 0]
    step_sd: f64 = share("SHARE", MODELS | PLANS);
    /// The relative uncertainty of the sizer, shared by all rows [default: 0]
    size_sd: f64 = share("SHARE", MODELS | PLANS);
    /// The relative uncertainty of a measured quantity, shared by all wavelengths: absorption=15%
    calibration_sd: Vec<(Quantity, f64)> = shares("QUANTITY=SHARE", MODELS | PLANS);
    /// The same for each wavelength by itself: absorption=8%
    channel_sd: Vec<(Quantity, f64)> = shares("QUANTITY=SHARE", MODELS | PLANS);
    /// Take each error that is not stated at its typical size, or as absent [default: it is only in the
    /// error budget]
    assume: Assumption = choice("typical|ideal", SOLVERS | DESIGN);
    /// The share by which the model itself may be off, smoothly over about 5 % of the wavelength: 1%
    misfit: f64 = share("SHARE", FIT);
    /// Add to the error budget what an aspect ratio of 1.5 would do, even where that takes long
    shape_error: bool = switch("", RETRIEVE | FIT);
    /// none, constant, sloping, or a SPEC in the unit of the data. Of several quantities, the first of
    /// extinction, scattering, backscatter and absorption has it [default: none]
    baseline: Vec<Freedom> = baseline("KIND", MODELS);
    /// A filter photometer's reading over the true absorption, from the scattering within its filter
    filter_factor: Freedom = spec("SPEC", SOLVERS | READ);
    /// The hygrometer's error at the optics, in points: 1.5% [default: 0]
    rh_sd: f64 = share("SHARE", RETRIEVE | FIT | TRUTH);
    /// The half-angle, in air, within which a photometer also collects scattered light: 0:3deg
    acceptance_angle: Freedom = angle_spec("SPEC", MODELS | MIE, "_deg");
    /// The full width of a spectrometer's slit at half its height: 2nm
    bandwidth: f64 = length("LENGTH", MODELS | MIE, "_um");
    /// The share of a photometer's beam that reaches its detector as stray light: 0.05%
    stray_light: Freedom = share_spec("SPEC", MODELS | MIE);
    /// That of the light whose intensity was measured against angle
    polarisation: Polarisation = choice("vertical|horizontal|none", MODELS);
    /// The share of the beam that the cell's wall sends back: 0:0.1
    reflection: Freedom = share_spec("SPEC", MODELS);
    /// A goniometer's true angle less its reading: 0+-0.3deg
    angle_offset: Freedom = angle_spec("SPEC", MODELS, "_deg");
    /// The wavelength of an optical sizer. Its diameters are then corrected for the index that is found
    optical_sizer: f64 = length("LENGTH", RETRIEVE | FIT | TRUTH, "_um");
    /// The angles, in degrees, between which it collects light [default: 30:150]
    optical_sizer_angles: [f64; 2] = range("FROM:TO", RETRIEVE | FIT | TRUTH, "_deg");
    /// What it was calibrated with [default: polystyrene]
    optical_sizer_material: Material = material("INDEX", RETRIEVE | FIT | TRUTH);
    /// The sizes were selected by their electrical mobility, or aerodynamically
    classifier: Principle = choice("dma|aac", SELECTING);
    /// Its sheath flow over its sample flow [default: 10]
    flow_ratio: f64 = number("RATIO", SELECTING);
    /// The size distribution before it, on any scale. That gives the particles with more charges
    upstream: Source = source("FILE", SELECTING);
    /// The same as a log-normal mode, by its median diameter
    upstream_diameter: f64 = length("LENGTH", SELECTING, "_um");
    /// And by its geometric standard deviation
    upstream_gsd: f64 = number("GSD", SELECTING);
    /// The particles' drag over that of a sphere of equal volume. Sizes are then mobility
    /// diameters, unless they are called aerodynamic [default: 1]
    shape_factor: Freedom = spec("SPEC", RETRIEVE | FIT | READ | MIE | SIMULATE);
    /// The share of the counted particles that carry two charges
    doubly_charged_fraction: f64 = share("SHARE", RETRIEVE | FIT | SIMULATE | TRUTH);
    /// The mean free path in the classifier [default: that of a host such as air@40C, or else 67.3nm]
    mean_free_path: f64 = length("LENGTH", RETRIEVE | FIT, "_um");

    ["What is measured"]
    /// Which of extinction, scattering, backscatter, absorption and intensity take part, as A,B
    r#use: Vec<Quantity> = quantities("QUANTITY...", MODELS | READ | SIMULATE);
    /// The angles, in degrees, between which a nephelometer sees. Backscatter is from 90 to the second
    angles: [f64; 2] = range("FROM:TO", READERS | SIMULATE | TRUTH, "_deg");
    /// Its true response: tsi-3563, aurora-3000, or a table. An instrument's own file implies it
    nephelometer: Nephelometer = nephelometer("FILE|NAME", READERS | SIMULATE | TRUTH);
    /// The angles of an intensity, as values or FROM:TO:COUNT ranges, in degrees
    angle: Vec<f64> = numbers("DEGREES", MIE | TRUTH, "_deg");
    /// The relative humidities, as values or FROM:TO:COUNT ranges, in per cent
    rh: Vec<f64> = numbers("PERCENTS", MIE | TRUTH, "_pct");
    /// The humidity at which the sizes are given, in per cent [default: 0]
    sizer_rh: Vec<f64> = numbers("PERCENT", MIE | TRUTH, "_pct");
    /// The length of a cuvette, for which extinction is an absorbance
    path: f64 = length("LENGTH", MIE | TRUTH, "_um");
    /// Multiply a measured quantity by a correction: absorption=0.57
    scale: Vec<(String, f64)> = factors("QUANTITY=FACTOR", SOLVERS | READ);
    /// Vacuum wavelengths, as values or FROM:TO:COUNT ranges with a unit: 532nm or 400:700:31nm
    wavelength: Vec<f64> = lengths("LENGTHS", MIE, "_um");
    /// Values or FROM:TO:COUNT ranges, with a unit: 405,532nm or 0.6:0.8:8um [default: the 48 of
    /// Kyrion 2017, from 0.6 to 3.3um]
    wavelengths: Vec<f64> = lengths("LENGTHS", PLANS | TRUTH, "_um");
    /// The selected radii, with a unit. A design rates them beside its own [default: 0.1,0.2,0.3um in a
    /// simulation]
    radii: Vec<f64> = lengths("LENGTHS", PLANS | TRUTH, "_um");
    /// The same, as diameters
    diameters: Vec<f64> = lengths("LENGTHS", PLANS | TRUTH, "_um");
    /// A table of measured size distributions, with or without times. Those of several sizers are merged
    distribution: Vec<Source> = sources("FILE...", READERS);
    /// What a sizer's diameters are, if its file does not say: FILE=mobility, aerodynamic or optical
    sizer_kind: PerFile<SizerKind> = per_file("KIND...", COUNTING | READ);
    /// Take the density at which an aerodynamic sizer agrees best with a finer one
    fit_density: bool = switch("", COUNTING);
    /// The aerodynamic diameter at which the optical instruments' inlet passes half: 2.5um
    inlet_cut: f64 = length("LENGTH", COUNTING, "_um");
    /// What a file's concentrations refer to, if it does not say: FILE=standard, ambient or 25C,1013hPa
    conditions: PerFile<Conditions> = per_file("STATE...", RETRIEVE | FIT);
    /// The temperature and pressure of ambient air: 20C,980hPa
    ambient: Conditions = parsed("STATE", RETRIEVE | FIT);
    /// What its bins hold, if it does not say: counts, dN/dlogDp, dN/dlnDp, dN/dDp, dS/dlogDp, dV/dlogDp
    /// or dV/dlnr
    bins: BinContent = parsed("CONTENT", RETRIEVE | FIT | READ | MIE);
    /// The diameters between its bins, if those are only numbered: 0.3,0.5,1,2.5um
    bin_edges: Vec<f64> = lengths("LENGTHS", RETRIEVE | FIT | READ | MIE, "_um");
    /// Carry absorption over to the wavelengths of the other coefficients, by a power law
    interpolate: bool = switch("", RETRIEVE | FIT);
    /// The smallest and largest diameter of a sizer that counts the particles
    sizer: [f64; 2] = length_range("FROM:TO", TRUTH, "_um");
    /// The same for a second one. It is aerodynamic, unless there is an optical sizer
    second_sizer: [f64; 2] = length_range("FROM:TO", TRUTH, "_um");
    /// Each material differs from its table, by as much as that table's errors allow
    table_errors: bool = switch("", TRUTH);
    /// How many records or samples are measured [default: 1]
    records: usize = count("N", TRUTH);

    ["The method"]
    /// How the minima at each wavelength are found: by branch and bound, or by the paper's grids
    /// [default: fast]
    search: Search = choice("fast|continuation|wiscombe|wiscombe-size", RETRIEVE);
    /// How one curve is made of them: by marginal likelihood, by the least χ² at each wavelength, or
    /// as in the paper's §8 and §9 [default: evidence]
    estimator: Estimator = choice("evidence|pointwise|smoothest|twomey", RETRIEVE);
    /// Wavelengths that separate windows, such as 1,1.5um; or `none` [default: gaps of over three
    /// median spacings]
    window_breaks: Vec<f64> = breaks("LENGTHS", RETRIEVE, "_um");
    /// Search n only in this range [default: 0:20, or 1.1:2.5 with a distribution; 1.25:2.6 in a fit]
    n_range: [f64; 2] = range("LOW:HIGH", RETRIEVE | FIT);
    /// Search k only in this range [default: 0:40, or 0:1.2 with a distribution; 0:1 in a fit]
    k_range: [f64; 2] = range("LOW:HIGH", RETRIEVE | FIT);
    /// Take n as known
    fix_n: f64 = number("N", RETRIEVE | FIT);
    /// Take k as known
    fix_k: f64 = number("K", RETRIEVE | FIT);
    /// A guess of the index, for Tikhonov's term
    prior: Material = material("INDEX", RETRIEVE);
    /// How far n and k may each be from that guess
    prior_sd: f64 = number("SD", RETRIEVE);
    /// The deviation of n, or of n and k as in 0.03+0.005i, for an error that all wavelengths share.
    /// It takes the place of the errors of a known material's table
    index_sd: Index = complex("SD", SIZES | FIT);
    /// Invert on evenly spaced radii under this penalty, as Kyrion (2017) does with tikhonov, in place
    /// of sampling log-normal modes
    penalty: Penalty = choice("tikhonov|first-differences|twomey", SIZES);
    /// The radii that a distribution may span [default: from the wavelengths; 0.01:7um with a penalty],
    /// or that a design may use [default: 0.02:1um]
    radius_range: [f64; 2] = length_range("FROM:TO", SIZES | DESIGN, "_um");
    /// The same, as diameters
    diameter_range: [f64; 2] = length_range("FROM:TO", SIZES | DESIGN, "_um");
    /// How many radii are measured [default: 3]
    count: usize = count("N", DESIGN);
    /// How many sets to list [default: 5]
    top: usize = count("N", DESIGN);
    /// The wanted relative error; adds the number of samples that it needs
    target: f64 = share("SHARE", DESIGN);
    /// Sum this many terms, which may be a fraction, in place of the converged series
    truncation: f64 = number("T", MIE);
    /// The same seed gives the same data, also in a study [default: 2017]
    seed: u64 = count("S", SIMULATE);
    /// Which sweep of that seed. A sweep is one noisy measurement at all wavelengths [default: 1]
    sweep: u64 = count("N", SIMULATE);

    ["A station"]
    /// Write the hourly files of a sizer, a nephelometer and an absorption photometer, and the truth.
    /// k swings daily by half of the material's [defaults: 450,550,700nm, scattering and absorption,
    /// angles 7:170, one sample]
    station: bool = switch("", SIMULATE);
    /// Write them as a TSI SMPS, APS and 3563 and an AE33 do, for air that has a coarse mode too
    native: bool = switch("", SIMULATE);
    /// How many hours it runs [default: 72]
    hours: usize = count("N", SIMULATE);
    /// Its sizer's true size over its reading [default: 1]
    size_factor: f64 = number("F", SIMULATE);
    /// Its sizer's true number over its reading [default: 1]
    number_factor: f64 = number("F", SIMULATE);

    ["Reading the file"]
    /// Name the column of a quantity, by header or position: diameter=Size, wavelength=1
    column: Vec<(String, String)> = pairs("QUANTITY=COLUMN", READERS);
    /// Give the unit of a quantity: diameter=nm, extinction=Mm-1
    unit: Vec<(String, String)> = pairs("QUANTITY=UNIT", READERS);
    /// Give a quantity that has no column: wavelength=532nm, path=1cm
    value: Vec<(String, String)> = pairs("QUANTITY=VALUE", READERS);
    /// The decimal mark, where the numbers leave it open
    decimal: Decimal = choice("point|comma", READERS);
    /// The sheet of a workbook
    sheet: String = text("NAME", READERS);
    /// How to read a date such as 03/04/05, where the file leaves that open
    date_order: DateOrder = choice("dmy|mdy|ymd", READERS);
    /// The zone of times that state none: UTC, +02:00 or Europe/Paris. FILE=ZONE is for one file
    time_zone: PerFile<Zone> = per_file("ZONE...", READERS);
    /// Whether times mark the start, middle or end of their periods. FILE=end is for one file
    /// [default: what the header says, or else start]
    time_stamp: PerFile<Stamp> = per_file("PLACE...", READERS);
    /// Keep the rows that the instrument has flagged, and its zero and span checks
    keep_flagged: bool = switch("", READERS);
    /// Average rows of the same wavelength, size and time, although they differ
    repeats: bool = switch("", READERS);
    /// Average a time series over periods such as 10min, 1h or 1d
    average: f64 = duration("DURATION", READERS, "_s");
    /// A table with the columns start, end and perhaps name. Each period is averaged, or with `pool` pooled
    periods: Source = source("FILE", SOLVERS);
    /// Keep only these wavelengths: 400:800nm
    wavelength_range: [f64; 2] = length_range("FROM:TO", READERS, "_um");
    /// Subtract a blank: a file, a column or a sample
    blank: Source = source("FILE|COLUMN", READERS);
    /// Give one result for each value of this column; `block` means the titles between the rows,
    /// and `order` the first, second … row of each wavelength
    by: Vec<String> = texts("COLUMN...", READERS);
    /// Keep only the sample of this name
    sample: String = text("NAME", READERS);
    /// Round each wavelength to a multiple of this: 1nm
    round_wavelengths: f64 = length("STEP", READERS, "_um");
}
