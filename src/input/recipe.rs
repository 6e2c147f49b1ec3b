//! The model of a fit in words, from flags or from a TOML file with the same names.

use std::collections::BTreeMap;
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::freedom::{is_open, parse_freedom};
use super::material::resolve_material;
use super::text::read_text;
use crate::error::{Error, Result, bad_input, ensure};
use crate::fit::{Dispersion, FitOptions, Freedom};
use crate::measurement::KnownLayer;

const MAX_BYTES: u64 = 100_000;
const ANY: Freedom = Freedom::Within(f64::NEG_INFINITY, f64::INFINITY);
/// The keys that may name a file.
const MATERIALS: [&str; 4] = ["index", "host", "core", "shell"];

/// A text, which a file may give as a bare number.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(
    untagged,
    expecting = "expected a number, or a text in quotes such as \"0.5:5um\""
)]
enum Entry {
    Number(f64),
    Text(String),
    Switch(bool),
    Table(BTreeMap<String, Entry>),
}

impl Entry {
    fn text(&self) -> Result<String> {
        match self {
            Self::Number(number) => Ok(number.to_string()),
            Self::Text(text) => Ok(text.trim().into()),
            Self::Switch(is_on) => Ok(is_on.to_string()),
            Self::Table(_) => Err(bad_input!("the only table is [set]")),
        }
    }
}

/// The keys that set one parameter, with its name.
const SHORT_NAMES: [(&str, &str); 6] = [
    ("diameter", "diameter_um"),
    ("gsd", "gsd"),
    ("number", "number_per_cm3"),
    ("thickness", "thickness_um"),
    ("core_ratio", "core_ratio"),
    ("surface_damping", "surface_damping"),
];
const OTHER_KEYS: [&str; 4] = ["baseline", "density", "shared_index", "set"];

