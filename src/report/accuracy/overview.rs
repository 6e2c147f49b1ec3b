//! Figures that compare the settings and estimators of a study.

use super::tables::pairs;
use super::tally::{Series, Setting};
use crate::report::figure::{Axis, Figure, Layer, Panel};
use crate::report::sheet::rounded;
use crate::report::statistics::Mean;
use crate::report::unique::unique;

/// Dot plots show no more settings than this; the tables have all.
const MAX_SETTINGS: usize = 40;

pub(super) struct Overview<'a> {
    all: &'a [Series],
    pub settings: Vec<&'a Setting>,
    estimators: Vec<&'a str>,
}

impl<'a> Overview<'a> {
    pub fn new(all: &'a [Series]) -> Self {
        let mut settings = unique(all.iter().map(|series| &series.setting));
        let materials = unique(settings.iter().map(|setting| &setting.material));
        settings.sort_by_key(|setting| {
            materials
                .iter()
                .position(|material| **material == setting.material)
        });
        Self {
            all,
            settings,
            estimators: unique(all.iter().map(|series| series.estimator.as_str())),
        }
    }

    /// What sets a setting apart from the others; its material if nothing does.
    pub fn label(&self, setting: &Setting) -> String {
        let varies = |part: fn(&Setting) -> &String| {
            self.settings
                .iter()
                .any(|other| part(other) != part(setting))
        };
        let parts = [
            (
                varies(|s| &s.material) || self.settings.len() == 1,
                setting.material.clone(),
            ),
            (
                varies(|s| &s.noise),
                format!(
                    "{} %",
                    rounded(crate::input::tidy(100.0 * setting.noise()), 3)
                ),
            ),
            (varies(|s| &s.variant), setting.variant.clone()),
            (varies(|s| &s.search), setting.search.clone()),
        ];
        parts
            .into_iter()
            .filter_map(|(shown, text)| shown.then_some(text))
            .collect::<Vec<_>>()
            .join(", ")
    }

    fn axis(&self) -> Axis {
        Axis::categories(
            self.settings
                .iter()
                .take(MAX_SETTINGS)
                .map(|setting| self.label(setting))
                .collect(),
        )
    }

    fn place(&self, series: &Series) -> Option<usize> {
        self.settings
            .iter()
            .take(MAX_SETTINGS)
            .position(|setting| **setting == series.setting)
    }

    /// One dot for each setting and estimator.
    fn panel(&self, title: &str, x: Axis, value: impl Fn(&Series) -> (f64, f64)) -> Panel {
        let layer = |(i, estimator): (usize, &&str)| {
            let own = self
                .all
                .iter()
                .filter(|series| series.estimator == *estimator);
            Layer::dots(
                estimator,
                i,
                self.estimators.len(),
                own.filter_map(|s| Some((self.place(s)?, value(s).0, value(s).1))),
            )
        };
        Panel::new(
            title,
            x,
            self.axis(),
            self.estimators.iter().enumerate().map(layer),
        )
    }

    pub fn errors(&self) -> Figure {
        let panels = [
            self.panel("Mean", Axis::log("Relative error (%)"), |series| {
                (series.all.error.value(), series.all.error.se())
            }),
            self.panel("Median", Axis::log("Relative error (%)"), |series| {
                series.median(0..series.points.len(), &series.all)
            }),
        ];
        Figure::new(
            "overview",
            "Errors side by side",
            "Over all sweeps and wavelengths, with Monte Carlo standard errors.",
            panels,
        )
    }

    pub fn biases(&self) -> Figure {
        let panel = |(part, label): (usize, &str)| {
            let mut panel = self.panel("", Axis::linear(label), |series| {
                (series.all.bias[part].value(), series.all.bias[part].se())
            });
            panel.layers.push(Layer::vertical("no bias", 0.0));
            panel
        };
        let caption = "The mean of the result less the truth, with Monte Carlo standard errors.";
        Figure::new(
            "bias",
            "Bias",
            caption,
            [(0, "Bias of n"), (1, "Bias of k")].map(panel),
        )
    }

    pub fn coverage(&self) -> Figure {
        let share = |title: &str, label: &str, of: fn(&Series) -> Mean| {
            self.panel(title, Axis::linear(label), |s| (of(s).value(), of(s).se()))
        };
        let mut panels = [
            share("n", "Truths held (%)", |series| series.all.coverage[0]),
            share("k", "Truths held (%)", |series| series.all.coverage[1]),
            share("Status not ok", "Results (%)", |series| series.all.flagged),
        ];
        panels[..2]
            .iter_mut()
            .for_each(|panel| panel.layers.push(Layer::vertical("nominal", 95.0)));
        let caption = "How often the result ± 1.96 deviations holds the truth. A true k of 0 is held more often than \
                       nominal, because no result lies below it.";
        Figure::new(
            "coverage",
            "Coverage of the 95 % intervals",
            caption,
            panels,
        )
    }

    /// Each estimator against the one before it.
    pub fn ratios(&self) -> Option<Figure> {
        let (pairs, count) = (
            pairs(self.all),
            self.estimators
                .len()
                .checked_sub(1)
                .filter(|&count| count > 0)?,
        );
        let layer = |(i, names): (usize, &[&str])| {
            let own = pairs.iter().filter(|(series, other, _)| {
                series.estimator == names[1] && other.estimator == names[0]
            });
            let values =
                own.filter_map(|&(series, _, (ratio, se))| Some((self.place(series)?, ratio, se)));
            Layer::dots(&format!("{} / {}", names[1], names[0]), i, count, values)
        };
        let layers = self
            .estimators
            .windows(2)
            .enumerate()
            .map(layer)
            .chain([Layer::vertical("equal", 1.0)]);
        let panel = Panel::new("", Axis::log("Ratio of mean errors"), self.axis(), layers);
        Some(Figure::new(
            "comparison",
            "Estimators on the same data",
            "Bars are standard errors of the paired ratio.",
            [panel],
        ))
    }

    pub fn against_noise(&self) -> Option<Figure> {
        let apart_from_noise = |setting: &Setting| Setting {
            noise: String::new(),
            ..setting.clone()
        };
        let rest = unique(
            self.settings
                .iter()
                .map(|setting| apart_from_noise(setting)),
        );
        let panel = |rest: &Setting| {
            let curve = |(colour, estimator): (usize, &&str)| {
                let own = self.all.iter().filter(|series| {
                    series.estimator == *estimator && apart_from_noise(&series.setting) == *rest
                });
                let mut means: Vec<(f64, Mean)> = own
                    .map(|series| (100.0 * series.setting.noise(), series.all.error))
                    .collect();
                means.sort_by(|a, b| a.0.total_cmp(&b.0));
                Layer::means(estimator, colour, &means)
            };
            let (x, y) = (
                Axis::log("Noise of one sample (%)"),
                Axis::log("Mean relative error (%)"),
            );
            Panel::new(
                &format!("{} {}", rest.material, rest.variant),
                x,
                y,
                self.estimators.iter().enumerate().flat_map(curve),
            )
        };
        let caption = "An error that grows faster than the noise comes from wrong branches.";
        let figure = || {
            Figure::new(
                "error_against_noise",
                "Error against noise",
                caption,
                rest.iter().take(15).map(panel),
            )
            .sharing_y()
        };
        (rest.len() < self.settings.len()).then(figure)
    }
}
