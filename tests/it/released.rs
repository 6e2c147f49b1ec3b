//! What release 0.1 promised: its flags, columns, library calls, stored results, and the paper's
//! estimates.
//!
//! The fixtures were written by that release. Nothing here may be changed to make a later one pass.

use std::fs;

use unmie::{
    Bounds, Calibration, Datum, Efficiencies, Error, Estimate, Estimator, Experiment, Factor,
    Hints, Index, KnownLayer, Material, Measurement, Noise, Options, Particles, Prior, Reading,
    Response, Result, Retrieval, Rival, Search, Sphere, Status, read_measurement, retrieve,
};

use crate::support::{Desk, assert_close, assert_near, fixture, read};

#[test]
fn every_flag_is_still_offered() {
    for row in read(fixture("release-0.1/flags.csv")) {
        let command = row.text("command");
        let help = Desk::new().exits(0, &format!("{command} --help"), "").out;
        for flag in row.text("flags").split(' ') {
            assert!(
                help.split_whitespace().any(|word| word == flag),
                "unmie {command} has lost {flag}"
            );
        }
    }
}

#[test]
fn every_table_begins_with_its_released_columns() {
    let rows = read(fixture("release-0.1/columns.csv"));
    for tables in rows.chunk_by(|a, b| a.text("command") == b.text("command")) {
        let (desk, command) = (Desk::new(), tables[0].text("command"));
        let printed = desk.run(command).out;
        for table in tables {
            let text = match table.text("file") {
                "" => printed.clone(),
                file => desk.text(file),
            };
            let header: Vec<&str> = text.lines().next().unwrap().split(',').collect();
            let released: Vec<&str> = table.text("columns").split(' ').collect();
            assert!(header.starts_with(&released), "{command}: {header:?}");
        }
    }
}

#[test]
fn the_papers_estimators_give_the_released_n_and_k() {
    let rows = read(fixture("release-0.1/estimates.csv"));
    for released in rows.chunk_by(|a, b| a.text("study") == b.text("study")) {
        let (desk, study) = (Desk::new(), released[0].text("study"));
        let estimators = released[0].text("estimators").replace(' ', ",");
        desk.exits(0, &format!("init --from {study}"), "");
        desk.run(&format!(
            "study.toml --sweeps 1 --estimators {estimators} --out out"
        ));
        let now = read(desk.path("out/retrievals.csv"));
        assert_eq!(now.len(), released.len(), "{study}");
        for (now, then) in now.iter().zip(released) {
            assert_near(now.index(""), then.number("n"), then.number("k"), 1e-6);
        }
    }
}

#[test]
fn stored_studies_open_whole() {
    for kind in "truncation optimisers greedy completeness mixtures".split(' ') {
        let (desk, stored) = (Desk::new(), fixture("release-0.1").join(kind));
        for file in fs::read_dir(&stored).unwrap().map(Result::unwrap) {
            let name = format!("old/{}", file.file_name().display());
            desk.write(&name, fs::read(file.path()).unwrap());
        }
        desk.run("report old");
        let (now, then) = (
            desk.text("old/summary.csv"),
            fs::read_to_string(stored.join("summary.csv")).unwrap(),
        );
        assert_eq!(now.lines().count(), then.lines().count(), "{kind}");
        for (now, then) in now.lines().zip(then.lines()) {
            for (now, then) in now.split(',').zip(then.split(',')) {
                match then.parse::<f64>() {
                    Ok(then) if then.is_finite() => assert_close(now.parse().unwrap(), then, 1e-9),
                    _ => assert_eq!(now, then, "{kind}"),
                }
            }
        }
        desk.run("old/study.resolved.toml --out rerun");
    }
}

fn is_plain<T: Clone + std::fmt::Debug + Send + Sync + Unpin + std::panic::UnwindSafe>() {}
fn is_value<T: Copy + PartialEq>() {}
fn is_stored<T: Ord + serde::Serialize + serde::de::DeserializeOwned + clap::ValueEnum>() {}

/// This only has to compile.
const _: fn() = || {
    is_plain::<(Bounds, Calibration, Datum, Efficiencies, Estimate, Factor)>();
    is_plain::<(Experiment, Hints, KnownLayer, Material, Measurement, Noise)>();
    is_plain::<(Options, Particles, Prior, Reading, Response, Retrieval)>();
    is_value::<(Bounds, Datum, Efficiencies, Factor, Noise, Particles)>();
    is_value::<(Response, Rival, Status, Search, Estimator)>();
    is_stored::<Search>();
    is_stored::<Estimator>();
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
