//! Weighted sums over spheres at one wavelength, as functions of one open index.
//!
//! A few spheres are evaluated one by one, with a different index in each lane. Many are evaluated
//! in packs, with a different sphere in each lane, so that even a single index fills the register.

use num_complex::Complex64;
use pulp::{Arch, Simd, WithSimd};

use super::Index;
use super::kernel::{self, Plan, Scratch};
use super::lanes::{Lanes, MAX_LANES, Pack, Stored};
use super::observable::Observable;
use super::readout::{Detector, Responses};
use super::response::{Output, Response};
use super::series::Series;
use super::setting::{Setting, Size};
use super::truncation::Truncation;

/// From this many spheres on, packs waste fewer lanes than single indices would.
const MANY_SPHERES: usize = 2 * MAX_LANES;
/// A pack is evaluated for this many indices while it is in the cache.
const INDICES_AT_A_TIME: usize = 8;

#[derive(Debug)]
enum Spheres {
    Few(Vec<Series>),
    Many(Vec<Series<Pack>>),
}

/// Spheres and the observables that are wanted of them.
#[derive(Debug)]
pub(crate) struct Ensemble {
    spheres: Spheres,
    observables: Vec<Observable>,
    detectors: Vec<Detector>,
    /// e^(i·tilt), if there is a tilt.
    rotation: Option<Complex64>,
}

/// What one sphere, or one pack, adds to one row.
#[derive(Clone, Copy, Debug)]
pub(super) struct Share {
    /// The place of the sphere or of the pack.
    pub group: usize,
    pub detector: usize,
    pub row: usize,
    /// A single sphere's weight is the first.
    pub weights: Pack,
}

/// The rows that an ensemble's efficiencies are summed into.
#[derive(Clone, Debug)]
pub(crate) struct Weights {
    pub(super) rows: usize,
    /// By group, and then by detector.
    pub(super) shares: Vec<Share>,
}

impl Ensemble {
    /// `sizes` should ascend, so that the spheres of a pack need about the same number of terms.
    pub fn new(setting: &Setting, sizes: &[Size], observables: Vec<Observable>) -> Self {
        Self::with_layout(setting, sizes, observables, sizes.len() >= MANY_SPHERES)
    }

    pub(super) fn with_layout(
        setting: &Setting,
        sizes: &[Size],
        observables: Vec<Observable>,
        packed: bool,
    ) -> Self {
        let radiates = observables.iter().any(|&o| o != Observable::Extinction);
        let spheres = if packed {
            let packs = sizes.chunks(MAX_LANES);
            Spheres::Many(
                packs
                    .map(|sizes| setting.pack(sizes, radiates, None))
                    .collect(),
            )
        } else {
            let each = sizes.iter().map(|&size| setting.series(size, radiates));
            Spheres::Few(each.collect())
        };
        let longest = match &spheres {
            Spheres::Few(all) => all.iter().map(|series| series.orders.len()).max(),
            Spheres::Many(all) => all.iter().map(|series| series.orders.len()).max(),
        }
        .unwrap_or(0);
        let detector = |&observable: &Observable| Detector::new(observable, longest);
        let rotation = (setting.tilt != 0.0).then(|| Complex64::cis(setting.tilt));
        Self {
            spheres,
            detectors: (observables.iter().map(detector))
                .chain(rotation.map(|_| Detector::Phase))
                .collect(),
            observables,
            rotation,
        }
    }

    pub(super) fn packs(&self) -> Option<&[Series<Pack>]> {
        match &self.spheres {
            Spheres::Few(_) => None,
            Spheres::Many(packs) => Some(packs),
        }
    }

    pub(super) fn detectors(&self) -> &[Detector] {
        &self.detectors
    }

