//! What a fit returns.

use crate::data::Spectrum;
use crate::diagnostic::Diagnostic;
use crate::diagnostic::Status;
use crate::errors::Budget;
use crate::model::FittedTerm;
use crate::optics::{Index, Metal};

/// A free parameter, or a number that follows from those.
#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub struct Parameter {
    /// Such as `diameter_um`.
    pub name: String,
    /// Its place in [`Fit::spectra`], unless all share it.
    pub spectrum: Option<usize>,
    /// At the least χ².
    pub value: f64,
    /// The deviation for which `value` ± 1.96 `sd` holds the interval; more if χ² has a long tail.
    pub sd: f64,
    /// The lower end of the 95 % interval.
    pub lower: f64,
    /// Its upper end.
    pub upper: f64,
    /// Whether it can be trusted.
    pub status: Status,
    /// The deviation if each error of the instruments that was not stated has its typical size.
    pub sd_typical: f64,
}

/// Another minimum of χ².
#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub struct OtherFit {
    /// One for each of [`Fit::parameters`].
    pub values: Vec<f64>,
    /// [`Fit::chi2`], plus how much worse it is once any shared error is allowed for.
    pub chi2: f64,
}

/// A spectrum with its model.
#[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub struct FittedSpectrum {
    /// As it was fitted: binned if it is dense, and with the deviations of its noise.
    pub data: Spectrum,
    /// The model at each wavelength, in Mm⁻¹. Empty if the fit failed.
    pub fitted: Vec<f64>,
    /// The particles' index there, with any surface damping.
    pub indices: Vec<Index>,
    /// The deviations of n and k, in the linear model.
    pub(crate) index_sds: Vec<Index>,
}

/// The result for one spectrum, or for several that share an index.
#[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub struct Fit {
    /// The free parameters, and then the mean diameters and concentrations. NaN if the fit failed.
    pub parameters: Vec<Parameter>,
    /// Between the free parameters, in the linear model.
    pub correlations: Vec<Vec<f64>>,
    /// Minima within Δχ² = 30, best first.
    pub rivals: Vec<OtherFit>,
    /// The data and the model.
    pub spectra: Vec<FittedSpectrum>,
    /// Of the data against their noise, and of the priors.
    pub chi2: f64,
    /// What to know before trusting it.
    pub diagnostics: Vec<Diagnostic>,
    /// Its results are the parameters.
    pub(crate) budget: Budget,
    pub(crate) terms: Vec<FittedTerm>,
    /// The metal of a single mode, and whether its host is water.
    pub(crate) colloid: Option<(Metal, bool)>,
}

impl Fit {
    /// The first parameter of this name.
    pub fn parameter(&self, name: &str) -> Option<&Parameter> {
        self.parameters
            .iter()
            .find(|parameter| parameter.name == name)
    }
}
