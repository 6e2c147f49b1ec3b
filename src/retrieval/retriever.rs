//! Retrievals for one layout of wavelengths and sizes. A study prepares it once and gives it many measurements.

use std::sync::Arc;

use cpu_time::ThreadTime;
use rayon::prelude::*;

use super::calibration::{self, Calibration};
use super::channel::Channel;
use super::estimate::Estimate;
use super::site::{Spectrum, windows};
use super::{Estimator, Misfit, Options, Site};
use crate::error::Result;
use crate::measurement::{Datum, Measurement, Scene};

pub(crate) struct Retriever {
    pub options: Options,
    scenes: Vec<Scene>,
    /// Empty unless tables are kept: a long spectrum of large particles would not fit in memory at once.
    kept: Vec<Arc<Channel>>,
    /// The window of each wavelength, counted from 0.
    pub windows: Vec<usize>,
    /// Whether wavelengths are searched in parallel. A study runs its sweeps in parallel instead.
    parallel: bool,
}

/// A measurement after the search, ready for any estimator.
pub(crate) struct Searched {
    pub sites: Vec<Site>,
    pub calibration: Option<Calibration>,
}

impl Retriever {
    /// For one measurement, on all cores.
    pub fn once(layout: &Measurement, options: &Options) -> Result<Self> {
        options.check()?;
        let scene = |data: &[Datum]| {
            let particles = data.iter().map(|datum| datum.particles).collect();
            let scene = Scene::new(
                data[0].wavelength_um,
                particles,
                &options.host,
                options.known_layer.as_ref(),
            )?;
            scene.check_retrievable().map(|()| scene)
        };
        let scenes: Vec<Scene> = layout.by_wavelength().map(scene).collect::<Result<_>>()?;
        let windows = windows(
            &scenes
                .iter()
                .map(|scene| scene.wavelength_um)
                .collect::<Vec<_>>(),
            options,
        );
        Ok(Self {
            options: options.clone(),
            scenes,
            kept: Vec::new(),
            windows,
            parallel: true,
        })
    }

    /// For one thread, with nothing kept from one measurement to the next.
    pub fn serial(layout: &Measurement, options: &Options) -> Result<Self> {
        Ok(Self {
            parallel: false,
            ..Self::once(layout, options)?
        })
    }

    /// For many measurements, each on one thread. What does not depend on the data is computed once.
    pub fn repeated(layout: &Measurement, options: &Options) -> Result<Self> {
        let mut retriever = Self::serial(layout, options)?;
        for scene in &retriever.scenes {
            retriever
                .kept
                .push(Arc::new(Channel::new(scene.clone(), options, true)?));
        }
        Ok(retriever)
    }

    /// The channel of wavelength j, if the sizes are `size_factor` times their readings.
    fn channel(&self, j: usize, size_factor: f64) -> Result<Arc<Channel>> {
        if let Some(kept) = self.kept.get(j).filter(|_| size_factor == 1.0) {
            return Ok(Arc::clone(kept));
        }
        let mut scene = self.scenes[j].clone();
        scene.size_factor = size_factor;
        Channel::new(scene, &self.options, false).map(Arc::new)
    }

    /// Searches every wavelength. `datum` gives each row's cross-section and deviation.
    pub(super) fn sites(
        &self,
        measurement: &Measurement,
        size_factor: f64,
        datum: impl Fn(&Datum) -> (f64, f64) + Sync,
    ) -> Result<Vec<Site>> {
        let groups: Vec<&[Datum]> = measurement.by_wavelength().collect();
        let site = |(j, data): (usize, &&[Datum])| {
            let clock = ThreadTime::now();
            let misfit = Misfit::new(self.channel(j, size_factor)?, data.iter().map(&datum));
            let site = Site::search(misfit, &self.options);
            Ok(Site {
                seconds: clock.elapsed().as_secs_f64(),
                ..site
            })
        };
        if self.parallel {
            groups.par_iter().enumerate().map(site).collect()
        } else {
            groups.iter().enumerate().map(site).collect()
        }
    }

    /// Whether every wavelength has enough sizes.
    pub fn is_determined(&self) -> Result<bool> {
        (0..self.scenes.len()).try_fold(true, |all, j| {
            Ok(all && self.channel(j, 1.0)?.is_determined())
        })
    }

    /// Finds the minima at each wavelength, and the calibration if it is uncertain.
    pub fn search(&self, measurement: &Measurement) -> Result<Searched> {
        if self.options.number_sd > 0.0 || self.options.size_sd > 0.0 {
            return calibration::search(self, measurement);
        }
        Ok(Searched {
            sites: self.sites(measurement, 1.0, Datum::with_deviation)?,
            calibration: None,
        })
    }

    pub fn estimate(&self, searched: &Searched, estimator: Estimator) -> Vec<Estimate> {
        let spectrum = Spectrum::new(&searched.sites, &self.windows);
        let mut fits = estimator.run(&spectrum, &self.options.tuning);
        if let Some(calibration) = &searched.calibration {
            calibration.widen(&spectrum, &mut fits);
        }
        let mut fits = fits.iter();
        let estimate = |(site, &window): (&Site, &usize)| match (!site.candidates.is_empty())
            .then(|| fits.next())
            .flatten()
        {
            Some(fit) => Estimate::new(site, window, fit),
            None => Estimate::undetermined(site, window),
        };
        searched
            .sites
            .iter()
            .zip(&self.windows)
            .map(estimate)
            .collect()
    }
}
