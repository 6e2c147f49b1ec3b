//! The search for spheroids at one wavelength: with spheres, times a ratio that the T-matrix gives at their minima.

use std::sync::Arc;

use super::{Misfit, WavelengthMinima};
use crate::error::Result;
use crate::model::{Anchor, Anchors, Predictor, Scene, Shape};
use crate::optics::Index;
use crate::progress::Task;

const MAX_ROUNDS: usize = 8;
/// A round sets at most so many anchors.
const MAX_NEW: usize = 3;
/// The first search knows no ratio yet, and takes its spheres to be off by this share.
const UNKNOWN_RATIO: f64 = 0.05;
/// The ratio is settled within this share of the most precise datum's deviation, but within these shares of itself.
const SETTLED: (f64, [f64; 2]) = (0.1, [1e-4, 2e-3]);
/// A result is not trusted if the ratio there is in doubt by this many times as much.
const UNSETTLED: f64 = 30.0;

fn tolerance(misfit: &Misfit) -> f64 {
    let best = misfit.targets[..misfit.measured()]
        .iter()
        .map(|own| (own.value * own.weight).abs())
        .fold(0.0, f64::max);
    (SETTLED.0 / best).clamp(SETTLED.1[0], SETTLED.1[1])
}

/// Whether the particles are spheres, or the T-matrix was computed near this index.
pub(super) fn is_settled(misfit: &Misfit, index: Index) -> bool {
    let scene = &misfit.model.scene;
    scene
        .anchors
        .as_ref()
        .is_none_or(|anchors| anchors.doubt(scene.place(index)) < UNSETTLED * tolerance(misfit))
}

/// The rows of a model for particles of another shape.
pub(super) fn reshaped(model: &Predictor, shape: Shape, index: Index) -> Result<Vec<f64>> {
    let spheres = match model.scene.anchors {
        Some(_) => Predictor::new(Scene {
            anchors: None,
            ..model.scene.clone()
        })?
        .at(index),
        None => model.at(index),
    };
    model.scene.of_spheroids(shape, index, &spheres)
}

fn anchor(scene: &Scene, shape: Shape, index: Index) -> Result<Anchor> {
    let origin = scene.place(index);
    Anchor::new(origin, &[0, 1, 2], |[n, k, size, ..]| {
        let model = Predictor::new(Scene {
            size_factor: scene.size_factor * (size - origin[2]).exp(),
            anchors: None,
            ..scene.clone()
        })?;
        let index = Index::new(n, k) * scene.setting.host.re;
        let spheres = model.at::<f64>(index);
        Ok(model
            .scene
            .of_spheroids(shape, index, &spheres)?
            .into_iter()
            .zip(spheres)
            .map(|(own, sphere)| own / sphere)
            .collect())
    })
}

/// `anchors` are those of earlier searches of these rows, and gain new ones.
pub(super) fn minima(
    misfit: &Misfit,
    shape: Shape,
    anchors: &mut Anchors,
    search: impl Fn(Misfit, &Task) -> WavelengthMinima,
    task: &Task,
) -> Result<WavelengthMinima> {
    let mut rounds = 0;
    loop {
        let (mut own, is_first) = (misfit.clone(), anchors.0.is_empty());
        own.model = Arc::new(Predictor::new(Scene {
            anchors: Some(Arc::new(anchors.clone())),
            ..misfit.model.scene.clone()
        })?);
        for target in own.targets[..misfit.measured()]
            .iter_mut()
            .filter(|_| is_first)
        {
            target.weight = target
                .weight
                .recip()
                .hypot(UNKNOWN_RATIO * target.value)
                .recip();
        }
        let round = task.part_of_rest(0.4);
        let site = search(own, &round.part(0.3));
        let (scene, before) = (&site.misfit.model.scene, anchors.0.len());
        // After the best come the lowest indices, which are the likeliest and cost least.
        let mut wanted: Vec<Index> = site.plausible().iter().map(|own| own.index).collect();
        wanted
            .get_mut(1..)
            .into_iter()
            .for_each(|others| others.sort_by(|a, b| a.norm().total_cmp(&b.norm())));
        let mut refusal = None;
        for index in wanted.into_iter().filter(|_| rounds < MAX_ROUNDS) {
            if anchors.0.len() < before + MAX_NEW
                && anchors.doubt(scene.place(index)) > tolerance(misfit)
            {
                round.one_of(2 * MAX_NEW).check()?;
                match anchor(scene, shape, index) {
                    Ok(anchor) => anchors.0.push(anchor),
                    Err(error) => refusal = refusal.or(Some(error)),
                }
            }
        }
        if anchors.0.len() == before {
            return refusal.filter(|_| is_first).map_or(Ok(site), Err);
        }
        rounds += 1;
    }
}
