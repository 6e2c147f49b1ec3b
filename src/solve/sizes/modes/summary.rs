//! From draws to a result: intervals, the fit, and the checks for a wrong model.

use std::f64::consts::PI;

use nalgebra::DMatrix;

use super::budget::{Efficiencies, linearised};
use super::grid::{Grid, NODES};
use super::kernels::Kernels;
use super::misfit::{Draw, Misfit};
use super::peaks::peaks;
use super::sampler::sample;
use super::stock::Stock;
use crate::data::Spectrum;
use crate::diagnostic::Diagnostic;
use crate::errors::{Binned, Errors, NoiseSource, SmoothMisfit, Standing, cure, strains};
use crate::model::{Action, FittedTerm, Model, Term};
use crate::numerics::{fits_poorly, median};
use crate::solve::sizes::result::{FINE_LIMIT_UM, RADII};
use crate::solve::sizes::{Interval, SizeStatus, Sizes, Totals};

/// A smooth misfit of up to this share of the data widens the intervals. A larger one that exceeds
/// the noise is a poor fit. So is a noise beyond the second share, where none was stated.
const MILD_MISFIT: f64 = 0.01;
const IMPLAUSIBLE_NOISE: f64 = 0.1;
/// A distribution presses against an end of the grid if it extinguishes there, per unit of ln r,
/// over this share of what it does at its peak.
const PRESSING: f64 = 0.25;
/// So many draws give the fitted spectrum.
const FITTED_DRAWS: usize = 16;

/// What is computed once for all records.
pub(in crate::solve) struct Shared {
    kernels: Kernels,
    stock: Option<Stock>,
    efficiencies: Efficiencies,
}

impl Shared {
    pub(in crate::solve::sizes) fn new(kernels: Kernels) -> Self {
        Self {
            stock: Stock::new(&kernels),
            efficiencies: Efficiencies::default(),
            kernels,
        }
    }
}

/// The posterior, and what it leaves of the data.
struct Posterior {
    misfit: Misfit,
    draws: Vec<Draw>,
    /// The coefficients of the particles, and those with the likeliest effects.
    signal: Vec<f64>,
    fitted: Vec<f64>,
    /// In deviations.
    residuals: Vec<f64>,
    /// How far the distribution presses against the smallest and the largest radius.
    pressure: [f64; 2],
    /// The mean cross-section per unit of ln r at each node, and what each node gives to each datum.
    densities: Vec<f64>,
    parts: DMatrix<f64>,
    /// The likeliest value of each free effect, in deviations of its prior.
    amounts: Vec<f64>,
    noise: Errors,
}

impl Posterior {
    fn new(common: &Shared, data: &Binned, noise: Errors, effects: &DMatrix<f64>) -> Self {
        let (kernels, errors) = (&common.kernels, noise.clone().sharing(effects));
        let misfit = Misfit::new(kernels, data, &errors);
        let places = kernels.places(&data.sample.observations);
        let weighed = (common.stock.as_ref())
            .and_then(|stock| stock.weigh(&misfit, &places, data.sample.values(), &errors));
        let draws = sample(&misfit, weighed.as_ref());
        let variants: usize = kernels.counts.iter().product();
        let mut ranked: Vec<&Draw> = draws.iter().collect();
        ranked.sort_by(|a, b| a.chi2.total_cmp(&b.chi2));
        let (mut fitted, mut pressures) =
            (vec![0.0; noise.deviations.len()], [Vec::new(), Vec::new()]);
        let (mut means, mut mean_parts) = (vec![0.0; NODES], DMatrix::zeros(fitted.len(), NODES));
        // The better half is free of any population that lost its way.
        for draw in (0..FITTED_DRAWS).map(|place| ranked[place * ranked.len() / (2 * FITTED_DRAWS)])
        {
            let (densities, mut pressure) =
                (kernels.grid.densities(draw.state.modes()), [0.0_f64; 2]);
            (means.iter_mut().zip(&densities))
                .for_each(|(mean, own)| *mean += own / FITTED_DRAWS as f64);
            for (j, (fit, &place)) in fitted.iter_mut().zip(&places).enumerate() {
                let (row, mut parts) = (kernels.row(place), [0.0; NODES]);
                misfit
                    .spectra
                    .each_corner(&draw.state, |variant, weight, _| {
                        for (node, part) in parts.iter_mut().enumerate() {
                            *part += weight
                                * f64::from(row[node * variants + variant])
                                * densities[node];
                        }
                    });
                *fit += parts.iter().sum::<f64>() / FITTED_DRAWS as f64;
                (mean_parts.row_mut(j).iter_mut().zip(parts))
                    .for_each(|(mean, own)| *mean += own / FITTED_DRAWS as f64);
                // The hats at the ends are halves.
                let peak = parts.iter().copied().fold(0.0, f64::max);
                pressure = [
                    pressure[0].max(2.0 * parts[0] / peak),
                    pressure[1].max(2.0 * parts[NODES - 1] / peak),
                ];
            }
            pressures
                .iter_mut()
                .zip(pressure)
                .for_each(|(all, own)| all.push(own));
        }
        let (signal, values) = (fitted.clone(), data.sample.values());
        let gaps = DMatrix::from_fn(values.len(), 1, |j, _| values[j] - signal[j]);
        let white = noise.whitened(effects.clone());
        let information = white.tr_mul(&white) + DMatrix::identity(white.ncols(), white.ncols());
        let amounts = (information.cholesky())
            .map(|factor| factor.solve(&white.tr_mul(&noise.whitened(gaps))));
        let shifts = amounts.as_ref().map(|amounts| effects * amounts);
        (fitted.iter_mut().zip(shifts.iter().flatten())).for_each(|(fit, shift)| *fit += shift);
        let gaps = values.iter().zip(&fitted).map(|(value, fit)| value - fit);
        let residuals = gaps
            .zip(data.sample.deviations())
            .map(|(gap, sd)| gap / sd)
            .collect();
        Self {
            densities: means,
            parts: mean_parts,
            amounts: amounts.iter().flatten().copied().collect(),
            noise,
            misfit,
            draws,
            signal,
            fitted,
            residuals,
            pressure: pressures.map(|mut all| median(&mut all)),
        }
    }

