//! A fit from start to end: search, errors, intervals.

use rayon::prelude::*;

use super::FitOptions;
use super::appraisal::{
    DETAIL, is_convincing, judged, no_index, plain_chi2, refine, residuals, reviewed,
};
use super::descent::Patience;
use super::forward::Detail;
use super::layout::{DIAMETER, Layout, VARIANCE};
use super::omissions::{contradicted_prior, omissions};
use super::problem::{Curve, Problem};
use super::quantity::Quantity;
use super::result::{Fit, FittedSpectrum, Parameter};
use super::rounds::sought;
use super::search::settled;
use crate::diagnostic::{Diagnostic, Places};
use crate::error::{Error, Result, ensure};
use crate::progress::Task;
use crate::retrieval::Status;
use crate::sizes::{Binned, Knowledge, Spectrum, some_succeed};

const MAX_SHARING: usize = 24;
/// The limit on the size parameter, four deviations above the median of the area.
const MAX_SIZE: f64 = 1_000.0;

/// Fits a model to each spectrum, or to all together if they share an index. A bad spectrum gets
/// [`Diagnostic::Failed`]; it is an error only if all fail.
///
/// ```
/// use unmie::{Dispersion, FitOptions, Freedom, Hints, fit, read_spectra};
///
/// # let path = std::path::Path::new("tests/fixtures/samples/beads.csv");
/// let (spectra, _) = read_spectra(path, &Hints::default().value("path", "1cm"))?;
/// let options = FitOptions::new(Dispersion::Cauchy, Freedom::Within(0.5, 5.0))
///     .set("gsd", Freedom::Within(1.0, 1.1))
///     .set("baseline", Freedom::Within(-1.0, 1.0))
///     .set("host_n", Freedom::Fixed(1.333));
/// let found = &fit(&spectra, &options)?[0];
/// let diameter = found.parameter("diameter_um").unwrap();
/// assert!((diameter.value - 2.07).abs() < 3.0 * diameter.sd);
/// # Ok::<(), unmie::Error>(())
/// ```
pub fn fit(spectra: &[Spectrum], options: &FitOptions) -> Result<Vec<Fit>> {
    let task = options.progress.begin();
    if options.shares_index && !spectra.is_empty() {
        ensure!(
            spectra.len() <= MAX_SHARING,
            "{} spectra exceed the limit of {MAX_SHARING} that may share an index",
            spectra.len()
        );
        return Ok(vec![together(spectra, options, &task)?]);
    }
    let each = spectra
        .par_chunks(1)
        .map(|one| together(one, options, &task.one_of(spectra.len())));
    let outcomes: Vec<Result<Fit>> = each.collect();
    task.check()?;
    some_succeed(&outcomes)?;
    let names = outcomes
        .iter()
        .flatten()
        .next()
        .map(|found| found.parameters.clone())
        .unwrap_or_default();
    let result = |(outcome, spectrum): (Result<Fit>, _)| {
        outcome.unwrap_or_else(|error| failed(spectrum, &names, &error))
    };
    Ok(outcomes.into_iter().zip(spectra).map(result).collect())
}

fn failed(spectrum: &Spectrum, like: &[Parameter], error: &Error) -> Fit {
    let unknown = |like: &Parameter| Parameter {
        value: f64::NAN,
        sd: f64::NAN,
        lower: f64::NAN,
        upper: f64::NAN,
        status: Status::Underdetermined,
        ..like.clone()
    };
    Fit {
        parameters: like.iter().map(unknown).collect(),
        correlations: Vec::new(),
        rivals: Vec::new(),
        spectra: vec![FittedSpectrum {
            data: spectrum.clone(),
            fitted: Vec::new(),
            indices: Vec::new(),
        }],
        chi2: f64::NAN,
        diagnostics: vec![Diagnostic::Failed {
            reason: error.to_string(),
        }],
    }
}

fn prepared<'a>(
    spectra: &[Spectrum],
    options: &'a FitOptions,
) -> Result<(Problem<'a>, Vec<Knowledge>)> {
    let binned: Vec<Binned> = spectra
        .iter()
        .map(|spectrum| Binned::new(spectrum, DETAIL))
        .collect::<Result<_>>()?;
    let wavelengths = || {
        spectra
            .iter()
            .flat_map(|spectrum| spectrum.wavelengths_um())
            .copied()
    };
    let range = [
        wavelengths().fold(f64::INFINITY, f64::min),
        wavelengths().fold(0.0, f64::max),
    ];
    let layout = Layout::new(options, spectra.len(), range)?;
    let knowledge = binned.iter().map(|binned| binned.knowledge).collect();
    let curves = spectra
        .iter()
        .zip(binned)
        .map(|(given, binned)| Curve::new(given, binned, options, &layout));
    let curves: Vec<Curve> = curves.collect::<Result<_>>()?;

    let [diameter, variance] =
        [DIAMETER, VARIANCE].map(|part| layout.unknowns[layout.block(0) + part].bounds[1]);
    let largest = (diameter + 2.0 * variance + 4.0 * variance.sqrt()).exp();
    for size in curves.iter().map(|curve| curve.light.size(largest)) {
        ensure!(
            size <= MAX_SIZE,
            "the largest diameter with the widest gsd reaches a size parameter of {size:.0}, past the limit of \
             {MAX_SIZE}; narrow --diameter or --gsd, or check their units"
        );
    }
    let problem = Problem {
        options,
        layout,
        curves,
        detail: Detail::default(),
    };
    Ok((problem, knowledge))
}

