//! What a sizer sorts particles by.

use crate::error::{Error, Result, unknown};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum SizerKind {
    #[default]
    Mobility,
    Aerodynamic,
    Optical,
}

impl std::str::FromStr for SizerKind {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        const NAMES: [&str; 3] = ["mobility", "aerodynamic", "optical"];
        let place = NAMES
            .iter()
            .position(|name| name.eq_ignore_ascii_case(text));
        Ok([Self::Mobility, Self::Aerodynamic, Self::Optical]
            [place.ok_or_else(|| unknown("kind of sizer", text, &NAMES))?])
    }
}
