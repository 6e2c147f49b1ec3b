//! One branch under the prior: the curve that it leads to, its evidence, and its posterior.

use std::ops::Range;

use super::dictionary::Dictionary;
use super::linearised::{Gaussian, Linearised};
use super::problem::CurveProblem;
use super::sampler::{Chain, Sweeps, score};
use crate::numerics::Symmetric;
use crate::optics::Index;
use crate::solve::index::WavelengthMinima;
use crate::solve::index::site::Spectrum;

/// A start settles in at most so many rounds. The first ones do not count towards its score, which
/// may be thousands off while the chain and the linearisation still move.
const MAX_ROUNDS: usize = 10;
const WARM_UP: usize = 3;
/// It has settled when a round gains less than this.
const SETTLED: f64 = 10.0;
/// The share of the curve's bend between neighbours by which an index may stray from the model.
const UNRESOLVED: f64 = 0.4;
/// The length of each final chain, and those of its further runs.
const SWEEPS: [usize; 3] = [50, 100, 200];

/// The most probable index inside the box, for a Gaussian that knows nothing of the box.
pub(super) fn inside(site: &WavelengthMinima, Gaussian { mean, covariance }: Gaussian) -> Index {
    let bounds = &site.misfit.bounds;
    if bounds.clamp(mean) == mean || bounds.unknowns() < 2 || !covariance.is_positive_definite() {
        return bounds.clamp(mean);
    }
    let (step, _) =
        (covariance.inverse()).minimise_in_box(Index::ZERO, bounds.low - mean, bounds.high - mean);
    bounds.clamp(mean + step)
}

/// Some wavelengths of a spectrum, few enough for one regression.
pub(super) struct Stretch<'a> {
    pub sites: Vec<&'a WavelengthMinima>,
    pub windows: Vec<Range<usize>>,
    dictionary: Dictionary,
}

#[derive(Clone)]
pub(super) struct Curve {
    pub data: Vec<Linearised>,
    /// The model's distribution at each wavelength.
    pub posterior: Vec<Gaussian>,
    /// The estimate of −2 ln of the evidence, and the costs of the sweeps that it rests on.
    pub cost: f64,
    pub costs: Vec<f64>,
    /// How often it has run on beside close rivals.
    pub races: usize,
    chain: Chain,
}

impl Curve {
    pub fn indices(&self) -> impl Iterator<Item = Index> {
        self.data.iter().map(|datum| datum.at)
    }

    /// The effective number of parameters: the trace of the hat matrix, at most 2 a wavelength.
    pub fn freedom(&self) -> f64 {
        let leverage = |(datum, model): (&Linearised, &Gaussian)| {
            let precision = datum.scatter().inverse();
            let [major, minor] = model.covariance.axes().map(|axis| precision.form(axis));
            (major + minor).min(2.0)
        };
        self.data.iter().zip(&self.posterior).map(leverage).sum()
    }

    /// Whether `other` is the same solution as this curve's at wavelength j.
    pub fn covers(&self, j: usize, other: Index) -> bool {
        self.data[j].covers(other)
            && (other - self.data[j].at).norm_sqr() < 25.0 * self.posterior[j].covariance.trace()
    }

    pub fn covers_all(&self, others: impl Iterator<Item = Index>) -> bool {
        others.enumerate().all(|(j, other)| self.covers(j, other))
    }
}

/// What two chains say of one wavelength.
pub(super) struct Pooled {
    pub gaussian: Gaussian,
    /// Half the distance between their means, in their deviations.
    pub discord: f64,
}

impl<'a> Stretch<'a> {
    pub fn new(spectrum: &Spectrum<'a>) -> Self {
        let wavelengths: Vec<f64> = spectrum
            .sites
            .iter()
            .map(|site| site.wavelength_um())
            .collect();
        Self {
            dictionary: Dictionary::new(&wavelengths),
            sites: spectrum.sites.clone(),
            windows: spectrum.windows.clone(),
        }
    }

    /// Whether wavelength j has a minimum that is not the curve's.
    pub fn is_contested(&self, curve: &Curve, j: usize) -> bool {
        self.sites[j]
            .plausible()
            .iter()
            .any(|minimum| !curve.data[j].covers(minimum.index))
    }

    /// The windows in which the data leave a choice, the most doubtful first; or the halves of a
    /// single window.
    pub fn doubtful_parts(&self) -> Vec<Range<usize>> {
        let count = self.sites.len();
        let mut parts = if self.windows.len() > 1 {
            self.windows.clone()
        } else {
            vec![0..count / 2, count / 2..count]
        };
        let choices = |part: &Range<usize>| {
            part.clone()
                .filter(|&j| self.sites[j].plausible().len() > 1)
                .count()
        };
        parts.retain(|part| 2 * choices(part) > part.len());
        parts.sort_by_key(|part| std::cmp::Reverse(1000 * choices(part) / part.len()));
        parts
    }

    /// The posterior without the data of some wavelengths.
    pub fn predict(&self, curve: &Curve, is_left_out: impl Fn(usize) -> bool) -> Vec<Gaussian> {
        let datum = |(j, datum): (usize, &Linearised)| {
            if is_left_out(j) {
                datum.forgotten()
            } else {
                *datum
            }
        };
        let data: Vec<Linearised> = curve.data.iter().enumerate().map(datum).collect();
        let problem = CurveProblem::new(&self.dictionary, &data);
        curve
            .chain
            .clone()
            .run(&self.dictionary, &problem, Sweeps::plain(4, 7))
            .moments
            .gaussians()
    }

