//! The one loop over samples: pooling, work that samples share, failures, and the sum of their troubles.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::mem::discriminant;

use rayon::prelude::*;
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::Keeper;
use crate::data::{Dataset, Pooling, Sample};
use crate::diagnostic::Diagnostic;
use crate::error::{Error, Result, ensure};
use crate::progress::{Progress, Task};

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

pub(super) trait Solver: Sync {
    /// What samples of one kind have in common.
    type Shared: Sync;
    type Solution: Send + Serialize + DeserializeOwned;

    /// What this solver asks of a sample, as far as that shows at once.
    fn check(&self, sample: &Sample) -> Result<()>;

    /// Samples of the same kind share their preparation.
    fn kind(&self, _sample: &Sample) -> Vec<u64> {
        Vec::new()
    }

    fn prepare(&self, alike: &[&Sample], task: &Task) -> Result<Self::Shared>;

    fn solve(&self, shared: &Self::Shared, sample: &Sample, task: &Task) -> Result<Self::Solution>;

    /// What only the solutions of a kind together show.
    fn review(&self, _alike: &mut [&mut Self::Solution]) -> Option<Diagnostic> {
        None
    }

    /// A solution without numbers, in the shape of another.
    fn failed(sample: &Sample, like: &Self::Solution) -> Self::Solution;

    fn warn(solution: &mut Self::Solution, trouble: Diagnostic);

    fn troubles(solution: &Self::Solution) -> &[Diagnostic];
}

/// What gets one result.
struct Unit<'a> {
    sample: Cow<'a, Sample>,
    fault: Option<Error>,
    left_out: Vec<Diagnostic>,
}

fn units<'a>(solver: &impl Solver, data: &'a Dataset) -> Vec<Unit<'a>> {
    let unit = |sample: &'a Sample| Unit {
        fault: sample.check().and_then(|()| solver.check(sample)).err(),
        sample: Cow::Borrowed(sample),
        left_out: Vec::new(),
    };
    let singles: Vec<Unit> = data.samples.par_iter().map(unit).collect();
    if data.pooling == Pooling::None {
        return singles;
    }
    let mut pools: Vec<(Option<String>, Vec<Unit>)> = Vec::new();
    for unit in singles {
        let name = unit
            .sample
            .name
            .clone()
            .filter(|_| data.pooling == Pooling::ByName);
        match pools.iter_mut().rfind(|(known, _)| *known == name) {
            Some((_, members)) => members.push(unit),
            None => pools.push((name, vec![unit])),
        }
    }
    let pooled = |(name, members): (Option<String>, Vec<Unit<'a>>)| {
        let (good, mut bad): (Vec<_>, Vec<_>) =
            members.into_iter().partition(|own| own.fault.is_none());
        if good.is_empty() {
            return bad.swap_remove(0);
        }
        let left_out = bad.into_iter().filter_map(|own| {
            let sample = own.sample.label().unwrap_or("a sample".into());
            Some(Diagnostic::LeftOut {
                sample,
                reason: own.fault?.to_string(),
            })
        });
        let members = good
            .into_iter()
            .map(|own| own.sample.into_owned())
            .collect();
        Unit {
            sample: Cow::Owned(Sample::pooled(name, members)),
            fault: None,
            left_out: left_out.collect(),
        }
    };
    pools.into_iter().map(pooled).collect()
}

/// The outcome of each of the units at these places, which are of one kind. It fails if one cannot be kept.
fn solve_alike<S: Solver>(
    solver: &S,
    units: &[Unit],
    places: &[usize],
    keeper: Option<&dyn Keeper>,
    task: &Task,
) -> Result<Vec<Result<S::Solution>>> {
    let earlier = |&place: &usize| postcard::from_bytes(&keeper?.kept(place)?).ok();
    let mut all: Vec<Result<S::Solution>> = places
        .par_iter()
        .map(|place| earlier(place).ok_or(Error::Cancelled))
        .collect();
    let is_due = |place: usize, own: &Result<_>| {
        own.is_err() && keeper.is_none_or(|keeper| keeper.is_due(place))
    };
    let due = places
        .iter()
        .zip(&all)
        .filter(|(place, own)| is_due(**place, own))
        .count();
    if due == 0 {
        return Ok(all);
    }
    // Even those that are not due take part in this, so that no result depends on which are.
    let alike: Vec<&Sample> = places.iter().map(|&place| &*units[place].sample).collect();
    let (shared, rest) = (solver.prepare(&alike, task), task.part_of_rest(1.0));
    let solve = |(&place, outcome): (&usize, &mut Result<S::Solution>)| {
        if !is_due(place, outcome) {
            return Ok(());
        }
        let own = rest.one_of(due);
        own.check()?;
        *outcome = shared
            .as_ref()
            .map_err(Error::clone)
            .and_then(|shared| solver.solve(shared, &units[place].sample, &own));
        match (keeper, &*outcome) {
            (Some(keeper), Ok(solution)) => keeper.keep(
                place,
                &postcard::to_allocvec(solution).map_err(|e| Error::Failure(e.to_string()))?,
            ),
            _ => Ok(()),
        }
    };
    places.par_iter().zip(&mut all).try_for_each(solve)?;
    Ok(all)
}

