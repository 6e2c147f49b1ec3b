//! One wavelength's model, with the tables that do not depend on the data.

use super::search::Tree;
use super::{Bounds, Options};
use crate::error::Result;
use crate::measurement::{Model, Scene};
use crate::optics::Index;

#[derive(Debug)]
pub(crate) struct Channel {
    pub scene: Scene,
    pub model: Model,
    pub bounds: Bounds,
    /// Tikhonov's guess, and its deviation.
    pub prior: Option<(Index, f64)>,
    /// Present if the channel serves many measurements.
    pub(super) tree: Option<Tree>,
}

impl Channel {
    pub fn new(mut scene: Scene, options: &Options, keep_tables: bool) -> Result<Self> {
        scene.wiscombe_reach = options.search.wiscombe_reach(&options.bounds);
        let prior = options
            .prior
            .as_ref()
            .map(|prior| Ok((prior.guess.index_at(scene.wavelength_um)?, prior.sd)));
        let (model, tree) = (scene.model()?, keep_tables.then(Tree::default));
        Ok(Self {
            scene,
            model,
            bounds: options.bounds,
            prior: prior.transpose()?,
            tree,
        })
    }

    /// The same channel for a changed scene.
    pub fn with_scene(&self, scene: Scene) -> Result<Self> {
        Ok(Self {
            model: scene.model()?,
            scene,
            bounds: self.bounds,
            prior: self.prior,
            tree: None,
        })
    }

    /// Whether there are at least as many different sizes, or a prior, as there are unknowns.
    pub fn is_determined(&self) -> bool {
        let sizes = self.scene.particles.chunk_by(|a, b| a == b).count();
        self.prior.is_some() || sizes >= self.bounds.unknowns()
    }
}
