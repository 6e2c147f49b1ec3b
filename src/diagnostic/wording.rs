//! Each trouble in words, with its remedy.

use std::fmt::{Display, Formatter, Result};
use std::mem::discriminant;

use super::{Along, Cause, Diagnostic, Instrument, Places};

impl Display for Places {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        let [from, to] = [self.from_um, self.to_um].map(|at| (at * 1e5).round() / 1e5);
        match self.count {
            1 => write!(f, "at {from} µm"),
            count => write!(f, "at {count} wavelengths ({from} to {to} µm)"),
        }
    }
}

impl Cause {
    fn words(self) -> &'static str {
        match self {
            Self::Spread => "a spread of sizes (a gsd column, or --gsd)",
            Self::DoubleCharges => {
                "doubly charged particles (a doubly_charged_fraction column, or --doubly-charged-fraction)"
            }
            Self::Calibration(Instrument::Counter) => "the counter's calibration (--number-sd)",
            Self::Calibration(Instrument::Sizer) => "the sizer's calibration (--size-sd)",
            Self::Truncation => "the angles that the nephelometer misses (--angles)",
            Self::Bins => "what the bins hold (--bins), or particles outside the sizer's range",
            Self::MissedMinimum => "a minimum that this search missed (--search fast)",
            Self::Host => "the host's index (--host)",
            Self::UnitsOrDeviations => "wrong units, or error bars that are too small",
        }
    }
}

fn listed(causes: &[Cause]) -> String {
    let words: Vec<&str> = causes.iter().map(|cause| cause.words()).collect();
    words.join("; ")
}

