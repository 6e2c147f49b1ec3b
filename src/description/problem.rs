//! From a description and its data to a [`Problem`].

use super::settings::{Description, FIT, RETRIEVE, SIZES};

use std::borrow::Cow;

use crate::data::{Dataset, Particles, Pooling, Population, Sample, Samples};
use crate::error::{Result, bad_input, ensure};
use crate::input::{Hints, Reading, Source, Subject, has_sizes, read_dataset, read_periods};
use crate::model::{Assumption, Freedom, Model};
use crate::progress::Progress;
use crate::solve::Problem;
use crate::solve::index::{Bounds, Method, Prior};
use crate::solve::sizes::SizeMethod;

impl Description {
    /// How its tables are to be read.
    pub(crate) fn hints(&self) -> Hints {
        Hints {
            columns: self.column.clone().unwrap_or_default(),
            units: self.unit.clone().unwrap_or_default(),
            values: self.value.clone().unwrap_or_default(),
            scales: self
                .scale
                .iter()
                .flatten()
                .cloned()
                .chain(self.filter_scale())
                .collect(),
            by: self.by.clone().unwrap_or_default(),
            used: self
                .r#use
                .iter()
                .flatten()
                .map(|quantity| quantity.name().into())
                .collect(),
            decimal: self.decimal,
            sheet: self.sheet.clone(),
            noise: self.noise,
            angles_deg: self.angles,
            bins: self.bins,
            average_seconds: self.average,
            date_order: self.date_order,
            interpolate: self.has("interpolate"),
            wavelengths_um: self
                .wavelength_range
                .map(|[from, to]| [from.min(to), from.max(to)]),
            blank: self
                .blank
                .as_ref()
                .map(|blank| blank.path().to_string_lossy().into()),
            blank_table: self.blank.clone().filter(Source::is_in_memory),
            wavelength_step_um: self.round_wavelengths,
            density_g_per_cm3: self.density,
            coating: self.coating,
            shape_factor: self.mean_shape_factor(),
            free_path_um: self.free_path_um(),
            sample: self.sample.clone(),
            has_host: self.host.is_some(),
            zones: self.time_zone.clone().unwrap_or_default(),
            stamps: self.time_stamp.clone().unwrap_or_default(),
            keeps_flagged: self.has("keep_flagged"),
            are_repeats: self.has("repeats"),
            bin_edges_um: self.bin_edges.clone(),
            nephelometer: self.nephelometer,
            is_humid: self.kappa.is_some(),
            conditions: self.conditions.clone().unwrap_or_default(),
            ambient: self.ambient,
            sizer_kinds: self.sizer_kind.clone().unwrap_or_default(),
            inlet_cut_um: self.inlet_cut,
            fits_density: self.has("fit_density"),
            corrects_optical_sizes: self.optical_sizer.is_some(),
            is_pooled: self.has("pool"),
            ..Hints::default()
        }
    }

    /// The radii that can be used, or that a distribution may span.
    pub(crate) fn radius_range_um(&self) -> Option<[f64; 2]> {
        (self.radius_range).or(self
            .diameter_range
            .map(|range| range.map(|diameter| diameter / 2.0)))
    }

    /// The selected radii.
    pub(crate) fn radii_um(&self) -> Option<Vec<f64>> {
        let halved = |all: &Vec<f64>| all.iter().map(|diameter| diameter / 2.0).collect();
        self.radii.clone().or(self.diameters.as_ref().map(halved))
    }

