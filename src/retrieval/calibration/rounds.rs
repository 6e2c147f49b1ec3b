//! Search and calibration by turns, until the factors settle.

use num_complex::Complex64;

use super::joint::{Joint, OnEdge, Solution, factors_at, point};
use super::result::{Calibration, Rival};
use crate::error::Result;
use crate::measurement::{Factors, Observation, Observations};
use crate::numerics::{Symmetric, probabilities};
use crate::retrieval::Site;
use crate::retrieval::branch::Branches;
use crate::retrieval::correction::Correction;
use crate::retrieval::site::Spectrum;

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

pub(in crate::retrieval) struct Problem<'a> {
    pub observations: &'a Observations,
    pub windows: &'a [usize],
    pub prior_sd: Factors,
    /// Without more data than unknowns, any factors fit as well as any others, and their prior
    /// stands.
    pub has_spare_data: bool,
}

impl Problem<'_> {
    fn joint(&self, sites: &[Site]) -> Joint {
        let usable = sites
            .iter()
            .zip(self.observations.by_wavelength())
            .filter(|(site, _)| !site.candidates.is_empty());
        let uncorrected = |(site, data): (&Site, &[Observation])| {
            site.misfit
                .with_data(data.iter().map(|datum| Correction::NONE.apply(datum)))
        };
        Joint {
            misfits: usable.map(uncorrected).collect(),
            prior_sd: point(self.prior_sd),
        }
    }

    /// The sites under the best calibration, and that calibration. `search` finds the minima of
    /// corrected data.
    pub fn solve(
        &self,
        search: impl Fn(Correction) -> Result<Vec<Site>>,
    ) -> Result<(Vec<Site>, Option<Calibration>)> {
        // The first search leaves the calibration open at each wavelength, so that it keeps every
        // branch worth fitting.
        let mut correction = if self.has_spare_data {
            Correction::open(self.prior_sd)
        } else {
            Correction::NONE
        };
        let (mut ranked, mut searches): (Vec<Ranked>, _) = (Vec::new(), 0);
        loop {
            let sites = search(correction)?;
            if sites.iter().all(|site| site.candidates.is_empty()) {
                return Ok((sites, None));
            }
            let (joint, now) = (self.joint(&sites), point(correction.factors));
            let branches = Branches::new(&Spectrum::new(&sites, self.windows));
            let curves = branches.curves(RIVAL_CURVES, RIVAL_MARGIN);
            // At first the factors may have several minima on one branch, too.
            let offsets = [
                Complex64::from(self.prior_sd.number),
                Complex64::I * self.prior_sd.size,
            ];
            let aside = (offsets
                .into_iter()
                .filter(|offset| correction.shared_sd > 0.0 && *offset != Complex64::ZERO))
            .flat_map(|offset| {
                [now + ASIDE * offset, now - ASIDE * offset].map(|start| (start, &curves[0]))
            });
            let own = curves
                .iter()
                .map(|curve| (joint.best_number(now, curve), curve));
            for (start, curve) in own.chain(aside) {
                let solution = joint.fit(start, curve)?;
                let cost = solution.chi2
                    + branches.shape_cost(&solution.minima, joint.misfits[0].bounds.free());
                ranked.push(Ranked { cost, solution });
            }
            ranked.sort_by(|a, b| a.cost.total_cmp(&b.cost));
            let best = &ranked[0].solution;
            let profile = joint.profile(best, OnEdge::MayLeave)?;
            let information = profile.information.restricted(joint.free());
            let settled =
                correction.shared_sd == 0.0 && information.form(best.factors - now) < SETTLED;
            if settled || searches == MAX_SEARCHES {
                let calibration = Calibration {
                    factors: correction.factors,
                    covariance: information.inverse_within(joint.free()),
                    sensitivities: profile.sensitivities,
                    rivals: rivals(&ranked, information),
                };
                return Ok((sites, Some(calibration)));
            }
            correction = Correction::by(factors_at(best.factors));
            // Only the best solution's models are needed again, and a long spectrum's take much
            // memory.
            ranked[1..]
                .iter_mut()
                .for_each(|entry| entry.solution.misfits.clear());
            searches += 1;
        }
    }
}

/// The solutions whose calibration differs from the best one's.
fn rivals(ranked: &[Ranked], information: Symmetric) -> Vec<Rival> {
    let mut modes: Vec<&Ranked> = Vec::new();
    for entry in ranked.iter().filter(|entry| entry.cost.is_finite()) {
        let differs = |known: &&Ranked| {
            information.form(known.solution.factors - entry.solution.factors) > 1.0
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