impl Display for Diagnostic {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        const DISTRUST: &str = "so do not trust n, k or their error bars there";
        const UNTRUSTED: &str = "Do not trust the curve; it is given without error bars";
        match self {
            Self::EstimatedNoise { relative } => write!(
                f,
                "the data state no uncertainty, so it was estimated from their scatter: {relative:.2e} of each value. \
                 Error bars and status rest on that estimate; give a column of standard deviations or --noise if you \
                 know better"
            ),
            Self::EstimatedAbsoluteNoise { relative } => write!(
                f,
                "the data state no uncertainty, so it was estimated from their scatter. It is the same at all \
                 wavelengths, and {relative:.2e} of a typical value. Error bars and status rest on that estimate; give \
                 a column of standard deviations if you know better"
            ),
            Self::EstimatedGrowingNoise { relative } => write!(
                f,
                "the data state no uncertainty, so it was estimated from their scatter. It grows as less light \
                 passes, and is {relative:.2e} of a typical value. Error bars and status rest on that estimate; give \
                 a column of standard deviations if you know better"
            ),
            Self::Structured {
                along,
                share,
                is_strong,
            } => {
                let neighbours = match along {
                    Along::Wavelength => "wavelengths",
                    Along::Size => "sizes",
                    Along::Time => "records",
                };
                let verdict = if *is_strong {
                    "That is more than the noise, so the model of the particles or of an instrument is wrong"
                } else {
                    "The error bars were widened for it"
                };
                write!(
                    f,
                    "the residuals are not just noise: neighbouring {neighbours} share a misfit of {:.*} %. {verdict}",
                    (1.0 - (100.0 * share).log10().floor()).clamp(0.0, 9.0) as usize,
                    100.0 * share
                )
            }
            Self::NoiseFromOneResidual => write!(
                f,
                "a single residual is all that shows the noise, so the error bars may be far too small. Give --noise"
            ),
            Self::PoorFit { at, causes } => write!(
                f,
                "the fit is poor {at}, {DISTRUST}. Likely causes: {}",
                listed(causes)
            ),
            Self::SizesMixedUp {
                at,
                factor,
                chi2,
                cured_chi2,
            } => {
                let (verb, mistake) = if *factor < 1.0 {
                    ("Halving", "diameters read as radii")
                } else {
                    ("Doubling", "radii read as diameters")
                };
                write!(
                    f,
                    "the fit is poor {at}, {DISTRUST}. {verb} the sizes would cure it (χ² {cured_chi2:.1} in place of \
                     {chi2:.1}): they are probably {mistake}"
                )
            }
            Self::TooFewSizes { at } => write!(
                f,
                "one size cannot give both n and k, so there is no result {at}. Measure at least three sizes, or fix \
                 one of the two with --fix-n or --fix-k"
            ),
            Self::TooFewCoefficients { at } => write!(
                f,
                "one coefficient cannot give both n and k, so there is no result {at}. If the instruments have \
                 different wavelengths, add --interpolate; or fix one of the two with --fix-n or --fix-k"
            ),
            Self::Vague { at } => write!(
                f,
                "the data hardly constrain the index {at}. Measure absorption too, or other sizes: `unmie design` \
                 suggests some"
            ),
            Self::Ambiguous { at } => write!(
                f,
                "another index explains the data about as well {at}. More sizes or observables would decide between \
                 them, and so would what you know already: narrow the box with --n-range and --k-range"
            ),
            Self::AtEdge { at } => write!(
                f,
                "the result lies on the edge of the search box {at}, so the data ask for an index beyond it. Check \
                 the units and the model of the particles, or widen --n-range and --k-range"
            ),
            Self::SearchCutShort { at } => write!(
                f,
                "the search reached its limit {at}, so minima may be missing. Narrow --n-range and --k-range"
            ),
            Self::Unsettled { at } => write!(
                f,
                "the sampler did not settle {at}: its two chains disagree. The error bars there span both; compare \
                 with --estimator pointwise"
            ),
            Self::RoughQuadrature { at } => write!(
                f,
                "the mean over sizes did not converge within the noise {at}, so the error bars there are too small"
            ),
            Self::ShortWindow { at } => write!(
                f,
                "a window needs three wavelengths to be smoothed, so the result {at} is pointwise. See --window-breaks"
            ),
            Self::Miscalibrated { instrument, factor } => {
                let name = match instrument {
                    Instrument::Counter => "counter",
                    Instrument::Sizer => "sizer",
                };
                write!(
                    f,
                    "the fit needs the {name}'s readings multiplied by {factor:.3}, over three times its stated \
                     uncertainty. Check the calibration and the model of the particles"
                )
            }
            Self::TopBins {
                share,
                wavelength_um,
            } => write!(
                f,
                "the top bins still give {:.0} % of the signal at {wavelength_um} µm, so larger particles probably \
                 went unmeasured, which makes n too high. Extend the distribution, unless the optical instruments \
                 have an inlet that cuts off at the same size",
                100.0 * share
            ),
            Self::GuessedNoise { relative } => write!(
                f,
                "the data state no uncertainty, and have too few wavelengths to show it. It was taken as near {:.1} %; \
                 give the true one with --noise, --value sd=… or a column",
                100.0 * relative
            ),
            Self::NoDistributionFits => write!(
                f,
                "no distribution fits the spectrum. Likely causes: an index that is not quite the particles' own \
                 (--index-sd; small metal particles damp more than the bulk), particles that are not spheres or have \
                 clumped, a baseline (--blank), the host, the mixing rule, units, error bars, or --radius-range. {UNTRUSTED}"
            ),
            Self::AtSmallestRadius => write!(
                f,
                "the distribution presses against the smallest radius. Lower that end of --radius-range. {UNTRUSTED}"
            ),
            Self::AtLargestRadius => write!(
                f,
                "the distribution presses against the largest radius. Raise that end of --radius-range. {UNTRUSTED}"
            ),
            Self::NarrowSpectrum { span } => write!(
                f,
                "the wavelengths span only a factor of {span:.1}, so much of the distribution rests on the penalty and \
                 not on the data. Its errors, and those of the totals, can be several times the stated ones"
            ),
            Self::NoModelFits => write!(
                f,
                "the model does not fit the spectrum, so do not trust the numbers or their intervals. Likely causes: \
                 particles that are not spheres or have clumped, a spread of sizes (--gsd), a baseline (--baseline, \
                 --blank), the formula for the index (--index), the host (--host), a range that leaves the truth out, \
                 error bars that are too small, or ranges so wide that the search has missed the best fit"
            ),
            Self::ContradictedPrior {
                parameter,
                value,
                gain,
            } => write!(
                f,
                "the data contradict the prior of {parameter}: they prefer {value:.4e}, by a χ² of {gain:.0}. Check \
                 the prior, or give a range"
            ),
            Self::Contradicted { parameter, gain } => write!(
                f,
                "the data contradict the fixed {parameter}: freeing it lowers χ² by {gain:.0}. Add {}",
                if parameter == "gsd" {
                    "--gsd 1:1.2"
                } else {
                    "--baseline constant"
                }
            ),
            Self::NotDetermined { parameters } => write!(
                f,
                "the data do not fix {}: quote the interval, not the value. Fix what you know of the particles, or \
                 give it a prior",
                parameters.join(", ")
            ),
            Self::HeldByRange { parameters } => write!(
                f,
                "the end of a range holds {}, so the data ask for more than the model allows. Widen the range of the \
                 parameter whose value is its `lower` or `upper`",
                parameters.join(", ")
            ),
            Self::RivalFit { parameters } => write!(
                f,
                "a fit with another {} is about as good. Narrow the ranges to what you know of the particles",
                parameters.join(", ")
            ),
            Self::Failed { reason } => write!(f, "there is no result: {reason}"),
            Self::InRecords {
                count,
                records,
                time,
                first,
            } => {
                write!(f, "in {count} of {records} records")?;
                if let Some(time) = time {
                    write!(f, ", first at {time}")?;
                }
                write!(f, ", {first}")
            }
        }
    }
}

/// Each kind of trouble of some spectra once. If they have labels, it says how many have it, and
/// names the first.
pub(crate) fn by_kind(spectra: Vec<(Option<String>, &[Diagnostic])>) -> Vec<String> {
    let mut kinds: Vec<(&Option<String>, &Diagnostic, usize)> = Vec::new();
    for (label, troubles) in &spectra {
        for trouble in *troubles {
            match kinds
                .iter_mut()
                .find(|(_, first, _)| discriminant(*first) == discriminant(trouble))
            {
                Some((.., count)) => *count += 1,
                None => kinds.push((label, trouble, 1)),
            }
        }
    }
    let worded = kinds
        .into_iter()
        .map(|(label, trouble, count)| match label {
            Some(first) => format!(
                "in {count} of {} spectra, first in {first}, {trouble}",
                spectra.len()
            ),
            None => trouble.to_string(),
        });
    worded.collect()
}
