//! Our value for a claim, with its Monte Carlo error from resampling the sweeps.

use rand::Rng;

use crate::error::{Error, Result};
use crate::measurement::Stream;
use crate::optics::Index;
use crate::report::groups::{Group, groups};
use crate::report::published::{Claim, Statistic};
use crate::report::statistics::{Mean, largest, smallest};
use crate::report::studies::{mixtures, truncation};
use crate::store::Tables;
use crate::study::kinds::accuracy::RETRIEVALS;
use crate::study::kinds::mixtures::INDICES;
use crate::study::kinds::optimisers::CONTESTS;

const RESAMPLES: usize = 400;
/// The variants of the study of radii that the paper's claims are about.
const PAPERS_RADII: &str = "0.1, 0.2, 0.3 µm";
const LARGE_RADII: &str = "0.6, 0.8, 1.0 µm";

/// A statistic of a choice of sweeps, on all of them and then its deviation over resamples.
fn bootstrap(sweeps: usize, statistic: impl Fn(&[usize]) -> f64) -> (f64, f64) {
    let mut rng = Stream::open(0, "bootstrap", 0.0, 0);
    let mut resample = || {
        statistic(
            &(0..sweeps)
                .map(|_| rng.random_range(0..sweeps as u32) as usize)
                .collect::<Vec<_>>(),
        )
    };
    (
        statistic(&(0..sweeps).collect::<Vec<_>>()),
        Mean::of((0..RESAMPLES).map(|_| resample())).sd(),
    )
}

/// A statistic of the means of several series, each with one value for each sweep.
fn of_means(series: &[Vec<f64>], statistic: impl Fn(&[f64]) -> f64) -> (f64, f64) {
    let mean = |values: &Vec<f64>, chosen: &[usize]| {
        Mean::of(chosen.iter().map(|&sweep| values[sweep])).value()
    };
    let sweeps = series.iter().map(Vec::len).min().unwrap_or(0);
    bootstrap(sweeps, |chosen| {
        statistic(
            &series
                .iter()
                .map(|values| mean(values, chosen))
                .collect::<Vec<_>>(),
        )
    })
}

/// The group whose keys are `wanted`; an empty key matches any.
fn pick<'a, const K: usize, const N: usize>(
    all: &'a [Group<K, N>],
    wanted: [&str; K],
) -> Result<&'a Group<K, N>> {
    let matches = |group: &&Group<K, N>| {
        group
            .keys
            .iter()
            .zip(wanted)
            .all(|(key, wanted)| wanted.is_empty() || key == wanted)
    };
    all.iter()
        .find(matches)
        .ok_or_else(|| Error::Failure(format!("the study has no results for {}", wanted.join(" "))))
}

/// Keys: material, estimator, variant. Numbers: sweep, window, true n and k, n and k.
fn retrievals(folder: &Tables) -> Result<Vec<Group<3, 6>>> {
    groups(
        folder,
        RETRIEVALS,
        "material,estimator,variant,sweep,window,n_true,k_true,n,k",
    )
}

/// For each sweep, the complex relative error in % at each wavelength of the claim.
fn gaps(claim: &Claim, group: &Group<3, 6>) -> Vec<Vec<Index>> {
    let gap = |row: &[f64; 6]| {
        100.0 * Index::new(row[4] - row[2], row[5] - row[3]) / row[2].hypot(row[3])
    };
    group
        .sweeps()
        .map(|rows| {
            rows.iter()
                .filter(|row| claim.covers(row[1] as usize))
                .map(gap)
                .collect()
        })
        .collect()
}

fn errors(claim: &Claim, folder: &Tables) -> Result<(f64, f64)> {
    let gaps = gaps(
        claim,
        pick(
            &retrievals(folder)?,
            [&claim.material, &claim.estimator, ""],
        )?,
    );
    let each = |chosen: &[usize],
                value: &dyn Fn(&mut dyn Iterator<Item = Index>) -> f64|
     -> Vec<f64> {
        (0..gaps[0].len())
            .map(|j| value(&mut chosen.iter().map(|&sweep| gaps[sweep][j])) / chosen.len() as f64)
            .collect()
    };
    let means = |chosen: &[usize]| each(chosen, &|gaps| gaps.map(Index::norm).sum());
    let averages = |chosen: &[usize]| each(chosen, &|gaps| gaps.sum::<Index>().norm());
    Ok(bootstrap(gaps.len(), |chosen| match claim.statistic {
        Statistic::LargestMean => largest(means(chosen)),
        Statistic::SmallestMean => smallest(means(chosen)),
        Statistic::LargestAverage => largest(averages(chosen)),
        Statistic::SmallestAverage => smallest(averages(chosen)),
        Statistic::AverageOfTen => {
            Mean::of(chosen.chunks(10).map(|block| largest(averages(block)))).value()
        }
        _ => largest(
            chosen
                .iter()
                .flat_map(|&sweep| &gaps[sweep])
                .map(|gap| gap.norm()),
        ),
    }))
}

