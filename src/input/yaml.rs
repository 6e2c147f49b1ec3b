//! Material files in the format of the refractiveindex.info database.

use std::fmt::Write;

use serde::Deserialize;
use yaml_serde::Value;

use super::Source;
use crate::error::{Result, bad_input, ensure};
use crate::optics::{Curve, Formula, Inaccuracy, Index, Material, check_index};

const MAX_BYTES: u64 = 50_000_000;

#[derive(Deserialize)]
struct File {
    #[serde(rename = "REFERENCES", default)]
    references: Option<String>,
    #[serde(rename = "DATA")]
    data: Vec<Entry>,
    #[serde(rename = "COMMENTS", default)]
    comments: Option<Value>,
    #[serde(rename = "SPECS", default)]
    specs: Option<Value>,
    #[serde(rename = "PROPERTIES", default)]
    properties: Option<Value>,
    #[serde(rename = "CONDITIONS", default)]
    conditions: Option<Value>,
    /// Our own addition: rows of a wavelength, and the deviations of n and k.
    #[serde(rename = "UNCERTAINTY", default)]
    uncertainty: Option<String>,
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
            ensure!(
                self.data.is_none(),
                "a formula has no `data`; a table needs a `- type:` line of its own"
            );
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
        columns[1].map_or(Ok(()), |k| check_convention(rows.iter().map(|row| row[k])))?;
        let [n, k] = columns.map(|column| {
            column.map(|i| Curve::table(rows.iter().map(|row| (row[0], row[i])).collect()))
        });
        Ok([n.transpose()?, k.transpose()?])
    }
}

/// Measured tables hold the odd negative k from noise, which is refused only where it is used. A
/// table of little else follows the other sign convention.
pub(super) fn check_convention(mut ks: impl Iterator<Item = f64> + Clone) -> Result<()> {
    let is_flipped = ks.clone().all(|k| k <= 0.0)
        && 2 * ks.clone().filter(|&k| k < -1e-9).count() > ks.clone().count();
    ks.try_for_each(|k| {
        if is_flipped {
            check_index(Index::new(1.0, k)).map(drop)
        } else {
            Ok(())
        }
    })
}

/// YAML would read the rows of a table that has lost its heading as further coefficients.
fn check_coefficients(text: &str) -> Result<()> {
    for (line, (first, next)) in text.lines().zip(text.lines().skip(1)).enumerate() {
        let has_values = first
            .trim_start()
            .strip_prefix("coefficients:")
            .is_some_and(|rest| rest.contains(|c: char| c.is_ascii_digit()));
        // A long list may be wrapped.
        let is_row =
            first.len() < 60 && numbers(next).is_ok_and(|row| (2..=3).contains(&row.len()));
        ensure!(
            !(has_values && is_row),
            "line {}: rows of a table follow the coefficients; put `- type: tabulated k` and `data: |` above them",
            line + 2
        );
    }
    Ok(())
}

pub(super) fn read(source: &Source, name: &str) -> Result<Material> {
    let text = source.text(MAX_BYTES)?;
    parse(&text, name).map_err(|e| e.at(source.name()))
}

pub(super) fn parse(text: &str, name: &str) -> Result<Material> {
    let file: File = yaml_serde::from_str(text)
        .map_err(|e| bad_input!("this is no refractiveindex.info data file: {e}"))?;
    check_coefficients(text)?;
    let has_formula = file.data.iter().any(|entry| entry.kind.contains("formula"));
    let mut curves = [None, None];
    for entry in &file.data {
        let mut given = entry
            .curves()
            .map_err(|e| e.at(format_args!("`{}`", entry.kind)))?;
        // Beside a formula, such a table serves for its k.
        if has_formula && given.iter().all(Option::is_some) {
            given[0] = None;
        }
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
    let entry = |key: &str| {
        let mut sections = [&file.specs, &file.properties, &file.conditions]
            .into_iter()
            .flatten();
        sections.find_map(|section| section.get(key))
    };
    // Old files say whether their values are in air. Today's do not, but those of glass catalogues are.
    let is_catalogue = source.contains("Zemax") || entry("glass_code").or(entry("nd")).is_some();
    let is_denied = |key: &str| {
        entry(key)
            .and_then(Value::as_bool)
            .map_or(is_catalogue, |is_so| !is_so)
    };
    let in_air = |curve: Curve, values: bool| match (values, is_denied("wavelength_is_vacuum")) {
        (false, false) => curve,
        (values, wavelengths) => Curve::InAir {
            curve: Box::new(curve),
            values,
            wavelengths,
        },
    };
    let mut material = Material::new(
        name,
        &source,
        in_air(n, is_denied("n_is_absolute")),
        in_air(k.unwrap_or(Curve::Constant(0.0)), false),
    )?;
    let deviations =
        numbers(&file.uncertainty.unwrap_or_default()).map_err(|e| e.at("UNCERTAINTY"))?;
    let (rows, rest) = deviations.as_chunks();
    ensure!(
        rest.is_empty(),
        "each row of UNCERTAINTY needs a wavelength, and the deviations of n and k"
    );
    material.inaccuracies = Inaccuracy::of_deviations(
        rows.iter()
            .map(|&[at, n, k]| (at, Index::new(n, k)))
            .collect(),
    );
    // A retrieval's own file says so.
    let before = file
        .comments
        .as_ref()
        .and_then(Value::as_str)
        .and_then(|comment| comment.rsplit_once(" results are flagged"));
    let flagged = before.and_then(|(before, _)| before.rsplit(' ').nth(2)?.parse::<usize>().ok());
    material.doubt = flagged.and_then(|count| flagged_doubt(name, count));
    Ok(material)
}

pub(super) fn flagged_doubt(name: &str, count: usize) -> Option<String> {
    (count > 0).then(|| format!("the material {name} holds results whose status was not ok, {count} in all; see the index.csv that it came with"))
}

/// A `tabulated nk` file of (wavelength in µm, index, its deviations) rows. Rows without a finite index are left out.
pub(crate) fn material_yaml(
    comment: &str,
    rows: impl Iterator<Item = (f64, Index, Index)>,
) -> String {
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
    let mut uncertainty = String::new();
    for (wavelength, index, sd) in rows.filter(|row| row.1.is_finite()) {
        let _ = writeln!(text, "        {wavelength:?} {:?} {:?}", index.re, index.im);
        if sd.is_finite() && sd != Index::ZERO {
            let _ = writeln!(
                uncertainty,
                "    {wavelength:?} {:.3e} {:.3e}",
                sd.re, sd.im
            );
        }
    }
    if uncertainty.is_empty() {
        text
    } else {
        text + "UNCERTAINTY: |\n" + &uncertainty
    }
}
