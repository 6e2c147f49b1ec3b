//! The size distribution of each sample. Samples share their kernels.

use super::modes::{self, Kernels};
use super::penalised::{self, ExtinctionSpectrum, Penalty};
use super::result::FINE_LIMIT_UM;
use super::{Channel, Interval, Mixture, SizeMethod, Sizes, Totals};
use crate::data::{Population, Sample, Spectrum};
use crate::diagnostic::Diagnostic;
use crate::error::{Result, bad_input, ensure, within};
use crate::errors::{Binned, Coarseness};
use crate::model::{Dispersion, Distortion, Freedom, Model, Term};
use crate::optics::{Index, Material, Observable};
use crate::progress::Task;
use crate::solve::samples::{Alike, Solver};

/// The error bars of a penalised inversion hold in simulations whose wavelengths span a factor of
/// 5.5, and fail in some that span 2.5.
const NARROW_SPAN: f64 = 4.0;
const DETAIL: Coarseness = Coarseness {
    bins: 128,
    share: 5e-4,
};

pub(in crate::solve) struct SizeSolver<'a> {
    model: &'a Model,
    method: &'a SizeMethod,
    material: &'a Material,
    /// That of the first material, unless it is sought.
    fraction: Option<f64>,
}

pub(in crate::solve) enum Prepared {
    Modes(Box<modes::Shared>),
    Penalised(penalised::Kernels, Penalty),
}

impl<'a> SizeSolver<'a> {
    pub fn new(model: &'a Model, method: &'a SizeMethod) -> Result<Self> {
        let Dispersion::Material(material) = &model.index else {
            ensure!(
                model.admixture.is_none(),
                "{} needs two materials after {}",
                key!(fraction),
                key!(mix)
            );
            return Err(bad_input!(
                "a whole size distribution can make up for any index, so that must be known. Name the material, \
                 as in {}, and its error with {}; or fit one mode together with its index",
                key!(index = "1.45"),
                key!(index_sd)
            ));
        };
        model.check_without_formula()?;
        model.check_cores(&Population::Unknown)?;
        within("the deviation of n", method.index_sd.re, 0.0, 0.5)?;
        within("the deviation of k", method.index_sd.im, 0.0, 0.5)?;
        ensure!(
            method.penalty.is_none() || method.index_sd == Index::ZERO,
            "{} cannot be combined with {}",
            key!(index_sd),
            key!(penalty)
        );
        let fraction = match model.parameters.get("fraction") {
            _ if model.admixture.is_none() => Some(1.0),
            Some(Freedom::Within(0.0, 1.0)) => None,
            _ => model.fixed("fraction")?,
        };
        Ok(Self {
            model,
            method,
            material,
            fraction,
        })
    }

    /// The particles for wavelengths within these ends.
    fn mixture(&self, range_um: [f64; 2]) -> Result<Mixture> {
        let first = self.model.admixture.as_ref();
        Ok(Mixture {
            components: [
                first.map_or(self.material, |first| &first.material),
                self.material,
            ]
            .map(Material::clone),
            rule: first.and_then(|first| first.rule).unwrap_or_default(),
            surroundings: Model {
                admixture: None,
                ..self.model.clone()
            },
            radii_um: self.method.radii_um(&self.model.host, range_um)?,
        })
    }

    /// The data without what is known of the effects, and their terms.
    fn corrected(&self, sample: &Sample) -> Result<(Sample, Vec<Term>, Distortion)> {
        let terms = self.model.terms(sample)?;
        let means: Vec<f64> = terms.iter().map(|term| term.mean).collect();
        let distortion = Distortion::new(sample, &terms, &means);
        Ok((distortion.removed(sample), terms, distortion))
    }
}