/// A `keeper` comes with the problem's fingerprint.
pub(super) fn solve_each<S: Solver>(
    solver: &S,
    data: &Dataset,
    progress: &Progress,
    keeper: Option<(&dyn Keeper, String)>,
) -> Result<Solved<S::Solution>> {
    ensure!(!data.samples.is_empty(), "there are no data");
    let (task, units) = (progress.begin(), units(solver, data));
    let begun =
        keeper.map(|(keeper, fingerprint)| keeper.begin(fingerprint, units.len()).map(|()| keeper));
    // The page of a single result shows more than is kept of it.
    let keeper = begun.transpose()?.filter(|_| units.len() > 1);
    let mut outcomes: Vec<Result<S::Solution>> = Vec::new();
    let mut kinds = BTreeMap::<_, Vec<usize>>::new();
    for (place, unit) in units.iter().enumerate() {
        if unit.fault.is_none() {
            kinds
                .entry(solver.kind(&unit.sample))
                .or_default()
                .push(place);
        }
        outcomes.push(Err(unit.fault.clone().unwrap_or(Error::Cancelled)));
    }
    let mut reviews = Vec::new();
    for places in kinds.into_values() {
        let of_kind = task.part(places.len() as f64 / units.len() as f64);
        let mut own = solve_alike(solver, &units, &places, keeper, &of_kind)?;
        reviews.extend(solver.review(&mut own.iter_mut().flatten().collect::<Vec<_>>()));
        (places.into_iter().zip(own)).for_each(|(place, outcome)| outcomes[place] = outcome);
    }
    task.check()?;
    keeper.map_or(Ok(()), Keeper::end)?;

    let Some(like) = outcomes.iter().flatten().next() else {
        let first = outcomes.swap_remove(0).err().unwrap_or(Error::Cancelled);
        return Err(
            match units[0].sample.name.as_ref().filter(|_| units.len() > 1) {
                Some(name) => first.at(format_args!("sample `{name}`")),
                None => first,
            },
        );
    };
    let stand_in = |(outcome, unit): (&Result<_>, &Unit)| {
        outcome.is_err().then(|| S::failed(&unit.sample, like))
    };
    let mut stand_ins = (outcomes.iter().zip(&units).filter_map(stand_in))
        .collect::<Vec<_>>()
        .into_iter();
    let result = |(outcome, unit): (Result<S::Solution>, &Unit)| {
        let failure = (outcome.as_ref().err()).map(|error| Diagnostic::Failed {
            reason: error.to_string(),
        });
        let mut result = outcome.ok().or_else(|| stand_ins.next())?;
        (failure.into_iter().chain(unit.left_out.clone()))
            .for_each(|trouble| S::warn(&mut result, trouble));
        Some(result)
    };
    let results: Vec<_> = outcomes
        .into_iter()
        .zip(&units)
        .filter_map(result)
        .collect();
    let troubles = units
        .iter()
        .zip(&results)
        .map(|(unit, result)| (&*unit.sample, S::troubles(result)));
    let mut summary = summary(&troubles.collect::<Vec<_>>());
    summary.extend(
        reviews
            .into_iter()
            .map(|review| (review.to_string(), review)),
    );
    let (warnings, diagnostics) = summary.into_iter().unzip();
    Ok(Solved {
        results,
        warnings,
        diagnostics,
    })
}

/// Each kind of trouble once, also in words. Of several samples, it says how many have it, and
/// names the first.
fn summary(all: &[(&Sample, &[Diagnostic])]) -> Vec<(String, Diagnostic)> {
    if let [(_, troubles)] = all {
        return troubles
            .iter()
            .map(|trouble| (trouble.to_string(), trouble.clone()))
            .collect();
    }
    let mut kinds: Vec<(&Sample, &Diagnostic, usize)> = Vec::new();
    for (sample, troubles) in all {
        for (place, trouble) in troubles.iter().enumerate() {
            let is_alike = |other: &Diagnostic| discriminant(other) == discriminant(trouble);
            match kinds.iter_mut().find(|(_, first, _)| is_alike(first)) {
                Some((.., count)) => *count += usize::from(!troubles[..place].iter().any(is_alike)),
                None => kinds.push((sample, trouble, 1)),
            }
        }
    }
    let summed = |(sample, first, count): (&Sample, &Diagnostic, usize)| {
        let (records, time) = (all.len(), sample.time);
        let counted = Diagnostic::InRecords {
            count,
            records,
            time,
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