fn race(claim: &Claim, folder: &Tables) -> Result<(f64, f64)> {
    let (times, curves) = truncation::read(folder)?;
    let own = pick(&times, [&claim.material, "", "continuation"])?;
    Ok(match claim.statistic {
        Statistic::Saving => {
            let rival = pick(&times, [&claim.material, "", "wiscombe"])?;
            of_means(&[own.per_sweep(2), rival.per_sweep(2)], |means| {
                100.0 * (1.0 - means[0] / means[1])
            })
        }
        Statistic::Deviation => {
            let [own, rival] = ["continuation", "wiscombe"]
                .map(|search| pick(&curves, [&claim.material, "", search, "smoothest"]));
            let deviations = truncation::deviations(own?, rival?);
            bootstrap(deviations.len(), |chosen| {
                largest(chosen.iter().map(|&sweep| deviations[sweep]))
            })
        }
        Statistic::TimeSpread => {
            let series: Vec<Vec<f64>> = times
                .iter()
                .filter(|t| t.keys[2] == "continuation")
                .map(|t| t.per_sweep(2))
                .collect();
            of_means(&series, |means| {
                largest(means.iter().copied()) / smallest(means.iter().copied())
            })
        }
        _ => {
            let window = |(window, _): &(f64, Mean)| {
                Group {
                    keys: [],
                    rows: own
                        .rows
                        .iter()
                        .filter(|row| row[4] == *window)
                        .copied()
                        .collect(),
                }
                .per_sweep(2)
            };
            let series: Vec<Vec<f64>> = own.means_by(4, 2).iter().rev().map(window).collect();
            of_means(&series, |means| {
                means[0] / largest(means[1..].iter().copied())
            })
        }
    })
}

fn radii(claim: &Claim, folder: &Tables) -> Result<(f64, f64)> {
    let all = retrievals(folder)?;
    let series = |group: &Group<3, 6>| {
        gaps(claim, group)
            .iter()
            .map(|gaps| Mean::of(gaps.iter().map(|gap| gap.norm())).value())
            .collect()
    };
    let with = |variant| pick(&all, [&claim.material, &claim.estimator, variant]).map(series);
    if claim.statistic == Statistic::LargeRadii {
        return Ok(of_means(
            &[with(LARGE_RADII)?, with(PAPERS_RADII)?],
            |means| means[0] / means[1],
        ));
    }
    let tried = all
        .iter()
        .filter(|group| group.keys[0] == claim.material && group.keys[1] == claim.estimator)
        .map(series);
    let series: Vec<Vec<f64>> = [with(PAPERS_RADII)?].into_iter().chain(tried).collect();
    Ok(of_means(&series, |means| {
        means[0] / smallest(means.iter().copied())
    }))
}

pub(super) fn measure(claim: &Claim, folder: &Tables) -> Result<(f64, f64)> {
    use Statistic::*;
    match claim.statistic {
        LargestMean | SmallestMean | Worst | LargestAverage | SmallestAverage | AverageOfTen => {
            errors(claim, folder)
        }
        Saving | Deviation | TimeSpread | LastWindowTime => race(claim, folder),
        PapersRadii | LargeRadii => radii(claim, folder),
        GeneticReliability => {
            let all = groups::<1, 2>(folder, CONTESTS, "optimiser,sweep,share_of_accepted")?;
            let series = [
                pick(&all, ["genetic"])?.per_sweep(1),
                pick(&all, ["continuation"])?.per_sweep(1),
            ];
            Ok(of_means(&series, |means| means[0] / means[1]))
        }
        IndexDifference => {
            let all = mixtures::read(folder)?;
            let pair =
                INDICES.map(|indices| pick(&all, [&claim.material, "tikhonov", indices]).cloned());
            let differences = mixtures::differences(&pair.into_iter().collect::<Result<Vec<_>>>()?);
            // At each fraction, the spectra of all distributions and sweeps are resampled.
            let by_fraction = differences.rows.chunk_by(|a, b| a[1] == b[1]);
            let series: Vec<Vec<f64>> = by_fraction
                .map(|rows| rows.iter().map(|row| row[2]).collect())
                .collect();
            Ok(of_means(&series, |means| {
                largest(means.iter().map(|mean| mean.abs()))
            }))
        }
    }
}
