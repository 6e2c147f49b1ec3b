//! The forward model: the rows of a scene as functions of the unknown index.
//!
//! Every row is a weighted sum over spheres, Σ Nᵢ π rᵢ² Q(rᵢ, m), for the efficiency Q of its
//! observable. Searches and estimators see only [`Predictor`], so they work unchanged on single
//! spheres, populations and coated spheres.

use std::borrow::Cow;
use std::f64::consts::{PI, TAU};
use std::sync::{Arc, OnceLock};

use super::Scene;
use super::composition::Part;
use super::contour::Contour;
use super::nodes::Node;
use super::reuse::{Lattice, Recent};
use crate::data::Row;
use crate::error::{Result, ensure};
use crate::optics::{
    Ensemble, Index, Observable, Output, Response, Setting, Size, Table, Truncation, Weights,
    vacuum_size,
};

/// The most Mie terms that one model may hold, which bounds its memory at about 300 MB.
const MAX_TERMS: f64 = 2e6;
/// The largest size parameter for scattering between two angles, whose cost grows with its square.
const MAX_ANGULAR_SIZE: f64 = 2_000.0;

/// An order below this weight has only resonances that are as narrow, which no broad distribution shows.
const LEAST_WEIGHT: f64 = 1e-8;
/// The relative step of the difference quotient in the size; and that for the single precision of a table.
const SIZE_STEPS: [f64; 2] = [1e-6, 2e-4];

/// The bits of a sphere's radius and of its core's, which sort as the radii do; and whether it is
/// seen in the far field.
type Key = ([u64; 2], bool);

fn key(node: &Node, is_far_field: bool) -> Key {
    (
        [node.radius_um, node.core_radius_um].map(f64::to_bits),
        is_far_field,
    )
}

/// The distinct spheres of a scene.
#[derive(Debug)]
struct Spheres {
    /// Ascending.
    keys: Vec<Key>,
    ensemble: Ensemble,
    is_tilted: bool,
    /// The same, a step larger.
    larger: OnceLock<Result<Box<Spheres>>>,
    lattice: Lattice,
}

/// A [`Scene`], prepared for many indices.
#[derive(Debug)]
pub(crate) struct Predictor {
    pub scene: Scene,
    body: Body,
    /// Only for a record of a series.
    recent: Option<Recent>,
}