    /// Each row is one of the ensemble's observables, and the places of its spheres with their
    /// weights.
    pub fn weights<W: Into<Complex64>, R: IntoIterator<Item = (usize, W)>>(
        &self,
        rows: impl IntoIterator<Item = (Observable, R)>,
    ) -> Weights {
        let width = self.packs().map_or(1, |_| MAX_LANES);
        let (mut shares, mut count): (Vec<Share>, _) = (Vec::new(), 0);
        for (row, (observable, spheres)) in rows.into_iter().enumerate() {
            let own = (self.observables.iter())
                .position(|&known| known == observable)
                .expect("the ensemble was made for its rows' observables");
            let detectors =
                &[own, self.observables.len()][..1 + usize::from(self.rotation.is_some())];
            for (sphere, weight) in spheres {
                let (group, weight) = (sphere / width, weight.into());
                if (shares.last()).is_none_or(|last| (last.group, last.row) != (group, row)) {
                    shares.extend(detectors.iter().map(|&detector| Share {
                        group,
                        detector,
                        row,
                        weights: Pack::default(),
                    }));
                }
                // Re(w F) = Re w · Re F − Im w · Im F
                let first = shares.len() - detectors.len();
                for (share, part) in shares[first..].iter_mut().zip([weight.re, -weight.im]) {
                    share.weights.0[sphere % width] += part;
                }
            }
            count = row + 1;
        }
        shares.sort_by_key(|share| (share.group, share.detector));
        Weights {
            rows: count,
            shares,
        }
    }

    /// Replaces `out` by the sums, row after row with one entry for each index. Returns the number
    /// of terms summed.
    pub fn sums<T: Output>(
        &self,
        weights: &Weights,
        truncation: Truncation,
        indices: &[Index],
        out: &mut Vec<T>,
    ) -> u64 {
        self.sums_with(Arch::new(), weights, truncation, indices, out)
    }

    pub(super) fn sums_with<T: Output>(
        &self,
        arch: Arch,
        weights: &Weights,
        truncation: Truncation,
        indices: &[Index],
        out: &mut Vec<T>,
    ) -> u64 {
        out.clear();
        out.resize(weights.rows * indices.len(), T::default());
        let rotated: Option<Vec<Index>> = self
            .rotation
            .map(|rotation| indices.iter().map(|index| index * rotation).collect());
        let job = Job {
            detectors: &self.detectors,
            weights,
            truncation,
            indices: rotated.as_deref().unwrap_or(indices),
            out,
        };
        let terms = match &self.spheres {
            _ if indices.is_empty() => 0,
            Spheres::Few(spheres) => arch.dispatch(AcrossIndices(job, spheres)),
            Spheres::Many(packs) => arch.dispatch(AcrossSpheres(job, packs)),
        };
        if let Some(rotation) = self.rotation {
            out.iter_mut()
                .for_each(|sum| sum.chain([rotation, Complex64::ZERO]));
        }
        terms
    }
}

struct Job<'a, T> {
    detectors: &'a [Detector],
    weights: &'a Weights,
    truncation: Truncation,
    indices: &'a [Index],
    out: &'a mut [T],
}

impl Weights {
    fn by_group(&self) -> impl Iterator<Item = &[Share]> {
        self.shares.chunk_by(|a, b| a.group == b.group)
    }
}

fn by_detector(shares: &[Share]) -> impl Iterator<Item = &[Share]> {
    shares.chunk_by(|a, b| a.detector == b.detector)
}

struct AcrossIndices<'a, T>(Job<'a, T>, &'a [Series]);

impl<T: Output> WithSimd for AcrossIndices<'_, T> {
    type Output = u64;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> u64 {
        let Self(job, spheres) = self;
        if T::DERIVATIVES {
            job.across_indices::<S, true>(simd, spheres)
        } else {
            job.across_indices::<S, false>(simd, spheres)
        }
    }
}

struct AcrossSpheres<'a, T>(Job<'a, T>, &'a [Series<Pack>]);

