//! The temperature and pressure that a file's concentrations refer to.

use super::quantity::split_unit;
use super::unit::{bar, kelvin, tidy};
use crate::error::{Error, Result, bad_input, positive};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Conditions {
    Ambient,
    State { kelvin: f64, bar: f64 },
}

/// A temperature in K and a pressure in bar, as far as a text such as `200C,8bar` gives them.
pub(super) fn parse_state(state: &str) -> Result<[Option<f64>; 2]> {
    let mut found = [None; 2];
    for part in state.split(',') {
        let (number, unit) = split_unit(part);
        let value = number.trim().parse::<f64>().ok();
        match value.map(|value| [kelvin(value, unit), bar(value, unit)]) {
            Some([Some(own), _]) => found[0] = Some(positive("the temperature in K", tidy(own))?),
            Some([_, Some(own)]) => found[1] = Some(positive("the pressure", own)?),
            _ => {
                return Err(bad_input!(
                    "`{part}` is no temperature (C, K) or pressure (bar, atm, hPa, kPa, Pa); write them like 200C,8bar"
                ));
            }
        }
    }
    Ok(found)
}

impl Conditions {
    const STANDARD: Self = Self::State {
        kelvin: 273.15,
        bar: 1.01325,
    };

    /// `None` unless air can be so where aerosols are measured.
    pub(super) fn new(kelvin: f64, bar: f64) -> Option<Self> {
        ((170.0..1500.0).contains(&kelvin) && (0.01..20.0).contains(&bar))
            .then_some(Self::State { kelvin, bar })
    }

    /// That of the air, up to a constant.
    pub(super) fn density(self) -> Option<f64> {
        match self {
            Self::State { kelvin, bar } => Some(bar / kelvin),
            Self::Ambient => None,
        }
    }
}

impl std::str::FromStr for Conditions {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let advice =
            "conditions are standard, ambient, or a temperature and a pressure such as 25C,1013hPa";
        match text.to_lowercase().as_str() {
            "standard" | "stp" => Ok(Self::STANDARD),
            "ambient" => Ok(Self::Ambient),
            _ => match parse_state(text) {
                Ok([Some(kelvin), Some(bar)]) => Self::new(kelvin, bar).ok_or_else(|| {
                    bad_input!("no aerosol is measured at {kelvin} K and {bar} bar")
                }),
                _ => Err(bad_input!("cannot read `{text}`; {advice}")),
            },
        }
    }
}

impl std::fmt::Display for Conditions {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Ambient => f.write_str("ambient"),
            Self::State { kelvin, bar } => {
                write!(
                    f,
                    "{:.1} °C and {:.0} hPa",
                    (10.0 * (kelvin - 273.15)).round() / 10.0 + 0.0,
                    1e3 * bar
                )
            }
        }
    }
}
