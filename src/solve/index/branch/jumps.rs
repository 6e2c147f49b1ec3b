//! Where a curve jumps, as it does at a line that the wavelengths do not resolve.
//!
//! Smoothness says nothing across a jump, so the curve may go on along any branch.

use std::ops::Range;

use crate::optics::Index;
use crate::solve::index::site::Spectrum;

/// A step between neighbours of this share of 1 + |m| is a jump.
const JUMP: f64 = 0.1;
/// Fewer wavelengths between two jumps are part of the line itself.
const LEAST_PIECE: usize = 3;

/// The runs of wavelengths between the jumps within windows.
pub(super) fn pieces(spectrum: &Spectrum, curve: &[Index]) -> Vec<Range<usize>> {
    let jumps = (spectrum.windows.iter())
        .flat_map(|window| window.start + 1..window.end)
        .filter(|&j| {
            let scale = 1.0 + curve[j].norm().min(curve[j - 1].norm());
            (curve[j] - curve[j - 1]).norm() > JUMP * scale
        });
    let cuts: Vec<usize> = [0].into_iter().chain(jumps).chain([curve.len()]).collect();
    let runs = cuts.windows(2).map(|pair| pair[0]..pair[1]);
    runs.filter(|run| run.len() >= LEAST_PIECE).collect()
}

/// The curve with another branch in its piece of this `number`. The wavelengths between that and
/// the next pieces take the minima nearest to the middle of their ends.
pub(super) fn grafted(
    spectrum: &Spectrum,
    curve: &[Index],
    pieces: &[Range<usize>],
    number: usize,
    branch: &[Index],
) -> Vec<Index> {
    let (mut grafted, piece) = (curve.to_vec(), &pieces[number]);
    grafted[piece.clone()].copy_from_slice(branch);
    let before = number.checked_sub(1).map_or(0, |other| pieces[other].end);
    let after = pieces
        .get(number + 1)
        .map_or(curve.len(), |other| other.start);
    for gap in [before..piece.start, piece.end..after] {
        let ends = [gap.start.checked_sub(1), Some(gap.end)];
        let ends: Vec<Index> = (ends.into_iter().flatten())
            .filter_map(|j| grafted.get(j).copied())
            .collect();
        let middle = ends.iter().sum::<Index>() / ends.len() as f64;
        for j in gap {
            let minima = spectrum.sites[j].plausible().iter().map(|own| own.index);
            let nearest = minima.min_by(|a, b| (a - middle).norm().total_cmp(&(b - middle).norm()));
            grafted[j] = nearest.unwrap_or(curve[j]);
        }
    }
    grafted
}
