//! The search `fast`: branch and bound with the converged series.
//!
//! Cells in which a Taylor model shows that χ² is too high are dropped. The others are split until the model is
//! accurate within the noise, and the local solver then starts in each. Resolution thus follows the size parameter,
//! the resonances and the precision of the data by itself.

use super::Found;
use super::cell::{Cell, Resonances, tiling};
use super::taylor::{Family, Sample, Sampler, Verdict};
use super::tree::Slot;
use crate::optics::Truncation;
use crate::retrieval::Tuning;
use crate::retrieval::misfit::{Misfit, Work};
use crate::retrieval::solver::{Candidate, Start, distinct, minimise};

/// Minima within this of the least χ² are kept. One further off is over a million times less likely.
pub(crate) const PLAUSIBLE_CHI2: f64 = 30.0;
/// The most cells that are split at one depth; beyond that, only the most promising are.
const MOST_CELLS: usize = 400_000;
/// Cells are evaluated for about this many rows of data at a time, which bounds the memory.
const ROWS_AT_A_TIME: usize = 768;
/// No cell is split below this width.
const LEAST_WIDTH: f64 = 1e-9;
/// How many of the most promising cells start an unleashed descent when no good fit is known.
const SCOUTS: usize = 16;

pub(super) fn minima(misfit: &Misfit, tuning: &Tuning, work: &mut Work) -> Found {
    let rows = misfit.targets.len() as f64;
    let acceptable = rows * tuning.acceptance.iter().copied().fold(0.0, f64::max);
    let wanted = |best: f64| acceptable.max(best + PLAUSIBLE_CHI2);

    // One pass is enough if the best fit is as good as the noise leads one to expect.
    let guess = wanted(rows + 3.0 * (2.0 * rows).sqrt());
    let mut found = Pass::new(misfit, guess, false).run(work);
    let best = |found: &Found| {
        found
            .candidates
            .first()
            .map_or(f64::INFINITY, |best| best.chi2)
    };
    if wanted(best(&found)) > guess {
        let mut pass = Pass::new(misfit, wanted(best(&found)), true);
        pass.minima = found.candidates;
        found = pass.run(work);
    }
    let limit = wanted(best(&found));
    found.candidates.retain(|candidate| candidate.chi2 <= limit);
    found
}

/// A cell to be split, and where its children are kept if there is a tree.
type Parent<'a> = (Cell, Option<&'a Slot>);

struct Pass<'a> {
    misfit: &'a Misfit,
    threshold: f64,
    /// Whether to lower the threshold on the way, by descents from the most promising cells.
    scouting: bool,
    resonances: Resonances,
    /// The cells to split next, each with χ² at its centre.
    coarse: Vec<(Parent<'a>, f64)>,
    starts: Vec<Start>,
    minima: Vec<Candidate>,
}

impl<'a> Pass<'a> {
    fn new(misfit: &'a Misfit, threshold: f64, scouting: bool) -> Self {
        let resonances = Resonances::of(&misfit.channel.scene);
        Self {
            misfit,
            threshold,
            scouting,
            resonances,
            coarse: Vec::new(),
            starts: Vec::new(),
            minima: Vec::new(),
        }
    }

    fn run(mut self, work: &mut Work) -> Found {
        let (channel, rows) = (&self.misfit.channel, self.misfit.targets.len());
        let mut parents: Vec<Parent> = match &channel.tree {
            Some(tree) => tree
                .roots(channel)
                .iter()
                .map(|(cell, slot)| (*cell, Some(slot)))
                .collect(),
            None => tiling(&channel.scene, &channel.bounds)
                .into_iter()
                .map(|cell| (cell, None))
                .collect(),
        };
        // Rounding depends on a cell's neighbours in the register. What a tree holds by now differs from run to run,
        // so with a tree each family is evaluated alone.
        let batch = if channel.tree.is_some() {
            1
        } else {
            (ROWS_AT_A_TIME / rows).max(1).next_multiple_of(2)
        };
        let (mut sampler, mut cut_short) = (Sampler::new(self.misfit, self.resonances), false);
        while !parents.is_empty() {
            let visit = Visit {
                pass: &mut self,
                parents: &parents,
                batch,
                sampler: &mut sampler,
                work,
            };
            pulp::Arch::new().dispatch(visit);
            if self.scouting || self.coarse.len() > MOST_CELLS {
                self.scout(work);
            }
            if self.coarse.len() > MOST_CELLS {
                cut_short = true;
                self.coarse.sort_by(|a, b| a.1.total_cmp(&b.1));
                self.coarse.truncate(MOST_CELLS);
            }
            parents.clear();
            parents.extend(self.coarse.drain(..).map(|(parent, _)| parent));
            if parents.is_empty() || self.starts.len() > ROWS_AT_A_TIME {
                for starts in
                    std::mem::take(&mut self.starts).chunks((4 * ROWS_AT_A_TIME / rows).max(8))
                {
                    self.minima.extend(
                        minimise(self.misfit, Truncation::Converged, starts, work)
                            .into_iter()
                            .flatten(),
                    );
                }
            }
        }
        Found {
            candidates: distinct(self.minima, Candidate::coincides),
            cut_short,
        }
    }

    #[inline(always)]
    fn examine(&mut self, parent: &Cell, samples: &[Sample], slots: Option<&'a [Slot; 4]>) {
        let family = Family::new(parent, self.resonances, samples, &self.misfit.targets);
        for (place, cell) in family.cells.iter().enumerate() {
            // A descent that leaves the neighbourhood is heading for a minimum that another cell holds.
            let start = |index| Start {
                index,
                radius: 0.5 * cell.width(),
                leash: 0.99 * cell.width(),
            };
            match family.judge(place, self.threshold) {
                Verdict::Excluded => {}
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
        starts.extend(
            self.starts
                .first()
                .map(|start| Start::free(start.index, start.radius)),
        );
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
    /// How many parents' children are evaluated together.
    batch: usize,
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
            batch,
            sampler,
            work,
        } = self;
        let rows = pass.misfit.targets.len();
        // Kept nodes lie all over the memory. Touching them first lets the processor fetch many at a time.
        std::hint::black_box(
            parents
                .iter()
                .filter_map(|parent| parent.1)
                .map(Slot::touch)
                .sum::<f64>(),
        );
        for parents in parents.chunks(batch) {
            let cells = parents.iter().map(|parent| parent.0);
            let fill = || sampler.sample(cells.clone(), work).into();
            if let Some(node) = parents[0].1.and_then(|slot| slot.get_or_fill(rows, fill)) {
                pass.examine(&parents[0].0, &node.samples, Some(&node.children));
            } else {
                for (samples, parent) in sampler.sample(cells, work).chunks(rows).zip(parents) {
                    pass.examine(&parent.0, samples, None);
                }
            }
        }
    }
}
