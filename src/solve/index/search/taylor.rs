//! What a Taylor model at a cell's centre shows about χ² inside the cell.

use super::cell::{Cell, Resonances};
use crate::numerics::Symmetric;
use crate::optics::{Index, Response, Table, Truncation};
use crate::solve::index::Bounds;
use crate::solve::index::misfit::{Misfit, Target, Work};

/// The second-order term at a cell's centre is multiplied by this to bound all higher orders.
const SAFETY: f64 = 2.0;
/// The same for a cell that touches the resonances.
const RESONANT_SAFETY: f64 = 3.0;
/// It grows by this times the cell's width in units of 1/x, since a wide cell may hold several of
/// them.
const CROWDING: f64 = 16.0;
/// A cell narrower than this, in units of 1/x, hardly holds one resonance that shows and another
/// that does not.
const SOLITARY: f64 = 4e-3;
/// A resonance shows if it bends the model by this many standard deviations.
const VISIBLE: f64 = 3.0;
/// A second derivative may vanish by chance, so a cell's counts as at least this share of its
/// siblings' largest.
const SIBLING_SHARE: f64 = 0.3;
/// A cell is fine enough when its linear model is good to this many standard deviations.
const RESOLUTION: f64 = 0.5;
/// The same next to resonances, which may be far narrower than the cell.
const RESONANT_RESOLUTION: f64 = 0.1;

/// Or when its errors move the minimum by less than this share of the cell, for a broad distribution.
const CONTRACTION: f64 = 0.5;

/// One row of the model in the four children of a cell.
#[derive(Clone, Copy, Debug)]
pub(super) struct Sample {
    value: [f64; 4],
    by_n: [f32; 4],
    by_k: [f32; 4],
    /// How far the model may be from its linear part anywhere in the cell.
    error: [f32; 4],
}

impl Sample {
    /// Reads from both ends.
    #[inline]
    pub fn touch(&self) -> f64 {
        self.value[0] + f64::from(self.error[3])
    }
}

/// Evaluates the model in the children of cells.
pub(super) struct Sampler<'a> {
    misfit: &'a Misfit,
    resonances: Resonances,
    centres: Vec<Index>,
    /// What turns each child's second derivative into its error.
    allowances: Vec<f64>,
    responses: Vec<Response>,
    samples: Vec<Sample>,
}

impl<'a> Sampler<'a> {
    pub fn new(misfit: &'a Misfit, resonances: Resonances) -> Self {
        Self {
            misfit,
            resonances,
            centres: Vec::new(),
            allowances: Vec::new(),
            responses: Vec::new(),
            samples: Vec::new(),
        }
    }

    fn place(&mut self, parents: impl Iterator<Item = Cell>) {
        self.centres.clear();
        self.allowances.clear();
        for cell in parents.flat_map(|parent| parent.split()) {
            let safety = if cell.is_resonant(&self.resonances) {
                RESONANT_SAFETY + CROWDING * self.resonances.size * cell.width()
            } else {
                SAFETY
            };
            self.centres.push(cell.centre);
            self.allowances.push(0.5 * safety * cell.half.norm_sqr());
        }
    }

    /// For each parent, one sample for each row.
    pub fn sample(&mut self, parents: impl Iterator<Item = Cell>, work: &mut Work) -> &[Sample] {
        self.place(parents);
        self.misfit.responses(
            Truncation::Converged,
            &self.centres,
            &mut self.responses,
            work,
        );
        self.summarise()
    }

    /// One sample for each row, from the table of this parent's children.
    pub fn look_up(&mut self, parent: Cell, table: &Table<4>) -> &[Sample] {
        self.place([parent].into_iter());
        self.misfit.model.look_up(table, &mut self.responses);
        self.misfit.complete(&self.centres, &mut self.responses);
        self.summarise()
    }

    fn summarise(&mut self) -> &[Sample] {
        let (families, allowances) = (
            self.responses.as_chunks::<4>().0,
            self.allowances.as_chunks::<4>().0,
        );
        self.samples.clear();
        for (family, allowance) in allowances.iter().enumerate() {
            self.samples.extend(
                (family..families.len())
                    .step_by(allowances.len())
                    .map(|row| {
                        let responses = &families[row];
                        let bends = responses.map(|response| {
                            response.curvature.norm_sqr().sqrt() + response.bowl.abs()
                        });
                        let least =
                            SIBLING_SHARE * bends[0].max(bends[1]).max(bends[2].max(bends[3]));
                        Sample {
                            value: responses.map(|response| response.value),
                            by_n: responses.map(|response| response.slope.re as f32),
                            by_k: responses.map(|response| -response.slope.im as f32),
                            error: std::array::from_fn(|i| {
                                (allowance[i] * bends[i].max(least)) as f32
                            }),
                        }
                    }),
            );
        }
        &self.samples
    }
}

pub(super) enum Verdict {
    /// χ² exceeds the threshold everywhere in the cell.
    Excluded,
    /// The cell is too large to tell. Holds χ² at its centre.
    Coarse(f64),
    /// The linear model is accurate, and fits well enough here.
    Resolved(Index),
    /// It is not, but the model is so nearly linear that a descent from here finds the only minimum.
    Regular(Index),
}

/// The four children of a cell, compared with the data.
pub(super) struct Family<'a> {
    pub cells: [Cell; 4],
    resonances: Resonances,
    samples: &'a [Sample],
    targets: &'a [Target],
    /// A lower bound of χ², from the interval that each residual stays in.
    bound: [f64; 4],
    /// The largest part of that bound that a hidden resonance of one size could remove.
    shortfall: [f64; 4],
    /// The largest error of the linear model, in standard deviations.
    coarsest: [f64; 4],
    /// At the centres.
    pub chi2: [f64; 4],
}

