//! What a table's bins hold, and in which unit.

use crate::data::BinContent;
use crate::error::{Result, bad_input};
use crate::input::Hints;
use crate::input::table::{Meaning, Role, Table};
use crate::input::unit::{self, tidy};

/// The column of a long table's values: the one whose header says most about them.
pub(super) fn amount_column(table: &Table, hints: &Hints) -> Result<usize> {
    let amounts = || {
        table
            .meanings()
            .filter(|(_, meaning)| meaning.role == Role::Amount)
            .map(|(column, _)| column)
    };
    let stated = |column: usize| stated_content(&table.headers()[column]);
    let wanted = amounts().find(|&column| hints.bins.is_some() && stated(column) == hints.bins);
    match wanted.or(amounts().find(|&column| stated(column).is_some())) {
        Some(column) => Ok(column),
        None => {
            let field = table.require(
                &[Role::Amount],
                None,
                "the bins' values, such as dN/dlogDp or counts",
            )?;
            field
                .source
                .column()
                .ok_or_else(|| table.fault("the bins' values must be a column"))
        }
    }
}

/// What a header or a title says that the bins hold. `N` or `concentration` does not say.
pub(super) fn stated_content(text: &str) -> Option<BinContent> {
    let words = text.to_lowercase().replace('_', " ");
    let name = words.split(['(', '[']).next().unwrap_or("").trim();
    let is_count = ["count", "counts", "dn", "number per cm3", "counts per cm3"].contains(&name)
        || ["in bin", "per bin", "in each bin"]
            .iter()
            .any(|phrase| words.contains(phrase));
    BinContent::mentioned_in(text).or(is_count.then_some(BinContent::Counts))
}

pub(super) fn content(table: &Table, hints: &Hints, amount: Option<usize>) -> Result<BinContent> {
    let mut stated: Vec<BinContent> =
        match amount.and_then(|column| stated_content(&table.headers()[column])) {
            Some(content) => vec![content],
            None => table
                .head()
                .split(['\n', ',', ';', '\t'])
                .filter_map(stated_content)
                .collect(),
        };
    let is_per_length = |(_, meaning): (usize, &Meaning)| per_length(&meaning.unit_text).is_some();
    if stated.is_empty() && table.meanings().any(is_per_length) {
        stated.push(BinContent::NumberPerDiameter);
    }
    stated.dedup();
    match (hints.bins, &stated[..]) {
        (Some(given), &[own]) if given != own => Err(table.fault(format!("the file says that its bins hold {}, and {bins} says {}; leave out the flag, or mend the file", own.name(), given.name(), bins = key!(bins)))),
        (Some(content), _) | (None, &[content]) => Ok(content),
        (None, _) => Err(table.fault(format!("the file does not say what its bins hold; add {}, or counts, dN/dlnDp, dN/dDp, dS/dlogDp or dV/dlnr", key!(bins = "dN/dlogDp")))),
    }
}

/// A unit such as `#/L/um` or `cm-3 nm-1` without its last part, and the µm of that.
fn per_length(unit_text: &str) -> Option<(String, f64)> {
    let text = unit::simplify(unit_text).replace('^', "");
    let (rest, last) = text.split_at(text.rfind(['/', ' '])?);
    let own = unit::parse(last).ok().filter(|unit| unit.power == -1)?;
    Some((rest.into(), own.factor.recip()))
}

/// The unit that [`factor`] leads to.
pub(super) fn plain_unit(content: BinContent) -> &'static str {
    match content.power() {
        _ if content == BinContent::NumberPerDiameter => "1/cm3/um",
        2 => "um2/cm3",
        3 => "um3/cm3",
        _ => "cm-3",
    }
}

/// What turns values in this unit into those of [`BinContent`].
pub(super) fn factor(unit_text: &str, content: BinContent) -> Result<f64> {
    const PER_CM3: f64 = 1e-12;
    let (text, power) = (unit::simplify(unit_text).replace('^', ""), content.power());
    let (weight, per) = match text.split_once(&power.to_string()) {
        // Per nm and per µm are both common, so there is no default.
        _ if content == BinContent::NumberPerDiameter => {
            per_length(&text).map_or((None, String::new()), |(per, um)| (Some(um.recip()), per))
        }
        _ if text.is_empty() => return Ok(1.0),
        _ if power == 0 => (Some(1.0), text),
        Some((length, per)) => (
            unit::length_exponent(length.trim()).map(|exponent| unit::ten_to(power * exponent)),
            per.into(),
        ),
        None => (None, text),
    };
    let density = unit::parse(&per).ok().filter(|unit| unit.power == -3);
    let (weight, density) = weight.zip(density).ok_or_else(|| {
        let fault = if unit_text.is_empty() {
            "the file gives".into()
        } else {
            format!("`{unit_text}` is")
        };
        bad_input!(
            "{fault} no unit of {}; give one such as {}",
            content.name(),
            key!(unit = "number={}", plain_unit(content))
        )
    })?;
    Ok(tidy(weight * density.factor / PER_CM3))
}
