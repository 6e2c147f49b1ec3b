//! The search `fast`: branch and bound with the converged series.
//!
//! Cells in which a Taylor model shows that χ² is too high are dropped. The others are split until
//! the model is accurate within the noise, and the local solver then starts in each. Resolution
//! thus follows the size parameter, the resonances and the precision of the data by itself.

use rayon::prelude::*;

use super::cell::{Cell, Resonances, tiling};
use super::taylor::{Family, Sample, Sampler, Verdict};
use super::tree::{Kept, Slot, Tree};
use crate::optics::{Index, Truncation};
use crate::progress::Task;
use crate::solve::index::Tuning;
use crate::solve::index::misfit::{Misfit, Work};
use crate::solve::index::solver::{Candidate, Found, Start, distinct, minimise};

/// Minima within this of the least χ² are kept. One further off is over a million times less
/// likely.
pub(crate) const PLAUSIBLE_CHI2: f64 = 30.0;
/// Above this size parameter there are thousands of resonances, and hundreds of them fit by chance. A minimum among
/// them is kept only if its χ² is lower by the second number, which a true one's is but once in a thousand times.
const CROWDED: (f64, f64) = (35.0, 24.0);
/// The most cells that are split at one depth; beyond that, only the most promising are.
const MAX_CELLS: usize = 400_000;
/// Cells are evaluated for about this many rows of data at a time, which bounds the memory.
const ROWS_AT_A_TIME: usize = 768;
/// The same for descents.
const STARTS_AT_A_TIME: usize = 1024;
const BATCHES_BETWEEN_REPORTS: usize = 16;
/// For the progress, a cell that waits is taken to cost as much as this many visits.
const DESCENDANTS: usize = 4;
/// No cell is split below this width.
const LEAST_WIDTH: f64 = 1e-9;
/// How many of the most promising cells start an unleashed descent when no good fit is known.
const SCOUTS: usize = 16;

pub(super) fn minima(
    misfit: &Misfit,
    tree: Option<&Tree>,
    tuning: &Tuning,
    work: &mut Work,
    task: &Task,
) -> Found {
    let rows = misfit.targets.len() as f64;
    let acceptable = rows * tuning.acceptance.iter().copied().fold(0.0, f64::max);
    let wanted = |best: f64| {
        tuning
            .ceiling
            .unwrap_or(acceptable.max(best + PLAUSIBLE_CHI2))
    };

    // One pass is enough if the best fit is as good as the noise leads one to expect.
    let guess = wanted(rows + 3.0 * (2.0 * rows).sqrt());
    let mut first = Pass::new(misfit, tree, guess, tuning);
    let mut found = first.run(work, &task.part(0.8));
    let best = |found: &Found| {
        found
            .candidates
            .first()
            .map_or(f64::INFINITY, |best| best.chi2)
    };
    if wanted(best(&found)) > guess && !tuning.wants_only_good_fits {
        // Any minimum bounds the threshold of the second pass.
        let start = Start::free(first.lowest.centre, first.lowest.width());
        found
            .candidates
            .extend(minimise(misfit, Truncation::Converged, &[start], work)[0]);
        found.candidates.sort_by(|a, b| a.chi2.total_cmp(&b.chi2));
        let mut pass = Pass::new(misfit, tree, wanted(best(&found)), tuning);
        (pass.minima, pass.scouting) = (found.candidates, true);
        found = pass.run(work, task);
    }
    let limit = wanted(best(&found));
    found.candidates.retain(|candidate| candidate.chi2 <= limit);
    found
}

/// A cell to be split, and where its children are kept if there is a tree.
type Parent<'a> = (Cell, Option<&'a Slot>);

/// A start in a cell that holds no resonance, so that its linear model can be trusted some way
/// beyond it.
struct Lead {
    start: Start,
    /// The minimum of that linear model.
    aim: Index,
    /// Whether it is accurate within the noise.
    is_accurate: bool,
}

impl Lead {
    /// Whether the linear model points at a minimum that is known already.
    fn leads_to(&self, minimum: &Candidate) -> bool {
        let (miss, way) = (self.aim - minimum.index, self.start.index - minimum.index);
        (!self.is_accurate
            || minimum.information.form(miss) < 1.0 + 0.1 * minimum.information.form(way))
            && miss.l1_norm() < 0.5 * way.l1_norm() + self.start.radius
    }
}

struct Pass<'a> {
    misfit: &'a Misfit,
    tree: Option<&'a Tree>,
    threshold: f64,
    /// Whether to lower the threshold on the way, by descents from the most promising cells.
    scouting: bool,
    is_parallel: bool,
    is_crowded: bool,
    resonances: Resonances,
    /// The cells to split next, each with χ² at its centre.
    coarse: Vec<(Parent<'a>, f64)>,
    starts: Vec<Start>,
    leads: Vec<Lead>,
    minima: Vec<Candidate>,
    /// The cell with the least χ² at its centre so far, and that χ².
    lowest: Cell,
    lowest_chi2: f64,
}