    fn chi2(&self) -> f64 {
        self.residuals
            .iter()
            .map(|residual| residual * residual)
            .sum()
    }

    /// The range of radii that the data resolve.
    fn seen_um(&self, grid: Grid, surface: f64) -> Option<[f64; 2]> {
        // The test is a mode with a tenth of the cross-section, which is a quarter of the surface.
        let is_seen = |&node: &usize| {
            self.misfit
                .resolves(&self.draws[0].state, node, (0.1 * surface / 4.0).ln())
        };
        let seen: Vec<usize> = (0..NODES).step_by(2).filter(is_seen).collect();
        Some([*seen.first()?, *seen.last()?].map(|node| grid.radius_um(node)))
    }
}

/// What one deviation of each free effect does to the data.
///
/// A factor's column must be free of the noise. With the data in it, a fit would lower χ² by
/// shrinking them (D'Agostini 1994, Nucl. Instrum. Methods A 346, 306). So a first fit gives it.
fn effect_columns(common: &Shared, data: &Binned, terms: &[Term]) -> DMatrix<f64> {
    let (values, sds) = (data.sample.values(), data.sample.deviations());
    let columns = |action: Option<Action>, signal: &[f64]| {
        let own: Vec<&Term> = (terms.iter())
            .filter(|term| {
                term.is_free() && action.is_none_or(|action| term.effect.action() == action)
            })
            .collect();
        DMatrix::from_fn(signal.len(), own.len(), |j, place| {
            let is_factor = own[place].effect.action() == Action::Factor;
            own[place].sd
                * own[place].weights[j]
                * if is_factor {
                    signal[j] / own[place].mean
                } else {
                    1.0
                }
        })
    };
    let (factors, offsets) = (
        columns(Some(Action::Factor), &values),
        columns(Some(Action::Offset), &values),
    );
    if factors.is_empty() {
        return offsets;
    }
    let widened = (sds.iter().zip(factors.row_iter())).map(|(sd, row)| sd.hypot(row.norm()));
    let rough = Posterior::new(
        common,
        data,
        Errors::independent(widened.collect()),
        &offsets,
    );
    columns(None, &rough.signal)
}

/// dN/dr at the radii that are shown, and the totals in the order of [`Totals::new`].
fn intervals(
    grid: Grid,
    draws: &[Draw],
    known_fraction: Option<f64>,
) -> (Vec<Interval>, [Interval; 7]) {
    let (radii, count) = (grid.shown_radii(), draws.len());
    let shown = Grid::new([radii[0], radii[RADII - 1]], RADII);
    let weights: Vec<[f64; 4]> = (radii.iter().enumerate())
        .map(|(node, &radius)| {
            let fine = (0.5 + (FINE_LIMIT_UM / radius).ln() / shown.step).clamp(0.0, 1.0);
            let width = if node % (RADII - 1) == 0 {
                0.5 * shown.step
            } else {
                shown.step
            };
            [
                1.0 / (PI * radius * radius),
                4.0,
                4.0 / 3.0 * radius * fine,
                4.0 / 3.0 * radius * (1.0 - fine),
            ]
            .map(|weight| weight * width)
        })
        .collect();
    let (mut curves, mut totals) = (
        vec![0.0; RADII * count],
        [(); 7].map(|()| Vec::with_capacity(count)),
    );
    for (place, draw) in draws.iter().enumerate() {
        let mut sums = [0.0; 4];
        for (node, density) in shown.densities(draw.state.modes()).into_iter().enumerate() {
            curves[node * count + place] = density;
            sums = std::array::from_fn(|i| sums[i] + density * weights[node][i]);
        }
        let [number, surface, fine, coarse] = sums;
        let own = [
            number,
            surface,
            fine + coarse,
            3.0 * (fine + coarse) / surface,
            known_fraction.unwrap_or(draw.state.unknowns[0]),
            fine,
            coarse,
        ];
        totals
            .iter_mut()
            .zip(own)
            .for_each(|(all, own)| all.push(own));
    }
    let curve = curves
        .chunks_mut(count)
        .zip(&radii)
        .map(|(densities, radius)| Interval::of(densities).times((PI * radius.powi(3)).recip()));
    (
        curve.collect(),
        totals.map(|mut all| Interval::of(&mut all)),
    )
}

