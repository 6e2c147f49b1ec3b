//! What a user may write for an index: a number, a built-in name, or the path of a table or YAML
//! file.

use std::path::Path;

use super::conditions::parse_state;
use super::fields::{cells, separator};
use super::table::{Outcome, Role, Table, value_of};
use super::unit::tidy;
use super::{Hints, Source, yaml};
use crate::error::{Result, bad_input, ensure, positive};
use crate::optics::{Curve, Inaccuracy, Index, Material, builtin_names, check_index, water};

const MAX_BYTES: u64 = 50_000_000;
const ROLES: &[Role] = &[Role::Wavelength, Role::Wavenumber, Role::N, Role::K];

/// `1.333`, `1.5+0.1i` or `1.5+0.1j`; `None` for anything that is not written as a number.
fn parse_index(text: &str) -> Option<Index> {
    let plain: String = text
        .trim_matches(['(', ')', ' '])
        .replace('−', "-")
        .split_whitespace()
        .collect();
    // Some write 1.5+i0.1.
    let plain = match plain.split_once("+i").or(plain.split_once("+j")) {
        Some((n, k)) if !k.is_empty() => format!("{n}+{k}i"),
        _ => plain,
    };
    plain
        .contains(|c: char| c.is_ascii_digit())
        .then(|| plain.to_lowercase().parse().ok())
        .flatten()
}

/// The material that `text` names. A relative path starts from `folder`.
pub(crate) fn resolve_material(text: &str, folder: &Path) -> Result<Material> {
    let text = text.trim();
    if let Some(index) = parse_index(text) {
        return Material::constant(index);
    }
    match text.split_once('@') {
        Some((name, state)) if name.eq_ignore_ascii_case("air") => {
            let [kelvin, bar] = parse_state(state)?;
            return Material::air(kelvin.unwrap_or(288.15), bar.unwrap_or(1.01325));
        }
        Some((name, state)) if name.eq_ignore_ascii_case("water") => {
            let [Some(kelvin), None] = parse_state(state)? else {
                return Err(bad_input!(
                    "water takes a temperature alone, as in water@25C"
                ));
            };
            return water(Some(tidy(kelvin - 273.15)));
        }
        _ => {}
    }
    if text.eq_ignore_ascii_case("vacuum") {
        return Material::constant(Index::ONE);
    }
    let path = folder.join(text);
    let built_in = builtin_names()
        .iter()
        .any(|name| name.eq_ignore_ascii_case(text));
    if !built_in && (path.is_file() || text.contains(['/', '\\', '.'])) {
        return Material::load(&path);
    }
    Material::named(text)
        .map_err(|e| bad_input!("{e}; or give a number such as 1.5+0.1i, or the path of a table"))
}

impl Material {
    /// Reads a refractiveindex.info YAML file, or a table of wavelength, n and k.
    ///
    /// The material is named after the file.
    pub fn load(path: &Path) -> Result<Self> {
        Self::read(&path.into())
    }

    /// The same from a file or from memory.
    pub fn read(source: &Source) -> Result<Self> {
        let path = source.path();
        let name = path.file_stem().unwrap_or_default().to_string_lossy();
        if path.extension().is_some_and(|ending| {
            ending.eq_ignore_ascii_case("yml") || ending.eq_ignore_ascii_case("yaml")
        }) {
            return yaml::read(source, &name);
        }
        if let Some(material) = site_export(source, &name)? {
            return Ok(material);
        }
        // A material is named by a flag, so no further flag can describe its table.
        Self::of_table(source, &name).map_err(|error| {
            let text = error.to_string();
            let advice = [
                (", or give it with", key!(unit)),
                (", point to one with", key!(column)),
                ("; or use", key!(column)),
                ("; choose one with", String::new()),
                ("; say which with", String::new()),
            ];
            let cut = advice.iter().find_map(|(words, key)| {
                text.find(&format!("{words} {}", key.trim_end_matches('=')))
            });
            cut.map_or(error, |end| bad_input!("{}", &text[..end]))
        })
    }

