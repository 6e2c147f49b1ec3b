//! The header of one bin in a wide distribution: `23.3`, `X23.3`, `Dp 23.3 nm`, `0.3-0.5um`, `r=0.1
//! µm`.

use super::Role;
use crate::data::BinContent;
use crate::input::unit;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct BinLabel {
    /// The midpoint, or the lower edge.
    pub size: f64,
    pub upper: Option<f64>,
    /// What turns the sizes into µm, if the label has a unit.
    pub factor: Option<f64>,
    /// Radius or diameter, if the label says.
    pub role: Option<Role>,
}

/// The number that `text` begins with, and the rest.
fn leading_number(text: &str) -> Option<(f64, &str)> {
    let end = text
        .find(|c: char| !(c.is_ascii_digit() || ".,eE+-".contains(c)))
        .unwrap_or(text.len());
    (1..=end.min(32))
        .rev()
        .find_map(|end| Some((text[..end].replace(',', ".").parse().ok()?, &text[end..])))
}

impl BinLabel {
    /// The 3 of `Bin 3` or `ch_03`, which says nothing of the size.
    pub fn number(header: &str) -> Option<usize> {
        let label = Self::unit_of_values(header)
            .map_or(header, |(label, _)| label)
            .trim();
        let name = label.trim_end_matches(|c: char| c.is_ascii_digit());
        let word = name
            .trim_end_matches([' ', '_', '#', '.', '-'])
            .to_lowercase();
        let last = word.rsplit([' ', '_']).next()?;
        ["bin", "b", "ch", "chan", "channel"]
            .contains(&last)
            .then(|| label[name.len()..].parse().ok())?
    }

    /// A header such as `10-20 um (#/L/um)` as its label, and the unit of its values.
    pub(super) fn unit_of_values(header: &str) -> Option<(&str, &str)> {
        let start = header.rfind(['(', '['])?;
        let unit = header[start + 1..].trim_end().strip_suffix([')', ']'])?;
        (unit.contains('/') || unit.contains("-3")).then_some((&header[..start], unit))
    }

    pub fn parse(header: &str) -> Option<Self> {
        let text = unit::simplify(header);
        let text = Self::unit_of_values(&text).map_or(&*text, |(label, _)| label);
        let (prefix, rest) = text.split_at(text.find(|c: char| c.is_ascii_digit())?);
        let word: String = prefix
            .chars()
            .filter(|c| c.is_alphabetic())
            .flat_map(char::to_lowercase)
            .collect();
        let role = [Role::Diameter, Role::Radius, Role::AerodynamicDiameter]
            .into_iter()
            .find(|role| role.is_called(&word));
        // `Bin 3` and `PM2.5` are no sizes.
        let is_neutral = ["", "x", "n", "dn", "c", "conc", "size"].contains(&word.as_str())
            || BinContent::mentioned_in(prefix).is_some();
        if (role.is_none() && !is_neutral) || prefix.ends_with(['-', '<', '>']) {
            return None;
        }
        let (size, rest) = leading_number(rest)?;
        let second = rest.trim_start_matches([' ', '_']);
        let second = second.strip_prefix('-').or(second.strip_prefix("to"));
        let (upper, rest) =
            match second.and_then(|text| leading_number(text.trim_start_matches([' ', '_']))) {
                Some((upper, rest)) => (Some(upper), rest),
                None => (None, rest),
            };
        let factor = match rest.trim_matches(|c: char| " _()[]".contains(c)) {
            "" => None,
            name => Some(unit::ten_to(unit::length_exponent(name)?)),
        };
        (size > 0.0 && upper.is_none_or(|upper| upper > size)).then_some(Self {
            size,
            upper,
            factor,
            role,
        })
    }
}

/// Whether these cells are the header of a wide distribution. Bare numbers must be sizes in order.
pub(super) fn are_bins(cells: &[String]) -> bool {
    const LEAST_BINS: usize = 3;
    let labels = || {
        cells
            .iter()
            .filter(|cell| BinLabel::parse(cell).is_some() || BinLabel::number(cell).is_some())
    };
    if labels()
        .filter(|cell| cell.starts_with(char::is_alphabetic))
        .count()
        >= LEAST_BINS
    {
        return true;
    }
    let sizes: Vec<f64> = labels()
        .filter_map(|cell| Some(BinLabel::parse(cell)?.size))
        .collect();
    let is_named = cells
        .iter()
        .any(|cell| cell.is_empty() || cell.starts_with(char::is_alphabetic));
    sizes.len() >= LEAST_BINS + usize::from(!is_named)
        && (sizes.is_sorted_by(|a, b| a < b) || (is_named && sizes.is_sorted_by(|a, b| a > b)))
}
