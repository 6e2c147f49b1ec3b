//! Search and calibration by turns, until the factors settle.

use nalgebra::{DMatrix, DVector};

use super::correction::Correction;
use super::joint::{Joint, OnEdge, Solution};
use super::result::{Calibration, Rival};
use crate::data::Sample;
use crate::error::Result;
use crate::model::{FittedTerm, Term};
use crate::numerics::probabilities;
use crate::solve::index::WavelengthMinima;
use crate::solve::index::branch::Branches;
use crate::solve::index::site::Spectrum;

/// So many curves are fitted, if their rough cost is within the margin of the best.
const RIVAL_CURVES: usize = 8;
const RIVAL_MARGIN: f64 = 40.0;
/// The first fits also start this many prior deviations to each side.
const ASIDE: f64 = 1.5;
const MAX_SEARCHES: usize = 4;
/// The searches end when the factors have moved by less than this, in squared deviations.
const SETTLED: f64 = 0.01;

/// A solution with its χ² and the cost of its curve's shape.
struct Ranked {
    cost: f64,
    solution: Solution,
}

pub(in crate::solve::index) struct Rounds<'a> {
    pub sample: &'a Sample,
    pub windows: &'a [usize],
    pub terms: &'a [Term],
    /// Without more data than unknowns, any factors fit as well as any others, and their prior
    /// stands.
    pub has_spare_data: bool,
}

impl Rounds<'_> {
    fn joint(&self, sites: &[WavelengthMinima]) -> Joint<'_> {
        let (mut misfits, mut first) = (Vec::new(), 0);
        for (site, data) in sites.iter().zip(self.sample.by_wavelength()) {
            let measured = data
                .iter()
                .map(|datum| (datum.value, datum.sd.unwrap_or(1.0)));
            misfits.extend(
                (!site.candidates.is_empty()).then(|| (first, site.misfit.with_data(measured))),
            );
            first += data.len();
        }
        Joint {
            sample: self.sample,
            terms: self.terms,
            misfits,
        }
    }

    /// Where rounding spoils the information, the priors stand.
    fn covariance(&self, information: &DMatrix<f64>) -> DMatrix<f64> {
        let diagonal = |of: fn(&Term) -> f64| {
            DMatrix::from_diagonal(&DVector::from_iterator(
                self.terms.len(),
                self.terms.iter().map(of),
            ))
        };
        let fixed = diagonal(|term| f64::from(!term.is_free()));
        let factor = (information + &fixed).cholesky();
        factor.map_or_else(
            || diagonal(|term| term.sd * term.sd),
            |factor| factor.inverse() - fixed,
        )
    }

    /// The sites under the best calibration, and that calibration. `search` finds the minima of
    /// corrected data.
    pub fn solve(
        &self,
        mut search: impl FnMut(&Correction) -> Result<Vec<WavelengthMinima>>,
    ) -> Result<(Vec<WavelengthMinima>, Option<Calibration>)> {
        // The first search leaves the calibration open at each wavelength, so that it keeps every
        // branch worth fitting.
        let mut now =
            DVector::from_iterator(self.terms.len(), self.terms.iter().map(|term| term.mean));
        let mut is_open = self.has_spare_data && self.terms.iter().any(Term::is_free);
        let (mut ranked, mut searches): (Vec<Ranked>, _) = (Vec::new(), 0);
        loop {
            let sites = search(&match is_open {
                true => Correction::open(self.sample, self.terms),
                false => Correction::by(self.sample, self.terms, now.as_slice()),
            })?;
            if sites.iter().all(|site| site.candidates.is_empty()) {
                return Ok((sites, None));
            }
            let joint = self.joint(&sites);
            let branches = Branches::new(&Spectrum::new(&sites, self.windows));
            let curves = branches.curves(RIVAL_CURVES, RIVAL_MARGIN);
            // At first the factors may have several minima on one branch, too.
            let free = self
                .terms
                .iter()
                .enumerate()
                .filter(|(_, term)| is_open && term.is_free() && !term.effect.has_parts());
            let aside = free.flat_map(|(place, term)| {
                [ASIDE, -ASIDE].map(|side| {
                    let mut start = now.clone();
                    start[place] =
                        (term.mean + side * term.likely).clamp(term.bounds[0], term.bounds[1]);
                    (start, &curves[0])
                })
            });
            let own = curves
                .iter()
                .map(|curve| (joint.best_factor(&now, curve), curve));
            for (start, curve) in own.chain(aside) {
                let solution = joint.fit(start, curve)?;
                let cost = solution.chi2
                    + branches.shape_cost(&solution.minima, joint.misfits[0].1.bounds.free());
                ranked.push(Ranked { cost, solution });
            }
            ranked.sort_by(|a, b| a.cost.total_cmp(&b.cost));
            let best = &ranked[0].solution;
            let profile = joint.profile(best, OnEdge::MayLeave)?;
            let settled = !is_open && distance(&profile.information, &best.values, &now) < SETTLED;
            if settled || searches == MAX_SEARCHES {
                let covariance = self.covariance(&profile.information);
                let fitted = |(place, term): (usize, &Term)| {
                    FittedTerm::new(term, now[place], covariance[(place, place)].sqrt())
                };
                let calibration = Calibration {
                    terms: self.terms.iter().enumerate().map(fitted).collect(),
                    covariance,
                    rivals: rivals(&ranked, &profile.information),
                    sensitivities: profile.sensitivities,
                };
                return Ok((sites, Some(calibration)));
            }
            (now, is_open) = (best.values.clone(), false);
            // Only the best solution's models are needed again, and a long spectrum's take much
            // memory.
            ranked[1..]
                .iter_mut()
                .for_each(|entry| entry.solution.misfits.clear());
            searches += 1;
        }
    }
}

/// In squared deviations.
fn distance(information: &DMatrix<f64>, a: &DVector<f64>, b: &DVector<f64>) -> f64 {
    (information * (a - b)).dot(&(a - b))
}

/// The solutions whose calibration differs from the best one's.
fn rivals(ranked: &[Ranked], information: &DMatrix<f64>) -> Vec<Rival> {
    let mut modes: Vec<&Ranked> = Vec::new();
    for entry in ranked.iter().filter(|entry| entry.cost.is_finite()) {
        let differs = |known: &&Ranked| {
            distance(information, &known.solution.values, &entry.solution.values) > 1.0
        };
        if modes.iter().all(differs) {
            modes.push(entry);
        }
    }
    let shares = probabilities(modes.iter().map(|mode| mode.cost));
    let rival = |(mode, probability): (&&Ranked, f64)| Rival {
        probability,
        curve: mode
            .solution
            .minima
            .iter()
            .map(|minimum| minimum.index)
            .collect(),
    };
    modes.iter().zip(shares).skip(1).map(rival).collect()
}