pub(in crate::solve::sizes) fn invert(
    common: &Shared,
    data: Binned,
    model: &Model,
    terms: &[Term],
    known_fraction: Option<f64>,
) -> Sizes {
    let kernels = &common.kernels;
    let (noise, effects) = (
        Errors::independent(data.sample.deviations()),
        effect_columns(common, &data, terms),
    );
    let mut posterior = Posterior::new(common, &data, noise.clone(), &effects);
    let (chi2, count, is_stated) = (
        posterior.chi2(),
        posterior.residuals.len(),
        data.noise_source == NoiseSource::Stated,
    );
    let mut diagnostics: Vec<Diagnostic> = data.remark(chi2).into_iter().collect();
    let signal: f64 = data
        .sample
        .values()
        .iter()
        .zip(&noise.deviations)
        .map(|(value, sd)| (value / sd).powi(2))
        .sum();
    let share = |variance: f64| (variance * count as f64 / signal).sqrt();

    let shared = SmoothMisfit::within(&data.sample, &posterior.residuals)
        .filter(|_| data.noise_source != NoiseSource::Guessed);
    let is_beyond_noise = data.noise_source != NoiseSource::Guessed && fits_poorly(chi2, count);
    let misfit_share = share(chi2 / count as f64);
    let is_poor = match data.noise_source {
        NoiseSource::Guessed => misfit_share > IMPLAUSIBLE_NOISE,
        // A noise that was estimated is itself uncertain.
        _ => {
            is_beyond_noise
                && (is_stated || chi2 > 2.0 * count as f64)
                && (misfit_share > MILD_MISFIT || (is_stated && shared.is_none()))
        }
    };
    diagnostics.extend(shared.map(|misfit| misfit.diagnostic(share(misfit.variance), is_poor)));
    let linearised = |own: &Posterior| {
        linearised(
            model,
            terms,
            (&data.sample, &own.fitted),
            &own.noise,
            (kernels.grid, &common.efficiencies),
            &own.densities,
            &own.parts,
        )
    };
    if is_poor || shared.is_some() {
        let (influences, block) = linearised(&posterior);
        diagnostics.extend(cure(influences.trials(&[block], |_| 0.0), count as f64));
    }
    if let Some(misfit) = shared.filter(|_| !is_poor) {
        // The fit has absorbed most of a smooth error, so the residuals show only part of it.
        let places: Vec<f64> = data
            .sample
            .wavelengths_um()
            .into_iter()
            .map(f64::ln)
            .collect();
        let length = (places[places.len() - 1] - places[0]) / 4.0;
        let drifting = noise.drifting(
            &data.sample.series(),
            &places,
            |_| (4.0 * misfit.variance).sqrt(),
            length,
        );
        posterior = Posterior::new(common, &data, drifting, &effects);
    }
    let ends = [Diagnostic::AtSmallestRadius, Diagnostic::AtLargestRadius]
        .into_iter()
        .zip(posterior.pressure);
    let pressed = ends
        .filter(|&(_, pressure)| pressure > PRESSING)
        .map(|(end, _)| end);
    diagnostics.extend(
        is_poor
            .then_some(Diagnostic::NoDistributionFits)
            .into_iter()
            .chain(pressed),
    );

    let (influences, block) = linearised(&posterior);
    let (budget, shared) = influences.budget(&[block]);
    let free = terms
        .iter()
        .filter(|term| term.is_free())
        .zip(&posterior.amounts)
        .zip(shared.narrowing);
    let terms: Vec<FittedTerm> = free
        .map(|((term, amount), share)| {
            FittedTerm::new(term, term.mean + amount * term.sd, share * term.sd)
        })
        .collect();
    diagnostics.extend(strains(&terms));
    let status = SizeStatus::of(&diagnostics);
    let (mut curve, mut totals) = intervals(kernels.grid, &posterior.draws, known_fraction);
    for (place, total) in totals.iter_mut().enumerate() {
        *total = total.carrying(budget.with(place, Standing::Carried));
    }
    if status != SizeStatus::Ok {
        curve
            .iter_mut()
            .chain(&mut totals)
            .for_each(|interval| *interval = interval.untrusted());
    }
    let [_, surface, ..] = totals;
    Sizes {
        budget: Some(budget),
        peaks: if status == SizeStatus::Ok {
            peaks(kernels.grid, &posterior.draws)
        } else {
            Vec::new()
        },
        terms,
        radii_um: kernels.grid.shown_radii(),
        number_per_cm3_um: curve,
        seen_um: posterior.seen_um(kernels.grid, surface.value),
        totals: Totals::new(totals, data.sample.amount_factor(), model.density_g_per_cm3),
        data: Spectrum::of(data.sample),
        chi2: posterior.chi2(),
        fitted: posterior.fitted,
        status,
        diagnostics,
    }
}
