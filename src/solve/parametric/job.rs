//! A fit from start to end: search, errors, intervals.

use std::slice::from_ref;

use nalgebra::{DMatrix, DVector};

use super::appraisal::{
    coarseness, is_convincing, judged, no_index, plain_chi2, refine, residuals, reviewed,
};
use super::budget::Linearised;
use super::descent::Patience;
use super::forward::Detail;
use super::layout::{DIAMETER, Layout, VARIANCE};
use super::least_squares::{Curve, LeastSquares};
use super::omissions::{contradicted_prior, omissions, omitted_shape};
use super::profile::LEVELS;
use super::quantity::Quantity;
use super::result::{Fit, FittedSpectrum, Parameter};
use super::rounds::sought;
use super::search::settled;
use super::spheroids;
use crate::data::{Population, Sample, Spectrum};
use crate::diagnostic::{Diagnostic, Places, Status};
use crate::error::{Result, ensure};
use crate::errors::{Binned, Budget, NoiseSource, Standing, strains};
use crate::model::{Effort, Model, Whose};
use crate::optics::Index;
use crate::progress::Task;
use crate::solve::samples::{Alike, Solver};

const MAX_SHARING: usize = 24;
/// The limit on the size parameter, four deviations above the median of the area; and that for
/// scattering between two angles, whose cost grows with its cube.
const MAX_SIZES: [f64; 2] = [1_000.0, 300.0];

pub(in crate::solve) struct ParametricSolver<'a>(pub &'a Model);

impl Solver for ParametricSolver<'_> {
    /// How long a budget may spend on the shape.
    type Shared = Effort;
    type Solution = Fit;

    fn check(&self, sample: &Sample) -> Result<()> {
        Binned::check(sample)?;
        self.0.check_sense(sample)?;
        self.0.terms(sample)?;
        (sample.observations.iter()).try_for_each(|own| self.0.check_cores(&own.row.population))?;
        spheroids::check(&prepared(from_ref(sample), self.0)?.0)
    }

    fn prepare(&self, alike: &Alike, _: &Task) -> Result<Effort> {
        Ok(if alike.places.len() == 1 {
            Effort::Slight
        } else {
            Effort::None
        })
    }

    /// Pooled samples keep a mode each. If their sizes are known, only the instruments are left, and
    /// those they share.
    fn solve(&self, &effort: &Effort, sample: &Sample, task: &Task) -> Result<Fit> {
        let count = sample.members.len();
        if count == 0 || *sample.population() != Population::Unknown {
            sample.check()?;
            return together(from_ref(sample), self.0, effort, task);
        }
        ensure!(
            count <= MAX_SHARING,
            "{count} spectra exceed the limit of {MAX_SHARING} that may share an index"
        );
        together(&sample.members, self.0, effort, task)
    }

    fn failed(sample: &Sample, like: &Fit) -> Fit {
        let own = like
            .parameters
            .iter()
            .filter(|own| own.spectrum.unwrap_or(0) == 0);
        let unknown = |like: &Parameter| {
            let [value, sd, lower, upper] = [f64::NAN; 4];
            Parameter {
                value,
                sd,
                lower,
                upper,
                status: Status::Failed,
                sd_typical: sd,
                ..like.clone()
            }
        };
        let data = Spectrum::of(sample.clone());
        Fit {
            parameters: own.map(unknown).collect(),
            correlations: Vec::new(),
            rivals: Vec::new(),
            spectra: vec![FittedSpectrum {
                data,
                fitted: Vec::new(),
                indices: Vec::new(),
                index_sds: Vec::new(),
            }],
            chi2: f64::NAN,
            diagnostics: Vec::new(),
            budget: Budget::default(),
            terms: Vec::new(),
            colloid: None,
        }
    }

    fn warn(fit: &mut Fit, trouble: Diagnostic) {
        fit.diagnostics.push(trouble);
    }

    fn troubles(fit: &Fit) -> &[Diagnostic] {
        &fit.diagnostics
    }
}

