//! The library's short ways to a [`Problem`], for data and options that a program has made.

use super::Problem;
use super::index::{Options, Retrieval, Setup};
use super::parametric::{Fit, FitOptions};
use super::sizes::{SizeOptions, Sizes};
use crate::data::{Dataset, Measurement, Pooling, Record, Spectrum};
use crate::diagnostic::Diagnostic;
use crate::error::Result;

/// The result of [`retrieve_records`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Campaign {
    /// One for each record, in their order. The estimates of a record that failed are NaN.
    pub retrievals: Vec<Retrieval>,
    /// Each kind of trouble that some records have.
    pub diagnostics: Vec<Diagnostic>,
}

fn of_index(data: Dataset, options: &Options) -> Problem {
    let Setup { model, method } = options.into();
    Problem {
        index_method: method,
        ..Problem::new(data, model, &options.progress)
    }
}

/// Retrieves the refractive index at each wavelength of a measurement.
///
/// ```
/// use unmie::{Experiment, Index, Material, Noise, Options, Status, retrieve};
///
/// let truth = Index::new(1.53, 0.02);
/// let experiment = Experiment::new(Material::constant(truth)?, &[0.532], &[0.1, 0.15, 0.2, 0.3, 0.4]);
/// let measurement = experiment.simulate(Noise::new(0.01, 0.0, 1)?, 2017, 1)?;
///
/// let result = &retrieve(&measurement, &Options::default())?.estimates[0];
/// assert_eq!(result.status, Status::Ok);
/// assert!((result.index.re - truth.re).abs() < 3.0 * result.n_sd);
/// # Ok::<(), unmie::Error>(())
/// ```
pub fn retrieve(measurement: &Measurement, options: &Options) -> Result<Retrieval> {
    let problem = of_index([measurement].into_iter().collect(), options);
    Ok(problem.retrieve()?.results.remove(0))
}

/// Retrieves the index for each record. A bad record gets [`Diagnostic::Failed`]; it is an error
/// only if all fail.
///
/// ```
/// use unmie::{BinContent, Coefficient, Distribution, Observable, Options, Record, retrieve_records};
///
/// let diameters_um = [0.1, 0.115, 0.13, 0.15, 0.17, 0.2];
/// let distribution = Distribution::at_midpoints(&diameters_um, &[900.0; 6], BinContent::Counts)?;
/// let coefficients = vec![
///     Coefficient::new(0.55, Observable::scattering_between(7.0, 170.0)?, 16.0, Some(0.8)),
///     Coefficient::new(0.55, Observable::Absorption, 4.0, Some(0.4)),
/// ];
/// let campaign = retrieve_records(&[Record::new(None, distribution, coefficients)], &Options::aerosol())?;
/// let result = &campaign.retrievals[0].estimates[0];
/// assert!(result.chi2 < 1e-6 && result.n_sd < 0.02);
/// # Ok::<(), unmie::Error>(())
/// ```
pub fn retrieve_records(records: &[Record], options: &Options) -> Result<Campaign> {
    let solved = of_index(records.iter().collect(), options).retrieve()?;
    Ok(Campaign {
        retrievals: solved.results,
        diagnostics: solved.diagnostics,
    })
}

/// Retrieves a size distribution from each spectrum. A bad one gets the status `failed`; it is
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
    let (model, size_method) = options.parts()?;
    let problem = Problem {
        size_method,
        ..Problem::new(spectra.iter().collect(), model, &options.progress)
    };
    Ok(problem.sizes()?.results)
}

/// Fits a model to each spectrum, or to all together if they share an index. A bad spectrum gets
/// [`Diagnostic::Failed`]; it is an error only if all fail.
///
/// ```
/// use unmie::{Dispersion, FitOptions, Freedom, Hints, fit, read_spectra};
///
/// # let path = std::path::Path::new("tests/fixtures/samples/beads.csv");
/// let (spectra, _) = read_spectra(path, &Hints::default().value("path", "1cm"))?;
/// let options = FitOptions::new(Dispersion::Cauchy, Freedom::Within(0.5, 5.0))
///     .set("gsd", Freedom::Within(1.0, 1.1))
///     .set("baseline", Freedom::Within(-1.0, 1.0))
///     .set("host_n", Freedom::Fixed(1.333));
/// let found = &fit(&spectra, &options)?[0];
/// let diameter = found.parameter("diameter_um").unwrap();
/// assert!((diameter.value - 2.07).abs() < 3.0 * diameter.sd);
/// # Ok::<(), unmie::Error>(())
/// ```
pub fn fit(spectra: &[Spectrum], options: &FitOptions) -> Result<Vec<Fit>> {
    let pooling = if options.shares_index {
        Pooling::All
    } else {
        Pooling::None
    };
    let data = Dataset {
        pooling,
        ..spectra.iter().collect()
    };
    Ok(Problem::new(data, options.model(), &options.progress)
        .fit()?
        .results)
}
