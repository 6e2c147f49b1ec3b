//! Long spectra. A thinned outline chooses the branch, and overlapping blocks follow it, so the
//! work is linear.

use std::ops::Range;

use rayon::prelude::*;

use super::curve::{Curve, Stretch};
use super::rivals::Weighted;
use super::weighing::Ranking;
use crate::optics::Index;
use crate::progress::Task;
use crate::solve::index::branch::Branches;
use crate::solve::index::estimate::Fit;
use crate::solve::index::site::Spectrum;

/// The most wavelengths in one regression.
const MAX_SITES: usize = 100;
/// A block has this many on each side whose results it leaves to its neighbours.
const OVERLAP: usize = 10;
/// A start is on the outline's branch if most of it lies within this share of 1 + |m|.
const SAME_BRANCH: f64 = 0.05;

/// The whole spectrum if it is short, and otherwise evenly chosen wavelengths of it.
pub(super) fn outline<'a>(spectrum: &Spectrum<'a>) -> Spectrum<'a> {
    let (count, last) = (
        spectrum.sites.len().min(MAX_SITES),
        spectrum.sites.len() - 1,
    );
    spectrum.part((0..count).map(|j| j * last / (count - 1)))
}

/// A curve of the outline at any wavelength.
fn interpolate(outline: &Stretch, curve: &Curve, wavelength_um: f64) -> Index {
    let sites = &outline.sites;
    let next = sites
        .partition_point(|site| site.wavelength_um() < wavelength_um)
        .clamp(1, sites.len() - 1);
    let (from, to) = (sites[next - 1].wavelength_um(), sites[next].wavelength_um());
    let share = (wavelength_um - from) / (to - from);
    curve.data[next - 1].at * (1.0 - share) + curve.data[next].at * share
}

fn fit_block(spectrum: &Spectrum, outline: &Ranking, own: Range<usize>, task: &Task) -> Vec<Fit> {
    if task.is_cancelled() {
        return Vec::new();
    }
    let first = own.start.saturating_sub(OVERLAP);
    let block = spectrum.part(first..spectrum.sites.len().min(own.end + OVERLAP));
    let on = |curve: &Curve, j: usize| {
        interpolate(outline.stretch, curve, block.sites[j].wavelength_um())
    };
    let guide: Vec<Index> = (0..block.sites.len())
        .map(|j| on(outline.best(), j))
        .collect();
    // The block's own minima show the lines that fall between the wavelengths of the outline.
    let mut starts = Branches::new(&block).curves(0, 0.0);
    starts.retain(|start| {
        let near = start
            .iter()
            .zip(&guide)
            .filter(|&(own, guide)| (own - guide).norm() < SAME_BRANCH * (1.0 + guide.norm()));
        2 * near.count() > guide.len()
    });
    starts.push(guide);

    let stretch = Stretch::new(&block);
    let ranking = Ranking::new(&stretch, starts, |_| Vec::new(), task);
    let fits = ranking.fits(|j| {
        let shifted = |(curve, weight)| Weighted {
            index: ranking.best().data[j].at + on(curve, j) - on(outline.best(), j),
            weight,
        };
        outline
            .others()
            .map(shifted)
            .chain(ranking.rivals_at(j))
            .collect()
    });
    fits.into_iter()
        .skip(own.start - first)
        .take(own.len())
        .collect()
}

pub(super) fn fit(spectrum: &Spectrum, outline: &Ranking, task: &Task) -> Vec<Fit> {
    let count = spectrum.sites.len();
    let blocks = count.div_ceil(MAX_SITES - 2 * OVERLAP);
    let own = |block: usize| block * count / blocks..(block + 1) * count / blocks;
    (0..blocks)
        .into_par_iter()
        .flat_map_iter(|block| fit_block(spectrum, outline, own(block), &task.one_of(blocks)))
        .collect()
}
