//! What a user can choose about a retrieval.

use super::{Bounds, Estimator, Search, Tuning};
use crate::error::{Result, ensure, within};
use crate::model::KnownLayer;
use crate::model::{Effect, Model};
use crate::optics::Material;
use crate::progress::Progress;

/// A guess m* of the index, which adds Tikhonov's term γ |m − m*|² to the misfit (Kyrion 2017, §7).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Prior {
    /// The guess, at every wavelength.
    pub guess: Material,
    /// How far n and k may each be from the guess: γ = 1 / sd².
    pub sd: f64,
}

impl Prior {
    /// A guess, and how far n and k may each be from it.
    pub fn new(guess: Material, sd: f64) -> Self {
        Self { guess, sd }
    }
}

/// How to retrieve. Start from `Options::default()` and set what differs.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// The medium around the particles; air by default.
    pub host: Material,
    /// How the minima at each wavelength are found.
    pub search: Search,
    /// How one curve is made of them.
    pub estimator: Estimator,
    /// The box that is searched.
    pub bounds: Bounds,
    /// For coated particles, the layer that is known.
    pub known_layer: Option<KnownLayer>,
    /// The relative uncertainty of the particle counter, shared by all data; 0 if it is exact.
    pub number_sd: f64,
    /// The relative uncertainty of the sizer, shared by all data; 0 if it is exact.
    pub size_sd: f64,
    /// A guess of the index.
    pub prior: Option<Prior>,
    /// The wavelengths that separate windows. By default a gap of over three median spacings does.
    pub window_breaks_um: Option<Vec<f64>>,
    /// Clone it to follow or stop the job from another thread.
    pub progress: Progress,
    pub(crate) tuning: Tuning,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            host: Material::standard_air(),
            search: Search::Fast,
            estimator: Estimator::Evidence,
            bounds: Bounds::default(),
            known_layer: None,
            number_sd: 0.0,
            size_sd: 0.0,
            prior: None,
            window_breaks_um: None,
            progress: Progress::default(),
            tuning: Tuning::default(),
        }
    }
}

impl Options {
    /// The defaults for a measured size distribution: the same, with [`Bounds::aerosol`].
    pub fn aerosol() -> Self {
        Self {
            bounds: Bounds::aerosol(),
            ..Self::default()
        }
    }
}

/// How the index is sought.
#[derive(Clone, Debug)]
pub(crate) struct Method {
    pub search: Search,
    pub estimator: Estimator,
    pub bounds: Bounds,
    pub prior: Option<Prior>,
    pub window_breaks_um: Option<Vec<f64>>,
    pub tuning: Tuning,
}

impl Default for Method {
    fn default() -> Self {
        Setup::from(&Options::default()).method
    }
}

impl Method {
    pub(crate) fn check(&self) -> Result<()> {
        if let Some(prior) = &self.prior {
            within("the prior's deviation", prior.sd, 1e-9, 1e6)?;
        }
        for &wavelength in self.window_breaks_um.iter().flatten() {
            crate::error::positive("a window break", wavelength)?;
        }
        let span = self.bounds.high - self.bounds.low;
        ensure!(
            self.search == Search::Fast
                || span.re * span.im / self.tuning.grid_step.powi(2) <= 2.5e6,
            "the search grid would exceed the limit of 2.5 million points; narrow the box or raise grid_step"
        );
        self.tuning.check()
    }
}

/// All that a retrieval is told.
#[derive(Clone, Debug)]
pub(crate) struct Setup {
    pub model: Model,
    pub method: Method,
}

impl From<&Options> for Setup {
    fn from(options: &Options) -> Self {
        let Options {
            search,
            estimator,
            bounds,
            prior,
            window_breaks_um,
            tuning,
            ..
        } = options.clone();
        let mut model = Model::new(&options.host, options.known_layer.as_ref());
        model.doubt(Effect::Counter, options.number_sd);
        model.doubt(Effect::Sizer, options.size_sd);
        Self {
            model,
            method: Method {
                search,
                estimator,
                bounds,
                prior,
                window_breaks_um,
                tuning,
            },
        }
    }
}