    fn index_method(&self, is_counted: bool) -> Result<Method> {
        let (usual, Bounds { low, high }) = (
            Method::default(),
            if is_counted {
                Bounds::aerosol()
            } else {
                Bounds::default()
            },
        );
        let range = |fixed: Option<f64>, given: Option<[f64; 2]>, usual| {
            fixed.map(|value| [value; 2]).or(given).unwrap_or(usual)
        };
        Ok(Method {
            search: self.search.unwrap_or(usual.search),
            estimator: self.estimator.unwrap_or(usual.estimator),
            bounds: match self.index {
                Some(_) => usual.bounds,
                None => Bounds::new(
                    range(self.fix_n, self.n_range, [low.re, high.re]),
                    range(self.fix_k, self.k_range, [low.im, high.im]),
                )?,
            },
            prior: self
                .prior
                .clone()
                .zip(self.prior_sd)
                .map(|(guess, sd)| Prior::new(guess, sd)),
            window_breaks_um: self.window_breaks.clone(),
            ..usual
        })
    }

    /// Gives selected particles what the description says of them all.
    fn complete(&self, particles: &mut Particles, model: &Model) -> Result<()> {
        let (gsd, twice) = (
            model.parameters.get("gsd"),
            "is given both as a column and as a flag; leave out one",
        );
        ensure!(gsd.is_none() || particles.gsd == 1.0, "gsd {twice}");
        ensure!(
            self.doubly_charged_fraction.is_none() || particles.doubly_charged_fraction == 0.0,
            "doubly_charged_fraction {twice}"
        );
        ensure!(
            self.mean_free_path.is_none() || particles.mean_free_path_um.is_none(),
            "mean_free_path {twice}"
        );
        match gsd {
            Some(&Freedom::Fixed(gsd)) => particles.gsd = gsd,
            // Cores must say how they vary with a spread that is sought, too.
            Some(_) => Particles {
                gsd: 1.1,
                ..*particles
            }
            .check()?,
            None => {}
        }
        particles.doubly_charged_fraction += self.doubly_charged_fraction.unwrap_or(0.0);
        particles.mean_free_path_um = particles.mean_free_path_um.or(self.mean_free_path);
        Ok(())
    }

    /// The problem of these samples, whether they were read or simulated.
    pub(crate) fn problem_of(
        &self,
        mut samples: Samples,
        reading: &mut Reading,
    ) -> Result<Problem> {
        let mut model = self.model(reading.host())?;
        if model.assumption.is_none() && reading.is_ideal {
            model.assumption = Some(Assumption::Ideal);
        }
        let known = samples
            .iter()
            .find(|sample| sample.fault.is_none())
            .map(|sample| sample.population().clone());
        let (misplaced, reason) = match known.clone().unwrap_or(Population::Unknown) {
            Population::Selected(_) => {
                ("diameter number", "the data give the sizes and the numbers")
            }
            Population::Listed(_) => (
                "diameter number gsd doubly_charged_fraction mean_free_path classifier",
                "a measured distribution is all the sizes there are",
            ),
            Population::Unknown => (
                "doubly_charged_fraction mean_free_path classifier shape_factor",
                "no classifier has selected these particles",
            ),
        };
        if let Some(name) = misplaced
            .split(' ')
            .find(|name| known.is_some() && self.has(name))
        {
            return Err(bad_input!(
                "{reason}; leave out {}",
                crate::key::worded(name, None)
            ));
        }
        for own in samples
            .whole_mut()
            .flat_map(|sample| &mut sample.observations)
        {
            if let Population::Selected(particles) = &mut own.row.population {
                self.complete(particles, &model)?;
            }
        }
        samples = self.adapted(samples, &model)?;
        let (classifier, upstream) = self.classifier()?.unzip();
        let selections = samples
            .whole_mut()
            .flat_map(|sample| &mut sample.observations)
            .filter_map(|own| match &mut own.row.population {
                Population::Selected(particles) => Some(particles),
                _ => None,
            });
        self.classify(classifier.as_ref(), selections)?;
        model.has_unknown_charges =
            classifier.map_or(!reading.is_aerodynamic, |own| !own.knows_the_charges());
        if let Some(upstream) = upstream.flatten() {
            *reading = Reading::joined(vec![reading.clone(), upstream]);
        }
        let is_selected = known
            .as_ref()
            .is_some_and(|known| known.selected().is_some());
        model.parameters.retain(|name, given| {
            !(is_selected && name == "gsd" && matches!(given, Freedom::Fixed(_)))
        });
        let pooling = match (self.has("pool"), self.has("by") || self.has("periods")) {
            _ if self.has("shared_index") => Pooling::All,
            (true, true) => Pooling::ByName,
            (true, false) => Pooling::All,
            (false, _) => Pooling::None,
        };
        if model.assumption == Some(Assumption::Typical) {
            // Two records are enough to show whether a pool has steps.
            let good = samples.iter().filter(|sample| sample.fault.is_none());
            model.state_typical(&Sample::pooled(
                None,
                good.take(if pooling == Pooling::None { 1 } else { 2 })
                    .map(Cow::into_owned)
                    .collect(),
            ));
        }
        Ok(Problem {
            index_method: self.index_method(known.is_some_and(|known| known.listed().is_some()))?,
            size_method: SizeMethod {
                radii_um: self.radius_range_um(),
                index_sd: self.index_sd.unwrap_or_default(),
                penalty: self.penalty,
            },
            ..Problem::new(Dataset { samples, pooling }, model, &Progress::default())
        })
    }