    fn of_table(source: &Source, name: &str) -> Result<Self> {
        let path = source.path();
        let table = Table::open(source, ROLES, &Hints::default())?;
        let (status, mut flagged) = (
            table.headers().iter().position(|header| header == "status"),
            0,
        );
        let wavelength = table.require(
            &[Role::Wavelength, Role::Wavenumber],
            None,
            "the wavelength",
        )?;
        let (n, k) = (
            table.require(&[Role::N], None, "n")?,
            table.require(&[Role::K], None, "k (0 for a clear material)"),
        );
        // Without a column for k the material is clear, unless a column that was not understood
        // might be k.
        let k = if table.has(Role::K) || table.columns.len() > 2 {
            Some(k?)
        } else {
            None
        };
        let used: Vec<usize> = [Some(wavelength), Some(n), k]
            .iter()
            .flatten()
            .filter_map(|f| f.source.column())
            .collect();
        let (mut curves, mut deviations) = ([Vec::new(), Vec::new()], Vec::new());
        let sds =
            ["n_sd", "k_sd"].map(|name| table.headers().iter().position(|header| header == name));
        table.read(&used, |row| {
            let values = [
                n.source.get(row),
                k.map_or(Some(0.0), |k| k.source.get(row)),
            ];
            if values == [None, None] {
                return Ok(Outcome::Skipped("no value"));
            }
            check_index(values[0].unwrap_or(1.0).into())?;
            flagged += usize::from(status.is_some_and(|column| row.text(column) != "ok"));
            let at = tidy(wavelength.canonical(positive("the wavelength", wavelength.need(row)?)?));
            let [n_sd, k_sd] = sds.map(|column| {
                column
                    .and_then(|own| value_of(row.text(own)))
                    .unwrap_or(0.0)
            });
            deviations.push((at, Index::new(n_sd, k_sd)));
            curves
                .iter_mut()
                .zip(values)
                .for_each(|(curve, value)| curve.extend(value.map(|value| (at, value))));
            Ok(Outcome::Used)
        })?;
        ensure!(
            curves.iter().all(|curve| !curve.is_empty()),
            "{}: the column for n or k is empty",
            path.display()
        );
        let checked = yaml::check_convention(curves[1].iter().map(|&(_, k)| k));
        let [n, k] = curves.map(Curve::table);
        let mut material = checked
            .and(n)
            .and_then(|n| Self::new(name, "", n, k?))
            .map_err(|e| e.at(path.display()))?;
        material.inaccuracies = Inaccuracy::of_deviations(deviations);
        material.doubt = yaml::flagged_doubt(name, flagged);
        Ok(material)
    }
}

/// The table that refractiveindex.info's site exports: `wl,n` and then perhaps `wl,k`, in µm.
fn site_export(source: &Source, name: &str) -> Result<Option<Material>> {
    let (path, text) = (source.path(), source.text(MAX_BYTES).unwrap_or_default());
    let (mut parts, mut part) = ([Vec::new(), Vec::new()], None);
    for (line, text) in text.lines().enumerate() {
        let mut row = cells(text, separator(text));
        row.retain(|cell| !cell.is_empty());
        let pair = || {
            row.iter()
                .map(|cell| cell.replace(',', ".").parse().ok())
                .collect::<Option<Vec<f64>>>()?
                .try_into()
                .ok()
        };
        match (&row[..], part) {
            ([], _) => {}
            (["wl", "n"], None) => part = Some(0),
            (["wl", "k"], Some(0)) => part = Some(1),
            (_, None) => return Ok(None),
            (_, Some(part)) => {
                let pair: [f64; 2] = pair().ok_or_else(|| {
                    bad_input!(
                        "{}, line {}: this is no pair of numbers",
                        path.display(),
                        line + 1
                    )
                })?;
                parts[part].push(pair.into());
            }
        }
    }
    let [n, k] = parts;
    let material = || {
        Material::new(
            name,
            "",
            Curve::table(n)?,
            if part == Some(1) {
                Curve::table(k)?
            } else {
                Curve::Constant(0.0)
            },
        )
    };
    part.is_some()
        .then(material)
        .transpose()
        .map_err(|e| e.at(path.display()))
}
