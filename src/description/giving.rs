//! How a description is given its settings, one by one or from a file, and which go together.

use std::path::{Path, PathBuf};

use super::settings::{Description, MIE, READ, SETTINGS, SIMULATE, TRUTH};
use super::table::{Arity, Setting};
use super::value::{Given, Value};
use crate::error::{Result, bad_input, ensure, unknown};
use crate::input::{Source, read_text};
use crate::key::worded;

const MAX_BYTES: u64 = 100_000;
macro_rules! models {
    ($($name:literal),*) => { [$(($name, include_str!(concat!("../../reference-data/models/", $name, ".toml")))),*] };
}
const SHIPPED: [(&str, &str); 6] = models![
    "gold",
    "gold-rods",
    "polystyrene",
    "polystyrene-angles",
    "silica",
    "silver"
];
const FORMS: [&str; 2] = ["prolate", "oblate"];
const EVERYWHERE: u8 = u8::MAX;
/// In these commands, a setting rules out some others.
const CONFLICTS: [(u8, &str, &str); 18] = [
    (
        EVERYWHERE,
        "prolate",
        "oblate core shell kappa truncation station shape_error",
    ),
    (
        EVERYWHERE,
        "oblate",
        "core shell kappa truncation station shape_error",
    ),
    (
        MIE,
        "angle",
        "angles nephelometer kappa path acceptance_angle bandwidth",
    ),
    (EVERYWHERE, "core", "shell"),
    (EVERYWHERE, "angles", "nephelometer"),
    (EVERYWHERE, "density", "fit_density"),
    (
        SIMULATE,
        "native",
        "wavelengths use angles nephelometer size_factor number_factor",
    ),
    (EVERYWHERE, "fix_n", "n_range"),
    (EVERYWHERE, "fix_k", "k_range"),
    (EVERYWHERE, "radii", "diameters"),
    (EVERYWHERE, "radius", "diameter"),
    (EVERYWHERE, "radius_range", "diameter_range"),
    (EVERYWHERE, "upstream", "upstream_diameter"),
    (EVERYWHERE, "sizer", "radii diameters"),
    (MIE, "distribution", "radius diameter gsd number classifier"),
    (
        MIE,
        "truncation",
        "gsd number distribution classifier shape_factor kappa path acceptance_angle bandwidth nephelometer angle",
    ),
    (
        MIE,
        "core",
        "gsd number distribution classifier shape_factor kappa path acceptance_angle bandwidth nephelometer",
    ),
    (
        SIMULATE,
        "station",
        "radii diameters core_radii gsd doubly_charged_fraction core shell classifier shape_factor number_sd size_sd step_sd calibration_sd channel_sd",
    ),
];
/// In these commands, a setting needs another.
const NEEDS: [(u8, &str, &str); 27] = [
    (EVERYWHERE, "prior", "prior_sd"),
    (EVERYWHERE, "rh_sd", "kappa"),
    (EVERYWHERE, "rh", "kappa"),
    (EVERYWHERE, "sizer_rh", "kappa"),
    (MIE | TRUTH, "kappa", "rh"),
    (MIE, "stray_light", "path"),
    (EVERYWHERE, "optical_sizer_angles", "optical_sizer"),
    (EVERYWHERE, "optical_sizer_material", "optical_sizer"),
    (!READ, "sizer_kind", "distribution"),
    (EVERYWHERE, "fit_density", "distribution"),
    (EVERYWHERE, "inlet_cut", "distribution"),
    (EVERYWHERE, "conditions", "distribution"),
    (EVERYWHERE, "ambient", "distribution"),
    (EVERYWHERE, "second_sizer", "sizer"),
    (EVERYWHERE, "native", "station"),
    (SIMULATE, "density", "native"),
    (EVERYWHERE, "prior_sd", "prior"),
    (EVERYWHERE, "flow_ratio", "classifier"),
    (EVERYWHERE, "upstream", "classifier"),
    (EVERYWHERE, "upstream_diameter", "classifier"),
    (EVERYWHERE, "upstream_diameter", "upstream_gsd"),
    (EVERYWHERE, "upstream_gsd", "upstream_diameter"),
    (!READ, "bins", "distribution"),
    (!READ, "bin_edges", "distribution"),
    (EVERYWHERE, "interpolate", "distribution"),
    (EVERYWHERE, "core_radius", "core"),
    (MIE, "core", "core_radius"),
];

