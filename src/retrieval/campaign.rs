//! One retrieval for each record of a time series.

use std::collections::BTreeMap;
use std::mem::discriminant;

use rayon::prelude::*;

use super::residuals::Structure;
use super::{Estimate, Options, Retrieval, Retriever, Site};
use crate::diagnostic::{Along, Diagnostic};
use crate::error::{Result, ensure};
use crate::measurement::{Observations, Population, Record, Row};
use crate::numerics::Persistence;

/// If the top tenth of a decade gives more than this share of a coefficient, about as much is
/// likely to lie beyond.
const TOP_SHARE: f64 = 0.05;

/// The result of [`retrieve_records`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Campaign {
    /// One for each record, in their order. The estimates of a record that failed are NaN.
    pub retrievals: Vec<Retrieval>,
    /// Each kind of trouble that some records have.
    pub diagnostics: Vec<Diagnostic>,
}

/// Retrieves the index for each record. A bad record gets [`Diagnostic::Failed`]; it is an error
/// only if all fail.
///
/// ```
/// use unmie::{BinContent, Coefficient, Distribution, Observable, Options, Record, retrieve_records};
///
/// let diameters_um = [0.1, 0.115, 0.13, 0.15, 0.17, 0.2];
/// let distribution = Distribution::at_midpoints(&diameters_um, &[900.0; 6], BinContent::Counts)?;
/// let coefficients = vec![
///     Coefficient::new(0.55, Observable::scattering_between(7.0, 170.0)?, 16.0, Some(0.8)),
///     Coefficient::new(0.55, Observable::Absorption, 4.0, Some(0.4)),
/// ];
/// let campaign = retrieve_records(&[Record::new(None, distribution, coefficients)], &Options::aerosol())?;
/// let result = &campaign.retrievals[0].estimates[0];
/// assert!(result.chi2 < 1e-6 && result.n_sd < 0.02);
/// # Ok::<(), unmie::Error>(())
/// ```
pub fn retrieve_records(records: &[Record], options: &Options) -> Result<Campaign> {
    ensure!(!records.is_empty(), "there are no records");
    options.check()?;
    let task = options.progress.begin();
    let mut outcomes: Vec<(usize, Result<Retrieval>)> = Vec::with_capacity(records.len());
    for alike in alike(records) {
        let layout = alike
            .iter()
            .find_map(|&place| Observations::try_from(&records[place]).ok());
        let prepare = if alike.len() > 1 {
            Retriever::repeated
        } else {
            Retriever::once
        };
        let retriever = layout.map(|layout| prepare(&layout, options));
        outcomes.par_extend(alike.par_iter().map(|&place| {
            let outcome = Observations::try_from(&records[place]).and_then(|observations| {
                let retriever = retriever
                    .as_ref()
                    .expect("this record has a layout")
                    .as_ref()
                    .map_err(Clone::clone)?;
                let mut retrieval =
                    Retrieval::new(retriever, observations, &task.one_of(records.len()))?;
                top_bins(&records[place], &retrieval)
                    .into_iter()
                    .for_each(|trouble| retrieval.warn(trouble));
                // Only a lone record's page shows its misfit.
                if records.len() > 1 {
                    retrieval.sites = Vec::new();
                }
                Ok(retrieval)
            });
            (place, outcome)
        }));
    }
    task.check()?;
    outcomes.sort_by_key(|(place, _)| *place);
    if let [(_, Err(first)), ..] = &outcomes[..]
        && outcomes.iter().all(|(_, outcome)| outcome.is_err())
    {
        return Err(first.clone());
    }
    let retrieval = |((_, outcome), record): ((usize, Result<Retrieval>), &Record)| Retrieval {
        time: record.time,
        sample: record.sample.clone(),
        ..outcome.unwrap_or_else(|error| failed(record, error.to_string()))
    };
    let mut retrievals: Vec<Retrieval> = outcomes.into_iter().zip(records).map(retrieval).collect();
    let mut diagnostics = summarise(&retrievals);
    diagnostics
        .extend(alike(records).filter_map(|places| lasting_misfit(&mut retrievals, &places)));
    Ok(Campaign {
        diagnostics,
        retrievals,
    })
}

