//! The troubles of a retrieval as a whole.

use super::budget::Linearised;
use super::noise::EstimatedNoise;
use super::residuals::{Allowance, Residuals, smooth_misfit};
use super::retriever::Searched;
use super::{Estimate, Retriever, Search, Setup, WavelengthMinima};
use crate::data::{Particles, Population, Row, Sample};
use crate::diagnostic::{Cause, Diagnostic, Instrument, Places, Status};
use crate::errors::{NoiseSource, strains};
use crate::model::Effect;
use crate::numerics::{chi2_limit, fits_poorly, is_improbable};
use crate::optics::Observable;
use crate::progress::Task;

/// Residuals above this share of the data, when the noise is not known, are more likely a wrong
/// model than noise.
const SUSPICIOUS_NOISE: f64 = 0.03;
const IMPLAUSIBLE_NOISE: f64 = 0.2;
/// Other sizes are tried at no more than this many wavelengths.
const PROBED_WAVELENGTHS: usize = 12;
/// If the top tenth of a decade gives more than this share of a coefficient, about as much is likely
/// to lie beyond.
const TOP_SHARE: f64 = 0.05;

/// A change of all sizes that makes a poor fit good.
struct Cure {
    factor: f64,
    chi2: f64,
    cured_chi2: f64,
}

pub(super) struct Review<'a> {
    pub sample: &'a Sample,
    pub retriever: &'a Retriever,
    pub searched: &'a Searched,
    pub linearised: &'a Linearised,
    pub residuals: &'a [Residuals],
    pub noise: Option<EstimatedNoise>,
    pub task: &'a Task,
}

