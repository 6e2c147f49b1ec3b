//! The one loop over samples: pooling, work that samples share, failures, and the sum of their troubles.

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};
use std::mem::discriminant;

use rayon::prelude::*;

use super::Keeper;
use super::spool::{Spool, Storable, encoded};
use crate::data::{Dataset, Pooling, Sample, Samples};
use crate::diagnostic::Diagnostic;
use crate::error::{Error, Result, ensure};
use crate::progress::{Progress, Task};

/// So many samples are solved side by side, before their solutions are put away.
const AT_A_TIME: usize = 512;

/// The results of a [`Problem`](crate::Problem).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Solved<T> {
    /// One for each sample or pool, in their order.
    pub results: Vec<T>,
    /// Each kind of trouble once, with its remedy.
    pub warnings: Vec<String>,
    pub(super) diagnostics: Vec<Diagnostic>,
}

/// The same, with results that may be on the disk.
pub(crate) struct Solutions<T> {
    pub results: Spool<T>,
    pub warnings: Vec<String>,
    diagnostics: Vec<Diagnostic>,
}

impl<T: Storable> From<Solutions<T>> for Solved<T> {
    fn from(all: Solutions<T>) -> Self {
        Self {
            results: all.results.into_vec(),
            warnings: all.warnings,
            diagnostics: all.diagnostics,
        }
    }
}

/// The samples of one kind.
pub(super) struct Alike<'a> {
    samples: &'a Samples,
    pub places: &'a [usize],
}

impl Alike<'_> {
    pub fn first(&self) -> Cow<'_, Sample> {
        self.samples.get(self.places[0])
    }

    pub fn iter(&self) -> impl Iterator<Item = Cow<'_, Sample>> {
        self.places.iter().map(|&place| self.samples.get(place))
    }
}

pub(super) trait Solver: Sync {
    /// What samples of one kind have in common.
    type Shared: Sync;
    type Solution: Storable;

    /// What this solver asks of a sample, as far as that shows at once.
    fn check(&self, sample: &Sample) -> Result<()>;

    /// Samples of the same kind share their preparation.
    fn kind(&self, _sample: &Sample) -> Vec<u64> {
        Vec::new()
    }

    fn prepare(&self, alike: &Alike, task: &Task) -> Result<Self::Shared>;

    fn solve(&self, shared: &Self::Shared, sample: &Sample, task: &Task) -> Result<Self::Solution>;

    /// What only the solutions of a kind together show. They are at these places.
    fn review(
        &self,
        _all: &mut Spool<Self::Solution>,
        _places: &[usize],
    ) -> Result<Option<Diagnostic>> {
        Ok(None)
    }

    /// A solution without numbers, in the shape of another.
    fn failed(sample: &Sample, like: &Self::Solution) -> Self::Solution;

    fn warn(solution: &mut Self::Solution, trouble: Diagnostic);

    fn troubles(solution: &Self::Solution) -> &[Diagnostic];
}

/// What gets one result each: the samples, or their pools.
struct Units<'a> {
    samples: Cow<'a, Samples>,
    faults: BTreeMap<usize, Error>,
    /// The members that a pool lacks.
    left_out: BTreeMap<usize, Vec<Diagnostic>>,
}

fn units<'a>(solver: &impl Solver, data: &'a Dataset) -> Units<'a> {
    let fault = |place: usize| {
        let sample = data.samples.get(place);
        Some((
            place,
            sample.check().and_then(|()| solver.check(&sample)).err()?,
        ))
    };
    let mut units = Units {
        samples: Cow::Borrowed(&data.samples),
        faults: (0..data.samples.len())
            .into_par_iter()
            .filter_map(fault)
            .collect(),
        left_out: BTreeMap::new(),
    };
    if data.pooling == Pooling::None {
        return units;
    }
    let mut pools: Vec<(Option<String>, Vec<usize>)> = Vec::new();
    for (place, sample) in data.samples.iter().enumerate() {
        let name = sample
            .name
            .clone()
            .filter(|_| data.pooling == Pooling::ByName);
        match pools.iter_mut().rfind(|(known, _)| *known == name) {
            Some((_, members)) => members.push(place),
            None => pools.push((name, vec![place])),
        }
    }
    let (faults, mut pooled) = (std::mem::take(&mut units.faults), Samples::default());
    let sample = |place: &usize| data.samples.get(*place).into_owned();
    for (number, (name, members)) in pools.into_iter().enumerate() {
        let (bad, good): (Vec<usize>, Vec<usize>) =
            members.iter().partition(|own| faults.contains_key(own));
        if good.is_empty() {
            units.faults.insert(number, faults[&bad[0]].clone());
            pooled.push(sample(&bad[0]));
            continue;
        }
        let left_out = |place: &usize| Diagnostic::LeftOut {
            sample: sample(place).label().unwrap_or("a sample".into()),
            reason: faults[place].to_string(),
        };
        units
            .left_out
            .insert(number, bad.iter().map(left_out).collect());
        pooled.push(Sample::pooled(name, good.iter().map(sample).collect()));
    }
    Units {
        samples: Cow::Owned(pooled),
        ..units
    }
}

