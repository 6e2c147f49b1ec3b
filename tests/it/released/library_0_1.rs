//! The library of release 0.1.

use unmie::{
    Bounds, Calibration, Datum, Efficiencies, Error, Estimate, Estimator, Experiment, Factor,
    Hints, Index, KnownLayer, Material, Measurement, Noise, Options, Particles, Prior, Reading,
    Response, Result, Retrieval, Rival, Search, Sphere, Status, read_measurement, retrieve,
};

use super::{is_plain, is_stored, is_value};
use crate::support::{assert_close, assert_near, fixture};

/// This only has to compile.
const _: fn() = || {
    is_plain::<(Bounds, Calibration, Datum, Efficiencies, Estimate, Factor)>();
    is_plain::<(Experiment, Hints, KnownLayer, Material, Measurement, Noise)>();
    is_plain::<(Options, Particles, Prior, Reading, Response, Retrieval)>();
    is_value::<(Bounds, Datum, Efficiencies, Factor, Noise, Particles)>();
    is_value::<(Response, Rival, Status, Search, Estimator)>();
    is_stored::<Search>();
    is_stored::<Estimator>();
    let _ = (Search::cmp, Estimator::cmp);
};

#[test]
fn the_librarys_optics_answer_as_released() -> Result<()> {
    let index = Index::new(1.5, 0.1);
    let sphere: Sphere = Sphere::new(0.2, 0.6, Index::ONE)?;
    let Efficiencies {
        qext,
        qext_far_field,
        qsca,
        ..
    } = sphere.efficiencies(index)?;
    assert_close(qext, 2.05399532214814, 1e-12);
    assert_close(qext_far_field, qext, 1e-12);
    assert!(qsca < qext);
    let same: Sphere = sphere.with_core(0.1, index)?.truncated(30.0)?;
    assert_close(same.qext_many(&[index])?[0], qext, 1e-12);
    let response: Response = sphere.derivatives(index)?;
    let ([_, _], [nn, _, kk]) = (response.gradient(), response.hessian());
    assert_close(response.value(), qext, 1e-12);
    assert_eq!(nn, -kk);

    let water = Material::named("H2O")?;
    assert_eq!((water.name(), water.range_um()), ("H2O", (0.2, 200.0)));
    assert!(water.source().contains("Hale") && Material::air(300.0, 2.0).is_ok());
    let table = Material::load(&fixture("samples/h2o.truth.csv"))?;
    assert!((table.index_at(0.6)? - water.index_at(0.6)?).norm() < 1e-6);
    assert!(matches!(water.index_at(0.01), Err(Error::Input(_))));
    Ok(())
}

#[test]
fn the_librarys_retrieval_answers_as_released() -> Result<()> {
    let hints = Hints::default()
        .column("wavelength", "1")
        .unit("wavelength", "um")
        .value("gsd", "1")
        .decimal_comma(false)
        .sheet("any")
        .noise(0.01);
    let (read, reading): (Measurement, Reading) =
        read_measurement(&fixture("spellings/clean.csv"), &hints)?;
    let warnings: &[String] = reading.warnings();
    assert!(reading.rows_used() == 12 && warnings.is_empty() && reading.host().is_none());
    let rebuilt = read.data().iter().map(|datum| {
        let mut particles = Particles::of_radius(datum.particles.radius_um);
        (particles.gsd, particles.doubly_charged_fraction) = (1.0, 0.0);
        particles.core_radius_um = None;
        Datum::new(
            datum.wavelength_um,
            particles,
            datum.cross_section_um2,
            datum.sd_um2,
        )
    });
    let measurement = Measurement::new(rebuilt.collect())?.with_relative_noise(0.01)?;

    let mut options = Options::default();
    options.host = Material::constant(1.00027.into())?;
    (options.search, options.estimator) = (Search::Fast, Estimator::Pointwise);
    options.bounds = Bounds::new([1.0, 3.0], [0.0, 1.0])?;
    options.known_layer = None::<KnownLayer>;
    (options.number_sd, options.size_sd) = (0.05, 0.0);
    options.prior = Some(Prior::new(Material::constant(1.6.into())?, 100.0));
    options.window_breaks_um = Some(Vec::new());
    let retrieval: Retrieval = retrieve(&measurement, &options)?;
    let (warnings, noise): (&Vec<String>, Option<f64>) =
        (&retrieval.warnings, retrieval.estimated_noise);
    assert!(warnings.is_empty() && noise.is_none());
    let calibration: &Calibration = retrieval.calibration.as_ref().unwrap();
    let Factor { value, sd, .. } = calibration.number();
    assert!((value - 1.0).abs() < 1e-4 && sd < 0.05 && calibration.size().sd == 0.0);
    for estimate in &retrieval.estimates {
        assert_near(estimate.index, 1.6, 0.05, 1e-4);
        assert_eq!((estimate.status.name(), estimate.window), ("ok", 1));
        assert!(estimate.n_sd > 0.0 && estimate.k_sd > 0.0 && estimate.correlation.abs() < 1.0);
        assert!(estimate.k_upper > 0.05 && estimate.chi2 < 1e-3 && estimate.wavelength_um < 0.6);
        let likely = |rival: &Rival| rival.probability > 0.05 && rival.chi2 < rival.index.re;
        assert!(!estimate.rivals.iter().any(likely));
    }

    let mut experiment = Experiment::new(Material::named("Ag")?, &[0.6], &[0.1, 0.2]);
    (experiment.host, experiment.known_layer) = (options.host, None);
    assert!(experiment.particles.len() == 2 && experiment.wavelengths_um == [0.6]);
    let noisy = experiment.simulate(Noise::new(0.05, 0.0, 300)?, 2017, 1)?;
    let exact = experiment.exact()?.data()[0].cross_section_um2;
    assert_close(noisy.data()[0].cross_section_um2, exact, 0.02);
    Ok(())
}