impl<T: Output> WithSimd for AcrossSpheres<'_, T> {
    type Output = u64;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> u64 {
        let Self(job, packs) = self;
        if T::DERIVATIVES {
            job.across_spheres::<S, true>(simd, packs)
        } else {
            job.across_spheres::<S, false>(simd, packs)
        }
    }
}

impl<T: Output> Job<'_, T> {
    #[inline(always)]
    fn across_indices<S: Simd, const DERIVATIVES: bool>(self, simd: S, spheres: &[Series]) -> u64 {
        let (mut scratch, mut combined, mut terms) = (Scratch::new(), Vec::new(), 0);
        let count = self.indices.len();
        for shares in self.weights.by_group() {
            let series = &spheres[shares[0].group];
            let mut next = Plan::new(series, self.truncation, Lanes::load(simd, self.indices));
            for first in (0..count).step_by(S::F64_LANES) {
                let (plan, end) = (next, count.min(first + S::F64_LANES));
                // Planning is one long chain of square roots. Begun a register ahead, it overlaps
                // with the sums.
                if end < count {
                    let indices = Lanes::load(simd, &self.indices[end..]);
                    next = Plan::new(series, self.truncation, indices);
                }
                let summed = kernel::sum::<S, f64, DERIVATIVES>(series, 0, plan, &mut scratch);
                terms += (plan.terms * (end - first)) as u64;
                for shares in by_detector(shares) {
                    let lanes: [Response; MAX_LANES] = self.detectors[shares[0].detector]
                        .read::<S, DERIVATIVES>(&summed, &scratch.amplitudes, &mut combined)
                        .unpack();
                    for share in shares {
                        let sums = &mut self.out[share.row * count..][first..end];
                        for (sum, &lane) in sums.iter_mut().zip(&lanes) {
                            sum.add_scaled(share.weights.0[0], lane);
                        }
                    }
                }
            }
        }
        terms
    }

    #[inline(always)]
    fn across_spheres<S: Simd, const DERIVATIVES: bool>(
        self,
        simd: S,
        packs: &[Series<Pack>],
    ) -> u64 {
        let (mut scratch, mut combined, mut terms) = (Scratch::new(), Vec::new(), 0);
        let (count, rows, mut sums) = (self.indices.len(), self.weights.rows, Vec::new());
        for first in (0..count).step_by(INDICES_AT_A_TIME) {
            let indices = &self.indices[first..count.min(first + INDICES_AT_A_TIME)];
            sums.clear();
            sums.resize(rows * indices.len(), Responses::zero(simd));
            for shares in self.weights.by_group() {
                let series = &packs[shares[0].group];
                let mut has_weight = [false; MAX_LANES];
                for (lane, &weight) in shares
                    .iter()
                    .flat_map(|share| share.weights.0.iter().enumerate())
                {
                    has_weight[lane / S::F64_LANES] |= weight != 0.0;
                }
                for (sums, &index) in sums.chunks_mut(rows).zip(indices) {
                    let plan = Plan::new(series, self.truncation, Lanes::splat(simd, index));
                    terms += (plan.terms * MAX_LANES) as u64;
                    for part in (0..MAX_LANES / S::F64_LANES).filter(|&part| has_weight[part]) {
                        let summed =
                            kernel::sum::<S, Pack, DERIVATIVES>(series, part, plan, &mut scratch);
                        for shares in by_detector(shares) {
                            let lanes = self.detectors[shares[0].detector].read::<S, DERIVATIVES>(
                                &summed,
                                &scratch.amplitudes,
                                &mut combined,
                            );
                            for share in shares {
                                let weights = share.weights.load(simd, part);
                                sums[share.row].add_scaled::<DERIVATIVES>(weights, &lanes);
                            }
                        }
                    }
                }
            }
            for (place, sum) in sums.iter().enumerate() {
                self.out[place % rows * count + first + place / rows].add_scaled(1.0, sum.total());
            }
        }
        terms
    }
}
