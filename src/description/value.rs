//! What a user gives for a setting, and the types that it becomes.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use serde::de::{DeserializeOwned, IntoDeserializer};

use super::freedom::{is_open, parse_freedom};
use super::make::Mode;
use crate::error::{Error, Result, bad_input, ensure, positive, within};
use crate::input::{
    PerFile, Source, parse_duration, parse_fraction, parse_lengths, parse_range, read_nephelometer,
    resolve_material,
};
use crate::model::{Dispersion, Freedom};
use crate::numerics::evenly_spaced;
use crate::optics::{Index, Material, Nephelometer, Quantity};

/// The value of a setting. Numbers, texts, arrays, materials and sources convert into it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// On or off.
    Switch(bool),
    /// A count, or a seed.
    Whole(u64),
    /// A length is in µm, and a duration in s.
    Number(f64),
    /// n + ik
    Complex(Index),
    /// As the flag takes it, such as `0.5:5um` or `5%`.
    Text(String),
    /// A normal prior, by its mean and deviation.
    Normal(f64, f64),
    /// Several values. Two numbers are a range, where one is asked for.
    List(Vec<Value>),
    /// Values by name.
    Map(Vec<(String, Value)>),
    /// Optical constants.
    Material(Material),
    /// A table.
    Source(Source),
}

macro_rules! value_from {
    ($($from:ty => $variant:ident),*) => {$(
        impl From<$from> for Value {
            fn from(given: $from) -> Self {
                Self::$variant(given.into())
            }
        }
    )*};
}
value_from!(bool => Switch, u64 => Whole, f64 => Number, Index => Complex, &str => Text, String => Text, Material => Material, Source => Source);

impl<T: Into<Value>, const N: usize> From<[T; N]> for Value {
    fn from(values: [T; N]) -> Self {
        Self::List(values.map(T::into).into())
    }
}

impl Value {
    pub(crate) fn material(&self) -> Result<Material> {
        Given {
            value: self,
            has_unit: false,
        }
        .material()
    }

    pub(super) fn of_toml(entry: &toml::Value) -> Self {
        match entry {
            &toml::Value::Boolean(is_on) => is_on.into(),
            &toml::Value::Integer(count) => {
                u64::try_from(count).map_or(Self::Number(count as f64), Self::Whole)
            }
            &toml::Value::Float(number) => number.into(),
            toml::Value::String(text) => text.trim().into(),
            toml::Value::Datetime(time) => time.to_string().into(),
            toml::Value::Array(all) => Self::List(all.iter().map(Self::of_toml).collect()),
            toml::Value::Table(all) => Self::Map(
                all.iter()
                    .map(|(name, own)| (name.clone(), Self::of_toml(own)))
                    .collect(),
            ),
        }
    }

    /// A table in memory cannot be written, and leaves its name.
    pub(super) fn to_toml(&self, unit: &str) -> toml::Value {
        match self {
            &Self::Switch(is_on) => is_on.into(),
            &Self::Whole(count) => count.cast_signed().into(),
            &Self::Number(number) => number.into(),
            Self::Complex(index) => index.to_string().into(),
            Self::Text(text) => text.as_str().into(),
            Self::Normal(mean, sd) => format!("{mean}+-{sd}{unit}").into(),
            Self::List(all) => {
                toml::Value::Array(all.iter().map(|own| own.to_toml(unit)).collect())
            }
            Self::Map(all) => toml::Value::Table(
                all.iter()
                    .map(|(name, own)| (name.clone(), own.to_toml("")))
                    .collect(),
            ),
            Self::Material(material) => material.name().into(),
            Self::Source(source) => source.name().into(),
        }
    }
}

/// An index, or what is known of it.
#[derive(Clone, Debug)]
pub(crate) enum Substance {
    Material(Material),
    Formula(Dispersion),
    /// A range or a prior of n, with k = 0.
    Open(Freedom),
    /// One index for each wavelength.
    Each(Vec<Index>),
}

impl Substance {
    pub fn material(&self) -> Result<&Material> {
        match self {
            Self::Material(material) => Ok(material),
            _ => Err(bad_input!(
                "give a number, a name or a table here; only a fit takes a formula or a range"
            )),
        }
    }
}

/// A value on its way to a setting. Each method reads one type of setting.
#[derive(Clone, Copy)]
pub(super) struct Given<'a> {
    pub value: &'a Value,
    /// The setting was named with its unit, so a length may be a bare number.
    pub has_unit: bool,
}

