//! The forward model: the rows of a scene as functions of the unknown index.
//!
//! Every row is a weighted sum over spheres, Σ Nᵢ π rᵢ² Q(rᵢ, m), for the efficiency Q of its
//! observable. Searches and estimators see only [`Model`], so they work unchanged on single
//! spheres, populations and coated spheres.

use std::f64::consts::{PI, TAU};
use std::sync::Arc;

use super::contour::Contour;
use super::population::Node;
use super::{Row, Scene};
use crate::error::{Result, ensure};
use crate::optics::{
    Ensemble, Index, Observable, Output, Response, Setting, Size, Table, Truncation, Weights,
    vacuum_size,
};

/// The most Mie terms that one model may hold, which bounds its memory at about 300 MB.
const MAX_TERMS: f64 = 2e6;
/// The largest size parameter for scattering between two angles, whose cost grows with its square.
const MAX_ANGULAR_SIZE: f64 = 2_000.0;

/// The bits of a sphere's radius and of its core's, which sort as the radii do.
type Key = [u64; 2];

fn key(node: &Node) -> Key {
    [node.radius_um, node.core_radius_um].map(f64::to_bits)
}

/// The distinct spheres of a scene.
#[derive(Debug)]
struct Spheres {
    /// Ascending.
    keys: Vec<Key>,
    ensemble: Ensemble,
}

/// A [`Scene`], prepared for many indices.
#[derive(Debug)]
pub(crate) struct Model {
    pub scene: Scene,
    spheres: Arc<Spheres>,
    weights: Weights,
}

fn nodes(scene: &Scene, contour: Option<Contour>, row: &Row) -> Vec<Node> {
    match contour {
        Some(contour) => row.population.nodes_along(&contour),
        None => (row.population).nodes(
            scene.wavelength_um / scene.setting.host.norm(),
            scene.refinement,
        ),
    }
}

impl Spheres {
    /// The spheres of a scene, and the nodes of each of its rows.
    fn of(scene: &Scene) -> Result<(Self, Vec<Vec<Node>>)> {
        let (wavelength, contour) = (scene.wavelength_um, scene.contour());
        let setting = &Setting {
            tilt: contour.map_or(0.0, |contour| contour.tilt),
            ..scene.setting
        };
        let (mut rows, mut keys, mut observables) = (Vec::new(), Vec::new(), Vec::new());
        for row in &scene.rows {
            vacuum_size(row.population.large_radius_um(), wavelength, setting.host)?;
            let nodes = nodes(scene, contour, row);
            keys.extend(nodes.iter().map(key));
            ensure!(
                keys.len() as f64 <= 4.0 * MAX_TERMS,
                "the particles at {wavelength} µm need too many sizes; check the sizes and gsd"
            );
            rows.push(nodes);
            if !observables.contains(&row.observable) {
                observables.push(row.observable);
            }
        }
        keys.sort();
        keys.dedup();
        let size = |key: &Key| {
            let [radius, core_radius] = key.map(f64::from_bits);
            let outer = vacuum_size(scene.size_factor * radius, wavelength, setting.host)?;
            Ok(Size {
                outer,
                core: outer * (core_radius / radius),
            })
        };
        let sizes: Vec<Size> = keys.iter().map(size).collect::<Result<_>>()?;
        let reach = setting.host.norm().max(setting.wiscombe_reach);
        ensure!(
            sizes
                .iter()
                .map(|size| 8.0 + size.outer * reach)
                .sum::<f64>()
                <= MAX_TERMS,
            "the particles at {wavelength} µm need more Mie terms than the limit of {MAX_TERMS:e}; check the sizes and gsd"
        );
        let is_angular =
            |observable: &Observable| matches!(observable, Observable::ScatteringBetween { .. });
        ensure!(
            !observables.iter().any(is_angular)
                || sizes
                    .iter()
                    .all(|size| size.outer * reach <= MAX_ANGULAR_SIZE),
            "scattering between two angles is limited to a size parameter of {MAX_ANGULAR_SIZE}, which is a radius of \
             {:.0} µm at {wavelength} µm; check the sizes and gsd",
            MAX_ANGULAR_SIZE * wavelength / (TAU * reach)
        );
        let ensemble = Ensemble::new(setting, &sizes, observables);
        Ok((Self { keys, ensemble }, rows))
    }

    fn weights(&self, scene: &Scene, nodes: Vec<Vec<Node>>) -> Weights {
        let rows = scene.rows.iter().zip(nodes).map(|(row, nodes)| {
            let mut next = 0;
            let placed = nodes.into_iter().map(move |node| {
                // Nodes mostly follow each other among the spheres too.
                let place = match self.keys.get(next) {
                    Some(&known) if known == key(&node) => next,
                    _ => self.keys.partition_point(|&known| known < key(&node)),
                };
                next = place + 1;
                (
                    place,
                    node.number * PI * (scene.size_factor * node.radius_um).powi(2),
                )
            });
            (row.observable, placed)
        });
        self.ensemble.weights(rows)
    }
}

impl Model {
    pub fn new(scene: Scene) -> Result<Self> {
        let (spheres, nodes) = Spheres::of(&scene)?;
        Ok(Self {
            weights: spheres.weights(&scene, nodes),
            spheres: Arc::new(spheres),
            scene,
        })
    }

    /// The model of listed rows that have this one's spheres and observables, in other numbers.
    /// Nothing is computed anew.
    pub fn reweighed(&self, rows: Vec<Row>) -> Self {
        let scene = Scene { rows, ..self.scene };
        let nodes = scene
            .rows
            .iter()
            .map(|row| nodes(&scene, None, row))
            .collect();
        Self {
            weights: self.spheres.weights(&scene, nodes),
            spheres: Arc::clone(&self.spheres),
            scene,
        }
    }

    /// Replaces `out` by the rows' values, or responses: row after row, with one entry for each
    /// index. Returns the number of Mie terms summed.
    pub fn evaluate<T: Output>(
        &self,
        truncation: Truncation,
        indices: &[Index],
        out: &mut Vec<T>,
    ) -> u64 {
        (self.spheres.ensemble).sums(&self.weights, truncation, indices, out)
    }

    /// The converged values, or responses, at one index.
    pub fn at<T: Output>(&self, index: Index) -> Vec<T> {
        let mut out = Vec::new();
        self.evaluate(Truncation::Converged, &[index], &mut out);
        out
    }

    /// What every reweighed model needs to know of its spheres at these indices, if that is worth
    /// keeping.
    pub fn table(&self, indices: &[Index]) -> Option<Table> {
        Table::new(&self.spheres.ensemble, indices)
    }

    /// Like [`Self::evaluate`], at the indices of a table. The derivatives have single precision.
    pub fn look_up(&self, table: &Table, out: &mut Vec<Response>) {
        table.sums(&self.weights, out);
    }
}
