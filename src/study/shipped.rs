//! The studies of `studies/`, compiled in so that an installed program has them too.

use crate::error::{Result, unknown};

macro_rules! studies {
    ($($name:literal: $published:literal),* $(,)?) => {
        &[$(Shipped { name: $name, published: $published, text: include_str!(concat!("../../studies/", $name, ".toml")) }),*]
    };
}

pub(crate) struct Shipped {
    pub name: &'static str,
    /// Whether it repeats an experiment of the paper.
    pub published: bool,
    pub text: &'static str,
}

pub(crate) const SHIPPED: &[Shipped] = studies![
    "ag_5pct": true,
    "csi_5pct": true,
    "h2o_5pct": true,
    "ag_15pct": true,
    "csi_15pct": true,
    "h2o_15pct": true,
    "ag_30pct": true,
    "csi_30pct": true,
    "h2o_30pct": true,
    "noise": true,
    "truncation": true,
    "convergence": true,
    "optimisers": true,
    "greedy": true,
    "radii": true,
    "mixtures": true,
    "ag_30pct_small_radii": false,
    "further_materials": false,
    "completeness": false,
    "completeness_populations": false,
    "real_particles": false,
    "calibration": false,
    "shell_thickness": false,
    "station": false,
    "trust": false,
    "aerosols": false,
    "beads": false,
    "colloids": false,
    "composites": false,
    "problems": false,
    "laboratory": false,
    "causes": false,
    "field": false,
    "spectrometers": false,
    "gold": false,
];

pub(crate) fn shipped(name: &str) -> Result<&'static Shipped> {
    let names: Vec<&str> = SHIPPED.iter().map(|study| study.name).collect();
    SHIPPED
        .iter()
        .find(|study| study.name == name)
        .ok_or_else(|| unknown("study", name, &names))
}