#[derive(Debug)]
enum Body {
    Simple(Arc<Spheres>, Weights),
    /// Each part with its weight and the places of its rows; and what particles of a known index add to each row.
    Sum(Vec<(Predictor, f64, Vec<usize>)>, Vec<Response>),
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
            least_weight: if scene.is_broad() {
                LEAST_WEIGHT
            } else {
                scene.setting.least_weight
            },
            ..scene.setting
        };
        let (mut rows, mut keys, mut observables) = (Vec::new(), Vec::new(), Vec::new());
        for row in &scene.rows {
            vacuum_size(row.population.large_radius_um(), wavelength, setting.host)?;
            let nodes = nodes(scene, contour, row);
            keys.extend(nodes.iter().map(|node| key(node, scene.is_far_field(row))));
            ensure!(
                keys.len() as f64 <= 4.0 * MAX_TERMS,
                "the particles at {wavelength} µm need too many sizes; check the sizes and gsd"
            );
            rows.push(nodes);
            let observable = scene.knobs.observable(row, setting.host);
            if !observables.contains(&observable) {
                observables.push(observable);
            }
        }
        keys.sort();
        keys.dedup();
        let size = |&(radii, is_far_field): &Key| {
            let [radius, core_radius] = radii.map(f64::from_bits);
            let true_radius = scene.size_factor * radius;
            let outer = vacuum_size(true_radius, wavelength, setting.host)?;
            let ratio = (scene.cores).map_or(core_radius / radius, |cores| {
                cores.radius_um(true_radius) / true_radius
            });
            Ok(Size {
                outer,
                core: outer * ratio,
                is_far_field,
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

        ensure!(
            !observables.iter().copied().any(Observable::has_aperture)
                || sizes
                    .iter()
                    .all(|size| size.outer * reach <= MAX_ANGULAR_SIZE),
            "scattering between two angles is limited to a size parameter of {MAX_ANGULAR_SIZE}, which is a radius of \
             {:.0} µm at {wavelength} µm; check the sizes and gsd",
            MAX_ANGULAR_SIZE * wavelength / (TAU * reach)
        );
        let ensemble = Ensemble::new(setting, &sizes, observables);
        Ok((
            Self {
                keys,
                ensemble,
                is_tilted: contour.is_some(),
                larger: OnceLock::new(),
                lattice: Lattice::default(),
            },
            rows,
        ))
    }

    /// The sums, from the lattice if it reaches this index.
    fn roughly(&self, weights: &Weights, index: Index) -> Vec<f64> {
        let Some((point, table)) = self.lattice.around(&self.ensemble, index) else {
            let mut values = Vec::new();
            self.ensemble
                .sums(weights, Truncation::Converged, &[index], &mut values);
            return values;
        };
        let mut responses = Vec::new();
        table.sums(weights, &mut responses);
        responses
            .iter()
            .map(|own| own.moved(index - point).value)
            .collect()
    }

    fn weights(&self, scene: &Scene, nodes: Vec<Vec<Node>>) -> Weights {
        let rows = scene.rows.iter().zip(nodes).map(|(row, nodes)| {
            let (mut next, is_far_field, host) = (0, scene.is_far_field(row), scene.setting.host);
            // The tilted series divides by the host's index squared, and the far field by it and its n.
            let factor = if is_far_field && self.is_tilted {
                host / host.re
            } else {
                Index::ONE
            };
            let placed = nodes.into_iter().map(move |node| {
                // Nodes mostly follow each other among the spheres too.
                let key = key(&node, is_far_field);
                let place = match self.keys.get(next) {
                    Some(&known) if known == key => next,
                    _ => self.keys.partition_point(|&known| known < key),
                };
                next = place + 1;
                (
                    place,
                    node.number * factor * PI * (scene.size_factor * node.radius_um).powi(2),
                )
            });
            (scene.knobs.observable(row, host), placed)
        });
        self.ensemble.weights(rows)
    }
}

impl Predictor {
    pub fn new(scene: Scene) -> Result<Self> {
        let Some(parts) = scene.parts() else {
            let (spheres, nodes) = Spheres::of(&scene)?;
            let weights = spheres.weights(&scene, nodes);
            return Ok(Self {
                body: Body::Simple(Arc::new(spheres), weights),
                recent: None,
                scene,
            });
        };
        let (mut open, mut known) = (Vec::new(), vec![Response::default(); scene.rows.len()]);
        for Part {
            scene,
            weight,
            rows,
            index,
        } in parts
        {
            let own = Self::new(scene)?;
            match index {
                Some(index) => (rows.into_iter().zip(own.at::<f64>(index)))
                    .for_each(|(row, value)| known[row].add_scaled(weight, value.response())),
                None => open.push((own, weight, rows)),
            }
        }
        Ok(Self {
            scene,
            body: Body::Sum(open, known),
            recent: None,
        })
    }

    /// The model of listed rows that have this one's spheres, observables and humidity, in other numbers.
    /// For a simple scene, nothing is computed anew.
    pub fn reweighed(&self, rows: Vec<Row>) -> Result<Self> {
        let scene = Scene {
            rows,
            anchors: self.scene.anchors.clone(),
            ..self.scene
        };
        let Body::Simple(spheres, _) = &self.body else {
            return Self::new(scene);
        };
        let nodes = scene
            .rows
            .iter()
            .map(|row| nodes(&scene, None, row))
            .collect();
        Ok(Self {
            body: Body::Simple(Arc::clone(spheres), spheres.weights(&scene, nodes)),
            recent: Some(Recent::new(scene.typical_size())),
            scene,
        })
    }

    /// Replaces `out` by the rows' values, or responses: row after row, with one entry for each
    /// index. Returns the number of Mie terms summed.
    pub fn evaluate<T: Output>(
        &self,
        truncation: Truncation,
        indices: &[Index],
        out: &mut Vec<T>,
    ) -> u64 {
        let (Some(recent), Truncation::Converged, &[index]) = (&self.recent, truncation, indices)
        else {
            return self.computed(truncation, indices, out);
        };
        let (mut responses, mut terms) = (recent.near(index).unwrap_or_default(), 0);
        if responses.is_empty() {
            if !T::DERIVATIVES {
                return self.computed(truncation, indices, out);
            }
            terms = self.computed(truncation, indices, &mut responses);
            recent.learn(index, responses.clone());
        }
        out.clear();
        out.resize(responses.len(), T::default());
        out.iter_mut()
            .zip(responses)
            .for_each(|(sum, own)| sum.add_scaled(1.0, own));
        terms
    }

    /// Says that the search is over.
    pub fn stop_learning(&self) {
        self.recent.iter().for_each(Recent::stop_learning);
    }

    fn computed<T: Output>(
        &self,
        truncation: Truncation,
        indices: &[Index],
        out: &mut Vec<T>,
    ) -> u64 {
        let terms = self.of_spheres(truncation, indices, out);
        if let Some(anchors) = &self.scene.anchors {
            let (host, [.., size, _, _, _]) =
                (self.scene.setting.host.re, self.scene.place(Index::ONE));
            for (place, sum) in out.iter_mut().enumerate() {
                let index = indices[place % indices.len()] / host;
                let (log, [by_n, by_k, ..]) = anchors.log_ratio(
                    place / indices.len(),
                    [index.re, index.im, size, 0.0, 0.0, 0.0],
                );
                let own = std::mem::take(sum).response();
                sum.add_scaled(log.exp(), own.tilted(Index::new(by_n, -by_k) / host));
            }
        }
        terms
    }

    fn of_spheres<T: Output>(
        &self,
        truncation: Truncation,
        indices: &[Index],
        out: &mut Vec<T>,
    ) -> u64 {
        let (spheres, weights) = match &self.body {
            Body::Simple(spheres, weights) => (spheres, weights),
            Body::Sum(parts, known) => {
                let (count, mut own, mut terms) = (indices.len(), Vec::<T>::new(), 0);
                out.clear();
                out.resize(known.len() * count, T::default());
                (out.iter_mut().enumerate())
                    .for_each(|(place, sum)| sum.add_scaled(1.0, known[place / count]));
                for (part, weight, rows) in parts {
                    terms += part.evaluate(truncation, indices, &mut own);
                    for (place, entry) in own.iter().enumerate() {
                        out[rows[place / count] * count + place % count]
                            .add_scaled(*weight, entry.response());
                    }
                }
                return terms;
            }
        };
        let (mut mixed, mut chains) = (Cow::Borrowed(indices), Vec::new());
        for mixing in [self.scene.mixing, self.scene.wetting]
            .into_iter()
            .flatten()
        {
            let (own, derivatives): (Vec<Index>, Vec<_>) =
                mixed.iter().map(|&index| mixing.effective(index)).unzip();
            mixed = own.into();
            chains.push(derivatives);
        }
        let terms = spheres.ensemble.sums(weights, truncation, &mixed, out);
        for derivatives in chains.iter().rev() {
            (out.iter_mut().zip(derivatives.iter().cycle())).for_each(|(sum, &own)| sum.chain(own));
        }
        terms
    }

    /// The converged values, or responses, at one index.
    pub fn at<T: Output>(&self, index: Index) -> Vec<T> {
        let mut out = Vec::new();
        self.evaluate(Truncation::Converged, &[index], &mut out);
        out
    }

    /// Its spheres and their weights, if their index is the open one itself.
    fn plain(&self) -> Option<(&Spheres, &Weights)> {
        let Scene {
            mixing,
            wetting,
            shape,
            ..
        } = &self.scene;
        match &self.body {
            Body::Simple(spheres, weights) if mixing.or(*wetting).is_none() && shape.is_none() => {
                Some((spheres, weights))
            }
            _ => None,
        }
    }

    /// The same for a record of a series, whose spheres the others share.
    fn shared(&self) -> Option<(&Spheres, &Weights)> {
        self.plain().filter(|_| self.recent.is_some())
    }

    /// The values as well as an error budget needs them. The errors of two similar models are much the same.
    pub fn roughly(&self, index: Index) -> Vec<f64> {
        self.shared().map_or_else(
            || self.at(index),
            |(spheres, weights)| spheres.roughly(weights, index),
        )
    }

    /// The derivatives of its values at an index by the logarithm of all sizes.
    pub fn by_size(&self, index: Index) -> Result<Vec<f64>> {
        let step = SIZE_STEPS[usize::from(self.recent.is_some())];
        let scene = || Scene {
            size_factor: self.scene.size_factor * (1.0 + step),
            ..self.scene.clone()
        };
        let (larger, area) = match self.shared() {
            Some((spheres, weights)) => {
                let larger = spheres
                    .larger
                    .get_or_init(|| Ok(Spheres::of(&scene())?.0.into()));
                (
                    larger
                        .as_ref()
                        .map_err(Clone::clone)?
                        .roughly(weights, index),
                    (1.0 + step).powi(2),
                )
            }
            None => (Self::new(scene())?.at(index), 1.0),
        };
        let pairs = larger.into_iter().zip(self.roughly(index));
        Ok(pairs
            .map(|(larger, own)| (area * larger - own) / step)
            .collect())
    }

    /// What every reweighed model needs to know of its spheres at these indices, if that is worth
    /// keeping.
    pub fn table<const N: usize>(&self, indices: [Index; N]) -> Option<Table<N>> {
        Table::new(&self.plain()?.0.ensemble, indices)
    }

    /// Like [`Self::evaluate`], at the indices of its table and in single precision.
    pub fn look_up<const N: usize>(&self, table: &Table<N>, out: &mut Vec<Response>) {
        if let Body::Simple(_, weights) = &self.body {
            table.sums(weights, out);
        }
    }
}