pub(super) fn prepared<'a>(
    samples: &[Sample],
    model: &'a Model,
) -> Result<(LeastSquares<'a>, Vec<NoiseSource>)> {
    let ranges = samples.iter().map(Sample::range_um);
    let range = ranges.fold([f64::INFINITY, 0.0], |[from, to], own| {
        [from.min(own[0]), to.max(own[1])]
    });
    let layout = Layout::new(model, &samples[0], samples.len(), range)?;
    let most = |part: usize| {
        layout
            .blocks(0)
            .map(|block| layout.unknowns[block + part].bounds[1])
            .fold(f64::NEG_INFINITY, f64::max)
    };
    let [diameter, variance] = [DIAMETER, VARIANCE].map(most);
    ensure!(
        !model.is_composite(&samples[0]) || variance == 0.0,
        "humid particles, and those of two kinds, need one value of {}",
        key!(gsd)
    );
    let (mut curves, mut noise_sources) = (Vec::new(), Vec::new());
    for sample in samples {
        let [shortest, longest] = sample.range_um();
        let binned = Binned::new(sample, coarseness([shortest, longest], model.misfit));
        let mut curve = Curve::new(&binned.sample, shortest.midpoint(longest), model, &layout)?;
        curve.is_binned = binned.sample.observations.len() < sample.observations.len();
        let is_angular = (sample.observations.iter()).any(|own| own.row.observable.has_aperture());
        let (size, limit) = (
            curve.size(diameter + 2.0 * variance + 4.0 * variance.sqrt()),
            MAX_SIZES[usize::from(is_angular)],
        );
        ensure!(
            size <= limit,
            "the largest diameter with the widest gsd reaches a size parameter of {size:.0}, past the limit of \
             {limit}; narrow {} or {}, or check their units",
            key!(diameter),
            key!(gsd)
        );
        curves.push(curve);
        noise_sources.push(binned.noise_source);
    }
    Ok((
        LeastSquares {
            model,
            layout,
            curves,
            detail: Detail::default(),
        },
        noise_sources,
    ))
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

/// Those of n and k at each observation, in the linear model.
fn index_deviations(
    problem: &LeastSquares,
    spectrum: usize,
    coordinates: &[f64],
    covariance: &DMatrix<f64>,
) -> Vec<Index> {
    let (places, forward) = (
        problem.layout.free_in(spectrum),
        problem.forward(spectrum, coordinates),
    );
    let slopes: Vec<_> = places
        .iter()
        .map(|&place| forward.indices(Some(place)))
        .collect();
    let covariance = covariance.select_rows(&places).select_columns(&places);
    let sd = |j: usize, part: fn(Index) -> f64| {
        let own = DVector::from_iterator(places.len(), slopes.iter().map(|all| part(all[j].slope)));
        own.dot(&(&covariance * &own)).max(0.0).sqrt()
    };
    (0..forward.view.media.len())
        .map(|j| Index::new(sd(j, |own| own.re), sd(j, |own| own.im)))
        .collect()
}

fn together(spectra: &[Sample], model: &Model, effort: Effort, task: &Task) -> Result<Fit> {
    task.check()?;
    let (mut problem, mut noise_source) = prepared(spectra, model)?;
    let found = sought(
        &mut problem,
        &mut noise_source,
        is_convincing,
        &task.part(if model.form.is_some() { 0.25 } else { 0.6 }),
    )?;
    let mut found = spheroids::finished(
        &mut problem,
        found,
        &task.part(if model.form.is_some() { 0.5 } else { 0.0 }),
    )?;
    let has_converged = refine(&mut problem, &mut found).ok_or_else(no_index)?;

    let quantities = Quantity::all(&problem.layout, spectra.len(), model);
    let (mut weighed, mut reviews) = reviewed(&problem, &noise_source, &found[0])?;
    let (mut verdict, has_moved) = judged(&weighed, &found, &quantities, task)?;
    // Wide intervals explore far. If they lead to a better fit, the misfit was that of the search.
    if has_moved && !reviews.iter().all(|own| own.is_convincing) {
        found = settled(&problem, &verdict.minima, Patience::FULL);
        (weighed, reviews) =
            reviewed(&problem, &noise_source, found.first().ok_or_else(no_index)?)?;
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
    let shape = omitted_shape(problem, &verdict.minima[0]);
    let has_cure = shape.is_some();
    let mut contradictions = omissions(problem, &verdict.minima[0]);
    contradictions.extend(shape);
    contradictions.extend(contradicted_prior(problem, &verdict.minima[0], task)?);
    if is_poor || !contradictions.is_empty() {
        parameters
            .iter_mut()
            .for_each(|parameter| parameter.status = Status::PoorFit);
        diagnostics.extend([Diagnostic::NoModelFits].into_iter().chain(contradictions));
    }
    let linearised = |is_plain, effort| {
        Linearised::new(problem, &verdict.minima[0], &quantities, is_plain, effort)
    };
    let is_doubtful =
        |own: &Diagnostic| matches!(own, Diagnostic::Structured { .. } | Diagnostic::NoModelFits);
    if !has_cure && diagnostics.iter().any(is_doubtful) {
        diagnostics.extend(
            linearised(
                true,
                if effort == Effort::Slight {
                    Effort::Thorough
                } else {
                    effort
                },
            )
            .and_then(|own| own.cure()),
        );
    }
    let linearised = linearised(false, effort).ok_or_else(no_index)?;
    let mut budget = linearised.budget();
    for (result, own) in parameters.iter_mut().enumerate() {
        // A valley that bends may be shorter than its linear model, whose shares of the deviation still hold.
        let share = (own.sd / linearised.deviations[result]).min(1.0);
        (budget
            .lines
            .iter_mut()
            .filter(|line| line.standing == Standing::Solved))
        .for_each(|line| line.parts[result] *= share);
        let carried = budget.with(result, Standing::Carried);
        if carried > 0.0 {
            let quantity = &quantities[result];
            let [least, most] = quantity
                .measure
                .bounds(&problem.layout)
                .map(|end| quantity.value(end));
            let farther = |end: f64| (end - own.value).hypot(LEVELS[0] * carried);
            (own.sd, own.lower, own.upper) = (
                own.sd.hypot(carried),
                (own.value - farther(own.lower)).max(least),
                (own.value + farther(own.upper)).min(most),
            );
        }
        own.sd_typical = own.sd.hypot(budget.with(result, Standing::Unstated));
    }
    diagnostics.extend(strains(&linearised.terms));
    diagnostics.extend(troubles(
        &parameters[..verdict.correlations(&quantities).len()],
    ));
    let at = Places::of(
        problem.curves[0]
            .data()
            .by_wavelength()
            .map(|data| data[0].wavelength_um),
    );
    if let Some(at) = at.filter(|_| !spheroids::is_settled(problem, &verdict.minima[0])) {
        parameters
            .iter_mut()
            .filter(|own| own.status == Status::Ok)
            .for_each(|own| own.status = Status::Underdetermined);
        diagnostics.push(Diagnostic::SpheroidsUnsettled { at });
    }
    diagnostics.extend(
        at.filter(|_| !has_converged)
            .map(|at| Diagnostic::RoughQuadrature { at }),
    );

    let best = &verdict.minima[0];
    let (chi2, covariance) = (plain_chi2(problem, best), best.covariance(&problem.layout));
    let misfits = residuals(problem, &best.coordinates).ok_or_else(no_index)?;
    let fitted =
        problem
            .curves
            .iter()
            .zip(misfits)
            .enumerate()
            .map(|(spectrum, (curve, misfit))| FittedSpectrum {
                fitted: curve
                    .data()
                    .values()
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
                index_sds: index_deviations(problem, spectrum, &best.coordinates, &covariance),
                data: Spectrum::of(
                    curve
                        .data()
                        .with_deviations(curve.errors.deviations.clone()),
                ),
            });
    Ok(Fit {
        budget,
        terms: linearised.terms,
        colloid: model
            .metal(Whose::Particles)
            .filter(|_| model.modes.is_empty() && problem.layout.has_own_mode)
            .map(|metal| {
                (
                    metal,
                    model
                        .host
                        .index_at(0.52)
                        .is_ok_and(|host| (host.re - 1.335).abs() < 0.01),
                )
            }),
        parameters,
        correlations: verdict.correlations(&quantities),
        rivals: verdict.rivals(&quantities, chi2),
        spectra: fitted.collect(),
        chi2,
        diagnostics,
    })
}
