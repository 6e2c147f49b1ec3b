//! Size distributions for many spectra, which share their kernels.

use rayon::prelude::*;

use super::binning::{Binned, Coarseness};
use super::modes::{self, Kernels};
use super::penalised::{self, ExtinctionSpectrum, Penalty, Trouble};
use super::result::FINE_LIMIT_UM;
use super::{Interval, RADIUS_RANGE_UM, SizeOptions, SizeStatus, Sizes, Spectrum, Totals};
use crate::diagnostic::Diagnostic;
use crate::error::{Error, Result, ensure};

/// The error bars of a penalised inversion hold in simulations whose wavelengths span a factor of
/// 5.5, and fail in some that span 2.5.
const NARROW_SPAN: f64 = 4.0;
const DETAIL: Coarseness = Coarseness {
    bins: 128,
    share: 5e-4,
};

/// Retrieves a size distribution from each spectrum. A bad one gets [`SizeStatus::Failed`]; it is
/// an error only if all fail.
///
/// ```
/// use unmie::{Material, SizeOptions, SizeStatus, Spectrum, sizes};
///
/// let (wavelengths_um, depths) = ([0.34, 0.44, 0.675, 0.87, 1.02], [0.42, 0.31, 0.17, 0.12, 0.10]);
/// let spectrum = Spectrum::of_optical_depth(&wavelengths_um, &depths, Some(&[0.01; 5]))?;
/// let found = &sizes(&[spectrum], &SizeOptions::new(Material::constant(1.45.into())?))?[0];
/// assert_eq!(found.status, SizeStatus::Ok);
/// assert!(found.totals.fine_volume.is_determined() && !found.totals.number.is_determined());
/// # Ok::<(), unmie::Error>(())
/// ```
pub fn sizes(spectra: &[Spectrum], options: &SizeOptions) -> Result<Vec<Sizes>> {
    let binned: Vec<Result<Binned>> = spectra
        .par_iter()
        .map(|spectrum| Binned::new(spectrum, DETAIL))
        .collect();
    some_succeed(&binned)?;
    let mut wavelengths: Vec<f64> = binned
        .iter()
        .flatten()
        .flat_map(|data| data.spectrum.wavelengths_um.iter().copied())
        .collect();
    wavelengths.sort_by(f64::total_cmp);
    wavelengths.dedup();
    let task = options.progress.begin();
    // The kernels cost about as much as five records.
    let kernels = Kernels::new(
        options,
        wavelengths,
        &task.part(5.0 / (5 + spectra.len()) as f64),
    )?;
    let records = task.part_of_rest(1.0);
    let result = |(binned, spectrum): (Result<Binned>, &Spectrum)| {
        let own = records.one_of(spectra.len());
        own.check()?;
        Ok(match binned {
            Ok(data) => modes::invert(&kernels, data, options),
            Err(error) => Sizes::failed(spectrum, kernels.grid.shown_radii(), error.to_string()),
        })
    };
    binned.into_par_iter().zip(spectra).map(result).collect()
}

pub(crate) fn some_succeed<T>(outcomes: &[Result<T>]) -> Result<()> {
    ensure!(!outcomes.is_empty(), "there is no spectrum");
    match &outcomes[0] {
        Err(first) if outcomes.iter().all(Result::is_err) => Err(first.clone()),
        _ => Ok(()),
    }
}