impl<'a> Pass<'a> {
    fn new(misfit: &'a Misfit, tree: Option<&'a Tree>, threshold: f64, tuning: &Tuning) -> Self {
        let resonances = Resonances::of(&misfit.model.scene);
        Self {
            misfit,
            tree,
            threshold,
            scouting: false,
            is_parallel: tuning.is_parallel,
            is_crowded: resonances.size > CROWDED.0 && tuning.ceiling.is_none(),
            resonances,
            coarse: Vec::new(),
            starts: Vec::new(),
            leads: Vec::new(),
            minima: Vec::new(),
            lowest: Cell::of(&misfit.bounds),
            lowest_chi2: f64::INFINITY,
        }
    }

    /// Does some work on each chunk. The results do not depend on the threads.
    fn each<T: Sync, R: Send>(
        &self,
        all: &[T],
        length: usize,
        work: &mut Work,
        of: impl Fn(&[T], &mut Work) -> R + Sync,
    ) -> Vec<R> {
        let counted = |chunk: &[T]| {
            let mut own = Work::default();
            (of(chunk, &mut own), own)
        };
        let found: Vec<(R, Work)> = match self.is_parallel && all.len() > length {
            true => all.par_chunks(length).map(counted).collect(),
            false => all.chunks(length).map(counted).collect(),
        };
        let added = |(result, own): (R, Work)| {
            (work.evaluations, work.terms) =
                (work.evaluations + own.evaluations, work.terms + own.terms);
            result
        };
        found.into_iter().map(added).collect()
    }

    fn run(&mut self, work: &mut Work, task: &Task) -> Found {
        let rows = self.misfit.targets.len();
        let mut parents: Vec<Parent> = match self.tree {
            Some(tree) => tree
                .roots(self.misfit, self.resonances)
                .iter()
                .map(|(cell, slot)| (*cell, Some(slot)))
                .collect(),
            None => tiling(&self.misfit.model.scene, &self.misfit.bounds)
                .into_iter()
                .map(|cell| (cell, None))
                .collect(),
        };
        // Rounding depends on a cell's neighbours in the register. What a tree holds by now differs
        // from run to run, so with a tree each family is evaluated alone.
        let batch = if self.tree.is_some() {
            1
        } else {
            (ROWS_AT_A_TIME / rows).max(1).next_multiple_of(2)
        };
        let (mut sampler, mut cut_short) = (Sampler::new(self.misfit, self.resonances), false);
        let mut visited = 0;
        while !parents.is_empty() {
            let mut left = parents.len();
            for parents in parents.chunks(batch * BATCHES_BETWEEN_REPORTS) {
                if task.is_cancelled() {
                    return Found::default();
                }
                let evaluated = |parents: &[Parent], work: &mut Work| {
                    Sampler::new(self.misfit, self.resonances)
                        .sample(parents.iter().map(|own| own.0), work)
                        .to_vec()
                };
                let samples = if self.tree.is_some() {
                    Vec::new()
                } else {
                    self.each(parents, batch, work, evaluated).concat()
                };
                let visit = Visit {
                    pass: self,
                    parents,
                    samples: &samples,
                    sampler: &mut sampler,
                    work,
                };
                pulp::Arch::new().dispatch(visit);
                (visited, left) = (visited + parents.len(), left - parents.len());
                task.reach(
                    visited as f64
                        / (visited + DESCENDANTS * (left + self.coarse.len()) + 1) as f64
                        * 0.9,
                );
            }
            if self.scouting || self.coarse.len() > MAX_CELLS {
                self.scout(work);
            }
            if self.coarse.len() > MAX_CELLS {
                cut_short = true;
                self.coarse.sort_by(|a, b| a.1.total_cmp(&b.1));
                self.coarse.truncate(MAX_CELLS);
            }
            parents.clear();
            parents.extend(self.coarse.drain(..).map(|(parent, _)| parent));
            if parents.is_empty() || self.starts.len() > ROWS_AT_A_TIME {
                let (starts, length) = (
                    std::mem::take(&mut self.starts),
                    (STARTS_AT_A_TIME / rows).max(8),
                );
                let found = self.each(&starts, length, work, |starts, work| {
                    minimise(self.misfit, Truncation::Converged, starts, work)
                });
                self.minima.extend(found.into_iter().flatten().flatten());
            }
        }
        self.follow_leads(work);
        Found {
            candidates: distinct(std::mem::take(&mut self.minima), Candidate::coincides),
            cut_short,
        }
    }

    /// Descends from one lead after another, nearest to its aim first, and drops those that a
    /// minimum explains.
    fn follow_leads(&mut self, work: &mut Work) {
        let reach = |lead: &Lead| (lead.aim - lead.start.index).l1_norm() / lead.start.radius;
        self.leads.sort_by(|a, b| reach(b).total_cmp(&reach(a)));
        while let Some(lead) = self.leads.pop() {
            if let [Some(minimum)] =
                minimise(self.misfit, Truncation::Converged, &[lead.start], work)[..]
            {
                self.leads.retain(|lead| !lead.leads_to(&minimum));
                self.minima.push(minimum);
            }
        }
    }

