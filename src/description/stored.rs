//! A description as a table of TOML, and back.

use std::path::Path;

use super::giving::anchored;
use super::settings::Description;
use super::table::Setting;
use super::value::Value;
use crate::input::Source;
use crate::optics::Material;

/// The keys that say where a result goes, and not what it is.
const OF_OUTPUT: [&str; 2] = ["out", "force"];

/// The value with each of its items replaced.
fn each_replaced(value: Value, replace: &mut impl FnMut(Value) -> Value) -> Value {
    match value {
        Value::List(all) => Value::List(
            all.into_iter()
                .map(|own| each_replaced(own, replace))
                .collect(),
        ),
        _ => replace(value),
    }
}

/// A mode's text with its material replaced.
fn with_index(mode: &str, mut replace: impl FnMut(&str) -> String) -> Value {
    let parts = mode
        .split([',', ';'])
        .map(|part| match part.split_once('=') {
            Some((key, own)) if key.trim() == "index" => format!("index={}", replace(own.trim())),
            _ => part.into(),
        });
    parts.collect::<Vec<_>>().join(",").into()
}

impl Description {
    fn table_of(
        &self,
        keeps: impl Fn(&Setting) -> bool,
        mut resolve: impl FnMut(&Setting, Value) -> Value,
    ) -> toml::Table {
        let entry = |(key, value): (String, Value)| {
            let (setting, _) = Setting::named(&key).ok().filter(|(own, _)| keeps(own))?;
            let unit = if setting.unit == "_um" { "um" } else { "" };
            Some((
                key,
                each_replaced(value, &mut |own| resolve(setting, own)).to_toml(unit),
            ))
        };
        self.entries().into_iter().filter_map(entry).collect()
    }

    /// A file for [`Self::load`] with the model alone. It leaves out how one file was read, and finds
    /// its materials from any folder.
    pub(crate) fn model_as_toml(&self) -> String {
        let is_of_model = |own: &Setting| {
            ["The particles", "The instruments", "The method"].contains(&own.heading)
                && own.name != "noise"
                || ["pool", "shared_index"].contains(&own.name)
        };
        let resolve = |setting: &Setting, value: Value| match setting.may_be_file() {
            true => anchored(&value, Path::new("")),
            false => value,
        };
        self.table_of(is_of_model, resolve).to_string()
    }

    /// All settings but those of the output. `name` gives what stands for a table, or for a text that may be one's path.
    pub(crate) fn as_table(&self, name: &mut impl FnMut(&Source) -> String) -> toml::Table {
        let resolve = |setting: &Setting, value: Value| match value {
            Value::Source(source) => name(&source).into(),
            Value::Text(mode) if setting.name == "mode" => {
                with_index(&mode, |own| name(&own.into()))
            }
            Value::Text(text) if setting.may_be_file() && Material::named(&text).is_err() => {
                name(&text.into()).into()
            }
            _ => value,
        };
        self.table_of(|own| !OF_OUTPUT.contains(&own.name), resolve)
    }

    /// The way back from [`Self::as_table`]. `place` gives the path for what may be a table's name.
    #[cfg(feature = "cli")]
    pub(crate) fn from_table(
        table: &toml::Table,
        place: &impl Fn(&str) -> String,
    ) -> crate::Result<Self> {
        let entry = |(key, entry): (&String, &toml::Value)| {
            let value = each_replaced(Value::of_toml(entry), &mut |own| match own {
                Value::Text(mode) if key == "mode" => with_index(&mode, place),
                Value::Text(text) => place(&text).into(),
                _ => own,
            });
            (key.clone(), value.to_toml(""))
        };
        Self::default().with_table(&table.iter().map(entry).collect(), None)
    }
}
