//! Figures against wavelength, with a panel for each window: those of Kyrion (2017), §10, and the
//! index itself.

use std::ops::Range;

use super::tally::{Point, Series};
use crate::report::figure::{Axis, BLACK, Figure, GREY, Layer, Mark, Panel, WAVELENGTH};
use crate::report::published::{Claim, Statistic};
use crate::report::statistics::Mean;

/// More windows than this are drawn as one.
const MAX_PANELS: usize = 10;

/// The figures of one setting.
pub(super) struct Spectra<'a> {
    /// One for each estimator.
    pub series: Vec<&'a Series>,
    /// What the files' names and the titles begin with.
    pub prefix: String,
    pub label: String,
    /// The paper's figures for this setting.
    pub claims: Vec<&'a Claim>,
}

impl Spectra<'_> {
    fn panels(&self, y: &Axis, layers: impl Fn(Range<usize>) -> Vec<Layer>) -> Vec<Panel> {
        let (first, x) = (self.series[0], Axis::linear(WAVELENGTH));
        if first.windows.len() > MAX_PANELS {
            return vec![Panel::new("", x, y.clone(), layers(0..first.points.len()))];
        }
        let panel = |range: &Range<usize>| {
            Panel::new(
                &format!("Window {}", first.points[range.start].window),
                x.clone(),
                y.clone(),
                layers(range.clone()),
            )
        };
        first
            .windows
            .iter()
            .map(|(range, _)| panel(range))
            .collect()
    }

    fn figure(&self, name: &str, title: &str, caption: &str, panels: Vec<Panel>) -> Figure {
        Figure::new(
            &format!("{}{name}", self.prefix),
            &format!("{}{title}", self.label),
            caption,
            panels,
        )
    }

    /// The paper's values of some statistics, as lines across a window.
    fn published(
        &self,
        estimator: &str,
        points: &[Point],
        wanted: &[(Statistic, &str, usize)],
    ) -> Vec<Layer> {
        let (first, last) = (&points[0], &points[points.len() - 1]);
        let claims = self
            .claims
            .iter()
            .filter(|claim| claim.estimator == estimator && claim.covers(first.window));
        let line = |claim: &&Claim| {
            let &(_, label, colour) = wanted.iter().find(|entry| entry.0 == claim.statistic)?;
            Some(Layer::new(
                label,
                colour,
                Mark::Dashed,
                [first, last].map(|point| (point.wavelength_um, claim.published)),
            ))
        };
        claims.filter_map(line).collect()
    }

    pub fn errors(&self, series: &Series) -> Figure {
        let wanted = [
            (Statistic::LargestMean, "paper: range of the mean", 0),
            (Statistic::SmallestMean, "paper: range of the mean", 0),
            (Statistic::Worst, "paper: worst", 1),
        ];
        let panels = self.panels(&Axis::log("Relative error (%)"), |range| {
            let points = &series.points[range.clone()];
            let means: Vec<(f64, Mean)> = points
                .iter()
                .map(|point| (point.wavelength_um, point.scope.error))
                .collect();
            let medians = range.map(|j| {
                (
                    series.points[j].wavelength_um,
                    series.median(j..j + 1, &series.points[j].scope).0,
                )
            });
            let mut layers = Vec::from(Layer::means("mean", 0, &means));
            layers.push(Layer::new("median", 2, Mark::Line, medians));
            layers.push(Layer::new(
                "worst",
                1,
                Mark::Marked,
                points
                    .iter()
                    .map(|point| (point.wavelength_um, point.scope.worst)),
            ));
            layers.extend(self.published(&series.estimator, points, &wanted));
            layers
        });
        let kind = match series.estimator.as_str() {
            "smoothest" => " (unregularised)",
            "twomey" => " (regularised)",
            _ => "",
        };
        let caption = format!(
            "100 |m − m_true| / |m_true| over {} sweeps. Bars are standard errors of the mean.",
            series.sweep_errors.len()
        );
        self.figure(
            &format!("error_{}", series.estimator),
            &format!("Error of {}{kind}", series.estimator),
            &caption,
            panels,
        )
        .sharing_y()
    }

    pub fn run_time(&self, times: &[(Mean, f64)]) -> Figure {
        let panels = self.panels(&Axis::log("Run time (ms)"), |range| {
            let pairs = || {
                self.series[0]
                    .points
                    .iter()
                    .map(|point| point.wavelength_um)
                    .zip(times)
                    .take(range.end)
                    .skip(range.start)
            };
            let mut layers = Vec::from(Layer::means(
                "mean",
                0,
                &pairs().map(|(at, time)| (at, time.0)).collect::<Vec<_>>(),
            ));
            layers.push(Layer::new(
                "longest",
                1,
                Mark::Marked,
                pairs().map(|(at, time)| (at, time.1)),
            ));
            layers
        });
        let title = format!("Run time of the search {}", self.series[0].setting.search);
        self.figure(
            "run_time",
            &title,
            "Processor time at one wavelength.",
            panels,
        )
        .sharing_y()
    }

    pub fn error_of_average(&self) -> Figure {
        let wanted = [
            (Statistic::LargestAverage, "paper: twomey", BLACK),
            (Statistic::SmallestAverage, "paper: twomey", BLACK),
            (Statistic::AverageOfTen, "paper: twomey, 10 sweeps", BLACK),
        ];
        let panels = self.panels(&Axis::log("Relative error (%)"), |range| {
            let curve = |(colour, series): (usize, &&Series)| {
                let points = series.points[range.clone()]
                    .iter()
                    .map(|point| (point.wavelength_um, point.error_of_average().0));
                Layer::new(&series.estimator, colour, Mark::Marked, points)
            };
            let curves = self.series.iter().enumerate().map(curve);
            curves
                .chain(self.published("twomey", &self.series[0].points[range.clone()], &wanted))
                .collect()
        });
        let caption = format!(
            "The error of the average of {} sweeps, which shows bias.",
            self.series[0].sweep_errors.len()
        );
        self.figure("error_of_average", "Error of the average", &caption, panels)
            .sharing_y()
    }

    pub fn index(&self) -> Figure {
        type Part = (&'static str, fn(crate::Index) -> f64);
        let parts: [Part; 2] = [("n", |m| m.re), ("k", |m| m.im)];
        let last = self.series.len() - 1;
        let row = |(part, (label, of)): (usize, Part)| {
            self.panels(&Axis::linear(label), |range| {
                let points = |series: &Series, value: &dyn Fn(&Point) -> f64| -> Vec<(f64, f64)> {
                    series.points[range.clone()]
                        .iter()
                        .map(|point| (point.wavelength_um, value(point)))
                        .collect()
                };
                let shown = self.series[last];
                let spread = |point: &Point| (of(point.average()), point.scope.bias[part].sd());
                let ends = shown.points[range.clone()]
                    .iter()
                    .map(spread)
                    .map(|(mean, sd)| ((mean - sd).max(0.0), mean + sd));
                let band = format!("{}: ± 1 sd of single sweeps", shown.estimator);
                let mut layers = vec![
                    Layer::new(
                        &band,
                        GREY,
                        Mark::Band(ends.collect()),
                        points(shown, &|point| of(point.average())),
                    ),
                    Layer::new(
                        "truth",
                        BLACK,
                        Mark::Line,
                        points(shown, &|point| of(point.truth)),
                    ),
                ];
                let averages = self.series.iter().enumerate();
                layers.extend(averages.map(|(i, s)| {
                    Layer::new(
                        &s.estimator,
                        i,
                        Mark::Points,
                        points(s, &|point| of(point.average())),
                    )
                }));
                layers
            })
        };
        let [n, k] = [0, 1].map(|part| row((part, parts[part])));
        let columns = if n.len() == 1 { 2 } else { n.len().min(5) };
        let caption = "Points are averages over all sweeps, wrong branches included. Each panel has its own scale.";
        self.figure(
            "index",
            "Retrieved n and k over the truth",
            caption,
            [n, k].concat(),
        )
        .in_columns(columns)
    }
}
