//! Material files in the format of the refractiveindex.info database.

use std::fmt::Write;
use std::path::Path;

use serde::Deserialize;
use yaml_serde::Value;

use super::read_text;
use crate::error::{Result, bad_input, ensure};
use crate::optics::{Curve, Formula, Index, Material, check_index};

const MOST_BYTES: u64 = 50_000_000;

#[derive(Deserialize)]
struct File {
    #[serde(rename = "REFERENCES", default)]
    references: Option<String>,
    #[serde(rename = "DATA")]
    data: Vec<Entry>,
}

#[derive(Deserialize)]
struct Entry {
    #[serde(rename = "type")]
    kind: String,
    data: Option<String>,
    #[serde(alias = "range")]
    wavelength_range: Option<Value>,
    coefficients: Option<Value>,
}

fn numbers(text: &str) -> Result<Vec<f64>> {
    let number = |word: &str| {
        word.parse()
            .ok()
            .filter(|value: &f64| value.is_finite())
            .ok_or_else(|| bad_input!("`{word}` is not a number"))
    };
    text.split_whitespace().map(number).collect()
}

/// YAML reads a single coefficient as a number, and several as text.
fn listed(value: Option<&Value>, key: &str) -> Result<Vec<f64>> {
    match value {
        Some(Value::String(text)) => numbers(text).map_err(|e| e.at(key)),
        Some(Value::Number(number)) => Ok(number.as_f64().into_iter().collect()),
        Some(Value::Sequence(items)) => Ok(items
            .iter()
            .map(|item| listed(Some(item), key))
            .collect::<Result<Vec<_>>>()?
            .concat()),
        _ => Err(bad_input!(
            "a formula needs `{key}`, as numbers separated by spaces"
        )),
    }
}

impl Entry {
    /// The curves of n and of k that the entry gives.
    fn curves(&self) -> Result<[Option<Curve>; 2]> {
        let kind = self.kind.trim().to_lowercase();
        if let Some(number) = kind
            .strip_prefix("formula")
            .and_then(|number| number.trim().parse().ok())
        {
            let [from, to] = listed(self.wavelength_range.as_ref(), "wavelength_range")?[..] else {
                return Err(bad_input!("wavelength_range must be two numbers"));
            };
            let coefficients = listed(self.coefficients.as_ref(), "coefficients")?;
            return Ok([
                Some(Curve::Formula(Formula::new(
                    number,
                    coefficients,
                    (from.min(to), from.max(to)),
                )?)),
                None,
            ]);
        }
        let columns = match kind.as_str() {
            "tabulated nk" => [Some(1), Some(2)],
            "tabulated n" => [Some(1), None],
            "tabulated k" => [None, Some(1)],
            _ => {
                return Err(bad_input!(
                    "the type must be tabulated n, tabulated k, tabulated nk, or formula 1 to 9"
                ));
            }
        };
        let width = 1 + columns.iter().flatten().count();
        let mut rows = Vec::new();
        for (line, text) in self
            .data
            .iter()
            .flat_map(|data| data.lines())
            .enumerate()
            .filter(|(_, text)| !text.trim().is_empty())
        {
            let place = || format!("row {} of its data", line + 1);
            let row = numbers(text).map_err(|e| e.at(place()))?;
            ensure!(
                row.len() == width,
                "{}: found {} numbers, not {width}",
                place(),
                row.len()
            );
            rows.push(row);
        }
        // Measured tables hold the odd negative k from noise, which is refused only where it is used. A table of
        // nothing else follows the other sign convention.
        if let Some(k) = columns[1].filter(|&k| rows.iter().all(|row| row[k] <= 0.0)) {
            rows.iter()
                .try_for_each(|row| check_index(Index::new(1.0, row[k])).map(drop))?;
        }
        let [n, k] = columns.map(|column| {
            column.map(|i| Curve::table(rows.iter().map(|row| (row[0], row[i])).collect()))
        });
        Ok([n.transpose()?, k.transpose()?])
    }
}

pub(super) fn read(path: &Path, name: &str) -> Result<Material> {
    let text = read_text(path, MOST_BYTES)?;
    parse(&text, name).map_err(|e| e.at(path.display()))
}

pub(super) fn parse(text: &str, name: &str) -> Result<Material> {
    let file: File = yaml_serde::from_str(text)
        .map_err(|e| bad_input!("this is no refractiveindex.info data file: {e}"))?;
    let mut curves = [None, None];
    for entry in &file.data {
        let given = entry
            .curves()
            .map_err(|e| e.at(format_args!("`{}`", entry.kind)))?;
        for ((curve, given), part) in curves.iter_mut().zip(given).zip(["n", "k"]) {
            ensure!(
                curve.is_none() || given.is_none(),
                "{part} is given twice under DATA"
            );
            *curve = curve.take().or(given);
        }
    }
    let [n, k] = curves;
    let n = n.ok_or_else(|| bad_input!("the file gives no n; add a `tabulated n` or a formula"))?;
    let source = file
        .references
        .unwrap_or_default()
        .split_whitespace()
        .collect::<Vec<_>>()
        .join(" ");
    Material::new(name, &source, n, k.unwrap_or(Curve::Constant(0.0)))
}

/// A `tabulated nk` file of (wavelength in µm, index) rows. Rows without a finite index are left out.
pub(crate) fn material_yaml(comment: &str, rows: impl Iterator<Item = (f64, Index)>) -> String {
    // A JSON string is a YAML string, whatever it holds.
    let quoted = |text: &str| serde_json::Value::from(text).to_string();
    let references = quoted(concat!(
        "Retrieved from extinction with unmie ",
        env!("CARGO_PKG_VERSION"),
        "."
    ));
    let mut text = format!(
        "REFERENCES: {references}\nCOMMENTS: {}\nDATA:\n  - type: tabulated nk\n    data: |\n",
        quoted(comment)
    );
    for (wavelength, index) in rows.filter(|row| row.1.is_finite()) {
        let _ = writeln!(text, "        {wavelength:?} {:?} {:?}", index.re, index.im);
    }
    text
}
