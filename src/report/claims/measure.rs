//! A claim's value in one repetition of the paper's experiment.

use std::cell::OnceCell;

use crate::error::{Error, Result};
use crate::optics::Index;
use crate::report::frame::Frame;
use crate::report::published::{Claim, Statistic};
use crate::report::statistics::{Mean, largest, smallest};
use crate::report::studies::{mixtures, truncation};
use crate::store::Tables;
use crate::study::kinds::accuracy::RETRIEVALS;
use crate::study::kinds::mixtures::INDICES;
use crate::study::kinds::optimisers::CONTESTS;

/// The variants of the study of radii that the paper's claims are about.
const PAPERS_RADII: &str = "0.1, 0.2, 0.3 µm";
const LARGE_RADII: &str = "0.6, 0.8, 1.0 µm";

/// The first group whose keys have these texts.
fn pick<'a>(groups: &'a [Frame], wanted: &[(&str, &str)]) -> Result<&'a Frame> {
    let matches = |group: &&Frame| wanted.iter().all(|&(key, text)| group.text(key) == text);
    (groups.iter().find(matches))
        .ok_or_else(|| Error::Failure(format!("the study has no results for {wanted:?}")))
}

fn kept<T>(cell: &OnceCell<Result<T>>, read: impl FnOnce() -> Result<T>) -> Result<&T> {
    cell.get_or_init(read).as_ref().map_err(Error::clone)
}

/// The tables of one repetition, each read once for all its claims.
pub(super) struct Repetition {
    folder: Tables,
    retrievals: OnceCell<Result<Vec<Frame>>>,
    race: OnceCell<Result<[Vec<Frame>; 2]>>,
}

impl Repetition {
    pub fn new(folder: Tables) -> Self {
        Self {
            folder,
            retrievals: OnceCell::new(),
            race: OnceCell::new(),
        }
    }

    /// By material, estimator and variant, with each result's relative error in % and its two
    /// parts.
    fn retrievals(&self) -> Result<&Vec<Frame>> {
        kept(&self.retrievals, || {
            let columns = "material,estimator,variant,window,wavelength_um,n_true,k_true,n,k";
            let all = Frame::read(&self.folder, RETRIEVALS, columns)?;
            let indices = |n, k| all.points(n, k).map(|(n, k)| Index::new(n, k));
            let pairs = indices("n", "k").zip(indices("n_true", "k_true"));
            let gaps: Vec<Index> = pairs
                .map(|(found, truth)| 100.0 * (found - truth) / truth.norm())
                .collect();
            let all = all
                .with("n", gaps.iter().map(|gap| gap.re))
                .with("k", gaps.iter().map(|gap| gap.im));
            Ok(all
                .with("error", gaps.iter().map(|gap| gap.norm()))
                .groups("material,estimator,variant"))
        })
    }

    fn errors(&self, claim: &Claim) -> Result<f64> {
        let own = pick(
            self.retrievals()?,
            &[
                ("material", &claim.material),
                ("estimator", &claim.estimator),
            ],
        )?;
        let own = own.filter("window", |window| claim.covers(window as usize));
        let means = |column| {
            own.means_by("wavelength_um", column)
                .into_iter()
                .map(|(_, mean)| mean.value())
        };
        let averages = || means("n").zip(means("k")).map(|(n, k)| n.hypot(k));
        Ok(match claim.statistic {
            Statistic::LargestMean => largest(means("error")),
            Statistic::SmallestMean => smallest(means("error")),
            Statistic::LargestAverage | Statistic::AverageOfTen => largest(averages()),
            Statistic::SmallestAverage => smallest(averages()),
            _ => largest(own.values("error")),
        })
    }

    fn race(&self, claim: &Claim) -> Result<f64> {
        let [times, curves] = kept(&self.race, || truncation::read(&self.folder))?;
        let of =
            |groups, search| pick(groups, &[("material", &claim.material), ("search", search)]);
        let seconds = |times: &Frame| times.mean("seconds").value();
        Ok(match claim.statistic {
            Statistic::Saving => {
                100.0
                    * (1.0 - seconds(of(times, "continuation")?) / seconds(of(times, "wiscombe")?))
            }
            Statistic::Deviation => {
                truncation::deviation(of(curves, "continuation")?, of(curves, "wiscombe")?)
            }
            Statistic::TimeSpread => {
                let each = || {
                    times
                        .iter()
                        .filter(|times| times.text("search") == "continuation")
                        .map(seconds)
                };
                largest(each()) / smallest(each())
            }
            _ => {
                let windows = of(times, "continuation")?.means_by("window", "seconds");
                let mut last_first = windows.iter().rev().map(|(_, mean)| mean.value());
                last_first.next().unwrap_or(f64::NAN) / largest(last_first)
            }
        })
    }

    fn radii(&self, claim: &Claim) -> Result<f64> {
        let (all, own) = (
            self.retrievals()?,
            [
                ("material", &*claim.material),
                ("estimator", &claim.estimator),
            ],
        );
        let error = |variant| {
            pick(all, &[own[0], own[1], ("variant", variant)])
                .map(|group| group.mean("error").value())
        };
        if claim.statistic == Statistic::LargeRadii {
            return Ok(error(LARGE_RADII)? / error(PAPERS_RADII)?);
        }
        let tried = all
            .iter()
            .map(|group| error(group.text("variant")))
            .collect::<Result<Vec<f64>>>()?;
        Ok(error(PAPERS_RADII)? / smallest(tried))
    }

    pub fn value(&self, claim: &Claim) -> Result<f64> {
        use Statistic::*;
        match claim.statistic {
            LargestMean | SmallestMean | Worst | LargestAverage | SmallestAverage
            | AverageOfTen => self.errors(claim),
            Saving | Deviation | TimeSpread | LastWindowTime => self.race(claim),
            PapersRadii | LargeRadii => self.radii(claim),
            GeneticReliability => {
                let all = Frame::read(&self.folder, CONTESTS, "optimiser,share_of_accepted")?
                    .groups("optimiser");
                let share = |name| {
                    pick(&all, &[("optimiser", name)])
                        .map(|own| own.mean("share_of_accepted").value())
                };
                Ok(share("genetic")? / share("continuation")?)
            }
            IndexDifference => {
                let all = mixtures::read(&self.folder)?;
                let [exact, retrieved] = INDICES.map(|indices| {
                    pick(
                        &all,
                        &[
                            ("mixture", &claim.material),
                            ("penalty", "tikhonov"),
                            ("indices", indices),
                        ],
                    )
                });
                let size = |(_, difference): &(f64, Mean)| difference.value().abs();
                Ok(largest(
                    mixtures::differences(exact?, retrieved?).iter().map(size),
                ))
            }
        }
    }
}
