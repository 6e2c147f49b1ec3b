//! How particles are made of two materials, and the further modes of a model.

use crate::error::{Error, Result, bad_input};
use crate::input::resolve_material;
use crate::model::Freedom;
use crate::optics::{Material, MixingRule};

use super::freedom::parse_freedom;

#[derive(Clone, Copy, Debug, PartialEq, serde::Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Rule {
    LorentzLorenz,
    MaxwellGarnett,
    Bruggeman,
    Cores,
    Separate,
}

impl Rule {
    /// That by which indices are blended. Water always is.
    pub fn blending(rule: Option<Self>) -> MixingRule {
        match rule {
            Some(Self::MaxwellGarnett) => MixingRule::MaxwellGarnett,
            Some(Self::Bruggeman) => MixingRule::Bruggeman,
            _ => MixingRule::LorentzLorenz,
        }
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Mode {
    pub material: Option<Material>,
    pub parameters: Vec<(&'static str, Freedom)>,
}

impl std::str::FromStr for Mode {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let mut mode = Self::default();
        for part in text.split([',', ';']) {
            let (name, own) = part
                .split_once('=')
                .map_or((part, ""), |(name, own)| (name.trim(), own.trim()));
            match name {
                "index" => mode.material = Some(resolve_material(own, "".as_ref())?),
                "diameter" => mode
                    .parameters
                    .push(("diameter_um", parse_freedom(own, true, true)?)),
                "gsd" => mode
                    .parameters
                    .push(("gsd", parse_freedom(own, false, false)?)),
                "number" => mode
                    .parameters
                    .push(("number_per_cm3", parse_freedom(own, false, false)?)),
                _ => {
                    return Err(bad_input!(
                        "cannot read `{part}`; a mode has a diameter, and may have an index, a gsd and a number, as in index=Ag,diameter=20:80nm,gsd=1.1"
                    ));
                }
            }
        }
        Ok(mode)
    }
}
