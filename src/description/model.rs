//! From a description to a [`Model`].

use super::make::Rule;
use super::settings::Description;
use super::value::Substance;
use crate::error::{Result, bad_input, ensure, within};
use crate::model::{Admixture, Dispersion, Effect, Freedom, KnownLayer, MAX_MODES, Model};
use crate::optics::{Inaccuracy, Index, Material};

/// The material with these deviations of n and k in place of its own errors, if they are given.
fn with_deviations(material: Material, sd: Option<Index>) -> Result<Material> {
    let Some(sd) = sd else { return Ok(material) };
    let parts = [
        within("the deviation of n", sd.re, 0.0, 0.5)?.into(),
        within("the deviation of k", sd.im, 0.0, 0.5)? * Index::I,
    ];
    let mut material = material.exact();
    material.inaccuracies.extend(
        parts
            .into_iter()
            .filter(|&by| by != Index::ZERO)
            .map(|by| Inaccuracy::constant(by, false)),
    );
    Ok(material)
}

impl Description {
    /// The host, unless its index is a parameter. By default it is the file's, or else air.
    pub(crate) fn host(&self, of_file: Option<&Material>) -> Result<Material> {
        match &self.host {
            Some(own) => own.material().cloned().map_err(|e| e.at(key!(host))),
            None => Ok(of_file.cloned().unwrap_or_else(Material::standard_air)),
        }
    }

    pub(crate) fn known_layer(&self) -> Option<KnownLayer> {
        (self.core.clone().map(KnownLayer::Core)).or(self.shell.clone().map(KnownLayer::Shell))
    }

    /// Why the values of a material may be wrong.
    pub(crate) fn doubts(&self) -> impl Iterator<Item = &str> {
        let substances = self
            .index
            .iter()
            .chain(&self.host)
            .chain(self.mix.iter().flatten());
        let others = [&self.material, &self.core, &self.shell, &self.prior]
            .into_iter()
            .flatten();
        (substances
            .filter_map(|own| own.material().ok())
            .chain(others))
        .filter_map(Material::doubt)
    }

    /// The known material of a mixture, and the particles' own or other material.
    pub(crate) fn materials(&self) -> Result<(Option<&Substance>, Option<&Substance>)> {
        let is_pure = self
            .fraction
            .is_none_or(|fraction| fraction == Freedom::Fixed(1.0));
        match (self.mix.as_deref().unwrap_or_default(), &self.index) {
            ([only], None) if is_pure => Ok((None, Some(only))),
            ([first, second], None) => Ok((Some(first), Some(second))),
            ([_, _], Some(_)) => Err(bad_input!(
                "{} names both materials; leave out {}",
                key!(mix),
                key!(index)
            )),
            (first, own) => Ok((first.first(), own.as_ref())),
        }
    }

    /// A fit has no formula by default.
    pub(crate) fn check_index_is_given(&self) -> Result<()> {
        ensure!(
            self.materials()?.1.is_some(),
            "say what the particles are made of, as in {} or {}; or choose a shipped model, as in {}",
            key!(index = "cauchy"),
            key!(index = "polystyrene"),
            key!(model = "gold")
        );
        Ok(())
    }

    pub(crate) fn model(&self, host_of_file: Option<&Material>) -> Result<Model> {
        let open_host = match self.host {
            Some(Substance::Open(n)) => Some(n),
            _ => None,
        };
        let host = open_host.map_or_else(
            || self.host(host_of_file),
            |_| Material::constant(1.0.into()),
        )?;
        let mut model = Model {
            density_g_per_cm3: self.density,
            assumption: self.assume,
            ..Model::new(
                &with_deviations(host, self.host_sd.map(Index::from))?,
                self.known_layer().as_ref(),
            )
        };
        let (first, own) = self.materials()?;
        if let Some(first) = first {
            let material = first
                .material()
                .map_err(|e| e.at(format_args!("the first material of {}", key!(mix))))?;
            if self.rule == Some(Rule::Cores) {
                ensure!(
                    model.known_layer.is_none()
                        && !self.has("core_ratio")
                        && !self.has("thickness"),
                    "{} makes the first material the cores; leave out {}, {} and their size",
                    key!(rule = "cores"),
                    key!(core),
                    key!(shell)
                );
                (model.known_layer, model.has_cores_by_volume) =
                    (Some(KnownLayer::Core(material.clone())), true);
            } else {
                model.admixture = Some(Admixture {
                    material: material.clone(),
                    rule: (self.rule != Some(Rule::Separate)).then(|| Rule::blending(self.rule)),
                });
            }
        }
        ensure!(
            first.is_some() || !matches!(self.rule, Some(Rule::Cores | Rule::Separate)),
            "this {} needs a second material; see {} and {}",
            key!(rule),
            key!(mix),
            key!(fraction)
        );
        within(
            "the number of further modes",
            self.mode.iter().flatten().count(),
            0,
            MAX_MODES,
        )?;
        for (place, mode) in self.mode.iter().flatten().enumerate() {
            model.modes.push(mode.material.clone());
            model.parameters.extend(
                mode.parameters
                    .iter()
                    .map(|&(name, given)| (Model::of_mode(place + 1, name), given)),
            );
        }
        let [mut n, mut k] = [None; 2];
        match own {
            Some(Substance::Formula(formula)) => model.index = formula.clone(),
            Some(&Substance::Open(given)) => [n, k] = [given, Freedom::Fixed(0.0)].map(Some),
            Some(known) => {
                model.index =
                    Dispersion::Material(with_deviations(known.material()?.clone(), self.index_sd)?)
            }
            None => {}
        }
        // Where no index is given, these make the box of a search.
        let boxed = |fixed: Option<f64>, range: Option<[f64; 2]>| {
            own.and(
                fixed
                    .map(Freedom::Fixed)
                    .or(range.map(|[low, high]| Freedom::Within(low, high))),
            )
        };
        let baseline = |place: usize| self.baseline.as_ref()?.get(place).copied();
        let is_pure = first.is_none() && self.fraction == Some(Freedom::Fixed(1.0));
        let stated = [
            ("n", boxed(self.fix_n, self.n_range).or(n)),
            ("k", boxed(self.fix_k, self.k_range).or(k)),
            ("host_n", open_host),
            ("diameter_um", self.diameter),
            ("gsd", self.gsd),
            ("number_per_cm3", self.number),
            ("thickness_um", self.thickness),
            ("core_ratio", self.core_ratio),
            ("surface_damping", self.surface_damping),
            ("fraction", self.fraction.filter(|_| !is_pure)),
            ("baseline", baseline(0)),
            ("baseline_slope_per_um", baseline(1)),
        ];
        model.parameters.extend(
            stated
                .into_iter()
                .filter_map(|(name, given)| Some((name.into(), given?))),
        );
        model.doubt(Effect::Counter, self.number_sd.unwrap_or(0.0));
        model.doubt(Effect::Step, self.step_sd.unwrap_or(0.0));
        model.doubt(Effect::Sizer, self.size_sd.unwrap_or(0.0));
        self.doubt_shape(&mut model);
        for &(quantity, sd) in self.channel_sd.iter().flatten() {
            model.doubt(Effect::Channel(quantity), sd);
        }
        for &(quantity, sd) in self.calibration_sd.iter().flatten() {
            model.doubt(Effect::Calibration(quantity), sd);
        }
        self.equip(&mut model)?;
        model
            .parameters
            .extend(self.set.clone().unwrap_or_default());
        Ok(model)
    }
}