/// Allows for residuals that last from one record to the next, among those at these ascending
/// places.
fn lasting_misfit(retrievals: &mut [Retrieval], places: &[usize]) -> Option<Diagnostic> {
    let mut persistence = Persistence::default();
    persistence.add(places.len(), |a, b| {
        let pairs = retrievals[places[a]]
            .residuals
            .iter()
            .zip(&retrievals[places[b]].residuals);
        pairs
            .map(|(a, b)| a.product(b))
            .fold((0.0, 0.0), |(sum, spare), (term, more)| {
                (sum + term, spare + more)
            })
    });
    let structure = Structure::of(Along::Time, &persistence)?;
    let is_noise_stated = retrievals[places[0]].estimated_noise.is_none();
    let own = retrievals
        .iter_mut()
        .enumerate()
        .filter(|(place, _)| places.binary_search(place).is_ok());
    let results =
        own.flat_map(|(_, retrieval)| retrieval.estimates.iter_mut().zip(&retrieval.residuals));
    Some(structure.apply(results, is_noise_stated))
}

/// The places of the records that have the same bins, wavelengths and observables, and so share
/// their spheres.
fn alike(records: &[Record]) -> impl Iterator<Item = Vec<usize>> {
    let (mut sizers, mut groups) = (Vec::new(), BTreeMap::<_, Vec<usize>>::new());
    for (place, record) in records.iter().enumerate() {
        let bins = &record.distribution.bins;
        let sizer = sizers
            .iter()
            .rposition(|&known| known == bins)
            .unwrap_or_else(|| {
                sizers.push(bins);
                sizers.len() - 1
            });
        let mut channels: Vec<_> = (record.coefficients.iter())
            .map(|c| (c.wavelength_um.to_bits(), c.observable.key()))
            .collect();
        channels.sort_unstable();
        groups.entry((sizer, channels)).or_default().push(place);
    }
    groups.into_values()
}

fn failed(record: &Record, reason: String) -> Retrieval {
    let mut wavelengths: Vec<f64> = record
        .coefficients
        .iter()
        .map(|c| c.wavelength_um)
        .collect();
    wavelengths.sort_by(f64::total_cmp);
    wavelengths.dedup();
    let mut retrieval = Retrieval::of(
        wavelengths
            .into_iter()
            .map(|at| Estimate::undetermined(at, 0))
            .collect(),
    );
    retrieval.warn(Diagnostic::Failed { reason });
    retrieval
}

/// Large particles count most at the longest wavelength that has a result.
fn top_bins(record: &Record, retrieval: &Retrieval) -> Option<Diagnostic> {
    let pairs = retrieval.sites.iter().zip(&retrieval.estimates);
    let (Site { misfit, .. }, estimate) = pairs
        .rev()
        .find(|(_, estimate)| estimate.index.is_finite())?;
    let population = Population::Listed(record.distribution.top());
    let top = |row: &Row| Row {
        population: population.clone(),
        ..*row
    };
    let rows = misfit.model.scene.rows.iter().map(top).collect();
    let parts = misfit.model.reweighed(rows).at::<f64>(estimate.index);
    // A coefficient that is lost in its noise has no share to speak of.
    let shares = (parts.iter().zip(&misfit.targets))
        .map(|(part, target)| part / target.value.max(3.0 / target.weight));
    let share = shares.fold(0.0, f64::max);
    (share > TOP_SHARE).then_some(Diagnostic::TopBins {
        share,
        wavelength_um: estimate.wavelength_um,
    })
}

fn summarise(retrievals: &[Retrieval]) -> Vec<Diagnostic> {
    if let [only] = retrievals {
        return only.diagnostics.clone();
    }
    let mut kinds: Vec<Diagnostic> = Vec::new();
    for retrieval in retrievals {
        for trouble in &retrieval.diagnostics {
            let known = kinds.iter_mut().find_map(|kind| match kind {
                Diagnostic::InRecords { count, first, .. }
                    if discriminant(&**first) == discriminant(trouble) =>
                {
                    Some(count)
                }
                _ => None,
            });
            match known {
                Some(count) => *count += 1,
                None => kinds.push(Diagnostic::InRecords {
                    count: 1,
                    records: retrievals.len(),
                    time: retrieval.time,
                    first: Box::new(trouble.clone()),
                }),
            }
        }
    }
    kinds
}
