//! What release 0.2 added to the library.

use std::path::{Path, PathBuf};

use unmie::*;

use super::{is_plain, is_stored, is_value};
use crate::support::{assert_close, fixture};

type Read<T> = Result<(T, Reading)>;

/// A caller may implement its own trait for each released type, so no two may become one.
trait Distinct {}
impl Distinct for Status {}
impl Distinct for SizeStatus {}

/// This only has to compile.
const _: fn() = || {
    is_plain::<(
        Campaign,
        Coefficient,
        Diagnostic,
        Dispersion,
        Distribution,
        Fit,
        FitOptions,
    )>();
    is_plain::<(
        FittedSpectrum,
        OtherFit,
        Parameter,
        Progress,
        Recipe,
        Record,
        SizeOptions,
    )>();
    is_plain::<(Sizes, Spectrum, NamedMeasurement, TimedDistribution)>();
    is_value::<(
        Along,
        BinContent,
        Cause,
        Coefficient,
        DateOrder,
        Freedom,
        Instrument,
        Interval,
    )>();
    is_value::<(Observable, Places, SizeStatus, Time, Totals)>();
    is_stored::<Coating>();
    is_stored::<MixingRule>();
    let _ = (
        Spectrum::eq,
        Record::eq,
        Measurement::eq,
        Diagnostic::eq,
        Dispersion::eq,
    );
    let _ = (
        serde_json::to_string::<Recipe>,
        Recipe::default,
        Recipe::to_toml,
    );
    let _: [&dyn Distinct; 2] = [&Status::AtEdge, &SizeStatus::AtRadiusLimit];
    let _: fn(&Path, &Hints) -> Read<Measurement> = read_measurement;
    let _: fn(&Path, &Hints) -> Read<Vec<Spectrum>> = read_spectra;
    let _: fn(&Path, &Hints) -> Read<Vec<TimedDistribution>> = read_distributions;
    let _: fn(&[PathBuf], &Hints) -> Read<Measurement> = read_measurements;
    let _: fn(&[&'static str], &Hints) -> Read<Vec<NamedMeasurement>> = read_named_measurements;
    let _: fn(&[PathBuf], &Path, &Hints) -> Read<Vec<Record>> = read_records;
    let _: fn(&[Record], &Options) -> Result<Campaign> = retrieve_records;
    let _: fn(&[Spectrum], &SizeOptions) -> Result<Vec<Sizes>> = sizes;
    let _: fn(&[Spectrum], &FitOptions) -> Result<Vec<Fit>> = fit;
    let _: fn(&[Sphere], &[Index]) -> Result<Vec<Efficiencies>> = efficiencies;
    let _: fn(&Path) -> Result<Material> = Material::load;
    let _: fn(&Path) -> Result<Recipe> = Recipe::load;
    let _ = Hints::default()
        .using("scattering")
        .scale("scattering", 1.0)
        .angles(7.0, 170.0)
        .average_seconds(60.0)
        .date_order(DateOrder::Dmy)
        .interpolate()
        .wavelength_range_um(0.4, 0.8)
        .blank("blank")
        .by("well")
        .sample("A1")
        .round_wavelengths_um(0.001)
        .density_g_per_cm3(2.0)
        .coating(Coating::Ratio);
    let _ = |trouble: Diagnostic| match trouble {
        Diagnostic::InRecords {
            count,
            records,
            time,
            first,
        } => format!("{:?}", (count, records, time, first)),
        Diagnostic::Structured {
            along,
            share,
            is_strong,
        } => format!("{:?}", (along, share, is_strong)),
        Diagnostic::Miscalibrated { instrument, factor } => format!("{:?}", (instrument, factor)),
        Diagnostic::PoorFit { at, causes } => {
            format!("{:?}", (at.count, at.from_um, at.to_um, causes))
        }
        Diagnostic::Failed { reason } => format!("{:?}", reason),
        _ => String::new(),
    };
};

#[test]
fn records_answer_as_released() -> Result<()> {
    let hints = (Hints::default().bins(BinContent::NumberPerLog))
        .unit("diameter", "nm")
        .angles(7.0, 170.0)
        .noise(0.05);
    let optics = ["station/nephelometer.csv", "station/photometer.csv"].map(fixture);
    let (mut records, _) = read_records(&optics, &fixture("station/sizer.csv"), &hints)?;
    let Record {
        time,
        distribution,
        coefficients,
        sample,
        ..
    } = records[0].clone();
    assert_eq!(
        records[0],
        Record::new(time, distribution.clone(), coefficients.clone())
    );
    assert!(sample.is_none() && coefficients[0].sd_per_megametre.is_some());
    records[1].coefficients.clear();

    let mut options = Options::aerosol();
    options.estimator = Estimator::Pointwise;
    let Campaign {
        retrievals,
        diagnostics,
        ..
    } = retrieve_records(&records, &options)?;
    assert!(matches!(
        retrievals[1].diagnostics[..],
        [Diagnostic::Failed { .. }]
    ));
    assert!(diagnostics.iter().any(|own| matches!(
        own,
        Diagnostic::InRecords {
            count: 1,
            records: 3,
            ..
        }
    )));
    let Coefficient {
        wavelength_um,
        observable,
        per_megametre,
        ..
    } = coefficients[0];
    let mut estimates = retrievals[0].estimates.iter();
    let index = estimates
        .find(|own| own.wavelength_um == wavelength_um)
        .unwrap()
        .index;
    let again = distribution.coefficient(observable, index, wavelength_um, &options.host)?;
    assert_close(again, per_megametre, 1e-3);
    assert_eq!(retrievals[0].time, time);
    Ok(())
}

#[test]
fn sizes_answer_as_released() -> Result<()> {
    let (mut spectra, _) = read_spectra(&fixture("samples/spectrum.csv"), &Hints::default())?;
    spectra[0].sample = Some("haze".into());
    spectra.push(Spectrum::new(&[0.6], &[1.0], None)?);
    let mut options = SizeOptions::new(Material::named("H2O")?);
    options.mixed_with = Some(Material::named("CsI")?);
    (options.fraction, options.rule) = (Some(1.0 / 3.0), MixingRule::LorentzLorenz);
    (options.radii_um, options.index_sd) = (Some([0.05, 10.0]), Index::ZERO);
    (options.host, options.density_g_per_cm3) = (Material::constant(1.00027.into())?, Some(2.0));
    let [found, failed] = &sizes(&spectra, &options)?[..] else {
        panic!()
    };
    assert_eq!(
        (found.status.name(), failed.status),
        ("ok", SizeStatus::Failed)
    );
    // The sample has 10,000 per cm³ of the median radius 1 µm, with 0.3 as the deviation of ln r.
    let Totals { volume, mass, .. } = found.totals;
    assert_close(
        volume.value,
        4e4 / 3.0 * std::f64::consts::PI * 0.405_f64.exp(),
        0.03,
    );
    assert_close(mass.unwrap().upper, 2.0 * volume.upper, 1e-12);
    assert_eq!(found.data.wavelengths_um(), spectra[0].wavelengths_um());
    assert_eq!(found.data.extinctions(), spectra[0].extinctions());
    assert_eq!(found.data.deviations().unwrap().len(), found.fitted.len());
    assert_eq!(found.data.sample.as_deref(), Some("haze"));
    assert_eq!(found.radii_um.len(), found.number_per_cm3_um.len());
    assert_eq!(
        found.volume_per_log_radius().len(),
        found.number_per_log_diameter().len()
    );
    assert!(found.seen_um.is_some() && found.chi2 < 80.0 && found.diagnostics.is_empty());
    Ok(())
}

#[test]
fn a_fit_answers_as_released() -> Result<()> {
    let hints = Hints::default().value("path", "1cm");
    let (spectra, _) = read_spectra(&fixture("samples/beads.csv"), &hints)?;
    let recipe = Recipe::load(&fixture("release-0.2/model.toml"))?
        .key("diameter", "1.8:2.4um")?
        .set("cauchy_b_um2", "0:0.02");
    assert_eq!(recipe.get("host"), Some("1.333"));
    assert!(recipe.clone().key("diametre", "1um").is_err());
    let options: FitOptions = recipe.options()?;
    assert_eq!(options.parameters["diameter_um"], Freedom::Within(1.8, 2.4));
    assert_eq!(options.parameters["cauchy_a"], Freedom::Prior(1.56, 0.01));
    assert_eq!(
        (&options.index, options.host.name()),
        (&"cauchy".parse()?, "1.333")
    );
    assert!(options.known_layer.is_none() && !options.shares_index);
    assert_eq!(options.density_g_per_cm3, Some(1.05));

    let found = &fit(&spectra, &options)?[0];
    let Parameter {
        value,
        sd,
        lower,
        upper,
        status,
        spectrum,
        ..
    } = *found.parameter("diameter_um").unwrap();
    assert_close(value, 2.0695, 1e-4);
    assert!(
        lower < value - sd && value + sd < upper && (status, spectrum) == (Status::Ok, Some(0))
    );
    let FittedSpectrum {
        data,
        fitted,
        indices,
        ..
    } = &found.spectra[0];
    assert!(data.extinctions().len() == fitted.len() && indices.len() == fitted.len());
    assert!(found.correlations.len() == 6 && found.rivals.is_empty() && found.chi2 > 0.0);
    assert_eq!(options.progress.share(), 1.0);
    Ok(())
}
