//! What a user writes of a parameter: a value, `FROM:TO`, or `MEAN±SD`.

use crate::error::{Result, bad_input, ensure};
use crate::input::{parse_length, split_unit, tidy};
use crate::model::Freedom;

const PLUS_MINUS: [&str; 3] = ["±", "+/-", "+-"];

/// Whether a text has the form of a range or a prior. The path `C:\gold.csv` has not.
pub(super) fn is_open(text: &str) -> bool {
    let (number, rest) = split_unit(text.trim());
    !number.is_empty()
        && PLUS_MINUS
            .iter()
            .chain(&[":"])
            .any(|mark| rest.trim_start().starts_with(mark))
}

/// A length comes out in µm. One without a unit takes that of the other, or else is refused if it
/// `needs_unit`.
pub(super) fn parse_freedom(text: &str, is_length: bool, needs_unit: bool) -> Result<Freedom> {
    let prior = PLUS_MINUS.iter().find_map(|mark| text.split_once(mark));
    let (first, second) = prior.or(text.split_once(':')).unwrap_or((text, text));
    let parts = [first, second]
        .map(|part| split_unit(part.trim()))
        .map(|(number, unit)| (number, unit.trim()));
    let is_share = prior.is_some() && parts[1].1 == "%";
    let value = |place: usize| {
        let malformed = || {
            bad_input!(
                "cannot read `{text}`; write a value, a range such as 1:2, or a prior such as 1.5+-0.1"
            )
        };
        let number: f64 = parts[place].0.trim().parse().map_err(|_| malformed())?;
        let units = [
            parts[place].1,
            if is_share { "" } else { parts[1 - place].1 },
        ];
        match units.into_iter().find(|unit| !unit.is_empty()) {
            Some("%") if is_share && place == 1 => Ok(number / 100.0),
            Some(unit) if is_length => Ok(tidy(
                number * parse_length(&format!("1{unit}")).map_err(|_| malformed())?,
            )),
            Some(_) => Err(malformed()),
            None => {
                ensure!(
                    !needs_unit,
                    "`{text}` has no unit; write {first}um or {first}nm"
                );
                Ok(number)
            }
        }
    };
    let (first, second) = (value(0)?, value(1)?);
    Ok(match prior {
        Some(_) if second == 0.0 => Freedom::Fixed(first),
        Some(_) if is_share => Freedom::Prior(first, second * first.abs()),
        Some(_) => Freedom::Prior(first, second),
        None if first == second => Freedom::Fixed(first),
        None => Freedom::Within(first, second),
    })
}

#[cfg(test)]
mod tests {
    use super::Freedom::{Fixed, Prior, Within};
    use super::*;

    #[test]
    fn values_ranges_and_priors_take_units_and_shares() {
        for (text, expected) in [
            ("200nm", Fixed(0.2)),
            ("0.5:5um", Within(0.5, 5.0)),
            ("500 nm : 5 µm", Within(0.5, 5.0)),
            ("0:10nm", Within(0.0, 0.01)),
            ("2um±50nm", Prior(2.0, 0.05)),
            ("2+-0.1um", Prior(2.0, 0.1)),
            ("2um+/-10%", Prior(2.0, 0.2)),
        ] {
            assert_eq!(parse_freedom(text, true, true).unwrap(), expected, "{text}");
        }
        assert_eq!(
            parse_freedom("-1e-2:1e-2", false, false).unwrap(),
            Within(-0.01, 0.01)
        );
        for text in ["", "2", "1:2:3um", "1:um", "2kg", "2±10%", "nan:1um", "5%"] {
            assert!(parse_freedom(text, true, true).is_err(), "{text}");
        }
    }
}
