//! A study with its materials read, and the cases that it is made of.

use std::cell::RefCell;
use std::path::Path;
use std::sync::Arc;

use super::case::{Case, Source};
use super::checks::check_list;
use super::variant::Variant;
use super::{Kind, Loaded, Study};
use crate::data::{Observation, Sample};
use crate::description::Description;
use crate::error::{Result, ensure};
use crate::input::resolve_material;
use crate::model::KnownLayer;
use crate::optics::{Material, Observable};
use crate::simulation::{Experiment, Factors, Station, Stream};
use crate::solve::index;
use crate::solve::index::{Bounds, Options, Prior, Retriever, Search};

/// The most rows of retrievals in one study, which is about 10 GB of CSV.
const MAX_ROWS: f64 = 5e7;
/// The most data of one sweep, summed over materials and variants.
const MAX_DATA: usize = 1_000_000;

/// One of the constructors of [`Retriever`].
pub(crate) type Maker = fn(&Sample, &index::Setup) -> Result<Retriever>;

/// In a study's own keys, water is the paper's table.
pub(crate) fn built_in_name(text: &str) -> &str {
    if text.trim().eq_ignore_ascii_case("water") {
        "H2O"
    } else {
        text
    }
}

pub(crate) struct Setup<'a> {
    pub study: &'a Study,
    folder: &'a Path,
    pub wavelengths_um: Vec<f64>,
    pub host: Material,
    /// Every material read so far, as it was written and as it turned out.
    pub resolved: RefCell<Vec<(String, Material)>>,
}

impl<'a> Setup<'a> {
    pub fn new(loaded: &'a Loaded) -> Result<Self> {
        let (study, folder) = (&loaded.study, loaded.folder.as_path());
        let mut setup = Self {
            study,
            folder,
            wavelengths_um: study.wavelengths_um(),
            host: Material::standard_air(),
            resolved: RefCell::default(),
        };
        setup.host = setup.material("host", &study.host)?;
        Ok(setup)
    }

    /// Reads the material that `key` names as exact, and checks that it covers the study's wavelengths.
    pub fn material(&self, key: &str, text: &str) -> Result<Material> {
        let material = resolve_material(built_in_name(text), self.folder)
            .map_err(|e| e.at(key))?
            .exact();
        self.wavelengths_um
            .iter()
            .try_for_each(|&at| material.index_at(at).map(drop))
            .map_err(|e| e.at(key))?;
        self.resolved
            .borrow_mut()
            .push((text.to_owned(), material.clone()));
        Ok(material)
    }

    /// The keys of a case, over those that all cases have.
    pub fn description(
        &self,
        common: Option<&toml::Table>,
        own: &toml::Table,
    ) -> Result<Description> {
        let mut table = common.cloned().unwrap_or_default();
        table.extend(own.clone());
        let entries = table.values().flat_map(|entry| {
            entry
                .as_array()
                .map_or(std::slice::from_ref(entry), Vec::as_slice)
        });
        for text in entries.filter_map(toml::Value::as_str) {
            let material = resolve_material(text, self.folder).map(|own| (text.to_owned(), own));
            self.resolved.borrow_mut().extend(material);
        }
        let model = table.remove("model");
        let description = Description::default().with_table(&table, Some(self.folder))?;
        match model.as_ref().map(toml::Value::as_str) {
            None => Ok(description),
            // A file would not be stored with the results.
            Some(Some(name)) if !name.contains(['.', '/', '\\']) => description.with("model", name),
            _ => Err(crate::error::bad_input!(
                "a study can name only a shipped model, such as \"gold\"; write the keys of any other"
            )),
        }
    }

    fn known_layer(&self, variant: &Variant) -> Result<Option<KnownLayer>> {
        let core = variant
            .core
            .as_ref()
            .map(|core| self.material("core", core).map(KnownLayer::Core));
        core.or_else(|| {
            variant
                .shell
                .as_ref()
                .map(|shell| self.material("shell", shell).map(KnownLayer::Shell))
        })
        .transpose()
    }

    /// What the retrieval is told. It holds nothing of the material.
    pub fn options(&self, search: Search, variant: &Variant) -> Result<index::Setup> {
        let keys = &self.study.retrieval;
        let prior = keys.prior.as_ref().map(|prior| {
            Ok(Prior::new(
                self.material("retrieval.prior", &prior.guess)?,
                prior.sd,
            ))
        });
        let options = Options {
            host: self.host.clone(),
            search,
            bounds: Bounds::new(keys.n_range, keys.k_range)
                .map_err(|e| e.at("retrieval.n_range, k_range"))?,
            known_layer: self
                .known_layer(variant)?
                .filter(|_| !variant.assume.homogeneous),
            number_sd: variant.assume.number_sd,
            size_sd: variant.assume.size_sd,
            prior: prior.transpose()?,
            window_breaks_um: Some(
                self.study
                    .windows
                    .windows(2)
                    .map(|pair| 0.5 * (pair[0].to_um + pair[1].from_um))
                    .collect(),
            ),
            tuning: keys.tuning.clone(),
            ..Options::default()
        };
        Ok((&options).into())
    }

