//! The efficiencies of every sphere of an ensemble at a few indices, kept so that other weights can
//! reuse them. Single precision serves, since tables only bound a search or give an error budget.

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

/// One sphere's responses at N indices: the value, the two parts of the slope, the two of the curvature, and the bowl.
type Entry<const N: usize> = [[f32; 6]; N];

#[derive(Debug)]
pub(crate) struct Table<const N: usize> {
    /// By pack, then detector, then sphere.
    entries: Box<[[Entry<N>; MAX_LANES]]>,
    detectors: usize,
}

impl<const N: usize> Table<N> {
    /// `None` if the spheres are so few that summing their series again costs no more.
    pub fn new(ensemble: &Ensemble, indices: [Index; N]) -> Option<Self> {
        Some(Arch::new().dispatch(Tabulate {
            packs: ensemble.packs()?,
            detectors: ensemble.detectors(),
            indices,
        }))
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&*self.entries)
    }

    /// Replaces `out` by the sums, as [`Ensemble::sums`] does.
    pub fn sums(&self, weights: &Weights, out: &mut Vec<Response>) {
        out.clear();
        Arch::new().dispatch(Weigh {
            table: self,
            weights,
            out,
        });
    }
}

struct Tabulate<'a, const N: usize> {
    packs: &'a [Series<Pack>],
    detectors: &'a [Detector],
    indices: [Index; N],
}

impl<const N: usize> WithSimd for Tabulate<'_, N> {
    type Output = Table<N>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Table<N> {
        let (mut scratch, mut combined, detectors) =
            (Scratch::new(), Vec::new(), self.detectors.len());
        let mut entries = vec![[[[0.0; 6]; N]; MAX_LANES]; self.packs.len() * detectors];
        for (series, entries) in self.packs.iter().zip(entries.chunks_mut(detectors)) {
            for (place, &index) in self.indices.iter().enumerate() {
                let plan = Plan::new(series, Truncation::Converged, Lanes::splat(simd, index));
                for part in 0..MAX_LANES / S::F64_LANES {
                    let summed = kernel::sum::<S, Pack, true>(series, part, plan, &mut scratch);
                    for (detector, spheres) in self.detectors.iter().zip(&mut *entries) {
                        let lanes = detector
                            .read::<S, true>(&summed, &scratch.amplitudes, &mut combined)
                            .unpack();
                        for (entry, own) in spheres[part * S::F64_LANES..][..S::F64_LANES]
                            .iter_mut()
                            .zip(lanes)
                        {
                            let Response {
                                value,
                                slope,
                                curvature,
                                bowl,
                            } = own;
                            entry[place] =
                                [value, slope.re, slope.im, curvature.re, curvature.im, bowl]
                                    .map(|own| own as f32);
                        }
                    }
                }
            }
        }
        Table {
            entries: entries.into(),
            detectors,
        }
    }
}

struct Weigh<'a, const N: usize> {
    table: &'a Table<N>,
    weights: &'a Weights,
    out: &'a mut Vec<Response>,
}

impl<const N: usize> WithSimd for Weigh<'_, N> {
    type Output = ();

    /// Plain loops: the dispatch only lets the compiler use the widest registers for them.
    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) {
        let Table { entries, detectors } = self.table;
        // The entries come from afar, so they are read once and in their order.
        let mut rows: Vec<Entry<N>> = vec![[[0.0; 6]; N]; self.weights.rows];
        for share in &self.weights.shares {
            let spheres = &entries[share.group * detectors + share.detector];
            let (weights, mut sums) = (share.weights.0.map(|own| own as f32), rows[share.row]);
            for (place, sum) in sums.as_flattened_mut().iter_mut().enumerate() {
                let mut own = weights[0] * spheres[0].as_flattened()[place];
                for lane in 1..MAX_LANES {
                    own += weights[lane] * spheres[lane].as_flattened()[place];
                }
                *sum += own;
            }
            rows[share.row] = sums;
        }
        for sum in rows.as_flattened() {
            let [value, slope_re, slope_im, curvature_re, curvature_im, bowl] = sum.map(f64::from);
            self.out.push(Response {
                value,
                slope: Complex64::new(slope_re, slope_im),
                curvature: Complex64::new(curvature_re, curvature_im),
                bowl,
            });
        }
    }
}