/// The model of a [`fit`](crate::fit()) as the flags of `unmie fit` write it.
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
        let text = read_text(path, MAX_BYTES)?;
        let read = || {
            let entries: BTreeMap<String, Entry> =
                toml::from_str(&text).map_err(|e| bad_input!("{e}"))?;
            let folder = path.parent().unwrap_or(Path::new(""));
            entries
                .iter()
                .try_fold(Self::default(), |recipe, (key, entry)| match entry {
                    Entry::Table(named) if key == "set" => {
                        named.iter().try_fold(recipe, |recipe, (name, entry)| {
                            Ok(recipe.set(name, &entry.text()?))
                        })
                    }
                    _ => recipe.key_from(folder, key, &entry.text()?),
                })
        };
        read().map_err(|e: Error| e.at(path.display()))
    }

    /// Gives a key, such as `diameter`, its text, such as `0.5:5um`.
    pub fn key(self, key: &str, text: &str) -> Result<Self> {
        self.key_from(Path::new(""), key, text)
    }

    fn key_from(mut self, folder: &Path, key: &str, text: &str) -> Result<Self> {
        let key = key.replace('-', "_");
        let known = [&MATERIALS[..], &SHORT_NAMES.map(|pair| pair.0), &OTHER_KEYS].concat();
        if !known.contains(&key.as_str()) || key == "set" {
            return Err(crate::error::unknown("key", &key, &known));
        }
        // A saved model must find its files from any folder.
        let is_path = MATERIALS.contains(&key.as_str()) && text.contains(['.', '/', '\\']);
        let file = std::path::absolute(folder.join(text))
            .ok()
            .filter(|path| is_path && path.is_file());
        let text = file.map_or(text.into(), |path| path.to_string_lossy().into());
        for (short, name) in SHORT_NAMES {
            if short == key {
                self.set.remove(name);
            }
        }
        self.keys.insert(key, text);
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

    /// The host, unless its index is a parameter.
    pub(crate) fn host(&self) -> Option<&str> {
        self.get("host")
            .map(|host| if is_open(host) { "vacuum" } else { host })
    }

    /// The file that [`Self::load`] reads.
    pub fn to_toml(&self) -> String {
        toml::to_string(self).unwrap_or_default()
    }

    fn parsed<T>(&self, key: &str, parse: impl Fn(&str) -> Result<T>) -> Result<Option<T>> {
        self.get(key)
            .map(parse)
            .transpose()
            .map_err(|e| e.at(format_args!("--{}", key.replace('_', "-"))))
    }

    fn dispersion(text: &str) -> Result<(Dispersion, Vec<(&'static str, Freedom)>)> {
        if is_open(text) {
            let n = parse_freedom(text, false, false)?;
            return Ok((
                Dispersion::Constant,
                vec![("n", n), ("k", Freedom::Fixed(0.0))],
            ));
        }
        let material = || resolve_material(text, Path::new("")).map(Dispersion::Material);
        let found = text.parse().or_else(|_: Error| material()).map_err(|e| {
            bad_input!("{e}. The formulas are constant, cauchy, sellmeier, and drude and lorentz joined by +")
        });
        Ok((found?, Vec::new()))
    }

    fn baseline(text: &str) -> Result<Vec<(&'static str, Freedom)>> {
        Ok(match text.to_lowercase().as_str() {
            "none" => Vec::new(),
            "constant" => vec![("baseline", ANY)],
            "sloping" | "slope" | "linear" => {
                vec![("baseline", ANY), ("baseline_slope_per_um", ANY)]
            }
            _ => {
                let given = parse_freedom(text, false, false)
                    .map_err(|e| bad_input!("{e}; or none, constant or sloping"));
                vec![("baseline", given?)]
            }
        })
    }

    /// The model that this describes.
    pub fn options(&self) -> Result<FitOptions> {
        let (index, mut named) = (self.parsed("index", Self::dispersion)?).ok_or_else(|| {
            bad_input!(
                "say what the particles are made of, as in --index cauchy or --index polystyrene"
            )
        })?;
        for (key, name) in SHORT_NAMES {
            let is_length = name.ends_with("_um");
            named.extend(
                self.parsed(key, |text| parse_freedom(text, is_length, is_length))?
                    .map(|given| (name, given)),
            );
        }
        named.extend(
            self.parsed("baseline", Self::baseline)?
                .into_iter()
                .flatten(),
        );
        let open_host = self.parsed("host", |text| {
            is_open(text)
                .then(|| parse_freedom(text, false, false))
                .transpose()
        })?;
        named.extend(open_host.flatten().map(|given| ("host_n", given)));
        let mut parameters: BTreeMap<String, Freedom> = named
            .into_iter()
            .map(|(name, given)| (name.into(), given))
            .collect();
        for (name, text) in &self.set {
            let is_length = name.ends_with("_um") && !name.ends_with("per_um");
            let given = parse_freedom(text, is_length, false)
                .map_err(|e| e.at(format_args!("--set {name}")))?;
            parameters.insert(name.clone(), given);
        }
        let diameter = parameters.get("diameter_um").copied();
        let diameter = diameter.ok_or_else(|| {
            bad_input!("say how large the particles may be, as in --diameter 0.5:5um")
        })?;

        let material = |text: &str| resolve_material(text, Path::new(""));
        let (core, shell) = (
            self.parsed("core", material)?,
            self.parsed("shell", material)?,
        );
        ensure!(
            core.is_none() || shell.is_none(),
            "give --core or --shell; --index is the other layer"
        );
        let mut options = FitOptions::new(index, diameter);
        options.parameters = parameters;
        options.known_layer = core.map(KnownLayer::Core).or(shell.map(KnownLayer::Shell));
        options.host = self
            .host()
            .map(material)
            .transpose()
            .map_err(|e| e.at("--host"))?
            .unwrap_or(options.host);
        options.density_g_per_cm3 = self.parsed("density", |text| {
            text.parse()
                .map_err(|_| bad_input!("give a number, in g/cm³"))
        })?;
        let shares = self.parsed("shared_index", |text| {
            text.parse().map_err(|_| bad_input!("give true or false"))
        })?;
        options.shares_index = shares.unwrap_or(false);
        Ok(options)
    }
}
