//! The model distributions of the paper's study.

use std::f64::consts::TAU;

use serde::{Deserialize, Serialize};

use crate::error::{Result, within};

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "family", rename_all = "kebab-case", deny_unknown_fields)]
pub(crate) enum Shape {
    /// `sigma` is the deviation of ln r.
    LogNormal {
        median_um: f64,
        sigma: f64,
    },
    /// Rosin-Rammler-Sperling-Bennett
    Rrsb {
        eta_um: f64,
        nu: f64,
    },
    Hedrih {
        eta_um: f64,
    },
}

impl Shape {
    pub fn check(self) -> Result<()> {
        match self {
            Self::LogNormal { median_um, sigma } => {
                within("median_um", median_um, 1e-3, 100.0).and(within("sigma", sigma, 0.02, 2.0))
            }
            Self::Rrsb { eta_um, nu } => {
                within("eta_um", eta_um, 1e-3, 100.0).and(within("nu", nu, 1.0, 50.0))
            }
            Self::Hedrih { eta_um } => within("eta_um", eta_um, 1e-3, 100.0),
        }
        .map(drop)
    }

    /// The share of the particles per µm of radius.
    pub fn density(self, radius_um: f64) -> f64 {
        let r = radius_um;
        match self {
            Self::LogNormal { median_um, sigma } => {
                (-0.5 * ((r / median_um).ln() / sigma).powi(2)).exp() / (r * sigma * TAU.sqrt())
            }
            Self::Rrsb { eta_um: eta, nu } => {
                nu / eta * (r / eta).powf(nu - 1.0) * (-(r / eta).powf(nu)).exp()
            }
            Self::Hedrih { eta_um: eta } => {
                128.0 * r.powi(3) / (3.0 * eta.powi(4)) * (-4.0 * r / eta).exp()
            }
        }
    }

    pub fn label(self) -> String {
        match self {
            Self::LogNormal { median_um, sigma } => format!("log-normal {median_um} µm σ {sigma}"),
            Self::Rrsb { eta_um, nu } => format!("RRSB {eta_um} µm ν {nu}"),
            Self::Hedrih { eta_um } => format!("Hedrih {eta_um} µm"),
        }
    }
}