    #[inline(always)]
    fn examine(&mut self, parent: &Cell, samples: &[Sample], slots: Option<&'a [Slot; 4]>) {
        let family = Family::new(parent, self.resonances, samples, &self.misfit.targets);
        for (place, cell) in family.cells.iter().enumerate() {
            if family.chi2[place] < self.lowest_chi2 {
                (self.lowest, self.lowest_chi2) = (*cell, family.chi2[place]);
            }
            // A descent that leaves the neighbourhood is heading for a minimum that another cell
            // holds.
            let start = |index| Start {
                index,
                radius: 0.5 * cell.width(),
                leash: 0.99 * cell.width(),
            };
            let lead = |index, is_accurate| Lead {
                start: start(index),
                aim: family.aim(place, &self.misfit.bounds),
                is_accurate,
            };
            let is_crowded = self.is_crowded && cell.is_resonant(&self.resonances);
            match family.judge(
                place,
                self.threshold - if is_crowded { CROWDED.1 } else { 0.0 },
            ) {
                Verdict::Excluded => {}
                Verdict::Regular(index) => self.leads.push(lead(index, false)),
                Verdict::Resolved(index)
                    if self.resonances.spread > 0.0 && !cell.is_resonant(&self.resonances) =>
                {
                    self.leads.push(lead(index, true));
                }
                Verdict::Resolved(index) => {
                    self.starts.push(start(index));
                    // A faint resonance can leave a second minimum on the edge k = 0 itself.
                    if cell.centre.im < 2.0 * cell.half.im {
                        self.starts.push(Start {
                            radius: 0.05 * cell.width(),
                            ..start(cell.centre.re.into())
                        });
                    }
                }
                Verdict::Coarse(_) if cell.width() < LEAST_WIDTH => {
                    self.starts.push(start(cell.centre))
                }
                Verdict::Coarse(chi2) => self
                    .coarse
                    .push(((*cell, slots.map(|slots| &slots[place])), chi2)),
            }
        }
    }

    fn scout(&mut self, work: &mut Work) {
        let mut promising: Vec<_> = self.coarse.iter().collect();
        promising.sort_by(|a, b| a.1.total_cmp(&b.1));
        let mut starts: Vec<Start> = promising
            .iter()
            .take(SCOUTS)
            .map(|((cell, _), _)| Start::free(cell.centre, cell.width()))
            .collect();
        let first = self
            .starts
            .first()
            .or(self.leads.first().map(|lead| &lead.start));
        starts.extend(first.map(|start| Start::free(start.index, start.radius)));
        for minimum in minimise(self.misfit, Truncation::Converged, &starts, work)
            .into_iter()
            .flatten()
        {
            if self.scouting {
                self.threshold = self.threshold.min(minimum.chi2 + PLAUSIBLE_CHI2);
            }
            self.minima.push(minimum);
        }
    }
}

/// The examination of one depth's cells.
struct Visit<'v, 'a> {
    pass: &'v mut Pass<'a>,
    parents: &'v [Parent<'a>],
    /// Those of all the parents, unless there is a tree.
    samples: &'v [Sample],
    sampler: &'v mut Sampler<'a>,
    work: &'v mut Work,
}

impl pulp::WithSimd for Visit<'_, '_> {
    type Output = ();

    /// Plain loops: the dispatch only lets the compiler treat four siblings in one register.
    #[inline(always)]
    fn with_simd<S: pulp::Simd>(self, _: S) {
        let Self {
            pass,
            parents,
            samples,
            sampler,
            work,
        } = self;
        let rows = pass.misfit.targets.len();
        if pass.tree.is_none() {
            for (samples, (cell, _)) in samples.chunks(rows).zip(parents) {
                pass.examine(cell, samples, None);
            }
            return;
        }
        // Kept nodes lie all over the memory. Touching them first lets the processor fetch many at
        // a time.
        std::hint::black_box(
            parents
                .iter()
                .filter_map(|parent| parent.1)
                .map(Slot::touch)
                .sum::<f64>(),
        );
        let is_reweighed = pass.tree.is_some_and(|tree| tree.is_reweighed);
        for &(cell, slot) in parents {
            let cells = [cell].into_iter();
            let table = || {
                let centres = cell.split().map(|child| child.centre);
                is_reweighed
                    .then(|| pass.misfit.model.table(centres))
                    .flatten()
            };
            let evaluate = || {
                table().map_or_else(
                    || Kept::Samples(sampler.sample(cells.clone(), work).into()),
                    Kept::Table,
                )
            };
            if let Some(node) = slot.and_then(|slot| slot.get_or_fill(evaluate)) {
                let samples = match &node.kept {
                    Kept::Samples(samples) => samples,
                    Kept::Table(table) => sampler.look_up(cell, table),
                };
                pass.examine(&cell, samples, Some(&node.children));
            } else if let Some(table) = table() {
                // A table rounds, and the result must not depend on whether there was room to keep
                // it.
                pass.examine(&cell, sampler.look_up(cell, &table), None);
            } else {
                pass.examine(&cell, sampler.sample(cells, work), None);
            }
        }
    }
}
