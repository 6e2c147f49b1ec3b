//! The index of each sample, from start to end.

use nalgebra::DMatrix;

use super::budget::match_calibration;
use super::residuals::{Allowance, Residuals};
use super::retriever::{Retriever, Searched};
use super::review::Review;
use super::spectral::{Exponent, MAX_COVARIED, covariances, exponent_of_k};
use super::{Calibration, Estimate, Estimator, Method, Setup, WavelengthMinima, noise};
use crate::data::{Population, Sample, Time};
use crate::diagnostic::{Along, Diagnostic, Status};
use crate::error::{Result, ensure};
use crate::errors::{Budget, Line, SmoothMisfit, Standing};
use crate::model::{Dispersion, Effort, Influence, Model};
use crate::numerics::Persistence;
use crate::progress::Task;
use crate::solve::samples::{Alike, Solver};
use crate::solve::spool::Spool;

/// The result of [`retrieve`](crate::retrieve()).
#[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub struct Retrieval {
    /// One for each wavelength, ascending.
    pub estimates: Vec<Estimate>,
    /// The fitted calibration, if any effect of the instruments was stated.
    pub calibration: Option<Calibration>,
    /// The relative noise, if it had to be estimated from the residuals.
    pub estimated_noise: Option<f64>,
    /// What a user should know before trusting the result.
    pub diagnostics: Vec<Diagnostic>,
    /// The same in words, each with its likely cause and remedy.
    pub warnings: Vec<String>,
    /// The time of the record, in a time series.
    pub time: Option<Time>,
    /// The name of the sample, in a file of several.
    pub sample: Option<String>,
    /// The data with their deviations, and the fit to them. A record of a long series keeps neither,
    /// nor its `sites`.
    pub(crate) data: Sample,
    pub(crate) fitted: Vec<f64>,
    #[serde(skip)]
    pub(crate) sites: Vec<WavelengthMinima>,
    /// One for each estimate, or none if the record failed.
    pub(super) residuals: Vec<Residuals>,
    /// Its results are n and k of each estimate in turn.
    pub(crate) budget: Budget,
    /// Of those, without and with the unstated effects. Only a run of one sample keeps them.
    pub(crate) covariances: Option<[DMatrix<f64>; 2]>,
    pub(crate) exponent_of_k: Option<Exponent>,
}

impl Retrieval {
    fn new(retriever: &Retriever, sample: &Sample, is_alone: bool, task: &Task) -> Result<Self> {
        let (data, noise) = match sample.has_deviations() {
            true => (sample.with(sample.observations.clone()), None),
            false => noise::estimate(retriever, sample, &task.part(0.4))
                .map(|(data, noise)| (data, Some(noise)))?,
        };
        let estimator = retriever.method.estimator;
        let is_sampled = estimator == Estimator::Evidence && data.by_wavelength().nth(1).is_some();
        let searched = retriever.search(
            &data,
            &task.part_of_rest(if is_sampled { 0.4 } else { 0.95 }),
        )?;
        let mut estimates = retriever.estimate(&searched, estimator, &task.part_of_rest(0.95));
        task.check()?;
        let pairs = searched.sites.iter().zip(&estimates);
        let residuals: Vec<Residuals> = pairs
            .map(|(site, estimate)| Residuals::new(site, estimate))
            .collect();
        let indices: Vec<_> = estimates.iter().map(|estimate| estimate.index).collect();
        let linearised = retriever
            .linearised(
                &data,
                &searched,
                &indices,
                1.0,
                if is_alone {
                    Effort::Slight
                } else {
                    Effort::None
                },
            )
            .expect("the sizes are those of the search");
        let review = Review {
            linearised: &linearised,
            residuals: &residuals,
            sample: &data,
            retriever,
            searched: &searched,
            noise,
            task: &task.part_of_rest(1.0),
        };
        let diagnostics = review.run(&mut estimates);
        task.check()?;
        let (mut budget, shared) = linearised.budget();
        searched
            .calibration
            .iter()
            .for_each(|own| match_calibration(&mut budget, &shared, own, &searched.sites));
        for (j, estimate) in estimates.iter_mut().enumerate() {
            let with = |standing| [2 * j, 2 * j + 1].map(|result| budget.with(result, standing));
            estimate.carry(with(Standing::Carried));
            estimate.unstated = with(Standing::Unstated);
        }
        // A long series keeps only what its tables need.
        let is_whole = is_alone || sample.population().listed().is_none();
        let fitted = if is_whole {
            searched.fitted(&estimates)
        } else {
            Vec::new()
        };
        let Searched {
            sites, calibration, ..
        } = searched;
        Ok(Self {
            budget,
            covariances: (is_alone && estimates.len() <= MAX_COVARIED)
                .then(|| covariances(&estimates, &shared)),
            exponent_of_k: exponent_of_k(
                &estimates,
                &linearised.noise().collect::<Vec<_>>(),
                &shared,
            ),
            calibration,
            estimated_noise: noise.map(|noise| noise.relative),
            warnings: diagnostics.iter().map(Diagnostic::to_string).collect(),
            diagnostics,
            data: if is_whole { data } else { Sample::default() },
            fitted,
            sites: if is_whole { sites } else { Vec::new() },
            residuals,
            ..Self::of(sample, estimates)
        })
    }

    /// Adds an error of n and k that all wavelengths share, and that the solution knew nothing of.
    pub(in crate::solve) fn carry(&mut self, influence: Influence, [n, k]: [f64; 2]) {
        let parts = [n, k].repeat(self.estimates.len());
        self.budget.lines.push(Line {
            influence,
            size: 1.0,
            standing: Standing::Carried,
            parts,
        });
        self.estimates
            .iter_mut()
            .for_each(|estimate| estimate.carry([n, k]));
    }