/// The trouble of the parameters that have each status.
fn troubles(parameters: &[Parameter]) -> impl Iterator<Item = Diagnostic> {
    [Status::Underdetermined, Status::AtEdge, Status::Ambiguous]
        .into_iter()
        .filter_map(|status| {
            let mut names: Vec<String> = Vec::new();
            for parameter in parameters
                .iter()
                .filter(|parameter| parameter.status == status)
            {
                if !names.contains(&parameter.name) {
                    names.push(parameter.name.clone());
                }
            }
            (!names.is_empty()).then_some(match status {
                Status::Underdetermined => Diagnostic::NotDetermined { parameters: names },
                Status::AtEdge => Diagnostic::HeldByRange { parameters: names },
                _ => Diagnostic::RivalFit { parameters: names },
            })
        })
}

fn together(spectra: &[Spectrum], options: &FitOptions, task: &Task) -> Result<Fit> {
    task.check()?;
    let (mut problem, mut knowledge) = prepared(spectra, options)?;
    let mut found = sought(&mut problem, &mut knowledge, is_convincing, &task.part(0.6))?;
    let has_converged = refine(&mut problem, &mut found).ok_or_else(no_index)?;

    let quantities = Quantity::all(&problem.layout, spectra.len(), options.density_g_per_cm3);
    let (mut weighed, mut reviews) = reviewed(&problem, &knowledge, &found[0])?;
    let (mut verdict, has_moved) = judged(&weighed, &found, &quantities, task)?;
    // Wide intervals explore far. If they lead to a better fit, the misfit was that of the search.
    if has_moved && !reviews.iter().all(|own| own.is_convincing) {
        found = settled(&problem, &verdict.minima, Patience::FULL);
        (weighed, reviews) = reviewed(&problem, &knowledge, found.first().ok_or_else(no_index)?)?;
        (verdict, _) = judged(&weighed, &found, &quantities, task)?;
    }
    let (problem, is_poor) = (&weighed, reviews.iter().any(|own| own.is_poor));
    let mut diagnostics: Vec<Diagnostic> = reviews
        .into_iter()
        .flat_map(|own| own.diagnostics)
        .collect();

    let mut parameters: Vec<Parameter> = quantities
        .iter()
        .map(|quantity| verdict.parameter(quantity))
        .collect();
    let mut contradictions = omissions(problem, &verdict.minima[0]);
    contradictions.extend(contradicted_prior(problem, &verdict.minima[0], task)?);
    if is_poor || !contradictions.is_empty() {
        parameters
            .iter_mut()
            .for_each(|parameter| parameter.status = Status::PoorFit);
        diagnostics.extend([Diagnostic::NoModelFits].into_iter().chain(contradictions));
    }
    diagnostics.extend(troubles(
        &parameters[..verdict.correlations(&quantities).len()],
    ));
    let at = Places::of(problem.curves[0].data.wavelengths_um().iter().copied());
    diagnostics.extend(
        at.filter(|_| !has_converged)
            .map(|at| Diagnostic::RoughQuadrature { at }),
    );

    let best = &verdict.minima[0];
    let chi2 = plain_chi2(problem, best);
    let misfits = residuals(problem, &best.coordinates).ok_or_else(no_index)?;
    let fitted =
        problem
            .curves
            .iter()
            .zip(misfits)
            .enumerate()
            .map(|(spectrum, (curve, misfit))| FittedSpectrum {
                fitted: curve
                    .data
                    .extinctions()
                    .iter()
                    .zip(&misfit)
                    .map(|(value, gap)| value + gap)
                    .collect(),
                indices: problem
                    .forward(spectrum, &best.coordinates)
                    .indices(None)
                    .iter()
                    .map(|index| index.value)
                    .collect(),
                data: Spectrum {
                    deviations: Some(curve.errors.deviations.clone()),
                    ..curve.data.clone()
                },
            });
    Ok(Fit {
        parameters,
        correlations: verdict.correlations(&quantities),
        rivals: verdict.rivals(&quantities, chi2),
        spectra: fitted.collect(),
        chi2,
        diagnostics,
    })
}