impl Setting {
    /// The setting of this name, and whether the name ends in its unit.
    pub fn named(name: &str) -> Result<(&'static Self, bool)> {
        let name = name.replace('-', "_");
        let found = SETTINGS
            .iter()
            .find(|own| name == own.name || name.strip_suffix(own.unit) == Some(own.name));
        let known = || SETTINGS.iter().map(|own| own.name).collect::<Vec<_>>();
        found
            .map(|own| (own, name != own.name))
            .ok_or_else(|| unknown("key", &name, &known()))
    }
}

/// The value with each text that names a file as that file's whole path.
pub(super) fn anchored(value: &Value, folder: &Path) -> Value {
    match value {
        Value::List(all) => Value::List(all.iter().map(|own| anchored(own, folder)).collect()),
        Value::Text(text) if text.contains(['.', '/', '\\']) => {
            (std::path::absolute(folder.join(text)).ok())
                .filter(|path| path.is_file())
                .map_or(value.clone(), |path| path.to_string_lossy().as_ref().into())
        }
        _ => value.clone(),
    }
}

/// Texts such as `path=1cm` as values by name.
fn by_name(value: Value) -> Result<Vec<(String, Value)>> {
    match value {
        Value::Map(all) => Ok(all),
        Value::List(all) => Ok(all
            .into_iter()
            .map(by_name)
            .collect::<Result<Vec<_>>>()?
            .concat()),
        Value::Text(ref text) if let Some((name, own)) = text.split_once('=') => {
            Ok(vec![(name.into(), own.into())])
        }
        _ => Err(bad_input!(
            "write it as a name and its value, such as wavelength=nm"
        )),
    }
}

impl Description {
    /// Reads a TOML file whose keys are settings. Its paths start from its own folder.
    pub fn load(path: &Path) -> Result<Self> {
        let text = read_text(path, MAX_BYTES)?;
        let table = text.parse().map_err(|e| bad_input!("{e}"));
        (table.and_then(|table| {
            Self::default().with_table(&table, path.parent().or(Some(Path::new(""))))
        }))
        .map(|own| Self {
            origin: Some(path.into()),
            ..own
        })
        .map_err(|e| e.at(path.display()))
    }

    /// The files that a run on these tables reads.
    pub(crate) fn inputs(&self, tables: &[Source]) -> Vec<PathBuf> {
        fn paths(value: &Value) -> Vec<PathBuf> {
            match value {
                Value::List(all) => all.iter().flat_map(paths).collect(),
                Value::Text(text) => vec![text.into()],
                Value::Source(source) if !source.is_in_memory() => vec![source.path().into()],
                _ => Vec::new(),
            }
        }
        let named = SETTINGS
            .iter()
            .filter(|own| own.may_be_file())
            .filter_map(|own| self.given.get(own.name));
        let tables = tables.iter().flat_map(|table| paths(&table.clone().into()));
        let all = named
            .flat_map(|(value, _)| paths(value))
            .chain(tables)
            .chain(self.origin.clone());
        all.filter_map(|path| path.canonicalize().ok()).collect()
    }

    /// Without a `folder`, paths stay as they are written.
    pub(crate) fn with_table(self, table: &toml::Table, folder: Option<&Path>) -> Result<Self> {
        // Parameters by name come last, since they overrule the settings that are short for them.
        let (named, others): (Vec<_>, Vec<_>) = table.iter().partition(|(key, _)| *key == "set");
        others
            .into_iter()
            .chain(named)
            .try_fold(self, |description, (key, entry)| {
                let (setting, value) = (Setting::named(key)?.0, Value::of_toml(entry));
                ensure!(
                    !["model", "out", "force"].contains(&setting.name),
                    "{key} is no part of a model; leave it out"
                );
                description.with(
                    key,
                    match folder {
                        Some(folder) if setting.may_be_file() => anchored(&value, folder),
                        _ => value,
                    },
                )
            })
    }