impl Given<'_> {
    fn of(self, value: &Value) -> Given<'_> {
        Given {
            value,
            has_unit: self.has_unit,
        }
    }

    /// The items of a list, or else the one value.
    fn each<T>(self, read: impl Fn(Given) -> Result<T>) -> Result<Vec<T>> {
        match self.value {
            Value::List(all) => all.iter().map(|own| read(self.of(own))).collect(),
            _ => Ok(vec![read(self)?]),
        }
    }

    fn named<T>(self, read: impl Fn(&str, Given) -> Result<T>) -> Result<Vec<(String, T)>> {
        let Value::Map(all) = self.value else {
            return Err(bad_input!("give values by their names"));
        };
        let entry = |(name, own): &(String, Value)| {
            Ok((
                name.trim().into(),
                read(name.trim(), self.of(own)).map_err(|e| e.at(name))?,
            ))
        };
        all.iter().map(entry).collect()
    }

    pub fn switch(self) -> Result<bool> {
        self.text()?
            .parse()
            .map_err(|_| bad_input!("give true or false"))
    }

    pub fn text(self) -> Result<String> {
        Ok(match self.value {
            Value::Text(text) => text.trim().into(),
            Value::Switch(is_on) => is_on.to_string(),
            Value::Whole(count) => count.to_string(),
            Value::Number(number) => number.to_string(),
            _ => return Err(bad_input!("give one number or one text")),
        })
    }

    pub fn texts(self) -> Result<Vec<String>> {
        self.each(|own| own.text())
    }

    pub fn per_file<T: std::str::FromStr<Err = Error>>(self) -> Result<PerFile<T>> {
        PerFile::parse(&self.texts()?)
    }

    pub fn pairs(self) -> Result<Vec<(String, String)>> {
        self.named(|_, own| own.text())
    }

    pub fn path(self) -> Result<PathBuf> {
        self.source().map(|source| source.path().into())
    }

    pub fn source(self) -> Result<Source> {
        match self.value {
            Value::Source(source) => Ok(source.clone()),
            _ => self.text().map(Source::from),
        }
    }

    pub fn choice<T: DeserializeOwned>(self) -> Result<T> {
        T::deserialize(self.text()?.into_deserializer())
            .map_err(|e: serde::de::value::Error| bad_input!("{e}"))
    }

    pub fn parsed<T: std::str::FromStr<Err = Error>>(self) -> Result<T> {
        self.text()?.parse()
    }

    pub fn modes(self) -> Result<Vec<Mode>> {
        self.each(|own| own.parsed())
    }

    pub fn sources(self) -> Result<Vec<Source>> {
        self.each(|own| own.source())
    }

    pub fn nephelometer(self) -> Result<Nephelometer> {
        read_nephelometer(&self.source()?)
    }

    /// Values and FROM:TO:COUNT ranges, in degrees or per cent.
    pub fn numbers(self) -> Result<Vec<f64>> {
        let read = |text: &str| {
            let bare = text.replace("deg", "").replace(['°', '%'], "");
            let parts: Vec<f64> = bare
                .split(':')
                .map(|part| self.of(&part.into()).number())
                .collect::<Result<_>>()?;
            match parts[..] {
                [only] => Ok(vec![only]),
                [from, to, count] => {
                    Ok(
                        evenly_spaced(from, to, within("the count", count, 2.0, 1e5)? as usize)
                            .map(crate::input::tidy)
                            .collect(),
                    )
                }
                _ => Err(bad_input!(
                    "write `{text}` as a number, or as FROM:TO:COUNT"
                )),
            }
        };
        let each = self.texts()?.join(",");
        Ok(each
            .split(',')
            .map(read)
            .collect::<Result<Vec<Vec<f64>>>>()?
            .concat())
    }

    /// In degrees, whether it says so or not.
    pub fn angle_spec(self) -> Result<Freedom> {
        match self.value {
            Value::Text(text) => {
                parse_freedom(&text.replace("deg", "").replace('°', ""), false, false)
            }
            _ => self.spec(),
        }
    }

    pub fn quantities(self) -> Result<Vec<Quantity>> {
        self.texts()?
            .iter()
            .flat_map(|names| names.split(','))
            .map(Quantity::named)
            .collect()
    }

    pub fn count<T: std::str::FromStr>(self) -> Result<T> {
        let text = self.text()?;
        text.parse().map_err(|_| {
            bad_input!("`{text}` is not a whole number of at least 0, or is too large")
        })
    }

    pub fn number(self) -> Result<f64> {
        let number = match self.value {
            &Value::Number(number) => Some(number),
            _ => self.text()?.parse().ok(),
        };
        let text = || self.text().unwrap_or_default();
        (number.filter(|number| number.is_finite()))
            .ok_or_else(|| bad_input!("`{}` is not a finite number", text()))
    }

    pub fn factors(self) -> Result<Vec<(String, f64)>> {
        self.named(|_, own| own.number())
    }

    pub fn share(self) -> Result<f64> {
        parse_fraction(&self.text()?)
    }

    pub fn shares(self) -> Result<Vec<(Quantity, f64)>> {
        let all = self.named(|name, own| Ok((Quantity::named(name)?, own.share()?)))?;
        Ok(all.into_iter().map(|(_, share)| share).collect())
    }

    pub fn range(self) -> Result<[f64; 2]> {
        match self.value {
            Value::Text(text) => parse_range(text),
            _ => (self.each(|own| own.number())?.try_into())
                .map_err(|_| bad_input!("give a range as two numbers")),
        }
    }

    pub fn duration(self) -> Result<f64> {
        match self.value {
            Value::Whole(_) | Value::Number(_) if self.has_unit => self.number(),
            _ => parse_duration(&self.text()?),
        }
    }

    pub fn lengths(self) -> Result<Vec<f64>> {
        let read = |own: Given| match own.value {
            Value::Whole(_) | Value::Number(_) if own.has_unit => {
                Ok(vec![positive("a length", own.number()?)?])
            }
            _ => parse_lengths(&own.text()?),
        };
        Ok(self.each(read)?.concat())
    }

    pub fn breaks(self) -> Result<Vec<f64>> {
        if *self.value == "none".into() {
            Ok(Vec::new())
        } else {
            self.lengths()
        }
    }

    pub fn length(self) -> Result<f64> {
        let [length] = (self.lengths()?.try_into())
            .map_err(|_| bad_input!("give one length, such as 200nm or 0.2um"))?;
        Ok(length)
    }

    pub fn length_range(self) -> Result<[f64; 2]> {
        (self.lengths()?.try_into()).map_err(|_| {
            bad_input!("write it as FROM:TO with a unit, such as 400:800nm or 0.01:7um")
        })
    }

    fn freedom(self, is_length: bool, needs_unit: bool) -> Result<Freedom> {
        let is_bare = !matches!(self.value, Value::Text(_));
        ensure!(
            !(is_bare && needs_unit && !self.has_unit),
            "the length has no unit; write it as a text, such as \"0.5:5um\""
        );
        Ok(match self.value {
            Value::Text(text) => parse_freedom(text, is_length, needs_unit)?,
            &Value::Normal(mean, 0.0) => Freedom::Fixed(mean),
            &Value::Normal(mean, sd) => Freedom::Prior(mean, sd),
            Value::List(_) => match self.range()? {
                [low, high] if low == high => Freedom::Fixed(low),
                [low, high] => Freedom::Within(low, high),
            },
            _ => Freedom::Fixed(self.number()?),
        })
    }

    pub fn spec(self) -> Result<Freedom> {
        self.freedom(false, false)
    }

    pub fn length_spec(self) -> Result<Freedom> {
        self.freedom(true, true)
    }

    pub fn share_spec(self) -> Result<Freedom> {
        match self.value {
            Value::Text(text)
                if let Some((low, high)) = text.split_once(':')
                    && high.ends_with('%') =>
            {
                Ok(Freedom::Within(
                    parse_fraction(&format!("{}%", low.trim_end_matches('%')))?,
                    parse_fraction(high)?,
                ))
            }
            Value::Text(text) if is_open(text) => self.spec(),
            Value::List(_) | Value::Normal(..) => self.spec(),
            _ => self.share().map(Freedom::Fixed),
        }
    }

    pub fn parameters(self) -> Result<BTreeMap<String, Freedom>> {
        let all = self.named(|name, own| {
            own.freedom(name.ends_with("_um") && !name.ends_with("per_um"), false)
        })?;
        Ok(all.into_iter().collect())
    }

    /// What is known of the baseline, and of its slope.
    pub fn baseline(self) -> Result<Vec<Freedom>> {
        match self.text().unwrap_or_default().to_lowercase().as_str() {
            "none" => Ok(Vec::new()),
            "constant" => Ok(vec![Freedom::ANY]),
            "sloping" | "slope" | "linear" => Ok(vec![Freedom::ANY; 2]),
            _ => (self.spec().map(|given| vec![given]))
                .map_err(|e| bad_input!("{e}; or none, constant or sloping")),
        }
    }

    pub fn complex(self) -> Result<Index> {
        match self.value {
            &Value::Complex(index) => Ok(index),
            _ => (self.text()?.replace('j', "i").parse())
                .map_err(|_| bad_input!("write it as 0.03, or as 0.03+0.005i")),
        }
    }

    pub fn material(self) -> Result<Material> {
        match self.value {
            Value::Material(material) => Ok(material.clone()),
            Value::Source(source) => Material::read(source),
            Value::Text(text) => resolve_material(text, Path::new("")),
            _ => Material::constant(self.complex()?),
        }
    }

    /// A material, or what is known of n.
    pub fn medium(self) -> Result<Substance> {
        match self.value {
            Value::List(all) if matches!(all[..], [Value::Complex(_), ..]) => {
                self.each(|own| own.complex()).map(Substance::Each)
            }
            Value::List(_) | Value::Normal(..) => self.spec().map(Substance::Open),
            Value::Text(text) if is_open(text) => self.spec().map(Substance::Open),
            _ => self.material().map(Substance::Material),
        }
    }

    /// The same, or a formula.
    pub fn substance(self) -> Result<Substance> {
        let formula = self
            .text()
            .and_then(|text| text.parse().map(Substance::Formula));
        formula.or_else(|_: Error| self.medium()).map_err(|e| match self.value {
            Value::Text(text) if text.chars().all(|c| c.is_alphabetic() || c == '+') => {
                bad_input!("{e}. The formulas are constant, cauchy, sellmeier, and drude and lorentz joined by +")
            }
            _ => e,
        })
    }

    pub fn substances(self) -> Result<Vec<Substance>> {
        let all = self.each(|own| own.substance())?;
        ensure!((1..=2).contains(&all.len()), "give one or two materials");
        Ok(all)
    }
}