    /// A retriever for a kind of study that has nothing to do without minima.
    pub fn determined(&self, case: &Case, search: Search, make: Maker) -> Result<Retriever> {
        let options = self.options(search, &case.variant)?;
        let is_determined = |data: &[Observation]| {
            options.method.prior.is_some()
                || data.chunk_by(|a, b| a.row == b.row).count() >= options.method.bounds.unknowns()
        };
        ensure!(
            case.exact.by_wavelength().all(is_determined),
            "radii_um: one radius cannot give both n and k; give at least two"
        );
        make(&case.exact, &options)
    }

    fn source(&self, material: &Material, variant: &Variant) -> Result<Source> {
        let (host, wavelengths_um) = (self.host.clone(), self.wavelengths_um.clone());
        let particles = variant.particles(&self.study.radii_um)?;
        variant.check_for(self.study.kind == Kind::Station)?;
        if self.study.kind == Kind::Station {
            let keys = self.study.station.clone().unwrap_or_default();
            check_list("station.measured", &keys.measured)?;
            let observables = keys
                .measured
                .iter()
                .map(|name| Observable::named(name, keys.angles_deg));
            let observables = observables.collect::<Result<_>>()?;
            return Ok(Source::Station(
                material.clone(),
                Station {
                    host,
                    wavelengths_um,
                    observables,
                },
            ));
        }
        let experiment = Experiment {
            host,
            known_layer: self.known_layer(variant)?,
            particles,
            ..Experiment::new(material.clone(), &wavelengths_um, &[])
        };
        experiment.check_retrievable()?;
        Ok(Source::Selections(experiment))
    }

    /// The study's cases: by variant, then material, then noise.
    pub fn cases(&self) -> Result<Vec<Case>> {
        let materials = self
            .study
            .materials
            .iter()
            .map(|text| self.material("materials", text));
        let materials: Vec<Material> = materials.collect::<Result<_>>()?;
        check_list(
            "materials",
            &materials.iter().map(Material::name).collect::<Vec<_>>(),
        )?;
        self.cases_of(&materials)
    }

    pub fn cases_of(&self, materials: &[Material]) -> Result<Vec<Case>> {
        let (study, noises, plain) = (self.study, self.study.noises()?, [Variant::default()]);
        let variants = if study.variants.is_empty() {
            &plain[..]
        } else {
            &study.variants
        };
        let counts = [
            materials.len(),
            noises.len(),
            variants.len(),
            study.searches().len(),
            study.retrieval.estimators.len(),
        ];
        let rows = counts.iter().fold(
            study.sweeps as f64 * self.wavelengths_um.len() as f64,
            |rows, &count| rows * count as f64,
        );
        ensure!(
            rows <= MAX_ROWS,
            "the study would write {rows:.0} rows, past the limit of {MAX_ROWS:.0}; lower sweeps"
        );
        let radii: usize = variants
            .iter()
            .map(|variant| variant.radii_um.as_ref().unwrap_or(&study.radii_um).len())
            .sum();
        let data = radii * materials.len() * self.wavelengths_um.len();
        ensure!(
            data <= MAX_DATA,
            "one sweep has {data} data, past the limit of {MAX_DATA}; use fewer radii_um or windows"
        );

        let mut cases = Vec::new();
        for ((place, variant), material) in variants
            .iter()
            .enumerate()
            .flat_map(|v| materials.iter().map(move |m| (v, m)))
        {
            let build = || {
                let source = self.source(material, variant)?;
                let factors = Factors {
                    number: variant.truth.number_factor,
                    size: variant.truth.size_factor,
                };
                let exact = source.reported(
                    variant,
                    factors,
                    &mut Stream::open(study.seed, "layout", 0.0, 0),
                )?;
                Ok((source, Arc::new(exact)))
            };
            let key = if study.variants.is_empty() {
                "radii_um".into()
            } else {
                format!("variants, entry {}", place + 1)
            };
            let (source, exact) = build().map_err(|e: crate::Error| e.at(key))?;
            cases.extend(noises.iter().map(|&noise| Case {
                noise,
                place,
                variant: variant.clone(),
                source: source.clone(),
                exact: Arc::clone(&exact),
                seed: study.seed,
            }));
        }
        Ok(cases)
    }
}