impl Solver for SizeSolver<'_> {
    type Shared = Prepared;
    type Solution = Sizes;

    fn check(&self, sample: &Sample) -> Result<()> {
        ensure!(
            *sample.population() == Population::Unknown,
            "the sizes of these particles are known already, so there is no distribution to find; `retrieve` finds \
             their index"
        );
        Binned::check(sample)?;
        self.model.check_sense(sample)?;

        let mixture = self.mixture(sample.range_um())?;
        let mut absorbs = self.method.index_sd.im > 0.0;
        for at in sample.wavelengths_um() {
            let layer = self
                .model
                .known_layer
                .as_ref()
                .map(|layer| layer.material().index_at(at));
            let indices = mixture.indices(at, &[self.fraction.unwrap_or(0.5)])?;
            absorbs |= indices
                .into_iter()
                .chain(layer.transpose()?)
                .any(|index| index.im > 0.0);
        }
        ensure!(
            absorbs
                || (sample.observations.iter())
                    .any(|own| own.row.observable != Observable::Absorption),
            "particles with k = 0 absorb nothing, so an absorption says nothing of their sizes"
        );
        ensure!(
            self.method.penalty.is_none() || !self.model.terms(sample)?.iter().any(Term::is_free),
            "the paper's inversion knows no error that the data share; leave out {}",
            key!(penalty)
        );
        Ok(())
    }

    /// The paper's kernels are made for one list of wavelengths.
    fn kind(&self, sample: &Sample) -> Vec<u64> {
        let each = sample
            .observations
            .iter()
            .filter(|_| self.method.penalty.is_some());
        each.flat_map(|own| {
            [own.wavelength_um.to_bits()]
                .into_iter()
                .chain(own.row.observable.key())
        })
        .collect()
    }

    fn prepare(&self, alike: &Alike, task: &Task) -> Result<Prepared> {
        let channels = |sample: &Sample| -> Vec<Channel> {
            sample.observations.iter().map(Channel::of).collect()
        };
        if let Some(penalty) = self.method.penalty {
            let first = alike.first();
            ExtinctionSpectrum::check_count(first.observations.len())?;
            let mixture = self.mixture(first.range_um())?;
            let kernels = penalised::Kernels::new(&mixture, &channels(&first), self.fraction)?;
            return Ok(Prepared::Penalised(kernels, penalty));
        }
        let mut all: Vec<Channel> = alike
            .iter()
            .flat_map(|sample| channels(&Binned::new(&sample, DETAIL).sample))
            .collect();
        all.sort_by(|a, b| a.partial_cmp(b).unwrap_or(std::cmp::Ordering::Equal));
        all.dedup();
        let mixture = self.mixture([0, all.len() - 1].map(|end| all[end].wavelength_um))?;
        // The kernels cost about as much as five records.
        let task = task.part(5.0 / (5 + alike.places.len()) as f64);
        let kernels = Kernels::new(&mixture, self.fraction, self.method.index_sd, all, &task)?;
        Ok(Prepared::Modes(modes::Shared::new(kernels).into()))
    }

    fn solve(&self, prepared: &Prepared, sample: &Sample, _: &Task) -> Result<Sizes> {
        let density = self.model.density_g_per_cm3;
        let (mut sizes, given, distortion) = match prepared {
            Prepared::Modes(shared) => {
                let mut binned = Binned::new(sample, DETAIL);
                let (corrected, terms, distortion) = self.corrected(&binned.sample)?;
                let given = std::mem::replace(&mut binned.sample, corrected);
                (
                    modes::invert(shared, binned, self.model, &terms, self.fraction),
                    given,
                    distortion,
                )
            }
            Prepared::Penalised(kernels, penalty) => {
                let (corrected, _, distortion) = self.corrected(sample)?;
                (
                    penalised_one(kernels, &corrected, density, *penalty)?,
                    sample.clone(),
                    distortion,
                )
            }
        };
        (sizes.fitted.iter_mut().enumerate())
            .for_each(|(place, fit)| *fit = distortion.applied(place, *fit));
        let deviations = sizes
            .data
            .inner
            .deviations()
            .into_iter()
            .zip(&distortion.factors);
        sizes.data =
            Spectrum::of(given.with_deviations(deviations.map(|(sd, factor)| sd * factor)));
        Ok(sizes)
    }

    fn failed(sample: &Sample, like: &Sizes) -> Sizes {
        Sizes::failed(sample, like.radii_um.clone())
    }

    fn warn(sizes: &mut Sizes, trouble: Diagnostic) {
        sizes.diagnostics.push(trouble);
    }

    fn troubles(sizes: &Sizes) -> &[Diagnostic] {
        &sizes.diagnostics
    }
}

fn penalised_one(
    kernels: &penalised::Kernels,
    sample: &Sample,
    density: Option<f64>,
    penalty: Penalty,
) -> Result<Sizes> {
    let [shortest, longest] = sample.range_um();
    let (span, deviations) = (
        longest / shortest,
        sample.has_deviations().then(|| sample.deviations()),
    );
    let found = penalised::invert(
        kernels,
        &ExtinctionSpectrum::new(sample.values(), deviations)?,
        penalty,
    )?;

    let curve = || {
        found
            .radii_um
            .iter()
            .zip(&found.number)
            .map(|(&radius, &(number, _))| (radius, number * radius.powi(3)))
    };
    let fine_share = curve()
        .filter(|&(radius, _)| radius < FINE_LIMIT_UM)
        .map(|(_, volume)| volume)
        .sum::<f64>()
        / curve().map(|(_, volume)| volume).sum::<f64>();
    let [number, surface, volume, radius] = found.totals.map(Interval::normal);
    let [fine, coarse] =
        [fine_share, 1.0 - fine_share].map(|share| volume.times(share).untrusted());
    let totals = [
        number,
        surface,
        volume,
        radius,
        Interval::normal(found.fraction),
        fine,
        coarse,
    ];

    let noise = found
        .estimated_noise
        .map(|relative| Diagnostic::EstimatedNoise { relative });
    let narrow = (span < NARROW_SPAN).then_some(Diagnostic::NarrowSpectrum { span });
    Ok(Sizes {
        number_per_cm3_um: found.number.iter().copied().map(Interval::normal).collect(),
        totals: Totals::new(totals, sample.amount_factor(), density),
        seen_um: None,
        budget: None,
        terms: Vec::new(),
        peaks: Vec::new(),
        status: found.status(),
        diagnostics: noise
            .into_iter()
            .chain(narrow)
            .chain(found.troubles)
            .collect(),
        data: Spectrum::of(sample.with_deviations(found.deviations)),
        radii_um: found.radii_um,
        fitted: found.fitted,
        chi2: found.chi2,
    })
}
