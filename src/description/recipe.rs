//! The model of a fit as texts: the library's short way to [`FitOptions`].

use std::collections::BTreeMap;
use std::path::Path;

use serde::Serialize;

use super::giving::anchored;
use super::settings::{Description, FIT};
use super::table::Setting;
use super::value::{Given, Value};
use crate::error::{Result, bad_input, ensure};
use crate::solve::parametric::FitOptions;

/// The model of a [`fit`](crate::fit()) as the flags of `unmie fit` write it. A [`Description`] can say more.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Recipe {
    #[serde(flatten)]
    keys: BTreeMap<String, String>,
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    set: BTreeMap<String, String>,
}

impl Recipe {
    /// Reads a TOML file. Its paths start from its own folder.
    pub fn load(path: &Path) -> Result<Self> {
        let mut recipe = Self::default();
        for (key, value) in Description::load(path)?.entries() {
            let given = Given {
                value: &value,
                has_unit: false,
            };
            match key.as_str() {
                "set" => recipe.set.extend(given.pairs()?),
                _ => recipe = recipe.key(&key, &given.text().map_err(|e| e.at(&key))?)?,
            }
        }
        Ok(recipe)
    }

    /// Gives a key, such as `diameter`, its text, such as `0.5:5um`.
    pub fn key(mut self, key: &str, text: &str) -> Result<Self> {
        const KEYS: &str = "index host core shell diameter gsd number thickness core_ratio surface_damping baseline density shared_index";
        let (setting, _) = Setting::named(key)?;
        ensure!(
            KEYS.split(' ').any(|own| own == setting.name),
            "a recipe has no key `{key}`; a `Description` has"
        );
        self.set
            .remove(&format!("{}{}", setting.name, setting.unit));
        let text = match anchored(&text.into(), Path::new("")) {
            Value::Text(path) if setting.may_be_file() => path,
            _ => text.into(),
        };
        self.keys.insert(setting.name.into(), text);
        Ok(self)
    }

    /// Gives any parameter its text, such as `1.59+-0.01`.
    pub fn set(mut self, name: &str, text: &str) -> Self {
        self.set.insert(name.trim().into(), text.into());
        self
    }

    /// The text of a key.
    pub fn get(&self, key: &str) -> Option<&str> {
        self.keys.get(key).map(String::as_str)
    }

    /// The file that [`Self::load`] reads.
    pub fn to_toml(&self) -> String {
        toml::to_string(self).unwrap_or_default()
    }

    /// The model that this describes.
    pub fn options(&self) -> Result<FitOptions> {
        let named = Value::Map(
            self.set
                .iter()
                .map(|(name, text)| (name.clone(), text.as_str().into()))
                .collect(),
        );
        let mut keys = self.keys.iter();
        let description = keys.try_fold(Description::default(), |own, (key, text)| {
            own.with(key, text.as_str())
        })?;
        let description = description.with("set", named)?;
        description
            .check(FIT, "a fit")
            .and(description.check_index_is_given())?;
        let model = description.model(None)?;
        let diameter = model.parameters.get("diameter_um").copied();
        let diameter = diameter.ok_or_else(|| {
            bad_input!(
                "say how large the particles may be, as in {}",
                key!(diameter = "0.5:5um")
            )
        })?;
        Ok(FitOptions {
            host: model.host,
            known_layer: model.known_layer,
            parameters: model.parameters,
            shares_index: description.has("shared_index"),
            density_g_per_cm3: model.density_g_per_cm3,
            ..FitOptions::new(model.index, diameter)
        })
    }
}
