//! The forward amplitudes of tilted spheres, each as a Taylor polynomial around an index of its own.

use num_complex::Complex64;
use pulp::{Arch, Simd, WithSimd};

use super::Index;
use super::kernel::{self, Plan, Scratch};
use super::lanes::{Lanes, MAX_LANES, Pack};
use super::setting::{Setting, Size};
use super::truncation::Truncation;

/// A sphere, by its number, and an index.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Anchor {
    pub sphere: i64,
    pub index: Index,
}

/// F(m + δ) ≈ `value` + `slope` δ + ½ `curvature` δ²
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Expansion {
    pub value: Complex64,
    pub slope: Complex64,
    pub curvature: Complex64,
}

/// One for each anchor. Spheres must grow with their number; each is prepared once.
pub(crate) fn expansions(
    setting: &Setting,
    size: &dyn Fn(i64) -> Size,
    anchors: &[Anchor],
) -> Vec<Expansion> {
    Arch::new().dispatch(Job {
        setting,
        size,
        anchors,
    })
}

struct Job<'a> {
    setting: &'a Setting,
    size: &'a dyn Fn(i64) -> Size,
    anchors: &'a [Anchor],
}

impl WithSimd for Job<'_> {
    type Output = Vec<Expansion>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Self::Output {
        let Self {
            setting,
            size,
            anchors,
        } = self;
        let mut order: Vec<usize> = (0..anchors.len()).collect();
        order.sort_by_key(|&place| anchors[place].sphere);
        let spheres: Vec<&[usize]> =
            (order.chunk_by(|&a, &b| anchors[a].sphere == anchors[b].sphere)).collect();

        let rotation = Lanes::splat(simd, Complex64::cis(setting.tilt));
        let (mut out, mut scratch) = (vec![Expansion::default(); anchors.len()], Scratch::new());
        let mut spent = None;
        for pack in spheres.chunks(MAX_LANES) {
            let sizes: Vec<Size> = pack
                .iter()
                .map(|own| size(anchors[own[0]].sphere))
                .collect();
            let series = setting.pack(&sizes, false, spent.take());
            let series = &*spent.insert(series);
            for (part, register) in pack.chunks(S::F64_LANES).enumerate() {
                let mut indices = [Index::ZERO; MAX_LANES];
                for turn in 0..register.iter().map(|own| own.len()).max().unwrap_or(0) {
                    for (index, own) in indices.iter_mut().zip(register) {
                        *index = anchors[own[turn.min(own.len() - 1)]].index;
                    }
                    let rotated = Lanes::load(simd, &indices[..register.len()]).times(rotation);
                    let plan = Plan::new(series, Truncation::Converged, rotated);
                    let summed = kernel::sum::<S, Pack, true>(series, part, plan, &mut scratch);

                    let first = summed.chain[0].times(rotation);
                    let second = summed.chain[1].times(rotation.times(rotation));
                    let jet = summed.extinction;
                    let (values, slopes) = (jet.value.unpack(), first.times(jet.first).unpack());
                    let curvatures = (second.times(jet.first))
                        .plus_product(first.times(first), jet.second)
                        .unpack();
                    for (lane, own) in register.iter().enumerate() {
                        if let Some(&place) = own.get(turn) {
                            out[place] = Expansion {
                                value: values[lane],
                                slope: slopes[lane],
                                curvature: curvatures[lane],
                            };
                        }
                    }
                }
            }
        }
        out
    }
}
