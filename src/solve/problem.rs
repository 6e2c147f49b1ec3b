//! Data, and what is assumed of them.

use std::fmt::Write;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::Arc;

use super::Keeper;
use super::index::{IndexSolver, Method, Retrieval};
use super::parametric::{Fit, ParametricSolver};
use super::samples::{Solutions, Solved, Solver, solve_each};
use super::sizes::{SizeMethod, SizeSolver, Sizes};
use crate::data::{Dataset, Pooling, Sample};
use crate::error::{Result, ensure};
use crate::model::{Dispersion, Influence, Model};
use crate::optics::Index;
use crate::progress::Progress;

/// A series of more records than this is not held in memory.
const LONG_SERIES: usize = 1_000;

/// Data with a model of their particles and instruments. [`Description::problem`](crate::Description::problem)
/// makes one.
///
/// Each solver gives one result for each sample, or for each pool of samples. A bad sample gets the
/// status [`Failed`](crate::Status::Failed); it is an error only if all fail.
#[derive(Clone, Debug)]
pub struct Problem {
    pub(crate) data: Dataset,
    pub(crate) model: Model,
    pub(crate) index_method: Method,
    pub(crate) size_method: SizeMethod,
    /// Clone it to follow or stop the job from another thread.
    pub progress: Progress,
    pub(crate) keeper: Option<Arc<dyn Keeper>>,
}

impl Problem {
    pub(crate) fn new(data: Dataset, model: Model, progress: &Progress) -> Self {
        let (index_method, size_method) = Default::default();
        Self {
            data,
            model,
            index_method,
            size_method,
            progress: progress.clone(),
            keeper: None,
        }
    }

    /// n and k at each wavelength, for particles of known sizes.
    pub fn retrieve(&self) -> Result<Solved<Retrieval>> {
        self.retrievals(false).map(Solved::from)
    }

    /// Whether it has more results than a page can show, or the memory should hold.
    pub(crate) fn is_long_series(&self) -> bool {
        let Dataset { samples, pooling } = &self.data;
        let is_record = |own: &Sample| own.name.is_none() && own.time.is_some();
        *pooling == Pooling::None
            && samples.len() > LONG_SERIES
            && samples.iter().all(|own| is_record(&own))
    }

    pub(crate) fn retrievals(&self, is_on_disk: bool) -> Result<Solutions<Retrieval>> {
        IndexSolver::new(&self.model, &self.index_method)?;
        let (sized, added) = self.with_true_sizes()?.unzip();
        let own = sized.as_ref().unwrap_or(self);
        let scaled = own.with_rough_scale()?;
        let own = scaled.as_ref().unwrap_or(own);
        let mut solved = own.solved_by(
            &IndexSolver::new(&own.model, &own.index_method)?,
            is_on_disk,
        )?;
        for (place, added) in added.into_iter().flatten().enumerate() {
            solved
                .results
                .change(place, |own| own.carry(Influence::OpticalSizes, added))?;
        }
        Ok(solved)
    }

    /// The size distribution, for particles of a known index.
    pub fn sizes(&self) -> Result<Solved<Sizes>> {
        ensure!(
            self.data.pooling == Pooling::None,
            "each sample has sizes of its own, and the index is given, so there is nothing to pool. To average \
             records, use {}",
            key!(average = "1h")
        );
        SizeSolver::new(&self.model, &self.size_method)?;
        let scaled = self.with_rough_scale()?;
        let own = scaled.as_ref().unwrap_or(self);
        let mut model = own.model.clone();
        // The sampler itself varies an index whose deviation is given.
        if let Dispersion::Material(material) = &mut model.index
            && own.size_method.index_sd != Index::ZERO
        {
            *material = material.clone().exact();
        }
        own.solved_by(&SizeSolver::new(&model, &own.size_method)?, false)
            .map(Solved::from)
    }

    /// The free parameters of the model: of a formula for the index, and of the sizes unless the
    /// data give them.
    pub fn fit(&self) -> Result<Solved<Fit>> {
        self.model.check()?;
        self.solved_by(&ParametricSolver(&self.model), false)
            .map(Solved::from)
    }

    fn solved_by<S: Solver>(&self, solver: &S, is_on_disk: bool) -> Result<Solutions<S::Solution>> {
        let keeper = self
            .keeper
            .as_deref()
            .map(|keeper| (keeper, self.fingerprint()));
        solve_each(solver, &self.data, &self.progress, keeper, is_on_disk)
    }

    /// It is equal for two problems that have the same solutions.
    fn fingerprint(&self) -> String {
        let (mut hasher, mut settings) =
            (DefaultHasher::new(), env!("CARGO_PKG_VERSION").to_owned());
        let _ = write!(
            settings,
            "{:?}",
            (
                &self.model,
                &self.index_method,
                &self.size_method,
                self.data.pooling
            )
        );
        settings.hash(&mut hasher);
        for sample in self.data.samples.iter() {
            (sample.label(), &sample.fault).hash(&mut hasher);
            for own in &sample.observations {
                (
                    own.key(),
                    own.value.to_bits(),
                    own.sd.map(f64::to_bits),
                    own.row.humidity.sizer.to_bits(),
                )
                    .hash(&mut hasher);
                own.row
                    .population
                    .selected()
                    .map(|own| own.passed.map(|own| own.map(f32::to_bits)))
                    .hash(&mut hasher);
            }
        }
        format!("{:016x}", hasher.finish())
    }
}
