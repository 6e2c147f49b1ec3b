//! One pass over a study's retrievals. It keeps four bytes of each row, for the medians.

use std::collections::HashMap;
use std::ops::Range;

use crate::error::Result;
use crate::optics::Index;
use crate::report::frame::Frame;
use crate::report::statistics::{
    FAR_DEVIATIONS, INTERVAL_DEVIATIONS, Mean, largest, median_with_error,
};
use crate::store::Tables;
use crate::store::read_table;
use crate::study::kinds::accuracy::{PREDICTIONS, RETRIEVALS, TIMINGS};

/// A result this far off, in %, is grossly wrong.
const GROSS_PCT: f64 = 50.0;

/// One material at one noise level, in one variant, by one search.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Setting {
    pub material: String,
    pub noise: String,
    pub variant: String,
    pub search: String,
}

impl Setting {
    fn of(record: &crate::store::Record) -> Self {
        let [material, noise, variant, search] = std::array::from_fn(|i| record.text(i).to_owned());
        Self {
            material,
            noise,
            variant,
            search,
        }
    }

    pub fn noise(&self) -> f64 {
        self.noise.parse().unwrap_or(f64::NAN)
    }
}

struct Row {
    window: usize,
    wavelength_um: f64,
    truth: Index,
    /// The result less the truth.
    gap: Index,
    /// Whether the 95 % interval holds the true n, and the true k.
    held: [bool; 2],
    /// Whether n or k is more than five deviations off.
    far: bool,
    ok: bool,
    other_minimum: bool,
    wrong_branch: bool,
    straight: bool,
}

impl Row {
    fn error_pct(&self) -> f64 {
        100.0 * (self.gap.norm_sqr() / self.truth.norm_sqr()).sqrt()
    }
}

/// Counts of results; each pair is a number of cases, and how many of them were flagged.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Counts {
    pub results: u64,
    pub failed: u64,
    pub other_minimum: u64,
    pub straight: u64,
    /// Results that are `ok`, and more than five deviations off.
    pub trusted_but_far: u64,
    pub wrong_branch: [u64; 2],
    pub gross: [u64; 2],
    /// Sweeps that have a wrong branch.
    pub wrong_sweeps: u64,
}

/// Statistics of some wavelengths. Each mean is over sweeps, since results within a sweep are
/// correlated.
#[derive(Clone, Debug, Default)]
pub(super) struct Scope {
    pub error: Mean,
    pub squared_error: Mean,
    pub worst: f64,
    pub bias: [Mean; 2],
    /// The share of intervals that hold the truth, in %: for n and k, then the same where the
    /// status is `ok`.
    pub coverage: [Mean; 4],
    pub flagged: Mean,
    pub counts: Counts,
    /// The middle of each sweep's errors.
    sweep_median: Mean,
}

impl Scope {
    fn add(&mut self, rows: &[Row]) {
        let mean = |value: &dyn Fn(&Row) -> f64| Mean::of(rows.iter().map(value)).value();
        let percent = |holds: bool| 100.0 * f64::from(u8::from(holds));
        self.error.add(mean(&Row::error_pct));
        self.squared_error.add(mean(&|row| row.error_pct().powi(2)));
        self.worst = self.worst.max(largest(rows.iter().map(Row::error_pct)));
        self.bias[0].add(mean(&|row| row.gap.re));
        self.bias[1].add(mean(&|row| row.gap.im));
        for part in 0..2 {
            self.coverage[part].add(mean(&|row| percent(row.held[part])));
            self.coverage[part + 2].add(mean(&|row| {
                if row.ok {
                    percent(row.held[part])
                } else {
                    f64::NAN
                }
            }));
        }
        self.flagged.add(mean(&|row| percent(!row.ok)));
        if rows.len() > 1 {
            self.sweep_median.add(
                median_with_error(
                    &mut rows
                        .iter()
                        .map(|row| row.error_pct() as f32)
                        .collect::<Vec<_>>(),
                )
                .0,
            );
        }
        let counts = &mut self.counts;
        counts.wrong_sweeps += u64::from(rows.iter().any(|row| row.wrong_branch));
        for row in rows {
            counts.results += 1;
            counts.failed += u64::from(!row.gap.is_finite());
            counts.other_minimum += u64::from(row.other_minimum);
            counts.straight += u64::from(row.straight);
            counts.trusted_but_far += u64::from(row.ok && row.far);
            for (pair, holds) in [
                (&mut counts.wrong_branch, row.wrong_branch),
                (&mut counts.gross, row.error_pct() > GROSS_PCT),
            ] {
                *pair = [
                    pair[0] + u64::from(holds),
                    pair[1] + u64::from(holds && !row.ok),
                ];
            }
        }
    }
}

