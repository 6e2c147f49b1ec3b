//! The efficiencies of every sphere of an ensemble at a few indices, kept so that other weights can
//! reuse them.

use num_complex::Complex64;
use pulp::{Arch, Simd, WithSimd};

use super::Index;
use super::ensemble::{Ensemble, Weights};
use super::kernel::{self, Plan, Scratch};
use super::lanes::{Lanes, MAX_LANES, Pack};
use super::readout::Detector;
use super::response::Response;
use super::series::Series;
use super::truncation::Truncation;

/// One detector's responses to one pack. Derivatives only bound the model, so single precision
/// serves them.
#[derive(Clone, Copy, Debug, Default)]
struct Entry {
    values: [f64; MAX_LANES],
    /// The two parts of the slope, the two of the curvature, and the bowl.
    derivatives: [[f32; MAX_LANES]; 5],
}

#[derive(Debug)]
pub(crate) struct Table {
    /// By detector, then index, then pack.
    entries: Box<[Entry]>,
    packs: usize,
    indices: usize,
}

impl Table {
    /// `None` if the spheres are so few that summing their series again costs no more.
    pub fn new(ensemble: &Ensemble, indices: &[Index]) -> Option<Self> {
        let detectors = ensemble.detectors();
        let tabulate = Tabulate {
            packs: ensemble.packs()?,
            detectors,
            indices,
        };
        Some(Self {
            entries: Arch::new().dispatch(tabulate),
            packs: ensemble.packs()?.len(),
            indices: indices.len(),
        })
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&*self.entries)
    }

    /// Replaces `out` by the sums, as [`Ensemble::sums`] does.
    pub fn sums(&self, weights: &Weights, out: &mut Vec<Response>) {
        out.clear();
        out.resize(weights.rows * self.indices, Response::default());
        Arch::new().dispatch(Weigh {
            table: self,
            weights,
            out,
        });
    }
}

struct Tabulate<'a> {
    packs: &'a [Series<Pack>],
    detectors: &'a [Detector],
    indices: &'a [Index],
}

impl WithSimd for Tabulate<'_> {
    type Output = Box<[Entry]>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Box<[Entry]> {
        let (mut scratch, mut combined) = (Scratch::new(), Vec::new());
        let each = self.detectors.len() * self.indices.len();
        let mut entries = vec![Entry::default(); self.packs.len() * each];
        for (pack, series) in self.packs.iter().enumerate() {
            for (place, &index) in self.indices.iter().enumerate() {
                let plan = Plan::new(series, Truncation::Converged, Lanes::splat(simd, index));
                for part in 0..MAX_LANES / S::F64_LANES {
                    let summed = kernel::sum::<S, Pack, true>(series, part, plan, &mut scratch);
                    let own = entries[place * self.packs.len() + pack..]
                        .iter_mut()
                        .step_by(self.indices.len() * self.packs.len());
                    for (detector, entry) in self.detectors.iter().zip(own) {
                        let lanes = detector
                            .read::<S, true>(&summed, &scratch.amplitudes, &mut combined)
                            .unpack();
                        for (lane, response) in lanes.iter().take(S::F64_LANES).enumerate() {
                            entry.set(part * S::F64_LANES + lane, response);
                        }
                    }
                }
            }
        }
        entries.into()
    }
}

impl Entry {
    fn set(&mut self, lane: usize, response: &Response) {
        let Response {
            value,
            slope,
            curvature,
            bowl,
        } = *response;
        self.values[lane] = value;
        let parts = [slope.re, slope.im, curvature.re, curvature.im, bowl];
        for (stored, part) in self.derivatives.iter_mut().zip(parts) {
            stored[lane] = part as f32;
        }
    }
}

struct Weigh<'a> {
    table: &'a Table,
    weights: &'a Weights,
    out: &'a mut [Response],
}

impl WithSimd for Weigh<'_> {
    type Output = ();

    /// Plain loops: the dispatch only lets the compiler use the widest registers for them.
    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) {
        let Table {
            entries,
            packs,
            indices,
        } = self.table;
        for (row, out) in self.out.chunks_mut(*indices).enumerate() {
            for (place, out) in out.iter_mut().enumerate() {
                let (mut values, mut derivatives) = ([0.0; MAX_LANES], [[0.0_f32; MAX_LANES]; 5]);
                for share in self.weights.shares.iter().filter(|share| share.row == row) {
                    let (entry, Pack(weights)) = (
                        &entries[(share.detector * indices + place) * packs + share.group],
                        share.weights,
                    );
                    let mut rounded = [0.0; MAX_LANES];
                    for lane in 0..MAX_LANES {
                        values[lane] += weights[lane] * entry.values[lane];
                        rounded[lane] = weights[lane] as f32;
                    }
                    for (sum, stored) in derivatives.iter_mut().zip(&entry.derivatives) {
                        for lane in 0..MAX_LANES {
                            sum[lane] += rounded[lane] * stored[lane];
                        }
                    }
                }
                let total = |part: usize| f64::from(derivatives[part].iter().sum::<f32>());
                *out = Response {
                    value: values.iter().sum(),
                    slope: Complex64::new(total(0), total(1)),
                    curvature: Complex64::new(total(2), total(3)),
                    bowl: total(4),
                };
            }
        }
    }
}
