//! The troubles that a retrieval can have.

use crate::data::Time;

/// Some wavelengths of a result.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub struct Places {
    /// How many there are.
    pub count: usize,
    /// The shortest.
    pub from_um: f64,
    /// The longest.
    pub to_um: f64,
}

impl Places {
    /// `None` if there is no wavelength.
    pub(crate) fn of(ascending_um: impl Iterator<Item = f64>) -> Option<Self> {
        ascending_um.fold(None, |so_far: Option<Self>, to_um| {
            Some(Self {
                count: so_far.map_or(1, |places| places.count + 1),
                from_um: so_far.map_or(to_um, |places| places.from_um),
                to_um,
            })
        })
    }
}

/// An instrument whose calibration all data share.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub enum Instrument {
    /// It gives the number density.
    Counter,
    /// It gives the sizes.
    Sizer,
}

/// What residuals are ordered by.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub enum Along {
    /// The wavelengths of one size and observable.
    Wavelength,
    /// The sizes at one wavelength.
    Size,
    /// The records of a time series.
    Time,
    /// The angles of an intensity.
    Angle,
}

/// Something that the model leaves out, and that may be why it does not fit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub enum Cause {
    /// The particles have a spread of sizes.
    Spread,
    /// Some of them carry two charges.
    DoubleCharges,
    /// An instrument is off.
    Calibration(Instrument),
    /// The nephelometer does not see all angles.
    Truncation,
    /// The distribution's bins hold something else than was said, or miss particles.
    Bins,
    /// The search is not the thorough one.
    MissedMinimum,
    /// The host has another index.
    Host,
    /// A unit or a deviation is wrong.
    UnitsOrDeviations,
    /// Wrong units, where the residuals show that the error bars are not to blame.
    Units,
}

/// A trouble with a result. Its `Display` names the likely remedy, in the flags of the command
/// line.
#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the fields are described with their variants")]
pub enum Diagnostic {
    /// An error that was not stated would explain the residuals.
    Cure {
        /// The likeliest, and perhaps another that does as well; each with the setting that states it.
        causes: Vec<(String, String)>,
        /// As it is.
        chi2: f64,
        /// By how much that error would lower it.
        saved: f64,
    },
    /// The data state no uncertainty, so this `relative` one was estimated from the residuals.
    EstimatedNoise { relative: f64 },
    /// The same, for a noise that is constant along each spectrum. `relative` is its median share
    /// of the values.
    EstimatedAbsoluteNoise { relative: f64 },
    /// The same, for a noise that grows as less light passes.
    EstimatedGrowingNoise { relative: f64 },
    /// Too few wavelengths show the noise, so it was guessed; the fit puts it near `relative`.
    GuessedNoise { relative: f64 },
    /// Neighbouring residuals have an error in common, of this `share` of the data. It has widened
    /// the error bars, and if it `is_strong`, the fit is poor.
    Structured {
        along: Along,
        share: f64,
        is_strong: bool,
    },
    /// An estimated noise rests on a single residual.
    NoiseFromOneResidual,
    /// The model does not explain the data, perhaps for one of these `causes`.
    PoorFit { at: Places, causes: Vec<Cause> },
    /// The fit is poor, and sizes multiplied by `factor` would lower its χ² to `cured_chi2`.
    SizesMixedUp {
        at: Places,
        factor: f64,
        chi2: f64,
        cured_chi2: f64,
    },
    /// There are fewer sizes than unknowns.
    TooFewSizes { at: Places },
    /// There are fewer kinds of coefficient than unknowns.
    TooFewCoefficients { at: Places },
    /// The data hardly constrain the index.
    Vague { at: Places },
    /// Another index explains the data about as well.
    Ambiguous { at: Places },
    /// The result is held by the edge of the search box.
    AtEdge { at: Places },
    /// The search reached its limit.
    SearchCutShort { at: Places },
    /// The two chains of the sampler did not come to agree.
    Unsettled { at: Places },
    /// The mean over sizes did not converge within the noise.
    RoughQuadrature { at: Places },
    /// A window has too few wavelengths to be smoothed.
    ShortWindow { at: Places },
    /// The fit needs an instrument's readings multiplied by a `factor` that its stated uncertainty
    /// does not allow.
    Miscalibrated { instrument: Instrument, factor: f64 },
    /// The top tenth of a decade of a distribution gives this `share` of a coefficient.
    TopBins { share: f64, wavelength_um: f64 },
    /// No size distribution explains the spectrum.
    NoDistributionFits,
    /// A size distribution presses against the smallest radius.
    AtSmallestRadius,
    /// A size distribution presses against the largest radius.
    AtLargestRadius,
    /// The wavelengths `span` too small a factor for a penalised inversion.
    NarrowSpectrum { span: f64 },
    /// No parameters of a fit's model explain the spectrum.
    NoModelFits,
    /// Freeing a fixed `parameter` of a fit would lower χ² by this `gain`.
    Contradicted { parameter: String, gain: f64 },
    /// Without its priors, a fit's χ² would be lower by this `gain`. That of `parameter` is the
    /// farthest from the `value` that the data prefer.
    ContradictedPrior {
        parameter: String,
        value: f64,
        gain: f64,
    },
    /// The data do not fix these `parameters` of a fit.
    NotDetermined { parameters: Vec<String> },
    /// These `parameters` of a fit lie on an end of their range, or depend on one that does.
    HeldByRange { parameters: Vec<String> },
    /// A fit with other values of these `parameters` is about as good.
    RivalFit { parameters: Vec<String> },
    /// A `sample` could not be used, so the pooled result rests on the others.
    LeftOut { sample: String, reason: String },
    /// The fit needs a `value` of an `effect` that its prior or its range does not allow.
    EffectStrained { effect: String, value: f64 },
    /// A fit has moved a known `index` by so many `deviations` of its table.
    TableStrained { index: String, deviations: f64 },
    /// The result lies far from all that the T-matrix was computed for.
    SpheroidsUnsettled { at: Places },
    /// A sample or a record could not be solved.
    Failed { reason: String },
    /// `count` of the `records` of a time series have one kind of trouble. The `first` of them has
    /// it at `time`.
    InRecords {
        count: usize,
        records: usize,
        time: Option<Time>,
        first: Box<Diagnostic>,
    },
    /// There are no more data than unknowns and another index fits them too, so what is expected of materials chose.
    ChosenByPrior { at: Places },
}
