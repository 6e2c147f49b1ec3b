//! Each trouble in words, with its remedy.

use std::fmt::{Display, Formatter, Result};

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
    fn words(self) -> String {
        match self {
            Self::Spread => format!("a spread of sizes (a gsd column, or {})", key!(gsd)),
            Self::DoubleCharges => {
                format!(
                    "doubly charged particles (a doubly_charged_fraction column, or {})",
                    key!(doubly_charged_fraction)
                )
            }
            Self::Calibration(Instrument::Counter) => {
                format!("the counter's calibration ({})", key!(number_sd))
            }
            Self::Calibration(Instrument::Sizer) => {
                format!("the sizer's calibration ({})", key!(size_sd))
            }
            Self::Truncation => {
                format!("the angles that the nephelometer misses ({})", key!(angles))
            }
            Self::Bins => format!(
                "what the bins hold ({}), or particles outside the sizer's range",
                key!(bins)
            ),
            Self::MissedMinimum => format!(
                "a minimum that this search missed ({})",
                key!(search = "fast")
            ),
            Self::Host => format!("the host's index ({})", key!(host)),
            Self::Units => "wrong units".into(),
            Self::UnitsOrDeviations => "wrong units, or error bars that are too small".into(),
        }
    }
}

fn listed(causes: &[Cause]) -> String {
    let words: Vec<String> = causes.iter().map(|cause| cause.words()).collect();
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
                 Error bars and status rest on that estimate; give a column of standard deviations or {} if you \
                 know better",
                key!(noise)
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
                    Along::Angle => "angles",
                };
                let verdict = if *is_strong {
                    "That is more than the noise, so the model of the particles or of an instrument is wrong"
                } else {
                    "The error bars allow for that much, but its cause may have moved the result by far more; see the error budget"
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
                "a single residual is all that shows the noise, so the error bars may be far too small. Give {}",
                key!(noise)
            ),
            Self::Cure {
                causes,
                chi2,
                saved,
            } => {
                let each = causes
                    .iter()
                    .map(|(cause, setting)| format!("{cause} ({setting})"));
                write!(
                    f,
                    "the residuals point to {}. Allowing for it would save about {saved:.0} of a χ² of {chi2:.0}. The values in brackets are only typical ones; state those of your own instruments",
                    each.collect::<Vec<_>>().join(", or about as well to ")
                )
            }
            Self::PoorFit { at, causes } if causes.is_empty() => {
                write!(f, "the fit is poor {at}, {DISTRUST}")
            }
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
                 one of the two with {} or {}",
                key!(fix_n),
                key!(fix_k)
            ),
            Self::TooFewCoefficients { at } => write!(
                f,
                "one coefficient cannot give both n and k, so there is no result {at}, and that coefficient is not \
                 used at any other wavelength. If the instruments have different wavelengths, add {}; or fix one of \
                 the two with {} or {}",
                key!(interpolate),
                key!(fix_n),
                key!(fix_k)
            ),
            Self::Vague { at } => write!(
                f,
                "the data hardly constrain the index {at}. Absorption at the same wavelength would help, and so would \
                 other sizes, which `design` suggests"
            ),
            Self::Ambiguous { at } => write!(
                f,
                "another index explains the data about as well {at}. More sizes or observables would decide between \
                 them, and so would what you know already: narrow the search with {} and {}",
                key!(n_range),
                key!(k_range)
            ),
            Self::ChosenByPrior { at } => write!(
                f,
                "the data alone do not choose the result {at}: there are only as many as unknowns, and a quite \
                 different index fits them as well. The smoother and more plausible curve was taken, as the prior \
                 prefers, and now and then it is wrong by far more than the error bars. Measure one more size or \
                 quantity, or narrow {} and {} to what you know",
                key!(n_range),
                key!(k_range)
            ),
            Self::AtEdge { at } => write!(
                f,
                "the result lies on the edge of the range that was searched {at}, so the data ask for an index beyond it. Check \
                 the units and the model of the particles, or widen {} and {}",
                key!(n_range),
                key!(k_range)
            ),
            Self::SearchCutShort { at } => write!(
                f,
                "the search reached its limit {at}, so minima may be missing. Narrow {} and {}",
                key!(n_range),
                key!(k_range)
            ),
            Self::Unsettled { at } => write!(
                f,
                "the smoothing did not settle {at}: two runs of it disagree. The error bars there span both; compare \
                 with {}",
                key!(estimator = "pointwise")
            ),
            Self::RoughQuadrature { at } => write!(
                f,
                "the mean over sizes did not converge within the noise {at}, so the error bars there are too small"
            ),
            Self::ShortWindow { at } => write!(
                f,
                "a window needs three wavelengths to be smoothed, so the result {at} is pointwise. See {}",
                key!(window_breaks)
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
                 give the true one with {noise}, {value} or a column",
                100.0 * relative,
                noise = key!(noise),
                value = key!(value = "sd=…")
            ),
            Self::NoDistributionFits => write!(
                f,
                "no distribution fits the spectrum. Likely causes: an index that is not quite the particles' own \
                 ({}; small metal particles damp more than the bulk), particles that are not spheres or have \
                 clumped, a baseline ({}), the host, the mixing rule, units, or {}. {UNTRUSTED}",
                key!(index_sd),
                key!(blank),
                key!(radius_range)
            ),
            Self::AtSmallestRadius => write!(
                f,
                "the distribution presses against the smallest radius. Lower that end of {}. {UNTRUSTED}",
                key!(radius_range)
            ),
            Self::AtLargestRadius => write!(
                f,
                "the distribution presses against the largest radius. Raise that end of {}. {UNTRUSTED}",
                key!(radius_range)
            ),
            Self::NarrowSpectrum { span } => write!(
                f,
                "the wavelengths span only a factor of {span:.1}, so much of the distribution rests on the penalty and \
                 not on the data. Its errors, and those of the totals, can be several times the stated ones"
            ),
            Self::NoModelFits => write!(
                f,
                "the model does not fit the data, so do not trust the numbers or their intervals. Likely causes: \
                 particles that are not spheres or have clumped, a spread of sizes ({}), a baseline ({}, \
                 {}), the formula for the index ({}), the host ({}), a range that leaves the truth out, \
                 or ranges so wide that the search has missed the best fit",
                key!(gsd),
                key!(baseline),
                key!(blank),
                key!(index),
                key!(host)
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
                    key!(gsd = "1:1.2")
                } else {
                    key!(baseline = "constant")
                }
            ),
            Self::NotDetermined { parameters } => write!(
                f,
                "the data do not determine {}: quote the interval, not the value. If you know such a parameter from \
                 elsewhere, state it as VALUE or as VALUE+-SD",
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
            Self::LeftOut { sample, reason } => {
                write!(f, "{sample} failed, and was left out of the pool: {reason}")
            }
            Self::EffectStrained { effect, value } => write!(
                f,
                "the fit needs a {effect} of {value:.4}, which is beyond what was stated. Check the instrument and \
                 the model of the particles"
            ),
            Self::TableStrained { index, deviations } => write!(
                f,
                "the fit moves {index} by {deviations:.1} times the error of its table. Check that it is the right material, or fit its index"
            ),
            Self::SpheroidsUnsettled { at } => write!(
                f,
                "the result {at} rests on spheres and a rough correction, since the T-matrix could not follow it there. Do not trust it; narrow the ranges to what you know of the particles"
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