    /// Gives a setting its value, in place of an earlier one. Values by name, such as those of `column`
    /// or `set`, take the place of those of the same name.
    pub fn with(mut self, key: &str, value: impl Into<Value>) -> Result<Self> {
        let ((setting, has_unit), mut value) = (Setting::named(key)?, value.into());
        let at_key = |error: crate::Error| error.at(worded(setting.name, None));
        self.modelled.retain(|&own| own != setting.name);
        // The user's shape takes the place of the model's.
        if FORMS.contains(&setting.name) && FORMS.iter().any(|form| self.modelled.contains(form)) {
            (self.prolate, self.oblate) = (None, None);
            self.given.retain(|name, _| !FORMS.contains(name));
            self.modelled.retain(|name| !FORMS.contains(name));
        }
        if setting.arity() == Arity::Named {
            let new = by_name(value).map_err(at_key)?;
            let mut all = self
                .given
                .remove(setting.name)
                .map_or(Ok(Vec::new()), |(old, _)| by_name(old))?;
            all.retain(|(name, _)| new.iter().all(|(other, _)| other != name));
            value = Value::Map([all, new].concat());
        }
        self.assign(
            setting.name,
            Given {
                value: &value,
                has_unit,
            },
        )
        .map_err(at_key)?;
        let parameter = format!("{}{}", setting.name, setting.unit);
        if let (Some(named), Some((Value::Map(given), _))) =
            (&mut self.set, self.given.get_mut("set"))
        {
            named.remove(&parameter);
            given.retain(|(name, _)| *name != parameter);
        }
        self.given.insert(setting.name, (value, has_unit));
        let Some(path) = self.model.take() else {
            return Ok(self);
        };
        self.given.remove("model");
        let own = |description: Self, (key, value)| description.with(&key as &String, value);
        let shipped = SHIPPED
            .iter()
            .find(|(name, _)| path == Path::new(name) && !path.is_file());
        let model = match shipped.and_then(|(_, text)| text.parse().ok()) {
            Some(table) => Self::default().with_table(&table, Some(Path::new("")))?,
            None if path.extension().is_none() && !path.exists() => {
                return Err(unknown(
                    "model",
                    &path.to_string_lossy(),
                    &SHIPPED.map(|own| own.0),
                ));
            }
            None => Self::load(&path)?,
        };
        let model = Self {
            modelled: model.given.keys().copied().collect(),
            ..model
        };
        self.entries().into_iter().try_fold(model, own)
    }

    /// What was given, under the names that it was given by.
    pub(super) fn entries(&self) -> Vec<(String, Value)> {
        let entry = |setting: &Setting| {
            let (value, has_unit) = self.given.get(setting.name)?;
            Some((
                format!(
                    "{}{}",
                    setting.name,
                    if *has_unit { setting.unit } else { "" }
                ),
                value.clone(),
            ))
        };
        SETTINGS.iter().filter_map(entry).collect()
    }

    /// Whether a setting was given, and is not just off.
    pub(crate) fn has(&self, name: &str) -> bool {
        let is_off = |value: &Value| [false.into(), "false".into()].contains(value);
        self.given
            .get(name)
            .is_some_and(|(value, _)| !is_off(value))
    }

    /// Checks that the settings suit a command, which messages call by this name, and each other.
    pub(crate) fn check(&self, command: u8, name: &str) -> Result<()> {
        let key = |name: &str| worded(name, None);
        if let Some(other) = SETTINGS
            .iter()
            .find(|own| self.has(own.name) && own.commands & command == 0)
        {
            return Err(bad_input!(
                "{} has no meaning for {name}; leave it out",
                key(other.name)
            ));
        }
        self.check_shape_factor()?;
        let applies =
            |(commands, first, _): &(u8, &str, &str)| commands & command != 0 && self.has(first);
        for (_, first, others) in CONFLICTS.into_iter().filter(applies) {
            if let Some(other) = others.split(' ').find(|other| self.has(other)) {
                return Err(bad_input!(
                    "give {} or {}, not both",
                    key(first),
                    key(other)
                ));
            }
        }
        for (_, first, other) in NEEDS.into_iter().filter(applies) {
            ensure!(self.has(other), "{} needs {}", key(first), key(other));
        }
        Ok(())
    }
}
