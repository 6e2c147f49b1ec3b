//! The modes that a distribution shows: the peaks of dV/dlnr between its valleys.

use super::grid::{Grid, NODES};
use super::misfit::Draw;
use crate::numerics::median;
use crate::solve::sizes::{Interval, Peak};

/// A valley parts two modes if it is below this share of the lower peak.
const DEPTH: f64 = 0.7;
/// A mode has at least this share of the cross-section.
const LEAST_SHARE: f64 = 0.02;
/// So many draws give the intervals.
const DRAWS: usize = 200;

/// The nodes at which modes begin, and then the end.
fn borders(volumes: &[f64]) -> Vec<usize> {
    let (mut borders, mut peak, mut valley) = (vec![0], 0.0_f64, 0);
    for (node, &own) in volumes.iter().enumerate() {
        if volumes[valley] < DEPTH * peak.min(own) {
            borders.push(valley);
            (peak, valley) = (own, node);
        } else if own >= peak {
            (peak, valley) = (own, node);
        } else if own < volumes[valley] {
            valley = node;
        }
    }
    borders.push(volumes.len());
    borders
}

pub(super) fn peaks(grid: Grid, draws: &[Draw]) -> Vec<Peak> {
    let radii: Vec<f64> = (0..NODES).map(|node| grid.radius_um(node)).collect();
    let volumes = |draw: &Draw| -> Vec<f64> {
        let areas = grid.densities(draw.state.modes()).into_iter().enumerate();
        areas
            .map(|(node, area)| 4.0 / 3.0 * radii[node] * area * grid.step)
            .collect()
    };
    let all: Vec<Vec<f64>> = draws
        .iter()
        .step_by(draws.len().div_ceil(DRAWS))
        .map(volumes)
        .collect();
    let usual: Vec<f64> = (0..NODES)
        .map(|node| median(&mut all.iter().map(|own| own[node]).collect::<Vec<f64>>()))
        .collect();
    let area =
        |nodes: std::ops::Range<usize>| nodes.map(|node| usual[node] / radii[node]).sum::<f64>();
    let peak = |ends: &[usize]| {
        let moments = |own: &Vec<f64>| {
            let sum = |power: i32| {
                (ends[0]..ends[1])
                    .map(|node| own[node] * (grid.first + grid.step * node as f64).powi(power))
                    .sum::<f64>()
            };
            let (volume, mean) = (sum(0), sum(1) / sum(0));
            (volume > 0.0).then(|| {
                [
                    volume,
                    2.0 * mean.exp(),
                    (sum(2) / volume - mean * mean).max(0.0).sqrt().exp(),
                ]
            })
        };
        let each: Vec<[f64; 3]> = all.iter().filter_map(moments).collect();
        let [volume, diameter_um, gsd] = [0, 1, 2]
            .map(|part| Interval::of(&mut each.iter().map(|own| own[part]).collect::<Vec<f64>>()));
        Peak {
            volume,
            diameter_um,
            gsd,
        }
    };
    borders(&usual)
        .windows(2)
        .filter(|ends| area(ends[0]..ends[1]) > LEAST_SHARE * area(0..NODES))
        .map(peak)
        .collect()
}
