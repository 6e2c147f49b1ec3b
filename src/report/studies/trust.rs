//! How often the error bars hold, by family of made-up materials.

use crate::error::Result;
use crate::numerics::median;
use crate::report::figure::{Axis, Figure, Layer, Mark, Panel};
use crate::report::statistics::{FAR_DEVIATIONS, INTERVAL_DEVIATIONS, Mean, largest};
use crate::report::unique::unique;
use crate::report::{Report, Sheet};
use crate::store::Tables;
use crate::store::{cells, read_table};
use crate::study::kinds::trust::DRAWS;

/// A material is poorly covered below this share, if it has enough trusted results to tell.
const POOR_COVERAGE_PCT: f64 = 75.0;
const ENOUGH_RESULTS: usize = 12;

/// One material by one estimator.
struct Sweep {
    family: String,
    estimator: String,
    number: f64,
    /// Of every result. A failed one is infinitely far off.
    errors_pct: Vec<f64>,
    /// The errors of n and k in deviations, for each result that is `ok`.
    trusted: Vec<[f64; 2]>,
}

impl Sweep {
    fn coverage_pct(&self) -> f64 {
        let held = self
            .trusted
            .as_flattened()
            .iter()
            .map(|&z| if z <= INTERVAL_DEVIATIONS { 100.0 } else { 0.0 });
        Mean::of(held).value()
    }

    fn far(&self) -> usize {
        self.trusted
            .iter()
            .filter(|[n, k]| n.max(*k) > FAR_DEVIATIONS)
            .count()
    }
}

fn read_sweeps(folder: &Tables) -> Result<Vec<Sweep>> {
    let mut sweeps: Vec<Sweep> = Vec::new();
    let columns = "family,estimator,status,sweep,n_true,k_true,n,k,n_sd,k_sd";
    read_table(folder, DRAWS, columns, |record| {
        let [number, n_true, k_true, n, k, n_sd, k_sd] = record.numbers(3)?;
        let (family, estimator) = (record.text(0), record.text(1));
        let mut sweep =
            match sweeps.pop_if(|last| last.number == number && last.estimator == estimator) {
                Some(same) => same,
                None => Sweep {
                    family: family.into(),
                    estimator: estimator.into(),
                    number,
                    errors_pct: Vec::new(),
                    trusted: Vec::new(),
                },
            };
        let error = 100.0 * (n - n_true).hypot(k - k_true) / n_true.hypot(k_true);
        sweep.errors_pct.push(error.min(f64::INFINITY));
        if record.text(2) == "ok" {
            let deviations = |gap: f64, sd: f64| gap.abs() / sd.max(f64::MIN_POSITIVE);
            sweep
                .trusted
                .push([deviations(n - n_true, n_sd), deviations(k - k_true, k_sd)]);
        }
        sweeps.push(sweep);
        Ok(())
    })?;
    Ok(sweeps)
}

fn sheet<'a>(
    name: &str,
    title: &str,
    groups: impl Iterator<Item = (&'a str, &'a str, Vec<&'a Sweep>)>,
) -> Sheet {
    let columns = "estimator,family,materials,results,ok_pct,median_pct,ok_coverage_pct,ok_coverage_pct_se,ok_beyond_5_sd,\
                   materials_with_such,materials_covered_under_75_pct,worst_ok_deviations";
    let mut sheet = Sheet::new(name, title, columns).noting(
        "The median error is over all results. Coverage is the share of the ok results' 95 % intervals that hold the \
         true n or k, averaged over materials; ± is its Monte Carlo error.",
    );
    for (estimator, family, sweeps) in groups {
        let mut errors: Vec<f64> = sweeps
            .iter()
            .flat_map(|sweep| &sweep.errors_pct)
            .copied()
            .collect();
        let trusted: Vec<[f64; 2]> = sweeps
            .iter()
            .flat_map(|sweep| &sweep.trusted)
            .copied()
            .collect();
        let coverage = Mean::of(sweeps.iter().map(|sweep| sweep.coverage_pct()));
        let is_poor = |sweep: &&&Sweep| {
            sweep.trusted.len() >= ENOUGH_RESULTS && sweep.coverage_pct() < POOR_COVERAGE_PCT
        };
        sheet.push(cells![
            estimator,
            family,
            sweeps.len(),
            errors.len(),
            100.0 * trusted.len() as f64 / errors.len() as f64,
            median(&mut errors),
            coverage.value(),
            coverage.se(),
            sweeps.iter().map(|sweep| sweep.far()).sum::<usize>(),
            sweeps.iter().filter(|sweep| sweep.far() > 0).count(),
            sweeps.iter().filter(is_poor).count(),
            largest(trusted.into_flattened())
        ]);
    }
    sheet
}

/// The share of errors beyond each number of deviations, for a normal distribution and for each
/// estimator.
fn tails(sweeps: &[Sweep], estimators: &[&str]) -> Figure {
    let limits = || (0..=24).map(|step| f64::from(step) / 4.0);
    let normal = limits()
        .take(19)
        .map(|limit| (limit, 100.0 * libm::erfc(limit / std::f64::consts::SQRT_2)));
    let mut layers = vec![Layer::new(
        "exact error bars",
        crate::report::figure::BLACK,
        Mark::Dashed,
        normal,
    )];
    for (colour, &estimator) in estimators.iter().enumerate() {
        let own = sweeps.iter().filter(|sweep| sweep.estimator == estimator);
        let errors: Vec<f64> = own
            .flat_map(|sweep| sweep.trusted.as_flattened())
            .copied()
            .collect();
        let beyond = |limit: f64| {
            (
                limit,
                100.0 * errors.iter().filter(|&&z| z >= limit).count() as f64 / errors.len() as f64,
            )
        };
        layers.push(Layer::new(
            estimator,
            colour,
            Mark::Line,
            limits().map(beyond).filter(|&(_, share)| share > 0.0),
        ));
    }
    let panel = Panel::new(
        "",
        Axis::linear("Error, in stated deviations"),
        Axis::log("Share beyond it (%)"),
        layers,
    );
    Figure::new(
        "tails",
        "How far ok results are off",
        "All values of n and k with the status ok.",
        [panel],
    )
}

pub(super) fn report(folder: &Tables) -> Result<Report> {
    let sweeps = read_sweeps(folder)?;
    let estimators = unique(sweeps.iter().map(|sweep| sweep.estimator.as_str()));
    let families = unique(sweeps.iter().map(|sweep| sweep.family.as_str()));
    let group = |estimator, family: Option<_>| {
        let own = sweeps.iter().filter(|sweep| {
            sweep.estimator == estimator && family.is_none_or(|family| sweep.family == family)
        });
        (estimator, family.unwrap_or("all"), own.collect())
    };
    let by_family = estimators.iter().flat_map(|&estimator| {
        families
            .iter()
            .map(move |&family| group(estimator, Some(family)))
    });
    Ok(Report {
        sheets: vec![
            sheet(
                "summary",
                "Summary",
                estimators.iter().map(|&estimator| group(estimator, None)),
            ),
            sheet("by_family", "By family of materials", by_family),
        ],
        figures: vec![tails(&sweeps, &estimators)],
        ..Report::default()
    })
}
