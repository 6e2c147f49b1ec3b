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

/// For each of the `families`, one for each anchor. `size` gives a family's sphere of a number. They must grow with it,
/// and differ between the families only in their cores.
pub(crate) fn expansions(
    setting: &Setting,
    size: &dyn Fn(usize, i64) -> Size,
    families: usize,
    anchors: &[Anchor],
) -> Vec<Vec<Expansion>> {
    Arch::new().dispatch(Job {
        setting,
        size,
        families,
        anchors,
    })
}

struct Job<'a> {
    setting: &'a Setting,
    size: &'a dyn Fn(usize, i64) -> Size,
    families: usize,
    anchors: &'a [Anchor],
}

impl WithSimd for Job<'_> {
    type Output = Vec<Vec<Expansion>>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Self::Output {
        let Self {
            setting,
            size,
            families,
            anchors,
        } = self;
        let mut order: Vec<usize> = (0..anchors.len()).collect();
        order.sort_by_key(|&place| anchors[place].sphere);
        let spheres: Vec<&[usize]> =
            (order.chunk_by(|&a, &b| anchors[a].sphere == anchors[b].sphere)).collect();

        let rotation = Lanes::splat(simd, Complex64::cis(setting.tilt));
        let (mut out, mut scratch) = (
            vec![vec![Expansion::default(); anchors.len()]; families],
            Scratch::new(),
        );
        let mut spent = None;
        let packs = spheres.chunks(MAX_LANES);
        for (pack, family) in packs.flat_map(|pack| (0..families).map(move |family| (pack, family)))
        {
            let sizes: Vec<Size> = pack
                .iter()
                .map(|own| size(family, anchors[own[0]].sphere))
                .collect();
            let series = match spent.take() {
                Some(alike) if family > 0 => setting.with_other_cores(&sizes, alike),
                spent => setting.pack(&sizes, false, spent),
            };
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
                            out[family][place] = Expansion {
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
