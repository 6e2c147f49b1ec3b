//! Quantities typed on the command line.

use super::unit::{self, tidy};
use crate::data::MAX_WAVELENGTHS;
use crate::error::{Result, bad_input, ensure, positive, within};
use crate::numerics::evenly_spaced;

fn number(text: &str) -> Result<f64> {
    text.trim()
        .parse()
        .ok()
        .filter(|value: &f64| value.is_finite())
        .ok_or_else(|| bad_input!("`{text}` is not a number"))
}

/// `5%` or `0.05`.
pub(crate) fn parse_fraction(text: &str) -> Result<f64> {
    let value = match text.trim().strip_suffix('%') {
        Some(percent) => number(percent)? / 100.0,
        None => {
            let value = number(text)?;
            ensure!(
                value <= 1.0,
                "{value} is more than the whole; give a fraction from 0 to 1, or write {value}%"
            );
            value
        }
    };
    ensure!(
        value >= 0.0,
        "{text} is negative; give a fraction from 0 to 1, or a percentage"
    );
    Ok(value)
}

/// `LOW:HIGH`
pub(crate) fn parse_range(text: &str) -> Result<[f64; 2]> {
    let (low, high) = text
        .split_once([':', ','])
        .ok_or_else(|| bad_input!("write a range as LOW:HIGH, such as 1:3"))?;
    Ok([number(low)?, number(high)?])
}

/// The number that `text` begins with, and the unit after it.
pub(crate) fn split_unit(text: &str) -> (&str, &str) {
    let mut ends = text
        .char_indices()
        .map(|(i, _)| i)
        .chain([text.len()])
        .rev();
    let split = ends.find(|&end| text[..end].trim().parse::<f64>().is_ok_and(f64::is_finite));
    text.split_at(split.unwrap_or(0))
}

/// Lengths in µm, from a list of values or `FROM:TO:COUNT` ranges. An item without a unit takes the
/// next one's, so `0.1,0.2um` and `600:800:8nm` will do.
pub(crate) fn parse_lengths(text: &str) -> Result<Vec<f64>> {
    let (mut factor, mut lengths) = (None, Vec::new());
    for item in text.rsplit(',') {
        let mut parts: Vec<&str> = item.split(':').collect();
        let last = parts.len() - 1;
        let (value, name) = split_unit(parts[last]);
        if !value.is_empty() && !name.is_empty() {
            ensure!(
                !name.trim_start().starts_with(['-', '–']),
                "write a range with a colon and not a dash, as in 400:800nm"
            );
            let found = unit::parse(name).ok().filter(|unit| unit.power == 1);
            factor = Some(
                found
                    .ok_or_else(|| bad_input!("`{name}` is not a unit of length; use nm or um"))?
                    .factor,
            );
            parts[last] = value;
        }
        let values: Vec<f64> = parts.into_iter().map(number).collect::<Result<_>>()?;
        let factor =
            factor.ok_or_else(|| bad_input!("`{text}` has no unit; write {text}um or {text}nm"))?;
        let group: Vec<f64> = match values[..] {
            [value] => vec![value],
            [from, to] => vec![from, to],
            [from, to, count] if count.fract() == 0.0 => evenly_spaced(
                from,
                to,
                within("the count", count, 1.0, MAX_WAVELENGTHS as f64)? as usize,
            )
            .collect(),
            _ => return Err(bad_input!("`{item}` is neither a length nor FROM:TO:COUNT")),
        };
        for value in group.into_iter().rev() {
            lengths.push(tidy(positive("a length", value)? * factor));
        }
        ensure!(
            lengths.len() <= MAX_WAVELENGTHS,
            "the list is longer than the limit of {MAX_WAVELENGTHS}"
        );
    }
    lengths.reverse();
    Ok(lengths)
}

/// One length with its unit, in µm.
pub(crate) fn parse_length(text: &str) -> Result<f64> {
    match parse_lengths(text)?[..] {
        [length] => Ok(length),
        _ => Err(bad_input!(
            "`{text}` must be one length, such as 200nm or 0.2um"
        )),
    }
}

/// A duration such as `1h`, `10min` or `1d`, in seconds.
pub(crate) fn parse_duration(text: &str) -> Result<f64> {
    let (count, unit) = split_unit(text);
    let seconds = match unit.trim().to_lowercase().as_str() {
        "s" | "sec" | "second" | "seconds" => 1.0,
        "m" | "min" | "minute" | "minutes" => 60.0,
        "h" | "hr" | "hour" | "hours" => 3600.0,
        "d" | "day" | "days" => 86_400.0,
        _ => {
            return Err(bad_input!(
                "`{text}` is no duration; write it like 30s, 10min, 1h or 1d"
            ));
        }
    };
    Ok(seconds
        * if count.is_empty() {
            1.0
        } else {
            number(count)?
        })
}