    /// Reads the data of these tables, and says how. Show the user [`Reading::warnings`].
    ///
    /// Their sizes are those of the `distribution`, if there is one. They are unknown if a `diameter` is
    /// to be fitted, or if the tables give none.
    pub fn problem(&self, sources: &[Source]) -> Result<(Problem, Reading)> {
        self.check(RETRIEVE | SIZES | FIT, "a problem")?;
        self.problem_for(None, sources)
    }

    /// The same for one command, which may settle what the tables are of.
    pub(crate) fn problem_for(
        &self,
        command: Option<u8>,
        sources: &[Source],
    ) -> Result<(Problem, Reading)> {
        let sources: Vec<Source> = sources
            .iter()
            .map(Source::repeatable)
            .collect::<Result<_>>()?;
        let mut hints = self.hints();
        hints.periods = self
            .periods
            .as_ref()
            .map(|source| read_periods(source, &hints))
            .transpose()?;
        let read = |subject| {
            read_dataset(
                &sources,
                subject,
                self.distribution.as_deref().unwrap_or_default(),
                &hints,
            )
        };
        let has_diameter = self.diameter.is_some()
            || self
                .set
                .as_ref()
                .is_some_and(|named| named.contains_key("diameter_um"));
        let (samples, mut reading) = match command {
            _ if self.distribution.is_some() => read(Subject::Counted),
            Some(RETRIEVE) => read(Subject::Selected),
            _ if has_diameter
                || !sources
                    .first()
                    .is_some_and(|first| has_sizes(first, &hints)) =>
            {
                read(Subject::Unknown)
            }
            // One nominal size beside a spectrum selects nothing.
            Some(SIZES) => (read(Subject::Selected).ok())
                .filter(|(samples, _)| {
                    let first = samples.get(0);
                    (first.observations.iter()).any(|own| own.row.population != *first.population())
                })
                .map_or_else(|| read(Subject::Unknown), Ok),
            _ => read(Subject::Selected),
        }?;
        let problem = self.problem_of(samples, &mut reading)?;
        reading.warnings.extend(match (self.host.is_some() || problem.model.has("host_n"), reading.host()) {
            (true, Some(_)) => Some(format!("{} takes the place of the host in the file", key!(host))),
            (false, None) if reading.suggests_liquid => Some(
                format!("the host is taken as air, but the file looks like that of a liquid. Say which with {}, or {}", key!(host = "water"), key!(host = "air")),
            ),
            _ => None,
        });
        let is_visible = problem.data.samples.iter().any(|sample| {
            sample
                .observations
                .first()
                .is_some_and(|own| own.wavelength_um < 1.1)
        });
        if problem.model.host.name() == "H2O" && is_visible {
            reading.notes.push(format!("host: the table H2O is up to 0.005 off in visible light, which widens the error bars; {} is accurate there", key!(host = "water")));
        }
        Ok((problem, reading))
    }
}