    fn of(sample: &Sample, estimates: Vec<Estimate>) -> Self {
        Self {
            estimates,
            calibration: None,
            estimated_noise: None,
            diagnostics: Vec::new(),
            warnings: Vec::new(),
            time: sample.time,
            sample: sample.name.clone(),
            data: Sample::default(),
            fitted: Vec::new(),
            sites: Vec::new(),
            residuals: Vec::new(),
            budget: Budget::default(),
            covariances: None,
            exponent_of_k: None,
        }
    }
}

pub(in crate::solve) struct IndexSolver(Setup);

impl IndexSolver {
    pub fn new(model: &Model, method: &Method) -> Result<Self> {
        ensure!(
            model.index == Dispersion::Constant,
            "the index is given already, so there is none to retrieve. For one material of a mixture, name the other \
             with {}, and its share with {}",
            key!(mix),
            key!(fraction)
        );
        model.check_without_formula()?;
        method.check()?;
        Ok(Self(Setup {
            model: model.clone(),
            method: method.clone(),
        }))
    }
}

impl Solver for IndexSolver {
    /// With whether it serves one sample alone.
    type Shared = (Retriever, bool);
    type Solution = Retrieval;

    fn check(&self, sample: &Sample) -> Result<()> {
        ensure!(
            *sample.population() != Population::Unknown,
            "an index at each wavelength needs known sizes. Without them, a fit can find size and index together"
        );
        self.0.model.check_sense(sample)
    }

    /// Records with the same bins, wavelengths and observables share their spheres.
    fn kind(&self, sample: &Sample) -> Vec<u64> {
        let radii = sample
            .population()
            .listed()
            .into_iter()
            .flat_map(|listed| &*listed.radii_um);
        let mut kind: Vec<u64> = radii.map(|radius| radius.to_bits()).collect();
        for own in &sample.observations {
            kind.push(own.wavelength_um.to_bits());
            kind.extend(own.row.key().1);
            kind.push(own.row.humidity.sizer.to_bits().into());
            kind.extend(
                own.row
                    .population
                    .selected()
                    .into_iter()
                    .flat_map(|particles| particles.key()),
            );
        }
        // The members of a pool may each have other bins.
        kind.extend(sample.members.iter().flat_map(|member| self.kind(member)));
        kind
    }

    fn prepare(&self, alike: &Alike, _: &Task) -> Result<Self::Shared> {
        let (first, count) = (alike.first(), alike.places.len());
        let is_series = count > 1 && first.population().listed().is_some();
        let prepare = if is_series && self.0.model.form.is_none() {
            Retriever::repeated
        } else {
            Retriever::once
        };
        Ok((prepare(&first, &self.0)?, count == 1))
    }

    fn solve(
        &self,
        (retriever, is_alone): &Self::Shared,
        sample: &Sample,
        task: &Task,
    ) -> Result<Retrieval> {
        // A pool can pass limits that its members keep.
        sample.members.first().map_or(Ok(()), |_| sample.check())?;
        Retrieval::new(retriever, sample, *is_alone, task)
    }

    /// Allows for residuals that last from one record to the next.
    fn review(&self, all: &mut Spool<Retrieval>, places: &[usize]) -> Result<Option<Diagnostic>> {
        let each = || places.iter().filter_map(|&place| all.get(place));
        let is_record = |own: &Retrieval| own.time.is_some() || own.sites.is_empty();
        let Some(first) = each().next().filter(|own| is_record(own)) else {
            return Ok(None);
        };
        let telling = |own: &Retrieval| match own.residuals.iter().any(Residuals::has_spare) {
            true => own.residuals.clone(),
            false => Vec::new(),
        };
        let residuals: Vec<Vec<Residuals>> = each().map(|own| telling(&own)).collect();
        let mut persistence = Persistence::default();
        persistence.add(residuals.len(), |a, b| {
            let pairs = residuals[a].iter().zip(&residuals[b]);
            (pairs.map(|(a, b)| a.product(b))).fold((0.0, 0.0), |(sum, spare), (term, more)| {
                (sum + term, spare + more)
            })
        });
        let Some(misfit) = SmoothMisfit::of(Along::Time, &persistence) else {
            return Ok(None);
        };
        let allowance = Allowance::new(
            misfit,
            residuals.iter().flatten(),
            first.estimated_noise.is_none(),
        );
        for &place in places {
            all.change(place, |own| {
                allowance.apply(&mut own.estimates, &own.residuals)
            })?;
        }
        Ok(Some(allowance.diagnostic()))
    }

    fn failed(sample: &Sample, like: &Retrieval) -> Retrieval {
        let mut wavelengths: Vec<f64> = sample
            .by_wavelength()
            .map(|data| data[0].wavelength_um)
            .collect();
        if wavelengths.is_empty() {
            wavelengths.extend(like.estimates.iter().map(|estimate| estimate.wavelength_um));
        }
        let failed = |at| Estimate {
            status: Status::Failed,
            ..Estimate::undetermined(at, 0)
        };
        Retrieval::of(sample, wavelengths.into_iter().map(failed).collect())
    }

    fn warn(retrieval: &mut Retrieval, trouble: Diagnostic) {
        retrieval.warnings.push(trouble.to_string());
        retrieval.diagnostics.push(trouble);
    }

    fn troubles(retrieval: &Retrieval) -> &[Diagnostic] {
        &retrieval.diagnostics
    }
}