impl Review<'_> {
    /// The troubles. Estimates are flagged too, where only the whole spectrum shows that they must
    /// be.
    pub fn run(&self, estimates: &mut [Estimate]) -> Vec<Diagnostic> {
        let noise = self
            .noise
            .map(|noise| noise.relative)
            .filter(|relative| relative.is_finite());
        let structure = smooth_misfit(&self.searched.sites, self.residuals).map(|misfit| {
            let allowance = Allowance::new(misfit, self.residuals.iter(), self.noise.is_none());
            allowance.apply(estimates, self.residuals);
            allowance.diagnostic()
        });
        let strained = self.is_strained() || noise.is_some_and(|noise| noise > IMPLAUSIBLE_NOISE);
        let suspicious = strained
            || noise.is_some_and(|noise| noise > SUSPICIOUS_NOISE)
            || estimates
                .iter()
                .any(|estimate| estimate.status == Status::PoorFit);
        // Where every wavelength has a good fit of its own, only the curve through them is poor.
        let has_no_good_fit = |site: &WavelengthMinima| {
            (site.candidates.first())
                .is_some_and(|best| fits_poorly(best.chi2, site.misfit.targets.len()))
        };
        let may_be_sizes =
            strained || noise.is_some() || self.searched.sites.iter().any(has_no_good_fit);
        let cure = (suspicious && may_be_sizes)
            .then(|| self.size_cure())
            .flatten();
        if strained || cure.is_some() {
            let fitted = estimates
                .iter_mut()
                .filter(|estimate| estimate.chi2.is_finite());
            fitted.for_each(|estimate| estimate.status = Status::PoorFit);
        }

        let mut found = Vec::new();
        found.extend(
            noise
                .zip(self.noise)
                .and_then(|(relative, own)| NoiseSource::Estimated(own.law).remark(relative)),
        );
        let effect = (cure.is_none() && (suspicious || structure.is_some()))
            .then(|| {
                self.linearised.cure(|indices, factor, effort| {
                    self.task.check().ok()?;
                    self.retriever
                        .linearised(self.sample, self.searched, indices, factor, effort)
                })
            })
            .flatten();
        // Where one influence is not enough, the others stay under suspicion.
        let is_cured = matches!(effect, Some(Diagnostic::Cure { chi2, saved, .. }) if !fits_poorly(chi2 - saved, self.sample.observations.len()));
        let causes = if is_cured {
            Vec::new()
        } else {
            self.causes(structure.is_some())
        };
        found.extend(structure);
        found.extend(self.local_troubles(estimates, cure, causes));
        found.extend(effect);
        found.extend(
            self.searched
                .calibration
                .iter()
                .flat_map(|calibration| strains(&calibration.terms)),
        );
        // An estimate from one residual is a hundred times too small once in a hundred times.
        if self
            .noise
            .is_some_and(|noise| noise.degrees_of_freedom == 1)
        {
            let trusted = estimates
                .iter_mut()
                .filter(|estimate| estimate.status == Status::Ok);
            trusted.for_each(|estimate| estimate.status = Status::Underdetermined);
            found.push(Diagnostic::NoiseFromOneResidual);
        }
        found.extend(self.top_bins(estimates));
        let mut unsettled = Vec::new();
        for (estimate, site) in estimates.iter_mut().zip(&self.searched.sites) {
            if estimate.status == Status::Ok
                && !super::spheroids::is_settled(&site.misfit, estimate.index)
            {
                estimate.status = Status::Underdetermined;
                unsettled.push(estimate.wavelength_um);
            }
        }
        found.extend(
            Places::of(unsettled.into_iter()).map(|at| Diagnostic::SpheroidsUnsettled { at }),
        );
        found
    }

    fn selections(&self) -> impl Iterator<Item = &Particles> {
        (self.sample.observations.iter()).filter_map(|datum| datum.row.population.selected())
    }

    fn is_distribution(&self) -> bool {
        self.selections().next().is_none()
    }

    fn local_troubles(
        &self,
        estimates: &[Estimate],
        cure: Option<Cure>,
        causes: Vec<Cause>,
    ) -> impl Iterator<Item = Diagnostic> {
        let places = |has: &dyn Fn(&Estimate, &WavelengthMinima) -> bool| {
            let pairs = estimates.iter().zip(&self.searched.sites);
            Places::of(
                pairs
                    .filter(|(estimate, site)| has(estimate, site))
                    .map(|(estimate, _)| estimate.wavelength_um),
            )
        };
        let with_status = |status: Status| {
            places(&|estimate, site| estimate.status == status && !site.candidates.is_empty())
        };
        let in_short_window = |estimate: &Estimate, _: &WavelengthMinima| {
            let beside =
                |other: &&Estimate| other.window == estimate.window && other.chi2.is_finite();
            self.retriever.method.estimator.uses_second_differences()
                && estimate.chi2.is_finite()
                && estimates.iter().filter(beside).nth(2).is_none()
        };
        [
            with_status(Status::PoorFit).map(|at| match cure {
                Some(Cure {
                    factor,
                    chi2,
                    cured_chi2,
                }) => Diagnostic::SizesMixedUp {
                    at,
                    factor,
                    chi2,
                    cured_chi2,
                },
                None => Diagnostic::PoorFit { at, causes },
            }),
            places(&|_, site| site.candidates.is_empty()).map(|at| {
                if self.is_distribution() {
                    Diagnostic::TooFewCoefficients { at }
                } else {
                    Diagnostic::TooFewSizes { at }
                }
            }),
            with_status(Status::Underdetermined).map(|at| Diagnostic::Vague { at }),
            with_status(Status::Ambiguous).map(|at| Diagnostic::Ambiguous { at }),
            places(&|estimate, _| estimate.by_prior && estimate.status == Status::Ok)
                .map(|at| Diagnostic::ChosenByPrior { at }),
            places(&|estimate, site| {
                estimate.chi2.is_finite() && site.misfit.bounds.confines(estimate.index)
            })
            .map(|at| Diagnostic::AtEdge { at }),
            places(&|_, site| site.cut_short).map(|at| Diagnostic::SearchCutShort { at }),
            places(&|estimate, _| estimate.unsettled).map(|at| Diagnostic::Unsettled { at }),
            places(&|_, site| site.rough).map(|at| Diagnostic::RoughQuadrature { at }),
            places(&in_short_window).map(|at| Diagnostic::ShortWindow { at }),
        ]
        .into_iter()
        .flatten()
    }

    /// Large particles count most at the longest wavelength that has a result.
    fn top_bins(&self, estimates: &[Estimate]) -> Option<Diagnostic> {
        let mut pairs = self.searched.sites.iter().zip(estimates);
        let (WavelengthMinima { misfit, .. }, estimate) =
            pairs.rfind(|(_, estimate)| estimate.index.is_finite())?;
        let top = |row: &Row| {
            Some(Row {
                population: Population::Listed(row.population.listed()?.top()),
                ..*row
            })
        };
        let rows = misfit
            .model
            .scene
            .rows
            .iter()
            .map(top)
            .collect::<Option<_>>()?;
        let parts = misfit.model.reweighed(rows).ok()?.at::<f64>(estimate.index);
        // A coefficient that is lost in its noise has no share to speak of.
        let shares = (parts.iter().zip(&misfit.targets))
            .map(|(part, target)| part / target.value.max(3.0 / target.weight));
        let share = shares.fold(0.0, f64::max);
        (share > TOP_SHARE).then_some(Diagnostic::TopBins {
            share,
            wavelength_um: estimate.wavelength_um,
        })
    }

    /// Whether the fits are too poor as a whole, though few or none may be so alone.
    fn is_strained(&self) -> bool {
        let (mut chi2, mut spare, bounds) = (0.0, 0, &self.retriever.method.bounds);
        for site in &self.searched.sites {
            let rows = site.misfit.targets.len();
            if let Some(best) = site.candidates.first() {
                // One wild wavelength has its own flag, and must not condemn the others.
                chi2 += if fits_poorly(best.chi2, rows) {
                    chi2_limit(rows, 2.0)
                } else {
                    best.chi2
                };
                let on_edge = usize::from(bounds.interior(best.index) != bounds.free());
                spare += rows + on_edge - bounds.unknowns();
            }
        }
        // Chance exceeds five deviations less than once in a million times, and deviations that are
        // up to a quarter too small are let pass.
        spare > 0 && chi2 > 1.6 * spare as f64 && is_improbable(chi2, spare, 5.0)
    }

    /// Tries the sizes halved and doubled, as if radius and diameter had been mixed up.
    fn size_cure(&self) -> Option<Cure> {
        if self.is_distribution() {
            return None;
        }
        let probed = self.sample.thinned(PROBED_WAVELENGTHS);
        let mut setup = Setup {
            model: self.retriever.model.clone(),
            method: self.retriever.method.clone(),
        };
        setup.method.search = Search::Fast;
        // Sizes that are off by a factor of two show with spheres too.
        setup.model.form = None;
        setup
            .model
            .parameters
            .retain(|name, _| !crate::model::SHAPE.contains(&name.as_str()));
        setup.method.tuning.wants_only_good_fits = true;
        let least_chi2 = |factor: f64, area: f64| -> Option<f64> {
            let changed = probed.map(|datum| {
                if let Population::Selected(particles) = &mut datum.row.population {
                    *particles = particles.scaled(factor);
                }
                datum.value *= area;
                datum.sd = datum.sd.map(|sd| sd * area);
            });
            let sites = (Retriever::once(&changed, &setup).ok()?)
                .search_roughly(&changed, &self.task.one_of(4))
                .ok()?;
            let determined = sites.iter().filter(|site| site.misfit.is_determined());
            determined
                .map(|site| Some(site.candidates.first()?.chi2))
                .sum()
        };
        let is_probed = |site: &&WavelengthMinima| {
            probed
                .observations
                .iter()
                .any(|datum| datum.wavelength_um == site.wavelength_um())
        };
        let own = self.searched.sites.iter().filter(is_probed);
        let chi2: f64 = own
            .filter_map(|site| Some(site.candidates.first()?.chi2))
            .sum();
        // Efficiencies were turned into cross-sections with the wrong size too, so both readings
        // are tried.
        let trials = [(0.5, 1.0), (0.5, 0.25), (2.0, 1.0), (2.0, 4.0)];
        let cures = trials.into_iter().filter_map(|(factor, area)| {
            Some(Cure {
                factor,
                chi2,
                cured_chi2: least_chi2(factor, area)?,
            })
        });
        cures
            .min_by(|a, b| a.cured_chi2.total_cmp(&b.cured_chi2))
            .filter(|cure| {
                cure.cured_chi2 < chi2 / 10.0
                    && !fits_poorly(cure.cured_chi2, probed.observations.len())
            })
    }

    /// The usual reasons for a poor fit that the options do not allow for yet.
    fn causes(&self, has_structure: bool) -> Vec<Cause> {
        let selected = !self.is_distribution();
        let is_unstated = |effect: Effect| !self.retriever.model.has(&effect.name());
        let all_angles = (self.sample.observations.iter())
            .any(|datum| datum.row.observable == Observable::Scattering);
        [
            (
                Cause::Spread,
                selected && self.selections().all(|particles| particles.widest() == 0.0),
            ),
            (
                Cause::DoubleCharges,
                selected
                    && self.retriever.model.has_unknown_charges
                    && self
                        .selections()
                        .all(|particles| particles.doubly_charged_fraction == 0.0),
            ),
            (Cause::Bins, !selected),
            (Cause::Truncation, all_angles),
            (
                Cause::Calibration(Instrument::Counter),
                is_unstated(Effect::Counter),
            ),
            (
                Cause::Calibration(Instrument::Sizer),
                is_unstated(Effect::Sizer),
            ),
            (
                Cause::MissedMinimum,
                self.retriever.method.search != Search::Fast,
            ),
            (Cause::Host, selected),
            (Cause::Units, has_structure),
            (Cause::UnitsOrDeviations, !has_structure),
        ]
        .into_iter()
        .filter_map(|(cause, is_open)| is_open.then_some(cause))
        .collect()
    }
}