/// The larger of two numbers, in one instruction: `f64::max` takes three to handle NaN.
#[inline(always)]
fn larger(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

impl<'a> Family<'a> {
    #[inline(always)]
    pub fn new(
        parent: &Cell,
        resonances: Resonances,
        samples: &'a [Sample],
        targets: &'a [Target],
    ) -> Self {
        let cells = parent.split();
        let half = cells[0].half;
        let [mut bound, mut shortfall, mut coarsest, mut chi2] = [[0.0; 4]; 4];
        let mut of_this_size = [0.0; 4];
        for (sample, target) in samples.iter().zip(targets) {
            let (continues, interferes) =
                (f64::from(target.continues), f64::from(target.interferes));
            for i in 0..4 {
                let residual = target.weight * (sample.value[i] - target.value);
                let swing = f64::from(sample.by_n[i].abs()) * half.re
                    + f64::from(sample.by_k[i].abs()) * half.im;
                let error = target.weight * f64::from(sample.error[i]);
                let reach = target.weight * swing + error;
                let (above, below) = (
                    larger(residual - reach, 0.0),
                    larger(-residual - reach, 0.0),
                );
                bound[i] += above * above + below * below;
                of_this_size[i] =
                    continues * of_this_size[i] + below * below + interferes * above * above;
                shortfall[i] = larger(shortfall[i], of_this_size[i]);
                coarsest[i] = larger(coarsest[i], error);
                chi2[i] += residual * residual;
            }
        }
        Self {
            cells,
            resonances,
            samples,
            targets,
            bound,
            shortfall,
            coarsest,
            chi2,
        }
    }

    /// Decides whether χ² can fall below `threshold` in child i.
    #[inline(always)]
    pub fn judge(&self, i: usize, threshold: f64) -> Verdict {
        if self.bound[i] - self.shortfall[i] > threshold {
            return Verdict::Excluded;
        }
        let resonant = self.cells[i].is_resonant(&self.resonances);
        let fine = self.coarsest[i]
            < if resonant {
                RESONANT_RESOLUTION
            } else {
                RESOLUTION
            };
        // A narrow resonance that the centres do not see can only add, but for scattering within a
        // range of angles, and hardly shows in two sizes at once. So until a cell next to the
        // resonances is fine, its worst shortfall is forgiven.
        let occupied =
            self.coarsest[i] > VISIBLE && self.cells[i].width() * self.resonances.size < SOLITARY;
        let forgiving = resonant && !fine && !occupied;
        if !forgiving && self.bound[i] > threshold {
            return Verdict::Excluded;
        }
        if resonant && !fine {
            return Verdict::Coarse(self.chi2[i]);
        }
        match self.linear_minimum(i, threshold) {
            None => Verdict::Excluded,
            Some(index) if fine => Verdict::Resolved(index),
            Some(index) if self.resonances.are_smeared() && self.is_regular(i) => {
                Verdict::Regular(index)
            }
            Some(_) => Verdict::Coarse(self.chi2[i]),
        }
    }

    /// Whether a Newton step maps child i well into itself, wherever in it the minimum lies.
    fn is_regular(&self, i: usize) -> bool {
        let ((_, information), half) = (self.normal_equations(i), self.cells[i].half);
        let covariance = information.inverse_within([half.re > 0.0, half.im > 0.0]);
        let shift = self.rows(i).fold(Index::ZERO, |sum, (_, slope, error)| {
            let gain = covariance.apply(slope);
            sum + error * Index::new(gain.re.abs(), gain.im.abs())
        });
        shift.re <= CONTRACTION * half.re && shift.im <= CONTRACTION * half.im
    }

    /// Child i's residuals at its centre, their slopes and their errors, all in standard
    /// deviations.
    fn rows(&self, i: usize) -> impl Iterator<Item = (f64, Index, f64)> {
        self.samples
            .iter()
            .zip(self.targets)
            .map(move |(sample, target)| {
                let slope = Index::new(sample.by_n[i].into(), sample.by_k[i].into());
                let error = f64::from(sample.error[i]);
                (
                    target.weight * (sample.value[i] - target.value),
                    target.weight * slope,
                    target.weight * error,
                )
            })
    }

    /// Jᵀr and JᵀJ at the centre of child i.
    fn normal_equations(&self, i: usize) -> (Index, Symmetric) {
        self.rows(i).fold(
            Default::default(),
            |(gradient, information), (residual, slope, _)| {
                (
                    gradient + residual * slope,
                    information + Symmetric::outer(slope),
                )
            },
        )
    }

    /// Where in the whole box the linear model of child i has its minimum.
    pub fn aim(&self, i: usize, bounds: &Bounds) -> Index {
        let ((gradient, information), centre) = (self.normal_equations(i), self.cells[i].centre);
        let (step, _) =
            information.minimise_in_box(gradient, bounds.low - centre, bounds.high - centre);
        centre + step
    }

    /// The linear model's best place in child i, or `None` if even that is too poor.
    ///
    /// Intervals cannot exclude a cell that nearly parallel level curves cross without meeting. The
    /// component of the residuals along their direction at this minimum can.
    fn linear_minimum(&self, i: usize, threshold: f64) -> Option<Index> {
        let ((gradient, information), cell) = (self.normal_equations(i), &self.cells[i]);
        let (step, _) = information.minimise_in_box(gradient, -cell.half, cell.half);
        let (least, slack) =
            self.rows(i)
                .fold((0.0, 0.0), |(least, slack), (residual, slope, error)| {
                    let left = residual + slope.re * step.re + slope.im * step.im;
                    (least + left * left, slack + error * left.abs())
                });
        (least - slack <= (threshold * least).sqrt()).then_some(cell.centre + step)
    }
}