    /// Sweeps, and linearises the data again on the posterior's mean.
    pub fn step(&self, curve: &mut Curve, sweeps: Sweeps) {
        let problem = CurveProblem::new(&self.dictionary, &curve.data);
        let summary = curve.chain.run(&self.dictionary, &problem, sweeps);
        curve.posterior = summary.moments.gaussians();
        let mut excess = 0.0_f64;
        for ((site, datum), &model) in self.sites.iter().zip(&mut curve.data).zip(&curve.posterior)
        {
            let model = datum.with_nugget(model);
            let at = inside(site, model);
            let next = datum.moved(site, at, model.covariance);
            excess += next.misfit(at) - datum.misfit(at);
            *datum = next;
        }
        // What the quadratics got wrong belongs to the cost too.
        (curve.costs).extend(summary.costs.iter().map(|cost| cost + excess.max(0.0)));
        curve.cost = score(&curve.costs).min(f64::INFINITY);
    }

    /// The curve that a start leads to, unless that is one of the `known`.
    pub fn settle(&self, start: &[Index], known: &[Curve]) -> Option<Curve> {
        let mut curve = Curve {
            data: self
                .sites
                .iter()
                .zip(start)
                .map(|(site, &at)| Linearised::new(site, at, None))
                .collect(),
            posterior: Vec::new(),
            cost: f64::INFINITY,
            costs: Vec::new(),
            races: 0,
            chain: Chain::new(&self.dictionary, 0),
        };
        for round in 0..MAX_ROUNDS {
            let is_warm = round >= WARM_UP;
            if round <= WARM_UP {
                (curve.costs, curve.cost) = (Vec::new(), f64::INFINITY);
            }
            let before = curve.cost;
            self.step(
                &mut curve,
                Sweeps::scored(if round == 0 { 6 } else { 2 }, if is_warm { 3 } else { 1 }),
            );
            if round > 0 && known.iter().any(|known| known.covers_all(curve.indices())) {
                return None;
            }
            if is_warm && before - curve.cost < SETTLED {
                break;
            }
        }
        Some(curve)
    }

    /// A line that is narrower than the spacing has any phase at the nearest wavelength, which the
    /// dictionary does not know. So the index may stray from the model by a share of the curve's
    /// bend between neighbours.
    fn mark_unresolved(&self, curve: &mut Curve) {
        let places: Vec<f64> = self
            .sites
            .iter()
            .map(|site| site.wavelength_um().ln())
            .collect();
        let indices: Vec<Index> = curve.indices().collect();
        let bends: Vec<f64> = places
            .windows(3)
            .zip(indices.windows(3))
            .map(|(at, m)| {
                let (left, right) = (at[1] - at[0], at[2] - at[1]);
                ((m[2] - m[1]) / right - (m[1] - m[0]) / left).norm() / (left + right)
                    * left.min(right).powi(2)
            })
            .collect();
        for (j, datum) in curve.data.iter_mut().enumerate() {
            // Two or three wavelengths resolve nothing.
            datum.unresolved = if bends.len() < 2 {
                1.0
            } else {
                UNRESOLVED * bends[j.saturating_sub(1).min(bends.len() - 1)]
            };
        }
    }

    /// The posterior by two chains, which run on until they agree or reach their limit.
    pub fn posterior(&self, mut curve: Curve) -> (Curve, Vec<Pooled>) {
        for _ in 0..3 {
            self.mark_unresolved(&mut curve);
            self.step(&mut curve, Sweeps::plain(2, 4));
        }
        self.mark_unresolved(&mut curve);
        let problem = CurveProblem::new(&self.dictionary, &curve.data);
        let mut chains = [curve.chain.clone(), Chain::new(&self.dictionary, 1)];
        chains[1].run(&self.dictionary, &problem, Sweeps::plain(SWEEPS[0] / 2, 0));
        let mut pooled = Vec::new();
        for length in SWEEPS {
            let [first, second] = chains.each_mut().map(|chain| {
                chain
                    .run(&self.dictionary, &problem, Sweeps::plain(0, length))
                    .moments
                    .gaussians()
            });
            let pool = |((a, b), datum): ((&Gaussian, &Gaussian), &Linearised)| {
                let (within, half_gap) =
                    ((a.covariance + b.covariance) * 0.5, 0.5 * (a.mean - b.mean));
                let model = Gaussian {
                    mean: b.mean + half_gap,
                    covariance: within + Symmetric::outer(half_gap) * 2.0,
                };
                Pooled {
                    gaussian: datum.robust(datum.with_nugget(model)),
                    discord: half_gap.norm() / (within.trace() + datum.nugget()).sqrt(),
                }
            };
            pooled = first
                .iter()
                .zip(&second)
                .zip(&curve.data)
                .map(pool)
                .collect();
            if pooled.iter().all(|site: &Pooled| site.discord <= 1.0) {
                break;
            }
        }
        (curve, pooled)
    }
}