pub(super) struct Point {
    pub wavelength_um: f64,
    pub window: usize,
    pub truth: Index,
    pub scope: Scope,
    errors: Vec<f32>,
}

impl Point {
    /// The average of all sweeps' results.
    pub fn average(&self) -> Index {
        self.truth + Index::new(self.scope.bias[0].value(), self.scope.bias[1].value())
    }

    /// The error of that average, and how much of it chance alone would give, in %.
    pub fn error_of_average(&self) -> (f64, f64) {
        let [n, k] = self.scope.bias;
        (
            100.0 * n.value().hypot(k.value()) / self.truth.norm(),
            100.0 * n.se().hypot(k.se()) / self.truth.norm(),
        )
    }
}

/// One estimator in one setting.
pub(super) struct Series {
    pub setting: Setting,
    pub estimator: String,
    pub points: Vec<Point>,
    /// Each window's points, and its statistics.
    pub windows: Vec<(Range<usize>, Scope)>,
    pub all: Scope,
    /// Each sweep's mean error.
    pub sweep_errors: Vec<f64>,
}

impl Series {
    fn new(setting: Setting, estimator: String, rows: &[Row]) -> Self {
        let point = |row: &Row| Point {
            wavelength_um: row.wavelength_um,
            window: row.window,
            truth: row.truth,
            scope: Scope::default(),
            errors: Vec::new(),
        };
        let windows = rows
            .chunk_by(|a, b| a.window == b.window)
            .scan(0, |end, window| {
                *end += window.len();
                Some((*end - window.len()..*end, Scope::default()))
            });
        let (points, windows) = (rows.iter().map(point).collect(), windows.collect());
        Self {
            setting,
            estimator,
            points,
            windows,
            all: Scope::default(),
            sweep_errors: Vec::new(),
        }
    }

    fn add(&mut self, rows: &[Row]) -> Result<()> {
        crate::error::ensure!(
            rows.len() == self.points.len(),
            "the sweep before this line has the wrong number of rows"
        );
        for (point, row) in self.points.iter_mut().zip(rows) {
            point.scope.add(std::slice::from_ref(row));
            point
                .errors
                .extend(Some(row.error_pct() as f32).filter(|error| error.is_finite()));
        }
        self.windows
            .iter_mut()
            .for_each(|(range, scope)| scope.add(&rows[range.clone()]));
        self.all.add(rows);
        self.sweep_errors
            .push(Mean::of(rows.iter().map(Row::error_pct)).value());
        Ok(())
    }

    /// The least coverage of n or k at any wavelength, in %, and that wavelength.
    pub fn worst_coverage(&self) -> (f64, f64) {
        let each = self.points.iter().map(|point| {
            (
                point.scope.coverage[0]
                    .value()
                    .min(point.scope.coverage[1].value()),
                point.wavelength_um,
            )
        });
        each.min_by(|(a, _), (b, _)| a.total_cmp(b))
            .unwrap_or((f64::NAN, f64::NAN))
    }

    /// The median error of some points, and its standard error.
    pub fn median(&self, range: Range<usize>, scope: &Scope) -> (f64, f64) {
        let mut errors: Vec<f32> = self.points[range.clone()]
            .iter()
            .flat_map(|point| &point.errors)
            .copied()
            .collect();
        let (median, se) = median_with_error(&mut errors);
        (
            median,
            if range.len() > 1 {
                scope.sweep_median.se()
            } else {
                se
            },
        )
    }
}