/// Adds the solutions of one kind to the `results`, and returns the errors of the others. It fails if one cannot be kept.
fn solve_alike<S: Solver>(
    solver: &S,
    alike: &Alike,
    keeper: Option<&dyn Keeper>,
    results: &mut Spool<S::Solution>,
    task: &Task,
) -> Result<Vec<(usize, Error)>> {
    let mut due = Vec::new();
    for &place in alike.places {
        match keeper.and_then(|keeper| postcard::from_bytes(&keeper.kept(place)?).ok()) {
            Some(earlier) => results.put(place, earlier)?,
            None => due.extend(
                keeper
                    .is_none_or(|keeper| keeper.is_due(place))
                    .then_some(place),
            ),
        }
    }
    let mut errors = Vec::new();
    if due.is_empty() {
        return Ok(errors);
    }
    // Even those that are not due take part in this, so that no result depends on which are.
    let (shared, rest) = (solver.prepare(alike, task), task.part_of_rest(1.0));
    let solve = |&place: &usize| {
        let own = rest.one_of(due.len());
        own.check()?;
        let shared = shared.as_ref().map_err(Error::clone);
        let outcome =
            shared.and_then(|shared| solver.solve(shared, &alike.samples.get(place), &own));
        if let (Some(keeper), Ok(solution)) = (keeper, &outcome) {
            keeper.keep(place, &encoded(solution)?)?;
        }
        Ok((place, outcome))
    };
    for places in due.chunks(AT_A_TIME) {
        for (place, outcome) in places.par_iter().map(solve).collect::<Result<Vec<_>>>()? {
            match outcome {
                Ok(solution) => results.put(place, solution)?,
                Err(error) => errors.push((place, error)),
            }
        }
    }
    Ok(errors)
}

/// A `keeper` comes with the problem's fingerprint.
pub(super) fn solve_each<S: Solver>(
    solver: &S,
    data: &Dataset,
    progress: &Progress,
    keeper: Option<(&dyn Keeper, String)>,
    is_on_disk: bool,
) -> Result<Solutions<S::Solution>> {
    ensure!(!data.samples.is_empty(), "there are no data");
    let (
        task,
        Units {
            samples,
            mut faults,
            left_out,
        },
    ) = (progress.begin(), units(solver, data));
    let count = samples.len();
    let begun =
        keeper.map(|(keeper, fingerprint)| keeper.begin(fingerprint, count).map(|()| keeper));
    // The page of a single result shows more than is kept of it.
    let keeper = begun.transpose()?.filter(|_| count > 1);
    let mut kinds = BTreeMap::<_, Vec<usize>>::new();
    for place in (0..count).filter(|place| !faults.contains_key(place)) {
        kinds
            .entry(solver.kind(&samples.get(place)))
            .or_default()
            .push(place);
    }
    let (mut results, mut reviews) = (Spool::new(count, is_on_disk)?, Vec::new());
    for mut places in kinds.into_values() {
        let of_kind = task.part(places.len() as f64 / count as f64);
        let alike = Alike {
            samples: &samples,
            places: &places,
        };
        faults.extend(solve_alike(solver, &alike, keeper, &mut results, &of_kind)?);
        places.retain(|&place| results.has(place));
        reviews.extend(solver.review(&mut results, &places)?);
    }
    task.check()?;
    keeper.map_or(Ok(()), Keeper::end)?;

    let Some(solved) = (0..count).find(|&place| results.has(place)) else {
        let first = faults.remove(&0).unwrap_or(Error::Cancelled);
        return Err(match samples.get(0).name.as_ref().filter(|_| count > 1) {
            Some(name) => first.at(format_args!("sample `{name}`")),
            None => first,
        });
    };
    for (place, error) in faults {
        let like = results.get(solved).expect("it has been solved");
        let mut stand_in = S::failed(&samples.get(place), &like);
        S::warn(
            &mut stand_in,
            Diagnostic::Failed {
                reason: error.to_string(),
            },
        );
        results.put(place, stand_in)?;
    }
    for (place, troubles) in left_out {
        results.change(place, |own| {
            troubles
                .into_iter()
                .for_each(|trouble| S::warn(own, trouble))
        })?;
    }
    let reviews = reviews.into_iter().map(|own| (own.to_string(), own));
    let (warnings, diagnostics) = summary::<S>(&samples, &results)
        .into_iter()
        .chain(reviews)
        .unzip();
    Ok(Solutions {
        results,
        warnings,
        diagnostics,
    })
}

/// Each kind of trouble once, also in words. Of several samples, it says how many have it, and
/// names the first.
fn summary<S: Solver>(
    samples: &Samples,
    results: &Spool<S::Solution>,
) -> Vec<(String, Diagnostic)> {
    let (records, mut kinds) = (samples.len(), Vec::<(usize, Diagnostic, usize)>::new());
    for (record, result) in (0..records).filter_map(|place| Some((place, results.get(place)?))) {
        let troubles = S::troubles(&result);
        if records == 1 {
            // The spectra of one fit often have the same trouble.
            let mut said = BTreeSet::new();
            return troubles
                .iter()
                .map(|own| (own.to_string(), own.clone()))
                .filter(|(words, _)| said.insert(words.clone()))
                .collect();
        }
        for (place, trouble) in troubles.iter().enumerate() {
            let is_alike = |other: &Diagnostic| discriminant(other) == discriminant(trouble);
            match kinds.iter_mut().find(|(_, first, _)| is_alike(first)) {
                Some((.., count)) => *count += usize::from(!troubles[..place].iter().any(is_alike)),
                None => kinds.push((record, trouble.clone(), 1)),
            }
        }
    }
    let summed = |(record, first, count): (usize, Diagnostic, usize)| {
        let sample = samples.get(record);
        let counted = Diagnostic::InRecords {
            count,
            records,
            time: sample.time,
            first: Box::new(first.clone()),
        };
        match sample.name.as_ref().and(sample.label()) {
            Some(label) => (
                format!("in {count} of {records} samples, first in `{label}`, {first}"),
                counted,
            ),
            None => (counted.to_string(), counted),
        }
    };
    kinds.into_iter().map(summed).collect()
}
