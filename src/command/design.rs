//! `unmie design`

use std::path::PathBuf;

use super::context::Context;
use super::flags::{ExperimentFlags, radii};
use super::outcome::Outcome;
use super::words;
use crate::error::{Result, bad_input, ensure};
use crate::input::parse_fraction;
use crate::measurement::MAX_SAMPLES;
use crate::report::{Recommendation, Report, Sheet};
use crate::retrieval::{Advice, Brief, recommend};

const EXAMPLES: &str = "\
Examples:
  unmie design --material Ag
  unmie design --material 1.53+0.02i --wavelengths 405,532nm --diameter-range 100:1000nm --count 5 --out plan
  unmie design --material Ag --floor-um2 1e-4 --radii 0.1,0.2,0.3um

The predicted error is the Cramér-Rao bound: the RMS of |m - m_true| / |m_true| for a fit at one wavelength, averaged
over the wavelengths. Smoothing across wavelengths usually does better.";

const RADIUS_RANGE_UM: [f64; 2] = [0.02, 1.0];
const FAINT_RADIUS_UM: f64 = 0.05;

/// Recommend the radii to measure, and say what error to expect
#[derive(serde::Deserialize)]
#[cfg_attr(feature = "cli", derive(clap::Args))]
#[cfg_attr(feature = "cli", command(after_help = EXAMPLES))]
pub(crate) struct Arguments {
    #[serde(flatten)]
    #[cfg_attr(feature = "cli", command(flatten))]
    experiment: ExperimentFlags,
    /// The radii that can be made [default: 0.02:1um]
    #[serde(default, deserialize_with = "words::length_range")]
    #[cfg_attr(feature = "cli", arg(long, value_name = "FROM:TO", value_parser = words::parse_length_range, allow_hyphen_values = true))]
    radius_range: Option<[f64; 2]>,
    /// The same, as diameters
    #[serde(default, deserialize_with = "words::length_range")]
    #[cfg_attr(feature = "cli", arg(long, value_name = "FROM:TO", value_parser = words::parse_length_range, allow_hyphen_values = true))]
    diameter_range: Option<[f64; 2]>,
    /// How many radii are measured
    #[cfg_attr(feature = "cli", arg(long, value_name = "N", default_value_t = 3))]
    count: usize,
    /// How many sets to list
    #[cfg_attr(feature = "cli", arg(long, value_name = "N", default_value_t = 5))]
    top: usize,
    /// The wanted relative error; adds the number of samples that it needs
    #[serde(default, deserialize_with = "words::share")]
    #[cfg_attr(feature = "cli", arg(long, value_name = "SHARE", value_parser = parse_fraction, allow_hyphen_values = true))]
    target: Option<f64>,
    /// A set of your own to rate beside them, with a unit
    #[cfg_attr(
        feature = "cli",
        arg(long, value_name = "LENGTHS", conflicts_with = "diameters")
    )]
    radii: Option<String>,
    /// The same, as diameters
    #[cfg_attr(feature = "cli", arg(long, value_name = "LENGTHS"))]
    diameters: Option<String>,
    /// Also write a plot, the table and a page to this folder
    #[cfg_attr(feature = "cli", arg(long, value_name = "DIR"))]
    pub out: Option<PathBuf>,
}

impl Outcome for Recommendation {
    fn table(&self) -> Sheet {
        self.sheet()
    }

    fn report(&self) -> Report {
        self.page()
    }
}

impl Arguments {
    fn range_um(&self) -> Result<[f64; 2]> {
        ensure!(
            self.radius_range.zip(self.diameter_range).is_none(),
            "give --radius-range or --diameter-range, not both"
        );
        let halved = self
            .diameter_range
            .map(|range| range.map(|diameter| diameter / 2.0));
        Ok(self.radius_range.or(halved).unwrap_or(RADIUS_RANGE_UM))
    }

    pub fn run(self, context: &Context) -> Result<Box<dyn Outcome>> {
        let (material, host, wavelengths_um) = self.experiment.optics(context)?;
        let noise = (self.experiment.noise()?).ok_or_else(|| {
            bad_input!("without noise every set of radii is exact; give --noise above 0")
        })?;
        ensure!(
            self.target != Some(0.0),
            "no number of samples gives an error of 0; give --target above 0"
        );
        let brief = Brief {
            material,
            host,
            wavelengths_um,
            noise,
        };
        let (range, task) = (self.range_um()?, context.progress.begin());
        let own = radii(self.radii.as_deref(), self.diameters.as_deref())?;
        let found = Recommendation {
            own: own
                .map(|radii| Advice::of(&brief, &radii, &task.part(0.05)))
                .transpose()?,
            ranked: recommend(&brief, range, self.count, self.top, &task)?,
            top: self.top,
            target: self.target,
            shows_diameters: self.diameter_range.is_some() || self.diameters.is_some(),
            brief,
        };
        let best = &found.ranked[0];
        ensure!(
            best.error_pct < 100.0,
            "no set of radii in this range constrains the index: the least error is {:.3e} %, past the limit of 100 %. \
             Widen --radius-range, or lower --noise or --floor-um2",
            best.error_pct
        );
        if let Some(needed) = found
            .samples_needed(best)
            .filter(|&needed| needed > f64::from(MAX_SAMPLES))
        {
            return Err(bad_input!(
                "the target needs {needed:.1e} samples even with the best radii, past the limit of {MAX_SAMPLES}; \
                 relax --target, or raise --count"
            ));
        }
        context.say(found.setting());
        let rivalled = [best]
            .into_iter()
            .chain(&found.own)
            .filter(|advice| advice.ambiguous > 0);
        context.warn(rivalled.map(|advice| {
            format!(
                "with the {}, a rival minimum fits almost as well at {} of {} wavelengths, and the predicted error \
                 holds only on the right branch. One more radius (--count) usually removes it",
                found.named(advice),
                advice.ambiguous,
                found.brief.wavelengths_um.len()
            )
        }));
        context.warn((noise.floor_um2 == 0.0 && best.radii_um[0] < FAINT_RADIUS_UM).then_some(
            "small particles give little signal, and this advice takes their noise as purely relative. Give your \
             instrument's limit with --floor-um2",
        ));
        Ok(Box::new(found))
    }
}
