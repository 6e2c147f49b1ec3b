//! Following and stopping a job from another thread.

use unmie::{
    Dispersion, Error, FitOptions, Freedom, Hints, Material, Options, Progress, SizeOptions, fit,
    read_measurement, read_spectra, retrieve, sizes,
};

use crate::support::fixture;

#[test]
fn a_job_that_is_under_way_stops_when_it_is_cancelled() {
    let (spectra, _) = read_spectra(
        &fixture("samples/beads.csv"),
        &Hints::default().value("path", "1cm"),
    )
    .unwrap();
    let (measurement, _) = read_measurement(&fixture("samples/ag.csv"), &Hints::default()).unwrap();
    let spectra = vec![spectra[0].clone(); 1000];
    let stopped = |progress: &Progress, job: &(dyn Fn() -> Option<Error> + Sync)| {
        std::thread::scope(|scope| {
            let running = scope.spawn(job);
            while progress.share() == 0.0 && !running.is_finished() {
                std::thread::yield_now();
            }
            progress.cancel();
            assert!(matches!(running.join().unwrap(), Some(Error::Cancelled)));
        });
    };
    let options = FitOptions::new(Dispersion::Cauchy, Freedom::Within(0.5, 5.0));
    stopped(&options.progress, &|| fit(&spectra, &options).err());
    let options = SizeOptions::new(Material::constant(1.59.into()).unwrap());
    stopped(&options.progress, &|| sizes(&spectra, &options).err());

    let options = Options::default();
    retrieve(&measurement, &options).unwrap();
    assert_eq!(options.progress.share(), 1.0);
    options.progress.cancel();
    assert!(matches!(
        retrieve(&measurement, &options),
        Err(Error::Cancelled)
    ));
}