/// The same by a penalised inversion.
pub(crate) fn penalised_sizes(
    spectra: &[Spectrum],
    options: &SizeOptions,
    penalty: Penalty,
) -> Result<Vec<Sizes>> {
    ensure!(
        options.index_sd.norm() == 0.0,
        "--index-sd cannot be combined with --penalty"
    );
    let options = SizeOptions {
        radii_um: options.radii_um.or(Some(RADIUS_RANGE_UM)),
        ..options.clone()
    };
    let (mut outcomes, task): (Vec<Result<Sizes>>, _) = (Vec::new(), options.progress.begin());
    for alike in spectra.chunk_by(|a, b| a.wavelengths_um == b.wavelengths_um) {
        let wavelengths = &alike[0].wavelengths_um;
        let kernels = ExtinctionSpectrum::check_count(wavelengths.len()).and_then(|()| {
            let mixture = options.mixture([wavelengths[0], wavelengths[wavelengths.len() - 1]])?;
            penalised::Kernels::new(&mixture, wavelengths, options.known_fraction())
        });
        outcomes.par_extend(alike.par_iter().map(|spectrum| {
            let own = task.one_of(spectra.len());
            own.check()?;
            penalised_one(
                kernels.as_ref().map_err(Error::clone)?,
                spectrum,
                &options,
                penalty,
            )
        }));
    }
    task.check()?;
    some_succeed(&outcomes)?;
    let radii = outcomes
        .iter()
        .flatten()
        .next()
        .map(|found| found.radii_um.clone())
        .unwrap_or_default();
    let result = |(outcome, spectrum): (Result<Sizes>, _)| {
        outcome.unwrap_or_else(|error| Sizes::failed(spectrum, radii.clone(), error.to_string()))
    };
    Ok(outcomes.into_iter().zip(spectra).map(result).collect())
}

fn penalised_one(
    kernels: &penalised::Kernels,
    spectrum: &Spectrum,
    options: &SizeOptions,
    penalty: Penalty,
) -> Result<Sizes> {
    let Spectrum {
        wavelengths_um,
        extinctions,
        deviations,
        ..
    } = spectrum.clone();
    let span = wavelengths_um[wavelengths_um.len() - 1] / wavelengths_um[0];
    let found = penalised::invert(
        kernels,
        &ExtinctionSpectrum::new(extinctions, deviations)?,
        penalty,
    )?;

    let curve = || {
        found
            .radii_um
            .iter()
            .zip(&found.number)
            .map(|(&radius, &(number, _))| (radius, number * radius.powi(3)))
    };
    let fine_share = curve()
        .filter(|&(radius, _)| radius < FINE_LIMIT_UM)
        .map(|(_, volume)| volume)
        .sum::<f64>()
        / curve().map(|(_, volume)| volume).sum::<f64>();
    let [number, surface, volume, radius] = found.totals.map(Interval::normal);
    let [fine, coarse] =
        [fine_share, 1.0 - fine_share].map(|share| volume.times(share).untrusted());
    let totals = [
        number,
        surface,
        volume,
        radius,
        Interval::normal(found.fraction),
        fine,
        coarse,
    ];
    let troubles = found.troubles.iter().map(|trouble| match trouble {
        Trouble::PoorFit => Diagnostic::NoDistributionFits,
        Trouble::AtSmallestRadius => Diagnostic::AtSmallestRadius,
        Trouble::AtLargestRadius => Diagnostic::AtLargestRadius,
    });
    let noise = found
        .estimated_noise
        .map(|relative| Diagnostic::EstimatedNoise { relative });
    let narrow = (span < NARROW_SPAN).then_some(Diagnostic::NarrowSpectrum { span });
    Ok(Sizes {
        number_per_cm3_um: found.number.iter().copied().map(Interval::normal).collect(),
        totals: Totals::new(totals, spectrum.amount_factor(), options.density_g_per_cm3),
        seen_um: None,
        status: match found.troubles.first() {
            None => SizeStatus::Ok,
            Some(Trouble::PoorFit) => SizeStatus::PoorFit,
            Some(_) => SizeStatus::AtRadiusLimit,
        },
        diagnostics: noise.into_iter().chain(narrow).chain(troubles).collect(),
        data: Spectrum {
            deviations: Some(found.deviations),
            ..spectrum.clone()
        },
        radii_um: found.radii_um,
        fitted: found.fitted,
        chi2: found.chi2,
    })
}
