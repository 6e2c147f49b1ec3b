//! `unmie design`

use super::output::{Output, following, say, warn};
use super::shared::{ExperimentFlags, lengths, radii};
use crate::error::{Result, bad_input, ensure};
use crate::input::parse_fraction;
use crate::measurement::MOST_SAMPLES;
use crate::progress::Progress;
use crate::report::Sheet;
use crate::retrieval::{Advice, Brief, recommend};
use crate::store::cells;

const EXAMPLES: &str = "\
Examples:
  unmie design --material Ag
  unmie design --material 1.53+0.02i --wavelengths 405,532nm --radius-range 50:500nm --count 5 --target 0.5%
  unmie design --material Ag --floor-um2 1e-4 --radii 0.1,0.2,0.3um

The predicted error is the Cramér-Rao bound: the RMS of |m - m_true| / |m_true| for a fit at one wavelength, averaged
over the wavelengths. Smoothing across wavelengths usually does better.";

/// Recommend the radii to measure, and say what error to expect
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Arguments {
    #[command(flatten)]
    experiment: ExperimentFlags,
    /// The radii that can be made
    #[arg(
        long,
        value_name = "FROM:TO",
        default_value = "0.02:1um",
        allow_hyphen_values = true
    )]
    radius_range: String,
    /// How many radii are measured
    #[arg(long, value_name = "N", default_value_t = 3)]
    count: usize,
    /// How many sets to list
    #[arg(long, value_name = "N", default_value_t = 5)]
    top: usize,
    /// The wanted relative error; adds the number of samples that it needs
    #[arg(long, value_name = "SHARE", value_parser = parse_fraction, allow_hyphen_values = true)]
    target: Option<f64>,
    /// A set of your own to rate beside them, with a unit
    #[arg(long, value_name = "LENGTHS", conflicts_with = "diameters")]
    radii: Option<String>,
    /// The same, as diameters
    #[arg(long, value_name = "LENGTHS")]
    diameters: Option<String>,
}

fn listed(advice: &Advice) -> String {
    advice
        .radii_um
        .iter()
        .map(f64::to_string)
        .collect::<Vec<_>>()
        .join(" ")
}

impl Arguments {
    pub fn run(self, output: Output) -> Result<()> {
        let (material, host, wavelengths_um) = self.experiment.optics()?;
        let noise = self.experiment.noise()?.ok_or_else(|| {
            bad_input!("without noise every set of radii is exact; give --noise above 0")
        })?;
        let range = lengths("--radius-range", &self.radius_range)?
            .try_into()
            .map_err(|_| bad_input!("--radius-range: write it as 0.02:1um"))?;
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
        let remedy = "Large particles have thousands of rival minima to check; a lower --radius-range saves time";
        let (own, progress) = (
            radii(self.radii.as_deref(), self.diameters.as_deref())?,
            Progress::default(),
        );
        let (ranked, own) = following(&progress, Some(remedy), || {
            let task = progress.begin();
            let own = own
                .map(|radii| Advice::of(&brief, &radii, &task.part(0.05)))
                .transpose()?;
            Ok((recommend(&brief, range, self.count, self.top, &task)?, own))
        })?;
        let best = &ranked[0];
        ensure!(
            best.error_pct < 100.0,
            "no set of radii in this range constrains the index: the least error is {:.3e} %, past the limit of 100 %. \
             Widen --radius-range, or lower --noise or --floor-um2",
            best.error_pct
        );
        // The bound falls with the root of the number of samples.
        let samples = |advice: &Advice| {
            self.target.map(|target| {
                (f64::from(self.experiment.samples())
                    * (advice.error_pct / (100.0 * target)).powi(2))
                .ceil()
            })
        };
        if let Some(needed) = samples(best).filter(|&needed| needed > f64::from(MOST_SAMPLES)) {
            return Err(bad_input!(
                "the target needs {needed:.1e} samples even with the best radii, past the limit of {MOST_SAMPLES}; \
                 relax --target, or raise --count"
            ));
        }

        let columns = "rank,radii_um,predicted_error_pct,worst_error_pct,ambiguous_wavelengths,rival_chi2,samples_needed,note";
        let mut sheet = Sheet::new("design", "Sets of radii", columns);
        let notes =
            (0..ranked.len()).map(|place| if place < self.top { "" } else { "fewer rivals" });
        for (place, (advice, note)) in ranked
            .iter()
            .zip(notes)
            .chain(own.iter().map(|own| (own, "your own")))
            .enumerate()
        {
            let rank = if note.is_empty() {
                (place + 1).into()
            } else {
                crate::store::Cell::Empty
            };
            let needed =
                samples(advice).map_or(crate::store::Cell::Empty, |needed| (needed as u64).into());
            let rival = Some(advice.rival_chi2).filter(|chi2| chi2.is_finite());
            let rating = cells![
                listed(advice),
                advice.error_pct,
                advice.worst_error_pct,
                advice.ambiguous,
                rival
            ];
            sheet.push(
                [rank]
                    .into_iter()
                    .chain(rating)
                    .chain([needed, note.into()]),
            );
        }
        let count = brief.wavelengths_um.len();
        say(format_args!(
            "Material: {}. Host: {}. Wavelengths: {count}. Samples in a datum: {}.",
            brief.material.name(),
            brief.host.name(),
            self.experiment.samples()
        ));
        output.sheet(&sheet)?;
        let rivalled = [best].into_iter().chain(&own).filter(|advice| advice.ambiguous > 0).map(|advice| {
            format!(
                "with the radii {} µm, a rival minimum fits almost as well at {} of {count} wavelengths, and the \
                 predicted error holds only on the right branch. One more radius (--count) usually removes it",
                listed(advice),
                advice.ambiguous
            )
        });
        let tiny = (noise.floor_um2 == 0.0 && best.radii_um[0] < 0.05).then(|| {
            "small particles give little signal, and this advice takes their noise as purely relative. Give your \
             instrument's limit with --floor-um2"
                .to_owned()
        });
        warn(&rivalled.chain(tiny).collect::<Vec<_>>());
        Ok(())
    }
}