pub(super) fn read_series(folder: &Tables) -> Result<Vec<Series>> {
    let (mut all, mut places): (Vec<Series>, _) = (Vec::new(), HashMap::new());
    let mut finish = |(setting, estimator): (Setting, String), rows: &[Row]| {
        let place = *places
            .entry((setting.clone(), estimator.clone()))
            .or_insert(all.len());
        if place == all.len() {
            all.push(Series::new(setting, estimator, rows));
        }
        all[place].add(rows)
    };
    let (mut key, mut rows): (Option<(Setting, String)>, Vec<Row>) = (None, Vec::new());
    let columns = "material,noise,variant,search,estimator,status,window,wavelength_um,n_true,k_true,n,k,n_sd,k_sd,\
                   other_minimum,wrong_branch,straight";
    read_table(folder, RETRIEVALS, columns, |record| {
        let [
            window,
            wavelength_um,
            n_true,
            k_true,
            n,
            k,
            n_sd,
            k_sd,
            other,
            wrong,
            straight,
        ] = record.numbers(6)?;
        // Each curve ascends in wavelength, so a step back begins the next one.
        if rows
            .last()
            .is_none_or(|last| wavelength_um <= last.wavelength_um)
        {
            key.replace((Setting::of(record), record.text(4).to_owned()))
                .map_or(Ok(()), |key| finish(key, &rows))?;
            rows.clear();
        }
        let gap = Index::new(n - n_true, k - k_true);
        rows.push(Row {
            window: window as usize,
            wavelength_um,
            truth: Index::new(n_true, k_true),
            gap,
            held: [
                gap.re.abs() <= INTERVAL_DEVIATIONS * n_sd,
                gap.im.abs() <= INTERVAL_DEVIATIONS * k_sd,
            ],
            far: gap.re.abs() > FAR_DEVIATIONS * n_sd || gap.im.abs() > FAR_DEVIATIONS * k_sd,
            ok: record.text(5) == "ok",
            other_minimum: other != 0.0,
            wrong_branch: wrong != 0.0,
            straight: straight != 0.0,
        });
        Ok(())
    })?;
    key.map_or(Ok(()), |key| finish(key, &rows))?;
    Ok(all)
}

/// For each setting and wavelength, the search's mean time and its longest, in ms.
pub(super) fn read_times(folder: &Tables) -> Result<HashMap<Setting, Vec<(Mean, f64)>>> {
    let mut times: HashMap<Setting, Vec<(Mean, f64)>> = HashMap::new();
    let (mut sweep, mut last): (Option<(Setting, Vec<f64>)>, _) = (None, f64::INFINITY);
    let mut finish = |(setting, milliseconds): (Setting, Vec<f64>)| {
        let known = times
            .entry(setting)
            .or_insert_with(|| vec![Default::default(); milliseconds.len()]);
        for ((mean, longest), time) in known.iter_mut().zip(milliseconds) {
            mean.add(time);
            *longest = longest.max(time);
        }
    };
    read_table(
        folder,
        TIMINGS,
        "material,noise,variant,search,wavelength_um,seconds",
        |record| {
            let [wavelength, seconds] = record.numbers(4)?;
            if wavelength <= std::mem::replace(&mut last, wavelength) {
                sweep
                    .replace((Setting::of(record), Vec::new()))
                    .into_iter()
                    .for_each(&mut finish);
            }
            sweep
                .iter_mut()
                .for_each(|(_, milliseconds)| milliseconds.push(1e3 * seconds));
            Ok(())
        },
    )?;
    sweep.into_iter().for_each(finish);
    Ok(times)
}

/// For each material, noise and variant, the Cramér-Rao bound at each wavelength.
pub(super) fn read_bounds(folder: &Tables) -> Result<HashMap<[String; 3], Vec<f64>>> {
    let all = Frame::read(folder, PREDICTIONS, "material,noise,variant,bound_pct")?;
    let entry = |case: &Frame| {
        let noise = ryu::Buffer::new().format(case.number("noise")).to_owned();
        (
            [
                case.text("material").into(),
                noise,
                case.text("variant").into(),
            ],
            case.values("bound_pct"),
        )
    };
    Ok(all
        .groups("material,noise,variant")
        .iter()
        .map(entry)
        .collect())
}
